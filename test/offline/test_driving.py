"""A car's bag through replay and inspect, with its IMU mounted in other ways."""

import shlex

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.messages._fields import write_quaternion, write_vector
from directional_filters.offline import inspect, replay
from directional_filters.offline._recordings._types import new
from support.bags import read_bag, records_of, renamed, write_bag
from support.pipelines import wxyz, xyz

WHEELED = {'platform': 'wheeled'}
DURATION = 24.0


def rotations(quaternions):
    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


def remounted(records, turn):
    """Return the records of an IMU that is turned so, as its static transform then says."""
    for _, topic, _, message in records:
        if topic == '/imu':
            for vector in message.angular_velocity, message.linear_acceleration:
                write_vector(vector, turn.inv().apply(xyz(vector)))
        elif topic == '/tf_static':
            write_quaternion(message.transforms[0].transform.rotation, np.roll(turn.as_quat(), 1))
        elif topic == '/truth':
            turned = rotations(wxyz(message.quaternion)) * turn
            write_quaternion(message.quaternion, np.roll(turned.as_quat(), 1))
    return records


def scored(bag, **options):
    return replay('orientation', bag, truth='/truth', keep_track=True, **options)


def ups(result):
    """Return the vertical in the body's axes, over the second half of the drive."""
    turns = result.track.to_rotation()
    return turns[len(turns) // 2 :].inv().apply([0, 0, 1])


@pytest.fixture(scope='module')
def car(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp('car') / 'bag', records_of('driving', DURATION))


@pytest.fixture(scope='module')
def aided(car):
    return scored(car, parameters=WHEELED)


def test_odometry_improves_the_tilt_and_the_covariance_holds_without_it(car, aided):
    bare, wheeled = (scored(car, topics={'odom': ''}, parameters=p) for p in ({}, WHEELED))
    errors = [result.truth['inclination_rmse'] for result in (aided, wheeled, bare)]
    assert errors[0] == min(errors) and max(errors) < 1
    assert min(it.truth['inclination_coverage'] for it in (aided, wheeled, bare)) > 0.9
    assert (aided.rejections, aided.warnings, aided.problems, wheeled.problems) == ({}, [], [], [])
    (problem,) = bare.problems
    assert problem.startswith('vehicle_motion') and 'platform:=wheeled' in problem


@pytest.mark.parametrize(('base_frame', 'axis'), [('', 'z'), ('', 'y'), ('base_link', 'z')])
def test_an_imu_turned_by_a_right_angle_gives_the_same_tilt(base_frame, axis, aided, tmp_path):
    turn = Rotation.from_euler(axis, 90, degrees=True)
    bag = write_bag(tmp_path / 'bag', remounted(records_of('driving', DURATION), turn))
    result = scored(bag, parameters=WHEELED | {'base_frame': base_frame})
    found = ups(result) if base_frame else turn.apply(ups(result))
    assert np.degrees(np.linalg.norm(found - ups(aided), axis=1)).max() < 0.1
    assert (result.rejections, result.problems) == ({}, [])


def test_a_turned_imu_that_nothing_places_is_named(tmp_path):
    records = remounted(records_of('driving', DURATION), Rotation.from_euler('z', np.pi / 2))
    result = scored(write_bag(tmp_path / 'bag', records), parameters=WHEELED, topics={'odom': ''})
    (problem,) = result.problems
    assert problem.startswith('sideways_motion') and 'base_frame' in problem


def test_replay_takes_other_topics_only_when_told_and_inspect_tells(tmp_path):
    records = renamed(records_of('driving', 4.0), '/odom', '/wheels')
    for record in records:
        if record[1] == '/wheels':
            odometry, record[2] = record[3], 'geometry_msgs/msg/TwistStamped'
            record[3] = new(record[2])
            record[3].header, record[3].twist = odometry.header, odometry.twist.twist
            record[3].header.frame_id = odometry.child_frame_id
    commands = [[r[0], '/cmd', *r[2:]] for r in records if r[1] == '/wheels']
    bag = write_bag(tmp_path / 'bag', records + commands)
    assert set(replay('orientation', bag).topics) == {'imu', 'tf_static'}
    (plan,) = inspect(bag)['replays']
    assert {'twist:=/wheels', 'platform:=wheeled'} <= set(shlex.split(plan['command']))


@pytest.mark.parametrize('fault', ['moves sideways', 'has no transform'])
def test_inspect_sets_no_wheels_for_a_base_that(fault, tmp_path):
    records = records_of('driving', 4.0)
    if fault == 'has no transform':
        records = [record for record in records if record[1] != '/tf_static']
    else:
        for linear in (r[3].twist.twist.linear for r in records if r[1] == '/odom'):
            linear.y = 0.2 * linear.x
    (plan,) = inspect(write_bag(tmp_path / 'bag', records))['replays']
    assert 'platform' not in plan['command']
    assert ('until /tf_static joins' in str(plan)) == (fault == 'has no transform')


def test_diagnostics_show_the_hard_iron_that_the_filter_has_learnt(tmp_path):
    records, offset = records_of('orientation', 12.0), np.array([5e-6, -4e-6, 3e-6])
    for field in (record[3].magnetic_field for record in records if record[1] == '/mag'):
        write_vector(field, xyz(field) + offset)
    bag = write_bag(tmp_path / 'bag', records)
    replay('orientation', bag, output=tmp_path / 'out', parameters={'marker_rate': 0.0})
    (status,) = read_bag(tmp_path / 'out')['/diagnostics'][-1].status
    (shown,) = (pair.value for pair in status.values if pair.key.startswith('hard iron'))
    assert np.linalg.norm(np.array(shown.split(','), float) - offset) < 0.4 * np.linalg.norm(
        offset
    )
