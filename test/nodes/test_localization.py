"""The live localization node, in AMCL's place."""

import math

import numpy as np
import pytest

from directional_filters.messages._fields import write_quaternion, write_vector
from directional_filters.offline import replay, simulate
from support.live import Live, new, scene_inputs

pytestmark = pytest.mark.ros


def test_it_finds_the_robot_as_a_replay_does_and_takes_a_pose_from_rviz(harness, tmp_path):
    live = Live(harness, 'localization', publish_tf=True)
    transforms = live.listen('/tf')
    *inputs, last = scene_inputs('localization', 4)
    poses = live.track(inputs)
    simulate('localization', tmp_path / 'in', duration=4)
    expected = replay('localization', tmp_path / 'in', keep_track=True).track.estimates
    place = poses[-1].pose.pose.position
    # Topics may overtake each other on the way, so the two agree closely but not exactly.
    assert (place.x, place.y) == pytest.approx(expected['position'][-2], abs=0.05)
    live.status(lambda _, values: values.get('ambiguous') == 'false')
    (link,) = live.wait(lambda: transforms)[-1].transforms
    assert (link.header.frame_id, link.child_frame_id) == ('map', 'odom')

    given = new(live.roles['initialpose'])
    given.header.frame_id = 'map'
    write_vector(given.pose.pose.position, (7.0, -2.0, 0.0))
    write_quaternion(given.pose.pose.orientation, (math.cos(0.5), 0.0, 0.0, math.sin(0.5)))
    given.pose.covariance[[0, 7, 35]] = 0.25, 0.25, 0.07
    live.send([('initialpose', given)])
    live.status(lambda _, values: 'event: initial_pose_restart' in values)
    pose = live.track([last])[-1].pose
    assert (pose.pose.position.x, pose.pose.position.y) == pytest.approx((7, -2), abs=0.1)
    assert np.diag(pose.covariance.reshape(6, 6))[[0, 5]] == pytest.approx((0.25, 0.07), abs=0.01)
