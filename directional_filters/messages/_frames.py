"""The static transforms heard so far, and the poses that follow from them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from directional_filters.estimators._measurements import Pose
from directional_filters.messages._faults import Faults
from directional_filters.messages._fields import read_quaternion, read_vector
from directional_filters.numerics import _quaternion as quaternion

MOST_FRAMES = 10_000
_MOST_LISTED = 12


def chain(outer: Pose, inner: Pose) -> Pose:
    """Return `inner`, given in the frame that `outer` places, in the frame around both."""
    x, y, z = quaternion.rotate(outer.orientation, inner.position)
    u, v, w = outer.position
    return Pose((x + u, y + v, z + w), quaternion.multiply(outer.orientation, inner.orientation))


def invert(pose: Pose) -> Pose:
    back = quaternion.conjugate(pose.orientation)
    x, y, z = quaternion.rotate(back, pose.position)
    return Pose((-x, -y, -z), back)


def read_transform(stamped: Any, faults: Faults) -> tuple[str, str, Pose] | None:
    """Return the parent, the child and its pose; or count a transform that cannot be used."""
    parent, child = stamped.header.frame_id.lstrip('/'), stamped.child_frame_id.lstrip('/')
    position = read_vector(stamped.transform.translation)
    orientation = read_quaternion(stamped.transform.rotation)
    if position is None or orientation is None or max(map(abs, position)) > 1e9:
        cause = 'is not a finite translation and rotation'
    elif not parent or not child:
        cause = 'lacks a frame name'
    else:
        return parent, child, Pose(position, orientation)
    text = f'The transform from {parent!r} to {child!r} {cause}, and is ignored.'
    faults.reject('invalid_transform', text)
    return None


class FrameTree:
    """Each frame's pose in its parent. Names are without a leading slash."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._parents: dict[str, tuple[str, Pose]] = {}

    def add(self, message: Any) -> None:
        """Take in a tf2_msgs/TFMessage. A later transform of a frame replaces the earlier."""
        for stamped in message.transforms:
            link = read_transform(stamped, self._faults)
            if link is None:
                continue
            parent, child, pose = link
            if child in self._ancestry(parent):
                cause = 'would close a loop'
            elif len(self._parents) >= MOST_FRAMES and child not in self._parents:
                cause = f'is beyond the limit of {MOST_FRAMES} frames'
            else:
                self._parents[child] = parent, pose
                continue
            text = f'The static transform from {parent!r} to {child!r} {cause}, and is ignored.'
            self._faults.reject('invalid_transform', text)

    def link(self, frame: str) -> tuple[str, Pose] | None:
        """Return a frame's parent and its pose in it."""
        return self._parents.get(frame)

    def _ancestry(self, frame: str) -> list[str]:
        line = [frame]
        while line[-1] in self._parents:
            line.append(self._parents[line[-1]][0])
        return line

    def root(self, frame: str) -> str | None:
        """Return the topmost frame above this one, or None if it has no parent."""
        return self._ancestry(frame)[-1] if frame in self._parents else None

    def pose(self, frame: str, within: str) -> Pose | None:
        """Return the pose of `frame` in `within`, or None if no transforms join them."""
        above = self._ancestry(within)
        common = next((name for name in self._ancestry(frame) if name in above), None)
        if common is None:
            return None
        return chain(invert(self._climb(within, common)), self._climb(frame, common))

    def _climb(self, frame: str, top: str) -> Pose:
        pose = Pose()
        while frame != top:
            frame, step = self._parents[frame]
            pose = chain(step, pose)
        return pose

    def describe(self, more: Iterable[str] = ()) -> str:
        """List the known frames for a warning."""
        parents = (parent for parent, _ in self._parents.values())
        names = sorted({*self._parents, *parents, *more} - {''})
        rest = f' and {len(names) - _MOST_LISTED} more' if len(names) > _MOST_LISTED else ''
        return ', '.join(names[:_MOST_LISTED]) + rest or 'none'
