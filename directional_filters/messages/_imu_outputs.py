"""The orientation filter's estimates as messages, with the options of imu_tools."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import OrientationEstimate
from directional_filters.estimators._measurements import ImuMeasurement
from directional_filters.messages._fields import (
    LEAST_VARIANCE,
    New,
    write_header,
    write_quaternion,
    write_vector,
)
from directional_filters.messages._outputs import (
    POSE,
    UNKNOWN,
    Outputs,
    Writer,
    write_pose_covariance,
)
from directional_filters.messages._pipeline import IMU
from directional_filters.messages._timeline import SECOND
from directional_filters.messages._units import GRAVITY
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._euler import euler_angles
from directional_filters.numerics._types import Array

_VECTOR = 'geometry_msgs/msg/Vector3Stamped'
_DEBUG_TOPICS = ('~/rpy', '~/rpy_raw', '~/at_rest')
_ORIGIN = (0.0, 0.0, 0.0)
_ABSENT = np.array([-1.0, 0, 0, 0, 0, 0, 0, 0, 0])
_RENEWED_EVERY = 10  # Samples. The covariances change slowly, and cost more than all the rest.
_AVERAGED = 40  # Renewals.
_FIRST_INTERVAL = 1e-3  # Until the rate is known, a high one gives a variance on the safe side.


class SampleNoise:
    """The variance of one sample on each axis, for a driver that states none.

    The second difference of white noise has six times its variance, and that of a smooth motion
    is small. So this measures vibration too. The noise density gives the least value.
    """

    def __init__(self, field: str) -> None:
        self._field = field
        self._count = 0
        self._interval = _FIRST_INTERVAL
        self._variances = [0.0, 0.0, 0.0]

    def variances(self, recent: Sequence[ImuMeasurement], density: float) -> list[float]:
        """Take in the last three samples, and return the variances."""
        values = [getattr(sample, self._field) for sample in recent]
        interval = (recent[-1].stamp - recent[0].stamp) / (2 * SECOND)
        if len(values) == 3 and None not in values and 0 <= interval < 1:
            curvatures = [first - 2 * middle + last for first, middle, last in zip(*values)]
            if all(abs(curvature) < 1e6 for curvature in curvatures):
                self._count = min(self._count + 1, _AVERAGED)
                self._interval += (interval - self._interval) / self._count
                self._variances = [
                    mean + (curvature**2 / 6 - mean) / self._count
                    for mean, curvature in zip(self._variances, curvatures)
                ]
        least = density**2 / max(self._interval, _FIRST_INTERVAL / 10)
        return [max(variance, least) for variance in self._variances]


def _diagonal(x: float, y: float, z: float) -> Array:
    return np.array([[x, 0.0, 0.0], [0.0, y, 0.0], [0.0, 0.0, z]])


class OrientationOutputs(Outputs):
    def __init__(self, pipeline: Any, new: New) -> None:
        super().__init__(pipeline, new)
        self._gyro_noise = SampleNoise('gyro')
        self._acceleration_noise = SampleNoise('acceleration')
        self._recent: deque[ImuMeasurement] = deque(maxlen=3)
        self._count = 0
        self._basis: tuple[Any, ...] = ()
        self._covariance = self._acceleration_covariance = _ABSENT

    def _topics(self) -> dict[str, tuple[str, Writer]]:
        return {
            '~/estimate': ('directional_filters/msg/BinghamEstimate', self._write_estimate),
            '~/imu': (IMU, self._write_imu),
            '~/pose': (POSE, self._write_pose),
            '~/rpy': (_VECTOR, self._write_angles),
            '~/rpy_raw': (_VECTOR, self._write_raw_angles),
            '~/at_rest': ('std_msgs/msg/Bool', self._write_rest),
        }

    def is_enabled(self, topic: str) -> bool:
        if topic in _DEBUG_TOPICS:
            return self._pipeline.parameters.publish_debug_topics
        return super().is_enabled(topic)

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
        sample = self._pipeline.last_measurement
        if not isinstance(sample, ImuMeasurement):
            return False
        parameters = self._pipeline.parameters
        rate, acceleration = sample.gyro, sample.acceleration
        write_header(message.header, estimate.stamp, self._pipeline.child_frame)
        write_quaternion(message.orientation, estimate.orientation)
        if (
            estimate.covariance is not self._covariance
        ):  # It lasts from one correction to the next.
            self._covariance = estimate.covariance
            message.orientation_covariance[:] = estimate.covariance.ravel()
        self._renew_covariances(message, sample, estimate.gyro_bias, parameters)
        if rate is not None and parameters.remove_gyro_bias:
            write_vector(message.angular_velocity, rate - estimate.gyro_bias)
        else:
            write_vector(message.angular_velocity, rate or _ORIGIN)
        if acceleration is not None and parameters.remove_gravity_vector:
            gravity, uncertainty = self._gravity(estimate)
            write_vector(message.linear_acceleration, acceleration - gravity)
            total = self._acceleration_covariance + uncertainty
            message.linear_acceleration_covariance[:] = total.ravel()
        else:
            write_vector(message.linear_acceleration, acceleration or _ORIGIN)
        return True

    def _gravity(self, estimate: OrientationEstimate) -> tuple[Array, Array]:
        """Return what the accelerometer reads at rest, and its covariance.

        A rotation error e in world axes changes the reading R' g by R' (g x e).
        """
        to_body = np.array(quaternion.as_matrix(estimate.orientation)).T
        x, y, z = gravity = GRAVITY * np.array(self._pipeline.world.up)
        jacobian = to_body @ np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
        return to_body @ gravity, jacobian @ estimate.covariance @ jacobian.T

    def _renew_covariances(
        self, message: Any, sample: ImuMeasurement, bias: Array, parameters: Any
    ) -> None:
        """Write the covariances of rate and acceleration when due, or when their basis changes."""
        self._recent.append(sample)
        self._count += 1
        source, mount = self._pipeline.last_imu
        basis = (
            sample.gyro is None,
            sample.acceleration is None,
            source.angular_velocity_covariance.tobytes(),
            source.linear_acceleration_covariance.tobytes(),
            mount,
            parameters,
        )
        if basis == self._basis and self._count > _AVERAGED and self._count % _RENEWED_EVERY:
            return
        self._basis = basis
        of_rate = _ABSENT if sample.gyro is None else self._covariance_of_rate(bias)
        is_absent = sample.acceleration is None
        self._acceleration_covariance = (
            _ABSENT if is_absent else self._covariance_of_acceleration()
        )
        message.angular_velocity_covariance[:] = of_rate.ravel()
        message.linear_acceleration_covariance[:] = self._acceleration_covariance.ravel()

    def _covariance_of_rate(self, bias: Array) -> Array:
        pipeline, parameters = self._pipeline, self._pipeline.parameters
        noise = self._stated('angular_velocity_covariance', pipeline.gyro_axes.matrix)
        if noise is None:
            noise = _diagonal(*self._gyro_noise.variances(self._recent, parameters.gyro_noise))
            if not parameters.remove_gyro_bias:
                noise += bias[:, None] * bias
        elif not parameters.remove_gyro_bias:
            return noise
        return noise + pipeline.estimator.gyro_bias_covariance

    def _covariance_of_acceleration(self) -> Array:
        pipeline, parameters = self._pipeline, self._pipeline.parameters
        stated = self._stated('linear_acceleration_covariance', pipeline.acceleration_axes.matrix)
        if stated is not None:
            return stated
        noise = self._acceleration_noise.variances(self._recent, parameters.acceleration_noise)
        return _diagonal(*(variance + parameters.acceleration_bias_std**2 for variance in noise))

    def _stated(self, field: str, axes: Array) -> Array | None:
        """Return the driver's covariance in SI units and the body's axes, if it states one."""
        source, mount = self._pipeline.last_imu
        stated = getattr(source, field)
        entries = stated.tolist()
        if not (min(entries[::4]) > LEAST_VARIANCE and sum(map(abs, entries)) < 1e100):
            return None
        turn = axes if mount.turn is None else np.array(quaternion.as_matrix(mount.turn)) @ axes
        return turn @ np.reshape(entries, (3, 3)) @ turn.T

    def _write_pose(self, message: Any, estimate: OrientationEstimate) -> bool:
        self._write_header(message, estimate)
        write_quaternion(message.pose.pose.orientation, estimate.orientation)
        write_pose_covariance(message, UNKNOWN, estimate.covariance)
        return True

    def _write_angles(self, message: Any, estimate: OrientationEstimate) -> bool:
        write_header(message.header, estimate.stamp, self._pipeline.child_frame)
        write_vector(message.vector, euler_angles(np.array([estimate.orientation]))[0])
        return True

    def _write_raw_angles(self, message: Any, estimate: OrientationEstimate) -> bool:
        """Write the angles that the latest acceleration and field give alone (TRIAD)."""
        up = getattr(self._pipeline.last_measurement, 'acceleration', None)
        if up is None or self._pipeline.last_field is None:
            return False
        east = np.cross(self._pipeline.last_field, up)
        rows = np.array([east, np.cross(up, east), up])
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        if not 0 < lengths.min() <= lengths.max() < np.inf:
            return False
        turn = quaternion.from_matrix(rows / lengths)
        raw = estimate._replace(orientation=quaternion.multiply(self._pipeline.world.turn, turn))
        return self._write_angles(message, raw)

    def _write_rest(self, message: Any, estimate: OrientationEstimate) -> bool:
        message.data = self._pipeline.estimator.at_rest
        return True

    def _write_transform(self, message: Any, estimate: OrientationEstimate) -> bool:
        super()._write_transform(message, estimate)
        if self._pipeline.parameters.reverse_tf:
            stamped, header = self._transform, self._transform.header
            header.frame_id, stamped.child_frame_id = stamped.child_frame_id, header.frame_id
            inverse = quaternion.conjugate(estimate.orientation)
            write_quaternion(stamped.transform.rotation, inverse)
        return True

    def _place(self, transform: Any, estimate: OrientationEstimate) -> str:
        write_quaternion(transform.rotation, estimate.orientation)
        return self._pipeline.child_frame
