"""A gyro and an accelerometer that publish apart give the result of one IMU."""

import numpy as np
import pytest

from support.bags import records_of, run, write_bag
from support.pipelines import feed, inputs_of, pipeline_of, split_imu


def angles_between(estimates, expected):
    by_stamp = {estimate.stamp: estimate.orientation for estimate in estimates}
    cosines = [abs(np.dot(by_stamp[it.stamp], it.orientation)) for it in expected]
    return np.degrees(2 * np.arccos(np.minimum(cosines, 1)))


@pytest.mark.parametrize('delay', [-1_000_000, 0, 1_000_000])
@pytest.mark.parametrize('frame', ['imu_link', 'accel_frame'])
def test_halves_give_the_estimates_of_the_whole(delay, frame):
    inputs = inputs_of('orientation', 4, noise=0.1)
    whole = feed(pipeline_of('orientation'), inputs)
    pipeline = pipeline_of('orientation')
    estimates = feed(pipeline, split_imu(inputs, delay, frame))
    assert angles_between(estimates, whole[50:]).max() < 0.2
    assert not pipeline.rejections.keys() - {'repeated'}
    assert pipeline.rejections['repeated'] <= 1


def test_the_first_estimate_has_its_tilt():
    inputs = [it for it in inputs_of('orientation', 0.2) if it[1] == 'imu']
    first = feed(pipeline_of('orientation'), inputs)[:1]
    assert angles_between(feed(pipeline_of('orientation'), split_imu(inputs)), first) < 0.01


def test_the_bearing_filter_does_not_integrate_the_zeros():
    inputs = inputs_of('spinning', 2)
    whole, halves = (
        feed(pipeline_of('bearing'), it) for it in (inputs, split_imu(inputs, 5_000_000))
    )
    np.testing.assert_allclose(halves[-1].direction, whole[-1].direction, atol=1e-3)


def test_a_rate_of_exactly_zero_is_a_reading_after_an_empty_message():
    inputs = [it for it in inputs_of('orientation', 1, noise=0) if it[1] == 'imu']
    for *_, message in inputs:
        vars(message.angular_velocity).update(x=0.0, y=0.0, z=0.0)
    for *_, message in inputs[:10]:
        vars(message.linear_acceleration).update(x=0.0, y=0.0, z=0.0)
    pipeline = pipeline_of('orientation')
    items = [item for at, role, message in inputs for item in pipeline.convert(role, message, at)]
    assert [item.gyro for item in items] == [(0, 0, 0)] * 100


def test_the_zeros_stay_out_when_the_gyro_falls_silent():
    inputs = split_imu([it for it in inputs_of('orientation', 1) if it[1] == 'imu'])
    pipeline = pipeline_of('orientation')
    kept = inputs[:40] + inputs[41::2]
    items = [item for at, role, message in kept for item in pipeline.convert(role, message, at)]
    assert len(items + pipeline.flush()) > 90
    assert all(item.gyro is None for item in items[20:])


def test_both_topics_are_advised(tmp_path, capsys):
    inputs = split_imu(
        [
            [at, name[1:], it]
            for at, name, _, it in records_of('orientation', 0.5)
            if name == '/imu'
        ]
    )
    names = ['/camera/gyro/sample', '/camera/accel/sample']
    records = [
        [at, names[k % 2], 'sensor_msgs/msg/Imu', it] for k, (at, _, it) in enumerate(inputs)
    ]
    bag = write_bag(tmp_path / 'bag', records)
    both = '--topic imu:={} --topic imu:={}'.format(*names)
    assert both in run(capsys, 'inspect', bag).out
    assert both in run(capsys, 'replay', 'orientation', bag).refusal
