"""How well several anchors' rays meet, over many instants at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from directional_filters.messages.health._window import lengths
from directional_filters.numerics._quaternion import as_matrix_all, from_rotation_vector_all
from directional_filters.numerics._types import Array

_ITERATIONS = 3
_OUTLIER = 3.0  # times the usual residual, at which a ray has half its weight (Cauchy)
_CHUNK, _MOST_CHUNKS = 6, 3  # Residuals are averaged over chunks of at least so many instants.


class Rays(NamedTuple):
    """Indexed by instant and anchor. `mounts` turn the sensors' axes into the world's.

    angles: azimuth and elevation. measured: 1 for each of those that was given, else 0.
    """

    origins: Array
    mounts: Array
    angles: Array
    measured: Array

    def axes(self) -> Array:
        """Return, as rows in the world, where azimuth and elevation grow, and the direction."""
        angles = self.angles.transpose(2, 0, 1)
        (sa, se), (ca, ce) = np.sin(angles), np.cos(angles)
        own = np.array([[-sa, ca, 0 * sa], [-se * ca, -se * sa, ce], [ce * ca, ce * sa, se]])
        return np.moveaxis(own, (0, 1), (2, 3)) @ self.mounts.swapaxes(2, 3)

    def spare_angles(self) -> Array:
        """Return how many more angles each instant has than its place has coordinates."""
        return self.measured.sum(axis=(1, 2)) - 2 - self.measured[..., 1].max(axis=1)

    def turned(self, anchor: int, rotation: Array) -> Rays:
        """Return the rays with one anchor turned by a rotation vector in its own axes."""
        mounts = self.mounts.copy()
        mounts[:, anchor] = mounts[:, anchor] @ as_matrix_all(from_rotation_vector_all(rotation))
        return self._replace(mounts=mounts)

    def mirrored(self, anchors: int | slice, about: float) -> Rays:
        angles = self.angles.copy()
        angles[:, anchors, 0] = 2 * about - angles[:, anchors, 0]
        return self._replace(angles=angles)

    def azimuths(self) -> Rays:
        return self._replace(measured=self.measured * (1.0, 0.0))

    def without(self, anchor: int) -> Rays:
        measured = self.measured.copy()
        measured[:, anchor] = 0
        return self._replace(measured=measured)


class Meeting(NamedTuple):
    """places: by instant. residuals: the angles from each ray to its place, in radians.

    jacobians: of the residuals over the place. weights: of the residuals in the fit.
    """

    places: Array
    residuals: Array
    jacobians: Array
    weights: Array
    axes: Array

    @property
    def misfit(self) -> float:
        """The typical residual: the median over the instants of their root sum of squares."""
        return float(np.median(lengths(self.residuals.reshape(len(self.places), -1))))

    @property
    def lasting_misfit(self) -> float:
        """The same of the residuals' means over many instants, in which noise counts less."""
        count = len(self.places)
        chunks = min(max(count // _CHUNK, 2), _MOST_CHUNKS)
        starts = np.arange(chunks) * count // chunks
        sums = np.add.reduceat(self.residuals * self.weights, starts)
        means = sums / np.add.reduceat(self.weights, starts).clip(1e-9)
        return float(np.median(lengths(means.reshape(chunks, -1))))


def meet(rays: Rays) -> Meeting:
    """Triangulate each instant, by least squares in the angles with reweighting."""
    axes = rays.axes()
    normals, count = axes[:, :, :2], len(axes)
    centres = rays.origins.mean(axis=1)
    offsets = (normals @ (rays.origins - centres[:, None])[..., None]).reshape(count, -1, 1)
    flat, weights = normals.reshape(count, -1, 3), rays.measured
    ranges: Array = np.ones(axes.shape[:2])
    for _ in range(_ITERATIONS):
        scaled = flat.swapaxes(1, 2) * (weights / ranges[..., None] ** 2).reshape(count, 1, -1)
        places = centres + _solve(scaled @ flat, scaled @ offsets)[..., 0]
        seen = (axes @ (places[:, None] - rays.origins)[..., None])[..., 0]
        # Without an elevation, only the part in the sensor's horizon counts.
        seen[..., 1] *= rays.measured[..., 1]
        ranges = lengths(seen)
        # A place that is next to an anchor must not give that anchor all the weight.
        ranges = np.maximum(ranges, 0.3 * np.median(ranges) + 1e-6)
        aside = lengths(seen[..., :2]).clip(1e-12)
        residuals = seen[..., :2] * (np.arctan2(aside, seen[..., 2]) / aside)[..., None]
        usual = np.sqrt((residuals**2 * rays.measured).sum(axis=(1, 2)).clip(1e-12))
        outlying = usual / (_OUTLIER * np.median(usual))
        weights = rays.measured / (1 + outlying[:, None, None] ** 2)
    jacobians = normals / ranges[..., None, None]
    return Meeting(places, residuals * rays.measured, jacobians, weights, axes)


def _solve(normal: Array, right: Array) -> Array:
    """Solve normal equations, leaving at zero what they do not determine."""
    size = normal.trace(axis1=-2, axis2=-1)[..., None, None]
    return np.linalg.solve(normal + (1e-6 * size + 1e-30) * np.eye(normal.shape[-1]), right)


def fit_turn(rays: Rays, anchor: int, about: Array, start: Array) -> tuple[Array, Meeting]:
    """Return the turn of one anchor about these axes (rows) with which the rays meet best.

    Gauss-Newton, with the places eliminated by the Schur complement.
    """
    rotation: Array = start
    meeting = meet(rays.turned(anchor, start))
    for _ in range(2):
        count, roots = len(meeting.places), np.sqrt(meeting.weights)[..., None]
        # Turning a ray by t moves its residuals by (-n.t, e.t), for its axes e and n.
        in_own_axes = meeting.axes[:, anchor, :2] @ rays.mounts[:, anchor] @ about.T
        by_turn = np.zeros((*meeting.residuals.shape, len(about)))
        by_turn[:, anchor] = in_own_axes[:, ::-1] * [[-1], [1]]
        both = np.concatenate([by_turn, meeting.residuals[..., None]], axis=-1) * roots
        both, by_place = both.reshape(count, -1, len(about) + 1), meeting.jacobians * roots
        across = by_place.reshape(count, -1, 3).swapaxes(1, 2)
        both -= across.swapaxes(1, 2) @ _solve(across @ across.swapaxes(1, 2), across @ both)
        both = both.reshape(-1, len(about) + 1)
        step = np.linalg.lstsq(both[:, :-1], both[:, -1], rcond=0.05)[0]
        rotation = rotation - step.clip(-0.5, 0.5) @ about
        meeting = meet(rays.turned(anchor, rotation))
    return rotation, meeting


def azimuth_error(rays: Rays, anchor: int) -> float:
    """Return the turn about its z axis that points an anchor to where the others meet."""
    offsets = meet(rays.without(anchor)).places - rays.origins[:, anchor]
    x, y, _ = (offsets[:, None] @ rays.mounts[:, anchor])[:, 0].T
    turns = np.exp(1j * (np.arctan2(y, x) - rays.angles[:, anchor, 0]))
    return float(np.angle(turns @ rays.measured[:, anchor, 0]))
