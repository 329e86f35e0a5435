"""The trackers' smoother against batch least squares, their array functions, and their clocks."""

import numpy as np
import pytest
from scipy.linalg import block_diag, expm
from scipy.optimize import least_squares

from directional_filters.distributions import VonMisesFisher
from directional_filters.errors import InputError
from directional_filters.estimators import (
    BearingEstimator,
    BearingMeasurement,
    BearingParameters,
    Pose,
    PositionEstimator,
    PositionParameters,
    estimate_bearing,
    estimate_position,
)
from directional_filters.filters import VonMisesFisherFilter
from support.bearings import (
    ROOM,
    angle_between,
    angles,
    bearing_errors,
    heard_by,
    position_errors,
    rms,
    sightings,
    stamp,
    unit,
    walk,
)

GAUSSIAN = {'outlier_share': 0, 'bias_std': 0, 'timing_std': 0}
TIMES = np.arange(200) / 20


def turning(times):
    return unit(2.2 + 0.2 * times, 0.3)


def velocity_prior(count, step, speed, persistence=2.0):
    """Return the whitened process model of one axis, over all its places and then velocities."""
    system = np.array([[0.0, 1.0], [0.0, -1 / persistence]])
    density = np.diag([0.0, 2 * speed**2 / persistence])
    van_loan = expm(step * np.block([[-system, density], [np.zeros((2, 2)), system.T]]))
    move = van_loan[2:, 2:].T
    whiten = np.linalg.inv(np.linalg.cholesky(move @ van_loan[:2, 2:]))
    later, earlier = np.eye(count)[1:], np.eye(count)[:-1]
    start = np.eye(2 * count)[count] / speed
    return np.vstack([np.kron(whiten, later) - np.kron(whiten @ move, earlier), start])


def test_the_smoothed_direction_is_the_batch_solution(rng):
    times, std = TIMES[:40], 0.01
    azimuths = 0.2 * times + rng.normal(0, std, len(times))
    parameters = {**GAUSSIAN, 'bearing_std': std}
    track, filtered = (
        estimate_bearing(
            times, azimuths, 0 * times, parameters=parameters, smooth=smooth
        ).estimates
        for smooth in (True, False)
    )
    design = np.vstack([np.eye(40, 80) / std, velocity_prior(40, 0.05, 0.25)])
    covariance = np.linalg.inv(design.T @ design)
    solution = covariance[:40, :40] @ azimuths / std**2
    assert angles(track['direction'])[0] == pytest.approx(solution, abs=0.02 * std)
    # Both state the same lasting error, so only their variances' difference is the smoother's.
    gained = 1 / filtered['kappa'] - 1 / track['kappa']
    assert gained[0] == pytest.approx(std**2 - covariance[0, 0], rel=0.02)
    assert gained[20] == pytest.approx(covariance[39, 39] - covariance[20, 20], rel=0.02)


def test_the_smoothed_position_is_the_batch_solution(rng):
    std, count = 0.01, 40
    places = np.array(ROOM * (count // 4))
    times = TIMES[:count]
    seen = unit(*(np.array(angles(walk(times) - places)) + rng.normal(0, std, (2, count))))
    parameters = {**GAUSSIAN, 'bearing_std': std, 'drift_factor': 0, 'height_spread': 1e3}
    track = estimate_position(
        times,
        seen,
        sensor=np.arange(count) % 4,
        sensor_position=places,
        parameters=parameters,
        smooth=True,
    ).estimates
    prior = block_diag(*(velocity_prior(count, 0.05, speed) for speed in (0.8, 0.8, 0.3)))

    def residuals(x):
        offsets = x.reshape(3, -1)[:, :count].T - places
        misses = seen - offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
        return np.append(misses / std, prior @ x)

    fit = least_squares(residuals, np.hstack([walk(times).T, np.zeros((3, count))]).ravel())
    deviations = np.sqrt(np.diag(np.linalg.inv(fit.jac.T @ fit.jac))).reshape(3, -1)[:, :count].T
    apart = (track['position'] - fit.x.reshape(3, -1)[:, :count].T) / deviations
    stated = np.sqrt(np.einsum('nii->ni', track['covariance'])[:, :3])
    # The first rays are triangulated, which the batch solution has no need of.
    assert np.abs(apart).max() < 1
    assert np.abs(apart[15:]).max() < 0.1
    assert stated[15:] == pytest.approx(deviations[15:], rel=0.05)


def test_smoothing_stops_at_a_jump_and_bridges_a_gap(rng):
    def path(times):
        return walk(times + 9 * (times > 3))

    measurements = heard_by(ROOM, path, 9, 0.03, rng)
    measurements = [item for item in measurements if not stamp(5) < item.stamp < stamp(6)]
    filtered, smoothed = (
        PositionEstimator(PositionParameters(bearing_std=0.03)).run(measurements, smooth=smooth)
        for smooth in (False, True)
    )
    assert smoothed.events['name'].tolist() == ['jump_restart']
    assert position_errors(smoothed, path)[0][:110].max() < 0.25
    errors, coverage = position_errors(smoothed, path, since=4)
    assert rms(errors) < 0.8 * rms(position_errors(filtered, path, since=4)[0])
    assert coverage > 0.9


def test_arrays_give_what_measurements_give(rng):
    measurements = heard_by(ROOM, walk, 1, 0.03, rng, target='7')
    t, azimuth, elevation, _, _, _, frames, poses = map(
        np.array, zip(*((*item[:7], np.hstack(item.pose)) for item in measurements))
    )
    expected = PositionEstimator().run(measurements).estimates
    track = estimate_position(
        t / 1e9,
        azimuth,
        elevation,
        frames,
        target=7,
        sensor_position=poses[:, :3],
        sensor_orientation=poses[:, 3:],
    )
    for name, column in expected.items():
        assert np.array_equal(track.estimates[name], column), name


def test_arrays_take_a_gyro():
    rates = np.tile([0.0, 0.0, 2.0], (100, 1))
    track = estimate_bearing(TIMES[:20], -2 * TIMES[:20], gyro=rates, gyro_t=np.arange(100) / 100)
    assert angles(track.estimates['direction'])[0] == pytest.approx(-2 * TIMES[:20], abs=1e-6)


def test_arrays_that_cannot_be_used_are_named():
    with pytest.raises(InputError, match="sensor 'left' has no pose"):
        estimate_position([0.0], [1.0], None, 'left')
    with pytest.raises(InputError, match=r'target has the shape \(2,\)'):
        estimate_bearing([0.0], [1.0], target=['a', 'b'])
    with pytest.warns(UserWarning, match='1 invalid_bearing'):
        assert len(estimate_bearing([0.0, 0.1], [[1, 0, 0], [0, 0, 0]]).stamps) == 1
    assert len(estimate_bearing([], [], smooth=True).stamps) == 0


def test_a_pose_may_hold_numpy_arrays():
    pose = Pose(np.array([1, 2, 3]), np.array([0.0, 0.0, 0.0, 1.0]))
    estimate = PositionEstimator().update(BearingMeasurement(0, 0.0, 0.0, pose=pose))
    assert estimate.position == pytest.approx([-4, 2, 3])


@pytest.mark.parametrize('shift', [3600, -3600])
def test_one_stamp_that_is_an_hour_off_is_counted_and_survived(shift, rng):
    measurements = sightings(TIMES, turning(TIMES), 0.02, rng)
    measurements[50] = measurements[50]._replace(stamp=stamp(shift))
    estimator = BearingEstimator(BearingParameters(bearing_std=0.02))
    track = estimator.run(measurements)
    errors = angle_between(track.estimates['direction'], turning(track.stamps / 1e9))
    assert errors[51:].max() < 0.1
    assert (estimator.events['clock_restart'], estimator.rejections['too_late']) == (
        (1, 0) if shift > 0 else (0, 1)
    )


def test_a_clock_that_goes_back_is_followed(rng):
    measurements = sightings(TIMES, turning(TIMES), 0.02, rng)
    estimator = BearingEstimator(BearingParameters(bearing_std=0.02))
    estimator.run(measurements)
    assert bearing_errors(estimator.run(measurements), turning)[0].max() < 0.1
    assert estimator.events['clock_restart'] == 1


def test_the_plain_method_is_the_librarys_filter(rng):
    seen = VonMisesFisher(unit(3.1, 0.4), 20.0).sample(20, rng)
    values = {'method': 'plain', 'bearing_std': 0.2, 'turn_rate': 0.1, 'maneuver_time': 1.0}
    track = estimate_bearing(TIMES[:20], seen, parameters=values).estimates
    library = VonMisesFisherFilter(VonMisesFisher([0.0, 0.0, 1.0], 0.0))
    for z, direction, kappa in zip(seen, track['direction'], track['kappa']):
        library.predict(1 / (2 * 0.1**2 * 0.05))
        library.update(z, 25.0)
        assert (*direction, kappa) == pytest.approx((*library.state.mean, library.state.kappa))
    with pytest.raises(InputError, match='no smoother'):
        estimate_bearing(TIMES[:20], seen, parameters=values, smooth=True)


@pytest.mark.parametrize('values', [{}, {'axial': True}])
def test_the_plain_method_follows_azimuths_alone(values, rng):
    azimuths = 0.2 * TIMES[:30] + rng.normal(0, 0.05, 30)
    azimuths[1::2] += np.pi * values.get('axial', 0)
    parameters = {'method': 'plain', 'bearing_std': 0.05, **values}
    track = estimate_bearing(TIMES[:30], azimuths, parameters=parameters).estimates
    assert angles(track['direction'])[0] == pytest.approx(0.2 * TIMES[:30], abs=0.15)
