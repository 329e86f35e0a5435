"""The belief's step in time: driven by the IMU, or coasting without a gyro."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from directional_filters.estimators.core._records import quaternion
from directional_filters.estimators.orientation._belief import (
    MOVING,
    Belief,
    mean_of,
    predict,
    set_mean,
)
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
from directional_filters.numerics._matrices import add_into, copied, put_columns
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
_UNMOVED = np.eye(SIZE)[MOVING]
_DISTURBANCE_ROW = MOVING.tolist().index(DISTURBANCE)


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
    """Return F's moving rows and Q's diagonal, as the slow states fill them. Advance the mean."""
    transition, walk = copied(_UNMOVED), np.zeros(SIZE)
    add_into(walk, settings.walk[:], min(step, settings.calibration_memory))
    for axis in range(3):
        walk[BIAS + axis] += drift.bias_variance
        walk[DISTURBANCE + axis] += drift.disturbance_variance
        transition[_DISTURBANCE_ROW + axis, DISTURBANCE + axis] = drift.disturbance_kept
    set_mean(belief, DISTURBANCE, scaled(mean_of(belief, DISTURBANCE), drift.disturbance_kept))
    return transition, walk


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
    inertial, noise = error_dynamics(force, block.gyro, middle, step, turn_noise)
    transition, walk = _slow_states(belief, settings, drift, step)
    put_columns(transition[: len(inertial)], _INERTIAL, inertial)
    velocity_variance += settings.acceleration_noise**2 * step
    add_block(noise, VELOCITY, VELOCITY, EYE, velocity_variance)
    predict(belief, transition, noise, walk)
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
    transition, walk = _slow_states(belief, settings, drift, step)
    noise = np.zeros((RATE + 3, RATE + 3))
    damped = axis_step(step, settings.turn_rate_std, settings.rate_memory, 0.0)
    for axis in range(3):
        place_axis(transition, noise, ANGLE + axis, RATE + axis, damped)
    rate = mean_of(belief, RATE)
    set_mean(belief, RATE, scaled(rate, damped.f_vv))
    predict(belief, transition, noise, walk)
    return rotate(conjugate(quaternion(belief.frame)), scaled(rate, damped.f_xv))


@kernel
def unseen_turn(settings: Settings, step: float) -> float:
    """Return the variance of the angle by which the body departs from a known turn rate."""
    return axis_step(step, settings.turn_rate_std, settings.rate_memory, 0.0).q_xx
