"""Dates, and numbers with either decimal mark and perhaps with their thousands marked."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from datetime import datetime, timedelta, timezone

from directional_filters.errors import InputError
from directional_filters.messages._text import plain_number
from directional_filters.messages._timeline import SECOND

_FORMS = {
    '.': re.compile(r'[-+]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?'),
    ',': re.compile(r'[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?'),
}
_OTHER = {'.': ',', ',': '.'}
_DIGIT_GAP = re.compile(r"(?<=\d)[ '\u2019](?=\d{3})")
_EPOCH = datetime(1970, 1, 1, tzinfo=timezone.utc)
_DOTTED_DATE = re.compile(r'^(\d\d)\.(\d\d)\.(\d{4})')
_CLOCK = re.compile(
    r'(?:(\d{4})[-/](\d\d?)[-/](\d\d?)[T ])?(\d\d?):(\d\d?):(\d\d?)(?:[.,](\d+)|:(\d{1,3}))?'
    r' ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)?'
)


class Numbers:
    """A file's decimal mark is the one that most of its first numbers need."""

    def __init__(self, cells: Collection[str], delimiter: str) -> None:
        needs = Counter(marks for marks in map(_fitting_marks, cells) if len(marks) == 1)
        self._proved = bool(needs)
        commas_usual = delimiter == ';' and not any('.' in cell for cell in cells)
        self.mark = max(needs, key=needs.__getitem__, default=',' if commas_usual else '.')

    def plain(self, text: str, may_be_grouped: bool = False) -> str:
        """Return a number as Python spells it. may_be_grouped: 1,250 is usual here, as for ms."""
        text, other = _DIGIT_GAP.sub('', plain_number(text)), _OTHER[self.mark]
        marks = _fitting_marks(text)
        if marks == other and self._proved:
            raise InputError(
                f'the file has a decimal point and a decimal comma ({text[:40]}). '
                'Use one of them throughout'
            )
        if len(marks) == 1:
            self.mark, self._proved = marks, True
        elif marks and other in text and not (may_be_grouped and self._proved):
            raise InputError(
                f'in {text[:40]}, {other!r} could mark decimals or thousands. Save the file with '
                'one decimal mark and no thousands separators'
            )
        return text.replace(_OTHER[self.mark], '').replace(',', '.') if marks else text

    def read(self, text: str) -> float:
        """Raise a ValueError for what is no number, and an InputError for a doubtful one."""
        if self._proved and self.mark == '.':
            try:
                return float(text)
            except ValueError:
                pass
        return float(self.plain(text))


def _fitting_marks(text: str) -> str:
    return ''.join(mark for mark, form in _FORMS.items() if form.fullmatch(text))


def read_date(text: str) -> int:
    """Return a date or a time of day in nanoseconds since 1970, or raise a ValueError."""
    found = _CLOCK.fullmatch(_DOTTED_DATE.sub(r'\3-\2-\1', text))
    if found is None:
        raise ValueError(text)
    year, month, day, *time, fraction, millis, sign, hours, minutes = found.groups()
    parts = year or 1970, month or 1, day or 1, *time
    moment = datetime(*map(int, parts)).replace(tzinfo=timezone.utc)  # type: ignore[arg-type]
    offset = timedelta(hours=int(hours or 0), minutes=int(minutes or 0))
    seconds = (moment - _EPOCH - (-offset if sign == '-' else offset)) // timedelta(seconds=1)
    return seconds * SECOND + int((fraction or '').ljust(9, '0')[:9]) + int(millis or 0) * 10**6
