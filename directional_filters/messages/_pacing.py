"""Stray stamps of an inertial sensor that are only a little ahead.

Such a stamp is well within `max_delay`, yet it would make every sample up to it late, and their
turning would be lost. So a leap in the sensor's steady pace waits for its next samples. All other
input waits with it, which keeps the order, and so the result, the same at any speed of playback.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

from directional_filters.estimators._measurements import Measurement
from directional_filters.messages._bursts import BurstSpreader
from directional_filters.messages._faults import Faults
from directional_filters.messages._timeline import SECOND, Entry, Item, Timeline

_PACED_ROLES = ('imu', 'mag')
_HARMLESS = 30_000_000
_CONTRADICTIONS = 3
_MOST_WAITING = 64
_PATIENCE = SECOND // 2


class PacedTimeline(Timeline):
    def __init__(self, faults: Faults, main_roles: tuple[str, ...]) -> None:
        super().__init__(faults, main_roles)
        self._paces: dict[tuple[str, str], tuple[int, int, int]] = {}
        self._waiting: list[Entry] = []
        self._spreaders: dict[tuple[str, str], BurstSpreader] = defaultdict(BurstSpreader)

    def reset(self) -> None:
        self._drop_at_reset(self._waiting)
        self._paces, self._waiting = {}, []
        self._spreaders.clear()
        super().reset()

    def admit(
        self, measurement: Measurement, source: tuple[str, str], content: Hashable, received: int
    ) -> list[Item]:
        if source[0] in _PACED_ROLES:
            spreader = self._spreaders[source]
            # For a zero stamp the time of arrival stands in, which is all the more in bursts.
            stamp = spreader.spread(measurement.stamp or received, content)
            if spreader.period:
                if measurement.stamp:
                    measurement = measurement._replace(stamp=stamp)
                else:
                    received = stamp
                self._faults.repairs['spread_stamp'] += 1
                if spreader.has_begun_burst:
                    self._faults.report(spreader.problem(source[0]))
        return self._pace(measurement, source, content, received)

    def _pace(
        self, measurement: Measurement, source: tuple[str, str], content: Hashable, received: int
    ) -> list[Item]:
        if self._waiting:
            return self._wait(Entry(measurement, source, content, received))
        if source[0] in _PACED_ROLES:
            stamp = measurement.stamp
            last, stride, heard = self._paces.get(source) or (stamp, 0, received)
            step = stamp - last
            if step > _HARMLESS and 0 < 3 * stride < step > 2 * (received - heard):
                self._waiting.append(Entry(measurement, source, content, received))
                return []
            # The pace slows only by degrees, or one bad stamp would let the next one pass.
            stride = min(step, 2 * stride or step) if step > 0 else stride
            self._paces[source] = stamp, stride, received
        return Timeline.admit(self, measurement, source, content, received)

    def poll(self, now: int) -> list[Item]:
        overdue = self._waiting and now - self._waiting[0].received > _PATIENCE
        return (self._release(stray=False) if overdue else []) + super().poll(now)

    def flush(self) -> list[Item]:
        items: list[Item] = []
        while self._waiting:
            items += self._release(stray=False)
        return items + super().flush()

    def _wait(self, entry: Entry) -> list[Item]:
        self._waiting.append(entry)
        leap, *rest = self._waiting
        followers = [held.measurement.stamp for held in rest if held.source == leap.source]
        last, stride, _ = self._paces[leap.source]
        stamp = leap.measurement.stamp
        continued = followers and 0 <= followers[0] - stamp <= max(3 * stride, _HARMLESS)
        if len(rest) >= _MOST_WAITING or continued:
            return self._release(stray=False)
        if len(followers) < _CONTRADICTIONS:
            return []
        # Samples from before the leap's own predecessor mean a clock that fell, not a stray.
        return self._release(stray=any(last <= follower < stamp for follower in followers[1:]))

    def _release(self, stray: bool) -> list[Item]:
        (leap, *rest), self._waiting = self._waiting, []
        items: list[Item] = []
        if stray:
            self._drop_ahead(leap, self._paces[leap.source][0])
        else:
            stamp = leap.measurement.stamp
            self._paces[leap.source] = stamp, 2 * self._paces[leap.source][1], leap.received
            items += super().admit(*leap)
        for entry in rest:
            items += self._pace(*entry)
        return items
