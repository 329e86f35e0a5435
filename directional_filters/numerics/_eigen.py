"""Eigenvalues and eigenvectors of small symmetric matrices."""

from __future__ import annotations

import math

import numpy as np

from directional_filters.numerics._jit import kernel, loops_for
from directional_filters.numerics._matrices import copied
from directional_filters.numerics._types import Array

LARGEST_SIZE = 6
"""Above this size LAPACK is faster than the loops."""

_MOST_SWEEPS = 30
_NEGLIGIBLE = 1e-16  # of the geometric mean of its two diagonal entries


def _by_lapack(matrix: Array) -> tuple[Array, Array]:
    values, vectors = np.linalg.eigh(matrix)
    return values, np.ascontiguousarray(vectors)


@kernel
def _turned(first: float, second: float, cos: float, sin: float) -> tuple[float, float]:
    return cos * first - sin * second, sin * first + cos * second


@loops_for(_by_lapack)
def eigh(matrix: Array) -> tuple[Array, Array]:
    """Return the ascending eigenvalues, and the eigenvectors as columns.

    This is the cyclic Jacobi method: Golub and Van Loan, Matrix Computations, section 8.5.
    """
    size, rest = len(matrix), copied(matrix)  # Of `rest`, only what is off the diagonal counts.
    values, vectors = np.empty(size), np.zeros((size, size))
    for p in range(size):
        values[p], vectors[p, p] = matrix[p, p], 1.0
    for _ in range(_MOST_SWEEPS):
        is_diagonal = True
        for p in range(size):
            for q in range(p + 1, size):
                entry, gap = rest[q, p], 0.5 * (values[q] - values[p])
                if entry * entry > _NEGLIGIBLE**2 * abs(values[p] * values[q]):
                    is_diagonal = False
                    tan = entry / (gap + math.copysign(math.sqrt(gap * gap + entry * entry), gap))
                    cos = 1.0 / math.sqrt(1.0 + tan * tan)
                    values[p] -= tan * entry
                    values[q] += tan * entry
                    sin = cos * tan
                    for k in range(size):
                        first, second = vectors[k, p], vectors[k, q]
                        vectors[k, p], vectors[k, q] = _turned(first, second, cos, sin)
                        rest[p, k], rest[q, k] = _turned(rest[p, k], rest[q, k], cos, sin)
                        rest[k, p], rest[k, q] = rest[p, k], rest[q, k]
                    rest[p, q] = rest[q, p] = 0.0
        if is_diagonal:
            break
    for p in range(size):
        for q in range(p + 1, size):
            if values[q] < values[p]:
                values[p], values[q] = values[q], values[p]
                for k in range(size):
                    vectors[k, p], vectors[k, q] = vectors[k, q], vectors[k, p]
    return values, vectors
