"""Numbers with a decimal point or a decimal comma, and perhaps with their thousands marked."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection

from directional_filters.errors import InputError
from directional_filters.messages._text import plain_number

_FORMS = {
    '.': re.compile(r'[-+]?(\d*|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?([eE][-+]?\d+)?'),
    ',': re.compile(r'[-+]?(\d*|[1-9]\d{0,2}(\.\d{3})+)(,\d*)?([eE][-+]?\d+)?'),
}
_OTHER = {'.': ',', ',': '.'}
_DIGIT_GAP = re.compile(r"(?<=\d)[ '\u2019](?=\d{3})")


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
