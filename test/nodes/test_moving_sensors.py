"""A node reads /tf while a sensor needs it, and only then."""

import numpy as np
import pytest

from support.driving import drive
from support.live import Live, new, own_lines, scene_inputs
from support.pipelines import feed, pipeline_of, xyz

pytestmark = pytest.mark.ros


def test_a_node_follows_a_moving_sensor_as_a_replay_does(harness):
    inputs = drive(new, 2, tf_delay=0.1)
    values = {'world_frame': 'map', 'max_delay': 60.0}
    pipeline = pipeline_of('position', **values)
    pipeline.connect_tf()
    expected = [estimate.position for estimate in feed(pipeline, inputs)]

    live = Live(harness, 'position', **values)
    live.send([entry[1:] for entry in inputs])
    live.wait(lambda: len(live.estimates) == 20)
    np.testing.assert_allclose([xyz(e.position) for e in live.estimates], expected, atol=1e-9)


@pytest.mark.parametrize('events', '10', ids=['events executor', 'older executor'])
def test_a_node_leaves_tf_for_fixed_sensors_and_returns_for_a_moving_one(harness, events):
    environment = {'DIRECTIONAL_FILTERS_EVENTS': events}
    live = Live(harness, 'position', world_frame='map', environment=environment)
    tf, moving = live.publishers['tf'], [entry[1:] for entry in drive(new, 1)]
    busy = next(message for role, message in moving if role == 'tf')
    live.track(scene_inputs('position', 0.2, start=99 * 10**9))
    live.wait(lambda: tf.publish(busy) or not tf.get_subscription_count())

    live.send([pair for pair in moving if pair[0] != 'tf'][:2])
    live.wait(tf.get_subscription_count)
    harness.connect(live.node)
    live.send(moving)
    live.wait(lambda: sum(estimate.target == 'beacon' for estimate in live.estimates) >= 9)
    assert not any('Traceback' in line for line in own_lines(live.node))
