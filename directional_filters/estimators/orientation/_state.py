"""All that the orientation estimator remembers. Only its own module writes each part."""

# Each default below is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators.core._records import part
from directional_filters.estimators.orientation._attitude import AttitudeSource
from directional_filters.estimators.orientation._belief import Belief
from directional_filters.estimators.orientation._calibration import Calibration
from directional_filters.estimators.orientation._compass import Compass
from directional_filters.estimators.orientation._log import Log
from directional_filters.estimators.orientation._magnetometer import Magnetometer
from directional_filters.estimators.orientation._motion import Motion
from directional_filters.estimators.orientation._noise import Series
from directional_filters.estimators.orientation._odometry import Odometry
from directional_filters.estimators.orientation._onboard import Onboard
from directional_filters.estimators.orientation._output import Output
from directional_filters.estimators.orientation._rest import Rest
from directional_filters.estimators.orientation._samples import Samples
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.estimators.orientation._strapdown import Strapdown
from directional_filters.estimators.orientation._tilt import Tilt
from directional_filters.estimators.orientation._vehicle import Vehicle


@dataclass(slots=True)
class Clock:
    is_started: bool = False
    started_at: float = 0.0
    corrected_at: float = 0.0
    imu_at: float = -math.inf
    late_streak: int = 0
    gyro_since_attitude: bool = False


@dataclass(slots=True)
class State:
    settings: Settings = part(Settings)
    belief: Belief = part(Belief)
    log: Log = part(Log)
    output: Output = part(Output)
    clock: Clock = part(Clock)
    # Sensors.
    strapdown: Strapdown = part(Strapdown)
    magnetometer: Magnetometer = part(Magnetometer)
    odometry: Odometry = part(Odometry)
    topic: AttitudeSource = part(AttitudeSource)
    gyro_series: Series = part(Series)
    force_series: Series = part(Series)
    field_series: Series = part(Series)
    # Supervisors.
    calibration: Calibration = part(Calibration)
    samples: Samples = part(Samples)
    tilt: Tilt = part(Tilt)
    motion: Motion = part(Motion)
    vehicle: Vehicle = part(Vehicle)
    rest: Rest = part(Rest)
    compass: Compass = part(Compass)
    onboard: Onboard = part(Onboard)
