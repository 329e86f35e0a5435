"""One measurement's way in: its place in time, its checks, and the sums that it adds to."""

from __future__ import annotations

import math
from collections.abc import Sequence

from directional_filters.estimators.core._records import vector
from directional_filters.estimators.orientation._attitude import (
    is_repeat,
    note_reading,
    read_covariance,
    silence,
)
from directional_filters.estimators.orientation._belief import begin_measurement
from directional_filters.estimators.orientation._cycle import (
    conclude,
    correct,
    predict_without_gyro,
    start,
)
from directional_filters.estimators.orientation._layout import (
    ACCELERATION_AT,
    ATTITUDE,
    FIELD,
    FIELD_AT,
    FIELD_DELAY,
    GIVES_ESTIMATE,
    GYRO_AT,
    HAS_ACCELERATION,
    HAS_GYRO,
    HAS_QUATERNION,
    HEADING,
    IMU,
    ODOMETRY,
    WIDE,
)
from directional_filters.estimators.orientation._log import Reason, reject
from directional_filters.estimators.orientation._magnetometer import add_field, keep_early_field
from directional_filters.estimators.orientation._odometry import add_odometry
from directional_filters.estimators.orientation._onboard import add_quaternion
from directional_filters.estimators.orientation._output import orientation_of
from directional_filters.estimators.orientation._prediction import unseen_turn
from directional_filters.estimators.orientation._rows import orientation_in
from directional_filters.estimators.orientation._samples import (
    check_force,
    check_gyro,
    start_samples,
)
from directional_filters.estimators.orientation._state import State
from directional_filters.estimators.orientation._strapdown import (
    attitude_at,
    gap_limit,
    integrate,
    note_gyro,
    remember,
    set_clock,
)
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import (
    Floats,
    Quaternion,
    Vector,
    conjugate,
    multiply,
)
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import ZERO, vector_at

_NO_FRAME = (0.0, 0.0, 0.0, 0.0)


@kernel
def _set_clock(state: State, time: float) -> None:
    clock = state.clock
    clock.started_at = clock.corrected_at = time
    clock.imu_at, clock.late_streak, clock.gyro_since_attitude = -math.inf, 0, False
    set_clock(state.strapdown, time)
    silence(state.topic)
    silence(state.onboard.source)


@kernel
def _is_timely(state: State, time: float, flags: int) -> bool:
    """Tell whether a measurement can be placed in time; follow a clock that was set back."""
    clock, strapdown, settings = state.clock, state.strapdown, state.settings
    if not clock.is_started:
        if flags & GIVES_ESTIMATE:
            clock.is_started = True
            _set_clock(state, time)
            start(state)
    elif strapdown.time - time > settings.max_delay:
        clock.late_streak += 1 if flags & GIVES_ESTIMATE else 0
        if clock.late_streak < settings.late_streak:
            reject(state.log, Reason.TOO_LATE)
            return False
        _set_clock(state, time - settings.lost_time)
    if flags & IMU:
        if time == clock.imu_at:
            reject(state.log, Reason.REPEATED)
            return False
        if time < strapdown.time:
            if strapdown.has_gyro or not flags & HAS_GYRO:
                reject(state.log, Reason.LATE_IMU)
                return False
            set_clock(strapdown, time)  # A topic has run ahead of the gyro, which now takes over.
        clock.imu_at = time
    if flags & GIVES_ESTIMATE:
        clock.late_streak = 0
    return True


@kernel
def _is_driven(state: State, time: float, flags: int) -> bool:
    """Tell whether the gyro accounts for the turn up to this time."""
    strapdown, clock = state.strapdown, state.clock
    driven = strapdown.has_gyro and time - strapdown.read_at <= gap_limit(
        strapdown, state.settings
    )
    if flags & IMU:
        return driven
    # A gyro that still delivers is not silent, only behind this topic.
    delivers, clock.gyro_since_attitude = clock.gyro_since_attitude, False
    return driven or (delivers and time - strapdown.time < state.settings.max_delay)


@kernel
def _add_imu(
    state: State, time: float, flags: int, row: Floats, driven: bool
) -> tuple[Vector, bool]:
    """Integrate a sample. Return its force, or zeros, and whether a correction cannot wait."""
    strapdown, samples, settings, log = state.strapdown, state.samples, state.settings, state.log
    gyro, force, step = (
        vector_at(row, GYRO_AT),
        vector_at(row, ACCELERATION_AT),
        time - strapdown.time,
    )
    has_gyro = flags & HAS_GYRO != 0
    if has_gyro and not dot(gyro, gyro) < settings.most_rate**2:
        reject(log, Reason.INVALID_GYRO)
        has_gyro = False
    if flags & HAS_ACCELERATION and not 1e-12 < dot(force, force) < settings.most_acceleration**2:
        reject(log, Reason.INVALID_ACCELERATION)
        force = ZERO
    if driven:
        rate = vector(samples.gyro)
        if has_gyro:
            rate = check_gyro(samples, settings, log, gyro, step, strapdown.interval)
        if force != ZERO:
            check_force(samples, settings, force, step)
        integrate(strapdown, time, rate, force)
        remember(strapdown, settings)
    elif has_gyro:
        start_samples(samples, gyro, force)
    if has_gyro:
        note_gyro(strapdown, time, gyro)
        state.clock.gyro_since_attitude = True

    if not flags & HAS_QUATERNION:
        if not settings.uses_raw:
            reject(log, Reason.MISSING_QUATERNION)
    elif settings.uses_quaternion:
        is_rotation, reading = orientation_in(row)
        if is_rotation:
            return force, add_quaternion(
                state.onboard, strapdown, settings, log, reading, row, force, step
            )
        reject(log, Reason.INVALID_QUATERNION)
    return force, False


@kernel
def _add_field(state: State, time: float, row: Floats) -> bool:
    """Add a field to the sums, and tell whether it brings a heading where none is known."""
    belief, strapdown, settings = state.belief, state.strapdown, state.settings
    if not settings.uses_raw or strapdown.time < state.onboard.source.heading_until:
        return False
    reading = vector_at(row, FIELD_AT)
    if not state.clock.is_started or time - strapdown.time > gap_limit(strapdown, settings):
        keep_early_field(state.magnetometer, state.log, time, reading)
        return False
    add_field(
        state.magnetometer, strapdown, settings, state.log, time, reading, belief.mean[FIELD_DELAY]
    )
    return (
        belief.has_tilt
        and state.magnetometer.count > 0
        and (not belief.has_heading or belief.covariance[HEADING, HEADING] > WIDE)
    )


@kernel
def _attitude_at(state: State, time: float) -> Quaternion:
    """Return the strapdown attitude at a stamp, which the IMU's data lags by its delay."""
    delay = state.settings.gyro_delay if state.strapdown.has_gyro else 0.0
    return attitude_at(state.strapdown, state.settings, time + delay)


@kernel
def _read_topic(state: State, time: float, row: Floats) -> tuple[Quaternion, float]:
    """Return the frame that a topic's attitude implies, or zeros, and a variance to add."""
    topic, settings, strapdown = state.topic, state.settings, state.strapdown
    is_rotation, reading = orientation_in(row)
    if not is_rotation or (is_repeat(topic, reading) and time == topic.read_at):
        reject(state.log, Reason.REPEATED if is_rotation else Reason.INVALID_QUATERNION)
        return _NO_FRAME, 0.0
    read_covariance(topic, row, settings.attitude_std, settings.attitude_std)
    note_reading(topic, time, settings.attitude_hold)
    lead = time - strapdown.time
    unseen = unseen_turn(settings, max(lead, 0.0) if strapdown.has_gyro else abs(lead))
    return multiply(reading, conjugate(_attitude_at(state, time))), unseen


@kernel
def take(states: Sequence[State], time: float, row: Floats) -> tuple[Quaternion, bool]:
    """Take in one row. Return its orientation, or zeros, and whether belief or log has news."""
    state, flags = states[0], int(row[0])
    strapdown, settings = state.strapdown, state.settings
    begin_measurement(state.belief)
    if _is_timely(state, time, flags):
        force, frame, unseen, due, driven = ZERO, _NO_FRAME, 0.0, False, True
        if flags & GIVES_ESTIMATE:
            driven = _is_driven(state, time, flags)
            if not driven and time >= strapdown.time:
                predict_without_gyro(state, time)
        if flags & IMU:
            force, due = _add_imu(state, time, flags, row, driven)
            due = due or time - state.clock.corrected_at >= settings.period
        if flags & ATTITUDE:
            frame, unseen = _read_topic(state, time, row)
        if flags & FIELD:
            due = _add_field(state, time, row) or due
        if flags & ODOMETRY:
            has_force = settings.uses_raw and vector(state.samples.force) != ZERO
            if has_force and time - strapdown.time <= settings.max_delay:
                add_odometry(state.odometry, settings, state.log, time, row)
            else:
                reject(state.log, Reason.VELOCITY_WITHOUT_IMU)
        if due or not driven or frame != _NO_FRAME:
            correct(state, force, frame, unseen)
    has_news = state.belief.is_new_step or state.log.has_rejections or state.log.events != 0
    if not flags & GIVES_ESTIMATE:
        return _NO_FRAME, has_news
    return orientation_of(state.output, state.belief, _attitude_at(state, time)), has_news


@kernel
def look_ahead(states: Sequence[State], time: float) -> Quaternion:
    """Advance to a time with no input, and return the orientation."""
    state = states[0]
    if time > state.strapdown.time:
        predict_without_gyro(state, time)
        conclude(state, ZERO)
    return orientation_of(state.output, state.belief, _attitude_at(state, state.strapdown.time))
