"""A claim's verdict tells a tie from a loss."""

from collections import Counter

import numpy as np
import pytest

from directional_filters.scenarios.papers._outcome import Leads


def of_means(differences):
    return Leads.resampled(lambda runs: differences[runs].mean(axis=0), len(differences))


def test_the_error_is_that_of_a_mean(rng):
    differences = rng.normal(0, [1, 5], (50, 2))
    expected = differences.std(axis=0, ddof=1) / np.sqrt(50)
    np.testing.assert_allclose(of_means(differences).errors, expected, rtol=0.12)


def test_equal_filters_seldom_lose_however_many_rows_are_compared(rng):
    verdicts = Counter(of_means(rng.normal(size=(20, 12))).verdict() for _ in range(100))
    assert verdicts['tie'] >= 93 and not verdicts['yes']


@pytest.mark.parametrize(
    ('means', 'runs', 'verdict'),
    [([2, 2], 30, 'yes'), ([2, -2], 30, 'NO'), ([2, -0.01], 30, 'tie'), ([2, -2], 1, 'tie')],
)
def test_a_claim_needs_every_lead_and_falls_with_one_loss(rng, means, runs, verdict):
    noise = rng.normal(size=(runs, 2))
    assert of_means(means + noise - noise.mean(axis=0)).verdict() == verdict
