"""Everything that is kept of one target."""

# ruff: noqa: RUF009
from __future__ import annotations

from dataclasses import dataclass

from directional_filters.estimators.core._records import array, part
from directional_filters.estimators.core._sensors import Sensors
from directional_filters.estimators.position._filter import Clock
from directional_filters.estimators.position._range import Range
from directional_filters.estimators.position._restarts import Restarts
from directional_filters.estimators.position._state import SIZE, THRESHOLDS, Belief
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._types import Array


@dataclass(slots=True)
class Target:
    """The arrays of its `Belief`, and a part for each supervisor, which alone writes it."""

    mean: Array = array(SIZE)
    covariance: Array = array(SIZE, SIZE)
    sensitivity: Array = array(2 * THRESHOLDS.bias_groups, SIZE)
    clock: Clock = part(Clock)
    sensors: Sensors = part(Sensors)
    range: Range = part(Range)
    restarts: Restarts = part(Restarts)


@kernel
def belief_of(target: Target) -> Belief:
    return Belief(target.mean.copy(), target.covariance.copy(), target.sensitivity.copy())


@kernel
def keep_belief(target: Target, belief: Belief) -> None:
    for column in range(SIZE):  # numba takes seconds to compile a slice assignment.
        target.mean[column] = belief.mean[column]
        for row in range(SIZE):
            target.covariance[row, column] = belief.covariance[row, column]
        for row in range(len(belief.sensitivity)):
            target.sensitivity[row, column] = belief.sensitivity[row, column]
