"""MCAP files, as specified at mcap.dev/spec."""

from __future__ import annotations

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from directional_filters.offline._recordings._storage import (
    Channel,
    Chunk,
    ChunkedStorage,
    Record,
    runs_into_zeros,
    unpack,
)

MAGIC = b'\x89MCAP0\r\n'

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX = 2, 3, 4, 5, 6, 8
_STATISTICS, _DATA_END = 11, 15
_PREFIX = struct.Struct('<BQ')
_MESSAGE_HEAD = struct.Struct('<H4xQ8x')
_FOOTER_SIZE = _PREFIX.size + 20 + len(MAGIC)
_STRETCH = 1 << 20


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Yield opcode and content. Of a record that is cut short, only a chunk is of use."""
    position = 0
    while position < len(data):
        opcode, length = _PREFIX.unpack_from(data, position)
        start = position + _PREFIX.size
        position = start + length
        cut = position > len(data) or (opcode == _MESSAGE and runs_into_zeros(data, position))
        if not cut or opcode == _CHUNK:
            yield opcode, data[start:position]
        if cut or not opcode:
            raise ValueError('cut short')


def _sized(data: bytes, position: int) -> tuple[bytes, int]:
    end = position + 4 + struct.unpack_from('<I', data, position)[0]
    return data[position + 4 : end], end


class McapStorage(ChunkedStorage):
    format = 'MCAP'
    recovery = 'mcap recover'

    def __init__(self, path: Path) -> None:
        self._schemas: dict[int, tuple[str, str]] = {}
        super().__init__(path)

    def _read_index(self, file: BinaryIO) -> list[Chunk]:
        footer = self._read_at(file, self._size - _FOOTER_SIZE, _FOOTER_SIZE)
        if footer[0] != _FOOTER or not footer.endswith(MAGIC):
            raise ValueError('no footer')
        (summary,) = struct.unpack_from('<Q', footer, _PREFIX.size)
        if not summary:
            return []
        chunks = []
        length = self._size - _FOOTER_SIZE - summary
        for opcode, body in _records(self._read_at(file, summary, length)):
            self._declare(opcode, body)
            if opcode == _CHUNK_INDEX:
                start, offset, length = struct.unpack_from('<Q8xQQ', body)
                numbers = {number for number, _ in struct.iter_unpack('<HQ', _sized(body, 32)[0])}
                chunks.append(Chunk(offset, length, start, numbers))
            elif opcode == _STATISTICS:
                self.counts.update(dict(struct.iter_unpack('<HQ', _sized(body, 42)[0])))
        complete = self._schemas and self.counts and set(self.counts) <= set(self.channels)
        return chunks if complete else []

    def _find_chunks(self, file: BinaryIO) -> Iterator[Chunk]:
        # Messages may stand outside chunks too, so any run of records serves as one.
        first = position = len(MAGIC)
        while position + _PREFIX.size <= self._size:
            opcode, length = _PREFIX.unpack(self._read_at(file, position, _PREFIX.size))
            if opcode in (0, _DATA_END, _FOOTER):
                break
            position += _PREFIX.size + length
            if opcode == _CHUNK or position - first > _STRETCH:
                yield Chunk(first, position - first)
                first = position
        if first < position:
            yield Chunk(first, position - first)

    def _parse(self, data: bytes) -> Iterator[Record]:
        for opcode, body in _records(data):
            if opcode == _MESSAGE:
                number, time = _MESSAGE_HEAD.unpack_from(body)
                yield time, number, body[_MESSAGE_HEAD.size :]
            elif opcode == _CHUNK:
                size, checksum = struct.unpack_from('<QI', body, 16)
                compression, end = _sized(body, 28)
                (length,) = struct.unpack_from('<Q', body, end)
                content = unpack(body[end + 8 : end + 8 + length], compression.decode())
                if len(content) != size or (self.damaged and content.endswith(bytes(512))):
                    self.damaged = True
                elif checksum and zlib.crc32(content) != checksum:
                    raise ValueError('wrong checksum')
                yield from self._parse(content)
            else:
                self._declare(opcode, body)

    def _declare(self, opcode: int, body: bytes) -> None:
        if opcode == _SCHEMA:
            name, end = _sized(body, 2)
            text = _sized(body, _sized(body, end)[1])[0].decode(errors='replace')
            self._schemas[struct.unpack_from('<H', body)[0]] = name.decode(), text
        elif opcode == _CHANNEL:
            number, schema = struct.unpack_from('<HH', body)
            topic, end = _sized(body, 4)
            encoding = _sized(body, end)[0].decode()
            type_name, text = self._schemas.get(schema, ('unknown', ''))
            self.channels.setdefault(number, Channel(topic.decode(), type_name, encoding, text))
