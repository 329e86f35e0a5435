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
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import tangent_basis
from directional_filters.numerics._sphere_points import orbit_interval, orbit_layout
from directional_filters.numerics._types import Array, IntArray

_tempered = kernel(tempered)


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
        # The copy is writable and contiguous, so that numba compiles the step only once.
        mean, kappa, remaining, points = _step(
            mean, logs.copy(), remaining, allowed, factors, places, rows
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
    weights, power = _tempered(logs, remaining, allowed)
    mean, kappa = _fit(mean, weights.dot(rows))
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
    np.multiply(factors, terms[places], rows)
    x, y, z = mean
    u, v = tangent_basis(mean)
    return rows.dot(np.array(u + v + (-x, -y, -z) + mean).reshape(4, 3))


@kernel
def _fit(mean: Vector, sums: Array) -> tuple[Vector, float]:
    """Return the mean and kappa that match the weighted sum of the rows about this mean."""
    total = float(sums[3])
    a, b, drop = float(sums[0]) / total, float(sums[1]) / total, float(sums[2]) / total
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
