"""Bearings given as numpy arrays or pandas columns, for `estimate_bearing` and its sibling."""

from __future__ import annotations

from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import Track
from directional_filters.estimators.core._arrays import as_samples, as_stamps, warn_of_losses
from directional_filters.estimators.core._bearings import ROW, Bearings, sensor_key
from directional_filters.numerics._quaternion import IDENTITY
from directional_filters.numerics._sphere import as_angles_all
from directional_filters.numerics._types import ArrayLike


def as_bearings(
    t: ArrayLike, azimuth: ArrayLike, elevation: ArrayLike | None, sensor: Any, target: Any
) -> Bearings:
    """Return columns of bearings without poses. `azimuth` may hold vectors instead."""
    stamps = as_stamps(t)
    count = len(stamps)
    rows = np.zeros(count, ROW)
    if np.ndim(azimuth) == 2:
        if elevation is not None:
            raise InputError('azimuth holds vectors, so elevation must be None.')
        vectors = as_samples(azimuth, 'azimuth', count, 3)
        sound = np.isfinite(vectors).all(axis=1) & vectors.any(axis=1)
        rows['azimuth'], rows['elevation'] = np.where(sound, as_angles_all(vectors), np.nan)
    else:
        rows['azimuth'], rows['elevation'] = as_samples(azimuth, 'azimuth', count), np.nan
        if elevation is not None:
            rows['elevation'] = as_samples(elevation, 'elevation', count)
    frames = [name.lstrip('/') for name in _names(sensor, 'sensor', count)]
    rows['sensor'], rows['orientation'] = list(map(sensor_key, frames)), IDENTITY
    return Bearings(stamps.tolist(), _names(target, 'target', count), frames, rows, [])


def _names(names: Any, label: str, count: int) -> list[str]:
    column = np.asarray('' if names is None else names, dtype=object)
    if column.shape not in ((), (count,)):
        raise InputError(f'{label} has the shape {column.shape}; it must be one name or {count}.')
    return list(map(str, np.broadcast_to(column, count).tolist()))


def run_on(estimator: Any, bearings: Bearings, smooth: bool) -> Track:
    """Return an estimator's track, with a warning if some of the input gave no estimate."""
    track: Track = estimator._smooth(bearings) if smooth else estimator._run(bearings)
    warn_of_losses(estimator.rejections, stacklevel=4)
    return track
