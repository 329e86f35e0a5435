"""One logger's or one topic's columns of a sheet, as rows of values in SI units."""

from __future__ import annotations

import itertools
import unicodedata
from collections.abc import Iterator
from typing import Any, NamedTuple

from directional_filters.errors import InputError
from directional_filters.offline._recordings._logs._clock import Clock
from directional_filters.offline._recordings._logs._columns import Naming, layouts_of
from directional_filters.offline._recordings._logs._formats import GROUPS, TEXTS
from directional_filters.offline._recordings._logs._sheet import ABSENT, LONGEST_NAME, Sheet

Row = dict[str, Any]


class Options(NamedTuple):
    """--columns, --rate, and the text of the Metadata.csv beside the file."""

    columns: str = ''
    rate: float | None = None
    metadata: str = ''


class Table:
    """name: of the file, or of the topic whose headings these are. groups: what it measures."""

    def __init__(self, sheet: Sheet, headings: list[str], name: str, options: Options) -> None:
        self.sheet, self.name = sheet, name
        described = options.columns and not sheet.headings
        self.layouts = [] if described else layouts_of(sheet, options.metadata)
        naming = Naming(sheet, headings, name)
        self.columns = naming.columns(self.layouts, options.columns)
        self.warnings = naming.warnings
        if self.groups:
            self.clock = Clock(sheet, self.columns, options.rate)
            self.warnings += filter(None, [self.clock.note])

    @property
    def groups(self) -> set[str]:
        vectors = {group for group, names in GROUPS.items() if names[0] in self.columns}
        return vectors | ({'azimuth', 'truth_azimuth'} & self.columns.keys())

    @property
    def places(self) -> set[int | None]:
        return {self.clock.place, self.clock.fraction, *(it.place for it in self.columns.values())}

    def rows(self) -> Iterator[Row | str]:
        """Yield each row's values by name, or what is wrong with it. Empty cells are left out."""
        width, usual = self.sheet.width, 0
        defaults = [('frame', layout.frame) for layout in self.layouts if layout.frame]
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
                    yield self._row(cells + [''] * (width - len(cells)), index, dict(defaults))
                except InputError as doubt:
                    raise InputError(f'line {line}: {doubt}.') from None
                except ValueError as fault:
                    yield f'line {line} {fault}'

    def _row(self, cells: list[str], index: int, texts: Row) -> Row:
        values: Row = {}
        read = self.sheet.numbers.read
        for name, (place, heading, scale, _) in self.columns.items():
            text = cells[place]
            if name in TEXTS:
                texts[name] = unicodedata.normalize('NFC', text).replace('\u00a0', ' ')
                if len(text) > LONGEST_NAME:
                    raise InputError(f'a name is over the limit of {LONGEST_NAME} characters')
                continue
            try:
                values[name] = read(text) * (scale or 1.0)
            except InputError:
                raise
            except ValueError:
                if text.lower() not in ABSENT:
                    raise ValueError(
                        f'has {text[:40]!r} under {heading!r}, not a number'
                    ) from None
        return values and values | texts | {'stamp': self.clock.read(cells, index)}
