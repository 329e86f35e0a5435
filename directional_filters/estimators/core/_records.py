"""Mutable records that kernels read by attribute, compiled or not.

A record is declared once, as a dataclass. On numpy alone the kernels get an instance of it, whose
short vectors are lists, since plain floats are several times faster than an array's items. With
numba they get a structured scalar with the same fields. numba takes each shape of a record's array
for a type of its own, so pass such an array to a shared kernel as `record.array[:]`.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, Generic, TypeAlias, TypeVar, cast

import numpy as np

from directional_filters.numerics._jit import COMPILED, kernel
from directional_filters.numerics._quaternion import Quaternion, Vector
from directional_filters.numerics._vectors import Matrix

Record = TypeVar('Record')
Slots: TypeAlias = list[float]


def slots(*shape: int) -> Any:
    """Declare zeros that are used one at a time."""
    return dataclasses.field(default_factory=lambda: np.zeros(shape).tolist())


def identity() -> Any:
    """Declare a quaternion that starts as no rotation."""
    return dataclasses.field(default_factory=lambda: [1.0, 0.0, 0.0, 0.0])


def array(*shape: int) -> Any:
    """Declare zeros that take part in array arithmetic."""
    return dataclasses.field(default_factory=lambda: np.zeros(shape))


def part(kind: type) -> Any:
    """Declare a record within a record."""
    return dataclasses.field(default_factory=kind)


@cache
def _template(kind: Any) -> Any:
    """Return a structured array of one item, which holds a record's defaults."""
    blank, values = kind(), {}
    for field in dataclasses.fields(blank):
        value = getattr(blank, field.name)
        nested = dataclasses.is_dataclass(value)
        values[field.name] = _template(cast(Any, type(value)))[0] if nested else np.asarray(value)
    fields = [(name, value.dtype, value.shape) for name, value in values.items()]
    table = np.zeros(1, np.dtype(fields, align=True))
    for name, value in values.items():
        table[name][0] = value
    return table


class _Attributes:
    """Attribute access to a structured array of one item. numpy's own takes ten times as long."""

    def __init__(self, table: Any) -> None:
        members, scalars = vars(self), {}
        for name in table.dtype.names:
            column = table[name]
            if column.dtype.names:
                members[name] = _Attributes(column)
            elif column.ndim > 1:
                members[name] = column[0]
            else:
                scalars[name] = column
        members['_scalars'] = scalars

    def __getattr__(self, name: str) -> Any:
        return self._scalars[name].item()

    def __setattr__(self, name: str, value: Any) -> None:
        self._scalars[name][0] = value


class Storage(Generic[Record]):
    """A new record, as `fields` for plain Python and in `raw` for the kernels.

    That is a sequence of one, since numba takes an array fifty times faster than a scalar record.
    """

    raw: Sequence[Record]
    fields: Record

    def __init__(self, kind: type[Record]) -> None:
        self.__setstate__(_template(cast(Any, kind)).copy() if COMPILED else kind())

    def __getstate__(self) -> Any:
        return self._content

    def __setstate__(self, content: Any) -> None:
        """Make the views anew, so that a copy has its own."""
        self._content = content
        self.raw = content if COMPILED else [content]
        self.fields = cast(Any, _Attributes(content)) if COMPILED else content


def filled(kind: type[Record], values: Mapping[str, Any]) -> Storage[Record]:
    """Return a new record, with those of these values for which it has a field."""
    storage = Storage(kind)
    for name in values.keys() & {field.name for field in dataclasses.fields(cast(Any, kind))}:
        setattr(storage.fields, name, values[name])
    return storage


def many(kind: type[Record], count: int) -> Sequence[Record]:
    """Return so many new records, for the kernels alone."""
    if COMPILED:
        return cast(Any, _template(cast(Any, kind)).repeat(count))
    return [kind() for _ in range(count)]


@kernel
def vector(source: Slots) -> Vector:
    return source[0], source[1], source[2]


@kernel
def quaternion(source: Slots) -> Quaternion:
    return source[0], source[1], source[2], source[3]


@kernel
def matrix(source: list[Slots]) -> Matrix:
    a, b, c = source[0], source[1], source[2]
    return (a[0], a[1], a[2]), (b[0], b[1], b[2]), (c[0], c[1], c[2])


@kernel
def put(target: Slots, value: Vector) -> None:
    target[0], target[1], target[2] = value


@kernel
def put_quaternion(target: Slots, value: Quaternion) -> None:
    target[0], target[1], target[2], target[3] = value


@kernel
def put_matrix(target: list[Slots], value: Matrix) -> None:
    for i in range(3):
        target[i][0], target[i][1], target[i][2] = value[i]


@kernel
def add(target: Slots, value: Vector, weight: float) -> None:
    x, y, z = value
    target[0] += weight * x
    target[1] += weight * y
    target[2] += weight * z


@kernel
def add_matrix(target: list[Slots], value: Matrix, weight: float) -> None:
    for i in range(3):
        row = target[i]
        x, y, z = value[i]
        row[0] += weight * x
        row[1] += weight * y
        row[2] += weight * z


@kernel
def share_of(step: float, memory: float) -> float:
    """Return the weight of a step in an exponential mean."""
    return -math.expm1(-step / memory)


@kernel
def blend(target: Slots, value: Vector, share: float) -> None:
    """Move a running mean by this share of the way towards a value."""
    x, y, z = value
    target[0] += share * (x - target[0])
    target[1] += share * (y - target[1])
    target[2] += share * (z - target[2])


@kernel
def take_mean(total: Slots, weight: float) -> Vector:
    """Return a sum over its weight, and clear it."""
    mean = total[0] / weight, total[1] / weight, total[2] / weight
    total[0] = total[1] = total[2] = 0.0
    return mean


@kernel
def take_mean_matrix(total: list[Slots], weight: float) -> Matrix:
    return take_mean(total[0], weight), take_mean(total[1], weight), take_mean(total[2], weight)
