"""A live node names a fault, publishes its doubt, and takes the remedy while it runs."""

import pytest

from support.live import WARN, Live, scene_inputs

pytestmark = pytest.mark.ros


def test_a_node_names_a_mirrored_gyro_and_takes_the_remedy(harness):
    inputs = scene_inputs('orientation', 6.0)
    for role, message in inputs:
        if role == 'imu':
            message.angular_velocity.y *= -1
    live = Live(harness, 'orientation')
    assert live.track(inputs[:-40])[-1].covariance[0] > 1
    live.status(lambda status, _: status.level == WARN and 'gyro_axes:=x,-y,z' in status.message)
    live.said('gyro_axes:=x,-y,z')

    live.set(gyro_axes='x,-y,z')
    assert live.track(inputs[-40:])[-1].covariance[0] < 0.1
