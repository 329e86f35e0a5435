"""Measurements as the rows of floats that the kernels read."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from directional_filters.estimators._measurements import (
    AttitudeMeasurement,
    ImuMeasurement,
    MagneticMeasurement,
    Measurement,
    Pose,
    VelocityMeasurement,
)
from directional_filters.estimators.orientation._layout import (
    ATTITUDE,
    FIELD,
    FIELD_AT,
    HAS_ACCELERATION,
    HAS_GYRO,
    HAS_QUATERNION,
    IMU,
    ODOMETRY,
    ORIENTATION_AT,
    ROW,
)
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import IDENTITY, Floats, Quaternion, normalize
from directional_filters.numerics._types import Array, IntArray
from directional_filters.numerics._vectors import ZERO

_BLANK = (0.0,) * ROW.size
_TO_FIELD, _TO_ORIENTATION = _BLANK[1:FIELD_AT], _BLANK[1:ORIENTATION_AT]


class Table(NamedTuple):
    """Stamps, with a row of `ROW` for each."""

    stamps: IntArray
    rows: Array


def _orientation_part(orientation: Any, covariance: Any) -> tuple[float, ...]:
    w, x, y, z = map(float, orientation)
    stated = (
        _BLANK[:9] if covariance is None else np.asarray(covariance, float).reshape(9).tolist()
    )
    return w, x, y, z, *stated


def _filled_part(measurement: Measurement) -> tuple[float, ...]:
    if isinstance(measurement, ImuMeasurement):
        _, gyro, force, orientation, covariance = measurement
        flags = IMU + HAS_GYRO * (gyro is not None) + HAS_ACCELERATION * (force is not None)
        (p, q, r), (x, y, z) = ZERO if gyro is None else gyro, ZERO if force is None else force
        readings = float(p), float(q), float(r), float(x), float(y), float(z)
        if orientation is None:
            return flags, *readings
        return (
            flags + HAS_QUATERNION,
            *readings,
            *ZERO,
            *_orientation_part(orientation, covariance),
        )
    if isinstance(measurement, MagneticMeasurement):
        x, y, z = measurement.field
        return FIELD, *_TO_FIELD, float(x), float(y), float(z)
    if isinstance(measurement, AttitudeMeasurement):
        return ATTITUDE, *_TO_ORIENTATION, *_orientation_part(*measurement[1:])
    if isinstance(measurement, VelocityMeasurement):
        pose, (x, y, z) = measurement.pose or Pose(), measurement.linear
        a, b, c = ZERO if measurement.variances is None else map(float, measurement.variances[:3])
        frame = (*_orientation_part(pose.orientation, None)[:4], a, *ZERO, b, *ZERO, c)
        return ODOMETRY, *_TO_ORIENTATION, *frame, *map(float, (x, y, z, *pose.position))
    raise ValueError(
        'measurement must be an ImuMeasurement, MagneticMeasurement, AttitudeMeasurement or '
        f'VelocityMeasurement, not {type(measurement).__name__}'
    )


def as_row(measurement: Measurement) -> tuple[float, ...]:
    filled = _filled_part(measurement)
    return filled + _BLANK[len(filled) :]


def as_table(measurements: Iterable[Measurement]) -> Table:
    listed = list(measurements)
    parts = list(map(_filled_part, listed))
    width = max(ORIENTATION_AT, max(map(len, parts), default=0))
    values = chain.from_iterable(part + _BLANK[len(part) : width] for part in parts)
    rows = np.fromiter(values, float, width * len(parts)).reshape(-1, width)
    return Table(np.array([measurement.stamp for measurement in listed], dtype=np.int64), rows)


@kernel
def orientation_in(row: Floats) -> tuple[bool, Quaternion]:
    """Return whether a row's quaternion is a rotation, and its unit form."""
    at = ORIENTATION_AT
    w, x, y, z = row[at], row[at + 1], row[at + 2], row[at + 3]
    if 1e-100 < w * w + x * x + y * y + z * z < 1e100:
        return True, normalize((w, x, y, z))
    return False, IDENTITY
