"""The progressive update on isotropic samples in three dimensions, with one kernel call a step.

It gives what `progressive_update` gives with the distribution's own samples and fit. A sample at
the angle a from the mean, in the tangent direction t, is kept as the row

    (t_u sin a, t_v sin a, 1 - cos a, 1).

One product of the rows with the axes u, v, -mean and mean then places all samples, and one with
the samples' weights gives every sum that the fit needs.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

from directional_filters.distributions.sphere._von_mises_fisher import VonMisesFisher, trusted
from directional_filters.filters._base import LogLikelihood
from directional_filters.filters._progressive import allowed_spread, tempered, warn_of_conflict
from directional_filters.numerics._bessel import kappa_from_moments, length_spread_slope
from directional_filters.numerics._checks import log_values
from directional_filters.numerics._jit import kernel, loops_for
from directional_filters.numerics._quaternion import Floats, Vector
from directional_filters.numerics._sphere import tangent_basis
from directional_filters.numerics._sphere_points import orbit_interval, orbit_layout
from directional_filters.numerics._types import Array, IntArray


def update_on_orbits(
    state: VonMisesFisher,
    log_likelihood: LogLikelihood,
    orbits: int,
    per_orbit: int | None,
    threshold: float,
    max_steps: int,
) -> VonMisesFisher:
    """Apply the likelihood in powers that sum to 1, sampling and fitting anew after each."""
    allowed = allowed_spread(log_likelihood, threshold, max_steps)
    factors, places = _pattern(orbits, per_orbit)
    rows, remaining = np.empty(factors.shape), 1.0
    mean, kappa = tuple(state.mean.tolist()), state.kappa
    points: Any = _sample(mean, kappa, factors, places, rows)
    for _ in range(max_steps):
        logs = log_values('log_likelihood', log_likelihood(points), len(rows))
        mean, kappa, remaining, points = _step(
            mean, logs, remaining, allowed, factors, places, rows
        )
        if points is None:
            break
    else:
        warn_of_conflict(max_steps, remaining)
    return trusted(np.array(mean), kappa)


@lru_cache(maxsize=64)
def _pattern(orbits: int, per_orbit: int | None) -> tuple[Array, IntArray]:
    """Return `factors` and `places`, such that the rows are factors * terms[places].

    The terms are sin a and 1 - cos a of each orbit in turn, from the mean outwards, and then 1.
    """
    layout = orbit_layout(3, orbits, per_orbit)
    factors = np.ones((len(layout.steps), 4))
    factors[:, :2] = layout.tangents[:, :2]
    sines = 2 * layout.steps.astype(np.intp)
    return factors, np.column_stack([sines, sines, sines + 1, np.full_like(sines, 2 * orbits + 2)])


@kernel
def _step(
    mean: Vector,
    logs: Array,
    remaining: float,
    allowed: float,
    factors: Array,
    places: IntArray,
    rows: Array,
) -> tuple[Vector, float, float, Array | None]:
    """Return the next mean and kappa, the power still to apply, and if any the next points."""
    sums, power = _weighted_sums(rows, logs, remaining, allowed)
    mean, kappa = _fit(mean, sums)
    points = _sample(mean, kappa, factors, places, rows) if power < remaining else None
    return mean, kappa, remaining - power, points


@kernel
def _sample(mean: Vector, kappa: float, factors: Array, places: IntArray, rows: Array) -> Array:
    """Fill in the isotropic set's rows, and return its points."""
    orbits = int(places[-1, 0]) // 2
    interval = orbit_interval(orbits, len(rows), length_spread_slope(3, kappa)[1])
    terms = np.zeros(2 * orbits + 3)
    for orbit in range(1, orbits + 1):
        terms[2 * orbit] = math.sin(orbit * interval)
        terms[2 * orbit + 1] = 2.0 * math.sin(0.5 * orbit * interval) ** 2
    terms[-1] = 1.0
    x, y, z = mean
    u, v = tangent_basis(mean)
    return _placed(terms, factors, places, rows, u + v + (-x, -y, -z) + mean)


@kernel
def _fit(mean: Vector, sums: Floats) -> tuple[Vector, float]:
    """Return the mean and kappa that match the weighted sum of the rows about this mean."""
    a, b, drop = sums[0] / sums[3], sums[1] / sums[3], sums[2] / sums[3]
    c = 1.0 - drop
    (ux, uy, uz), (vx, vy, vz) = tangent_basis(mean)
    mx, my, mz = mean
    x, y, z = a * ux + b * vx + c * mx, a * uy + b * vy + c * my, a * uz + b * vz + c * mz
    length = math.sqrt(x * x + y * y + z * z)
    if length == 0.0:
        return mean, 0.0
    # This is (1 - length^2) / (1 + length), in terms that keep their digits when narrow.
    spread = (drop * (2.0 - drop) - a * a - b * b) / (1.0 + length)
    return (x / length, y / length, z / length), kappa_from_moments(3, length, spread)


def _placed_by_numpy(
    terms: Array, factors: Array, places: IntArray, rows: Array, axes: Floats
) -> Array:
    return np.multiply(factors, terms[places], rows).dot(np.array(axes).reshape(4, 3))


@loops_for(_placed_by_numpy)
def _placed(terms: Array, factors: Array, places: IntArray, rows: Array, axes: Floats) -> Array:
    """Fill in the rows, and return their product with the four axes, which lie end to end."""
    points = np.empty((len(rows), 3))
    for i in range(len(rows)):
        for k in range(4):
            rows[i, k] = factors[i, k] * terms[places[i, k]]
        a, b, c, d = rows[i, 0], rows[i, 1], rows[i, 2], rows[i, 3]
        for j in range(3):
            points[i, j] = a * axes[j] + b * axes[3 + j] + c * axes[6 + j] + d * axes[9 + j]
    return points


def _weighted_sums_by_numpy(
    rows: Array, logs: Array, remaining: float, allowed: float
) -> tuple[Floats, float]:
    weights, power = tempered(logs, remaining, allowed)
    return weights.dot(rows).tolist(), power


@loops_for(_weighted_sums_by_numpy)
def _weighted_sums(
    rows: Array, logs: Array, remaining: float, allowed: float
) -> tuple[Floats, float]:
    """Return the sum of the rows with the weights of `tempered`, and its power."""
    greatest, least = -math.inf, math.inf
    for log in logs:
        if log > -math.inf:
            greatest, least = max(greatest, log), min(least, log)
    spread = greatest - least
    power = remaining if spread * remaining <= allowed else allowed / spread
    a = b = drop = total = 0.0
    for i in range(len(rows)):
        weight = math.exp(max(power * (logs[i] - greatest), -2.0 * allowed))
        a, b, drop = a + weight * rows[i, 0], b + weight * rows[i, 1], drop + weight * rows[i, 2]
        total += weight
    return (a, b, drop, total), power
