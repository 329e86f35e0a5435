"""The simulated sensors of demo.launch.py."""

import numpy as np
import pytest

from directional_filters.messages._fields import read_stamp

pytestmark = pytest.mark.ros


def test_a_sensor_keeps_its_pace_from_one_simulated_piece_to_the_next(harness):
    heard = harness.listen('/robot/demo/localization/odom', 'nav_msgs/msg/Odometry')
    harness.start('demo', '/robot')
    harness.wait(lambda: len(heard) > 105, 'more than five seconds of odometry')
    steps = np.diff([read_stamp(message.header) for message in heard])
    assert steps == pytest.approx(50_000_000, abs=1)
