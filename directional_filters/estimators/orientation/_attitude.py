"""Corrections by a measured orientation: an attitude topic's, or the IMU's own quaternion."""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators._measurements import IGNORED_VARIANCE
from directional_filters.estimators.core._records import (
    Slots,
    matrix,
    put_matrix,
    put_quaternion,
    quaternion,
    slots,
    vector,
)
from directional_filters.estimators.orientation._belief import (
    Belief,
    forget,
    multiply_bingham,
    note_heading,
    note_tilt,
    score,
    update,
)
from directional_filters.estimators.orientation._layout import (
    ANGLE,
    BIAS,
    COVARIANCE_AT,
    IGNORED,
    LEAST_VARIANCE,
    SCALE,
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
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.attitude import measured_attitude
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Linearization
from directional_filters.numerics._quaternion import Floats, Quaternion, Vector
from directional_filters.numerics._sphere import cross, dot
from directional_filters.numerics._vectors import add_block, diagonal

ANGLES = STATE.indices('angle')


@dataclass(slots=True)
class AttitudeSource:
    reading: Slots = slots(4)  # the newest
    read_at: float = -math.inf
    axes: Slots = slots(3)  # 1 for each world axis that it measures
    covariance: list[Slots] = slots(3, 3)
    tilt_until: float = -math.inf  # It counts as a source of the tilt until then,
    heading_until: float = -math.inf  # and of the heading.
    hits: int = 0  # since its last restart
    misses: int = 0  # in a row,
    missed_since: float = 0.0


@kernel
def silence(source: AttitudeSource) -> None:
    source.read_at = source.tilt_until = source.heading_until = -math.inf
    source.misses = 0


@kernel
def is_repeat(source: AttitudeSource, reading: Quaternion) -> bool:
    """Tell whether a reading is the very one before, of either sign, and remember it."""
    (w, x, y, z), (a, b, c, d) = quaternion(source.reading), reading
    put_quaternion(source.reading, reading)
    same = abs(a - w) + abs(b - x) + abs(c - y) + abs(d - z)
    return same < 1e-12 or abs(a + w) + abs(b + x) + abs(c + y) + abs(d + z) < 1e-12


@kernel
def read_covariance(
    source: AttitudeSource, row: Floats, tilt_std: float, heading_std: float
) -> None:
    """Note the measured axes and their covariance. The deviations fill in for what is unusable."""
    defaults, result = (tilt_std**2, tilt_std**2, heading_std**2), source.covariance
    variances = row[COVARIANCE_AT], row[COVARIANCE_AT + 4], row[COVARIANCE_AT + 8]
    for i in range(3):
        source.axes[i] = 0.0 if variances[i] >= IGNORED_VARIANCE else 1.0
        for j in range(3):
            entry = 0.5 * row[COVARIANCE_AT + 3 * i + j] + 0.5 * row[COVARIANCE_AT + 3 * j + i]
            usable = (
                1e-30 < variances[i] < IGNORED_VARIANCE and 1e-30 < variances[j] < IGNORED_VARIANCE
            )
            result[i][j] = entry if usable and abs(entry) < IGNORED_VARIANCE else 0.0
        result[i][i] += LEAST_VARIANCE if result[i][i] > 0.0 else defaults[i]
    a, b, c = matrix(result)
    if not (a[0] * b[1] > a[1] * a[1] and dot(a, cross(b, c)) > 1e-9 * a[0] * b[1] * c[2]):
        put_matrix(result, diagonal(defaults))


@kernel
def note_reading(source: AttitudeSource, time: float, hold: float) -> None:
    """Let the source rule the axes that it measures, for a while."""
    source.read_at = time
    if source.axes[0] * source.axes[1] > 0.0:
        source.tilt_until = time + hold
    if source.axes[2] > 0.0:
        source.heading_until = time + hold


@kernel
def is_unknown(belief: Belief, axes: Vector) -> bool:
    """Tell whether the belief is too wide, on one of these axes, for a linearised correction."""
    if axes[2] > 0.0:
        note_heading(belief)
    wide = False
    for i in range(3):
        wide = wide or axes[i] * belief.covariance[ANGLE + i, ANGLE + i] > WIDE
    return wide


@kernel
def keeps_missing(source: AttitudeSource, settings: Settings, missed: bool) -> bool:
    """Count a reading, and tell whether so many were outliers that the belief is at fault."""
    if source.misses == 0:
        source.missed_since = source.read_at
    source.misses = source.misses + 1 if missed else 0
    patient = source.read_at - source.missed_since < settings.attitude_patience
    return source.misses >= settings.least_misses and not patient


@kernel
def adopt(
    belief: Belief,
    settings: Settings,
    frame: Quaternion,
    measurement: Linearization,
    strapdown: Quaternion,
    afresh: bool,
) -> None:
    """Multiply by a measured frame's Bingham likelihood; `afresh`, forget its axes first."""
    noise, axes = measurement.noise.copy(), measurement.jacobian
    for i in range(3):
        if axes[i, i] == 0.0:
            noise[i, i] = IGNORED
        elif afresh:
            forget(belief, settings, ANGLE + i, 1)
    multiply_bingham(belief, frame, noise)
    if axes[0, 0] * axes[1, 1] > 0.0:
        note_tilt(belief, strapdown)


@kernel
def correct_by_topic(
    source: AttitudeSource,
    belief: Belief,
    settings: Settings,
    log: Log,
    frame: Quaternion,
    unseen: float,
    strapdown: Quaternion,
) -> None:
    """Correct by the frame that a topic implies, give or take the variance of an unseen turn."""
    axes = vector(source.axes)
    dof = axes[0] + axes[1] + axes[2]
    if dof == 0.0:
        return
    measurement = measured_attitude(
        frame, quaternion(belief.frame), matrix(source.covariance), axes
    )
    add_block(measurement.noise, 0, 0, diagonal(axes), unseen)
    lost = False
    if not is_unknown(belief, axes):
        scored = score(belief, measurement, ANGLES)
        missed = scored.distance > settings.attitude_gate
        lost = keeps_missing(source, settings, missed)
        reason = Reason.OUTLIER if missed and not lost else Reason.USED
        report_score(log, Source.ATTITUDE, scored, dof, reason)
        if not missed:
            source.hits += 1
            update(belief, scored)
            return
        if not lost:
            reject(log, reason)
            return
        note(log, Happening.ATTITUDE_RESTART)
        forget(belief, settings, BIAS, 3)
        forget(belief, settings, SCALE, 9)
        source.hits = 0
    source.misses = 0
    adopt(belief, settings, frame, measurement, strapdown, lost)
