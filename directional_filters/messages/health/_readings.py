"""Faults that one sensor's readings show: a wrong size, no gravity, stuck, clipped, two IMUs."""

from __future__ import annotations

import math
import statistics
from collections import deque
from typing import Any

import numpy as np

from directional_filters.messages._faults import Problem
from directional_filters.messages._units import GRAVITY
from directional_filters.messages.health._check import diagnosis
from directional_filters.messages.health._window import Window, lengths
from directional_filters.numerics._types import Array

_REMEMBERED = 20  # windows; a fall from 100 m is over before half of them
_SPINNING = 3.0  # rad/s, at which the centripetal acceleration reaches 0.1 g at 0.1 m
_STUCK_TURN = math.radians(20)
_LEAST_RANGE = 1.9 * GRAVITY  # No accelerometer has less than 2 g.
_TILT_UNKNOWN = 'Until then it is left out, and only a quaternion can give the tilt.'


def is_like_gravity(size: float) -> bool:
    return 0.6 < size / GRAVITY < 1.5


class SizeCheck:
    """The acceleration's size against gravity's. Only calm spells can tell a unit."""

    def __init__(self) -> None:
        self._sizes: deque[float] = deque(maxlen=_REMEMBERED)
        self._means = self._sizes.copy()
        self._least = math.inf
        self._has_seen_gravity = False
        self._problem: Problem | None = None

    def judge(self, acceleration: Array, gyro: Array | None, parameters: Any) -> Problem | None:
        if gyro is not None and lengths(gyro[:: len(gyro) // 4 + 1]).min() > _SPINNING:
            return self._problem
        ordered = np.sort(lengths(acceleration))
        count = len(ordered)
        low, size, high = ordered[[count // 4, count // 2, 3 * count // 4]].tolist()
        self._sizes.append(size)
        self._means.append(float(ordered.mean()))
        is_calm = high - low < 0.1 * size and count > 1
        usual = statistics.median(self._sizes)
        if is_calm and abs(size / GRAVITY - 1) < 0.15 and abs(usual / GRAVITY - 1) < 0.3:
            self._has_seen_gravity, self._problem = True, None
        elif self._has_seen_gravity:
            if usual < 0.3 * GRAVITY:
                self._problem = _no_gravity(usual)
        elif not is_like_gravity(usual):
            self._least = min(self._least, size if count > 1 else math.inf)
            # Gravity in any unit keeps its size; noise and motion alone do not.
            keeps_size = high - low < 0.3 * size and self._least > 0.6 * usual
            named = _wrong_size(usual, is_calm, parameters) if keeps_size else None
            # However a body is thrown about, the mean size of what it feels is at least gravity.
            is_weak = statistics.median(self._means) < GRAVITY * min(len(self._means) / 10, 0.6)
            if named is not None:
                self._problem = named
            elif is_weak and (self._problem is None or size < 0.2 * usual):
                self._problem = _no_gravity(usual)
        return self._problem


def _wrong_size(size: float, is_calm: bool, parameters: Any) -> Problem | None:
    scale = parameters.acceleration_scale
    for likely, unit, values in (
        (1.0, 'g', {'acceleration_unit': 'g'}),
        (GRAVITY**2, 'm/s^2 already', {'acceleration_unit': 'm/s^2'}),
        (1e3, 'milli-g', {'acceleration_scale': scale * GRAVITY / 1e3}),
    ):
        is_new = any(getattr(parameters, name) != value for name, value in values.items())
        if 0.8 < size / likely < 1.25 and is_new:
            finding = f'The acceleration is near {likely:.3g}, so it is likely in {unit}.'
            return diagnosis('acceleration_unit', 'accelerometer', finding, **values)
    if not is_calm or size < 0.2 * GRAVITY:
        return None
    finding = (
        f'The acceleration is a steady {size:.3g} m/s^2, where gravity gives 9.81, so the driver '
        "likely takes the sensor's range for another."
    )
    scale *= _round_factor(GRAVITY / size)
    return diagnosis('acceleration_scale', 'accelerometer', finding, acceleration_scale=scale)


def _no_gravity(size: float) -> Problem:
    finding = (
        f'The acceleration is about {size:.2g} m/s^2, so gravity has likely been taken out of it. '
        f'Have the driver publish the raw acceleration. {_TILT_UNKNOWN}'
    )
    return diagnosis('no_gravity', 'accelerometer', finding)


def _round_factor(factor: float, tolerance: float = 0.08) -> float:
    """Return the power of two that is near a factor, if one is: ranges differ by those."""
    power = 2.0 ** round(math.log2(factor))
    return power if abs(factor / power - 1) < tolerance else factor


class StuckCheck:
    """A vector that stays the same to the last digit, while the gyro says that it should turn."""

    def __init__(self) -> None:
        self._value: Array | None = None
        self._turn = self._most = np.zeros(3)

    def judge(self, vectors: Array, turns: Array | None) -> bool:
        if (vectors != vectors[0]).any() or not vectors[0].any():
            self._value = None
            return False
        if self._value is None or (self._value != vectors[0]).any():
            self._value, self._turn, self._most = vectors[0], np.zeros(3), np.zeros(3)
        if turns is not None:
            # Only a change of rate counts. A bias, or a simulated steady curve, has none.
            rates = np.cross(turns.sum(axis=0), vectors[0] / lengths(vectors[0]))
            self._most = self._most + np.abs(rates - self._turn)
            self._turn = rates
        return bool(lengths(self._most) > _STUCK_TURN)


def is_railed(acceleration: Array) -> bool:
    """Tell whether an axis stays at one value that gravity cannot explain."""
    constant = (acceleration == acceleration[0]).all(axis=0)
    return bool((constant & (np.abs(acceleration[0]) > _LEAST_RANGE)).any())


def stuck_acceleration(acceleration: Array) -> Problem:
    x, y, z = acceleration[-1]
    finding = (
        f'The acceleration is stuck at ({x:.4g}, {y:.4g}, {z:.4g}) m/s^2. Restart the sensor, and '
        f'check its wiring and its driver. {_TILT_UNKNOWN}'
    )
    return diagnosis('acceleration_stuck', 'accelerometer', finding)


def find_clipping(acceleration: Array) -> Problem | None:
    """Return a problem if a tenth of the samples stop at one extreme value."""
    sizes = np.abs(acceleration)
    limit = sizes.max()
    count = np.count_nonzero(sizes > limit * (1 - 1e-4)) if limit > _LEAST_RANGE else 0
    if count < max(0.1 * len(sizes), 5):
        return None
    finding = (
        f'The acceleration stops at {limit / GRAVITY:.2g} g, the end of its range, which biases '
        'the tilt. Choose a wider range in the driver, or damp the mount.'
    )
    return diagnosis('acceleration_clipped', 'accelerometer range', finding)


def alternates(window: Window) -> bool:
    """Tell whether the readings leap between two series of one size, as two IMUs' would.

    Vibration near half the sample rate leaps too, but changes the size.
    """
    for vectors, least in ((window.acceleration, 0.3 * GRAVITY), (window.gyro, 0.2)):
        if vectors is None or len(vectors) < 12:
            continue
        steps = lengths(vectors[1:] - vectors[:-1])
        leaps = np.flatnonzero(steps[6:] > least) + 7
        if len(leaps) < 0.2 * len(steps):
            continue
        sizes, steps = lengths(vectors), steps[leaps - 1]
        earlier = vectors[leaps[:, None] - np.arange(2, 8)]
        returns = lengths(earlier - vectors[leaps, None]).min(axis=1) < 0.2 * steps
        alike = np.abs(sizes[leaps] - sizes[leaps - 1]) < 0.1 * steps
        if np.mean(returns & alike) > 0.8:
            return True
    return False


TWO_IMUS = diagnosis(
    'two_imus',
    'imu',
    'The readings leap back and forth between two sets of axes, so two IMUs likely share this '
    'topic and frame. Give each its own topic, or its own frame_id and static transform.',
)
