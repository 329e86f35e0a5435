"""The score of several sources, against its definition."""

import itertools

import numpy as np
import pytest

from directional_filters.estimators import BearingEstimate
from directional_filters.estimators._estimates import as_columns
from directional_filters.offline._metrics import compare
from directional_filters.offline._truth import Truth

SECOND = 10**9


def level(degrees):
    return np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), 0.0


def compared(tracks, sources, step=SECOND // 2, axial=False):
    """Compare lists of azimuths in degrees, one list for each instant. Each cone is 5 degrees."""
    rows = [
        BearingEstimate(k * step, f'{k}_{n}', level(azimuth), 500.0, np.radians(5), axial)
        for k, azimuths in enumerate(tracks)
        for n, azimuth in enumerate(azimuths)
    ]
    sets = np.full((len(sources), 3, 3), np.nan)
    for k, azimuths in enumerate(sources):
        sets[k, : len(azimuths)] = np.reshape([level(each) for each in azimuths], (-1, 3))
    truth = Truth(np.arange(len(sources)) * step, sets)
    return compare('bearing', as_columns(rows, BearingEstimate), truth)


def by_definition(first, second):
    few, many = sorted([first, second], key=len)
    best = min(
        sum(min(abs(a - b), 20) for a, b in zip(few, chosen))
        for chosen in itertools.permutations(many, len(few))
    )
    return (best + 20 * (len(many) - len(few))) / max(len(many), 1)


def test_the_metric_is_the_least_over_all_pairings():
    rng = np.random.default_rng(0)
    for _ in range(60):
        tracks, sources = (rng.uniform(0, 60, rng.integers(4)).tolist() for _ in range(2))
        ospa = compared([tracks], [sources]).figures()['ospa']
        assert ospa == pytest.approx(by_definition(tracks, sources), abs=1e-6)


def test_coverage_is_of_the_sources_that_a_track_is_near():
    figures = compared([[3, 48, 130]], [[0, 40, 90]]).figures()
    assert (figures['count'], figures['coverage']) == (2, 0.5)
    assert figures['rmse'] == pytest.approx(np.sqrt((9 + 64) / 2))


def test_an_axis_is_paired_with_either_end():
    assert compared([[182]], [[0]], axial=True).figures()['ospa'] == pytest.approx(2)


def test_a_track_counts_for_a_tenth_of_a_second_after_its_last_row():
    comparison = compared([[0], [], [], []], [[0]] * 4, step=SECOND // 25)
    assert comparison.instants.tracks.tolist() == [1, 1, 1, 0]
    late = comparison.during(lambda stamps: stamps > SECOND // 10).figures()
    assert (late['ospa'], late['count']) == (pytest.approx(20), 0)
