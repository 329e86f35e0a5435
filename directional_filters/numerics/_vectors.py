"""Three-vectors and 3x3 matrices as tuples. Compiled or not, they are faster than small arrays."""

from __future__ import annotations

from typing import TypeAlias

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Floats, Vector
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._types import Array

Matrix: TypeAlias = tuple[Vector, Vector, Vector]
"""By rows."""

ZERO: Vector = (0.0, 0.0, 0.0)
UP: Vector = (0.0, 0.0, 1.0)
EYE: Matrix = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), UP)


@kernel
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@kernel
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@kernel
def scaled(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@kernel
def combine(a: float, first: Vector, b: float, second: Vector) -> Vector:
    """Return a first + b second."""
    return a * first[0] + b * second[0], a * first[1] + b * second[1], a * first[2] + b * second[2]


@kernel
def squared_distance(a: Vector, b: Vector) -> float:
    x, y, z = a[0] - b[0], a[1] - b[1], a[2] - b[2]
    return x * x + y * y + z * z


@kernel
def times(matrix: Matrix, a: Vector) -> Vector:
    return dot(matrix[0], a), dot(matrix[1], a), dot(matrix[2], a)


@kernel
def transpose(matrix: Matrix) -> Matrix:
    a, b, c = matrix
    return (a[0], b[0], c[0]), (a[1], b[1], c[1]), (a[2], b[2], c[2])


@kernel
def compose(left: Matrix, right: Matrix) -> Matrix:
    """Return the matrix product."""
    columns = transpose(right)
    return times(columns, left[0]), times(columns, left[1]), times(columns, left[2])


@kernel
def scaled_columns(matrix: Matrix, factors: Vector) -> Matrix:
    """Return matrix diag(factors)."""
    (a, b, c), (x, y, z) = matrix, factors
    return (
        (a[0] * x, a[1] * y, a[2] * z),
        (b[0] * x, b[1] * y, b[2] * z),
        (c[0] * x, c[1] * y, c[2] * z),
    )


@kernel
def skew(a: Vector) -> Matrix:
    """Return [a]x, for which [a]x b is the cross product of a and b."""
    x, y, z = a
    return (0.0, -z, y), (z, 0.0, -x), (-y, x, 0.0)


@kernel
def outer(a: Vector, b: Vector) -> Matrix:
    return scaled(b, a[0]), scaled(b, a[1]), scaled(b, a[2])


@kernel
def diagonal(a: Vector) -> Matrix:
    return (a[0], 0.0, 0.0), (0.0, a[1], 0.0), (0.0, 0.0, a[2])


@kernel
def vector_at(values: Floats, first: int) -> Vector:
    """Return three items of an array or list."""
    return float(values[first]), float(values[first + 1]), float(values[first + 2])


@kernel
def block_at(array: Array, row: int, column: int) -> Matrix:
    """Return the 3x3 block of an array that starts here."""
    a, b, c = array[row], array[row + 1], array[row + 2]
    return vector_at(a, column), vector_at(b, column), vector_at(c, column)


@kernel
def add_block(array: Array, row: int, column: int, block: Matrix, factor: float) -> None:
    """Add a multiple of a matrix to the 3x3 block of an array that starts here."""
    for i in range(3):
        for j in range(3):
            array[row + i, column + j] += factor * block[i][j]


@kernel
def set_column(array: Array, column: int, a: Vector) -> None:
    """Write a column of an array of three rows."""
    array[0, column], array[1, column], array[2, column] = a
