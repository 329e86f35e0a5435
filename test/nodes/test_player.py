"""A paused bag is resumed only when none of it can be lost."""

import sys
from pathlib import Path

import pytest

from directional_filters.nodes import _cues as cues
from support.live import executable_path

pytestmark = pytest.mark.ros
PLAYER = Path(__file__).parents[1] / 'support' / 'player.py'


def test_a_filter_that_says_it_is_connected_gets_the_first_message(harness):
    asks = {cues.ASK_FOR_PLAYER: 1, cues.ASK_FOR_FRAME: 1}
    node = harness.start('bearing_filter', '/robot', '-r', 'bearing:=/bearing', **asks)
    heard = harness.listen('/robot/bearing_filter/estimate', 'directional_filters/msg/VmfEstimate')
    harness.connect(node)
    assert cues.CONNECTED not in node.output and cues.FRAME not in node.output

    harness.run([sys.executable, PLAYER, 'bearing'], '/rosbag2_player')
    harness.wait(lambda: cues.CONNECTED in node.output, 'the connection')
    resume = harness.run([executable_path('resume_player')], '/resume_player')
    harness.wait(lambda: len(heard) >= 20, 'an estimate of every message')
    harness.wait(lambda: f'{cues.FRAME} sensor.' in node.output, 'the frame')
    assert resume.process.wait(60) == 0
