"""rosbag2's sqlite3 files, whole or damaged (sqlite.org/fileformat2.html)."""

from __future__ import annotations

import shutil
import sqlite3
import struct
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, BinaryIO

from directional_filters.offline._recordings._storage import MALFORMED, Channel, Record, Storage

MAGIC = b'SQLite format 3\0'

_TABLE_LEAF = 13
_INTEGER_SIZES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)
_SCHEMA = """
    CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);
    CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);
    CREATE INDEX timestamp_idx ON messages(timestamp);
"""


class SqliteStorage(Storage):
    """`scratch` returns a new temporary folder. The user's file is never written."""

    format = 'sqlite3'
    recovery = 'sqlite3 FILE .recover'

    def __init__(self, path: Path, scratch: Callable[[], Path]) -> None:
        super().__init__(path)
        self._scratch = scratch
        try:
            self._apply_journal()
            self._survey()
        except sqlite3.DatabaseError:
            self._salvage()
            self._survey()

    def _connect(self) -> closing[sqlite3.Connection]:
        connection = sqlite3.connect(f'{self.path.resolve().as_uri()}?immutable=1', uri=True)
        connection.text_factory = lambda data: data.decode(errors='replace')
        return closing(connection)

    def _apply_journal(self) -> None:
        """A recorder that was killed leaves its last messages in a file beside the database."""
        journals = [Path(f'{self.path}-{suffix}') for suffix in ('wal', 'journal')]
        journals = [path for path in journals if path.is_file() and path.stat().st_size]
        if journals:
            folder = self._scratch()
            for path in [self.path, *journals]:
                shutil.copyfile(path, folder / path.name)
            self.path = folder / self.path.name
            with closing(sqlite3.connect(self.path)) as database:
                database.execute('PRAGMA journal_mode = DELETE')

    def _survey(self) -> None:
        with self._connect() as database:
            topics = database.execute('SELECT id, name, type, serialization_format FROM topics')
            self.channels = {row[0]: Channel(*map(str, row[1:])) for row in topics}
            with suppress(sqlite3.DatabaseError):  # Humble's bags have no such table.
                query = 'SELECT topic_type, encoded_message_definition FROM message_definitions'
                texts = dict(database.execute(query))
                for number, channel in self.channels.items():
                    text = str(texts.get(channel.type_name, ''))
                    self.channels[number] = channel._replace(definition=text)
            counts = database.execute('SELECT topic_id, count(*) FROM messages GROUP BY topic_id')
            self.counts = Counter(dict(counts))
            (start,) = database.execute('SELECT min(timestamp) FROM messages').fetchone()
            self.start = start if isinstance(start, int) else 0

    def read(self, numbers: Collection[int]) -> Iterator[Record]:
        query = f"""
            SELECT timestamp, topic_id, data, id FROM messages
            WHERE topic_id IN ({','.join(map(str, numbers))}) AND (timestamp, id) > (?, ?)
                AND typeof(timestamp) = 'integer' AND typeof(data) = 'blob'
            ORDER BY timestamp, id"""
        time, row = -(2**63), 0
        for last_try in (False, True):
            try:
                with self._connect() as database:
                    after = time, row
                    for time, number, data, row in database.execute(query, after):  # noqa: B007
                        yield time, number, data
                return
            except sqlite3.DatabaseError:
                if not last_try:
                    self._salvage()

    def _salvage(self) -> None:
        """Copy every intact row into a new database.

        SQLite reaches rows through pages that are written later, and often lost with the end.
        """
        self.damaged = True
        rescued = self._scratch() / 'rescued.db3'
        with self.path.open('rb') as file, closing(sqlite3.connect(rescued)) as database:
            database.executescript(_SCHEMA)
            for key, values in _rows(file):
                kinds = [type(value) for value in values]
                if kinds == [type(None), int, int, bytes]:
                    table = 'messages'
                elif kinds[:4] == [type(None), str, str, str] and values[3] == 'cdr':
                    table = 'topics'
                else:
                    continue
                insert = f'INSERT OR IGNORE INTO {table} VALUES (?, ?, ?, ?)'
                database.execute(insert, (key, *values[1:4]))
            database.commit()
        self.path = rescued


def _rows(file: BinaryIO) -> Iterator[tuple[int, list[Any]]]:
    """Yield key and values from each leaf page of any table."""
    page_size = int.from_bytes(file.read(18)[16:], 'big')
    page_size = 65536 if page_size == 1 else max(page_size, 512)
    for offset in range(page_size, file.seek(0, 2), page_size):
        file.seek(offset)
        page = file.read(page_size)
        if len(page) < page_size or page[0] != _TABLE_LEAF:
            continue
        for cell in range(int.from_bytes(page[3:5], 'big')):
            with suppress(*MALFORMED):
                yield _cell(file, page, struct.unpack_from('>H', page, 8 + 2 * cell)[0])


def _cell(file: BinaryIO, page: bytes, position: int) -> tuple[int, list[Any]]:
    size, position = _varint(page, position)
    key, position = _varint(page, position)
    local = size
    if size > len(page) - 35:
        least = (len(page) - 12) * 32 // 255 - 23
        local = least + (size - least) % (len(page) - 4)
        local = local if local <= len(page) - 35 else least
    payload = bytearray(page[position : position + local])
    link = page[position + local : position + local + 4]
    if size > file.seek(0, 2) or key >= 2**63:
        raise ValueError('not a row')
    while len(payload) < size:
        number = int.from_bytes(link, 'big')
        file.seek(max(number - 1, 0) * len(page))
        overflow = file.read(len(page))
        if not number or len(overflow) < len(page):
            raise ValueError('cut short')
        link = overflow[:4]
        payload += overflow[4:]
    return key, _values(bytes(payload[:size]))


def _values(payload: bytes) -> list[Any]:
    header_size, position = _varint(payload, 0)
    start = header_size
    values: list[Any] = []
    while position < header_size:
        code, position = _varint(payload, position)
        size = _INTEGER_SIZES[code] if code < 12 else (code - 12) // 2
        data = payload[start : start + size]
        start += size
        if code >= 12:
            values.append(data.decode() if code % 2 else data)
        elif code in (8, 9):
            values.append(code - 8)
        else:
            values.append(int.from_bytes(data, 'big', signed=True) if code else None)
    if start != len(payload):
        raise ValueError('not a row')
    return values


def _varint(data: bytes, position: int) -> tuple[int, int]:
    value = 0
    for end in range(position, position + 8):
        value = value << 7 | data[end] & 127
        if data[end] < 128:
            return value, end + 1
    return value << 8 | data[position + 8], position + 9
