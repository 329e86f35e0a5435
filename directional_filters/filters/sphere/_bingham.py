"""The recursive Bingham filter, with its unscented and progressive extensions."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from directional_filters.distributions._base import on_manifold
from directional_filters.distributions.sphere import Bingham, SphericalDirac, Watson
from directional_filters.distributions.sphere._arguments import direction
from directional_filters.distributions.sphere._bingham import (
    MAX_CONCENTRATION,
    check_factor,
    check_grid,
    matched,
    trusted,
)
from directional_filters.distributions.sphere._dirac import weighted
from directional_filters.filters._base import (
    Filter,
    Function,
    LogLikelihood,
    NoisyFunction,
    propagate_pairs,
)
from directional_filters.filters._progressive import MAX_STEPS, THRESHOLD, progressive_update
from directional_filters.filters._tempering import Refiner
from directional_filters.filters.sphere._families import AXIAL
from directional_filters.filters.sphere._noise import (
    check_noise,
    measured_from,
    nonlinear_likelihood,
    unit_results,
)
from directional_filters.numerics import _checks
from directional_filters.numerics._bingham_algebra import sighting_axes
from directional_filters.numerics._sphere_points import axial_cloud
from directional_filters.numerics._types import ArrayLike

# Points on each axis of the default grid, by dimension. Beyond these a grid is too large.
_GRIDS = {2: 9, 3: 5, 4: 5, 5: 5, 6: 5}


class BinghamFilter(Filter[Bingham]):
    """Estimates an axis, or an orientation as a quaternion w, x, y, z.

    `state` is a Bingham distribution, or any other on the sphere, whose scatter is then kept.

    A noise is a Bingham distribution, which multiplies the state from the right as a complex
    number (d = 2) or a quaternion (d = 4); its mode is an offset. In any dimension it may also
    be a Watson distribution, whose axis is moved to the state, or just its kappa.

    Nonlinear predictions use the 2 d - 1 unscented samples, and likelihoods a small grid; given
    `points_per_axis`, both use that grid. Functions and likelihoods see only the mode's side of
    the sphere, and should treat x and -x alike.
    """

    def __init__(self, state: Any, points_per_axis: int | None = None) -> None:
        super().__init__(state)
        if points_per_axis is not None:
            points_per_axis = check_grid(state.dimension, points_per_axis)
        self._per_axis = points_per_axis

    def _check_state(self, state: Any) -> Bingham:
        return Bingham.from_distribution(on_manifold('state', state, 'sphere'))

    def _grid(self, state: Bingham) -> SphericalDirac:
        count = self._per_axis or _GRIDS.get(state.dimension)
        if count is not None:
            return state.deterministic_samples(count)
        local = axial_cloud(state._moments)
        return weighted(local @ state.axes.T, np.full(len(local), 1.0 / len(local)))

    @cached_property
    def _refiner(self) -> Refiner | None:
        # Below 4 the family holds the usual ridges itself; above, the cloud would be too sparse.
        return Refiner(AXIAL) if self._per_axis is None and self._state.dimension == 4 else None

    def predict(self, noise: Bingham | Watson | float) -> None:
        """Predict x' = x noise, keeping the scatter."""
        self._state = _disturbed(self._state, noise)

    def predict_nonlinear(self, function: Function, noise: Bingham | Watson | float) -> None:
        """Predict x' = function(x) noise."""
        moved = self._state.deterministic_samples(self._per_axis).transform(function)
        self._state = _disturbed(matched(moved.points, moved.weights), noise)

    def predict_nonadditive(
        self,
        function: NoisyFunction,
        noise_points: ArrayLike,
        noise_weights: ArrayLike | None = None,
    ) -> None:
        """Predict x' = function(x, w), over every pair of a state and a noise sample."""
        samples = self._state.deterministic_samples(self._per_axis)
        points, weights = propagate_pairs(
            function, samples.points, samples.weights, noise_points, noise_weights
        )
        self._state = matched(unit_results(points, points.shape), weights)

    def update(self, z: ArrayLike, noise: Bingham | Watson | float) -> None:
        """Take in z = x noise, exactly. The sign of z does not matter."""
        d = len(self._state.axes)
        measured, checked = np.array(direction('z', z, d)), _checked(noise, d)
        if isinstance(checked, Bingham):
            self._state = self._state._given(measured, checked)
        else:
            self._state = self._state.multiply(measured_from(measured, checked))

    def update_direction(self, z: ArrayLike, noise_kappa: float, reference: ArrayLike) -> None:
        """Take in a known direction such as gravity's, exactly. The state must be a quaternion.

        `reference` is the unit vector in world axes, and z the one seen in sensor axes, with
        von Mises-Fisher noise. The state turns sensor axes into world axes.
        """
        if self._state.dimension != 4:
            raise ValueError(
                f'state has dimension {self._state.dimension}; update_direction needs 4'
            )
        kappa = _checks.scalar('noise_kappa', noise_kappa, 0.0, 0.5 * MAX_CONCENTRATION)
        world, sensor = direction('reference', reference, 3), direction('z', z, 3)
        axes = sighting_axes(np.array(world), np.array(sensor))
        likelihood = trusted(axes, np.array([-2.0 * kappa, -2.0 * kappa, 0.0, 0.0]))
        self._state = self._state.multiply(likelihood)

    def update_nonlinear(self, function: Function, z: ArrayLike, noise: Any) -> None:
        """Take in a noisy function(x), progressively.

        If `noise` is a Bingham distribution or a number, z = function(x) noise is a unit vector.
        If it is a Gaussian or a covariance matrix, z = function(x) + noise.
        """
        self.update_progressive(nonlinear_likelihood(function, z, noise, Watson))

    def update_likelihood(self, log_likelihood: LogLikelihood) -> None:
        """Take in any likelihood, progressively if it is strong.

        If the filter was given `points_per_axis`, that grid is reweighted in one step; a
        likelihood narrower than its spacing fails.
        """
        if self._per_axis is None:
            return self.update_progressive(log_likelihood)
        samples = self._grid(self._state).reweight(log_likelihood)
        self._state = matched(samples.points, samples.weights)

    def update_progressive(
        self,
        log_likelihood: LogLikelihood,
        threshold: float = THRESHOLD,
        max_steps: int = MAX_STEPS,
    ) -> None:
        """Apply the likelihood in steps, in which no weight falls below `threshold` of another.

        For quaternions on the default grid, the result is then checked against the posterior. If
        that has another shape, it is fitted anew through a seeded cloud of points.
        """
        self._state = progressive_update(
            self._state, log_likelihood, self._grid, matched, threshold, max_steps, self._refiner
        )


def _checked(noise: Any, dimension: int) -> Bingham | Watson:
    if isinstance(noise, Bingham):
        return check_factor('noise', noise, dimension)
    found = check_noise(noise, dimension, Watson)
    if not isinstance(found, Watson):
        raise ValueError(f'noise must be a Bingham, Watson or kappa, not a {type(noise).__name__}')
    return found


def _disturbed(state: Bingham, noise: Any) -> Bingham:
    checked = _checked(noise, len(state.axes))
    return state._composed(checked) if isinstance(checked, Bingham) else state.convolve(checked)
