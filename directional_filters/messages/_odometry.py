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

# A step is a jump if it exceeds twice the known pace by this much, in m or rad, and by a rate.
_LEAST_JUMP, _JUMP_RATE = 0.1, 2.0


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
        self._paces = [0.0, 0.0]
        self.has_moving_pose = False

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
        self.has_moving_pose |= pose != last[1]
        if not self.has_moving_pose:
            return twist, pose
        seconds = (stamp - last[0]) / SECOND
        stepped = mean_twist(last[1], pose, seconds)
        return (twist if self._is_jump(stepped, twist, seconds) else stepped), pose

    def _is_jump(self, stepped: Twist, stated: Twist | None, seconds: float) -> bool:
        paces, known = [math.hypot(*part) for part in stepped], self._paces
        self._paces = paces
        if stated is not None:
            known = [max(pace, math.hypot(*part)) for pace, part in zip(known, stated)]
        excess = max(pace - 2 * usual for pace, usual in zip(paces, known))
        if excess < _JUMP_RATE or excess * seconds < _LEAST_JUMP:
            return False
        text = "The odometry's pose jumps, as when its driver restarts, so its twist stands in."
        self._faults.repair('odometry_jump', text)
        return True
