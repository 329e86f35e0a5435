import numpy as np
import pytest

from directional_filters.messages._bursts import BurstSpreader
from support.faults import imu_inputs, outcome_of
from support.imu import simulate
from support.pipelines import restamp


def on_arrival(t, sizes, spacing=0.0):
    """Return the stamps of samples that come in bursts of these sizes, in turn."""
    ends = np.cumsum(np.resize(sizes, len(t))) - 1
    last = ends[np.searchsorted(ends, np.arange(len(t)))]
    return last * (t[1] - t[0]) + spacing * (np.arange(len(t)) - last)


def spread(stamps):
    spreader = BurstSpreader()
    given = [spreader.spread(10**12 + round(t * 1e9), k) for k, t in enumerate(stamps)]
    return (np.array(given) - 10**12) * 1e-9


@pytest.mark.parametrize(('size', 'spacing'), [(4, 0.0), (5, 1e-4), (25, 2e-5)])
def test_bursts_are_spread_and_named(size, spacing):
    imu = simulate(6.0)
    outcome = outcome_of(imu, imu_inputs(imu, on_arrival(imu.t, [size], spacing)))
    assert f'bursts of about {size} ' in outcome.problems['stamp_bursts'].text
    assert outcome.result.worst(after=2.0) < 1
    assert outcome.coverage(after=2.0) > 0.9


def test_receive_times_that_stand_in_for_zero_stamps_are_spread_too():
    imu = simulate(4.0).but(field=None)
    inputs = imu_inputs(imu, on_arrival(imu.t, [5], 1e-5))
    for *_, message in inputs:
        restamp(message, 0)
    outcome = outcome_of(imu, inputs)
    assert 'stamp_bursts' in outcome.problems
    assert np.diff(outcome.result.track.stamps)[20:] == pytest.approx(2e7, rel=1e-3)


@pytest.mark.parametrize('sizes', [[2], [10, 50, 23, 37], [500]])
def test_the_true_times_come_back_from_bursts_of_any_size(sizes):
    t = np.arange(6000) / 1000 * (1 if max(sizes) > 100 else 10)
    assert spread(on_arrival(t, sizes))[1000:] == pytest.approx(t[1000:], abs=1e-6)


def test_the_jitter_of_arrival_is_smoothed_and_lost_samples_are_skipped():
    t = np.arange(4000) / 100
    stamps = on_arrival(t, [20], 1e-5) + np.repeat(np.random.default_rng(0).random(200), 20) / 100
    kept = (t < 20) | (t >= 20.2)
    error = spread(stamps[kept]) - t[kept]
    assert np.abs(error[(t[kept] > 4) & (np.abs(t[kept] - 24) > 4)]).max() < 0.012


def test_steady_stamps_with_jitter_gaps_and_late_pairs_are_left_alone():
    rng = np.random.default_rng(0)
    t = np.arange(5000) / 100 + rng.uniform(0, 0.009, 5000)
    late = np.flatnonzero(rng.random(4999) < 0.05)
    t[late] = t[late + 1] - 1e-5
    t = np.sort(t[rng.random(5000) > 0.1])
    assert spread(t) == pytest.approx(t, abs=1e-8)


def test_stamps_that_become_steady_are_taken_as_they_come_again():
    t = np.arange(400) / 100
    assert spread(np.where(t < 2, on_arrival(t, [10]), t + 0.003))[220:] == pytest.approx(
        t[220:] + 0.003
    )
