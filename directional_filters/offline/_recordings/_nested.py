"""Standard messages inside a driver's own type, found by the definition that the bag holds."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from directional_filters.offline._recordings._storage import Channel

_WANTED = ('sensor_msgs/msg/Imu', 'sensor_msgs/msg/MagneticField')
_MENTIONED = re.compile(r'sensor_msgs(/|/msg/|::msg::)(Imu|MagneticField)\b')
_LONGEST_DEFINITION = 1 << 17
_MOST_FIELDS = 10_000
_DEEPEST = 8


class Part(NamedTuple):
    """A message inside another. path: the fields that lead to it."""

    type_name: str
    path: tuple[str, ...]


class Wrapper(NamedTuple):
    """parts: by the name of the topic that stands for each, TOPIC/FIELD."""

    parts: dict[str, Part]
    decode: Callable[[bytes], Any]


def wrapper_of(channel: Channel) -> Wrapper | None:
    """Return what a channel's messages hold of use. Raise ValueError for a broken definition."""
    name, text = channel.type_name, channel.definition
    if name in _WANTED or len(text) > _LONGEST_DEFINITION or not _MENTIONED.search(text):
        return None
    from rosbags import typesys

    store = typesys.get_typestore(typesys.Stores.EMPTY)
    try:
        idl = re.split(r'(?m)^=+\nIDL: .*\n', text)[1:]
        types = [typesys.get_types_from_idl(part) for part in idl]
        for found in types or [typesys.get_types_from_msg(text, name)]:
            store.register(found)
        fields = list(itertools.islice(_walk(store, name, ()), _MOST_FIELDS))
    except (typesys.TypesysError, KeyError, RecursionError) as error:
        raise ValueError(name) from error
    parts = {'/'.join([channel.topic, *it.path]): it for it in fields if it.type_name in _WANTED}
    read = store.deserialize_ros1 if channel.encoding == 'ros1' else store.deserialize_cdr
    return Wrapper(parts, lambda data: read(data, name))


def _walk(store: Any, type_name: str, path: tuple[str, ...]) -> Iterator[Part]:
    for field, (node, detail) in store.fielddefs[type_name][1]:
        if node.name in ('ARRAY', 'SEQUENCE'):
            node, detail = detail[0]
        if node.name == 'NAME':
            yield Part(detail, (*path, field))
            if detail not in _WANTED and len(path) < _DEEPEST:
                yield from _walk(store, detail, (*path, field))


def unwrap(message: Any, path: tuple[str, ...], outer: Any = None) -> Iterator[Any]:
    """Yield the messages at a path. A header that the driver left empty takes the outer one's."""
    header = getattr(message, 'header', None)
    if not hasattr(header, 'frame_id'):
        header = outer
    elif header is not None and outer is not None:
        header.frame_id = header.frame_id or outer.frame_id
        if not (header.stamp.sec or header.stamp.nanosec):
            header.stamp = outer.stamp
    if not path:
        yield message
        return
    inner = getattr(message, path[0])
    for item in inner if isinstance(inner, list) else [inner]:
        yield from unwrap(item, path[1:], header)
