"""A text file as a title, headings and rows of cells, however it was saved."""

from __future__ import annotations

import csv
import itertools
import math
import re
import statistics
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from directional_filters.errors import InputError
from directional_filters.messages._text import detect_encoding
from directional_filters.offline._recordings._logs._headings import is_unit, meaning, size_of
from directional_filters.offline._recordings._logs._numbers import Numbers

LONGEST_LINE = 1_000_000
LONGEST_NAME = 1000
ABSENT = ('', 'na', 'n/a', '#n/a', 'null', 'none', '-', '--')

_MOST_COLUMNS = 10_000
_DELIMITERS = (';', '\t', '|', ',', ' ')
_SAMPLE = 200  # Lines among which the header is sought, and rows that show what a column holds.
_COMMENT = re.compile(r'#(?![A-Z/0]+[!?A]$)')  # Not a spreadsheet's #DIV/0! or #N/A.
_NUMERIC = re.compile(r'[-+\u2212]?\.?\d[\d.,:/eETZ+\- ]*(?<![,:])')


class Sheet:
    """title: all above the headings. headings: none without a header. sample: the first rows.

    Errors do not name the file; the caller does.
    """

    def __init__(self, path: Path, warnings: list[str]) -> None:
        self._path = path
        self._encoding = detect_encoding(path, warnings)
        size, head = 0, []
        for line in itertools.islice(self._lines(), _SAMPLE):
            head.append(line.lstrip('#% \ufeff'))
            if (size := size + len(line)) > LONGEST_LINE:
                break
        if any(line.count(delimiter) > _MOST_COLUMNS for line in head for delimiter in ',;\t'):
            raise InputError(f'it is over the limit of {_MOST_COLUMNS:,} columns.')
        if not ''.join(head).strip():
            raise InputError('it is empty. Give a bag or a CSV log.')
        header = _find_known_header(head)
        self.delimiter, self._first = header or _find_first_row(head)
        above = [_cells(line, self.delimiter) for line in ['', '', *head[: self._first]]]
        if not header and 2 * sum(map(bool, above[-1])) <= len(
            _cells(head[self._first], self.delimiter)
        ):
            above.append([])  # The line above the numbers is too short for their header.
        self._header = above[-1]
        self.title = ''.join(head[: self._first - bool(self._header)])
        if max(map(len, self._header), default=0) > LONGEST_NAME:
            raise InputError(f'a heading is over the limit of {LONGEST_NAME} characters.')
        self.headings = self._with_units_below(_with_groups_above(above[-1], above[-2]))
        self.sample = [cells for _, cells in itertools.islice(self.rows(), _SAMPLE)]
        self.width = len(self.headings) or max(map(len, self.sample), default=0)
        self.numbers = Numbers([it for row in self.sample for it in row[:64]], self.delimiter)

    def _lines(self) -> Iterator[str]:
        with self._path.open(encoding=self._encoding, errors='replace') as file:
            for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE + 1), ''), 1):
                # A power loss leaves zeros, of any length.
                line = line.replace('\0', '').replace('\x1a', '')
                if len(line) > LONGEST_LINE:
                    raise InputError(
                        f'line {number} is over the limit of {LONGEST_LINE:,} characters.'
                    )
                yield line

    def _with_units_below(self, headings: list[str]) -> list[str]:
        line, cells = next(self.rows(), (0, []))
        cells = ['' if cell.lower() in ABSENT else cell for cell in cells]
        units = any(map(is_unit, cells)) or not any(cells)
        if not (line and units) or any(map(_NUMERIC.match, cells)):
            return headings
        self._first = line
        return list(map(_with_unit, headings, itertools.chain(cells, itertools.repeat(''))))

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield line number and cells of each row that is not empty, a comment or a header."""
        first = line = self._first
        reader = _reader(itertools.islice(self._lines(), first, None), self.delimiter)
        try:
            for row in reader:
                # A stray quote would make one cell of all the rows after it.
                if first + reader.line_num > line + 1 and any(
                    self.delimiter in cell.partition('\n')[2] for cell in row
                ):
                    raise csv.Error
                line = first + reader.line_num
                cells = [cell.strip() for cell in row]
                comment = row and _COMMENT.match(row[0]) and not 0 < len(self._header) <= len(row)
                if any(cells) and not comment and cells != self._header:
                    yield line, cells
        except csv.Error:
            if first + reader.line_num > line + 1:
                raise InputError(f'a quote on line {line + 1} is not closed. Mend it.') from None
            limit = f'the limit of {csv.field_size_limit():,} characters'
            raise InputError(f'a cell on line {line + 1} is over {limit}.') from None

    def column(self, place: int) -> list[str]:
        """Return what a column holds in the first rows."""
        cells = (row[place] for row in self.sample if place < len(row))
        return [cell for cell in cells if cell.lower() not in ABSENT]

    def values(self, place: int) -> list[float]:
        """Return the finite numbers that a column holds in the first rows."""
        found = []
        for cell in self.column(place):
            with suppress(ValueError):
                found.append(float(self.numbers.plain(cell, may_be_grouped=True)))
        return [number for number in found if math.isfinite(number)]

    def step(self, place: int, least_count: int = 1) -> float:
        """Return the usual distance between a column's values, or 0 if there are too few."""
        steps = [b - a for a, b in itertools.pairwise(sorted(set(self.values(place))))]
        return statistics.median_high(steps) if len(steps) >= least_count else 0.0

    def ends_with_newline(self) -> bool:
        with self._path.open('rb') as file:
            file.seek(max(file.seek(0, 2) - 4, 0))
            return file.read().rstrip(b'\0').endswith((b'\n', b'\r'))


def _reader(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == ' ':
        lines = (re.sub(r' ([(\[])', r'\1', ' '.join(line.split())) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return [cell.strip() for cell in next(_reader([line], delimiter), [])]
    except csv.Error:
        return line.split(delimiter)  # A cell is too long, which is told where it matters.


def _find_known_header(lines: list[str]) -> tuple[str, int] | None:
    """Return the delimiter and the number of the line with the most known headings."""
    best, found = (False, 1, 0), None
    for number, line in enumerate(lines, 1):
        if found and best[0] and _NUMERIC.fullmatch(line.partition(found[0])[0]):
            break  # A later header, however good, would make a title of these rows.
        for delimiter in _DELIMITERS:
            cells = _cells(line, delimiter)
            known = len({meaning(cell).name for cell in cells if not _NUMERIC.match(cell)} - {''})
            # A title is words between spaces too, so any other delimiter goes first.
            score = (delimiter != ' ', known, len(cells))
            if known > 1 and score > best and not _NUMERIC.fullmatch(cells[0]):
                best, found = score, (delimiter, number)
    return found


def _find_first_row(lines: list[str]) -> tuple[str, int]:
    """Return the delimiter that gives the most numbers, and how many lines precede them."""
    counts = {
        delimiter: [sum(map(bool, map(_NUMERIC.fullmatch, _cells(s, delimiter)))) for s in lines]
        for delimiter in _DELIMITERS
    }
    usual = {key: statistics.median([n for n in counts[key] if n] or [0]) for key in counts}
    delimiter = max(_DELIMITERS, key=lambda key: usual[key] if key != ' ' else usual[key] - 1)
    if not usual[delimiter]:
        start = ''.join(lines).strip()[:60]
        raise InputError(f'it begins {start!r}, with no known header and no numbers.')
    first = next(k for k, n in enumerate(counts[delimiter]) if n > usual[delimiter] / 2)
    return delimiter, first


def _with_groups_above(headings: list[str], above: list[str]) -> list[str]:
    """Join a row of X, Y, Z with the sensors' names above it, each written once or in full."""
    names = [meaning(heading).name for heading in headings]
    timed_above = 'stamp' not in names and 'stamp' in (meaning(cell).name for cell in above)
    if not (names.count('x') > 1 or (timed_above and 'x' in names and len(above) > 1)):
        return headings
    joined, group = [], ''
    for heading, name, upper in itertools.zip_longest(headings, names, above, fillvalue=''):
        group = upper or (group if name in ('w', 'x', 'y', 'z') else '')
        joined.append(f'{group} {heading}'.strip())
    return joined


def _with_unit(heading: str, unit: str) -> str:
    """Return a heading joined with its cell in a row of units."""
    name, own, *_ = meaning(heading)
    if not unit or not own:
        return f'{heading} [{unit.strip("()[]")}]' if unit else heading
    if size_of(unit, name) not in (None, size_of(own, name)):
        raise InputError(f'{heading!r} has the unit {unit!r} below it. Keep one of the two.')
    return heading
