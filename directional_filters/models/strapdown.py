"""Strapdown inertial navigation of attitude R and velocity v, in a world that does not turn.

    dR/dt = R [w]x,   w = (I + S) gyro - b_g,
    dv/dt = R (f + diag(f) s_a - b_a - d w x f) + g,

for the accelerometer's reading f, which lags the gyro's by the small delay d.

The errors are right-invariant (Barrau and Bonnabel, IEEE TAC 62(4), 2017): the true attitude is
exp(angle) R and the true velocity exp(angle) v + dv. A turn about the vertical then changes no
velocity in body axes, so the linearised filter cannot come to believe that it has seen one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Linearization, transform
from directional_filters.numerics._quaternion import Quaternion, Vector, from_rotation_vector
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import (
    EYE,
    ZERO,
    Matrix,
    add_block,
    compose,
    minus,
    outer,
    plus,
    scaled,
    set_column,
    skew,
    times,
    transpose,
)

STANDARD_GRAVITY = 9.80665
GRAVITY: Vector = (0.0, 0.0, -STANDARD_GRAVITY)


@kernel
def half_turn(rate: Vector, previous: Vector, step: float) -> Quaternion:
    """Return the turn over half a step, given the mean rates of this step and the one before.

    The cross product is the coning correction (Savage, J. Guidance 21(1), 1998).
    """
    x, y, z = rate
    u, v, w = previous
    span, coning = 0.5 * step, step * step / 24.0
    return from_rotation_vector(
        (
            x * span + coning * (v * z - w * y),
            y * span + coning * (w * x - u * z),
            z * span + coning * (u * y - v * x),
        )
    )


class Force(NamedTuple):
    """The means over a step of R, of R diag(f), and of R (w x f)."""

    attitude: Matrix
    by_axis: Matrix
    sweep: Vector


@kernel
def world_acceleration(force: Force, bias: Vector, scale: Vector, delay: float) -> Vector:
    """Return dv/dt."""
    read = times(force.by_axis, plus((1.0, 1.0, 1.0), scale))
    return plus(
        minus(read, plus(times(force.attitude, bias), scaled(force.sweep, delay))), GRAVITY
    )


@kernel
def error_dynamics(
    force: Force, gyro: Vector, velocity: Vector, step: float, turn_noise: Array
) -> tuple[Array, Array]:
    """Return F (6, 25) and Q (6, 6) over a short step, from its means of the gyro and v.

        d angle/dt = R (dS gyro - db_g),   d dv/dt = [g]x angle + [v]x d angle/dt + ...

    The rows are angle and dv. The columns are angle, dv, db_g, dS by rows, db_a, ds_a and dd.
    `turn_noise` is the covariance of the angle that the gyro's noise adds over the step.
    """
    attitude = force.attitude
    coupling = skew(plus(velocity, scaled(GRAVITY, 0.5 * step)))  # from the step's turn to dv
    coupled = compose(coupling, attitude)
    transition = np.zeros((6, 25))
    add_block(transition, 0, 0, EYE, 1.0)
    add_block(transition, 3, 0, skew(GRAVITY), step)
    add_block(transition, 3, 3, EYE, 1.0)
    add_block(transition, 3, 18, attitude, -step)
    add_block(transition, 3, 21, force.by_axis, step)
    set_column(transition[3:], 24, scaled(force.sweep, -step))
    for row, axes in (0, attitude), (3, coupled):
        add_block(transition, row, 6, axes, -step)
        for axis, column in enumerate(transpose(axes)):
            add_block(transition, row, 9 + 3 * axis, outer(column, gyro), step)
    noise_gain = np.zeros((6, 3))
    add_block(noise_gain, 0, 0, EYE, 1.0)
    add_block(noise_gain, 3, 0, coupling, 1.0)
    return transition, transform(turn_noise, noise_gain)


@kernel
def zero_rate(rate: Vector, axes: Matrix, variance: float) -> Linearization:
    """At rest the gyro reads its bias: rate = gyro - b_g is zero about these axes, given as rows.

    The columns are db_g. An axis of zeros does not count, and has a noise of 1.
    """
    noise = np.eye(3)
    for row in range(3):
        noise[row, row] = variance if axes[row] != ZERO else 1.0
    return Linearization(np.array(times(axes, rate)), np.array(axes), noise)
