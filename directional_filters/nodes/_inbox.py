"""Where messages wait when a node falls behind, and the oldest are shed and counted.

The middleware would overwrite them unseen. Worse, the events executor would queue an event for
each without limit, and timers and services would wait behind them all. Messages wait serialised,
because decoding one costs ten times as much as shedding it. When even that is too slow, the older
executor takes over, the middleware does overwrite them, and they are counted as lost.
"""

from __future__ import annotations

import heapq
import itertools
import time
from collections import Counter, deque
from collections.abc import Callable
from typing import Any

from directional_filters.nodes._losses import LossCounter, arrival_time, sequence_number
from directional_filters.nodes._ros import Spinner

_STINT = 0.02  # Seconds of work between two looks at what is waiting.
_FLOOD = 500  # So many shed in one look mean that they may come faster than they can be shed.


class Inbox:
    """Hands messages on at once, but after each stint of work looks for a backlog.

    To look, it holds messages until the executor has dealt with all that was waiting.
    """

    def __init__(
        self,
        spinner: Spinner,
        size: int,
        now: Callable[[], int],
        handle: Callable[[str, bytes, int], None],
    ) -> None:
        self.subscriptions: dict[str, Any] = {}
        self._spinner, self._size, self._now, self._handle = spinner, size, now, handle
        self._held: dict[str, deque[tuple[int, str, bytes, int]]] = {}
        self._arrivals = itertools.count()
        self._losses: dict[str, LossCounter] = {}
        self._missed: Counter[tuple[str, str]] = Counter()
        self._credit = _STINT
        self._shed_in_look = 0
        self.is_behind = False

    def callback(self, role: str) -> Callable[[bytes, dict[str, Any]], None]:
        """Return the raw subscription callback of a role."""
        # A static transform is sent only once.
        self._held[role] = deque(maxlen=None if role == 'tf_static' else self._size)
        self._losses[role] = LossCounter(lambda: self.subscriptions[role].get_publisher_count())

        def receive(data: bytes, info: dict[str, Any]) -> None:
            if role not in self.subscriptions:
                return  # It was on its way when the node stopped listening.
            self._count_lost(role, info)
            if self._credit > 0:
                self._work(role, data, self._now())
                return
            if not self.is_behind:
                self.is_behind = True
                self._spinner.defer(self._work_off)
            self._hold(role, data)
            if self._shed_in_look > _FLOOD:
                self._spinner.set_flooded(True)

        return receive

    @property
    def waiting(self) -> list[str]:
        """The roles with messages that are held."""
        return [role for role, queue in self._held.items() if queue]

    def take_missed(self) -> Counter[tuple[str, str]]:
        """Return how many messages were shed or lost since the last call, by role and reason."""
        missed, self._missed = self._missed, Counter()
        return missed

    def _count_lost(self, role: str, info: dict[str, Any]) -> None:
        number = sequence_number(info)
        if number and (lost := self._losses[role].missed_before(number)):
            self._missed[role, 'lost_in_transport'] += lost

    def _work(self, role: str, data: bytes, received: int) -> None:
        start = time.perf_counter()
        self._handle(role, data, received)
        self._credit -= time.perf_counter() - start

    def _hold(self, role: str, data: bytes) -> None:
        queue = self._held[role]
        if len(queue) == queue.maxlen:
            self._missed[role, 'shed'] += 1
            self._shed_in_look += 1
        queue.append((next(self._arrivals), role, data, self._now()))

    def _work_off(self) -> None:
        if not self._spinner.events:
            self._take_waiting()
        self._credit, self._shed_in_look = _STINT, 0
        while waiting := [queue for queue in self._held.values() if queue]:
            if self._credit <= 0:
                self._spinner.defer(self._work_off)
                return
            self._work(*min(waiting, key=lambda queue: queue[0][0]).popleft()[1:])
        self.is_behind = False
        self._spinner.set_flooded(False)

    def _take_waiting(self) -> None:
        """Empty the middleware's queues, of which the older executor shows one message a turn."""
        queues = map(self._take_all, self.subscriptions)
        # Merged and not sorted, because a message that was sent again is received out of turn.
        for _, role, data in heapq.merge(*queues, key=lambda entry: entry[0]):
            self._hold(role, data)

    def _take_all(self, role: str) -> list[tuple[int, str, bytes]]:
        subscription, taken = self.subscriptions[role], []
        with subscription.handle:
            for _ in range(subscription.qos_profile.depth):
                pair = subscription.handle.take_message(subscription.msg_type, True)
                if pair is None:
                    break
                self._count_lost(role, pair[1])
                taken.append((arrival_time(pair[1]), role, pair[0]))
        return taken
