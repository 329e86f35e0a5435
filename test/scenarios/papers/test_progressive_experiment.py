import numpy as np
import pytest
from scipy.stats import multivariate_normal

from directional_filters.numerics._sphere import from_angles_all
from directional_filters.scenarios.papers import _progressive as paper


@pytest.fixture(scope='module')
def outcome():
    return paper.reproduce(range(6), seed=0, counts=(5, 21, 1001))


def test_each_layout_has_its_sample_count():
    for count, layout in paper.LAYOUTS.items():
        assert len(paper.PRIOR.deterministic_samples(*layout).points) == count


def test_the_likelihood_is_normal_across_the_wrap_of_the_azimuth():
    points = from_angles_all([np.pi - 0.02, -np.pi + 0.05], [0.3, 0.4])
    found = paper.log_likelihood(points, np.array([np.pi + 0.01, 0.32]))
    expected = multivariate_normal([0, 0], 0.002).logpdf([[0.03, 0.02], [-0.04, -0.08]])
    assert np.diff(found) == pytest.approx(np.diff(expected))


def test_the_progressive_filter_is_far_ahead_with_few_samples(outcome):
    progressive, single, *random = outcome.rmse[:, :2]
    assert np.all(1.2 * progressive < single)
    assert np.all(single < np.min(random, axis=0))


def test_five_progressive_samples_do_as_well_as_a_thousand_particles(outcome):
    assert outcome.rmse[0, 0] == pytest.approx(outcome.rmse[-1, -1], rel=0.08)
    # The measurement alone is off by this much at the equator.
    assert outcome.rmse[0, 0] < np.sqrt(2 * 0.002)


def test_a_rival_meets_the_best_progressive_setting_that_is_no_slower():
    rmse = np.array([[2.0, 1], [8, 4], [6, 3], [9, 1.5]])
    milliseconds = np.array([[2.0, 10], [1, 2], [3, 11], [1, 9]])
    outcome = paper.ProgressiveOutcome(np.array([5, 21]), rmse, milliseconds)
    assert outcome.lead_at_equal_time().tolist() == [2, 3, 3, 0.75]
    assert [claim.holds for claim in outcome.claims()] == [True, False, False, False, False]
    assert outcome.lead_at_equal_time(index=1).tolist() == [1.5, 0.75, 1.125, 0.375]
    assert 'the others take 9.00 ms or more' in outcome.claims()[1].evidence
