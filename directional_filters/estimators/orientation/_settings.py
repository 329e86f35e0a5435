"""From the parameters to the record that the kernels read."""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import dataclasses
from dataclasses import dataclass

import numpy as np

from directional_filters.estimators.core._records import array
from directional_filters.estimators.orientation._layout import SIZE, STATE, UNIFORM
from directional_filters.estimators.orientation._parameters import OrientationParameters
from directional_filters.estimators.orientation._thresholds import Thresholds
from directional_filters.numerics._types import Array


@dataclass(slots=True)
class Settings(Thresholds):
    """The thresholds, parameters under their own names, and two tables with a row a state."""

    uses_raw: bool = True
    uses_quaternion: bool = True
    wheeled: bool = False
    max_delay: float = 0.0
    magnetic_declination: float = 0.0
    gyro_noise: float = 0.0
    gyro_bias_walk: float = 0.0
    gyro_delay: float = 0.0
    acceleration_noise: float = 0.0
    magnetic_noise: float = 0.0
    magnetic_disturbance: float = 0.0
    alignment_std: float = 0.0
    quaternion_tilt_std: float = 0.0
    quaternion_heading_std: float = 0.0
    attitude_std: float = 0.0
    turn_rate_std: float = 0.0
    prior: Array = array(SIZE)  # the variance with no knowledge,
    walk: Array = array(SIZE)  # and the variance added in a second


def configure(settings: Settings, parameters: OrientationParameters) -> None:
    for field in dataclasses.fields(Settings):
        if hasattr(parameters, field.name):
            setattr(settings, field.name, getattr(parameters, field.name))
    settings.uses_raw = parameters.source != 'quaternion'
    settings.uses_quaternion = parameters.source != 'raw'
    settings.wheeled = parameters.platform == 'wheeled'

    deviations = {
        'angle': UNIFORM**0.5,
        'rate': parameters.turn_rate_std,
        'gyro_bias': parameters.gyro_bias_std,
        'gyro_scale': parameters.gyro_scale_std,
        'acceleration_bias': parameters.acceleration_bias_std,
        'acceleration_scale': settings.acceleration_scale_std,
        'acceleration_delay': settings.acceleration_delay_std,
        'odometry_scale': settings.odometry_scale_std,
        'mounting': settings.mounting_std,
        'axle': settings.axle_std,
        'cruise': settings.cruise_std,
        'parked_speed': settings.cruise_std,
        'offset': parameters.magnetic_offset_std,
        'field_delay': settings.field_delay_std,
    }
    for block, deviation in deviations.items():
        settings.prior[STATE.indices(block)] = deviation**2
    settings.prior[STATE.indices('gyro_scale')[np.eye(3).ravel() == 0]] *= (
        settings.misalignment_share**2
    )
    memory = settings.calibration_memory
    settings.walk[STATE.indices('offset')] = parameters.magnetic_offset_std**2 / memory
    for block, drift in (
        ('gyro_scale', settings.scale_drift),
        ('acceleration_bias', settings.acceleration_drift),
        ('odometry_scale', settings.odometry_drift),
        ('mounting', settings.mounting_drift),
        ('field_delay', settings.field_delay_std),
    ):
        settings.walk[STATE.indices(block)] = min(drift, deviations[block]) ** 2 / memory
