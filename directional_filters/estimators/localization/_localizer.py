"""Odometry and checked bearings in, a belief about the pose out. Times are in seconds."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from directional_filters.estimators._measurements import BearingMeasurement, Pose, Vector
from directional_filters.estimators.localization import _state as state
from directional_filters.estimators.localization._hypotheses import (
    Hypotheses,
    Hypothesis,
    Outcome,
    Summary,
)
from directional_filters.estimators.localization._noise import ErrorModel
from directional_filters.estimators.localization._odometer import Odometer, Reading, Twist, between
from directional_filters.estimators.localization._parameters import LocalizationParameters
from directional_filters.estimators.localization._search import around_landmark, with_pose
from directional_filters.estimators.localization._slow_errors import SlowErrors
from directional_filters.estimators.localization._supervision import Belief, FitCheck
from directional_filters.estimators.localization._thresholds import THRESHOLDS
from directional_filters.models.planar_odometry import Motion, OdometryNoise
from directional_filters.numerics._types import Array


class Moment(NamedTuple):
    """When an estimate is wanted: the odometer's reading and twist, for this excess delay."""

    reading: Reading
    twist: Twist
    delay: float
    noise: OdometryNoise

    def estimate(self, mean: Array, covariance: Array, reading: Reading) -> tuple[Array, Array]:
        """Return the pose and its covariance, given the leading states at another reading."""
        instant = state.Instant(between(reading, self.reading), self.twist, self.delay)
        return state.estimate_at(mean, covariance, instant, self.noise)


class Ending(NamedTuple):
    """The best hypothesis of a belief that has ended, and why; empty if the input ended."""

    last: Hypothesis
    ambiguous: bool
    cause: str


class Localizer:
    """The state stands at the latest bearing, so bearings may arrive after later odometry.

    `note` gets the name of each restart.
    """

    def __init__(self, parameters: LocalizationParameters, note: Callable[[str], None]) -> None:
        self.odometer = Odometer()
        self.errors = ErrorModel(parameters)
        self.belief: Belief | None = None
        self._endings: list[Ending] | None = None
        self.fit = FitCheck()
        self._note = note
        self._summary: Summary | None = None
        self._reach = math.inf
        self._last_bearing = Reading(0.0)

    def forget(self) -> None:
        """Start again on another clock, with what is known of the noise."""
        if self.belief is not None:
            self._end(self.belief.tracked, 'clock_restart')
        self.errors.slow = SlowErrors()
        self.belief, self.odometer, self._last_bearing = None, Odometer(), Reading(0.0)

    def moment(self, t: float) -> Moment:
        delay = 0.0 if self.belief is None else float(self.belief.tracked.best.mean[state.DELAY])
        t -= self.errors.parameters.odom_delay + delay
        return Moment(
            self.odometer.at(t), self.odometer.twist_near(t), delay, self.errors.odometry
        )

    def estimate(self, moment: Moment) -> tuple[Array, Array, bool]:
        """Return the pose, its covariance, and whether it is ambiguous. There must be a belief."""
        assert self.belief is not None
        summary = self._summary = self._summary or self.belief.summary()
        reading = self.belief.tracked.best.reading
        pose, covariance = moment.estimate(summary.mean, summary.covariance, reading)
        if self.fit.doubt is not None:
            return pose, covariance + self.fit.doubt, True
        return pose, covariance, summary.ambiguous or is_heading_unknown(covariance)

    def catch_up(self, t: float) -> None:
        """Predict up to where no more bearings are expected, once that is a step ahead."""
        parameters = self.errors.parameters
        settled = t - parameters.odom_delay - min(parameters.max_delay, THRESHOLDS.longest_wait)
        if self.belief and settled - self.belief.tracked.best.reading.t > THRESHOLDS.longest_step:
            self._predict(self.belief, self.odometer.at(settled))
        self.odometer.forget_before(settled - parameters.max_delay - THRESHOLDS.longest_wait)

    def _predict(
        self, belief: Belief, reading: Reading, slot: int = -1, kept: float = 1.0
    ) -> None:
        step = self.errors.prediction(between(belief.tracked.best.reading, reading), slot, kept)
        for bank in belief.banks:
            bank.predict(step, reading, keep_parents=self._endings is not None)
        self._summary = None

    def set_pose(self, t: float, pose: Array, covariance: Array) -> None:
        """Replace the belief by one hypothesis."""
        reading = self.moment(t).reading
        start = with_pose(self._template(reading), pose, covariance)
        start.reading, self._reach = reading, math.inf
        self._begin(Hypotheses([start]), 'initial_pose_restart')

    def is_too_soon(self, t: float, bearing: BearingMeasurement) -> bool:
        """Tell whether a search would pay dearly for a bearing that repeats a recent one."""
        count = sum(len(bank.members) for bank in self.belief.banks) if self.belief else 0
        last = self.errors.slow.last_seen((bearing.frame, bearing.target))
        return count > THRESHOLDS.many_hypotheses and abs(t - last) < THRESHOLDS.search_pause

    def add_bearing(
        self, t: float, bearing: BearingMeasurement, mount: Pose, landmark: Vector, reach: float
    ) -> Outcome | None:
        """Take in an azimuth. The first of a search has no prediction, and so no outcome."""
        reading, _, delay, _ = self.moment(t)
        sighting, kept = self.errors.sighting(t, bearing, mount, landmark)
        belief, stands = self.belief, reading
        if belief is not None:
            stands = max(reading, belief.tracked.best.reading)
            self._predict(belief, stands, sighting.slot, kept)
        instant = state.Instant(between(stands, reading), self.odometer.twist_at(reading.t), delay)
        since, self._last_bearing = between(self._last_bearing, stands), stands

        def search() -> Hypotheses:
            self._reach = reach
            members = around_landmark(self._template(stands), instant, sighting, reach)
            return Hypotheses(members)

        if belief is None or all(_is_lost(each, landmark) for each in belief.tracked.members):
            self._begin(search(), 'lost_restart')
            return None
        if reach > THRESHOLDS.range_ratio * self._reach and not belief.is_confirmed:
            self._begin(search(), '')  # The map has proved larger than the area of the search.
            return None
        previous = belief.tracked
        outcome = belief.update(bearing.target, instant, sighting, search, self.fit.is_refuted)
        if belief.tracked is not previous:
            self._end(previous, 'carried_off_restart')
        elif self._learn(belief.tracked.best, bearing, sighting, since, outcome):
            self._end(belief.tracked, 'noise_restart')
            self.belief = None  # What it has learnt of the robot's errors is spoilt too.
            self._begin(search(), '')
        assert self.belief is not None
        self.fit.judge(t, bearing, self.errors, self.belief.tracked.best.mean, reach)
        return outcome

    def _learn(
        self,
        best: Hypothesis,
        bearing: BearingMeasurement,
        sighting: state.Sighting,
        since: Motion,
        outcome: Outcome,
    ) -> bool:
        """Correct the noise, and tell whether the belief has trusted this sensor far too much."""
        slow, slot = self.errors.slow[bearing.frame, bearing.target], sighting.slot
        slow.count(outcome.used, not outcome.fit.distance < THRESHOLDS.surprise)
        if not outcome.used:
            return False
        if slot >= 0:
            slow.learn(best.mean[slot] ** 2 + best.covariance[slot, slot])
        self.errors.learn(bearing.frame, sighting, since, outcome.fit)
        return self.errors.take_underestimate(bearing.frame)

    def _template(self, reading: Reading) -> Hypothesis:
        """Return what is known of the robot's errors, for a new hypothesis to start from."""
        best = None if self.belief is None else self.belief.tracked.best
        # Errors that large may have come from a wrong pose.
        if best and max(self.errors.excesses(best.mean).values()) < THRESHOLDS.unusual_error:
            return best
        return Hypothesis(np.zeros(state.SIZE), np.diag(self.errors.variances), 0.0, reading)

    def _begin(self, hypotheses: Hypotheses, cause: str) -> None:
        if self.belief is not None:
            self._end(self.belief.tracked, cause)
        self.belief, self._summary = Belief(hypotheses), None

    def _end(self, hypotheses: Hypotheses, cause: str) -> None:
        if self._endings is not None:
            ambiguous = hypotheses.summary().ambiguous or self.fit.doubt is not None
            self._endings.append(Ending(hypotheses.best, ambiguous, cause))
        if cause:
            self._note(cause)
            self.errors.slow.pardon()
        if cause in ('initial_pose_restart', 'clock_restart'):
            self.fit = FitCheck()  # Any other pose must first prove itself.

    def keep_history(self) -> None:
        """From here on, hypotheses keep their ancestors, for smoothing."""
        self._endings = []

    def take_history(self) -> list[Ending]:
        """Return the ending of each belief since `keep_history`, and keep no more."""
        if self.belief is not None:
            self._end(self.belief.tracked, '')
        endings, self._endings = self._endings or [], None
        return endings


def is_heading_unknown(covariance: Array) -> bool:
    return bool(covariance[2, 2] > THRESHOLDS.widest_heading**2)


def _is_lost(member: Hypothesis, landmark: Vector) -> bool:
    """Tell whether a hypothesis is too wide for a bearing to be linear over it."""
    distance = max(
        math.hypot(landmark[0] - member.mean[0], landmark[1] - member.mean[1]),
        THRESHOLDS.least_lost_range,
    )
    variance = member.covariance[0, 0] + member.covariance[1, 1]
    too_wide = not variance < (THRESHOLDS.widest_share * distance) ** 2
    return too_wide or member.covariance[2, 2] > THRESHOLDS.lost_heading**2
