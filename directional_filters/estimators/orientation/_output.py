"""What is published: the belief, with the errors that no averaging removes."""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

from dataclasses import dataclass

from directional_filters.estimators.core._records import (
    Slots,
    array,
    identity,
    put_quaternion,
    quaternion,
)
from directional_filters.estimators.orientation._belief import Belief
from directional_filters.estimators.orientation._layout import ANGLE, LEAST_VARIANCE
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Quaternion, multiply, with_sign_of
from directional_filters.numerics._types import Array


@dataclass(slots=True)
class Output:
    spread: Array = array(3, 3)  # the tangent covariance of the Bingham distribution,
    lasting: Array = array(3, 3)  # and the part of it that no smoothing removes
    orientation: Slots = identity()  # the newest


@kernel
def publish(output: Output, belief: Belief, lasting: Array, passing: Array) -> None:
    for i in range(3):
        for j in range(i + 1):
            floor = lasting[i, j] + LEAST_VARIANCE * (i == j)
            whole = belief.covariance[ANGLE + i, ANGLE + j] + passing[i, j] + floor
            output.lasting[i, j] = output.lasting[j, i] = floor
            output.spread[i, j] = output.spread[j, i] = whole


@kernel
def orientation_of(output: Output, belief: Belief, attitude: Quaternion) -> Quaternion:
    """Return the mode for a strapdown attitude, with the sign nearer the last one returned."""
    mode = multiply(quaternion(belief.frame), attitude)
    mode = with_sign_of(mode, quaternion(output.orientation))
    put_quaternion(output.orientation, mode)
    return mode
