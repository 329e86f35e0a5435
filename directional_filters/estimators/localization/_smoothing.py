"""The backward pass along the hypothesis that won, in each stretch between restarts."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from directional_filters.estimators.localization import _state as state
from directional_filters.estimators.localization._hypotheses import Hypothesis
from directional_filters.estimators.localization._localizer import (
    Ending,
    Moment,
    is_heading_unknown,
)
from directional_filters.estimators.localization._odometer import Reading
from directional_filters.numerics import _kalman as kalman
from directional_filters.numerics import _smoothing as smoothing
from directional_filters.numerics._angles import centered
from directional_filters.numerics._types import Array


class _Step(NamedTuple):
    """The smoothed leading states at a reading."""

    mean: Array
    covariance: Array
    reading: Reading


def smoothed_poses(
    endings: Sequence[Ending], moments: Sequence[Moment], ambiguous: Sequence[bool]
) -> Iterator[tuple[Array, Array, bool] | None]:
    """Yield each moment's pose, covariance and ambiguity; None if its pose was not found later.

    ambiguous: whether the filter's estimate of each moment was.
    """
    lineages = [_lineage(ending.last) for ending in endings]
    starts = [lineage[0].reading.t for lineage in lineages]
    for ending, lineage, next_start in zip(endings, lineages, starts[1:]):
        # A robot that was carried off left the old track after the last bearing that fitted it.
        while ending.cause == 'carried_off_restart' and len(lineage) > 1:
            if lineage[-1].correction is not None and lineage[-1].reading.t < next_start:
                break
            lineage.pop()
    chains = [_smooth(lineage) for lineage in lineages]
    times = [[step.reading.t for step in chain] for chain in chains]

    owners = [max(bisect_right(starts, moment.reading.t) - 1, 0) for moment in moments]
    last_found = {index: k for k, index in enumerate(owners) if not ambiguous[k]}
    for k, (moment, index) in enumerate(zip(moments, owners)):
        t = moment.reading.t
        chain, row = chains[index], bisect_right(times[index], t)
        if endings[index].ambiguous and k > last_found.get(index, -1):
            yield None
        elif row == len(chain) and endings[index].cause == 'carried_off_restart':
            yield *_blend(moment, chain[-1], chains[index + 1][0], 0.5, True), True
        else:
            before, after = chain[max(row - 1, 0)], chain[min(row, len(chain) - 1)]
            span = after.reading.t - before.reading.t
            share = (t - before.reading.t) / span if span > 0 else 0.0
            pose, covariance = _blend(moment, before, after, share, False)
            yield pose, covariance, is_heading_unknown(covariance)


def _lineage(last: Hypothesis) -> list[Hypothesis]:
    lineage = [last]
    while lineage[-1].parent is not None:
        lineage.append(lineage[-1].parent)
    return lineage[::-1]


def _smooth(lineage: Sequence[Hypothesis]) -> list[_Step]:
    history = smoothing.empty_history(len(lineage), state.SIZE)
    for row, member in enumerate(lineage):
        correction = np.zeros(state.SIZE) if member.correction is None else member.correction
        # A step's prediction and correction are restated about its corrected position.
        reset = state.corrected(member.mean, correction)[1]
        smoothing.record(history, row, reset @ correction, member.covariance)
        if member.parent is not None and member.prediction is not None:
            parent = member.parent
            _, predicted, transition = state.predict(
                parent.mean, parent.covariance, member.prediction
            )
            predicted = kalman.transform(predicted, reset)
            smoothing.link(history, row - 1, row, reset @ transition, predicted)
    steps, leading = [], slice(state.MOTION_SIZE)
    for member, error, covariance in zip(lineage, *smoothing.backward_pass(history)):
        mean, reset = state.corrected(member.mean, error)
        covariance = kalman.transform(covariance, reset)[leading, leading].copy()
        steps.append(_Step(mean[leading], covariance, member.reading))
    return steps


def _blend(
    moment: Moment, first: _Step, second: _Step, share: float, is_either: bool
) -> tuple[Array, Array]:
    """Carry two steps to a moment, and interpolate; or mix them, if only one of them holds."""
    (start, early), (end, late) = moment.estimate(*first), moment.estimate(*second)
    gap = end - start
    gap[2] = centered(gap[2])
    covariance = (1.0 - share) * early + share * late
    if is_either:
        covariance += share * (1.0 - share) * np.outer(gap, gap)
    return start + share * gap, covariance
