"""Faults in the input: counted by reason, and told once in a while."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Mapping
from typing import NamedTuple

_REPEAT_AFTER = 30 * 10**9
_CURRENT_FOR = 10 * 10**9
_MOST_PROBLEMS = 64


class Problem(NamedTuple):
    """A health check that fired. docs/troubleshooting.md lists the names.

    text: what was seen, its likely cause and the remedy. subject: the sensor, if there are many.
    settings: the parameter values that mend it, as they are written after `-p NAME:=`.
    """

    name: str
    text: str
    subject: str = ''
    settings: Mapping[str, str] = {}

    def __str__(self) -> str:
        return f'{self.name}: {self.text}'


class Faults:
    """`rejections` counts what was left out, and `repairs` what was used after a substitution.

    A warning tells of untidy input that is dealt with. A problem makes the estimates doubtful.
    """

    def __init__(self) -> None:
        self.rejections: Counter[str] = Counter()
        self.repairs: Counter[str] = Counter()
        self.now = 0
        self._told: dict[str, tuple[int, str]] = {}
        self._untold: deque[str] = deque(maxlen=64)
        self._problems: dict[tuple[str, str], tuple[int, Problem]] = {}

    def reject(self, reason: str, text: str, count: int = 1) -> None:
        self.rejections[reason] += count
        self.warn(reason, text)

    def repair(self, reason: str, text: str) -> None:
        self.repairs[reason] += 1
        self.warn(reason, text)

    def report(self, problem: Problem) -> None:
        """Note a problem, or renew it. The latest of each name and subject is kept."""
        key = problem.name, problem.subject
        if key in self._problems or len(self._problems) < _MOST_PROBLEMS:
            self._problems[key] = self.now, problem
            reason = ' '.join(key).strip()
            self.warn(reason, problem.text)
            self._told[reason] = self._told[reason][0], problem.text

    def withdraw(self, problem: Problem) -> None:
        """Forget a problem that a better diagnosis has replaced."""
        self._problems.pop((problem.name, problem.subject), None)
        self._told.pop(f'{problem.name} {problem.subject}'.strip(), None)

    def settle_problems(self) -> None:
        """Let no problem be current until it is reported again."""
        past = self.now - _CURRENT_FOR
        self._problems = {key: (past, problem) for key, (_, problem) in self._problems.items()}

    def problems(self) -> list[Problem]:
        """Return every problem that was reported."""
        return [problem for _, (_, problem) in sorted(self._problems.items())]

    def current_problems(self) -> list[Problem]:
        """Return the problems that were reported or renewed lately."""
        found = (self._problems[key] for key in sorted(self._problems))
        return [problem for when, problem in found if abs(self.now - when) < _CURRENT_FOR]

    def is_due(self, reason: str) -> bool:
        """Tell whether a warning for this reason would be passed on now."""
        return reason not in self._told or abs(self.now - self._told[reason][0]) >= _REPEAT_AFTER

    def warn(self, reason: str, text: str) -> None:
        if self.is_due(reason):
            self._told[reason] = self.now, text
            self._untold.append(text)

    def take_warnings(self) -> list[str]:
        taken = list(self._untold)
        self._untold.clear()
        return taken

    def current_warnings(self, reasons: tuple[str, ...]) -> list[str]:
        """Return the warnings of these reasons that were given lately."""
        told = (self._told[reason] for reason in reasons if reason in self._told)
        return [text for when, text in told if abs(self.now - when) < 1.2 * _REPEAT_AFTER]

    def latest_warnings(self) -> dict[str, str]:
        """Return the last warning of each reason."""
        return {reason: text for reason, (_, text) in self._told.items()}
