"""Supervision of the track: when it starts afresh from the sensors' newest rays."""

# ruff: noqa: RUF009
from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from directional_filters.estimators.core._bearings import Rows, ray_of
from directional_filters.estimators.core._records import Slots, slots
from directional_filters.estimators.core._sensors import NEVER, Sensor, is_surprising
from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.position._state import (
    BIASES,
    HEIGHT,
    LEVEL,
    POSITION,
    SIZE,
    THRESHOLDS,
    VELOCITY,
    Belief,
    Settings,
)
from directional_filters.estimators.position._triangulation import misfit, triangulate
from directional_filters.models.bearing import Ray, angle_count, bearing_of_position, line_of_sight
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import product
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._types import IntArray
from directional_filters.numerics._vectors import squared_distance, vector_at


@dataclass(slots=True)
class Restarts:
    begun: float = 0.0  # s, when the track last started
    support: float = 0.0  # its bearings since then that were no surprise
    viewpoints: int = 0  # the rays that are kept of a fixed target
    scatter: float = 0.0  # rad^2, the variance of the error that lasts at each of their viewpoints
    doubts: Slots = slots(SHARED.most_sensors)  # each sensor's surprises in a row
    doubted: Slots = slots(SHARED.most_sensors)  # s, when they began


@kernel
def begin(status: Restarts, time: float) -> None:
    status.begun, status.support = time, 1.0


@kernel
def is_doubted(
    status: Restarts, slot: int, distance: float, time: float, settings: Settings
) -> bool:
    """Count a sensor's surprises in a row, and say whether it is time to ask the others."""
    doubts, doubted, slot = status.doubts, status.doubted, 0 if settings.fixed else slot
    if distance < SHARED.surprise:
        doubts[slot] = 0.0
        status.support += 1.0
        return False
    if doubts[slot] == 0.0:
        doubted[slot] = time
    doubts[slot] += 1.0
    needed = min(status.support, THRESHOLDS.most_doubts) if settings.fixed else 0.0
    if doubts[slot] < max(needed, THRESHOLDS.least_doubts):
        return False
    if time - doubted[slot] < settings.reacquire_time:
        return False
    doubts[slot] = 1.0
    return True


@kernel
def belief_from(observations: Rows, time: float, reach: float, settings: Settings) -> Belief:
    """Return the belief that rays alone give, at rest."""
    position, spread = triangulate(observations, time, reach, settings)
    mean, covariance = np.zeros(SIZE), np.zeros((SIZE, SIZE))
    for row in range(3):
        mean[POSITION + row] = position[row]
        for column in range(3):
            covariance[POSITION + row, POSITION + column] = spread[row, column]
        if not settings.fixed:
            speed = settings.vertical_speed if row == 2 else settings.speed
            covariance[VELOCITY + row, VELOCITY + row] = speed * speed
    mean[LEVEL] = settings.target_height if settings.knows_height else mean[HEIGHT]
    if not settings.knows_height:  # The level starts at the height, and so shares its errors.
        for row in range(POSITION, POSITION + 3):
            covariance[row, LEVEL] = covariance[LEVEL, row] = covariance[row, HEIGHT]
        covariance[LEVEL, LEVEL] = covariance[HEIGHT, HEIGHT] + settings.height_spread**2
    sensitivity = np.zeros((SIZE, BIASES))
    for index in range(len(observations) if settings.fixed else 0):
        ray = ray_of(observations[index])
        _, jacobian, noise = bearing_of_position(ray, vector_at(position, 0))
        gain, first = product(jacobian, spread), 2 * bias_group(ray, 0, settings)
        for row in range(len(gain)):
            for axis in range(3):
                sensitivity[POSITION + axis, first + row] += gain[row, axis] / noise[row, row]
    return Belief(mean, covariance, sensitivity)


@kernel
def bias_group(ray: Ray, slot: int, settings: Settings) -> int:
    """Return which bias a ray shares: its sensor's, or for a fixed target its viewpoint's."""
    if settings.fixed:
        turns = math.atan2(ray.direction[1], ray.direction[0]) / math.tau + 1.0
        slot = int(turns * THRESHOLDS.bias_groups)
    return slot % THRESHOLDS.bias_groups


@kernel
def keep_viewpoint(
    status: Restarts, kept: Rows, observation: Any, position: Vector, afresh: bool
) -> bool:
    """Keep a fixed target's ray if there is room and its viewpoint is new, and say whether so."""
    if afresh:
        status.viewpoints = 0
    if status.viewpoints == len(kept):
        return False
    line = line_of_sight(vector_at(observation['origin'], 0), position)[0]
    for index in range(status.viewpoints):
        other = line_of_sight(vector_at(kept[index]['origin'], 0), position)[0]
        if squared_distance(line, other) < THRESHOLDS.new_viewpoint**2:
            return False
    kept[status.viewpoints] = observation
    status.viewpoints += 1
    return True


@kernel
def measure_scatter(
    status: Restarts, kept: Rows, sensor: Sensor, position: Vector, settings: Settings
) -> None:
    """Note how far the kept rays miss their crossing, beyond the sensor's white noise.

    The residuals in time show little of this, since the filter follows a viewpoint's error.
    """
    total, count = 0.0, 0
    for index in range(status.viewpoints):
        ray = ray_of(kept[index])
        distance = misfit(ray, 0.0, position, settings)
        if not is_surprising(sensor, distance):
            stated = min(ray.azimuth_variance, ray.elevation_variance)
            total += stated * (distance / angle_count(ray) - sensor.white)
            count += 1
    status.scatter = max(total, 0.0) / max(count - 2, 1)  # The crossing has taken up two rays.


@kernel
def has_leapt(sensor: Sensor, last: Any, ray: Ray, settings: Settings) -> bool:
    """Say whether a sensor has moved too far since its last ray to linearise about a guess."""
    step = line_of_sight(vector_at(last['origin'], 0), ray.origin)[1]
    return bool(sensor.heard > NEVER and step > THRESHOLDS.known_range * settings.initial_range)


@kernel
def recent_rays(
    newest: Rows, slot: int, observation: Any, leapt: bool, settings: Settings
) -> tuple[Rows, IntArray]:
    """Return an observation and the recent ones from other places, with their sensors' slots."""
    rays, owners = np.empty(len(newest) + 1, newest.dtype), np.zeros(len(newest) + 1, np.int64)
    count = 0
    for index in range(len(newest)):
        age = observation['time'] - newest[index]['time']
        if (index != slot or leapt) and age <= settings.timeout:
            rays[count], owners[count] = newest[index], index
            count += 1
    rays[count], owners[count] = observation, slot
    return rays[: count + 1], owners


@kernel
def most_agree(
    rays: Rows,
    owners: IntArray,
    sensors: Sequence[Sensor],
    position: Vector,
    time: float,
    settings: Settings,
) -> bool:
    """Say whether most rays miss a position by no more than their sensor's noise explains."""
    count = 0
    for index in range(len(rays)):
        age = time - float(rays[index]['time'])
        distance = misfit(ray_of(rays[index]), age, position, settings)
        if not is_surprising(sensors[owners[index]], distance):
            count += 1
    return 2 * count > len(rays)


@kernel
def lies_ahead(rays: Rows, position: Vector) -> bool:
    for index in range(len(rays)):
        line = line_of_sight(vector_at(rays[index]['origin'], 0), position)[0]
        if dot(line, vector_at(rays[index]['direction'], 0)) <= 0.0:
            return False
    return True
