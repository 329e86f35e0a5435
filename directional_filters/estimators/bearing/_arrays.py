"""The bearing estimator for arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import Track
from directional_filters.estimators._measurements import ImuMeasurement
from directional_filters.estimators.bearing._estimator import BearingEstimator
from directional_filters.estimators.bearing._parameters import BearingParameters
from directional_filters.estimators.core._arrays import as_parameters, as_samples, as_stamps
from directional_filters.estimators.core._bearing_arrays import as_bearings, run_on
from directional_filters.numerics._types import ArrayLike


def estimate_bearing(
    t: ArrayLike,
    azimuth: ArrayLike,
    elevation: ArrayLike | None = None,
    *,
    sensor: Any = None,
    target: Any = None,
    strength: ArrayLike | None = None,
    gyro: ArrayLike | None = None,
    gyro_t: ArrayLike | None = None,
    parameters: BearingParameters | Mapping[str, Any] | None = None,
    smooth: bool = False,
) -> Track:
    """Return a target's direction at each bearing.

    t: seconds. azimuth, elevation: radians; or (n, 3) vectors as `azimuth` alone.
    sensor, target: one name, or one for each bearing. `anchors.SENSOR` gives a sensor's mounting.
    strength: of each bearing, for `association='direction'`. The bearings of one time are then a
    frame, and the result has a row for each confirmed track in each frame.
    gyro: (m, 3) rates of the body in rad/s, at the times `gyro_t`, or else at `t`.
    smooth: each estimate uses all of the input.
    """
    bearings = as_bearings(t, azimuth, elevation, sensor, target)
    table = as_parameters(parameters, BearingParameters)
    if strength is not None:
        if table.association != 'direction':
            raise InputError("strength is used only with parameters={'association': 'direction'}.")
        bearings = bearings._replace(
            strengths=as_samples(strength, 'strength', len(bearings.rows))
        )
    if gyro is not None:
        stamps = as_stamps(t if gyro_t is None else gyro_t, 'gyro_t')
        rates = map(tuple, as_samples(gyro, 'gyro', len(stamps), 3).tolist())
        rows = np.searchsorted(np.maximum.accumulate(bearings.stamps), stamps).tolist()
        bearings.others.extend(zip(rows, map(ImuMeasurement, stamps.tolist(), rates)))
    return run_on(BearingEstimator(table), bearings, smooth)
