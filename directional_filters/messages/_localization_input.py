"""The localization filter's input: bearings to landmarks, odometry, and poses from a user."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable
from typing import Any

import numpy as np

from directional_filters.estimators._measurements import (
    BearingMeasurement,
    LandmarkMeasurement,
    Pose,
    PoseMeasurement,
    Vector,
    VelocityMeasurement,
)
from directional_filters.messages._angle_input import AnglePipeline
from directional_filters.messages._fields import read_stamp
from directional_filters.messages._frames import chain, invert
from directional_filters.messages._odometry import OdometryReader, read_pose
from directional_filters.messages._reasons import describe
from directional_filters.messages._timeline import RESET, Item
from directional_filters.numerics._euler import euler_angles

PLANAR = np.ix_((0, 1, 5), (0, 1, 5))
"""Where x, y and yaw stand in the covariance of a pose."""
_AMBIGUOUS = 'The pose is ambiguous. Drive until more landmarks are seen, or send an initialpose.'
_KEPT_POSES = 4096
_MOST_LISTED = 12


def yaw_of(pose: Pose) -> float:
    return float(euler_angles(np.array([pose.orientation]))[0, 2])


class LocalizationPipeline(AnglePipeline):
    """Brings sensors and odometry onto the robot's base, and landmarks into the map.

    anchor_poses: the landmarks, those of the parameters and the static frames that were seen.
    seen: the stamp of each one's latest bearing.
    """

    kind = 'localization'
    main_roles = ('bearing', 'odom')
    roles_by_name = ('initialpose',)
    sporadic_roles = ('initialpose',)
    frame_remedy = 'Record /tf_static from the start, or set base_frame.'

    def _roles(self) -> dict[str, tuple[str, Callable[[Any, int], list[Item]]]]:
        self.anchor_poses: dict[str, Pose] = {}
        return {
            **super()._roles(),
            'odom': ('nav_msgs/msg/Odometry', self._read_odometry),
            'initialpose': ('geometry_msgs/msg/PoseWithCovarianceStamped', self._read_initial),
        }

    @property
    def frame(self) -> str:
        return self.parameters.world_frame.lstrip('/')

    @property
    def base_frame(self) -> str:
        """The frame whose pose is estimated; empty until the odometry has named it."""
        return self.parameters.base_frame.lstrip('/') or self._adopted or ''

    def describe_estimate(self, estimate: Any) -> dict[str, str]:
        x, y, yaw = np.sqrt(np.diag(estimate.covariance).clip(0))
        return {
            'uncertainty: position std (m)': f'{math.hypot(x, y):.3g}',
            'uncertainty: heading std (deg)': f'{math.degrees(yaw):.3g}',
            'ambiguous': str(estimate.ambiguous).lower(),
        }

    def concerns(self, estimate: Any) -> list[str]:
        return [_AMBIGUOUS] if estimate.ambiguous else []

    def take_warnings(self) -> list[str]:
        if getattr(self.estimator, 'is_ambiguous', False):
            self.faults.warn('ambiguous', _AMBIGUOUS)
        return super().take_warnings()

    def odometry_at(self, stamp: int) -> tuple[str, Pose] | None:
        """Return the odometry's frame and the base's pose in it, at a stamp or else the newest."""
        poses = self._odometry_poses
        return poses.get(stamp) or next(reversed(poses.values()), None)

    def _forget(self) -> None:
        super()._forget()
        self._odometry = OdometryReader(self.faults)
        self._odometry_poses: dict[int, tuple[str, Pose]] = {}
        self._told_places: dict[str, Vector] = {}
        self._newest = 0
        self.seen: dict[str, int] = {}

    def _frames_changed(self) -> None:
        super()._frames_changed()
        self._on_base: dict[str, Pose] = {}
        heard, landmarks = self.anchor_poses, self.parameters.landmarks
        self._stated = {name for name, landmark in landmarks.items() if landmark.position}
        self.anchor_poses = {}
        for name in sorted(self._stated):
            x, y, z = (*landmarks[name].position, 0.0)[:3]
            self.anchor_poses[name] = Pose((x, y, z))
        for name in [*landmarks, *heard]:
            self._find_landmark(name)

    def _find_landmark(self, name: str) -> bool:
        if name not in self.anchor_poses and name and name != self.frame:
            pose = self.frames.pose(name, self.frame)
            if pose is not None:
                self.anchor_poses[name] = pose
        return name in self.anchor_poses

    def _mount(self, frame: str) -> Pose | None:
        """Return a frame's pose on the base, for which the top of its tree stands in at first."""
        if frame not in self._on_base:
            base = self.base_frame or self.frames.root(frame) or frame
            pose = self.frames.pose(frame or base, base)
            if pose is None or not self.base_frame:
                return pose
            self._on_base[frame] = pose
        return self._on_base[frame]

    def convert(self, role: str, message: Any, received: int) -> list[Item]:
        return self._with_landmarks(super().convert(role, message, received))

    def poll(self, now: int) -> list[Item]:
        return self._with_landmarks(super().poll(now))

    def flush(self) -> list[Item]:
        if not self.received['bearing']:
            self.faults.warn(
                'no_bearings', 'No Bearing message came, and odometry gives no place.'
            )
        return self._with_landmarks(super().flush())

    def _with_landmarks(self, items: list[Item]) -> list[Item]:
        """Put the place of a static frame before its first bearing, and again after a reset."""
        completed: list[Item] = []
        for item in items:
            if item is RESET:
                self._told_places.clear()
            elif isinstance(item, BearingMeasurement | VelocityMeasurement):
                self._newest = item.stamp
            if isinstance(item, BearingMeasurement) and item.target not in self._stated:
                pose = self.anchor_poses.get(item.target)
                if pose is not None and self._told_places.get(item.target) != pose.position:
                    self._told_places[item.target] = pose.position
                    completed.append(LandmarkMeasurement(item.stamp, item.target, pose.position))
            completed.append(item)
        return completed

    def _place(self, role: str, measurement: Any, content: Hashable, received: int) -> list[Item]:
        name, pose = measurement.target.lstrip('/'), self._mount(measurement.frame)
        if pose is None:
            return self._reject_frame(role, measurement.frame, self.base_frame)
        if not self._find_landmark(name):
            known = ', '.join(list(self.anchor_poses)[:_MOST_LISTED]) or 'none'
            text = (
                f'Bearings to {name!r} are left out, as that landmark has no place. Set '
                f'landmarks.{name or "NAME"}.position, or publish a static frame of that name in '
                f'{self.frame}. Landmarks with a place: {known}.'
            )
            self.faults.reject('unknown_landmark', text)
            return []
        self.seen[name] = measurement.stamp or received
        placed = measurement._replace(target=name, pose=pose)
        return self._timeline.admit(placed, (role, measurement.frame), content, received)

    def _read_odometry(self, message: Any, received: int) -> list[Item]:
        stamp, child = read_stamp(message.header), message.child_frame_id.lstrip('/')
        if self._on_base.keys() <= {self.base_frame}:  # It may change until a sensor hangs on it.
            self._adopted, self._on_base = child or 'base_link', {}
        mount = self._mount(child)
        if mount is None:
            return self._reject_frame('odom', child, self.base_frame)
        twist, pose = self._odometry.read(message, stamp or received)
        if twist is None:
            self.faults.reject('invalid_odometry', describe('invalid_odometry'))
            return []
        if pose is not None:
            self._keep_pose(stamp, message.header.frame_id, chain(pose, invert(mount)))
        measurement = VelocityMeasurement(stamp, *twist, pose=None if mount == Pose() else mount)
        return self._timeline.admit(measurement, ('odom', ''), pose or twist, received)

    def _keep_pose(self, stamp: int, frame: str, pose: Pose) -> None:
        poses = self._odometry_poses
        poses.pop(stamp, None)
        poses[stamp] = frame.lstrip('/') or 'odom', pose
        if len(poses) > _KEPT_POSES:
            del poses[next(iter(poses))]
        if self._odometry.is_frozen and self.parameters.publish_tf:
            self.faults.warn(
                'frozen_odometry',
                "The odometry's pose stands still while its twist moves. The transform on /tf is "
                'right only if that pose is the one that places the robot in the odometry frame.',
            )

    def _read_initial(self, message: Any, received: int) -> list[Item]:
        frame, pose = message.header.frame_id.lstrip('/'), read_pose(message.pose.pose)
        within = self.frames.pose(frame or self.frame, self.frame)
        if within is None:
            return self._reject_frame('initialpose', frame, self.frame)
        if pose is None:
            self.faults.reject('invalid_initial_pose', describe('invalid_initial_pose'))
            return []
        pose, turn = chain(within, pose), yaw_of(within)
        cosine, sine = math.cos(turn), math.sin(turn)
        axes = np.array([[cosine, -sine, 0.0], [sine, cosine, 0.0], [0.0, 0.0, 1.0]])
        stated = np.reshape(message.pose.covariance, (6, 6))[PLANAR]
        covariance = axes @ stated @ axes.T if turn and np.isfinite(stated).all() else stated
        return [PoseMeasurement(self._newest, pose.position[:2], yaw_of(pose), covariance)]
