"""Whether to believe the tracked pose, or a search for another one."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

from directional_filters.estimators.localization._hypotheses import (
    Hypotheses,
    Outcome,
    Summary,
    summarize,
)
from directional_filters.estimators.localization._state import Instant, Sighting
from directional_filters.estimators.localization._thresholds import THRESHOLDS

_DECISIVE = math.log(THRESHOLDS.confidence / (1.0 - THRESHOLDS.confidence))


class Belief:
    """The tracked hypotheses, and while bearings contradict them, those of a search.

    The two compete by their likelihood ratio. One landmark may be misidentified every time, or
    have been moved, so each landmark's share of that ratio is limited.
    """

    def __init__(self, tracked: Hypotheses) -> None:
        self.tracked = tracked
        self.search: Hypotheses | None = None
        self._prior_odds = 0.0
        self._evidence: dict[str, float] = defaultdict(float)
        self._agreed: set[str] = set()

    @property
    def banks(self) -> list[Hypotheses]:
        return [self.tracked] if self.search is None else [self.tracked, self.search]

    @property
    def is_confirmed(self) -> bool:
        return len(self._agreed) >= THRESHOLDS.enough_landmarks

    @property
    def _odds(self) -> float:
        """The log odds of the search."""
        return self._prior_odds + sum(self._evidence.values())

    def summary(self) -> Summary:
        if self.search is None or self._odds < -_DECISIVE:
            return self.tracked.summary()
        share = 1.0 / (1.0 + math.exp(-self._odds))
        weights = self.tracked.weights(1.0 - share) + self.search.weights(share)
        return summarize(self.tracked.members + self.search.members, weights)

    def update(
        self,
        name: str,
        instant: Instant,
        sighting: Sighting,
        search: Callable[[], Hypotheses],
        distrusted: bool,
    ) -> Outcome:
        """Take in a bearing to this landmark. A `distrusted` pose has a search at even odds."""
        outcome = self.tracked.update(instant, sighting)
        if outcome.used and not self.is_confirmed:
            self._agreed.add(name)
        if self.search is not None:
            rival, most = self.search.update(instant, sighting), THRESHOLDS.landmark_evidence
            evidence = self._evidence[name] + rival.log_likelihood - outcome.log_likelihood
            self._evidence[name] = min(evidence, most)
            if self._odds > _DECISIVE:
                self.tracked, self.search, self._agreed = self.search, None, set(self._evidence)
                return rival
            if (
                self.search.is_doubted
                or self._odds < self._prior_odds - _DECISIVE
                or (not self.tracked.is_doubted and self._odds < -_DECISIVE)
            ):
                self.search = None
        is_contradicted = self.tracked.is_doubted and outcome.fit.distance > THRESHOLDS.surprise
        if self.search is None and (is_contradicted or distrusted):
            is_trusted = self.is_confirmed and not distrusted
            self._prior_odds = THRESHOLDS.carried_off if is_trusted else 0.0
            self._evidence.clear()
            self.search = search()
        return outcome
