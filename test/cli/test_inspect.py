"""`inspect` tells what is there and what is wrong, and its commands work."""

import math
import shlex

import pytest

from directional_filters.offline._recordings._types import new
from support.bags import records_of, renamed, run, write_bag
from support.logs import follow_inspect
from support.pipelines import SECOND, restamp


def inspect(capsys, path):
    """Return the facts, all findings as one text, and the summary of each offered command."""
    facts, text = run(capsys, 'inspect', path, '--json').json, run(capsys, 'inspect', path).out
    commands = [line for line in text.splitlines() if line.startswith('  directional-filters')]
    return facts, text, [run(capsys, *shlex.split(line)[1:], '--json').json for line in commands]


def messages_on(records, topic):
    return [record[3] for record in records if record[1] == topic]


def test_rates_gaps_frames_and_targets(tmp_path, capsys):
    records = records_of('bearing', 10.0)
    kept = [r for r in records if not 2 < (r[0] - records[0][0]) / SECOND < 6]
    facts, text, _ = inspect(capsys, write_bag(tmp_path / 'bag', kept))
    topic = facts['topics']['/bearing']
    assert (topic['messages'], topic['frames'], topic['targets']) == (121, ['sensor'], ['tag'])
    assert (topic['rate'], topic['longest_gap']) == pytest.approx((20, 4))
    assert 'the longest lasts 4.0 s, from 2.0 s' in text


@pytest.mark.parametrize(
    ('scene', 'kinds'),
    [('tags', ['position']), ('spinning', ['bearing', 'orientation']), ('bearing', ['bearing'])],
)
def test_the_commands_fit_the_recording(scene, kinds, tmp_path, capsys):
    *_, summaries = inspect(capsys, write_bag(tmp_path / "Ann's bag", records_of(scene)))
    assert [summary['kind'] for summary in summaries] == kinds
    assert summaries[0]['truth']['count'] > 5


def test_bearings_in_degrees_are_named_and_mended(tmp_path, capsys):
    records = renamed(records_of('bearing'), '/bearing', '/ear; echo')
    for message in messages_on(records, '/ear; echo'):
        message.azimuth, message.elevation = map(
            math.degrees, (message.azimuth, message.elevation)
        )
    _, text, (summary,) = inspect(capsys, write_bag(tmp_path / 'bag', records))
    assert 'likely in degrees' in text
    assert summary['truth']['rmse'] < 10


def test_imu_units_are_named_and_mended(tmp_path, capsys):
    records = records_of('orientation', 7.0)
    for message in messages_on(records, '/imu'):
        for axis in 'xyz':
            vars(message.angular_velocity)[axis] *= math.degrees(1)
            vars(message.linear_acceleration)[axis] /= 9.80665
    _, text, (summary,) = inspect(capsys, write_bag(tmp_path / 'bag', records))
    assert 'degrees per second' in text
    assert 'likely in g' in text
    assert summary['truth']['rmse'] < 5


def test_suspect_covariances_and_stamps_are_counted(tmp_path, capsys):
    records = records_of('orientation', 0.5)
    messages = messages_on(records, '/imu')
    for message, variance in zip(messages, [math.nan, -2.0, 4e-322, 1.797e308, 0.0]):
        message.orientation_covariance[:] = 0.0
        message.orientation_covariance[::4] = variance
    restamp(messages[9], 0)
    _, text, _ = inspect(capsys, write_bag(tmp_path / 'bag', records))
    for finding in (
        '3 of 50 messages have an invalid orientation covariance',
        '1 of 50 messages have a huge variance',
        '1 of 50 messages state no orientation covariance',
        '1 of 50 messages have a zero stamp',
    ):
        assert finding in text
    assert 'no acceleration covariance' not in text


def test_anchors_without_places_are_explained(tmp_path, capsys):
    _, text, _ = inspect(capsys, write_bag(tmp_path / 'bag', records_of('position')[1:]))
    assert 'anchors.NAME.position' in text


def test_a_real_placeholder_is_seen_and_the_other_imu_chosen(public_bags, capsys):
    _, text, (summary,) = inspect(capsys, public_bags / 'humble_magsweep')
    assert '/imu/data_raw: The quaternion never changes' in text
    assert summary['topics'] == {'imu': ['/imu/data'], 'mag': ['/imu/mag']}


def test_a_bag_without_input_is_listed_all_the_same(public_bags, capsys):
    _, text, summaries = inspect(capsys, public_bags / 'rosbag2_sqlite3_talker')
    assert '20 messages' in text
    assert not summaries


def test_more_targets_than_the_filter_takes_are_a_finding(tmp_path, capsys):
    records = records_of('bearing', 14.0)
    for index, message in enumerate(messages_on(records, '/bearing')):
        message.target = str(index)
    assert 'max_targets' in run(capsys, 'inspect', write_bag(tmp_path / 'bag', records)).out


def test_a_lone_pose_topic_is_offered_as_a_direction(tmp_path, capsys):
    name = 'geometry_msgs/msg/PoseStamped'
    records = [[k * SECOND, '/sound', name, new(name)] for k in range(1, 4)]
    for at, *_, message in records:
        restamp(message, at)
        message.pose.orientation.w = 1.0
    bag = write_bag(tmp_path / 'bag', records)
    assert 'direction_type:=pose' in run(capsys, 'replay', 'bearing', bag).refusal
    assert inspect(capsys, bag)[2][0]['estimates'] == 3


def test_a_robot_among_landmarks_is_localized_or_told_what_is_missing(tmp_path, capsys):
    records = renamed(records_of('localization', 4.0), '/odom', '/wheel/odometry')
    _, _, (own, bearings) = inspect(capsys, write_bag(tmp_path / 'bag', records))
    assert (own['kind'], own['topics']['odom']) == ('localization', ['/wheel/odometry'])
    assert own['truth']['count'] > 5
    assert bearings['truth'] is None

    unplaced = [record for record in records if record[1] != '/tf_static']
    facts, text, _ = inspect(capsys, write_bag(tmp_path / 'unplaced', unplaced))
    assert facts['replays'][0]['command'] is None
    assert 'landmarks.NAME.position' in text


def heard(topic, type_name, fill):
    """Return 2 s of messages about a source at 150 degrees."""
    records = [[10**18 + k * SECOND // 50, topic, type_name, new(type_name)] for k in range(100)]
    for at, *_, message in records:
        if hasattr(message, 'header'):
            restamp(message, at)
            message.header.frame_id = 'microphones'
        fill(message)
    return records


def as_degrees(message):
    message.data = 150


def as_poses(message, azimuths=(150,), x=0.0):
    message.poses = [new('geometry_msgs/msg/Pose') for _ in azimuths]
    for pose, half in zip(message.poses, (math.radians(it) / 2 for it in azimuths)):
        pose.position.x, pose.orientation.z, pose.orientation.w = x, math.sin(half), math.cos(half)


@pytest.mark.parametrize(
    ('type_name', 'fill', 'azimuths'),
    [
        ('std_msgs/msg/Int32', as_degrees, {150}),
        ('geometry_msgs/msg/PoseArray', as_poses, {150}),
        ('geometry_msgs/msg/PoseArray', lambda it: as_poses(it, (150, 40)), {150, 40}),
    ],
)
def test_what_microphone_drivers_publish_is_offered(type_name, fill, azimuths, tmp_path, capsys):
    bag = write_bag(tmp_path / 'bag', heard('/array/out', type_name, fill))
    words, rows = follow_inspect(capsys, bag)
    assert 'planar:=true' in words
    assert {round(math.degrees(float(row['azimuth']))) for row in rows} == azimuths


def test_other_integers_and_poses_are_no_directions(tmp_path, capsys):
    cloud = heard('/particles', 'geometry_msgs/msg/PoseArray', lambda it: as_poses(it, x=2.0))
    ticks = heard('/ticks', 'std_msgs/msg/Int32', as_degrees)
    for name, records in (('cloud', cloud), ('both', cloud + ticks)):
        assert not inspect(capsys, write_bag(tmp_path / name, records))[2]


def test_rows_of_one_stamp_that_lie_apart_are_several_sources(tmp_path, capsys):
    rows = ''.join(f'{1 + k // 2 / 50},{k % 2 * 2},0.3\n' for k in range(100))
    (log := tmp_path / 'log.csv').write_text('t,azimuth,elevation\n' + rows)
    facts, text, _ = inspect(capsys, log)
    assert facts['replays'][0]['command'].endswith('-p association:=direction')
    assert 'Nothing looks wrong' in text
