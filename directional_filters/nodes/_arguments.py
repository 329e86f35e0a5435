"""A node's command line. Parameters are read as replay reads them, and ROS gets the rest.

ROS itself refuses a list such as [0, 0, 1.5], ignores a misspelt name, and passes over a file
keyed with a node's own name once that node is renamed or put in a namespace.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rclpy
from rclpy.signals import SignalHandlerOptions
from rclpy.utilities import remove_ros_args

from directional_filters.errors import InputError
from directional_filters.messages._kinds import KINDS
from directional_filters.messages._parameter_files import (
    OWNED_BY_ROS,
    apply_texts,
    is_for_another,
    sections_for,
    setting_text,
)

_EXAMPLE = '--ros-args -p NAME:=VALUE --params-file FILE -r TOPIC:=OTHER'
_WILDCARDS = {'**': r'(/\w+)*', '*': r'/\w+'}


class Arguments:
    """What a command line sets: the `table`, the parameters `of_ros`, and `warnings` on it."""

    def __init__(self, executable: str, table: Any, words: Sequence[str]) -> None:
        self.executable, self.table = executable, table
        self.of_ros: dict[str, Any] = {}
        self.warnings: list[str] = []
        self._node = _full_name(executable, words)
        self._rest: list[str] = []
        remaining = iter(words)
        for word in remaining:
            if word == '--params-file':
                self._apply_file(Path(next(remaining, '')))
            elif word in ('-p', '--param'):
                self._apply_setting(next(remaining, ''))
            else:
                self._rest.append(word)

    def start_ros(self) -> None:
        try:
            with _silenced_stderr():
                strays = remove_ros_args(self._rest)[1:]
            if strays:
                raise InputError(f'{strays[0]!r} is not understood. Arguments go as {_EXAMPLE}.')
            rclpy.init(args=self._rest, signal_handler_options=SignalHandlerOptions.NO)
        except RuntimeError as error:
            cause = ' '.join(re.sub(r', at \S+:\d+', '', str(error)).split())
            raise InputError(f'ROS refuses its arguments: {cause}') from None

    def _apply_setting(self, setting: str) -> None:
        match = re.fullmatch(r'(?:([\w/]+):)?([^:]+):=(.*)', setting, re.DOTALL)
        if match is None:
            raise InputError(f'-p {setting} is not understood. Write -p NAME:=VALUE.')
        node, name, text = match.groups()
        if node is None or node == self.executable or _matches(node, self._node):
            self._apply({name: setting_text(name, text)})
        else:
            self.warnings.append(f'-p {setting} is not for {self._node}, and has no effect.')

    def _apply_file(self, path: Path) -> None:
        kind = self.executable.removesuffix('_filter')
        sections = sections_for(kind, path, self.warnings)
        chosen = [key for key in sections if _matches(key, self._node)]
        if self.executable in sections and all(key.endswith('*') for key in chosen):
            chosen.append(self.executable)
        if sections and not chosen:
            self.warnings.append(
                f'{path} has no section for {self._node}, and has no effect. '
                'Key it with /** to reach the node under any name.'
            )
        is_shared = kind in KINDS and not all(key.endswith('*') for key in sections)
        for key in sorted(chosen, key=lambda key: (not key.endswith('*'), '*' not in key)):
            texts = sections[key]
            if is_shared and '*' in key:
                texts = {name: texts[name] for name in texts if not is_for_another(kind, name)}
            try:
                self._apply(texts)
            except InputError as error:
                raise InputError(f'{path}: {error}') from None

    def _apply(self, texts: Mapping[str, Any]) -> None:
        self.table = apply_texts(self.table, texts)
        for name, text in texts.items():
            head, dot, rest = name.partition('.')
            if head.lower() in OWNED_BY_ROS:
                self.of_ros[head.lower() + dot + rest] = _ros_value(name, str(text), not dot)


def _ros_value(name: str, text: str, is_switch: bool) -> Any:
    word = text.strip().lower()
    if not is_switch:
        return int(word) if word.isdecimal() else word
    if word not in ('true', 'yes', 'on', 'false', 'no', 'off'):
        raise InputError(f'{name} is {text!r}; it must be true or false.')
    return word in ('true', 'yes', 'on')


def _full_name(executable: str, words: Sequence[str]) -> str:
    """Return the node's name as ROS will remap it: by the first rule that applies."""

    def remapped(keys: str, node: str, default: str) -> str:
        rules = (re.fullmatch(rf'(?:{re.escape(node)}:)?(?:{keys}):=(.*)', word) for word in words)
        return next((rule[1] for rule in rules if rule), default)

    name = remapped('__node|__name', executable, executable)
    return f'{remapped("__ns", name, "").rstrip("/")}/{name}'


def _matches(key: str, node: str) -> bool:
    parts = filter(None, key.split('/'))
    pattern = ''.join(_WILDCARDS.get(part, f'/{re.escape(part)}') for part in parts)
    return re.fullmatch(pattern, node, re.IGNORECASE) is not None


@contextmanager
def _silenced_stderr() -> Iterator[None]:
    """rcl prints a parse error as a banner, besides raising it."""
    kept = os.dup(2)
    try:
        with open(os.devnull, 'w') as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
