"""Estimates as a CSV table."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TextIO

import numpy as np

from directional_filters.offline._kinds import QUANTITIES


@lru_cache(maxsize=4096)
def _text_cell(name: str) -> str:
    """Return a name as a cell that no spreadsheet takes for a formula."""
    name = name.replace('\0', '\\0')
    if name.startswith(('\t', '\r', '\n')) or name.lstrip().startswith(('=', '+', '-', '@')):
        name = "'" + name
    if any(character in name for character in ',;"\t\r\n'):
        return '"' + name.replace('"', '""') + '"'
    return name


class TableOutput:
    def __init__(self, kind: str, file: TextIO) -> None:
        self._quantity = QUANTITIES[kind]
        self._file = file
        self._row = ','.join(['%s%d.%09d', *self._quantity.cells]) + '\n'
        file.write(self._quantity.header + '\n')

    def add(self, estimates: Mapping[str, Any]) -> None:
        stamps = estimates['stamp']
        if not len(stamps):
            return
        seconds, nanoseconds = np.divmod(np.abs(stamps), 10**9)
        columns = [np.where(stamps < 0, '-', '').tolist(), seconds.tolist(), nanoseconds.tolist()]
        if self._quantity.has_targets:
            columns.append([_text_cell(name) for name in estimates['target']])
        columns += np.column_stack(self._quantity.numbers(estimates)).T.tolist()
        self._file.write(''.join(map(self._row.__mod__, zip(*columns))))
