"""ROS 1 bags, format 2.0, as specified at wiki.ros.org/Bags/Format/2.0."""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import BinaryIO

from directional_filters.errors import InputError
from directional_filters.offline._recordings._storage import (
    Channel,
    Chunk,
    ChunkedStorage,
    Record,
    runs_into_zeros,
    unpack,
)

MAGIC = b'#ROSBAG V2.0\n'

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b'\x02', b'\x05', b'\x06', b'\x07'
_LENGTH = struct.Struct('<I')
_LARGEST_OPEN_CHUNK = 1 << 28


def _fields(header: bytes) -> dict[bytes, bytes]:
    fields, position = {}, 0
    while position < len(header):
        start = position + 4
        position = start + _LENGTH.unpack_from(header, position)[0]
        name, value = header[start:position].split(b'=', 1)
        fields[name] = value
    return fields


def _records(data: bytes) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    """Yield header and content. Of a record that is cut short, only a chunk is of use."""
    position = 0
    while position < len(data):
        middle = position + 4 + _LENGTH.unpack_from(data, position)[0]
        header = _fields(data[position + 4 : middle])
        position = middle + 4 + _LENGTH.unpack_from(data, middle)[0]
        if header[b'op'] == _CHUNK and position == middle + 4:
            # The recorder fills in a chunk's length when it closes the chunk.
            position = len(data)
        cut = position > len(data) or runs_into_zeros(data, position)
        if not cut or header[b'op'] == _CHUNK:
            yield header, data[middle + 4 : position]
        if cut:
            raise ValueError('cut short')


def _integer(data: bytes) -> int:
    return int.from_bytes(data, 'little')


def _time(data: bytes) -> int:
    seconds, nanoseconds = struct.unpack('<II', data)
    return seconds * 10**9 + nanoseconds


class Ros1Storage(ChunkedStorage):
    format = 'ROS 1 bag'
    recovery = 'rosbag reindex'

    def _header_at(self, file: BinaryIO, offset: int) -> tuple[dict[bytes, bytes], int, int]:
        """Return a record's header, the length of its content, and its end."""
        (size,) = _LENGTH.unpack(self._read_at(file, offset, 4))
        header = _fields(self._read_at(file, offset + 4, min(size, 1 << 16)))
        (length,) = _LENGTH.unpack(self._read_at(file, offset + 4 + size, 4))
        return header, length, offset + 8 + size + length

    def _read_index(self, file: BinaryIO) -> list[Chunk]:
        bag = self._header_at(file, len(MAGIC))[0]
        index = _integer(bag[b'index_pos'])
        if not index:
            raise ValueError('never closed')
        chunks = []
        for header, body in _records(self._read_at(file, index, self._size)):
            if header[b'op'] == _CONNECTION:
                self._declare(header, body)
            elif header[b'op'] == _CHUNK_INFO:
                counts = dict(struct.iter_unpack('<II', body))
                self.counts.update(counts)
                offset = _integer(header[b'chunk_pos'])
                length = self._header_at(file, offset)[2] - offset
                chunks.append(Chunk(offset, length, _time(header[b'start_time']), set(counts)))
        if len(chunks) != _integer(bag[b'chunk_count']):
            raise ValueError('index cut short')
        return chunks

    def _survey(self, file: BinaryIO) -> Iterator[Chunk]:
        if b'encryptor=rosbag/Aes' in self._read_at(file, 0, 4096):
            raise InputError(f'{self.path} is encrypted. Run `rosbag decrypt` on it.')
        return super()._survey(file)

    def _find_chunks(self, file: BinaryIO) -> Iterator[Chunk]:
        position = len(MAGIC)
        while position < self._size:
            header, length, end = self._header_at(file, position)
            if header[b'op'] == _CHUNK:
                yield Chunk(position, end - position if length else _LARGEST_OPEN_CHUNK)
                if not length:
                    return
            position = end

    def _parse(self, data: bytes) -> Iterator[Record]:
        for header, body in _records(data):
            if header[b'op'] == _MESSAGE:
                yield _time(header[b'time']), _integer(header[b'conn']), body
            elif header[b'op'] == _CONNECTION:
                self._declare(header, body)
            elif header[b'op'] == _CHUNK:
                content = unpack(body, header[b'compression'].decode())
                self.damaged |= len(content) != _integer(header[b'size'])
                yield from self._parse(content)

    def _declare(self, header: dict[bytes, bytes], body: bytes) -> None:
        facts = _fields(body)
        text = facts.get(b'message_definition', b'').decode(errors='replace')
        channel = Channel(header[b'topic'].decode(), facts[b'type'].decode(), 'ros1', text)
        self.channels.setdefault(_integer(header[b'conn']), channel)
