"""The steps of angle-of-arrival positioning, over plain arrays and without checks.

Von Mises-Fisher noise is the same in every frame, so `to_world` turns the measurements into world
axes once, and no later step needs the anchors' rotations. A state starts with its position.
With m anchors, `directions` and `anchors` are (m, 3) and `kappas` is (m,).
"""

from __future__ import annotations

import math

import numpy as np

from directional_filters.distributions._gaussian import square_root
from directional_filters.numerics._types import Array
from directional_filters.numerics._unscented import sigma_offsets

# A position on an anchor has no direction. Flooring the range there keeps every step finite.
_LEAST_RANGE = 1e-9


def to_world(directions: Array, rotations: Array) -> Array:
    """Turn directions from their anchors' axes into world axes, by (m, 3, 3) matrices."""
    return np.einsum('mij,mj->mi', rotations, directions)


def directions_from(anchors: Array, positions: Array) -> tuple[Array, Array]:
    """Return the unit vectors (n, m, 3) and ranges (n, m) from the anchors to n positions."""
    offsets = positions[:, None, :] - anchors
    ranges = np.maximum(np.sqrt(np.einsum('nmi,nmi->nm', offsets, offsets)), _LEAST_RANGE)
    return offsets / ranges[:, :, None], ranges


def linearize(anchors: Array, position: Array) -> tuple[Array, Array]:
    """Return the unit vectors (m, 3) to a position and their Jacobians (m, 3, 3): Algorithm 2."""
    (units,), (ranges,) = directions_from(anchors, position[None])
    jacobians = (np.eye(3) - units[:, :, None] * units[:, None, :]) / ranges[:, None, None]
    jacobians[ranges <= _LEAST_RANGE] = 0.0
    return units, jacobians


def sigma_points(mean: Array, covariance: Array, spread: float) -> tuple[Array, Array]:
    """Return Julier's 2n + 1 points and their weights, with `spread` as his lambda."""
    scale = len(mean) + spread
    offsets = sigma_offsets(square_root(covariance).T.copy(), math.sqrt(scale))
    weights = np.full(2 * len(mean) + 1, 0.5 / scale)
    weights[0] = spread / scale
    return np.vstack([mean, mean + offsets]), weights


def kalman_update(
    mean: Array, state_root: Array, measurement_root: Array, innovation: Array
) -> tuple[Array, Array]:
    """Return the posterior mean and covariance, for measurement noise of unit covariance.

    The rows of `state_root` and `measurement_root`, side by side, are a square root of the joint
    covariance of state and noiseless measurement. In this form nothing is subtracted, so the
    covariance stays positive semi-definite however precise the measurement is.
    """
    left, singular, right = np.linalg.svd(measurement_root)
    rank = len(singular)
    root = left.T @ state_root
    gains = singular / (1.0 + singular**2)
    mean = mean + (gains * (right[:rank] @ innovation)) @ root[:rank]
    root[:rank] /= np.sqrt(1.0 + singular**2)[:, None]
    return mean, root.T @ root


def extended_update(
    mean: Array, covariance: Array, directions: Array, anchors: Array, kappas: Array
) -> tuple[Array, Array]:
    """Return the EKF's posterior, taking each direction as Gaussian with covariance I / kappa."""
    units, jacobians = linearize(anchors, mean[:3])
    whiten = np.sqrt(kappas)[:, None]
    root = square_root(covariance).T
    jacobian = (whiten[:, :, None] * jacobians).reshape(-1, 3)
    innovation = (whiten * (directions - units)).ravel()
    return kalman_update(mean, root, root[:, :3] @ jacobian.T, innovation)


def unscented_update(
    mean: Array, covariance: Array, directions: Array, anchors: Array, kappas: Array, spread: float
) -> tuple[Array, Array]:
    """Return the UKF's posterior, on the same model as `extended_update`."""
    points, weights = sigma_points(mean, covariance, spread)
    whiten = np.sqrt(kappas)[:, None]
    images = (whiten * directions_from(anchors, points[:, :3])[0]).reshape(len(points), -1)
    expected = weights @ images
    scale = np.sqrt(weights)[:, None]
    innovation = (whiten * directions).ravel() - expected
    return kalman_update(mean, scale * (points - mean), scale * (images - expected), innovation)


def log_likelihoods(positions: Array, directions: Array, anchors: Array, kappas: Array) -> Array:
    """Return the von Mises-Fisher log-likelihood of n positions, up to a constant."""
    total = np.zeros(len(positions))
    columns = np.ascontiguousarray(positions.T)
    for direction, anchor, kappa in zip(directions, anchors, kappas):
        offsets = columns - anchor[:, None]
        offsets /= np.maximum(np.sqrt(np.einsum('in,in->n', offsets, offsets)), _LEAST_RANGE)
        # Half the squared chord is 1 - cosine, and keeps its digits at small angles.
        offsets -= direction[:, None]
        total -= 0.5 * kappa * np.einsum('in,in->n', offsets, offsets)
    return total
