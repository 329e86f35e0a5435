"""The tables of a log: a file, the topics that PlotJuggler put into it, or a folder of files."""

from __future__ import annotations

import heapq
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path

from directional_filters.errors import InputError
from directional_filters.offline._recordings._logs import _formats as known
from directional_filters.offline._recordings._logs._headings import sensors_in, speaks_of
from directional_filters.offline._recordings._logs._sheet import Sheet
from directional_filters.offline._recordings._logs._table import Options, Row, Table
from directional_filters.offline._recordings._storage import unpack_stream

_LOG_NAME = re.compile(r'(?i)([^.].*?)\.(csv|tsv|txt)(\.gz|\.bz2|\.xz)?')
_PACKED = {b'\x1f\x8b\x08': 'gzip', b'BZh': 'bz2', b'\xfd7z': 'lzma'}
_TOPIC = re.compile(r'(?i)(/.+?)/(header|orientation|angular.velocity|magnetic.field|azimuth)\b')
_MOST_FILES = 1000
_MOST_SWELLING = 500


def log_files(folder: Path) -> list[Path]:
    return sorted(p for p in folder.iterdir() if _LOG_NAME.fullmatch(p.name) and p.is_file())


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before the errors of this block."""
    try:
        yield
    except InputError as error:
        named = str(error).startswith(str(path))
        raise InputError(str(error) if named else f'{path}: {error}') from None


def open_sheet(path: Path, scratch: Callable[[], Path], warnings: list[str]) -> Sheet:
    """Open a text file, unpacked into a scratch folder if it is compressed."""
    with path.open('rb') as file:
        compression = _PACKED.get(magic := file.read(3))
        if magic == b'PK\3':
            raise InputError('it is not text. Unpack a zip archive; save a workbook as CSV.')
        if compression is None:
            return Sheet(path, warnings)
        file.seek(0)
        plain, most = scratch() / path.stem, _MOST_SWELLING * max(path.stat().st_size, 1 << 16)
        with plain.open('wb') as target:
            if not unpack_stream(file, compression, target, most):
                if target.tell() > most:
                    raise InputError(
                        f'it swells to over {_MOST_SWELLING} times its size. Unpack it first.'
                    )
                warnings.append(f'{path} is cut short or damaged; what is intact was read.')
    return Sheet(plain, warnings)


def find_tables(
    path: Path, options: Options, scratch: Callable[[], Path], warnings: list[str]
) -> tuple[dict[Table, Path], list[str]]:
    """Return the tables to use with their files, and the names of the others."""
    folder = path.is_dir()
    files = log_files(path) if folder else [path]
    if len(files) > _MOST_FILES:
        raise InputError(f'{path} holds more than the limit of {_MOST_FILES} logs. Name one.')
    metadata = (path if folder else path.parent) / 'Metadata.csv'
    if metadata.is_file():
        with metadata.open(errors='replace') as text:
            options = options._replace(metadata=text.read(4096))
    tables: dict[Table, Path] = {}
    for file in files:
        name = found[1] if (found := _LOG_NAME.fullmatch(file.name)) else file.stem
        try:
            with naming(file):
                sheet = open_sheet(file, scratch, warnings)
                for title, headings in _topics(sheet, options) or [(name, sheet.headings)]:
                    headings = headings or [''] * sheet.width
                    tables[Table(sheet, headings, title, options)] = file
        except InputError as error:
            if not folder:
                raise
            # A folder also holds notes, and the files of sensors that are not ours.
            if sensors_in(name):
                warnings.append(f'{error} It is left out.')
    if not folder and len(tables) == 1:
        return tables, []
    chosen = _choose(list(tables), folder, warnings)
    others = [t.name for t in tables if t not in chosen]
    if folder:
        others = [file.name for file in files if file not in map(tables.get, chosen)]
    return {table: tables[table] for table in chosen}, others


def _topics(sheet: Sheet, options: Options) -> list[tuple[str, list[str]]]:
    """Return the headings as each ROS topic would have them alone, with the others blanked."""
    topics = list(dict.fromkeys(it[1] for it in map(_TOPIC.match, sheet.headings) if it))
    if '=' in options.columns or len(topics) > _MOST_FILES:
        return []
    views = {topic: [''] * sheet.width for topic in topics}
    for place, heading in enumerate(sheet.headings):
        owners = [topic for topic in topics if heading.startswith(f'{topic}/')]
        if owners:
            topic = max(owners, key=len)
            views[topic][place] = heading.removeprefix(f'{topic}/')
        elif not heading.startswith('/'):
            for view in views.values():
                view[place] = heading
    return list(views.items())


def _choose(tables: list[Table], folder: bool, warnings: list[str]) -> list[Table]:
    """Take each sensor from the best table that has it."""

    def rank(table: Table) -> tuple[bool, int, bool]:
        second_best = speaks_of(known.SECOND_BEST, table.name)
        return second_best, -len(table.groups), not speaks_of('total', table.name)

    for table in tables:
        if speaks_of(known.TRUTH_WORDS, table.name):
            named = {
                f'truth_{key.removeprefix("truth_")}': it for key, it in table.columns.items()
            }
            table.columns = {key: it for key, it in named.items() if key in known.QUANTITIES}
        elif 'direction' in table.groups and not re.search(
            known.DIRECTION_WORDS, f'{table.name} {table.columns}'
        ):
            table.columns.clear()  # Among other tables, x, y and z may be anything.
    raw = any('gyro' in table.groups for table in tables)
    taken: dict[str, Table] = {}
    for table in sorted((table for table in tables if table.groups), key=rank):
        rival = next((taken[group] for group in table.groups if group in taken), None)
        # An attitude from elsewhere than the gyro's own table may well have another north.
        if rival is None and not (raw and table.groups == {'quaternion'}):
            taken |= dict.fromkeys(table.groups, table)
        elif rival and rank(rival) == rank(table):
            text = f'{rival.name} and {table.name} hold the same sensors'
            if folder:
                raise InputError(f'{text}. Name one file, or a folder with one recording.')
            warnings.append(f'{text}; the first is used.')
    return list(dict.fromkeys(taken.values()))


def merged_rows(tables: list[Iterator[Row]]) -> Iterator[Row]:
    """Yield all rows by time, joined where different sensors of one device share a stamp."""
    held: Row = {}
    gravity: Row = {}
    for row in heapq.merge(*tables, key=itemgetter('stamp')):
        same = all(held.get(name) == row.get(name) for name in ('stamp', *known.TEXTS))
        if same and held.keys() & row.keys() <= {'stamp', *known.TEXTS}:
            held |= row
            continue
        gravity = {name: held[name] for name in known.GROUPS['gravity'] if name in held} or gravity
        if held:
            yield gravity | held
        held = row
    if held:
        yield gravity | held
