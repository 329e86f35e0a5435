"""What is known of a body's velocity: odometry, the grip of wheels, or just that it is bounded.

Each is stated in body axes, where the right-invariant errors of `strapdown` leave no attitude.
"""

from __future__ import annotations

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Linearization
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import (
    EYE,
    Matrix,
    add_block,
    compose,
    diagonal,
    minus,
    plus,
    scaled,
    set_column,
    times,
)


@kernel
def near_zero(velocity: Vector, variances: Vector) -> Linearization:
    """A body that swings about a place has 0 = v + noise. The columns are dv."""
    residual = np.array(scaled(velocity, -1.0))
    return Linearization(residual, np.array(EYE), np.array(diagonal(variances)))


@kernel
def vehicle_velocity(
    measured: Vector,
    variances: Vector,
    velocity: Vector,
    axes: Matrix,
    rate: Vector,
    calibration: tuple[float, float, float, float],
) -> Linearization:
    """Odometry reads z = diag(1 + s, 1, 1) M (A v + w x (l, 0, 0)) + noise.

    The rows of A, `axes`, are the vehicle's axes in the world's, and w is its rate about them.
    The calibration is the scale error s, the small pitch and yaw of the IMU's mounting M, and the
    distance l forwards to the axle that does not slip. Wheels alone give z = (unknown, 0, 0)
    (Dissanayake and others, IEEE Trans. Robotics and Automation 17(5), 2001).
    The columns are dv, s, pitch, yaw and l.
    """
    scale, pitch, yaw, lever = calibration
    swing = (0.0, rate[2], -rate[1])
    x, y, z = unmounted = plus(times(axes, velocity), scaled(swing, lever))
    gain = 1.0 + scale
    mounting = (scaled((1.0, -yaw, pitch), gain), (yaw, 1.0, 0.0), (-pitch, 0.0, 1.0))
    jacobian = np.zeros((3, 7))
    add_block(jacobian, 0, 0, compose(mounting, axes), 1.0)
    set_column(jacobian, 3, (x - yaw * y + pitch * z, 0.0, 0.0))
    set_column(jacobian, 4, (gain * z, 0.0, -x))
    set_column(jacobian, 5, (-gain * y, x, 0.0))
    set_column(jacobian, 6, times(mounting, swing))
    residual = np.array(minus(measured, times(mounting, unmounted)))
    return Linearization(residual, jacobian, np.array(diagonal(variances)))


@kernel
def near_cruise(
    velocity: Vector, forward: Vector, cruise: float, variance: float
) -> Linearization:
    """The forward speed varies about a cruising speed c: 0 = forward . v - c + noise.

    The columns are dv and c.
    """
    x, y, z = forward
    residual = np.array((cruise - dot(forward, velocity),))
    return Linearization(residual, np.array(((x, y, z, -1.0),)), np.array(((variance,),)))
