"""A target's state, the settings that the kernels read, and the estimator's thresholds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from directional_filters.estimators.core._layout import Layout
from directional_filters.estimators.core._sensors import TrackerSettings
from directional_filters.numerics._types import Array

LAYOUT = Layout(position=3, velocity=3, level=1)
SIZE = LAYOUT.size
POSITION, VELOCITY, LEVEL = (LAYOUT.start(name) for name in ('position', 'velocity', 'level'))
POSITION_COLUMNS = LAYOUT.indices('position')
HEIGHT = POSITION + 2


class Belief(NamedTuple):
    """A Gaussian, and its mean's sensitivity to a constant bias in each sensor's two angles.

    The biases are not estimated. They are "consider" parameters, with a column of
    `sensitivity` for each.
    """

    mean: Array
    covariance: Array
    sensitivity: Array


@dataclass(slots=True)
class Settings(TrackerSettings):
    """The parameters that the kernels need, under the same names, and those that are derived."""

    speed: float = 0.0
    vertical_speed: float = 0.0
    height_spread: float = 0.0
    drift_factor: float = 0.0
    initial_range: float = 0.0
    timeout: float = 0.0
    target_height: float = 0.0
    knows_height: bool = False
    fixed: bool = False
    unscented: bool = False


class Thresholds(NamedTuple):
    """Fitted values were chosen on the recordings of docs/accuracy.md and on simulated rooms."""

    # s. In this time an unknown level wanders as far as the height strays from it. Fitted.
    level_time: float = 10.0
    # rad/s. A stiffer spring would magnify the rounding of height less level.
    stiffest_spring: float = 20.0
    # Sensors with a bias of their own; further ones share an earlier one's. A bound on time.
    bias_groups: int = 8
    # A squared angle of this many variances is no accident. Derived: five deviations.
    clear_angle: float = 25.0
    # A range whose deviation is below this share of it can be linearised. Fitted.
    known_range: float = 0.3
    # Below this share, range and inverse range are alike for any baseline. Fitted.
    sharp_range: float = 0.03
    # Viewpoints that lie closer than this share of the range belong to one moving sensor. Fitted.
    least_baseline: float = 0.02
    # The stated deviations grow at most by this factor while the range is open. A choice: it
    # covers a target at ten times `initial_range`.
    widest_opening: float = 10.0
    # rad. A fixed target's ray is kept if its viewpoint is this far from all that are. Fitted.
    new_viewpoint: float = 0.06
    # m. A height that strays by less can give the range, as a known one does. Fitted.
    steady_height: float = 0.3
    # Deviations in the `height_spread` about a `target_height`, a tolerance. Fitted on Dretz.
    height_tolerance: float = 3.0
    # A known height multiplies the drift's variance by this. Errors in elevation then move the
    # position along the floor, where the residuals show little of them. Fitted on Dretz.
    known_height_drift: float = 2.0
    # The variance that a relative range error s adds, over s^2 times the predicted one. Fitted.
    curvature: float = 0.4
    # A sensor's surprises in a row before the others are asked. Fitted.
    least_doubts: float = 3.0
    # A fixed target outlasts as many surprises as it has had bearings, up to this. A choice.
    most_doubts: float = 100.0
    # Rounds of the triangulation's reweighting. It settles within five on the recordings.
    triangulation_rounds: int = 6
    # The noise stays above this share of the predicted variance, or rounding could spoil P.
    least_noise: float = 1e-10
    # The particle filter's stages for one bearing. A bound on time.
    most_stages: int = 12
    # The share of the particles that each stage leaves effective. Fitted.
    least_effective: float = 0.3
    # The regularising kernel's deviation over the cloud's. Fitted.
    bandwidth: float = 0.5


THRESHOLDS = Thresholds()
BIASES = 2 * THRESHOLDS.bias_groups
"""The azimuth and the elevation of each group, in turn."""
