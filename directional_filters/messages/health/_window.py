"""About a second of an IMU's and a magnetometer's samples, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from directional_filters.estimators._measurements import ImuMeasurement, MagneticMeasurement
from directional_filters.numerics._types import Array

_LONGEST_STEP = 0.3  # s: over a longer one, the turning is not known
_ABSURD = 1e12


class Window(NamedTuple):
    """The readings at the times `t`, in seconds. A sensor that gave none is None.

    weights: a Hann window over the steps between samples; None if there is a gap. It averages
    vibration and jolts away.
    turns: the gyro's rotation vector over each step, times its weight; None if not known.
    repeated: how many of the samples the window before held too.
    """

    t: Array
    gyro: Array | None
    acceleration: Array | None
    orientation: Array | None
    field: Array | None
    weights: Array | None
    turns: Array | None
    repeated: int

    @property
    def duration(self) -> float:
        return float(self.t[-1] - self.t[0])


def make_window(
    samples: Sequence[ImuMeasurement], fields: Sequence[MagneticMeasurement], repeated: int
) -> Window:
    """Return the window of IMU samples in order, with the field at their stamps."""
    stamps, gyros, accelerations, orientations, *_ = zip(*samples)
    t = (np.array(stamps) - stamps[0]) * 1e-9
    gyro, acceleration, orientation = (
        _held(rows) for rows in (gyros, accelerations, orientations)
    )
    if orientation is not None:
        flips = np.einsum('ij,ij->i', orientation[1:], orientation[:-1]) < 0
        orientation[1:][np.cumsum(flips) % 2 == 1] *= -1
    steps = t[1:] - t[:-1]
    weights = turns = None
    if len(steps) > 3 and 0 < steps.max() < _LONGEST_STEP:
        weights = np.sin((t[1:] + t[:-1]) * (np.pi / 2 / t[-1])) ** 2
        if gyro is not None:
            turns = middles(gyro) * (weights * steps)[:, None]
    field = _field_at(t, fields, stamps[0])
    return Window(t, gyro, acceleration, orientation, field, weights, turns, repeated)


def middles(values: Array) -> Array:
    """Return the mean of each two rows that follow each other."""
    return 0.5 * (values[1:] + values[:-1])


def lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum('...i,...i->...', vectors, vectors))


def _held(rows: Sequence[Any]) -> Array | None:
    """Return tuples as an array, in which the one before stands in for each None."""
    last = next(filter(None, rows), None)
    if last is None:
        return None
    if None in rows:
        rows = [(last := row or last) for row in rows]
    values = np.fromiter(chain.from_iterable(rows), float, len(rows) * len(last))
    return values.reshape(len(rows), -1).clip(-_ABSURD, _ABSURD)


def _field_at(t: Array, fields: Sequence[MagneticMeasurement], origin: int) -> Array | None:
    if not fields:
        return None
    stamps, rows = zip(*sorted(fields))
    own, values = (np.array(stamps) - origin) * 1e-9, _held(rows)
    covered = own[0] < _LONGEST_STEP and own[-1] > t[-1] - _LONGEST_STEP
    if values is None or not covered or (own[1:] - own[:-1]).max(initial=0) > _LONGEST_STEP:
        return None
    return np.array([np.interp(t, own, column) for column in values.T]).T
