"""Supervision of a direction: whether the target has jumped, and whether it is at rest."""

# ruff: noqa: RUF009
from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators.bearing._state import THRESHOLDS, Settings
from directional_filters.estimators.core._records import Slots, put, slots, vector
from directional_filters.estimators.core._sensors import fading
from directional_filters.models.bearing import Ray, bearing_of_direction
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import combine


@dataclass(slots=True)
class Jump:
    """The evidence for the track, and for a candidate direction that would replace it."""

    support: float = 0.0  # the track's bearings that were no surprise
    candidate: Slots = slots(3)  # the last surprising direction
    doubts: float = 0.0  # how many surprises have agreed with it
    since: float = 0.0  # s, when they began


@dataclass(slots=True)
class Rest:
    place: Slots = slots(3)  # the recent mean direction
    travel: float = 0.0  # rad^2, the recent mean squared distance from it


@kernel
def begin(jump: Jump, rest: Rest, direction: Vector) -> None:
    jump.support, jump.doubts = 1.0, 0.0
    put(rest.place, direction)
    rest.travel = 4.0 * THRESHOLDS.new_reflections**2


@kernel
def _square(residual: Array) -> float:
    return float(residual[0] ** 2 + residual[-1] ** 2)


@kernel
def has_jumped(
    jump: Jump, ray: Ray, residual: Array, surprising: bool, time: float, settings: Settings
) -> bool:
    """Weigh a bearing for or against the track, and say whether the track is to restart on it.

    Stray bearings scatter. Those of a target that has jumped lie nearer each other than the track.
    """
    if not surprising:
        jump.support, jump.doubts = jump.support + 1.0, float(math.floor(0.5 * jump.doubts))
        return False
    apart = bearing_of_direction(ray, vector(jump.candidate)).residual
    if jump.doubts > 0.0 and 4.0 * _square(apart) < _square(residual):
        jump.doubts += 1.0
        put(jump.candidate, ray.direction)
    elif jump.doubts >= 2.0:
        jump.doubts -= 1.0
    else:
        jump.doubts, jump.since = 1.0, time
        put(jump.candidate, ray.direction)
    # A track that rests on a bearing or two, perhaps stray ones, need not be outlasted.
    lasted = time - jump.since >= settings.reacquire_time
    return jump.support < jump.doubts or (lasted and jump.doubts >= THRESHOLDS.least_doubts)


@kernel
def follow_rest(rest: Rest, direction: Vector, elapsed: float) -> None:
    away = combine(1.0, direction, -1.0, vector(rest.place))
    put(
        rest.place,
        combine(1.0, vector(rest.place), fading(elapsed, THRESHOLDS.place_memory), away),
    )
    rest.travel += fading(elapsed, THRESHOLDS.travel_memory) * (dot(away, away) - rest.travel)


@kernel
def rest_share(rest: Rest) -> float:
    """Return 1 for a target at rest, and 0 for one whose reflections keep changing.

    The edge is sharp, or a fit would widen slow targets' cones by an absurd value for rest.
    """
    return math.exp(-((rest.travel / THRESHOLDS.new_reflections**2) ** 2))
