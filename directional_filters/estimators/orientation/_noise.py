"""Innovations that show the sensors' white noise, for `tune` and the health checks.

The corrections cannot show it, since they adapt to motion and disturbance. Here a block's mean is
compared with the parabola through the three before. The residual is either white noise alone, or
as wide as of late. So a tuning finds a sensor's floor where the motion is smooth, and is
indifferent to the rest.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators.core._records import Slots, matrix, put_matrix, slots
from directional_filters.estimators.orientation._log import (
    Log,
    Reason,
    Source,
    log_density,
    log_mixture,
    report,
)
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._vectors import minus, plus, scaled, squared_distance

_LEVEL_BLOCKS = 10  # over which the roughness is averaged
_PARABOLA_GAIN = 20.0  # of white noise's variance: the sum of the squares of 1, 3, 3 and 1


@dataclass(slots=True)
class Series:
    means: list[Slots] = slots(3, 3)  # the newest first
    count: int = 0
    level: float = 0.0  # the residual's recent variance


@kernel
def report_noise(series: Series, log: Log, source: Source, mean: Vector, variance: float) -> None:
    a, b, c = matrix(series.means)
    put_matrix(series.means, (mean, a, b))
    series.count += 1
    if series.count <= 3:
        return
    square = squared_distance(mean, plus(scaled(minus(a, b), 3.0), c))
    quiet = _PARABOLA_GAIN * variance
    rough = max(quiet, series.level)
    if series.count > 4:
        likelihood = log_mixture(
            log_density(square / quiet, 3.0) - 1.5 * math.log(quiet),
            log_density(square / rough, 3.0) - 1.5 * math.log(rough),
            0.5,
        )
        report(log, source, square / rough, 3.0, likelihood, Reason.USED)
    series.level += (square / 3.0 - series.level) / min(series.count - 3, _LEVEL_BLOCKS)
