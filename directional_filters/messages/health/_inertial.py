"""An IMU's sensors against each other: who is at fault, and what the estimates are then worth."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from directional_filters.estimators._measurements import (
    AttitudeMeasurement,
    ImuMeasurement,
    MagneticMeasurement,
    Measurement,
)
from directional_filters.messages._faults import Problem
from directional_filters.messages._timeline import SECOND
from directional_filters.messages._units import GyroUnitCheck
from directional_filters.messages.health import _readings as readings
from directional_filters.messages.health._blame import Blame
from directional_filters.messages.health._check import SensorCheck, Verdict
from directional_filters.messages.health._conventions import Conventions
from directional_filters.messages.health._field import STUCK_FIELD
from directional_filters.messages.health._thresholds import THRESHOLDS
from directional_filters.messages.health._window import Window, make_window
from directional_filters.numerics._bingham import rotation_variances4
from directional_filters.numerics._quaternion import multiply_all
from directional_filters.numerics._types import Array

_STEP = round(THRESHOLDS.step * SECOND)
_MOST_SAMPLES = 4096  # in a step, should the stamps stand still
_SILENCE = 3 * SECOND
_UNKNOWN = 1e4  # rad^2 of spread: a Bingham distribution that is uniform to 1 part in 5000
# A heading error moves the tilt error between the axes of the rotation vector.
_NO_HEADING = (math.radians(2) ** 2, _UNKNOWN)
_NOTHING = (_UNKNOWN, _UNKNOWN)
_WITHHELD = {'accelerometer': 'acceleration', 'magnetometer': 'field', 'quaternion': 'orientation'}


class InertialCheck(SensorCheck):
    """The doubt is the least spread of the tilt and of the heading, in rad^2."""

    def __init__(self, conventions: Callable[[], Conventions]) -> None:
        self._conventions = conventions
        self._samples: list[ImuMeasurement] = []
        self._fields: list[MagneticMeasurement] = []
        self._earlier: tuple[list[ImuMeasurement], list[MagneticMeasurement]] = [], []
        self._due = self._newest = self._field_heard = self._attitude_heard = -math.inf
        self._size = readings.SizeCheck()
        self._stuck_acceleration, self._stuck_field = readings.StuckCheck(), readings.StuckCheck()
        self._alternating: deque[bool] = deque(maxlen=2)
        self._two_imus = False
        self._gyro_unit = GyroUnitCheck()
        self._blame = Blame()

    def observe(self, measurement: Measurement) -> Verdict | None:
        stamp = measurement.stamp
        if isinstance(measurement, ImuMeasurement):
            if stamp >= self._newest:
                self._newest = stamp
                self._samples.append(measurement)
                self._gyro_unit.observe(stamp, measurement.gyro, measurement.acceleration)
                if stamp >= self._due or len(self._samples) >= _MOST_SAMPLES:
                    return self._judge(stamp)
        elif isinstance(measurement, MagneticMeasurement):
            self._field_heard = stamp
            if len(self._fields) < _MOST_SAMPLES:
                self._fields.append(measurement)
        elif isinstance(measurement, AttitudeMeasurement):
            self._attitude_heard = stamp
        return None

    def _judge(self, stamp: int) -> Verdict:
        samples, fields = self._earlier
        window = make_window(samples + self._samples, fields + self._fields, len(samples))
        self._earlier, self._samples, self._fields = (self._samples, self._fields), [], []
        self._due = stamp + _STEP
        conventions = self._conventions()
        with np.errstate(all='ignore'):
            found = self._judge_readings(window, conventions.parameters)
            faulty = {problem.subject for problem in found}
            if not self._two_imus:
                found += self._blame.judge(window, faulty, conventions)
        is_settled = self._blame.gyro_is_confirmed or any(it.subject == 'gyro' for it in found)
        if self._gyro_unit.problem and not is_settled:
            found.append(self._gyro_unit.problem)
        return self._verdict(window, found, conventions.parameters)

    def _judge_readings(self, window: Window, parameters: Any) -> list[Problem]:
        found: list[Problem | None] = []
        self._alternating.append(readings.alternates(window))
        self._two_imus |= len(self._alternating) == 2 and all(self._alternating)
        if self._two_imus:
            return [readings.TWO_IMUS]
        if (acceleration := window.acceleration) is not None:
            size = self._size.judge(acceleration, window.gyro, parameters)
            stuck = self._stuck_acceleration.judge(acceleration, window.turns)
            if size is not None and size.name == 'acceleration_unit':
                found.append(size)
            elif stuck or (len(acceleration) > 3 and readings.is_railed(acceleration)):
                found.append(readings.stuck_acceleration(acceleration))
            else:
                found += [size, readings.find_clipping(acceleration)]
        if window.field is not None and self._stuck_field.judge(window.field, window.turns):
            found.append(STUCK_FIELD)
        return list(filter(None, found))

    def _verdict(self, window: Window, found: list[Problem], parameters: Any) -> Verdict:
        faulty = {problem.subject for problem in found}
        force = window.acceleration
        if (
            force is not None
            and len(force) == 1
            and not readings.is_like_gravity(math.hypot(*force[0]))
        ):
            faulty.add('accelerometer')
        if self._blame.quaternion.is_suspect and 'accelerometer' not in faulty:
            faulty.add('quaternion')
        withheld = {_WITHHELD[subject] for subject in faulty if subject in _WITHHELD}
        if any(problem.name == 'hard_iron' for problem in found):
            withheld.discard('field')  # The estimator can learn it.
        doubt = self._doubt(faulty, window, parameters.source)
        if 'accelerometer' in faulty and doubt:
            withheld.add('field')  # With no vertical, it has no level part.
        if parameters.source == 'quaternion':
            withheld.discard('orientation')
        # One sample is enough to be careful, and too little to accuse.
        problems = tuple(found) if len(window.t) > 1 else ()
        return Verdict(problems, frozenset(withheld), doubt)

    def _doubt(self, faulty: set[str], window: Window, source: str) -> tuple[float, ...]:
        if faulty & {'imu', 'gyro'} or ('quaternion' in faulty and source == 'quaternion'):
            return _NOTHING
        has_quaternion = self._blame.has_quaternion and 'quaternion' not in faulty
        if not faulty or has_quaternion or self._newest - self._attitude_heard < _SILENCE:
            return ()
        if 'accelerometer' in faulty or ('quaternion' in faulty and window.acceleration is None):
            return _NOTHING
        has_field = self._newest - self._field_heard < _SILENCE
        if 'magnetometer' in faulty or ('quaternion' in faulty and not has_field):
            return _NO_HEADING
        return ()

    def withhold(self, measurement: Any, withheld: frozenset[str]) -> Measurement | None:
        if isinstance(measurement, MagneticMeasurement):
            return None if 'field' in withheld else measurement
        if not isinstance(measurement, ImuMeasurement) or withheld == {'field'}:
            return measurement
        absent: dict[str, Any] = dict.fromkeys(withheld - {'field'})
        return measurement._replace(**absent)

    def widen(self, estimates: Mapping[str, Any], doubt: tuple[float, ...]) -> dict[str, Any]:
        """Return a Bingham distribution about the same mode, with its axes along the world's."""
        own = estimates['covariance'][:, 0, 0] + estimates['covariance'][:, 1, 1]
        tilts = np.where(own < 1, np.maximum(own, doubt[0]), _UNKNOWN)
        # Rounding up to a power of two leaves few distributions to work out.
        levels, rows = np.unique(np.ceil(np.log2(tilts)), return_inverse=True)
        concentrations, covariances = zip(*(_bingham(2.0**level, doubt[1]) for level in levels))
        return {
            'axes': multiply_all(np.eye(4)[1:], estimates['orientation'][:, None]),
            'concentrations': np.array(concentrations)[rows],
            'covariance': np.array(covariances)[rows],
        }


@lru_cache(maxsize=64)
def _bingham(tilt: float, heading: float) -> tuple[Array, Array]:
    concentrations = -2 / min(tilt, heading), -2 / min(tilt, heading), -2 / heading
    return np.array(concentrations), np.diag(rotation_variances4(concentrations))
