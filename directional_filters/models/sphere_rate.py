"""A direction that turns at a damped rate, along great circles.

The direction is the z axis of a frame, held as a quaternion, whose x and y axes span its tangent
plane. The rate and all errors are given along those two axes, which move by parallel transport:

    frame' = frame exp(f_xv rate),   rate' = f_vv rate,

where exp(a, b) is the turn that takes z along the great circle towards (a, b), and f_xv and f_vv
are those of `damped_velocity.axis_step`. The error state is the direction (2) and the rate (2).
F leaves out the sphere's curvature, which is of second order in the angle that one step turns.
"""

from __future__ import annotations

import numpy as np

from directional_filters.models.damped_velocity import axis_step, place_axis
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import (
    Quaternion,
    from_rotation_vector,
    multiply,
    normalize,
)
from directional_filters.numerics._types import Array


@kernel
def moved_frame(frame: Quaternion, along_x: float, along_y: float) -> Quaternion:
    """Return the frame whose direction has moved by these angles along its tangent axes."""
    return normalize(multiply(frame, from_rotation_vector((-along_y, along_x, 0.0))))


@kernel
def sphere_rate(
    frame: Quaternion,
    rate: tuple[float, float],
    elapsed: float,
    turn_rate: float,
    persistence: float,
) -> tuple[Quaternion, tuple[float, float], Array, Array]:
    """Return the next frame and rate, F and Q. `turn_rate` is the rate's deviation on an axis."""
    step = axis_step(elapsed, turn_rate, persistence, 0.0)
    transition, noise = np.zeros((4, 4)), np.zeros((4, 4))
    for axis in range(2):
        place_axis(transition, noise, axis, axis + 2, step)
    frame = moved_frame(frame, step.f_xv * rate[0], step.f_xv * rate[1])
    return frame, (step.f_vv * rate[0], step.f_vv * rate[1]), transition, noise
