"""Messages lost in transport, told from the gaps in their publishers' sequence numbers.

The middleware has an event for this, but with Fast DDS taking it can deadlock the process
(ros2/rmw_fastrtps#890).
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

_MOST_PUBLISHERS = 1024
_UNSUPPORTED = 2**64 - 1


def sequence_number(info: Mapping[str, Any]) -> int | None:
    """Return a message's sequence number. Cyclone DDS gives none, and neither does Humble."""
    number = info.get('publication_sequence_number')
    return None if number in (0, _UNSUPPORTED) else number


def arrival_time(info: Mapping[str, Any]) -> int:
    """Return when a message came. Humble's Cyclone DDS knows only when it was sent."""
    return info.get('received_timestamp') or info.get('source_timestamp') or 0


class LossCounter:
    """rclpy does not say who sent a message, so a number continues the nearest one below it.

    To mistake one publisher for another leaves the sum of the gaps as it is.
    """

    def __init__(self, count_publishers: Callable[[], int]) -> None:
        self._count_publishers = count_publishers
        self._expected: deque[int] = deque(maxlen=_MOST_PUBLISHERS)
        self._publishers = self._unheard = 0

    def missed_before(self, number: int) -> int:
        """Note a message's sequence number, and return how many were skipped."""
        if self._expected and self._expected[0] == number:
            self._expected[0] += 1
            return 0
        expected = number if number in self._expected else self._continued_by(number)
        if expected is not None:
            self._expected.remove(expected)
        self._expected.appendleft(number + 1)
        return 0 if expected is None else number - expected

    def _continued_by(self, number: int) -> int | None:
        known, self._publishers = self._publishers, self._count_publishers()
        self._unheard += max(self._publishers - known, 0)
        if self._unheard:
            # What a publisher sent before the two met is no loss.
            self._unheard -= 1
            return None
        return max((expected for expected in self._expected if expected < number), default=None)
