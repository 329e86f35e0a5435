"""Estimates as the messages that a node publishes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import (
    BearingEstimate,
    OrientationEstimate,
    PositionEstimate,
)
from directional_filters.estimators._measurements import IGNORED_VARIANCE, ImuMeasurement
from directional_filters.messages._fields import New, write_header, write_quaternion, write_vector
from directional_filters.messages._pipeline import IMU, TF_MESSAGE, Mount
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array

_POSE = 'geometry_msgs/msg/PoseWithCovarianceStamped'
_NO_TURN = (1.0, 0.0, 0.0, 0.0)
_ORIGIN = (0.0, 0.0, 0.0)

Writer = Callable[[Any, Any], bool]


class Outputs:
    """One reused message a topic. A writer fills it, and tells whether it is to go out."""

    def __init__(self, pipeline: Any, new: New) -> None:
        self._pipeline = pipeline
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

    def compose(self, topic: str, estimate: Any, stale: bool = False) -> Any:
        """Return this topic's message, or None. It is valid until the next call.

        A stale estimate goes only where its grown uncertainty can be seen.
        """
        if stale and topic not in ('~/estimate', '~/pose'):
            return None
        message, write = self._writers[topic]
        return message if write(message, estimate) else None

    def _write_transform(self, message: Any, estimate: Any) -> bool:
        if not self._pipeline.parameters.publish_tf:
            return False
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
            '~/estimate': ('directional_filters/msg/VmfEstimate', self._write_estimate),
            '~/direction': ('geometry_msgs/msg/Vector3Stamped', self._write_direction),
        }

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


class OrientationOutputs(Outputs):
    def _topics(self) -> dict[str, tuple[str, Writer]]:
        return {
            '~/estimate': ('directional_filters/msg/BinghamEstimate', self._write_estimate),
            '~/imu': (IMU, self._write_imu),
            '~/pose': (_POSE, self._write_pose),
        }

    def _write_estimate(self, message: Any, estimate: OrientationEstimate) -> bool:
        self._write_header(message, estimate)
        message.child_frame_id = self._pipeline.child_frame
        write_quaternion(message.orientation, estimate.orientation)
        for field, axis in zip(message.axes, estimate.axes.tolist()):
            field.w, field.x, field.y, field.z = axis
        message.concentrations[:] = estimate.concentrations
        message.covariance[:] = estimate.covariance.ravel()
        write_vector(message.gyro_bias, estimate.gyro_bias)
        return True

    def _write_imu(self, message: Any, estimate: OrientationEstimate) -> bool:
        """Pass the sample on in the body's axes, with the estimate as its orientation."""
        pipeline = self._pipeline
        sample = pipeline.last_measurement
        if not isinstance(sample, ImuMeasurement):
            return False
        source, mount = pipeline.last_imu
        write_header(message.header, estimate.stamp, pipeline.child_frame)
        write_quaternion(message.orientation, estimate.orientation)
        message.orientation_covariance[:] = estimate.covariance.ravel()
        write_vector(message.angular_velocity, sample.gyro or _ORIGIN)
        write_vector(message.linear_acceleration, sample.acceleration or _ORIGIN)
        message.angular_velocity_covariance[:] = _passed_covariance(
            sample.gyro, source.angular_velocity_covariance, pipeline.gyro_scale, mount
        )
        message.linear_acceleration_covariance[:] = _passed_covariance(
            sample.acceleration,
            source.linear_acceleration_covariance,
            pipeline.acceleration_scale,
            mount,
        )
        return True

    def _write_pose(self, message: Any, estimate: OrientationEstimate) -> bool:
        self._write_header(message, estimate)
        write_quaternion(message.pose.pose.orientation, estimate.orientation)
        _write_pose_covariance(message, _UNKNOWN, estimate.covariance)
        return True

    def _place(self, transform: Any, estimate: OrientationEstimate) -> str:
        write_quaternion(transform.rotation, estimate.orientation)
        return self._pipeline.child_frame


class PositionOutputs(Outputs):
    def _topics(self) -> dict[str, tuple[str, Writer]]:
        return {
            '~/estimate': ('directional_filters/msg/PositionEstimate', self._write_estimate),
            '~/pose': (_POSE, self._write_pose),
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
        _write_pose_covariance(message, estimate.covariance[:3, :3], _UNKNOWN)
        return True

    def _place(self, transform: Any, estimate: PositionEstimate) -> str:
        write_vector(transform.translation, estimate.position)
        return self._target_frame(estimate)


# robot_localization reads a zero variance as nearly perfect.
_UNKNOWN = IGNORED_VARIANCE * np.eye(3)
_ABSENT = np.array([-1.0, 0, 0, 0, 0, 0, 0, 0, 0])
_UNSTATED = np.zeros(9)


def _write_pose_covariance(message: Any, position: Array, rotation: Array) -> None:
    blocks = message.pose.covariance.reshape(6, 6)
    blocks[:3, :3], blocks[3:, 3:] = position, rotation


def _passed_covariance(value: Any, stated: Array, scale: float, mount: Mount) -> Array:
    if value is None:
        return _ABSENT
    entries = stated.tolist()
    if not (sum(map(abs, entries)) < 1e100 and min(entries[::4]) >= 0):
        return _UNSTATED
    if mount.turn is None:
        return stated if scale == 1.0 else stated * scale**2
    turn = scale * np.array(quaternion.as_matrix(mount.turn))
    return (turn @ stated.reshape(3, 3) @ turn.T).ravel()
