"""The belief's step in time: driven by the IMU, or coasting without a gyro."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from directional_filters.estimators.core._records import quaternion
from directional_filters.estimators.orientation._belief import Belief, mean_of, predict, set_mean
from directional_filters.estimators.orientation._layout import (
    ACCELERATION_BIAS,
    ACCELERATION_DELAY,
    ACCELERATION_SCALE,
    ANGLE,
    BIAS,
    DISTURBANCE,
    RATE,
    SIZE,
    STATE,
    VELOCITY,
)
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.estimators.orientation._strapdown import Block
from directional_filters.models.damped_velocity import axis_step, place_axis
from directional_filters.models.strapdown import Force, error_dynamics, world_acceleration
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector, as_matrix, conjugate, rotate
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import (
    EYE,
    ZERO,
    add_block,
    compose,
    diagonal,
    minus,
    plus,
    scaled,
    times,
    transpose,
)

_INERTIAL = STATE.indices(
    'angle',
    'velocity',
    'gyro_bias',
    'gyro_scale',
    'acceleration_bias',
    'acceleration_scale',
    'acceleration_delay',
)


class Drift(NamedTuple):
    """How the slow states change over a step, by their supervisors' account."""

    bias_variance: float
    disturbance_kept: float
    disturbance_variance: float


class Movement(NamedTuple):
    """The IMU's means over a block."""

    duration: float
    has_force: bool
    body_gyro: Vector  # as read
    body_force: Vector  # as read
    force: Vector  # as read, in the strapdown frame
    rate: Vector  # in world axes, as is
    acceleration: Vector


@kernel
def _slow_states(
    belief: Belief, settings: Settings, drift: Drift, step: float
) -> tuple[Array, Array]:
    """Return F and Q with the Gauss-Markov and random-walk states filled in; advance the mean."""
    transition, noise = np.eye(SIZE), np.zeros((SIZE, SIZE))
    for i in range(SIZE):
        noise[i, i] = settings.walk[i] * min(step, settings.calibration_memory)
    add_block(noise, BIAS, BIAS, EYE, drift.bias_variance)
    add_block(noise, DISTURBANCE, DISTURBANCE, EYE, drift.disturbance_variance)
    add_block(transition, DISTURBANCE, DISTURBANCE, EYE, drift.disturbance_kept - 1.0)
    set_mean(belief, DISTURBANCE, scaled(mean_of(belief, DISTURBANCE), drift.disturbance_kept))
    return transition, noise


@kernel
def drive(
    belief: Belief,
    settings: Settings,
    block: Block,
    drift: Drift,
    missed: tuple[float, Vector, float],
) -> Movement:
    """Predict by a block of the IMU, whose samples have `missed` what `take_variances` says."""
    step, frame = block.duration, as_matrix(quaternion(belief.frame))
    own, acceleration = block.force, ZERO
    attitude = compose(frame, own.attitude)
    force = Force(attitude, compose(frame, own.by_axis), times(frame, own.sweep))
    if block.has_force:
        bias, scale = mean_of(belief, ACCELERATION_BIAS), mean_of(belief, ACCELERATION_SCALE)
        acceleration = world_acceleration(force, bias, scale, belief.mean[ACCELERATION_DELAY])
    velocity = mean_of(belief, VELOCITY)
    set_mean(belief, VELOCITY, plus(velocity, scaled(acceleration, step)))

    turn_variance, clipped, velocity_variance = missed
    rate = minus(block.gyro, mean_of(belief, BIAS))
    turn_noise = np.array(compose(attitude, compose(diagonal(clipped), transpose(attitude))))
    density = settings.gyro_noise**2 + settings.turn_noise**2 * dot(rate, rate)
    add_block(turn_noise, 0, 0, EYE, density * step + turn_variance)
    middle = plus(velocity, scaled(acceleration, 0.5 * step))
    own_transition, own_noise = error_dynamics(force, block.gyro, middle, step, turn_noise)

    transition, noise = _slow_states(belief, settings, drift, step)
    for i in range(len(own_transition)):
        for j in range(len(_INERTIAL)):
            transition[_INERTIAL[i], _INERTIAL[j]] = own_transition[i, j]
        for j in range(len(own_noise)):
            noise[_INERTIAL[i], _INERTIAL[j]] = own_noise[i, j]
    velocity_variance += settings.acceleration_noise**2 * step
    add_block(noise, VELOCITY, VELOCITY, EYE, velocity_variance)
    predict(belief, transition, noise)
    read = times(own.by_axis, (1.0, 1.0, 1.0))
    body_force = times(transpose(own.attitude), read)
    return Movement(
        step,
        block.has_force,
        block.gyro,
        body_force,
        read,
        times(attitude, rate),
        acceleration,
    )


@kernel
def drift_freely(belief: Belief, settings: Settings, drift: Drift, step: float) -> Vector:
    """Predict with no gyro, and return the turn in the strapdown frame.

    The turn rate is then a damped velocity, which only corrections reveal.
    """
    transition, noise = _slow_states(belief, settings, drift, step)
    damped = axis_step(step, settings.turn_rate_std, settings.rate_memory, 0.0)
    for axis in range(3):
        place_axis(transition, noise, ANGLE + axis, RATE + axis, damped)
    rate = mean_of(belief, RATE)
    set_mean(belief, RATE, scaled(rate, damped.f_vv))
    predict(belief, transition, noise)
    return rotate(conjugate(quaternion(belief.frame)), scaled(rate, damped.f_xv))


@kernel
def unseen_turn(settings: Settings, step: float) -> float:
    """Return the variance of the angle by which the body departs from a known turn rate."""
    return axis_step(step, settings.turn_rate_std, settings.rate_memory, 0.0).q_xx


@kernel
def share_of(step: float, memory: float) -> float:
    """Return the weight of a step in an exponential mean."""
    return -math.expm1(-step / memory)
