"""The gyro against the sensors that see the same turning.

A vector v that is fixed in the world changes in body axes by dv = -w x v dt. Summed over a window
with the weights h, for a gyro reading g with w = M g,

    sum h dv = -sum h (M g dt) x v,

which is linear in M and holds at any turn rate. A quaternion's increments equal M g dt themselves.
So a few moments of each window are enough to try every permutation, sign and scale.
"""

from __future__ import annotations

from collections import deque
from typing import NamedTuple

import numpy as np

from directional_filters.messages.health._thresholds import THRESHOLDS
from directional_filters.messages.health._window import lengths, middles
from directional_filters.numerics._types import Array

LEVI_CIVITA = np.cross(np.eye(3)[:, None], np.eye(3)).transpose(2, 0, 1)


class Turn(NamedTuple):
    """One window: the change that a sensor saw, in radians, and that which the gyro implies.

    design: (3, 3, 3); the gyro, corrected by M, implies design[i, j, k] M[j, k].
    size: the root sum of squares of both changes. extra: what the sensor's own check keeps.
    """

    seen: Array
    implied: Array
    design: Array
    size: float
    extra: tuple[Array, ...] = ()


def make_turn(seen: Array, design: Array, *extra: Array) -> Turn:
    implied = design.trace(axis1=1, axis2=2)
    return Turn(seen, implied, design, float(np.sqrt(seen @ seen + implied @ implied)), extra)


def vector_turn(vectors: Array, weights: Array, turns: Array) -> Turn:
    """Return the turn of a vector of about unit length.

    Its extras are sum h g dt v', sum h g dt, and the vector at mid-window.
    """
    moment = turns.T @ middles(vectors)
    seen = weights @ (vectors[1:] - vectors[:-1])
    third = len(vectors) // 3
    centre = vectors[third:-third].mean(axis=0)
    return make_turn(seen, -LEVI_CIVITA @ moment.T, moment, turns.sum(axis=0), centre)


class Witness:
    """The latest windows in which a sensor or the gyro saw turning.

    Rest adds no evidence and takes none away. A misfit is the mean of the squared residuals, each
    over its window's size: 0.2 for a gyro that is twice too large, and 2 for a flipped sign.
    """

    def __init__(self) -> None:
        self.turns: deque[Turn] = deque(maxlen=THRESHOLDS.remembered_windows)
        self._misfits: deque[float] = deque(maxlen=THRESHOLDS.remembered_windows)
        self._plain = self._misfits.copy()  # without those that a gyro's bias explains

    def add(self, turn: Turn) -> bool:
        """Keep a turn if it is evidence, and tell whether it is."""
        seen, size = turn.seen @ turn.seen, turn.size
        if seen < THRESHOLDS.least_seen_turn**2 and size < THRESHOLDS.least_implied_turn:
            return False
        residual = turn.seen - turn.implied
        self.turns.append(turn)
        error = float(np.sqrt(residual @ residual))
        self._misfits.append((error / size) ** 2)
        self._plain.append(self._misfits[-1] if error > THRESHOLDS.least_error else 0.0)
        return True

    @property
    def is_heard(self) -> bool:
        return len(self.turns) >= THRESHOLDS.least_windows

    @property
    def misfit(self) -> float:
        return sum(self._misfits) / max(len(self._misfits), 1)

    @property
    def objects(self) -> bool:
        return self.is_heard and sum(self._plain) > THRESHOLDS.misfit * len(self._plain)

    def is_explained_by(self, misfit: float) -> bool:
        """Tell whether a correction that leaves this misfit removes the objection."""
        # Among so many corrections, one often fits a few windows by chance.
        share = THRESHOLDS.explained * (len(self.turns) / THRESHOLDS.remembered_windows) ** 1.5
        return self.objects and misfit < min(share * self.misfit, THRESHOLDS.fit)

    def misfit_under(self, correction: Array) -> float:
        """Return the misfit with the gyro corrected by this matrix."""
        return float(misfits(*self.scaled(correction[None]))[0])

    def scaled(self, corrections: Array) -> tuple[Array, Array]:
        """Return the seen changes, and those implied under each correction, over their sizes."""
        seen, _, design, size, _ = zip(*self.turns)
        sizes = np.array(size)[:, None]
        implied = np.array(design).reshape(-1, 9) @ corrections.reshape(-1, 9).T
        return np.array(seen) / sizes, implied.T.reshape(len(corrections), -1, 3) / sizes


def misfits(seen: Array, implied: Array) -> Array:
    """Return the misfit of each correction, judged by the size that the windows then have."""
    sizes = lengths(seen) ** 2 + lengths(implied) ** 2
    return (lengths(seen - implied) ** 2 / sizes.clip(1e-12)).mean(axis=-1)
