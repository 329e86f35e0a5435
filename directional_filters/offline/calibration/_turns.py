"""The body's rotation within short windows, from the gyro, and where up is in each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array, IntArray

_LONGEST_STEP = 0.5  # s. Across a longer gap between gyro samples the rotation is not known.
_GYRO_ERRORS = 7  # Bias (3, rad/s), scale (3), and the other sensor's delay behind the gyro (s).


class Turns(NamedTuple):
    """The body's orientation at some instants. Only those of one window can be compared.

    window: each instant's window, counted from 0. rotation: (n, 3, 3), from the body's axes.
    sensitivity: (n, 3, 7), the rotation vector by which each of the gyro's errors turns it.
    up: the direction of the window's mean acceleration, after `rotation`; zero if not known.
    """

    window: IntArray
    rotation: Array
    sensitivity: Array
    up: Array

    @classmethod
    def unknown(cls, count: int) -> Turns:
        """Return turns that say nothing: each instant is a window of its own."""
        rotation = np.tile(np.eye(3), (count, 1, 1))
        sensitivity = np.zeros((count, 3, _GYRO_ERRORS))
        return cls(np.arange(count), rotation, sensitivity, np.zeros((count, 3)))

    @classmethod
    def join(cls, parts: list[Turns]) -> Turns:
        firsts = np.cumsum([0, *(part.window.max() + 1 for part in parts[:-1])])
        shifted = [part._replace(window=part.window + n) for part, n in zip(parts, firsts)]
        return cls(*map(np.concatenate, zip(*shifted)))

    def mean(self, values: Array, weights: Array | None = None) -> Array:
        """Return for each row of `values` the mean over its window."""
        weights = np.ones(len(values)) if weights is None else weights
        columns = values.reshape(len(values), -1).T
        sums = np.column_stack([np.bincount(self.window, weights * each) for each in columns])
        means = sums / np.bincount(self.window, weights)[:, None]
        return means[self.window].reshape(values.shape)

    def corrected(self, errors: Array) -> Array:
        """Return the rotations with these errors of the gyro taken out."""
        return Rotation.from_rotvec(-self.sensitivity @ errors).as_matrix() @ self.rotation


def integrate_imu(t: Array, rates: Array, forces: Array, at: Array, window: IntArray) -> Turns:
    """Return the turns at the instants `at`. Each rate is the mean over the step before its time.

    A rate error e turns the orientation by the integral of R e, to first order. A window is split
    wherever the gyro is silent.
    """
    steps = np.diff(t, prepend=t[0])
    silent = steps > _LONGEST_STEP
    steps[silent] = 0.0
    turned = _running_product(quaternion.from_rotation_vector_all(rates * steps[:, None]))
    matrices = quaternion.as_matrix_all(turned)
    integrands = np.concatenate([matrices, matrices * rates[:, None, :]], axis=2)
    integrals = np.cumsum(integrands * steps[:, None, None], axis=0)

    after = np.searchsorted(t, at).clip(max=len(t) - 1)
    known = ~silent[after] & (at >= t[0]) & (at <= t[-1])
    back = np.where(known, at - t[after], 0.0)
    rotation = matrices[after] @ Rotation.from_rotvec(rates[after] * back[:, None]).as_matrix()
    sensitivity = np.concatenate(
        [
            integrals[after] + integrands[after] * back[:, None, None],
            rotation @ rates[after][:, :, None],
        ],
        axis=2,
    )
    splits = (np.diff(window) != 0) | (np.diff(np.cumsum(silent)[after]) != 0)
    splits |= ~known[1:] | ~known[:-1]
    window = np.append(0, np.cumsum(splits))
    velocity = np.cumsum(quaternion.rotate_all(turned, forces) * steps[:, None], axis=0)[after]
    up = (velocity[np.append(splits, True)] - velocity[np.append(True, splits)])[window]
    up /= np.linalg.norm(up, axis=1, keepdims=True) + 1e-100
    turns = Turns(window, rotation, sensitivity, up)
    # Counted from each window's middle, the errors stay small enough for the first order.
    return turns._replace(sensitivity=sensitivity - turns.mean(sensitivity))


def _running_product(turns: Array) -> Array:
    """Return q0, q0 q1, q0 q1 q2, ..., in log n passes over the array."""
    shift = 1
    while shift < len(turns):
        turns[shift:] = quaternion.multiply_all(turns[:-shift], turns[shift:])
        shift *= 2
    return turns
