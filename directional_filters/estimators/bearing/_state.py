"""A target's state, the settings that the kernels read, and the estimator's thresholds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from directional_filters.estimators.core._layout import Layout
from directional_filters.estimators.core._sensors import TrackerSettings
from directional_filters.estimators.core._stated import UNSEEN_VARIANCE
from directional_filters.numerics._quaternion import Quaternion
from directional_filters.numerics._types import Array

LAYOUT = Layout(direction=2, rate=2)
SIZE = LAYOUT.size
DIRECTION, RATE = LAYOUT.start('direction'), LAYOUT.start('rate')


class Belief(NamedTuple):
    """The state of `models.sphere_rate`, and the covariance of its error.

    A direction's variance v is that of Brownian motion on the sphere. Equal on both axes, it
    stands for the von Mises-Fisher distribution with the same mean length, A(kappa) = exp(-v).
    """

    frame: Quaternion
    rate: tuple[float, float]
    covariance: Array


@dataclass(slots=True)
class Settings(TrackerSettings):
    """The parameters that the kernels need, under the same names."""

    turn_rate: float = 0.0
    rest_bias_std: float = 0.0
    axial: bool = False


class Thresholds(NamedTuple):
    """Fitted values were chosen on the Byongho and CNR recordings, and on simulated tracks."""

    # rad^2. The variance of an elevation that no sensor sees. Derived: with the azimuth known it
    # gives the mean length of a uniform half circle, pi / 4.
    unseen_variance: float = UNSEEN_VARIANCE
    # Variances that differ by less than this share count as equal, for the exact product.
    roundness: float = 0.01
    # Surprising bearings that agree, before they may restart an established track. Fitted.
    least_doubts: float = 4.0
    # rad. Reflections change once the direction has moved about this far. Fitted on CNR.
    new_reflections: float = 0.1
    # s. The memories of the mean direction, and of the squared distance from it. Fitted on CNR.
    place_memory: float = 3.0
    travel_memory: float = 8.0
    # The noise stays above this share of the predicted variance, or rounding could spoil P.
    least_noise: float = 1e-10
    # s for which a gyro's rate is still believed. Derived: a few samples of a slow IMU.
    longest_hold: float = 0.25
    # rad/s, beyond the range of any gyro on a robot.
    fastest_turn: float = 100.0
    # Gyro samples that are kept for late bearings. A bound on memory.
    kept_samples: int = 2048


THRESHOLDS = Thresholds()
