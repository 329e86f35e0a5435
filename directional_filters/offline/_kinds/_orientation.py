"""A body's orientation, as a quaternion w, x, y, z."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np

from directional_filters.messages._fields import NED_TO_ENU
from directional_filters.messages._pipeline import HALF_TURN_ABOUT_X, Pipeline
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._euler import euler_angles
from directional_filters.numerics._types import Array
from directional_filters.offline._kinds._base import (
    COVARIANCE_HEADER,
    Columns,
    Errors,
    Quantity,
    gaussian_errors,
    upper_triangle,
)


class Orientation(Quantity):
    header = f'stamp,qx,qy,qz,qw,roll,pitch,yaw,{COVARIANCE_HEADER},bias_x,bias_y,bias_z'
    # The values are below 10, so 14 digits lose nothing, and print in half the time.
    cells = ['%.14g'] * 16
    scored: ClassVar[list[Any]] = [('orientation', float, 4), ('covariance', float, (3, 3))]
    truth_parts = ('rotation',)

    def numbers(self, estimates: Columns) -> list[Array]:
        turn, covariance = estimates['orientation'], upper_triangle(estimates['covariance'])
        return [np.roll(turn, -1, axis=1), euler_angles(turn), covariance, estimates['gyro_bias']]

    def true_values(self, parts: Array, frame: str, is_vector: bool, pipeline: Pipeline) -> Array:
        if not frame.endswith('_ned'):
            return parts
        turned = quaternion.multiply_all(parts, HALF_TURN_ABOUT_X)
        return quaternion.multiply_all(NED_TO_ENU, turned)

    def errors(self, estimates: Columns, true: Array) -> Errors:
        turn = quaternion.multiply_all(estimates['orientation'], quaternion.conjugate_all(true))
        errors = gaussian_errors(quaternion.as_rotation_vector_all(turn), estimates['covariance'])
        inclination = 2 * np.arcsin(np.minimum(np.hypot(turn[:, 1], turn[:, 2]), 1.0))
        return errors._replace(inclination=inclination)
