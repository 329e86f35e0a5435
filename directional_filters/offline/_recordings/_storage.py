"""One file of a bag.

The containers are read here, because rosbags needs a file's index and metadata to be whole and
to agree, which is just what a power loss takes away.
"""

from __future__ import annotations

import heapq
import importlib
import io
import math
import struct
import zlib
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from operator import itemgetter
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, TypeAlias

from directional_filters.errors import InputError

LARGEST_CHUNK = 512 << 20

Record: TypeAlias = tuple[int, Any, bytes]
"""Receive time, channel and serialised message."""

MALFORMED = (ValueError, KeyError, IndexError, OverflowError, struct.error)
"""What parsing raises on damaged bytes."""


def runs_into_zeros(data: bytes, end: int) -> bool:
    """Tell whether a record ends in the zeros that a power loss leaves, so may lack its end."""
    return data[end - 1 : end + 4] == bytes(5)


class Channel(NamedTuple):
    """A publisher's stream.

    encoding: cdr, ros1, or one that we cannot decode. definition: of the type, if the bag has it.
    """

    topic: str
    type_name: str
    encoding: str
    definition: str = ''


class Storage(ABC):
    """A file's channels and their counts, by number. `damaged` may turn true while reading."""

    format: str
    recovery: str

    def __init__(self, path: Path) -> None:
        self.path = path
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self.start = 0
        self.damaged = False

    @abstractmethod
    def read(self, numbers: Collection[int]) -> Iterator[Record]:
        """Yield these channels' records by receive time."""


@dataclass
class Chunk:
    """A stretch of a file. numbers: the channels in it; empty if that is not known."""

    offset: int
    length: int
    start: int = 0
    numbers: Collection[int] = field(default_factory=set)


class ChunkedStorage(Storage):
    """A file of chunks with an index at its end. Without the index, the chunks are searched."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._size = path.stat().st_size
        with path.open('rb') as file:
            try:
                self._chunks = self._read_index(file)
            except MALFORMED:
                self._chunks, self.damaged = [], True
            if not self._chunks:
                self.counts.clear()
                self._chunks = list(self._survey(file))
        self.start = min((chunk.start for chunk in self._chunks), default=0)

    @abstractmethod
    def _read_index(self, file: BinaryIO) -> list[Chunk]:
        """Fill in channels and counts, and return the chunks; none if there is no full index."""

    @abstractmethod
    def _find_chunks(self, file: BinaryIO) -> Iterator[Chunk]:
        """Walk the file from its beginning."""

    @abstractmethod
    def _parse(self, data: bytes) -> Iterator[Record]:
        """Yield the messages in a stretch, and note the channels that it declares."""

    def _survey(self, file: BinaryIO) -> Iterator[Chunk]:
        try:
            for chunk in self._find_chunks(file):
                records = self._load(chunk)
                if records:
                    counts = Counter(record[1] for record in records)
                    self.counts.update(counts)
                    yield Chunk(chunk.offset, chunk.length, records[0][0], set(counts))
        except InputError:
            raise
        except MALFORMED:
            self.damaged = True

    def _read_at(self, file: BinaryIO, offset: int, length: int) -> bytes:
        """Read what there is of a stretch whose stated place may be nonsense."""
        if not 0 <= offset <= self._size or length < 0:
            raise ValueError('outside the file')
        file.seek(offset)
        return file.read(min(length, self._size - offset))

    def _load(self, chunk: Chunk, numbers: Collection[int] | None = None) -> list[Record]:
        records = []
        try:
            with self.path.open('rb') as file:
                data = self._read_at(file, chunk.offset, chunk.length)
            for record in self._parse(data):
                if numbers is None or record[1] in numbers:
                    records.append(record)
        except InputError:
            raise
        except MALFORMED:
            self.damaged = True
        return sorted(records, key=itemgetter(0))

    def read(self, numbers: Collection[int]) -> Iterator[Record]:
        return merge_by_time(
            (chunk.start, partial(self._load, chunk, numbers))
            for chunk in self._chunks
            if not chunk.numbers or any(number in chunk.numbers for number in numbers)
        )


def merge_by_time(
    sources: Iterable[tuple[int, Callable[[], Iterable[Record]]]],
) -> Iterator[Record]:
    """Merge sorted sources, given with their start times. Each is opened when its time comes."""
    waiting = sorted(sources, key=itemgetter(0))
    if len(waiting) == 1:
        yield from waiting[0][1]()
        return
    heap: list[tuple[int, int, Record, Iterator[Record]]] = []
    opened = 0
    while heap or opened < len(waiting):
        if opened < len(waiting) and (not heap or waiting[opened][0] < heap[0][0]):
            order, records = opened, iter(waiting[opened][1]())
            opened += 1
        else:
            _, order, record, records = heapq.heappop(heap)
            yield record
        following = next(records, None)
        if following is not None:
            heapq.heappush(heap, (following[0], order, following, records))


@cache
def _zstd() -> Any:
    """Return whichever zstd module came with Python or with rosbags."""
    for name in ('compression.zstd', 'backports.zstd'):
        try:
            return importlib.import_module(name)
        except ImportError:
            continue
    return importlib.import_module('zstandard')


def unpack_stream(
    source: BinaryIO, compression: str, target: BinaryIO, most: float = math.inf
) -> bool:
    """Decompress what is intact, until past `most` bytes. Return whether that was all of it."""
    if compression == 'zstd':
        module, errors = _zstd(), _zstd().ZstdError
    elif compression in ('lz4', 'bz2', 'gzip', 'lzma'):
        module = importlib.import_module('lz4.frame' if compression == 'lz4' else compression)
        errors = (RuntimeError, OSError, zlib.error, getattr(module, 'LZMAError', OSError))
    else:
        return False
    with module.open(source, 'rb') as stream:
        while target.tell() <= most:
            try:
                block = stream.read1(1 << 16)
            except EOFError:
                return False
            except errors:
                return False
            if not block:
                return True
            target.write(block)
    return False


def unpack(data: bytes, compression: str) -> bytes:
    """Return what can be had of compressed bytes."""
    if compression in ('', 'none'):
        return data
    target = io.BytesIO()
    unpack_stream(io.BytesIO(data), compression, target, LARGEST_CHUNK)
    if target.tell() > LARGEST_CHUNK:
        raise InputError(
            f'A chunk of the bag unpacks to over the limit of {LARGEST_CHUNK >> 20} MB. '
            'Write it again with smaller chunks, by `ros2 bag convert`.'
        )
    return target.getvalue()
