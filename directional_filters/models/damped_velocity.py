"""A velocity that wanders about zero: the integrated Ornstein-Uhlenbeck process.

Along each axis, with white noise w such that the velocity's deviation is `speed`,

    x'' = -x' / persistence - frequency^2 (x - level) + w.

This is Singer's model (IEEE Trans. AES 6(4), 1970), one derivative lower. The spring acts on a
target's height alone, and holds it near a level that is known or that wanders.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._types import Array

# After this many seconds everything is unknown anyway, and variances stay far from overflow.
_LONGEST_STEP = 1e6


class AxisStep(NamedTuple):
    """The entries of F, row by row, and of Q, for a place x and its velocity v."""

    f_xx: float
    f_xv: float
    f_vx: float
    f_vv: float
    q_xx: float
    q_xv: float
    q_vv: float


class Motion(NamedTuple):
    """How a target moves in space.

    speed, vertical_speed: the velocity's deviation along a horizontal and the vertical axis, m/s.
    persistence: its correlation time, s. frequency: of the height's spring, rad/s.
    level_diffusion: the variance that the level gains, m^2/s.
    """

    speed: float
    vertical_speed: float
    persistence: float
    frequency: float
    level_diffusion: float


@kernel
def axis_step(elapsed: float, speed: float, persistence: float, frequency: float) -> AxisStep:
    """Discretise one axis. Back in time the motion is the same, with the velocity reversed.

    A series gives a short step, which is then doubled: F <- F F and Q <- F Q F' + Q. Unlike the
    closed forms this has no special cases, and Q is a sum of squares at any sample rate.
    """
    drag, spring = 1.0 / persistence, frequency * frequency
    h, doublings = min(abs(elapsed), _LONGEST_STEP), 0
    while h * (drag + frequency) > 0.05:
        h *= 0.5
        doublings += 1
    xv = h * (1.0 - h * (0.5 * drag - h * (drag * drag - spring) / 6.0))
    xx = 1.0 - spring * h * h * (0.5 - drag * h / 6.0)
    vx, vv = -spring * xv, xx - drag * xv
    # Simpson's rule over the response to an impulse at the start, middle and end of the step.
    half_xv, half_vv = 0.5 * h * (1.0 - 0.25 * drag * h), 0.5 * (1.0 + vv)
    weight = speed * speed * drag * h / 3.0
    q_xx = weight * (4.0 * half_xv * half_xv + xv * xv)
    q_xv = weight * (4.0 * half_xv * half_vv + xv * vv)
    q_vv = weight * (1.0 + 4.0 * half_vv * half_vv + vv * vv)
    for _ in range(doublings):
        a, b = xx * q_xx + xv * q_xv, xx * q_xv + xv * q_vv
        c, d = vx * q_xx + vv * q_xv, vx * q_xv + vv * q_vv
        q_xx, q_xv, q_vv = q_xx + a * xx + b * xv, q_xv + a * vx + b * vv, q_vv + c * vx + d * vv
        trace, loop = xx + vv, xv * vx
        xx, xv, vx, vv = xx * xx + loop, xv * trace, vx * trace, vv * vv + loop
    sense = math.copysign(1.0, elapsed)
    return AxisStep(xx, sense * xv, sense * vx, vv, q_xx, sense * q_xv, q_vv)


@kernel
def place_axis(transition: Array, noise: Array, x: int, v: int, step: AxisStep) -> None:
    """Write one axis's step into F and Q, at these indices of its place and its velocity."""
    transition[x, x], transition[x, v] = step.f_xx, step.f_xv
    transition[v, x], transition[v, v] = step.f_vx, step.f_vv
    noise[x, x], noise[x, v], noise[v, x], noise[v, v] = step.q_xx, step.q_xv, step.q_xv, step.q_vv


@kernel
def damped_velocity(elapsed: float, motion: Motion) -> tuple[Array, Array]:
    """Return F and Q, both (7, 7), for position, velocity and the height's level."""
    z, climb, level = 2, 5, 6
    across = axis_step(elapsed, motion.speed, motion.persistence, 0.0)
    up = axis_step(elapsed, motion.vertical_speed, motion.persistence, motion.frequency)
    transition, noise = np.zeros((7, 7)), np.zeros((7, 7))
    for axis in range(3):
        place_axis(transition, noise, axis, axis + 3, up if axis == z else across)
    transition[z, level], transition[climb, level] = 1.0 - up.f_xx, -up.f_vx
    transition[level, level] = 1.0
    # The height follows the level's wandering only as far as the spring has had time to act.
    wander = motion.level_diffusion * min(abs(elapsed), _LONGEST_STEP)
    followed = 0.5 * (1.0 - up.f_xx)
    noise[level, level] = wander
    noise[z, level] = noise[level, z] = followed * wander
    noise[z, z] += followed * followed * wander
    return transition, noise
