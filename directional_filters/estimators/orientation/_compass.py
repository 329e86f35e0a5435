"""The heading from the magnetometer.

Turning tells a hard-iron offset from the earth's field, and the gyro tells a disturbance from a
change of heading.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators.core._records import part, quaternion
from directional_filters.estimators.orientation._belief import (
    Belief,
    covariance_of,
    forget,
    mean_of,
    note_heading,
    restart,
    score,
    set_heading,
    update,
    widen,
)
from directional_filters.estimators.orientation._disturbance import (
    Disturbance,
    calm,
    is_north_lost,
    learn_disturbance,
    start_disturbance,
    usual_variance,
)
from directional_filters.estimators.orientation._hard_iron import (
    HardIron,
    clear_window,
    fitted_field,
    watch_offset,
)
from directional_filters.estimators.orientation._layout import (
    DISTURBANCE,
    EARTH,
    FIELD_DELAY,
    HEADING,
    OFFSET,
    STATE,
    WIDE,
)
from directional_filters.estimators.orientation._log import (
    Happening,
    Log,
    Reason,
    Source,
    note,
    reject,
    report_score,
)
from directional_filters.estimators.orientation._magnetometer import FieldBlock
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.magnetometer import earth_field, magnetic_field
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector, as_matrix, rotate
from directional_filters.numerics._sphere import cross, dot
from directional_filters.numerics._vectors import (
    EYE,
    compose,
    minus,
    squared_distance,
    times,
    vector_at,
)

_MAGNETIC = STATE.indices('angle', 'earth', 'disturbance', 'offset', 'field_delay')


@dataclass(slots=True)
class Compass:
    is_locked: bool = False  # The earth's field is known, and readings take linearised steps.
    doubts_offset: bool = True  # The next lock grants the offset a share of the unevenness.
    unit: float = 0.0  # and
    declination: float = 0.0  # as they were at the lock
    north: float = 0.0  # its azimuth beyond the declination, in an attitude topic's frame
    disturbance: Disturbance = part(Disturbance)
    hard_iron: HardIron = part(HardIron)


@kernel
def unlock(compass: Compass) -> None:
    """Let the next reading set the heading anew."""
    compass.is_locked = False


@kernel
def _seen(belief: Belief, block: FieldBlock) -> Vector:
    """Return a block's field in world axes, without the offset."""
    field = minus(block.field, times(block.attitude, mean_of(belief, OFFSET)))
    return rotate(quaternion(belief.frame), field)


@kernel
def _earth(compass: Compass, belief: Belief) -> Vector:
    level, up, _ = mean_of(belief, EARTH)
    return earth_field(level, up, compass.declination + compass.north)


@kernel
def follow_topic(
    compass: Compass, belief: Belief, settings: Settings, block: FieldBlock, is_stray: bool
) -> None:
    """Note where north lies in the frame of an attitude topic, which may be a map's."""
    east, north, _ = _seen(belief, block)
    turn = math.atan2(east, north) - settings.magnetic_declination
    differs = math.cos(turn) < math.cos(settings.lost_heading)
    compass.north, compass.is_locked = turn if differs and not is_stray else 0.0, False


@kernel
def _find_north(
    compass: Compass, belief: Belief, settings: Settings, log: Log, seen: Vector, rate: Vector
) -> None:
    """Take a field in world axes for the earth's."""
    level = math.hypot(seen[0], seen[1])
    if level <= settings.least_horizontal * abs(seen[2]):
        reject(log, Reason.VERTICAL_FIELD)
        return
    compass.declination, compass.is_locked = settings.magnetic_declination, True
    turn = math.atan2(seen[0], seen[1]) - compass.declination - compass.north
    note_heading(belief)
    set_heading(belief, turn, settings.first_heading_std**2)
    start_disturbance(compass.disturbance, settings, dot(rate, rate) > settings.turning**2)
    restart(belief, EARTH, 2, settings.first_field_std**2)
    restart(belief, DISTURBANCE, 3, usual_variance(compass.disturbance, settings))
    belief.mean[EARTH], belief.mean[EARTH + 1] = level, seen[2]


@kernel
def _fuse(
    compass: Compass,
    belief: Belief,
    settings: Settings,
    log: Log,
    block: FieldBlock,
    rate: Vector,
    travel: float,
) -> float:
    """Correct by a block, and return its residual's variance beyond the white noise."""
    earth, step, disturbance = _earth(compass, belief), block.duration, compass.disturbance
    # The field's gradient and soft iron are not modelled. Their errors follow the motion, and
    # would pass for an offset, so a field counts for less in motion.
    sweep = cross(rate, earth)
    moved = settings.travel_noise * min(travel, settings.most_travel) / step
    white = settings.magnetic_noise**2 / step
    variance = white + settings.magnetic_disturbance**2 * (
        moved + settings.sweep_noise * dot(sweep, sweep)
    )
    measurement = magnetic_field(
        _seen(belief, block),
        variance,
        compose(as_matrix(quaternion(belief.frame)), block.attitude),
        rate,
        earth,
        compass.declination + compass.north,
        mean_of(belief, DISTURBANCE),
    )
    scored = score(belief, measurement, _MAGNETIC)
    reason = Reason.MAGNETIC_DISTURBANCE if disturbance.intrusion > 0.0 else Reason.USED
    report_score(log, Source.MAGNETIC, scored, 3.0, reason)
    if reason != Reason.USED:
        reject(log, reason, float(block.readings))
    residual = vector_at(measurement.residual, 0)
    square = dot(residual, residual)
    if scored.distance > settings.field_gate:
        # The gyro saw no such turn, so the disturbance takes it up.
        widen(
            belief, DISTURBANCE, EYE, 2.0 * square * (1.0 - settings.field_gate / scored.distance)
        )
        scored = score(belief, measurement, _MAGNETIC)
    update(belief, scored)
    limit = settings.longest_delay
    belief.mean[FIELD_DELAY] = min(max(belief.mean[FIELD_DELAY], -limit), limit)
    return max(square / 3.0 - 2.0 * white, 0.0)


@kernel
def _watch_hard_iron(
    compass: Compass, belief: Belief, settings: Settings, log: Log, block: FieldBlock
) -> None:
    misfit = watch_offset(compass.hard_iron, belief, settings, block)
    if misfit == 0.0:
        return
    note(log, Happening.HARD_IRON_RESTART)
    restart(belief, DISTURBANCE, 3, usual_variance(compass.disturbance, settings) + misfit)
    calm(compass.disturbance)
    # An offset that was there from the start has misled the heading too.
    fitted = rotate(
        quaternion(belief.frame), fitted_field(compass.hard_iron, mean_of(belief, OFFSET))
    )
    a, b, c = covariance_of(belief, OFFSET)
    allowed = settings.same_field**2 + 9.0 * (a[0] + b[1] + c[2])
    compass.is_locked = squared_distance(fitted, _earth(compass, belief)) < allowed


@kernel
def correct_by_field(
    compass: Compass,
    belief: Belief,
    settings: Settings,
    log: Log,
    block: FieldBlock,
    rate: Vector,
    travel: float,
    resting: bool,
    may_lock: bool,
) -> None:
    """Correct by a block, given the rate in world axes and the mean square of the speed.

    Only a gyro tells a turn from a disturbance, and only at a known tilt. Without `may_lock`,
    each block gives north anew.
    """
    if block.unit != compass.unit:
        compass.unit, compass.is_locked = block.unit, False
        compass.doubts_offset = True
        forget(belief, settings, OFFSET, 3)
        clear_window(compass.hard_iron)
    narrow = belief.covariance[HEADING, HEADING] <= WIDE
    if not (may_lock and narrow and compass.declination == settings.magnetic_declination):
        compass.is_locked = False
        clear_window(compass.hard_iron)
    if compass.is_locked:
        _watch_hard_iron(compass, belief, settings, log, block)
    seen, disturbance = _seen(belief, block), compass.disturbance
    if not compass.is_locked:
        _find_north(compass, belief, settings, log, seen, rate)
        compass.is_locked = compass.is_locked and may_lock
        if compass.is_locked and compass.doubts_offset:
            compass.doubts_offset = False
            widen(belief, OFFSET, EYE, settings.ambient_offset * disturbance.ambient)
        return
    surprise = _fuse(compass, belief, settings, log, block, rate, travel)
    learn_disturbance(
        disturbance, settings, mean_of(belief, DISTURBANCE), surprise, block.duration, resting
    )
    lost = is_north_lost(
        disturbance, settings, seen, _earth(compass, belief), block.duration, resting
    )
    # Facing south in a mirrored field fits every reading too.
    if lost or belief.mean[EARTH] <= 0.0:
        compass.is_locked, compass.doubts_offset = False, True
        note(log, Happening.HEADING_RESTART)


@kernel
def bent_variance(compass: Compass, belief: Belief, settings: Settings) -> float:
    """Return the heading's variance from a bend of the field that no averaging removes."""
    level = max(float(belief.mean[EARTH]), settings.least_horizontal)
    usual = settings.magnetic_disturbance**2 + compass.disturbance.ambient
    return min(settings.bent_share * usual / (level * level), WIDE) if compass.is_locked else 0.0
