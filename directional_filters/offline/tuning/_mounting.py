"""Each anchor's calibration: the rotation and azimuth scale that fit its bearings to the truth."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.optimize import least_squares

from directional_filters.estimators._measurements import BearingMeasurement, Measurement
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics import _sphere as sphere
from directional_filters.numerics._types import Array
from directional_filters.offline.calibration._resection import best_rotation
from directional_filters.offline.tuning._trials import Trial

_LEAST_BEARINGS = 20
# Holds the roll about the line of sight near zero where the tag barely moved across the view.
_RIDGE = 0.002
_WIDEST_SCALED = 1.75  # rad. An array sees a half-space; a scale would tear a full circle open.
_LEAST_SCALE_ERROR = 0.02
_PULL = 1.0  # Towards no error, in 1 / rad^2 and relative to the typical squared miss.
_GROSS = 0.3  # rad. An error well beyond this is a blunder, and is not pulled back.
_SIGNIFICANT = 18.0  # Noise passes this once in a thousand fits of four numbers.
_STRAY = 5.0  # times the median miss
_MOST_ROWS = 1000  # of one recording


def fit_anchors(
    kind: str, trials: Sequence[Trial], recorded: Sequence[Sequence[Measurement]], parameters: Any
) -> dict[str, Any]:
    """Return each anchor's `mounting_error` and `azimuth_scale`, from the fitted stretches.

    For a bearing, also return a start for `rest_bias_std`. The error that lingers from one bearing
    to the next is what a target at rest would keep, even if none rested in these recordings.
    """
    pairs: dict[str, list[tuple[Array, Array, Array]]] = defaultdict(list)
    for trial, measurements in zip(trials, recorded):
        bearings = [item for item in measurements if isinstance(item, BearingMeasurement)]
        target = parameters.target or (bearings[0].target if bearings else '')
        by_frame = defaultdict(list)
        for bearing in bearings:
            if bearing.target == target and bearing.frame:
                by_frame[bearing.frame].append(bearing)
        for frame, own in by_frame.items():
            pair = _pair_with_truth(kind, trial, own, getattr(parameters, 'axial', False))
            if len(pair[0]) >= _LEAST_BEARINGS:
                pairs[frame].append(pair)
    values: dict[str, Any] = {}
    lingering = []
    for frame in sorted(pairs):
        turn, scale, misses = _fit(pairs[frame])
        lingering.append(_lingering_variance(misses))
        values[f'anchors.{frame}.mounting_error'] = [round(x, 5) + 0.0 for x in turn.tolist()]
        values[f'anchors.{frame}.azimuth_scale'] = round(scale, 3)
    if kind == 'bearing' and not parameters.rest_bias_std and any(lingering):
        values['rest_bias_std'] = min(float(f'{np.sqrt(np.mean(lingering)):.3g}'), 1.0)
    return values


def _pair_with_truth(
    kind: str, trial: Trial, bearings: Sequence[Any], axial: bool
) -> tuple[Array, Array, Array]:
    """Return measured and true directions in the anchor's axes, and which had an elevation."""
    assert trial.truth is not None
    stamps = np.array([bearing.stamp for bearing in bearings], dtype=np.int64)
    true = trial.truth.interpolated(stamps)
    if kind == 'position':
        true = true - np.array([bearing.pose.position for bearing in bearings])
    turns = np.array([bearing.pose.orientation for bearing in bearings])
    true = quaternion.rotate_all(quaternion.conjugate_all(turns), true)
    usable = np.isfinite(true).all(axis=1) & true.any(axis=1) & ~trial.is_held_out(stamps)

    true = sphere.unit_all(true[usable])
    azimuth, elevation = np.array([bearing[1:3] for bearing in bearings])[usable].T
    whole = np.isfinite(elevation)
    elevation = np.where(whole, elevation, sphere.as_angles_all(true)[1])
    measured = sphere.from_angles_all(azimuth, elevation)
    if axial:
        back = np.where(whole[:, None], -measured, measured * (-1.0, -1.0, 1.0))
        nearer = np.sum((back - measured) * true, axis=1, keepdims=True) > 0
        measured = np.where(nearer, back, measured)
    stride = 1 + len(true) // _MOST_ROWS
    return measured[::stride], true[::stride], whole[::stride]


def _fit(pairs: Sequence[tuple[Array, Array, Array]]) -> tuple[Array, float, Array]:
    """Return the rotation vector, the scale and the misses left. Every recording counts alike."""
    measured, true, whole = (np.concatenate(column) for column in zip(*pairs))
    shares = np.concatenate([np.full(len(pair[0]), 1 / len(pair[0])) for pair in pairs])
    azimuth, elevation = sphere.as_angles_all(measured)
    # Azimuths alone show only the yaw.
    free = np.array([1.0, 1.0, 1.0, 1.0] if np.mean(whole) > 0.5 else [0.0, 0.0, 1.0, 1.0])

    def misses(x: Array) -> Array:
        # In the corrected angles a small scale would shrink the noise, and so seem to fit.
        turn = quaternion.as_matrix_all(quaternion.from_rotation_vector_all((free * x)[:3]))
        around, up = sphere.as_angles_all(true @ turn)
        aside = (around * np.exp(-free[3] * x[3]) - azimuth + np.pi) % (2 * np.pi) - np.pi
        return np.array([np.cos(elevation) * aside, whole * (up - elevation)])

    start = np.append(_fit_rotation(measured, true, whole, shares), 0.0)
    best = free * _refined(start, misses, shares)
    sees_all_round = np.quantile(np.abs(azimuth), 0.9) > _WIDEST_SCALED
    if sees_all_round or abs(best[3]) < _LEAST_SCALE_ERROR:
        free[3] = 0.0
        best = free * _refined(start, misses, shares)
    if not _is_clearly_less(misses(best), misses(np.zeros(4))):
        best = np.zeros(4)
    return best[:3], float(np.clip(np.exp(best[3]), 0.5, 2.0)), misses(best)


def _lingering_variance(misses: Array) -> float:
    """Return each angle's covariance with the next bearing's, or 0 if chance explains it."""
    measured = misses[misses.any(axis=1)]
    if not measured.size:
        return 0.0
    edge = _STRAY * np.median(np.abs(measured))
    clipped = np.clip(measured, -edge, edge)
    products = clipped[:, 1:] * clipped[:, :-1]
    mean = float(products.mean())
    return mean if mean > 3 * products.std() / np.sqrt(products.size) else 0.0


def _is_clearly_less(misses: Array, others: Array) -> bool:
    """Test the likelihood ratio, under Student-t noise."""
    squares, other_squares = np.sum(misses**2, axis=0), np.sum(others**2, axis=0)
    width = 4 * np.median(squares) + 1e-18
    return bool(7.5 * np.sum(np.log((width + other_squares) / (width + squares))) > _SIGNIFICANT)


def _fit_rotation(measured: Array, true: Array, whole: Array, shares: Array) -> Array:
    """Solve Wahba's problem with Cauchy weights, which needs no first guess."""
    weights = shares
    for _ in range(30):
        moments = (true * (weights / weights.sum())[:, None]).T @ measured + _RIDGE * np.eye(3)
        turn = best_rotation(moments, about_z=bool(np.mean(whole) <= 0.5))
        misses = np.sum(np.square(measured @ turn.T - true), axis=1)
        weights = shares / (1 + misses / (4 * np.median(misses) + 1e-18))
    return np.array(quaternion.as_rotation_vector(quaternion.from_matrix(turn)))


def _refined(start: Array, misses: Callable[[Array], Array], shares: Array) -> Array:
    """Return the rotation vector and the scale's log, by least squares with Cauchy weights."""

    def residuals(x: Array, roots: Array, pull: float) -> Array:
        return np.append(roots * misses(x), pull * _GROSS * np.tanh(x / _GROSS))

    x = start
    for _ in range(8):
        squares = np.sum(misses(x) ** 2, axis=0)
        typical = np.median(squares) + 1e-18
        weights = shares / (1 + squares / typical)
        roots = np.sqrt(weights / weights.sum())
        x = least_squares(residuals, x, args=(roots, np.sqrt(_PULL * typical))).x
    return x
