import numpy as np
import pytest
from transforms3d.euler import euler2quat
from transforms3d.quaternions import quat2mat

from directional_filters.distributions import Bingham, VonMisesFisher
from directional_filters.estimators import Pose
from directional_filters.messages._kinds import make_outputs
from directional_filters.messages._scenes import transforms_message
from directional_filters.offline._recordings._types import new
from support.pipelines import SECOND, feed, inputs_of, pipeline_of, wxyz, xyz


def last_outputs(kind, inputs=None, **values):
    pipeline = pipeline_of(kind, **values)
    inputs = inputs or inputs_of(kind)
    estimate = feed(pipeline, inputs[:-1] if kind == 'orientation' else inputs)[-1]
    outputs = make_outputs(pipeline, new)
    return estimate, {topic: outputs.compose(topic, estimate) for topic in outputs.types}


@pytest.mark.parametrize('kind', ['bearing', 'orientation', 'position'])
def test_outputs_carry_the_stamp_and_tf_is_off_by_default(kind):
    estimate, messages = last_outputs(kind)
    assert messages['/tf'] is None
    for message in filter(None, messages.values()):
        assert message.header.stamp.sec * SECOND + message.header.stamp.nanosec == estimate.stamp


def test_a_bearing_states_one_distribution_in_all_its_fields(rng):
    _, messages = last_outputs('bearing', publish_tf=True)
    message = messages['~/estimate']
    points = VonMisesFisher(xyz(message.direction), message.kappa).sample(40_000, rng)
    sampled = np.cov(points.T)
    np.testing.assert_allclose(
        message.covariance.reshape(3, 3), sampled, atol=0.03 * sampled.max()
    )
    inside = points @ xyz(message.direction) > np.cos(message.cone95)
    assert inside.mean() == pytest.approx(0.95, abs=0.005)
    (transform,) = messages['/tf'].transforms
    x_axis = quat2mat(wxyz(transform.transform.rotation))[:, 0]
    np.testing.assert_allclose(x_axis, xyz(messages['~/direction'].vector), atol=1e-12)
    assert (transform.header.frame_id, transform.child_frame_id) == ('sensor', 'target_tag')


def test_an_orientation_states_one_distribution_in_all_its_fields():
    _, messages = last_outputs('orientation')
    message = messages['~/estimate']
    axes = np.column_stack([wxyz(q) for q in [*message.axes, message.orientation]])
    bingham = Bingham(axes, [*message.concentrations, 0.0])
    covariance = message.covariance.reshape(3, 3)
    np.testing.assert_allclose(
        bingham.rotation_covariance, covariance, atol=0.01 * covariance.max()
    )
    np.testing.assert_array_equal(messages['~/imu'].orientation_covariance, message.covariance)
    pose = messages['~/pose'].pose.covariance.reshape(6, 6)
    np.testing.assert_array_equal(pose[3:, 3:], covariance)
    assert pose.diagonal()[:3].min() >= 1e6


def test_the_imu_is_passed_on_in_the_axes_of_the_base():
    turn = tuple(euler2quat(0, 0, np.pi / 2))
    inputs = inputs_of('orientation')
    source = inputs[-2][2]
    source.angular_velocity_covariance[:] = np.diag([1.0, 2.0, 3.0]).ravel()
    static = transforms_message({'imu_link': Pose(orientation=turn)}, 'base', 0, new)
    _, messages = last_outputs(
        'orientation', [[0, 'tf_static', static], *inputs], base_frame='base'
    )
    imu = messages['~/imu']
    assert imu.header.frame_id == 'base'
    np.testing.assert_allclose(
        xyz(imu.angular_velocity), quat2mat(turn) @ xyz(source.angular_velocity)
    )
    np.testing.assert_allclose(imu.angular_velocity_covariance[::4], [2.0, 1.0, 3.0])


def test_a_position_says_that_it_knows_no_orientation():
    estimate, messages = last_outputs('position')
    covariance = messages['~/pose'].pose.covariance.reshape(6, 6)
    np.testing.assert_array_equal(covariance[:3, :3], estimate.covariance[:3, :3])
    assert covariance.diagonal()[3:].min() >= 1e6
    assert messages['~/estimate'].anchor_count == 4


@pytest.mark.parametrize(('chosen', 'followed'), [('', 'tag_1'), ('tag_3', 'tag_3')])
def test_the_standard_outputs_follow_one_target(chosen, followed):
    pipeline = pipeline_of('position', target=chosen)
    outputs = make_outputs(pipeline, new)
    seen = {'~/estimate': set(), '~/pose': set()}
    for at, role, message in inputs_of('tags', 1.0):
        for estimate in pipeline.feed(role, message, at):
            for topic, targets in seen.items():
                if outputs.compose(topic, estimate) is not None:
                    targets.add(estimate.target)
    assert len(seen['~/estimate']) == 5
    assert seen['~/pose'] == {followed}
