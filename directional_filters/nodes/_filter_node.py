"""The node behind all three filters. Its topics are those of the pipeline and its outputs."""

from __future__ import annotations

import gc
import itertools
import os
import time
from collections.abc import Iterable
from typing import Any

from rclpy.exceptions import ParameterException
from rclpy.qos import QoSPolicyKind, QoSProfile, ReliabilityPolicy
from rclpy.qos_overriding_options import QoSOverridingOptions
from std_srvs.srv import Trigger

from directional_filters.errors import InputError
from directional_filters.messages._diagnostics import Diagnostics
from directional_filters.messages._kinds import (
    default_topic,
    make_markers,
    make_outputs,
    make_pipeline,
)
from directional_filters.messages._markers import MARKER_TOPIC, MARKER_TYPE
from directional_filters.messages._warm_up import warm_up
from directional_filters.nodes import _cues as cues
from directional_filters.nodes import _ros as ros
from directional_filters.nodes._arguments import Arguments
from directional_filters.nodes._inbox import Inbox
from directional_filters.nodes._player import call_player
from directional_filters.nodes._table_node import TableNode

_TICK = 0.25
_TICKS_A_REPORT = 4
# The middleware drops unseen, so it has room for all that comes between two looks of the inbox.
_LEAST_DEPTH = 4000
_MISSED = {
    'shed': 'come faster than they are handled; the oldest are shed',
    'lost_in_transport': 'were lost on the way; qos_overrides can make it reliable, or deeper',
}
_OVERRIDABLE = QoSOverridingOptions(
    (
        QoSPolicyKind.DEPTH,
        QoSPolicyKind.DURABILITY,
        QoSPolicyKind.HISTORY,
        QoSPolicyKind.RELIABILITY,
    )
)


class FilterNode(TableNode):
    """Runs the pipeline of a kind on live messages."""

    def __init__(self, kind: str, arguments: Arguments, spinner: ros.Spinner) -> None:
        super().__init__(arguments)
        self._pipeline = make_pipeline(kind, self.table)
        self._outputs = make_outputs(self._pipeline, ros.new_output)
        self._markers = make_markers(self._pipeline, ros.new)
        self._outlets: dict[str, Any] = {}
        self._ticks = itertools.count(1)
        self._began = time.monotonic()
        self._inbox = Inbox(spinner, self.table.queue_size, self._now, self._handle)
        self._decoders = {role: ros.decoder(name) for role, name in self._pipeline.roles.items()}
        overridden = [name for name in arguments.of_ros if name.startswith('qos_overrides')]
        warm_up(kind, ros.new, self.table)
        try:
            self._table_changed()
            self._marker_outlet = self._advertise(MARKER_TYPE, MARKER_TOPIC, 10)
            self._report_outlet = self._advertise(
                'diagnostic_msgs/msg/DiagnosticArray', '/diagnostics', 10
            )
            for role in reversed(self._pipeline.roles):
                if role != 'tf' or self._pipeline.expects_tf():
                    self._subscribe(role)
        except (ParameterException, RuntimeError, ValueError, AssertionError) as error:
            if not overridden:
                raise
            raise InputError(f'qos_overrides cannot be used: {error}'.splitlines()[0]) from None
        self._pipeline.connect_tf()
        self._topics = topics = {
            role: self.resolve_topic_name(default_topic(role)) for role in self._pipeline.roles
        }
        self._diagnostics = Diagnostics(
            self._pipeline, self.get_fully_qualified_name(), topics, ros.new, self._now()
        )
        self.create_service(Trigger, '~/reset', self._reset)
        ros.create_wall_timer(self, _TICK, self._tick)
        for name in itertools.filterfalse(self.has_parameter, overridden):
            if not name.startswith(f'qos_overrides.{topics.get("tf")}.subscription.'):
                self._warn(f'{name} names no topic and policy of this node, and has no effect.')
        # A full collection over everything imported would stall the node for tens of ms.
        gc.freeze()
        self.get_logger().info(f'{cues.LISTENING} {", ".join(topics.values())}.')
        self._owes_frame = cues.ASK_FOR_FRAME in os.environ
        if cues.ASK_FOR_PLAYER in os.environ:
            call_player(self, 'is_paused', lambda: self.get_logger().info(cues.CONNECTED))

    def _table_changed(self) -> None:
        self._pipeline.parameters = self.table
        self._simulated = self.get_parameter('use_sim_time').value is True
        for topic, type_name in self._outputs.types.items():
            if topic not in self._outlets and self._outputs.is_enabled(topic):
                depth = max(self.table.queue_size, 100)
                self._outlets[topic] = self._advertise(type_name, topic, depth)

    def _advertise(self, type_name: str, topic: str, depth: int) -> Any:
        return self.create_publisher(
            ros.message_class(type_name), topic, depth, qos_overriding_options=_OVERRIDABLE
        )

    def _subscribe(self, role: str) -> None:
        if role == 'tf_static':
            qos = ros.latched(100)
        else:
            depth = max(self.table.queue_size, _LEAST_DEPTH)
            qos = QoSProfile(depth=depth, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._inbox.subscriptions[role] = ros.subscribe_raw(
            self,
            ros.message_class(self._pipeline.roles[role]),
            default_topic(role),
            self._inbox.callback(role),
            qos,
            qos_overriding_options=_OVERRIDABLE,
        )

    def _follow_tf(self, now: int) -> None:
        """Listen to /tf only while it is of use, since each of its messages takes time."""
        is_wanted = self._pipeline.needs_tf(now) or self._pipeline.expects_tf()
        if is_wanted and 'tf' not in self._inbox.subscriptions:
            self._subscribe('tf')
        elif not is_wanted and 'tf' in self._inbox.subscriptions:
            self.destroy_subscription(self._inbox.subscriptions.pop('tf'))

    def _warn(self, text: str) -> None:
        self.get_logger().warning(text)

    def _now(self) -> int:
        return self.get_clock().now().nanoseconds if self._simulated else time.time_ns()

    def _handle(self, role: str, data: bytes, received: int) -> None:
        try:
            message = self._decoders[role](data)
        except (RuntimeError, ValueError):
            text = f'A message on {role} cannot be decoded; its sender has another definition.'
            self._pipeline.count('undecodable', 1, text)
            return
        self._estimate(self._pipeline.convert(role, message, received))
        if 'tf' not in self._inbox.subscriptions and self._pipeline.needs_tf(received):
            self._subscribe('tf')

    def _estimate(self, items: Iterable[Any]) -> None:
        for item in items:
            estimate = self._pipeline.step(item)
            if estimate is not None:
                self._publish(estimate, stale=False)

    def _publish(self, estimate: Any, stale: bool) -> None:
        # rclpy's own method takes three times as long, to guard against a publisher's destruction.
        for topic, outlet in self._outlets.items():
            if outlet.handle.get_subscription_count():
                for message in self._outputs.compose_all(topic, estimate, stale):
                    ros.publish(outlet, message)
        if self._marker_outlet.handle.get_subscription_count():
            message = self._markers.offer(estimate, stale)
            if message is not None:
                self._marker_outlet.publish(message)

    def _count_missed(self) -> None:
        for (role, reason), count in self._inbox.take_missed().items():
            topic = self._topics[role]
            self._pipeline.count(reason, count, f'Messages on {topic} {_MISSED[reason]}.')

    def _tick(self) -> None:
        now = self._now()
        self._count_missed()
        self._follow_tf(now)
        # A held message is settled by those behind it, so it has to wait for them.
        if not self._inbox.is_behind:
            self._estimate(self._pipeline.poll(now))
        if now == 0 and time.monotonic() - self._began > 3 * self.table.timeout:
            text = 'use_sim_time is set, but no time comes on /clock. Play bags with --clock.'
            self._pipeline.faults.warn('no_clock', text)
        if next(self._ticks) % _TICKS_A_REPORT == 0:
            for estimate in self._diagnostics.forecasts(now):
                self._publish(estimate, stale=True)
            self._report_outlet.publish(self._diagnostics.report(now, self._inbox.waiting))
        if self._owes_frame and self._pipeline.frame:
            self._owes_frame = False
            self.get_logger().info(f'{cues.FRAME} {self._pipeline.frame}.')
        for text in self._pipeline.take_warnings():
            self._warn(text)

    def _reset(self, _: Any, response: Any) -> Any:
        self._pipeline.reset()
        self._marker_outlet.publish(self._markers.clear())
        response.success, response.message = True, 'The filter starts again.'
        return response
