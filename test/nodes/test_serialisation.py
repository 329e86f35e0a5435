"""The messages that a node reads and writes directly, against the middleware's own codec."""

import itertools

import numpy as np
import pytest

pytest.importorskip('rclpy')

from rclpy.serialization import deserialize_message, serialize_message

from directional_filters.messages._cdr import encode_imu
from directional_filters.messages._kinds import make_outputs, make_pipeline
from directional_filters.nodes import _ros as ros
from support.live import scene_inputs

pytestmark = pytest.mark.ros
IMU, ODOMETRY = 'sensor_msgs/msg/Imu', 'nav_msgs/msg/Odometry'
FRAMES = [*('f' * length for length in range(9)), 'r\u00e9f']


def leaves(message):
    """Yield the owner and the name of every field that is no message."""
    for name in message.__slots__:
        name = name.lstrip('_')
        value = getattr(message, name, None)
        if hasattr(value, '__slots__'):
            yield from leaves(value)
        elif value is not None:
            yield message, name


def values(message):
    return [(name, np.asarray(getattr(owner, name)).tolist()) for owner, name in leaves(message)]


def filled(message, rng, *frames):
    frames = iter(frames)
    for owner, name in leaves(message):
        value = getattr(owner, name)
        if isinstance(value, np.ndarray):
            value[:] = rng.normal(size=len(value))
        elif isinstance(value, str):
            setattr(owner, name, next(frames))
        else:
            setattr(owner, name, type(value)(rng.uniform(0, 1e9)))
    return message


@pytest.mark.parametrize('name', [IMU, 'sensor_msgs/msg/MagneticField', ODOMETRY])
def test_a_message_is_read_as_it_was_sent(name, rng):
    decode = ros.decoder(name)
    for frames in itertools.product(FRAMES, repeat=2):
        message = filled(ros.new(name), rng, *frames)
        decoded = decode(serialize_message(message))
        assert type(decoded) is not type(message) and values(decoded) == values(message)


@pytest.mark.parametrize('length', [6, 17, 22, 40, -16])
def test_a_message_that_is_cut_short_raises_what_the_node_counts(length, rng):
    data = serialize_message(filled(ros.new(ODOMETRY), rng, 'odom', 'base_link'))
    with pytest.raises((RuntimeError, ValueError)):
        ros.decoder(ODOMETRY)(data[:length])


@pytest.mark.parametrize('frame', FRAMES)
def test_an_imu_is_received_as_it_was_written(frame, rng):
    message = filled(ros.new_output(IMU), rng, frame)
    received = deserialize_message(encode_imu(message), ros.message_class(IMU))
    assert len(values(received)) == 16 and values(received) == values(message)


def test_stated_covariances_are_used_alike_however_they_were_read():
    def last_output(decode):
        pipeline = make_pipeline('orientation')
        outputs = make_outputs(pipeline, ros.new_output)
        for role, message in scene_inputs('orientation', 0.3):
            if role == 'imu':
                message.orientation.w = 1.0
                for field in 'orientation', 'angular_velocity', 'linear_acceleration':
                    getattr(message, f'{field}_covariance')[:] = [4, 1, 0, 1, 2, 0, 0, 0, 3]
                for estimate in pipeline.feed(role, decode(serialize_message(message)), 0):
                    output = outputs.compose('~/imu', estimate)
        return values(output)

    direct = last_output(ros.decoder(IMU))
    assert direct == last_output(lambda data: deserialize_message(data, ros.message_class(IMU)))
    assert dict(direct)['linear_acceleration_covariance'] == [4, 1, 0, 1, 2, 0, 0, 0, 3]
