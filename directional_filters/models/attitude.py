"""A measured attitude Z = exp(noise) R, of which only some world axes may count."""

from __future__ import annotations

import math

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Linearization
from directional_filters.numerics._quaternion import (
    Quaternion,
    Vector,
    as_rotation_vector,
    conjugate,
    from_rotation_vector,
    multiply,
    rotate,
)
from directional_filters.numerics._vectors import Matrix, add_block, compose, diagonal


@kernel
def difference(measured: Quaternion, expected: Quaternion, axes: Vector) -> Vector:
    """Return the turn from expected to measured, about the world axes that `axes` marks with 1."""
    w, x, y, z = multiply(measured, conjugate(expected))
    a, b, c = axes
    if a + b + c == 2.0 and w != 0.0:
        # The ignored angle may be anything. Left in, it would turn the other two.
        twist = (w, (a - 1.0) * x, (b - 1.0) * y, (c - 1.0) * z)
        w, x, y, z = multiply(twist, (w, x, y, z))
    return as_rotation_vector((w, a * x, b * y, c * z))


@kernel
def measured_attitude(
    measured: Quaternion, expected: Quaternion, covariance: Matrix, axes: Vector
) -> Linearization:
    """The columns are the angle. An ignored axis has a row of zeros, with a noise of 1."""
    mask = diagonal(axes)
    noise = np.array(compose(mask, compose(covariance, mask)))
    add_block(noise, 0, 0, diagonal((1.0 - axes[0], 1.0 - axes[1], 1.0 - axes[2])), 1.0)
    return Linearization(np.array(difference(measured, expected, axes)), np.array(mask), noise)


@kernel
def upright(attitude: Quaternion, up: Vector) -> Quaternion:
    """Return the nearest attitude that turns this vector of the body to the world's z axis."""
    x, y, z = rotate(attitude, up)
    level = math.hypot(x, y)
    tilt = math.atan2(level, z)
    turn = (tilt * y / level, -tilt * x / level, 0.0) if level > 0.0 else (tilt, 0.0, 0.0)
    return multiply(from_rotation_vector(turn), attitude)


@kernel
def about_vertical(angle: float) -> Quaternion:
    return math.cos(0.5 * angle), 0.0, 0.0, math.sin(0.5 * angle)
