"""Frames of detections: gathered from single bearings, and laid out as rows."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from directional_filters.estimators._measurements import BearingMeasurement, DetectionFrame
from directional_filters.estimators.core._bearings import ROW, as_row
from directional_filters.estimators.sources._thresholds import MOST_DETECTIONS
from directional_filters.numerics._types import Array, IntArray

# Beyond this many, bearings of one stamp are passed on, so that a stuck clock fills no memory.
_MOST_GATHERED = 16 * MOST_DETECTIONS
_MOST_OPEN = 64


class Gatherer:
    """Makes a frame of a sensor's bearings of one stamp, once it has moved on to another stamp."""

    def __init__(self) -> None:
        self._open: dict[str, list[tuple[BearingMeasurement, float]]] = {}

    def __bool__(self) -> bool:
        return bool(self._open)

    def add(self, bearing: BearingMeasurement, strength: float = math.nan) -> list[DetectionFrame]:
        """Take in a bearing, and return the frames that it shows to be complete."""
        own, done = self._open.get(bearing.frame), []
        if own and (own[0][0].stamp != bearing.stamp or len(own) >= _MOST_GATHERED):
            done = [frame_of(self._open.pop(bearing.frame))]
        elif not own and len(self._open) >= _MOST_OPEN:
            done = self.flush()
        self._open.setdefault(bearing.frame, []).append((bearing, strength))
        return done

    def pending(self) -> list[DetectionFrame]:
        """Return the frames that are still open, as they stand."""
        return sorted(map(frame_of, self._open.values()), key=lambda frame: frame.stamp)

    def flush(self) -> list[DetectionFrame]:
        frames, self._open = self.pending(), {}
        return frames


def frame_of(gathered: list[tuple[BearingMeasurement, float]]) -> DetectionFrame:
    bearings, strengths = zip(*gathered)
    stamps, azimuth, elevation, azimuth_std, elevation_std, _, frames, poses = zip(*bearings)
    columns = azimuth, elevation, strengths, azimuth_std, elevation_std
    return DetectionFrame(stamps[0], *columns, frames[0], poses[0])


class DetectionRows(NamedTuple):
    """A `ROW` for each detection, with its strength and the index of its frame."""

    rows: Any
    strengths: Array
    owners: IntArray


def has_equal_columns(frame: DetectionFrame) -> bool:
    return all(len(column) in (0, len(frame.azimuth)) for column in frame[2:6])


def as_rows(frames: Sequence[DetectionFrame], rejections: Counter[str]) -> DetectionRows:
    """Lay frames out. Of an overfull one, the strongest detections are kept, or else the first."""
    columns: list[list[float]] = [[], [], [], [], []]
    for frame in frames:
        for column, values in zip(columns, frame.columns()):
            column.extend(values)
    counts = [len(frame.azimuth) for frame in frames]
    owners = np.repeat(np.arange(len(frames)), counts)
    places = [BearingMeasurement(0, 0.0, frame=frame.frame, pose=frame.pose) for frame in frames]
    rows = np.array(list(map(as_row, places)), float).ravel().view(ROW)[owners]
    rows['azimuth'], rows['elevation'], rows['azimuth_std'], rows['elevation_std'] = columns[:4]
    strengths = np.array(columns[4], float).clip(-1e300, 1e300)
    if max(counts, default=0) <= MOST_DETECTIONS:
        return DetectionRows(rows, strengths, owners)
    order = np.lexsort((-strengths, owners))
    kept = order[np.arange(len(order)) - np.searchsorted(owners, owners) < MOST_DETECTIONS]
    rejections['too_many_detections'] += len(order) - len(kept)
    return DetectionRows(rows[kept], strengths[kept], owners[kept])
