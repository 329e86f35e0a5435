"""The position estimator's parameter table."""

from __future__ import annotations

from dataclasses import dataclass

from directional_filters.estimators._parameters import PositionInputParameters
from directional_filters.estimators._table import parameter
from directional_filters.estimators.core._tracker_parameters import TrackerParameters


@dataclass(frozen=True, kw_only=True)
class PositionParameters(TrackerParameters, PositionInputParameters):
    """How a target moves, and which filter follows it. The output frame's z axis points up."""

    method: str = parameter(
        'ekf',
        'Extended Kalman, unscented Kalman or particle filter.',
        choices=('ekf', 'ukf', 'particle'),
    )
    target_motion: str = parameter(
        'moving',
        'Whether the targets move. A fixed one, such as a beacon or a landmark, has no velocity '
        'and never expires.',
        choices=('moving', 'fixed'),
        live=False,
    )
    target_height: float | None = parameter(
        None,
        "The targets' z coordinate, if it is known to within height_spread.",
        unit='m',
        low=-1e8,
        high=1e8,
        live=False,
    )
    speed: float = parameter(
        0.8,
        "A target's typical speed along each horizontal axis.",
        unit='m/s',
        low=1e-6,
        high=1e4,
        search=(0.02, 20.0),
        is_motion=True,
    )
    vertical_speed: float = parameter(
        0.3,
        "A target's typical speed up or down.",
        unit='m/s',
        low=1e-6,
        high=1e4,
        search=(0.003, 1.0),  # A faster target raises it by itself.
        is_motion=True,
    )
    height_spread: float = parameter(
        1.0,
        "With target_height, the most that a target's height differs from it. Otherwise, the "
        'standard deviation of the height about its recent mean.',
        unit='m',
        low=1e-3,
        high=1e6,
        search=(0.02, 20.0),
        is_motion=True,
    )
    drift_factor: float = parameter(
        2.0,
        "Ratio of the anchors' systematic error to the part of it that shows as disagreement "
        'between them. It changes only the published uncertainty.',
        low=0.0,
        high=100.0,
        search=(0.5, 8.0),
        needs_truth=True,
    )
    initial_range: float = parameter(
        5.0,
        'Distance from the sensor at which a target is placed until two rays cross. A rough '
        'guess will do.',
        unit='m',
        low=0.01,
        high=1e7,
    )
    particles: int = parameter(
        1000,
        'Number of particles for each target, with method:=particle.',
        low=100,
        high=1_000_000,
    )
    seed: int = parameter(
        0, "Seed of the particle filter's random numbers.", low=0, high=2**31 - 1, live=False
    )
