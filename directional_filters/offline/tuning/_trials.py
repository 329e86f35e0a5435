"""Recordings that are replayed many times, each split for fitting and for checking."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import Track
from directional_filters.estimators._measurements import Measurement
from directional_filters.messages._kinds import estimator_type, make_pipeline
from directional_filters.messages._pipeline import join_tracks, split_at_resets
from directional_filters.messages._timeline import Item
from directional_filters.numerics._types import BoolArray, IntArray
from directional_filters.offline._metrics import Comparison, compare
from directional_filters.offline._truth import Truth

# Stretches, not single samples, are held out, because errors last for seconds.
_STRETCHES = 12
_HELD_OUT_EVERY = 4
_LEAST_SCORED = 2 * _STRETCHES

# Midway, in odds, in the 90 to 99 % that an honest 95 % region reaches on other runs. Aiming lower
# leaves no room for a fit that flatters itself; higher, the easy runs are covered throughout.
_AIMED_ODDS = math.log(0.967 / 0.033)
_WORST_LOG_LIKELIHOOD = -50.0


@dataclass(frozen=True)
class Trial:
    """One recording. `edges` are the stamps between its stretches.

    `number` shifts which of them are held out. Runs often follow one route, and the fit would
    else never see a quarter of it.
    """

    name: str
    stretches: list[Any]
    truth: Truth | None
    edges: IntArray
    number: int = 0
    remark: str = ''

    def is_held_out(self, stamps: IntArray) -> BoolArray:
        stretches = np.searchsorted(self.edges, stamps, side='right')
        held_out: BoolArray = (stretches + self.number) % _HELD_OUT_EVERY == 2
        return held_out


class Score(NamedTuple):
    """What the search minimises, and the figures behind it."""

    cost: float
    figures: dict[str, float]


def measurements_of(items: Sequence[Item]) -> list[Measurement]:
    return [measurement for stretch in split_at_resets(items) for measurement in stretch]


def make_trial(
    kind: str, name: str, items: Sequence[Item], truth: Truth | None, start: Any, number: int = 0
) -> Trial:
    """Pack a recording's measurements, and cut what can be scored into equal stretches."""
    # The health checks withhold the same readings whatever is tuned, so they run only once.
    screened = make_pipeline(kind, start).health.stretches(items)
    packed = [estimator_type(kind)._pack(stretch) for _, stretch in screened]
    remark = ''
    track = run_trial(kind, packed, start)
    try:
        scored = track.innovations['stamp']
        if truth is not None:
            comparison = _compare(kind, track, truth, start)
            scored = comparison.stamps
            # Judged once, or the search could gain by having an error taken for an offset.
            if truth.own_north is None and comparison.heading_offset:
                remark = comparison.describe_offset()
            truth = truth._replace(own_north=bool(comparison.heading_offset))
    except InputError as error:
        raise InputError(f'{name}: {error}') from None
    stamps = np.unique(scored)
    if len(stamps) < _LEAST_SCORED:
        raise InputError(
            f'{name} has only {len(stamps)} instants to score, too few to tune on. '
            'Record for longer, and see what `inspect` says of it.'
        )
    edges = stamps[np.arange(1, _STRETCHES) * len(stamps) // _STRETCHES]
    return Trial(name, packed, truth, edges, number, remark)


def run_trial(kind: str, stretches: Sequence[Any], parameters: Any) -> Track:
    return join_tracks(
        [estimator_type(kind)._for_pipeline(parameters)._run(packed) for packed in stretches]
    )


def _compare(kind: str, track: Track, truth: Truth, parameters: Any) -> Comparison:
    return compare(kind, track.estimates, truth, getattr(parameters, 'target', None))


def score(kind: str, trials: Sequence[Trial], parameters: Any, held_out: bool) -> Score:
    """Replay every trial whole, and score either its fitted or its held-out stretches."""
    comparisons, likelihoods = [], []
    for trial in trials:
        track = run_trial(kind, trial.stretches, parameters)
        if trial.truth is None:
            chosen = trial.is_held_out(track.innovations['stamp']) == held_out
            likelihoods.append(track.innovations['log_likelihood'][chosen])
        else:
            comparison = _compare(kind, track, trial.truth, parameters)
            comparisons.append(comparison.where(trial.is_held_out(comparison.stamps) == held_out))
    if comparisons:
        return _score_against_truth(comparisons, held_out)
    mean = float(np.mean(np.maximum(np.concatenate(likelihoods), _WORST_LOG_LIKELIHOOD)))
    return Score(-mean, {'log_likelihood': mean})


def _score_against_truth(comparisons: Sequence[Comparison], held_out: bool) -> Score:
    """Return the log of the error, plus penalties for a covariance that does not hold."""
    each = [comparison.figures() for comparison in comparisons]
    figures = {
        key: float(np.mean([row[key] for row in each])) for key in each[0] if key != 'count'
    }
    # A soft edge lets the search see which way to go when nothing, or everything, is covered.
    reaches = [np.clip(comparison.reach, 1e-9, 1e9) ** 16 for comparison in comparisons]
    inside = np.array([np.mean(1 / (1 + reach)) for reach in reaches])
    outside = np.array([np.mean(reach / (1 + reach)) for reach in reaches])
    if held_out:
        # A few stretches show coverage only roughly, so chance must not veto a smaller error.
        penalty = 0.6 * _dishonesty(
            inside.mean(), outside.mean() + 0.01, 1.0, figures['size'], 1.7
        )
    else:
        # Runs that are each honest stay so in another mix; a mean of too much and too little not.
        apart = [
            _dishonesty(covered + 0.005, missed + 0.005, 0.5, row['size'], 1.5)
            for covered, missed, row in zip(inside, outside, each)
        ]
        together = _dishonesty(inside.mean(), outside.mean(), 0.1, figures['size'], 1.4)
        penalty = together + 0.3 * float(np.mean(apart))
    # The mean of the logs counts an easy run as much as a hard one; the log of the mean does not.
    errors = np.maximum([row['rmse'] for row in each], 1e-12)
    error = 0.5 * (np.mean(np.log(errors)) + np.log(np.mean(errors)))
    return Score(float(error + penalty), figures)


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
