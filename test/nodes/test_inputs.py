"""What reaches a node: any QoS, nothing at all, simulated time, late transforms, too much."""

import math
import time

import numpy as np
import pytest

from directional_filters.estimators import Pose
from directional_filters.messages._fields import read_stamp
from directional_filters.messages._scenes import transforms_message
from directional_filters.nodes._losses import sequence_number
from support.live import OK, STALE, WARN, Live, new, scene_inputs, seconds_since
from support.pipelines import SECOND, restamp, split_imu, wxyz

from directional_filters.nodes._ros import subscribe_raw  # isort: skip
from rclpy.qos import ReliabilityPolicy, qos_profile_sensor_data  # isort: skip
from rclpy.serialization import serialize_message  # isort: skip

pytestmark = pytest.mark.ros


def test_a_best_effort_driver_is_received_and_qos_can_be_overridden(harness):
    override = 'qos_overrides./robot/mag.subscription.reliability:=reliable'
    stray = 'qos_overrides./mag.subscription.depth:=5'
    qos = {'imu': qos_profile_sensor_data}
    live = Live(harness, 'orientation', '-p', override, '-p', stray, qos=qos)
    assert len(live.track(scene_inputs('orientation', 0.5))) == 50

    (field,) = harness.node.get_subscriptions_info_by_topic('/robot/mag')
    (output,) = harness.node.get_publishers_info_by_topic(f'{live.node.name}/imu')
    assert field.qos_profile.reliability == ReliabilityPolicy.RELIABLE
    assert output.qos_profile.reliability == ReliabilityPolicy.RELIABLE
    live.said('qos_overrides./mag.subscription.depth names no topic')


@pytest.mark.parametrize('second_role', ['imu', 'accel'])
def test_a_gyro_and_an_accelerometer_may_publish_apart(harness, second_role):
    whole = [(role, it) for role, it in scene_inputs('orientation', 0.3) if role == 'imu']
    timed = [[read_stamp(message.header), role, message] for role, message in whole]
    halves = [message for *_, message in split_imu(timed)]
    live = Live(harness, 'orientation')
    expected = live.track(whole)[-1]
    live.reset()
    for rate, force in zip(halves[::2], halves[1::2]):
        live.send([('imu', rate), (second_role, force)])
    live.wait(lambda: len(live.estimates) >= 2 * len(whole))
    assert live.estimates[-1].header.stamp == expected.header.stamp
    assert abs(wxyz(live.estimates[-1].orientation) @ wxyz(expected.orientation)) > math.cos(0.002)


@pytest.mark.parametrize('kind', ['bearing', 'orientation', 'position'])
def test_silence_is_told_and_leaves_no_confident_estimate(harness, kind):
    role = 'imu' if kind == 'orientation' else 'bearing'
    live = Live(harness, kind, '-r', f'{role}:=/robot/driver', timeout=0.3)
    live.topics[role] = '/robot/driver'
    harness.publisher('/robot/driver', live.roles[role])
    harness.connect(live.node)
    live.said('No data on /robot/driver')

    inputs = scene_inputs(kind, 3)
    assert live.set(timeout=1000).successful
    tracked = live.track(inputs)[-1]
    count = str(sum(name == role for name, _ in inputs))
    status, values = live.status(lambda _, values: values[f'{role} messages'] == count)
    assert status.level != STALE and status.name.startswith(live.node.name)
    assert {f'{role} rate (Hz)', f'{role} age (s)'} < set(values)
    assert any(key.startswith('uncertainty') for key in values)

    assert live.set(timeout=0.3).successful
    status, _ = live.status(lambda status, _: status.level == STALE)
    assert '/robot/driver' in status.message
    live.wait(lambda: _spread(live.estimates[-1]) > 4 * _spread(tracked))
    assert seconds_since(live.estimates[-1]) < seconds_since(tracked) - 0.3


def _spread(estimate):
    size = math.isqrt(len(estimate.covariance))
    return np.trace(estimate.covariance.reshape(size, size)[:3, :3])


def test_with_simulated_time_only_the_clock_topic_counts(harness):
    clock = harness.publisher('/clock', 'rosgraph_msgs/msg/Clock')
    live = Live(harness, 'bearing', '-p', 'use_sim_time:=true', timeout=0.2)
    live.said('no time comes on /clock')
    live.status(lambda status, _: status.level == WARN and '/clock' in status.message)

    def set_time(milliseconds):
        message = new('rosgraph_msgs/msg/Clock')
        message.clock.sec, message.clock.nanosec = divmod(milliseconds * 10**6, SECOND)
        clock.publish(message)
        harness.settle(live.node)

    inputs = scene_inputs('bearing', 2, start=100 * SECOND)
    set_time(102_000)
    first = live.track(inputs)
    # Between two reports lie five timeouts of wall time.
    live.status(lambda _, values: values['bearing messages'] == '40')
    status, values = live.status()
    assert (status.level, values['bearing age (s)'], len(live.estimates)) == (OK, '0.000', 40)

    set_time(162_000)
    status, values = live.status(lambda status, _: status.level == STALE)
    assert values['bearing age (s)'] == '60.000'
    live.wait(lambda: live.estimates[-1].header.stamp.sec >= 161)

    # The bag loops, and its second pass equals the first.
    set_time(100_000)
    assert live.track(inputs)[-40:] == first


def test_zero_stamps_get_the_receive_time(harness):
    live = Live(harness, 'bearing')
    inputs = scene_inputs('bearing', 0.5)
    for _, message in inputs:
        restamp(message, 0)
    start = time.time()
    live.send(inputs)
    live.wait(lambda: len(live.estimates) == len(inputs))
    assert all(0 <= seconds_since(e) <= time.time() - start for e in live.estimates)
    live.said('zero stamp')


def test_a_transform_that_comes_late_is_used_once_it_arrives(harness):
    live = Live(harness, 'orientation', base_frame='base_link')
    inputs = [pair for pair in scene_inputs('orientation', 0.2) if pair[0] == 'imu']
    for _, message in inputs:
        message.header.frame_id = '/imu_link'
        gravity = message.linear_acceleration
        gravity.x, gravity.y, gravity.z = 0.0, 0.0, -9.81
    live.send(inputs[:10])
    (warning,) = live.said('Known frames')
    assert 'imu_link' in warning and 'base_link' in warning
    live.status(lambda _, values: values.get('rejected: unknown_frame') == '10')
    assert not live.estimates

    upside_down = {'imu_link': Pose(orientation=(0.0, 1.0, 0.0, 0.0))}
    mount = transforms_message(upside_down, 'base_link', 0, new)
    first = live.track([('tf_static', mount), *inputs[10:]])[0]
    assert first.child_frame_id == 'base_link'
    assert np.abs(wxyz(first.orientation)[1:3]).max() < 0.01


def test_transforms_sent_before_the_start_are_heard(harness):
    (_, anchors), *bearings = scene_inputs('position', 0.5)
    for transform in anchors.transforms:
        # As four static_transform_publishers would.
        part = new('tf2_msgs/msg/TFMessage')
        part.transforms = [transform]
        harness.publisher('/tf_static', 'tf2_msgs/msg/TFMessage').publish(part)
    live = Live(harness, 'position')

    def all_anchors_are_used():
        for _, message in bearings:
            message.header.stamp.sec += 1
        live.send(bearings)
        return live.estimates and live.estimates[-1].anchor_count == 4

    live.wait(all_anchors_are_used)


def test_a_message_that_cannot_be_decoded_is_counted(harness):
    live = Live(harness, 'bearing')
    inputs = scene_inputs('bearing', 0.2)
    short = serialize_message(inputs[0][1])[:-16]
    assert len(live.track([('bearing', short), *inputs])) == 4
    live.status(lambda _, values: values.get('rejected: undecodable') == '1')


@pytest.mark.parametrize('events', '10', ids=['events executor', 'older executor'])
def test_an_overloaded_node_sheds_the_oldest_and_reports_each(harness, events):
    environment = {'DIRECTIONAL_FILTERS_EVENTS': events}
    # Reliable, so that the transport loses none of the burst on a busy machine.
    reliable = 'qos_overrides./robot/bearing.subscription.reliability:=reliable'
    slow = {'method': 'particle', 'particles': 20_000, 'queue_size': 20}
    live = Live(harness, 'position', '-p', reliable, environment=environment, **slow)
    anchors, *inputs = scene_inputs('position', 50)
    live.send([anchors])
    for data in [serialize_message(message) for _, message in inputs]:
        live.publishers['bearing'].publish(data)

    def is_accounted_for(_, values):
        shed = int(values.get('rejected: shed', 0))
        return shed + int(values['bearing messages']) == len(inputs)

    _, values = live.status(is_accounted_for)
    assert int(values['rejected: shed']) > len(inputs) / 2
    live.said('/robot/bearing come faster than they are handled')
    statuses = [report.status[0] for report in live.reports]
    assert any(status.level == WARN and 'shed' in status.message for status in statuses)
    live.wait(lambda: live.estimates[-1].header.stamp == inputs[-1][1].header.stamp)

    # A flood changes the executor, and its end changes it back.
    live.reset()
    assert len(live.track(inputs[:8])) == 8
    assert live.node.stop() == 0 and 'Traceback' not in live.node.output


def has_sequence_numbers(harness):
    infos, publisher = [], harness.publisher('/probe', 'std_msgs/msg/Empty')
    subscribe_raw(harness.node, publisher.msg_type, '/probe', lambda _, i: infos.append(i), 1)
    harness.wait(lambda: infos or publisher.publish(publisher.msg_type()), 'a message')
    return sequence_number(infos[0]) is not None


def test_what_the_middleware_overwrites_is_counted_as_lost(harness):
    if not has_sequence_numbers(harness):
        pytest.skip('this middleware gives no sequence numbers')
    policy = 'qos_overrides./robot/bearing.subscription'
    overrides = ('-p', f'{policy}.reliability:=reliable', '-p', f'{policy}.depth:=1')
    live = Live(harness, 'bearing', *overrides)
    first, *inputs = scene_inputs('bearing', 25)
    live.track([first])
    for data in [serialize_message(message) for _, message in inputs]:
        live.publishers['bearing'].publish(data)

    def is_accounted_for(_, values):
        lost = int(values.get('rejected: lost_in_transport', 0))
        return lost and lost + int(values['bearing messages']) == 1 + len(inputs)

    live.status(is_accounted_for)
    live.said('/robot/bearing were lost on the way')
