"""The options that users of imu_filter_madgwick and imu_complementary_filter rely on."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.distributions import Bingham
from directional_filters.estimators import PositionParameters
from directional_filters.messages._fields import (
    read_stamp,
    write_header,
    write_quaternion,
    write_vector,
)
from directional_filters.messages._kinds import make_outputs
from directional_filters.offline import replay, simulate
from directional_filters.offline._recordings._types import new
from support.pipelines import SECOND, feed, pipeline_of, restamp, wxyz, xyz

BODY = Rotation.from_euler('xyz', [0.3, -0.2, 1.0])
FROM_ENU = {
    'enu': np.eye(3),
    'nwu': np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]]),
    'ned': np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]]),
}


def still(seconds=1.0, body=BODY, gyro=(0, 0, 0), noise=(2e-3, 0.04)):
    """Return the input of an IMU and a magnetometer at 100 Hz that state no covariance."""
    rng, inputs = np.random.default_rng(1), []
    for stamp in range(SECOND, round((1 + seconds) * SECOND), SECOND // 100):
        imu, mag = new('sensor_msgs/msg/Imu'), new('sensor_msgs/msg/MagneticField')
        write_vector(imu.angular_velocity, rng.normal(gyro, noise[0]))
        gravity = body.inv().apply([0, 0, 9.80665])
        write_vector(imu.linear_acceleration, rng.normal(gravity, noise[1]))
        write_vector(mag.magnetic_field, rng.normal(body.inv().apply([0, 20, -40]), 0.1))
        imu.orientation_covariance[0] = -1.0
        for role, message in ('mag', mag), ('imu', imu):
            write_header(message.header, stamp, 'imu_link')
            inputs.append([stamp, role, message])
    return inputs


def published(inputs, **values):
    """Return the last message of each topic."""
    pipeline = pipeline_of('orientation', **values)
    outputs = make_outputs(pipeline, new)
    for at, role, message in inputs:
        for estimate in pipeline.feed(role, message, at):
            messages = {topic: outputs.compose(topic, estimate) for topic in outputs.types}
    return messages


def rotation(field):
    return Rotation.from_quat(np.roll(wxyz(field), -1))


@pytest.mark.parametrize('convention', FROM_ENU)
def test_every_output_is_in_the_chosen_world_turned_by_the_yaw_offset(convention):
    values = {'world_convention': convention, 'yaw_offset': 0.5, 'declination': 0.2}
    messages = published(still(), publish_tf=True, publish_debug_topics=True, **values)
    turn = Rotation.from_euler('z', 0.3).as_matrix() @ FROM_ENU[convention]
    expected = Rotation.from_matrix(turn) * BODY
    estimate = messages['~/estimate']
    found = [
        rotation(estimate.orientation),
        rotation(messages['~/imu'].orientation),
        rotation(messages['~/pose'].pose.pose.orientation),
        rotation(messages['/tf'].transforms[0].transform.rotation),
        Rotation.from_euler('xyz', xyz(messages['~/rpy'].vector)),
        Rotation.from_euler('xyz', xyz(messages['~/rpy_raw'].vector)),
    ]
    assert max((one * expected.inv()).magnitude() for one in found) < 0.04

    in_enu = published(still())['~/estimate'].covariance.reshape(3, 3)
    covariance = estimate.covariance.reshape(3, 3)
    np.testing.assert_allclose(covariance, turn @ in_enu @ turn.T, atol=1e-12)
    axes = np.column_stack([wxyz(q) for q in [*estimate.axes, estimate.orientation]])
    implied = Bingham(axes, [*estimate.concentrations, 0.0]).rotation_covariance
    np.testing.assert_allclose(implied, covariance, atol=0.01 * covariance.max())


def test_a_world_frame_called_ned_is_north_east_down():
    named = published(still(0.2), world_frame='ned')['~/estimate']
    stated = published(still(0.2), world_convention='ned')['~/estimate']
    assert named.orientation == stated.orientation


def test_a_table_is_in_the_world_of_the_messages(tmp_path):
    simulate('orientation', tmp_path / 'in', duration=0.5)
    tables = []
    for convention in 'enu', 'ned':
        path = tmp_path / f'{convention}.csv'
        values = {'world_convention': convention}
        replay('orientation', tmp_path / 'in', parameters=values, output=path)
        tables.append(np.loadtxt(path, delimiter=',', skiprows=1))
    enu, ned = (Rotation.from_quat(table[:, 1:5]).as_matrix() for table in tables)
    np.testing.assert_allclose(ned, FROM_ENU['ned'] @ enu, atol=1e-9)
    np.testing.assert_allclose(tables[1][:, 8], tables[0][:, 11], rtol=1e-6)


def test_reverse_tf_makes_the_world_a_child_of_the_body():
    messages = published(still(0.2), publish_tf=True, reverse_tf=True)
    (stamped,) = messages['/tf'].transforms
    assert (stamped.header.frame_id, stamped.child_frame_id) == ('imu_link', 'world')
    there_and_back = rotation(stamped.transform.rotation) * rotation(messages['~/imu'].orientation)
    assert there_and_back.magnitude() < 1e-12


def test_without_use_mag_the_field_changes_nothing():
    ignored = published(still(0.2), use_mag=False)['~/estimate']
    absent = published([entry for entry in still(0.2) if entry[1] == 'imu'])['~/estimate']
    assert ignored.orientation == absent.orientation


@pytest.mark.parametrize('convention', FROM_ENU)
def test_gravity_is_removed_and_the_tilt_error_joins_the_covariance(convention):
    kept = published(still())['~/imu']
    removed = published(still(), remove_gravity_vector=True, world_convention=convention)['~/imu']
    gravity = xyz(kept.linear_acceleration) - xyz(removed.linear_acceleration)
    np.testing.assert_allclose(gravity, BODY.inv().apply([0, 0, 9.80665]), atol=0.03)

    rng = np.random.default_rng(0)
    errors = rng.multivariate_normal([0, 0, 0], kept.orientation_covariance.reshape(3, 3), 20_000)
    possible = Rotation.from_rotvec(errors) * rotation(kept.orientation)
    sampled = np.cov(possible.inv().apply([0, 0, 9.80665]).T)
    added = removed.linear_acceleration_covariance - kept.linear_acceleration_covariance
    np.testing.assert_allclose(added.reshape(3, 3), sampled, atol=0.05 * sampled.max())


def test_at_rest_the_bias_is_removed_and_the_rest_is_told():
    inputs, bias = still(6, gyro=(0.01, -0.008, 0.006)), np.array([0.01, -0.008, 0.006])
    messages = published(inputs, remove_gyro_bias=True, publish_debug_topics=True)
    taken = xyz(inputs[-1][2].angular_velocity) - xyz(messages['~/imu'].angular_velocity)
    np.testing.assert_allclose(taken, bias, atol=1e-3)
    assert messages['~/at_rest'].data is True
    turning = published(still(0.5, gyro=(0, 0, 1)), publish_debug_topics=True)
    assert turning['~/at_rest'].data is False


@pytest.mark.parametrize('noise', [(2e-3, 0.04), (0.03, 0.5)])
def test_an_unstated_covariance_is_that_of_the_samples(noise):
    imu = published(still(6, noise=noise), gyro_bias_std=1e-4, acceleration_bias_std=0)['~/imu']
    stated = imu.angular_velocity_covariance, imu.linear_acceleration_covariance
    for covariance, std in zip(stated, noise):
        ratios = covariance[::4] / std**2
        assert ratios.min() > 0.6 and ratios.max() < 2.5


def test_no_variance_is_zero_from_the_first_sample_of_a_noiseless_imu():
    for seconds in 0.01, 0.1:
        imu = published(still(seconds, noise=(0, 0)))['~/imu']
        assert imu.angular_velocity_covariance[::4].min() >= 2e-4**2 * 100
        assert imu.linear_acceleration_covariance[::4].min() >= 0.004**2 * 100


@pytest.mark.parametrize('stamps', ['half as far apart', 'jittered', 'all equal'])
def test_constant_dt_integrates_by_the_count_and_keeps_the_stamps(stamps):
    inputs = [e for e in still(1, Rotation.identity(), gyro=(0, 0, 1)) if e[1] == 'imu']
    for index, entry in enumerate(inputs):
        elapsed = entry[0] - SECOND
        if stamps == 'jittered':
            elapsed += index % 3 * 4_000_000
        else:
            elapsed = 0 if stamps == 'all equal' else elapsed // 2
        restamp(entry[2], SECOND + elapsed)
    estimates = feed(pipeline_of('orientation', constant_dt=0.01), inputs)
    assert [e.stamp for e in estimates] == [read_stamp(m.header) for _, _, m in inputs]
    yaws = [2 * math.atan2(e.orientation[3], e.orientation[0]) for e in estimates]
    np.testing.assert_allclose(np.diff(yaws), 0.01, atol=1e-3)

    pipeline = pipeline_of('orientation', constant_dt=0.01)
    items = [item for at, role, m in inputs for item in pipeline.convert(role, m, at)]
    track = pipeline.run(items + pipeline.flush())
    assert track.stamps.tolist() == [estimate.stamp for estimate in estimates]


def test_constant_dt_does_not_hide_an_outage():
    inputs = still(1)
    for entry in inputs[100:]:
        entry[0] += 20 * SECOND
        restamp(entry[2], entry[0])
    counted = feed(pipeline_of('orientation', constant_dt=0.01), inputs)
    stamped = feed(pipeline_of('orientation'), inputs)
    np.testing.assert_allclose(counted[50].covariance, stamped[50].covariance, atol=1e-9)


def test_an_anchor_is_turned_by_roll_pitch_and_yaw():
    angles = [0.4, -1.1, 2.5]
    parameters = PositionParameters(anchors={'a': {'orientation': angles}})
    found = Rotation.from_quat(np.roll(parameters.anchors['a']._pose.orientation, -1))
    assert (found * Rotation.from_euler('xyz', angles).inv()).magnitude() < 1e-12


@pytest.mark.parametrize('source', ['raw', 'quaternion'])
def test_declination_turns_a_magnetic_heading_to_true_north_whatever_its_source(source):
    inputs = still(3)
    for _, role, message in inputs:
        if role == 'imu':
            message.orientation_covariance[0] = 0.0
            write_quaternion(message.orientation, np.roll(BODY.as_quat(), 1))
    # Magnetic north lies 0.2 rad east of true north, so true yaws are smaller.
    expected = Rotation.from_euler('z', -0.2) * BODY
    for name in 'magnetic_declination', 'declination':
        imu = published(inputs, source=source, **{name: 0.2})['~/imu']
        assert (rotation(imu.orientation) * expected.inv()).magnitude() < 0.02
