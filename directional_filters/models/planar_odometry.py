"""A robot's pose (x, y, yaw) in the plane, carried along by odometry with systematic errors.

Between two instants the odometry reports a displacement d in the robot's first axes, and a turn a.
With the errors (s, k, c, g), the true motion is

    turn          a + e,   e = k a + c travel
    displacement  (1 + s - g w) R(e / 2) d

s and k are scale errors, from the wheels' size and their distance apart, and c is the curvature
that unequal wheels give (Borenstein and Feng, IEEE Trans. Robotics and Automation 12(6), 1996).
g is the share of the speed that is lost for each rad/s of the mean turn rate w. The noise grows
with the distance and the angle covered (Thrun, Burgard and Fox, Probabilistic Robotics, 5.4).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import transform
from directional_filters.numerics._types import Array


class Motion(NamedTuple):
    """What odometry reports between two instants. It may run backwards in time.

    forward, left: the displacement, in m. turn: rad. travel: the path, negative in reverse.
    distance, rotation: the path and the angle covered, whatever their sense.
    cornering: the mean of the turn rate's size along the path, in rad/s.
    duration: s. blind: the part of it for which there was no odometry.
    """

    forward: float = 0.0
    left: float = 0.0
    turn: float = 0.0
    travel: float = 0.0
    distance: float = 0.0
    rotation: float = 0.0
    cornering: float = 0.0
    duration: float = 0.0
    blind: float = 0.0


class OdometryNoise(NamedTuple):
    """Variances that the position (m^2) and the heading (rad^2) gain.

    along, across, heading: for each metre. turn: of the heading, for each radian.
    creep: of all three, for each second. blind: the same, while there is no odometry.
    """

    along: float
    across: float
    heading: float
    turn: float
    creep: float
    blind: float


@kernel
def odometry_step(pose: Array, errors: Array, motion: Motion) -> tuple[Array, Array]:
    """Return the pose after a motion, and its Jacobian (3, 7) over the pose and the errors."""
    excess = errors[1] * motion.turn + errors[2] * motion.travel
    scale = 1.0 + errors[0] - errors[3] * motion.cornering
    cosine, sine = math.cos(pose[2] + 0.5 * excess), math.sin(pose[2] + 0.5 * excess)
    x, y = (
        cosine * motion.forward - sine * motion.left,
        sine * motion.forward + cosine * motion.left,
    )
    dx, dy, turn, travel = scale * x, scale * y, motion.turn, motion.travel
    jacobian = np.array(
        (
            (1.0, 0.0, -dy, x, -0.5 * dy * turn, -0.5 * dy * travel, -motion.cornering * x),
            (0.0, 1.0, dx, y, 0.5 * dx * turn, 0.5 * dx * travel, -motion.cornering * y),
            (0.0, 0.0, 1.0, 0.0, turn, travel, 0.0),
        )
    )
    return np.array((pose[0] + dx, pose[1] + dy, pose[2] + turn + excess)), jacobian


@kernel
def odometry_noise(yaw: float, motion: Motion, noise: OdometryNoise) -> Array:
    """Return Q (3, 3) of a motion that starts with this heading.

    Heading noise that comes evenly along a chord of length l moves its end sideways, with l^2 / 3
    of its variance, and a covariance of l / 2.
    """
    chord = math.hypot(motion.forward, motion.left)
    idle = noise.creep * abs(motion.duration) + noise.blind * motion.blind
    heading = noise.heading * motion.distance + noise.turn * motion.rotation + idle
    along, across = noise.along * motion.distance + idle, noise.across * motion.distance + idle
    lever = 0.5 * heading * chord
    local = np.array(
        ((along, 0.0, 0.0), (0.0, across + heading * chord**2 / 3.0, lever), (0.0, lever, heading))
    )
    course = yaw + math.atan2(motion.left, motion.forward)
    cosine, sine = math.cos(course), math.sin(course)
    return transform(local, np.array(((cosine, -sine, 0.0), (sine, cosine, 0.0), (0.0, 0.0, 1.0))))
