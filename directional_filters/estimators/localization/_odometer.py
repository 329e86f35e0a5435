"""Dead reckoning, kept for a while, so that a bearing meets the odometry of its own instant."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple

from directional_filters.estimators.localization._thresholds import THRESHOLDS
from directional_filters.models.planar_odometry import Motion

Twist = tuple[float, float, float]
"""Speeds forward and to the left, in m/s, and the turn rate, in rad/s."""
STILL: Twist = (0.0, 0.0, 0.0)


class Reading(NamedTuple):
    """The dead-reckoned pose at `t` seconds, and the running sums that a `Motion` needs."""

    t: float
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0
    travel: float = 0.0
    distance: float = 0.0
    rotation: float = 0.0
    cornering: float = 0.0
    blind: float = 0.0


def drive(start: Reading, twist: Twist, t: float, known: float = math.inf) -> Reading:
    """Return the reading at `t` after an arc at this twist, for at most `known` seconds."""
    forward, left, rate = twist
    blind = max(t - start.t - known, 0.0)
    dt = t - start.t - blind
    half, path = 0.5 * rate * dt, math.hypot(forward, left) * dt
    chord = dt * math.sin(half) / half if half else dt
    cosine, sine = chord * math.cos(start.yaw + half), chord * math.sin(start.yaw + half)
    return Reading(
        t,
        start.x + cosine * forward - sine * left,
        start.y + sine * forward + cosine * left,
        start.yaw + rate * dt,
        start.travel + forward * dt,
        start.distance + path,
        start.rotation + abs(rate) * dt,
        start.cornering + abs(rate) * path,
        start.blind + blind,
    )


def between(start: Reading, end: Reading) -> Motion:
    """Return the motion from one reading to another, which may be the earlier one."""
    dx, dy, path = end.x - start.x, end.y - start.y, end.distance - start.distance
    cosine, sine = math.cos(start.yaw), math.sin(start.yaw)
    return Motion(
        cosine * dx + sine * dy,
        cosine * dy - sine * dx,
        end.yaw - start.yaw,
        end.travel - start.travel,
        abs(path),
        abs(end.rotation - start.rotation),
        (end.cornering - start.cornering) / path if abs(path) > 1e-6 else 0.0,
        end.t - start.t,
        abs(end.blind - start.blind),
    )


class Odometer:
    """Each velocity is the mean since the one before it, and holds briefly until the next."""

    def __init__(self) -> None:
        self._times = [0.0]
        self._readings = [Reading(0.0)]
        self._twists = [STILL]
        self._holds = [0.0]
        self._interval = 0.0
        self._offered = STILL
        self._is_started = False

    def is_silent(self, t: float) -> bool:
        """Tell whether no velocity holds at this time."""
        return not self._is_started or t - self._times[-1] > self._hold()

    def _hold(self) -> float:
        return max(THRESHOLDS.longest_hold, 3 * self._interval) if self._is_started else 0.0

    def is_spike(self, t: float, twist: Twist) -> bool:
        """Tell whether a twist is one that no robot reaches so soon, unless it comes again."""
        interval, last, self._offered = t - self._times[-1], self._offered, twist
        change = min(math.dist(twist, last), math.dist(twist, self._twists[-1]))
        is_abrupt = self._is_started and change > THRESHOLDS.hardest_acceleration * interval
        return is_abrupt and change * interval > THRESHOLDS.least_spike

    def add(self, t: float, twist: Twist) -> bool:
        """Take in a velocity, unless it is no later than the last one."""
        interval, hold = t - self._times[-1], self._hold()
        if self._is_started and interval <= 0:
            return False
        if interval < 0:  # The first velocity is older than the first bearing.
            self._times, self._readings = [t], [Reading(t)]
        self._readings.append(drive(self._readings[-1], twist, t, hold))
        self._times.append(t)
        self._twists.append(twist)
        self._holds.append(hold)
        # One gap does not make the next one credible.
        self._interval, self._is_started = min(max(interval, 0.0), hold), True
        return True

    def forget_before(self, t: float) -> None:
        count = bisect_left(self._times, t) - 1
        if count > 0:
            for column in (self._times, self._readings, self._twists, self._holds):
                del column[:count]

    def at(self, t: float) -> Reading:
        """Return the reading at any time."""
        row = bisect_left(self._times, t)
        if row == len(self._times):
            return drive(self._readings[-1], self._twists[-1], t, self._hold())
        if row == 0:
            first = self._readings[0]
            return first._replace(t=t, blind=first.blind + t - first.t)
        return drive(self._readings[row - 1], self._twists[row], t, self._holds[row])

    def twist_near(self, t: float) -> Twist:
        """Return the single twist that holds at a time."""
        return self._twists[min(bisect_left(self._times, t), len(self._times) - 1)]

    def twist_at(self, t: float) -> Twist:
        """Return the mean twist around a time."""
        window = THRESHOLDS.rate_window
        motion = between(self.at(t - window / 2), self.at(t + window / 2))
        return motion.forward / window, motion.left / window, motion.turn / window
