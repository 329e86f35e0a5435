"""Odometry messages, averaged over a block."""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from directional_filters.estimators._measurements import IGNORED_VARIANCE
from directional_filters.estimators.core._records import (
    Slots,
    add,
    identity,
    put,
    put_quaternion,
    slots,
    take_mean,
    vector,
)
from directional_filters.estimators.orientation._layout import (
    COVARIANCE_AT,
    LEVER_AT,
    VELOCITY_AT,
)
from directional_filters.estimators.orientation._log import Log, Reason, reject
from directional_filters.estimators.orientation._rows import orientation_in
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Floats, Vector, conjugate, rotate
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import ZERO, scaled, vector_at


@dataclass(slots=True)
class Odometry:
    orientation: Slots = identity()  # of its frame in the body
    lever: Slots = slots(3)  # from the IMU to that frame, in the frame's axes
    variances: Slots = slots(3)
    read_at: float = -math.inf
    velocity_sum: Slots = slots(3)
    time_sum: float = 0.0
    count: int = 0


class Reading(NamedTuple):
    """A block's mean velocity and its age. An axis that was not measured has infinite variance."""

    is_alive: bool
    velocity: Vector
    variances: Vector
    lever: Vector
    age: float


@kernel
def add_odometry(
    odometry: Odometry, settings: Settings, log: Log, time: float, row: Floats
) -> None:
    velocity, lever = vector_at(row, VELOCITY_AT), vector_at(row, LEVER_AT)
    is_rotation, orientation = orientation_in(row)
    sound = (
        dot(velocity, velocity) < settings.most_odometry**2
        and dot(lever, lever) < settings.longest_lever**2
    )
    if not (sound and is_rotation):
        reject(log, Reason.INVALID_VELOCITY)
        return
    if time == odometry.read_at:
        reject(log, Reason.REPEATED)
        return
    put_quaternion(odometry.orientation, orientation)
    put(odometry.lever, rotate(conjugate(orientation), lever))
    for axis in range(3):
        stated = row[COVARIANCE_AT + 4 * axis]
        variance = stated if stated > 1e-12 else settings.odometry_std**2
        odometry.variances[axis] = math.inf if stated >= IGNORED_VARIANCE else variance
    # Wheels keep to the ground, and to their track unless the odometry says otherwise.
    if settings.wheeled:
        x, y, z = velocity
        velocity = (
            x,
            y * (odometry.variances[1] < math.inf),
            z * (odometry.variances[2] < math.inf),
        )
        for axis in range(1, 3):
            odometry.variances[axis] = 0.0 if velocity[axis] == 0.0 else odometry.variances[axis]
    add(odometry.velocity_sum, velocity, 1.0)
    odometry.time_sum += time
    odometry.count += 1
    odometry.read_at = time


@kernel
def take_reading(odometry: Odometry, settings: Settings, time: float) -> Reading:
    """End the present block, at this time."""
    count, total, lever = odometry.count, odometry.time_sum, vector(odometry.lever)
    odometry.count, odometry.time_sum = 0, 0.0
    if count == 0:
        is_alive = abs(time - odometry.read_at) < settings.odometry_timeout + settings.max_delay
        return Reading(is_alive, ZERO, (math.inf, math.inf, math.inf), lever, 0.0)
    velocity, variances = take_mean(odometry.velocity_sum, count), vector(odometry.variances)
    return Reading(True, velocity, scaled(variances, 1.0 / count), lever, time - total / count)
