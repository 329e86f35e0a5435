"""Marginal association probabilities, against the sum over every joint assignment."""

import numpy as np
import pytest

from directional_filters.numerics._association import associate
from support.sources import enumerated_marginals


def marginals(weights):
    available, unclaimed = associate(weights)
    odds = weights * available
    return odds / (1 + odds.sum(axis=1, keepdims=True)), unclaimed


@pytest.mark.parametrize(
    'weights', [[[3.0, 0.5, 40.0]], [[3.0], [1e6], [2e6]], [[5.0, 2.0, 0.0], [0.0, 9.0, 0.3]]]
)
def test_it_is_exact_without_loops(weights):
    taken, unclaimed = marginals(np.array(weights))
    exact = enumerated_marginals(np.array(weights))
    assert taken == pytest.approx(exact, abs=1e-6)
    assert unclaimed == pytest.approx(1 - exact.sum(axis=0), abs=1e-6)


def test_with_loops_it_is_close_and_no_detection_is_taken_twice():
    rng = np.random.default_rng(0)
    errors = []
    for _ in range(40):
        weights = np.exp(rng.normal(0, 2, rng.integers(2, 5, 2)))
        taken, unclaimed = marginals(weights)
        assert taken.sum(axis=0) + unclaimed == pytest.approx(1, abs=1e-3)
        errors.append(np.abs(taken - enumerated_marginals(weights)).max())
    assert np.mean(errors) < 0.06


def test_no_tracks_leave_every_detection_unclaimed():
    assert associate(np.zeros((0, 3)))[1].tolist() == [1, 1, 1]
    assert associate(np.zeros((2, 0)))[0].shape == (2, 0)
