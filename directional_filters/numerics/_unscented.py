"""Sigma points of a Gaussian (Julier and Uhlmann, Proc. IEEE 92(3), 2004)."""

from __future__ import annotations

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._types import Array


@kernel
def sigma_offsets(root: Array, stride: float) -> Array:
    """Return n offsets from the mean and their opposites, for the covariance root' root."""
    size = len(root)
    offsets = np.empty((2 * size, size))
    for row in range(size):
        for column in range(size):
            offsets[row, column] = stride * root[row, column]
            offsets[size + row, column] = -stride * root[row, column]
    return offsets
