"""Recognises a ground vehicle, whose accelerations last too long to cancel in its velocity.

A vehicle hardly rocks, and in a curve its sideways acceleration is its speed times its
yaw rate. A hand, a drone or a banking aircraft shows no such relation in its own axes.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators.core._records import (
    Slots,
    blend,
    matrix,
    share_of,
    slots,
    vector,
)
from directional_filters.estimators.orientation._log import Happening, Log, note
from directional_filters.estimators.orientation._prediction import Movement
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import minus, scaled, times


@dataclass(slots=True)
class Vehicle:
    """Running moments of the yaw rate and of the force in body axes, both lightly smoothed."""

    duration: float = 0.0
    rocking: float = 0.0  # mean square of the rate about the level axes
    acceleration: float = 0.0  # mean square, along them
    rate: float = 0.0
    force: Slots = slots(3)
    mean_rate: float = 0.0
    mean_force: Slots = slots(3)
    rate_variance: float = 0.0
    covariance: Slots = slots(3)
    force_covariance: list[Slots] = slots(3, 3)
    surge: float = 0.0  # the variance of lasting accelerations along a level axis
    is_askew: bool = False  # It does not travel along its x axis.
    told_at: float = -math.inf


@kernel
def is_recognised(vehicle: Vehicle) -> bool:
    return vehicle.told_at > -math.inf


@kernel
def watch_surge(vehicle: Vehicle, settings: Settings, movement: Movement, resting: bool) -> float:
    """Take in a block, and return the noise density of the speed if this is a vehicle, else 0.

    The force on a body that hardly rocks changes only by real accelerations. That evidence needs
    no attitude, so it holds while the filter is still taking such an acceleration for a tilt.
    """
    step, (x, y, z) = movement.duration, movement.rate
    if vehicle.duration == 0.0:
        vehicle.surge = settings.first_surge**2
    vehicle.duration = min(vehicle.duration + step, settings.vehicle_memory)
    share = min(step / vehicle.duration, 1.0)
    quick = max(share, share_of(step, settings.quick_memory))
    vehicle.rocking += share * (x * x + y * y - vehicle.rocking)
    east, north, _ = movement.acceleration
    vehicle.acceleration += share * (east * east + north * north - vehicle.acceleration)
    vehicle.rate += quick * (z - vehicle.rate)
    blend(vehicle.force, movement.body_force, quick)
    vehicle.mean_rate += share * (vehicle.rate - vehicle.mean_rate)
    blend(vehicle.mean_force, vector(vehicle.force), share)
    rate = vehicle.rate - vehicle.mean_rate
    force = minus(vector(vehicle.force), vector(vehicle.mean_force))
    vehicle.rate_variance += share * (rate * rate - vehicle.rate_variance)
    blend(vehicle.covariance, scaled(force, rate), share)
    for i in range(3):
        blend(vehicle.force_covariance[i], scaled(force, force[i]), share)

    rocks = (
        vehicle.rocking > settings.vehicle_rocking**2 or math.hypot(x, y) > settings.most_rocking
    )
    if not is_recognised(vehicle) and (resting or (rocks and not settings.wheeled)):
        vehicle.surge = 0.0
    else:
        seen = 0.5 * dot(force, force)
        vehicle.surge += share_of(step, settings.surge_memory) * (seen - vehicle.surge)
    return vehicle.surge * settings.surge_time**3


@kernel
def watch_cornering(vehicle: Vehicle, settings: Settings, log: Log, time: float) -> bool:
    """Regress the force on the yaw rate, and tell of what that shows every few seconds.

    Return whether a wheeled body has just turned out to travel along another axis than x.
    """
    along, rate_variance = vector(vehicle.covariance), vehicle.rate_variance
    square, sideways = (
        dot(along, along),
        dot(along, times(matrix(vehicle.force_covariance), along)),
    )
    if not (
        min(vehicle.duration, abs(time - vehicle.told_at)) > settings.reminder
        and (settings.wheeled or vehicle.rocking < settings.vehicle_rocking**2)
        and settings.vehicle_speed * rate_variance
        < math.sqrt(square)
        < settings.most_speed * rate_variance
        and min(square / rate_variance, vehicle.acceleration) > settings.vehicle_cornering
        and square * square > settings.vehicle_correlation**2 * rate_variance * sideways
    ):
        return False
    vehicle.told_at, was_askew = time, vehicle.is_askew
    if not settings.wheeled:
        note(log, Happening.VEHICLE_MOTION)
    elif vehicle.duration > settings.surge_memory / 2 and abs(
        along[1]
    ) < settings.askew_cosine * math.sqrt(square):
        vehicle.is_askew = True
        note(log, Happening.SIDEWAYS_MOTION)
    elif vehicle.duration >= settings.vehicle_memory:
        vehicle.is_askew = False
    return vehicle.is_askew and not was_askew
