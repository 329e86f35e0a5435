"""The supervisor of magnetic disturbance: how uneven the field is, and whether north is lost."""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators.core._records import Slots, put, share_of, slots, vector
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import squared_distance


@dataclass(slots=True)
class Disturbance:
    """Variances are along one axis."""

    ambient: float = 0.0  # the variance from place to place that the surroundings have shown,
    ambient_time: float = 0.0  # and the time that it is worth
    unrest: float = 0.0  # the recent growth of the variance in a second
    intrusion: float = 0.0  # the mean square of a magnet's field, beyond the usual
    trusted_for: float = 0.0  # The field has been clean for this long,
    turned_for: float = 0.0  # has pointed away from north,
    changed_for: float = 0.0  # or has stayed near
    candidate: Slots = slots(3)  # another field.


@kernel
def start_disturbance(disturbance: Disturbance, settings: Settings, is_moving: bool) -> None:
    """A start in motion gives no clean first look, so the surroundings then count as uneven."""
    factor = settings.moving_start if is_moving else 1.0
    disturbance.ambient = (factor * settings.magnetic_disturbance) ** 2
    disturbance.ambient_time = settings.ambient_start
    disturbance.trusted_for = disturbance.turned_for = disturbance.changed_for = 0.0
    calm(disturbance)


@kernel
def calm(disturbance: Disturbance) -> None:
    disturbance.unrest = disturbance.intrusion = 0.0


@kernel
def usual_variance(disturbance: Disturbance, settings: Settings) -> float:
    return settings.magnetic_disturbance**2 + 0.5 * disturbance.ambient


@kernel
def field_drift(
    disturbance: Disturbance, settings: Settings, step: float, resting: bool
) -> tuple[float, float]:
    """Return the decay and the noise of the disturbance, which is a Gauss-Markov process."""
    moved = step * settings.resting_pace if resting else step
    usual, kept = (
        usual_variance(disturbance, settings),
        math.exp(-moved / settings.disturbance_memory),
    )
    noise = (usual + disturbance.intrusion) * (1.0 - kept * kept)
    noise += settings.unrest_weight * disturbance.unrest * min(step, 1.0)
    return kept, noise


@kernel
def learn_disturbance(
    disturbance: Disturbance,
    settings: Settings,
    estimated: Vector,
    surprise: float,
    step: float,
    resting: bool,
) -> None:
    """Take in the estimated disturbance, and the variance of a residual beyond its white noise."""
    disturbance.unrest += share_of(step, settings.unrest_memory) * (
        surprise / step - disturbance.unrest
    )
    square = dot(estimated, estimated) / 3.0
    usual = disturbance.ambient + settings.magnetic_disturbance**2
    if square < settings.clean_field**2 / 3.0:
        disturbance.trusted_for = min(disturbance.trusted_for + step, settings.longest_trust)
    trusted = resting or disturbance.trusted_for > settings.trusted_time
    disturbance.intrusion = max(square - settings.intrusion * usual, 0.0) if trusted else 0.0
    if not resting:
        disturbance.ambient_time = min(disturbance.ambient_time + step, settings.ambient_memory)
        share = min(step / disturbance.ambient_time, 1.0)
        disturbance.ambient += share * (
            min(square, settings.ambient_clip * usual) - disturbance.ambient
        )


@kernel
def is_north_lost(
    disturbance: Disturbance,
    settings: Settings,
    seen: Vector,
    earth: Vector,
    step: float,
    resting: bool,
) -> bool:
    """Tell whether the heading, or the notion of the earth's field, has long been contradicted."""
    level, earth_level = math.hypot(seen[0], seen[1]), math.hypot(earth[0], earth[1])
    alike = math.hypot(level - earth_level, seen[2] - earth[2]) < 0.5 * settings.same_field
    along = seen[0] * earth[0] + seen[1] * earth[1]
    turned = alike and along < math.cos(settings.lost_heading) * level * earth_level
    disturbance.turned_for = max(disturbance.turned_for + (step if turned else -step), 0.0)
    usual = squared_distance(seen, earth) < settings.same_field**2 + 9.0 * disturbance.ambient
    if usual or squared_distance(seen, vector(disturbance.candidate)) > settings.same_field**2:
        put(disturbance.candidate, seen)
        disturbance.changed_for = 0.0
    # A magnet beside a resting sensor gives a steady field too, so rest is poorer evidence.
    disturbance.changed_for += settings.resting_pace * step if resting else step
    patience = settings.heading_patience
    return disturbance.turned_for > patience or disturbance.changed_for > max(
        disturbance.trusted_for, patience
    )
