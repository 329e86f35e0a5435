"""A car on a hilly circuit, as a function of time. Its rear axle moves along its x axis."""

from __future__ import annotations

import numpy as np

from directional_filters.numerics._types import Array

# Seconds and m/s of one round: it waits, sets off, slows, speeds up, stops, reverses and stops.
_TIMES = np.array([0.0, 2, 8, 16, 20, 26, 32, 38, 41, 43, 46, 48, 50])
_SPEEDS = np.array([0.0, 0, 9, 9, 5, 11, 11, 0, 0, -2, -2, 0, 0])
_RADIUS = 45.0  # m


def _progress(t: Array) -> Array:
    """Return the distance along the circuit. Each change of speed is half a cosine wave."""
    rounds, within = np.divmod(t, _TIMES[-1])
    lengths = np.diff(_TIMES)
    means, halves = (_SPEEDS[1:] + _SPEEDS[:-1]) / 2, np.diff(_SPEEDS) / 2
    spent = (within[:, None] - _TIMES[:-1]).clip(0, lengths)
    covered = means * spent - halves * lengths / np.pi * np.sin(np.pi * spent / lengths)
    return rounds * (means @ lengths) + covered.sum(axis=1)


def drive(t: Array) -> tuple[Array, tuple[Array, Array, Array]]:
    """Return the rear axle's position, and the car's roll, pitch and yaw."""
    angle = _progress(t) / _RADIUS
    # In complex numbers, a circle with dents bends both ways.
    turn = np.exp(1j * angle)
    place = _RADIUS * (turn + 0.1 / turn + 0.09 * turn**4)
    tangent = _RADIUS * 1j * (turn - 0.1 / turn + 0.36 * turn**4)
    height, climb = 1.5 * np.sin(2 * angle), 3.0 * np.cos(2 * angle)
    angles = 0.03 * np.sin(3 * angle), -np.arctan2(climb, np.abs(tangent)), np.angle(tangent)
    return np.column_stack([place.real, place.imag, height]), angles
