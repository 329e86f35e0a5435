"""The unscented and the progressive von Mises-Fisher filter."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from directional_filters.distributions.sphere import (
    SphericalDirac,
    SphericalUniform,
    VonMisesFisher,
)
from directional_filters.distributions.sphere._arguments import direction, orthogonal
from directional_filters.distributions.sphere._dirac import weighted
from directional_filters.distributions.sphere._von_mises_fisher import (
    check_layout,
    matched,
    trusted,
)
from directional_filters.filters._base import (
    Filter,
    Function,
    LogLikelihood,
    NoisyFunction,
    propagate_pairs,
)
from directional_filters.filters._progressive import MAX_STEPS, THRESHOLD, progressive_update
from directional_filters.filters._tempering import Refiner
from directional_filters.filters.sphere._families import DIRECTED
from directional_filters.filters.sphere._noise import (
    directed_state,
    nonlinear_likelihood,
    unit_results,
)
from directional_filters.filters.sphere._orbits import update_on_orbits
from directional_filters.numerics import _checks, _sphere_points
from directional_filters.numerics._bessel import MAX_KAPPA
from directional_filters.numerics._sphere import frame, unit_all
from directional_filters.numerics._types import ArrayLike


class VonMisesFisherFilter(Filter[VonMisesFisher]):
    """Estimates a unit vector in any dimension from 2.

    Steps with a function or a likelihood sample the state and fit the result. By default a
    prediction takes the 2 d - 1 samples of the unscented filter, and a likelihood three weighted
    orbits that also have the state's tails. Given `orbits` or `points_per_orbit`, both take that
    isotropic set; given `n_random`, that many random samples from `rng`. Those are the papers'
    filters, which a likelihood of one direction only leaves overconfident in the others.
    """

    def __init__(
        self,
        state: VonMisesFisher | SphericalUniform | SphericalDirac,
        orbits: int | None = None,
        points_per_orbit: int | None = None,
        *,
        n_random: int | None = None,
        rng: np.random.Generator | None = None,
    ) -> None:
        super().__init__(directed_state(state))
        self._orbits = 1 if orbits is None else _checks.count('orbits', orbits)
        self._per_orbit = points_per_orbit
        self._chosen = (orbits, points_per_orbit, n_random) != (None, None, None)
        check_layout(state.dimension, self._orbits, points_per_orbit)
        self._random: tuple[int, np.random.Generator] | None = None
        if n_random is not None or rng is not None:
            if orbits is not None or points_per_orbit is not None:
                raise ValueError('n_random and rng exclude orbits and points_per_orbit')
            self._random = _checks.count('n_random', n_random, 2), _checks.generator(rng)

    def _check_state(self, state: Any) -> VonMisesFisher:
        return directed_state(state)

    @cached_property
    def _refiner(self) -> Refiner | None:
        return None if self._chosen else Refiner(DIRECTED)

    def _samples(self, state: VonMisesFisher) -> SphericalDirac:
        if self._random is not None:
            size, rng = self._random
            return weighted(state.sample(size, rng), np.full(size, 1.0 / size))
        layout = _sphere_points.orbit_layout(len(state.mean), self._orbits, self._per_orbit)
        return state._on_orbits(layout)

    def _likelihood_samples(self, state: VonMisesFisher) -> SphericalDirac:
        if self._chosen:
            return self._samples(state)
        local, weights = _sphere_points.gauss_orbits(len(state.mean), state.kappa)
        return weighted(np.dot(local, frame(state.mean)), weights)

    def predict(self, noise_kappa: float, rotation: ArrayLike | None = None) -> None:
        """Predict x' ~ VonMisesFisher(rotation @ x, noise_kappa), keeping the mean resultant."""
        state = self._state._widened(_checks.scalar('noise_kappa', noise_kappa, 0.0, MAX_KAPPA))
        if rotation is not None:
            turned = orthogonal('rotation', rotation, state.dimension) @ state.mean
            state = trusted(unit_all(turned), state.kappa)
        self._state = state

    def predict_nonlinear(self, function: Function, noise_kappa: float) -> None:
        """Predict x' ~ VonMisesFisher(function(x), noise_kappa)."""
        kappa = _checks.scalar('noise_kappa', noise_kappa, 0.0, MAX_KAPPA)
        moved = self._samples(self._state).transform(function)
        self._state = matched(moved.points, moved.weights)._widened(kappa)

    def predict_nonadditive(
        self,
        function: NoisyFunction,
        noise_points: ArrayLike,
        noise_weights: ArrayLike | None = None,
    ) -> None:
        """Predict x' = function(x, w), over every pair of a state and a noise sample."""
        samples = self._samples(self._state)
        points, weights = propagate_pairs(
            function, samples.points, samples.weights, noise_points, noise_weights
        )
        self._state = matched(unit_results(points, points.shape), weights)

    def update(self, z: ArrayLike, noise_kappa: float, rotation: ArrayLike | None = None) -> None:
        """Take in z ~ VonMisesFisher(rotation @ x, noise_kappa), exactly."""
        state = self._state
        measured = direction('z', z, len(state.mean))
        kappa = _checks.scalar('noise_kappa', noise_kappa, 0.0, MAX_KAPPA)
        if rotation is not None:
            measured = (measured @ orthogonal('rotation', rotation, state.dimension)).tolist()
        self._state = state._times(measured, kappa)

    def update_nonlinear(self, function: Function, z: ArrayLike, noise: Any) -> None:
        """Take in a noisy function(x), progressively.

        If `noise` is a number, z ~ VonMisesFisher(function(x), noise) on a sphere of any
        dimension. If it is a Gaussian or a covariance matrix, z = function(x) + noise.
        """
        self.update_progressive(nonlinear_likelihood(function, z, noise, VonMisesFisher))

    def update_likelihood(self, log_likelihood: LogLikelihood) -> None:
        """Take in any likelihood, progressively if it is strong.

        If the filter was given its own samples, they are reweighted in one step; a likelihood
        narrower than their spacing fails.
        """
        if not self._chosen:
            return self.update_progressive(log_likelihood)
        samples = self._samples(self._state).reweight(log_likelihood)
        self._state = matched(samples.points, samples.weights)

    def update_progressive(
        self,
        log_likelihood: LogLikelihood,
        threshold: float = THRESHOLD,
        max_steps: int = MAX_STEPS,
    ) -> None:
        """Apply the likelihood in steps, in which no weight falls below `threshold` of another.

        Unless the filter was given its own samples, the result is then checked against the
        posterior. If that is not round, it is fitted anew through a seeded cloud of points.
        """
        state, sample = self._state, self._likelihood_samples
        if self._chosen and self._random is None and len(state.mean) == 3:
            self._state = update_on_orbits(
                state, log_likelihood, self._orbits, self._per_orbit, threshold, max_steps
            )
        else:
            self._state = progressive_update(
                state, log_likelihood, sample, matched, threshold, max_steps, self._refiner
            )
