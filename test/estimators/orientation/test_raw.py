"""Gyro, gravity and the magnetic field."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.estimators import ImuMeasurement
from support.imu import EARTH, simulate, stamp, still, swaying


@pytest.mark.parametrize('rate', [10, 50, 400])
def test_it_tracks_at_any_rate_and_learns_the_bias(rate):
    result = simulate(15, rate=rate, bias=0.01).run()
    assert result.worst(after=5) < 1.5
    assert result.track.estimates['gyro_bias'][-1] == pytest.approx(
        [0.01, -0.007, 0.005], abs=1e-3
    )
    assert np.mean(result.distances()[result.t > 1] < 7.815) > 0.9
    assert not result.estimator.rejections


@pytest.mark.parametrize(
    'angles',
    [
        (0, 0, 0),
        (np.pi, 0, 0),
        (np.pi, 0, 2),
        (np.pi / 2, 0, -1),
        (0, np.pi / 2, 0),
        (0, 0, np.pi),
    ],
)
def test_any_start_is_right_from_the_first_samples(angles):
    result = simulate(2, still, Rotation.from_euler('xyz', angles), bias=0, noise=0).run()
    assert result.worst_tilt() < 0.01
    assert result.worst(after=0.01) < 0.01


def test_a_start_in_violent_motion_does_no_lasting_harm():
    imu = simulate(25, lambda t: swaying(t + 5))
    imu.acceleration += imu.in_body(np.outer(np.cos(12 * imu.t), [30, 10, -15]))
    result = imu.run()
    assert result.worst_tilt(after=15) < 2
    assert result.worst(after=15) < 5


@pytest.mark.parametrize('unit', [1e-6, 1 / 48.3, 1e3])
def test_the_unit_of_the_field_does_not_matter(unit):
    imu = simulate(4)
    apart = imu.run().rotation * imu.but(field=imu.field * unit).run().rotation.inv()
    assert apart.magnitude().max() < 1e-9


def test_an_easterly_declination_turns_the_yaw_clockwise():
    imu = simulate(5)
    imu.field = imu.in_body([20 * np.sin(0.2), 20 * np.cos(0.2), -44])
    assert imu.run(magnetic_declination=0.2).worst(after=2) < 1
    assert imu.run().error[-1].as_rotvec()[2] == pytest.approx(0.2, abs=0.02)


def test_without_a_heading_source_yaw_starts_at_zero_and_grows_uncertain():
    result = simulate(20, lambda t: swaying(t + 5)).but(field=None).run()
    assert result.rotation[0].as_euler('xyz')[2] == pytest.approx(0, abs=1e-9)
    variances = result.covariance[:, 2, 2]
    assert np.all(variances[result.t < 2.9] > 3)  # A field may yet come.
    assert variances[160] < 0.2**2
    resting = simulate(10, still).but(field=None).run()
    assert np.all(np.diff(resting.covariance[300::50, 2, 2]) > 0)
    assert result.worst_tilt(after=5) < 1


def test_cornering_without_a_compass_does_not_make_the_yaw_run_away():
    def steering(t):
        return np.column_stack([0.02 * np.sin(3 * t), 0.02 * np.sin(2 * t), 2 * np.sin(0.2 * t)])

    imu = simulate(60, steering, Rotation.identity(), rate=20, bias=0).but(field=None)
    imu.acceleration[:, 1] += 2.0 * imu.gyro[:, 2]
    assert np.abs(imu.run().error.as_rotvec()[:, 2]).max() < np.radians(3)


@pytest.mark.parametrize('bias', [0.03, 0.12])
def test_a_large_bias_is_found_at_rest(bias):
    imu = simulate(15, still, bias=bias)
    result = imu.run()
    assert result.track.estimates['gyro_bias'][-1] == pytest.approx(imu.gyro.mean(0), abs=1e-3)
    assert result.worst(after=13) < 3


def test_a_touch_leaves_the_bias_alone_but_a_lasting_change_is_learnt():
    imu = simulate(14, still)
    imu.gyro[imu.during(4, 4.5), 0] += 0.007
    imu.gyro[imu.during(8), 0] += 0.007
    biases = imu.run().track.estimates['gyro_bias'][:, 0]
    assert biases[imu.during(3, 8)] == pytest.approx(0.003, abs=5e-4)
    assert biases[-1] == pytest.approx(0.01, abs=5e-4)


def test_a_slow_steady_turn_is_not_taken_for_bias():
    def turning(t):
        return np.outer(np.maximum(t - 4, 0), [0, 0, 0.03])

    result = simulate(20, turning, Rotation.identity()).but(field=None).run()
    assert result.worst(after=2) < 1


@pytest.mark.parametrize('rate', [-0.015, 0.03, 0.05])
def test_the_field_shows_a_slow_turn_that_was_there_from_the_start(rate):
    imu = simulate(30, lambda t: np.outer(t, [0, 0, rate]), rate=20)
    assert imu.run().worst(after=20) < 3


@pytest.mark.parametrize('rate', [0.002, -0.01, 0.022])
def test_gravity_shows_a_slow_tilt_that_was_there_from_the_start(rate):
    result = simulate(30, lambda t: np.outer(t, [rate, 0, 0]), rate=20).run()
    assert result.worst_tilt(after=2) < 1.5
    assert result.worst_tilt(after=20) < 0.2


def test_the_covariance_holds_for_a_slow_gyro_that_reads_the_rate_at_its_stamp():
    fine = simulate(20, rate=200, noise=0)
    result = fine.run(fine.measurements(np.arange(len(fine.t)) % 20 == 0))
    assert np.mean(result.distances()[result.t > 1] < 7.815) > 0.9


def test_the_heading_is_never_surer_than_the_field_is_straight():
    imu = simulate(120, rate=10)
    imu.field += imu.in_body([0.8, 0, 0])
    result = imu.run()
    assert result.worst(after=100) > 2
    assert np.mean(result.distances()[result.t > 100] < 7.815) > 0.9


def test_a_field_before_the_first_sample_gives_its_heading():
    imu = simulate(1, still, bias=0, noise=0)
    first, field, *rest = imu.measurements()
    assert imu.run([field, first, *rest]).worst() < 0.01


def test_a_field_gives_the_heading_though_the_imu_comes_late():
    imu = simulate(10)
    arrivals = sorted(
        imu.measurements(), key=lambda m: m.stamp + 4 * 10**8 * isinstance(m, ImuMeasurement)
    )
    result = imu.run(arrivals[30:])
    assert result.worst(after=3) < 2
    assert result.covariance[-1, 2, 2] < 0.1**2


def test_shaking_and_a_sprint_hardly_tilt_it():
    imu = simulate(25)
    shaking = np.outer(8 * np.cos(9 * imu.t) * imu.during(5, 12), [1, 0.5, 0.3])
    imu.acceleration += imu.in_body(shaking + np.outer(imu.during(16, 18), [2, 0, 0]))
    assert imu.run().worst_tilt(after=2) < 2


@pytest.mark.parametrize('motion', [still, swaying])
@pytest.mark.parametrize('magnet', [(25, 0, 0), (-15, 10, 20)])
def test_a_magnet_nearby_turns_neither_heading_nor_tilt(motion, magnet):
    imu = simulate(45, motion, rate=20)
    imu.field += imu.in_body(np.outer(imu.during(25, 40), magnet))
    result = imu.run()
    assert result.worst(after=10) < 3
    assert result.worst_tilt(after=10) < 0.5
    assert result.estimator.rejections['magnetic_disturbance'] > 200


def test_a_field_that_has_changed_for_good_is_adopted():
    imu = simulate(40, rate=20)
    imu.field += imu.in_body(np.outer(imu.during(0, 4), [25, 0, 10]))
    assert imu.run().worst(after=25) < 3


@pytest.mark.parametrize('since', [0, 10])
def test_a_magnet_on_the_body_is_calibrated_away(since):
    imu = simulate(30)
    imu.field += np.outer(imu.during(since), [15, -20, 10])
    assert imu.run().worst(after=20) < 3


@pytest.mark.parametrize('motion', [still, swaying])
@pytest.mark.parametrize('turn', [(np.pi, 0, 0), (0, 0, np.pi), (1.5, 2, 1), (0.3, 0, 0)])
def test_it_recovers_from_a_turn_that_the_gyro_missed(motion, turn):
    imu = simulate(30, motion, rate=20)
    later = imu.during(8)
    imu.truth = Rotation.from_rotvec(np.outer(later, turn)) * imu.truth
    imu.acceleration[later] = imu.in_body([0, 0, 9.81])[later]
    imu.field[later] = imu.in_body(EARTH)[later]
    assert imu.run().worst(after=25) < 3


def test_a_gap_widens_the_belief_and_the_stale_rate_is_not_integrated():
    imu = simulate(36)
    before = imu.run(imu.measurements(imu.during(0, 6)))
    (blind,) = before.estimator.forecast(stamp(30))
    assert np.all(np.diag(blind.covariance) > 1)
    assert blind.orientation == pytest.approx(before.track.estimates['orientation'][-1], abs=1e-9)
    result = imu.run(imu.measurements(~imu.during(6, 30)))
    assert result.worst(after=30.01) < 8
    assert result.worst(after=34) < 3


@pytest.mark.parametrize('spike', [0.3, 20])
def test_a_gyro_spike_is_left_out_but_a_sudden_turn_is_not(spike):
    def jerking(t):
        return np.outer(np.clip(t - 4, 0, 0.2), [0, 0, 6])

    imu = simulate(6, jerking, Rotation.identity(), rate=100).but(field=None)
    imu.gyro[300, 2] += spike
    result = imu.run()
    assert result.estimator.rejections == {'outlier': 1}
    assert result.worst(after=4.3) < 0.5


@pytest.mark.parametrize('bad', [np.nan, np.inf, 1e30])
def test_bad_vectors_are_counted_and_skipped(bad):
    imu = simulate(8)
    imu.gyro[100::20, 0] = imu.acceleration[105::20, 1] = imu.field[1::2, 2] = bad
    result = imu.run()
    assert result.worst(after=2) < 2
    counts = {'invalid_gyro': 15, 'invalid_acceleration': 15, 'invalid_field': 200}
    assert result.estimator.rejections == counts


def test_an_accelerometer_alone_gives_the_tilt():
    imu = simulate(6)
    alone = [ImuMeasurement(m.stamp, None, m.acceleration) for m in imu.measurements()[::2]]
    result = imu.run(alone)
    tilts = np.arccos(result.error.apply([0, 0, 1])[:, 2].clip(max=1))
    assert np.mean(tilts < 2.45 * np.sqrt(result.covariance[:, 0, 0])) > 0.9
    assert np.degrees(np.median(tilts)) < 5


def test_without_a_gyro_the_field_is_followed_through_turns():
    imu = simulate(10)
    readings = imu.measurements()
    readings[::2] = [reading._replace(gyro=None) for reading in readings[::2]]
    result = imu.run(readings)
    assert result.worst(after=1) < 10
    assert np.mean(result.distances()[result.t > 1] < 7.815) > 0.9


def test_innovations_fit_the_noise_and_are_likeliest_at_it():
    imu = simulate(20, still)

    def innovations(source, **parameters):
        found = imu.run(**parameters).track.innovations
        return {name: column[found['source'] == source] for name, column in found.items()}

    for name, true in (
        ('gyro_noise', 2e-4),
        ('acceleration_noise', 4e-3),
        ('magnetic_noise', 0.07 / 48.3),
    ):
        low, right, high = (innovations(name, **{name: true * k}) for k in (0.75, 1, 1.3))
        assert right['distance'].mean() == pytest.approx(3, rel=0.25)
        assert right['log_likelihood'].sum() > max(
            low['log_likelihood'].sum(), high['log_likelihood'].sum()
        )
