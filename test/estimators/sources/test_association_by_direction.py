"""Unnamed sources through the bearing estimator, on frames whose truth is known."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.errors import InputError
from directional_filters.estimators import (
    BearingEstimator,
    BearingMeasurement,
    BearingParameters,
    DetectionFrame,
    ImuMeasurement,
    Pose,
    estimate_bearing,
)
from support.sources import heard, names_near

SECOND = 10**9


def estimator(**values):
    return BearingEstimator(
        BearingParameters(association='direction', **{'planar': True} | values)
    )


def still(azimuth, *silences):
    return lambda t: None if any(a <= t < b for a, b in silences) else azimuth


def test_a_track_is_born_keeps_its_name_through_a_pause_and_ends():
    talker = still(3.1, (0, 1), (3, 5), (7, 99))
    track = estimator().run(heard([talker], 9))
    t = track.stamps * 1e-9
    assert set(names_near(track, lambda t: 3.1)) == {'source_1'}
    _, first, pause, second, end = np.histogram(t, [0, 1, 3.3, 5, 7.3, 9])[0]
    assert 1 <= t[0] < 1.4 and min(first, second) > 45 and pause + end < 5


@pytest.mark.parametrize('rates', [(0.25, -0.25), (0.0, 0.2), (0.1, -0.1)])
def test_names_survive_a_crossing(rates):
    first, second = (lambda t, rate=rate: rate * (t - 4) for rate in rates)
    track = estimator().run(heard([first, second], 8, rate=15, std=0.05))
    for source in first, second:
        before, after = set(names_near(track, source, 1, 2)), set(names_near(track, source, 6.5))
        assert before == after and len(before) == 1


def test_sources_that_turn_back_before_they_overlap_keep_their_sides():
    first, second = (lambda t, side=side: side * (0.06 + 0.05 * (t - 3) ** 2) for side in (1, -1))
    track = estimator().run(heard([first, second], 6))
    assert set(names_near(track, first, 0.5, 1)) == set(names_near(track, first, 5.5))


def test_any_increasing_scale_of_strength_gives_the_same_tracks():
    frames = heard([still(1.0), still(-2.0, (1, 2))], 3, clutter=2, strengths=(0.9, 0.6, 0.3))
    plain = estimator().run(frames).estimates
    scaled = [each._replace(strength=np.exp(9 * np.array(each.strength)) - 500) for each in frames]
    assert len(set(plain['target'])) == 2
    np.testing.assert_array_equal(
        estimator().run(scaled).estimates['direction'], plain['direction']
    )


def test_a_fixed_peak_as_weak_as_the_clutter_is_learnt_and_a_quiet_talker_is_not():
    sources = still(1.0, (4, 6)), still(-1.0, (4, 6)), still(2.5)
    track = estimator().run(heard(sources, 8, clutter=2, strengths=(0.9, 0.55, 0.3, 0.3)))
    loud, quiet, fan = (len(names_near(track, source, 1)) for source in sources)
    assert min(loud, quiet) > 110 and fan == 0


def test_a_fixed_peak_stays_hidden_through_a_long_silence():
    talker, fan = still(1.0, (3, 99)), still(2.5)
    track = estimator().run(
        heard([talker, fan], 15, rate=15, clutter=2, strengths=(0.8, 0.3, 0.3))
    )
    assert len(names_near(track, talker)) > 35 and len(names_near(track, fan)) < 0.1 * 225


@pytest.mark.parametrize('strengths', [(0.5, 0.5, 0.5), (0.9, 0.4, 0.0)], ids=['equal', 'clean'])
def test_strengths_that_say_nothing_of_clutter_hide_no_source(strengths):
    sources = still(1.0), still(-1.0)
    track = estimator().run(heard(sources, 6, clutter=4 * strengths[2], strengths=strengths))
    assert min(len(names_near(track, source, 4)) for source in sources) > 45


def test_clutter_time_hides_a_peak_that_never_pauses():
    talker, fan = still(1.0, (1, 3), (4, 6)), still(2.5)
    track = estimator(clutter_time=3.0).run(heard([talker, fan], 7.5))
    assert names_near(track, fan, 1, 3) and not names_near(track, fan, 3.5)
    assert len(names_near(track, talker, 6)) > 30


@pytest.mark.parametrize('rate', [10, 125])
def test_birth_and_end_take_about_as_long_at_any_frame_rate(rate):
    track = estimator().run(heard([still(1.0, (0, 1), (3, 9))], 4, rate))
    t = track.stamps * 1e-9
    assert set(track.estimates['target']) == {'source_1'}
    assert 1 <= t[0] < 1.5 and 2.9 <= t[-1] < 3.5


@pytest.mark.parametrize('std', [0.01, 0.1])
def test_the_noise_is_learnt_and_the_arc_holds(std):
    def walker(t):
        return 0.5 * math.sin(0.5 * t)

    track = estimator().run(heard([walker], 10, std=std))
    x, y, _ = track.estimates['direction'].T
    errors = np.abs(np.arctan2(y, x) - [walker(t) for t in track.stamps * 1e-9])
    late = (track.stamps > 4 * SECOND) & (errors < 0.35)
    cones = track.estimates['cone95'][late]
    assert np.mean(errors[late] < cones) > 0.9 and np.median(cones) < 4 * std
    assert np.sqrt(np.mean(errors[late] ** 2)) < 0.8 * std


@pytest.mark.parametrize('axial', [False, True])
def test_sources_on_the_sphere_stay_put_while_the_robot_tumbles(axial):
    rng, gyro = np.random.default_rng(0), np.array([0.6, -0.4, 2.0])
    sources = np.array([[0, 0, 1], [0.8, 0.6, 0]])
    tracker = estimator(planar=False, axial=axial)
    for step in range(75):
        stamp, body = step * SECOND // 25, Rotation.from_rotvec(gyro * step / 25)
        true = body.inv().apply(sources)
        seen = np.vstack([true + rng.normal(0, 0.03, (2, 3)), rng.normal(size=3)])
        x, y, z = (seen * (rng.choice([-1, 1], (3, 1)) if axial else 1)).T
        tracker.update(ImuMeasurement(stamp, tuple(gyro)))
        result = tracker.update(
            DetectionFrame(stamp, np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))
        )
    assert [track.target for track in result.tracks] == ['source_1', 'source_2']
    assert min(result.existence) > 0.99 and result.tracks[0].axial == axial
    cosines = true @ np.array([track.direction for track in result.tracks]).T
    assert (np.abs(cosines) if axial else cosines).max(axis=1).min() > math.cos(0.04)


def test_two_sensors_of_one_stamp_feed_one_track():
    turned = Pose(orientation=(math.cos(0.5), 0.0, 0.0, math.sin(0.5)))
    pairs = zip(heard([still(2.0)], 2), heard([still(1.0)], 2, seed=1))
    frames = [each for a, b in pairs for each in (a, b._replace(frame='side', pose=turned))]
    track = estimator().run(frames)
    assert set(track.estimates['target']) == set(names_near(track, still(2.0))) == {'source_1'}


def test_update_run_and_single_bearings_agree():
    frames = [frame for frame in heard([still(1.0), still(-2.0)], 1.5) if len(frame.azimuth)]
    whole, stepwise, singly = estimator().run(frames).estimates, estimator(), estimator()
    rows = [track for frame in frames for track in stepwise.update(frame).tracks]
    np.testing.assert_allclose([row.direction for row in rows], whole['direction'], atol=1e-12)
    np.testing.assert_allclose([row.cone95 for row in rows], whole['cone95'])
    bearings = [bearing for frame in frames for bearing in frame.as_bearings()]
    np.testing.assert_array_equal(estimator().run(bearings).estimates['kappa'], whole['kappa'])
    for bearing in bearings:
        singly.update(bearing)
    last = singly.forecast(frames[-1].stamp)
    assert [each.azimuth for each in last] == pytest.approx([row.azimuth for row in rows[-2:]])
    assert singly.forecast(frames[-1].stamp + 2 * SECOND) == []
    assert singly.forecast(frames[-1].stamp) == last


def test_smoothing_finds_the_onset_and_the_end_and_lowers_the_error():
    def walker(t):
        return 0.3 * t if 1 <= t < 4 else None

    frames, errors = heard([walker], 5, clutter=2), []
    for smooth in False, True:
        track = estimator().run(frames, smooth=smooth)
        t, (x, y, _) = track.stamps * 1e-9, track.estimates['direction'].T
        errors.append(np.sqrt(np.mean((np.arctan2(y, x) - 0.3 * t) ** 2)))
    assert t[[0, -1]] == pytest.approx([1, 3.96], abs=0.05) and errors[1] < 0.7 * errors[0]


def test_tracks_and_detections_are_limited():
    azimuths = np.linspace(-3, 3, 6)
    tracker, rng = estimator(max_targets=4), np.random.default_rng(0)
    track = tracker.run([DetectionFrame(k * SECOND // 20, azimuths) for k in range(40)])
    assert np.unique(track.stamps, return_counts=True)[1].max() == 4
    tracker.update(DetectionFrame(2 * SECOND, rng.uniform(-3, 3, 5000), strength=rng.random(5000)))
    assert tracker.rejections == {'too_many_detections': 5000 - 64}


def test_bad_detections_are_counted_and_spoil_nothing():
    tracker = estimator(planar=False)
    for step in range(30):
        azimuths, elevations = [1.0, math.nan, 2.0, math.inf], [0.3, 0.0, math.nan, 0.0]
        result = tracker.update(
            DetectionFrame(step * SECOND // 20, azimuths, elevations, [1, math.inf, math.nan, 0])
        )
    assert tracker.update(DetectionFrame(2 * SECOND, [1.0, 2.0], strength=[1.0])) is None
    assert tracker.rejections == {
        'invalid_bearing': 60,
        'missing_angle': 30,
        'invalid_detections': 1,
    }
    assert (result.tracks[0].azimuth, result.tracks[0].elevation) == pytest.approx((1.0, 0.3))


def test_azimuth_alone_without_planar_leaves_the_elevation_open():
    tracker = estimator(planar=False)
    tracker.run(BearingMeasurement(k * SECOND // 20, 1.0) for k in range(20))
    (track,) = tracker.forecast(SECOND)
    assert track.azimuth == pytest.approx(1.0) and track.cone95 > 1.0


@pytest.mark.parametrize('values', [{}, {'planar': False, 'axial': True}])
def test_no_value_and_no_stamp_spoils_the_tracks(values):
    rng, tracker = np.random.default_rng(0), estimator(**values)
    odd = [0.0, 1e-300, -1.0, 1e-8, 999.0, 1e300, -1e308, math.inf, -math.inf, math.nan]
    for step in range(260):
        columns = np.array([[1.0, -2.0], [0.2, 0.0], [5.0, 4.0], [0.0, 0.0], [0.0, 0.0]])
        columns[:3] += rng.normal(0, 0.02, (3, 2))
        stamp = step * SECOND // 25
        if step < 200:
            columns[rng.integers(5), rng.integers(2)] = rng.choice(odd)
            stamp += int(rng.choice([0] * 20 + [-(10**8), -(10**18), 10**12, 10**18]))
        result = tracker.update(DetectionFrame(stamp, *columns))
        for track in result.tracks if result else ():
            assert np.isfinite([*track.direction, track.kappa, track.cone95]).all()
    cosines = [math.cos(2 * (track.azimuth - 1.0)) for track in result.tracks]
    assert len(cosines) == 2 and max(cosines) > 0.99


def test_arrays_give_what_frames_give():
    frames = heard([still(1.0)], 1, clutter=2, strengths=(0.9, 0.3))
    rows = [(f.stamp * 1e-9, *pair) for f in frames for pair in zip(f.azimuth, f.strength)]
    t, azimuth, strength = np.transpose(rows)
    values = {'association': 'direction', 'planar': True}
    track = estimate_bearing(t, azimuth, strength=strength, parameters=values)
    whole = estimator().run(frame for frame in frames if frame.azimuth)
    np.testing.assert_array_equal(track.estimates['kappa'], whole.estimates['kappa'])
    with pytest.raises(InputError, match='association'):
        estimate_bearing(t, azimuth, strength=strength)
