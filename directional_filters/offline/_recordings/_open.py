"""From a path to the right reader."""

from __future__ import annotations

from pathlib import Path

from directional_filters.errors import InputError
from directional_filters.offline._files import PathLike
from directional_filters.offline._recordings._bag import Bag, is_bag_file, is_bag_folder
from directional_filters.offline._recordings._logs._files import log_files
from directional_filters.offline._recordings._logs._log import CsvLog
from directional_filters.offline._recordings._recording import Recording


def open_recording(
    path: PathLike, columns: str | None = None, rate: float | None = None
) -> Recording:
    """Open a ROS 2 bag (its folder or one file), a ROS 1 bag, or a CSV log or a folder of them.

    columns, rate: --columns and --rate, which describe a log.
    """
    place = Path(path)
    if rate is not None and not 1e-6 <= rate <= 1e6:
        raise InputError(f'The rate is {rate:g} Hz; it must be from 1e-6 to 1e6.')
    try:
        if not place.exists():
            raise InputError(f'{path} does not exist. Name a bag or a CSV file.')
        if place.name == 'metadata.yaml':
            place = place.parent
        if not (place.is_dir() or place.is_file()):
            raise InputError(f'{path} is a pipe or a device. Save it to a file first.')
        if not _is_bag(place):
            return CsvLog(place, columns or '', rate)
        bag = Bag(place)
        if columns or rate:
            bag.warnings.append(f'--columns and --rate describe logs, and do not apply to {path}.')
        return bag
    except OSError as error:
        raise InputError(f'Cannot read {path}: {error.strerror or error}.') from None


def _is_bag(place: Path) -> bool:
    if not place.is_dir():
        return is_bag_file(place)
    # Of a folder with neither, the bag's reader says what is missing.
    return is_bag_folder(place) or any(place.glob('*/metadata.yaml')) or not log_files(place)
