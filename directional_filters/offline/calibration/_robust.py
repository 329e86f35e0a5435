"""Weights that keep gross errors and long stays from ruling a least-squares fit."""

from __future__ import annotations

import numpy as np

from directional_filters.numerics._types import Array

_WIDTH = 3.0  # A residual of this many times the median one has half the weight.


def cauchy_weights(squares: Array, shares: Array | None = None) -> Array:
    """Return a weight for each squared residual. `shares` weigh them in their median."""
    order = np.argsort(squares)
    total = np.cumsum(np.ones(len(squares)) if shares is None else shares[order])
    median = squares[order[np.searchsorted(total, total[-1] / 2)]]
    return 1 / (1 + squares / (_WIDTH**2 * median + 1e-24))


def even_shares(points: Array, cell: float) -> Array:
    """Return a weight for each point, so that a long stay in one cell does not outvote others."""
    _, index, crowd = np.unique(
        np.floor(points / cell), axis=0, return_inverse=True, return_counts=True
    )
    return np.minimum(1.0, 2 * np.median(crowd) / crowd[index.ravel()])
