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
        "robust: the full filter. plain: the library's BinghamFilter, for comparison; it "
        'estimates no bias or velocity, rejects no outliers and allows for no systematic error.',
        choices=('robust', 'plain'),
        live=False,
    )
    source: str = parameter(
        'auto',
        "What corrects the gyro's drift. quaternion: the IMU's own orientation. raw: gravity and "
        'the magnetic field. auto: the quaternion, unless it is missing or faulty.',
        choices=('auto', 'quaternion', 'raw'),
    )
    platform: str = parameter(
        'any',
        'How the body moves. wheeled: along its x axis, apart from slip. any: in any direction, '
        'as a hand or a drone does.',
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
        "Density of the gyro's white noise: the standard deviation of one sample, divided by the "
        'square root of the sample rate.',
        unit='rad/s/sqrt(Hz)',
        low=1e-7,
        high=1.0,
        search=(2e-5, 2e-2),
    )
    gyro_bias_std: float = parameter(
        0.05,
        "Prior standard deviation of the gyro's bias, which is estimated.",
        unit='rad/s',
        low=1e-7,
        high=0.5,
    )
    gyro_bias_walk: float = parameter(
        4e-5,
        "Random walk of the gyro's bias.",
        unit='rad/s/sqrt(s)',
        low=0.0,
        high=0.1,
        search=(1e-6, 1e-2),
    )
    gyro_scale_std: float = parameter(
        0.03,
        "Prior standard deviation of the gyro's scale errors, which are estimated. That of its "
        "axes' misalignments is a quarter of it.",
        low=0.0,
        high=0.1,
        search=(1e-4, 0.05),
        needs_truth=True,
    )
    gyro_delay: float = parameter(
        0.0025,
        "Time from the IMU's measurement to its stamp. Estimates are predicted forward by this "
        'much.',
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
        "Prior standard deviation of the accelerometer's bias, which is estimated as the body "
        'turns.',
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
        'Standard deviation of the field from place to place, as a share of its strength. The '
        'filter raises it where the field is more uneven.',
        low=1e-5,
        high=1.0,
        search=(5e-4, 0.3),
        needs_truth=True,
    )
    magnetic_offset_std: float = parameter(
        0.01,
        'Prior standard deviation of the offset that remains after hard_iron, as a share of the '
        "field's strength. That offset is estimated.",
        low=0.0,
        high=2.0,
        search=(1e-3, 0.3),
        needs_truth=True,
    )
    alignment_std: float = parameter(
        0.003,
        "Standard deviation of the misalignment between the sensors' axes and the body's. No "
        'reading reveals it, so it is added to the published uncertainty.',
        unit='rad',
        low=0.0,
        high=0.5,
        search=(3e-4, 0.1),
        needs_truth=True,
    )
    quaternion_tilt_std: float = parameter(
        0.02,
        "Standard deviation of the slowly changing roll and pitch error in the IMU's own "
        'quaternion, if its message has no covariance.',
        unit='rad',
        low=1e-5,
        high=1.0,
        search=(1e-3, 0.2),
        needs_truth=True,
    )
    quaternion_heading_std: float = parameter(
        0.15,
        "Standard deviation of the slowly changing heading error in the IMU's own quaternion, if "
        'its message has no covariance.',
        unit='rad',
        low=1e-5,
        high=1.0,
        search=(1e-3, 0.5),
        needs_truth=True,
    )
    attitude_std: float = parameter(
        0.03,
        'Standard deviation of the white noise on the attitude and pose topics, if a message has '
        'no covariance.',
        unit='rad',
        low=1e-5,
        high=math.pi,
        search=(2e-4, 0.5),
    )
    turn_rate_std: float = parameter(
        1.0,
        'Typical turn rate about each axis. It sets how fast the uncertainty grows while there '
        'is no gyro.',
        unit='rad/s',
        low=1e-4,
        high=50.0,
    )
