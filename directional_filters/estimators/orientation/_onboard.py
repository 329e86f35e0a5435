"""The supervisor of the IMU's own quaternion.

It is already filtered, so its error is mostly slow and no number of readings removes it. The
belief follows it, less its white noise, and the slow error is added to the published covariance.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators.core._records import (
    Slots,
    add,
    matrix,
    part,
    put,
    put_matrix,
    put_quaternion,
    quaternion,
    slots,
    vector,
)
from directional_filters.estimators.orientation._attitude import (
    ANGLES,
    AttitudeSource,
    adopt,
    is_repeat,
    is_unknown,
    keeps_missing,
    note_reading,
    read_covariance,
    silence,
)
from directional_filters.estimators.orientation._belief import (
    Belief,
    forget_attitude,
    score,
    update,
    widen,
)
from directional_filters.estimators.orientation._layout import ANGLE, COVARIANCE_AT, LEAST_VARIANCE
from directional_filters.estimators.orientation._log import (
    Happening,
    Log,
    Reason,
    Source,
    note,
    reject,
    report_score,
)
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.estimators.orientation._strapdown import Strapdown
from directional_filters.models.attitude import about_vertical, difference, measured_attitude
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Score
from directional_filters.numerics._quaternion import (
    Floats,
    Quaternion,
    Vector,
    conjugate,
    multiply,
    normalize,
    with_sign_of,
)
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import UP, ZERO, compose, diagonal, vector_at


@dataclass(slots=True)
class Onboard:
    source: AttitudeSource = part(AttitudeSource)
    # Whether it is real.
    changes: int = 0  # 1 for the first reading
    held_since: float = 0.0
    held_turn: Slots = slots(3)  # by the gyro, since then
    is_placeholder: bool = False
    # The frames that its readings imply.
    frame: Slots = slots(4)  # the newest
    seen: int = 0  # in a row
    scatter: float = 0.0  # the variance of their white noise
    frame_sum: Slots = slots(4)  # over the present block, as are
    count: int = 0
    walk: Slots = slots(3)  # their steps
    # The belief's use of them.
    followed: Slots = slots(3)  # 1 for each world axis
    slow: list[Slots] = slots(3, 3)  # the covariance of its slow error on those
    mismatch: float = 0.0  # the variance by which it parts from the gyro in a second
    used_at: float = 0.0
    north: float = 0.0  # the turn into an attitude topic's frame


@kernel
def _is_real(
    onboard: Onboard, settings: Settings, log: Log, reading: Quaternion, turn: Vector, time: float
) -> bool:
    """Watch for a quaternion that holds still while the gyro turns by this much each reading."""
    if is_repeat(onboard.source, reading):
        add(onboard.held_turn, turn, 1.0)
    else:
        onboard.changes += 1
        onboard.is_placeholder, onboard.held_since = False, time
        put(onboard.held_turn, ZERO)
    missed = math.sqrt(dot(vector(onboard.held_turn), vector(onboard.held_turn)))
    if (
        missed > settings.placeholder_turn
        and time - onboard.held_since > settings.placeholder_time
    ):
        onboard.is_placeholder = True
        silence(onboard.source)
    if onboard.is_placeholder or missed > settings.stale_turn:
        placeholder = onboard.is_placeholder
        reject(log, Reason.PLACEHOLDER_QUATERNION if placeholder else Reason.STALE_QUATERNION)
        return False
    return True


@kernel
def _is_spike(onboard: Onboard, settings: Settings, frame: Quaternion) -> bool:
    """Learn the white noise from the step between two readings; tell if this one stands out."""
    axes = vector(onboard.source.axes)
    change = difference(frame, quaternion(onboard.frame), axes)
    put_quaternion(onboard.frame, frame)
    onboard.seen += 1
    if onboard.seen == 1:
        return False
    square, rare = dot(change, change), settings.rare_step * onboard.scatter
    limit = settings.quaternion_spike**2 + rare
    sample = min(square, limit if onboard.seen < settings.first_readings else 1e-6 + rare)
    sample *= 0.5 / max(axes[0] + axes[1] + axes[2], 1.0)
    onboard.scatter += (sample - onboard.scatter) / min(
        onboard.seen - 1, settings.scatter_readings
    )
    add(onboard.walk, change, 1.0 if square <= limit else 0.0)
    return square > limit


@kernel
def add_quaternion(
    onboard: Onboard,
    strapdown: Strapdown,
    settings: Settings,
    log: Log,
    reading: Quaternion,
    row: Floats,
    force: Vector,
    step: float,
) -> bool:
    """Add a reading to the block's mean, and tell whether the correction cannot wait."""
    source, time, rate = onboard.source, strapdown.time, vector(strapdown.rate)
    turned = step if dot(rate, rate) > settings.turning**2 else 0.0
    if not _is_real(
        onboard,
        settings,
        log,
        reading,
        (rate[0] * turned, rate[1] * turned, rate[2] * turned),
        time,
    ):
        return False
    # Drivers without an orientation leave the identity in the message, mostly with no covariance.
    # If it is real, gravity says the same.
    is_identity = onboard.changes == 1 and abs(reading[0]) == 1.0
    suspect = not row[COVARIANCE_AT] > 0.0 or force[2] < settings.level_cosine * math.sqrt(
        dot(force, force)
    )
    if settings.uses_raw and is_identity and suspect and force != ZERO:
        return False
    if onboard.count == 0:
        put_quaternion(onboard.frame_sum, (0.0, 0.0, 0.0, 0.0))
        put(onboard.walk, ZERO)
        read_covariance(source, row, settings.quaternion_tilt_std, settings.quaternion_heading_std)
    if time > max(source.tilt_until, source.heading_until):
        onboard.seen = 0
    note_reading(source, time, settings.quaternion_hold)
    frame = multiply(reading, conjugate(quaternion(strapdown.attitude)))
    if _is_spike(onboard, settings, frame):
        reject(log, Reason.OUTLIER)
        return False
    a, b, c, d = total = quaternion(onboard.frame_sum)
    w, x, y, z = with_sign_of(frame, total)
    put_quaternion(onboard.frame_sum, (a + w, b + x, c + y, d + z))
    onboard.count += 1
    # Where the gyro misses much of the motion, waiting for a block's mean would only add lag.
    walk, longest = vector(onboard.walk), settings.longest_walk**2
    walked = dot(walk, walk) > longest + settings.rare_step * onboard.scatter
    parted = onboard.mismatch * step * onboard.count > longest + onboard.scatter
    return walked or parted or onboard.seen == 1


@kernel
def interrupt(onboard: Onboard) -> None:
    """Drop the sums, which say nothing of the frame once the gyro has missed a turn."""
    onboard.count = onboard.seen = 0


@kernel
def choose_axes(
    onboard: Onboard, belief: Belief, topic: AttitudeSource, time: float, raw_tilt: bool
) -> Vector:
    """Return the axes that the quaternion rules. Other sensors inherit its slow error."""
    source = onboard.source
    tilt = 1.0 if topic.tilt_until <= time < source.tilt_until and not raw_tilt else 0.0
    axes = (tilt, tilt, 1.0 if topic.heading_until <= time < source.heading_until else 0.0)
    if axes != vector(onboard.followed) and vector(onboard.followed) != ZERO:
        widen(belief, ANGLE, matrix(onboard.slow), 1.0)
        if onboard.is_placeholder and onboard.changes == 1 and topic.hits == 0:
            forget_attitude(belief)  # All that was known came from it.
        put(onboard.followed, ZERO)
        put_matrix(onboard.slow, (ZERO, ZERO, ZERO))
    return axes


@kernel
def _track(
    onboard: Onboard,
    belief: Belief,
    settings: Settings,
    log: Log,
    frame: Quaternion,
    variance: float,
    count: int,
) -> bool:
    """Correct by a block's mean frame. Return False if it has long been too far off for that."""
    source, axes = onboard.source, vector(onboard.followed)
    noise = diagonal((variance, variance, variance))
    measurement = measured_attitude(frame, quaternion(belief.frame), noise, axes)
    residual, dof = vector_at(measurement.residual, 0), axes[0] + axes[1] + axes[2]
    square, step = dot(residual, residual), min(max(source.read_at - onboard.used_at, 1e-3), 1.0)
    # The IMU's filter sees more than its gyro tells.
    widen(belief, ANGLE, diagonal(axes), onboard.mismatch * step)
    scored = score(belief, measurement, ANGLES)
    missed = scored.distance > settings.attitude_gate and square > settings.quaternion_spike**2
    lost = keeps_missing(source, settings, missed)
    # The noise is learnt, so a message that understates it would go unnoticed.
    stated = min(source.covariance[0][0], source.covariance[1][1], source.covariance[2][2])
    shown = Score(
        scored.distance * max(onboard.scatter / stated, 1.0),
        0.0,
        scored.whitened,
        scored.whitened_gain,
        scored.whitener,
    )
    report_score(
        log, Source.QUATERNION, shown, dof, Reason.OUTLIER if missed and not lost else Reason.USED
    )
    if lost:
        note(log, Happening.ATTITUDE_RESTART)
    elif missed:
        reject(log, Reason.OUTLIER, float(count))
    else:
        if scored.distance > settings.quaternion_jump:
            widen(belief, ANGLE, diagonal(axes), square)
            scored = score(belief, measurement, ANGLES)
        update(belief, scored)
        excess = max(square / dof - 3.0 * variance, 0.0) / step
        onboard.mismatch += (excess - onboard.mismatch) / settings.mismatch_blocks
    return not lost


@kernel
def correct_by_quaternion(
    onboard: Onboard,
    belief: Belief,
    settings: Settings,
    log: Log,
    topic: AttitudeSource,
    axes: Vector,
    strapdown: Quaternion,
) -> None:
    """Correct these axes by the block's mean, in which only the white noise has shrunk."""
    source, count, onboard.count = onboard.source, onboard.count, 0
    if count == 0:
        return
    # REP 145 makes the heading of an IMU a magnetic one.
    frame = multiply(
        about_vertical(-settings.magnetic_declination), normalize(quaternion(onboard.frame_sum))
    )
    stated = matrix(source.covariance)
    if source.read_at < topic.heading_until:
        # That topic rules. Its frame, say a map's, need not share this one's north.
        north = difference(quaternion(belief.frame), frame, UP)[2]
        onboard.north = north if topic.hits >= settings.established else 0.0
    if axes == ZERO:
        return
    frame = multiply(about_vertical(onboard.north), frame)
    least = min(stated[0][0], stated[1][1], stated[2][2])
    variance = (onboard.scatter if onboard.seen > 3 else 0.01 * least) / count + LEAST_VARIANCE
    tracks = not is_unknown(belief, axes) and vector(onboard.followed) == axes
    if not (tracks and _track(onboard, belief, settings, log, frame, variance, count)):
        noise = diagonal((variance, variance, variance))
        adopt(
            belief, settings, frame, measured_attitude(frame, frame, noise, axes), strapdown, True
        )
    put(onboard.followed, axes)
    onboard.used_at = source.read_at
    # Of the stated error, all that does not show from one reading to the next is slow.
    scatter, least = onboard.scatter, settings.least_slow_share
    kept = diagonal(
        (
            axes[0] * math.sqrt(max(1.0 - scatter / stated[0][0], least)),
            axes[1] * math.sqrt(max(1.0 - scatter / stated[1][1], least)),
            axes[2] * math.sqrt(max(1.0 - scatter / stated[2][2], least)),
        )
    )
    put_matrix(onboard.slow, compose(kept, compose(stated, kept)))
