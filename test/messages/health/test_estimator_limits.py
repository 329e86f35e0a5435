"""Sound sensors in hard cases: the estimate is right, or its covariance says that it is not."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.faults import imu_inputs, outcome_of
from support.imu import simulate, still, swaying

RANGE = np.radians(250)


def yawing(angle):
    return lambda t: np.column_stack([0 * t, 0 * t, angle(t)])


@pytest.mark.parametrize(('axis', 'duration'), [(0, 0.3), (2, 0.8)])
def test_a_clipped_turn_is_named_and_mended_within_five_seconds(axis, duration):
    def flick(t):
        share = np.clip((t - 2) / duration, 0, 1)
        return np.outer(np.pi * (share - np.sin(2 * np.pi * share) / 2 / np.pi), np.eye(3)[axis])

    imu = simulate(9.0, flick, Rotation.identity())
    outcome = outcome_of(imu.but(gyro=imu.gyro.clip(-RANGE, RANGE)))
    assert list(outcome.problems) == ['gyro_clipped']
    assert outcome.coverage(after=2.0) > 0.9
    assert outcome.result.worst(after=7 + duration) < 2


@pytest.mark.parametrize(
    ('motion', 'has_field'), [(still, False), (lambda t: swaying(t + 4), True)]
)
def test_a_gyro_bias_of_five_degrees_a_second_is_learnt_or_allowed_for(motion, has_field):
    imu = simulate(20.0, motion, rate=20.0, bias=np.radians(5))
    outcome = outcome_of(imu if has_field else imu.but(field=None), relative=not has_field)
    assert not outcome.problems
    assert outcome.coverage(after=1.0) > 0.9


@pytest.mark.parametrize('rate', [0.1, 0.3])
def test_a_slow_turn_after_rest_is_followed_or_allowed_for(rate):
    turning = yawing(lambda t: np.radians(rate) * np.maximum(t - 10, 0))
    imu = simulate(70.0, turning, Rotation.identity(), rate=10.0)
    outcome = outcome_of(imu.but(field=None))
    assert not outcome.problems
    assert outcome.coverage(after=10.0) > 0.9


def test_the_yaw_is_wide_until_a_late_first_field():
    imu = simulate(1.0, still)
    inputs = [row for k, row in enumerate(imu_inputs(imu)) if row[1] == 'imu' or k > 20]
    outcome = outcome_of(imu, inputs)
    assert outcome.coverage() > 0.95
    assert outcome.result.worst(after=0.5) < 3
