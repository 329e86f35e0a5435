"""Measurements as plain floats in the robot's plane. An unusable one becomes None."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from directional_filters.estimators._measurements import (
    IGNORED_VARIANCE,
    BearingMeasurement,
    LandmarkMeasurement,
    Pose,
    PoseMeasurement,
    VelocityMeasurement,
)
from directional_filters.estimators.localization._odometer import Twist
from directional_filters.estimators.localization._parameters import Landmark
from directional_filters.estimators.localization._thresholds import THRESHOLDS
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array

_FARTHEST = 1e8  # m
_FASTEST = 1e3  # m/s and rad/s
_LEAST_STD = 1e-6  # rad


class Map:
    """The landmarks' places by name, and the diagonal of the box around them."""

    def __init__(self) -> None:
        self._stated: dict[str, Any] = {}
        self._heard: dict[str, Any] = {}
        self._merge()

    def state(self, landmarks: Mapping[str, Landmark]) -> None:
        """Take the places from the parameters, which go before those from measurements."""
        positions = {key: each.position for key, each in landmarks.items() if each.position}
        self._stated = {key: (*position, 0.0)[:3] for key, position in positions.items()}
        self._merge()

    def add(self, item: LandmarkMeasurement) -> bool:
        position = place(item.position)
        if position is not None:
            self._heard[name(item.target)] = position
            self._merge()
        return position is not None

    def _merge(self) -> None:
        self.places = self._heard | self._stated
        corners = np.array(list(self.places.values()) or [(0.0, 0.0, 0.0)])
        self.size = math.hypot(*np.ptp(corners, axis=0)[:2])


def name(key: Any) -> str:
    """Return a landmark's name as text. A numeric table holds the tag 7 as 7.0."""
    return str(int(key) if isinstance(key, float) and key.is_integer() else key).lstrip('/')


def _floats(values: Any, count: int, limit: float) -> Any:
    try:
        numbers = tuple(map(float, values))
    except (TypeError, ValueError):
        return None
    return numbers if len(numbers) == count and math.hypot(*numbers) < limit else None


def place(position: Any) -> Any:
    return _floats(position, 3, 2 * _FARTHEST)


def mount(pose: Pose | None) -> Pose | None:
    if pose is None:
        return Pose()
    position, turn = place(pose.position), _floats(pose.orientation, 4, math.inf)
    length = math.hypot(*turn) if turn else 0.0
    if position is None or length < 1e-6:
        return None
    w, x, y, z = turn
    return Pose(position, (w / length, x / length, y / length, z / length))


def bearing(item: BearingMeasurement) -> BearingMeasurement | None:
    azimuth, elevation, std = float(item.azimuth), float(item.elevation), float(item.azimuth_std)
    if not abs(azimuth) < 1e6 or abs(elevation) > math.pi or std >= math.sqrt(IGNORED_VARIANCE):
        return None
    if item.elevation_std >= math.sqrt(IGNORED_VARIANCE):
        elevation = math.nan
    std = max(std, _LEAST_STD) if std > 0 else 0.0
    return item._replace(azimuth=azimuth, elevation=elevation, azimuth_std=std)


def planar_twist(item: VelocityMeasurement) -> Twist | None:
    """Return the twist of the robot's own origin, from that of a frame on it."""
    linear, angular = _floats(item.linear, 3, _FASTEST), _floats(item.angular, 3, _FASTEST)
    if linear is None or angular is None:
        return None
    if item.pose is None:
        return linear[0], linear[1], angular[2]
    pose = mount(item.pose)
    if pose is None:
        return None
    forward, left, _ = quaternion.rotate(pose.orientation, linear)
    rate = quaternion.rotate(pose.orientation, angular)[2]
    return forward + rate * pose.position[1], left - rate * pose.position[0], rate


def initial_pose(values: tuple[float, ...]) -> tuple[Array, Array] | None:
    """Return the pose and covariance of the parameter `initial_pose`, if it is set."""
    return pose_and_covariance(PoseMeasurement(0, values[:2], values[2])) if values else None


def pose_and_covariance(item: PoseMeasurement) -> tuple[Array, Array] | None:
    position, yaw = _floats(item.position, 2, 2 * _FARTHEST), _floats([item.yaw], 1, 1e6)
    covariance = np.zeros((3, 3)) if item.covariance is None else np.array(item.covariance, float)
    if position is None or yaw is None or covariance.shape != (3, 3):
        return None
    covariance += np.diag(np.square(THRESHOLDS.initial_stds) * (np.diag(covariance) == 0))
    if not np.abs(covariance).max() < _FARTHEST**2:
        return None
    covariance = 0.5 * (covariance + covariance.T)
    if np.linalg.eigvalsh(covariance)[0] < -1e-9 * covariance.trace():
        return None
    return np.array([*position, *yaw]), covariance
