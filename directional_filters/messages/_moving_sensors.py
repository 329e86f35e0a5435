"""Bearings from sensors that no static transform places: each waits for its pose on /tf.

A node or a replay reads /tf only while `needs_tf` says so, since it can be very busy.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from directional_filters.estimators._measurements import Pose
from directional_filters.messages._moving_frames import CACHE_TIME, Missing, MovingFrames
from directional_filters.messages._timeline import SECOND

_MOST_SENSORS, _MOST_WAITING = 64, 10_000

Locate = Callable[[Any], Pose | Missing]


def describe_missing(sensor: str, why: Missing) -> str:
    text = f'Bearings from {sensor!r} are left out, since /tf has no pose at their stamps: '
    if why is Missing.TOO_OLD:
        return text + 'its transforms are all later. If this goes on, synchronise the clocks.'
    return text + 'none came within max_delay. Publish it more often, or raise max_delay.'


class Waiting(NamedTuple):
    """measurement: a named tuple with `stamp`, `frame` and `pose`."""

    number: int
    role: str
    measurement: Any
    content: Hashable
    received: int


class MovingSensors:
    """`is_connected`: transforms can come, so that it is worth waiting for them.

    `unplaced`: the sensors whose measurements were given up for want of any transform.
    """

    def __init__(self, frames: MovingFrames, locate: Locate) -> None:
        self.frames, self._locate = frames, locate
        self.is_connected = False
        self.unplaced: set[str] = set()
        self._queues: dict[str, deque[Waiting]] = {}
        self._numbers = itertools.count()
        self._has_moved = False
        self._last_unplaced: int | None = None
        self._last_transform = 0

    def needs_tf(self, now: int) -> bool:
        """Tell whether a sensor is known to move, or one without a pose was heard lately."""
        last = self._last_unplaced
        return self._has_moved or (last is not None and abs(now - last) < CACHE_TIME)

    def add_transforms(self, message: Any, received: int) -> None:
        if received < self._last_transform - SECOND:
            self.frames.clear()  # The clock fell.
        self._last_transform, self.is_connected = received, True
        self.frames.add(message)

    def add(self, role: str, measurement: Any, content: Hashable, received: int) -> None:
        self._last_unplaced = received
        queue = self._queues.setdefault(measurement.frame, deque())
        queue.append(Waiting(next(self._numbers), role, measurement, content, received))

    def release(self, now: int, patience: float) -> list[tuple[Waiting, Pose | Missing]]:
        """Return, in their order of arrival, those whose pose has come or will not come."""
        if not self._queues:
            return []
        released = []
        if not self.is_connected:
            patience = -1
        for index, (sensor, queue) in enumerate(list(self._queues.items())):
            while queue:
                found = self._locate(queue[0].measurement)
                has_room = index < _MOST_SENSORS and len(queue) <= _MOST_WAITING
                may_come = found in (Missing.UNJOINED, Missing.NOT_YET)
                if may_come and has_room and abs(now - queue[0].received) <= patience:
                    break
                if found is Missing.UNJOINED and len(self.unplaced) < _MOST_SENSORS:
                    self.unplaced.add(sensor)
                released.append((queue.popleft(), found))
            if not queue:
                del self._queues[sensor]
        return sorted(released, key=lambda pair: pair[0].number)

    def pose(self, measurement: Any, within: str) -> Pose | Missing:
        # As in tf2, a zero stamp asks for the latest transform.
        found = self.frames.pose(measurement.frame, within, measurement.stamp or None)
        self._has_moved |= found is not Missing.UNJOINED
        return found

    def drop(self) -> int:
        """Forget all that waits, and return how many that was."""
        count = sum(map(len, self._queues.values()))
        self._queues.clear()
        return count
