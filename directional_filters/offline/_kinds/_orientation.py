"""A body's orientation, as a quaternion w, x, y, z."""

from __future__ import annotations

import math
from collections.abc import Mapping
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

# A heading error is the truth's own north if it is more than a compass errs by, and constant.
_LEAST_OFFSET = math.radians(5)
_TIMES_SPREAD = 3.0


class Orientation(Quantity):
    header = f'stamp,qx,qy,qz,qw,roll,pitch,yaw,{COVARIANCE_HEADER},bias_x,bias_y,bias_z'
    # The values are below 10, so 14 digits lose nothing, and print in half the time.
    cells = ['%.14g'] * 16
    scored: ClassVar[list[Any]] = [('orientation', float, 4), ('covariance', float, (3, 3))]
    truth_parts = ('rotation',)
    part_sizes: ClassVar[Mapping[str, int]] = {'inclination': 2, 'heading': 1}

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
        covariance, heading = estimates['covariance'], _heading(turn)
        # The error is a turn about the vertical and then a tilt, in the estimate's world axes.
        tilt = quaternion.multiply_all(turn, _about_up(-heading))
        parts = {
            'inclination': gaussian_errors(
                quaternion.as_rotation_vector_all(tilt)[:, :2], covariance
            ),
            'heading': gaussian_errors(heading[:, None], covariance[:, 2:, 2:]),
        }
        whole = gaussian_errors(quaternion.as_rotation_vector_all(turn), covariance)
        return whole._replace(parts=parts)

    def aligned(
        self, estimates: Columns, true: Array, own_north: bool | None
    ) -> tuple[Array, float]:
        """The constant is the likeliest one: each heading counts by its stated precision."""
        turn = quaternion.multiply_all(estimates['orientation'], quaternion.conjugate_all(true))
        headings = np.exp(1j * _heading(turn))
        variances = np.abs(estimates['covariance'][:, 2, 2]) + 1e-12
        # The floor keeps a few estimates that are surer than all the rest from deciding.
        weights = 1 / np.maximum(variances, np.quantile(variances, 0.05))
        offset = float(np.angle(weights @ headings))
        if own_north is None:
            spread = np.quantile(np.abs(np.angle(headings / np.exp(1j * offset))), 0.75)
            own_north = abs(offset) > max(_LEAST_OFFSET, _TIMES_SPREAD * spread)
        return (turned_about_up(true, offset), offset) if own_north else (true, 0.0)


def turned_about_up(orientations: Array, angle: float) -> Array:
    return quaternion.multiply_all(_about_up(np.array([angle])), orientations)


def _about_up(angles: Array) -> Array:
    return quaternion.from_rotation_vector_all(np.outer(angles, [0.0, 0.0, 1.0]))


def _heading(turns: Array) -> Array:
    """Return the angle of each turn about the vertical, whatever the quaternion's sign."""
    return np.angle((turns[:, 0] + 1j * turns[:, 3]) ** 2)
