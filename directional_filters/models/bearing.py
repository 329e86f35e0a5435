"""A sensor that measures the direction to a target: its azimuth, its elevation, or both.

A sensor at s sees a target at p along u = (p - s) / |p - s|. A measurement is first turned into a
`Ray` in the output frame, with direction d and the unit vectors e and n along which azimuth and
elevation grow. The residuals, measured less predicted, are

    both angles:      r = -sqrt(2 / (1 + d.u)) (e.u, n.u)
    azimuth alone:    r = -atan2(e.u, d.u)
    elevation alone:  r = asin(d.z) - asin(u.z), for the sensor's z axis

The first is Lambert's equal-area projection about d. It has no seam at azimuth pi and no pole, and
|r|^2 = 2 (1 - d.u), so von Mises-Fisher noise is exactly Gaussian in it.

H is the derivative of minus the residual. For both angles it is taken at zero residual and carried
to u by parallel transport, so that H' R^-1 H is the Fisher information. The projection's own
distortion would let a stray bearing claim more information than a good one.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Linearization
from directional_filters.numerics._quaternion import Floats, Vector, rotate
from directional_filters.numerics._sphere import cross, dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import ZERO, combine, plus, scaled

UNMEASURED = 1e30
"""The variance of an angle that the sensor did not measure."""

LEAST_RANGE = 1e-6
"""A target nearer than this, in metres, is taken to be this far away, so Jacobians stay finite."""


class Ray(NamedTuple):
    """A bearing in the output frame, from the sensor's place `origin`.

    east: where azimuth grows. pole: the sensor's z axis. Without an elevation, `direction` lies in
    the sensor's horizon. The variances are along `east` and across it, in rad^2.
    """

    origin: Vector
    direction: Vector
    east: Vector
    pole: Vector
    azimuth_variance: float
    elevation_variance: float


class AngleErrors(NamedTuple):
    """A ray against a predicted direction, with an entry for each angle that it measured.

    The azimuth stands first. The gradients are the rows of H, in the direction's tangent plane.
    """

    angles: int
    residuals: tuple[float, float]
    gradients: tuple[Vector, Vector]
    variances: tuple[float, float]


@kernel
def ray_from_angles(
    position: Floats,
    orientation: Floats,
    azimuth: float,
    elevation: float,
    azimuth_variance: float,
    elevation_variance: float,
) -> Ray:
    """Return the ray of a sensor with this pose; w, x, y, z turns its axes into the frame's.

    An elevation of NaN was not measured. Equal variances mean von Mises-Fisher noise.
    """
    if math.isnan(elevation) or elevation_variance >= UNMEASURED:
        elevation, elevation_variance = 0.0, UNMEASURED
    level, cosine, sine = math.cos(elevation), math.cos(azimuth), math.sin(azimuth)
    if elevation_variance < azimuth_variance < UNMEASURED:
        # Meridians draw together towards the pole, where no array keeps a precise azimuth.
        azimuth_variance = max(azimuth_variance * level * level, elevation_variance)
    return Ray(
        (position[0], position[1], position[2]),
        rotate(orientation, (level * cosine, level * sine, math.sin(elevation))),
        rotate(orientation, (-sine, cosine, 0.0)),
        rotate(orientation, (0.0, 0.0, 1.0)),
        azimuth_variance,
        elevation_variance,
    )


@kernel
def angle_count(ray: Ray) -> int:
    """Return how many angles a ray has measured."""
    return 2 if max(ray.azimuth_variance, ray.elevation_variance) < UNMEASURED else 1


@kernel
def line_of_sight(origin: Floats, target: Floats) -> tuple[Vector, float]:
    """Return the unit vector and the range from one place to another."""
    x, y, z = target[0] - origin[0], target[1] - origin[1], target[2] - origin[2]
    distance = math.sqrt(x * x + y * y + z * z)
    if not distance > LEAST_RANGE:
        return (1.0, 0.0, 0.0), LEAST_RANGE
    return (x / distance, y / distance, z / distance), distance


@kernel
def angle_errors(ray: Ray, unit: Vector) -> AngleErrors:
    """Compare a ray with a predicted unit vector."""
    east, north = ray.east, cross(ray.direction, ray.east)
    ahead, aside, above = dot(ray.direction, unit), dot(east, unit), dot(north, unit)
    variances = ray.azimuth_variance, ray.elevation_variance
    if ray.elevation_variance >= UNMEASURED:
        gradient = scaled(cross(ray.pole, unit), 1.0 / max(ahead * ahead + aside * aside, 1e-6))
        return AngleErrors(1, (-math.atan2(aside, ahead), 0.0), (gradient, ZERO), variances)
    if ray.azimuth_variance >= UNMEASURED:
        across = cross(ray.pole, unit)
        level = math.sqrt(dot(across, across))
        measured = math.atan2(dot(ray.direction, ray.pole), dot(north, ray.pole))
        residual = measured - math.atan2(dot(unit, ray.pole), level)
        gradient = scaled(cross(unit, across), 1.0 / max(level, 1e-9))
        return AngleErrors(1, (residual, 0.0), (gradient, ZERO), (variances[1], variances[0]))

    if 1.0 + ahead < 1e-9:  # The opposite direction maps to the whole rim.
        return AngleErrors(2, (2.0, 0.0), (east, north), variances)
    stretch = math.sqrt(2.0 / (1.0 + ahead))
    middle = scaled(plus(ray.direction, unit), 1.0 / (1.0 + ahead))
    gradients = combine(1.0, east, -aside, middle), combine(1.0, north, -above, middle)
    return AngleErrors(2, (-stretch * aside, -stretch * above), gradients, variances)


@kernel
def _linearization(errors: AngleErrors, scale: float, columns: int) -> Linearization:
    """Return the arrays, with a multiple of the gradients in the first columns of H."""
    count = errors.angles
    residual, jacobian = np.zeros(count), np.zeros((count, columns))
    noise = np.zeros((count, count))
    for row in range(count):
        residual[row], noise[row, row] = errors.residuals[row], errors.variances[row]
        jacobian[row, 0], jacobian[row, 1], jacobian[row, 2] = scaled(errors.gradients[row], scale)
    return Linearization(residual, jacobian, noise)


@kernel
def bearing_of_direction(ray: Ray, unit: Vector) -> Linearization:
    """Compare a ray with a predicted unit vector. H is (m, 3), over that vector's tangent plane.

    There is a row for each measured angle, the azimuth first.
    """
    return _linearization(angle_errors(ray, unit), 1.0, 3)


@kernel
def bearing_of_position(ray: Ray, target: Floats) -> Linearization:
    """Compare a ray with a target's position. H is (m, 3), over that position."""
    unit, distance = line_of_sight(ray.origin, target)
    return _linearization(angle_errors(ray, unit), 1.0 / distance, 3)


@kernel
def bearing_from_pose(ray: Ray, target: Floats) -> Linearization:
    """Compare a ray with a target's position. H is (m, 6), over the sensor's pose.

    The columns are its position, and a small turn about the frame's axes through the sensor. The
    target's own Jacobian is minus the first three. In the plane, x, y and yaw are 0, 1 and 5.
    """
    unit, distance = line_of_sight(ray.origin, target)
    errors = angle_errors(ray, unit)
    result = _linearization(errors, -1.0 / distance, 6)
    for row in range(errors.angles):
        by_turn = result.jacobian[row]
        by_turn[3], by_turn[4], by_turn[5] = cross(errors.gradients[row], unit)
    return result


def residuals_of_directions(ray: Ray, units: Array) -> Array:
    """Return the residuals (n, m) of `bearing_of_direction` for n unit vectors at once."""
    ahead, aside = units @ ray.direction, units @ ray.east
    if ray.elevation_variance >= UNMEASURED:
        return -np.arctan2(aside, ahead)[:, None]
    if ray.azimuth_variance >= UNMEASURED:
        heights = np.vstack([ray.direction, units]) @ ray.pole
        elevations = np.arcsin(np.clip(heights, -1.0, 1.0))
        return (elevations[0] - elevations[1:])[:, None]
    opposite = 1.0 + ahead < 1e-9
    stretch = -np.sqrt(2.0 / np.where(opposite, 1.0, 1.0 + ahead))
    above = units @ cross(ray.direction, ray.east)
    return np.column_stack([np.where(opposite, 2.0, stretch * aside), stretch * above])
