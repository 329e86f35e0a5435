"""`method:=plain`: the library's filter as its paper has it, with nothing added."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from directional_filters.distributions import VonMisesFisher
from directional_filters.estimators.bearing._parameters import BearingParameters
from directional_filters.estimators.core._bearings import ray_of
from directional_filters.estimators.core._sensors import first_verdict
from directional_filters.filters import VonMisesFisherFilter
from directional_filters.models.bearing import UNMEASURED, Ray, residuals_of_directions
from directional_filters.numerics._bessel import MAX_KAPPA, cone_angle3
from directional_filters.numerics._types import Array


class PlainTrack:
    """A `VonMisesFisherFilter` on a direction that walks at random.

    The walk is the damped rate's over long times: a variance of 2 turn_rate^2 maneuver_time a
    second. There is no rate, no gate and no lasting error, and a late bearing counts as current.
    """

    def __init__(self) -> None:
        self._filter = VonMisesFisherFilter(VonMisesFisher([1.0, 0.0, 0.0], 0.0))
        self._time = 0.0

    def take(self, observation: Any, parameters: BearingParameters) -> tuple[Any, ...]:
        """Predict and update, and return the fields of an `OUTCOME`."""
        ray, time = ray_of(observation), float(observation['time'])
        prior = self._filter.state = self.state_at(time, parameters)
        self._time = max(self._time, time)
        if parameters.axial and np.dot(prior.mean, ray.direction) < 0.0:
            ray = ray._replace(direction=_negated(ray.direction), east=_negated(ray.east))
        variances = _variances(ray)
        if ray.azimuth_variance == ray.elevation_variance:
            self._filter.update(ray.direction, 1.0 / ray.azimuth_variance)
        else:
            if prior.kappa == 0.0:  # Samples of the whole sphere would miss a narrow likelihood.
                self._filter.state = VonMisesFisher(ray.direction, 1.0)
            self._filter.update_progressive(
                lambda points: -0.5 * residuals_of_directions(ray, points) ** 2 @ (1 / variances)
            )
        if prior.kappa == 0.0:
            return *first_verdict(ray), 0
        spreads = variances + 1.0 / prior.kappa
        distance = float(residuals_of_directions(ray, prior.mean[None])[0] ** 2 @ (1 / spreads))
        log_likelihood = -0.5 * (distance + float(np.log(math.tau * spreads).sum()))
        return distance, len(variances), log_likelihood, False, 0

    def state_at(self, time: float, parameters: BearingParameters) -> VonMisesFisher:
        variance = 2.0 * parameters.turn_rate**2 * parameters.maneuver_time * (time - self._time)
        if variance * MAX_KAPPA <= 1.0:
            return self._filter.state
        ahead = VonMisesFisherFilter(self._filter.state)
        ahead.predict(1.0 / variance)
        return ahead.state

    def publish(self, time: float, parameters: BearingParameters, output: Any) -> None:
        state = self.state_at(time, parameters)
        output['direction'], output['kappa'] = state.mean, state.kappa
        output['cone95'] = cone_angle3(state.kappa, 0.95)


def _negated(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    return -vector[0], -vector[1], -vector[2]


def _variances(ray: Ray) -> Array:
    return np.array([variance for variance in ray[-2:] if variance < UNMEASURED])
