"""A parameter table from a ROS 2 parameter file, and as a commented one."""

from __future__ import annotations

import json
import re
import textwrap
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

from directional_filters.estimators._table import ParameterTable, spec_of, specs
from directional_filters.messages._parameter_files import SECTION, read_parameters
from directional_filters.offline._files import PathLike

_WIDTH = 99


def load_parameters(kind: str, path: PathLike | None = None) -> Any:
    """Return a kind's parameter table: the defaults, changed by a ROS 2 parameter file."""
    guesses: list[str] = []
    parameters = read_parameters(kind, path, warnings=guesses)
    for text in guesses:
        warnings.warn(text, stacklevel=2)
    return parameters


def format_parameters(
    parameters: ParameterTable, heading: Iterable[str] = (), notes: Mapping[str, str] | None = None
) -> str:
    """Return a commented ROS 2 parameter file that any node name and namespace can read.

    heading: comment lines for the top. notes: a remark to put after the value, by name.
    """
    lines = [line for text in heading for line in _comment(text, '') or ['#']]
    lines += ['/**:', f'  {SECTION}:']
    described = set()
    for name, value in parameters.as_values().items():
        spec = spec_of(type(parameters), name)
        if spec not in described or '.' not in name:
            described.add(spec)
            facts = '; '.join(filter(None, [spec.unit, spec.describe_range()]))
            lines += _comment(f'{spec.meaning} [{facts}]' if facts else spec.meaning, '    ')
        key = name if re.fullmatch(r'[\w./]+', name) else format_value(name)
        note = ' '.join((notes or {}).get(name, '').split())
        lines.append(f'    {key}: {format_value(value)}' + (f'  # {note}' if note else ''))
    for name, spec in specs(type(parameters)).items():
        if spec.default is None and getattr(parameters, name) is None:
            lines += _comment(f'{spec.meaning} [{spec.unit}] For example:', '    ')
            lines.append(f'    # {name}: 0.0')
        if spec.group is not None and not getattr(parameters, name):
            lines += _comment(f'{spec.meaning} For example:', '    ')
            for leaf, member in specs(spec.group).items():
                example = (0.0, 0.0, 0.0) if member.default == () else member.default
                lines.append(f'    # {name}.NAME.{leaf}: {format_value(example)}')
    return '\n'.join(lines) + '\n'


def _comment(text: str, indent: str) -> list[str]:
    prefix = f'{indent}# '
    return textwrap.wrap(
        text, _WIDTH, initial_indent=prefix, subsequent_indent=prefix, break_long_words=False
    )


def format_value(value: Any) -> str:
    """Return YAML from which rcl, which goes by spelling, reads this value in its own type."""
    if isinstance(value, list | tuple):
        return f'[{", ".join(map(format_value, value))}]'
    if isinstance(value, float):
        # YAML 1.1 takes 1e-05 for text, and 1.0e-05 for a number.
        return re.sub(r'^(-?\d+)e', r'\1.0e', repr(float(value)))
    return json.dumps(value, ensure_ascii=False)
