"""What differs between ROS 2 releases, and what every node needs of rclpy."""

from __future__ import annotations

import importlib
import os
from collections.abc import Mapping
from dataclasses import make_dataclass
from functools import cache, partial
from typing import Any

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.serialization import deserialize_message
from rclpy.task import Future

from directional_filters.messages._cdr import Decode, direct_decoder, encode_imu
from directional_filters.messages._pipeline import IMU

try:
    EventsExecutor: Any = importlib.import_module('rclpy.experimental').EventsExecutor
except (ImportError, AttributeError):  # Before rclpy 7.1.4
    EventsExecutor = None

_PATIENCE = 0.25  # Python runs a signal's handler only once the executor's wait has ended.


@cache
def message_class(type_name: str) -> Any:
    module, _, name = type_name.replace('/', '.').rpartition('.')
    return getattr(importlib.import_module(module), name)


def new(type_name: str) -> Any:
    return message_class(type_name)()


@cache
def _plain_class(kind: Any) -> Any:
    """Return a class with a message's fields, less the checks that make rclpy's own slow."""
    return make_dataclass(kind.__name__, kind.get_fields_and_field_types(), slots=True)


def decoder(type_name: str) -> Decode:
    """Return what makes an object with a message's fields of its bytes."""
    general = partial(deserialize_message, message_type=message_class(type_name))
    return direct_decoder(
        type_name, lambda name: _plain_class(message_class(name)), general, arrays=False
    )


def new_output(type_name: str) -> Any:
    """Return a blank message for `publish`. An Imu is a plain object, which is faster to fill."""
    return _as_plain(new(type_name)) if type_name == IMU else new(type_name)


def _as_plain(value: Any) -> Any:
    if not hasattr(value, 'get_fields_and_field_types'):
        return value
    fields = (getattr(value, name) for name in value.get_fields_and_field_types())
    return _plain_class(value.__class__)(*map(_as_plain, fields))


def publish(publisher: Any, message: Any) -> None:
    """Publish a message that `new_output` has made."""
    if type(message) is publisher.msg_type:
        publisher.publish(message)
    else:
        publisher.handle.publish_raw(encode_imu(message))


def latched(depth: int) -> Any:
    """Return the QoS of /tf_static."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def create_wall_timer(node: Any, period: float, callback: Any) -> Any:
    """Return a timer that runs on while simulated time stands still."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


def subscribe_raw(
    node: Any, kind: Any, topic: str, callback: Any, qos: Any, **options: Any
) -> Any:
    """Subscribe a callback that takes a message's bytes and a dict of what is known about it."""

    def receive(data: Any, info: Any = None) -> None:
        # Humble passes no info, and the events executor passes both as one tuple.
        callback(*(data if isinstance(data, tuple) else (data, info or {})))

    subscription = node.create_subscription(kind, topic, receive, qos, raw=True, **options)
    if hasattr(subscription, 'CallbackType'):
        subscription._callback_type = subscription.CallbackType.WithMessageInfo
    return subscription


def uses_events_executor(environment: Mapping[str, str] = os.environ) -> bool:
    return EventsExecutor is not None and environment.get('DIRECTIONAL_FILTERS_EVENTS') != '0'


class Spinner:
    """The fastest executor that this rclpy has, which a signal handler can stop.

    rclpy's own handlers end the context under a running callback, which then raises.
    """

    def __init__(self) -> None:
        self._older = SingleThreadedExecutor()
        self._fastest = EventsExecutor() if uses_events_executor() else self._older
        self._executor = self._fastest
        self._nodes: list[Any] = []
        self._interruption = Future()
        self._flooded = self._stopped = False

    @property
    def events(self) -> bool:
        """Whether the events executor is the one at work."""
        return self._executor is not self._older

    def add(self, node: Any) -> None:
        self._nodes.append(node)
        self._executor.add_node(node)

    def defer(self, callback: Any) -> None:
        """Call this once the executor has dealt with what is waiting now."""
        self._flooded |= not self.events  # A change of executor would leave the call behind.
        self._executor.create_task(callback)

    def set_flooded(self, flooded: bool) -> None:
        """During a flood the older executor stands in, since it keeps no queue of its own."""
        if flooded != self._flooded:
            self._flooded = flooded
            self._interruption.set_result(None)

    def spin(self) -> None:
        while not self._stopped:
            self._change_to(self._older if self._flooded else self._fastest)
            if self.events:
                self._interruption = Future()
                self._executor.spin_until_future_complete(self._interruption, _PATIENCE)
            else:
                self._executor.spin_once(_PATIENCE)

    def _change_to(self, executor: Any) -> None:
        if executor is self._executor:
            return
        for node in self._nodes:
            self._executor.remove_node(node)
        former, self._executor = self._executor, executor
        if former is not self._older:
            # It lets go of the nodes only when it has worked off its queue.
            released = Future()
            former.create_task(released.set_result, None)
            while not released.done():
                former.spin_until_future_complete(released, _PATIENCE)
        for node in self._nodes:
            executor.add_node(node)

    def stop(self, *_: Any) -> None:
        self._stopped = True

    def close(self) -> None:
        self._older.shutdown()
        self._fastest.shutdown()
        for node in self._nodes:
            node.destroy_node()
        rclpy.try_shutdown()
        # The events executor hooks the signals for as long as it lives.
        del self._executor, self._fastest, self._interruption
        self._nodes.clear()
