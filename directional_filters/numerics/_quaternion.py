"""Quaternions as w, x, y, z.

The kernels read any sequence and return tuples. The functions named `*_all` broadcast over the
leading axes of arrays.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._types import Array, ArrayLike

Vector: TypeAlias = tuple[float, float, float]
Quaternion: TypeAlias = tuple[float, float, float, float]
Floats: TypeAlias = Sequence[float] | Array

IDENTITY: Quaternion = (1.0, 0.0, 0.0, 0.0)


@kernel
def multiply(a: Floats, b: Floats) -> Quaternion:
    """Return the Hamilton product: the rotation b, then a."""
    aw, ax, ay, az = a
    bw, bx, by, bz = b
    return (
        aw * bw - ax * bx - ay * by - az * bz,
        aw * bx + ax * bw + ay * bz - az * by,
        aw * by - ax * bz + ay * bw + az * bx,
        aw * bz + ax * by - ay * bx + az * bw,
    )


@kernel
def conjugate(q: Floats) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@kernel
def normalize(q: Floats) -> Quaternion:
    """Return q at unit length. It must not be zero."""
    w, x, y, z = q
    scale = 1.0 / math.sqrt(w * w + x * x + y * y + z * z)
    return w * scale, x * scale, y * scale, z * scale


@kernel
def with_sign_of(q: Quaternion, other: Quaternion) -> Quaternion:
    """Return q or -q, which are one rotation: whichever is nearer the other quaternion."""
    (w, x, y, z), (a, b, c, d) = q, other
    return (-w, -x, -y, -z) if a * w + b * x + c * y + d * z < 0.0 else q


@kernel
def rotate(q: Floats, vector: Floats) -> Vector:
    """Return the vector turned by the unit quaternion q."""
    w, x, y, z = q
    a, b, c = vector
    tx, ty, tz = 2.0 * (y * c - z * b), 2.0 * (z * a - x * c), 2.0 * (x * b - y * a)
    return (
        a + w * tx + y * tz - z * ty,
        b + w * ty + z * tx - x * tz,
        c + w * tz + x * ty - y * tx,
    )


@kernel
def from_rotation_vector(vector: Floats) -> Quaternion:
    """Return the turn about this axis by its length."""
    x, y, z = vector
    angle = math.sqrt(x * x + y * y + z * z)
    scale = math.sin(0.5 * angle) / angle if angle > 0.0 else 0.5
    return math.cos(0.5 * angle), scale * x, scale * y, scale * z


@kernel
def as_rotation_vector(q: Floats) -> Vector:
    """Return the shorter rotation vector, which q and -q share."""
    w, x, y, z = q
    sine = math.sqrt(x * x + y * y + z * z)
    scale = 2.0 * math.atan2(sine, abs(w)) / sine if sine > 0.0 else 2.0
    if w < 0.0:
        scale = -scale
    return scale * x, scale * y, scale * z


@kernel
def as_matrix(q: Floats) -> tuple[Vector, Vector, Vector]:
    """Return the rows of a unit quaternion's rotation matrix."""
    w, x, y, z = q
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)),
        (2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)),
        (2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)),
    )


@kernel
def from_matrix(rows: Sequence[Floats] | Array) -> Quaternion:
    """Return the quaternion of a rotation matrix, with w >= 0."""
    xx, xy, xz = rows[0]
    yx, yy, yz = rows[1]
    zx, zy, zz = rows[2]
    # Each branch is q times its largest component, so none divides by a small number.
    if xx + yy + zz >= max(xx, yy, zz):
        q = (1.0 + xx + yy + zz, zy - yz, xz - zx, yx - xy)
    elif xx >= yy and xx >= zz:
        q = (zy - yz, 1.0 + xx - yy - zz, xy + yx, xz + zx)
    elif yy >= zz:
        q = (xz - zx, xy + yx, 1.0 - xx + yy - zz, yz + zy)
    else:
        q = (yx - xy, xz + zx, yz + zy, 1.0 - xx - yy + zz)
    if q[0] < 0.0:
        q = (-q[0], -q[1], -q[2], -q[3])
    return normalize(q)


def _over_arrays(function: object, *arguments: ArrayLike) -> Array:
    """Run a kernel that does not branch on whole arrays, one a component."""
    source = getattr(function, 'py_func', function)
    assert callable(source)
    components = [np.moveaxis(np.asarray(each, dtype=float), -1, 0) for each in arguments]
    return np.array(source(*components))


def multiply_all(a: ArrayLike, b: ArrayLike) -> Array:
    return np.moveaxis(_over_arrays(multiply, a, b), 0, -1)


def conjugate_all(q: ArrayLike) -> Array:
    return np.asarray(q, dtype=float) * (1.0, -1.0, -1.0, -1.0)


def rotate_all(q: ArrayLike, vectors: ArrayLike) -> Array:
    return np.moveaxis(_over_arrays(rotate, q, vectors), 0, -1)


def as_matrix_all(q: ArrayLike) -> Array:
    return np.moveaxis(_over_arrays(as_matrix, q), (0, 1), (-2, -1))


def from_rotation_vector_all(vectors: ArrayLike) -> Array:
    vectors = np.asarray(vectors, dtype=float)
    half = 0.5 * np.linalg.norm(vectors, axis=-1, keepdims=True)
    return np.concatenate([np.cos(half), 0.5 * np.sinc(half / np.pi) * vectors], axis=-1)


def as_rotation_vector_all(q: ArrayLike) -> Array:
    q = np.asarray(q, dtype=float)
    w, vector = q[..., :1], q[..., 1:]
    sine = np.linalg.norm(vector, axis=-1, keepdims=True)
    angle = 2.0 * np.arctan2(sine, np.abs(w))
    return np.where(w < 0.0, -angle, angle) * vector / np.where(sine > 0.0, sine, 1.0)
