"""The Allan variance, and the noise terms that it shows (IEEE Std 952, annex C).

    variance(tau) = N^2 / tau + F^2 + K^2 tau / 3

N is the density of the white noise, F the floor that flicker noise sets, and K the density of the
bias's random walk.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from directional_filters.numerics._types import Array

_SHORTEST = 0.1  # s. Below this, a sensor's own low-pass filter hides part of its noise.
_LEAST_CLUSTERS = 8  # The longest averaging time fits into the recording so many times.
_TIMES = 30
# The walk counts as shown if it is this many times the other terms at the longest time. Chance
# seldom does that, with three axes pooled.
_SHOWN = 2.0


class Noise(NamedTuple):
    """An Allan curve and its fit. Unless `shows_walk`, `walk` is only an upper bound.

    deviations: (times, axes). fitted: the fit to their root mean square.
    """

    taus: Array
    deviations: Array
    fitted: Array
    density: float
    walk: float
    shows_walk: bool


def allan_variance(samples: Array, sizes: Sequence[int]) -> Array:
    """Return the overlapping Allan variance of each column, for clusters of these sizes."""
    sums = np.cumsum(np.vstack([0 * samples[:1], samples - samples.mean(axis=0)]), axis=0)
    changes = (sums[2 * n :] - 2 * sums[n:-n] + sums[: -2 * n] for n in sizes)
    return np.array([np.mean(c**2, axis=0) / (2 * n**2) for c, n in zip(changes, sizes)])


def fit_noise(samples: Array, step: float) -> Noise:
    """Fit the three terms to evenly spaced samples (n, axes) of a sensor at rest."""
    most = max(len(samples) // _LEAST_CLUSTERS, 2)
    sizes = np.unique(np.geomspace(1, most, _TIMES).round().astype(int))
    taus, variances = sizes * step, allan_variance(samples, sizes.tolist())
    pooled = variances.mean(axis=1)
    terms = np.column_stack([1 / taus, np.ones(len(taus)), taus / 3])
    if not pooled.all():
        return Noise(taus, np.sqrt(variances), pooled, 0.0, 0.0, False)

    # An estimate's deviation is its expectation over the root of the number of clusters.
    precision = np.sqrt(len(samples) / sizes) * (taus >= min(_SHORTEST, taus[-1] / 4))
    expected = pooled
    for _ in range(4):
        design = terms * (precision / expected)[:, None]
        norms = np.linalg.norm(design, axis=0)
        amounts = nnls(design / norms, pooled * precision / expected)[0] / norms
        expected = terms @ amounts
    white, floor, walk = terms[-1] * amounts
    shows_walk = bool(walk > _SHOWN * (white + floor))
    # Else no more than all of the longest time's variance can be the walk's.
    squared_walk = amounts[2] if shows_walk else max(expected[-1], pooled[-1]) / terms[-1, 2]
    density, walk = np.sqrt([amounts[0], squared_walk]).tolist()
    return Noise(taus, np.sqrt(variances), np.sqrt(expected), density, walk, shows_walk)
