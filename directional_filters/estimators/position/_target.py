"""Everything that is kept of one target."""

# ruff: noqa: RUF009
from __future__ import annotations

from dataclasses import dataclass

from directional_filters.estimators.core._records import array, part
from directional_filters.estimators.core._sensors import Sensors
from directional_filters.estimators.position._filter import Clock
from directional_filters.estimators.position._range import Range
from directional_filters.estimators.position._restarts import Restarts
from directional_filters.estimators.position._state import BIASES, SIZE, Belief
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import copy_into
from directional_filters.numerics._types import Array


@dataclass(slots=True)
class Target:
    """The arrays of its `Belief`, and a part for each supervisor, which alone writes it."""

    mean: Array = array(SIZE)
    covariance: Array = array(SIZE, SIZE)
    sensitivity: Array = array(SIZE, BIASES)
    clock: Clock = part(Clock)
    sensors: Sensors = part(Sensors)
    range: Range = part(Range)
    restarts: Restarts = part(Restarts)


@kernel
def belief_of(target: Target) -> Belief:
    """Return views of the target's arrays. No step changes a belief; each returns a new one."""
    return Belief(target.mean[:], target.covariance[:], target.sensitivity[:])


@kernel
def keep_belief(target: Target, belief: Belief) -> None:
    kept = belief_of(target)
    copy_into(kept.mean, belief.mean)
    copy_into(kept.covariance, belief.covariance)
    copy_into(kept.sensitivity, belief.sensitivity)
