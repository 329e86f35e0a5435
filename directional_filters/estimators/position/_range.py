"""Supervision of the range: it stays open until lines of sight cross.

A Cartesian filter finds range where there is none: each correction turns the line of sight, which
then seems to cross the last one. So without parallax a correction is applied in direction and
inverse range about the sensor, and the covariance goes with it, as in modified polar coordinates
(Aidala and Hammel, IEEE Trans. AC 28(3), 1983). Only the sensors' places count, not their names.
"""

# ruff: noqa: RUF009
from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from directional_filters.estimators.core._records import Slots, put, slots, vector
from directional_filters.estimators.core._sensors import NEVER
from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.position._state import (
    HEIGHT,
    LEVEL,
    POSITION,
    SIZE,
    THRESHOLDS,
    VELOCITY,
    Belief,
    Settings,
)
from directional_filters.models.bearing import UNMEASURED, Ray, line_of_sight
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import propagate
from directional_filters.numerics._matrices import add_into, apply, copied, product, summed
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import add_block, combine, minus, outer, vector_at


@dataclass(slots=True)
class Range:
    viewpoint: Slots = slots(3)  # the origin of the last ray that was used
    crossed: float = 0.0  # s, when lines of sight last crossed
    open: float = 0.0  # the range's deviation over the range; 0 once it has been found


@kernel
def _line(origin: Vector, position: Vector, ray: Ray) -> tuple[Vector, float]:
    """Return the direction and range of a position; within the horizon for an azimuth alone."""
    if ray.elevation_variance >= UNMEASURED:
        position = combine(
            1.0, position, dot(origin, ray.pole) - dot(position, ray.pole), ray.pole
        )
    return line_of_sight(origin, position)


@kernel
def _variance_along(covariance: Array, direction: Vector) -> float:
    total = 0.0
    for row in range(3):
        total += direction[row] * dot(vector_at(covariance[POSITION + row], POSITION), direction)
    return max(total, 0.0)


@kernel
def range_spread(belief: Belief, ray: Ray) -> float:
    """Return the deviation of the range from a ray's origin, over that range."""
    unit, distance = _line(ray.origin, vector_at(belief.mean, POSITION), ray)
    return math.sqrt(_variance_along(belief.covariance, unit)) / distance


@kernel
def start_range(status: Range, belief: Belief, ray: Ray) -> None:
    put(status.viewpoint, ray.origin)
    status.crossed, status.open = NEVER, range_spread(belief, ray)


@kernel
def lacks_parallax(status: Range, time: float) -> bool:
    return bool(time - status.crossed > SHARED.instant)


@kernel
def opening(status: Range) -> float:
    """Return the factor on the stated deviations while the range is open.

    The belief is then Gaussian in inverse range. With a relative deviation s, the range may be
    1 / (1 - 3 s) times the estimate, and the error across the ray grows with it.
    """
    return 1.0 / max(1.0 - 3.0 * status.open, 1.0 / THRESHOLDS.widest_opening)


@kernel
def compare_viewpoints(
    status: Range, belief: Belief, ray: Ray, noise_factor: float, settings: Settings
) -> tuple[bool, bool]:
    """Say whether a ray crosses the last one, and whether it comes from a sensor in line with it.

    They cross if the lines to the mean part by more than the noise or the mean's error explains.
    A ray also crosses a known height, if it is steep enough to give the range.
    """
    position, other = vector_at(belief.mean, POSITION), vector(status.viewpoint)
    unit, distance = _line(ray.origin, position, ray)
    steady = settings.knows_height or settings.height_spread <= THRESHOLDS.steady_height
    if steady and ray.elevation_variance < UNMEASURED:
        height = math.sqrt(belief.covariance[LEVEL, LEVEL] + settings.height_spread**2)
        error = math.hypot(height / distance, math.sqrt(noise_factor * ray.elevation_variance))
        if error < THRESHOLDS.known_range * abs(ray.direction[2]):
            return True, False
    line = _line(other, position, ray)[0]
    aside = combine(1.0, line, -dot(line, unit), unit)
    parallax = dot(aside, aside)
    baseline, length = _line(ray.origin, other, ray)
    # Over a short baseline an open range is found gradually, which takes the inverse range.
    gradual = status.open > THRESHOLDS.sharp_range and length < THRESHOLDS.known_range * distance
    if not gradual and parallax > THRESHOLDS.clear_angle * noise_factor * min(
        ray.azimuth_variance, ray.elevation_variance
    ):
        return True, False
    if parallax < 1e-18:
        return False, False
    error = _variance_along(belief.covariance, aside) / (parallax * distance * distance)
    off_line = 1.0 - dot(baseline, unit) ** 2 > THRESHOLDS.clear_angle * error
    in_line = not off_line and length > THRESHOLDS.least_baseline * distance
    return off_line and parallax > error and not gradual, in_line


@kernel
def _has_open_level(status: Range, settings: Settings) -> bool:
    """Say whether the level is as much a guess as the range, and so has to move with the height.

    Left behind, it would hold the height, and the elevation would then give a false range.
    """
    return bool(status.open > 0.0 and not settings.knows_height)


@kernel
def _turned(
    belief: Belief, before: Vector, after: Vector, across: float, along: float, open_level: bool
) -> Belief:
    """Return the belief with its uncertainty turned from one line onto another.

    The position's is also stretched, by these factors across the line and along it.
    """
    if dot(before, after) < 0.0:
        before = combine(-1.0, before, 0.0, before)
    nearness, middle = 1.0 + dot(before, after), combine(1.0, before, 1.0, after)
    jacobian = np.zeros((SIZE, SIZE))
    for row in range(3):
        for column in range(3):
            radial = after[row] * before[column]
            turn = (row == column) + 2.0 * radial - middle[row] * middle[column] / nearness
            jacobian[VELOCITY + row, VELOCITY + column] = turn
            jacobian[POSITION + row, POSITION + column] = across * turn + (along - across) * radial
    jacobian[LEVEL, LEVEL] = 1.0
    if open_level:
        for column in range(POSITION, POSITION + 3):
            jacobian[LEVEL, column] = jacobian[HEIGHT, column] - (column == HEIGHT)
    covariance = propagate(belief.covariance, jacobian, np.zeros((SIZE, SIZE)))
    return Belief(belief.mean, covariance, product(jacobian, belief.sensitivity))


@kernel
def aligned(status: Range, belief: Belief, ray: Ray, settings: Settings) -> Belief:
    """Return the belief with its open range along this ray's line, not the last viewpoint's."""
    position = vector_at(belief.mean, POSITION)
    before = _line(vector(status.viewpoint), position, ray)[0]
    after = _line(ray.origin, position, ray)[0]
    return _turned(belief, before, after, 1.0, 1.0, _has_open_level(status, settings))


@kernel
def supervise_range(
    status: Range,
    prior: Belief,
    belief: Belief,
    ray: Ray,
    time: float,
    crossing: bool,
    in_line: bool,
    settings: Settings,
) -> Belief:
    """Return a belief that a ray has just corrected, as it is to stay."""
    if crossing:
        status.crossed = time
    if lacks_parallax(status, time):
        before, distance = _line(ray.origin, vector_at(prior.mean, POSITION), ray)
        across, along, open_level = 1.0, 1.0, _has_open_level(status, settings)
        if in_line or ray.origin == vector(status.viewpoint):
            belief = _without_range(prior, belief, before, distance)
        elif status.open > 0.0:
            belief, across, along = _in_inverse_range(prior, belief, before, distance, open_level)
        after = _line(ray.origin, vector_at(belief.mean, POSITION), ray)[0]
        belief = _turned(belief, before, after, across, along, open_level)
    put(status.viewpoint, ray.origin)
    if status.open > 0.0:
        spread = range_spread(belief, ray)
        status.open = 0.0 if crossing and spread < THRESHOLDS.known_range else spread
    return belief


@kernel
def _without_range(prior: Belief, posterior: Belief, unit: Vector, distance: float) -> Belief:
    """Undo an update of the range and its rate, as Schmidt's filter does for considered states.

    The rate is then set to zero. Straight motion across a ray recedes, and would do so for ever.
    """
    radial = np.zeros((SIZE, SIZE))
    add_block(radial, POSITION, POSITION, outer(unit, unit), 1.0)
    add_block(radial, VELOCITY, VELOCITY, outer(unit, unit), 1.0)
    mean = apply(radial, summed(prior.mean, posterior.mean, -1.0))
    add_into(mean, posterior.mean, 1.0)
    shift = minus(vector_at(mean, POSITION), vector_at(prior.mean, POSITION))
    receding = dot(vector_at(mean, VELOCITY), unit)
    outwards = math.sqrt(distance**2 + dot(shift, shift)) - distance
    for axis in range(3):
        mean[POSITION + axis] -= min(outwards, 0.5 * distance) * unit[axis]
        mean[VELOCITY + axis] -= receding * unit[axis]
    removed = summed(prior.covariance, posterior.covariance, -1.0)
    sensitivity = product(radial, summed(prior.sensitivity, posterior.sensitivity, -1.0))
    add_into(sensitivity, posterior.sensitivity, 1.0)
    return Belief(mean, propagate(removed, radial, posterior.covariance), sensitivity)


@kernel
def _in_inverse_range(
    prior: Belief, posterior: Belief, unit: Vector, distance: float, open_level: bool
) -> tuple[Belief, float, float]:
    """Return the posterior with its correction taken in inverse range, and its errors' growth.

    Errors across the line grow as the range does, and those along it as its square. An inverse
    range is positive, so its deviation does not grow past it: it then shrinks in proportion.
    """
    mean = copied(posterior.mean)
    shift = minus(vector_at(mean, POSITION), vector_at(prior.mean, POSITION))
    spread = math.sqrt(_variance_along(posterior.covariance, unit)) / distance
    stretch = 1.0 / max(1.0 - dot(shift, unit) / distance, 0.5)
    along = stretch * min(stretch, 1.0 / min(max(spread, 0.5), 1.0))
    shift = combine(stretch, shift, (stretch - 1.0) * distance - stretch * dot(shift, unit), unit)
    for axis in range(3):
        mean[POSITION + axis] = prior.mean[POSITION + axis] + shift[axis]
    if open_level:
        mean[LEVEL] += mean[HEIGHT] - posterior.mean[HEIGHT]
    return Belief(mean, posterior.covariance, posterior.sensitivity), stretch, along
