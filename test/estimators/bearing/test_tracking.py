import math

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from directional_filters.estimators import (
    BearingEstimator,
    BearingMeasurement,
    BearingParameters,
    ImuMeasurement,
    estimate_bearing,
)
from directional_filters.scenarios._scenes import make_scene
from support.bearings import (
    angle_between,
    angles,
    bearing_errors,
    in_order,
    pose_of,
    rms,
    sightings,
    stamp,
    unit,
    with_strays,
)

TIMES = np.arange(300) / 20


def track_of(measurements, **values):
    return BearingEstimator(BearingParameters().with_values(values)).run(measurements)


def across_the_seam(times):
    return unit(2.2 + 0.2 * times, 0.3 * np.sin(0.3 * times))


def overhead(times):
    return unit(0.0, 0.4 + 0.2 * times)


def level(times):
    return unit(2.2 + 0.2 * times, 0.0)


def fixed(times):
    return unit(np.full(len(times), 0.5), 0.4)


def flipped(measurements, rng):
    return [
        item._replace(azimuth=item.azimuth + math.pi, elevation=-item.elevation)
        if rng.random() < 0.5
        else item
        for item in measurements
    ]


@pytest.mark.parametrize('path', [across_the_seam, overhead])
@pytest.mark.parametrize('elevation_std', [0.05, 0.06])
def test_the_seam_and_the_pole_are_passed_with_the_gate_on(path, elevation_std, rng):
    stds = {'azimuth_std': 0.05, 'elevation_std': elevation_std}
    track = track_of(sightings(TIMES, path(TIMES), 0.05, rng, **stds))
    errors, coverage = bearing_errors(track, path, since=1)
    assert errors.max() < 0.15
    assert rms(errors) < 0.6 * 0.05 * math.sqrt(2)
    assert coverage > 0.9
    assert not any(track.innovations['rejection'])


def test_stray_bearings_are_counted_and_cost_little(rng):
    clean = sightings(TIMES, across_the_seam(TIMES), 0.05, rng)
    estimator = BearingEstimator(BearingParameters(bearing_std=0.05))
    errors, coverage = bearing_errors(
        estimator.run(with_strays(clean, 0.25, rng)), across_the_seam, 1
    )
    usual, _ = bearing_errors(track_of(clean, bearing_std=0.05), across_the_seam, 1)
    assert rms(errors) < 1.4 * rms(usual)
    assert coverage > 0.9
    assert estimator.rejections['outlier'] / len(clean) == pytest.approx(0.25, abs=0.07)


@pytest.mark.parametrize('jump', [0.3, 1.0, math.pi])
@pytest.mark.parametrize('flat', [False, True])
def test_the_gate_lets_go_of_a_target_that_jumped(jump, flat, rng):
    def path(times):
        return unit(np.where(times < 3, 0.0, jump), 0.0)

    times = TIMES[:100]
    track = track_of(sightings(times, path(times), 0.02, rng, flat=flat), bearing_std=0.02)
    assert bearing_errors(track, path, since=3.7)[0].max() < 0.06


def test_a_burst_shorter_than_the_reacquire_time_is_ignored(rng):
    seen = fixed(TIMES)
    seen[100:115] = unit(2.5, 0.0)
    track = track_of(sightings(TIMES, seen, 0.02, rng), bearing_std=0.02, reacquire_time=1)
    assert bearing_errors(track, fixed, since=1)[0].max() < 0.1


def test_a_stray_first_bearing_is_forgotten_at_once(rng):
    seen = fixed(TIMES[:10])
    seen[0] = -seen[0]
    track = track_of(sightings(TIMES[:10], seen, 0.02, rng), bearing_std=0.02)
    assert bearing_errors(track, fixed, since=0.1)[0].max() < 0.08


def test_azimuth_alone_is_tracked_and_the_elevation_stays_uncertain(rng):
    track = track_of(sightings(TIMES, level(TIMES), 0.05, rng, flat=True), bearing_std=0.05)
    assert rms(bearing_errors(track, level, since=1)[0]) < 0.03
    assert np.abs(angles(track.estimates['direction'])[1]).max() < 1e-6
    assert track.estimates['cone95'].min() > 1.0
    assert set(track.innovations['dof']) == {1}


def test_each_angle_is_smoothed_by_its_own_noise(rng):
    azimuths, elevations = angles(level(TIMES)) + rng.normal(0, [[0.01], [0.2]], (2, len(TIMES)))
    track = track_of(
        BearingMeasurement(stamp(time), azimuth, elevation, 0.01, 0.2)
        for time, azimuth, elevation in zip(TIMES, azimuths, elevations)
    )
    azimuth, elevation = angles(track.estimates['direction'][20:])
    assert rms(np.sin(azimuth - angles(level(TIMES[20:]))[0])) < 0.01
    assert rms(elevation) < 0.08
    assert bearing_errors(track, level, since=1)[1] > 0.9


@pytest.mark.parametrize(('path', 'flat'), [(overhead, False), (level, True)])
def test_axial_mode_takes_either_end_of_the_axis(path, flat, rng):
    times = TIMES[:160]
    measurements = flipped(sightings(times, path(times), 0.05, rng, flat=flat), rng)
    track = track_of(measurements, bearing_std=0.05, axial=True)
    errors, coverage = bearing_errors(track, path, since=1)
    directions = track.estimates['direction']
    assert rms(errors) < 0.045
    assert coverage > 0.9
    assert track.estimates['axial'].all()
    assert angle_between(directions[1:], directions[:-1]).max() < 0.3
    assert not any(track.innovations['rejection'])


def test_with_a_gyro_a_fixed_source_stays_right_while_the_robot_spins():
    scene = make_scene('spinning', 20)
    bearings = [item for item in scene.measurements if isinstance(item, BearingMeasurement)]
    aided, unaided = (
        track_of(measurements, bearing_std=0.1, turn_rate=0.02).estimates
        for measurements in (scene.measurements, bearings)
    )
    errors = angle_between(aided['direction'], scene.truth)[10:]
    assert rms(errors) < 0.5 * 0.1 * math.sqrt(2)
    assert np.mean(errors <= aided['cone95'][10:]) > 0.9
    assert rms(errors) < 0.2 * rms(angle_between(unaided['direction'], scene.truth)[10:])


def test_the_gyro_turns_forecasts_and_late_bearings_about_any_axis():
    rate, source = np.array([0.8, -1.1, 1.5]), unit(1.0, 0.3)

    def seen(time):
        return Rotation.from_rotvec(-rate * time).apply(source)

    estimator = BearingEstimator(BearingParameters(bearing_std=0.01))
    estimator.update(ImuMeasurement(0, tuple(rate)))
    estimator.update(BearingMeasurement(0, *angles(source)))
    estimator.run(ImuMeasurement(stamp(step / 100), tuple(rate)) for step in range(1, 201))
    assert estimator.forecast(stamp(2))[0].direction == pytest.approx(seen(2), abs=1e-9)
    late = estimator.update(BearingMeasurement(stamp(1.505), *angles(seen(1.505))))
    assert late.direction == pytest.approx(seen(1.505), abs=1e-9)


def test_a_stale_gyro_rate_is_not_integrated():
    estimator = BearingEstimator()
    estimator.run([ImuMeasurement(0, (0.0, 0.0, 0.1)), BearingMeasurement(0, 0.0, 0.0)])
    estimator.update(ImuMeasurement(stamp(24), (0.0, 0.0, 0.1)))
    assert abs(estimator.forecast(stamp(24))[0].azimuth) < 0.05


def test_sensors_that_face_different_ways_fuse(rng):
    streams = [
        sightings(TIMES, fixed(TIMES), 0.05, rng, pose_of(euler=(0.3, i, 2 * i)), frame=f's{i}')
        for i in range(4)
    ]
    one, four = (track_of(in_order(*some), bearing_std=0.05) for some in (streams[:1], streams))
    errors, coverage = bearing_errors(four, fixed, since=1)
    assert rms(errors) < 0.75 * rms(bearing_errors(one, fixed, since=1)[0])
    assert coverage > 0.9


def test_two_azimuth_sensors_at_right_angles_give_the_whole_direction(rng):
    times = TIMES[:120]
    upright = sightings(times, fixed(times), 0.03, rng, flat=True, frame='upright')
    rolled = pose_of(euler=(math.pi / 2, 0, 0))
    lying = sightings(times + 0.02, fixed(times), 0.03, rng, rolled, flat=True, frame='lying')
    track = track_of(in_order(upright, lying), bearing_std=0.03)
    errors, coverage = bearing_errors(track, fixed, since=2)
    assert rms(errors) < 0.03
    assert coverage > 0.9
    assert track.estimates['cone95'][-1] < 0.1


def test_a_noisy_sensor_does_not_spoil_a_good_one(rng):
    good = sightings(TIMES, level(TIMES), 0.01, rng, frame='good')
    noisy = sightings(TIMES + 0.02, level(TIMES + 0.02), 0.15, rng, frame='noisy')
    errors, coverage = bearing_errors(track_of(in_order(good, noisy), bearing_std=0.01), level, 5)
    assert rms(errors) < 0.015
    assert coverage > 0.9


def test_a_late_sensor_is_used_without_dragging_the_track_back(rng):
    prompt = sightings(TIMES, level(TIMES), 0.1, rng, frame='prompt')
    stds = {'azimuth_std': 0.01, 'elevation_std': 0.01}
    late = sightings(TIMES, level(TIMES), 0.01, rng, frame='late', **stds)
    arrivals = sorted(prompt + late, key=lambda m: m.stamp + stamp(0.2) * (m.frame == 'late'))
    track = track_of(arrivals, bearing_std=0.1)
    errors = angle_between(track.estimates['direction'], level(track.stamps / 1e9))
    alone, _ = bearing_errors(track_of(prompt, bearing_std=0.1), level, since=2)
    assert rms(errors[track.innovations['source'] == 'prompt'][40:]) < 0.8 * rms(alone)


def test_a_target_faster_than_stated_is_followed(rng):
    def path(times):
        return unit(1.5 * times, 0.3)

    track = track_of(sightings(TIMES, path(TIMES), 0.02, rng), bearing_std=0.02)
    errors, coverage = bearing_errors(track, path, since=6)
    assert rms(errors) < 0.03
    assert coverage > 0.9


@pytest.mark.parametrize('smooth', [False, True])
@pytest.mark.parametrize('correlation', [0.0, 0.6])
def test_the_cone_fits_noise_that_is_correlated_in_time(correlation, smooth, rng):
    def path(times):
        return unit(0.4 * np.sin(0.5 * times), 0.0)

    t = np.arange(800) / 20
    white = rng.normal(0, 0.15 * math.sqrt(1 - correlation**2), (2, len(t)))
    noise = lfilter([1.0], [1.0, -correlation], white)
    track = estimate_bearing(t, angles(path(t))[0] + noise[0], noise[1], smooth=smooth)
    errors, coverage = bearing_errors(track, path, since=2)
    assert coverage > 0.9
    assert np.mean(2 / track.estimates['kappa'][40:]) < (2 * rms(errors)) ** 2


def test_slow_errors_add_their_variance_and_move_nothing():
    times = 2.5 * TIMES  # Rest takes half a minute to be sure of.

    def creeping(times):
        return unit(0.06 * times, 0.0)

    def last(path, **values):
        measurements = sightings(times, path(times), 0.0, np.random.default_rng(0))
        estimates = track_of(measurements, **{'bearing_std': 0.005, **values}).estimates
        return estimates['direction'][-1].tolist(), 1 / estimates['kappa'][-1]

    for path, values, added in [
        (fixed, {'bias_std': 0.05}, 0.05**2),
        (fixed, {'rest_bias_std': 0.05}, 0.05**2),
        (creeping, {'rest_bias_std': 0.3}, 0.0),
        (fixed, {'timing_std': 0.25}, 0.0),
        (level, {'timing_std': 0.25}, (0.25 * 0.2) ** 2),
    ]:
        (direction, variance), (same, widened) = last(path), last(path, **values)
        assert same == direction
        assert widened - variance == pytest.approx(added, abs=3e-4)
