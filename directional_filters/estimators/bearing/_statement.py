"""The form in which the bearing estimator states a direction: on the sphere or on a circle."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import BearingEstimate, PlanarBearingEstimate
from directional_filters.estimators._measurements import Vector
from directional_filters.estimators.core._stated import half_arc95
from directional_filters.numerics._vectors import UP, ZERO


class Statement:
    """pole: with `planar`, the z axis of the first sensor that was heard; otherwise 0."""

    def __init__(self) -> None:
        self.planar = self.axial = False
        self.first_pole: Vector | None = None

    @property
    def pole(self) -> Vector:
        return (self.first_pole or UP) if self.planar else ZERO

    def estimate(
        self, stamp: int, name: str, direction: Any, kappa: float, cone: float
    ) -> BearingEstimate:
        """`cone` is the sphere's for this kappa."""
        cone = min(float(half_arc95(kappa)) if self.planar else cone, self._widest())
        if not self.planar:
            return BearingEstimate(stamp, name, direction, kappa, cone, self.axial)
        estimate = PlanarBearingEstimate(stamp, name, direction, kappa, cone, self.axial)
        estimate.pole = self.pole
        return estimate

    def columns(self, directions: Any, kappas: Any, cones: Any) -> dict[str, Any]:
        """Return many estimates, but for their stamps and names."""
        return {
            'direction': directions.copy(),
            'kappa': kappas.copy(),
            'cone95': np.minimum(half_arc95(kappas) if self.planar else cones, self._widest()),
            'axial': np.full(len(kappas), self.axial),
        }

    def _widest(self) -> float:
        return 0.5 * math.pi if self.axial else math.pi
