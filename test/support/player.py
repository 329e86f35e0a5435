"""A stand-in for `ros2 bag play --start-paused`, which has no wheel: it plays a scene at once.

As rosbag2's player does, it makes its publishers first and its services last.
"""

import sys
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException
from std_srvs.srv import Trigger

from directional_filters.messages._scenes import scene_messages
from directional_filters.nodes._ros import latched, message_class, new
from directional_filters.scenarios._scenes import make_scene


def play(scene):
    rclpy.init(args=[])
    node = rclpy.create_node('rosbag2_player')
    messages = list(scene_messages(make_scene(scene, 1.0), new))
    publishers = {
        topic: node.create_publisher(
            message_class(name), topic, latched(1) if topic == '/tf_static' else 1000
        )
        for topic, name in {entry[1:3] for entry in messages}
    }

    def resume(_, response):
        while messages:
            _, topic, _, message = messages.pop(0)
            publishers[topic].publish(message)
        return response

    node.create_service(Trigger, '~/resume', resume)
    node.create_service(Trigger, '~/is_paused', lambda _, response: response)
    rclpy.spin(node)


if __name__ == '__main__':
    print('called with', *sys.argv[2:], flush=True)
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        play(sys.argv[1])
