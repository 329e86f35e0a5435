"""One sensor's or one logger's columns of a sheet, as rows of values in SI units."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from directional_filters.errors import InputError
from directional_filters.offline._recordings._csv_clock import Clock
from directional_filters.offline._recordings._csv_columns import find_columns, layouts_of, listed
from directional_filters.offline._recordings._csv_headings import NAMED, sensors_in
from directional_filters.offline._recordings._csv_sheet import (
    ABSENT,
    LONGEST_NAME,
    Sheet,
    proved_mark,
    without_spaces,
)
from directional_filters.offline._recordings._log_formats import GROUPS, QUANTITIES, TEXTS

_EITHER_WAY = re.compile(r'[-+]?[1-9]\d{0,2}[.,]\d{3}')


class Options(NamedTuple):
    """--columns, --rate, and the text of the Metadata.csv beside the file."""

    columns: str = ''
    rate: float | None = None
    metadata: str = ''


class Table:
    """name: of the file, or of the topic whose headings these are."""

    def __init__(self, sheet: Sheet, headings: list[str], name: str, options: Options) -> None:
        self.sheet, self.name = sheet, name
        self.warnings: list[str] = []
        described = options.columns and not sheet.headings
        self.layouts = [] if described else layouts_of(sheet, options.metadata)
        renamings = [*(layout.columns for layout in self.layouts), options.columns]
        self.columns = find_columns(sheet, headings, renamings, name, self.warnings)
        if 'x' in self.columns and 'frame' in self.columns:
            names = set(sheet.column(self.columns['frame'].place))
            if len({sensor for name in names for sensor in sensors_in(name[:99])}) > 1:
                raise InputError(
                    f'its rows are of different sensors ({listed(sorted(names))}). Save each in '
                    'a file of its own, such as gyro.csv, and name their folder.'
                )
        if self.groups:
            self.clock = Clock(sheet, self.columns, options.rate)

    @property
    def groups(self) -> set[str]:
        """What it measures."""
        vectors = {group for group, names in GROUPS.items() if names[0] in self.columns}
        return vectors | ({'azimuth', 'truth_azimuth'} & self.columns.keys())

    def take_as_truth(self) -> None:
        """Read its attitude, place or angles as the truth, and none of its sensors."""
        named = {
            f'truth_{name}'.replace('truth_' * 2, 'truth_'): it
            for name, it in self.columns.items()
        }
        clock = {name: it for name, it in self.columns.items() if name == 'nanosec'}
        self.columns = clock | {name: it for name, it in named.items() if name in QUANTITIES}

    def prepare(self) -> None:
        """Settle what needs a pass over the file, which only a table that is used is worth."""
        numeric = {name: column for name, column in self.columns.items() if name not in TEXTS}
        fine_time = self.clock.place if self.clock.tick < 10**9 else None
        used = [self.clock.place, *(column.place for column in numeric.values())]
        places = [place for place in used if place is not None]
        self.sheet.decimal_mark = _find_decimal_mark(self.sheet, places, fine_time)
        self.warnings += filter(None, [self.clock.note, self.direction_doubt()])
        negated = {n for it in self.layouts for group in it.negated for n in GROUPS[group]}
        self._numeric = [
            (name, column.place, (column.scale or 1.0) * (-1 if name in negated else 1))
            for name, column in numeric.items()
        ]
        self._texts = [(name, self.columns[name].place) for name in TEXTS if name in self.columns]
        self._frame = ''.join(layout.frame for layout in self.layouts)
        self.used = {self.clock.place, *(place for _, place, *_ in self._numeric + self._texts)}

    def direction_doubt(self) -> str:
        """Bare x, y and z that are not of unit length could be any sensor's."""
        x = self.columns.get('x')
        if not x or x.rank == NAMED or len(x.heading) > 6 or self.columns.keys() & set(TEXTS):
            return ''
        vectors = zip(*(self.sheet.numbers(self.columns[axis].place) for axis in 'xyz'))
        lengths = [math.hypot(*vector) for vector in vectors]
        if sum(abs(length - 1) < 0.003 for length in lengths) >= len(lengths) / 2:
            return ''
        return (
            'x, y and z are read as a direction, but are not of unit length. Say what they are '
            'with --columns: direction=COLUMN, gyro[UNIT]=COLUMN or accel[UNIT]=COLUMN.'
        )

    def rows(self) -> Iterator[dict[str, Any] | str]:
        """Yield each row's values by name, or what is wrong with it. Empty cells are left out."""
        width, usual = self.sheet.width, 0
        self.clock.start()
        pairs = itertools.pairwise(itertools.chain(self.sheet.rows(), [(0, [])]))
        for index, ((line, cells), (following, _)) in enumerate(pairs):
            if not following and len(cells) < usual and not self.sheet.ends_with_newline():
                yield f'line {line} is cut short'
            elif any(cells[width:]):
                yield (
                    f'line {line} has {len(cells)} cells under {width} headings; numbers with '
                    'decimal commas need semicolons between them'
                )
            else:
                usual = min(len(cells), width)
                try:
                    yield self._row(cells + [''] * (width - len(cells)), index)
                except InputError as error:
                    yield f'line {line} {error}'

    def _row(self, cells: list[str], index: int) -> dict[str, Any]:
        row: dict[str, Any] = {}
        quick = self.sheet.decimal_mark == '.'
        for name, place, scale in self._numeric:
            text = cells[place]
            try:
                row[name] = float(text if quick and ',' not in text else self.sheet.plain(text))
            except ValueError:
                if text.lower() in ABSENT:
                    continue
                row[name] = self._typeset_number(name, text)
            row[name] *= scale
        nanoseconds = row.pop('nanosec', 0.0)
        if not row:
            return row
        if self._frame:
            row['frame'] = self._frame
        for name, place in self._texts:
            row[name] = cells[place].replace('\u00a0', ' ')
            if len(row[name]) > LONGEST_NAME:
                raise InputError(f'has a {name} over the limit of {LONGEST_NAME} characters')
        row['stamp'] = self.clock.read(cells, index)
        row['stamp'] += int(nanoseconds) if abs(nanoseconds) < 2**32 else 0
        return row

    def _typeset_number(self, name: str, text: str) -> float:
        try:
            return float(self.sheet.plain(text))
        except ValueError:
            heading = self.columns[name].heading
            raise InputError(f'has {text[:40]!r} under {heading!r}, not a number') from None


def _find_decimal_mark(sheet: Sheet, places: list[int], fine_time: int | None) -> str:
    """fine_time: a column of milliseconds or less, where 1,250 is usual beside decimal points."""
    # By mark: the first number that needs it, and the first that can be read either way.
    proof: dict[str, tuple[int, str]] = {}
    doubt: dict[str, tuple[int, str]] = {}
    for line, cells in sheet.rows():
        texts = {place: cells[place] for place in places if place < len(cells)}
        other = ',' if '.' in proof else '.' if proof else ''
        if any(other in text for text in texts.values()):
            for place, text in texts.items():
                if mark := proved_mark(text):
                    proof.setdefault(mark, (line, text))
                elif place != fine_time and _EITHER_WAY.fullmatch(without_spaces(text)):
                    doubt.setdefault(text[-4], (line, text))
    if len(proof) == 2:
        raise InputError(
            'line {} has a decimal point ({:.40}) and line {} a decimal comma ({:.40}). '
            'Use one of them throughout.'.format(*proof['.'], *proof[','])
        )
    mark = next(iter(proof), ',' if sheet.delimiter == ';' and '.' not in doubt else '.')
    other = ',' if mark == '.' else '.'
    if other in doubt:
        raise InputError(
            'in {1} on line {0}, {2!r} could mark decimals or thousands. Save the file with one '
            'decimal mark and no thousands separators.'.format(*doubt[other], other)
        )
    return mark
