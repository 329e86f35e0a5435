"""The health checks' remedies, each tried on the recording before it is offered."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from directional_filters.errors import InputError
from directional_filters.messages._faults import Problem

_MOST_TRIALS = 5
# A boat or an aircraft accelerates as a car does, and only the user knows which this is.
_USERS_CHOICE = ('vehicle_motion',)


def find_remedies(
    settings: Mapping[str, str], problems_with: Callable[[Mapping[str, str]], list[Problem]]
) -> tuple[dict[str, str], list[Problem]]:
    """Return the settings with which the fewest problems remain, and all that were met.

    One fault can hide another, so the remedies are applied in turn.
    """
    settings = dict(settings)
    remaining = problems_with(settings)
    met = {(problem.name, problem.subject): problem for problem in remaining}
    tried: list[Mapping[str, str]] = []
    while len(tried) < _MOST_TRIALS:
        problem = next((it for it in remaining if it.settings and it.settings not in tried), None)
        if problem is None:
            break
        tried.append(problem.settings)
        if problem.name in _USERS_CHOICE:
            continue
        try:
            after = problems_with({**settings, **problem.settings})
        except InputError:
            continue
        key = problem.name, problem.subject
        if all((other.name, other.subject) != key for other in after):
            settings |= problem.settings
            remaining = after
            met |= {(it.name, it.subject): it for it in after if (it.name, it.subject) not in met}
        else:
            text = f'{problem.text} On this recording that does not remove the problem.'
            met[key] = problem._replace(text=text)
    return settings, list(met.values())
