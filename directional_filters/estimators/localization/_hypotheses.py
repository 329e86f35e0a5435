"""The belief as a weighted sum of Kalman filters (Alspach and Sorenson, IEEE TAC 17(4), 1972)."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from directional_filters.distributions.se2 import SE2Dirac
from directional_filters.estimators.localization import _state as state
from directional_filters.estimators.localization._odometer import Reading
from directional_filters.estimators.localization._state import MOTION_SIZE, Fit
from directional_filters.estimators.localization._thresholds import THRESHOLDS
from directional_filters.models.planar_odometry import Motion, OdometryNoise
from directional_filters.numerics._angles import centered
from directional_filters.numerics._matrices import whitener_of
from directional_filters.numerics._types import Array

_PUSH = state.Prediction(
    Motion(blind=1.0),
    OdometryNoise(0.0, 0.0, 0.0, 0.0, 0.0, THRESHOLDS.push**2),
    np.ones(state.SIZE),
    np.zeros(state.SIZE),
)


@dataclass(slots=True, eq=False)
class Hypothesis:
    """A state at a reading of the odometer.

    While smoothing, it keeps its parent, the prediction from there, and its bearing's correction.
    """

    mean: Array
    covariance: Array
    log_weight: float
    reading: Reading
    parent: Hypothesis | None = None
    prediction: state.Prediction | None = None
    correction: Array | None = None


class Summary(NamedTuple):
    """The moments of the first MOTION_SIZE states."""

    mean: Array
    covariance: Array
    ambiguous: bool


class Outcome(NamedTuple):
    """A bearing's fit to the best hypothesis, whether that one used it, and its likelihood."""

    fit: Fit
    used: bool
    log_likelihood: float


class Hypotheses:
    """The members' weights sum to one, and the best stands first."""

    def __init__(self, members: list[Hypothesis]) -> None:
        self.members = members
        self._surprises: deque[bool] = deque(maxlen=THRESHOLDS.doubt_window)
        self._normalize()

    @property
    def best(self) -> Hypothesis:
        return self.members[0]

    @property
    def is_doubted(self) -> bool:
        """Whether half of the latest bearings were surprising."""
        return 2 * sum(self._surprises) >= THRESHOLDS.doubt_window

    def summary(self) -> Summary:
        return summarize(self.members, self.weights())

    def weights(self, total: float = 1.0) -> list[float]:
        return [total * math.exp(member.log_weight) for member in self.members]

    def predict(self, step: state.Prediction, reading: Reading, keep_parents: bool) -> None:
        self.members = [_predicted(each, step, reading, keep_parents) for each in self.members]

    def update(self, instant: state.Instant, sighting: state.Sighting) -> Outcome:
        """Weigh and correct each member by a bearing, which may be of another landmark."""
        fits: dict[Hypothesis, tuple[Fit, bool]] = {}
        first, *_ = [_branch(member, instant, sighting, fits) for member in self.members]
        was_sure = math.exp(self.best.log_weight) > 0.5
        is_surprise = not first.distance < THRESHOLDS.surprise
        # A first surprise may mean slipping wheels or a push. Many pushes would explain anything.
        if (
            was_sure
            and is_surprise
            and not any(self._surprises)
            and abs(first.residual) < 2 * THRESHOLDS.push
        ):
            pushed = _predicted(self.best, _PUSH, self.best.reading, self.best.parent is not None)
            pushed.log_weight += THRESHOLDS.pushed
            _branch(pushed, instant, sighting, fits)
        self.members = list(fits)
        log_likelihood = self._normalize()
        if len(fits) > 1:
            self._reduce()
        fit, used = fits[self.best]
        self._surprises.append(is_surprise if was_sure else not fit.distance < THRESHOLDS.surprise)
        return Outcome(fit, used, log_likelihood)

    def _normalize(self) -> float:
        """Sort the members, scale their weights, and return the log of the former sum."""
        self.members.sort(key=lambda member: -member.log_weight)
        top = self.best.log_weight
        total = top + math.log(sum(math.exp(member.log_weight - top) for member in self.members))
        for member in self.members:
            member.log_weight -= total
        return total

    def _reduce(self) -> None:
        """Drop the negligible members, and give each one's weight to a better one at its pose."""
        least = self.best.log_weight + THRESHOLDS.negligible
        members = [member for member in self.members if member.log_weight > least]
        poses = np.array([member.mean[:3] for member in members])
        weights = np.exp([member.log_weight for member in members])
        self.members = []
        for index, member in enumerate(members):
            if weights[index] > 0 and len(self.members) < THRESHOLDS.most_hypotheses:
                same = _distances(member, poses) < THRESHOLDS.same_pose
                member.log_weight = math.log(weights[same].sum())
                weights[same] = 0.0
                self.members.append(member)
        self._normalize()


def _predicted(
    parent: Hypothesis, step: state.Prediction, reading: Reading, keep_parent: bool
) -> Hypothesis:
    mean, covariance, _ = state.predict(parent.mean, parent.covariance, step)
    lineage = (parent, step) if keep_parent else (None, None)
    return Hypothesis(mean, covariance, parent.log_weight, reading, *lineage)


def _branch(
    member: Hypothesis,
    instant: state.Instant,
    sighting: state.Sighting,
    children: dict[Hypothesis, tuple[Fit, bool]],
) -> Fit:
    """Add what a member becomes, each with the bearing's fit and whether it used the bearing."""
    fit, correction, mean, covariance = state.try_bearing(
        member.mean, member.covariance, instant, sighting
    )
    true = (1.0 - sighting.misnamed) * fit.density if math.isfinite(fit.density) else 0.0
    stray = sighting.misnamed / math.tau
    # A false bearing that the prediction is too wide to refuse would spoil it for good.
    is_wide = fit.variance > THRESHOLDS.untestable * (sighting.variance + sighting.slow_variance)
    if not (is_wide and true > 0.01 * stray):
        true, stray = (true + stray, 0.0) if true > stray else (0.0, true + stray)
    if true:
        weight, lineage = member.log_weight + math.log(true), (member.parent, member.prediction)
        used = Hypothesis(mean, covariance, weight, member.reading, *lineage, correction)
        children[used] = fit, True
    if stray:
        children[replace(member, log_weight=member.log_weight + math.log(stray))] = fit, False
    return fit


def _offsets(means: Array, center: Array) -> Array:
    offsets = means - center
    offsets[:, 2] = centered(offsets[:, 2])
    return offsets


def _distances(member: Hypothesis, poses: Array, leeway: float = 0.0) -> Array:
    """Return the squared Mahalanobis distances of poses from a member's, widened by `leeway`."""
    whitener = whitener_of(member.covariance[:3, :3] + leeway**2 * np.eye(3))
    return np.sum(np.square(_offsets(poses, member.mean[:3]) @ whitener.T), axis=1)


def summarize(members: list[Hypothesis], weights: list[float]) -> Summary:
    """Return the moments of weighted hypotheses, of which the first is the one to follow."""
    best, leading = members[0], slice(MOTION_SIZE)
    mean, covariance = best.mean[leading], best.covariance[leading, leading].copy()
    near = 1.0
    if len(members) > 1:
        shares = np.array(weights)
        means = np.array([member.mean[leading] for member in members])
        near = float(
            shares @ (_distances(best, means[:, :3], THRESHOLDS.leeway) < THRESHOLDS.near_pose)
        )
        mean = shares @ means
        mean[2] = SE2Dirac(means[:, [2, 0, 1]], shares).mean[0]
        offsets = _offsets(means, mean)
        spreads = np.array([member.covariance[leading, leading] for member in members])
        covariance = np.tensordot(shares, spreads, 1) + (offsets.T * shares) @ offsets
    return Summary(mean, covariance, near < THRESHOLDS.confidence)
