"""The world axes of the orientation filter's outputs. Its estimator works in east-north-up."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import OrientationEstimate
from directional_filters.estimators._measurements import Quaternion
from directional_filters.numerics import _quaternion as quaternion

_HALF = math.sqrt(0.5)
_FROM_ENU: dict[str, Quaternion] = {
    'enu': (1.0, 0.0, 0.0, 0.0),
    'nwu': (_HALF, 0.0, 0.0, -_HALF),
    'ned': (0.0, _HALF, _HALF, 0.0),
}
CONVENTIONS = tuple(_FROM_ENU)


class WorldAxes:
    """Turns estimates into `world_convention`, and then about its z axis as imu_tools does."""

    def __init__(self, parameters: Any) -> None:
        convention = parameters.world_convention
        if convention == 'auto':
            convention = parameters.world_frame.lstrip('/')
        half_yaw = (parameters.yaw_offset - parameters.declination) / 2
        offset = (math.cos(half_yaw), 0.0, 0.0, math.sin(half_yaw))
        self.turn = quaternion.multiply(offset, _FROM_ENU.get(convention, _FROM_ENU['enu']))
        self._is_enu = self.turn == _FROM_ENU['enu']
        self._matrix = np.array(quaternion.as_matrix(self.turn))
        self._product = quaternion.multiply_all(self.turn, np.eye(4))
        self.up: list[float] = self._matrix[:, 2].tolist()

    def estimate(self, estimate: OrientationEstimate) -> OrientationEstimate:
        if self._is_enu:
            return estimate
        return estimate._replace(
            orientation=quaternion.multiply(self.turn, estimate.orientation),
            axes=estimate.axes @ self._product,
            covariance=self._matrix @ estimate.covariance @ self._matrix.T,
        )

    def columns(self, estimates: Mapping[str, Any]) -> Mapping[str, Any]:
        if self._is_enu or not len(estimates['stamp']):
            return estimates
        return {
            **estimates,
            'orientation': estimates['orientation'] @ self._product,
            'axes': estimates['axes'] @ self._product,
            'covariance': self._matrix @ estimates['covariance'] @ self._matrix.T,
        }
