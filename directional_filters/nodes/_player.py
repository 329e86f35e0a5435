"""Starts a paused `ros2 bag play` once no message can be lost to discovery.

Seeing a publisher does not show that the publisher has seen us. But a participant announces its
endpoints in order, and the player makes its services after its publishers. So when a client that
was made after a node's subscriptions gets an answer, both sides know all of each other's topics.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import rclpy
from rclpy.executors import ExternalShutdownException

from directional_filters.nodes import _ros as ros
from directional_filters.nodes._cues import PLAYER

_PERIOD = 0.05
_ASK_AGAIN = 0.5  # A server drops its answer to a client that it has not yet discovered.


def call_player(node: Any, service: str, answered: Callable[[], Any]) -> None:
    """While the node spins, call one of the player's services until it answers."""
    name = f'{PLAYER}/{service}'
    client: Any = None
    futures: list[Any] = []
    asked = 0.0

    def look() -> None:
        nonlocal client, asked
        if timer.is_canceled():
            return
        if client is None:
            # The graph names the type, so rosbag2_interfaces is needed only beside a player.
            for type_name in dict(node.get_service_names_and_types()).get(name, [])[:1]:
                client = node.create_client(ros.message_class(type_name), name)
        elif any(future.done() for future in futures):
            timer.cancel()
            answered()
        elif client.service_is_ready() and time.monotonic() - asked > _ASK_AGAIN:
            asked = time.monotonic()
            futures.append(client.call_async(client.srv_type.Request()))

    timer = ros.create_wall_timer(node, _PERIOD, look)


def main() -> int:
    """Run `resume_player`."""
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.init()
        node = rclpy.create_node('resume_player')
        resumed = rclpy.Future()
        call_player(node, 'resume', lambda: resumed.set_result(None))
        rclpy.spin_until_future_complete(node, resumed)
        node.destroy_node()
        rclpy.try_shutdown()
    return 0
