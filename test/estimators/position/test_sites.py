"""Sensors that move, fixed targets, known heights, and sites whose scale nobody stated."""

import numpy as np
import pytest

from directional_filters.estimators import PositionEstimator, PositionParameters
from support.bearings import (
    ROOM,
    heard_by,
    pose_of,
    position_errors,
    resting,
    rms,
    sightings,
    stamp,
    walk,
    with_strays,
)


def track_of(measurements, smooth=False, **values):
    estimator = PositionEstimator(PositionParameters().with_values(values))
    return estimator.run(measurements, smooth=smooth)


def driving_past(beacon, std, rng, *, flat=False, length=10.0, pause=3.0, count=150):
    """Return the bearings of a sensor that waits, and then drives along x while it turns."""
    times = np.arange(count) / 10
    along = length * np.maximum(times - pause, 0) / (times[-1] - pause)
    poses = [pose_of((x, 0.0, 0.0), (0.0, 0.0, 0.3 * x)) for x in along]
    return [
        sightings([time], np.subtract(beacon, pose.position), std, rng, pose, flat=flat)[0]
        for time, pose in zip(times, poses)
    ]


@pytest.mark.parametrize('flat', [False, True])
@pytest.mark.parametrize('scale', [0.1, 1, 15])
def test_a_moving_sensor_finds_a_fixed_beacon_at_any_range(scale, flat, rng):
    beacon = np.array([4.0, 6.0, 0.0 if flat else 1.0]) * scale
    measurements = driving_past(beacon, 0.01, rng, flat=flat, length=10 * scale)
    track = track_of(measurements, target_motion='fixed', bearing_std=0.01)
    errors, coverage = position_errors(track, resting(*beacon))
    assert errors[-1] < 0.1 * scale
    assert coverage > 0.9
    assert np.trace(track.estimates['covariance'][-1, :2, :2]) < (0.2 * scale) ** 2
    assert not track.estimates['velocity'].any()


def test_a_fixed_beacon_survives_strays_and_never_expires(rng):
    measurements = with_strays(driving_past((4, 6, 1), 0.01, rng), 0.1, rng)
    estimator = PositionEstimator(PositionParameters(target_motion='fixed', bearing_std=0.01))
    last = estimator.run(measurements).estimates
    (later,) = estimator.forecast(stamp(10**6))
    assert later.position == pytest.approx([4, 6, 1], abs=0.15)
    assert later.covariance == pytest.approx(last['covariance'][-1])


def test_a_fixed_beacon_allows_for_an_error_that_lasts_at_each_viewpoint(rng):
    beacon, inside = np.array([0.0, 6.0, 0.0]), []
    for _ in range(10):
        measurements = []
        for stop, x in enumerate(np.linspace(-5, 5, 8)):
            pose, error = pose_of((x, 0.0, 0.0)), rng.normal(0, 0.02)
            times = 2 * stop + np.arange(12) / 10
            seen = sightings(times, beacon - pose.position, 0.003, rng, pose, flat=True)
            measurements += [item._replace(azimuth=item.azimuth + error) for item in seen]
        track = track_of(measurements, target_motion='fixed', bearing_std=0.02)
        inside.append(position_errors(track, resting(*beacon), since=15)[1])
    assert np.mean(inside) >= 0.9


def jumping(times):
    return np.where((times < 1)[:, None], [-2.0, -1.0, 1.0], [3.0, 2.0, 1.5])


def test_a_fixed_beacon_that_was_moved_is_found_again(rng):
    measurements = heard_by(ROOM, jumping, 4, 0.01, rng)
    track = track_of(measurements, target_motion='fixed', bearing_std=0.01)
    assert position_errors(track, jumping, since=3)[0].max() < 0.2
    assert track.events['name'].tolist() == ['jump_restart']


@pytest.mark.parametrize('target_motion', ['moving', 'fixed'])
def test_a_moving_sensors_name_does_not_matter(target_motion, rng):
    measurements = driving_past((4, 6, 1), 0.02, rng)
    renamed = [item._replace(frame=f'f{index // 30}') for index, item in enumerate(measurements)]
    one, many = (
        track_of(each, target_motion=target_motion, bearing_std=0.02)
        for each in (measurements, renamed)
    )
    for track in one, many:
        assert position_errors(track, resting(4, 6, 1))[1] > 0.9
    positions = one.estimates['position'][-1], many.estimates['position'][-1]
    assert np.linalg.norm(np.subtract(*positions)) < 0.1


def test_a_moving_sensor_follows_a_slow_target_without_a_range_guess(rng):
    measurements = driving_past((12, 20, 1), 0.005, rng, length=40, pause=0)
    errors, coverage = position_errors(
        track_of(measurements, bearing_std=0.005, speed=0.02), resting(12, 20, 1)
    )
    assert errors[-1] < 3
    assert coverage > 0.9


def test_a_target_far_beyond_the_guess_lies_within_what_one_anchor_states(rng):
    path = resting(30.0, -25.0, 8.0)
    track = track_of(heard_by(ROOM[:1], path, 5, 0.01, rng), bearing_std=0.01)
    assert position_errors(track, path)[1] > 0.9


def test_a_known_height_gives_the_range_from_one_anchor(rng):
    def path(times):
        return walk(times) * (1, 1, 0) + (0, 0, 1)

    measurements = heard_by([(0.0, -3.0, 5.0)], path, 10, 0.01, rng)
    track = track_of(measurements, bearing_std=0.01, target_height=1.0, height_spread=0.1)
    errors, coverage = position_errors(track, path, since=1)
    assert rms(errors) < 0.15
    assert coverage > 0.9


@pytest.mark.parametrize('stated', [0.15, 0.0005])
def test_the_noise_is_learnt_in_both_directions(stated, rng):
    measurements = heard_by(ROOM, walk, 10, 0.005, rng)
    right, wrong = (track_of(measurements, bearing_std=std) for std in (0.005, stated))
    errors, coverage = position_errors(wrong, walk, since=6)
    sizes = (np.trace(track.estimates['covariance'][-1, :3, :3]) for track in (wrong, right))
    assert rms(errors) < 1.5 * rms(position_errors(right, walk, since=6)[0])
    assert coverage > 0.85
    assert np.divide(*sizes) < 3


def test_a_large_site_needs_no_parameters(rng):
    def path(times):
        return 15 * walk(0.5 * times)

    track = track_of(heard_by(15 * np.array(ROOM), path, 6, 0.001, rng, rate=20))
    errors, coverage = position_errors(track, path, since=2)
    assert rms(errors) < 0.3
    assert coverage > 0.9


def test_bias_std_moves_no_position(rng):
    measurements = heard_by(ROOM, jumping, 2, 0.01, rng)
    plain, biased = (track_of(measurements, bearing_std=0.01, bias_std=std) for std in (0, 0.5))
    assert 'jump_restart' in plain.events['name']
    assert np.array_equal(plain.estimates['position'], biased.estimates['position'])


@pytest.mark.parametrize(
    ('speed', 'std', 'flat'),
    [(1.0, 0.1, True), (1.0, 0.01, False), (25.0, 0.01, True)],
    ids=['noisy', 'with elevation', 'in leaps'],
)
def test_a_moving_sensor_finds_a_far_target_that_is_not_known_to_be_fixed(speed, std, flat, rng):
    beacon = (100.0, 150.0, 0.0 if flat else 15.0)
    measurements = driving_past(beacon, std, rng, flat=flat, length=25 * speed, pause=0, count=250)
    errors, coverage = position_errors(track_of(measurements, bearing_std=std), resting(*beacon))
    assert errors[-1] < 110  # The first guess is 175 m off.
    assert coverage > 0.9


def test_two_anchors_with_parallel_rays_place_a_target_far_away(rng):
    path = resting(550.0, 830.0, 0.0)
    measurements = heard_by([(0, 0, 0), (10, 0, 0)], path, 5, 0.1, rng, flat=True)
    assert position_errors(track_of(measurements, bearing_std=0.1), path)[1] > 0.9
