"""What is settled before the search: modes, the anchors, and which names to search."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from directional_filters.estimators._table import specs
from directional_filters.offline.tuning._decoding import Decoded
from directional_filters.offline.tuning._mounting import fit_anchors
from directional_filters.offline.tuning._trials import Trial, measurements_of, score

_CLEAR_GAIN = 0.02  # The share of the error that a less simple setup must save.
_MOST_FOLDS = 4


def choose_modes(
    kind: str, trials: Sequence[Trial], start: Any, keep: Collection[str]
) -> dict[str, Any]:
    """Return the choices, such as the platform, that clearly lower the error against the truth."""
    chosen: dict[str, Any] = {}
    for name, spec in specs(type(start)).items():
        if spec.try_choices and name not in keep and trials[0].truth is not None:
            others = [choice for choice in spec.choices if choice != getattr(start, name)]
            options = [chosen, *(chosen | {name: choice} for choice in others)]
            chosen = options[
                _simplest_best(kind, [(trials, start.with_values(o)) for o in options])
            ]
    return chosen


def choose_anchors(
    kind: str,
    trials: Sequence[Trial],
    recordings: Sequence[Decoded],
    start: Any,
    keep: Collection[str],
) -> tuple[dict[str, Any], Sequence[Trial]]:
    """Return the anchors' calibration, and the trials on which to fit the rest.

    A calibration flatters the recordings that it was fitted to, and the uncertainty would be tuned
    to that. So each of several trials is given the calibration that the others yield.
    """
    if trials[0].truth is None or trials[0].truth.has_sets:
        return {}, trials
    recorded = [measurements_of(recording.items) for recording in recordings]

    def fit(rows: Sequence[int]) -> list[dict[str, Any]]:
        found = fit_anchors(kind, [trials[k] for k in rows], [recorded[k] for k in rows], start)
        return [{k: v for k, v in values.items() if k not in keep} for values in found]

    rows, folds = range(len(trials)), min(len(trials), _MOST_FOLDS)
    whole = fit(rows)
    apart = [fit([k for k in rows if k % folds != fold]) for fold in range(folds) if folds > 1]
    options: list[tuple[Sequence[Trial], Any]] = [(trials, start)]
    for index, values in enumerate(whole):
        own = [start.with_values(values | each[index]).anchors for each in apart or [whole]]
        crossed = [replace(trial, anchors=own[k % folds]) for k, trial in enumerate(trials)]
        options.append((crossed, start))
    # One recording alone is too little to judge a calibration by how it carries over.
    plain = [(trials, start.with_values(values)) for values in [{}, *whole]]
    best = _simplest_best(kind, options if folds > 2 else plain)
    return [{}, *whole][best], options[best][0]


def having_effect(
    kind: str, trials: Sequence[Trial], start: Any, names: Sequence[str]
) -> tuple[str, ...]:
    """Return the names without those, such as an absent sensor's, that change nothing at all."""
    unchanged = [score(kind, [trial], start, held_out=False).cost for trial in trials]

    def matters(name: str) -> bool:
        low, high = specs(type(start))[name].search  # type: ignore[misc]
        changed = start.with_values({name: low if getattr(start, name) >= high else high})
        costs = (score(kind, [trial], changed, held_out=False).cost for trial in trials)
        return any(new != old for new, old in zip(costs, unchanged))

    return tuple(filter(matters, names))


def _simplest_best(kind: str, options: Sequence[tuple[Sequence[Trial], Any]]) -> int:
    """Return the option with the least error. Each must clearly beat those before it."""
    errors = [score(kind, *option, held_out=False).error for option in options]
    best = 0
    for index, error in enumerate(errors):
        if error < errors[best] - _CLEAR_GAIN:
            best = index
    return best
