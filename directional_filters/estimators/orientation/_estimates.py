"""From a mode and a tangent covariance, the spread, to a Bingham distribution and its moments."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import OrientationEstimate
from directional_filters.estimators._measurements import Quaternion
from directional_filters.estimators.orientation._batch import Results
from directional_filters.numerics._bingham import rotation_variances4
from directional_filters.numerics._quaternion import multiply_all
from directional_filters.numerics._types import Array, IntArray

_NARROW = 0.02  # rad^2: below it, the series in `_covariances` is good to 1 part in 2000
# Row i of a quaternion's product table is the unit i, j or k times that quaternion.
_UNIT_PRODUCTS = multiply_all(np.eye(4)[1:, None], np.eye(4)).transpose(0, 2, 1).reshape(3, 16)


def _principal_axes(spreads: Array) -> tuple[Array, Array]:
    """Return the ascending concentrations of one or many spreads, and their directions as rows."""
    variances, directions = np.linalg.eigh(spreads)
    least = np.maximum(1e-14 * variances[..., 2:], 1e-12)
    return -2.0 / np.maximum(variances, least), directions.swapaxes(-1, -2)


def _covariances(spreads: Array) -> Array:
    """Return the rotation vector's second moments, which stay finite however little is known."""
    traces, squares = spreads[:, 0, 0] + spreads[:, 1, 1] + spreads[:, 2, 2], spreads @ spreads
    covariances = spreads * (1.0 + traces / 12.0)[:, None, None]
    covariances += 5.0 / 24.0 * (squares + squares.transpose(0, 2, 1))
    (wide,) = (traces >= _NARROW).nonzero()
    if len(wide):
        for index, concentrations, directions in zip(wide, *_principal_axes(spreads[wide])):
            root = directions.T * np.sqrt(rotation_variances4(tuple(concentrations.tolist())))
            covariances[index] = root.dot(root.T)
    return covariances


class Step:
    """What all estimates between two corrections share."""

    def __init__(self, spread: Array, bias: Array) -> None:
        self.concentrations, directions = _principal_axes(spread)
        self.covariance, self.bias = _covariances(spread[None])[0], bias
        self.to_axes: Array = directions.dot(_UNIT_PRODUCTS).reshape(12, 4)
        for shared in (self.concentrations, self.covariance, self.bias):
            shared.flags.writeable = False

    def estimate(self, stamp: int, orientation: Quaternion) -> OrientationEstimate:
        axes = self.to_axes.dot(orientation).reshape(3, 4)
        return OrientationEstimate(
            stamp, orientation, axes, self.concentrations, self.covariance, self.bias
        )


class Columns(Mapping[str, Any]):
    """A run's estimates. Columns are made when first read, since tuning reads few of them."""

    def __init__(self, stamps: IntArray, results: Results) -> None:
        self._steps, self._spreads, self._biases = results.steps, results.spreads, results.biases
        self._made: dict[str, Any] = {'stamp': stamps, 'orientation': results.orientations}

    def _axes(self) -> Array:
        directions = _principal_axes(self._spreads)[1][self._steps]
        pure = np.concatenate([np.zeros((len(directions), 3, 1)), directions], axis=2)
        return multiply_all(pure, self._made['orientation'][:, None])

    def __getitem__(self, name: str) -> Any:
        makers: dict[str, Callable[[], Array]] = {
            'axes': self._axes,
            'concentrations': lambda: _principal_axes(self._spreads)[0][self._steps],
            'covariance': lambda: _covariances(self._spreads)[self._steps],
            'gyro_bias': lambda: self._biases[self._steps],
        }
        if name not in self._made:
            self._made[name] = makers[name]()
        return self._made[name]

    def __iter__(self) -> Iterator[str]:
        return iter(OrientationEstimate._fields)

    def __len__(self) -> int:
        return len(OrientationEstimate._fields)
