"""The Kalman filter's steps on a covariance, for any state whose error is a vector.

The caller keeps the mean, and adds each correction to it in its own way, so the same steps serve
vectors, directions and rotations. No step changes its arguments. Arrays are C-contiguous float64.
See Bar-Shalom, Li and Kirubarajan, Estimation with Applications to Tracking and Navigation, 5.2.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._types import Array, IntArray


class Linearization(NamedTuple):
    """A measurement as residual = H error + noise: z - h(x) (m,), H (m, n) and R (m, m)."""

    residual: Array
    jacobian: Array
    noise: Array


class Score(NamedTuple):
    """How a measurement compares with its prediction, whose covariance is S = H P H' + R = L L'.

    distance: the squared Mahalanobis distance, chi-squared with m degrees of freedom.
    whitened: L^-1 residual, (m,). whitened_gain: L^-1 H P, (m, n). whitener: L^-1, (m, m).
    """

    distance: float
    log_likelihood: float
    whitened: Array
    whitened_gain: Array
    whitener: Array


@kernel
def transposed(matrix: Array) -> Array:
    """Return a C-contiguous transpose, so that numba compiles one matrix product and not four."""
    return matrix.T.copy()


@kernel
def product(left: Array, right: Array) -> Array:
    """Return a matrix product. numba compiles each `@` anew, and this one only once."""
    return np.dot(left, right)


@kernel
def apply(matrix: Array, vector: Array) -> Array:
    """Return the product of a matrix and a vector."""
    return np.dot(matrix, vector)


@kernel
def transform(covariance: Array, jacobian: Array) -> Array:
    """Return J P J', the covariance of J error."""
    return product(jacobian, transposed(product(jacobian, covariance)))


@kernel
def propagate(covariance: Array, transition: Array, noise: Array) -> Array:
    """Return F P F' + Q, exactly symmetric."""
    predicted = transform(covariance, transition) + noise
    return 0.5 * (predicted + transposed(predicted))


@kernel
def whitener_of(covariance: Array) -> Array:
    """Return L^-1 for a small covariance L L'. A pivot that rounding has spoilt is floored."""
    size = len(covariance)
    inverse = np.zeros((size, size))
    for row in range(size):
        pivot = covariance[row, row]
        for above in range(row):
            factor = 0.0  # L[row, above]
            for column in range(above + 1):
                factor += inverse[above, column] * covariance[row, column]
            pivot -= factor * factor
            for column in range(above + 1):
                inverse[row, column] -= factor * inverse[above, column]
        inverse[row, row] = 1.0
        scale = 1.0 / math.sqrt(max(pivot, 1e-14 * covariance[row, row], 1e-300))
        for column in range(row + 1):
            inverse[row, column] *= scale
    return inverse


@kernel
def score(covariance: Array, measurement: Linearization) -> Score:
    """Compare a measurement with its prediction. `update` applies the result."""
    cross = product(measurement.jacobian, covariance)
    whitener = whitener_of(product(cross, transposed(measurement.jacobian)) + measurement.noise)
    whitened = apply(whitener, measurement.residual)
    distance, log_density = 0.0, 0.0
    for row in range(len(whitened)):
        distance += whitened[row] * whitened[row]
        log_density += math.log(whitener[row, row]) - 0.5 * math.log(math.tau)
    gain = product(whitener, cross)
    return Score(distance, log_density - 0.5 * distance, whitened, gain, whitener)


@kernel
def update(covariance: Array, scored: Score) -> tuple[Array, Array]:
    """Return the mean's correction K residual, and the posterior covariance P - K S K'."""
    gain = transposed(scored.whitened_gain)
    return apply(gain, scored.whitened), covariance - product(gain, scored.whitened_gain)


@kernel
def weaken(measurement: Linearization, factor: float) -> Linearization:
    """Return the measurement with its noise covariance multiplied by `factor`."""
    return Linearization(measurement.residual, measurement.jacobian, factor * measurement.noise)


@kernel
def embed(measurement: Linearization, columns: IntArray, size: int) -> Linearization:
    """Return a model's measurement on a state of `size`, in which its own columns lie there."""
    jacobian = np.zeros((len(measurement.residual), size))
    for row in range(len(jacobian)):
        for own in range(len(columns)):
            jacobian[row, columns[own]] = measurement.jacobian[row, own]
    return Linearization(measurement.residual, jacobian, measurement.noise)
