"""The progressive measurement update, for any family that can be sampled and fitted."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from directional_filters.filters._base import LogLikelihood, State
from directional_filters.filters._tempering import Refiner
from directional_filters.numerics import _checks
from directional_filters.numerics._types import Array

THRESHOLD = 0.02
MAX_STEPS = 1000


def allowed_spread(log_likelihood: LogLikelihood, threshold: float, max_steps: int) -> float:
    """Check a progressive update's arguments, and return the range of log weights in a step."""
    _checks.function('log_likelihood', log_likelihood)
    _checks.count('max_steps', max_steps)
    if not 0 < _checks.scalar('threshold', threshold) < 1:
        raise ValueError(f'threshold is {threshold:g}; it must lie between 0 and 1')
    return -math.log(threshold)


def relative_logs(log_likelihood: LogLikelihood, points: Array) -> Array:
    """Return the checked log-likelihoods of the points, less the greatest."""
    logs = _checks.log_values('log_likelihood', log_likelihood(points.copy()), len(points))
    return logs - logs.max()


def tempered(logs: Array, remaining: float, allowed: float) -> tuple[Array, float]:
    """Return the likelihoods to the power of this step, over the greatest, and that power.

    It is the largest, up to `remaining`, that keeps the range of their logarithms `allowed`.
    """
    relative = logs - logs[logs.argmax()]
    spread = -float(relative[relative.argmin()])
    ruled_out = spread == math.inf
    if ruled_out:
        spread = -float(relative[relative > -math.inf].min())
    power = remaining if spread * remaining <= allowed else allowed / spread
    relative *= power
    if ruled_out:
        # Such points keep a trace of weight, or the fit could collapse.
        relative = np.maximum(relative, -2.0 * allowed)
    return np.exp(relative), power


def warn_of_conflict(max_steps: int, remaining: float) -> None:
    """Tell the caller of a filter's method that its update is incomplete."""
    warnings.warn(
        f'log_likelihood conflicts with the state: {max_steps} progressive steps applied only '
        f'{1 - remaining:.1%} of it; reject the measurement or widen the state',
        stacklevel=4,
    )


def progressive_update(
    state: State,
    log_likelihood: LogLikelihood,
    sample: Callable[[State], Any],
    fit: Callable[[Array, Array], State],
    threshold: float = THRESHOLD,
    max_steps: int = MAX_STEPS,
    refiner: Refiner | None = None,
) -> State:
    """Apply the likelihood in powers that sum to 1, sampling and fitting anew after each.

    Each power is the largest that keeps the least likelihood among the samples above `threshold`
    times the greatest. `sample(state)` gives an object with `points` and `weights`. If
    `max_steps` do not suffice, the result holds only a part of the measurement, with a warning.
    `refiner` corrects a complete result that took several steps, or that ruled samples out.
    """
    allowed = allowed_spread(log_likelihood, threshold, max_steps)
    prior, remaining = state, 1.0
    for step in range(max_steps):
        samples = sample(state)
        values = log_likelihood(samples.points.copy())
        logs = _checks.log_values('log_likelihood', values, len(samples.points))
        likelihoods, power = tempered(logs, remaining, allowed)
        weights = samples.weights * likelihoods
        state = fit(samples.points, weights / weights.sum())
        remaining -= power
        if remaining <= 0:
            if refiner is None or (step == 0 and logs.min() > -np.inf):
                return state
            return refiner.refined(prior, log_likelihood, state, sample(state))
    warn_of_conflict(max_steps, remaining)
    return state
