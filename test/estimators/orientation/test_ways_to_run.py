"""Smoothing, arrays, and the library's filter alone."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.distributions import Bingham
from directional_filters.errors import InputError
from directional_filters.estimators import (
    AttitudeMeasurement,
    ImuMeasurement,
    MagneticMeasurement,
    OrientationEstimator,
    estimate_orientation,
)
from directional_filters.filters import BinghamFilter
from support.imu import drive, simulate, stamp, still, swaying, wxyz


def rms(result):
    return np.sqrt(np.mean(result.error.magnitude() ** 2))


def test_smoothing_lowers_the_error_and_its_covariance_from_the_first_sample():
    imu = simulate(20, lambda t: swaying(t + 5), rate=25, bias=0.02)
    filtered, smoothed = imu.run(), imu.run(smooth=True)
    assert rms(smoothed) < 0.3 * rms(filtered)
    assert smoothed.worst() < 2
    assert smoothed.coverage() > 0.95
    assert smoothed.track.estimates['gyro_bias'][25] == pytest.approx(
        [0.02, -0.014, 0.01], abs=2e-3
    )
    assert np.trace(smoothed.covariance[100]) < 0.5 * np.trace(filtered.covariance[100])
    assert smoothed.estimator.rejections == filtered.estimator.rejections


def test_smoothed_attitudes_solve_the_batch_problem():
    """About one axis the model is linear: a damped rate, of which the angle is measured."""
    t, std = np.arange(40) * 0.1, 0.03
    angles = 0.3 * np.sin(t) + std * np.random.default_rng(0).standard_normal(len(t))
    turns = wxyz(Rotation.from_rotvec(np.outer(angles, [0, 0, 1])))
    imu = simulate(4, still, rate=10)
    result = imu.run(
        [AttitudeMeasurement(stamp(s), tuple(q)) for s, q in zip(t, turns)], smooth=True
    )

    def integrated(lag):  # twice, the autocovariance exp(-|lag|) of the rate
        return np.abs(lag) + np.exp(-np.abs(lag)) - 1

    prior = 1e4 + integrated(t[:, None]) + integrated(t) - integrated(t[:, None] - t)
    gain = prior @ np.linalg.inv(prior + std**2 * np.eye(len(t)))
    assert result.rotation.as_rotvec()[:, 2] == pytest.approx(gain @ angles, abs=3e-4)
    assert result.covariance[:, 2, 2] == pytest.approx(np.diag(gain) * std**2, rel=0.02)


def test_smoothing_survives_a_gap_and_a_restart():
    imu = simulate(30, rate=20)
    imu.acceleration[imu.during(5, 8)] *= -1
    result = imu.run(imu.measurements(~imu.during(17, 22)), smooth=True)
    assert result.estimator.events['tilt_restart']
    assert max(result.worst(after=13, before=17), result.worst(after=22)) < 3
    assert np.linalg.eigvalsh(result.covariance).min() > 0


@pytest.mark.parametrize('smooth', [False, True])
def test_arrays_give_a_row_for_each_sample(smooth):
    imu = simulate(6, noise=0.4)  # Every fifth field alone then has the default noise density.
    field = np.where(np.arange(len(imu.t))[:, None] % 5, np.nan, imu.field)
    frame = pd.DataFrame(np.column_stack([imu.t, imu.gyro]), columns=list('txyz'))
    track = estimate_orientation(
        frame.t,
        frame[['x', 'y', 'z']],
        imu.acceleration,
        field,
        parameters={'gyro_delay': 0},
        smooth=smooth,
    )
    assert track.to_dataframe().index.to_numpy() == pytest.approx(imu.t)
    assert np.degrees((track.to_rotation() * imu.truth.inv()).magnitude()[100:].max()) < 2


def test_arrays_take_a_speed():
    imu, velocities = drive(25, lambda t: 8 + 4 * np.sin(0.3 * t))
    parameters = {'platform': 'wheeled'}
    track = estimate_orientation(
        imu.t, imu.gyro, imu.acceleration, speed=velocities[:, 0], parameters=parameters
    )
    up = (track.to_rotation() * imu.truth.inv()).apply([0, 0, 1])
    assert np.degrees(np.arccos(up[-100:, 2].min())) < 1


def test_smoothing_keeps_the_sign_of_the_estimates_before_it():
    spin = [ImuMeasurement(stamp(k / 50), (0, 0, 1.0), (0, 0, 9.81)) for k in range(300)]
    estimator = OrientationEstimator()
    before = estimator.run(spin[:220]).estimates['orientation'][-1]
    after = estimator.run(spin[220:], smooth=True).estimates['orientation'][0]
    assert before[0] < 0 and before @ after > 0.99


def test_no_samples_give_an_empty_track():
    for smooth in False, True:
        assert not len(
            estimate_orientation([], np.empty((0, 3)), np.empty((0, 3)), smooth=smooth).stamps
        )


def test_the_plain_method_is_the_library_filter():
    readings = wxyz(Rotation.from_rotvec([[0.3, 0.0, 0.1], [0.32, 0.02, 0.1], [0.29, 0.0, 0.12]]))
    library = BinghamFilter(Bingham(np.eye(4), np.zeros(4)))
    for reading in readings:
        library.update(reading, 2 / 0.03**2)
    measurements = [AttitudeMeasurement(stamp(0), tuple(reading)) for reading in readings]
    estimates = simulate(1).run(measurements, method='plain').track.estimates
    assert abs(estimates['orientation'][-1] @ library.state.mode) == pytest.approx(1, abs=1e-12)
    assert estimates['concentrations'][-1] == pytest.approx(library.state.concentration[:3])


def test_the_plain_method_tracks_raw_sensors_and_counts_bad_ones():
    imu = simulate(6, rate=20)
    bad = ImuMeasurement(stamp(5.95), (np.nan, 0, 0), (0, 0, 0))
    result = imu.run([*imu.measurements(), bad], method='plain')
    assert result.worst(after=1) < 4
    assert result.coverage() > 0.9
    assert result.estimator.rejections == {'invalid_gyro': 1, 'invalid_acceleration': 1}
    assert np.all(np.diag(result.estimator.forecast(stamp(60))[0].covariance) > 1)
    with pytest.raises(InputError, match='no smoother'):
        imu.run(method='plain', smooth=True)


def test_smoothing_gives_the_time_before_a_late_field_the_same_north():
    imu = simulate(14, rate=20)
    kept = [
        m
        for m in imu.measurements()
        if m.stamp > stamp(8) or not isinstance(m, MagneticMeasurement)
    ]
    assert imu.run(kept, smooth=True).worst() < 3


@pytest.mark.parametrize(
    ('scales', 'text'),
    [
        ((-1, 1), 'late_imu'),
        ((1000, 1), 'in seconds'),
        ((1, 0.1), 'm/s'),
        ((1, np.nan), 'invalid_acc'),
    ],
)
def test_arrays_that_cannot_be_right_give_a_warning(scales, text):
    imu = simulate(1)
    with pytest.warns(UserWarning, match=text):
        estimate_orientation(scales[0] * imu.t, imu.gyro, scales[1] * imu.acceleration)
