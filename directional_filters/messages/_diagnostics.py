"""The filter's health, as a diagnostic message, and its estimates while input is silent."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Mapping
from typing import Any

from directional_filters.messages._fields import New, write_header
from directional_filters.messages._kinds import has_unnamed_sources
from directional_filters.messages._pipeline import Pipeline
from directional_filters.messages._timeline import SECOND
from directional_filters.messages.health._innovations import MISFIT

OK, WARN, STALE = 0, 1, 3
_TOLERATED_LOSS = 0.25


class Diagnostics:
    """Keeps what is needed between two reports. Times are those of the receiving clock."""

    def __init__(
        self, pipeline: Pipeline, node_name: str, topics: Mapping[str, str], new: New, now: int
    ) -> None:
        self._pipeline = pipeline
        self._name = node_name
        self._topics = {role: topic for role, topic in topics.items() if role != 'tf_static'}
        self._new = new
        self._started = self._reported = now
        self._received: Counter[str] = Counter()
        self._rejections: Counter[str] = Counter()

    def _age(self, roles: tuple[str, ...], now: int) -> float:
        heard = self._pipeline.last_received
        latest = max((heard[role] for role in roles if role in heard), default=self._started)
        return max(now - latest, 0) / SECOND

    def _is_stale(self, roles: tuple[str, ...], now: int) -> bool:
        return self._age(roles, now) > self._pipeline.parameters.timeout

    def forecasts(self, now: int) -> list[Any]:
        """Return the estimates, grown uncertain, that go out while no usable input comes."""
        self._follow_clock(now)
        return self._pipeline.forecasts(now)

    def _follow_clock(self, now: int) -> None:
        """Count ages from now where simulated time has only just begun, or the clock fell."""
        if self._reported != 0 and now >= self._reported:
            return
        pipeline = self._pipeline
        self._started = now
        pipeline.last_estimated = min(pipeline.last_estimated or now, now)
        for role, heard in pipeline.last_received.items():
            pipeline.last_received[role] = min(heard or now, now)

    def report(self, now: int, waiting: Container[str] = ()) -> Any:
        """Return a diagnostic_msgs/DiagnosticArray, and queue the warnings that are due.

        waiting: the roles with messages that have come, but have not been handled yet.
        """
        pipeline = self._pipeline
        pipeline.faults.now = now
        self._follow_clock(now)
        values = self._input_values(now)
        silent = now - pipeline.last_estimated > pipeline.parameters.timeout * SECOND
        estimate = next(iter(self.forecasts(now)), None) if silent else pipeline.last_estimate
        if estimate is not None:
            values.update(pipeline.describe_estimate(estimate))
        problems = [*self._silences(now, waiting), *map(str, pipeline.faults.current_problems())]
        problems += [*self._losses(), *pipeline.faults.current_warnings((MISFIT,))]
        if estimate is not None:
            problems += pipeline.concerns(estimate)
        if now == 0:
            problems += pipeline.faults.current_warnings(('no_clock',))
        ratios = sorted(pipeline.health.innovations.ratios.items())
        values.update({f'innovation ratio: {k}': f'{ratio:.2f}' for k, ratio in ratios})
        values.update({f'event: {k}': str(n) for k, n in sorted(pipeline.health.events.items())})
        values.update({f'rejected: {k}': str(n) for k, n in sorted(pipeline.rejections.items())})
        values.update({f'repaired: {k}': str(n) for k, n in sorted(pipeline.repairs.items())})
        self._reported, self._received = now, pipeline.received.copy()

        level = WARN if problems else OK
        if self._is_stale(pipeline.main_roles, now):
            level = STALE
        calm = 'Waiting for input.' if estimate is None else 'Tracking.'
        return self._message(now, level, ' '.join(problems) or calm, values)

    def _input_values(self, now: int) -> dict[str, str]:
        values = {}
        span = (now - self._reported) / SECOND
        for role, topic in self._topics.items():
            count = self._pipeline.received[role]
            rate = (count - self._received[role]) / span if span > 0 else 0.0
            values[f'{role} topic'] = topic
            values[f'{role} messages'] = str(count)
            values[f'{role} rate (Hz)'] = f'{rate:.1f}'
            values[f'{role} age (s)'] = f'{self._age((role,), now):.3f}' if count else 'never'
        return values

    def _silences(self, now: int, waiting: Container[str]) -> list[str]:
        pipeline = self._pipeline
        heard = [role for role in self._topics if pipeline.received[role] and role != 'tf']
        groups: list[tuple[str, ...]] = [
            (role,) for role in heard if role not in pipeline.sporadic_roles
        ]
        if not set(heard) & set(pipeline.main_roles):
            unusual = () if has_unnamed_sources(pipeline.parameters) else pipeline.roles_by_name
            awaited = (role for role in pipeline.main_roles if role not in unusual)
            groups.append(tuple(role for role in awaited if role in self._topics))
        texts = []
        for roles in groups:
            if roles and self._is_stale(roles, now):
                names = ' or '.join(self._topics[role] for role in roles)
                age = self._age(roles, now)
                if any(role in waiting for role in roles):
                    texts.append(f'The filter is {age:.0f} s behind {names}, for lack of CPU.')
                else:
                    texts.append(f'No data on {names} for {age:.0f} s.')
                pipeline.faults.warn(f'silent {roles}', texts[-1])
        return texts

    def _losses(self) -> list[str]:
        pipeline = self._pipeline
        rejections = pipeline.rejections
        lost, self._rejections = rejections - self._rejections, rejections
        news = pipeline.received - self._received
        arrived = sum(news.values()) - news['tf']
        if not lost['shed'] and sum(lost.values()) <= _TOLERATED_LOSS * max(arrived, 10):
            return []
        reasons = ', '.join(f'{count} {reason}' for reason, count in lost.most_common(3))
        return [f'Left out since the last report: {reasons}.']

    def _message(self, now: int, level: int, text: str, values: Mapping[str, str]) -> Any:
        status = self._new('diagnostic_msgs/msg/DiagnosticStatus')
        # rclpy holds an octet as bytes, and rosbags as an int.
        status.level = bytes([level]) if isinstance(status.level, bytes) else level
        status.name = f'{self._name}: {self._pipeline.kind} filter'
        status.hardware_id = self._pipeline.frame
        status.message = text
        pairs = []
        for key, value in values.items():
            pairs.append(self._new('diagnostic_msgs/msg/KeyValue'))
            pairs[-1].key, pairs[-1].value = key, value
        status.values = pairs
        array = self._new('diagnostic_msgs/msg/DiagnosticArray')
        write_header(array.header, now, '')
        array.status = [status]
        return array
