"""The input of the bearing and position filters: angles or vectors from sensors with a pose."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Hashable
from typing import Any, ClassVar

from directional_filters.estimators._measurements import (
    ImuMeasurement,
    Pose,
    Vector,
)
from directional_filters.messages._angle_input import AnglePipeline
from directional_filters.messages._faults import Problem
from directional_filters.messages._fields import read_quaternion, read_stamp, read_vector
from directional_filters.messages._imu_halves import ImuJoiner
from directional_filters.messages._moving_frames import Missing, MovingFrames
from directional_filters.messages._moving_sensors import MovingSensors, describe_missing
from directional_filters.messages._pipeline import IMU, TF_MESSAGE, Mount
from directional_filters.messages._timeline import LAST_STAMP, RESET, SECOND, Item
from directional_filters.messages._units import GyroUnitCheck
from directional_filters.numerics import _quaternion as quaternion

_DIRECTION_TYPES = {
    'vector': 'geometry_msgs/msg/Vector3Stamped',
    'pose': 'geometry_msgs/msg/PoseStamped',
}


class TargetPipeline(AnglePipeline):
    """Finds each sensor's pose, and picks the target to follow."""

    main_roles: ClassVar[tuple[str, ...]] = ('bearing', 'direction')
    roles_by_name: ClassVar[tuple[str, ...]] = ('tf',)

    def _roles(self) -> dict[str, tuple[str, Callable[[Any, int], list[Item]]]]:
        self.anchor_poses: dict[str, Pose] = {}
        self.moving = MovingSensors(MovingFrames(self.frames, self.faults), self._pose_at_stamp)
        return {
            **super()._roles(),
            'direction': (_DIRECTION_TYPES[self.parameters.direction_type], self._read_direction),
            'tf': (TF_MESSAGE, self._read_moving_transforms),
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

    def _read_direction(self, message: Any, received: int) -> list[Item]:
        vector: Vector | None
        if self.parameters.direction_type == 'pose':
            turn = read_quaternion(message.pose.orientation)
            vector = None if turn is None else quaternion.rotate(turn, (1.0, 0.0, 0.0))
        else:
            vector = read_vector(message.vector)
        angles = self._angles_of(vector)
        if angles is None:
            return []
        return self._admit('direction', message.header, *angles, (0.0, 0.0), '', received)

    def _angles_of(self, vector: Vector | None) -> tuple[float, float] | None:
        if vector is None or not 1e-12 < math.hypot(*vector) < 1e12:
            text = 'A direction is zero, absurd or not finite, and is skipped.'
            self.faults.reject('invalid_direction', text)
            return None
        x, y, z = vector
        return math.atan2(y, x), math.atan2(z, math.hypot(x, y))

    def _place(self, role: str, measurement: Any, content: Hashable, received: int) -> list[Item]:
        """Give a measurement its sensor's pose at its stamp, now or once that is known."""
        items = self._release(received)
        pose = self.anchor_poses.get(measurement.frame) or self._locate(measurement.frame)
        if pose is not None:
            return items + self._admit_placed(role, measurement, content, pose, received)
        self.moving.add(role, measurement, content, received)
        return items + self._release(received)

    def _admit_placed(
        self, role: str, measurement: Any, content: Hashable, pose: Pose, received: int
    ) -> list[Item]:
        self._adopted_count += 1
        source = role, measurement.frame
        return self._timeline.admit(measurement._replace(pose=pose), source, content, received)

    def _pose_at_stamp(self, measurement: Any) -> Pose | Missing:
        return self._locate(measurement.frame) or self.moving.pose(measurement, self.frame)

    def _read_moving_transforms(self, message: Any, received: int) -> list[Item]:
        self.moving.add_transforms(message, received)
        return self._release(received)

    def _release(self, now: int, may_wait: bool = True) -> list[Item]:
        """Admit the waiting measurements whose pose has come, and count those that get none."""
        items: list[Item] = []
        patience = self.parameters.max_delay * SECOND if may_wait else -1
        for (_, role, measurement, content, _), found in self.moving.release(now, patience):
            if found is Missing.UNJOINED:
                if self._usurps(measurement.frame):
                    items.append(RESET)
                # A frame that has just been adopted places its own sensor.
                found = self._locate(measurement.frame) or found
            if isinstance(found, Pose):
                items += self._admit_placed(role, measurement, content, found, now)
            elif found is Missing.UNJOINED:
                self._reject_frame(role, measurement.frame, self.frame)
            else:
                self.faults.reject('no_transform', describe_missing(measurement.frame, found))
        return items

    def needs_tf(self, now: int) -> bool:
        return self.moving.needs_tf(now)

    def expects_tf(self) -> bool:
        return bool(self._chosen_frame()) and not self._adopted_count

    def connect_tf(self) -> None:
        self.moving.is_connected = True

    def check_unread(self, topic: str, read: Callable[[], MovingFrames]) -> None:
        """Name what a topic of transforms that fills no role would have changed."""
        for sensor in sorted(self.moving.unplaced):
            frames = read()
            top = frames.ancestry(sensor)[-1]
            if top != sensor and frames.ancestry(self.frame or top)[-1] == top:
                text = (
                    f'{topic} moves the sensor {sensor!r}, and is not read, so its bearings are '
                    f'left out. Add --topic tf:={topic}.'
                )
                self.faults.report(Problem('moving_sensor', text, sensor))

    def poll(self, now: int) -> list[Item]:
        self.faults.now = now
        return self._release(now) + super().poll(now)

    def flush(self) -> list[Item]:
        return self._release(self.faults.now, may_wait=False) + super().flush()

    def reset(self) -> None:
        if dropped := self.moving.drop():
            self.faults.reject('reset', 'A reset dropped waiting messages.', dropped)
        super().reset()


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
            return self._skip_imu(name)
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

    def _skip_imu(self, name: str) -> list[Item]:
        if self.moving.frames.pose(name.lstrip('/'), self.frame, None) is Missing.UNJOINED:
            return self._reject_frame('imu', name, self.frame)
        text = f'/tf moves the IMU against {self.frame!r}, so its gyro is not used.'
        self.faults.warn('moving_imu', text)
        return []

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
