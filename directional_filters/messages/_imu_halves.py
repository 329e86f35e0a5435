"""A gyro and an accelerometer that publish apart, as depth cameras and phones do.

Each of their Imu messages has zeros, or nothing, in the other's field. An acceleration of exactly
zero is no reading, but a rate of exactly zero may be one. So zero rates count as absent only while
they alternate with messages that hold a rate alone.
"""

from __future__ import annotations

import math
from typing import Any

from directional_filters.estimators._measurements import ImuMeasurement, Vector
from directional_filters.messages._timeline import SECOND
from directional_filters.numerics import _quaternion as quaternion

_LONGEST_WAIT = SECOND // 4  # of an acceleration for a rate
_FIRST_WAIT = SECOND // 20  # of the first half for the other, so that the start is whole
_MOST_WAITING = 256
_CERTAIN = 2


class ImuJoiner:
    """Gives each rate the mean of the accelerations since the last one, turned to its time."""

    def __init__(self, awaits_tilt: bool = True) -> None:
        self._evidence = 0
        self._previous: ImuMeasurement | None = None
        self._forces: list[ImuMeasurement] = []
        self._first_rates: list[ImuMeasurement] | None = [] if awaits_tilt else None

    def join(self, sample: ImuMeasurement) -> list[ImuMeasurement]:
        """Return the samples that are whole now, or have waited in vain."""
        has_rate, has_force = _is_reading(sample.gyro), _is_reading(sample.acceleration)
        if has_rate and has_force:
            self._evidence, self._previous = 0, None
            quiet = self._first_rates is None and not self._forces
            return [sample] if quiet else [*self.flush(), sample]
        if not has_force and sample.gyro is None:
            return [*self.flush(), sample]
        previous, self._previous = self._previous, sample
        if previous is not None and _is_reading(previous.acceleration) != has_force:
            self._evidence += _CERTAIN if has_rate or _is_reading(previous.gyro) else 1
        if not has_force:
            return self._add_rate(sample)
        if self._evidence < _CERTAIN:
            if self._first_rates == [] and sample.gyro is None and sample.orientation is None:
                self._forces.append(sample)
                return self.flush() if _has_waited(self._forces, _FIRST_WAIT) else []
            return [*self.flush(), sample]
        self._forces.append(sample)
        if self._first_rates:
            (first, *rest), self._first_rates = self._first_rates, None
            return [self._completed(first), *map(_rate_alone, rest)]
        return self.flush() if _has_waited(self._forces, _LONGEST_WAIT) else []

    def flush(self) -> list[ImuMeasurement]:
        """Return all that waits, as it is."""
        waiting = [*(self._first_rates or ()), *(it._replace(gyro=None) for it in self._forces)]
        self._first_rates, self._forces = None, []
        return waiting

    def _add_rate(self, sample: ImuMeasurement) -> list[ImuMeasurement]:
        if self._forces and abs(sample.stamp - self._forces[-1].stamp) <= _LONGEST_WAIT:
            self._first_rates = None
            return [self._completed(sample)]
        if self._first_rates is not None and sample.acceleration is not None:
            self._first_rates.append(sample)
            return self.flush() if _has_waited(self._first_rates, _FIRST_WAIT) else []
        return [*self.flush(), _rate_alone(sample) if self._evidence >= _CERTAIN else sample]

    def _completed(self, rate: ImuMeasurement) -> ImuMeasurement:
        """A force that is fixed in the world turns by -w dt in the sensor's axes."""
        forces, self._forces = self._forces, []
        age = sum(rate.stamp - force.stamp for force in forces) / len(forces) / SECOND
        vectors = (force.acceleration or (0.0, 0.0, 0.0) for force in forces)
        x, y, z = (sum(parts) / len(forces) for parts in zip(*vectors))
        u, v, w = (-part * age for part in rate.gyro or (0.0, 0.0, 0.0))
        if abs(u) + abs(v) + abs(w) < math.pi:
            x, y, z = quaternion.rotate(quaternion.from_rotation_vector((u, v, w)), (x, y, z))
        turned = rate if rate.orientation else forces[-1]
        return ImuMeasurement(
            rate.stamp, rate.gyro, (x, y, z), turned.orientation, turned.covariance
        )


def are_halves(message: Any, previous: Any) -> bool:
    """Tell whether an Imu message lacks what the previous one holds, or continues such a half."""
    (rate, force), (last_rate, last_force) = (
        [
            any((field.x, field.y, field.z))
            for field in (it.angular_velocity, it.linear_acceleration)
        ]
        for it in (message, previous)
    )
    continues = message.header.frame_id == previous.header.frame_id
    return (
        not (rate and force)
        and not (last_rate and last_force)
        and (continues or force != last_force)
    )


def _is_reading(vector: Vector | None) -> bool:
    return vector is not None and any(vector)


def _rate_alone(sample: ImuMeasurement) -> ImuMeasurement:
    return sample._replace(acceleration=None)


def _has_waited(samples: list[ImuMeasurement], longest: int) -> bool:
    return len(samples) >= _MOST_WAITING or abs(samples[-1].stamp - samples[0].stamp) > longest
