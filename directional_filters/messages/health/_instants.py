"""Anchors' bearings of a target, gathered into instants at which their rays should meet."""

from __future__ import annotations

import math
import statistics
from collections import deque

from directional_filters.estimators._measurements import BearingMeasurement, Pose
from directional_filters.messages._timeline import SECOND
from directional_filters.messages.health._thresholds import THRESHOLDS

_STEP = round(THRESHOLDS.step * SECOND)
_LONGEST = 3 * SECOND
_MOST_INSTANTS, _MOST_TARGETS, _MOST_BEARINGS = 90, 4, 256
_OUTLIER = math.radians(25)
_UNMEASURED = 1.0  # rad of deviation, from which an angle is of no use here

Instant = dict[str, tuple[Pose, float, float]]
"""What each anchor saw of one target at one time: its pose, the azimuth and the elevation."""


class Instants:
    """`latest` holds the instants of a few targets, one each half second."""

    def __init__(self) -> None:
        self.latest: deque[Instant] = deque(maxlen=_MOST_INSTANTS)
        self._open: dict[str, tuple[int, dict[str, list[BearingMeasurement]]]] = {}

    def add(self, bearing: BearingMeasurement) -> bool:
        """Add a bearing to its target's step, and tell whether that closed the one before."""
        stamp, target = bearing.stamp, bearing.target
        if target not in self._open:
            if len(self._open) >= _MOST_TARGETS:
                oldest = min(self._open, key=lambda name: self._open[name][0])
                if abs(stamp - self._open[oldest][0]) < _LONGEST:
                    return False
                del self._open[oldest]
            self._open[target] = stamp, {}
        start, heard = self._open[target]
        closes = abs(stamp - start) >= _STEP and bearing.frame in heard
        if closes:
            if len(heard) > 1 and abs(stamp - start) < _LONGEST:
                self._close(heard)
            start, heard = self._open[target] = stamp, {}
        own = heard.setdefault(bearing.frame, [])
        if len(own) < _MOST_BEARINGS:
            own.append(bearing)
        return closes

    def _close(self, heard: dict[str, list[BearingMeasurement]]) -> None:
        """Bring the anchors to the middle of the time in which all of them were heard."""
        start = max(own[0].stamp for own in heard.values())
        end = min(own[-1].stamp for own in heard.values())
        # Slow anchors take turns. Fast ones that are not heard together lose sight of the target.
        if start - end < _STEP // 5 or max(map(len, heard.values())) < 4:
            middle = (start + end) // 2
            self.latest.append({name: _sighting(own, middle) for name, own in heard.items()})


def _sighting(bearings: list[BearingMeasurement], stamp: int) -> tuple[Pose, float, float]:
    nearest = min(bearings, key=lambda it: abs(it.stamp - stamp))
    turns = [
        (it.stamp - stamp, math.remainder(it.azimuth - nearest.azimuth, math.tau))
        for it in bearings
        if it.azimuth_std < _UNMEASURED
    ]
    elevations = [
        (it.stamp - stamp, it.elevation)
        for it in bearings
        if it.elevation_std < _UNMEASURED and not math.isnan(it.elevation)
    ]
    azimuth = math.remainder(nearest.azimuth + _at_zero(turns), math.tau)
    return nearest.pose or Pose(), azimuth, _at_zero(elevations)


def _at_zero(points: list[tuple[int, float]]) -> float:
    """Return the value at time 0 of the line through the inliers, without extrapolating."""
    if not points:
        return math.nan
    median = statistics.median_low([angle for _, angle in points])
    times, angles = zip(*[point for point in points if abs(point[1] - median) < _OUTLIER])
    first, last = min(times), max(times)
    if first == last:
        return median
    slope, intercept = statistics.linear_regression(times, angles)
    return intercept + slope * min(max(first, 0), last)
