"""Whether a fit may be written, or the start is to be kept."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import Track
from directional_filters.offline._kinds import QUANTITIES
from directional_filters.offline._metrics import compare
from directional_filters.offline._truth import Truth
from directional_filters.offline.tuning._costs import Score
from directional_filters.offline.tuning._trials import Trial, run_trial

# With truth, on the held-out stretches, which are few: the error over the start's, and coverage.
_MOST_ERROR, _LEAST_COVERAGE = 1.01, 0.87
# Without truth, over the start's stated error: the least that a fit may state, and how far it may
# move the estimates. The wider limits are for more noise that gains much likelihood; more noise
# can state less, since a filter then has less disturbance to allow for. Set on Dretz and EuRoC.
_LIMITS, _WIDER_LIMITS = (0.97, 0.15), (0.75, 0.35)
_MUCH = 0.3  # In log-likelihood, for each correction.
_MOST_PERSISTENCE = 0.1  # White innovations have 0, give or take 1 over the root of their number.


def is_better(after: Score, before: Score) -> bool:
    """Neither is coverage bought with error, nor error with coverage."""
    old, new = before.figures, after.figures
    for part in before.judged:
        error = 'ospa' if 'ospa' in old else f'{part}rmse'
        if new[error] > old[error] * _MOST_ERROR:
            return False
        if new[f'{part}coverage'] < min(old[f'{part}coverage'], _LEAST_COVERAGE):
            return False
    return after.cost < before.cost


def is_safe_without_truth(
    kind: str, trials: Sequence[Trial], start: Any, candidate: Any, gain: float
) -> bool:
    """Tell whether a likelier fit can be trusted, though lasting errors look like the signal.

    It can if its innovations are white. Else it must leave the estimates and their uncertainty
    nearly as they were.
    """
    pairs = [[run_trial(kind, t.stretches, p) for p in (start, candidate)] for t in trials]
    if gain >= _MUCH and _persistence([new for _, new in pairs]) < _MOST_PERSISTENCE:
        return True
    old = start.as_values()
    only_raises = all(v > old[k] for k, v in candidate.as_values().items() if v != old[k])
    least_stated, most_shift = _WIDER_LIMITS if only_raises and gain >= _MUCH else _LIMITS
    stated, shift = _change(kind, pairs, getattr(start, 'target', ''))
    return stated >= least_stated and shift <= most_shift


def _persistence(tracks: Sequence[Track]) -> float:
    """Return the rank correlation between the sizes of a source's successive innovations."""
    products = []
    for found in (track.innovations for track in tracks):
        for source in set(found['source'].tolist()):
            distances = found['distance'][found['source'] == source]
            ranks = (distances.argsort().argsort() + 0.5) / len(distances) - 0.5
            products.append(12 * ranks[1:] * ranks[:-1])
    return float(np.concatenate(products).mean())


def _change(kind: str, pairs: Sequence[Sequence[Track]], chosen: str) -> tuple[float, float]:
    """Return the second tracks' stated error and shift, over the first's stated error."""
    stated, shifts = [], []
    for first, second in pairs:
        old, new = first.estimates, second.estimates
        rows = np.argsort(old['stamp'], kind='stable')
        target = ''
        if 'target' in old:
            target = chosen or old['target'][0]
            rows = rows[old['target'][rows] == target]
        reference = Truth(old['stamp'][rows], QUANTITIES[kind].as_true_values(old)[rows], False)
        before, after = (compare(kind, each, reference, target).distinct() for each in (old, new))
        usual = np.array([np.median(part.errors.stated) for part in before.values()])
        stated.append([np.median(part.errors.stated) for part in after.values()] / usual)
        shifts.append([np.quantile(part.error, 0.9) for part in after.values()] / usual)
    return float(np.mean(stated, axis=0).min()), float(np.mean(shifts, axis=0).max())
