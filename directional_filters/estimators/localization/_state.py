"""One hypothesis's Kalman filter: its state, its prediction and its update by a bearing.

The filter is the right-invariant EKF (Barrau and Bonnabel, IEEE Trans. Automatic Control 62(4),
2017), with the error written about the robot's own position. A turn of the whole track about a
landmark is then exactly linear, so one landmark never seems to give the heading.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from directional_filters.estimators.core._layout import Layout
from directional_filters.estimators.localization._odometer import Twist
from directional_filters.estimators.localization._thresholds import THRESHOLDS
from directional_filters.models.bearing import bearing_from_pose, ray_from_angles
from directional_filters.models.planar_odometry import (
    Motion,
    OdometryNoise,
    odometry_noise,
    odometry_step,
)
from directional_filters.numerics import _kalman as kalman
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import (
    add_diagonal,
    apply,
    copied,
    copy_into,
    product,
    put_columns,
    summed,
)
from directional_filters.numerics._quaternion import Quaternion, Vector
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import ZERO, add_block

SENSORS, SLOTS = 2, 8
LAYOUT = Layout(pose=3, odometry=4, delay=1, mounting=2 * SENSORS, slow=SLOTS)
"""pose: x, y, yaw. odometry: the errors of models.planar_odometry. delay: beyond odom_delay.
mounting: each sensor's azimuth offset and scale error. slow: the error that the bearings to one
landmark share, in units of its deviation. All but the pose are Gauss-Markov processes.
"""
SIZE = LAYOUT.size
ODOMETRY, DELAY, MOUNTING, SLOW = map(LAYOUT.start, ('odometry', 'delay', 'mounting', 'slow'))
MOTION_SIZE = MOUNTING
"""The leading states, which suffice to carry the pose to another instant."""
_POSE, _DRIVEN = LAYOUT.indices('pose'), LAYOUT.indices('pose', 'odometry')
_LEADING, _IDENTITY = np.arange(MOTION_SIZE), np.eye(SIZE)


class Prediction(NamedTuple):
    """A step's motion and noise. Each other state keeps `retention` of itself, and gains noise
    that holds its variance at `variances`.
    """

    motion: Motion
    noise: OdometryNoise
    retention: Array
    variances: Array


class Instant(NamedTuple):
    """Another instant than the state's: the motion to it and the twist at it, for this `delay`."""

    motion: Motion
    twist: Twist
    delay: float


class Sighting(NamedTuple):
    """An azimuth to a landmark, from a sensor with this pose on the robot.

    variance: of its white noise. slow_variance: of its slow error, less the map's share, which
    is `map_variance` over the squared range. mounting, slot: its states, or -1 if it has none.
    repeats: the bearings that share one slow error, by which it counts for more without a slot.
    misnamed: the probability that it is of something else.
    """

    azimuth: float
    position: Vector
    orientation: Quaternion
    landmark: Vector
    variance: float
    slow_variance: float
    map_variance: float
    mounting: int
    slot: int
    repeats: float
    misnamed: float


class Fit(NamedTuple):
    """How a bearing compares with one hypothesis.

    distance: squared and normalised. variance: the innovation's. density: if it is rightly named.
    """

    residual: float
    distance: float
    variance: float
    density: float


@kernel
def predict(mean: Array, covariance: Array, step: Prediction) -> tuple[Array, Array, Array]:
    """Return the mean, the covariance and F of a step."""
    pose, jacobian = odometry_step(mean, mean[ODOMETRY:DELAY], step.motion)
    pose_noise = odometry_noise(mean[2], step.motion, step.noise)
    transition, noise = np.zeros((SIZE, SIZE)), np.zeros((SIZE, SIZE))
    add_diagonal(transition, step.retention)
    add_diagonal(noise, step.variances * (1.0 - step.retention * step.retention))
    predicted = apply(transition, mean)
    copy_into(predicted[:3], pose)
    put_columns(transition[:3], _DRIVEN, jacobian)
    put_columns(noise[:3], _POSE, pose_noise)
    return predicted, kalman.propagate(covariance, transition, noise), transition


@kernel
def pose_at(mean: Array, instant: Instant) -> tuple[Array, Array]:
    """Return the pose at an instant, and its Jacobian (3, MOTION_SIZE)."""
    pose, by_motion = odometry_step(mean, mean[ODOMETRY:DELAY], instant.motion)
    forward, left, rate = instant.twist
    cosine, sine = math.cos(pose[2]), math.sin(pose[2])
    velocity = cosine * forward - sine * left, sine * forward + cosine * left, rate
    jacobian = np.zeros((3, MOTION_SIZE))
    put_columns(jacobian, _DRIVEN, by_motion)
    for row in range(3):
        jacobian[row, DELAY] = -velocity[row]
        pose[row] += (instant.delay - mean[DELAY]) * velocity[row]
    return pose, jacobian


@kernel
def linearize(mean: Array, instant: Instant, sighting: Sighting) -> kalman.Linearization:
    """Return a bearing as a measurement of the state.

    z = azimuth + offset + scale error * sin(azimuth) + slow error + noise. The sine is a narrow
    camera's scale error, and an all-round sensor's eccentricity.
    """
    pose, by_state = pose_at(mean, instant)
    heading = (math.cos(0.5 * pose[2]), 0.0, 0.0, math.sin(0.5 * pose[2]))
    x, y, z = quaternion.rotate(heading, sighting.position)
    place, turn = (pose[0] + x, pose[1] + y, z), quaternion.multiply(heading, sighting.orientation)
    ray = ray_from_angles(place, turn, sighting.azimuth, math.nan, sighting.variance, 0.0)
    residual, by_sensor, noise = bearing_from_pose(ray, sighting.landmark)
    by_x, by_y = by_sensor[0, 0], by_sensor[0, 1]
    by_pose = np.array(((by_x, by_y, by_sensor[0, 5] + by_y * x - by_x * y),))
    jacobian = np.zeros((1, SIZE))
    put_columns(jacobian, _LEADING, product(by_pose, by_state))

    slow_variance = sighting.slow_variance + sighting.map_variance * (by_x * by_x + by_y * by_y)
    if sighting.slot >= 0:
        jacobian[0, sighting.slot] = math.sqrt(slow_variance)
    else:
        noise[0, 0] += sighting.repeats * slow_variance
    if sighting.mounting >= 0:
        jacobian[0, sighting.mounting] = 1.0
        # With the measured azimuth, H would correlate with the residual, and bias the scale.
        jacobian[0, sighting.mounting + 1] = math.sin(sighting.azimuth - residual[0])
    for state in range(MOUNTING, SIZE):
        residual[0] -= jacobian[0, state] * mean[state]
    return kalman.Linearization(residual, jacobian, noise)


@kernel
def corrected(mean: Array, correction: Array) -> tuple[Array, Array]:
    """Return the mean with the pose moved along an arc, and the Jacobian of the error's reset."""
    half = 0.5 * correction[2]
    chord = math.sin(half) / half if half != 0.0 else 1.0
    cosine, sine = chord * math.cos(half), chord * math.sin(half)
    x, y = (
        cosine * correction[0] - sine * correction[1],
        sine * correction[0] + cosine * correction[1],
    )
    moved, reset = summed(mean, correction, 1.0), copied(_IDENTITY)
    moved[0], moved[1] = mean[0] + x, mean[1] + y
    reset[0, 2], reset[1, 2] = -y, x
    return moved, reset


@kernel
def try_bearing(
    mean: Array, covariance: Array, instant: Instant, sighting: Sighting
) -> tuple[Fit, Array, Array, Array]:
    """Return a bearing's fit, and the correction, mean and covariance if it is rightly named."""
    measurement = linearize(mean, instant, sighting)
    scored = kalman.score(covariance, measurement)
    tails, variance = THRESHOLDS.tails, 1.0 / scored.whitener[0, 0] ** 2
    spread = tails * THRESHOLDS.tail_scale
    shape = math.exp(math.lgamma(0.5 * tails + 0.5) - math.lgamma(0.5 * tails))
    density = shape * (1.0 + scored.distance / spread) ** (-0.5 * tails - 0.5)
    density /= math.sqrt(math.pi * spread * variance)
    fit = Fit(measurement.residual[0], scored.distance, variance, density)

    weakness = (spread + scored.distance) / (tails + 1.0)
    if weakness > 1.0:
        scored = kalman.score(covariance, kalman.weaken(measurement, weakness))
    correction, posterior = kalman.update(covariance, scored)
    moved, reset = corrected(mean, correction)
    return fit, correction, moved, kalman.transform(posterior, reset)


@kernel
def estimate_at(
    mean: Array, covariance: Array, instant: Instant, noise: OdometryNoise
) -> tuple[Array, Array]:
    """Return the pose at an instant and its covariance, given the first MOTION_SIZE states.

    A heading error bends the position's error along an arc, by half its angle. The second moment
    of that bend is added, since a long drive on odometry alone leaves a crescent, not an ellipse.
    """
    pose, jacobian = pose_at(mean, instant)
    spread = kalman.propagate(covariance, jacobian, odometry_noise(mean[2], instant.motion, noise))
    quarter = 0.25 * min(spread[2, 2], 1.0) / max(spread[2, 2], 1e-30)
    xx = quarter * (spread[2, 2] * spread[0, 0] + 2.0 * spread[0, 2] * spread[0, 2])
    xy = quarter * (spread[2, 2] * spread[0, 1] + 2.0 * spread[0, 2] * spread[1, 2])
    yy = quarter * (spread[2, 2] * spread[1, 1] + 2.0 * spread[1, 2] * spread[1, 2])
    add_block(spread, 0, 0, ((yy, -xy, 0.0), (-xy, xx, 0.0), ZERO), 1.0)
    return pose, spread
