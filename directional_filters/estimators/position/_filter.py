"""The Kalman filter of one target: prediction, linearisation and correction."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.core._sensors import adapted_speed, fading
from directional_filters.estimators.position._state import (
    POSITION,
    POSITION_COLUMNS,
    SIZE,
    THRESHOLDS,
    VELOCITY,
    Belief,
    Settings,
)
from directional_filters.models.bearing import (
    Ray,
    angle_errors,
    bearing_of_position,
    line_of_sight,
)
from directional_filters.models.damped_velocity import Motion, damped_velocity
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import (
    Linearization,
    embed,
    of_the_past,
    propagate,
    score,
    update,
)
from directional_filters.numerics._matrices import (
    add_into,
    add_product,
    apply,
    columns_of,
    copied,
    product,
    summed,
    transposed,
    whitener_of,
)
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import add_block, combine, outer, vector_at


@dataclass(slots=True)
class Clock:
    """The belief's time, and how fast the target has moved of late."""

    time: float = 0.0  # s
    speed_square: float = 0.0  # m^2/s^2, the mean along a horizontal axis
    climb_square: float = 0.0  # and along the vertical one


@kernel
def motion_matrices(clock: Clock, elapsed: float, settings: Settings) -> tuple[Array, Array]:
    """Return F and Q, for speeds that are the stated ones or the faster ones seen of late."""
    if settings.fixed:
        elapsed = 0.0
    motion = Motion(
        adapted_speed(settings.speed, clock.speed_square),
        adapted_speed(settings.vertical_speed, clock.climb_square),
        settings.maneuver_time,
        min(settings.vertical_speed / settings.height_spread, THRESHOLDS.stiffest_spring),
        0.0 if settings.knows_height else settings.height_spread**2 / THRESHOLDS.level_time,
    )
    return damped_velocity(elapsed, motion)


@kernel
def advance_clock(clock: Clock, belief: Belief, time: float) -> float:
    """Move the state's time on, note the speed meanwhile, and return the seconds that passed."""
    elapsed = max(time - clock.time, 0.0)
    x, y, z = vector_at(belief.mean, VELOCITY)
    weight = fading(elapsed, SHARED.speed_memory)
    clock.speed_square += weight * (0.5 * (x * x + y * y) - clock.speed_square)
    clock.climb_square += weight * (z * z - clock.climb_square)
    clock.time = max(clock.time, time)
    return elapsed


@kernel
def expect_speed(clock: Clock, speed: float) -> None:
    clock.speed_square = max(clock.speed_square, speed * speed)


@kernel
def predicted(belief: Belief, transition: Array, noise: Array) -> Belief:
    return Belief(
        apply(transition, belief.mean),
        propagate(belief.covariance, transition, noise),
        product(transition, belief.sensitivity),
    )


@kernel
def linearize(
    clock: Clock, belief: Belief, ray: Ray, lag: float, settings: Settings
) -> Linearization:
    """Return a ray as a measurement of the state. A late one is of where the target was."""
    if lag <= 0.0:
        return _linearize_now(belief, ray, settings)
    transition, noise = motion_matrices(clock, -lag, settings)
    then = _linearize_now(predicted(belief, transition, noise), ray, settings)
    return of_the_past(then, transition, noise)


@kernel
def _linearize_now(belief: Belief, ray: Ray, settings: Settings) -> Linearization:
    measurement = bearing_of_position(ray, vector_at(belief.mean, POSITION))
    if settings.unscented:
        measurement = _regress(belief, ray, measurement)
    return embed(measurement, POSITION_COLUMNS, SIZE)


@kernel
def _regress(belief: Belief, ray: Ray, centre: Linearization) -> Linearization:
    """Return the unscented transform as a regression line, and what it leaves as more noise.

    See Lefebvre, Bruyninckx and De Schutter, IEEE Trans. AC 47(8), 2002. The sigma points are
    drawn in towards the mean where they would pass the sensor, as in the scaled transform.
    """
    position = vector_at(belief.mean, POSITION)
    unit, distance = line_of_sight(ray.origin, position)
    covariance = columns_of(belief.covariance[POSITION : POSITION + 3], POSITION_COLUMNS)
    whitener = whitener_of(covariance)
    root = product(whitener, covariance)
    deviation = math.sqrt(covariance[0, 0] + covariance[1, 1] + covariance[2, 2])
    stride = min(math.sqrt(3.0), 0.5 * distance / deviation)
    residual, noise = copied(centre.residual), copied(centre.noise)
    slopes = np.zeros((len(residual), 3))
    for point in range(3):
        offset = vector_at(root[point], 0)
        ahead = _residuals_at(ray, combine(1.0, position, stride, offset))
        behind = _residuals_at(ray, combine(1.0, position, -stride, offset))
        for row in range(len(residual)):
            middle = float(centre.residual[row])
            up = (ahead[row] - middle + math.pi) % math.tau - math.pi
            down = (behind[row] - middle + math.pi) % math.tau - math.pi
            slopes[row, point] = 0.5 * (down - up) / stride
            residual[row] += (up + down) / 6.0
            noise[row, row] += (up + down) ** 2 / 18.0
    # A direction says nothing of range, whatever slope rounding and curvature leave along it.
    jacobian, radial = product(slopes, whitener), np.zeros((3, 3))
    add_block(radial, 0, 0, outer(unit, unit), 1.0)
    return Linearization(residual, summed(jacobian, product(jacobian, radial), -1.0), noise)


@kernel
def _residuals_at(ray: Ray, position: Vector) -> tuple[float, float]:
    return angle_errors(ray, line_of_sight(ray.origin, position)[0]).residuals


@kernel
def corrected(belief: Belief, measurement: Linearization, group: int) -> Belief:
    """Return the posterior. The sensitivity S becomes S - K (H S - B); B picks its biases."""
    scored = score(belief.covariance, measurement)
    mean, covariance = update(belief.covariance, scored)
    add_into(mean, belief.mean, 1.0)
    misses = product(measurement.jacobian, belief.sensitivity)
    for row in range(len(misses)):
        misses[row, 2 * group + row] -= 1.0
    sensitivity = copied(belief.sensitivity)
    gain = product(transposed(scored.whitened_gain), scored.whitener)
    add_product(sensitivity, gain, misses, -1.0)
    return Belief(mean, covariance, sensitivity)
