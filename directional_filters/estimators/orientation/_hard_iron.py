"""A watch for a magnet that comes to move with the body, or goes.

In the strapdown frame the field is m = h + R b, with h fixed in the world and b in the body. A
least-squares fit over the last seconds needs no attitude. If another b explains them far better
than the belief's, the offset has jumped. A magnet that is merely passed does not fit either.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from directional_filters.estimators.core._records import Slots, blend, matrix, slots, vector
from directional_filters.estimators.orientation._belief import (
    Belief,
    mean_of,
    restart,
    set_mean,
    widen,
)
from directional_filters.estimators.orientation._layout import OFFSET
from directional_filters.estimators.orientation._magnetometer import FieldBlock
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import whitener_of
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import (
    EYE,
    add_block,
    block_at,
    compose,
    minus,
    plus,
    times,
    transpose,
)


@dataclass(slots=True)
class HardIron:
    """Running means over the window."""

    weight: float = 0.0
    field: Slots = slots(3)  # m
    square: float = 0.0  # m'm
    body_field: Slots = slots(3)  # R'm
    attitude: list[Slots] = slots(3, 3)  # R
    gram: list[Slots] = slots(3, 3)  # R'R, which the averaging within blocks takes below I
    doubted_for: float = 0.0


@kernel
def clear_window(window: HardIron) -> None:
    window.weight = window.doubted_for = 0.0


@kernel
def watch_offset(window: HardIron, belief: Belief, settings: Settings, block: FieldBlock) -> float:
    """Take in a block. After a jump, restart the offset and return the misfit left; else 0."""
    share = min(block.duration / settings.offset_window, 1.0)
    window.weight += share * (1.0 - window.weight)
    share /= window.weight
    inverse = transpose(block.attitude)
    blend(window.field, block.field, share)
    blend(window.body_field, times(inverse, block.field), share)
    window.square += share * (dot(block.field, block.field) - window.square)
    for i, row in enumerate(compose(inverse, block.attitude)):
        blend(window.gram[i], row, share)
        blend(window.attitude[i], block.attitude[i], share)

    # With h eliminated, the mean squared misfit is a quadratic in b.
    field, attitude, offset = (
        vector(window.field),
        matrix(window.attitude),
        mean_of(belief, OFFSET),
    )
    linear = minus(vector(window.body_field), times(transpose(attitude), field))
    normal = np.array(matrix(window.gram))
    add_block(normal, 0, 0, compose(transpose(attitude), attitude), -1.0)
    slope = minus(linear, times(block_at(normal, 0, 0), offset))
    misfit = window.square - dot(field, field) - dot(offset, plus(linear, slope))
    add_block(normal, 0, 0, EYE, settings.offset_turn)
    root = block_at(whitener_of(normal), 0, 0)
    covariance = compose(transpose(root), root)
    change = times(covariance, slope)
    left = max(misfit - dot(change, slope), 0.0) + settings.offset_misfit**2

    fits_better = misfit >= settings.offset_gain * left
    window.doubted_for = window.doubted_for + block.duration if fits_better else 0.0
    if window.doubted_for <= settings.offset_patience:
        return 0.0
    window.doubted_for = 0.0
    restart(belief, OFFSET, 3, 0.0)
    set_mean(belief, OFFSET, plus(offset, change))
    widen(belief, OFFSET, covariance, left / settings.offset_blocks)
    return left


@kernel
def fitted_field(window: HardIron, offset: Vector) -> Vector:
    """Return the window's h, in the strapdown frame."""
    return minus(vector(window.field), times(matrix(window.attitude), offset))
