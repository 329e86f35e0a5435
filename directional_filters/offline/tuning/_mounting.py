"""Each anchor's calibration: the rotation and the scales that fit its bearings to the truth.

An estimator corrects a bearing to (azimuth_scale azimuth, elevation_scale elevation +
elevation_offset), and then turns it by mounting_error. The fit runs the other way, from the true
direction to the measured angles, where the noise is.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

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

# The unknowns: a rotation vector, the logs of the two scales, and the elevation's offset.
_TILT, _AZIMUTH_SCALE, _ELEVATION = slice(2), 3, slice(4, 6)


class _Pairs(NamedTuple):
    """Measured and true directions in an anchor's axes, which had an elevation, and weights."""

    measured: Array
    true: Array
    whole: Array
    shares: Array


def fit_anchors(
    kind: str, trials: Sequence[Trial], recorded: Sequence[Sequence[Measurement]], parameters: Any
) -> Iterator[dict[str, Any]]:
    """Yield two calibrations of all anchors: without the elevation's scale and offset, and with.

    For a bearing, each also has a start for `rest_bias_std`. The error that lingers from one
    bearing to the next is what a target at rest would keep, even if none rested here.
    """
    found: dict[str, list[_Pairs]] = defaultdict(list)
    for trial, measurements in zip(trials, recorded):
        bearings = [item for item in measurements if isinstance(item, BearingMeasurement)]
        target = parameters.target or (bearings[0].target if bearings else '')
        by_frame = defaultdict(list)
        for bearing in bearings:
            if bearing.target == target and bearing.frame:
                by_frame[bearing.frame].append(bearing)
        for frame, own in by_frame.items():
            pairs = _pair_with_truth(kind, trial, own, getattr(parameters, 'axial', False))
            if len(pairs.true) >= _LEAST_BEARINGS:
                found[frame].append(pairs)
    joined = {frame: _Pairs(*map(np.concatenate, zip(*found[frame]))) for frame in sorted(found)}
    for with_elevation in False, True:
        values: dict[str, Any] = {}
        lingering = []
        for frame, pairs in joined.items():
            x = _fit(pairs, with_elevation)
            lingering.append(_lingering_variance(_misses(pairs, x)))
            own_values = {
                'mounting_error': (x[:3].round(5) + 0.0).tolist(),
                'azimuth_scale': round(float(np.clip(np.exp(x[3]), 0.5, 2.0)), 3),
                'elevation_scale': round(float(np.clip(np.exp(x[4]), 0.25, 4.0)), 3),
                'elevation_offset': round(float(np.clip(x[5], -1.5, 1.5)), 4) + 0.0,
            }
            values |= {f'anchors.{frame}.{name}': value for name, value in own_values.items()}
        if getattr(parameters, 'rest_bias_std', None) == 0 and any(lingering):
            values['rest_bias_std'] = min(float(f'{np.sqrt(np.mean(lingering)):.3g}'), 1.0)
        yield values


def _pair_with_truth(kind: str, trial: Trial, bearings: Sequence[Any], axial: bool) -> _Pairs:
    """Return the pairs of the fitted stretches. Together they weigh 1, however many they are."""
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
    whole = np.isfinite(elevation) & (not trial.truth.planar)
    elevation = np.where(whole, elevation, sphere.as_angles_all(true)[1])
    measured = sphere.from_angles_all(azimuth, elevation)
    if axial:
        back = np.where(whole[:, None], -measured, measured * (-1.0, -1.0, 1.0))
        nearer = np.sum((back - measured) * true, axis=1, keepdims=True) > 0
        measured = np.where(nearer, back, measured)
    rows = np.arange(len(true))[:: 1 + len(true) // _MOST_ROWS]
    return _Pairs(measured[rows], true[rows], whole[rows], np.ones(len(rows)) / max(len(rows), 1))


def _misses(pairs: _Pairs, x: Array) -> Array:
    """Return the predicted less the measured angles, (2, n), the azimuth as an arc."""
    azimuth, elevation = sphere.as_angles_all(pairs.measured)
    turn = quaternion.as_matrix_all(quaternion.from_rotation_vector_all(x[:3]))
    around, up = sphere.as_angles_all(pairs.true @ turn)
    aside = (around * np.exp(-x[3]) - azimuth + np.pi) % (2 * np.pi) - np.pi
    above = (up - x[5]) * np.exp(-x[4]) - elevation
    return np.array([np.cos(elevation) * aside, pairs.whole * above])


def _fit(pairs: _Pairs, with_elevation: bool) -> Array:
    """Return the unknowns, with zeros for what is not clearly needed."""
    free = np.ones(6)
    free[_ELEVATION] = with_elevation
    if np.mean(pairs.whole) <= 0.5:  # Azimuths alone show only the yaw.
        free[_TILT] = free[_ELEVATION] = 0.0
    start = np.append(_fit_rotation(pairs), np.zeros(3))
    if np.quantile(np.abs(sphere.as_angles_all(pairs.measured)[0]), 0.9) > _WIDEST_SCALED:
        free[_AZIMUTH_SCALE] = 0.0
    best = _refined(pairs, start, free)
    if 0 < abs(best[_AZIMUTH_SCALE]) < _LEAST_SCALE_ERROR:
        free[_AZIMUTH_SCALE] = 0.0
        best = _refined(pairs, start, free)
    none = np.zeros(6)
    return best if _is_clearly_less(_misses(pairs, best), _misses(pairs, none)) else none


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


def _fit_rotation(pairs: _Pairs) -> Array:
    """Solve Wahba's problem with Cauchy weights, which needs no first guess."""
    measured, true, whole, weights = pairs
    for _ in range(30):
        moments = (true * (weights / weights.sum())[:, None]).T @ measured + _RIDGE * np.eye(3)
        turn = best_rotation(moments, about_z=bool(np.mean(whole) <= 0.5))
        misses = np.sum(np.square(measured @ turn.T - true), axis=1)
        weights = pairs.shares / (1 + misses / (4 * np.median(misses) + 1e-18))
    return np.array(quaternion.as_rotation_vector(quaternion.from_matrix(turn)))


def _refined(pairs: _Pairs, start: Array, free: Array) -> Array:
    """Return the unknowns by least squares with Cauchy weights; those not `free` are zero."""

    def residuals(x: Array, roots: Array, pull: float) -> Array:
        return np.append(roots * _misses(pairs, free * x), pull * _GROSS * np.tanh(x / _GROSS))

    x = free * start
    for _ in range(8):
        squares = np.sum(_misses(pairs, free * x) ** 2, axis=0)
        typical = np.median(squares) + 1e-18
        weights = pairs.shares / (1 + squares / typical)
        roots = np.sqrt(weights / weights.sum())
        x = least_squares(residuals, x, args=(roots, np.sqrt(_PULL * typical))).x
    return free * x
