import math

import numpy as np
import pytest
from transforms3d.euler import euler2quat
from transforms3d.quaternions import mat2quat, qinverse, qmult, quat2mat

from directional_filters.estimators import Pose
from directional_filters.messages._fields import clean_covariance, write_quaternion, write_vector
from directional_filters.messages._scenes import transforms_message
from directional_filters.offline._recordings._types import new
from directional_filters.scenarios._scenes import make_scene
from support.pipelines import feed, inputs_of, pipeline_of, wxyz, xyz

FIELDS = {'imu': ('angular_velocity', 'linear_acceleration'), 'mag': ('magnetic_field',)}
FLIP = np.diag([1.0, -1.0, -1.0])
ENU_TO_NED = np.array([[0.0, 1, 0], [1, 0, 0], [0, 0, -1]])
MOUNT = tuple(euler2quat(math.pi / 2, 0.3, -1.0))


def clean_inputs(quaternions=False, duration=3.0):
    inputs = inputs_of('orientation', duration)
    if quaternions:
        scene = make_scene('orientation', duration)
        for at, role, message in inputs:
            if role == 'imu':
                nearest = np.abs(scene.truth_stamps - at).argmin()
                write_quaternion(message.orientation, scene.truth[nearest])
                message.orientation_covariance[:] = np.diag([1e-3, 2e-3, 4e-3]).ravel()
    return inputs


def change_vectors(inputs, function, names=None):
    for _, role, message in inputs:
        for name in FIELDS[role]:
            if names is None or name in names:
                write_vector(getattr(message, name), function(xyz(getattr(message, name))))
    return inputs


def assert_same(pipeline, inputs, quaternions=False):
    expected = feed(pipeline_of('orientation'), clean_inputs(quaternions))
    estimates = feed(pipeline, inputs)
    assert len(estimates) == len(expected)
    for got, wanted in zip(estimates, expected):
        np.testing.assert_allclose(
            quat2mat(got.orientation), quat2mat(wanted.orientation), atol=1e-6
        )
        np.testing.assert_allclose(got.covariance, wanted.covariance, rtol=1e-4, atol=1e-9)


@pytest.mark.parametrize('quaternions', [False, True])
@pytest.mark.parametrize(
    ('frame', 'values'), [('imu_link_ned', {}), ('imu_link', {'imu_convention': 'ned'})]
)
def test_a_ned_imu_is_converted_by_name_or_parameter(frame, values, quaternions):
    inputs = change_vectors(clean_inputs(quaternions), lambda v: FLIP @ v)
    for _, role, message in inputs:
        message.header.frame_id = frame
        if role == 'imu' and quaternions:
            turn = ENU_TO_NED @ quat2mat(wxyz(message.orientation)) @ FLIP
            write_quaternion(message.orientation, mat2quat(turn))
            message.orientation_covariance[:] = np.diag([2e-3, 1e-3, 4e-3]).ravel()
    pipeline = pipeline_of('orientation', **values)
    assert_same(pipeline, inputs, quaternions)
    assert pipeline.child_frame == 'imu_link'


def mounted_inputs(quaternions=False):
    inputs = change_vectors(clean_inputs(quaternions), lambda v: quat2mat(qinverse(MOUNT)) @ v)
    for _, role, message in inputs:
        message.header.frame_id = '/imu_link'
        if role == 'imu' and quaternions:
            write_quaternion(message.orientation, qmult(wxyz(message.orientation), MOUNT))
    mount = transforms_message({'imu_link': Pose((0.1, 0, 0), MOUNT)}, '/base_link', 0, new)
    return [[inputs[0][0], 'tf_static', mount], *inputs]


@pytest.mark.parametrize('quaternions', [False, True])
def test_a_base_frame_gives_the_orientation_of_the_base(quaternions):
    pipeline = pipeline_of('orientation', base_frame='base_link')
    assert_same(pipeline, mounted_inputs(quaternions), quaternions)


def test_a_late_transform_is_used_once_it_arrives():
    mount, *inputs = mounted_inputs()
    pipeline = pipeline_of('orientation', base_frame='base_link')
    assert feed(pipeline, inputs[:100]) == []
    assert pipeline.rejections == {'unknown_frame': 100}
    (warning,) = pipeline.take_warnings()
    assert 'imu_link' in warning and 'Known frames: base_link' in warning
    assert len(feed(pipeline, [mount, *inputs[100:]])) == len(inputs[100:]) / 2


def test_a_stray_frame_in_the_first_message_is_not_kept_for_ever():
    inputs = clean_inputs()
    inputs[0][2].header.frame_id = 'garbage'
    pipeline = pipeline_of('orientation')
    assert len(feed(pipeline, inputs)) > 0.9 * len(inputs) / 2
    assert pipeline.child_frame == 'imu_link'


def test_units_and_hard_iron_are_converted_by_parameter():
    inputs = change_vectors(clean_inputs(), np.degrees, ['angular_velocity'])
    change_vectors(inputs, lambda v: v / 9.80665, ['linear_acceleration'])
    change_vectors(inputs, lambda v: v * 1e4 + (0.3, -0.2, 0.1), ['magnetic_field'])
    values = {'gyro_unit': 'deg/s', 'acceleration_unit': 'g', 'hard_iron': [0.3, -0.2, 0.1]}
    assert_same(pipeline_of('orientation', **values), inputs)


@pytest.mark.parametrize(
    ('name', 'factor', 'advice'),
    [
        ('angular_velocity', 57.3, 'gyro_unit:=deg/s'),
        ('linear_acceleration', 1 / 9.81, 'acceleration_unit:=g'),
        ('angular_velocity', 1.0, None),
    ],
)
def test_a_warning_names_the_likely_unit(name, factor, advice):
    pipeline = pipeline_of('orientation')
    feed(pipeline, change_vectors(clean_inputs(duration=8), lambda v: v * factor, [name]))
    warnings = pipeline.take_warnings()
    assert [advice in text for text in warnings] == ([True] if advice else [])


def test_scaled_and_alternating_quaternions_give_the_same_estimate():
    inputs = clean_inputs(quaternions=True)
    for index, (_, _, message) in enumerate(inputs[::2]):
        write_quaternion(message.orientation, wxyz(message.orientation) * 2**14 * (-1) ** index)
    assert_same(pipeline_of('orientation'), inputs, quaternions=True)


def test_a_zero_quaternion_means_that_there_is_none():
    inputs = clean_inputs()
    for _, _, message in inputs[::2]:
        message.orientation_covariance[0] = 0.0
        write_quaternion(message.orientation, (0, 0, 0, 0))
    assert_same(pipeline_of('orientation'), inputs)


@pytest.mark.parametrize('bad', [math.nan, math.inf, -math.inf])
def test_a_field_that_is_not_finite_is_skipped_and_counted(bad):
    inputs = clean_inputs()
    inputs[100][2].angular_velocity.x = bad
    inputs[102][2].linear_acceleration.y = bad
    inputs[103][2].magnetic_field.z = bad
    pipeline = pipeline_of('orientation')
    estimates = feed(pipeline, inputs)
    assert len(estimates) == len(inputs) / 2
    assert np.isfinite([e.covariance for e in estimates]).all()
    counts = {'invalid_gyro': 1, 'invalid_acceleration': 1, 'invalid_field': 1}
    assert pipeline.faults.rejections == counts


@pytest.mark.parametrize(
    'stated',
    [
        np.full((3, 3), math.nan),
        -np.eye(3),
        np.array([[1, 0.5, 0], [0, 1, 0], [0, 0, 1]]),
        np.array([[1, 2, 0], [2, 1, 0], [0, 0, 1]]),
        np.array([[1, math.inf, 0], [math.inf, 1, 0], [0, 0, 1]]),
        4e-322 * np.eye(3),
    ],
)
def test_an_unsound_covariance_is_left_to_the_parameter(stated):
    assert clean_covariance(stated) == (None, False)


def test_a_zero_covariance_is_unknown_and_no_fault():
    assert clean_covariance(np.zeros(9)) == (None, True)


@pytest.mark.parametrize('others', [0.0, 1e-4])
def test_a_huge_variance_has_that_axis_ignored(others):
    inputs = clean_inputs()
    for at, _, imu in inputs[::10]:
        pose = new('geometry_msgs/msg/PoseWithCovarianceStamped')
        pose.header = imu.header
        write_quaternion(pose.pose.pose.orientation, euler2quat(0.2, -0.1, 2.5))
        pose.pose.covariance[[21, 28, 35]] = others, others, 1.797e308
        inputs.append([at, 'pose', pose])
    inputs = sorted((i for i in inputs if i[0] < inputs[300][0]), key=lambda entry: entry[0])
    last = feed(pipeline_of('orientation'), inputs)[-1]
    np.testing.assert_allclose(
        quat2mat(last.orientation), quat2mat(euler2quat(0.2, -0.1, 0.8)), atol=0.06
    )
