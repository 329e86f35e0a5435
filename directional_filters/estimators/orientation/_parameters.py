"""The orientation estimator's parameters."""

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators._parameters import OrientationInputParameters
from directional_filters.estimators._table import parameter


@dataclass(frozen=True, kw_only=True)
class OrientationParameters(OrientationInputParameters):
    """The sensors' errors and the body's motion. The defaults suit a consumer MEMS IMU."""

    method: str = parameter(
        'robust',
        "plain: the library's BinghamFilter alone, with no bias, velocity, gate or lasting error.",
        choices=('robust', 'plain'),
        live=False,
    )
    source: str = parameter(
        'auto',
        "What corrects the gyro: the IMU's own quaternion, raw (gravity and the magnetic field), "
        'or auto (the quaternion where it is real).',
        choices=('auto', 'quaternion', 'raw'),
    )
    platform: str = parameter(
        'any',
        'wheeled: the body moves along its x axis, give or take its slip. any: it may move in any '
        'direction, as a hand or a drone does.',
        choices=('any', 'wheeled'),
        try_choices=True,
    )
    magnetic_declination: float = parameter(
        0.0,
        'Angle from true to magnetic north, positive to the east. It applies to the mag topic and '
        "to the IMU's own heading.",
        unit='rad',
        low=-math.pi,
        high=math.pi,
    )
    gyro_noise: float = parameter(
        2e-4,
        "Density of the gyro's white noise: one sample's deviation over the root of the rate.",
        unit='rad/s/sqrt(Hz)',
        low=1e-7,
        high=1.0,
        search=(2e-5, 2e-2),
    )
    gyro_bias_std: float = parameter(
        0.05, "Deviation of the gyro's bias at the start.", unit='rad/s', low=1e-7, high=0.5
    )
    gyro_bias_walk: float = parameter(
        4e-5,
        "Drift of the gyro's bias.",
        unit='rad/s/sqrt(s)',
        low=0.0,
        high=0.1,
        search=(1e-6, 1e-2),
    )
    gyro_scale_std: float = parameter(
        0.015,
        "Deviation of the gyro's scale factors and axis misalignments, which are estimated.",
        low=0.0,
        high=0.1,
        search=(1e-4, 0.03),
        needs_truth=True,
    )
    gyro_delay: float = parameter(
        0.0025,
        "Age of the IMU's data at its stamp. Estimates are carried forward by this much.",
        unit='s',
        low=0.0,
        high=0.1,
        search=(1e-4, 0.05),
        needs_truth=True,
    )
    acceleration_noise: float = parameter(
        0.004,
        "Density of the accelerometer's white noise.",
        unit='m/s^2/sqrt(Hz)',
        low=1e-6,
        high=10.0,
        search=(3e-4, 0.1),
    )
    acceleration_bias_std: float = parameter(
        0.4,
        "Deviation of the accelerometer's bias, which is estimated as the body turns.",
        unit='m/s^2',
        low=0.0,
        high=2.0,
        search=(0.003, 1.0),
        needs_truth=True,
    )
    magnetic_noise: float = parameter(
        0.002,
        "Density of the magnetometer's white noise, as a share of the field's strength.",
        unit='1/sqrt(Hz)',
        low=1e-6,
        high=1.0,
        search=(1e-4, 0.05),
    )
    magnetic_disturbance: float = parameter(
        0.015,
        'Least deviation of the field from place to place, as a share of its strength.',
        low=1e-5,
        high=1.0,
        search=(5e-4, 0.3),
        needs_truth=True,
    )
    magnetic_offset_std: float = parameter(
        0.01,
        'Deviation of the hard-iron offset that is left, which is estimated, as a share of the '
        "field's strength.",
        low=0.0,
        high=2.0,
        search=(1e-3, 0.3),
        needs_truth=True,
    )
    alignment_std: float = parameter(
        0.003,
        "Error of the sensors' axes against the body's, which no reading reveals. It is added to "
        'the uncertainty of what gravity and the field measure.',
        unit='rad',
        low=0.0,
        high=0.5,
        search=(3e-4, 0.1),
        needs_truth=True,
    )
    quaternion_tilt_std: float = parameter(
        0.02,
        "Slow error of that quaternion's roll and pitch, when its message states no covariance.",
        unit='rad',
        low=1e-5,
        high=1.0,
        search=(1e-3, 0.2),
        needs_truth=True,
    )
    quaternion_heading_std: float = parameter(
        0.15,
        "Slow error of that quaternion's heading, when its message states no covariance.",
        unit='rad',
        low=1e-5,
        high=1.0,
        search=(1e-3, 0.5),
        needs_truth=True,
    )
    attitude_std: float = parameter(
        0.03,
        'White noise on the attitude and pose topics, when a message states no covariance.',
        unit='rad',
        low=1e-5,
        high=math.pi,
        search=(2e-4, 0.5),
    )
    turn_rate_std: float = parameter(
        1.0,
        'Typical turn rate about each axis. Uncertainty grows by it while there is no gyro.',
        unit='rad/s',
        low=1e-4,
        high=50.0,
    )
