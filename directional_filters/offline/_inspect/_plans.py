"""A replay that may fit a recording. It is tried before its command is offered."""

from __future__ import annotations

import shlex
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from directional_filters.errors import InputError
from directional_filters.messages._faults import Problem
from directional_filters.messages._kinds import make_pipeline
from directional_filters.messages._parameter_files import read_parameters
from directional_filters.offline._inspect._remedies import find_remedies
from directional_filters.offline._recordings._recording import Recording
from directional_filters.offline._recordings._roles import (
    select_topics,
)
from directional_filters.offline._replay import Replay
from directional_filters.offline._truth import TRUTH_TYPES

_MOST_ESTIMATES = 200_000  # of a trial, which is half an hour at 100 Hz
_UNSEEN = ('too_many_targets', 'too_late', 'future_stamp')


@dataclass
class Plan:
    """topics: by role, for every role. notes: what the command leaves unsolved.

    problems: the health checks that fire without the remedies among the settings.
    lacks: what the user must add before it can be tried.
    """

    kind: str
    topics: dict[str, list[str]]
    settings: dict[str, str] = field(default_factory=dict)
    truth: str | None = None
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    lacks: str = ''
    command: str | None = None


def try_plan(plan: Plan, recording: Recording, options: list[str]) -> None:
    """Run the plan, with the remedies that its problems call for, and write down its command.

    options: those with which the recording was opened.
    """
    fed = (name for names in plan.topics.values() for name in names)
    # The recording's own warning says what to add for a topic that is in doubt.
    if plan.lacks or not recording.doubts.keys().isdisjoint(fed):
        plan.notes += filter(None, [plan.lacks])
        return
    runs = {}

    def problems_with(settings: Mapping[str, str]) -> list[Problem]:
        pipeline = make_pipeline(plan.kind, read_parameters(plan.kind, settings=settings.items()))
        chosen = _needed_choices(plan, recording, pipeline)
        truth_types = TRUTH_TYPES[plan.kind]
        selection = select_topics(recording, pipeline, chosen, plan.truth, truth_types)
        run = Replay(recording, pipeline, selection)
        for _ in run.chunks():
            if run.estimates >= _MOST_ESTIMATES:
                break
        runs[frozenset(settings.items())] = run, chosen
        return pipeline.faults.problems()

    try:
        plan.settings, problems = find_remedies(plan.settings, problems_with)
        plan.problems = list(map(str, problems))
        run, chosen = runs[frozenset(plan.settings.items())]
        run.require_estimates()
    except InputError as error:
        plan.notes.append(str(error))
        return
    if run.estimates >= _MOST_ESTIMATES:
        plan.notes.append(f'The health checks saw the first {run.estimates} samples only.')
    # The surveys see each topic alone; these faults show only in the filter.
    faults = run.faults().items()
    plan.notes += [text for reason, text in faults if 'frame' in reason or reason in _UNSEEN]
    path = str(recording.path)
    words = ['directional-filters', 'replay', plan.kind, './' * path.startswith('-') + path]
    words += options
    for option, pairs in (('--topic', chosen), ('-p', plan.settings.items())):
        words += [word for name, value in pairs for word in (option, f'{name}:={value}')]
    plan.command = shlex.join(words + (['--truth', plan.truth] if plan.truth else []))


def _needed_choices(plan: Plan, recording: Recording, pipeline: Any) -> list[tuple[str, str]]:
    """Return the pairs for --topic without which replay would choose otherwise."""
    chosen = [(role, name) for role, names in plan.topics.items() for name in names or ['']]
    for role, names in plan.topics.items():
        fewer = [pair for pair in chosen if pair[0] != role]
        try:
            selection = select_topics(
                recording, pipeline, fewer, plan.truth, TRUTH_TYPES[plan.kind]
            )
        except InputError:
            continue
        if selection.topics_of(role) == names:
            chosen = fewer
    return chosen
