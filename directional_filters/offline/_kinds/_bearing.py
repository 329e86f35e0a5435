"""A target's direction, as a unit vector."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from directional_filters.estimators._measurements import Pose
from directional_filters.messages._pipeline import Pipeline
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics import _sphere as sphere
from directional_filters.numerics._types import Array
from directional_filters.offline._kinds._base import Columns, Errors, Quantity, pose_of_truth_frame

_UNIFORM_SQUARED_ANGLE = 2.93  # The mean over a sphere, which 2 / kappa would overshoot.


class Direction(Quantity):
    header = 'stamp,target,x,y,z,azimuth,elevation,kappa,cone95'
    cells = ['%s'] + ['%r'] * 7
    has_targets = True
    scored: ClassVar[list[Any]] = [
        ('direction', float, 3),
        ('kappa', float),
        ('cone95', float),
        ('axial', bool),
    ]
    truth_parts = ('place',)

    def numbers(self, estimates: Columns) -> list[Array]:
        direction = estimates['direction']
        angles = sphere.as_angles_all(direction)
        return [direction, *angles, estimates['kappa'], estimates['cone95']]

    def true_values(self, parts: Array, frame: str, is_vector: bool, pipeline: Pipeline) -> Array:
        """A place is seen from the origin of the estimates' frame; a vector is only turned.

        With `planar` only the azimuth counts, so the truth is laid into the sensor's plane.
        """
        pose = pose_of_truth_frame(frame, pipeline)
        rays = quaternion.rotate_all(pose.orientation, parts)
        if not is_vector:
            rays = rays + pose.position
        if getattr(pipeline.parameters, 'planar', False):
            sensor = next(iter(getattr(pipeline, 'anchor_poses', {}).values()), Pose())
            pole = quaternion.rotate_all(sensor.orientation, (0.0, 0.0, 1.0))
            rays = rays - np.outer(rays @ pole, pole)
        lengths = np.linalg.norm(rays, axis=1, keepdims=True)
        return rays / np.where(lengths > 0, lengths, np.nan)

    def errors(self, estimates: Columns, true: Array) -> Errors:
        error = sphere.angle_between_all(estimates['direction'], true)
        error = np.where(estimates['axial'], np.minimum(error, np.pi - error), error)
        kappa = np.maximum(estimates['kappa'], 2 / _UNIFORM_SQUARED_ANGLE)
        return Errors(error, error / estimates['cone95'], np.sqrt(2 / kappa))

    def stated_share(self, reach: Array) -> Array:
        return 1 - 0.05 ** (reach**2)
