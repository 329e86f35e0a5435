"""The orientation estimator for arrays."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import Track
from directional_filters.estimators.core._arrays import (
    as_parameters,
    as_samples,
    as_stamps,
    warn_of_losses,
)
from directional_filters.estimators.orientation import _layout as layout
from directional_filters.estimators.orientation._estimator import OrientationEstimator
from directional_filters.estimators.orientation._parameters import OrientationParameters
from directional_filters.estimators.orientation._rows import Table
from directional_filters.models.strapdown import STANDARD_GRAVITY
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
    track = estimator._smooth(table) if smooth else estimator._run(table)
    _warn_of_units(table)
    warn_of_losses(estimator.rejections)
    return track


def _warn_of_units(table: Table) -> None:
    every = max(len(table.stamps) // 1000, 1)
    at = layout.ACCELERATION_AT
    lengths = np.linalg.norm(table.rows[::every, at : at + 3].clip(-1e9, 1e9), axis=1)
    lengths, steps = lengths[np.isfinite(lengths)], np.diff(table.stamps[:1000])
    if len(lengths) and not 0.5 < np.median(lengths) / STANDARD_GRAVITY < 4.0:
        usual = f'{np.median(lengths):.3g}'
        warnings.warn(
            f'acceleration is mostly {usual}; it must be in m/s^2, with gravity.', stacklevel=3
        )
    if len(steps) and np.median(steps) > 0.5e9:
        warnings.warn(
            f't steps by {np.median(steps) / 1e9:.3g}; it must be in seconds.', stacklevel=3
        )
