"""What is stated of a direction: one von Mises-Fisher distribution, filtered or smoothed."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from directional_filters.estimators.bearing._state import DIRECTION
from directional_filters.estimators.core._bearings import Rows
from directional_filters.estimators.core._records import put, put_quaternion, quaternion
from directional_filters.estimators.core._stated import circle_kappa, sphere_kappa
from directional_filters.models.sphere_rate import moved_frame
from directional_filters.numerics._bessel import cone_angle3
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Quaternion, conjugate, rotate
from directional_filters.numerics._smoothing import History, backward_pass
from directional_filters.numerics._sphere import cross, dot, unit
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import UP, vector_at

OUTPUT = np.dtype(
    [
        ('direction', float, 3),
        ('kappa', float),
        ('cone95', float),  # on the sphere
        ('frame', float, 4),  # the axes of the direction's error
        ('lasting', float),  # rad^2, the variance of the errors that do not average away
        ('pole', float, 3),  # given beforehand: the normal of the targets' plane, or else 0
    ]
)


@kernel
def store_output(frame: Quaternion, covariance: Array, lasting: float, output: Any) -> None:
    """Fill in the distribution on the sphere or, if the output has a pole, on the circle."""
    x, y = DIRECTION, DIRECTION + 1
    xx, xy, yy = float(covariance[x, x]), float(covariance[x, y]), float(covariance[y, y])
    direction, pole = rotate(frame, UP), vector_at(output['pole'], 0)
    side = cross(pole, direction)
    if dot(side, side) > 0.0:
        side = unit(side)
        a, b, _ = rotate(conjugate(frame), side)
        kappa = circle_kappa(a * a * xx + 2.0 * a * b * xy + b * b * yy + lasting)
        direction = cross(side, pole)
    else:
        middle, apart = 0.5 * (xx + yy) + lasting, math.hypot(0.5 * (xx - yy), xy)
        kappa = sphere_kappa(max(middle - apart, 0.0), middle + apart)
    put(output['direction'], direction)
    put_quaternion(output['frame'], frame)
    output['kappa'], output['cone95'], output['lasting'] = kappa, cone_angle3(kappa, 0.95), lasting


@kernel
def smooth_outputs(outputs: Rows, history: History) -> None:
    """Replace the filter's outputs by the smoother's. Smoothing removes no lasting error."""
    errors, covariances = backward_pass(history)
    for row in range(len(outputs)):
        output, x, y = outputs[row], errors[row, DIRECTION], errors[row, DIRECTION + 1]
        frame = moved_frame(quaternion(output['frame']), float(x), float(y))
        store_output(frame, covariances[row], float(output['lasting']), output)
