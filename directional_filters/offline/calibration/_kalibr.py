"""Kalibr's imu.yaml, whose noise model and units are those of the orientation filter."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from directional_filters.errors import InputError
from directional_filters.estimators._table import specs
from directional_filters.messages._parameter_files import _number, _parse
from directional_filters.messages._text import detect_encoding
from directional_filters.offline._files import PathLike
from directional_filters.offline.calibration._reading import Findings, Reader, Table

_PARAMETERS = {
    'gyroscope_noise_density': 'gyro_noise',
    'gyroscope_random_walk': 'gyro_bias_walk',
    'accelerometer_noise_density': 'acceleration_noise',
}
_LARGEST_FILE = 1 << 20


def is_kalibr_file(path: PathLike) -> bool:
    place = Path(path)
    return place.suffix.lower() in ('.yaml', '.yml') and place.name != 'metadata.yaml'


def convert_kalibr(path: PathLike, start: Any, reader: Reader) -> Findings:
    """Read the densities at the file's top, or under imu0, imu1, ... as in Kalibr's results."""
    try:
        entries = _choose(_read_imus(Path(path), reader.warnings), reader)
        values = {
            name: _density(key, entries.get(key), specs(type(start))[name])
            for key, name in _PARAMETERS.items()
        }
    except OSError as error:
        raise InputError(f'Cannot read {path}: {error.strerror}.') from None
    except InputError as error:
        raise InputError(f'{path}: {error}') from None
    rows = [(key, f'{values[name]:.4g}', name) for key, name in _PARAMETERS.items()]
    doubts = [
        "Kalibr's file gives no bias, so gyro_bias keeps its value. Its accelerometer_random_walk "
        'has no parameter here, and is not used.'
    ]
    return Findings(values, dict(values), Table(('Kalibr', 'value', 'parameter'), rows), doubts)


def _read_imus(path: Path, warnings: list[str]) -> dict[str, dict[str, Any]]:
    if path.stat().st_size > _LARGEST_FILE:
        raise InputError("it is over 1 MB, too large for Kalibr's imu.yaml.")
    text = path.read_text(encoding=detect_encoding(path, warnings), errors='replace')
    # OpenCV, and so OpenVINS, starts the file with a directive that is not YAML.
    leaves = _parse(re.sub(r'(?m)^%YAML:.*', '', text))
    groups: dict[str, dict[str, Any]] = defaultdict(dict)
    for (*owners, key), value in leaves.items():
        groups['.'.join(owners)][key.lower()] = value
    return {name: group for name, group in groups.items() if group.keys() & _PARAMETERS}


def _choose(imus: dict[str, dict[str, Any]], reader: Reader) -> dict[str, Any]:
    if not imus:
        raise InputError(f"it is not Kalibr's imu.yaml, which gives {', '.join(_PARAMETERS)}.")
    if len(imus) == 1:
        return next(iter(imus.values()))
    topics = {name: str(imu.get('rostopic', name)) for name, imu in imus.items()}
    wanted = [topic.lstrip('/') for role, topic in reader.topics if role == 'imu']
    chosen = [name for name, topic in topics.items() if topic.lstrip('/') in wanted]
    if len(chosen) != 1:
        first, *_ = topics.values()
        raise InputError(
            f'it describes the IMUs {", ".join(topics.values())}. Choose with --topic imu:={first}'
        )
    return imus[chosen[0]]


def _density(key: str, text: Any, spec: Any) -> float:
    if text is None:
        raise InputError(f'{key} is missing. Add it.')
    value = _number(key, text) if isinstance(text, str) else math.nan
    if isinstance(value, str) or not spec.low <= value <= spec.high:
        raise InputError(f'{key} is {text!r}; it must be {spec.describe_range()} {spec.unit}.')
    return float(value)
