"""The particle filter on unit-vector measurements: Algorithm 1."""

from __future__ import annotations

import numpy as np

from directional_filters.distributions._gaussian import Gaussian, square_root
from directional_filters.distributions._weighted import (
    mean_and_covariance,
    reweighted,
    systematic_indices,
)
from directional_filters.filters._base import Filter, LogLikelihood
from directional_filters.filters.positioning import _model, _steps
from directional_filters.numerics import _checks
from directional_filters.numerics._types import Array, ArrayLike

_LEAST_EFFECTIVE_SHARE = 0.1


class AoaParticleFilter(Filter[Gaussian]):
    """Particle filter for angles of arrival, with the exact von Mises-Fisher likelihood.

    The state starts with the position. An update only reweights; a prediction first resamples if
    fewer than a tenth of the particles are effective.
    """

    def __init__(
        self, state: Gaussian, rng: np.random.Generator, n_particles: int = 10_000
    ) -> None:
        self._rng = _checks.generator(rng)
        self._size = _checks.count('n_particles', n_particles)
        super().__init__(state)

    @property
    def state(self) -> Gaussian:
        """The particles' mean and covariance. Setting it draws new particles."""
        return Gaussian(*mean_and_covariance(self._points, self._weights))

    @state.setter
    def state(self, state: Gaussian) -> None:
        self._points: Array = _model.check_state(state).sample(self._size, self._rng)
        self._weights: Array = np.full(self._size, 1 / self._size)

    @property
    def points(self) -> Array:
        """The particles, a row each."""
        return _checks.read_only(self._points.view())

    @property
    def weights(self) -> Array:
        """The particles' weights, which sum to 1."""
        return _checks.read_only(self._weights.view())

    def predict(self, transition: ArrayLike, noise_covariance: ArrayLike) -> None:
        """Predict x' = transition x + Gaussian noise."""
        self._move(*_model.check_motion(transition, noise_covariance, self._points.shape[1]))

    def _move(self, matrix: Array, noise: Array) -> None:
        if 1 / (self._weights @ self._weights) < _LEAST_EFFECTIVE_SHARE * self._size:
            self._points = self._points[systematic_indices(self._weights, self._size, self._rng)]
            self._weights = np.full(self._size, 1 / self._size)
        self._points = self._points @ matrix.T + self._noise(noise)

    def _noise(self, covariance: Array) -> Array:
        return self._rng.standard_normal(self._points.shape) @ square_root(covariance).T

    def update(
        self,
        z: ArrayLike,
        noise_kappa: ArrayLike,
        anchors: ArrayLike,
        orientations: ArrayLike | None = None,
    ) -> None:
        """Take in unit vectors from anchors to the position, as `AoaEKF.update` does."""
        measurements = _model.check_measurements(z, noise_kappa, anchors, orientations)
        logs = _steps.log_likelihoods(self._points[:, :3], *measurements)
        self._weights = reweighted(self._weights, logs)

    def update_likelihood(self, log_likelihood: LogLikelihood) -> None:
        """Reweight the particles by any other measurement."""
        values = _checks.function('log_likelihood', log_likelihood)(self._points.copy())
        logs = _checks.log_values('log_likelihood', values, self._size)
        self._weights = reweighted(self._weights, logs)
