"""Parameter tables: frozen dataclasses whose fields carry default, unit, range and meaning.

ROS declarations, validation, `-p`, the tuner's search space, the commented parameter files and
the reference in the docs all come from these fields.
"""

from __future__ import annotations

import dataclasses
import difflib
import inspect
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from directional_filters.errors import InputError

Table = TypeVar('Table', bound='ParameterTable')


@dataclass(frozen=True)
class Spec:
    """What is known of one parameter. Its type is that of `default`; None is a number not set.

    search: the range in which `tune` looks, on a log scale; None leaves the value alone.
    needs_truth: the innovations cannot show this value, so only `tune --truth` fits it.
    is_motion: it describes the motion, for which the innovations would mistake a lasting error.
    So this too is fitted only with truth.
    try_choices: `tune --truth` tries each of its choices.
    live: it may change while a node runs.
    node_only: it acts on messages, in a node or a replay, and not in an estimator.
    lengths: for a list of floats, the lengths allowed.
    group: for named entries (`anchors.NAME.position`), the table of one entry.
    """

    default: Any
    meaning: str
    unit: str = ''
    low: float = -math.inf
    high: float = math.inf
    choices: tuple[str, ...] = ()
    search: tuple[float, float] | None = None
    needs_truth: bool = False
    is_motion: bool = False
    try_choices: bool = False
    live: bool = True
    node_only: bool = False
    lengths: tuple[int, ...] = ()
    group: type[ParameterTable] | None = None

    def check(self, name: str, value: Any) -> Any:
        """Return the value in this parameter's type, or raise an InputError that names it."""
        if self.group is not None:
            return self._check_group(name, value, self.group)
        if self.default is None:
            return None if value is None else self._check_number(name, value)
        if isinstance(self.default, bool):
            if not isinstance(value, bool):
                raise InputError(f'{name} is {value!r}; it must be true or false.')
            return value
        if isinstance(self.default, str):
            return self._check_text(name, value)
        if isinstance(self.default, tuple):
            return self._check_list(name, value)
        number = self._check_number(name, value)
        if isinstance(self.default, float):
            return number
        if number != int(number):
            raise InputError(f'{name} is {value!r}; it must be a whole number.')
        return int(number)

    def _check_text(self, name: str, value: Any) -> str:
        if isinstance(value, int) and not isinstance(value, bool):
            value = str(value)  # YAML reads a tag or frame called 7 as a number.
        if not isinstance(value, str):
            raise InputError(f'{name} is {value!r}; it must be text. Put it in quotes.')
        if not self.choices:
            return value
        if value.strip().lower() not in self.choices:
            raise InputError(f'{name} is {value!r}; it must be one of {", ".join(self.choices)}.')
        return value.strip().lower()

    def _check_list(self, name: str, value: Any) -> tuple[float, ...]:
        lengths = self.lengths or (len(self.default),)
        listed = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
        items = list(value) if listed else []
        if not listed or len(items) not in lengths:
            counts = ' or '.join(str(length) for length in lengths if length)
            raise InputError(f'{name} is {value!r}; it must be a list of {counts} numbers.')
        return tuple(self._check_number(name, item) for item in items)

    def _check_number(self, name: str, value: Any) -> float:
        try:
            # YAML 1.1 reads 1e-3 as text.
            usable = isinstance(value, numbers.Real | str) and not isinstance(value, bool)
            number = float(value) if usable else math.nan
        except (ValueError, OverflowError):
            number = math.nan
        if not math.isfinite(number):
            raise InputError(f'{name} is {value!r}; it must be a finite number.')
        if self.low <= number <= self.high:
            return number
        hint = ''
        if self.unit.startswith('rad') and self.low <= math.radians(number) <= self.high:
            hint = f' For {number:g} degrees, use {math.radians(number):.3g}.'
        stated = f'{number:g} {self.unit}'.strip()
        raise InputError(f'{name} is {stated}; it must be {self.describe_range()}.{hint}')

    def _check_group(self, name: str, value: Any, table: type[ParameterTable]) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            example = f'{name}.NAME.{next(iter(specs(table)))}'
            raise InputError(f'{name} is {value!r}; it must hold named entries, as in {example}.')
        entries = {}
        for key, entry in value.items():
            try:
                checked = entry if isinstance(entry, table) else table().with_values(entry)
            except InputError as error:
                raise InputError(f'{name}.{key}: {error}') from None
            entries[str(key).lstrip('/')] = checked
        return entries

    def describe_range(self) -> str:
        """Return the allowed values in words; empty if there is no limit."""
        if self.choices:
            return ', '.join(self.choices)
        if math.isfinite(self.low) and math.isfinite(self.high):
            return f'from {self.low:.4g} to {self.high:.4g}'
        if math.isfinite(self.low):
            return f'at least {self.low:.4g}'
        return f'at most {self.high:.4g}' if math.isfinite(self.high) else ''


def parameter(default: Any, meaning: str, **details: Any) -> Any:
    """Declare a field of a table. The keywords are those of `Spec`."""
    metadata = {'spec': Spec(default, meaning, **details)}
    if 'group' in details:
        return dataclasses.field(default_factory=dict, metadata=metadata)
    return dataclasses.field(default=default, metadata=metadata)


_SPECS: dict[type, dict[str, Spec]] = {}


def specs(table: type[ParameterTable]) -> dict[str, Spec]:
    """Return a table's parameters by name: its own first, then those that it inherits."""
    if table not in _SPECS:
        fields = {field.name: field.metadata['spec'] for field in dataclasses.fields(table)}
        order = [name for owner in table.__mro__ for name in inspect.get_annotations(owner)]
        _SPECS[table] = {name: fields[name] for name in order if name in fields}
    return _SPECS[table]


def spec_of(table: type[ParameterTable], name: str) -> Spec:
    """Return the spec behind a dotted ROS name, or raise an InputError with the nearest name."""
    known = specs(table)
    if name in known:
        return known[name]
    head, _, rest = name.partition('.')
    entry, _, leaf = rest.rpartition('.')
    group = known[head].group if head in known else None
    if group is not None:
        if entry and leaf in specs(group):
            return specs(group)[leaf]
        candidates = [f'{head}.{entry or rest}.{field}' for field in specs(group)]
    else:
        candidates = list(known)
    nearest = difflib.get_close_matches(name.lower(), candidates, 1, 0.0)[0]
    raise InputError(f'There is no parameter {name!r}; the nearest name is {nearest!r}.')


def flatten(values: Mapping[Any, Any], prefix: str = '') -> dict[str, Any]:
    """Return nested mappings as one mapping with dotted names, as ROS names parameters."""
    flat = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat.update(flatten(value, f'{prefix}{key}.'))
        else:
            flat[f'{prefix}{key}'] = value
    return flat


@dataclass(frozen=True, kw_only=True)
class ParameterTable:
    """Values that are checked when made. A subclass adds fields with `parameter`."""

    def __post_init__(self) -> None:
        for name, spec in specs(type(self)).items():
            object.__setattr__(self, name, spec.check(name, getattr(self, name)))

    def with_values(self: Table, values: Mapping[str, Any]) -> Table:
        """Return a copy with these values, given under nested or dotted ROS names."""
        if not isinstance(values, Mapping):
            raise InputError(f'Parameters must be pairs of name and value, not {values!r}.')
        changes: dict[str, Any] = {}
        for name, value in flatten(values).items():
            value = spec_of(type(self), name).check(name, value)
            head, _, rest = name.partition('.')
            if rest:
                entry, _, leaf = rest.lstrip('/').rpartition('.')
                entries = changes.setdefault(
                    head, {key: old.as_values() for key, old in getattr(self, head).items()}
                )
                entries.setdefault(entry, {})[leaf] = value
            else:
                changes[name] = value
        return dataclasses.replace(self, **changes)

    def unused(self) -> tuple[str, ...]:
        """Return the names of the searched parameters that have no effect in this mode."""
        return ()

    def as_values(self) -> dict[str, Any]:
        """Return every value under its dotted ROS name. ROS refuses empty ones: they stay out."""
        values = {}
        for name, spec in specs(type(self)).items():
            value = getattr(self, name)
            if spec.group is not None:
                values.update(flatten({name: {k: v.as_values() for k, v in value.items()}}))
            elif value not in ((), None):
                values[name] = list(value) if isinstance(value, tuple) else value
        return values
