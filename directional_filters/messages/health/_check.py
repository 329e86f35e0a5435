"""What a comparison of sensors tells the pipeline."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from directional_filters.estimators._measurements import Measurement
from directional_filters.messages._faults import Problem


class Verdict(NamedTuple):
    """problems: what is wrong. withheld: the readings that the estimator is not to have.

    doubt: the error that the estimates may have unknown to the estimator, in the form that the
    check's `widen` takes; empty if there is none.
    """

    problems: tuple[Problem, ...] = ()
    withheld: frozenset[str] = frozenset()
    doubt: tuple[float, ...] = ()


def diagnosis(name: str, subject: str, finding: str, **values: Any) -> Problem:
    """Return a problem whose text ends with the parameters to set."""
    # A ROS node takes 2 for an integer, so floats keep their point.
    settings = {
        key: repr(float(f'{value:.4g}')) if isinstance(value, float) else value
        for key, value in values.items()
    }
    remedy = ' and '.join(f'{key}:={value}' for key, value in settings.items())
    return Problem(name, f'{finding} Set {remedy}.' if remedy else finding, subject, settings)


class Backoff:
    """Spaces out a search that keeps finding nothing new, since it costs milliseconds."""

    def __init__(self, shortest: int, longest: int) -> None:
        self._shortest, self._longest = shortest, longest
        self._wait, self._waited = shortest, 0
        self._state: object = None

    def is_due(self, state: object) -> bool:
        """Count a step. A state that differs from the last brings the search forward."""
        self._waited += 1
        if state != self._state:
            self._state, self._wait = state, self._shortest
        if self._waited < self._wait:
            return False
        self._waited, self._wait = 0, min(self._wait + self._shortest, self._longest)
        return True


class SensorCheck:
    """Compares a kind's sensors with each other. This one finds nothing."""

    def observe(self, measurement: Measurement) -> Verdict | None:
        """Take in a measurement, and return a verdict if one is due. It holds until the next."""
        return None

    def withhold(self, measurement: Any, withheld: frozenset[str]) -> Measurement | None:
        """Return what is left of a measurement without these readings."""
        return measurement

    def widen(self, estimates: Mapping[str, Any], doubt: tuple[float, ...]) -> dict[str, Any]:
        """Return the columns of these estimates that change when they allow for the doubt."""
        return {}
