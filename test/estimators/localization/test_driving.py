"""The localization estimator on simulated drives."""

import itertools
import math

import numpy as np
import pytest

from directional_filters.errors import InputError
from directional_filters.estimators import (
    BearingMeasurement,
    ImuMeasurement,
    LandmarkMeasurement,
    LocalizationEstimator,
    Pose,
    PoseMeasurement,
    VelocityMeasurement,
    estimate_localization,
)
from support.landmarks import LANDMARKS, drive, errors, parameters

SECOND = 10**9


def run(made, smooth=False, **values):
    estimator = LocalizationEstimator(parameters(**values))
    return estimator, errors(estimator.run(made.measurements, smooth=smooth), made.truth)


def restarts(estimator):
    return {name: n for name, n in estimator.events.items() if name.endswith('restart')}


def holds(found, rmse):
    return found.rmse < rmse and found.inside.mean() > 0.9 and found.ambiguous.mean() < 0.2


@pytest.mark.parametrize(
    ('conditions', 'rmse'),
    [
        ({'noise': 0.3}, 1.2),
        ({'noise': 0.002, 'slip': 0.005}, 0.04),
        ({'slip': 0.2}, 0.4),
        ({'misnamed': 0.15}, 0.2),
        ({'delay': 3, 'speed': 1.0}, 0.2),
        ({'mount': Pose((0.4, 0.2, 0.5), (0.1, 0.9, 0.4, 0.02**0.5))}, 0.15),
        ({'speed': 0.0}, 0.1),
    ],
    ids=['radio', 'precise', 'skids', 'misnamed', 'delayed', 'upside down', 'parked'],
)
def test_it_finds_the_robot_untuned_from_no_knowledge(conditions, rmse, rng):
    _, found = run(drive(rng, 18, **conditions))
    assert found.ambiguous[0]
    assert holds(found.after(12), rmse)


@pytest.mark.parametrize(('names', 'speed'), [('a', 0.5), ('ab', 0.0)])
def test_too_few_landmarks_leave_the_pose_ambiguous_and_covered(names, speed, rng):
    _, found = run(drive(rng, 6, speed=speed, sees=lambda t, name, _: name in names))
    assert found.ambiguous.all()
    assert found.inside.all()


def test_near_landmarks_place_it_in_a_large_map(rng):
    near = {name: tuple(0.5 * np.array(place)) for name, place in LANDMARKS.items()}
    made = drive(rng, 4, landmarks=near)
    assert holds(run(made, landmarks=near | {'far': (400.0, 300.0)})[1].after(2), 0.2)


def test_learnt_scale_errors_carry_it_through_a_minute_without_landmarks(rng):
    made = drive(rng, 95, scales=(1.1, 0.9), slip=0.003, sees=lambda t, *_: not 30 < t < 90)
    _, found = run(made)
    _, unaided = run(made, odom_scale_std=0)
    assert found.after(30, 90).inside.all()
    assert found.after(30, 90).rmse < 0.25 * unaided.after(30, 90).rmse
    assert holds(found.after(92), 0.3)


def test_a_robot_that_is_carried_off_is_found_again_and_smoothed_on_both_sides(rng):
    made = drive(rng, 25, carried=(12, (3.0, -2.0, 2.0)))
    estimator, found = run(made)
    assert restarts(estimator) == {'carried_off_restart': 1}
    assert found.after(12, 14).ambiguous.any()
    assert holds(found.after(18), 0.2)
    _, smoothed = run(made, smooth=True)
    assert np.array_equal(smoothed.t, found.t)
    assert holds(smoothed.after(0, 11.5), 0.1) and holds(smoothed.after(13), 0.1)
    assert smoothed.inside.mean() > 0.98


def test_a_drive_that_ends_ambiguous_is_smoothed_up_to_there(rng):
    made = drive(rng, 8)
    last = [BearingMeasurement(40 * SECOND + k, 0.0, target='a') for k in range(2)]
    estimator = LocalizationEstimator(parameters(timeout=60))
    found = estimator.run(made.measurements + last, smooth=True).estimates
    assert found['ambiguous'][-1] and not found['ambiguous'][:79].any()


def test_a_push_is_followed_without_a_restart(rng):
    estimator, found = run(drive(rng, 20, carried=(12, (0.5, 0.4, 0.2))))
    assert not restarts(estimator)
    assert holds(found.after(14), 0.15)


@pytest.mark.parametrize('place', [(10.0, -1.0, 0.0), (7.5, 4.5, 0.0)])
def test_a_landmark_that_was_moved_is_named_and_does_not_move_the_robot(place, rng):
    estimator = LocalizationEstimator(parameters())
    made = drive(rng, 30, landmarks=LANDMARKS | {'c': place})
    track = estimator.run(made.measurements)
    assert holds(errors(track, made.truth).after(20), 0.2)
    assert set(track.events['target'][track.events['name'] == 'landmark_misfit']) == {'c'}


@pytest.mark.parametrize('seed', [0, 1])
def test_a_landmark_that_two_sensors_see_confirms_a_pose_only_once(seed):
    swapped = LANDMARKS | {'b': LANDMARKS['c'], 'c': LANDMARKS['b']}
    made = drive(np.random.default_rng(seed), 4, landmarks=swapped)
    frames = itertools.cycle(['left'] * len(LANDMARKS) + ['right'] * len(LANDMARKS))
    measurements = [
        m._replace(frame=next(frames), pose=Pose()) if isinstance(m, BearingMeasurement) else m
        for m in made.measurements
    ]
    found = errors(LocalizationEstimator(parameters()).run(measurements), made.truth).after(2)
    assert found.ambiguous.all() and found.inside.all()


@pytest.mark.parametrize(('one', 'other', 'seconds'), [('a', 'c', 16), ('b', 'c', 4)])
def test_a_map_that_fits_no_pose_well_leaves_it_ambiguous(one, other, seconds, rng):
    swapped = LANDMARKS | {one: LANDMARKS[other], other: LANDMARKS[one]}
    found = run(drive(rng, seconds, landmarks=swapped))[1].after(2)
    assert found.ambiguous.all() and found.inside.all()


def test_a_wrong_sign_is_named_and_not_believed(rng):
    estimator, found = run(drive(rng, 20, scales=(1.0, -1.0)))
    assert estimator.events['odometry_misfit']
    assert (found.inside | found.ambiguous)[found.t > 12].mean() > 0.9


def test_bearings_that_arrive_late_are_used_at_their_own_time(rng):
    made = drive(rng, 15, speed=1.0)
    late = sorted(
        made.measurements, key=lambda m: m.stamp + 0.6 * SECOND * isinstance(m, BearingMeasurement)
    )
    estimator, found = run(made._replace(measurements=late))
    assert holds(found.after(8), 0.2)
    assert np.all(np.diff(found.t) > 0) and 'too_late' not in estimator.rejections


def test_without_odometry_the_bearings_give_estimates_that_allow_for_the_motion(rng):
    made = drive(rng, 14)
    kept = [m for m in made.measurements if m.stamp < 8 * SECOND or hasattr(m, 'azimuth')]
    estimator, found = run(made._replace(measurements=kept))
    found = found.after(9)
    assert estimator.events['no_odometry'] == 1
    assert len(found.t) == 50 and found.inside.all() and found.rmse < 1.5


def test_an_initial_pose_needs_one_landmark_only_and_a_wrong_one_is_overruled(rng):
    made = drive(rng, 4, sees=lambda t, name, _: name == 'a')
    _, found = run(made, initial_pose=made.truth[0].tolist())
    assert holds(found, 0.3) and not found.ambiguous.any()
    made = drive(rng, 15)
    wrong = PoseMeasurement(10**18, made.truth[0, :2] + 4, made.truth[0, 2] + 2)
    assert holds(run(made._replace(measurements=[wrong, *made.measurements]))[1].after(8), 0.2)


def test_a_map_far_from_its_origin_and_given_by_measurements_changes_nothing(rng):
    made, shift = drive(rng, 8), np.array([5e5, 5e6, 0.0])
    marks = [LandmarkMeasurement(0, name, place + shift) for name, place in LANDMARKS.items()]
    near = LocalizationEstimator(parameters()).run(made.measurements).estimates
    far = LocalizationEstimator().run(marks + made.measurements).estimates
    assert far['position'][-1] - shift[:2] == pytest.approx(near['position'][-1], abs=1e-5)
    assert far['covariance'][-1] == pytest.approx(near['covariance'][-1], rel=1e-3)


def test_unusable_measurements_are_counted_and_change_nothing(rng):
    made, now, nan = drive(rng, 4), 2 * SECOND, math.nan
    bad = {
        'future_stamp': BearingMeasurement(3600 * SECOND, 0.0, target='a'),
        'invalid_bearing': BearingMeasurement(now, nan, target='a'),
        'unknown_landmark': BearingMeasurement(now, 0.0, target='z'),
        'invalid_pose': BearingMeasurement(now, 0.0, target='a', pose=Pose((nan, 0, 0))),
        'invalid_odometry': VelocityMeasurement(now, (1e9, 0, 0), (0, 0, 0)),
        'late_odometry': VelocityMeasurement(now - SECOND // 2, (1, 0, 0), (0, 0, 0)),
        'too_late': BearingMeasurement(0, 0.0, target='a'),
        'invalid_initial_pose': PoseMeasurement(now, (0, 0), 0.0, -np.eye(3)),
        'invalid_landmark': LandmarkMeasurement(now, 'z', (nan, 0, 0)),
        'unexpected_measurement': ImuMeasurement(now),
    }
    clean, tried = LocalizationEstimator(parameters()), LocalizationEstimator(parameters())
    expected = clean.run(made.measurements).estimates
    found = tried.run([*made.measurements[:42], *bad.values(), *made.measurements[42:]]).estimates
    assert tried.rejections - clean.rejections == dict.fromkeys(bad, 1)
    assert np.array_equal(found['position'], expected['position'])


def test_a_clock_that_falls_back_restarts_it(rng):
    made = drive(rng, 8)
    estimator = LocalizationEstimator(parameters())
    track = estimator.run(2 * made.measurements, smooth=True)
    assert restarts(estimator) == {'clock_restart': 1}
    assert holds(errors(track, made.truth), 0.15)


def test_a_forecast_widens_and_changes_nothing(rng):
    estimator = LocalizationEstimator(parameters())
    assert estimator.forecast(0) == []
    estimator.run(drive(rng, 5).measurements)
    (now,), (later,), (again,) = (estimator.forecast(t * SECOND) for t in (5, 20, 5))
    assert later.ambiguous and later.covariance[0, 0] > 10 and not now.ambiguous
    assert np.array_equal(now.covariance, again.covariance)
    assert now.distribution.mean[1:] == pytest.approx(now.position)
    assert now.distribution.covariance[0, 1] == pytest.approx(now.covariance[2, 0])


def test_arrays_give_the_track_of_their_measurements(rng):
    made = drive(rng, 5)
    odometry, bearings = made.measurements[::2], made.measurements[1::2]
    t = np.array([item.stamp for item in odometry]) / 1e9
    numbers = [float(list(LANDMARKS).index(item.target)) for item in bearings]
    columns = [t, [item.azimuth for item in bearings], numbers, t]
    columns += [[item.linear[0] for item in odometry], [item.angular[2] for item in odometry]]
    landmarks = dict(enumerate(LANDMARKS.values()))
    track = estimate_localization(*columns, landmarks=landmarks, smooth=True)
    assert holds(errors(track, made.truth), 0.2) and len(track.stamps) == len(t)
    assert track.to_rotation().as_rotvec()[:, 2] == pytest.approx(track.estimates['yaw'])
    with pytest.raises(InputError, match='50 unknown_landmark'):
        estimate_localization(*columns)
    with pytest.raises(InputError, match='turn_rate has the shape'):
        estimate_localization(*columns[:5], [0.0], landmarks=landmarks)
