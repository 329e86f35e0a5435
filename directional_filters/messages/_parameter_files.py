"""ROS 2 parameter files and `-p` settings, read alike by nodes and replay."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml

from directional_filters.errors import InputError
from directional_filters.estimators._table import Spec, Table, spec_of, specs
from directional_filters.messages._kinds import KINDS, parameters_type
from directional_filters.messages._text import detect_encoding, plain_number

SECTION = 'ros__parameters'
OWNED_BY_ROS = ('use_sim_time', 'qos_overrides', 'start_type_description_service')
_BOOLEANS = dict.fromkeys(['true', 'yes', 'on', 'y'], True) | dict.fromkeys(
    ['false', 'no', 'off', 'n'], False
)
_DEEPEST = 64
_LARGEST_FILE = 1_000_000
_MOST_VALUES = 200_000  # Maps, lists and their entries, with every alias written out.


def read_parameters(
    kind: str,
    path: str | os.PathLike[str] | None = None,
    settings: Iterable[tuple[str, str]] = (),
    warnings: list[str] | None = None,
) -> Any:
    """Return a kind's defaults, changed by a ROS 2 parameter file and then by `settings`.

    settings: pairs of a name and its value as YAML text. warnings: receives what was guessed.
    """
    parameters = parameters_type(kind)()
    if path is not None:
        parameters = _apply_file(
            kind, parameters, Path(path), [] if warnings is None else warnings
        )
    for name, text in settings:
        parameters = apply_texts(parameters, {name: setting_text(name, text)})
    return parameters


def setting_text(name: str, text: str) -> Any:
    """Return the value of a `-p` setting as text, or a list of texts."""
    if not text.lstrip().startswith(('[', '"', "'")):
        return text
    try:
        value = yaml.load(_mend_lists(text), Loader=yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError):
        raise InputError(f'{name} is {text!r}, whose bracket or quote is not closed.') from None
    if isinstance(value, dict) or not all(isinstance(item, str) for item in value):
        raise InputError(f'{name} is {text!r}. Write one value, or a flat list such as [1, 0, 0].')
    return value


def read_sections(path: Path, warnings: list[str]) -> dict[str, dict[str, Any]]:
    """Return each node's dotted parameters as text, or lists of texts."""
    try:
        if path.stat().st_size > _LARGEST_FILE:
            raise InputError(f'{path} is over the limit of 1 MB. Name a parameter file.')
        text = path.read_text(encoding=detect_encoding(path, warnings), errors='replace')
    except OSError as error:
        raise InputError(f'Cannot read {path}: {error.strerror}. Name a parameter file.') from None
    try:
        return _sections(_parse(text), warnings)
    except InputError as error:
        raise InputError(f'{path}: {error}') from None


def sections_for(kind: str, path: Path, warnings: list[str]) -> dict[str, dict[str, Any]]:
    """Return a file's sections, with those of the programs that a kind replaces made its own."""
    sections = read_sections(path, warnings)
    if kind != 'orientation':
        return sections
    from directional_filters.messages._imu_tools_files import adopt_imu_tools

    return adopt_imu_tools(sections, {*specs(parameters_type(kind)), *OWNED_BY_ROS}, warnings)


def _apply_file(kind: str, parameters: Table, path: Path, warnings: list[str]) -> Table:
    found = sections_for(kind, path, warnings)
    if not any(found.values()):
        warnings.append(f'{path} sets no parameter, so the defaults are used.')
    sections = {
        node: {name: text for name, text in texts.items() if not _is_owned_by_ros(name)}
        for node, texts in found.items()
    }
    try:
        for values in _choose(kind, sections):
            parameters = apply_texts(parameters, values)
    except InputError as error:
        raise InputError(f'{path}: {error}') from None
    return parameters


def _is_owned_by_ros(name: str) -> bool:
    return name.partition('.')[0].lower() in OWNED_BY_ROS


def _mend_lists(text: str) -> str:
    """Rewrite [0,5; 1,5], which YAML would split at the commas."""
    return re.sub(
        r'\[[-+\d.,eE ]*;[-+\d.,eE ;]*\]',
        lambda match: match.group().replace(',', '.').replace(';', ','),
        text,
    )


def _parse(text: str) -> dict[tuple[str, ...], Any]:
    """Return each value as text, or a list of texts, under its path of keys."""
    if text.count(',') > _MOST_VALUES:  # Parsing so many would take long.
        raise InputError(f'it is over the limit of {_MOST_VALUES:,} values.')
    lines = _mend_lists(text.replace('\u00a0', ' ').rstrip('\x1a\0')).split('\n')
    lines = [
        re.sub(r'^[ \t]+', lambda m: m.group().expandtabs(8), line).rstrip() for line in lines
    ]
    # A title is blanked, not removed, so that errors name the right line.
    if any(line.lower().endswith(SECTION + ':') for line in lines):
        for number, line in enumerate(lines):
            if re.match(r'[^#]*(:\s*(#.*|&\w+)?$|:\s*\{)', line):
                break
            if not line.startswith(('%', ' ')):
                lines[number] = ''
    values: dict[tuple[str, ...], Any] = {}
    try:
        for document in yaml.compose_all('\n'.join(lines), Loader=yaml.BaseLoader):
            if isinstance(document, yaml.MappingNode):
                _check_size(document)
                values.update(_leaves(document, ()))
            elif document.value:
                raise InputError(f'it must hold "/**:", "{SECTION}:" and "name: value" lines.')
    except yaml.YAMLError as error:
        mark = getattr(error, 'problem_mark', None)
        where = f'line {mark.line + 1}' if mark else 'it'
        problem = getattr(error, 'problem', None) or getattr(error, 'reason', 'unreadable')
        remedy = 'Indent with spaces, not tabs' if re.search(r'(?m)^ *\t', text) else 'Mend it'
        raise InputError(f'{where} is not valid YAML ({problem}). {remedy}.') from None
    except RecursionError:
        raise InputError('its aliases or nesting do not end. Write the values out.') from None
    return values


def _check_size(document: yaml.Node) -> None:
    """Refuse aliases that multiply: forty of them can stand for 2^40 entries."""
    waiting, count = [(document, 0)], 0
    while waiting:
        node, depth = waiting.pop()
        if depth > _DEEPEST:
            raise RecursionError
        if isinstance(node, yaml.CollectionNode):
            count += len(node.value) + 1
            waiting += [(it[1] if isinstance(it, tuple) else it, depth + 1) for it in node.value]
        if count > _MOST_VALUES:
            raise InputError(
                f'with its aliases written out, it is over the limit of {_MOST_VALUES:,} values.'
            )


def _leaves(node: Any, path: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Any]]:
    if not isinstance(node, yaml.MappingNode):
        listed = isinstance(node, yaml.SequenceNode)
        yield path, [_scalar(item) for item in node.value] if listed else node.value
        return
    seen = set()
    # Merged entries come first, so that the mapping's own replace them.
    for key, value in sorted(node.value, key=lambda pair: pair[0].value != '<<'):
        name = _scalar(key).strip()
        if name == '<<':
            for merged in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                yield from _leaves(merged, path)
            continue
        if name in seen and not isinstance(value, yaml.MappingNode):
            raise InputError(f'line {key.start_mark.line + 1} sets {name} again. Keep one.')
        seen.add(name)
        yield from _leaves(value, (*path, name))


def _scalar(node: Any) -> str:
    return node.value if isinstance(node, yaml.ScalarNode) else '...'


def _sections(
    values: Mapping[tuple[str, ...], Any], warnings: list[str]
) -> dict[str, dict[str, Any]]:
    """Return the dotted parameters of each node."""
    sections: dict[str, dict[str, Any]] = {}
    outside = {}
    for keys, value in values.items():
        lowered = [key.lower() for key in keys]
        if SECTION not in lowered:
            outside[keys] = value
            continue
        split = lowered.index(SECTION)
        node = '/'.join(key.strip('/') for key in lowered[:split]) or '**'
        section = sections.setdefault(node, {})
        name = '.'.join(keys[split + 1 :])
        if name:
            section[name] = value
        elif value:
            raise InputError(
                f'under {SECTION} stands {value!r}. Write each parameter on its own line, as '
                '"name: value" with a space after the colon.'
            )
    for keys in outside:
        if sections or any('parameters' in key.lower() or '*' in key for key in keys):
            raise InputError(
                f'{": ".join(keys)} is not under "{SECTION}:". '
                'Check the indentation and the two underscores.'
            )
    if outside:
        warnings.append(f'A node reads these parameters only under "/**:" and "{SECTION}:".')
        sections['**'] = {'.'.join(keys): value for keys, value in outside.items()}
    return sections


def _choose(kind: str, sections: Mapping[str, dict[str, Any]]) -> list[dict[str, Any]]:
    """Return the sections that this kind's node would read, the most general first."""
    names = {node: node.rpartition('/')[2] for node in sections}
    general = [sections[node] for node in sections if names[node] in ('*', '**')]
    named = [node for node in sections if names[node] not in ('*', '**')]
    if not named:
        return general
    own = [node for node in named if names[node] == f'{kind}_filter']
    if not own:
        # A renamed node is known by its parameters.
        others = {f'{other}_filter' for other in KINDS}
        renamed = [node for node in named if names[node] not in others]
        shares = {node: _share_known(kind, sections[node]) for node in renamed}
        own = [node for node in renamed if shares[node] == max(shares.values()) > 0.5]
        if len(sections) == 1:
            own = renamed
    general += [sections[node] for node in own if '*' in node]
    exact = [node for node in own if '*' not in node]
    if any(sections[node] != sections[exact[0]] for node in exact):
        raise InputError(
            f'the nodes {", ".join(exact)} could each be the {kind} filter. '
            'Copy the one that you mean into a file of its own.'
        )
    if not general and not own:
        raise InputError(
            f'it holds parameters for {", ".join(named)}, but none for {kind}_filter. '
            'Name that node, or "/**".'
        )
    # In a file of several nodes, the wildcard also holds what only the others declare.
    shared = [
        {name: value for name, value in values.items() if not is_for_another(kind, name)}
        for values in general
    ]
    return shared + [sections[node] for node in exact]


def _share_known(kind: str, names: Iterable[str]) -> float:
    table = specs(parameters_type(kind))
    known = [name.partition('.')[0].lower() in table for name in names]
    return sum(known) / max(len(known), 1)


def is_for_another(kind: str, name: str) -> bool:
    return not _share_known(kind, [name]) and any(_share_known(other, [name]) for other in KINDS)


def apply_texts(parameters: Table, texts: Mapping[str, Any]) -> Table:
    """Return a copy with these values, each read in its parameter's own type."""
    values = {}
    for written, text in texts.items():
        # The middle of anchors.NAME.position is a frame, whose letter case matters.
        parts = written.strip().split('.')
        parts[0], parts[-1] = parts[0].lower(), parts[-1].lower()
        name = '.'.join(parts)
        if _is_owned_by_ros(name):
            continue
        if name in values:
            raise InputError(f'{name} is set twice, in different letter case. Keep one.')
        spec = spec_of(type(parameters), name)
        if spec.group is None or text != '':
            values[name] = _typed(name, spec, text)
    return parameters.with_values(values)


def _typed(name: str, spec: Spec, text: Any) -> Any:
    """Read text as the parameter's own type, so that a tag called 007 or `no` keeps its name."""
    if isinstance(text, list):
        return [_number(name, item) for item in text]
    if isinstance(spec.default, bool):
        return _BOOLEANS.get(text.strip().lower(), text)
    return text if isinstance(spec.default, str) else _number(name, text)


def _number(name: str, text: str) -> Any:
    number = plain_number(text)
    if re.fullmatch(r'[-+]?[1-9]\d{0,2},\d{3}', number):
        raise InputError(
            f'{name} is {text}, whose comma could mark decimals or thousands. '
            f'Write {number.replace(",", ".")} or {number.replace(",", "")}.'
        )
    try:
        return int(number) if number.isdecimal() else float(number.replace(',', '.'))
    except ValueError:
        return text
