"""Signs that a log, though readable, does not mean what it is read as."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path

from directional_filters.errors import InputError
from directional_filters.offline._recordings._logs._columns import Column, listed
from directional_filters.offline._recordings._logs._files import log_files
from directional_filters.offline._recordings._logs._headings import NAMED, sensors_in
from directional_filters.offline._recordings._logs._table import Table

_PARTNERS = (('azimuth', 'elevation'), ('gyro_x', 'accel_x'), ('accel_x', 'gyro_x'))


def missing_halves(
    path: Path, columns: Mapping[str, Column], unused: list[str]
) -> Iterator[tuple[str, bool]]:
    """Yield where a missing sensor could be, and whether a replay without it is of no use."""
    for present, missing in _PARTNERS:
        if present not in columns or missing in columns:
            continue
        inertial = missing != 'elevation' and 'qw' not in columns
        siblings = log_files(path.parent) if inertial and sensors_in(path.stem) else []
        if path.is_file() and any(sensors_in(it.stem) for it in siblings if it.name != path.name):
            yield f'This is one sensor. To read all, name the folder {path.parent}.', True
        elif unused:
            text = f'No column means {missing}, and these are not used: {listed(unused)}.'
            yield f'{text} If it is among them, use --columns.', inertial and len(unused) >= 3


def bare_vector(table: Table) -> str:
    """Return a warning if x, y and z, which are read as a direction, could be any sensor's."""
    columns, sheet = table.columns, table.sheet
    if 'x' not in columns or columns['x'].rank == NAMED or len(columns['x'].heading) > 6:
        return ''
    frames = sorted(set(sheet.column(columns['frame'].place))) if 'frame' in columns else []
    if len({sensor for frame in frames for sensor in sensors_in(frame)}) > 1:
        raise InputError(
            f'its rows are of different sensors ({listed(frames)}). Save each in a file of its '
            'own, such as gyro.csv, and name their folder.'
        )
    lengths = list(map(math.hypot, *(sheet.values(columns[axis].place) for axis in 'xyz')))
    if (
        frames
        or 'target' in columns
        or 2 * sum(abs(it - 1) < 0.003 for it in lengths) >= len(lengths)
    ):
        return ''
    return (
        'x, y and z are read as a direction, but are not of unit length. Say what they are with '
        '--columns: direction=COLUMN, gyro[UNIT]=COLUMN or accel[UNIT]=COLUMN.'
    )
