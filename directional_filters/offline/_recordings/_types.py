"""Message types without ROS: the standard ones, and ours from the .msg files."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from directional_filters.errors import InputError

PACKAGE = 'directional_filters'


@cache
def _store() -> Any:
    # The types that we read and write have had the same fields in every release since.
    return get_typestore(Stores.ROS2_HUMBLE)


def typestore(*type_names: str) -> Any:
    """Return the rosbags type store, holding those of our own types that are named."""
    store = _store()
    for name in type_names:
        if name not in store.types and name.startswith(f'{PACKAGE}/'):
            text = _definition(name.rpartition('/')[2]).read_text(encoding='utf-8')
            text = re.sub(r'#.*', '', text)
            nested = re.findall(r'^[A-Z]\w*', text, re.MULTILINE)  # Others name their package.
            typestore(*(f'{PACKAGE}/msg/{each}' for each in nested))
            store.register(get_types_from_msg(text, name))
    return store


def _definition(name: str) -> Path:
    """Find a .msg file where pip, a checkout or colcon has it."""
    package = Path(__file__).resolve().parents[2]
    folders = [package / 'offline' / '_msg', package.parent / 'msg']
    folders += [prefix / 'share' / PACKAGE / 'msg' for prefix in package.parents]
    for folder in folders:
        if (folder / f'{name}.msg').is_file():
            return folder / f'{name}.msg'
    raise InputError(f'The definition {name}.msg is not installed. Install {PACKAGE} again.')


def new(type_name: str) -> Any:
    """Return a message with the default fields that rclpy would give it."""
    return _maker(type_name)()


@cache
def _maker(type_name: str) -> Callable[[], Any]:
    store = typestore(type_name)
    cls = store.types[type_name]
    if type_name == 'geometry_msgs/msg/Quaternion':
        return lambda: cls(0.0, 0.0, 0.0, 1.0)
    makers = [_field_maker(field) for _, field in store.fielddefs[type_name][1]]
    return lambda: cls(*[make() for make in makers])


def _field_maker(field: Any) -> Callable[[], Any]:
    node, detail = field
    if node == Nodetype.NAME:
        return _maker(detail)
    if node == Nodetype.BASE:
        return {'string': str, 'bool': bool, 'float32': float, 'float64': float}.get(
            detail[0], int
        )
    item, size = detail
    length = size if node == Nodetype.ARRAY else 0
    if item[0] == Nodetype.BASE and item[1][0] != 'string':
        dtype = {'byte': 'uint8', 'char': 'uint8'}.get(item[1][0], item[1][0])
        return lambda: np.zeros(length, dtype)
    make = _field_maker(item)
    return lambda: [make() for _ in range(length)]
