"""The bearing estimator's parameter table."""

from __future__ import annotations

from dataclasses import dataclass

from directional_filters.estimators._parameters import BearingInputParameters
from directional_filters.estimators._table import parameter
from directional_filters.estimators.core._tracker_parameters import TrackerParameters


@dataclass(frozen=True, kw_only=True)
class BearingParameters(TrackerParameters, BearingInputParameters):
    """How a target's direction moves."""

    method: str = parameter(
        'robust',
        "plain: the library's VonMisesFisherFilter alone, with no rate, gate or lasting error.",
        choices=('robust', 'plain'),
        live=False,
    )
    turn_rate: float = parameter(
        0.25,
        "Typical rate of a target's direction along each axis, less what the IMU takes out.",
        unit='rad/s',
        low=1e-9,
        high=100.0,
        search=(0.003, 10.0),
    )
    rest_bias_std: float = parameter(
        0.0,
        'Further lasting error of a target at rest, whose reflections no longer average away.',
        unit='rad',
        low=0.0,
        high=1.0,
        search=(0.01, 0.7),
        needs_truth=True,
    )
    axial: bool = parameter(
        False, 'The sensor cannot tell a direction from its opposite.', live=False
    )
