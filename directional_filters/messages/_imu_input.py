"""The orientation filter's input: IMU, magnetometer, attitude and velocity messages."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from directional_filters.estimators._axes import Axes
from directional_filters.estimators._measurements import (
    AttitudeMeasurement,
    ImuMeasurement,
    MagneticMeasurement,
    Pose,
    Quaternion,
    Vector,
)
from directional_filters.messages._fields import (
    NED_TO_ENU,
    clean_covariance,
    read_quaternion,
    read_stamp,
    read_vector,
)
from directional_filters.messages._imu_halves import ImuJoiner, are_halves
from directional_filters.messages._pipeline import HALF_TURN_ABOUT_X, IMU, Mount, Pipeline
from directional_filters.messages._reasons import describe
from directional_filters.messages._timeline import RESET, SECOND, Item
from directional_filters.messages._units import GRAVITY
from directional_filters.messages._velocity_input import (
    ODOMETRY,
    TWIST,
    VelocityReader,
    place_from_imu,
)
from directional_filters.messages._world_axes import WorldAxes
from directional_filters.messages.health._conventions import Conventions
from directional_filters.messages.health._inertial import InertialCheck
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array

_NED_TO_ENU_MATRIX = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
_MOST_CACHED = 64


class OrientationPipeline(Pipeline):
    """Brings every sensor into the estimated body's axes, SI units and an east-north-up world."""

    kind = 'orientation'
    main_roles = ('imu', 'attitude', 'pose')
    roles_by_name = ('accel', 'odom', 'twist')

    def _roles(self) -> dict[str, tuple[str, Callable[[Any, int], list[Item]]]]:
        return {
            'imu': (IMU, self._read_imu),
            # A subscription has one topic, so an accelerometer that publishes apart needs its own.
            'accel': (IMU, self._read_imu),
            'mag': ('sensor_msgs/msg/MagneticField', self._read_field),
            'attitude': ('geometry_msgs/msg/QuaternionStamped', self._read_attitude),
            'pose': ('geometry_msgs/msg/PoseWithCovarianceStamped', self._read_pose),
            'odom': (ODOMETRY, partial(self._read_velocity, 'odom')),
            'twist': (TWIST, partial(self._read_velocity, 'twist')),
        }

    @property
    def frame(self) -> str:
        return self.parameters.world_frame.lstrip('/')

    @property
    def child_frame(self) -> str:
        """The body whose orientation is estimated."""
        return self._base or ('base_link' if self._adopted is None else self._adopted)

    @property
    def has_heading_source(self) -> bool:
        if any(self.received[role] for role in ('mag', 'attitude', 'pose')):
            return True
        if self.last_imu is None or self.parameters.source == 'raw':
            return False
        message = self.last_imu[0]
        return message.orientation_covariance[0] != -1 and bool(
            read_quaternion(message.orientation)
        )

    def describe_estimate(self, estimate: Any) -> dict[str, str]:
        x, y, z = np.degrees(np.sqrt(np.diag(estimate.covariance).clip(0)))
        values = {
            'uncertainty: tilt std (deg)': f'{math.hypot(x, y):.3g}',
            'uncertainty: heading std (deg)': f'{z:.3g}',
        }
        if self.last_field is not None:
            estimator: Any = self.estimator
            offset = ', '.join(f'{value:.3g}' for value in estimator.hard_iron)
            values["hard iron (field's unit, body axes)"] = offset
        return values

    def as_published(self, estimate: Any) -> Any:
        return self.world.estimate(estimate)

    def columns_as_published(self, estimates: Mapping[str, Any]) -> Mapping[str, Any]:
        return self.world.columns(estimates)

    def _configure(self) -> None:
        super()._configure()
        self._base = self.parameters.base_frame.lstrip('/')
        parameters = self.parameters
        unit = GRAVITY if parameters.acceleration_unit == 'g' else 1.0
        scale = unit * parameters.acceleration_scale
        self.acceleration_axes = Axes(parameters.acceleration_axes, scale)
        self._field_axes = Axes(parameters.magnetic_axes)
        self._quaternion_axes = Axes(parameters.quaternion_axes)
        self.world = WorldAxes(self.parameters)
        self._hard_iron = self.parameters.hard_iron
        self._soft_iron = [parameters.soft_iron[row : row + 3] for row in (0, 3, 6)]

    def _sensor_check(self) -> InertialCheck:
        self._conventions = Conventions(self.parameters, None, None, False)
        return InertialCheck(self._current_conventions)

    def _current_conventions(self) -> Conventions:
        mount = self.last_imu[1] if self.last_imu else Mount('', None, False)
        now = Conventions(self.parameters, mount.turn, self._field_turn, mount.ned)
        if self._conventions != now:
            self._conventions = now  # It keeps the candidates that it has worked out.
        return self._conventions

    def _forget(self) -> None:
        super()._forget()
        self.last_imu: tuple[Any, Mount] | None = None
        self._halves = ImuJoiner()
        self._velocities = VelocityReader(self.faults)
        self._awaits_imu_since: int | None = None
        self.last_field: Vector | None = None
        self._field_turn: Quaternion | None = None
        self._covariances: dict[tuple[bytes, bool], tuple[Array | None, bool]] = {}

    def _frames_changed(self) -> None:
        super()._frames_changed()
        self._places: dict[str, Pose] = {}

    def _mount(self, name: str) -> Mount | None:
        mount = self._find_mount(name.lstrip('/'), self.child_frame)
        if mount is not None and len(self._mounts) < _MOST_CACHED:
            self._mounts[name] = mount
        return mount

    def _read_imu(self, message: Any, received: int) -> list[Item]:
        header = message.header
        name = header.frame_id
        if self._adopted is None and not self._base:
            self._adopt(name.lstrip('/'))
        mount = self._mounts.get(name) or self._mount(name) or self._partner_mount(message)
        if mount is None:
            if self._usurps(name):
                return [RESET, *self._read_imu(message, received)]
            return self._reject_frame('imu', name, self.child_frame)
        self._adopted_count += 1
        self.last_imu = message, mount

        gyro = self._read_inertial(
            message.angular_velocity,
            message.angular_velocity_covariance,
            'gyro',
            self.gyro_axes,
            mount,
        )
        acceleration = self._read_inertial(
            message.linear_acceleration,
            message.linear_acceleration_covariance,
            'acceleration',
            self.acceleration_axes,
            mount,
        )
        orientation = covariance = None
        world = self.parameters.quaternion_world
        ned = mount.ned if world == 'auto' else world == 'ned'
        if message.orientation_covariance[0] != -1:
            orientation = self._read_orientation(message.orientation, mount.turn, ned, of_imu=True)
        if orientation is not None:
            covariance = self._read_covariance(message.orientation_covariance, ned)
        sample = ImuMeasurement(read_stamp(header), gyro, acceleration, orientation, covariance)
        return self._admit_samples(self._halves.join(sample), mount, received)

    def _admit_samples(
        self, samples: list[ImuMeasurement], mount: Mount, received: int
    ) -> list[Item]:
        items: list[Item] = []
        bias = self.parameters.gyro_bias
        for sample in samples:
            if sample.gyro is not None and any(bias):
                u, v, w = bias if mount.turn is None else quaternion.rotate(mount.turn, bias)
                x, y, z = sample.gyro
                sample = sample._replace(gyro=(x - u, y - v, z - w))
            _, gyro, acceleration, orientation, _ = sample
            content = gyro, acceleration, orientation and abs(orientation[0])
            items += self._timeline.admit(sample, ('imu', mount.frame), content, received)
        return items

    def flush(self) -> list[Item]:
        if self.last_imu is None:
            return super().flush()
        waiting, received = self._halves.flush(), self.faults.now
        return self._admit_samples(waiting, self.last_imu[1], received) + super().flush()

    def _partner_mount(self, message: Any) -> Mount | None:
        """Return the gyro's mount for an accelerometer that no transform places, or vice versa."""
        if self.last_imu is None or not are_halves(message, self.last_imu[0]):
            return None
        self.faults.warn(
            'assumed_frame',
            f'No static transform places the frame {message.header.frame_id!r}, so the gyro and '
            'the accelerometer are taken to share their axes.',
        )
        return self.last_imu[1]

    def _adopt(self, frame: str) -> None:
        ned = self.parameters.imu_convention != 'enu'
        self._adopted = frame.removesuffix('_ned') if ned else frame
        self._frames_changed()
        if not frame:
            self.faults.warn('empty_frame', 'Messages on imu have an empty frame_id.')

    def _read_field(self, message: Any, received: int) -> list[Item]:
        if not self.parameters.use_mag:
            return []
        header = message.header
        name = header.frame_id
        mount = self._mounts.get(name) or self._field_mount(name)
        if mount is None:
            return self._reject_frame('mag', name, self.child_frame)
        field = read_vector(message.magnetic_field)
        if field is None or not any(field):
            text = 'A magnetic field is zero or not finite, and is skipped.'
            self.faults.reject('invalid_field', text)
            return []
        x, y, z = self._hard_iron
        x, y, z = field[0] - x, field[1] - y, field[2] - z
        field = self._field_axes(tuple([a * x + b * y + c * z for a, b, c in self._soft_iron]))
        if mount.turn is not None:
            field = quaternion.rotate(mount.turn, field)
        self.last_field, self._field_turn = field, mount.turn
        measurement = MagneticMeasurement(read_stamp(header), field)
        return self._timeline.admit(measurement, ('mag', mount.frame), field, received)

    def _field_mount(self, name: str) -> Mount | None:
        """Return a magnetometer's mount. Drivers often name its frame and publish no transform."""
        if self._adopted is None and not self._base:
            own = name.lstrip('/')
            if self.frames.root(own) is not None:
                return None  # Its axes matter, and only the IMU's first message says against what.
            mount = self._find_mount(own, own.removesuffix('_ned'))
            return (mount or Mount(own, None, False))._replace(frame='')
        mount = self._mount(name)
        if mount is not None or self.last_imu is None:
            return mount
        self.faults.warn(
            'assumed_frame',
            f"No static transform places the magnetometer's frame {name!r}, so it is taken to "
            f"share the IMU's axes. Known frames: {self.frames.describe([self.child_frame])}.",
        )
        return self.last_imu[1]

    def _read_velocity(self, role: str, message: Any, received: int) -> list[Item]:
        timeout = self.parameters.timeout * SECOND
        if self.last_imu is None:
            # One of two topics must be the first, so this is no cause for a warning at once.
            since = self._awaits_imu_since = self._awaits_imu_since or received
            self.faults.rejections['velocity_without_imu'] += 1
            if received - since > timeout:
                self.faults.warn('velocity_without_imu', describe('velocity_without_imu'))
            return []
        frame = (message.child_frame_id if role == 'odom' else message.header.frame_id).lstrip('/')
        pose = self._places.get(frame) or self._place(role, frame, self.last_imu[1])
        if pose is None:
            return self._reject_frame(role, frame, self.child_frame)
        velocity = self._velocities.read(role, message)
        if velocity is None or not self._velocities.follows((role, frame), received, timeout):
            return []
        placed = velocity._replace(pose=pose)
        return self._timeline.admit(placed, (role, ''), velocity.linear, received)

    def _place(self, role: str, name: str, imu: Mount) -> Pose | None:
        """Return the pose of a velocity's frame. With no name, that is the robot's base."""
        frame = name
        if not name:
            has_base = place_from_imu(self.frames, 'base_link', imu, self.child_frame)
            frame = self._base or ('base_link' if has_base else self.child_frame)
            text = (
                f'Velocities on {role} name no frame, so they are taken to be those of {frame!r}.'
            )
            self.faults.warn('assumed_velocity_frame', text)
        pose = place_from_imu(self.frames, frame, imu, self.child_frame)
        if pose is not None and len(self._places) < _MOST_CACHED:
            self._places[name] = pose
        return pose

    def _read_attitude(self, message: Any, received: int) -> list[Item]:
        return self._admit_attitude('attitude', message.header, message.quaternion, None, received)

    def _read_pose(self, message: Any, received: int) -> list[Item]:
        stated = np.asarray(message.pose.covariance).reshape(6, 6)[3:, 3:]
        field = message.pose.pose.orientation
        return self._admit_attitude('pose', message.header, field, stated, received)

    def _admit_attitude(
        self, role: str, header: Any, field: Any, stated: Array | None, received: int
    ) -> list[Item]:
        ned = header.frame_id.endswith('_ned')
        turn = HALF_TURN_ABOUT_X if ned else None
        orientation = self._read_orientation(field, turn, ned, of_imu=False)
        if orientation is None:
            return []
        covariance = None if stated is None else self._read_covariance(stated, ned)
        measurement = AttitudeMeasurement(read_stamp(header), orientation, covariance)
        content = tuple(map(abs, orientation))
        return self._timeline.admit(measurement, (role, ''), content, received)

    def _read_orientation(
        self, field: Any, turn: Quaternion | None, ned: bool, of_imu: bool
    ) -> Quaternion | None:
        orientation = read_quaternion(field)
        if orientation is None:
            if not of_imu or field.w or field.x or field.y or field.z:
                text = 'A quaternion is zero or not finite, and is skipped.'
                self.faults.reject('invalid_quaternion', text)
            return None
        if of_imu:
            x, y, z, w = self._quaternion_axes((*orientation[1:], orientation[0]))
            orientation = w, x, y, z
        if ned:
            orientation = quaternion.multiply(NED_TO_ENU, orientation)
        if turn is not None:
            orientation = quaternion.multiply(orientation, quaternion.conjugate(turn))
        return orientation

    def _read_covariance(self, stated: Any, ned: bool) -> Array | None:
        # Most drivers state the same covariance in every message.
        key = np.asarray(stated, dtype=float).tobytes(), ned
        if key not in self._covariances:
            if len(self._covariances) >= _MOST_CACHED:
                self._covariances.clear()
            covariance, sound = clean_covariance(stated)
            if ned and covariance is not None:
                covariance = _NED_TO_ENU_MATRIX @ covariance @ _NED_TO_ENU_MATRIX
            self._covariances[key] = covariance, sound
        covariance, sound = self._covariances[key]
        if not sound:
            text = "An orientation's covariance is not valid, so the parameter's value is used."
            self.faults.repair('invalid_covariance', text)
        return covariance
