"""A row's time: from a date, a number in some unit, or a counter and a rate."""

from __future__ import annotations

import re
import shlex
import statistics
from decimal import Decimal

from directional_filters.errors import InputError
from directional_filters.messages._timeline import LAST_STAMP, SECOND
from directional_filters.offline._recordings._logs._columns import Column, listed
from directional_filters.offline._recordings._logs._numbers import read_date
from directional_filters.offline._recordings._logs._sheet import ABSENT, Sheet

TICKS = {'s': SECOND, 'ms': 10**6, 'us': 10**3, 'ns': 1}

_STATED_RATE = re.compile(r'(?i)(?:rate|frequency)\W{0,6}(\d{1,6}(?:[.,]\d+)?) ?(hz|ms)\b')


class Clock:
    """Takes the columns of time out of `columns`.

    place: the column that it reads; None to count rows. fraction: that of the nanoseconds.
    note: what was guessed. doubtful: whether that guess may well be wrong.
    """

    def __init__(self, sheet: Sheet, columns: dict[str, Column], rate: float | None) -> None:
        self._sheet = sheet
        self.note, self.doubtful = '', False
        stated = _STATED_RATE.search(sheet.title)
        size = float(stated[1].replace(',', '.')) if stated else 0.0
        self._stated_rate = 1000 / size if size and stated and stated[2].lower() == 'ms' else size
        column, counter, fraction = (
            columns.pop(it, None) for it in ('stamp', 'counter', 'nanosec')
        )
        self.fraction = fraction.place if fraction and column and not rate else None
        if column and not rate:
            self.place: int | None = column.place
            self._tick = Decimal(
                str(column.scale or self._guess_tick(column, 'gyro_x' in columns))
            )
            self._origin, self._spans = 0, [2**32] * (self._tick < SECOND)
            return
        if not (rate := rate or self._stated_rate):
            raise InputError(
                f'it has no time column among {listed(sheet.headings) or "its numbers"}. Give its '
                "sample rate with --rate HZ, or name the column: --columns 'stamp[UNIT]=COLUMN'."
            )
        # A counter shows the samples that were lost, if it counts samples.
        self.place = counter.place if counter and sheet.step(counter.place) == 1 else None
        self._tick, self._spans = SECOND / Decimal(str(rate)), [2**8, 2**16, 2**32]
        self._origin = 0 if self.place is None else int(sheet.values(self.place)[0])

    def _guess_tick(self, column: Column, has_gyro: bool) -> int:
        """Return the nanoseconds in one step of a time column that states no unit."""
        size = statistics.median_high(map(abs, self._sheet.values(column.place) or [0]))
        step = self._sheet.step(column.place, least_count=6)
        longest_interval = (1 if has_gyro else 900) * SECOND
        for unit, tick in list(TICKS.items())[1:]:
            if 5e17 < size * tick < LAST_STAMP and step * tick <= longest_interval:
                self.note = (
                    f'{column.heading!r} states no unit; by its size it is {unit} since 1970.'
                )
                return tick
        for tick in TICKS.values():
            if 0.5 < step * tick * self._stated_rate / SECOND < 2:
                return tick
        if step < 1:
            return SECOND
        remedy = "Give its unit (s, ms, us or ns) with --columns 'stamp[UNIT]=COLUMN'"
        for unit, tick in TICKS.items():
            if step > 1 and 2 <= (rate := SECOND / tick / step) < 2000:
                option = shlex.quote(f'stamp[{unit}]={column.heading}')
                remedy = f'If the log runs at {rate:.4g} Hz, add --columns {option}'
        text = f'{column.heading!r} states no unit, and rises by {step:g} from row to row'
        remedy += '; else give its sample rate with --rate HZ.'
        # No gyro is read once a second, but a bearing sensor may be.
        if has_gyro or step >= 1000:
            raise InputError(f'{text}. {remedy}')
        self.note = f'{text}; it is taken as seconds. {remedy}'
        self.doubtful = step >= 5 and size < 5e8
        return SECOND

    def start(self) -> None:
        """Begin a pass over the rows."""
        self._previous = self._carry = Decimal(0)

    def read(self, cells: list[str], index: int) -> int:
        """Return the stamp of the row with this index, in nanoseconds, or raise a ValueError."""
        text = str(index) if self.place is None else cells[self.place]
        if ':' not in text:
            text = self._sheet.numbers.plain(text, may_be_grouped=self._tick < SECOND)
        try:
            stamp = read_date(text) if ':' in text else self._from_count(Decimal(text))
            if self.fraction is not None and cells[self.fraction].lower() not in (*ABSENT, 'nan'):
                stamp += int(float(self._sheet.numbers.plain(cells[self.fraction], True)))
        except (ValueError, ArithmeticError):
            cause = 'not a number or'
            if re.match(r'\d\d?/\d\d?/\d', text):
                cause = 'which could put the day or the month first; write'
            example = 'a date like 2024-02-01T12:00:00.5'
            raise ValueError(f'has the time {text[:40]!r}, {cause} {example}') from None
        if not abs(stamp) < LAST_STAMP:
            raise ValueError(f'has the time {text[:40]}, beyond any ROS stamp; state its unit')
        return stamp

    def _from_count(self, count: Decimal) -> int:
        if not abs(count) < 10**30:
            return LAST_STAMP
        # An integer of 8, 16 or 32 bits wraps from near its top to near zero.
        fall, self._previous = self._previous - count, count
        if fall > 0:
            self._carry += sum(span for span in self._spans if span * 7 // 8 < fall < span)
        return round((count + self._carry - self._origin) * self._tick)
