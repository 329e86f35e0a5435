"""Bearing measurements as rows of numbers, and those rows as rays in the output frame."""

from __future__ import annotations

import math
import zlib
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from directional_filters.estimators._measurements import (
    IGNORED_VARIANCE,
    BearingMeasurement,
    Measurement,
    Pose,
    Quaternion,
    Vector,
)
from directional_filters.estimators._parameters import Anchor
from directional_filters.estimators.core._records import put, quaternion
from directional_filters.models.bearing import UNMEASURED, Ray, ray_from_angles
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import (
    IDENTITY,
    from_rotation_vector,
    multiply,
    normalize,
)
from directional_filters.numerics._vectors import vector_at

Rows: TypeAlias = Any
"""A structured array."""

_POSE = [('has_pose', float), ('position', float, 3), ('orientation', float, 4)]
_ANGLES = [(name, float) for name in ('azimuth', 'elevation', 'azimuth_std', 'elevation_std')]
ROW = np.dtype([('sensor', float), *_ANGLES, *_POSE])
"""A measurement as it came. `sensor` is a hash of its frame's name."""

_CALIBRATION = [(name, float) for name in ('azimuth_scale', 'elevation_scale', 'elevation_offset')]
_ANCHOR = np.dtype([('sensor', float), *_CALIBRATION, ('mounting', float, 4), *_POSE])

_VECTORS = [(name, float, 3) for name in ('origin', 'direction', 'east', 'pole')]
_VARIANCES = [('azimuth_variance', float), ('elevation_variance', float)]
OBSERVATION = np.dtype(
    [('fault', int), ('sensor', float), ('time', float), *_VECTORS, *_VARIANCES]
)
"""The fields of a `Ray`, with its sensor, and its time in seconds on its target's own clock.
Where `fault` is not 0, it is an index in `FAULTS`, and the other fields mean nothing.
"""

FAULTS = ('', 'invalid_bearing', 'unknown_frame', 'invalid_pose')
_INVALID_BEARING, _UNKNOWN_FRAME, _INVALID_POSE = range(1, len(FAULTS))
_IGNORED_STD = math.sqrt(IGNORED_VARIANCE)
_LEAST_STD, _LARGEST_ANGLE, _FARTHEST = 1e-9, 1e6, 1e9
_NO_POSE = (0.0, 0.0, 0.0, 0.0, *IDENTITY)


class Bearings(NamedTuple):
    """Bearings as columns. `others` holds any other measurement, with the rows before it."""

    stamps: list[int]
    targets: list[str]
    frames: list[str]
    rows: Rows
    others: list[tuple[int, Measurement]]
    strengths: Rows | None = None

    @classmethod
    def from_measurements(cls, measurements: Iterable[Measurement]) -> Bearings:
        bearings: list[BearingMeasurement] = []
        others: list[tuple[int, Measurement]] = []
        for measurement in measurements:
            if isinstance(measurement, BearingMeasurement):
                bearings.append(measurement)
            else:
                others.append((len(bearings), measurement))
        numbers = np.fromiter(chain.from_iterable(map(as_row, bearings)), float)
        return cls(
            [bearing.stamp for bearing in bearings],
            [bearing.target for bearing in bearings],
            [bearing.frame for bearing in bearings],
            numbers.view(ROW),
            others,
        )


@lru_cache(maxsize=1024)
def sensor_key(frame: str) -> float:
    return float(zlib.crc32(frame.encode(errors='replace')))


def as_row(bearing: BearingMeasurement) -> tuple[float, ...]:
    """Return the numbers of a `ROW`."""
    _, azimuth, elevation, around, up, _, frame, pose = bearing
    return (sensor_key(frame), azimuth, elevation, around, up) + _pose_numbers(pose)  # noqa: RUF005


def _pose_numbers(pose: Pose | None) -> tuple[float, ...]:
    if pose is None:
        return _NO_POSE
    (x, y, z), (qw, qx, qy, qz) = pose
    return 1.0, x, y, z, qw, qx, qy, qz


def anchor_table(anchors: Mapping[str, Anchor]) -> Rows:
    """Return the anchors' poses and calibrations. The first row serves every other sensor."""
    rows = [
        (
            sensor_key(name),
            *(getattr(anchor, field) for field, _ in _CALIBRATION),
            *from_rotation_vector(anchor.mounting_error),
            *_pose_numbers(anchor._pose),
        )
        for name, anchor in [('', Anchor()), *sorted(anchors.items(), key=_by_key)]
    ]
    return np.array(rows).ravel().view(_ANCHOR)


def _by_key(item: tuple[str, Anchor]) -> float:
    return sensor_key(item[0])


@kernel
def ray_of(observation: Any) -> Ray:
    return Ray(
        vector_at(observation['origin'], 0),
        vector_at(observation['direction'], 0),
        vector_at(observation['east'], 0),
        vector_at(observation['pole'], 0),
        float(observation['azimuth_variance']),
        float(observation['elevation_variance']),
    )


@kernel
def observe(
    rows: Rows, anchors: Rows, bearing_std: float, needs_pose: bool, observations: Rows
) -> None:
    """Fill in each row's observation, but for its time."""
    for index in range(len(rows)):
        row, observation = rows[index], observations[index]
        anchor = anchors[_find_anchor(anchors, row['sensor'])]
        position, turn = vector_at(row['position'], 0), quaternion(row['orientation'])
        if anchor['has_pose']:
            position, turn = vector_at(anchor['position'], 0), quaternion(anchor['orientation'])
        azimuth, elevation = float(row['azimuth']), float(row['elevation'])
        around = _variance(float(row['azimuth_std']), bearing_std)
        up = _variance(float(row['elevation_std']), bearing_std)
        nothing = around == UNMEASURED and (up == UNMEASURED or math.isnan(elevation))
        if nothing or not abs(azimuth) < _LARGEST_ANGLE or abs(elevation) >= _LARGEST_ANGLE:
            observation['fault'] = _INVALID_BEARING
        elif needs_pose and not (anchor['has_pose'] or row['has_pose']):
            observation['fault'] = _UNKNOWN_FRAME
        elif not _is_pose(position, turn):
            observation['fault'] = _INVALID_POSE
        else:
            turn = multiply(normalize(turn), quaternion(anchor['mounting']))
            azimuth -= math.tau * math.floor(azimuth / math.tau + 0.5)
            azimuth *= float(anchor['azimuth_scale'])
            elevation = float(anchor['elevation_scale'] * elevation + anchor['elevation_offset'])
            ray = ray_from_angles(position, turn, azimuth, elevation, around, up)
            observation['fault'], observation['sensor'] = 0, row['sensor']
            put(observation['origin'], ray.origin)
            put(observation['direction'], ray.direction)
            put(observation['east'], ray.east)
            put(observation['pole'], ray.pole)
            observation['azimuth_variance'] = ray.azimuth_variance
            observation['elevation_variance'] = ray.elevation_variance


@kernel
def _find_anchor(anchors: Rows, sensor: float) -> int:
    low, high = 1, len(anchors)
    while low < high:
        middle = (low + high) // 2
        if anchors[middle]['sensor'] == sensor:
            return middle
        low, high = (middle + 1, high) if anchors[middle]['sensor'] < sensor else (low, middle)
    return 0


@kernel
def _variance(stated: float, default: float) -> float:
    if stated >= _IGNORED_STD:
        return UNMEASURED
    return stated * stated if stated > _LEAST_STD else default * default


@kernel
def _is_pose(position: Vector, turn: Quaternion) -> bool:
    distance = abs(position[0]) + abs(position[1]) + abs(position[2])
    length = abs(turn[0]) + abs(turn[1]) + abs(turn[2]) + abs(turn[3])
    return distance < _FARTHEST and 1e-9 < length < 1e9
