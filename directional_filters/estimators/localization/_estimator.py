"""The localization estimator: it checks measurements and their stamps, and states the pose."""

from __future__ import annotations

import math
from typing import Any

from directional_filters.estimators._estimates import Innovation, LocalizationEstimate, Track
from directional_filters.estimators._estimator import Estimator
from directional_filters.estimators._measurements import (
    BearingMeasurement,
    LandmarkMeasurement,
    Measurement,
    PoseMeasurement,
    VelocityMeasurement,
)
from directional_filters.estimators.localization import _inputs as inputs
from directional_filters.estimators.localization._localizer import Localizer, Moment
from directional_filters.estimators.localization._parameters import LocalizationParameters
from directional_filters.estimators.localization._smoothing import smoothed_poses
from directional_filters.estimators.localization._thresholds import THRESHOLDS

_SECOND = 10**9
_REMINDER = 5.0  # s


class LocalizationEstimator(Estimator[LocalizationParameters, LocalizationEstimate]):
    """A robot's pose in the plane, from odometry and bearings to known landmarks.

    From the first bearing or pose on, each `VelocityMeasurement` gives an estimate, and so does
    each bearing while there is no odometry. A `PoseMeasurement` replaces the pose.

    is_ambiguous: whether the latest estimate was.
    """

    _parameters_type = LocalizationParameters
    _estimate_type = LocalizationEstimate

    def __init__(self, parameters: LocalizationParameters | None = None) -> None:
        self._map = inputs.Map()
        self._localizer = Localizer(LocalizationParameters(), self._restarted)
        self._checks_leaps = not self._in_pipeline  # A pipeline's timeline does that.
        super().__init__(parameters)

    def _configure(self) -> None:
        self._map.state(self.parameters.landmarks)
        self._localizer.errors.configure(self.parameters)

    def reset(self) -> None:
        self._map = inputs.Map()
        self._map.state(self.parameters.landmarks)
        self._localizer = Localizer(self.parameters, self._restarted)
        self._moments: list[Moment] | None = None
        self._origin: int | None = None
        self._newest = 0
        self._held: Any = None
        self.is_ambiguous = False
        self._told: dict[tuple[str, str], float] = {}
        self._given = inputs.initial_pose(self.parameters.initial_pose)

    def _restarted(self, name: str) -> None:
        self._note(self._newest, name)

    def _reject(self, reason: str) -> None:
        self.rejections[reason] += 1

    def _seconds(self, stamp: int) -> float:
        return (stamp - (self._origin or 0)) / _SECOND

    def _update(self, measurement: Measurement) -> LocalizationEstimate | None:
        if isinstance(measurement, PoseMeasurement):
            self._add_pose(measurement)
        elif isinstance(measurement, LandmarkMeasurement):
            if not self._map.add(measurement):
                self._reject('invalid_landmark')
        elif not isinstance(measurement, BearingMeasurement | VelocityMeasurement):
            self._reject('unexpected_measurement')
        elif not abs(measurement.stamp) < 2**63:
            self._reject('invalid_stamp')
        elif not self._holds(measurement):
            return self._add(measurement)
        return None

    def _holds(self, measurement: BearingMeasurement | VelocityMeasurement) -> bool:
        """Keep a leap of the stamps waiting until the next measurement has confirmed it."""
        if self._origin is None or not self._checks_leaps:
            return False
        held, self._held = self._held, None
        leap, longest = measurement.stamp - self._newest, self.parameters.timeout * _SECOND
        lateness = self.parameters.max_delay * _SECOND
        is_leap = leap > longest or leap < -lateness - longest
        if held is not None and is_leap and measurement.stamp >= held.stamp - lateness:
            if held.stamp < self._newest:
                self._localizer.forget()
                # The filter's own time runs on, so that the smoother finds it in order.
                self._origin -= self._newest - held.stamp + round(longest)
                self._newest = held.stamp
            self._add(held)
            return False
        if held is not None:
            self._reject('future_stamp' if held.stamp > self._newest else 'too_late')
        self._held = measurement if is_leap else None
        return is_leap

    def _add(self, item: BearingMeasurement | VelocityMeasurement) -> LocalizationEstimate | None:
        if self._origin is None:
            self._origin = self._newest = item.stamp
        if item.stamp < self._newest - self.parameters.max_delay * _SECOND:
            self._reject('too_late')
            return None
        self._newest = max(self._newest, item.stamp)
        t = self._seconds(item.stamp)
        is_due = (
            self._add_bearing(item, t)
            if isinstance(item, BearingMeasurement)
            else self._add_velocity(item, t)
        )
        if not is_due or self._localizer.belief is None:
            return None
        moment = self._localizer.moment(t)
        if self._moments is not None:
            self._moments.append(moment)
        estimate = _estimate(item.stamp, *self._localizer.estimate(moment))
        if estimate.ambiguous != self.is_ambiguous:
            self.is_ambiguous = estimate.ambiguous
            self._note(item.stamp, 'pose_ambiguous' if estimate.ambiguous else 'pose_found')
        return estimate

    def _add_pose(self, measurement: PoseMeasurement) -> None:
        """A pose is for the present, whatever its stamp: RViz's clock is often another one."""
        given = inputs.pose_and_covariance(measurement)
        if given is None:
            self._reject('invalid_initial_pose')
            return
        self._given = given
        if self._origin is not None:
            self._apply_given(self._seconds(self._newest))

    def _apply_given(self, t: float) -> None:
        if self._given is not None:
            self._localizer.set_pose(t, *self._given)
            self._given = None

    def _add_velocity(self, measurement: VelocityMeasurement, t: float) -> bool:
        twist = inputs.planar_twist(measurement)
        if twist is None or self._localizer.odometer.is_spike(t, twist):
            self._reject('invalid_odometry')
            return False
        if not self._localizer.odometer.add(t, twist):
            self._reject('late_odometry')
            return False
        self._apply_given(t)
        self._localizer.catch_up(t)
        return True

    def _add_bearing(self, measurement: BearingMeasurement, t: float) -> bool:
        bearing, mount = inputs.bearing(measurement), inputs.mount(measurement.pose)
        landmark = self._map.places.get(inputs.name(measurement.target))
        if bearing is None or mount is None or landmark is None:
            known = 'unknown_landmark' if landmark is None else 'invalid_pose'
            self._reject('invalid_bearing' if bearing is None else known)
            return False
        self._apply_given(t)
        if self._localizer.is_too_soon(t, bearing):
            self._reject('thinned_in_search')
            return False
        reach = self.parameters.max_range or max(self._map.size, THRESHOLDS.least_reach)
        outcome = self._localizer.add_bearing(t, bearing, mount, landmark, reach)
        if outcome is not None:
            rejection = '' if outcome.used else 'outlier'
            fit = outcome.fit.distance, 1, outcome.log_likelihood, rejection
            self._innovations.append(Innovation(bearing.stamp, bearing.frame, *fit))
            if rejection:
                self._reject(rejection)
        for name, target in self._localizer.fit.misfits:
            self._tell(t, name, target)
        odometer, timeout = self._localizer.odometer, self.parameters.timeout
        if t > timeout and odometer.is_silent(t - timeout):
            self._tell(t, 'no_odometry')
        return bearing.stamp == self._newest and odometer.is_silent(t)

    def _tell(self, t: float, name: str, target: str = '') -> None:
        """Note a lasting fault again every few seconds."""
        if t - self._told.get((name, target), -math.inf) >= _REMINDER:
            self._told[name, target] = t
            self._note(self._newest, name, target)

    def forecast(self, stamp: int) -> list[LocalizationEstimate]:
        if self._localizer.belief is None:
            return []
        moment = self._localizer.moment(self._seconds(max(stamp, self._newest)))
        return [_estimate(stamp, *self._localizer.estimate(moment))]

    def _smooth(self, packed: Any) -> Track:
        self._moments = []
        self._localizer.keep_history()
        track = self._run(packed)
        moments, self._moments = self._moments, None
        columns, endings = track.estimates, self._localizer.take_history()
        for row, found in enumerate(
            smoothed_poses(endings, moments, columns['ambiguous'].tolist())
        ):
            if found is not None:
                for name, value in _estimate(columns['stamp'][row], *found)._asdict().items():
                    columns[name][row] = value
        return track

    def _warm_up(self) -> None:
        marks = {'a': {'position': (3.0, 0.0)}, 'b': {'position': (0.0, 3.0)}}
        spare = LocalizationEstimator(LocalizationParameters().with_values({'landmarks': marks}))
        spare.update(BearingMeasurement(0, 0.0, target='a'))
        spare.update(BearingMeasurement(1, math.pi / 2, 0.0, target='b'))
        spare.update(VelocityMeasurement(2, (0.1, 0.0, 0.0), (0.0, 0.0, 0.1)))


def _estimate(stamp: int, pose: Any, covariance: Any, ambiguous: bool) -> LocalizationEstimate:
    return LocalizationEstimate(
        stamp, pose[:2], math.remainder(pose[2], math.tau), covariance, ambiguous
    )
