"""The robot's own turning, integrated from its gyro."""

from __future__ import annotations

import math
from bisect import bisect_right
from operator import itemgetter

from directional_filters.estimators._measurements import ImuMeasurement, Quaternion, Vector
from directional_filters.estimators.bearing._state import THRESHOLDS
from directional_filters.estimators.core._bearings import Rows
from directional_filters.estimators.core._records import put, quaternion
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import (
    IDENTITY,
    from_rotation_vector,
    multiply,
    normalize,
    rotate,
)
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import combine, scaled, vector_at


@kernel
def turn_observations(observations: Rows, turns: Array) -> None:
    """Rotate each observation's axes by its quaternion."""
    for row in range(len(observations)):
        observation, turn = observations[row], quaternion(turns[row])
        put(observation['direction'], rotate(turn, vector_at(observation['direction'], 0)))
        put(observation['east'], rotate(turn, vector_at(observation['east'], 0)))
        put(observation['pole'], rotate(turn, vector_at(observation['pole'], 0)))


class Turning:
    """The rotation from the base's axes into axes that do not turn, over the last samples."""

    def __init__(self) -> None:
        self._samples: list[tuple[int, Quaternion, Vector]] = []

    def __bool__(self) -> bool:
        return bool(self._samples)

    def add(self, measurement: ImuMeasurement) -> str:
        """Integrate a sample. Return the reason if it cannot be used."""
        if (
            measurement.gyro is None
            or not math.hypot(*measurement.gyro) <= THRESHOLDS.fastest_turn
        ):
            return 'invalid_gyro'
        stamp, turn = int(measurement.stamp), IDENTITY
        x, y, z = map(float, measurement.gyro)
        if self._samples:
            before, turn, rate = self._samples[-1]
            elapsed = (stamp - before) * 1e-9
            if elapsed <= 0.0:
                return 'late_gyro'
            if elapsed > THRESHOLDS.longest_hold:
                turn = self.at(stamp)
            else:
                angle = combine(0.5 * elapsed, rate, 0.5 * elapsed, (x, y, z))
                turn = normalize(multiply(turn, from_rotation_vector(angle)))
        if len(self._samples) >= 2 * THRESHOLDS.kept_samples:
            del self._samples[: THRESHOLDS.kept_samples]
        self._samples.append((stamp, turn, (x, y, z)))
        return ''

    def at(self, stamp: int) -> Quaternion:
        """Return the rotation at any stamp, carried on from the sample before it."""
        index = bisect_right(self._samples, stamp, key=itemgetter(0)) - 1
        if index < 0:
            return self._samples[0][1] if self._samples else IDENTITY
        before, turn, rate = self._samples[index]
        elapsed = min((stamp - before) * 1e-9, THRESHOLDS.longest_hold)
        return multiply(turn, from_rotation_vector(scaled(rate, elapsed)))
