"""The localization pipeline: odometry's forms, the map, initial poses, and map to odom."""

import math

import numpy as np
import pytest

from directional_filters.estimators import BearingMeasurement, Pose, VelocityMeasurement
from directional_filters.messages._diagnostics import OK, WARN, Diagnostics
from directional_filters.messages._fields import write_header, write_quaternion, write_vector
from directional_filters.messages._kinds import make_markers, make_outputs, make_pipeline
from directional_filters.messages._scenes import measurement_message, transforms_message
from directional_filters.offline._recordings._types import new
from support.landmarks import LANDMARKS, drive, parameters

SECOND = 10**9
START = 100 * SECOND


def about_z(angle):
    return math.cos(angle / 2), 0.0, 0.0, math.sin(angle / 2)


def matrix(place, turn):
    yaw = 2 * math.atan2(turn.z, turn.w)
    cosine, sine = math.cos(yaw), math.sin(yaw)
    return np.array([[cosine, -sine, place.x], [sine, cosine, place.y], [0, 0, 1]])


def odometry(stamp, pose=None, twist=None, child='base'):
    message = new('nav_msgs/msg/Odometry')
    write_header(message.header, stamp, 'odom')
    message.child_frame_id = child
    if pose is not None:
        write_vector(message.pose.pose.position, (pose[0], pose[1], 0.0))
        write_quaternion(message.pose.pose.orientation, about_z(pose[2]))
    if twist is not None:
        message.twist.twist.linear.x, message.twist.twist.angular.z = twist
    return message


def on_circle(t):
    """The pose after driving at 1 m/s and 0.5 rad/s."""
    return 2 * math.sin(0.5 * t), 2 - 2 * math.cos(0.5 * t), 0.5 * t


def messages(made, start=START):
    """Yield a drive's messages, with its true poses in an odometry frame that lies elsewhere."""
    poses = iter(made.truth)
    for item in made.measurements:
        stamp = start + item.stamp
        if isinstance(item, VelocityMeasurement):
            x, y, yaw = next(poses)
            yield 'odom', odometry(stamp, (3 - y, x, yaw + math.pi / 2)), stamp
        else:
            item = item._replace(stamp=stamp, frame='base')
            yield 'bearing', measurement_message(item, '', new)[3], stamp


def feed(pipeline, records):
    return [estimate for record in records for estimate in pipeline.feed(*record)]


@pytest.mark.parametrize('form', ['pose', 'twist', 'both', 'restarting'])
def test_every_form_of_odometry_gives_the_same_twist(form):
    pipeline, items = make_pipeline('localization'), []
    for tick in range(40):
        t = (tick % 30 if form == 'restarting' else tick) / 10
        pose, twist = (
            on_circle(t) if form != 'twist' else None,
            (1.0, 0.5) if form != 'pose' else None,
        )
        stamp = START + tick * SECOND // 10
        items += pipeline.convert('odom', odometry(stamp, pose, twist), stamp)
    twists = np.array([(*item.linear, *item.angular) for item in items[1:]])
    assert twists == pytest.approx(np.tile([1, 0, 0, 0, 0, 0.5], (39, 1)), abs=1e-9)
    assert pipeline.repairs['odometry_jump'] == (form == 'restarting')


@pytest.mark.parametrize('has_pose', [False, True])
def test_one_bad_pose_or_twist_does_not_move_the_robot(has_pose):
    pipeline, records = make_pipeline('localization', parameters(initial_pose=(0, 0, 0))), []
    for tick in range(41):
        pose, stamp = on_circle(has_pose * tick / 10), START + tick * SECOND // 10
        twist = 300.0 if tick == 30 else 1.0, 0.5
        records.append(('odom', odometry(stamp, (50, 0, 0) if tick == 20 else pose, twist), stamp))
    estimate = feed(pipeline, records)[-1]
    assert (*estimate.position, estimate.yaw) == pytest.approx(on_circle(4.0), abs=1e-9)


def test_odometry_of_a_frame_beside_the_base_is_moved_to_the_base():
    table = parameters(base_frame='base', initial_pose=(-0.5, 0.0, 0.0))
    pipeline = make_pipeline('localization', table)
    mounts = transforms_message({'axle': Pose((0.5, 0.0, 0.0))}, 'base', START, new)
    pipeline.convert('tf_static', mounts, START)
    stamps = START + np.arange(21) * SECOND // 10
    records = [
        ('odom', odometry(s, on_circle((s - START) / 1e9), child='axle'), s)
        for s in stamps.tolist()
    ]
    x, y, yaw = on_circle(2.0)
    estimate = feed(pipeline, records)[-1]
    behind = x - 0.5 * math.cos(yaw), y - 0.5 * math.sin(yaw), yaw
    assert (*estimate.position, estimate.yaw) == pytest.approx(behind, abs=1e-9)


def test_the_transform_puts_the_odometry_on_the_pose_once_that_is_found(rng):
    pipeline = make_pipeline('localization', parameters(publish_tf=True))
    outputs, diagnostics = make_outputs(pipeline, new), Diagnostics(pipeline, 'n', {}, new, START)
    levels = []
    for role, message, stamp in messages(drive(rng, 4)):
        for estimate in pipeline.feed(role, message, stamp):
            pose, tf = outputs.compose('~/pose', estimate), outputs.compose('/tf', estimate)
            levels.append(diagnostics.report(stamp).status[0].level)
            if len(levels) == 1:
                assert tf is None and pose.pose.covariance[0] > 10
            reckoned = message
    assert (levels[0], levels[-1]) == (WARN, OK)
    (link,) = tf.transforms
    assert (link.header.frame_id, link.child_frame_id) == ('map', 'odom')
    assert (link.header.stamp.sec, link.header.stamp.nanosec) == (104, SECOND // 10)
    to_odom = matrix(link.transform.translation, link.transform.rotation)
    within, found = (
        matrix(m.pose.pose.position, m.pose.pose.orientation) for m in (reckoned, pose)
    )
    assert to_odom @ within == pytest.approx(found)
    assert to_odom[:2] == pytest.approx(np.array([[0, 1, 0], [-1, 0, 3]]), abs=0.3)
    stated = pose.pose.covariance.reshape(6, 6)
    assert np.array_equal(stated[[0, 1, 5]][:, [0, 1, 5]], estimate.covariance)
    assert np.diag(stated)[2:5].min() >= 1e6
    drawn = make_markers(pipeline, new).offer(estimate).markers
    assert {'ellipse', 'heading', 'rays'} <= {marker.ns for marker in drawn}
    assert set(LANDMARKS) <= {marker.text for marker in drawn}
    size = next(marker.scale.y for marker in drawn if marker.ns == 'landmarks')
    for label in (marker for marker in drawn if marker.text in LANDMARKS):
        # Seen from above, a label is clear of its landmark's box.
        assert label.pose.position.y - LANDMARKS[label.text][1] > (size + label.scale.z) / 2
    robot = next(marker.color for marker in drawn if marker.ns == 'position')
    assert robot.b > robot.r  # A tag's first colour is orange, and doubt is red.


def test_static_frames_serve_as_landmarks_also_after_a_bag_loops(rng):
    big = {name: tuple(10 * np.array(place)) for name, place in LANDMARKS.items()}
    made, pipeline = drive(rng, 5, landmarks=big, noise=0.002), make_pipeline('localization')
    frames = {name: Pose(place) for name, place in big.items()}
    pipeline.convert('tf_static', transforms_message(frames, 'map', START, new), START)
    for _ in range(2):
        estimate = feed(pipeline, messages(made))[-1]
        assert estimate.position == pytest.approx(made.truth[-1, :2], abs=0.5)
    assert pipeline.repairs['time_reset'] == 1 and 'unknown_landmark' not in pipeline.rejections


def test_a_landmark_without_a_place_is_named():
    pipeline = make_pipeline('localization', parameters())
    message = measurement_message(BearingMeasurement(START, 0.1, target='door'), '', new)[3]
    assert pipeline.convert('bearing', message, START) == []
    assert 'landmarks.door.position' in pipeline.take_warnings()[0]


@pytest.mark.parametrize(('frame', 'expected'), [('map', (1, 2, 0.5)), ('room', (8, 1, 2.0708))])
def test_an_initial_pose_on_any_clock_replaces_the_estimate(frame, expected):
    pipeline = make_pipeline('localization', parameters())
    room = {'room': Pose((10.0, 0.0, 0.0), about_z(math.pi / 2))}
    pipeline.convert('tf_static', transforms_message(room, 'map', START, new), START)
    given = new('geometry_msgs/msg/PoseWithCovarianceStamped')
    write_header(given.header, 10**18, frame)
    write_vector(given.pose.pose.position, (1.0, 2.0, 0.0))
    write_quaternion(given.pose.pose.orientation, about_z(0.5))
    given.pose.covariance[[0, 7, 35]] = 0.25, 0.04, 0.01
    later = START + SECOND // 10
    records = [('odom', odometry(START), START), ('initialpose', given, START)]
    (estimate,) = feed(pipeline, [*records, ('odom', odometry(later), later)])
    assert (*estimate.position, estimate.yaw) == pytest.approx(expected, abs=1e-4)
    variances = (0.25, 0.04, 0.01) if frame == 'map' else (0.04, 0.25, 0.01)
    assert np.diag(estimate.covariance) == pytest.approx(variances, abs=1e-3)
