"""The gyro against gravity, on a body that is moved about too much to show gravity directly.

The acceleration, turned into fixed axes by the gyro and integrated, is gravity times the time plus
the body's velocity. With the right gyro that velocity stays at a few m/s. With a wrong one,
gravity leaks into it: a tilt error of 10 degrees adds 1.7 m/s every second.
"""

from __future__ import annotations

from collections import deque

import numpy as np

from directional_filters.messages.health._turning import LEVI_CIVITA
from directional_filters.messages.health._window import Window, lengths, middles
from directional_filters.numerics._quaternion import as_matrix_all, from_rotation_vector_all
from directional_filters.numerics._types import Array

_LEAST_PARTS, _MOST_PARTS = 4, 24  # of a step of the checks
_PART_TURN = 0.25  # rad: in a part that turns by more, the order of the turns begins to matter
_LEAST_STEPS, _MOST_STEPS = 8, 20
_MOST_ROWS = _LEAST_STEPS * _MOST_PARTS
_REFINED = 8  # corrections that get a second step
_KEPT = 0.8  # of the earlier searches' weight, at each new one
_SPEED_PER_BIAS = 2.0  # m/s of drift that weigh as much as 1 rad/s of bias: a weak prior


class Drift:
    """The last ten seconds, as rows of a duration, a rotation vector and a change of velocity."""

    def __init__(self) -> None:
        self._steps: deque[Array] = deque(maxlen=_MOST_STEPS)
        self._squares: Array | float = 0.0

    @property
    def is_ready(self) -> bool:
        return len(self._steps) >= _LEAST_STEPS

    def add(self, window: Window, acceleration: Array | None) -> None:
        """Take in the part of a window that the one before did not hold."""
        if window.turns is None or window.gyro is None or acceleration is None:
            self._steps.clear()
            return
        new = slice(max(window.repeated - 1, 0), None)
        t = window.t[new]
        rates = np.column_stack([np.ones(len(t)), window.gyro[new], acceleration[new]])
        increments = middles(rates) * (t[1:] - t[:-1])[:, None]
        count, needed = len(increments), int(lengths(increments[:, 1:4]).sum() / _PART_TURN)
        parts = min(max(needed, _LEAST_PARTS), _MOST_PARTS, count)
        if needed > 2 * parts:
            self._steps.clear()
        elif parts:
            self._steps.append(np.add.reduceat(increments, np.arange(parts) * count // parts))

    def speeds(self, corrections: Array) -> Array:
        """Return the RMS velocity that is left under each correction of the gyro, in m/s.

        The start's velocity, gravity and the gyro's bias are fitted, by two Gauss-Newton steps.
        """
        rows = np.concatenate(self._steps)[-_MOST_ROWS:]
        durations, turns = rows[:, 0], rows[:, 1:4] @ corrections.swapaxes(1, 2)
        speeds, biases = _fit(durations, turns, rows[:, 4:])
        # The first row and the last are the ones that the rest are measured against.
        near = np.unique([0, len(speeds) - 1, *np.argsort(speeds)[:_REFINED]])
        turns = turns[near] - durations[:, None] * biases[near, None]
        speeds[near] = _fit(durations, turns, rows[:, 4:])[0]
        return speeds

    def pooled(self, speeds: Array) -> Array:
        """Pool a search's speeds with those of the searches before, of which the oldest fade."""
        self._squares = squares = _KEPT * self._squares + speeds**2
        return np.sqrt(squares)


def _fit(durations: Array, turns: Array, pushes: Array) -> tuple[Array, Array]:
    """Return the RMS velocity and the bias for each series of turns, to first order."""
    count = len(durations)
    halves = as_matrix_all(from_rotation_vector_all(turns / 2))
    attitudes = halves @ halves
    for shift in 2 ** np.arange((count - 1).bit_length()):  # A running product, by doubling.
        attitudes[:, shift:] = attitudes[:, :-shift] @ attitudes[:, shift:]
    attitudes = attitudes @ halves.swapaxes(2, 3)
    pushes = (attitudes @ pushes[..., None])[..., 0]
    # A bias b turns the axes by (sum R dt) b, which changes a push p by -p x (sum R dt) b.
    turned = np.cumsum(attitudes * durations[:, None, None], axis=1)
    by_bias = -np.tensordot(pushes, LEVI_CIVITA, (2, 1)) @ (turned - turned[:, count // 2, None])
    columns = np.cumsum(np.concatenate([by_bias, pushes[..., None]], axis=3), axis=1)
    line = np.linalg.qr(np.column_stack([np.ones(count), np.cumsum(durations)]))[0]
    columns = columns.reshape(len(turns), count, 12)
    columns = (columns - line @ (line.T @ columns)).reshape(len(turns), -1, 4)
    moments = columns.swapaxes(1, 2) @ columns / count
    prior = _SPEED_PER_BIAS**2 + 1e-9 * moments.max()
    normal, cross = moments[:, :3, :3] + prior * np.eye(3), moments[:, :3, 3:]
    biases = np.linalg.solve(normal, cross)
    left = moments[:, 3, 3] - (cross * biases).sum(axis=(1, 2))
    return np.sqrt(left.clip(0)), biases[..., 0]
