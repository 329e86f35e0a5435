"""The position filter's input: the frame of its estimates, and whether that stands still."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Hashable
from typing import Any

from directional_filters.estimators._measurements import (
    Pose,
)
from directional_filters.messages._bearing_input import TargetPipeline
from directional_filters.messages._faults import Problem
from directional_filters.messages._moving_frames import MovingFrames
from directional_filters.messages._timeline import SECOND, Item
from directional_filters.messages.health._anchors import AnchorCheck

# The frames that REP 105 fixes to the world and to the robot, with any prefix.
WORLD_FIXED = re.compile(r'(.*[/_])?(map|odom|earth|world|utm)')
_ROBOT_FIXED = re.compile(r'(.*[/_])?base_(link|footprint)')
_LOOK = 2 * SECOND  # How long /tf is read to learn whether it moves the frame of the estimates.


class PositionPipeline(TargetPipeline):
    """Estimates in the world in which the anchors stand."""

    kind = 'position'
    frame_remedy = (
        'Record /tf_static from the start, or set anchors.NAME.position and .orientation.'
    )

    def describe_estimate(self, estimate: Any) -> dict[str, str]:
        std = math.sqrt(max(estimate.covariance[:3, :3].trace(), 0.0))
        return {
            'uncertainty: position std (m)': f'{std:.3g}',
            'anchors in use': str(estimate.anchor_count),
        }

    def _sensor_check(self) -> AnchorCheck:
        return AnchorCheck(lambda: self.parameters)

    def _chosen_frame(self) -> str:
        return self.parameters.world_frame

    def _default_frame(self, sensor: str, placed_by_parameters: bool) -> str | None:
        if placed_by_parameters:
            return 'map'
        top = self.moving.frames.ancestry(sensor)[-1]
        return self.frames.root(sensor) or (None if top == sensor else top)

    def _forget(self) -> None:
        super()._forget()
        # Since when estimates are in a frame that nobody chose, and whose name leaves it open
        # whether it stands still; and the frame within which /tf moves it.
        self._doubted_since: int | None = None
        self._moved_in = ''

    def needs_tf(self, now: int) -> bool:
        since = self._doubted_since
        is_looking = since is not None and not self._moved_in and abs(now - since) < _LOOK
        return is_looking or super().needs_tf(now)

    def check_unread(self, topic: str, read: Callable[[], MovingFrames]) -> None:
        super().check_unread(topic, read)
        if self._doubted_since is not None:
            self._check_frame(read(), unread=topic)

    def _admit_placed(
        self, role: str, measurement: Any, content: Hashable, pose: Pose, received: int
    ) -> list[Item]:
        if not self._adopted_count and self._adopted and not WORLD_FIXED.fullmatch(self._adopted):
            self._doubted_since = received
        if self._doubted_since is not None:
            is_alone = len(self.anchor_poses) == 1 and received - self._doubted_since > _LOOK
            self._check_frame(self.moving.frames, is_alone=is_alone)
        return super()._admit_placed(role, measurement, content, pose, received)

    def _check_frame(self, frames: MovingFrames, unread: str = '', is_alone: bool = False) -> None:
        """Name a frame of the estimates that rides on the robot."""
        top = frames.ancestry(self.frame)[-1]
        if top != self.frame:
            self._moved_in = top
        if self._moved_in:
            cause = f'which {unread or "/tf"} moves within {self._moved_in!r}'
            source = f' with --topic tf:={unread}' if unread else ''
        elif is_alone and _ROBOT_FIXED.fullmatch(self.frame):
            cause = 'by one sensor that rides on the robot, so they have no range'
            source = " with the robot's pose on /tf"
        else:
            return
        world = self._moved_in or 'map'
        text = (
            f'Positions are estimated in {self.frame!r}, {cause}. To follow the sensors through '
            f'the world, set world_frame:={world}{source}. For positions relative to the robot, '
            f'set world_frame:={self.frame}.'
        )
        settings = {} if source else {'world_frame': world}
        self.faults.report(Problem('moving_sensor', text, settings=settings))

    def _usurps(self, frame: str) -> bool:
        return False  # A world frame comes from transforms or parameters, never from a stray.
