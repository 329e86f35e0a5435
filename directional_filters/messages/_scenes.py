"""Measurements as the messages that a sensor's driver would publish."""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from directional_filters.estimators._measurements import (
    AttitudeMeasurement,
    BearingMeasurement,
    DetectionFrame,
    ImuMeasurement,
    MagneticMeasurement,
    Measurement,
    Pose,
    VelocityMeasurement,
)
from directional_filters.messages._fields import (
    New,
    write_header,
    write_numbers,
    write_quaternion,
    write_vector,
)
from directional_filters.messages._kinds import KINDS
from directional_filters.messages._pipeline import IMU, TF_MESSAGE
from directional_filters.numerics._euler import from_euler
from directional_filters.numerics._sphere import as_angles_all

Stamped = tuple[int, str, str, Any]


def _write_planar_pose(field: Any, values: Any) -> None:
    x, y, yaw = values
    write_vector(field.position, (x, y, 0.0))
    write_quaternion(field.orientation, from_euler(0.0, 0.0, yaw))


_TRUTH_FIELDS = {
    'geometry_msgs/msg/PoseStamped': ('pose', _write_planar_pose),
    'geometry_msgs/msg/Vector3Stamped': ('vector', write_vector),
    'geometry_msgs/msg/QuaternionStamped': ('quaternion', write_quaternion),
    'geometry_msgs/msg/PointStamped': ('point', write_vector),
}


def scene_messages(scene: Any, new: New) -> Iterator[Stamped]:
    """Yield stamp, topic, type name and message of a simulated scene, in time order."""
    if scene.anchors:
        start = scene.measurements[0].stamp
        mounts = transforms_message(scene.anchors, scene.base_frame or scene.frame, start, new)
        yield start, '/tf_static', TF_MESSAGE, mounts
    frame = scene.body_frame or scene.frame
    frames = {VelocityMeasurement: scene.base_frame or frame}
    measured = (
        measurement_message(item, frames.get(type(item), frame), new)
        for item in scene.measurements
    )
    yield from heapq.merge(measured, _truth_messages(scene, new), key=lambda item: item[0])


def transforms_message(poses: Mapping[str, Pose], parent: str, stamp: int, new: New) -> Any:
    """Return a tf2_msgs/TFMessage that places each named frame in `parent`."""
    transforms = []
    for name, pose in poses.items():
        stamped = new('geometry_msgs/msg/TransformStamped')
        write_header(stamped.header, stamp, parent)
        stamped.child_frame_id = name
        write_vector(stamped.transform.translation, pose.position)
        write_quaternion(stamped.transform.rotation, pose.orientation)
        transforms.append(stamped)
    message = new(TF_MESSAGE)
    message.transforms = transforms
    return message


def measurement_message(item: Measurement, frame: str, new: New) -> Stamped:
    """Return stamp, topic, type name and message. A bearing brings its own frame."""
    if isinstance(item, BearingMeasurement):
        topic, name, frame = '/bearing', 'directional_filters/msg/Bearing', item.frame
        message = new(name)
        message.target = item.target
        message.azimuth, message.elevation = float(item.azimuth), float(item.elevation)
        message.azimuth_std = float(item.azimuth_std)
        message.elevation_std = float(item.elevation_std)
    elif isinstance(item, DetectionFrame):
        topic, name, frame = '/detections', 'directional_filters/msg/DetectionArray', item.frame
        message = new(name)
        for column in 'azimuth', 'elevation', 'strength', 'azimuth_std', 'elevation_std':
            write_numbers(message, column, getattr(item, column))
    elif isinstance(item, VelocityMeasurement):
        topic, name = '/odom', 'nav_msgs/msg/Odometry'
        message = new(name)
        message.child_frame_id, frame = frame, 'odom'
        write_vector(message.twist.twist.linear, item.linear)
        write_vector(message.twist.twist.angular, item.angular or (0.0, 0.0, 0.0))
    elif isinstance(item, MagneticMeasurement):
        topic, name = '/mag', 'sensor_msgs/msg/MagneticField'
        message = new(name)
        write_vector(message.magnetic_field, item.field)
    elif isinstance(item, AttitudeMeasurement):
        topic, name = '/attitude', 'geometry_msgs/msg/QuaternionStamped'
        message = new(name)
        write_quaternion(message.quaternion, item.orientation)
    else:
        assert isinstance(item, ImuMeasurement)
        topic, name = '/imu', IMU
        message = new(name)
        if item.covariance is not None:
            message.orientation_covariance[:] = item.covariance.ravel()
        for field, value, write in (
            ('orientation', item.orientation, write_quaternion),
            ('angular_velocity', item.gyro, write_vector),
            ('linear_acceleration', item.acceleration, write_vector),
        ):
            if value is None:
                getattr(message, f'{field}_covariance')[0] = -1.0
            else:
                write(getattr(message, field), value)
    write_header(message.header, item.stamp, frame)
    return item.stamp, topic, name, message


def _truth_messages(scene: Any, new: New) -> Iterator[Stamped]:
    name = KINDS[scene.kind].truth_type
    field, write = _TRUTH_FIELDS[name]
    if scene.truth.ndim == 3:
        for stamp, sources in zip(scene.truth_stamps.tolist(), scene.truth):
            azimuth, elevation = as_angles_all(sources[~np.isnan(sources[:, 0])])
            active = DetectionFrame(stamp, azimuth.tolist(), elevation.tolist(), frame=scene.frame)
            yield stamp, '/truth', *measurement_message(active, scene.frame, new)[2:]
        return
    for stamp, value in zip(scene.truth_stamps.tolist(), scene.truth):
        message = new(name)
        write_header(message.header, stamp, scene.frame)
        write(getattr(message, field), value)
        yield stamp, '/truth', name, message
