"""Reading and writing the common fields of messages. Only here is a quaternion x, y, z, w."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

from directional_filters.estimators._measurements import IGNORED_VARIANCE, Quaternion, Vector
from directional_filters.numerics._quaternion import rotate
from directional_filters.numerics._types import Array

New: TypeAlias = Callable[[str], Any]
"""Makes a blank message from a type name such as 'sensor_msgs/msg/Imu'."""

NED_TO_ENU: Quaternion = (0.0, math.sqrt(0.5), math.sqrt(0.5), 0.0)
LEAST_VARIANCE = 1e-16  # Below this it is uninitialised memory, not a sensor.


def read_stamp(header: Any) -> int:
    stamp = header.stamp
    return int(stamp.sec) * 1_000_000_000 + int(stamp.nanosec)


def read_vector(field: Any) -> Vector | None:
    """Return x, y, z, or None unless all are finite."""
    x, y, z = field.x, field.y, field.z
    return (x, y, z) if math.isfinite(x + y + z) else None


def read_quaternion(field: Any) -> Quaternion | None:
    """Return a unit quaternion w, x, y, z, or None if the field holds none at any scale."""
    w, x, y, z = field.w, field.x, field.y, field.z
    norm = math.hypot(w, x, y, z)
    return (w / norm, x / norm, y / norm, z / norm) if 1e-6 < norm < 1e12 else None


def read_pose_direction(pose: Any) -> Vector | None:
    """Return where a pose of a PoseArray points: to its position, or if that is 0, along x."""
    position, turn = read_vector(pose.position), read_quaternion(pose.orientation)
    if position is None or any(position):
        return position
    return None if turn is None else rotate(turn, (1.0, 0.0, 0.0))


def clean_covariance(stated: Array) -> tuple[Array | None, bool]:
    """Return a usable (3, 3) rotation covariance or None, and whether the stated one was sound.

    In the result, a variance of 0 leaves that axis to the parameter, and `IGNORED_VARIANCE`
    marks an axis that was not measured.
    """
    matrix = np.array(stated, dtype=float).reshape(3, 3)
    variances = matrix.diagonal().copy()
    ignored = variances >= IGNORED_VARIANCE
    usable = (variances >= LEAST_VARIANCE) & ~ignored
    sound = bool(np.all(usable | ignored | (variances == 0)))
    block = matrix[np.ix_(usable, usable)]
    cleaned = np.diag(np.where(ignored, IGNORED_VARIANCE, 0.0))
    if block.size and _is_covariance(block):
        cleaned[np.ix_(usable, usable)] = (block + block.T) / 2
    elif block.size:
        sound = False
    cleaned.flags.writeable = False
    return (cleaned if cleaned.any() else None), sound


def _is_covariance(block: Array) -> bool:
    scale = np.sqrt(block.diagonal())
    if not np.all(np.abs(block) < IGNORED_VARIANCE):
        return False
    correlation = block / np.outer(scale, scale)
    symmetric = np.abs(correlation - correlation.T).max() < 1e-4
    return bool(symmetric and np.linalg.eigvalsh(correlation)[0] > 1e-9)


def write_header(header: Any, stamp: int, frame: str) -> None:
    header.stamp.sec, header.stamp.nanosec = divmod(stamp, 1_000_000_000)
    header.frame_id = frame


def write_vector(field: Any, values: Sequence[float] | Array) -> None:
    x, y, z = values.tolist() if isinstance(values, np.ndarray) else values
    field.x, field.y, field.z = float(x), float(y), float(z)


def write_numbers(message: Any, name: str, values: Sequence[float]) -> None:
    """Fill a float64[] field, which rosbags holds as an array, and rclpy takes as a list."""
    numbers = np.array(values, dtype=float)
    is_array = isinstance(getattr(message, name), np.ndarray)
    setattr(message, name, numbers if is_array else numbers.tolist())


def write_quaternion(field: Any, values: Sequence[float] | Array) -> None:
    w, x, y, z = values.tolist() if isinstance(values, np.ndarray) else values
    field.x, field.y, field.z, field.w = float(x), float(y), float(z), float(w)
