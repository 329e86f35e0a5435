"""What the kernels tell beside the estimate: rejections, events and innovations."""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum

from directional_filters.estimators.core._records import array
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Score
from directional_filters.numerics._types import Array


class Reason(IntEnum):
    """Why a measurement was left out."""

    USED = 0
    INVALID_GYRO = 1
    INVALID_ACCELERATION = 2
    INVALID_FIELD = 3
    INVALID_QUATERNION = 4
    INVALID_VELOCITY = 5
    MISSING_QUATERNION = 6
    PLACEHOLDER_QUATERNION = 7
    STALE_QUATERNION = 8
    REPEATED = 9
    LATE_IMU = 10
    TOO_LATE = 11
    FIELD_WITHOUT_ATTITUDE = 12
    VELOCITY_WITHOUT_IMU = 13
    VERTICAL_FIELD = 14
    MAGNETIC_DISTURBANCE = 15
    OUTLIER = 16


class Source(IntEnum):
    """What an innovation is of."""

    MAGNETIC = 0
    QUATERNION = 1
    ATTITUDE = 2
    REST = 3
    VELOCITY = 4
    GYRO_NOISE = 5
    ACCELERATION_NOISE = 6
    MAGNETIC_NOISE = 7


class Happening(IntEnum):
    """What an event is."""

    RESTART = 0
    TILT_RESTART = 1
    HEADING_RESTART = 2
    ATTITUDE_RESTART = 3
    HARD_IRON_RESTART = 4
    GYRO_CLIPPED = 5
    VEHICLE_MOTION = 6
    ODOMETRY_REJECTED = 7
    SIDEWAYS_MOTION = 8


REASONS = ('', *(reason.name.lower() for reason in Reason if reason))
SOURCES = tuple(source.name.lower() for source in Source)
EVENTS = tuple(event.name.lower() for event in Happening)
INNOVATION_FIELDS = 5  # source, distance, dof, log-likelihood, reason

_OUTLIER_SHARE, _OUTLIER_SCALE = 0.01, 3.0
# For one to three dimensions, the log of the Cauchy density at its centre.
_CAUCHY_PEAKS = tuple(
    math.lgamma(0.5 * (dof + 1))
    - 0.5 * (dof + 1) * math.log(math.pi)
    - dof * math.log(_OUTLIER_SCALE)
    for dof in (1, 2, 3)
)


@dataclass(slots=True)
class Log:
    """Its reader clears it after each measurement; the rejections, whenever it likes."""

    rejections: Array = array(len(Reason))
    innovations: Array = array(len(Source), INNOVATION_FIELDS)
    innovation_count: int = 0
    events: int = 0  # a bit for each
    has_rejections: bool = False


@kernel
def reject(log: Log, reason: Reason, count: float = 1.0) -> None:
    log.rejections[reason.value] += count
    log.has_rejections = True


@kernel
def note(log: Log, event: Happening) -> None:
    log.events |= 1 << event.value


@kernel
def log_mixture(a: float, b: float, share: float) -> float:
    """Return the log of a density that is exp(b) for this share, and else exp(a)."""
    top = max(a, b)
    return top + math.log((1.0 - share) * math.exp(a - top) + share * math.exp(b - top))


@kernel
def log_density(distance: float, dof: float) -> float:
    """Return that of a whitened residual: Gaussian, but for a small share of Cauchy outliers."""
    usual = -0.5 * (distance + dof * math.log(math.tau))
    tail = -0.5 * (dof + 1.0) * math.log1p(distance / _OUTLIER_SCALE**2)
    return log_mixture(usual, _CAUCHY_PEAKS[int(dof) - 1] + tail, _OUTLIER_SHARE)


@kernel
def report(
    log: Log, source: Source, distance: float, dof: float, likelihood: float, reason: Reason
) -> None:
    row = log.innovations[log.innovation_count]
    row[0], row[1], row[2], row[3], row[4] = source.value, distance, dof, likelihood, reason.value
    log.innovation_count += 1


@kernel
def report_score(log: Log, source: Source, scored: Score, dof: float, reason: Reason) -> None:
    """Report a score whose rows beyond `dof` have no residual and a noise of 1."""
    likelihood = log_density(scored.distance, dof)
    for row in range(len(scored.whitened)):
        likelihood += math.log(scored.whitener[row, row])
    report(log, source, scored.distance, dof, likelihood, reason)
