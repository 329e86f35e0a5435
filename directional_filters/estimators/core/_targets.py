"""The table of tracked targets, bounded in number and in age, and each target's own clock."""

from __future__ import annotations

from collections import OrderedDict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

State = TypeVar('State')

_MOST_LATE = 3  # So many stamps in a row, all too late, show that the clock itself went back.


@dataclass(slots=True, eq=False)
class Target(Generic[State]):
    """A state and its stamps.

    origin: the stamp from which its state counts seconds. newest: its greatest stamp.
    heard: the table's clock at its last bearing. support: its bearings since the last pause.
    late: its bearings in a row that were too late.
    """

    state: State
    origin: int
    newest: int
    heard: int
    support: int = 0
    late: int = 0

    def seconds(self, stamp: int) -> float:
        return (stamp - self.origin) * 1e-9


class TargetTable(Generic[State]):
    """Targets by name. Its clock is the newest stamp, so a late message expires nothing."""

    def __init__(self, start: Callable[[], State], note: Callable[[int, str, str], None]) -> None:
        self._start, self._note = start, note
        self.by_age: dict[str, Target[State]] = {}
        self._by_silence: OrderedDict[str, Target[State]] = OrderedDict()
        self._now = -(2**63)
        self.configure(1, 0.0, 0.0)

    def configure(self, limit: int, expiry: float, max_delay: float) -> None:
        """Set the limits, in seconds. If there are too many targets, the longest silent go."""
        self._limit, self._expiry, self._max_delay = limit, expiry * 1e9, round(max_delay * 1e9)
        while len(self.by_age) > limit:
            del self.by_age[self._by_silence.popitem(last=False)[0]]

    def admit(self, name: str, stamp: int) -> Target[State] | str:
        """Return the target of this name, new if need be, or why its bearing cannot be used."""
        if stamp > self._now:
            self._advance(stamp)
        target = self.by_age.get(name)
        if target is None:
            if len(self.by_age) >= self._limit:
                return 'too_many_targets'
            target = Target(self._start(), stamp, stamp, stamp)
            self.by_age[name] = self._by_silence[name] = target
        step = stamp - target.newest
        if step < -self._max_delay:
            target.late += 1
            if target.late < min(target.support, _MOST_LATE):
                return 'too_late'
            self._set_back(target, stamp)
            self._note(stamp, 'clock_restart', name)
        elif step > 0:
            target.newest = stamp
        target.support = 1 if abs(step) > self._max_delay else target.support + 1
        target.heard, target.late = self._now, 0
        self._by_silence.move_to_end(name)
        return target

    def alive_at(self, stamp: int) -> Iterator[tuple[str, Target[State]]]:
        """Yield the targets that will not have expired by this stamp, oldest first."""
        for name, target in self.by_age.items():
            if stamp - target.heard <= self._expiry:
                yield name, target

    def _advance(self, stamp: int) -> None:
        self._now = stamp
        while self._by_silence:
            name = next(iter(self._by_silence))
            if stamp - self.by_age[name].heard <= self._expiry:
                break
            del self._by_silence[name], self.by_age[name]

    def _set_back(self, target: Target[State], stamp: int) -> None:
        """Follow a clock that went back. To the state it is a pause as long as the jump."""
        target.origin -= 2 * (target.newest - stamp)
        target.newest = self._now = stamp
        for other in self.by_age.values():
            other.heard = min(other.heard, stamp)
