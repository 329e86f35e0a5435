"""The roles odom and twist, with frames checked against scipy's rotations."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.estimators import ImuMeasurement, Pose, VelocityMeasurement
from directional_filters.messages._diagnostics import WARN, Diagnostics
from directional_filters.messages._fields import write_header, write_vector
from directional_filters.messages._kinds import make_pipeline, parameters_type
from directional_filters.messages._scenes import measurement_message, transforms_message
from directional_filters.offline._recordings._types import new
from support.pipelines import SECOND

START = 100 * SECOND
FLIP = Rotation.from_euler('x', math.pi)
IMU_TURN, WHEEL_TURN = Rotation.from_rotvec([[0.3, -0.2, 1.5], [0.0, 0.1, -0.7]])
IMU_AT, WHEEL_AT = np.array([[1.0, 0.5, 0.3], [-0.4, 0.2, 0.0]])


def pose(position, turn):
    return Pose(tuple(position), tuple(np.roll(turn.as_quat(), 1)))


def feed_imu(pipeline, stamp, frame='imu'):
    sample = ImuMeasurement(stamp, (0.0, 0.0, 0.0), (0.0, 0.0, 9.8))
    return list(pipeline.feed('imu', measurement_message(sample, frame, new)[3], stamp))


def started(imu='imu', placed='imu', **values):
    pipeline = make_pipeline('orientation', parameters_type('orientation')(**values))
    mounts = {placed: pose(IMU_AT, IMU_TURN), 'wheel': pose(WHEEL_AT, WHEEL_TURN)}
    pipeline.convert('tf_static', transforms_message(mounts, 'base_link', START, new), START)
    feed_imu(pipeline, START, imu)
    return pipeline


def velocity(role, frame, stamp=START, linear=(2.0, 0.1, 0.0)):
    if role == 'odom':
        return measurement_message(VelocityMeasurement(stamp, linear), frame, new)[3]
    message = new('geometry_msgs/msg/TwistStamped')
    write_header(message.header, stamp, frame)
    write_vector(message.twist.linear, linear)
    return message


@pytest.mark.parametrize('role', ['odom', 'twist'])
@pytest.mark.parametrize(
    ('frame', 'at', 'turn'),
    [
        ('/wheel', WHEEL_AT, WHEEL_TURN),
        ('wheel_ned', WHEEL_AT, WHEEL_TURN * FLIP),
        ('', np.zeros(3), Rotation.identity()),
    ],
)
@pytest.mark.parametrize(
    ('setup', 'body'),
    [
        ({}, IMU_TURN),
        ({'base_frame': 'base_link'}, Rotation.identity()),
        ({'imu_convention': 'ned'}, IMU_TURN),
        ({'imu': 'imu_ned'}, IMU_TURN),
        ({'imu': 'imu_ned', 'base_frame': 'base_link'}, Rotation.identity()),
        ({'imu': 'imu_ned', 'placed': 'imu_ned'}, IMU_TURN * FLIP),
    ],
)
def test_the_frame_is_placed_from_the_imu_in_the_bodys_axes(role, frame, at, turn, setup, body):
    pipeline = started(**setup)
    (found,) = pipeline.convert(role, velocity(role, frame), START)
    assert found[:3] == (START, (2.0, 0.1, 0.0), None)
    np.testing.assert_allclose(found.pose.position, body.inv().apply(at - IMU_AT), atol=1e-12)
    stated = Rotation.from_quat(np.roll(found.pose.orientation, -1))
    assert (stated.inv() * body.inv() * turn).magnitude() < 1e-12
    assert ('name no frame' in ' '.join(pipeline.take_warnings())) == (not frame)


def test_the_variances_are_the_twists_diagonal():
    message = velocity('odom', 'wheel')
    message.twist.covariance[:] = np.diag([1.0, 2, 3, 4, 5, 6]).ravel() + 0.5
    assert started().convert('odom', message, START)[0].variances == (1.5, 2.5, 3.5, 4.5, 5.5, 6.5)


@pytest.mark.parametrize(
    ('message', 'reason'),
    [
        (velocity('twist', 'map'), 'unknown_frame'),
        (velocity('twist', 'wheel', linear=(math.nan, 0, 0)), 'invalid_velocity'),
        (velocity('twist', 'wheel', linear=(1e9, 0, 0)), 'invalid_velocity'),
    ],
)
def test_what_cannot_be_used_is_counted_and_told(message, reason):
    pipeline = started()
    assert not list(pipeline.feed('twist', message, START))
    assert pipeline.rejections == {reason: 1}
    assert len(pipeline.take_warnings()) == 1


def test_a_driver_that_fills_in_only_the_pose_is_not_taken_to_stand_still():
    pipeline, used = started(), []
    for step, (x, speed) in enumerate([(0, 0), (0, 0), (1, 0), (1, 0), (2, 1), (3, 0)]):
        message = velocity('odom', 'wheel', START + step, (speed, 0, 0))
        message.pose.pose.position.x = float(x)
        used.append(len(pipeline.convert('odom', message, START + step)))
    assert used == [1, 1, 0, 0, 1, 1]
    assert pipeline.rejections == {'empty_twist': 2}


def test_a_second_source_takes_over_only_when_the_first_is_silent():
    pipeline, used = started(timeout=0.5), []
    for tenths, role in (0, 'odom'), (1, 'twist'), (2, 'odom'), (8, 'twist'), (9, 'odom'):
        stamp = START + tenths * SECOND // 10
        used.append(len(pipeline.convert(role, velocity(role, 'wheel', stamp), stamp)))
    assert used == [1, 0, 1, 1, 0]
    assert pipeline.rejections == {'second_velocity': 2}


def test_odometry_without_an_imu_is_told_only_if_that_lasts():
    pipeline = make_pipeline('orientation')
    for stamp, warnings in (START, 0), (START + 9 * SECOND, 1):
        assert not pipeline.convert('odom', velocity('odom', 'base_link', stamp), stamp)
        assert len(pipeline.take_warnings()) == warnings
    assert pipeline.rejections == {'velocity_without_imu': 2}


def test_silent_odometry_is_a_warning_and_leaves_the_estimates_current():
    pipeline, end = started(timeout=0.5), START + SECOND
    diagnostics = Diagnostics(pipeline, 'node', {'imu': '/imu', 'odom': '/odom'}, new, START)
    list(pipeline.feed('odom', velocity('odom', 'wheel'), START))
    for stamp in range(end, START, -SECOND // 20)[::-1]:
        feed_imu(pipeline, stamp)
    (status,) = diagnostics.report(end).status
    assert (status.level, status.message) == (WARN, 'No data on /odom for 1 s.')
    assert not diagnostics.forecasts(end)
