"""The library's particle filter, in the place of the Kalman filter's mean and covariance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from directional_filters.distributions._base import unchecked
from directional_filters.distributions._gaussian import Gaussian, square_root
from directional_filters.distributions._weighted import (
    mean_and_covariance,
    reweighted,
    systematic_indices,
)
from directional_filters.estimators.core._bearings import ray_of
from directional_filters.estimators.core._records import Storage
from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.core._sensors import Sensor, find_sensor, learnt_noise
from directional_filters.estimators.position._filter import linearize, motion_matrices
from directional_filters.estimators.position._range import lacks_parallax
from directional_filters.estimators.position._state import (
    POSITION_COLUMNS,
    SIZE,
    THRESHOLDS,
    Settings,
)
from directional_filters.estimators.position._target import Target, belief_of
from directional_filters.filters._base import LogLikelihood
from directional_filters.filters.positioning import AoaParticleFilter
from directional_filters.models.bearing import LEAST_RANGE, Ray, residuals_of_directions
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._types import Array


class Cloud(AoaParticleFilter):
    """The particle filter with tempered updates and regularisation.

    A precise bearing would leave one particle all the weight. So its likelihood is applied in
    powers that keep enough particles effective. Between them the cloud is resampled, and smoothed
    with a kernel that keeps its mean and covariance (Liu and West, 2001).
    """

    def update_tempered(self, log_likelihood: LogLikelihood) -> None:
        remaining = 1.0
        for _ in range(THRESHOLDS.most_stages):
            logs, power = np.asarray(log_likelihood(self._points)), remaining
            while True:
                weights = reweighted(self._weights, np.maximum(power * (logs - logs.max()), -300))
                effective = 1.0 / (weights @ weights) / self._size
                if effective > THRESHOLDS.least_effective:
                    break
                power *= 0.4
            self._weights, remaining = weights, remaining - power
            if effective < 0.5 or remaining > 0.0:
                self._regularize()
            if remaining <= 0.0:
                return

    def _noise(self, covariance: Array) -> Array:
        """Draw noise in opposite pairs, so that it leaves the cloud's mean where it is."""
        half = self._rng.standard_normal(((self._size + 1) // 2, SIZE)) @ square_root(covariance).T
        return np.concatenate([half, -half])[: self._size]

    def _regularize(self) -> None:
        mean, covariance = mean_and_covariance(self._points, self._weights)
        chosen = self._points[systematic_indices(self._weights, self._size, self._rng)]
        self._weights = np.full(self._size, 1.0 / self._size)
        offsets = math.sqrt(1.0 - THRESHOLDS.bandwidth**2) * (chosen - chosen.mean(axis=0))
        self._points = mean + offsets + THRESHOLDS.bandwidth * self._noise(covariance)


def step_cloud(
    cloud: Cloud | None,
    target: Storage[Target],
    sensors: Sequence[Sensor],
    observation: Any,
    elapsed: float,
    settings: Storage[Settings],
    count: int,
    rng: np.random.Generator,
) -> Cloud | None:
    """Follow the Kalman filter's step with the cloud, and put its moments into the target.

    `observation` is None for an outlier. The Kalman filter still gates, restarts and carries the
    sensitivity to biases. Without parallax, and for a fixed target, it does everything: the
    particles would soon descend from a few, and claim what nothing has shown.
    """
    fields, lag = target.fields, max(-elapsed, 0.0)
    if settings.fields.fixed or not _has_parallax(target.raw):
        return None
    if cloud is None or len(cloud.weights) != count:
        prior = unchecked(Gaussian, mean=fields.mean.copy(), covariance=fields.covariance.copy())
        return Cloud(prior, rng, count)
    if elapsed > 0.0:
        cloud._move(*_motion(target.raw, elapsed, settings.raw))
    if observation is not None:
        ray, back, noise, learnt = _likelihood_terms(
            target.raw, sensors, observation, lag, settings.raw
        )
        variances = np.diag(noise)

        def log_likelihood(points: Array) -> Array:
            offsets = points @ back[POSITION_COLUMNS].T - ray.origin
            ranges = np.maximum(np.linalg.norm(offsets, axis=1, keepdims=True), LEAST_RANGE)
            distances = residuals_of_directions(ray, offsets / ranges) ** 2 @ (1.0 / variances)
            if settings.fields.outlier_share <= 0.0:
                return -0.5 * distances
            tails = SHARED.tails
            return -0.5 * (tails + len(variances)) * np.log1p(distances / (tails * learnt))

        cloud.update_tempered(log_likelihood)
    fields.mean[:], fields.covariance[:] = mean_and_covariance(cloud.points, cloud.weights)
    return cloud


@kernel
def _has_parallax(targets: Sequence[Target]) -> bool:
    return not lacks_parallax(targets[0].range, targets[0].clock.time)


@kernel
def _motion(
    targets: Sequence[Target], elapsed: float, settings: Sequence[Settings]
) -> tuple[Array, Array]:
    return motion_matrices(targets[0].clock, elapsed, settings[0])


@kernel
def _likelihood_terms(
    targets: Sequence[Target],
    sensors: Sequence[Sensor],
    observation: Any,
    lag: float,
    settings: Sequence[Settings],
) -> tuple[Ray, Array, Array, float]:
    """Return the ray, F back to its time, its noise R and its sensor's learnt factor."""
    target, ray = targets[0], ray_of(observation)
    sensor = sensors[find_sensor(target.sensors, sensors, float(observation['sensor']))]
    noise = linearize(target.clock, belief_of(target), ray, lag, settings[0]).noise
    return ray, _motion(targets, -lag, settings)[0], noise, learnt_noise(sensor)
