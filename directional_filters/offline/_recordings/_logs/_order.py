"""Tells a log that a spreadsheet has sorted from one whose clock really fell."""

from __future__ import annotations

from collections.abc import Hashable

from directional_filters.messages._timeline import SECOND


class RowOrder:
    """Watches the rows' times. A source is one sensor's measurements of one target."""

    def __init__(self) -> None:
        self._last: dict[Hashable, int] = {}
        self._previous: int | None = None
        self._rises = self._falls = 0
        self._starts_again = False

    def add(self, stamp: int, source: Hashable) -> None:
        last = self._last.get(source)
        if last is not None:
            self._rises += stamp > last
            self._falls += stamp < last
        elif self._previous is not None and stamp < self._previous - SECOND:
            self._starts_again = True
        self._last[source] = self._previous = stamp

    def describe(self) -> str:
        """Return how the rows are ordered, if that is not as they were received."""
        if self._falls > 2 + 10 * self._rises:
            return 'newest first'
        if self._starts_again and self._rises > 10 * self._falls + len(self._last):
            return 'grouped by sensor or target'
        return ''
