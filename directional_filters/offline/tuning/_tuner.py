"""From decoded recordings to parameters that are no worse on the data held out."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._table import spec_of, specs
from directional_filters.messages._kinds import KINDS
from directional_filters.numerics._types import Array
from directional_filters.offline._progress import progress_bar
from directional_filters.offline._workers import usable_cores
from directional_filters.offline.tuning._costs import Score
from directional_filters.offline.tuning._decoding import Decoded
from directional_filters.offline.tuning._guards import is_better, is_safe_without_truth
from directional_filters.offline.tuning._search import Search
from directional_filters.offline.tuning._setup import choose_anchors, choose_modes, having_effect
from directional_filters.offline.tuning._trials import (
    Trial,
    make_trial,
    score,
)
from directional_filters.offline.tuning._workers import scoring

_EVALUATIONS_A_PARAMETER = 20
_MOST_JOBS = 6  # As many as most batches have points.
# The cost of moving a parameter by a factor of e, and the least gain for which it moves at all.
_PULL_WITH_TRUTH, _IDLE_WITH_TRUTH = 5e-4, 1e-3
_PULL_WITHOUT, _IDLE_WITHOUT = 2e-4, 5e-3
# Lowering a slow error of bearings costs more: what these runs do not show, the next one may.
_PULL_ON_SLOW_ERRORS = 0.02


@dataclass(frozen=True)
class Tuning:
    """The parameters to write, with the scores before and after on the stretches held out."""

    kind: str
    trials: Sequence[Trial]
    start: Any
    parameters: Any
    before: Score
    after: Score
    searched: tuple[str, ...]

    @property
    def has_truth(self) -> bool:
        return self.trials[0].truth is not None

    @property
    def changes(self) -> dict[str, tuple[Any, Any]]:
        """The old and the new value of each parameter that moved."""
        old = self.start.as_values()
        pairs = {
            name: (old.get(name, spec_of(type(self.start), name).default), value)
            for name, value in self.parameters.as_values().items()
        }
        return {name: pair for name, pair in pairs.items() if not np.array_equal(*pair)}


def tune_decoded(
    kind: str,
    recordings: Sequence[Decoded],
    start: Any,
    *,
    keep: Collection[str] = (),
    evaluations: int | None = None,
    jobs: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Tuning:
    """Search the parameters, except those to `keep`, from `start`."""
    for name in keep:
        spec_of(type(start), name)
    if (jobs is not None and jobs < 1) or (evaluations is not None and evaluations < 1):
        raise InputError('The numbers of jobs and of evaluations must be at least 1.')
    trials = [
        make_trial(kind, each.name, each.items, each.truth, start, number)
        for number, each in enumerate(recordings)
    ]
    has_truth = trials[0].truth is not None
    names = tuple(
        name
        for name, spec in specs(type(start)).items()
        if spec.search and name not in keep and name not in start.unused()
        if has_truth or not (spec.needs_truth or spec.is_motion)
    )

    setup = choose_modes(kind, trials, start, keep)
    fitted: Sequence[Trial] = trials
    if has_truth and KINDS[kind].has_anchors and 'anchors' not in keep:
        anchors, fitted = choose_anchors(kind, trials, recordings, start, keep)
        setup |= anchors
    prepared = start.with_values(setup)
    if evaluations is None or evaluations > 4 * len(names):
        names = having_effect(kind, fitted, prepared, names)
    budget = evaluations or _EVALUATIONS_A_PARAMETER * len(names)
    workers = min(jobs or usable_cores(), _MOST_JOBS)
    values = _search(kind, fitted, prepared, names, budget, workers, seed, progress)

    before = score(kind, trials, start, held_out=True)
    for changes in _retreats(start, setup, values):
        candidate = start.with_values(changes)
        after = score(kind, trials, candidate, held_out=True)
        gain = before.cost - after.cost
        if is_better(after, before) and (
            has_truth or is_safe_without_truth(kind, trials, start, candidate, gain)
        ):
            return Tuning(kind, trials, start, candidate, before, after, names)
    return Tuning(kind, trials, start, start, before, before, names)


def _retreats(start: Any, setup: dict[str, Any], values: dict[str, float]) -> list[dict[str, Any]]:
    """Return the whole fit, and then ever more cautious parts of it."""
    halfway = {
        name: float(f'{np.sqrt(value * (getattr(start, name) or value)):.3g}')
        for name, value in values.items()
    }
    raised = {name: value for name, value in values.items() if value > getattr(start, name)}
    slow = {name: value for name, value in raised.items() if specs(type(start))[name].needs_truth}
    parts = setup | values, setup | halfway, setup | raised, setup | slow, setup, slow
    return [part for index, part in enumerate(parts) if part and part not in parts[:index]]


def _search(
    kind: str,
    trials: Sequence[Trial],
    start: Any,
    names: Sequence[str],
    budget: int,
    jobs: int,
    seed: int,
    progress: bool,
) -> dict[str, float]:
    if not names:
        return {}
    limits = specs(type(start))
    low, high = np.log([limits[name].search for name in names]).T  # type: ignore[arg-type]
    given = np.array([getattr(start, name) for name in names])
    origin = np.log(np.where(given > 0, given, np.exp(low)))
    has_truth = trials[0].truth is not None
    pull, idle = (
        (_PULL_WITH_TRUTH, _IDLE_WITH_TRUTH) if has_truth else (_PULL_WITHOUT, _IDLE_WITHOUT)
    )
    slow = np.array([limits[name].needs_truth for name in names]) & KINDS[kind].has_anchors

    def values_at(point: Array) -> dict[str, float]:
        # What is scored is what will be written, to the digit.
        moved = ((name, x) for name, x, x0 in zip(names, point, origin) if x != x0)
        return {
            name: min(max(float(f'{np.exp(x):.3g}'), limits[name].low), limits[name].high)
            for name, x in moved
        }

    with (
        scoring(kind, trials, jobs) as costs_of,
        progress_bar(budget, 'tune', 'replay', progress) as advance,
    ):

        def evaluate(points: Sequence[Array]) -> list[float]:
            costs = []
            batch = [start.with_values(values_at(point)) for point in points]
            for point, cost in zip(points, costs_of(batch)):
                pulls = np.where(slow & (point < origin), _PULL_ON_SLOW_ERRORS, pull)
                costs.append(cost + float(pulls @ np.square(point - origin)))
                advance(1)
            return costs

        search = Search(
            evaluate, origin, np.minimum(low, origin), np.maximum(high, origin), budget
        )
        return values_at(search.run(np.random.default_rng(seed), idle))
