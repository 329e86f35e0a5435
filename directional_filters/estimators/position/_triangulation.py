"""Where rays cross, by iteratively reweighted least squares."""

from __future__ import annotations

import math

import numpy as np

from directional_filters.estimators.core._bearings import Rows, ray_of
from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.position._state import THRESHOLDS, Settings
from directional_filters.models.bearing import (
    UNMEASURED,
    Ray,
    angle_errors,
    line_of_sight,
)
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Linearization, score, update
from directional_filters.numerics._matrices import add_into
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import cross, dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import EYE, add_block, squared_distance, vector_at


@kernel
def _blur(age: float, settings: Settings) -> float:
    """Return the variance, in m^2, by which the target may have moved since a ray was measured."""
    return 0.0 if settings.fixed else (age * max(settings.speed, settings.vertical_speed)) ** 2


@kernel
def misfit(ray: Ray, age: float, position: Vector, settings: Settings) -> float:
    """Return the squared Mahalanobis distance between a ray and a position."""
    unit, distance = line_of_sight(ray.origin, position)
    errors, blur = angle_errors(ray, unit), _blur(age, settings) / distance**2
    total = 0.0
    for row in range(errors.angles):
        total += errors.residuals[row] ** 2 / (errors.variances[row] + blur)
    return total


@kernel
def _in_line(observations: Rows) -> bool:
    """Say whether the sensors and their rays lie on one line, as far as the noise can tell."""
    first = ray_of(observations[0])
    for index in range(1, len(observations)):
        ray = ray_of(observations[index])
        noise = SHARED.surprise * (first.azimuth_variance + ray.azimuth_variance)
        for line in (line_of_sight(first.origin, ray.origin)[0], ray.direction):
            if noise >= UNMEASURED or 1.0 - dot(first.direction, line) ** 2 > min(noise, 0.1):
                return False
    return True


@kernel
def _least_range(observations: Rows) -> float:
    """Return the longest baseline, or the range that the rays' parallax shows if that is more.

    Rays from different places that are parallel within their noise meet far away, if at all.
    """
    first, longest, aside, parallax = ray_of(observations[0]), 0.0, 0.0, 1e-300
    for index in range(1, len(observations)):
        ray = ray_of(observations[index])
        baseline, length = line_of_sight(first.origin, ray.origin)
        longest = max(longest, length)
        aside += length * length * max(1.0 - dot(baseline, ray.direction) ** 2, 0.0)
        parallax += squared_distance(first.direction, ray.direction)
        parallax += first.azimuth_variance + ray.azimuth_variance
    return max(longest, math.sqrt(aside / parallax))


@kernel
def _on_plane(
    mean: Array, covariance: Array, point: Vector, normal: Vector, variance: float
) -> tuple[Array, Array]:
    """Return a Gaussian position after the measurement that it lies on a plane."""
    plane = Linearization(np.zeros(1), np.zeros((1, 3)), np.zeros((1, 1)))
    plane.residual[0] = dot(normal, point) - dot(normal, vector_at(mean, 0))
    plane.jacobian[0, 0], plane.jacobian[0, 1], plane.jacobian[0, 2] = normal
    plane.noise[0, 0] = variance
    moved, covariance = update(covariance, score(covariance, plane))
    add_into(moved, mean, 1.0)
    return moved, covariance


@kernel
def triangulate(
    observations: Rows, time: float, reach: float, settings: Settings
) -> tuple[Array, Array]:
    """Return the position where the rays cross, and its covariance.

    Each measured angle puts the target on a plane, and so does a known height. What the planes
    leave open stays at a guess, `reach` along the rays, as uncertain as it is far.
    """
    first, count = vector_at(observations[0]['origin'], 0), len(observations)
    reach = max(reach, _least_range(observations))
    guess: Array = np.zeros(3)
    for index in range(count):
        ray = ray_of(observations[index])
        for axis in range(3):
            guess[axis] += (ray.origin[axis] + reach * ray.direction[axis]) / count
    if _in_line(observations):
        count = 1  # They would cross wherever their noise has it.
    mean = guess
    covariance: Array = np.zeros((3, 3))
    for done in range(THRESHOLDS.triangulation_rounds):
        position = vector_at(mean, 0)
        doubt = max(reach, line_of_sight(first, position)[1]) ** 2
        least = THRESHOLDS.least_noise * doubt
        mean = guess
        covariance = np.zeros((3, 3))
        add_block(covariance, 0, 0, EYE, doubt)
        if settings.knows_height:
            level, up = (0.0, 0.0, settings.target_height), (0.0, 0.0, 1.0)
            mean, covariance = _on_plane(
                mean, covariance, level, up, max(settings.height_spread**2, least)
            )
        for index in range(count):
            ray, age = ray_of(observations[index]), time - float(observations[index]['time'])
            if ray.azimuth_variance >= UNMEASURED:
                continue  # An elevation alone is a cone, not a plane.
            distance = max(line_of_sight(ray.origin, position)[1], 0.1 * reach)
            factor = 1.0
            if done > 0 and settings.outlier_share > 0.0:
                weighted = SHARED.tails + misfit(ray, age, position, settings)
                factor = max(1.0, weighted / (SHARED.tails + 2.0))
            for normal, angular in (
                (ray.east, ray.azimuth_variance),
                (cross(ray.direction, ray.east), ray.elevation_variance),
            ):
                if angular < UNMEASURED:
                    variance = max(factor * (angular * distance**2 + _blur(age, settings)), least)
                    mean, covariance = _on_plane(mean, covariance, ray.origin, normal, variance)
    return mean, covariance
