"""A node on the recording's clock, whose publications go into a bag."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from directional_filters.estimators._estimates import (
    Event,
    Innovation,
    Track,
    as_columns,
    estimates_in,
)
from directional_filters.messages._diagnostics import Diagnostics
from directional_filters.messages._kinds import make_markers, make_outputs
from directional_filters.messages._markers import MARKER_TOPIC, MARKER_TYPE
from directional_filters.messages._pipeline import Pipeline
from directional_filters.messages._timeline import LAST_STAMP, SECOND, Item
from directional_filters.offline._recordings._types import new
from directional_filters.offline._smoothing import Hindsight

_DIAGNOSTICS = 'diagnostic_msgs/msg/DiagnosticArray'
_MOST_TICKS = 60


class RecordedNode:
    """Stands where the pipeline does in a replay: `convert` each message, `run` each chunk.

    Outputs need the pipeline as it is after each step, so here `convert` does the work.
    With `hindsight`, the smoothed estimates go out in place of the filter's, and no forecasts.
    """

    def __init__(
        self,
        pipeline: Pipeline,
        topics: Mapping[str, str],
        write: Callable[[int, str, str, Any], None],
        hindsight: Hindsight | None = None,
    ) -> None:
        self._hindsight = hindsight
        self._pipeline = pipeline
        self._topics = topics
        self._write = write
        self._name = f'{pipeline.kind}_filter'
        self._outputs = make_outputs(pipeline, new)
        self._markers = make_markers(pipeline, new)
        self._diagnostics: Diagnostics | None = None
        self._now = self._due = 0
        self._estimates: list[Any] = []
        self._innovations: list[Innovation] = []
        self._events: list[Event] = []

    def convert(self, role: str, message: Any, received: int) -> list[Item]:
        self._advance(received)
        return self._step(self._pipeline.convert(role, message, received))

    def flush(self) -> list[Item]:
        items = self._step(self._pipeline.flush())
        self._report()
        return items

    def run(self, items: list[Item]) -> Track:
        """Return the results of the items that were stepped since the last call."""
        estimates = as_columns(self._estimates, self._pipeline.estimator._estimate_type)
        innovations = as_columns(self._innovations, Innovation)
        track = Track(estimates, innovations, as_columns(self._events, Event))
        self._estimates, self._innovations, self._events = [], [], []
        return track

    def _step(self, items: list[Item]) -> list[Item]:
        for item in items:
            estimate = self._pipeline.step(item)
            self._innovations += self._pipeline.last_innovations
            self._events += self._pipeline.last_events
            if estimate is not None and self._hindsight:
                estimate = self._hindsight.exchange(estimate)
                # The followed track and the diagnostics' uncertainty go by it.
                self._pipeline.last_estimate = estimate or self._pipeline.last_estimate
            if estimate is not None:
                self._estimates += estimates_in(estimate)
                self._publish_estimates([estimate], stale=False)
        return items

    def _advance(self, now: int) -> None:
        """Run the node's timer up to this time; through a long silence, only at its start."""
        if self._diagnostics is None:
            self._diagnostics = Diagnostics(self._pipeline, self._name, self._topics, new, now)
            self._due = now + SECOND
        for tick in range(self._due, now + 1, SECOND)[:_MOST_TICKS]:
            self._now, self._due = tick, tick + SECOND
            self._step(self._pipeline.poll(tick))
            if not self._hindsight:
                self._publish_estimates(self._diagnostics.forecasts(tick), stale=True)
            self._report()
        if not now < self._due <= now + 2 * SECOND:
            self._due = now + SECOND
        self._now = now

    def _report(self) -> None:
        if self._diagnostics is not None:
            report = self._diagnostics.report(min(max(self._now, 0), LAST_STAMP - 1))
            self._publish('/diagnostics', _DIAGNOSTICS, report)

    def _publish_estimates(self, estimates: Iterable[Any], stale: bool) -> None:
        for estimate in estimates:
            for topic, type_name in self._outputs.types.items():
                for message in self._outputs.compose_all(topic, estimate, stale):
                    self._publish(topic, type_name, message)
            self._publish(MARKER_TOPIC, MARKER_TYPE, self._markers.offer(estimate, stale))

    def _publish(self, topic: str, type_name: str, message: Any) -> None:
        if message is not None:
            self._write(
                max(self._now, 0), topic.replace('~', f'/{self._name}'), type_name, message
            )
