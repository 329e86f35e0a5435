"""What is stated of a direction: one von Mises-Fisher distribution, filtered or smoothed."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from directional_filters.estimators.bearing._state import DIRECTION
from directional_filters.estimators.core._bearings import Rows
from directional_filters.estimators.core._records import put, put_quaternion, quaternion
from directional_filters.models.sphere_rate import moved_frame
from directional_filters.numerics._bessel import cone_angle3, kappa_from_moments
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Quaternion, rotate
from directional_filters.numerics._smoothing import History, backward_pass
from directional_filters.numerics._types import Array

OUTPUT = np.dtype(
    [
        ('direction', float, 3),
        ('kappa', float),
        ('cone95', float),
        ('frame', float, 4),  # the axes of the direction's error
        ('lasting', float),  # rad^2, the variance of the errors that do not average away
    ]
)


@kernel
def store_output(frame: Quaternion, covariance: Array, lasting: float, output: Any) -> None:
    """Fill in the distribution whose mean length is the mean of those along the principal axes."""
    x, y = DIRECTION, DIRECTION + 1
    middle = 0.5 * float(covariance[x, x] + covariance[y, y]) + lasting
    apart = math.hypot(0.5 * (covariance[x, x] - covariance[y, y]), covariance[x, y])
    narrow, wide = max(middle - apart, 0.0), middle + apart
    length = 0.5 * (math.exp(-narrow) + math.exp(-wide))
    kappa = kappa_from_moments(3, length, -0.5 * (math.expm1(-narrow) + math.expm1(-wide)))
    put(output['direction'], rotate(frame, (0.0, 0.0, 1.0)))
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
