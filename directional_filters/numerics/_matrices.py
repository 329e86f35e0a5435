"""Algebra on small matrices, which are C-contiguous float64 arrays.

Each operation is numpy's, and has loops that replace it under numba. The loops pass over the zeros
of a Jacobian or a transition, which BLAS cannot, and they compile faster than array expressions.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.linalg import lapack

from directional_filters.numerics._jit import loops_for
from directional_filters.numerics._types import Array, IntArray

_LEAST_PIVOT = 1e-14  # of its diagonal entry; below that, rounding has spoilt it


@loops_for(np.copyto)
def copy_into(target: Array, source: Array) -> None:
    for i in range(target.size):
        target.flat[i] = source.flat[i]


@loops_for(np.ndarray.copy)
def copied(source: Array) -> Array:
    result = np.empty(source.shape)
    copy_into(result, source)
    return result


def _add_into(target: Array, source: Array, factor: float) -> None:
    target += source if factor == 1.0 else factor * source


@loops_for(_add_into)
def add_into(target: Array, source: Array, factor: float) -> None:
    """Add a multiple of one array to another."""
    for i in range(target.size):
        target.flat[i] += factor * source.flat[i]


@loops_for(lambda first, second, factor: first + factor * second)
def summed(first: Array, second: Array, factor: float) -> Array:
    """Return one array plus a multiple of another."""
    result = copied(first)
    add_into(result, second, factor)
    return result


@loops_for(lambda matrix: matrix.T.copy())
def transposed(matrix: Array) -> Array:
    result = np.empty((matrix.shape[1], matrix.shape[0]))
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            result[j, i] = matrix[i, j]
    return result


@loops_for(lambda matrix, rows: matrix.take(rows, 0))
def rows_of(matrix: Array, rows: IntArray) -> Array:
    result = np.empty((len(rows), matrix.shape[1]))
    for i in range(len(rows)):
        row = rows[i]
        for j in range(matrix.shape[1]):
            result[i, j] = matrix[row, j]
    return result


@loops_for(lambda matrix, columns: matrix.take(columns, 1))
def columns_of(matrix: Array, columns: IntArray) -> Array:
    result = np.empty((matrix.shape[0], len(columns)))
    for i in range(matrix.shape[0]):
        for j in range(len(columns)):
            result[i, j] = matrix[i, columns[j]]
    return result


@loops_for(np.ndarray.dot)
def apply(matrix: Array, vector: Array) -> Array:
    """Return A v."""
    result = np.empty(matrix.shape[0])
    for i in range(matrix.shape[0]):
        total = 0.0
        for j in range(matrix.shape[1]):
            total += matrix[i, j] * vector[j]
        result[i] = total
    return result


@loops_for(lambda matrix, vector: vector.dot(matrix))
def apply_transposed(matrix: Array, vector: Array) -> Array:
    """Return A' v."""
    result = np.zeros(matrix.shape[1])
    for i in range(matrix.shape[0]):
        factor = vector[i]
        for j in range(matrix.shape[1]):
            result[j] += factor * matrix[i, j]
    return result


@loops_for(lambda matrix: np.einsum('ij,ij->j', matrix, matrix))
def column_squares(matrix: Array) -> Array:
    """Return the diagonal of A' A."""
    result = np.zeros(matrix.shape[1])
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            result[j] += matrix[i, j] * matrix[i, j]
    return result


def _add_product(target: Array, left: Array, right: Array, factor: float) -> None:
    _add_into(target, left.dot(right), factor)


@loops_for(_add_product)
def add_product(target: Array, left: Array, right: Array, factor: float) -> None:
    """Add a multiple of A B. Three rows of B are added at a time, unless A has zeros for them."""
    last = left.shape[1] - 1
    for i in range(left.shape[0]):
        for k in range(0, last + 1, 3):
            m, n = min(k + 1, last), min(k + 2, last)
            a = factor * left[i, k]
            b = factor * left[i, m] if m > k else 0.0
            c = factor * left[i, n] if n > m else 0.0
            if a != 0.0 or b != 0.0 or c != 0.0:
                for j in range(right.shape[1]):
                    target[i, j] += a * right[k, j] + b * right[m, j] + c * right[n, j]


@loops_for(np.ndarray.dot)
def product(left: Array, right: Array) -> Array:
    """Return A B."""
    result = np.zeros((left.shape[0], right.shape[1]))
    add_product(result, left, right, 1.0)
    return result


@loops_for(lambda left, right: left.dot(right.T))
def product_transposed(left: Array, right: Array) -> Array:
    """Return A B'."""
    result = np.empty((left.shape[0], right.shape[0]))
    for i in range(left.shape[0]):
        for j in range(right.shape[0]):
            total = 0.0
            for k in range(left.shape[1]):
                total += left[i, k] * right[j, k]
            result[i, j] = total
    return result


def _put_rows(target: Array, rows: IntArray, source: Array) -> None:
    target[rows] = source


@loops_for(_put_rows)
def put_rows(target: Array, rows: IntArray, source: Array) -> None:
    for i in range(len(rows)):
        row = rows[i]
        for j in range(target.shape[1]):
            target[row, j] = source[i, j]


def _put_columns(target: Array, columns: IntArray, source: Array) -> None:
    target[:, columns] = source


@loops_for(_put_columns)
def put_columns(target: Array, columns: IntArray, source: Array) -> None:
    for i in range(target.shape[0]):
        for j in range(len(columns)):
            target[i, columns[j]] = source[i, j]


def _add_corner(target: Array, source: Array) -> None:
    target[: len(source), : len(source)] += source


@loops_for(_add_corner)
def add_corner(target: Array, source: Array) -> None:
    """Add a square matrix to the first rows and columns of a larger one."""
    for i in range(len(source)):
        for j in range(len(source)):
            target[i, j] += source[i, j]


def _add_diagonal(target: Array, values: Array) -> None:
    target.flat[:: len(target) + 1] += values


@loops_for(_add_diagonal)
def add_diagonal(target: Array, values: Array) -> None:
    for i in range(len(values)):
        target[i, i] += values[i]


@loops_for(lambda matrix: 0.5 * (matrix + matrix.T))
def symmetrized(matrix: Array) -> Array:
    result = np.empty(matrix.shape)
    for i in range(len(matrix)):
        for j in range(i + 1):
            result[i, j] = result[j, i] = 0.5 * (matrix[i, j] + matrix[j, i])
    return result


def _whitener_by_rows(covariance: Array) -> Array:
    """Return L^-1, with Cholesky's factor L found row by row."""
    size = len(covariance)
    factor, inverse = np.zeros((size, size)), np.zeros((size, size))
    for row in range(size):
        pivot = covariance[row, row]
        for above in range(row):
            entry = covariance[row, above]
            for column in range(above):
                entry -= factor[row, column] * factor[above, column]
            if entry != 0.0:
                factor[row, above] = entry = entry * inverse[above, above]
                pivot -= entry * entry
                for column in range(above + 1):
                    inverse[row, column] -= entry * inverse[above, column]
        inverse[row, row] = 1.0
        scale = 1.0 / math.sqrt(max(pivot, _LEAST_PIVOT * covariance[row, row], 1e-300))
        for column in range(row + 1):
            inverse[row, column] *= scale
    return inverse


def _whitener_by_lapack(covariance: Array) -> Array:
    factor, failed = lapack.dpotrf(covariance.T)
    return _whitener_by_rows(covariance) if failed else lapack.dtrtri(factor, overwrite_c=1)[0].T


whitener_of = loops_for(_whitener_by_lapack)(_whitener_by_rows)
"""Return L^-1 for a covariance L L'. A pivot that rounding has spoilt is floored."""
