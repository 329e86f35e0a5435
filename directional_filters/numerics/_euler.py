"""Roll, pitch and yaw about the fixed x, y and z axes, as ROS has them."""

from __future__ import annotations

import math

import numpy as np

from directional_filters.numerics._types import Array


def from_euler(roll: float, pitch: float, yaw: float) -> tuple[float, float, float, float]:
    """Return the quaternion w, x, y, z of Rz(yaw) Ry(pitch) Rx(roll)."""
    cr, cp, cy = (math.cos(angle / 2) for angle in (roll, pitch, yaw))
    sr, sp, sy = (math.sin(angle / 2) for angle in (roll, pitch, yaw))
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )


def euler_angles(quaternions: Array) -> Array:
    """Return roll, pitch and yaw about the fixed x, y and z axes, for rows of w, x, y, z.

    Half sums and differences of roll and yaw stay exact at a pitch of 90 degrees.
    """
    w, x, y, z = quaternions.T
    half_sum, half_difference = np.arctan2(z + x, w - y), np.arctan2(z - x, w + y)
    pitch = 2 * np.arctan2(np.hypot(w + y, z - x), np.hypot(w - y, z + x)) - np.pi / 2
    roll, yaw = half_sum - half_difference, half_sum + half_difference
    roll, yaw = (angle - 2 * np.pi * np.round(angle / (2 * np.pi)) for angle in (roll, yaw))
    return np.column_stack([roll, pitch, yaw])
