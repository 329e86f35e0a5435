"""Whether the estimate can be believed: uncertainty, error, coverage, innovations, rejections."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from directional_filters.messages._kinds import KINDS
from directional_filters.numerics._types import Array
from directional_filters.offline._metrics import PART_LABELS, Comparison
from directional_filters.offline._report._chart import SQUARE, STRIP, Chart, table
from directional_filters.offline._report._run import Run, breaks, thinning

_MOST_CHARTED = 6


def cone(run: Run, estimates: Any) -> Chart:
    return uncertainty(run, estimates, {'half-angle of the 95 % cone': estimates['cone95']})


def tilt_and_heading(run: Run, estimates: Any) -> Chart:
    return uncertainty(run, estimates, dict(zip(('tilt', 'heading'), split_stds(estimates))))


def horizontal_and_vertical(run: Run, estimates: Any) -> Chart:
    series = dict(zip(('horizontal', 'vertical'), split_stds(estimates)))
    return uncertainty(run, estimates, series)


def position(run: Run, estimates: Any) -> Chart:
    return uncertainty(run, estimates, {'position': split_stds(estimates)[0]})


def split_stds(estimates: Any) -> tuple[Array, Array]:
    """Return the standard deviation of the first two coordinates together, and of the third."""
    x, y, z = (np.abs(estimates['covariance'][:, k, k]) for k in range(3))
    return np.sqrt(x + y), np.sqrt(z)


def uncertainty(run: Run, estimates: Any, spreads: dict[str, Array]) -> Chart:
    """Chart spreads, given by label in SI units."""
    unit = KINDS[run.trace.kind].unit
    series = {label: unit.per_si * spread for label, spread in spreads.items()}
    values = np.maximum(np.concatenate(list(series.values())), 1e-9)
    low, high = np.percentile(values, [0.5, 99.5])
    title = 'Stated uncertainty' if len(series) == 1 else 'Stated standard deviation'
    chart = Chart(title, run.time_range, (low / 2, high * 2), SQUARE, y_unit=unit.suffix, log=True)
    t = run.seconds(estimates['stamp'])
    for index, (label, spread) in enumerate(series.items()):
        chart.line(t, spread, f'c{index}', label, breaks(t))
    return chart


def errors_and_coverage(run: Run, comparison: Comparison) -> Iterator[tuple[Chart, Chart]]:
    """Yield the two charts of each part of the error, or of the whole if it has no parts."""
    for name, part in comparison.distinct().items():
        before = run.before.parts().get(name, run.before) if run.before else None
        own, of = replace(run, before=before), f', {PART_LABELS.get(name, name)}' if name else ''
        yield _error(own, part, f'Error{of}'), _coverage(own, part, of)


def _error(run: Run, comparison: Comparison, title: str) -> Chart:
    scale, unit = comparison.unit.per_si, comparison.unit.suffix
    shown = comparison.where(thinning(len(comparison.stamps)))
    t, actual = run.seconds(shown.stamps), scale * shown.error
    edge = np.divide(actual, shown.reach, out=np.full(len(t), np.nan), where=shown.reach > 0)
    tops = [np.percentile(actual, 99), np.percentile(np.nan_to_num(edge), 80), 1e-6]
    if run.before is not None:
        tops.append(scale * np.percentile(run.before.error, 95))
    chart = Chart(title, run.time_range, (0, 1.2 * float(max(tops))), SQUARE, y_unit=unit)
    chart.band(t, np.zeros(len(t)), edge, 'stated 95 % region', breaks(t))
    if run.before is not None:
        before = run.before.where(thinning(len(run.before.stamps)))
        times = run.seconds(before.stamps)
        chart.line(times, scale * before.error, 'thin c1', 'before', breaks(times))
    chart.line(t, actual, 'thin c0', 'error' if run.before is None else 'after', breaks(t))
    chart.dots(t[~shown.inside], actual[~shown.inside], 'bad', 'outside')
    chart.instants(run.restarts, 'restart')
    return chart


def _calibration(comparison: Comparison) -> tuple[Array, Array]:
    """Return the stated and the actual share of the truth in ever larger regions, in percent."""
    reach = np.append(np.linspace(0, 1.8, 91), 10.0)
    stated = comparison.stated_share(reach)
    actual = np.searchsorted(np.sort(comparison.reach), reach, 'right') / len(comparison.reach)
    return 100 * stated, 100 * actual


def _coverage(run: Run, comparison: Comparison, of: str) -> Chart:
    title = f'Truth inside, by stated probability{of}'
    chart = Chart(title, (0, 102), (0, 102), SQUARE, ' %', ' %')
    chart.line([0, 100], [0, 100], 'guide', 'honest')
    if run.before is not None:
        chart.line(*_calibration(run.before), 'c1', 'before')
    chart.line(*_calibration(comparison), 'c0', 'actual' if run.before is None else 'after')
    chart.dots([95], [100 * np.mean(comparison.inside)], 'big c0')
    chart.note(18, 88, 'cautious')
    chart.note(80, 6, 'overconfident')
    return chart


def innovations(run: Run) -> list[str]:
    charts, rows = [], []
    for source, kept in sorted(run.trace.innovations.items()):
        t, ratio, used = run.seconds(kept['stamp']), kept['ratio'], kept['used']
        name = source or '(no frame)'
        shares = (f'{100 * np.mean(flags):.1f} %' for flags in (kept['inside'], ~used))
        rows.append([name, kept.total, f'{np.median(ratio):.2f}', *shares])
        chart = Chart(name, run.time_range, (0.007, 140), STRIP, log=True)
        chart.dots(t[used], ratio[used], 'c0', 'used')
        chart.dots(t[~used], ratio[~used], 'bad', 'left out')
        chart.level(1.0, 'expected median')
        charts.append(chart.html())
    headings = ['Source', 'Innovations', 'Median size', 'Within 95 %', 'Left out']
    return [table(headings, rows, range(1, 5)), *charts[:_MOST_CHARTED]] if rows else []


def rejections(run: Run) -> list[str]:
    reasons = sorted(run.trace.rejected.items())
    if not reasons:
        return []
    size = STRIP[0], 40 + 14 * len(reasons)
    chart = Chart(
        'When the filter left measurements out', run.time_range, (0.1, 0.9), size, y_unit=None
    )
    for index, (reason, kept) in enumerate(reasons):
        height = 0.9 - 0.8 * (index + 0.5) / len(reasons)
        t = run.seconds(kept['stamp'])
        chart.dots(t, np.full(len(t), height), f'c{(index + 1) % 8}', reason)
    return [chart.html()]
