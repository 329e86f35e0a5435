"""A bearing sensor's scatter from one message to the next, against the noise that is stated.

The trackers learn the noise, so their innovations soon stop showing that it was understated.
"""

from __future__ import annotations

import math
import statistics
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import Any

from directional_filters.estimators._measurements import BearingMeasurement
from directional_filters.messages._faults import Problem
from directional_filters.messages._timeline import SECOND

_COUNT, _MOST_SERIES = 42, 64
_SILENCE = 10 * SECOND
_MEDIAN_SIZE = 0.6745  # of a standard normal variable
# With the default bearing_std, Bluetooth anchors reach 2 in the median, and 6 in a bad spell.
_TOO_WIDE, _REMEMBERED = 3.5, 16
# White noise changes the sign of a second difference 73 % of the time, and smooth motion seldom.
_LEAST_FLIPS = 0.55


class ScatterCheck:
    def __init__(self, parameters: Callable[[], Any]) -> None:
        self._parameters = parameters
        self._series: dict[tuple[str, str], list[BearingMeasurement]] = {}
        self._spells: dict[str, deque[float]] = {}

    def observe(self, bearing: BearingMeasurement) -> Problem | None:
        key = bearing.frame, bearing.target
        if key not in self._series and len(self._series) >= _MOST_SERIES:
            # A target that has fallen silent gives up its place.
            oldest = next(iter(self._series))
            if abs(bearing.stamp - self._series[oldest][-1].stamp) > _SILENCE:
                del self._series[oldest]
            return None
        series = self._series.setdefault(key, [])
        if not series or bearing.stamp > series[-1].stamp:
            series.append(bearing)
        return self._judge(self._series.pop(key)) if len(series) == _COUNT else None

    def _judge(self, series: list[BearingMeasurement]) -> Problem | None:
        """Compare each azimuth with the line through its neighbours."""
        parameters = self._parameters()
        turn = math.pi if getattr(parameters, 'axial', False) else math.tau
        ratios = []
        for before, bearing, after in zip(series, series[1:], series[2:]):
            share = (bearing.stamp - before.stamp) / (after.stamp - before.stamp)
            first, second = (
                math.remainder(it.azimuth - bearing.azimuth, turn) for it in (before, after)
            )
            level = 1.0 if math.isnan(bearing.elevation) else math.cos(bearing.elevation)
            spread = math.hypot(1, share, 1 - share) * (
                bearing.azimuth_std or parameters.bearing_std
            )
            ratios.append(((1 - share) * first + share * second) * level / spread)
        is_noise = statistics.fmean(a * b < 0 for a, b in pairwise(ratios)) > _LEAST_FLIPS
        last = series[-1]
        spells = self._spells.setdefault(last.frame, deque(maxlen=_REMEMBERED))
        spells.append(is_noise * statistics.median(map(abs, ratios)) / _MEDIAN_SIZE)
        ratio = statistics.median_low(spells)
        if not min(ratio, spells[-1]) > (_TOO_WIDE if len(spells) > 1 else 2 * _TOO_WIDE):
            return None
        remedy = (
            'Correct the deviations in its messages' if last.azimuth_std else 'Raise bearing_std'
        )
        text = (
            f'The bearings of {last.frame or "the sensor"} do not fit the stated noise: they '
            f'scatter {ratio:.2g} times as widely. {remedy}, or run directional-filters tune.'
        )
        return Problem('noise_too_low', text, last.frame)
