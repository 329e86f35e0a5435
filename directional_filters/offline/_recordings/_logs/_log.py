"""A CSV log, or a folder of them, as a recording."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

from directional_filters.errors import InputError
from directional_filters.offline._recordings._logs._columns import listed
from directional_filters.offline._recordings._logs._doubts import bare_vector, missing_halves
from directional_filters.offline._recordings._logs._files import find_tables, merged_rows, naming
from directional_filters.offline._recordings._logs._formats import GROUPS
from directional_filters.offline._recordings._logs._messages import Messages
from directional_filters.offline._recordings._logs._order import RowOrder
from directional_filters.offline._recordings._logs._table import Options, Row, Table
from directional_filters.offline._recordings._recording import Recording, Topic

_MOST_UNREADABLE = 0.2
_HOUR = 3600 * 10**9
_ACCELERATION_AND_GRAVITY = list(zip(GROUPS['accel'], GROUPS['gravity']))


class CsvLog(Recording):
    """Each row is received at its own time, in the file's order unless a spreadsheet sorted it."""

    def __init__(self, path: Path, columns: str = '', rate: float | None = None) -> None:
        super().__init__(path)
        with self._closing_on_error(), naming(path):
            options = Options(columns, rate)
            self._files, others = find_tables(path, options, self._scratch, self.warnings)
            self._alone = len(self._files) == 1 and not others
            self._columns = {n: it for table in self._files for n, it in table.columns.items()}
            self._messages = Messages(self._columns)
            if all(topic.startswith('/truth') for topic in self._messages.types):
                raise InputError(self._explain_no_measurement())
            self._unsorted: set[Table] = set()
            self._adds_gravity = False
            for table, file in self._files.items():
                with naming(file):
                    counts = self._survey(table)
            if len(self._files) > 1 or 'gravity_x' in self._columns:
                counts = self._survey_together()
            self.topics = {
                it: Topic(name, counts[it]) for it, name in self._messages.types.items()
            }
            self._describe(others if path.is_dir() else [])

    def _explain_no_measurement(self) -> str:
        headings = [heading for table in self._files for heading in table.sheet.headings]
        cause = 'it has no known header' if self._files else 'it holds no log of a sensor'
        cause = f'none of its headings is a measurement: {listed(headings)}' if headings else cause
        return (
            f'{cause}. Name the columns in order, with - for one to skip: --columns '
            "'stamp[UNIT],gyro[UNIT],-,accel[UNIT]'. `directional-filters inspect` tries to "
            "find an IMU's columns by their values."
        )

    def _survey(self, table: Table) -> Counter[str]:
        """Read a table once, for its faults and its order. Return each topic's count."""
        stamps: set[int] = set()
        order = RowOrder()
        counts: Counter[str] = Counter()
        rows, unreadable, first_fault = 0, 0, ''
        for row in table.rows():
            rows += 1
            if isinstance(row, str):
                unreadable += 1
                first_fault = first_fault or row
            elif row:
                counts.update(topics := self._messages.topics_in(row))
                order.add(row['stamp'], (row.get('frame'), row.get('target'), *topics))
                if len(stamps) < 2:
                    stamps.add(row['stamp'])
            elif self._alone:
                self.losses['empty_row'] += 1
        if unreadable > max(_MOST_UNREADABLE * rows, 2) or 0 < rows == unreadable:
            raise InputError(f'{unreadable} of {rows} rows are unreadable: {first_fault}.')
        if not counts and self._alone:
            raise InputError('it has a header but no measurements. Check the export.')
        if len(stamps) == 1 and rows > 20:
            raise InputError(
                'every row has the same time. Export that column with all its digits, or give '
                'the sample rate with --rate HZ.'
            )
        texts = list(table.warnings)
        if unreadable:
            self.losses['unreadable_row'] += unreadable
            texts.append(f'Unreadable rows were skipped ({unreadable}): {first_fault}.')
        if order.describe():
            self._unsorted.add(table)
            texts.append(f'The rows are {order.describe()}, so they were sorted by time.')
        if table.clock.doubtful:
            self.doubts |= dict.fromkeys(counts, table.clock.note)
        if doubt := bare_vector(table):
            self.doubts['/direction'] = doubt
            texts.append(doubt)
        self.warnings += [text if self._alone else f'{table.name}: {text}' for text in texts]
        return counts

    def _survey_together(self) -> Counter[str]:
        """Count the joined rows, and see whether the acceleration lacks the gravity beside it."""
        counts: Counter[str] = Counter()
        excess = 0.0  # Along gravity, an acceleration is near either all of it or none.
        for row in self._rows():
            counts.update(self._messages.topics_in(row))
            pairs = [(row.get(a, math.nan), row.get(g, 0.0)) for a, g in _ACCELERATION_AND_GRAVITY]
            along = sum((a - g / 2) * g for a, g in pairs)
            excess += along if math.isfinite(along) else 0.0
        self._adds_gravity = excess < 0
        return counts

    def _describe(self, other_files: list[str]) -> None:
        used = {(table.sheet, place) for table in self._files for place in table.places}
        sheets = dict.fromkeys(table.sheet for table in self._files)
        cells = [(it, place, text) for it in sheets for place, text in enumerate(it.headings)]
        unused = [text for sheet, place, text in cells if text and (sheet, place) not in used]
        layouts = [layout.name for table in self._files for layout in table.layouts]
        self.format = listed(['CSV', *layouts, 'gravity added' if self._adds_gravity else ''])
        for label, names in (('files', other_files), ('columns', unused)):
            self.format += f'; {label} not used: {listed(names)}' if names else ''
        for text, useless in missing_halves(self.path, self._columns, unused):
            self._warn(text)
            if useless:
                self.doubts['/imu'] = text

    def _rows(self) -> Iterator[Row]:
        tables: list[Iterator[Row]] = []
        for table in self._files:
            rows = (row for row in table.rows() if row and not isinstance(row, str))
            unsorted = table in self._unsorted
            tables.append(iter(sorted(rows, key=itemgetter('stamp'))) if unsorted else rows)
        return tables[0] if len(tables) == 1 else merged_rows(tables)

    def _received_rows(self) -> Iterator[tuple[int, Row]]:
        """Give each row the median of its own and its neighbours' times, which no stray moves."""
        rows = self._rows()
        row = next(rows, {'stamp': 0})
        before: Any = -math.inf
        for following in rows:
            yield sorted([before, row['stamp'], following['stamp']])[1], row
            row, before = following, row['stamp']
        yield before if _HOUR < abs(row['stamp'] - before) < math.inf else row['stamp'], row

    def messages(
        self, topics: Collection[str], parameters: Any = None
    ) -> Iterator[tuple[int, str, Any]]:
        messages = Messages(self._columns, parameters)
        for received, row in self._received_rows():
            if self._adds_gravity:
                row |= {
                    a: row[a] + row.get(g, math.nan)
                    for a, g in _ACCELERATION_AND_GRAVITY
                    if a in row
                }
            for topic in messages.topics_in(row):
                if topic in topics:
                    yield received, topic, messages.make(topic, row)
