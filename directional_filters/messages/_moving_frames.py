"""Transforms in time, looked up as tf2 does: interpolated, and never extrapolated."""

from __future__ import annotations

import enum
from bisect import bisect_left, bisect_right
from typing import Any

from directional_filters.estimators._measurements import Pose
from directional_filters.messages._faults import Faults
from directional_filters.messages._fields import read_stamp
from directional_filters.messages._frames import (
    MOST_FRAMES,
    FrameTree,
    chain,
    invert,
    read_transform,
)
from directional_filters.messages._timeline import SECOND
from directional_filters.numerics import _quaternion as quaternion

CACHE_TIME = 10 * SECOND  # As in tf2.
_MOST_SAMPLES = 20_000


class Missing(enum.Enum):
    """Why a pose cannot be given."""

    UNJOINED = enum.auto()
    TOO_OLD = enum.auto()
    NOT_YET = enum.auto()


def interpolate(first: Pose, second: Pose, share: float) -> Pose:
    """Return the pose between two: on a line, and on the shorter arc (slerp)."""
    x, y, z = (a + share * (b - a) for a, b in zip(first.position, second.position))
    between = quaternion.multiply(quaternion.conjugate(first.orientation), second.orientation)
    u, v, w = quaternion.as_rotation_vector(between)
    part = quaternion.from_rotation_vector((share * u, share * v, share * w))
    return Pose((x, y, z), quaternion.multiply(first.orientation, part))


class _History:
    """One frame's parent and pose in it, by rising stamps."""

    def __init__(self) -> None:
        self._stamps: list[int] = []
        self._links: list[tuple[str, Pose]] = []

    def add(self, stamp: int, parent: str, pose: Pose) -> None:
        stamps = self._stamps
        if stamps and stamp < stamps[-1] - CACHE_TIME:
            # A bag has looped, or the newest stamp was a stray.
            del stamps[:], self._links[:]
        place = slice(bisect_left(stamps, stamp), bisect_right(stamps, stamp))
        stamps[place], self._links[place] = [stamp], [(parent, pose)]
        old = max(bisect_left(stamps, stamps[-1] - CACHE_TIME), len(stamps) - _MOST_SAMPLES)
        del stamps[:old], self._links[:old]

    def parent(self, stamp: int | None) -> str:
        index = -1 if stamp is None else max(bisect_right(self._stamps, stamp) - 1, 0)
        return self._links[index][0]

    def pose(self, stamp: int | None) -> Pose | Missing:
        if stamp is None:
            return self._links[-1][1]
        index = bisect_right(self._stamps, stamp) - 1
        if index < 0:
            return Missing.TOO_OLD
        start, (parent, pose) = self._stamps[index], self._links[index]
        if stamp == start:
            return pose
        if index + 1 == len(self._stamps):
            return Missing.NOT_YET
        end, (next_parent, next_pose) = self._stamps[index + 1], self._links[index + 1]
        if next_parent != parent:
            return pose
        return interpolate(pose, next_pose, (stamp - start) / (end - start))


class MovingFrames:
    """The last seconds of /tf, joined to the static transforms. A stamp of None is the latest."""

    def __init__(self, static: FrameTree, faults: Faults) -> None:
        self._static, self._faults = static, faults
        self._histories: dict[str, _History] = {}

    def clear(self) -> None:
        self._histories.clear()

    def add(self, message: Any) -> None:
        """Take in a tf2_msgs/TFMessage."""
        for stamped in message.transforms:
            link = read_transform(stamped, self._faults)
            if link is None:
                continue
            parent, child, pose = link
            if child not in self._histories:
                if len(self._histories) >= MOST_FRAMES:
                    text = f'The frame {child!r} is beyond the limit of {MOST_FRAMES} frames.'
                    self._faults.reject('invalid_transform', text)
                    continue
                self._histories[child] = _History()
            self._histories[child].add(read_stamp(stamped.header), parent, pose)

    def ancestry(self, frame: str, stamp: int | None = None) -> list[str]:
        """Return this frame and those above it. A loop ends the line."""
        line: list[str] = []
        while frame not in line:
            line.append(frame)
            if static := self._static.link(frame):
                frame = static[0]
            elif frame in self._histories:
                frame = self._histories[frame].parent(stamp)
        return line

    def pose(self, frame: str, within: str, stamp: int | None) -> Pose | Missing:
        """Return the pose of `frame` in `within` at a time."""
        lines = self.ancestry(frame, stamp), self.ancestry(within, stamp)
        common = next((name for name in lines[0] if name in lines[1]), None)
        if common is None:
            return Missing.UNJOINED
        inner, outer = (self._climb(line[: line.index(common)], stamp) for line in lines)
        if isinstance(inner, Missing):
            return inner
        return outer if isinstance(outer, Missing) else chain(invert(outer), inner)

    def _climb(self, frames: list[str], stamp: int | None) -> Pose | Missing:
        pose = Pose()
        for frame in frames:
            static = self._static.link(frame)
            step = static[1] if static else self._histories[frame].pose(stamp)
            if isinstance(step, Missing):
                return step
            pose = chain(step, pose)
        return pose
