"""Stamps are integer nanoseconds. Floats of nanoseconds are taken, and seconds refused."""

from __future__ import annotations

import math
import numbers
from typing import Any

from directional_filters.errors import InputError

_SHORTEST_STEP = 1e4  # ns. No sensor is this fast, and few recordings pause for as many seconds.
_EPOCH_SECONDS = (1e9, 4e9)  # The years 2001 to 2096.


class StampCheck:
    """Tells seconds from nanoseconds, by the first stamps that are floats."""

    def __init__(self) -> None:
        self._first: float | None = None
        self._in_nanoseconds = False

    def nanoseconds(self, stamp: Any) -> int:
        """Return a stamp as an integer, or raise an InputError."""
        if isinstance(stamp, numbers.Integral):
            return int(stamp)
        if not isinstance(stamp, numbers.Real) or not math.isfinite(stamp):
            raise InputError(f'A stamp is {stamp!r}; it must be a whole number of nanoseconds.')
        if not self._in_nanoseconds and self._looks_like_seconds(float(stamp)):
            raise InputError(
                f'The stamp {stamp} looks like seconds; stamps are integer nanoseconds. '
                'Use round(t * 1e9), or the estimate_* functions, which take seconds.'
            )
        return round(float(stamp))

    def _looks_like_seconds(self, stamp: float) -> bool:
        if self._first is None:
            dated = _EPOCH_SECONDS[0] < stamp < _EPOCH_SECONDS[1] and 1e-3 < stamp % 1.0 < 0.999
            if dated or 0.0 < abs(stamp) < _SHORTEST_STEP:
                return True
            self._first = stamp
        step = abs(stamp - self._first)
        self._in_nanoseconds = step >= _SHORTEST_STEP
        return 0.0 < step < _SHORTEST_STEP
