"""An anchor's pose from its bearings to known places: a resection, which needs no first guess.

For a given place of the anchor, its best orientation is the solution of Wahba's problem. So places
all around the walk are tried, and the best few are refined by robust least squares.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from directional_filters.numerics import _sphere as sphere
from directional_filters.numerics._types import Array, BoolArray
from directional_filters.offline.calibration._robust import cauchy_weights, even_shares

_TRIED_PLACES, _TRIED_BEARINGS, _REFINED = 600, 150, 5
_NEAREST, _FURTHEST = 0.2, 30.0  # The places tried, in radii of the walk.
# A reflection or a lens errs alike whenever the target is at one place, and the fit absorbs much
# of such an error unseen. So a walk counts as at most this many independent bearings.
_MOST_INDEPENDENT = 10
_LEAST_NOISE = 1e-5  # rad
_RIVAL_ODDS = 20.0  # A second solution that is less than this much less likely widens the first.


class Sightings(NamedTuple):
    """An anchor's angles in radians, and where the target was. NaN: no elevation was measured."""

    azimuth: Array
    elevation: Array
    places: Array

    @property
    def has_elevation(self) -> BoolArray:
        return np.isfinite(self.elevation)

    @property
    def directions(self) -> Array:
        return sphere.from_angles_all(self.azimuth, np.nan_to_num(self.elevation))

    def thinned(self, most: int) -> Sightings:
        return Sightings(*(column[:: 1 + len(column) // most] for column in self))

    def misses(self, position: Array, orientation: Array) -> Array:
        """Return the residuals (n, 2) of `models.bearing`, along azimuth and elevation."""
        seen = sphere.unit_all((self.places - position + 1e-100) @ orientation)
        direction = self.directions
        east = sphere.from_angles_all(self.azimuth + np.pi / 2, np.zeros(len(seen)))
        ahead, aside, above = (
            np.sum(seen * axis, axis=1) for axis in (direction, east, np.cross(direction, east))
        )
        both = -np.sqrt(2 / np.maximum(1 + ahead, 1e-9)) * np.array([aside, above])
        return np.where(self.has_elevation, both, [-np.arctan2(aside, ahead), 0 * aside]).T


class Resection(NamedTuple):
    """A pose, whose matrix `orientation` turns the anchor's axes into the world's.

    position_std, orientation_std: along and about the worst-known axis; metres and radians.
    noise: the typical residual of one angle. distance: the median one to the target.
    is_planar: azimuths alone were measured, so only x, y and the turn about z were fitted.
    """

    position: Array
    orientation: Array
    position_std: float
    orientation_std: float
    noise: float
    distance: float
    is_planar: bool


def resect(sightings: Sightings, position: Array | None, orientation: Array | None) -> Resection:
    """Find an anchor's pose. The stated one is tried too, but is not believed."""
    planar = bool(np.mean(sightings.has_elevation) < 0.5)
    solutions = [
        _refine(sightings, *start, planar)
        for start in _first_guesses(sightings, position, orientation, planar)
    ]
    best, *others = sorted(solutions, key=lambda solution: solution.noise)
    for rival in others:
        if 2 * _MOST_INDEPENDENT * np.log(rival.noise / best.noise) < np.log(_RIVAL_ODDS):
            apart = np.linalg.norm(rival.position - best.position)
            turned = Rotation.from_matrix(rival.orientation @ best.orientation.T).magnitude()
            best = best._replace(
                position_std=max(best.position_std, float(apart) / 2),
                orientation_std=max(best.orientation_std, float(turned) / 2),
            )
    return best


def best_rotation(moments: Array, about_z: bool = False) -> Array:
    """Solve Wahba's problem: return R that best turns each a into its b, given the sum of b a'."""
    if about_z:
        yaw = np.arctan2(moments[1, 0] - moments[0, 1], moments[0, 0] + moments[1, 1])
        return Rotation.from_rotvec([0.0, 0.0, yaw]).as_matrix()
    left, _, right = np.linalg.svd(moments)
    return left @ np.diag([1.0, 1.0, np.linalg.det(left @ right)]) @ right


def _first_guesses(
    sightings: Sightings, position: Array | None, orientation: Array | None, planar: bool
) -> list[tuple[Array, Array]]:
    """Return the poses that fit best, of those tried, and that are well apart."""
    few = sightings.thinned(_TRIED_BEARINGS)
    centre = few.places.mean(axis=0)
    radius = _radius(few.places)
    rng = np.random.default_rng(0)
    ways = sphere.unit_all(rng.standard_normal((_TRIED_PLACES, 3)) * [1, 1, not planar])
    places = centre + ways * radius * np.geomspace(_NEAREST, _FURTHEST, _TRIED_PLACES)[:, None]
    if position is not None:
        places[0] = position
        if planar:
            places[:, 2] = position[2]
    # Azimuths do not show a tilt: the anchor is level, upside down, or tilted as stated.
    tilts: list[Array] = [np.eye(3), np.diag([1.0, -1.0, -1.0])] if planar else [np.eye(3)]
    if planar and orientation is not None:
        tilts.append(orientation)

    tried = []
    for tilt in tilts:
        measured = few.directions @ tilt.T
        for place in places:
            true = sphere.unit_all((few.places - place) * [1, 1, not planar] + 1e-100)
            weights: Array = np.ones(len(true))
            for _ in range(2):
                turn = best_rotation((true * weights[:, None]).T @ measured, planar)
                squares = np.sum((measured @ turn.T - true) ** 2, axis=1)
                weights = cauchy_weights(squares)
            tried.append((np.mean(np.log(squares + 1e-6)), place, turn @ tilt))

    chosen: list[tuple[Array, Array]] = []
    for _, place, turn in sorted(tried, key=lambda guess: guess[0]):
        apart = 0.5 * max(float(np.linalg.norm(place - centre)), radius)
        if len(chosen) < _REFINED and all(np.linalg.norm(place - p) > apart for p, _ in chosen):
            chosen.append((place, turn))
    return chosen


def _radius(places: Array) -> float:
    return float(np.linalg.norm(places.std(axis=0))) + 1e-3


def _refine(sightings: Sightings, position: Array, orientation: Array, planar: bool) -> Resection:
    """Reweight and solve in turn. Azimuth and elevation each have a noise of their own."""
    free = np.eye(6)[[0, 1, 5]] if planar else np.eye(6)
    measured = np.column_stack([np.ones(len(sightings.places)), sightings.has_elevation])
    shares = even_shares(sightings.places, _radius(sightings.places) / 3)

    def pose(x: Array) -> tuple[Array, Array]:
        step = x @ free
        return position + step[:3], Rotation.from_rotvec(step[3:]).as_matrix() @ orientation

    def whitened(x: Array, roots: Array) -> Array:
        return (roots * sightings.misses(*pose(x))).ravel()

    x = np.zeros(len(free))
    for _ in range(6):
        squares = sightings.misses(*pose(x)) ** 2
        weights = measured * (shares * cauchy_weights(squares.sum(axis=1), shares))[:, None]
        variances = np.sum(weights * squares, axis=0) / (weights.sum(axis=0) + 1e-100)
        roots = np.sqrt(weights / weights[:, 0].sum() / (variances + _LEAST_NOISE**2))
        found = least_squares(whitened, x, x_scale='jac', ftol=1e-5, max_nfev=15, args=(roots,))
        x = found.x

    information = _MOST_INDEPENDENT * found.jac.T @ found.jac
    distance = float(np.median(np.linalg.norm(sightings.places - pose(x)[0], axis=1)))
    # Where the walk shows nothing, the deviations end at the distance and at half a turn.
    limits = free @ np.repeat([distance + 1e-3, np.pi], 3)
    covariance = free.T @ np.linalg.inv(information + np.diag(limits**-2)) @ free
    position_std, orientation_std = (
        float(np.sqrt(np.linalg.eigvalsh(covariance[block, block])[-1]))
        for block in (slice(3), slice(3, 6))
    )
    used = variances[: 1 if planar else 2] + _LEAST_NOISE**2
    noise = float(np.exp(np.mean(np.log(used)) / 2))
    return Resection(*pose(x), position_std, orientation_std, noise, distance, planar)
