"""The Kalman filter's steps on a covariance, for any state whose error is a vector.

The caller keeps the mean, and adds each correction to it in its own way, so the same steps serve
vectors, directions and rotations. Only the steps named `*_in_place` change an argument.
See Bar-Shalom, Li and Kirubarajan, Estimation with Applications to Tracking and Navigation, 5.2.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import (
    add_into,
    add_product,
    apply,
    apply_transposed,
    copied,
    product,
    product_transposed,
    put_columns,
    put_rows,
    symmetrized,
    transposed,
    whitener_of,
)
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
def transform(covariance: Array, jacobian: Array) -> Array:
    """Return J P J', the covariance of J error."""
    return product(jacobian, transposed(product(jacobian, covariance)))


@kernel
def propagate(covariance: Array, transition: Array, noise: Array) -> Array:
    """Return F P F' + Q, exactly symmetric."""
    predicted = transform(covariance, transition)
    add_into(predicted, noise, 1.0)
    return symmetrized(predicted)


@kernel
def transform_in_place(covariance: Array, rows: IntArray, transition: Array) -> None:
    """Replace P by F P F', where F is the identity but for these rows, which are given."""
    moved = product(transition, covariance)
    put_columns(moved, rows, symmetrized(product(transition, transposed(moved))))
    put_rows(covariance, rows, moved)
    put_columns(covariance, rows, transposed(moved))


@kernel
def score(covariance: Array, measurement: Linearization) -> Score:
    """Compare a measurement with its prediction. `update` applies the result."""
    cross = product(measurement.jacobian, covariance)
    spread = product_transposed(cross, measurement.jacobian)
    add_into(spread, measurement.noise, 1.0)
    whitener = whitener_of(spread)
    whitened = apply(whitener, measurement.residual)
    distance, log_density = 0.0, 0.0
    for row in range(len(whitened)):
        distance += whitened[row] * whitened[row]
        log_density += math.log(whitener[row, row]) - 0.5 * math.log(math.tau)
    gain = product(whitener, cross)
    return Score(distance, log_density - 0.5 * distance, whitened, gain, whitener)


@kernel
def update_in_place(covariance: Array, scored: Score) -> Array:
    """Replace P by the posterior P - K S K', and return the mean's correction K residual."""
    gain = scored.whitened_gain
    add_product(covariance, transposed(gain), gain, -1.0)
    return apply_transposed(gain, scored.whitened)


@kernel
def update(covariance: Array, scored: Score) -> tuple[Array, Array]:
    """Return the mean's correction and the posterior covariance."""
    posterior = copied(covariance)
    return update_in_place(posterior, scored), posterior


@kernel
def weaken(measurement: Linearization, factor: float) -> Linearization:
    """Return the measurement with its noise covariance multiplied by `factor`."""
    noise = np.zeros(measurement.noise.shape)
    add_into(noise, measurement.noise, factor)
    return Linearization(measurement.residual, measurement.jacobian, noise)


@kernel
def of_the_past(measurement: Linearization, transition: Array, noise: Array) -> Linearization:
    """Return a measurement of an earlier state as one of the present, given F and Q back to it."""
    blur = transform(noise, measurement.jacobian)
    add_into(blur, measurement.noise, 1.0)
    return Linearization(measurement.residual, product(measurement.jacobian, transition), blur)


@kernel
def embed(measurement: Linearization, columns: IntArray, size: int) -> Linearization:
    """Return a model's measurement on a state of `size`, in which its own columns lie there."""
    jacobian = np.zeros((len(measurement.residual), size))
    put_columns(jacobian, columns, measurement.jacobian)
    return Linearization(measurement.residual, jacobian, measurement.noise)
