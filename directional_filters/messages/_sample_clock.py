"""`constant_dt`: the estimator runs on a clock that counts IMU samples.

Other sensors keep their place among the samples, and estimates get their own stamps back.
"""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import Track
from directional_filters.estimators._measurements import ImuMeasurement
from directional_filters.messages._imu_input import OrientationPipeline
from directional_filters.messages._timeline import RESET, SECOND, Item

_REMEMBERED = 1024
_GAP = 10  # So many samples must be missing, besides `max_delay`, for an outage to count.


class SampleClock:
    def __init__(self, constant_dt: float, max_delay: float) -> None:
        self._step = max(round(constant_dt * SECOND), 1)
        self._outage = max(_GAP * self._step, max_delay * SECOND)
        self._stamps: dict[int, int] = {}
        self.reset()

    def reset(self) -> None:
        self._last: tuple[int, int] | None = None

    def count(self, item: Item) -> Item:
        """Return the item with its time on this clock."""
        if item is RESET:
            self.reset()
            return item
        stamp, time = self._last or (item.stamp, item.stamp)
        elapsed = item.stamp - stamp
        if self._last is not None and elapsed <= self._outage:
            is_sample = isinstance(item, ImuMeasurement)
            elapsed = self._step if is_sample else min(max(elapsed, -self._step), self._step)
        time += elapsed
        if isinstance(item, ImuMeasurement):
            self._last = item.stamp, time
            self._stamps[time] = item.stamp
        else:
            self._stamps.setdefault(time, item.stamp)
        return item._replace(stamp=time)

    def _stamp_of(self, time: int) -> int:
        last_stamp, last_time = self._last or (0, 0)
        return self._stamps.get(time, time + last_stamp - last_time)

    def restore(self, estimate: Any) -> Any:
        """Return an estimate with the stamp of its measurement."""
        restored = estimate._replace(stamp=self._stamp_of(estimate.stamp))
        self._prune()
        return restored

    def restore_track(self, track: Track) -> Track:
        def restored(table: Mapping[str, Any]) -> Mapping[str, Any]:
            stamps = np.array(list(map(self._stamp_of, table['stamp'].tolist())), dtype=np.int64)
            return ChainMap({'stamp': stamps}, table)  # type: ignore[arg-type]

        tables = [restored(table) for table in (track.estimates, track.innovations, track.events)]
        self._prune()
        return Track(*tables)

    def _prune(self) -> None:
        if len(self._stamps) > 2 * _REMEMBERED:
            self._stamps = dict(list(self._stamps.items())[-_REMEMBERED:])


class CountingPipeline(OrientationPipeline):
    """The orientation pipeline with its estimator on a `SampleClock`."""

    def __init__(self, estimator: Any) -> None:
        super().__init__(estimator)
        self._sample_clock = SampleClock(self.parameters.constant_dt, self.parameters.max_delay)

    def reset(self) -> None:
        super().reset()
        self._sample_clock.reset()

    def convert(self, role: str, message: Any, received: int) -> list[Item]:
        return list(map(self._sample_clock.count, super().convert(role, message, received)))

    def poll(self, now: int) -> list[Item]:
        return list(map(self._sample_clock.count, super().poll(now)))

    def flush(self) -> list[Item]:
        return list(map(self._sample_clock.count, super().flush()))

    def step(self, item: Item) -> Any:
        estimate = super().step(item)
        return None if estimate is None else self._sample_clock.restore(estimate)

    def run(self, items: Sequence[Item], **options: Any) -> Track:
        return self._sample_clock.restore_track(super().run(items, **options))

    def forecasts(self, now: int) -> list[Any]:
        return list(map(self._sample_clock.restore, super().forecasts(now)))


def orientation_pipeline(estimator: Any) -> OrientationPipeline:
    counts = estimator.parameters.constant_dt > 0
    return CountingPipeline(estimator) if counts else OrientationPipeline(estimator)
