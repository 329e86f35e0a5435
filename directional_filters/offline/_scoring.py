"""Scores a stream of estimates. They wait on disk, because the truth may come at any time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import IO, Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import BearingEstimate, as_columns
from directional_filters.offline._kinds import QUANTITIES
from directional_filters.offline._metrics import SAME_INSTANT, Comparison, compare
from directional_filters.offline._truth import Truth

_BLOCK = 1 << 14


class Scorer:
    """Keeps one target's estimates in `spool`: those of `target`, else of the first heard."""

    def __init__(self, kind: str, target: str, spool: IO[bytes]) -> None:
        self._kind = kind
        self._target = target or None
        self._spool = spool
        self._dtype = np.dtype([('stamp', np.int64), *QUANTITIES[kind].scored])

    def add(self, estimates: Mapping[str, Any]) -> None:
        if not len(estimates['stamp']):
            return
        rows = np.empty(len(estimates['stamp']), self._dtype)
        for name in self._dtype.names or ():
            rows[name] = estimates[name][:, :3, :3] if name == 'covariance' else estimates[name]
        if 'target' in estimates:
            if self._target is None:
                self._target = estimates['target'][0]
            rows = rows[estimates['target'] == self._target]
        self._spool.write(rows.tobytes())

    def compare(self, truth: Truth) -> Comparison:
        """Find the newest estimate at or before each true value, and compare the two."""
        if not self._spool.tell():
            raise InputError(f'The target {self._target!r} was never heard. Check that parameter.')
        never = np.iinfo(np.int64).min
        best = np.zeros(len(truth.stamps), self._dtype)
        best['stamp'] = never
        limits = truth.stamps + SAME_INSTANT
        self._spool.seek(0)
        while data := self._spool.read(_BLOCK * self._dtype.itemsize):
            rows = np.frombuffer(data, self._dtype)
            rows = rows[np.argsort(rows['stamp'], kind='stable')]
            # Over a second behind its estimate, no true value is scored.
            span = slice(*np.searchsorted(limits, rows['stamp'][[0, -1]] + [1, 2 * 10**9]))
            newest = rows[np.searchsorted(rows['stamp'], limits[span]) - 1]
            newer = newest['stamp'] >= best['stamp'][span]
            best[span][newer] = newest[newer]
        best = best[best['stamp'] != never]
        columns = {name: best[name] for name in self._dtype.names or ()}
        return compare(self._kind, columns | {'target': np.full(len(best), '', object)}, truth)


class SetScorer:
    """Keeps the estimates of every track. They take about as much memory as their truth."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._chunks: list[Mapping[str, Any]] = []

    def add(self, estimates: Mapping[str, Any]) -> None:
        if len(estimates['stamp']):
            self._chunks.append(estimates)

    def compare(self, truth: Truth) -> Comparison:
        chunks = self._chunks or [as_columns([], BearingEstimate)]
        columns = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
        comparison = compare(self._kind, columns, truth)
        stamps = columns['stamp']
        if len(stamps) and (stamps.min() > truth.stamps[-1] or stamps.max() < truth.stamps[0]):
            raise InputError("No track falls within the truth's stamps. Check their clocks.")
        return comparison
