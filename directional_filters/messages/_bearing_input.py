"""The input of the bearing and position filters: angles or vectors from sensors with a pose."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from directional_filters.estimators._measurements import (
    BearingMeasurement,
    ImuMeasurement,
    Pose,
    Vector,
)
from directional_filters.messages._fields import read_quaternion, read_stamp, read_vector
from directional_filters.messages._imu_halves import ImuJoiner
from directional_filters.messages._pipeline import IMU, Mount, Pipeline
from directional_filters.messages._reasons import describe
from directional_filters.messages._timeline import LAST_STAMP, RESET, SECOND, Item
from directional_filters.messages._units import AngleUnitCheck, GyroUnitCheck
from directional_filters.numerics import _quaternion as quaternion

_DIRECTION_TYPES = {
    'vector': 'geometry_msgs/msg/Vector3Stamped',
    'pose': 'geometry_msgs/msg/PoseStamped',
}
_LEAST_STD = 1e-8
_MOST_TURNS = 1e4


class TargetPipeline(Pipeline):
    """Converts sensor conventions, finds each sensor's pose, and picks the target to follow."""

    main_roles = ('bearing', 'direction')

    def _roles(self) -> dict[str, tuple[str, Callable[[Any, int], list[Item]]]]:
        self._angle_units = AngleUnitCheck(self.faults)
        self.anchor_poses: dict[str, Pose] = {}
        return {
            'bearing': ('directional_filters/msg/Bearing', self._read_bearing),
            'direction': (_DIRECTION_TYPES[self.parameters.direction_type], self._read_direction),
        }

    @abstractmethod
    def _chosen_frame(self) -> str:
        """Return the output frame that the parameters name, or nothing."""

    @abstractmethod
    def _default_frame(self, sensor: str, placed_by_parameters: bool) -> str | None:
        """Return the output frame that this first sensor implies, if any."""

    @property
    def frame(self) -> str:
        return self._chosen_frame().lstrip('/') or self._adopted or ''

    @property
    def followed_target(self) -> str:
        """The target of the standard-typed outputs."""
        return self.parameters.target or self._followed[0]

    def _configure(self) -> None:
        super()._configure()
        self._angle_scale = math.radians(1) if self.parameters.angle_unit == 'deg' else 1.0

    def _frames_changed(self) -> None:
        super()._frames_changed()
        heard, self.anchor_poses = self.anchor_poses, {}
        if self._chosen_frame() or self._adopted is not None:
            for sensor in heard:
                self._locate(sensor)

    def _forget(self) -> None:
        super()._forget()
        self._followed: tuple[str, float] = ('', -math.inf)
        self._heard: dict[str, int] = {}

    def _restart(self) -> None:
        super()._restart()
        self._followed, self._heard = ('', -math.inf), {}

    def step(self, item: Item) -> Any:
        estimate = super().step(item)
        if estimate is not None:
            name, heard = self._followed
            expired = estimate.stamp - heard > self.parameters.target_expiry * SECOND
            if expired or estimate.target == name:
                self._followed = estimate.target, estimate.stamp
            self._heard.pop(estimate.target, None)
            self._heard[estimate.target] = estimate.stamp
            if len(self._heard) > self.parameters.max_targets:
                del self._heard[next(iter(self._heard))]
        return estimate

    def _forecast_older(self, limit: int, clock: int) -> list[Any]:
        silent = {name for name, stamp in self._heard.items() if stamp < limit}
        if not silent:
            return []
        alive = self.estimator.forecast(min(clock, LAST_STAMP - 1))
        for name in silent - {estimate.target for estimate in alive}:
            del self._heard[name]
        return [estimate for estimate in alive if estimate.target in silent]

    def _locate(self, sensor: str) -> Pose | None:
        anchor = self.parameters.anchors.get(sensor)
        pose = None if anchor is None else anchor._pose
        if self._adopted is None and not self._chosen_frame():
            self._adopted = self._default_frame(sensor, pose is not None)
            if self._adopted is None:
                return None
        pose = pose or self.frames.pose(sensor, self.frame)
        if pose is not None:
            self.anchor_poses[sensor] = pose
        return pose

    def _read_bearing(self, message: Any, received: int) -> list[Item]:
        scale = self._angle_scale
        azimuth, elevation = message.azimuth * scale, message.elevation * scale
        if scale == 1.0:
            self._angle_units.observe(azimuth, elevation)
        if not abs(azimuth) < _MOST_TURNS * math.tau or abs(elevation) > math.pi:
            text = describe('invalid_bearing')
            if scale == 1.0 and math.pi < abs(elevation) <= 90:
                text += ' If the angles are in degrees, set angle_unit:=deg.'
            self.faults.reject('invalid_bearing', text)
            return []
        stds = self._read_std(message.azimuth_std), self._read_std(message.elevation_std)
        return self._admit(
            'bearing', message.header, azimuth, elevation, stds, message.target, received
        )

    def _read_std(self, stated: float) -> float:
        if stated == 0:
            return 0.0
        if stated > _LEAST_STD:
            return min(stated * self._angle_scale, 1e150)
        text = "A bearing's standard deviation is not valid, so bearing_std is used."
        self.faults.repair('invalid_covariance', text)
        return 0.0

    def _read_direction(self, message: Any, received: int) -> list[Item]:
        vector: Vector | None
        if self.parameters.direction_type == 'pose':
            turn = read_quaternion(message.pose.orientation)
            vector = None if turn is None else quaternion.rotate(turn, (1.0, 0.0, 0.0))
        else:
            vector = read_vector(message.vector)
        if vector is None or not 1e-12 < math.hypot(*vector) < 1e12:
            text = 'A direction is zero, absurd or not finite, and is skipped.'
            self.faults.reject('invalid_direction', text)
            return []
        x, y, z = vector
        azimuth, elevation = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
        return self._admit(
            'direction', message.header, azimuth, elevation, (0.0, 0.0), '', received
        )

    def _admit(
        self,
        role: str,
        header: Any,
        azimuth: float,
        elevation: float,
        stds: tuple[float, float],
        target: str,
        received: int,
    ) -> list[Item]:
        sensor = header.frame_id.lstrip('/')
        pose = self.anchor_poses.get(sensor) or self._locate(sensor)
        if pose is None:
            if self._usurps(sensor):
                again = self._admit(role, header, azimuth, elevation, stds, target, received)
                return [RESET, *again]
            return self._reject_frame(role, sensor, self.frame)
        self._adopted_count += 1

        parameters = self.parameters
        azimuth = (
            -azimuth if parameters.azimuth_clockwise else azimuth
        ) + parameters.azimuth_offset
        # Only the one NaN object equals itself inside a tuple, which is how repeats are found.
        elevation = math.nan if math.isnan(elevation) else elevation + parameters.elevation_offset
        measurement = BearingMeasurement(
            read_stamp(header), azimuth, elevation, *stds, target, sensor, pose
        )
        content = (azimuth, elevation, target)
        return self._timeline.admit(measurement, (role, sensor), content, received)


class BearingPipeline(TargetPipeline):
    """Estimates in the robot's base frame, with the gyro brought into its axes."""

    kind = 'bearing'

    def _roles(self) -> dict[str, tuple[str, Callable[[Any, int], list[Item]]]]:
        self._halves = ImuJoiner(awaits_tilt=False)
        self._gyro_unit = GyroUnitCheck()
        return {**super()._roles(), 'imu': (IMU, self._read_imu)}

    def describe_estimate(self, estimate: Any) -> dict[str, str]:
        return {'uncertainty: 95 % cone (deg)': f'{math.degrees(estimate.cone95):.3g}'}

    def _chosen_frame(self) -> str:
        return self.parameters.base_frame

    def _default_frame(self, sensor: str, placed_by_parameters: bool) -> str:
        if not sensor:
            self.faults.warn('empty_frame', 'Bearings have an empty frame_id.')
        placed = [name for name, anchor in self.parameters.anchors.items() if anchor._pose]
        if placed and not placed_by_parameters:
            self.faults.warn(
                'unlisted_frame',
                f"The poses under anchors do not apply to the sensor's frame {sensor!r}: "
                f'they name {", ".join(placed)}.',
            )
        return 'base_link' if placed_by_parameters else sensor

    def _read_imu(self, message: Any, received: int) -> list[Item]:
        if self._adopted is None and not self._chosen_frame():
            return []  # Before the first bearing there is nothing to turn.
        name = message.header.frame_id
        mount = self._mounts.get(name) or self._imu_mount(name)
        if mount is None:
            return self._reject_frame('imu', name, self.frame)
        rate = self._read_inertial(
            message.angular_velocity,
            message.angular_velocity_covariance,
            'gyro',
            self.gyro_axes,
            mount,
        )
        if rate is None:
            return []
        at = read_stamp(message.header)
        acceleration = read_vector(message.linear_acceleration)
        if acceleration is not None and mount.turn is not None:
            acceleration = quaternion.rotate(mount.turn, acceleration)
        items: list[Item] = []
        # An accelerometer that publishes apart has zeros for its rate.
        for stamp, gyro, force, *_ in self._halves.join(ImuMeasurement(at, rate, acceleration)):
            if gyro is not None:
                self._gyro_unit.observe(stamp or received, gyro, force)
                if self._gyro_unit.problem:
                    self.faults.report(self._gyro_unit.problem)
                sample = ImuMeasurement(stamp, gyro)
                items += self._timeline.admit(sample, ('imu', ''), gyro, received)
        return items

    def _imu_mount(self, name: str) -> Mount | None:
        frame = name.lstrip('/')
        mount = self._find_mount(frame, self.frame)
        if mount is not None:
            self._mounts = {name: mount}
        elif not self._chosen_frame():
            self.faults.warn(
                'assumed_frame',
                f"No static transform places the IMU's frame {frame!r}, so it is taken to share "
                f'the axes of {self.frame!r}. Known frames: {self.frames.describe([self.frame])}.',
            )
            mount = self._find_mount(frame, frame.removesuffix('_ned'))
        return mount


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

    def _chosen_frame(self) -> str:
        return self.parameters.world_frame

    def _default_frame(self, sensor: str, placed_by_parameters: bool) -> str | None:
        return 'map' if placed_by_parameters else self.frames.root(sensor)

    def _usurps(self, frame: str) -> bool:
        return False  # A world frame comes from transforms or parameters, never from a stray.
