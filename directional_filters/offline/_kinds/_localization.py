"""A robot's pose in the plane: x, y and yaw."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from directional_filters.messages._kinds import DEGREES, Unit
from directional_filters.messages._pipeline import Pipeline
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._angles import centered
from directional_filters.numerics._euler import euler_angles
from directional_filters.numerics._types import Array, IntArray
from directional_filters.offline._kinds._base import (
    Columns,
    Errors,
    Quantity,
    gaussian_errors,
    gaussian_share,
    pose_of_truth_frame,
    upper_triangle,
)


class PlanarPose(Quantity):
    """The error is that of the position, and the yaw's is a part of its own."""

    header = 'stamp,x,y,yaw,cov_xx,cov_xy,cov_xyaw,cov_yy,cov_yyaw,cov_yawyaw'
    cells = ['%r'] * 9
    scored: ClassVar[list[Any]] = [
        ('position', float, 2),
        ('yaw', float),
        ('covariance', float, (3, 3)),
        ('ambiguous', bool),
    ]
    truth_parts = ('place', 'rotation')
    part_sizes: ClassVar[Mapping[str, int]] = {'yaw': 1}
    part_units: ClassVar[Mapping[str, Unit]] = {'yaw': DEGREES}

    def numbers(self, estimates: Columns) -> list[Array]:
        return [estimates['position'], estimates['yaw'], upper_triangle(estimates['covariance'])]

    def true_values(self, parts: Array, frame: str, is_vector: bool, pipeline: Pipeline) -> Array:
        pose = pose_of_truth_frame(frame, pipeline)
        places = quaternion.rotate_all(pose.orientation, parts[:, :3]) + pose.position
        yaw = euler_angles(quaternion.multiply_all(pose.orientation, parts[:, 3:]))[:, 2]
        return np.column_stack([places[:, :2], yaw])

    def settling(self, estimates: Columns, rows: IntArray) -> int:
        """The first search's metres of error would hide all the rest, unless it never ends."""
        return int(np.argmin(estimates['ambiguous'][rows])) if len(rows) else 0

    def as_true_values(self, estimates: Columns) -> Array:
        return np.column_stack([estimates['position'], estimates['yaw']])

    def errors(self, estimates: Columns, true: Array) -> Errors:
        covariance, turn = estimates['covariance'], centered(estimates['yaw'] - true[:, 2])
        parts = {'yaw': gaussian_errors(turn[:, None], covariance[:, 2:, 2:])}
        errors = gaussian_errors(estimates['position'] - true[:, :2], covariance)
        return errors._replace(parts=parts)

    def stated_share(self, reach: Array) -> Array:
        return gaussian_share(reach, 2)
