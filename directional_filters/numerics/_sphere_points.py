"""Deterministic point sets on the sphere, about the last axis."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from directional_filters.numerics._bessel import length_spread_slope
from directional_filters.numerics._checks import read_only
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._sphere import log_area, unit_all
from directional_filters.numerics._types import Array


def equal_area_points(dimension: int, count: int) -> Array:
    """Return the centres of a partition of the unit sphere into regions of equal area.

    This is Leopardi's recursive zonal partition: two polar caps, and between them collars about
    as wide as a region, each of which is partitioned as the sphere of one dimension less.
    """
    if dimension == 2:
        angles = np.arange(count) * (math.tau / count)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    pole = np.eye(dimension)[-1:]
    if count <= 2:
        return np.vstack([pole, -pole])[:count]
    from scipy.special import betainc, betaincinv

    shape = 0.5 * (dimension - 1)

    def colatitude(regions: Array) -> Array:
        return 2.0 * np.arcsin(np.sqrt(betaincinv(shape, shape, regions / count)))

    cap = float(colatitude(np.ones(1))[0])
    side = math.exp((log_area(dimension) - math.log(count)) / (dimension - 1))
    ideal = np.linspace(cap, math.pi - cap, 1 + max(1, round((math.pi - 2.0 * cap) / side)))
    # The offset settles ties alike on every machine.
    above = np.unique(np.round(count * betainc(shape, shape, np.sin(0.5 * ideal) ** 2) + 1e-9))
    edges = colatitude(above)
    rows = [pole]
    for size, middle in zip(np.diff(above), 0.5 * (edges[1:] + edges[:-1])):
        ring = math.sin(middle) * equal_area_points(dimension - 1, int(size))
        rows.append(np.column_stack([ring, np.full(len(ring), math.cos(middle))]))
    return np.vstack([*rows, -pole])


def _balanced(points: Array) -> Array:
    """Return nearby unit vectors with zero mean and, if there are enough, an even scatter.

    Above the circle the partition has neither: a few regions may even leave out whole axes.
    """
    count, dimension = points.shape
    if count > dimension > 2:
        # A fixed, irregular nudge lets flat sets leave their subspace. Whitening would
        # otherwise stretch them until points coincide.
        roots = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        nudge = 2.0 * (1.0 - roots[-1] / roots[0]) / math.sqrt(dimension)
        points = points + nudge * np.sin(np.arange(points.size) ** 2.0).reshape(points.shape)
        for _ in range(1000):
            left, roots, right = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
            points = unit_all(left @ right)
            if roots[0] < (1.0 + 1e-12) * roots[-1]:
                break
    for _ in range(1000):
        mean = points.mean(axis=0)
        if np.abs(mean).max() < 1e-15:
            break
        points = unit_all(points - mean)
    return points


class Orbits(NamedTuple):
    """An isotropic set, but for the interval between its orbits. The first point is the centre."""

    orbits: int
    steps: Array
    tangents: Array
    weights: Array


@lru_cache(maxsize=64)
def orbit_layout(dimension: int, orbits: int, per_orbit: int | None) -> Orbits:
    """Return the layout of an isotropic set. None puts two points on each tangent axis."""
    if per_orbit is None:
        directions = np.kron(np.eye(dimension - 1), [[1.0], [-1.0]])
    elif dimension == 2:
        directions = (-1.0) ** np.arange(per_orbit)[:, None]
    else:
        directions = _balanced(equal_area_points(dimension - 1, per_orbit))
    size = len(directions)
    shares = np.ones(size)
    if dimension == 2:
        # An orbit on the circle has but two places, which must weigh the same.
        shares = size / (size + directions[:, 0] * directions.sum())
    tangents = np.zeros((orbits * size + 1, dimension))
    tangents[1:, :-1] = np.tile(directions, (orbits, 1))
    steps = np.append(0.0, np.repeat(np.arange(1.0, orbits + 1), size))
    weights = np.append(1.0, np.tile(shares, orbits)) / len(steps)
    return Orbits(orbits, read_only(steps), read_only(tangents), read_only(weights))


@kernel
def orbit_interval(orbits: int, size: int, spread: float) -> float:
    """Return the angle between orbits that gives `size` points the mean length 1 - spread.

    It is the x at which the Dirichlet kernel, sin((orbits + 1/2) x) / 2 sin(x / 2), has fallen
    from its peak by `drop`. That fall is the sum of 1 - cos(k x) over the orbits k. Newton's
    method starts from one such term with the sum's series up to x^4. This is already the answer
    for one orbit, and where the set is so narrow that the kernel's closed form cancels.
    """
    drop = spread * size * orbits / (size - 1)
    peak = orbits + 0.5
    squares = orbits * (orbits + 1) * peak / 3.0  # The sum of k^2.
    frequency = math.sqrt(0.6 * orbits * (orbits + 1) - 0.2)  # The root of sum k^4 / sum k^2.
    interval = 2.0 * math.asin(frequency * math.sqrt(0.5 * drop / squares)) / frequency
    if orbits == 1 or spread < 2e-5:
        return interval
    for _ in range(50):
        chord = 2.0 * math.sin(0.5 * interval)
        value = math.sin(peak * interval) / chord
        slope = (peak * math.cos(peak * interval) - value * math.cos(0.5 * interval)) / chord
        step = (peak - drop - value) / slope
        interval += step
        if abs(step) < 1e-7 * interval:
            break
    return interval


def isotropic_points(layout: Orbits, spread: float) -> Array:
    """Return the layout's points, with the mean resultant 1 - spread along the last axis."""
    angles = orbit_interval(layout.orbits, len(layout.steps), spread) * layout.steps
    points = layout.tangents * np.sin(angles)[:, None]
    points[:, -1] = np.cos(angles)
    return points


@lru_cache(maxsize=16)
def _even_directions(dimension: int) -> Array:
    """Return both ends of every axis, and in few dimensions the diagonals between each two."""
    axes = np.eye(dimension)
    first, second = np.triu_indices(dimension if dimension < 8 else 0, 1)
    half = unit_all(np.vstack([axes, axes[first] + axes[second], axes[first] - axes[second]]))
    return read_only(np.vstack([half, -half]))


def gauss_orbits(dimension: int, kappa: float) -> tuple[Array, Array]:
    """Return three weighted orbits with the mean and scatter of a von Mises-Fisher distribution.

    Their heights are the Gauss rule of the beta distribution with the mean and variance of
    (1 - cos) / 2, which is the true one both when uniform and when narrow. Evenly spaced orbits
    lack its tails, so a likelihood narrows them too little.
    """
    _, spread, variance = length_spread_slope(dimension, min(kappa, 1e100))
    total = spread * (2.0 - spread) / variance - 1.0
    shape = 0.5 * spread * total
    # The beta distribution's canonical moments give the factors of its Jacobi matrix.
    factors, rest = [0.0], 1.0
    for n in range(5):
        canonical = ((n + 1) // 2 if n % 2 else shape + n // 2) / (total + n)
        factors.append(rest * canonical / (0.5 * spread))
        rest = 1.0 - canonical
    _, a, b, c, d, e = factors
    jacobi = (a, 0.0, 0.0), (math.sqrt(a * b), b + c, 0.0), (0.0, math.sqrt(c * d), d + e)
    nodes, vectors = np.linalg.eigh(jacobi)

    drops = nodes * (spread if kappa < 1e100 else 0.5 * (dimension - 1) / kappa)
    directions = _even_directions(dimension - 1)
    points = np.empty((3, len(directions), dimension))
    points[..., :-1] = np.sqrt(drops * (2.0 - drops))[:, None, None] * directions
    points[..., -1] = 1.0 - drops[:, None]
    weights = vectors[0] ** 2 / len(directions)
    return points.reshape(-1, dimension), weights.repeat(len(directions))


def axial_points(moments: Array, mode_share: float) -> tuple[Array, Array]:
    """Return 2 d - 1 points with these second moments, the last axis first, and their weights."""
    others = len(moments) - 1
    pairs = moments[:-1] + (1.0 - mode_share) * moments[-1] / others
    squares = moments[:-1] / pairs
    points = np.zeros((2 * others + 1, others + 1))
    points[1::2, :-1] = np.diag(np.sqrt(squares))
    points[2::2, :-1] = -points[1::2, :-1]
    points[:, -1] = np.append(1.0, np.repeat(np.sqrt(1.0 - squares), 2))
    return points, np.append(mode_share * moments[-1], np.repeat(0.5 * pairs, 2))


def axial_grid(moments: Array, per_axis: int) -> tuple[Array, Array]:
    """Return per_axis^(d - 1) points with these second moments, and their weights.

    Each coordinate in turn takes a fraction s of the length that is left. It has the Gauss rule
    of the density (1 - s^2)^a with the right variance, which is the true one both when uniform
    and when narrow.
    """
    others = len(moments) - 1
    variances = (moments / np.cumsum(moments[::-1])[::-1])[:-1, None]
    k = np.arange(2, per_axis)
    recurrence = np.ones((others, per_axis - 1))
    recurrence[:, 1:] = k * (1.0 + (k - 3) * variances)
    recurrence[:, 1:] /= (1.0 + (2 * k - 2) * variances) * (1.0 + (2 * k - 4) * variances)
    jacobi = np.zeros((others, per_axis, per_axis))
    jacobi[:, np.arange(1, per_axis), np.arange(per_axis - 1)] = np.sqrt(recurrence)
    nodes, vectors = np.linalg.eigh(jacobi)

    chosen = np.arange(others), np.indices((per_axis,) * others).reshape(others, -1).T
    fractions = (nodes * np.sqrt(variances))[chosen]
    points = np.ones((len(fractions), others + 1))
    points[:, :-1] = fractions
    points[:, 1:] *= np.cumprod(np.sqrt(1.0 - fractions**2), axis=1)
    return points, (vectors[:, 0] ** 2)[chosen].prod(axis=1)


@lru_cache(maxsize=4)
def _normal_pairs(dimension: int) -> Array:
    """Return fixed standard normal points, in pairs that are mirrored about the last axis."""
    half = np.random.default_rng(0).standard_normal((max(2000, 20 * dimension), dimension))
    half[:, -1] = np.abs(half[:, -1])
    return read_only(np.vstack([half, half * np.append(-np.ones(dimension - 1), 1.0)]))


def axial_cloud(moments: Array) -> Array:
    """Return thousands of equally weighted points with these second moments, in any dimension.

    They are a Gaussian's, put on the sphere. Its mean along the last axis is 0 when uniform and 1
    when narrow, which gives the true shape in both cases.
    """
    roots = np.sqrt(moments)
    excess = max(moments[-1] - moments[-2], 0.0)
    normal = _normal_pairs(len(moments))
    points = normal * roots
    points[:, -1] = np.sqrt(excess + moments[-2] * normal[:, -1] ** 2)
    for _ in range(100):
        points = unit_all(points)
        scaled = points / roots
        scatter = scaled.T @ scaled / len(points)
        if np.abs(scatter - np.eye(len(roots))).max() < 1e-9:
            break
        points = scaled @ np.linalg.inv(np.linalg.cholesky(scatter)).T * roots
    return unit_all(points)
