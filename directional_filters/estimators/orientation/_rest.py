"""The supervisor of rest, in which the gyro reads its own bias.

A slow, steady turn looks the same. Gravity shows one about a level axis, and the field one about
the vertical. With no field, a rate about the vertical that is not the known bias is followed as a
turn, and the heading grows as uncertain as if it might have been bias.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators.core._records import Slots, blend, put, share_of, slots, vector
from directional_filters.estimators.orientation._belief import (
    Belief,
    covariance_of,
    forget,
    mean_of,
    score,
    update,
    widen,
)
from directional_filters.estimators.orientation._layout import ANGLE, BIAS, STATE
from directional_filters.estimators.orientation._log import Log, Reason, Source, report_score
from directional_filters.estimators.orientation._prediction import Movement
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.strapdown import zero_rate
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import cross, dot, tangent_basis
from directional_filters.numerics._vectors import (
    UP,
    minus,
    outer,
    scaled,
    squared_distance,
    times,
)

_BIAS = STATE.indices('gyro_bias')


@dataclass(slots=True)
class Rest:
    """Readings are in body axes. An anchor is a mean from when the steadiness began."""

    steady_for: float = 0.0
    gyro: Slots = slots(3)  # lightly smoothed, as is
    force: Slots = slots(3)
    gyro_mean: Slots = slots(3)  # over the last `rest_time`
    scatter: float = 0.0  # the noise density, squared, that the gyro shows about it
    force_mean: Slots = slots(3)
    force_anchor: Slots = slots(3)
    tilts_for: float = 0.0  # For this long yet, a steady gyro may be reading a slow tilt.
    misfit_for: float = 0.0  # of the bias about the level axes
    is_turning: bool = False  # The rate about the vertical is not the bias.
    doubtful_turn: float = 0.0  # rad since then
    earlier_rate: float = 0.0  # about the vertical, in the last rest
    field_mean: Slots = slots(3)
    field_anchor: Slots = slots(3)
    gyro_turn: float = 0.0  # about the vertical, since the field was anchored
    confirmations: int = 0


@kernel
def is_resting(rest: Rest, settings: Settings) -> bool:
    return (
        rest.steady_for > 0.5 * settings.rest_time
        and rest.confirmations < settings.turn_confirmations
    )


@kernel
def end_rest(rest: Rest) -> None:
    rest.steady_for = 0.0


@kernel
def _up(rest: Rest) -> Vector:
    force = vector(rest.force_anchor)
    length = math.sqrt(dot(force, force))
    return scaled(force, 1.0 / length) if length > 1e-6 else UP


@kernel
def field_shows_turn(
    rest: Rest, belief: Belief, settings: Settings, field: Vector, step: float
) -> bool:
    """Tell from a field in body axes that the rest is really a turn; if so, forget the bias."""
    if rest.steady_for < settings.rest_time:
        put(rest.field_mean, field)
        put(rest.field_anchor, field)
        rest.gyro_turn = 0.0
    if not is_resting(rest, settings):
        return False
    blend(rest.field_mean, field, share_of(step, settings.rest_field_memory))
    up = _up(rest)
    rest.gyro_turn += step * dot(vector(rest.gyro_mean), up)
    if abs(rest.gyro_turn) < settings.telling_turn:
        return False
    now, then = cross(up, vector(rest.field_mean)), cross(up, vector(rest.field_anchor))
    turn = math.atan2(dot(cross(now, then), up), dot(now, then))
    agrees = abs(turn - rest.gyro_turn) < 0.5 * abs(rest.gyro_turn)
    rest.gyro_turn, rest.confirmations = 0.0, rest.confirmations + 1 if agrees else 0
    put(rest.field_anchor, vector(rest.field_mean))
    if rest.confirmations == settings.turn_confirmations:
        forget(belief, settings, BIAS, 3)
    return rest.confirmations == settings.turn_confirmations


@kernel
def _widen_level_bias(rest: Rest, belief: Belief, variance: float) -> None:
    for axis in tangent_basis(_up(rest)):
        widen(belief, BIAS, outer(axis, axis), variance)


@kernel
def _watch_slow_tilt(rest: Rest, belief: Belief, settings: Settings, step: float) -> None:
    """Tell from a creeping vertical that what passes for rest is a slow, steady tilt."""
    force = vector(rest.force)
    blend(rest.force_mean, force, step / (step + min(rest.steady_for, settings.rest_force_memory)))
    mean = vector(rest.force_mean)
    creep = squared_distance(mean, vector(rest.force_anchor))
    jolted = squared_distance(force, mean) >= settings.rest_force**2
    if rest.steady_for < settings.rest_time or jolted or creep <= (0.5 * settings.rest_force) ** 2:
        return
    if rest.tilts_for <= 0.0:  # The bias has taken up the tilt's rate.
        _widen_level_bias(
            rest, belief, creep / (dot(mean, mean) + 1e-12) / (0.5 * rest.steady_for) ** 2
        )
    # That is long enough to see the next such creep, if the tilt goes on.
    rest.tilts_for = min(3.0 * rest.steady_for, settings.longest_creep)
    rest.steady_for = 0.0


@kernel
def watch_rest(rest: Rest, belief: Belief, settings: Settings, movement: Movement) -> None:
    """No parameter takes part in this verdict, so likelihoods stay comparable between them."""
    step = movement.duration
    rest.tilts_for -= step
    blend(rest.gyro, movement.body_gyro, share_of(step, settings.rest_smoothing))
    blend(rest.force, movement.body_force, share_of(step, settings.rest_smoothing))
    gyro, force = vector(rest.gyro), vector(rest.force)
    change = squared_distance(gyro, vector(rest.gyro_mean))
    steady = dot(gyro, gyro) < settings.largest_bias**2 and change < settings.rest_rate**2
    if steady:
        _watch_slow_tilt(rest, belief, settings, step)
    steady = steady and squared_distance(force, vector(rest.force_anchor)) < settings.rest_force**2
    if not steady and rest.steady_for > settings.rest_time:
        rest.earlier_rate = dot(vector(rest.gyro_mean), _up(rest))
    rest.steady_for = rest.steady_for + step if steady else 0.0
    share = step / (step + min(rest.steady_for, settings.rest_time))
    blend(rest.gyro_mean, gyro, share)
    if rest.steady_for < settings.rest_time:
        rest.scatter += share * (
            change / 3.0 * max(step, 2.0 * settings.rest_smoothing) * steady - rest.scatter
        )
        blend(rest.force_anchor, force, share)
        rest.confirmations, rest.misfit_for, rest.doubtful_turn = 0, 0.0, 0.0
        rest.is_turning = False


@kernel
def _is_bias(
    rest: Rest, belief: Belief, settings: Settings, density: float, has_north: bool, step: float
) -> bool:
    """Tell whether the rate about the vertical is the bias. If not, keep both in mind."""
    up = _up(rest)
    rate = dot(vector(rest.gyro_mean), up)
    misfit = abs(rate - dot(mean_of(belief, BIAS), up))
    noise = density / (2.0 * settings.rest_time)
    expected = noise + dot(times(covariance_of(belief, BIAS), up), up)
    repeated = abs(rate - rest.earlier_rate) < 0.2 * settings.rest_rate
    plausible = (
        min(abs(rate), misfit) < settings.usual_bias
        or has_north
        or (repeated and not rest.is_turning)
    )
    was_turning = rest.is_turning
    limit = settings.rest_gate * (0.25 * noise if was_turning else expected)
    rest.is_turning = not plausible or misfit * misfit > limit
    doubt = min(misfit, settings.bias_jump)
    if rest.is_turning and has_north and not was_turning:
        widen(belief, BIAS, outer(up, up), doubt * doubt)
    elif rest.is_turning and not has_north:
        before, rest.doubtful_turn = rest.doubtful_turn, rest.doubtful_turn + doubt * step
        widen(belief, ANGLE, outer(UP, UP), rest.doubtful_turn**2 - before**2)
    return not rest.is_turning


@kernel
def correct_at_rest(
    rest: Rest,
    belief: Belief,
    settings: Settings,
    log: Log,
    movement: Movement,
    has_north: bool,
    is_vehicle: bool,
) -> None:
    """Correct the bias by a block, if the body rests. `has_north`: a field shows the heading."""
    if (
        rest.steady_for < settings.rest_time
        or rest.tilts_for > 0.0
        or not is_resting(rest, settings)
    ):
        return
    step, up = movement.duration, _up(rest)
    # On a smooth road, or in a curve, a vehicle is steady too, but not for long.
    yaw_rate = dot(minus(vector(rest.gyro_mean), mean_of(belief, BIAS)), up)
    if (
        is_vehicle or (abs(yaw_rate) > settings.usual_bias and not has_north)
    ) and rest.steady_for < settings.vehicle_rest_time:
        return
    density = max(settings.gyro_noise**2, rest.scatter)
    vertical = _is_bias(rest, belief, settings, density, has_north, step)
    a, b = tangent_basis(up)
    axes = (a, b, scaled(up, 1.0 if vertical else 0.0))
    measurement = zero_rate(minus(movement.body_gyro, mean_of(belief, BIAS)), axes, density / step)
    scored = score(belief, measurement, _BIAS)
    report_score(log, Source.REST, scored, 3.0 if vertical else 2.0, Reason.USED)
    if scored.distance <= settings.rest_gate + 9.0:
        rest.misfit_for = 0.0
        update(belief, scored)
        return
    # The accelerometer would have shown a turn about a level axis, so the bias is wrong. A misfit
    # that is small and brief is only a touch.
    rest.misfit_for += step
    level = cross(minus(vector(rest.gyro_mean), mean_of(belief, BIAS)), up)
    if (
        rest.misfit_for > settings.longest_touch
        or dot(level, level) > (2.0 * settings.rest_rate) ** 2
    ):
        _widen_level_bias(rest, belief, dot(level, level))
        widen(belief, BIAS, outer(up, up), dot(level, level))
        rest.is_turning = False
