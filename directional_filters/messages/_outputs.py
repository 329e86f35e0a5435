"""Estimates as the messages that a node publishes."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import (
    BearingEstimate,
    PositionEstimate,
    TrackSet,
    estimates_in,
)
from directional_filters.estimators._measurements import IGNORED_VARIANCE
from directional_filters.messages._fields import (
    New,
    write_header,
    write_numbers,
    write_quaternion,
    write_vector,
)
from directional_filters.messages._kinds import has_unnamed_sources
from directional_filters.messages._pipeline import TF_MESSAGE
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array

POSE = 'geometry_msgs/msg/PoseWithCovarianceStamped'
_VMF_ESTIMATE = 'directional_filters/msg/VmfEstimate'
_TRACKS = '~/tracks'
_NO_TURN = (1.0, 0.0, 0.0, 0.0)

Writer = Callable[[Any, Any], bool]


class Outputs:
    """One reused message a topic. A writer fills it, and tells whether it is to go out."""

    def __init__(self, pipeline: Any, new: New) -> None:
        self._pipeline, self._new = pipeline, new
        topics = {**self._topics(), '/tf': (TF_MESSAGE, self._write_transform)}
        self.types = {topic: name for topic, (name, _) in topics.items()}
        self._writers = {topic: (new(name), write) for topic, (name, write) in topics.items()}
        self._transform = new('geometry_msgs/msg/TransformStamped')
        write_quaternion(self._transform.transform.rotation, _NO_TURN)
        self._writers['/tf'][0].transforms = [self._transform]

    def _topics(self) -> dict[str, tuple[str, Writer]]:
        raise NotImplementedError

    def _place(self, transform: Any, estimate: Any) -> str:
        """Fill a geometry_msgs/Transform, and return the child frame."""
        raise NotImplementedError

    def is_enabled(self, topic: str) -> bool:
        """Tell whether the parameters ask for this topic."""
        return topic != '/tf' or self._pipeline.parameters.publish_tf

    def compose(self, topic: str, estimate: Any, stale: bool = False) -> Any:
        """Return this topic's message, or None. It is valid until the next call.

        A stale estimate goes only where its grown uncertainty can be seen.
        """
        if not self.is_enabled(topic) or (stale and topic not in ('~/estimate', '~/pose')):
            return None
        message, write = self._writers[topic]
        return message if write(message, self._pipeline.as_published(estimate)) else None

    def compose_all(self, topic: str, result: Any, stale: bool = False) -> Iterator[Any]:
        """Yield this topic's messages for a result: one for each target that it holds."""
        for estimate in estimates_in(result):
            if (message := self.compose(topic, estimate, stale)) is not None:
                yield message

    def _write_transform(self, message: Any, estimate: Any) -> bool:
        self._write_header(self._transform, estimate)
        self._transform.child_frame_id = self._place(self._transform.transform, estimate)
        return True

    def _write_header(self, message: Any, estimate: Any) -> None:
        write_header(message.header, estimate.stamp, self._pipeline.frame)

    def _target_frame(self, estimate: Any) -> str:
        stem = self._pipeline.parameters.target_frame
        return f'{stem}_{estimate.target}' if estimate.target else stem


class BearingOutputs(Outputs):
    def _topics(self) -> dict[str, tuple[str, Writer]]:
        return {
            '~/estimate': (_VMF_ESTIMATE, self._write_estimate),
            '~/direction': ('geometry_msgs/msg/Vector3Stamped', self._write_direction),
            _TRACKS: ('directional_filters/msg/TrackArray', self._write_tracks),
        }

    def is_enabled(self, topic: str) -> bool:
        if topic == _TRACKS:
            return has_unnamed_sources(self._pipeline.parameters)
        return super().is_enabled(topic)

    def compose_all(self, topic: str, result: Any, stale: bool = False) -> Iterator[Any]:
        if topic != _TRACKS:
            yield from super().compose_all(topic, result, stale)
        elif (message := self.compose(topic, result)) is not None:
            yield message

    def _write_tracks(self, message: Any, result: TrackSet) -> bool:
        self._write_header(message, result)
        message.tracks = [self._new(_VMF_ESTIMATE) for _ in result.tracks]
        for part, track in zip(message.tracks, result.tracks):
            self._write_estimate(part, track)
        write_numbers(message, 'existence', result.existence)
        message.planar = self._pipeline.parameters.planar
        return True

    def _write_estimate(self, message: Any, estimate: BearingEstimate) -> bool:
        self._write_header(message, estimate)
        message.target = estimate.target
        write_vector(message.direction, estimate.direction)
        message.azimuth, message.elevation = estimate.azimuth, estimate.elevation
        message.kappa, message.cone95 = float(estimate.kappa), float(estimate.cone95)
        message.covariance[:] = estimate.covariance.ravel()
        message.axial = bool(estimate.axial)
        return True

    def _write_direction(self, message: Any, estimate: BearingEstimate) -> bool:
        self._write_header(message, estimate)
        write_vector(message.vector, estimate.direction)
        return estimate.target == self._pipeline.followed_target

    def _place(self, transform: Any, estimate: BearingEstimate) -> str:
        """Point the child frame's x axis at the target."""
        yaw, pitch = estimate.azimuth / 2, -estimate.elevation / 2
        turn = quaternion.multiply(
            (math.cos(yaw), 0.0, 0.0, math.sin(yaw)), (math.cos(pitch), 0.0, math.sin(pitch), 0.0)
        )
        write_quaternion(transform.rotation, turn)
        return self._target_frame(estimate)


class PositionOutputs(Outputs):
    def _topics(self) -> dict[str, tuple[str, Writer]]:
        return {
            '~/estimate': ('directional_filters/msg/PositionEstimate', self._write_estimate),
            '~/pose': (POSE, self._write_pose),
        }

    def _write_estimate(self, message: Any, estimate: PositionEstimate) -> bool:
        self._write_header(message, estimate)
        message.target = estimate.target
        write_vector(message.position, estimate.position)
        write_vector(message.velocity, estimate.velocity)
        message.covariance[:] = estimate.covariance.ravel()
        message.anchor_count = int(estimate.anchor_count)
        return True

    def _write_pose(self, message: Any, estimate: PositionEstimate) -> bool:
        if estimate.target != self._pipeline.followed_target:
            return False
        self._write_header(message, estimate)
        write_vector(message.pose.pose.position, estimate.position)
        write_quaternion(message.pose.pose.orientation, _NO_TURN)
        write_pose_covariance(message, estimate.covariance[:3, :3], UNKNOWN)
        return True

    def _place(self, transform: Any, estimate: PositionEstimate) -> str:
        write_vector(transform.translation, estimate.position)
        return self._target_frame(estimate)


# robot_localization reads a zero variance as nearly perfect.
UNKNOWN = IGNORED_VARIANCE * np.eye(3)


def write_pose_covariance(message: Any, position: Array, rotation: Array) -> None:
    blocks = message.pose.covariance.reshape(6, 6)
    blocks[:3, :3], blocks[3:, 3:] = position, rotation
