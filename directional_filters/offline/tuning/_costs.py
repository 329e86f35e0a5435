"""What `tune` lowers: the error, with penalties for an uncertainty that does not hold."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from directional_filters.numerics._types import Array
from directional_filters.offline._metrics import Comparison

# Midway, in odds, in the 90 to 99 % that an honest 95 % region reaches on other runs. Aiming lower
# leaves no room for a fit that flatters itself; higher, the easy runs are covered throughout.
_AIMED_ODDS = math.log(0.967 / 0.033)
_WORST_LOG_LIKELIHOOD = -50.0
_MINOR = 0.15  # The weight of a part of the error that is not what the filter is for.


class Score(NamedTuple):
    """cost: what the search lowers. error: the part of it that is the error's logarithm.

    judged: the figures' prefixes for the parts of the error that a tuning may not make worse.
    """

    cost: float
    error: float
    figures: dict[str, float]
    judged: tuple[str, ...] = ()


def part_weights(comparison: Comparison, has_heading_source: bool) -> dict[str, float]:
    """Return how much each part of the error counts; the whole has no name."""
    parts = comparison.parts()
    if 'inclination' not in parts:
        return {'': 1 - _MINOR * len(parts), **dict.fromkeys(parts, _MINOR)}
    if has_heading_source:
        return {'': 0.5, 'inclination': 0.5}  # The heading would hide the tilt in the whole.
    return {'inclination': 1 - _MINOR, 'heading': _MINOR}


def score_likelihoods(log_likelihoods: Array) -> Score:
    mean = float(np.mean(np.maximum(log_likelihoods, _WORST_LOG_LIKELIHOOD)))
    return Score(-mean, -mean, {'log_likelihood': mean})


def score_comparisons(
    comparisons: Sequence[Comparison], weights: Sequence[Mapping[str, float]], held_out: bool
) -> Score:
    """Score recordings against their truth. `weights` has each one's `part_weights`."""
    each = [comparison.figures() for comparison in comparisons]
    figures = {
        key: float(np.mean([row[key] for row in each if key in row]))
        for key in each[0]
        if key not in ('count', 'heading_offset')
    }
    error = penalty = 0.0
    judged = []
    for name in dict.fromkeys(name for own in weights for name in own):
        weight = float(np.mean([own.get(name, 0.0) for own in weights]))
        rows = [k for k, own in enumerate(weights) if name in own]
        prefix = name and f'{name}_'
        key = 'ospa' if 'ospa' in figures else f'{prefix}rmse'
        errors = np.maximum([each[k][key] for k in rows], 1e-12)
        # The mean of the logs counts an easy run as much as a hard one; the log of the mean not.
        error += weight * 0.5 * (np.mean(np.log(errors)) + np.log(np.mean(errors)))
        reaches = [comparisons[k].parts().get(name, comparisons[k]).reach for k in rows]
        sizes = np.array([each[k][f'{prefix}size'] for k in rows])
        penalty += weight * _penalty(reaches, sizes, held_out)
        judged += [prefix] * (weight > _MINOR + 1e-9)
    return Score(float(error + penalty), float(error), figures, tuple(judged))


def _penalty(reaches: Sequence[Array], sizes: Array, held_out: bool) -> float:
    # A soft edge lets the search see which way to go when nothing, or everything, is covered.
    odds = [np.clip(reach if len(reach) else [1e9], 1e-9, 1e9) ** 16 for reach in reaches]
    inside = np.array([np.mean(1 / (1 + each)) for each in odds])
    outside = np.array([np.mean(each / (1 + each)) for each in odds])
    if held_out:
        # A few stretches show coverage only roughly, so chance must not veto a smaller error.
        return 0.6 * _dishonesty(inside.mean(), outside.mean() + 0.01, 1.0, sizes.mean(), 1.7)
    # Runs that are each honest stay so in another mix; a mean of too much and too little not.
    apart = [
        _dishonesty(covered + 0.005, missed + 0.005, 0.5, size, 1.5)
        for covered, missed, size in zip(inside, outside, sizes)
    ]
    together = _dishonesty(inside.mean(), outside.mean(), 0.1, sizes.mean(), 1.4)
    return together + 0.3 * float(np.mean(apart))


def _dishonesty(
    inside: float, outside: float, free_odds: float, size: float, free_size: float
) -> float:
    coverage = _excess(math.log(inside / outside) - _AIMED_ODDS, free_odds)
    misjudged = _excess(math.log(max(size, 1e-12)), math.log(free_size))
    return 0.2 * math.log1p(coverage**2) + _soft(3 * misjudged)


def _excess(value: float, free: float) -> float:
    return max(abs(value) - free, 0.0)


def _soft(excess: float) -> float:
    """Rise as a parabola, then as a line."""
    return 0.3 * (math.hypot(1, excess) - 1)
