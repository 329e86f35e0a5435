"""Arrays in, a track out."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import Track
from directional_filters.estimators._measurements import (
    BearingMeasurement,
    Measurement,
    Pose,
    VelocityMeasurement,
)
from directional_filters.estimators.core._arrays import (
    as_parameters,
    as_samples,
    as_stamps,
    warn_of_losses,
)
from directional_filters.estimators.localization._estimator import LocalizationEstimator
from directional_filters.estimators.localization._inputs import name
from directional_filters.estimators.localization._parameters import LocalizationParameters
from directional_filters.numerics._types import ArrayLike


def estimate_localization(
    t: ArrayLike,
    azimuth: ArrayLike,
    landmark: Any,
    odom_t: ArrayLike,
    speed: ArrayLike,
    turn_rate: ArrayLike,
    *,
    landmarks: Mapping[Any, Any] | None = None,
    sensor_pose: Pose | None = None,
    parameters: LocalizationParameters | Mapping[str, Any] | None = None,
    smooth: bool = False,
) -> Track:
    """Return a robot's pose at each time of its odometry, from the first bearing on.

    Where there is no odometry, each time of a bearing has a row.

    t, azimuth, landmark: each bearing's time in seconds, its angle in radians, and what it saw.
    odom_t, speed, turn_rate: the odometry, each row the mean since the one before. `speed` is
    forward, in m/s, or has a second column for the speed to the left.
    landmarks: x, y and perhaps z by name, beside those in `parameters`.
    sensor_pose: the sensor's, on the robot. smooth: each estimate uses all of the input.
    """
    stamps, odom_stamps = as_stamps(t), as_stamps(odom_t, 'odom_t')
    azimuths = as_samples(azimuth, 'azimuth', len(stamps))
    names = np.asarray(landmark, dtype=object)
    if names.shape != stamps.shape:
        raise InputError(f'landmark has the shape {names.shape}; it must be {stamps.shape}.')
    linear, angular = np.zeros((2, len(odom_stamps), 3))
    angular[:, 2] = as_samples(turn_rate, 'turn_rate', len(odom_stamps))
    if np.ndim(speed) == 2:
        linear[:, :2] = as_samples(speed, 'speed', len(odom_stamps), 2)
    else:
        linear[:, 0] = as_samples(speed, 'speed', len(odom_stamps))
    places = {f'landmarks.{name(key)}.position': xy for key, xy in (landmarks or {}).items()}
    table = as_parameters(parameters, LocalizationParameters).with_values(places)

    measurements: list[Measurement] = [
        BearingMeasurement(stamp, angle, target=name(key), pose=sensor_pose)
        for stamp, angle, key in zip(stamps.tolist(), azimuths.tolist(), names)
    ]
    measurements += map(
        VelocityMeasurement, odom_stamps.tolist(), linear.tolist(), angular.tolist()
    )
    measurements.sort(key=lambda item: item.stamp)
    estimator = LocalizationEstimator(table)
    estimator._checks_leaps = False  # Sorted columns have no stray stamp, only gaps.
    track = estimator.run(measurements, smooth=smooth)
    if not len(track.stamps):
        reasons = ', '.join(f'{count} {why}' for why, count in estimator.rejections.items())
        raise InputError(
            f'No bearing gave an estimate (left out: {reasons or "nothing"}). '
            f'The landmarks that have a position: {", ".join(table.landmarks) or "none"}.'
        )
    warn_of_losses(estimator.rejections)
    # A bearing that comes before any odometry has a row too, which that of its instant replaces.
    newest = np.append(np.diff(track.stamps) > 0, True)
    return replace(track, estimates={key: rows[newest] for key, rows in track.estimates.items()})
