"""How tracks are born, merged, confirmed and ended."""

from __future__ import annotations

from collections.abc import Sequence

from directional_filters.estimators.core._records import put, vector
from directional_filters.estimators.sources._source import chord_square, existence, unexplained
from directional_filters.estimators.sources._state import Census, Detection, Settings, Source
from directional_filters.estimators.sources._thresholds import THRESHOLDS
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Quaternion, conjugate, rotate
from directional_filters.numerics._vectors import ZERO


@kernel
def end(source: Source) -> None:
    source.serial, source.name, source.shown = 0, 0, False
    source.active = source.paused = source.false = 0.0
    source.encounter.partner = 0


@kernel
def bear(sources: Sequence[Source], census: Census, detection: Detection, share: float) -> None:
    """Start a track from this share of a detection, if need be in place of a less likely one."""
    active = share * detection.new_source / unexplained(detection)
    false = share * detection.new_false / unexplained(detection)
    source = sources[0]
    for other in sources:
        if existence(source) == 0.0:
            break
        if existence(other) < existence(source):
            source = other
    if existence(source) >= active + false:
        return
    end(source)
    census.serials += 1
    source.serial, source.active, source.false = census.serials, active, false
    put(source.direction, vector(detection.direction))
    put(source.place, vector(detection.local))
    put(source.rate, ZERO)
    source.noise = detection.variance
    source.p_xx = source.noise * (1.0 + THRESHOLDS.wide_share * (THRESHOLDS.wide_factor - 1.0))
    source.p_xv = source.hits = source.chances = source.silent = source.steady = 0.0
    source.p_vv = source.pace = census.pace


@kernel
def merge(kept: Source, tentative: Source, settings: Settings) -> None:
    """Make a tentative track part of a likelier or a named one, if they lie together."""
    if kept.serial == 0 or (kept.name == 0 and existence(kept) < existence(tentative)):
        return
    if kept.name != 0 and not kept.shown and tentative.false > tentative.active:
        return  # A false peak at a silent source's place would soon end, and take its name along.
    square = chord_square(vector(kept.direction), vector(tentative.direction), settings.axial)
    if square > THRESHOLDS.merge_distance * (tentative.noise + min(kept.p_xx, tentative.p_xx)):
        return
    if tentative.active > kept.active and tentative.p_xx < kept.p_xx:
        put(kept.direction, vector(tentative.direction))
        put(kept.rate, vector(tentative.rate))
        kept.p_xx, kept.p_xv, kept.p_vv = tentative.p_xx, tentative.p_xv, tentative.p_vv
    # It is active if either is. Otherwise it is what the tentative one is, if that exists.
    idle, absent = 1.0 - kept.active, 1.0 - existence(tentative)
    kept.active += idle * tentative.active
    kept.paused = absent * kept.paused + idle * tentative.paused
    kept.false = absent * kept.false + idle * tentative.false
    end(tentative)


@kernel
def is_steady(steady: float, settings: Settings) -> bool:
    return 0.0 < settings.clutter_time < steady


@kernel
def _time_steadiness(source: Source, turn: Quaternion, elapsed: float, axial: bool) -> None:
    local = rotate(conjugate(turn), vector(source.direction))
    moved = chord_square(local, vector(source.place), axial) > THRESHOLDS.steady_radius**2
    source.steady += elapsed
    if moved or source.silent > THRESHOLDS.steady_pause:
        put(source.place, local)
        source.steady = 0.0


@kernel
def review(
    sources: Sequence[Source],
    census: Census,
    turn: Quaternion,
    elapsed: float,
    least: float,
    settings: Settings,
) -> None:
    """Merge, end and confirm tracks after a frame. Below the existence `least` a track ends."""
    for tentative in sources:
        if tentative.serial != 0 and tentative.name == 0:
            for kept in sources:
                if kept.serial != 0 and tentative.serial not in (0, kept.serial):
                    merge(kept, tentative, settings)
    shown = 0
    for source in sources:
        if source.serial == 0:
            continue
        if source.active > THRESHOLDS.confirm:
            source.silent = 0.0
        lost = source.p_xx > THRESHOLDS.lost_variance or source.silent > settings.target_expiry
        if lost or existence(source) < least:
            end(source)
            continue
        if settings.clutter_time > 0.0:
            _time_steadiness(source, turn, elapsed, settings.axial)
        held = source.active > THRESHOLDS.release and not is_steady(source.steady, settings)
        source.shown = source.shown and held and shown < settings.max_targets
        shown += source.shown
    for source in sources:
        ready = source.active > THRESHOLDS.confirm and not is_steady(source.steady, settings)
        if ready and not source.shown and shown < settings.max_targets:
            source.shown = True
            shown += 1
            if source.name == 0:
                census.names += 1
                source.name = census.names
