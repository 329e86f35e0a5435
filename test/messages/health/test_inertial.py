"""Each fault is named, the estimates allow for it, and the remedy that is named mends it."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.distributions import Bingham
from directional_filters.errors import InputError
from directional_filters.estimators import OrientationParameters, Pose
from directional_filters.messages._scenes import transforms_message
from directional_filters.offline._recordings._types import new
from support.faults import imu_inputs, outcome_of
from support.imu import EARTH, simulate, stamp, wxyz
from support.pipelines import feed, pipeline_of

CLEAN = simulate(7.0, rate=25.0, start=Rotation.from_euler('xyz', [0.3, -0.2, 0.9]))
NOTICED = 5.5  # s: the motion begins at 2 s, and gently
TRUE = wxyz(CLEAN.truth)
NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
HALF_TURN = Rotation.from_euler('x', np.pi)


def circling(t):
    return np.column_stack([0 * t, 0 * t, 0.8 * np.maximum(t - 1, 0)])


LEVEL = simulate(8.0, circling, Rotation.identity(), rate=25.0)


def assert_mended(imu, problem):
    mended = outcome_of(imu, **problem.settings)
    assert not mended.problems
    assert mended.result.worst(after=1.0) < 3


@pytest.mark.parametrize('imu', [CLEAN, CLEAN.but(quaternion=TRUE), LEVEL])
def test_sound_sensors_raise_nothing(imu):
    outcome = outcome_of(imu)
    assert not outcome.problems
    assert not outcome.pipeline.rejections['contradicted']


@pytest.mark.parametrize(
    ('quaternion', 'cause'),
    [
        (wxyz(NED * CLEAN.truth), 'north-east-down'),
        (wxyz(CLEAN.truth * HALF_TURN), 'upside down'),
        (wxyz(Rotation.from_euler('xyz', CLEAN.truth.as_euler('xyz')[:, ::-1])), 'roll and yaw'),
        (wxyz(CLEAN.truth.inv()), 'conjugated'),
        (np.roll(TRUE, 1, axis=1), 'w, x, y, z in the fields x, y, z, w'),
    ],
)
def test_a_quaternion_in_another_convention_gives_way_to_the_raw_sensors(quaternion, cause):
    imu = CLEAN.but(quaternion=quaternion)
    outcome = outcome_of(imu)
    (problem,) = outcome.problems.values()
    assert cause in problem.text
    assert outcome.result.worst(after=0.1) < 3
    assert_mended(imu, problem)


def test_a_wrong_quaternion_that_the_user_insists_on_is_published_as_unknown():
    outcome = outcome_of(CLEAN.but(quaternion=wxyz(CLEAN.truth.inv())), source='quaternion')
    assert list(outcome.problems) == ['quaternion_convention']
    assert outcome.coverage() == 1


def test_a_mirrored_yaw_on_level_ground_leaves_the_heading_unknown():
    outcome = outcome_of(LEVEL.but(quaternion=wxyz(LEVEL.truth.inv()), field=None))
    assert list(outcome.problems) == ['quaternion_convention']
    assert outcome.coverage(after=3.0) == 1
    assert outcome.result.worst_tilt(after=3.0) < 1


@pytest.mark.parametrize(
    ('acceleration', 'name', 'after'),
    [
        (CLEAN.acceleration - CLEAN.in_body([0, 0, 9.81]), 'no_gravity', 0.0),
        (0 * CLEAN.acceleration + [0, 0, -39.227], 'acceleration_stuck', 0.0),
        (0 * CLEAN.acceleration + CLEAN.acceleration[0], 'acceleration_stuck', NOTICED),
    ],
)
def test_without_gravity_the_tilt_is_unknown(acceleration, name, after):
    outcome = outcome_of(CLEAN.but(acceleration=acceleration))
    assert list(outcome.problems) == [name]
    assert 'acceleration_unit' not in outcome.problems[name].text
    assert outcome.coverage(after) == 1
    assert outcome.result.covariance[-1, 0, 0] > 1


def test_a_sound_quaternion_rules_where_gravity_is_missing():
    outcome = outcome_of(CLEAN.but(acceleration=0.01 * CLEAN.gyro, quaternion=TRUE))
    assert list(outcome.problems) == ['no_gravity']
    assert outcome.result.worst() < 2
    assert outcome.result.covariance[-1, 0, 0] < 0.01


@pytest.mark.parametrize(
    ('changes', 'settings'),
    [
        ({'gyro': 2 * CLEAN.gyro}, {'gyro_scale': '0.5'}),
        ({'gyro': 2 * CLEAN.gyro, 'field': None}, {'gyro_scale': '0.5'}),
        ({'gyro': CLEAN.gyro * [1, -1, 1]}, {'gyro_axes': 'x,-y,z'}),
        ({'gyro': CLEAN.gyro[:, [1, 2, 0]]}, {'gyro_axes': 'z,x,y'}),
        ({'field': CLEAN.field[:, [1, 0, 2]] * [1, 1, -1]}, {'magnetic_axes': 'y,x,-z'}),
        ({'acceleration': CLEAN.acceleration[:, [1, 0, 2]]}, {'acceleration_axes': 'y,x,z'}),
        ({'acceleration': CLEAN.acceleration / 2}, {'acceleration_scale': '2.0'}),
        (
            {'acceleration': -CLEAN.acceleration, 'quaternion': TRUE},
            {'acceleration_axes': '-x,-y,-z'},
        ),
    ],
)
def test_wrong_axes_and_scales_are_found(changes, settings):
    imu = CLEAN.but(**changes)
    outcome = outcome_of(imu)
    (problem,) = outcome.problems.values()
    assert problem.settings == settings
    assert outcome.coverage(NOTICED) == 1
    if imu.field is not None:
        assert_mended(imu, problem)


@pytest.mark.parametrize('factor', [0.8, 1.3])
def test_a_scale_that_is_only_somewhat_off_is_measured(factor):
    outcome = outcome_of(CLEAN.but(gyro=factor * CLEAN.gyro))
    scale = float(outcome.problems['gyro_scale'].settings['gyro_scale'])
    assert scale * factor == pytest.approx(1, abs=0.03)


def test_the_remedy_is_in_the_axes_of_a_sensor_that_is_mounted_askew():
    imu = CLEAN.but(gyro=CLEAN.gyro * [-1, 1, 1])
    mount = Pose(orientation=tuple(wxyz(Rotation.from_euler('xyz', [0.5, 0.4, 0.7]))))
    static = [stamp(0), 'tf_static', transforms_message({'imu': mount}, 'base', stamp(0), new)]
    outcome = outcome_of(imu, [static, *imu_inputs(imu)], base_frame='base', gyro_axes='y,x,z')
    assert outcome.problems['gyro_axes'].settings == {'gyro_axes': '-x,y,z'}


@pytest.mark.parametrize('axis', ['x', 'z'])
def test_two_imus_on_one_topic_are_named(axis):
    turn, gyro, force = Rotation.from_euler(axis, np.pi / 2), CLEAN.gyro, CLEAN.acceleration
    second = (np.arange(len(gyro)) % 2 == 1)[:, None]
    gyro, force = (np.where(second, turn.apply(each), each) for each in (gyro, force))
    outcome = outcome_of(CLEAN.but(gyro=gyro, acceleration=force))
    assert 'two_imus' in outcome.problems
    assert outcome.coverage(after=1.1) == 1


@pytest.mark.parametrize('imu', [CLEAN, LEVEL])
def test_a_hard_iron_larger_than_the_level_field_calls_for_calibration(imu):
    outcome = outcome_of(imu.but(field=imu.field + 1.2 * EARTH[1] * np.array([0.8, -0.6, 0])))
    assert 'calibrate magnetometer' in outcome.problems['hard_iron'].text
    assert outcome.coverage(NOTICED) == 1


def test_stuck_and_clipped_readings_are_named():
    shaken = CLEAN.acceleration + np.outer(25 * np.sin(47 * CLEAN.t), [0, 0, 1])
    for changes, name in [
        ({'field': 0 * CLEAN.field + CLEAN.field[0]}, 'magnetic_stuck'),
        ({'gyro': 0 * CLEAN.gyro}, 'gyro_stuck'),
        ({'acceleration': shaken.clip(-19.6, 19.6)}, 'acceleration_clipped'),
    ]:
        assert name in outcome_of(CLEAN.but(**changes)).problems


def test_a_node_and_a_replay_agree_on_findings_and_estimates():
    imu = CLEAN.but(field=CLEAN.field[:, [1, 0, 2]])
    batch, node = outcome_of(imu), pipeline_of('orientation', gyro_delay=0.0)
    estimates = feed(node, imu_inputs(imu))
    assert node.faults.problems() == batch.pipeline.faults.problems()
    assert node.health.events == batch.pipeline.health.events
    assert node.health.events['sensor_fault_restart'] == 1
    for name in ('orientation', 'covariance', 'axes', 'concentrations'):
        column = batch.result.track.estimates[name]
        assert np.abs([getattr(e, name) for e in estimates]) == pytest.approx(
            np.abs(column), rel=1e-5, abs=1e-7
        )

    last = estimates[-1]
    assert isinstance(last.distribution, Bingham)
    draws = Rotation.from_quat(
        np.roll(last.distribution.sample(4000, rng=np.random.default_rng(0)), -1, axis=1)
    )
    errors = (draws * batch.result.rotation[-1].inv()).as_rotvec()
    assert np.mean(errors**2, axis=0) == pytest.approx(np.diag(last.covariance), rel=0.1)


def test_a_remedy_that_is_set_while_running_ends_the_doubt():
    imu = CLEAN.but(gyro=2 * CLEAN.gyro)
    node, inputs = pipeline_of('orientation'), imu_inputs(imu)
    assert feed(node, inputs[:-40])[-1].covariance[0, 0] > 1
    node.parameters = node.parameters.with_values({'gyro_scale': 0.5})
    assert feed(node, inputs[-40:])[-1].covariance[0, 0] < 0.1
    assert not node.faults.current_problems()


@pytest.mark.parametrize('value', ['x,y', 'x,x,z', 'x,y,--z', 'x,y,w', ''])
def test_axes_that_are_no_permutation_are_refused(value):
    with pytest.raises(InputError, match='must name each of x, y, z once'):
        OrientationParameters(gyro_axes=value)
