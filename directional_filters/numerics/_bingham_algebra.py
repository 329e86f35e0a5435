"""Products and compositions of Bingham distributions, on their axes (as columns) and moments.

Unit complex numbers (d = 2) and quaternions (d = 4) are the only spheres that are groups. Both
are served by tables of their product, which are 1, -1 or 0 and so add no rounding.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from directional_filters.numerics import _matrices as matrices
from directional_filters.numerics import _quaternion
from directional_filters.numerics._bingham import concentrations_up_to4, moments_up_to4
from directional_filters.numerics._eigen import eigh
from directional_filters.numerics._jit import kernel, loops_for
from directional_filters.numerics._types import Array


class Group(NamedTuple):
    """Linear maps from a unit q to flattened matrices, and one from two scatters to a third.

    left: x -> q x. right: x -> x q. divided: x -> q conj(x). scatter: of x y, from x's and y's.
    """

    left: Array
    right: Array
    divided: Array
    scatter: Array


def _group(d: int) -> Group:
    basis = np.eye(4)
    # The complex numbers are the quaternions whose last two entries are zero.
    table = _quaternion.multiply_all(basis[:, None], basis)[:d, :d, :d]
    left = np.einsum('ijk->kji', table)
    signs = _quaternion.conjugate_all(np.ones(4))[:d, None]
    return Group(
        left.reshape(-1, d).copy(),
        np.einsum('ijk->kij', table).reshape(-1, d).copy(),
        (left * signs).reshape(-1, d).copy(),
        np.einsum('ijk,mnl->imkljn', table, table).reshape(d * d, -1).copy(),
    )


GROUPS = {2: _group(2), 4: _group(4)}


def multiply_points(a: Array, b: Array) -> Array:
    """Return the products of (..., d) complex numbers or quaternions, broadcasting."""
    d = a.shape[-1]
    matrices = (a @ GROUPS[d].left.T).reshape(*a.shape, d)
    return np.einsum('...ij,...j->...i', matrices, b)


def sighting_axes(world: Array, sensor: Array) -> Array:
    """Return the axes of world . R(q) sensor, a quadratic form with eigenvalues -1, -1, 1, 1."""
    group = GROUPS[4]
    before = (group.left[:, 1:] @ world).reshape(4, 4)
    after = (group.right[:, 1:] @ sensor).reshape(4, 4)
    return np.linalg.eigh(before.T @ after)[1]


@kernel
def as_matrix(table: Array, q: Array) -> Array:
    """Return the matrix that one of a group's maps makes of q."""
    return matrices.apply(table, q).reshape(len(q), len(q))


@loops_for(lambda axes, values: (axes * values).dot(axes.T))
def _spectral(axes: Array, values: Array) -> Array:
    """Return axes diag(values) axes'."""
    size = len(axes)
    result = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            total = 0.0
            for k in range(size):
                total += axes[i, k] * values[k] * axes[j, k]
            result[i, j] = result[j, i] = total
    return result


@kernel
def _last_column(matrix: Array) -> Array:
    return matrices.transposed(matrix)[-1]


@kernel
def _turn_towards(axes: Array, near: Array) -> None:
    """Give the last axis the sign that puts it on the side of `near`."""
    if matrices.apply_transposed(axes, near)[-1] < 0.0:
        matrices.add_into(axes, axes, -2.0)


@kernel
def product(axes: Array, z: Array, other_axes: Array, other_z: Array) -> tuple[Array, Array]:
    """Return the axes and concentrations of the product of two densities of few dimensions."""
    exponent = _spectral(axes, z)
    matrices.add_into(exponent, _spectral(other_axes, other_z), 1.0)
    values, vectors = eigh(exponent)
    _turn_towards(vectors, _last_column(axes))
    for k in range(len(values)):
        values[k] -= values[-1]
    return vectors, values


def large_product(axes: Array, z: Array, other_axes: Array, other_z: Array) -> tuple[Array, Array]:
    """Return what `product` does, in any dimension."""
    values, vectors = np.linalg.eigh((axes * z) @ axes.T + (other_axes * other_z) @ other_axes.T)
    return vectors * math.copysign(1.0, vectors[:, -1] @ axes[:, -1]), values - values[-1]


@kernel
def posterior(
    axes: Array, z: Array, measured: Array, noise_axes: Array, noise_z: Array, divided: Array
) -> tuple[Array, Array]:
    """Return the axes and concentrations of x, given that x times a noise is `measured`."""
    return product(axes, z, matrices.product(as_matrix(divided, measured), noise_axes), noise_z)


@kernel
def composition(
    axes: Array,
    z: Array,
    other_axes: Array,
    other_moments: Array,
    left: Array,
    right: Array,
    scatter: Array,
) -> tuple[Array, Array]:
    """Return the axes and concentrations that give the scatter of x y, for independent x and y.

    Both modes are first turned to the identity, or the small moments would drown in the rounding
    of the one near 1.
    """
    d = len(z)
    before = as_matrix(left, _last_column(axes))
    after = as_matrix(right, _last_column(other_axes))
    first = _spectral(matrices.product(matrices.transposed(before), axes), moments_up_to4(z))
    second = _spectral(matrices.product(matrices.transposed(after), other_axes), other_moments)
    by_second = matrices.apply_transposed(scatter, first.reshape(d * d)).reshape(d * d, d * d)
    values, vectors = eigh(matrices.apply(by_second, second.reshape(d * d)).reshape(d, d))
    # The first row of `first` points to the identity, so the mode keeps the sign of x y.
    _turn_towards(vectors, first[0])
    turn = matrices.product(before, after)
    # Rescaling keeps rounding from building up over a long run of predictions.
    scale = 1.0 / math.sqrt(matrices.apply(turn, turn[0])[0])
    turned = np.zeros((d, d))
    matrices.add_product(turned, turn, vectors, scale)
    return turned, concentrations_up_to4(values)
