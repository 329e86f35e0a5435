"""Stamps as they really come: zero, repeated, late, looping, or once in a while absurd.

One message cannot show whether the clock jumped or its own stamp is wrong. So a doubtful message
is held until the following ones agree with it or with the old clock.
"""

from __future__ import annotations

import enum
from collections.abc import Hashable
from typing import NamedTuple, TypeAlias

from directional_filters.estimators._measurements import Measurement
from directional_filters.messages._faults import Faults

SECOND = 10**9
LAST_STAMP = 2**31 * SECOND  # builtin_interfaces/Time holds no more.
_EARLY = 2 * SECOND  # A clock that shows less has only just started.
_HOUR = 3600 * SECOND
# A jump is believed when messages in a row agree on it: a few over some time, or very many.
_WITNESSES, _TESTIMONY, _MOST_WITNESSES = 3, SECOND // 4, 100
_STARVED = 20  # By so many must main messages on another clock outnumber those that are used.
_MOST_ZEROS = 1024
_REMEMBERED = 4096


class Reset(enum.Enum):
    """Stands among measurements where the estimator must start again."""

    RESET = enum.auto()


RESET = Reset.RESET
Item: TypeAlias = Measurement | Reset


class Entry(NamedTuple):
    measurement: Measurement
    source: tuple[str, str]
    content: Hashable
    received: int


class Timeline:
    """Decides, for measurements in order of arrival, which are used and under which stamp."""

    def __init__(self, faults: Faults, main_roles: tuple[str, ...]) -> None:
        self._faults = faults
        self._main_roles = main_roles
        self.allow_delay(SECOND)
        self._zeros: list[Entry] = []
        self._doubted: list[Entry] = []
        self._unstamped: set[tuple[str, str]] = set()
        self._deadline = 0
        self._forget()

    def allow_delay(self, max_delay: int) -> None:
        self._max_delay = max_delay
        # After a longer step forward, a stray stamp would make the next messages too late.
        self._free_step = max(max_delay, _TESTIMONY)

    def reset(self) -> None:
        self._drop_doubted()
        self._drop_at_reset(self._zeros)
        self._zeros = []
        self._forget()

    def _drop_at_reset(self, held: list[Entry]) -> None:
        if held:
            self._faults.reject('reset', 'A reset dropped waiting messages.', len(held))

    def _forget(self) -> None:
        self._newest: int | None = None
        self._newest_received = 0
        self._last: dict[tuple[str, str], int] = {}
        self._recent: set[Hashable] = set()
        self._older: set[Hashable] = set()
        self._starved = self._ahead_in_a_row = 0

    def admit(
        self, measurement: Measurement, source: tuple[str, str], content: Hashable, received: int
    ) -> list[Item]:
        """Return what can go to the estimator now.

        source is the role and a known frame. Messages with equal stamp and content are repeats.
        """
        stamp, newest = measurement.stamp, self._newest
        if (
            newest is not None
            and -self._max_delay <= stamp - newest <= self._free_step
            and stamp
            and not (self._doubted or self._zeros or self._unstamped)
        ):
            return self._accept(measurement, source, content, received)

        items = self._settle_if_overdue(received)
        entry = Entry(measurement, source, content, received)
        if stamp or received == 0:
            self._unstamped.discard(source)
            # A clock that starts at zero stamps its first messages with it.
            items += self._settle_zeros(genuine=0 <= stamp <= _EARLY)
            return items + self._place(entry)
        if source not in self._unstamped and not self._is_second_zero(entry):
            self._hold(self._zeros, entry)
            return items
        self._unstamped.add(source)
        self._zeros.append(entry)
        return items + self._settle_zeros(genuine=False)

    def poll(self, now: int) -> list[Item]:
        """Settle held messages that nothing has followed for a while."""
        return self._settle_if_overdue(now)

    def flush(self) -> list[Item]:
        """Settle all held messages."""
        return self._settle()

    def _settle_if_overdue(self, now: int) -> list[Item]:
        return self._settle() if (self._doubted or self._zeros) and now > self._deadline else []

    def _settle(self) -> list[Item]:
        """A jump that nothing contradicts stands, unless it is absurd."""
        items = self._settle_zeros(genuine=False)
        if self._doubted:
            jump = 0 if self._newest is None else self._doubted[0].measurement.stamp - self._newest
            if jump < _HOUR and self._is_jump():
                return items + self._follow_jump()
            self._drop_doubted()
        return items

    def _hold(self, held: list[Entry], entry: Entry) -> None:
        interval = 0 if self._newest is None else entry.received - self._newest_received
        self._deadline = entry.received + max(SECOND // 2, 3 * interval)
        held.append(entry)

    def _is_second_zero(self, entry: Entry) -> bool:
        """Tell whether the same sensor has stamped the same target with zero before."""
        target = getattr(entry.measurement, 'target', '')
        return len(self._zeros) >= _MOST_ZEROS or any(
            held.source == entry.source and getattr(held.measurement, 'target', '') == target
            for held in self._zeros
        )

    def _settle_zeros(self, genuine: bool) -> list[Item]:
        items: list[Item] = []
        zeros, self._zeros = self._zeros, []
        for entry in zeros:
            if not genuine:
                self._faults.repair(
                    'zero_stamp',
                    f'Messages on {entry.source[0]} have a zero stamp, so their receive time is '
                    'used. Set header.stamp in the driver.',
                )
                stamped = entry.measurement._replace(stamp=self.stamp_for(entry.received))
                entry = entry._replace(measurement=stamped)
            items += self._place(entry)
        return items

    def stamp_for(self, received: int) -> int:
        """Return a receive time, moved onto the other messages' clock if that is another one."""
        offset = 0 if self._newest is None else self._newest - self._newest_received
        return received + offset if abs(offset) > self._max_delay else received

    def _place(self, entry: Entry) -> list[Item]:
        stamp = entry.measurement.stamp
        if not -LAST_STAMP <= stamp < LAST_STAMP:
            self._faults.reject('invalid_stamp', 'A stamp is outside the range of ROS time.')
            return []
        if self._is_expected(stamp, entry.received):
            self._drop_doubted()
            return self._accept(*entry)
        if self._doubted and not self._agrees(self._doubted[-1], entry):
            self._drop_doubted()
        self._hold(self._doubted, entry)
        if self._takes_over_clock(entry):
            return self._follow_jump()
        count, span = len(self._doubted), stamp - self._doubted[0].measurement.stamp
        if count < _WITNESSES or (span < _TESTIMONY and count < _MOST_WITNESSES):
            return []
        if self._is_jump():
            return self._follow_jump()
        self._drop(self._doubted.pop(0))
        return []

    def _is_expected(self, stamp: int, received: int) -> bool:
        if self._newest is None:
            # Old stamps are a bag being played. A receive time of 0 is a clock yet to start.
            return received == 0 or stamp - received <= self._free_step
        waited = max(received - self._newest_received, 0)
        longest = self._free_step + min(2 * waited, _HOUR)
        return -self._max_delay <= stamp - self._newest <= longest

    def _takes_over_clock(self, entry: Entry) -> bool:
        """Tell whether another sensor's clock has kept the main input out for long enough."""
        if self._newest is None or entry.source[0] not in self._main_roles:
            return False
        lag = self._newest - entry.measurement.stamp
        if lag < 0:
            return self._ahead_in_a_row >= _STARVED
        # With a smaller lag, the others would not be doubted on its clock, and would take it back.
        return self._starved >= _STARVED and lag > self._max_delay + 2 * self._free_step

    def _agrees(self, earlier: Entry, later: Entry) -> bool:
        step = later.measurement.stamp - earlier.measurement.stamp
        return -self._max_delay <= step <= _HOUR

    def _is_jump(self) -> bool:
        """Tell a clock that jumped from a sensor that merely lags, whose own stamps still rise."""
        if self._newest is None or self._doubted[0].measurement.stamp > self._newest:
            return True
        return any(
            entry.measurement.stamp < self._last.get(entry.source, -LAST_STAMP) - self._max_delay
            for entry in self._doubted
        )

    def _follow_jump(self) -> list[Item]:
        entries, self._doubted = self._doubted, []
        items: list[Item] = []
        stamp = entries[0].measurement.stamp
        if self._newest is not None and stamp < self._newest:
            self._faults.repair(
                'time_reset',
                f'Stamps fell from {self._newest / SECOND:.3f} s to {stamp / SECOND:.3f} s, as '
                'when a bag loops, so the filter starts again.',
            )
            self._forget()
            items.append(RESET)
        for entry in entries:
            items += self._accept(*entry)
        return items

    def _drop_doubted(self) -> None:
        for entry in self._doubted:
            self._drop(entry)
        self._doubted = []

    def _drop(self, entry: Entry) -> None:
        role, stamp = entry.source[0], entry.measurement.stamp
        reference = entry.received if self._newest is None else self._newest
        if stamp > reference:
            self._ahead_in_a_row += role in self._main_roles
            self._drop_ahead(entry, reference)
            return
        self._starved += role in self._main_roles
        self._faults.reject(
            'too_late',
            f'A message on {role} is stamped {(reference - stamp) / SECOND:.4g} s behind the '
            "rest, and dropped. Synchronise the sensors' clocks, or raise max_delay.",
        )

    def _drop_ahead(self, entry: Entry, reference: int) -> None:
        role, lead = entry.source[0], (entry.measurement.stamp - reference) / SECOND
        text = f'A message on {role} is stamped {lead:.4g} s ahead of the rest, and dropped.'
        self._faults.reject('future_stamp', text)

    def _accept(
        self, measurement: Measurement, source: tuple[str, str], content: Hashable, received: int
    ) -> list[Item]:
        stamp = measurement.stamp
        key = (stamp, source, content)
        if key in self._recent or key in self._older:
            self._faults.reject('repeated', f'Repeated messages on {source[0]} are left out.')
            return []
        if len(self._recent) >= _REMEMBERED:
            self._older, self._recent = self._recent, set()
        self._recent.add(key)
        self._last[source] = stamp
        if self._newest is None or stamp > self._newest:
            self._newest, self._newest_received = stamp, received
        if (self._starved or self._ahead_in_a_row) and source[0] in self._main_roles:
            self._starved, self._ahead_in_a_row = max(self._starved - 1, 0), 0
        return [measurement]
