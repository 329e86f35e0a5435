"""The progressive update on isotropic samples, against the paper's Algorithm 2 as printed."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from directional_filters.distributions import VonMisesFisher
from directional_filters.filters import VonMisesFisherFilter

LAYOUTS = [(1, None), (1, 3), (2, 10), (5, 20), (40, 7)]
START = VonMisesFisher([0.6, 0.0, -0.8], 30.0)


def algorithm_2(state, log_likelihood, layout, threshold=0.02):
    remaining = 1.0
    while remaining > 0:
        points = state.deterministic_samples(*layout).points
        logs = log_likelihood(points)
        logs = logs - logs.max()
        power = min(remaining, np.log(threshold) / min(logs[np.isfinite(logs)].min(), -1e-300))
        state = VonMisesFisher.fit(points, np.maximum(np.exp(power * logs), threshold**2))
        remaining -= power
    return state


def assert_follows_algorithm_2(prior, log_likelihood, layout, *threshold):
    f = VonMisesFisherFilter(prior, *layout)
    f.update_progressive(log_likelihood, *threshold)
    expected = algorithm_2(prior, log_likelihood, layout, *threshold)
    assert_allclose(f.state.mean, expected.mean, rtol=0, atol=1e-11)
    assert f.state.kappa == pytest.approx(expected.kappa, rel=1e-8)


@pytest.mark.parametrize('layout', LAYOUTS)
@pytest.mark.parametrize('kappa', [0.0, 0.5, 30.0, 4e4, 6e4, 1e10])
def test_result_is_that_of_sampling_and_fitting_in_turns(layout, kappa, rng):
    for threshold in 0.02, 0.5, 1e-4:
        prior = VonMisesFisher(VonMisesFisher([0, 0, 1], 0).sample(1, rng)[0], kappa)
        likelihood = VonMisesFisher(prior.sample(1, rng)[0], 20 * kappa + 50)
        assert_follows_algorithm_2(prior, likelihood.logpdf, layout, threshold)


@pytest.mark.parametrize('layout', LAYOUTS)
def test_samples_that_are_ruled_out_keep_a_trace_of_weight(layout):
    assert_follows_algorithm_2(
        START, lambda x: np.where(x[:, 1] > -0.05, 200 * x[:, 0], -np.inf), layout
    )


def test_a_likelihood_may_overwrite_its_points_and_return_a_view_of_them():
    def in_place(points):
        points *= 300.0
        return points[:, 0]

    f, plain = VonMisesFisherFilter(START, 2, 10), VonMisesFisherFilter(START, 2, 10)
    f.update_progressive(in_place)
    plain.update_progressive(lambda x: (300.0 * x[:, 0]).tolist())
    assert f.state.kappa == plain.state.kappa > 300


@pytest.mark.parametrize(
    ('value', 'words'), [(np.nan, 'NaN'), (np.inf, 'NaN'), (-np.inf, 'rules out the whole')]
)
def test_a_bad_likelihood_is_refused_and_leaves_the_state(value, words):
    f = VonMisesFisherFilter(START, 2, 10)
    with pytest.raises(ValueError, match=words):
        f.update_progressive(lambda x: np.where(x[:, 1] > 0.1, value, -np.inf))
    assert f.state is START


def test_too_few_steps_warn_at_the_callers_line():
    with pytest.warns(UserWarning, match='2 progressive steps') as caught:
        VonMisesFisherFilter(START, 2, 10).update_progressive(lambda x: 1e6 * x[:, 2], max_steps=2)
    assert caught[0].filename == __file__
