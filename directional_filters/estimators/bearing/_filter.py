"""The filter of one direction: its start, prediction, linearisation and correction."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from directional_filters.estimators.bearing._state import (
    DIRECTION,
    RATE,
    SIZE,
    THRESHOLDS,
    Belief,
    Settings,
)
from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.core._sensors import adapted_speed, fading
from directional_filters.models.bearing import UNMEASURED, Ray, bearing_of_direction
from directional_filters.models.sphere_rate import moved_frame, sphere_rate
from directional_filters.numerics._bessel import kappa_from_moments, length_spread_slope
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import (
    Linearization,
    of_the_past,
    propagate,
    score,
    transform,
    update,
)
from directional_filters.numerics._matrices import add_product, product, summed, transposed
from directional_filters.numerics._quaternion import (
    Vector,
    as_matrix,
    conjugate,
    from_matrix,
    rotate,
)
from directional_filters.numerics._sphere import cross
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import combine


@dataclass(slots=True)
class Clock:
    """The belief's time, and how fast the direction has turned of late."""

    time: float = 0.0  # s
    rate_square: float = 0.0  # rad^2/s^2, the mean along one axis


@kernel
def kappa_from_variance(variance: float) -> float:
    return kappa_from_moments(3, math.exp(-variance), -math.expm1(-variance))


@kernel
def variance_from_kappa(kappa: float) -> float:
    length, spread, _ = length_spread_slope(3, max(kappa, 1e-9))
    return -math.log1p(-spread) if spread < 0.5 else -math.log(length)


@kernel
def direction_of(belief: Belief) -> Vector:
    return rotate(belief.frame, (0.0, 0.0, 1.0))


@kernel
def belief_from(ray: Ray, settings: Settings) -> Belief:
    """Return the belief that one ray gives, at rest."""
    frame = conjugate(from_matrix((ray.east, cross(ray.direction, ray.east), ray.direction)))
    covariance = np.zeros((SIZE, SIZE))
    for axis, variance in enumerate((ray.azimuth_variance, ray.elevation_variance)):
        covariance[DIRECTION + axis, DIRECTION + axis] = variance_from_kappa(1.0 / variance)
        covariance[RATE + axis, RATE + axis] = settings.turn_rate**2
    return _bounded(Belief(frame, (0.0, 0.0), covariance), ray)


@kernel
def advance_clock(clock: Clock, belief: Belief, time: float) -> float:
    """Move the state's time on, note the rate meanwhile, and return the seconds that passed."""
    elapsed, square = (
        max(time - clock.time, 0.0),
        0.5 * (belief.rate[0] ** 2 + belief.rate[1] ** 2),
    )
    clock.rate_square += fading(elapsed, SHARED.speed_memory) * (square - clock.rate_square)
    clock.time = max(clock.time, time)
    return elapsed


@kernel
def predicted(
    clock: Clock, belief: Belief, elapsed: float, settings: Settings
) -> tuple[Belief, Array, Array]:
    """Return the belief later, or for a negative time earlier, with F and Q."""
    turn_rate = adapted_speed(settings.turn_rate, clock.rate_square)
    frame, rate, transition, noise = sphere_rate(
        belief.frame, belief.rate, elapsed, turn_rate, settings.maneuver_time
    )
    return Belief(frame, rate, propagate(belief.covariance, transition, noise)), transition, noise


@kernel
def linearize(
    clock: Clock, belief: Belief, ray: Ray, lag: float, settings: Settings
) -> Linearization:
    """Return a ray as a measurement of the state. A late one is of where the target was."""
    if lag <= 0.0:
        return _linearize_now(belief, ray)
    earlier, transition, noise = predicted(clock, belief, -lag, settings)
    return of_the_past(_linearize_now(earlier, ray), transition, noise)


@kernel
def _linearize_now(belief: Belief, ray: Ray) -> Linearization:
    first, second, direction = as_matrix(conjugate(belief.frame))
    residual, gradients, noise = bearing_of_direction(ray, direction)
    tangents = np.zeros((3, SIZE))
    for axis in range(3):
        tangents[axis, DIRECTION], tangents[axis, DIRECTION + 1] = first[axis], second[axis]
    return Linearization(residual, product(gradients, tangents), noise)


@kernel
def corrected(
    belief: Belief, ray: Ray, measurement: Linearization, on_time: bool
) -> tuple[Belief, Array]:
    """Return the posterior, and the correction that led to it."""
    prior, noise = belief.covariance, measurement.noise
    unequal = abs(prior[0, 0] - prior[1, 1]) + abs(prior[0, 1])
    is_round = unequal <= THRESHOLDS.roundness * prior[0, 0]
    if on_time and is_round and ray.azimuth_variance == ray.elevation_variance:
        correction, covariance = _exact_product(belief, ray.direction, 1.0 / float(noise[0, 0]))
    else:
        correction, covariance = update(prior, score(prior, measurement))
    frame = moved_frame(
        belief.frame, float(correction[DIRECTION]), float(correction[DIRECTION + 1])
    )
    rate = belief.rate[0] + float(correction[RATE]), belief.rate[1] + float(correction[RATE + 1])
    return _bounded(Belief(frame, rate, covariance), ray), correction


@kernel
def _exact_product(belief: Belief, direction: Vector, kappa: float) -> tuple[Array, Array]:
    """Multiply two von Mises-Fisher densities: kappa' mu' = kappa mu + kappa_z z.

    The rate follows by its regression G on the direction: P' = P + G (v' - v) G'.
    """
    prior = belief.covariance
    variance = 0.5 * float(prior[0, 0] + prior[1, 1])
    measured = rotate(conjugate(belief.frame), direction)
    x, y, z = combine(kappa_from_variance(variance), (0.0, 0.0, 1.0), kappa, measured)
    aside = math.hypot(x, y)
    angle = math.atan2(aside, z) / max(aside, 1e-300)
    change = variance_from_kappa(math.hypot(aside, z)) / variance - 1.0
    # A noiseless measurement of the direction gives G times the shift, and P - G v G'.
    shift = Linearization(np.zeros(2), np.zeros((2, SIZE)), np.zeros((2, 2)))
    shift.residual[0], shift.residual[1] = angle * x, angle * y
    shift.jacobian[0, DIRECTION] = shift.jacobian[1, DIRECTION + 1] = 1.0
    correction, conditional = update(prior, score(prior, shift))
    return correction, summed(prior, summed(prior, conditional, -1.0), change)


@kernel
def _bounded(belief: Belief, ray: Ray) -> Belief:
    """Return the belief with an elevation that this ray does not see no wider than it can be."""
    if ray.elevation_variance < UNMEASURED:
        return belief
    x, y, _ = rotate(conjugate(belief.frame), ray.pole)
    length = max(math.hypot(x, y), 1e-9)
    up = np.zeros((SIZE, 1))
    up[DIRECTION, 0], up[DIRECTION + 1, 0] = x / length, y / length
    variance = float(transform(belief.covariance, transposed(up))[0, 0])
    if variance <= THRESHOLDS.unseen_variance:
        return belief
    jacobian, shrinking = np.zeros((SIZE, SIZE)), math.sqrt(THRESHOLDS.unseen_variance / variance)
    add_product(jacobian, up, transposed(up), shrinking - 1.0)
    for state in range(SIZE):
        jacobian[state, state] += 1.0
    covariance = propagate(belief.covariance, jacobian, np.zeros((SIZE, SIZE)))
    return Belief(belief.frame, belief.rate, covariance)
