"""`replay --smooth`: the backward pass over a whole recording, and its estimates for a bag."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import Track, TrackSet
from directional_filters.estimators._estimator import Estimator
from directional_filters.messages._kinds import make_pipeline
from directional_filters.messages._pipeline import Pipeline
from directional_filters.messages._timeline import Item
from directional_filters.offline._progress import foretell

_REHEARSED = 1000  # Measurements that show the smoother's pace.


def require_smoother(kind: str, parameters: Any) -> None:
    """Raise an InputError if these parameters choose a method that cannot smooth."""
    make_pipeline(kind, parameters).run([], smooth=True)


def smooth_all(pipeline: Pipeline, items: Sequence[Item]) -> Track:
    """Return the smoothed track of all a recording's measurements."""
    if len(items) > 10 * _REHEARSED:
        spare = make_pipeline(pipeline.kind, pipeline.parameters)
        foretell(lambda: spare.run(items[:_REHEARSED], smooth=True), len(items) / _REHEARSED)
    try:
        return pipeline.run(items, smooth=True)
    except MemoryError:
        raise InputError(
            f'Smoothing {len(items):,} measurements takes more memory than there is. '
            'Cut the recording into parts, or leave out --smooth.'
        ) from None


def in_pieces(track: Track, rows: int) -> Iterator[dict[str, Any]]:
    """Yield a track's estimates, so many rows at a time."""
    for start in range(0, len(track.stamps), rows):
        yield {name: column[start : start + rows] for name, column in track.estimates.items()}


class Hindsight:
    """Exchanges the filter's estimates, in their order, for the smoothed ones of their stamps."""

    def __init__(self, track: Track, estimator: Estimator[Any, Any]) -> None:
        self._columns = dict(track.estimates)
        self._estimator = estimator
        self._rows: dict[int, list[int]] = defaultdict(list)
        for row, stamp in enumerate(track.stamps.tolist()):
            self._rows[stamp].append(row)

    @property
    def unclaimed(self) -> int:
        """How many smoothed estimates have not been asked for."""
        return sum(map(len, self._rows.values()))

    def exchange(self, result: Any) -> Any:
        """Return the smoothed estimate or `TrackSet`; None if the smoother has none."""
        rows = self._rows.get(result.stamp, [])
        if isinstance(result, TrackSet):
            return self._take_set(result.stamp, rows)
        names = self._columns.get('target')
        for row in rows:
            if names is None or names[row] == result.target:
                rows.remove(row)
                return self._estimator._from_row(self._columns, row)
        return None

    def _take_set(self, stamp: int, rows: list[int]) -> TrackSet:
        """In hindsight a frame may hold other tracks. A name that repeats is the next frame's."""
        names, taken = self._columns['target'], dict[str, int]()
        while rows and names[rows[0]] not in taken:
            row = rows.pop(0)
            taken[names[row]] = row
        tracks = tuple(self._estimator._from_row(self._columns, row) for row in taken.values())
        existence = self._columns['existence'][list(taken.values())] if taken else ()
        return TrackSet(stamp, tracks, tuple(map(float, existence)))
