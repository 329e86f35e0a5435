"""Signed permutations of a reading's components, written as in `y,x,-z`.

Each entry says where the right x, y, z (and w) is found in the message.
"""

from __future__ import annotations

import itertools
from functools import cache
from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.numerics._types import Array

_NAMES = 'xyzw'


def checked_axes(name: str, text: str, size: int) -> str:
    """Return a parameter's value in its plain form, or raise an InputError."""
    entries = [entry.strip().removeprefix('+') for entry in text.lower().split(',')]
    if sorted(entry.removeprefix('-') for entry in entries) != sorted(_NAMES[:size]):
        example = ','.join(['y', 'x', '-z', 'w'][:size])
        raise InputError(
            f'{name} is {text!r}; it must name each of {", ".join(_NAMES[:size])} once, '
            f'as in {example}.'
        )
    return ','.join(entries)


def axes_matrix(text: str) -> Array:
    """Return the matrix that takes a message's x, y, z (and w) into the right ones."""
    entries = text.split(',')
    matrix = np.zeros((len(entries), len(entries)))
    for row, entry in enumerate(entries):
        matrix[row, _NAMES.index(entry[-1])] = -1.0 if entry[0] == '-' else 1.0
    return matrix


class Axes:
    """Takes a message's components into the right ones, times a scale."""

    def __init__(self, text: str, scale: float = 1.0) -> None:
        self.matrix = scale * axes_matrix(text)
        self._terms = [(int(np.abs(row).argmax()), float(row.sum())) for row in self.matrix]
        self._is_identity = np.array_equal(self.matrix, np.eye(len(self.matrix)))

    def __call__(self, components: Any) -> Any:
        if self._is_identity:
            return components
        return tuple([components[index] * factor for index, factor in self._terms])


@cache
def all_axes(size: int) -> list[str]:
    """Return every signed permutation, those with the fewest changes first."""
    found = [
        [sign + name for sign, name in zip(signs, names)]
        for names in itertools.permutations(_NAMES[:size])
        for signs in itertools.product(('', '-'), repeat=size)
    ]

    def changes(entries: list[str]) -> int:
        return sum(
            2 * (entry[-1] != own) + (entry[0] == '-') for entry, own in zip(entries, _NAMES)
        )

    return [','.join(entries) for entries in sorted(found, key=changes)]
