"""Integration of the IMU at every sample, in a frame that only the gyro turns.

Other sensors are averaged in that frame too, where they hardly move. Corrections turn the frame.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from directional_filters.estimators.core._records import (
    Slots,
    add,
    add_matrix,
    identity,
    matrix,
    put,
    put_matrix,
    put_quaternion,
    quaternion,
    slots,
    take_mean,
    take_mean_matrix,
    vector,
)
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.strapdown import Force, half_turn
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import (
    Quaternion,
    Vector,
    as_matrix,
    from_rotation_vector,
    multiply,
    normalize,
)
from directional_filters.numerics._sphere import cross
from directional_filters.numerics._vectors import (
    ZERO,
    Matrix,
    minus,
    plus,
    scaled,
    scaled_columns,
    times,
)

_PAST = 512  # attitudes kept for late measurements
_INTERVAL_READINGS = 10  # over which the sample interval is averaged


@dataclass(slots=True)
class Strapdown:
    time: float = 0.0
    attitude: Slots = identity()
    rate: Slots = slots(3)  # the newest, calibrated
    bias: Slots = slots(3)  # and
    scale: list[Slots] = slots(3, 3)  # as the belief last had them
    has_gyro: bool = False
    coasted_at: float = -math.inf
    read_at: float = -math.inf  # the gyro
    interval: float = 0.0  # between its readings; 0 while unknown
    past: list[Slots] = slots(_PAST, 5)  # a ring of times with attitudes
    past_count: int = 0

    # Integrals over the present block.
    duration: float = 0.0
    attitude_sum: list[Slots] = slots(3, 3)
    gyro_sum: Slots = slots(3)
    force_sum: list[Slots] = slots(3, 3)
    sweep_sum: Slots = slots(3)
    force_duration: float = 0.0


class Block(NamedTuple):
    """The means since the last prediction: of the gyro, and of the force's terms."""

    duration: float
    gyro: Vector
    force: Force
    has_force: bool


@kernel
def gap_limit(strapdown: Strapdown, settings: Settings) -> float:
    """Return the time after which a gyro reading says nothing of the turn rate."""
    if strapdown.interval == 0.0:
        return settings.first_gap
    return max(settings.shortest_gap, 2.5 * strapdown.interval)


@kernel
def calibrate(strapdown: Strapdown, bias: Vector, scale: Matrix) -> None:
    put(strapdown.bias, bias)
    put_matrix(strapdown.scale, scale)


@kernel
def calibrated(strapdown: Strapdown, gyro: Vector) -> Vector:
    return minus(plus(gyro, times(matrix(strapdown.scale), gyro)), vector(strapdown.bias))


@kernel
def integrate(strapdown: Strapdown, time: float, gyro: Vector, force: Vector) -> None:
    """Advance by readings that are the means since the last ones. A force of zero is absent."""
    step, rate = time - strapdown.time, calibrated(strapdown, gyro)
    half = half_turn(rate, vector(strapdown.rate), step)
    middle = multiply(quaternion(strapdown.attitude), half)
    put_quaternion(strapdown.attitude, multiply(middle, half))
    put(strapdown.rate, rate)
    rows = as_matrix(middle)
    strapdown.time = time
    strapdown.duration += step
    add_matrix(strapdown.attitude_sum, rows, step)
    add(strapdown.gyro_sum, gyro, step)
    if force != ZERO:
        add_matrix(strapdown.force_sum, scaled_columns(rows, force), step)
        add(strapdown.sweep_sum, times(rows, cross(rate, force)), step)
        strapdown.force_duration += step


@kernel
def note_gyro(strapdown: Strapdown, time: float, gyro: Vector) -> None:
    """Learn the sample interval from a reading, which may be the first after a gap."""
    elapsed, interval = time - strapdown.read_at, strapdown.interval
    if interval > 0.0:
        strapdown.interval += (min(elapsed, 3.0 * interval) - interval) / _INTERVAL_READINGS
    elif 0.0 < elapsed < math.inf:
        strapdown.interval = min(elapsed, 1.0)
    if not strapdown.has_gyro:
        put(strapdown.rate, calibrated(strapdown, gyro))
    strapdown.has_gyro, strapdown.read_at = True, time


@kernel
def coast(strapdown: Strapdown, time: float, turn: Vector) -> None:
    """Advance with no gyro, by a turn in the strapdown frame."""
    turned = multiply(from_rotation_vector(turn), quaternion(strapdown.attitude))
    put_quaternion(strapdown.attitude, normalize(turned))
    put(strapdown.rate, ZERO)
    strapdown.time, strapdown.coasted_at, strapdown.has_gyro = time, time, False


@kernel
def set_clock(strapdown: Strapdown, time: float) -> None:
    strapdown.time, strapdown.past_count = time, 0
    strapdown.read_at = strapdown.coasted_at = -math.inf


@kernel
def take_block(strapdown: Strapdown) -> Block:
    """End the present block. Samples without a force are taken to be like the others."""
    duration, force_duration = strapdown.duration, strapdown.force_duration
    strapdown.duration = strapdown.force_duration = 0.0
    put_quaternion(strapdown.attitude, normalize(quaternion(strapdown.attitude)))
    return Block(
        duration,
        take_mean(strapdown.gyro_sum, duration + 1e-30),
        Force(
            take_mean_matrix(strapdown.attitude_sum, duration + 1e-30),
            take_mean_matrix(strapdown.force_sum, force_duration + 1e-30),
            take_mean(strapdown.sweep_sum, force_duration + 1e-30),
        ),
        force_duration > 0.0,
    )


@kernel
def remember(strapdown: Strapdown, settings: Settings) -> None:
    """Note the present attitude, just often enough for the ring to span the longest delay."""
    count, spacing = strapdown.past_count, (settings.max_delay + settings.longest_delay) / _PAST
    if count == 0 or strapdown.time - strapdown.past[(count - 1) % _PAST][0] >= spacing:
        row = strapdown.past[count % _PAST]
        row[0] = strapdown.time
        row[1], row[2], row[3], row[4] = quaternion(strapdown.attitude)
        strapdown.past_count = count + 1


@kernel
def attitude_at(strapdown: Strapdown, settings: Settings, time: float) -> Quaternion:
    """Return the strapdown attitude at a time in the recent past or just ahead."""
    later, later_time = quaternion(strapdown.attitude), strapdown.time
    if time >= later_time:
        lead = min(time - later_time, settings.shortest_gap)
        return multiply(later, from_rotation_vector(scaled(vector(strapdown.rate), lead)))
    for back in range(1, min(strapdown.past_count, _PAST) + 1):
        row = strapdown.past[(strapdown.past_count - back) % _PAST]
        if row[0] <= time:
            # Neighbours are close and have the same sign, so a straight line between them serves.
            b = (time - row[0]) / (later_time - row[0])
            a, (w, x, y, z) = 1.0 - b, later
            w, x, y, z = (
                a * row[1] + b * w,
                a * row[2] + b * x,
                a * row[3] + b * y,
                a * row[4] + b * z,
            )
            return normalize((w, x, y, z)) if w * w + x * x + y * y + z * z > 0.1 else later
        later, later_time = (row[1], row[2], row[3], row[4]), row[0]
    return later
