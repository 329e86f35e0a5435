"""A bag: one file, or a folder of them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from directional_filters.errors import InputError
from directional_filters.offline._recordings import _decoders, _mcap, _nested, _ros1, _sqlite
from directional_filters.offline._recordings._recording import Recording, Topic
from directional_filters.offline._recordings._storage import (
    Channel,
    Record,
    Storage,
    merge_by_time,
    unpack,
    unpack_stream,
)

SUFFIXES = ('.db3', '.mcap', '.bag', '.bag.active', '.db3.zstd', '.mcap.zstd')

_ZSTD = b'\x28\xb5\x2f\xfd'
_LONGEST_METADATA = 1 << 23
_Decoder = Callable[[Channel], _decoders.Decode]
_RENAMED = {'tf/msg/tfMessage': 'tf2_msgs/msg/TFMessage'}


def is_bag_file(path: Path) -> bool:
    with path.open('rb') as file:
        known = file.read(16).startswith((_mcap.MAGIC, _sqlite.MAGIC, b'#ROSBAG', _ZSTD))
    return known or path.name.lower().endswith(SUFFIXES)


def is_bag_folder(path: Path) -> bool:
    names = (entry.name.lower() for entry in path.iterdir())
    return any(name.endswith(SUFFIXES) for name in names)


def _normalised(channel: Channel) -> Channel:
    """Spell topic and type as ROS 2 does."""
    type_name = channel.type_name
    if type_name.count('/') == 1:
        type_name = type_name.replace('/', '/msg/')
    topic = '/' + channel.topic.lstrip('/')
    return channel._replace(topic=topic, type_name=_RENAMED.get(type_name, type_name))


def _read_metadata(folder: Path) -> tuple[list[str], int]:
    """Return the names of a bag's files and its own count of messages."""
    with (folder / 'metadata.yaml').open('rb') as file:
        text = file.read(_LONGEST_METADATA)
    # This loader merges no aliases, and the count keeps its recursion within the stack.
    if len(text) == _LONGEST_METADATA or sum(map(text.count, (b'[', b'{', b'- -'))) > 5000:
        raise ValueError('too large')
    facts = yaml.load(text, getattr(yaml, 'CBaseLoader', yaml.BaseLoader))
    facts = facts['rosbag2_bagfile_information']
    return [Path(name).name for name in facts['relative_file_paths']], int(facts['message_count'])


class Bag(Recording):
    """The files are believed over metadata.yaml, which serves to tell what is missing."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._storages: dict[str, Storage] = {}
        self._wrappers: dict[Channel, _nested.Wrapper | None] = {}
        with self._closing_on_error():
            self._open()

    def _open(self) -> None:
        files, claimed = self._list_files() if self.path.is_dir() else ([self.path], 0)
        for file in files:
            storage = self._open_file(file)
            if storage is None:
                self._warn(f'{file} is empty or not a bag, and was left out.')
            else:
                self._storages[str(file)] = storage
        if not self._storages:
            raise InputError(
                f'{self.path} is empty or not a bag: it is not sqlite3, MCAP or ROS 1 format 2.0. '
                'Copy it again; if it was cut short, try `ros2 bag reindex`, `mcap recover` or '
                '`rosbag reindex`.'
            )
        self.format = ', '.join(sorted({storage.format for storage in self._storages.values()}))
        self._list_topics()
        found = sum(topic.messages for topic in self.topics.values()) + self.losses.total()
        for name, storage in self._storages.items():
            if storage.damaged and not found:
                raise InputError(
                    f'{name} is cut short or damaged, and no message is intact. '
                    f'Try `{storage.recovery}`{self._reindex_hint(storage)}.'
                )
        self._report_damage()
        if found < claimed:
            self.losses['missing_from_bag'] = claimed - found
            self._warn(f'The bag counts {claimed} messages, but its files hold only {found}.')
        self._list_nested_topics()

    def _list_files(self) -> tuple[list[Path], int]:
        present = {
            path.name.removesuffix('.zstd'): path
            # Where compression was interrupted, the original comes later and wins.
            for path in sorted(self.path.iterdir(), reverse=True)
            if path.name.lower().endswith(SUFFIXES) and path.is_file()
        }
        listed: list[str] = []
        claimed = 0
        try:
            listed, claimed = _read_metadata(self.path)
        except FileNotFoundError:
            if any('.bag' not in name for name in present):
                self._warn(f'{self.path} has no metadata.yaml; `ros2 bag reindex` writes one.')
        except (yaml.YAMLError, KeyError, TypeError, ValueError, RecursionError):
            self._warn(f'{self.path}/metadata.yaml is unreadable; `ros2 bag reindex` mends it.')
        names = [name.removesuffix('.zstd') for name in listed]
        if any(name in present for name in names):
            for name in names:
                if name not in present:
                    self._warn(f'{self.path / name} is missing from the bag.')
            for name in sorted(present.keys() - set(names)):
                self._warn(f'{present[name]} is not in metadata.yaml, and was left out.')
            return [present[name] for name in names if name in present], claimed
        if not present:
            inner = sorted(path.parent for path in self.path.glob('*/metadata.yaml'))
            remedy = f'Name one bag, such as {inner[0]}' if inner else 'Name a bag or a CSV file'
            raise InputError(f'{self.path} holds no .db3, .mcap or .bag file. {remedy}.')
        by_number = sorted(present, key=lambda name: re.sub(r'\d+', lambda m: m[0].zfill(9), name))
        return [present[name] for name in by_number], claimed

    def _open_file(self, path: Path, unpacked: bool = False) -> Storage | None:
        with path.open('rb') as file:
            head = file.read(16)
            if head.startswith(_ZSTD) and not unpacked:
                file.seek(0)
                plain = self._scratch() / path.stem
                with plain.open('wb') as target:
                    whole = unpack_stream(file, 'zstd', target)
                storage = self._open_file(plain, unpacked=True)
                if storage is not None and not whole:
                    storage.damaged = True
                return storage
        if head.startswith(_sqlite.MAGIC):
            return _sqlite.SqliteStorage(path, self._scratch)
        if head.startswith(_mcap.MAGIC):
            return _mcap.McapStorage(path)
        return _ros1.Ros1Storage(path) if head.startswith(_ros1.MAGIC) else None

    def _list_topics(self) -> None:
        counts: Counter[tuple[str, str]] = Counter()
        for storage in self._storages.values():
            for number, channel in storage.channels.items():
                counts[_normalised(channel)[:2]] += storage.counts[number]
        for (name, type_name), count in counts.most_common():
            if name not in self.topics:
                self.topics[name] = Topic(type_name, count)
            elif count:
                kept = self.topics[name].type_name
                self.losses['other_type'] += count
                self._warn(f'{name} holds {kept}; its {count} {type_name} messages are left out.')

    def _list_nested_topics(self) -> None:
        """Offer each Imu or MagneticField inside another type as a topic of its own."""
        for storage in self._storages.values():
            for channel in set(map(_normalised, storage.channels.values())):
                if not channel.definition:
                    self.undefined.add(channel.topic)
                if channel in self._wrappers:
                    continue
                try:
                    wrapper = self._wrappers[channel] = _nested.wrapper_of(channel)
                except ValueError:
                    self._warn(f"The bag's definition of {channel.type_name} is unreadable.")
                    continue
                for name, part in wrapper.parts.items() if wrapper else ():
                    if name not in self.topics:
                        self.topics[name] = Topic(part.type_name, self.topics[channel.topic][1])
                        self.nested.add(name)
        self.topics = dict(sorted(self.topics.items()))

    @staticmethod
    def _reindex_hint(storage: Storage) -> str:
        return '' if isinstance(storage, _ros1.Ros1Storage) else ', then `ros2 bag reindex`'

    def _report_damage(self) -> None:
        for name, storage in self._storages.items():
            if storage.damaged:
                self._warn(
                    f'{name} is cut short or damaged; what is intact was read. '
                    f'To mend it, try `{storage.recovery}`{self._reindex_hint(storage)}.'
                )

    def messages(
        self, topics: Collection[str], parameters: Any = None
    ) -> Iterator[tuple[int, str, Any]]:
        return self._merged(topics, _decoders.decoder)

    def arrivals(self, topics: Collection[str]) -> Iterator[tuple[int, str, Any]]:
        return self._merged(topics, lambda channel: len)

    def _merged(self, topics: Collection[str], decoder: _Decoder) -> Iterator[Record]:
        return merge_by_time(
            (storage.start, partial(self._decode, storage, topics, decoder))
            for storage in self._storages.values()
        )

    def _decode(
        self, storage: Storage, topics: Collection[str], decoder: _Decoder
    ) -> Iterator[Record]:
        wanted: dict[int, tuple[str, _decoders.Decode, dict[str, _nested.Part]]] = {}
        for number, raw in storage.channels.items():
            channel = _normalised(raw)
            wrapper = self._wrappers.get(channel)
            inner = self.nested.intersection(topics, wrapper.parts if wrapper else ())
            if wrapper and inner:
                parts = {name: part for name, part in wrapper.parts.items() if name in inner}
                wanted[number] = channel.topic, wrapper.decode, parts
            elif channel.topic in topics and channel.type_name == self.topics[channel.topic][0]:
                wanted[number] = channel.topic, decoder(channel), {}
        missing = sum(storage.counts[number] for number in wanted)
        for time, number, data in storage.read(wanted) if wanted else ():
            topic, decode, parts = wanted[number]
            missing -= 1
            try:
                message = decode(unpack(data, 'zstd') if data[:4] == _ZSTD else data)
            except Exception:  # Generated decoders raise whatever the bytes lead them to.
                self.losses['undecodable'] += 1
                self._warn(f'Messages on {topic} do not decode as {self.topics[topic].type_name}.')
                continue
            if not parts:
                yield time, topic, message
            for name, part in parts.items():
                yield from ((time, name, it) for it in _nested.unwrap(message, part.path))
        self._report_damage()
        if missing > 0:
            self.losses['missing_from_bag'] += missing
            self._warn(f'{missing} messages that the bag counts could not be read.')
