"""The Bingham distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from directional_filters.distributions._base import (
    Distribution,
    on_manifold,
    set_fields,
    unchecked,
)
from directional_filters.distributions._gaussian import Gaussian
from directional_filters.distributions.sphere import _sampling
from directional_filters.distributions.sphere._arguments import (
    check_group,
    direction,
    on_sphere,
    orthogonal,
)
from directional_filters.distributions.sphere._dirac import SphericalDirac, weighted
from directional_filters.distributions.sphere._uniform import SphericalUniform
from directional_filters.numerics import (
    _bingham,
    _bingham_algebra,
    _bingham_saddle,
    _checks,
    _eigen,
    _quaternion,
    _sphere,
    _sphere_points,
)
from directional_filters.numerics._types import Array, ArrayLike

if TYPE_CHECKING:
    from directional_filters.distributions.circle import VonMises
    from directional_filters.distributions.sphere._watson import Watson

MAX_CONCENTRATION = 1e100
_MAX_GRID = 10_000_000


@dataclass(frozen=True, eq=False, init=False)
class Bingham(Distribution):
    """Density exp(x' M Z M' x) / F on unit vectors of any dimension from 2; x and -x are alike.

    axes: M, orthogonal, with the mode in its last column.
    concentration: the diagonal of Z, ascending to a last entry of 0.
    For d = 2 points are unit complex numbers, and for d = 4 quaternions w, x, y, z.
    """

    _manifold: ClassVar[str] = 'sphere'

    axes: Array
    concentration: Array

    def __init__(self, axes: ArrayLike, concentration: ArrayLike) -> None:
        matrix = orthogonal('axes', axes)
        z = _checks.array('concentration', concentration, (len(matrix),))
        if z[-1] != 0.0 or (z[1:] < z[:-1]).any() or z[0] < -MAX_CONCENTRATION:
            raise ValueError(
                f'concentration is {z.tolist()}; it must ascend from no less than '
                f'{-MAX_CONCENTRATION:g} to a last entry of 0. Sort it together with the '
                'columns of axes, and subtract its largest entry.'
            )
        set_fields(self, axes=matrix, concentration=z)

    @classmethod
    def fit(cls, points: ArrayLike, weights: ArrayLike | None = None) -> Bingham:
        """Return the maximum-likelihood fit to (n, d) unit vectors, whatever their signs."""
        data = SphericalDirac(points, weights)
        if len(data.points) >= data.dimension:
            fitted = matched(data.points, data.weights)
            if fitted.concentration[0] > -1e29:
                return fitted
        raise ValueError(f'points must span all {data.dimension} dimensions; give more of them')

    @classmethod
    def from_scatter(cls, scatter: ArrayLike) -> Bingham:
        """Return the distribution with this mean of x x', which has the trace 1."""
        moments, axes = np.linalg.eigh(_checks.symmetric('scatter', scatter))
        if len(moments) < 2 or moments[0] <= 0.0:
            raise ValueError('scatter must be positive definite, and at least 2 by 2')
        if abs(moments.sum() - 1.0) > _checks.UNIT_TOLERANCE:
            raise ValueError(f'scatter has the trace {moments.sum():g}; it must have 1')
        return from_moments(axes, moments / moments.sum())

    @classmethod
    def from_distribution(cls, other: Any) -> Bingham:
        """Return the distribution with the scatter of another on the sphere."""
        on_manifold('other', other, 'sphere')
        if isinstance(other, SphericalDirac):
            return cls.fit(other.points, other.weights)
        return exact_form(other) or cls.from_scatter(other.scatter)

    @classmethod
    def from_rotation_covariance(cls, mode: ArrayLike, covariance: ArrayLike) -> Bingham:
        """Return the distribution of quaternions with this `mode` and `rotation_covariance`."""
        center = direction('mode', mode, 4)
        variances, turns = np.linalg.eigh(_checks.covariance('covariance', covariance, 3))
        z = None
        if variances[-1] < 4.0:
            z = _bingham.concentrations_from_rotation(
                np.maximum(variances, _bingham.MIN_MOMENT * 4)
            )
        if z is None:
            raise ValueError(
                'covariance is wider than any rotation about a mode can be: a uniform one has '
                '1.76 rad^2 on each axis, and an unknown heading alone 3.29 rad^2'
            )
        others = _quaternion.multiply_all(np.column_stack([np.zeros(3), turns.T]), center)
        return trusted(np.column_stack([*others, center]), np.append(np.sort(z), 0.0))

    @classmethod
    def from_gaussian(cls, gaussian: Gaussian) -> Bingham:
        """Invert `as_gaussian`: the mean is the mode, and the covariance across it is kept."""
        _checks.instance('gaussian', gaussian, Gaussian)
        rows = _sphere.frame(np.array(direction('the mean of gaussian', gaussian.mean)))
        moments, turns = np.linalg.eigh(rows[:-1] @ gaussian.covariance @ rows[:-1].T)
        rest = 1.0 - moments.sum()
        if moments[0] <= 0.0 or moments[-1] > rest + 1e-12:
            raise ValueError(
                'gaussian must have positive variances across its mean, none above 1 less '
                'their sum; for a wider one, fit its normalised samples'
            )
        axes = np.column_stack([rows[:-1].T @ turns, rows[-1]])
        return from_moments(axes, np.append(np.minimum(moments, rest), rest))

    def as_gaussian(self) -> Gaussian:
        """Return the Gaussian at the mode with the second moments of that half of the sphere."""
        variances = np.append(
            self._moments[:-1], _bingham_saddle.radial_moment(self.concentration)
        )
        return Gaussian(self.mode, _spectral(self.axes, variances))

    @classmethod
    def from_conditioned_gaussian(cls, gaussian: Gaussian) -> Bingham:
        """Return a zero-mean Gaussian given that its length is 1, which is exact."""
        _checks.instance('gaussian', gaussian, Gaussian)
        variances, axes = np.linalg.eigh(gaussian.covariance)
        if gaussian.mean.any() or variances[0] <= 0.0 or len(axes) < 2:
            raise ValueError(
                'gaussian must have zero mean, a positive definite covariance and a dimension '
                'of at least 2'
            )
        return cls(axes, 0.5 / variances[-1] - 0.5 / variances)

    def as_conditioned_gaussian(self) -> Gaussian:
        """Invert `from_conditioned_gaussian`. Of all that do, this one has a trace near 1."""
        z = self.concentration
        variances = 0.5 / (_bingham_saddle.saddle_point(z) - z)
        return Gaussian(np.zeros(len(z)), _spectral(self.axes, variances))

    @classmethod
    def from_von_mises(cls, von_mises: VonMises) -> Bingham:
        """Return the distribution of the axis at half the angle, which is exact."""
        from directional_filters.distributions.circle import VonMises

        half = 0.5 * _checks.instance('von_mises', von_mises, VonMises).mean
        cos, sin = math.cos(half), math.sin(half)
        return cls([[-sin, cos], [cos, sin]], [-2.0 * von_mises.kappa, 0.0])

    def as_von_mises(self) -> VonMises:
        """Return the distribution of twice the axis's angle, for d = 2, which is exact."""
        from directional_filters.distributions.circle import VonMises

        if self.dimension != 2:
            raise ValueError(f'dimension is {self.dimension}; only 2 has a von Mises form')
        x, y = self.mode
        return VonMises(2.0 * math.atan2(y, x), 0.5 * abs(self.concentration[0]))

    @property
    def dimension(self) -> int:
        """The number of coordinates."""
        return len(self.concentration)

    @property
    def mode(self) -> Array:
        """A point of greatest density. Its negative is the other."""
        return self.axes[:, -1]

    @property
    def mean_resultant(self) -> Array:
        """The mean of the vector, which is zero."""
        return np.zeros(self.dimension)

    @property
    def scatter(self) -> Array:
        """The mean of x x'."""
        return _spectral(self.axes, self._moments)

    @property
    def covariance(self) -> Array:
        """The (d, d) covariance of the vector, which equals `scatter`."""
        return self.scatter

    @property
    def rotation_covariance(self) -> Array:
        """For quaternions, the (3, 3) covariance of the rotation vector from the mode.

        It is in world axes: of q times the mode's conjugate. It is exact at any width.
        """
        if self.dimension != 4:
            raise ValueError(f'dimension is {self.dimension}; rotation_covariance needs 4')
        a, b, c, _ = self.concentration.tolist()
        turns = _quaternion.multiply_all(self.axes.T[:3], _quaternion.conjugate_all(self.mode))
        return _spectral(turns[:, 1:].T, np.array(_bingham.rotation_variances4((a, b, c))))

    @property
    def log_normalizer(self) -> float:
        """The log of F."""
        if '_log_normalizer' not in self.__dict__:
            set_fields(self, _log_normalizer=_bingham.log_normalizer(self.concentration))
        return self.__dict__['_log_normalizer']

    @property
    def entropy(self) -> float:
        """The differential entropy, in nats."""
        return self.log_normalizer - float(self.concentration @ self._moments)

    @property
    def _moments(self) -> Array:
        """The second moment along each axis. It is kept, since a noise serves every step."""
        moments = self.__dict__.get('_known_moments')
        if moments is None:
            moments = self.__dict__['_known_moments'] = _bingham.moments(self.concentration)
        return moments

    def logpdf(self, points: ArrayLike) -> Array:
        """Return the log density at (d,) or (n, d) unit vectors."""
        local = on_sphere(points, self.dimension) @ self.axes
        return (local * local) @ self.concentration - self.log_normalizer

    def sample(self, n: int, rng: np.random.Generator) -> Array:
        """Draw (n, d) unit vectors, about the mode and its negative alike."""
        n, rng = _checks.count('n', n, 0), _checks.generator(rng)
        return _sampling.bingham(self.concentration, n, rng) @ self.axes.T

    def deterministic_samples(
        self, points_per_axis: int | None = None, *, mode_share: float = 0.5
    ) -> SphericalDirac:
        """Return points on the mode's side that keep the scatter; their signs mean nothing.

        By default these are the 2 d - 1 of the unscented filter: the mode, which takes
        `mode_share` of its second moment, and a pair tilted towards each other axis. With
        `points_per_axis` they are a grid of that many to the power d - 1, which also lies
        between the axes, as it must if a likelihood is to turn them.
        """
        share = _checks.scalar('mode_share', mode_share, 0.0, 1.0)
        if share == 1.0:
            raise ValueError('mode_share is 1; it must be less')
        if points_per_axis is None:
            local, weights = _sphere_points.axial_points(self._moments, share)
        else:
            count = check_grid(self.dimension, points_per_axis)
            local, weights = _sphere_points.axial_grid(self._moments, count)
        return weighted(local @ self.axes.T, weights)

    def multiply(self, other: Bingham | Watson | SphericalUniform) -> Bingham:
        """Return the normalised product, which is exact."""
        other = check_axial('other', other, self.dimension)
        is_small = self.dimension <= _eigen.LARGEST_SIZE
        product = _bingham_algebra.product if is_small else _bingham_algebra.large_product
        return trusted(*product(self.axes, self.concentration, other.axes, other.concentration))

    def compose(self, other: Bingham | Watson | SphericalUniform) -> Bingham:
        """Return the fit to x y, with x from this and y from the other. Its scatter is exact.

        The product is that of complex numbers (d = 2) or quaternions (d = 4).
        """
        return self._composed(check_factor('other', other, self.dimension))

    def convolve(self, other: Watson | SphericalUniform) -> Bingham:
        """Return the fit to each point scattered about itself as `other` is about its own axis.

        This is noise in any dimension. The scatter is exact, and `other.mean` plays no part.
        """
        from directional_filters.distributions.sphere._watson import scattered

        moments = scattered(self._moments, other, self.dimension)
        order = np.argsort(moments, kind='stable')
        return from_moments(self.axes[:, order], moments[order])

    def _given(self, measured: Array, noise: Bingham) -> Bingham:
        divided = _bingham_algebra.GROUPS[len(measured)].divided
        return trusted(
            *_bingham_algebra.posterior(
                self.axes, self.concentration, measured, noise.axes, noise.concentration, divided
            )
        )

    def _composed(self, other: Bingham) -> Bingham:
        left, right, _, scatter = _bingham_algebra.GROUPS[len(self.axes)]
        return trusted(
            *_bingham_algebra.composition(
                self.axes, self.concentration, other.axes, other._moments, left, right, scatter
            )
        )


def _spectral(axes: Array, values: Array) -> Array:
    scaled = axes * np.sqrt(values)
    return scaled @ scaled.T


def trusted(axes: Array, z: Array) -> Bingham:
    """Wrap parameters that are known to be valid."""
    axes = np.ascontiguousarray(axes)
    # This is write=False. The keyword would add a twentieth to a filter's step.
    axes.setflags(False)  # type: ignore[call-arg]
    z.setflags(False)  # type: ignore[call-arg]
    return unchecked(Bingham, axes=axes, concentration=z)


def from_moments(axes: Array, moments: Array) -> Bingham:
    """Return the distribution with these valid axes and ascending second moments."""
    return trusted(axes, _bingham.concentrations(moments))


def matched(points: Array, weights: Array) -> Bingham:
    """Return the distribution with the scatter of at least d valid points, on their side."""
    # Singular values keep small moments that the scatter matrix would round away.
    _, roots, rows = np.linalg.svd(points * np.sqrt(weights)[:, None], full_matrices=False)
    if weights @ points @ rows[0] < 0.0:
        rows = -rows
    return from_moments(rows[::-1].T, roots[::-1] ** 2)


def exact_form(value: Any) -> Bingham | None:
    """Return the Bingham distribution that equals this one, if there is any."""
    if isinstance(value, Bingham):
        return value
    if isinstance(value, SphericalUniform):
        return trusted(np.eye(value.dimension), np.zeros(value.dimension))
    return getattr(value, '_bingham', None)


def check_axial(name: str, value: Any, dimension: int) -> Bingham:
    """Return a Bingham, Watson or uniform distribution of this dimension as a Bingham one."""
    found = value if type(value) is Bingham else exact_form(value)
    if not isinstance(found, Bingham):
        raise ValueError(f'{name} must be a Bingham or a Watson, not a {type(value).__name__}')
    if len(found.axes) != dimension:
        raise ValueError(f'{name} has dimension {found.dimension}; it must have {dimension}')
    return found


def check_factor(name: str, value: Any, dimension: int) -> Bingham:
    """Return a distribution that points of this dimension can be multiplied by."""
    found = check_axial(name, value, dimension)
    check_group(name, dimension)
    return found


def check_grid(dimension: int, points_per_axis: int) -> int:
    """Return a number of points on each axis whose grid fits in memory."""
    count = _checks.count('points_per_axis', points_per_axis, 2, 200)
    if count ** (dimension - 1) > _MAX_GRID:
        raise ValueError(f'points_per_axis is {count}, which gives over {_MAX_GRID} points')
    return count
