import math

import numpy as np
import pytest

from directional_filters.offline.tuning._search import Search


def minimise(function, size, budget, tolerance=0.0):
    tried = []

    def evaluate(points):
        tried.extend(points)
        return [function(point) for point in points]

    search = Search(evaluate, np.zeros(size), np.full(size, -3.0), np.full(size, 3.0), budget)
    return search.run(np.random.default_rng(0), tolerance), np.array(tried)


def test_it_follows_a_slanted_valley_to_its_lowest_point(rng):
    axes = np.linalg.qr(rng.standard_normal((4, 4)))[0]
    lowest = np.array([1.3, -0.7, 2.0, 0.4])
    best, _ = minimise(lambda x: np.sum(((x - lowest) @ axes * [1, 2, 3, 5]) ** 2), 4, 400)
    assert best == pytest.approx(lowest, abs=0.1)


@pytest.mark.parametrize('budget', [1, 2, 7, 30, 100])
def test_it_keeps_to_its_budget_and_its_box(budget):
    best, tried = minimise(lambda x: -x.sum(), 3, budget)
    assert len(tried) <= budget
    assert np.abs(tried).max() <= 3
    assert best.sum() == tried.sum(axis=1).max()


def test_a_coordinate_that_does_not_matter_keeps_its_start():
    best, _ = minimise(lambda x: (x[0] - 1) ** 2 + 1e-5 * x[1], 2, 120, tolerance=1e-3)
    assert best[0] == pytest.approx(1, abs=0.05)
    assert best[1] == 0


def test_a_cost_that_is_not_a_number_is_never_the_best():
    best, _ = minimise(lambda x: math.nan if x[0] > 1 else -x[0], 1, 60)
    assert 0.8 <= best[0] <= 1


def test_a_far_valley_along_a_wide_coordinate_is_found():
    def evaluate(points):
        return [min((x - 1) ** 2, (x + 5) ** 2 - 3) for (x,) in points]

    search = Search(evaluate, np.zeros(1), np.array([-7.0]), np.array([2.0]), 30)
    assert search.run(np.random.default_rng(0), 0.0) == pytest.approx([-5], abs=0.1)
