"""The error that successive bearings to one landmark share: which state holds it, and its size."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from directional_filters.estimators.localization._state import SLOTS, SLOW
from directional_filters.estimators.localization._thresholds import THRESHOLDS

_WIDEST = 1e4  # A hundred times the deviation.


@dataclass(slots=True)
class SlowError:
    """That of one sensor's bearings to one landmark.

    state: its index, or -1. factor: on its variance; `next_factor` holds from the next bearing.
    seen, interval: the time of the last bearing, and since the one before.
    left_out: the running share of its bearings that were left out.
    run: its latest bearings in a row that agreed with the pose; negative if they contradicted it.
    """

    state: int = -1
    factor: float = 1.0
    next_factor: float = 1.0
    seen: float = -math.inf
    interval: float = math.inf
    left_out: float = 0.0
    run: int = 0

    def learn(self, square: float) -> None:
        """Move the factor to where the state's mean `square` is usual, as in the EM algorithm.

        A landmark that is not where the map says thus loses its weight to the others.
        """
        gain = min(self.interval, 1.0) / THRESHOLDS.misfit_time
        step = min(gain * (square - THRESHOLDS.usual_slow_error), 1.0)
        self.next_factor = min(max(self.factor * math.exp(step), 1.0), _WIDEST)

    def count(self, used: bool, surprising: bool) -> None:
        self.run = max(self.run, 0) + 1 if used and not surprising else min(self.run, 0) - 1
        self.left_out += (float(not used) - self.left_out) / THRESHOLDS.misfit_bearings

    @property
    def is_strained(self) -> bool:
        """Whether it fits the pose only with an unusually large slow error."""
        return self.next_factor > 1.0

    @property
    def is_misfit(self) -> bool:
        """Whether this landmark keeps contradicting the pose."""
        return self.factor > THRESHOLDS.misfit_factor or self.left_out > THRESHOLDS.misfit_share


class SlowErrors:
    """Lends the states to the landmarks that were seen most recently."""

    def __init__(self) -> None:
        self._errors: dict[tuple[str, str], SlowError] = {}
        self._holders: list[SlowError] = []
        self._is_proved = False

    def __getitem__(self, key: tuple[str, str]) -> SlowError:
        return self._errors[key]

    def last_seen(self, key: tuple[str, str]) -> float:
        return self._errors[key].seen if key in self._errors else -math.inf

    def pardon(self) -> None:
        """Forget how the landmarks fitted a pose that has been given up."""
        for error in self._errors.values():
            error.factor, error.next_factor, error.left_out, error.run = 1.0, 1.0, 0.0, 0
        self._is_proved = False

    def dispute_pose(self, since: float) -> bool:
        """Tell whether several recent landmarks speak against a pose that was never proved.

        Any three bearings fit some pose, and a fourth can be bent to it by the slow errors. So it
        takes four that fit without strain to prove one, or three that do so for long.
        """
        run, enough = THRESHOLDS.telling_run, THRESHOLDS.enough_landmarks
        if not self._is_proved:
            strained = self._landmarks(lambda e: e.is_strained)
            fitting = self._landmarks(lambda e: e.run > run) - strained
            lasting = self._landmarks(lambda e: e.run > THRESHOLDS.proving_run) - strained
            self._is_proved = len(fitting) > enough or len(lasting) >= enough
        if self._is_proved:
            return False
        against = self._landmarks(lambda e: e.run <= -run, since)
        return bool(against) and len(against | self._landmarks(lambda e: e.is_strained, since)) > 1

    def contradict_pose(self, since: float) -> bool:
        """Tell whether several recent landmarks do not fit, and the rest could fit by chance."""
        misfits = self._landmarks(lambda e: e.is_misfit, since)
        fitting = self._landmarks(lambda e: not e.is_misfit, since)
        return len(misfits) > 1 and len(fitting) <= THRESHOLDS.enough_landmarks

    def support_pose(self, since: float) -> bool:
        """Tell whether all recent landmarks, but for one, are mostly used."""
        limit = 1.0 - THRESHOLDS.misfit_share
        return len(self._landmarks(lambda e: e.left_out > limit, since)) <= 1

    def _landmarks(self, holds: Callable[[SlowError], bool], since: float = -math.inf) -> set[str]:
        """Return those of which this holds. One that several sensors see is still only one."""
        errors = self._errors.items()
        return {name for (_, name), error in errors if error.seen >= since and holds(error)}

    def take(self, key: tuple[str, str], t: float) -> tuple[SlowError, float]:
        """Return the error of a sensor and a landmark, and the share of its state that remains."""
        error = self._errors.setdefault(key, SlowError())
        error.interval, error.seen = max(t - error.seen, 1e-3), t
        # The state is in units of the deviation. Where that grows, the error must not.
        kept = math.sqrt(min(error.factor / error.next_factor, 1.0))
        error.factor = error.next_factor
        if error.state >= 0:
            return error, kept
        if len(self._holders) < SLOTS:
            error.state = SLOW + len(self._holders)
            self._holders.append(error)
        elif (
            t - (oldest := min(self._holders, key=lambda each: each.seen)).seen
            > THRESHOLDS.in_view
        ):
            error.state, oldest.state = oldest.state, -1
            self._holders[error.state - SLOW] = error
        return error, 0.0
