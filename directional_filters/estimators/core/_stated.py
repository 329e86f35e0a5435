"""From a direction's variances to the distribution that is stated, on the sphere or the circle.

A variance v is that of Brownian motion, whose mean length is exp(-v) on the sphere and exp(-v / 2)
on the circle. The stated distribution has the same mean length.
"""

from __future__ import annotations

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from directional_filters.numerics._bessel import cone_angle, kappa_from_moments
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._types import Array, ArrayLike

UNSEEN_VARIANCE = 0.567
"""rad^2, of an elevation that no sensor sees. It gives a uniform half circle's mean length."""


@kernel
def sphere_kappa(first: float, second: float) -> float:
    """Return kappa for the variances along two principal axes, by the mean of their lengths."""
    length = 0.5 * (math.exp(-first) + math.exp(-second))
    return kappa_from_moments(3, length, -0.5 * (math.expm1(-first) + math.expm1(-second)))


@kernel
def circle_kappa(variance: float) -> float:
    return kappa_from_moments(2, math.exp(-0.5 * variance), -math.expm1(-0.5 * variance))


def half_arc95(kappa: ArrayLike) -> Array:
    """Return half the arc that holds 95 % of a von Mises distribution, to 1 part in 5000."""
    width = 1.0 / np.sqrt(np.add(kappa, 1.0))
    return width * np.interp(width, *_arc_table())


@cache
def _arc_table() -> tuple[Array, Array]:
    """Tabulate the half arc over the width (1 + kappa)^-1/2, in which that ratio is smooth."""
    widths = np.linspace(0.0, 1.0, 257)
    ratios = [cone_angle(2, width**-2 - 1.0, 0.95) / width for width in widths[1:].tolist()]
    return widths, np.array([NormalDist().inv_cdf(0.975), *ratios])
