"""The orientation filter's estimates as messages, with the options of imu_tools."""

from __future__ import annotations

from typing import Any

import numpy as np

from directional_filters.estimators._estimates import OrientationEstimate
from directional_filters.estimators._measurements import ImuMeasurement, Vector
from directional_filters.messages._fields import New, write_header, write_quaternion, write_vector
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
_AVERAGED = 100
_FIRST_INTERVAL = 1e-3  # Until the rate is known, a high one gives a variance on the safe side.


class SampleNoise:
    """The variance of one sample on each axis, for a driver that states none.

    The second difference of white noise has six times its variance, and that of a smooth motion
    is small. So this measures vibration too. The noise density gives the least value.
    """

    def __init__(self) -> None:
        self._recent: list[Vector] = []
        self._stamp = self._count = 0
        self._interval = _FIRST_INTERVAL
        self._variances = [0.0, 0.0, 0.0]

    def variances(self, stamp: int, sample: Vector, density: float) -> list[float]:
        """Take in a sample, and return the variances."""
        interval, self._stamp = (stamp - self._stamp) / SECOND, stamp
        if not 0 <= interval < 1 or max(map(abs, sample)) > 1e6:
            self._recent = []
        self._recent = [*self._recent[-2:], sample]
        if len(self._recent) == 3:
            self._count = min(self._count + 1, _AVERAGED)
            self._interval += (interval - self._interval) / self._count
            self._variances = [
                old + ((a - 2 * b + c) ** 2 / 6 - old) / self._count
                for old, a, b, c in zip(self._variances, *self._recent)
            ]
        least = density**2 / max(self._interval, _FIRST_INTERVAL / 10)
        return [max(variance, least) for variance in self._variances]


class OrientationOutputs(Outputs):
    def __init__(self, pipeline: Any, new: New) -> None:
        super().__init__(pipeline, new)
        self._gyro_noise, self._acceleration_noise = SampleNoise(), SampleNoise()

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
        write_header(message.header, estimate.stamp, self._pipeline.child_frame)
        write_quaternion(message.orientation, estimate.orientation)
        message.orientation_covariance[:] = estimate.covariance.ravel()
        rate, covariance = self._turn_rate(sample, estimate)
        write_vector(message.angular_velocity, rate)
        message.angular_velocity_covariance[:] = covariance.ravel()
        acceleration, covariance = self._acceleration(sample, estimate)
        write_vector(message.linear_acceleration, acceleration)
        message.linear_acceleration_covariance[:] = covariance.ravel()
        return True

    def _turn_rate(self, sample: Any, estimate: OrientationEstimate) -> tuple[Any, Array]:
        if sample.gyro is None:
            return _ORIGIN, _ABSENT
        pipeline, bias = self._pipeline, estimate.gyro_bias
        parameters = pipeline.parameters
        rate = sample.gyro - bias if parameters.remove_gyro_bias else sample.gyro
        covariance = self._stated('angular_velocity_covariance', pipeline.gyro_axes.matrix)
        if covariance is None:
            noise = self._gyro_noise.variances(sample.stamp, sample.gyro, parameters.gyro_noise)
            covariance = pipeline.estimator.gyro_bias_covariance + np.diag(noise)
            if not parameters.remove_gyro_bias:
                covariance += bias[:, None] * bias
        elif parameters.remove_gyro_bias:
            covariance = covariance + pipeline.estimator.gyro_bias_covariance
        return rate, covariance

    def _acceleration(self, sample: Any, estimate: OrientationEstimate) -> tuple[Any, Array]:
        if sample.acceleration is None:
            return _ORIGIN, _ABSENT
        pipeline, acceleration = self._pipeline, sample.acceleration
        parameters = pipeline.parameters
        covariance = self._stated(
            'linear_acceleration_covariance', pipeline.acceleration_axes.matrix
        )
        if covariance is None:
            density, bias = parameters.acceleration_noise, parameters.acceleration_bias_std
            noise = self._acceleration_noise.variances(sample.stamp, acceleration, density)
            covariance = np.diag([variance + bias**2 for variance in noise])
        if parameters.remove_gravity_vector:
            # A rotation error e in world axes leaves R' (g x e) of gravity g behind.
            to_body = np.array(quaternion.as_matrix(estimate.orientation)).T
            x, y, z = gravity = GRAVITY * np.array(pipeline.world.up)
            jacobian = to_body @ np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
            acceleration = acceleration - to_body @ gravity
            covariance = covariance + jacobian @ estimate.covariance @ jacobian.T
        return acceleration, covariance

    def _stated(self, field: str, axes: Array) -> Array | None:
        """Return the driver's covariance in SI units and the body's axes, if it states one."""
        source, mount = self._pipeline.last_imu
        stated = getattr(source, field)
        entries = stated.tolist()
        if not (min(entries[::4]) > 0 and sum(map(abs, entries)) < 1e100):
            return None
        turn = axes if mount.turn is None else np.array(quaternion.as_matrix(mount.turn)) @ axes
        return turn @ stated.reshape(3, 3) @ turn.T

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
