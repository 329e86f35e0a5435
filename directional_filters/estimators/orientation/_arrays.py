"""The orientation estimator for arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import Track
from directional_filters.estimators.core._arrays import as_parameters, as_samples, as_stamps
from directional_filters.estimators.orientation import _layout as layout
from directional_filters.estimators.orientation._estimator import OrientationEstimator
from directional_filters.estimators.orientation._parameters import OrientationParameters
from directional_filters.estimators.orientation._rows import Table
from directional_filters.numerics._types import ArrayLike


def estimate_orientation(
    t: ArrayLike,
    gyro: ArrayLike,
    acceleration: ArrayLike,
    field: ArrayLike | None = None,
    *,
    speed: ArrayLike | None = None,
    parameters: OrientationParameters | Mapping[str, Any] | None = None,
    smooth: bool = False,
) -> Track:
    """Return the orientation at each sample of an IMU.

    t: seconds. gyro: (n, 3), rad/s. acceleration: (n, 3), m/s^2, +g upwards at rest.
    field: (n, 3), in any unit. speed: (n,), m/s along the x axis, as wheels give it.
    A slower field or speed is NaN where it has no sample.
    smooth: each estimate uses all of the input.
    """
    stamps = as_stamps(t)
    count = len(stamps)
    rows = np.zeros((count, layout.ORIENTATION_AT if speed is None else layout.ROW.size))
    flags = np.full(count, layout.IMU + layout.HAS_GYRO + layout.HAS_ACCELERATION)

    def fill(at: int, values: ArrayLike, name: str) -> None:
        rows[:, at : at + 3] = as_samples(values, name, count, 3)

    fill(layout.GYRO_AT, gyro, 'gyro')
    fill(layout.ACCELERATION_AT, acceleration, 'acceleration')
    if field is not None:
        fill(layout.FIELD_AT, field, 'field')
        flags += layout.FIELD * ~np.isnan(rows[:, layout.FIELD_AT])
    if speed is not None:
        rows[:, layout.VELOCITY_AT] = as_samples(speed, 'speed', count)
        rows[:, layout.ORIENTATION_AT] = 1.0
        flags += layout.ODOMETRY * ~np.isnan(rows[:, layout.VELOCITY_AT])
    rows[:, 0] = flags
    estimator = OrientationEstimator(as_parameters(parameters, OrientationParameters))
    table = Table(stamps, rows)
    return estimator._smooth(table) if smooth else estimator._run(table)
