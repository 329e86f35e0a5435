"""Finds an IMU's columns and their units in a log whose headings do not tell.

A vector that is fixed in the world, such as gravity, turns in the sensor's axes by
du = -w x u dt. Only the gyro's columns predict that turning, and the factor between prediction and
observation is the product of the gyro's unit and the time's. Nothing is proposed without it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from directional_filters.messages._units import GRAVITY
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array
from directional_filters.offline._recordings._logs._clock import TICKS
from directional_filters.offline._recordings._logs._sheet import Sheet

_MOST_ROWS, _MOST_COLUMNS = 30_000, 64
_MOST_CANDIDATES = 12
_ROWS_A_TURN = (10, 50, 250)
_LEAST_CORRELATION = 0.8
_LEAST_TURN = 0.02  # rad, as the root mean square over those rows
_TOLERANCE = 1.25  # of a factor that is taken for a unit
_GRAVITY_IN = {'m/s^2': GRAVITY, 'g': 1.0, 'mg': 1000.0}
_GYRO_UNITS = {'rad/s': 1.0, 'deg/s': math.radians(1)}


class Fit(NamedTuple):
    """factor: radians of turn for one row at a gyro reading of 1."""

    correlation: float
    factor: float


def propose_columns(sheet: Sheet, rate: float | None) -> list[str]:
    """Return values for --columns that the data bear out, the shortest first."""
    values = _read(sheet)
    if len(values) < 2 * _ROWS_A_TURN[0]:
        return []
    triples = {
        place: values[:, place : place + 3]
        for place in range(values.shape[1] - 2)
        if np.isfinite(values[:, place : place + 3]).all()
    }
    found = _find_gravity(values, triples)
    if found is None:
        return []
    accel, unit, gyro, fit = found

    def name(place: int) -> str:
        heading = sheet.headings[place] if sheet.headings else ''
        usable = sheet.headings.count(heading) == 1 and not heading.isdecimal()
        return heading if usable and heading and ',' not in heading else str(place + 1)

    sensors = [f'accel[{unit}]={name(accel)}']
    taken = {*range(accel, accel + 3), *range(gyro, gyro + 3)}
    for place, first, _ in _find_quaternions(values, triples[accel]):
        if taken.isdisjoint(range(place, place + 4)):
            taken.update(range(place, place + 4))
            sensors.append(
                f'quaternion={name(place)}' if first == 'x' else f'qw={name(place)},qx,qy,qz'
            )
            break
    fields = [
        place
        for place, vectors in triples.items()
        if taken.isdisjoint(range(place, place + 3))
        and _is_field(vectors, triples[accel], _fit(vectors, triples[gyro]), fit)
    ]
    sensors += [f'mag={name(place)}' for place in fields if len(fields) == 1]
    clocks = [(-1, '', 1 / rate)] if rate else list(_clocks(values, taken))
    for (place, tick, interval), (gyro_unit, size) in itertools.product(
        clocks, _GYRO_UNITS.items()
    ):
        if _near(fit.factor, size * interval):
            clock = [f'stamp[{tick.rstrip("+")}]={name(place)}'] if tick else []
            clock += ['nanosec'] * tick.endswith('+')
            whole = ','.join([*clock, f'gyro[{gyro_unit}]={name(gyro)}', *sensors])
            return [*filter(None, [','.join(clock)]), whole]
    return [] if rate else [','.join([f'gyro={name(gyro)}', *sensors])]


def _read(sheet: Sheet) -> Array:
    """Return the first rows of full width, with NaN for what is no number."""

    def number(text: str) -> float:
        try:
            return sheet.numbers.read(text)
        except ValueError:
            return math.nan

    width = min(sheet.width, _MOST_COLUMNS)
    rows = (cells[:width] for _, cells in itertools.islice(sheet.rows(), _MOST_ROWS))
    values = np.array([list(map(number, cells)) for cells in rows if len(cells) == width])
    if not len(values):
        return values
    values[~(np.abs(values) < 1e30)] = math.nan
    gaps = np.isnan(values)
    return values[~gaps[:, gaps.mean(axis=0) < 0.1].any(axis=1)]


def _near(value: float, expected: float) -> bool:
    return expected / _TOLERANCE < value < expected * _TOLERANCE


def _directions(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-30)


def _fit(vectors: Array, gyro: Array) -> Fit:
    """Regress the vectors' turning on the turning that the gyro predicts."""
    seen = _directions(vectors)
    predicted = np.cumsum(np.cross(seen, gyro), axis=0)
    fits = [Fit(0.0, 0.0)]
    for rows in (rows for rows in _ROWS_A_TURN if 2 * rows <= len(seen)):
        x, y = (it[rows:] - it[:-rows] for it in (predicted, seen))
        x, y = x - x.mean(axis=0), y - y.mean(axis=0)  # The mean is the gyro's bias.
        xx, xy, yy = np.sum(x * x), np.sum(x * y), np.sum(y * y)
        if xx > 0 and yy > _LEAST_TURN**2 * len(y):
            fits.append(Fit(xy / math.sqrt(xx * yy), xy / xx))
    return max(fits)


def _find_gravity(values: Array, triples: dict[int, Array]) -> tuple[int, str, int, Fit] | None:
    """Return the accelerometer's place and unit, the gyro's place, and how well they agree."""
    lengths = {place: np.median(np.linalg.norm(it, axis=1)) for place, it in triples.items()}
    for unit, size in _GRAVITY_IN.items():
        likely = [place for place in triples if 0.9 < lengths[place] / size < 1.15]
        if len(likely) > _MOST_CANDIDATES:
            return None
        pairs = [
            (_fit(vectors, triples[gyro]), accel, gyro)
            for accel in likely
            for vectors in [triples[accel], *_level_axes(values, triples[accel])]
            for gyro in triples
            if abs(accel - gyro) >= 3
        ]
        pairs = [pair for pair in pairs if pair[0].correlation > _LEAST_CORRELATION]
        if pairs:
            fit, accel, gyro = max(pairs)
            # A second vector of that length could be gravity just as well.
            rival = any(abs(other - accel) >= 3 for _, other, _ in pairs)
            return None if rival else (accel, unit, gyro, fit)
    return None


def _level_axes(values: Array, acceleration: Array) -> Iterator[Array]:
    """Yield the world's x axis by a logged attitude. Unlike gravity, it turns in a bend."""
    for *_, turns in _find_quaternions(values, acceleration):
        east = np.tile([1.0, 0.0, 0.0], (len(turns), 1))
        yield quaternion.rotate_all(quaternion.conjugate_all(turns), east)


def _is_field(vectors: Array, acceleration: Array, own: Fit, gravity: Fit) -> bool:
    """A magnetic field turns as gravity does, but does not lie along it."""
    along = np.median(np.sum(_directions(vectors) * _directions(acceleration), axis=1))
    return own.correlation > 0.95 and _near(own.factor, gravity.factor) and abs(along) < 0.99


def _find_quaternions(values: Array, acceleration: Array) -> Iterator[tuple[int, str, Array]]:
    """Yield place, first part and w, x, y, z of each quaternion that turns gravity upright."""
    up = _directions(acceleration)
    for place in range(values.shape[1] - 3):
        four = values[:, place : place + 4]
        if np.all(np.abs(np.linalg.norm(four, axis=1) - 1) < 0.02) and np.ptp(four, axis=0).any():
            orders = {'w': four, 'x': np.roll(four, 1, axis=1)}
            upright = [
                first
                for first, turns in orders.items()
                if np.median(quaternion.rotate_all(turns, up)[:, 2]) > 0.99
            ]
            if len(upright) == 1:
                yield place, upright[0], orders[upright[0]]


def _clocks(values: Array, taken: set[int]) -> Iterator[tuple[int, str, float]]:
    """Yield place, unit and sample interval of each way to read a rising column as the time.

    The unit `s+` stands for seconds with their nanoseconds in the next column.
    """
    for place in sorted(set(range(values.shape[1])) - taken):
        column = values[:, place]
        readings = [(unit, column * tick * 1e-9) for unit, tick in TICKS.items()]
        if place + 1 < values.shape[1] and np.all(column % 1 == 0):
            fraction = values[:, place + 1]
            if fraction.min() >= 0 and 1e8 < fraction.max() < 1e9:
                readings = [('s+', column + fraction * 1e-9)]
        for unit, times in readings:
            steps = np.diff(times)
            # A counter is no clock, even where the rate happens to be 1 kHz.
            if np.mean(steps > 0) > 0.9 and np.median(np.diff(column)) != 1:
                yield place, unit, float(np.median(steps))
