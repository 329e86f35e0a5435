"""Cheap IMUs and unseen motion: the error is small, or the covariance says that it is not."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.estimators import MagneticMeasurement
from support.imu import simulate, stamp, still, swaying

LEVEL = Rotation.identity()


@pytest.mark.parametrize('motion', [still, swaying])
@pytest.mark.parametrize('direction', [(0.58, -0.58, 0.58), (0.0, 0.8, -0.6), (1.0, 0.0, 0.0)])
def test_the_covariance_holds_for_a_cheap_imu(motion, direction):
    imu = simulate(30, motion, LEVEL, rate=25)
    imu.gyro *= (1.03, 0.97, 1.03)
    imu.acceleration += 0.08 * 9.81 * np.array(direction)
    result = imu.run()
    assert min(result.coverage(2), result.coverage(3)) > 0.9
    if motion is swaying:
        assert result.worst_tilt(after=20) < 1


@pytest.mark.parametrize('field', [True, False])
@pytest.mark.parametrize('motion', [still, lambda t: swaying(t + 5)], ids=['still', 'moving'])
def test_five_degrees_a_second_of_bias_are_learnt_or_held(motion, field):
    imu = simulate(25, motion, LEVEL, rate=20, bias=0)
    imu.truth = (
        imu.truth
        if field
        else Rotation.from_euler('z', -imu.truth[0].as_euler('xyz')[2]) * imu.truth
    )
    imu.gyro[:, 2] += np.radians(5)
    result = imu.but(field=imu.field if field else None).run()
    assert result.coverage() > 0.9
    assert result.worst_tilt(after=15) < 1
    assert not field or result.worst(after=15) < 3


@pytest.mark.parametrize('rate', [0.1, 0.3])
def test_a_very_slow_turn_after_rest_is_followed_or_held(rate):
    def turning(t):
        return np.outer(np.maximum(t - 10, 0), [0, 0, np.radians(rate)])

    result = simulate(70, turning, LEVEL, rate=10).but(field=None).run()
    assert result.coverage() > 0.95
    assert result.worst(after=5) < 0.3 * rate * 60


@pytest.mark.parametrize(('start', 'push'), [(2, 1.0), (2, 2.0), (8, 1.7)])
def test_steady_acceleration_is_not_taken_for_tilt(start, push):
    imu = simulate(start + 16, still, LEVEL, rate=25)
    imu.acceleration[imu.during(start, start + 6), 0] += push
    result = imu.run()
    assert result.worst_tilt(after=2) < 3
    assert min(result.coverage(2), result.coverage(3)) > 0.95


@pytest.mark.parametrize('axis', [0, 2])
@pytest.mark.parametrize('duration', [0.3, 0.6, 0.8])
def test_after_the_gyro_clips_gravity_and_the_field_restore_the_attitude(duration, axis):
    def flick(t):
        share = np.clip((t - 4) / duration, 0, 1)
        return np.outer(np.pi * (share - np.sin(2 * np.pi * share) / (2 * np.pi)), np.eye(3)[axis])

    imu = simulate(11, flick, LEVEL, rate=100)
    result = imu.but(gyro=imu.gyro.clip(-4.363, 4.363)).run()
    assert result.estimator.events['gyro_clipped'] == 1
    assert result.worst(after=9.5) < 3
    assert result.coverage() > 0.95


def test_the_heading_is_wide_until_a_late_first_field():
    imu = simulate(3, still)
    kept = [
        m
        for m in imu.measurements()
        if m.stamp > stamp(1) or not isinstance(m, MagneticMeasurement)
    ]
    result = imu.run(kept)
    assert result.worst(before=1) > 90
    assert result.coverage() == 1


def test_every_restart_is_an_event_with_its_stamp():
    imu = simulate(12, still, rate=20)
    imu.acceleration[imu.during(6)] *= -1
    events = imu.but(field=None).run().track.events
    assert events['name'].tolist() == ['tilt_restart']
    assert stamp(6) < events['stamp'][0] < stamp(9)


def test_dropped_samples_widen_the_belief_by_what_they_may_have_missed():
    def shaking(t):
        return np.outer(0.3 * np.sin(9 * np.maximum(t - 4, 0)), [0, 0, 1])

    imu = simulate(10, shaking, LEVEL, rate=100).but(field=None)
    result = imu.run(imu.measurements((imu.t < 5) | (imu.t % 0.7 > 0.2)))
    assert result.worst(after=5) > 10
    assert result.coverage() > 0.9
