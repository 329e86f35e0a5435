"""Charts as inline SVG. Colours are CSS classes, so the page can follow a dark theme."""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from directional_filters.numerics._types import Array
from directional_filters.offline._text import printable

WIDE, STRIP, SQUARE = (960, 190), (960, 130), (470, 400)
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 14, 8, 24
_LONGEST_TEXT = 600


def text(value: Any, longest: int = _LONGEST_TEXT) -> str:
    """Return anything as HTML that shows it as it is."""
    plain = printable(str(value))
    return escape(plain if len(plain) <= longest else plain[: longest - 1] + '\u2026')


def span(*series: Any, least: float = 1e-3) -> tuple[float, float]:
    """Return a range that holds these values with a margin."""
    values = np.concatenate([np.ravel(values) for values in series])
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    margin = max(0.06 * (high - low), least / 2, 1e-9 * abs(high))
    return low - margin, high + margin


def _ticks(low: float, high: float, most: int, angles: bool = False) -> list[float]:
    rough = (high - low) / most
    decade = 10 ** math.floor(math.log10(rough))
    steps = [15, 30, 45, 90, 180] if angles and 10 < rough <= 180 else []
    step = next(s for s in [*steps, *(decade * k for k in (1, 2, 5, 10, 20))] if s >= rough)
    return [step * k for k in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _log_ticks(low: float, high: float, most: int) -> list[float]:
    """Return round values between two powers of ten."""
    powers = range(math.floor(low), math.ceil(high) + 1, math.ceil((high - low) / 5))
    factors = (1, 2, 5) if 3 * (high - low) <= most else (1,)
    values = (factor * 10.0**power for power in powers for factor in factors)
    return [value for value in values if low <= math.log10(value) <= high]


class Chart:
    """`style` names CSS classes; a `label` puts the mark in the legend. No `y_unit`, no y axis.

    With `log_x`, every x is given as its logarithm to the base 10.
    """

    def __init__(
        self,
        title: str,
        x: tuple[float, float],
        y: tuple[float, float],
        size: tuple[int, int] = WIDE,
        x_unit: str = ' s',
        y_unit: str | None = '',
        log: bool = False,
        axes: bool = True,
        log_x: bool = False,
    ) -> None:
        self._log_x = log_x
        self._title, self.size, self._log, self._axes = title, size, log, axes
        self._x, self._y = x, (math.log10(y[0]), math.log10(y[1])) if log else y
        self._units = x_unit, y_unit
        self._width, self._height = size[0] - _LEFT - _RIGHT, size[1] - _TOP - _BOTTOM
        self._marks: list[str] = []
        self._legend: dict[str, str] = {}

    @classmethod
    def plan(cls, title: str, points: Array, unit: str, axes: bool = True) -> Chart:
        """Return a square chart that holds these points, at one scale on both axes."""
        x, y = span(points[:, 0], least=1.0), span(points[:, 1], least=1.0)
        width, height = SQUARE[0] - _LEFT - _RIGHT, SQUARE[1] - _TOP - _BOTTOM
        scale = 0.54 * max((x[1] - x[0]) / width, (y[1] - y[0]) / height)
        x = sum(x) / 2 - scale * width, sum(x) / 2 + scale * width
        y = sum(y) / 2 - scale * height, sum(y) / 2 + scale * height
        return cls(title, x, y, SQUARE, unit, unit, axes=axes)

    def _pixels(self, x: Any, y: Any) -> Array:
        y = np.log10(np.maximum(y, 1e-300)) if self._log else np.asarray(y, dtype=float)
        u = (np.asarray(x, dtype=float) - self._x[0]) / (self._x[1] - self._x[0])
        v = (self._y[1] - y) / (self._y[1] - self._y[0])
        return np.column_stack([u.clip(-9, 9) * self._width, v.clip(-9, 9) * self._height])

    def _path(self, data: str, shape: str, style: str, label: str) -> None:
        if data:
            self._marks.append(f'<path class="{shape} {style}" d="{data}"/>')
            if label:
                self._legend.setdefault(label, f'{shape} {style}')

    def line(self, x: Any, y: Any, style: str, label: str = '', breaks: Any = ()) -> None:
        """Draw a line, lifted before each index in `breaks`."""
        pieces = np.split(self._pixels(x, y), breaks)
        self._path(''.join(map(_polyline, pieces)), 'line', style, label)

    def band(self, x: Any, low: Any, high: Any, label: str = '', breaks: Any = ()) -> None:
        pairs = zip(
            np.split(self._pixels(x, low), breaks), np.split(self._pixels(x, high), breaks)
        )
        outlines = (_polyline(np.concatenate([below, above[::-1]])) for below, above in pairs)
        self._path(''.join(outline + 'z' for outline in outlines if outline), 'band', 'c0', label)

    def patch(self, outline: Array, label: str = '') -> None:
        self._path(_polyline(self._pixels(*outline.T)), 'band', 'c0', label)

    def dots(self, x: Any, y: Any, style: str, label: str = '') -> None:
        """Draw points; those beyond the chart stay on its edge."""
        points = self._pixels(x, y).clip(0, [self._width, self._height])
        points = np.unique(points[np.isfinite(points).all(axis=1)].round().astype(int), axis=0)
        self._path(''.join(f'M{u} {v}h0' for u, v in points.tolist()), 'dots', style, label)

    def level(self, y: float, label: str = '') -> None:
        self.line(self._x, [y, y], 'guide', label)

    def instants(self, times: Sequence[float], label: str) -> None:
        """Draw a vertical line at each time."""
        across = self._pixels(times, np.ones(len(times)))[:, 0]
        lines = ''.join(f'M{u:.1f} 0v{self._height}' for u in across)
        self._path(lines, 'line', 'thin bad', label)

    def note(self, x: float, y: float, words: str, style: str = '') -> None:
        u, v = self._pixels([x], [y])[0]
        self._marks.append(
            f'<text class="note {style}" x="{u:.0f}" y="{v - 8:.0f}">{text(words, 24)}</text>'
        )

    def _grid(self) -> list[str]:
        if self._log:
            rows = _log_ticks(*self._y, self._height // 40)
        else:
            rows = _ticks(*self._y, max(self._height // 26, 4), self._units[1] == '\u00b0')
        parts = []
        for value in [] if self._units[1] is None else rows:
            v = self._pixels([0], [value])[0, 1]
            label = f'{value:.8g}{self._units[1]}'
            parts.append(f'<path class="grid" d="M0 {v:.1f}h{self._width}"/>')
            parts.append(f'<text class="y" x="-6" y="{v + 4:.0f}">{label}</text>')
        for value in (_log_ticks if self._log_x else _ticks)(*self._x, self._width // 60):
            u = self._pixels([math.log10(value) if self._log_x else value], [1])[0, 0]
            label = f'{value:.8g}{self._units[0]}'
            parts.append(f'<path class="grid" d="M{u:.1f} 0v{self._height}"/>')
            parts.append(f'<text x="{u:.0f}" y="{self._height + 16}">{label}</text>')
        return parts

    def html(self) -> str:
        keys = ''.join(
            f'<span><i class="{style}"></i>{text(label, 40)}</span>'
            for label, style in self._legend.items()
        )
        box = f'width="{self._width}" height="{self._height}"'
        frame = [*self._grid(), f'<rect class="frame" {box}/>'] if self._axes else []
        return (
            f'<figure><figcaption><b>{text(self._title, 100)}</b>{keys}</figcaption>'
            f'<svg role="img" aria-label="{text(self._title, 100)}" '
            f'viewBox="{-_LEFT} {-_TOP} {self.size[0]} {self.size[1]}">'
            f'{"".join(frame)}<svg {box}>{"".join(self._marks)}</svg></svg></figure>'
        )


def _polyline(points: Array) -> str:
    finite = points[np.isfinite(points).all(axis=1)].tolist()
    return 'M' + ' '.join(f'{u:.1f} {v:.1f}' for u, v in finite) + 'h0' if finite else ''


def table(
    headings: Sequence[str], rows: Sequence[Sequence[Any]], numeric: Sequence[int] = ()
) -> str:
    """Return a table whose `numeric` columns are set to the right."""

    def row(tag: str, cells: Sequence[Any]) -> str:
        return '<tr>{}</tr>'.format(
            ''.join(
                f'<{tag}{" class=n" * (place in numeric)}>{text(cell)}</{tag}>'
                for place, cell in enumerate(cells)
            )
        )

    body = ''.join(row('td', cells) for cells in rows)
    return f'<div class="scroll"><table>{row("th", headings)}{body}</table></div>'
