"""The Bingham constant F, its moments and their inversion, exactly and at every concentration.

With the largest z at 0, F is 2 pi^(d/2) times the inverse Laplace transform at t = 1 of the
product of (s - z_i)^(-1/2). All its singularities lie on the negative real axis, so up to d = 4
one fixed Talbot contour serves. The kernels here are for d = 4 and take the three z beside the
mode's, in any order. An infinitely narrow axis drops out, so they serve d = 2 and 3 as well.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from directional_filters.numerics import _bingham_saddle
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Floats, Vector
from directional_filters.numerics._types import Array

MIN_MOMENT = 1e-100
"""Smaller second moments count as this one, which keeps every z finite."""

_ABSENT = -0.5 / MIN_MOMENT
# While the variances sum to less than this, the asymptotic series is exact to rounding.
_NARROW = 2e-4


def _talbot_contour(count: int) -> tuple[tuple[complex, complex, complex], ...]:
    """Return each node, its weight with the mode's factor, and its squared-angle multiplier.

    A rotation vector is the quaternion's vector part times 2 acos(w) / sqrt(1 - w^2). The square
    of that depends on the mode's coordinate w alone, so it changes only the mode's factor in the
    transform, by a number that each node can carry.
    """
    h = (np.arange(count // 2) + 0.5) * (2.0 * np.pi / count)
    cotangent = 1.0 / np.tan(0.6407 * h)
    nodes = count * (0.5017 * h * cotangent - 0.6122 + 0.2645j * h)
    slopes = 0.5017 * (cotangent - 0.6407 * h * (1.0 + cotangent**2)) + 0.2645j
    weights = -2j * np.exp(nodes) * slopes / np.sqrt(nodes)

    # The trapezoid rule after v = exp(t - exp(-t)), for the Gaussian integral over v > 0.
    t = np.arange(-4.0, 2.5, 0.08)
    v = np.exp(t - np.exp(-t))
    gaussian = v * (1.0 + np.exp(-t)) * np.exp(-v * v)
    half_angles = np.arccos(v / np.sqrt(nodes)[:, None])
    multipliers = (2.0 * half_angles / np.sin(half_angles)) ** 2 @ gaussian / gaussian.sum()
    return tuple(zip(nodes.tolist(), weights.tolist(), multipliers.tolist()))


# Conjugate nodes pair up. The first contour is good to 1e-13, and the second, to 1e-6, serves
# Newton's early steps.
_NODES = _talbot_contour(28) + _talbot_contour(12)
_FINE, _COARSE = (0, 14), (14, 20)


@kernel
def _product_of_roots(a: complex, b: complex, c: complex) -> complex:
    """Return sqrt(a) sqrt(b) sqrt(c), for numbers below the real axis, by a single root.

    The product's root has the other sign once the angles' sum has passed the branch cut at -pi.
    """
    pair = a * b
    whole = pair * c
    root = cmath.sqrt(whole)
    return -root if pair.imag > 0.0 or whole.imag > 0.0 else root


@kernel
def _transform(z: Vector, of_rotation: bool) -> tuple[float, Vector]:
    """Return F / (2 pi^2) times each sqrt(1 - z_i), and the mean squares along the three axes.

    They are the quaternion's, or its rotation vector's.
    """
    z1, z2, z3 = z
    c1, c2, c3 = 1.0 - z1, 1.0 - z2, 1.0 - z3
    total = m1 = m2 = m3 = 0j
    for k in range(_FINE[1]):
        s, weight, multiplier = _NODES[k]
        r1, r2, r3 = c1 / (s - z1), c2 / (s - z2), c3 / (s - z3)
        term = weight * _product_of_roots(r1, r2, r3)
        total += term
        if of_rotation:
            term *= multiplier
        m1 += term * r1
        m2 += term * r2
        m3 += term * r3
    scale = 0.5 / total.real
    return total.real, (scale * m1.real / c1, scale * m2.real / c2, scale * m3.real / c3)


@kernel
def _derivatives(z: Vector, contour: tuple[int, int]) -> tuple[Vector, Vector, Vector]:
    """Return the means of r_i = (1 - z_i) / (s - z_i), of r_i^2, and of the others' r_j r_k."""
    z1, z2, z3 = z
    c1, c2, c3 = 1.0 - z1, 1.0 - z2, 1.0 - z3
    total = m1 = m2 = m3 = m11 = m22 = m33 = m12 = m13 = m23 = 0j
    for k in range(contour[0], contour[1]):
        s, weight, _ = _NODES[k]
        r1, r2, r3 = c1 / (s - z1), c2 / (s - z2), c3 / (s - z3)
        term = weight * _product_of_roots(r1, r2, r3)
        t1, t2, t3 = term * r1, term * r2, term * r3
        total += term
        m1 += t1
        m2 += t2
        m3 += t3
        m11 += t1 * r1
        m22 += t2 * r2
        m33 += t3 * r3
        m12 += t1 * r2
        m13 += t1 * r3
        m23 += t2 * r3
    f = total.real
    return (
        (m1.real / f, m2.real / f, m3.real / f),
        (m11.real / f, m22.real / f, m33.real / f),
        (m23.real / f, m13.real / f, m12.real / f),
    )


@kernel
def _is_narrow(z: Vector) -> bool:
    z1, z2, z3 = z
    return max(z1, z2, z3) < -1.0 and -0.5 * (1.0 / z1 + 1.0 / z2 + 1.0 / z3) < _NARROW


@kernel
def _curvature(s1: float, s2: float, s3: float) -> Vector:
    """Return how many times the second moments exceed the Gaussian variances s_i = -1 / 2 z_i."""
    total = s1 + s2 + s3
    base = 1.0 + total * (1.0 + total) + 3.0 * (s1 * s1 + s2 * s2 + s3 * s3)
    slope = 3.0 + 6.0 * total
    return (
        1.0 + s1 * (base + s1 * (slope + 15.0 * s1)),
        1.0 + s2 * (base + s2 * (slope + 15.0 * s2)),
        1.0 + s3 * (base + s3 * (slope + 15.0 * s3)),
    )


@kernel
def log_normalizer4(z: Vector) -> float:
    """Return log F."""
    scales = math.log1p(-z[0]) + math.log1p(-z[1]) + math.log1p(-z[2])
    return math.log(2.0 * math.pi**2 * _transform(z, False)[0]) - 0.5 * scales


@kernel
def moments4(z: Vector) -> Vector:
    """Return the second moments along the three axes. The mode's is 1 less their sum."""
    z1, z2, z3 = z
    if _is_narrow(z):
        s1, s2, s3 = -0.5 / z1, -0.5 / z2, -0.5 / z3
        g1, g2, g3 = _curvature(s1, s2, s3)
        return s1 * g1, s2 * g2, s3 * g3
    return _transform(z, False)[1]


@kernel
def _first_guess(moment: float, largest: float) -> float:
    """Return the saddle-point z, with a shift that is right both near uniform and when narrow."""
    excess = max(largest / moment - 1.0, 0.0)
    limit = 2.0 + moment - largest
    return -excess * (0.5 / largest + limit / math.hypot(excess, limit))


@kernel
def concentrations4(moments: Vector) -> Vector:
    """Invert `moments4`. None of the three may exceed the mode's, which is 1 less their sum."""
    w1 = max(moments[0], MIN_MOMENT)
    w2 = max(moments[1], MIN_MOMENT)
    w3 = max(moments[2], MIN_MOMENT)
    if w1 + w2 + w3 < _NARROW:
        g1, g2, g3 = _curvature(w1 * (1.0 - w1), w2 * (1.0 - w2), w3 * (1.0 - w3))
        g1, g2, g3 = _curvature(w1 / g1, w2 / g2, w3 / g3)
        return -0.5 * g1 / w1, -0.5 * g2 / w2, -0.5 * g3 / w3
    largest = 1.0 - w1 - w2 - w3
    z1, z2, z3 = _first_guess(w1, largest), _first_guess(w2, largest), _first_guess(w3, largest)
    # The first guess is good to about the square of the moments.
    fine = w1 + w2 + w3 < 0.01
    for _ in range(20):
        # Newton's method on the moments' reciprocals, which are nearly linear in z.
        means, squares, products = _derivatives((z1, z2, z3), _FINE if fine else _COARSE)
        (m1, m2, m3), (m11, m22, m33), (m23, m13, m12) = means, squares, products
        v1, v2, v3 = 0.5 * m1 / (1.0 - z1), 0.5 * m2 / (1.0 - z2), 0.5 * m3 / (1.0 - z3)
        e1, e2, e3 = v1 / w1 - 1.0, v2 / w2 - 1.0, v3 / w3 - 1.0
        # The covariance of the squared coordinates over their means, solved by cofactors.
        a, b, c = 3.0 * m11 / m1**2 - 1.0, 3.0 * m22 / m2**2 - 1.0, 3.0 * m33 / m3**2 - 1.0
        bc, ac, ab = m23 / (m2 * m3) - 1.0, m13 / (m1 * m3) - 1.0, m12 / (m1 * m2) - 1.0
        k11, k22, k33 = b * c - bc * bc, a * c - ac * ac, a * b - ab * ab
        k12, k13, k23 = ac * bc - ab * c, ab * bc - ac * b, ab * ac - a * bc
        determinant = a * k11 + ab * k12 + ac * k13
        z1 = min(z1 - (k11 * e1 + k12 * e2 + k13 * e3) / (determinant * v1), 0.0)
        z2 = min(z2 - (k12 * e1 + k22 * e2 + k23 * e3) / (determinant * v2), 0.0)
        z3 = min(z3 - (k13 * e1 + k23 * e2 + k33 * e3) / (determinant * v3), 0.0)
        error = abs(e1) + abs(e2) + abs(e3)
        if fine and error < 1e-5:
            break
        fine = fine or error < 5e-3
    return z1, z2, z3


@kernel
def rotation_variances4(z: Vector) -> Vector:
    """Return the mean square of the rotation vector from the mode, along each of the three axes.

    It is -2 / z_i when narrow, and (pi^2 / 3 + 2) / 3 when uniform. The cross terms are zero.
    """
    return _transform(z, True)[1]


def concentrations_from_rotation(variances: Array) -> Array | None:
    """Invert `rotation_variances4`; None if no Bingham distribution is so wide about its mode."""

    def misfit(z: Array) -> Array:
        a, b, c = z.tolist()
        return variances / rotation_variances4((a, b, c)) - 1.0

    z = -2.0 / variances
    for _ in range(30):
        errors = misfit(z)
        if np.abs(errors).max() < 1e-11:
            break
        steps = 1e-6 * (z - 1.0)
        jacobian = np.transpose([misfit(z + step) - errors for step in np.diag(steps)])
        z = np.minimum(z - steps * np.linalg.solve(jacobian, errors), 0.0)
    return z if np.abs(errors).max() < 1e-6 else None


@kernel
def _padded(values: Array, filler: float) -> Vector:
    """Return all but the mode's value, behind fillers for the axes that d < 4 lacks."""
    d = len(values)
    return (
        float(values[-4]) if d > 3 else filler,
        float(values[-3]) if d > 2 else filler,
        float(values[-2]),
    )


@kernel
def moments_up_to4(z: Array) -> Array:
    """Return `moments` for d <= 4."""
    a, b, c = moments4(_padded(z, _ABSENT))
    return np.array((a, b, c, 1.0 - a - b - c))[4 - len(z) :]


@kernel
def concentrations_up_to4(second_moments: Array) -> Array:
    """Return `concentrations` for d <= 4."""
    a, b, c = concentrations4(_padded(second_moments, 0.0))
    # Equal moments give z that differ by rounding, in either order.
    b = min(b, c)
    return np.array((min(a, b), b, c, 0.0))[4 - len(second_moments) :]


def log_normalizer(z: Floats) -> float:
    """Return log F in any dimension. No z is positive, and the last is 0."""
    values = np.array(z, dtype=float)
    if len(z) > 4:
        return _bingham_saddle.log_normalizer(values)
    absent = 0.5 * (4 - len(z)) * math.log(-_ABSENT / math.pi)
    return log_normalizer4(_padded(values, _ABSENT)) + absent


def moments(z: Floats) -> Array:
    """Return the second moment along every axis. No z is positive, and the last is 0."""
    values = np.array(z, dtype=float)
    return _bingham_saddle.moments(values) if len(z) > 4 else moments_up_to4(values)


def concentrations(second_moments: Floats) -> Array:
    """Return the ascending z, ending in 0, of ascending second moments that sum to 1."""
    values = np.array(second_moments, dtype=float)
    if len(values) > 4:
        return np.sort(_bingham_saddle.concentrations(np.maximum(values, MIN_MOMENT)))
    return concentrations_up_to4(values)
