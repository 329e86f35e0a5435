"""Simulated sensors for every filter, published in real time."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from directional_filters.estimators._measurements import Pose
from directional_filters.estimators._table import ParameterTable, parameter
from directional_filters.messages._kinds import KINDS
from directional_filters.messages._pipeline import TF_MESSAGE
from directional_filters.messages._scenes import Stamped, scene_messages, transforms_message
from directional_filters.nodes import _ros as ros
from directional_filters.nodes._arguments import Arguments
from directional_filters.nodes._table_node import TableNode
from directional_filters.scenarios._scenes import scene_pieces

# Where RViz shows the bearing and the orientation, in front of the room of the position scene.
_STANDS = {'bearing': Pose((-1.6, -4.6, 1.6)), 'orientation': Pose((1.6, -4.6, 1.6))}
_PIECE = 5  # Seconds simulated at a time. A whole scene would hold up the messages for seconds.


@dataclass(frozen=True, kw_only=True)
class DemoParameters(ParameterTable):
    duration: float = parameter(
        300.0, 'Time after which the scenes start again.', unit='s', low=1, high=3600, live=False
    )
    seed: int = parameter(0, 'Seed of the noise.', low=0, high=2**31, live=False)


class DemoNode(TableNode):
    """Publishes each kind's scene under ~/KIND/."""

    def __init__(self, arguments: Arguments) -> None:
        super().__init__(arguments)
        self._outlets: dict[str, Any] = {}
        self._transforms = self.create_publisher(
            ros.message_class(TF_MESSAGE), '/tf_static', ros.latched(1)
        )
        self._messages = self._play()
        self._next = next(self._messages)
        self.create_timer(0.01, self._publish_due)

    def _play(self) -> Iterator[Stamped]:
        for seed in itertools.count(self.table.seed):
            start = self.get_clock().now().nanoseconds + 10**9
            pieces = {
                kind: scene_pieces(kind, self.table.duration, seed, start, longest=_PIECE)
                for kind in KINDS
            }
            scenes = {kind: next(pieces[kind]) for kind in KINDS}
            room = scenes['position']
            stands = {scenes[kind].frame: pose for kind, pose in _STANDS.items()}
            self._transforms.publish(
                transforms_message(
                    room.anchors | scenes['localization'].anchors | stands,
                    room.frame,
                    start,
                    ros.new,
                )
            )
            streams = (_named(itertools.chain([scenes[kind]], pieces[kind])) for kind in KINDS)
            yield from heapq.merge(*streams, key=lambda item: item[0])

    def _publish_due(self) -> None:
        now = self.get_clock().now().nanoseconds
        while self._next[0] <= now:
            _, topic, type_name, message = self._next
            if topic not in self._outlets:
                self._outlets[topic] = self.create_publisher(
                    ros.message_class(type_name), topic, 100
                )
            self._outlets[topic].publish(message)
            self._next = next(self._messages)


def _named(pieces: Iterator[Any]) -> Iterator[Stamped]:
    for scene in pieces:
        for stamp, topic, type_name, message in scene_messages(scene, ros.new):
            if topic != '/tf_static':
                yield stamp, f'~/{scene.kind}{topic}', type_name, message
