"""Recordings that are replayed many times, each split for fitting and for checking."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import Track
from directional_filters.estimators._measurements import Measurement
from directional_filters.messages._kinds import KINDS, estimator_type, make_pipeline
from directional_filters.messages._pipeline import join_tracks, split_at_resets
from directional_filters.messages._timeline import Item
from directional_filters.numerics._types import BoolArray, IntArray
from directional_filters.offline._metrics import Comparison, compare
from directional_filters.offline._truth import Truth
from directional_filters.offline.tuning._costs import (
    Score,
    part_weights,
    score_comparisons,
    score_likelihoods,
)

# Stretches, not single samples, are held out, because errors last for seconds.
_STRETCHES = 12
_HELD_OUT_EVERY = 4
_LEAST_SCORED = 2 * _STRETCHES
_MOST_SCORED = 4000  # More true values than this only slow each replay down.
# While a filter states this many times its usual uncertainty, it is still searching.
_SEARCHING = 10.0


@dataclass(frozen=True)
class Trial:
    """One recording. `edges` are the stamps between its stretches.

    `number` shifts which of them are held out. Runs often follow one route, and the fit would
    else never see a quarter of it. weights: those of the parts of its error.
    anchors: if given, they stand in for the parameter of that name.
    """

    name: str
    stretches: list[Any]
    truth: Truth | None
    edges: IntArray
    number: int = 0
    weights: Mapping[str, float] = field(default_factory=dict)
    remark: str = ''
    anchors: Mapping[str, Any] | None = None

    def is_held_out(self, stamps: IntArray) -> BoolArray:
        stretches = np.searchsorted(self.edges, stamps, side='right')
        held_out: BoolArray = (stretches + self.number) % _HELD_OUT_EVERY == 2
        return held_out


def measurements_of(items: Sequence[Item]) -> list[Measurement]:
    return [measurement for stretch in split_at_resets(items) for measurement in stretch]


def make_trial(
    kind: str, name: str, items: Sequence[Item], truth: Truth | None, start: Any, number: int = 0
) -> Trial:
    """Pack a recording's measurements, and cut what can be scored into equal stretches."""
    # The health checks withhold the same readings whatever is tuned, so they run only once. But an
    # anchor that they would leave out is kept, since its calibration may mend it.
    stretches = split_at_resets(items)
    if not (KINDS[kind].has_anchors and truth is not None):
        stretches = [each for _, each in make_pipeline(kind, start).health.stretches(items)]
    packed = [estimator_type(kind)._pack(stretch) for stretch in stretches]
    track = run_trial(kind, packed, start)
    scored, weights, remark = track.innovations['stamp'], {}, ''
    if truth is not None:
        try:
            comparison = _compare(kind, track, truth, start)
        except InputError as error:
            raise InputError(f'{name}: {error}') from None
        weights = part_weights(comparison, has_heading_source=not truth.own_north)
        if truth.own_north is None and comparison.heading_offset:
            remark = comparison.describe_offset()
        truth = _worth_scoring(truth, comparison)
        scored = truth.stamps
    stamps = np.unique(scored)
    if len(stamps) < _LEAST_SCORED:
        raise InputError(
            f'{name} has only {len(stamps)} instants to score, too few to tune on. '
            'Record for longer, and see what `inspect` says of it.'
        )
    edges = stamps[np.arange(1, _STRETCHES) * len(stamps) // _STRETCHES]
    return Trial(name, packed, truth, edges, number, weights, remark)


def _worth_scoring(truth: Truth, comparison: Comparison) -> Truth:
    """Return the truth from the instant at which the filter, as it starts out, has settled.

    Whether it has a north of its own is judged here once, or the search could gain by having an
    error taken for an offset.
    """
    if truth.has_sets:
        return truth
    stated = comparison.errors.stated
    # How soon a tracker settles depends on what is tuned, so its start counts.
    settled = (stated <= _SEARCHING * np.median(stated)) | KINDS[comparison.kind].has_anchors
    first = comparison.stamps[np.argmax(settled)]
    rows = (truth.stamps >= first) & (truth.stamps <= comparison.stamps[-1])
    own_north = bool(comparison.heading_offset)
    return truth._replace(
        stamps=truth.stamps[rows], values=truth.values[rows], own_north=own_north
    )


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
        own = parameters if trial.anchors is None else replace(parameters, anchors=trial.anchors)
        track = run_trial(kind, trial.stretches, own)
        if trial.truth is None:
            chosen = trial.is_held_out(track.innovations['stamp']) == held_out
            # Where a sensor's white noise has a check of its own, its corrections would only add
            # the lasting errors.
            sources = track.innovations['source']
            for name in set(sources.tolist()):
                if name.endswith('_noise'):
                    chosen &= sources != name.removesuffix('_noise')
            likelihoods.append(track.innovations['log_likelihood'][chosen])
            continue
        rows = np.flatnonzero(trial.is_held_out(trial.truth.stamps) == held_out)
        rows = rows[:: 1 + len(rows) // _MOST_SCORED]
        truth = trial.truth._replace(
            stamps=trial.truth.stamps[rows], values=trial.truth.values[rows]
        )
        comparisons.append(_compare(kind, track, truth, parameters))
    if comparisons:
        return score_comparisons(comparisons, [trial.weights for trial in trials], held_out)
    return score_likelihoods(np.concatenate(likelihoods))
