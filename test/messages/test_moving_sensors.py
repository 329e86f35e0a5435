"""Sensors that /tf moves: each bearing gets its sensor's pose at its stamp."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation, Slerp

from directional_filters.errors import InputError
from directional_filters.estimators import Pose
from directional_filters.messages._faults import Faults
from directional_filters.messages._frames import FrameTree
from directional_filters.messages._moving_frames import Missing, MovingFrames
from directional_filters.messages._scenes import transforms_message
from directional_filters.offline import inspect, replay
from directional_filters.offline._recordings._types import new
from directional_filters.offline._recordings._writer import bag_writer
from support.driving import START, as_pose, drive, mast_at
from support.pipelines import SECOND, inputs_of, pipeline_of


def frames_of(*links):
    faults = Faults()
    frames = MovingFrames(FrameTree(faults), faults)
    for stamp, parent, child, pose in links:
        frames.add(transforms_message({child: pose}, parent, stamp, new))
    return frames


def matrix_of(position, turn):
    return np.block([[turn.as_matrix(), np.reshape(position, (3, 1))], [np.eye(4)[3]]])


def as_matrix(pose):
    return matrix_of(pose.position, Rotation.from_quat(np.roll(pose.orientation, -1)))


def test_each_link_is_interpolated_by_line_and_slerp_before_they_are_chained(rng):
    tree, links, oracles = {'base': 'odom', 'head': 'base', 'dock': 'odom'}, [], {}
    for child, parent in tree.items():
        stamps = np.r_[0, np.sort(rng.integers(1, SECOND, 5)), SECOND]
        places, quaternions = rng.normal(size=(7, 3)), rng.normal(size=(7, 4))
        turns = Rotation.from_quat(quaternions)
        links += [(int(stamps[i]), parent, child, as_pose(places[i], turns[i])) for i in range(7)]
        oracles[child] = stamps, places, Slerp(stamps, turns)
    # What lies above the common frame is not asked for.
    links.append((5 * SECOND, 'map', 'odom', Pose()))
    frames = frames_of(*(links[index] for index in rng.permutation(len(links))))

    def link(child, stamp):
        stamps, places, slerp = oracles[child]
        return matrix_of([np.interp(stamp, stamps, axis) for axis in places.T], slerp(stamp))

    for stamp in [0, SECOND, *rng.integers(SECOND, size=20).tolist()]:
        expected = np.linalg.inv(link('dock', stamp)) @ link('base', stamp) @ link('head', stamp)
        found = as_matrix(frames.pose('head', 'dock', stamp))
        np.testing.assert_allclose(found, expected, atol=1e-9)


def test_as_in_tf2_nothing_is_extrapolated_or_blended_across_parents():
    one, two = Pose((1.0, 0.0, 0.0)), Pose((2.0, 0.0, 0.0))
    frames = frames_of((10, 'a', 'c', one), (20, 'b', 'c', two))
    assert frames.pose('c', 'a', 9) is Missing.TOO_OLD
    assert frames.pose('c', 'a', 15) == one
    assert frames.pose('c', 'a', 20) is Missing.UNJOINED
    assert frames.pose('c', 'b', 21) is Missing.NOT_YET
    assert frames.pose('c', 'b', None) == two


def test_a_loop_of_frames_and_a_stray_stamp_do_no_lasting_harm():
    circle = frames_of((1, 'a', 'b', Pose()), (1, 'b', 'a', Pose()))
    assert circle.pose('a', 'map', 1) is Missing.UNJOINED
    frames = frames_of(*((stamp, 'a', 'b', Pose()) for stamp in (1, 10**18, 3, 5)))
    assert frames.pose('b', 'a', 4) == Pose()


def placed(inputs, kind='position', **values):
    pipeline = pipeline_of(kind, **values)
    pipeline.connect_tf()
    items = [item for at, role, message in inputs for item in pipeline.convert(role, message, at)]
    return items + pipeline.flush(), pipeline


@pytest.mark.parametrize('delay', [-0.5, 0.0, 0.3])
@pytest.mark.parametrize(
    ('kind', 'name'), [('position', 'world_frame'), ('bearing', 'base_frame')]
)
def test_a_bearing_waits_for_its_pose(kind, name, delay):
    items, pipeline = placed(drive(new, tf_delay=delay), kind, **{name: 'map'})
    assert len(items) == 30 and not pipeline.rejections and not pipeline.faults.problems()
    for item in items:
        np.testing.assert_allclose(
            as_matrix(item.pose), matrix_of(*mast_at(item.stamp)), atol=2e-4
        )


def test_a_bearing_whose_pose_does_not_come_is_counted():
    inputs = [
        e for e in drive(new) if e[1] != 'tf' or START + SECOND <= e[0] <= START + 2 * SECOND
    ]
    items, pipeline = placed(inputs, world_frame='map')
    assert len(items) == 10 and sum(pipeline.rejections.values()) == 20
    assert pipeline.rejections['no_transform'] >= 10


def test_a_sensor_that_is_only_on_tf_gives_its_root_as_the_frame():
    inputs = drive(new, 1)[1:]
    for _, role, message in inputs:
        if role == 'bearing':
            message.header.frame_id = 'base_link'
    items, pipeline = placed(inputs)
    assert (len(items), pipeline.frame) == (10, 'map')


def test_the_second_pass_of_a_bag_gets_the_same_poses():
    inputs = drive(new, 12, tf_delay=0.05)
    again = [[at + 13 * SECOND, role, message] for at, role, message in inputs]
    items, _ = placed(inputs + again, world_frame='map')
    assert items[-100:] == items[20:120]


def bag_of(path, inputs, tf='/tf'):
    with bag_writer(path) as write:
        for at, role, message in inputs:
            write(at, tf if role == 'tf' else f'/{role}', message.__msgtype__, message)
    return path


def test_a_replay_follows_tf_and_another_topic_when_told(tmp_path):
    values = {'parameters': {'world_frame': 'map'}, 'keep_track': True}
    own = replay('position', bag_of(tmp_path / 'a', drive(new, tf_delay=0.1)), **values)
    assert (own.estimates, own.frame, own.problems, own.topics['tf']) == (30, 'map', [], ['/tf'])

    other = bag_of(tmp_path / 'b', drive(new), '/robot/tf')
    with pytest.raises(InputError, match='--topic tf:=/robot/tf'):
        replay('position', other, **values)
    told = replay('position', other, topics={'tf': '/robot/tf'}, **values)
    np.testing.assert_array_equal(
        told.track.estimates['position'], own.track.estimates['position']
    )


@pytest.mark.parametrize('tf', ['/tf', '/robot/tf', None])
def test_estimates_in_a_frame_that_moves_are_named_unless_it_was_chosen(tmp_path, tf):
    bag = bag_of(tmp_path / 'in', [e for e in drive(new) if tf or e[1] != 'tf'], tf)
    result = replay('position', bag)
    (problem,) = [text for text in result.problems if text.startswith('moving_sensor')]
    assert result.frame == 'base_link' and 'world_frame:=map' in problem
    chosen = replay('position', bag, parameters={'world_frame': 'base_link'})
    assert not any(text.startswith('moving_sensor') for text in chosen.problems)


@pytest.mark.parametrize('kind', ['bearing', 'position'])
def test_fixed_sensors_leave_tf_unread(tmp_path, kind):
    fixed = inputs_of(kind, 1.0, start=START)
    busy = sorted(fixed + [e for e in drive(new, 1) if e[1] == 'tf'], key=lambda entry: entry[0])
    result = replay(kind, bag_of(tmp_path / 'in', busy))
    assert result.estimates and 'tf' not in result.messages and not result.problems


def test_inspect_suggests_the_topic_and_the_world_frame(tmp_path):
    commands = [
        plan['command']
        for plan in inspect(bag_of(tmp_path / 'in', drive(new), '/r/tf'))['replays']
    ]
    assert any('--topic tf:=/r/tf -p world_frame:=map' in command for command in commands)
