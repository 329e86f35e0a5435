"""The motion in Odometry messages, whose drivers fill in the pose, the twist or both."""

from __future__ import annotations

import math
from typing import Any

from directional_filters.estimators._measurements import Pose, Vector
from directional_filters.messages._faults import Faults
from directional_filters.messages._fields import read_quaternion, read_vector
from directional_filters.messages._frames import chain, invert
from directional_filters.messages._timeline import SECOND
from directional_filters.numerics import _quaternion as quaternion

Twist = tuple[Vector, Vector]

# A step is a jump if it is this far from what was expected, in m or rad, and at such a rate.
_LEAST_JUMP, _JUMP_RATE = 0.1, 2.0
_CHANGES = 5  # A pose that changes so often is kept up. One bad value changes it twice.
_STILL: Twist = ((0.0, 0.0, 0.0), (0.0, 0.0, 0.0))


def read_pose(field: Any) -> Pose | None:
    """Return a geometry_msgs/Pose, or None if it is not finite or has no rotation."""
    position, orientation = read_vector(field.position), read_quaternion(field.orientation)
    if position is None or orientation is None or math.hypot(*position) > 1e9:
        return None
    return Pose(position, orientation)


def mean_twist(start: Pose, end: Pose, seconds: float) -> Twist:
    """Return the constant twist that leads from one pose to the other along a flat arc."""
    step = chain(invert(start), end)
    x, y, z = quaternion.as_rotation_vector(step.orientation)
    half = 0.5 * math.hypot(x, y, z)
    back = quaternion.from_rotation_vector((-0.5 * x, -0.5 * y, -0.5 * z))
    u, v, w = quaternion.rotate(back, step.position)
    scale = (half / math.sin(half) if half else 1.0) / seconds
    return (scale * u, scale * v, scale * w), (x / seconds, y / seconds, z / seconds)


class OdometryReader:
    """Prefers the pose's steps to the twist, since they lose nothing with a lost message."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._last: tuple[int, Pose] | None = None
        self._stepped = _STILL
        self._changes = self._frozen = 0

    @property
    def is_frozen(self) -> bool:
        """Whether the pose has stood still for a second of the twist's motion."""
        return self._frozen > SECOND

    def read(self, message: Any, stamp: int) -> tuple[Twist | None, Pose | None]:
        """Return the child frame's mean twist since the last message, and its pose."""
        stated = message.twist.twist
        linear, angular = read_vector(stated.linear), read_vector(stated.angular)
        twist = None if linear is None or angular is None else (linear, angular)
        pose, last = read_pose(message.pose.pose), self._last
        if pose is None:
            self._last = None
            return twist, None
        # A message that is slightly out of order must not become the start of the next step.
        if last is None or not last[0] - SECOND < stamp <= last[0]:
            self._last = stamp, pose
        if last is None or stamp <= last[0]:
            return twist, pose
        is_still = twist is None or twist == _STILL
        if pose != last[1]:
            self._changes, self._frozen = self._changes + 1, 0
        elif not is_still:
            self._frozen += stamp - last[0]
            self._changes *= self._frozen < SECOND // 4
        seconds = (stamp - last[0]) / SECOND
        before, self._stepped = self._stepped, mean_twist(last[1], pose, seconds)
        if self._changes < _CHANGES and not is_still:
            return twist, pose
        is_jump = self._is_jump([before, twist or _STILL], seconds)
        return (twist if is_jump else self._stepped), pose

    def _is_jump(self, expected: list[Twist], seconds: float) -> bool:
        excess = min(max(map(math.dist, self._stepped, each)) for each in expected)
        if excess < _JUMP_RATE or excess * seconds < _LEAST_JUMP:
            return False
        text = "The odometry's pose jumps, as when its driver restarts, so its twist stands in."
        self._faults.repair('odometry_jump', text)
        return True
