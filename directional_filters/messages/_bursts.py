"""Samples that were stamped on arrival, a buffer at a time.

The last sample of a burst is taken to be the newest, and the sensor's rate to be steady. Each
sample is then stamped one period after the one before, so none has to wait for its burst to end.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Hashable
from typing import NamedTuple

from directional_filters.messages._faults import Problem
from directional_filters.messages._timeline import SECOND

_LONGEST = 3 * SECOND // 2  # A longer silence is an outage.
_HARMLESS = 30_000_000  # Shorter bursts are left alone, unless their stamps are equal.
_CROWDED = 0.3  # of the time that its samples took is the most that a burst's stamps span
_GAIN = 0.25  # of the lag behind one burst's end is made up during the next
_REMEMBERED = 32


class _Run(NamedTuple):
    """The samples between two long steps, and whether they came as a burst."""

    end: int
    samples: int
    is_burst: bool


class BurstSpreader:
    """The stamps of one sensor. `period`, in ns, is 0 while they are taken as they come."""

    def __init__(self) -> None:
        self._start_again(0)
        self._content: Hashable = None

    def _start_again(self, stamp: int) -> None:
        self.period = self._step = 0.0
        self._runs: deque[_Run] = deque(maxlen=_REMEMBERED)
        self._first = self._last = self._given = self._origin = stamp
        self._in_run, self._since_origin = 1, 0

    def spread(self, stamp: int, content: Hashable) -> int:
        """Return the time at which this sample was likely taken."""
        step = stamp - self._last
        if not (step or self.period) and content == self._content:
            return stamp  # A repeat, which the timeline leaves out.
        self._content = content
        if not (0 <= step <= _LONGEST and self._last):
            self._start_again(stamp)
            return stamp
        mean = self.period or (self._last - self._origin) / (self._since_origin or 1)
        if step > 1.5 * mean and (self._since_origin or self._runs):
            self._end_run(stamp)
        elif self.period and stamp - self._first > 0.6 * max(self._in_run, 8) * self.period:
            self._start_again(stamp)  # The stamps are steady again.
            return stamp
        self._last = stamp
        self._in_run += 1
        self._since_origin += 1
        if not self.period:
            self._given = stamp
        elif self._given < stamp + 2 * self.period:
            self._given += round(self._step)
        else:
            self._given += round(self._step / 4)
        return self._given

    def _end_run(self, stamp: int) -> None:
        runs, count, span = self._runs, self._in_run, self._last - self._first
        length = self._last - runs[-1].end if runs else stamp - self._first
        is_burst = count > 1 and span < _CROWDED * length and (length > _HARMLESS or not span)
        if not (is_burst or self.period):
            runs.clear()
        runs.append(_Run(self._last, count, is_burst))
        self._origin = runs[0].end
        self._since_origin = sum(run.samples for run in runs) - runs[0].samples
        self._first, self._in_run = stamp, 0
        bursts = [run.samples for run in runs if run.is_burst]
        # A late message or two now and then make pairs, but not many in a row.
        if self.period or (len(bursts) > 1 and (min(bursts) > 3 or len(bursts) > 7)):
            self.period = (self._last - self._origin) / self._since_origin
            gap, lag = stamp - self._last, self._last - self._given
            if lag > gap:  # Samples were lost.
                self._given, lag = self._last, 0
            self._step = self.period * max(1 + _GAIN * lag / gap, 0.5)

    def problem(self, role: str) -> Problem:
        size = self._since_origin / (len(self._runs) - 1)
        text = (
            f'Messages on {role} are stamped on arrival, in bursts of about {size:.0f} every '
            f'{size * self.period / SECOND:.2g} s. They are spread evenly, which leaves their '
            "delay unknown. Stamp them by the sensor's clock, or shorten the driver's buffer."
        )
        return Problem('stamp_bursts', text, role)

    @property
    def has_begun_burst(self) -> bool:
        return bool(self.period) and self._in_run == 1
