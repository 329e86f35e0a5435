"""Geometry of the unit sphere: kernels for three dimensions, and array functions for any."""

from __future__ import annotations

import math

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Floats, Vector
from directional_filters.numerics._types import Array, ArrayLike


@kernel
def dot(a: Floats, b: Floats) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def cross(a: Floats, b: Floats) -> Vector:
    ax, ay, az = a
    bx, by, bz = b
    return ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx


@kernel
def unit(vector: Floats) -> Vector:
    """Return the vector at unit length. It must not be zero."""
    x, y, z = vector
    scale = 1.0 / math.sqrt(x * x + y * y + z * z)
    return x * scale, y * scale, z * scale


@kernel
def from_angles(azimuth: float, elevation: float) -> Vector:
    level = math.cos(elevation)
    return level * math.cos(azimuth), level * math.sin(azimuth), math.sin(elevation)


@kernel
def tangent_basis(direction: Floats) -> tuple[Vector, Vector]:
    """Return orthonormal u and v with u x v = direction, for every unit direction."""
    x, y, z = direction
    sign = 1.0 if z >= 0.0 else -1.0
    a, b = x / (sign + z), y / (sign + z)
    return (1.0 - sign * x * a, -sign * x * b, -sign * x), (-x * b, sign - y * b, -y)


def from_angles_all(azimuth: ArrayLike, elevation: ArrayLike) -> Array:
    """Return (..., 3) unit vectors."""
    azimuth, elevation = np.broadcast_arrays(azimuth, elevation)
    level = np.cos(elevation)
    return np.stack([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(elevation)], -1)


def as_angles_all(vectors: ArrayLike) -> tuple[Array, Array]:
    """Return the azimuths and the elevations of (..., 3) vectors."""
    values = np.asarray(vectors, dtype=float)
    x, y, z = values[..., 0], values[..., 1], values[..., 2]
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))


def unit_all(vectors: Array) -> Array:
    return vectors / np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True))


def angle_between_all(a: ArrayLike, b: ArrayLike) -> Array:
    """Return the angles between (..., d) unit vectors, accurate near 0 and pi too."""
    difference, total = np.subtract(a, b), np.add(a, b)
    return 2.0 * np.arctan2(np.linalg.norm(difference, axis=-1), np.linalg.norm(total, axis=-1))


def frame(direction: Array) -> Array:
    """Return an orthogonal matrix whose last row is this unit direction, in any dimension."""
    if len(direction) == 3:
        x, y, z = direction.tolist()
        return np.array((*tangent_basis((x, y, z)), (x, y, z)))
    # A reflection about the bisector with the nearer pole, which is never short.
    bisector = direction.copy()
    bisector[-1] += math.copysign(1.0, direction[-1])
    rows = np.eye(len(direction)) - np.outer(bisector, bisector / abs(bisector[-1]))
    rows[-1] = direction
    return rows


def log_area(dimension: int) -> float:
    """Return the log of the area of the unit sphere in this many dimensions."""
    return math.log(2.0) + 0.5 * dimension * math.log(math.pi) - math.lgamma(0.5 * dimension)
