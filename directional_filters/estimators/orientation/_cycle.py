"""The filter's cycle, ten times a second: predict, let each sensor correct, and publish."""

from __future__ import annotations

import math

import numpy as np

from directional_filters.estimators.core._records import matrix, quaternion, vector
from directional_filters.estimators.orientation._attitude import correct_by_topic
from directional_filters.estimators.orientation._belief import (
    covariance_of,
    forget,
    forget_attitude,
    mean_of,
    restart,
    tilt_is_wide,
    widen,
)
from directional_filters.estimators.orientation._calibration import (
    bias_revision,
    choose_estimate,
    misalignment,
)
from directional_filters.estimators.orientation._compass import (
    bent_variance,
    correct_by_field,
    follow_topic,
    unlock,
)
from directional_filters.estimators.orientation._disturbance import field_drift
from directional_filters.estimators.orientation._layout import (
    ANGLE,
    BIAS,
    FIELD_DELAY,
    RATE,
    SCALE,
    SIZE,
    STATE,
    UNIFORM,
    VELOCITY,
)
from directional_filters.estimators.orientation._log import Happening, Reason, Source, note, reject
from directional_filters.estimators.orientation._magnetometer import take_field, use_early_field
from directional_filters.estimators.orientation._motion import (
    correct_by_motion,
    is_driving,
    note_parking,
    start_motion,
    stop_motion,
    travel,
)
from directional_filters.estimators.orientation._noise import report_noise
from directional_filters.estimators.orientation._odometry import Reading, take_reading
from directional_filters.estimators.orientation._onboard import (
    choose_axes,
    correct_by_quaternion,
    interrupt,
)
from directional_filters.estimators.orientation._output import publish
from directional_filters.estimators.orientation._prediction import (
    Drift,
    Movement,
    drift_freely,
    drive,
)
from directional_filters.estimators.orientation._rest import (
    correct_at_rest,
    end_rest,
    field_shows_turn,
    is_resting,
    watch_rest,
)
from directional_filters.estimators.orientation._samples import take_variances
from directional_filters.estimators.orientation._state import State
from directional_filters.estimators.orientation._strapdown import (
    calibrate,
    coast,
    remember,
    take_block,
)
from directional_filters.estimators.orientation._tilt import (
    find_vertical,
    is_lost,
    possible_tilt,
    restart_tilt,
    stop_tracking,
)
from directional_filters.estimators.orientation._vehicle import (
    is_recognised,
    watch_cornering,
    watch_surge,
)
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import (
    Quaternion,
    Vector,
    as_matrix,
    multiply,
    rotate,
)
from directional_filters.numerics._sphere import cross, dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import (
    UP,
    ZERO,
    add_block,
    diagonal,
    outer,
    times,
    transpose,
    vector_at,
)

_OF_GYRO = STATE.indices('gyro_bias', 'gyro_scale')


@kernel
def start(state: State) -> None:
    """Know nothing."""
    forget(state.belief, state.settings, ANGLE, SIZE)
    forget_attitude(state.belief)
    _stop_tilt(state)
    unlock(state.compass)


@kernel
def _stop_tilt(state: State) -> None:
    stop_tracking(state.tilt)
    stop_motion(state.motion)
    end_rest(state.rest)


@kernel
def _drift(state: State, step: float) -> Drift:
    settings = state.settings
    resting = is_resting(state.rest, settings)
    walk = settings.gyro_bias_walk * (1.0 if resting else settings.moving_walk)
    kept, noise = field_drift(state.compass.disturbance, settings, step, resting)
    return Drift(walk * walk * min(step, settings.calibration_memory), kept, noise)


@kernel
def predict(state: State) -> Movement:
    """Take in what the strapdown integration has summed since the last call."""
    block = take_block(state.strapdown)
    if not state.motion.is_started:
        restart(state.belief, VELOCITY, 3, 0.0)
    drift = _drift(state, block.duration)
    return drive(
        state.belief,
        state.settings,
        block,
        drift,
        take_variances(state.samples, state.settings, block),
    )


@kernel
def predict_without_gyro(state: State, time: float) -> None:
    """Advance to this time. The last turn rate is given up, with all that relied on the gyro."""
    strapdown, belief, settings = state.strapdown, state.belief, state.settings
    if strapdown.has_gyro:
        predict(state)
        forget(belief, settings, RATE, 3)
        take_field(state.magnetometer)
        interrupt(state.onboard)
        _stop_tilt(state)
    step = time - strapdown.time
    coast(strapdown, time, drift_freely(belief, settings, _drift(state, step), step))
    remember(strapdown, settings)


@kernel
def _settle_tilt(state: State, movement: Movement, force: Vector) -> None:
    """Find the vertical: by the block, or by one `force` with no gyro before it."""
    belief, settings, strapdown, tilt = state.belief, state.settings, state.strapdown, state.tilt
    attitude, step = quaternion(strapdown.attitude), movement.duration
    if movement.has_force:
        force = movement.force
    elif force != ZERO:
        force, step = rotate(attitude, force), 0.0
        if not (strapdown.time < state.topic.tilt_until or strapdown.has_gyro):
            # Exact products learn no turn rate, so the body may have tilted since the last.
            widen(belief, ANGLE, diagonal((1.0, 1.0, 0.0)), settings.direction_std**2)
    else:
        return
    find_vertical(tilt, belief, settings, attitude, force, step)
    if tilt.is_tracked:
        start_motion(state.motion, belief, settings, tilt.first_speed)


@kernel
def _track_tilt(state: State, movement: Movement, odometry: Reading) -> None:
    """Correct by what is known of the turn rate at rest, and of the velocity."""
    belief, settings, log, strapdown = state.belief, state.settings, state.log, state.strapdown
    motion, rest = state.motion, state.rest
    parked = is_resting(rest, settings) and abs(movement.rate[2]) < settings.parked_rate
    surge = watch_surge(state.vehicle, settings, movement, parked)
    if is_driving(motion, belief, settings):
        end_rest(rest)
    # A measured heading shows the bias, and tells it from a slow turn as well.
    if strapdown.time >= max(state.topic.heading_until, state.onboard.source.heading_until):
        is_vehicle = is_recognised(state.vehicle) or (settings.wheeled and not motion.has_odometry)
        correct_at_rest(rest, belief, settings, log, movement, state.compass.is_locked, is_vehicle)
    vehicle = multiply(quaternion(strapdown.attitude), quaternion(state.odometry.orientation))
    axes = transpose(as_matrix(multiply(quaternion(belief.frame), vehicle)))
    wheeled = settings.wheeled and not state.vehicle.is_askew
    correct_by_motion(motion, belief, settings, log, movement, axes, odometry, surge, wheeled)
    note_parking(motion, belief, settings, axes[0], parked and is_resting(rest, settings))


@kernel
def _is_tilt_lost(state: State, movement: Movement) -> bool:
    settings, motion, time = state.settings, state.motion, state.strapdown.time
    if not motion.has_odometry and watch_cornering(state.vehicle, settings, state.log, time):
        return True
    explained = time < state.topic.tilt_until or (
        motion.has_odometry and motion.doubted_for == 0.0
    )
    resting = is_resting(state.rest, settings)
    return is_lost(state.tilt, settings, movement, explained, resting, motion.departure)


@kernel
def _correct_tilt(state: State, movement: Movement, force: Vector, odometry: Reading) -> None:
    """Correct by the accelerometer, and start again if the vertical turns out to be lost."""
    if not state.tilt.is_tracked:
        _settle_tilt(state, movement, force)
    elif movement.has_force:
        _track_tilt(state, movement, odometry)
        if _is_tilt_lost(state, movement):
            note(state.log, Happening.TILT_RESTART)
            restart_tilt(state.tilt, state.belief, state.settings)
            _stop_tilt(state)
            _settle_tilt(state, movement, force)


@kernel
def _report_imu_noise(state: State, movement: Movement) -> None:
    settings, log, step = state.settings, state.log, movement.duration
    if movement.has_force and step > 0.5 * settings.period:
        variance = settings.gyro_noise**2 / step
        report_noise(state.gyro_series, log, Source.GYRO_NOISE, movement.body_gyro, variance)
        variance = settings.acceleration_noise**2 / step
        report_noise(state.force_series, log, Source.ACCELERATION_NOISE, movement.force, variance)


@kernel
def _correct_heading(state: State, movement: Movement, onboard_rules: bool) -> None:
    belief, settings, log, strapdown = state.belief, state.settings, state.log, state.strapdown
    use_early_field(state.magnetometer, strapdown, settings, log, belief.mean[FIELD_DELAY])
    block, compass = take_field(state.magnetometer), state.compass
    topic_rules = strapdown.time < state.topic.heading_until
    if onboard_rules or topic_rules or tilt_is_wide(belief):
        unlock(compass)
    if block.readings == 0 or onboard_rules:
        return
    if tilt_is_wide(belief):
        reject(log, Reason.FIELD_WITHOUT_ATTITUDE, float(block.readings))
    elif topic_rules:
        follow_topic(compass, belief, settings, block, state.topic.hits < settings.established)
    else:
        variance = settings.magnetic_noise**2 / block.duration
        report_noise(state.field_series, log, Source.MAGNETIC_NOISE, block.field, variance)
        body_field = times(transpose(block.attitude), block.field)
        if field_shows_turn(state.rest, belief, settings, body_field, block.duration):
            note(log, Happening.HEADING_RESTART)
            unlock(compass)
        has_tilt = state.tilt.is_tracked or strapdown.time < max(
            state.topic.tilt_until, state.onboard.source.tilt_until
        )
        correct_by_field(
            compass,
            belief,
            settings,
            log,
            block,
            movement.rate,
            travel(state.motion, belief),
            is_resting(state.rest, settings),
            strapdown.has_gyro and has_tilt,
        )


@kernel
def correct(state: State, force: Vector, topic_frame: Quaternion, unseen: float) -> None:
    """Run one cycle, which a sample with this force brought on, or else a topic's attitude.

    `topic_frame` is the frame that such an attitude implies, or zeros, and `unseen` the variance
    of the turn since the gyro's newest reading.
    """
    belief, settings, log, strapdown = state.belief, state.settings, state.log, state.strapdown
    movement, attitude = predict(state), quaternion(strapdown.attitude)
    # The IMU's own filter knows nothing of wheels, and takes a vehicle's accelerations for tilt.
    is_aided = settings.wheeled or state.odometry.read_at > -math.inf
    raw_tilt = (
        settings.uses_raw
        and is_aided
        and strapdown.has_gyro
        and vector(state.samples.force) != ZERO
    )
    axes = choose_axes(state.onboard, belief, state.topic, strapdown.time, raw_tilt)
    correct_by_quaternion(state.onboard, belief, settings, log, state.topic, axes, attitude)
    if topic_frame != (0.0, 0.0, 0.0, 0.0):
        correct_by_topic(state.topic, belief, settings, log, topic_frame, unseen, attitude)
    uses_force = settings.uses_raw and axes[0] == 0.0
    # After a Bingham product, the velocity has lost its ties to the attitude.
    if not belief.is_linear_step or (state.tilt.is_tracked and tilt_is_wide(belief)):
        _stop_tilt(state)
    if movement.has_force:
        watch_rest(state.rest, belief, settings, movement)
    odometry = take_reading(state.odometry, settings, strapdown.time - settings.gyro_delay)
    if uses_force:
        _report_imu_noise(state, movement)
        _correct_tilt(state, movement, force, odometry)
    else:
        stop_tracking(state.tilt)
        stop_motion(state.motion)
    _correct_heading(state, movement, axes[2] > 0.0)
    choose_estimate(state.calibration, belief, settings)
    state.clock.corrected_at = strapdown.time
    conclude(state, movement.rate)


@kernel
def _is_sound(state: State) -> bool:
    """Tell whether the belief has withstood its input, which may be any nonsense."""
    a, b, c = covariance_of(state.belief, ANGLE)
    sound = abs(state.belief.frame[0]) < 2.0 and a[0] >= 0.0 and a[0] * b[1] >= a[1] * a[1]
    sound = sound and dot(a, cross(b, c)) >= 0.0
    for i in _OF_GYRO:
        sound = sound and abs(state.belief.mean[i]) < state.settings.largest_calibration
    return sound


@kernel
def conclude(state: State, rate: Vector) -> None:
    """Hand the belief's calibration to the integration, and its uncertainty to the output."""
    belief, strapdown = state.belief, state.strapdown
    if not _is_sound(state):
        note(state.log, Happening.RESTART)
        start(state)
    scale = mean_of(belief, SCALE), mean_of(belief, SCALE + 3), mean_of(belief, SCALE + 6)
    calibrate(strapdown, mean_of(belief, BIAS), scale)

    publish(state.output, belief, _lasting_error(state, rate), _passing_error(state))


@kernel
def _lasting_error(state: State, rate: Vector) -> Array:
    """Return the covariance of the attitude's errors that no averaging removes."""
    belief, settings, strapdown = state.belief, state.settings, state.strapdown
    lasting, is_raw = np.array(matrix(state.onboard.slow)), 1.0 if state.tilt.is_tracked else 0.0
    raw_axes = (is_raw, is_raw, 1.0 if state.compass.is_locked else 0.0)
    add_block(lasting, 0, 0, diagonal(raw_axes), misalignment(state.calibration, settings))
    # A reading may be the rate at its stamp or the mean before it, which matters at low rates.
    timing = settings.timing_share * max(settings.gyro_delay, is_raw * strapdown.interval)
    add_block(lasting, 0, 0, outer(rate, rate), timing * timing)
    heading = bent_variance(state.compass, belief, settings)
    if not belief.has_heading and strapdown.time - state.clock.started_at < settings.heading_wait:
        heading = UNIFORM
    add_block(lasting, 0, 0, outer(UP, UP), heading)
    return lasting


@kernel
def _passing_error(state: State) -> Array:
    """Return what the attitude's covariance gains from doubts that later data will settle."""
    belief, settings = state.belief, state.settings
    passing, turn = bias_revision(belief, settings), possible_tilt(state.tilt)
    # On a vehicle a lasting acceleration is nothing unusual, and the belief allows for it.
    share = settings.lasting_surge / (settings.lasting_surge + state.vehicle.surge)
    add_block(passing, 0, 0, outer(turn, turn), share)
    deviation = vector_at(belief.deviation[:], ANGLE)
    add_block(passing, 0, 0, outer(deviation, deviation), settings.deviation_share)
    return passing
