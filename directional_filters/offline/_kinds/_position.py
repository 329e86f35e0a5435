"""A target's position."""

from __future__ import annotations

from typing import Any, ClassVar

from directional_filters.messages._pipeline import Pipeline
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array
from directional_filters.offline._kinds._base import (
    COVARIANCE_HEADER,
    Columns,
    Errors,
    Quantity,
    gaussian_errors,
    pose_of_truth_frame,
    upper_triangle,
)


class Position(Quantity):
    header = f'stamp,target,x,y,z,{COVARIANCE_HEADER},vx,vy,vz,anchor_count'
    cells = ['%s'] + ['%r'] * 12 + ['%d']
    has_targets = True
    scored: ClassVar[list[Any]] = [('position', float, 3), ('covariance', float, (3, 3))]
    truth_parts = ('place',)

    def numbers(self, estimates: Columns) -> list[Array]:
        covariance = upper_triangle(estimates['covariance'])
        return [
            estimates['position'],
            covariance,
            estimates['velocity'],
            estimates['anchor_count'],
        ]

    def true_values(self, parts: Array, frame: str, is_vector: bool, pipeline: Pipeline) -> Array:
        pose = pose_of_truth_frame(frame, pipeline)
        return quaternion.rotate_all(pose.orientation, parts) + pose.position

    def errors(self, estimates: Columns, true: Array) -> Errors:
        return gaussian_errors(estimates['position'] - true, estimates['covariance'])
