"""Whether to believe the tracked pose, a search for another one, or neither."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np

from directional_filters.estimators._measurements import BearingMeasurement
from directional_filters.estimators.localization._hypotheses import (
    Hypotheses,
    Outcome,
    Summary,
    summarize,
)
from directional_filters.estimators.localization._noise import ErrorModel
from directional_filters.estimators.localization._state import Instant, Sighting
from directional_filters.estimators.localization._thresholds import THRESHOLDS
from directional_filters.numerics._types import Array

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


class FitCheck:
    """Finds the landmarks, odometry and mountings that are not as described.

    misfits: the name and target of an event for each, as of the last bearing.
    doubt: while no pose may be right, the covariance of any pose within reach; else None.
    is_refuted: the misfits have lasted, so that the doubt stays until they have long been gone.
    """

    def __init__(self) -> None:
        self.misfits: list[tuple[str, str]] = []
        self.doubt: Array | None = None
        self.is_refuted = False
        self._doubted = -math.inf

    def judge(
        self, t: float, bearing: BearingMeasurement, errors: ErrorModel, mean: Array, reach: float
    ) -> None:
        """Look at the best hypothesis's `mean`, once it has taken in this bearing."""
        slow, excesses = errors.slow, errors.excesses(mean)
        self.misfits = [(name, '') for name, n in excesses.items() if n > THRESHOLDS.unusual_error]
        if slow[bearing.frame, bearing.target].is_misfit:
            self.misfits.append(('landmark_misfit', bearing.target))
        since = t - THRESHOLDS.misfit_memory
        if self.misfits or self.is_refuted:
            if max(excesses.values()) > THRESHOLDS.absurd_error or slow.contradict_pose(since):
                self.is_refuted, self._doubted = True, t
            elif self._doubted < since and slow.support_pose(since):
                self.is_refuted = False
        is_doubted = slow.dispute_pose(since) or self.is_refuted
        self.doubt = np.diag(np.square([reach, reach, math.pi]) / 3) if is_doubted else None
