"""Checks on the numpy arrays and pandas columns that the `estimate_*` functions take."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import ROUTINE
from directional_filters.numerics._types import Array, ArrayLike, IntArray

_LAST_SECOND = 9e9  # Nanoseconds fit 64 bits until the year 2262.


def as_stamps(t: ArrayLike, name: str = 't') -> IntArray:
    """Return times in seconds, or numpy's or pandas' times, as integer nanoseconds."""
    zoned = getattr(getattr(t, 'dtype', None), 'tz', None) is not None
    times = np.asarray(t, dtype='datetime64[ns]' if zoned else None)
    if times.ndim != 1:
        raise InputError(f'{name} has the shape {times.shape}; it must be one column of seconds.')
    if times.dtype.kind in 'mM':
        if np.isnat(times).any():
            raise InputError(f'{name}[{np.argmax(np.isnat(times))}] is not a time.')
        return times.astype(f'{times.dtype.kind}8[ns]').astype(np.int64)
    seconds = as_samples(times, name, len(times))
    sound = np.abs(seconds) < _LAST_SECOND
    if not sound.all():
        row = np.argmin(sound)
        hint = ' Divide nanoseconds by 1e9.' if np.isfinite(seconds[row]) else ''
        raise InputError(f'{name}[{row}] is {seconds[row]:g}; it must be in seconds.{hint}')
    whole = np.floor(seconds)
    return whole.astype(np.int64) * 10**9 + np.rint((seconds - whole) * 1e9).astype(np.int64)


def as_samples(values: ArrayLike, name: str, count: int, *widths: int) -> Array:
    """Return `count` samples as floats: rows of one of these widths, or else one column."""
    try:
        samples = np.ascontiguousarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f'{name} must hold numbers: {error}') from None
    shapes: list[tuple[int, ...]] = [(count, width) for width in widths] or [(count,)]
    if samples.shape not in shapes:
        wanted = ' or '.join(map(str, shapes))
        raise InputError(
            f'{name} has the shape {samples.shape}; it must be {wanted}, with a row for each time.'
        )
    return samples


def as_parameters(parameters: Any, table: Any) -> Any:
    """Return a parameter table, given one, a mapping of the values that differ, or None."""
    if parameters is None or isinstance(parameters, Mapping):
        return table().with_values(parameters or {})
    return parameters


def warn_of_losses(rejections: Mapping[str, int], stacklevel: int = 3) -> None:
    """Warn the caller of an `estimate_*` function of what was left out, beyond the routine."""
    lost = [f'{count} {reason}' for reason, count in rejections.items() if reason not in ROUTINE]
    if lost:
        warnings.warn(f'Some samples were left out: {", ".join(lost)}.', stacklevel=stacklevel)
