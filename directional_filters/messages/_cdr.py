"""The serialised form of the messages that come hundreds of times a second.

Each is a header, perhaps a second frame's name, and then only doubles. To read or write that
directly takes a fraction of the time of a general codec, which is left with every unusual message.
"""

from __future__ import annotations

import struct
import sys
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

Decode: TypeAlias = Callable[[bytes], Any]
Types: TypeAlias = Callable[[str], Any]
"""Gives, for a type's name, a class that takes the fields' values in their order."""

_LITTLE_ENDIAN = b'\0\1'
# Seconds, nanoseconds and the frame's length follow CDR's encapsulation, or ROS 1's `seq`.
_HEADER = struct.Struct('<4xiII')
_LENGTH = struct.Struct('<I')
_THREE, _FOUR = struct.Struct('<3d'), struct.Struct('<4d')
_ENCAPSULATION = 4  # bytes, from whose end CDR aligns each value to its size
_MOST_PADDING = 7
_VECTOR, _QUATERNION = 'geometry_msgs/msg/Vector3', 'geometry_msgs/msg/Quaternion'


class _Layout(NamedTuple):
    """builder: returns what makes a message of its header, child frame and doubles."""

    doubles: int
    builder: Callable[[Types], Callable[[Any, str, Any], Any]]
    has_child_frame: bool = False


def direct_decoder(
    name: str, types: Types, general: Decode, ros1: bool = False, arrays: bool = True
) -> Decode:
    """Return a faster stand-in for the `general` decoder of a type, or else that itself.

    arrays: whether covariances are numpy arrays, and not memoryviews, which are faster to make.
    """
    if name not in _LAYOUTS or sys.byteorder != 'little':
        return general
    count, builder, has_child_frame = _LAYOUTS[name]
    build = builder(types)
    header, time = types('std_msgs/msg/Header'), types('builtin_interfaces/msg/Time')
    terminator = 0 if ros1 else 1  # ROS 1 neither ends a text with a zero nor aligns anything.

    def decode(data: bytes) -> Any:
        if not (ros1 or data[:2] == _LITTLE_ENDIAN):
            return general(data)
        try:
            sec, nanosec, length = _HEADER.unpack_from(data)
            end = _HEADER.size + length
            frame, child = data[_HEADER.size : end - terminator].decode(), ''
            if has_child_frame:
                start = (end if ros1 else end + -end % _LENGTH.size) + _LENGTH.size
                end = start + _LENGTH.unpack_from(data, start - _LENGTH.size)[0]
                child = data[start : end - terminator].decode()
        except (struct.error, UnicodeDecodeError):
            return general(data)
        start = end if ros1 else end + (_ENCAPSULATION - end) % 8
        if not 0 <= len(data) - start - 8 * count <= _MOST_PADDING:
            return general(data)
        if arrays:
            numbers: Any = np.frombuffer(data, float, count, start)
        else:
            numbers = memoryview(data)[start : start + 8 * count].cast('d')
        return build(header(time(sec, nanosec), frame), child, numbers)

    return decode


def encode_imu(message: Any) -> bytes:
    """Return a sensor_msgs/Imu as CDR."""
    stamp, frame = message.header.stamp, message.header.frame_id.encode()
    turn, rate, force = message.orientation, message.angular_velocity, message.linear_acceleration
    end = _HEADER.size + len(frame) + 1
    return b''.join(
        (
            _LITTLE_ENDIAN,
            _HEADER.pack(stamp.sec, stamp.nanosec, len(frame) + 1)[len(_LITTLE_ENDIAN) :],
            frame,
            bytes(1 + (_ENCAPSULATION - end) % 8),
            _FOUR.pack(turn.x, turn.y, turn.z, turn.w),
            message.orientation_covariance.tobytes(),
            _THREE.pack(rate.x, rate.y, rate.z),
            message.angular_velocity_covariance.tobytes(),
            _THREE.pack(force.x, force.y, force.z),
            message.linear_acceleration_covariance.tobytes(),
        )
    )


def _imu_builder(types: Types) -> Callable[[Any, str, Any], Any]:
    imu, vector, quaternion = map(types, ('sensor_msgs/msg/Imu', _VECTOR, _QUATERNION))

    def build(header: Any, _: str, numbers: Any) -> Any:
        n = numbers.tolist()
        return imu(
            header,
            quaternion(n[0], n[1], n[2], n[3]),
            numbers[4:13],
            vector(n[13], n[14], n[15]),
            numbers[16:25],
            vector(n[25], n[26], n[27]),
            numbers[28:],
        )

    return build


def _field_builder(types: Types) -> Callable[[Any, str, Any], Any]:
    field, vector = map(types, ('sensor_msgs/msg/MagneticField', _VECTOR))
    return lambda header, _, numbers: field(header, vector(*numbers.tolist()[:3]), numbers[3:])


def _odometry_builder(types: Types) -> Callable[[Any, str, Any], Any]:
    odometry, vector, quaternion = map(types, ('nav_msgs/msg/Odometry', _VECTOR, _QUATERNION))
    point, pose, twist, stated_pose, stated_twist = (
        types(f'geometry_msgs/msg/{name}')
        for name in ('Point', 'Pose', 'Twist', 'PoseWithCovariance', 'TwistWithCovariance')
    )

    def build(header: Any, child: str, numbers: Any) -> Any:
        n = numbers.tolist()
        return odometry(
            header,
            child,
            stated_pose(pose(point(*n[:3]), quaternion(*n[3:7])), numbers[7:43]),
            stated_twist(twist(vector(*n[43:46]), vector(*n[46:49])), numbers[49:]),
        )

    return build


_LAYOUTS = {
    'sensor_msgs/msg/Imu': _Layout(37, _imu_builder),
    'sensor_msgs/msg/MagneticField': _Layout(12, _field_builder),
    'nav_msgs/msg/Odometry': _Layout(85, _odometry_builder, has_child_frame=True),
}
