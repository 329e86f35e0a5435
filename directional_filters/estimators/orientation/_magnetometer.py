"""Magnetometer readings in any unit, averaged over a block in the strapdown frame."""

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
    put,
    slots,
    take_mean,
    take_mean_matrix,
    vector,
)
from directional_filters.estimators.orientation._log import Log, Reason, reject
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.estimators.orientation._strapdown import Strapdown, attitude_at
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector, as_matrix
from directional_filters.numerics._vectors import Matrix, times


@dataclass(slots=True)
class Magnetometer:
    unit: float = 0.0  # the strength that most readings have
    credit: int = 0  # their lead over the others
    read_at: float = -math.inf
    field_sum: Slots = slots(3)
    attitude_sum: list[Slots] = slots(3, 3)
    count: int = 0
    duration: float = 0.0
    early: Slots = slots(3)  # a reading that is ahead of the IMU
    early_at: float = 0.0
    early_span: float = 0.0  # from the reading before it, which may have been left out
    has_early: bool = False
    heard_at: float = -math.inf


class FieldBlock(NamedTuple):
    """The means of the turned field and of the attitudes by which it was turned."""

    readings: int
    duration: float
    unit: float
    field: Vector
    attitude: Matrix


@kernel
def take_field(magnetometer: Magnetometer) -> FieldBlock:
    """End the present block."""
    count, duration = magnetometer.count, max(magnetometer.duration, 1e-4)
    magnetometer.count, magnetometer.duration = 0, 0.0
    field = take_mean(magnetometer.field_sum, max(count, 1.0))
    attitude = take_mean_matrix(magnetometer.attitude_sum, max(count, 1.0))
    return FieldBlock(count, duration, magnetometer.unit, field, attitude)


@kernel
def add_field(
    magnetometer: Magnetometer,
    strapdown: Strapdown,
    settings: Settings,
    log: Log,
    time: float,
    reading: Vector,
    delay: float,
) -> None:
    x, y, z = reading
    strength, ratio = math.sqrt(x * x + y * y + z * z), settings.absurd_ratio
    if time == magnetometer.read_at:
        reject(log, Reason.REPEATED)
        return
    if magnetometer.unit / ratio < strength < magnetometer.unit * ratio:
        magnetometer.credit = min(magnetometer.credit + 1, settings.most_credit)
    elif magnetometer.credit == 0 and 1e-100 < strength < 1e100:
        take_field(magnetometer)
        magnetometer.unit, magnetometer.credit = strength, 1
    else:
        magnetometer.credit -= 1e-100 < strength < 1e100
        reject(log, Reason.INVALID_FIELD)
        return
    rows = as_matrix(attitude_at(strapdown, settings, time - delay))
    add(magnetometer.field_sum, times(rows, reading), 1.0 / magnetometer.unit)
    add_matrix(magnetometer.attitude_sum, rows, 1.0)
    magnetometer.count += 1
    magnetometer.duration += min(abs(time - magnetometer.read_at), settings.longest_reading)
    magnetometer.read_at = time


@kernel
def keep_early_field(magnetometer: Magnetometer, log: Log, time: float, reading: Vector) -> None:
    """Keep a reading that is ahead of the IMU. There is room for one, which gives a heading."""
    if magnetometer.has_early:
        reject(
            log,
            Reason.REPEATED if time == magnetometer.early_at else Reason.FIELD_WITHOUT_ATTITUDE,
        )
    else:
        put(magnetometer.early, reading)
        magnetometer.early_at, magnetometer.has_early = time, True
        magnetometer.early_span = time - max(magnetometer.heard_at, magnetometer.read_at)
    magnetometer.heard_at = time


@kernel
def use_early_field(
    magnetometer: Magnetometer, strapdown: Strapdown, settings: Settings, log: Log, delay: float
) -> None:
    lead = magnetometer.early_at - strapdown.time
    if not magnetometer.has_early or 0.0 < lead <= settings.max_delay:
        return
    magnetometer.has_early = False
    if abs(lead) <= settings.longest_reading:
        reading = vector(magnetometer.early)
        if magnetometer.early_span > 0.0 and magnetometer.read_at != magnetometer.early_at:
            magnetometer.read_at = magnetometer.early_at - magnetometer.early_span
        add_field(magnetometer, strapdown, settings, log, magnetometer.early_at, reading, delay)
    else:
        reject(log, Reason.FIELD_WITHOUT_ATTITUDE)
