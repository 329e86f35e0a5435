"""Argument checks. Each returns the clean value, or raises a ValueError that names the argument.

Returned arrays are read-only copies, except those of `points` and `returned`.
"""

from __future__ import annotations

import math
import operator
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from directional_filters.numerics._types import Array

Value = TypeVar('Value')
Shape = tuple[int | None, ...]

# Admits single precision and values typed with four decimals, which are then made exact.
UNIT_TOLERANCE = 1e-3

# These skip numpy's tests, which take longer than a small filter's whole step.
_PLAIN_NUMBERS = (float, int)
_FLOAT = np.dtype(float)


def read_only(values: NDArray[Any]) -> NDArray[Any]:
    """Lock an array that the caller owns, and return it."""
    values.flags.writeable = False
    return values


def scalar(name: str, value: Any, minimum: float = -math.inf, maximum: float = math.inf) -> float:
    """Return a finite float in [minimum, maximum]."""
    try:
        if not isinstance(value, _PLAIN_NUMBERS) and (
            isinstance(value, str | bytes) or np.ndim(value) or np.iscomplexobj(value)
        ):
            raise TypeError
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f'{name} must be a real number, not {value!r}') from None
    if not math.isfinite(number):
        raise ValueError(f'{name} is {number}; it must be finite')
    if number < minimum:
        raise ValueError(f'{name} is {number:g}; it must be at least {minimum:g}')
    if number > maximum:
        raise ValueError(f'{name} is {number:g}; it must be at most {maximum:g}')
    return number


def positive(name: str, value: Any, maximum: float = math.inf) -> float:
    """Return a finite float in (0, maximum]."""
    number = scalar(name, value, maximum=maximum)
    if number <= 0:
        raise ValueError(f'{name} is {number:g}; it must be positive')
    return number


def count(name: str, value: Any, minimum: float = 1, maximum: float = math.inf) -> int:
    """Return an integer in [minimum, maximum]."""
    try:
        if isinstance(value, bool):
            raise TypeError
        number = operator.index(value)
    except TypeError:
        raise ValueError(f'{name} must be an integer, not {value!r}') from None
    if not minimum <= number <= maximum:
        bound = f'at least {minimum}' if number < minimum else f'at most {maximum}'
        raise ValueError(f'{name} is {number}; it must be {bound}')
    return number


def choice(name: str, value: Any, options: tuple[str, ...]) -> str:
    """Return one of the options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f'{name} is {value!r}; it must be one of {", ".join(options)}')
    return value


def instance(name: str, value: Any, kind: type[Value]) -> Value:
    """Return a value of the given class."""
    if not isinstance(value, kind):
        raise ValueError(f'{name} must be a {kind.__name__}, not a {type(value).__name__}')
    return value


def function(name: str, value: Value) -> Value:
    """Return a callable."""
    if not callable(value):
        raise ValueError(f'{name} must be a function, not a {type(value).__name__}')
    return value


def generator(rng: Any) -> np.random.Generator:
    """Return a numpy Generator."""
    if not isinstance(rng, np.random.Generator):
        raise ValueError(f'rng must be a Generator, as from np.random.default_rng(0), not {rng!r}')
    return rng


def _numbers(name: str, value: Any, dtype: type) -> NDArray[Any]:
    try:
        values = np.asarray(value)
    except ValueError:
        raise ValueError(f'{name} must be an array with rows of equal length') from None
    if values.dtype.kind not in ('biufc' if dtype is complex else 'biuf'):
        raise ValueError(f'{name} must hold {"" if dtype is complex else "real "}numbers')
    return values.astype(dtype, copy=False)


def _finite(name: str, values: NDArray[Any]) -> NDArray[Any]:
    if not np.isfinite(values).all():
        raise ValueError(f'{name} holds NaN or infinity; every entry must be finite')
    return values


def _shaped(name: str, values: NDArray[Any], shape: Shape) -> NDArray[Any]:
    if values.shape != shape and (
        values.ndim != len(shape)
        or any(got == 0 if want is None else got != want for got, want in zip(values.shape, shape))
    ):
        wanted = str(shape).replace('None', 'any')
        empty = ', and not be empty' if values.size == 0 else ''
        raise ValueError(f'{name} has shape {values.shape}; it must have shape {wanted}{empty}')
    return values


def array(name: str, value: Any, shape: Shape | None = None, dtype: type = float) -> NDArray[Any]:
    """Return a finite array. None in `shape` stands for any length but 0."""
    values = _numbers(name, value, dtype)
    if shape is not None:
        _shaped(name, values, shape)
    return read_only(_finite(name, values).copy())


def points(name: str, value: Any, dimension: int | None, dtype: type = float) -> NDArray[Any]:
    """Return one finite point or many, of shape (..., dimension); any shape if that is None."""
    values = _numbers(name, value, dtype)
    if dimension is not None and values.shape[-1:] != (dimension,):
        raise ValueError(
            f'{name} has shape {values.shape}; it must be ({dimension},) or (n, {dimension})'
        )
    return _finite(name, values)


def _normalized(name: str, values: NDArray[Any]) -> NDArray[Any]:
    with np.errstate(over='ignore'):
        lengths = np.linalg.norm(values, axis=-1, keepdims=True)
    errors = np.abs(lengths - 1)
    if (errors > UNIT_TOLERANCE).any():
        worst = lengths.flat[errors.argmax()]
        raise ValueError(f'{name} must have unit length, not {worst:g}; divide by the norm')
    return read_only(values / lengths)


def unit_vector(
    name: str, value: Any, dimension: int | None = None, dtype: type = float
) -> NDArray[Any]:
    """Return one unit vector of at least two entries."""
    values = array(name, value, (dimension,), dtype)
    if len(values) < 2:
        raise ValueError(f'{name} has one entry; it must have at least two')
    return _normalized(name, values)


def unit_vectors(
    name: str, value: Any, dimension: int | None = None, dtype: type = float
) -> NDArray[Any]:
    """Return unit vectors of shape (n, dimension)."""
    return _normalized(name, array(name, value, (None, dimension), dtype))


def symmetric(
    name: str, value: Any, dimension: int | None = None, dtype: type = float
) -> NDArray[Any]:
    """Return a symmetric matrix, or a Hermitian one if `dtype` is complex."""
    matrix = array(name, value, (dimension, dimension), dtype)
    if matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f'{name} has shape {matrix.shape}; it must be square')
    if np.abs(matrix - matrix.conj().T).max() > 1e-8 * np.abs(matrix).max():
        raise ValueError(f'{name} must be {"Hermitian" if dtype is complex else "symmetric"}')
    return read_only((matrix + matrix.conj().T) / 2)


def covariance(
    name: str,
    value: Any,
    dimension: int | None = None,
    dtype: type = float,
    *,
    definite: bool = True,
) -> NDArray[Any]:
    """Return a positive definite matrix; or a semi-definite one, if not `definite`."""
    matrix = symmetric(name, value, dimension, dtype)
    if definite:
        try:
            np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            raise ValueError(f'{name} must be positive definite') from None
    elif np.linalg.eigvalsh(matrix)[0] < -1e-10 * np.abs(matrix).max():
        raise ValueError(f'{name} must be positive semi-definite')
    return matrix


def weights(name: str, value: Any, n: int) -> Array:
    """Return n non-negative weights scaled to sum to 1; equal ones for None."""
    if value is None:
        return read_only(np.full(n, 1 / n))
    values = array(name, value, (n,))
    if values.min() < 0 or values.max() == 0:
        raise ValueError(f'{name} must be non-negative and not all zero')
    values = values / values.max()
    return read_only(values / values.sum())


def returned(name: str, value: Any, shape: Shape) -> Array:
    """Return the finite array that the user's vectorised function `name` gave."""
    label = f'the result of {name}'
    return _finite(label, _shaped(label, _numbers(label, value, float), shape))


def log_values(name: str, value: Any, n: int, *, partial: bool = False) -> Array:
    """Return the n logarithms that the user's function `name` gave.

    Some may be -inf; all only if the points are a `partial` view of the state.
    """
    values = value
    if type(values) is not np.ndarray or values.dtype is not _FLOAT or values.shape != (n,):
        label = f'the result of {name}'
        values = _numbers(label, value, float)
        values = _shaped(label, np.full(n, values) if values.ndim == 0 else values, (n,))
    largest = values.item(values.argmax())  # Quicker than max, and it finds a NaN too.
    if largest == -math.inf and not partial:
        raise ValueError(f'{name} is -inf at every point, so it rules out the whole state')
    if not largest < math.inf:
        raise ValueError(f'the result of {name} holds NaN or +inf')
    return values
