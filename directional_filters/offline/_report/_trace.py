"""As much of a run as a page can show, in bounded memory."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import CLUTTER, Track
from directional_filters.estimators._measurements import (
    AttitudeMeasurement,
    BearingMeasurement,
    DetectionFrame,
    ImuMeasurement,
)
from directional_filters.messages._chi_square import CHI2_95, CHI2_MEDIAN

MOST_TARGETS = 8
_MOST_SOURCES = 12
_ROWS = 1500


class Thinned:
    """Every so-many-th row of a table that keeps growing."""

    def __init__(self, limit: int = _ROWS) -> None:
        self.columns: dict[str, Any] = {}
        self.total = 0
        self._limit = limit
        self.stride = 1

    def take(self, count: int) -> slice:
        """Count so many new rows, and return which of them to `append`."""
        while (self.total + count) // self.stride > self._limit:
            self.stride *= 2
            self.columns = {name: column[::2] for name, column in self.columns.items()}
        first = -self.total % self.stride
        self.total += count
        return slice(first, None, self.stride)

    def append(self, columns: Mapping[str, Any]) -> None:
        if len(columns['stamp']):
            old = self.columns or {name: column[:0] for name, column in columns.items()}
            self.columns = {name: np.concatenate([old[name], columns[name]]) for name in old}

    def add(self, table: Mapping[str, Any], rows: Any) -> None:
        rows = rows[self.take(len(rows))]
        self.append({name: column[rows] for name, column in table.items()})

    def __bool__(self) -> bool:
        return bool(self.columns)

    def __getitem__(self, name: str) -> Any:
        return self.columns[name]


class Trace:
    """`target` is the one that is drawn in full: the given one, else the first heard.

    estimates: by target. measurements: by form, as they went into the estimator.
    sources: the estimates of all tracks together, if they come from frames of detections.
    innovations: by source; ratio is 1 in the median when the noise is as stated.
    rejected: when innovations were left out, by reason. events: when they were, by name.
    """

    def __init__(self, kind: str, target: str = '') -> None:
        self.kind = kind
        self.target = target or None
        self.estimates: dict[str, Thinned] = {}
        self.measurements: dict[str, Thinned] = defaultdict(Thinned)
        self.sources = Thinned(4 * _ROWS)
        self.innovations: dict[str, Thinned] = {}
        self.rejected: dict[str, Thinned] = {}
        self.events: dict[str, Thinned] = {}
        self._rng = np.random.default_rng(0)

    def add(self, items: Sequence[Any], track: Track) -> None:
        """Take in measurements and their results."""
        estimates, innovations = track.estimates, track.innovations
        targets = estimates.get('target', np.full(len(track.stamps), '', object))
        if self.target is None and len(targets):
            self.target = targets[0]
        if self.target is not None:
            self.estimates.setdefault(self.target, Thinned())
        _distribute(self.estimates, estimates, targets, MOST_TARGETS, _ROWS)
        if np.any(clutter := innovations['rejection'] == CLUTTER):
            innovations = {name: column[~clutter] for name, column in innovations.items()}
        if len(innovations['stamp']):
            dof = np.clip(innovations['dof'].astype(int), 0, 4)
            distance = np.abs(np.nan_to_num(innovations['distance'], nan=1e30))
            table = {
                'stamp': innovations['stamp'],
                'ratio': np.sqrt(np.minimum(distance, 1e30) / np.take(CHI2_MEDIAN, dof)),
                'inside': distance <= np.take(CHI2_95, dof),
                'used': innovations['rejection'] == '',
            }
            _distribute(self.innovations, table, innovations['source'], _MOST_SOURCES, _ROWS)
            left = ~table['used']
            times = {'stamp': table['stamp'][left]}
            _distribute(self.rejected, times, innovations['rejection'][left], _MOST_SOURCES, 600)
        if len(track.events['stamp']):
            _distribute(self.events, track.events, track.events['name'], _MOST_SOURCES, 200)
        if any(isinstance(item, DetectionFrame) for item in items):
            self._add_sources(items, estimates)
        elif len(track.stamps):
            self._add_measurements(items, estimates)

    def _add_sources(self, items: Sequence[Any], estimates: Mapping[str, Any]) -> None:
        # A fixed stride through the rows of each frame would keep only some of the tracks.
        rows = np.arange(len(estimates['stamp']))
        self.sources.add(estimates, rows[np.lexsort((rows, estimates['target'].astype(str)))])
        frames = (item for item in items if isinstance(item, DetectionFrame))
        self._add_measurements([each for frame in frames for each in frame.as_bearings()], {})

    def _add_measurements(self, items: Sequence[Any], estimates: Mapping[str, Any]) -> None:
        forms: dict[str, list[Any]] = defaultdict(list)
        for item in items:
            if isinstance(item, BearingMeasurement):
                if item.target == self.target or not estimates:
                    forms['bearing'].append(item)
            elif isinstance(item, ImuMeasurement | AttitudeMeasurement):
                if item.orientation is not None:
                    forms['orientation'].append(item)
                if getattr(item, 'acceleration', None) is not None:
                    forms['acceleration'].append(item)
            elif hasattr(item, 'field'):
                forms['field'].append(item)
        for form, all_items in forms.items():
            # In a steady rotation of sensors, a fixed stride would keep only one of them.
            table, last = self.measurements[form], len(all_items) - 1
            rows = np.arange(len(all_items))[table.take(len(all_items))]
            rows = np.minimum(rows + self._rng.integers(table.stride, size=len(rows)), last)
            kept = [all_items[row] for row in rows]
            values = np.empty(len(kept), object)
            for index, item in enumerate(kept):
                values[index] = item
            columns = {'stamp': np.array([item.stamp for item in kept], np.int64), 'item': values}
            if 'orientation' in estimates:
                # The estimates are thinned on their own, and the body may turn fast in between.
                nearest = np.searchsorted(estimates['stamp'][:-1], columns['stamp'])
                columns['orientation'] = estimates['orientation'][nearest]
            table.append(columns)


def _distribute(
    tables: dict[str, Thinned], table: Mapping[str, Any], keys: Any, most: int, limit: int
) -> None:
    for key in dict.fromkeys(keys.tolist()):
        if key in tables or len(tables) < most:
            tables.setdefault(key, Thinned(limit)).add(table, np.flatnonzero(keys == key))
