"""The bearing estimator's parameter table."""

from __future__ import annotations

from dataclasses import dataclass

from directional_filters.errors import InputError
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
        is_motion=True,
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
    planar: bool = parameter(
        False,
        "Targets lie in the sensor's horizontal plane, and the estimate is on that circle.",
        live=False,
    )
    association: str = parameter(
        'name',
        'name: one track for each target name. direction: detections are sorted into tracks.',
        choices=('name', 'direction'),
        live=False,
    )
    birth_rate: float = parameter(
        0.35,
        'With association by direction, how often a source appears. Lower confirms tracks later.',
        unit='1/s',
        low=1e-6,
        high=100.0,
        search=(0.02, 5.0),
        needs_truth=True,
    )
    active_time: float = parameter(
        5.0,
        'With association by direction, how long a source goes on. Longer ends tracks later.',
        unit='s',
        low=0.01,
        high=1e6,
        search=(0.3, 100.0),
        needs_truth=True,
    )
    clutter_time: float = parameter(
        0.0,
        'With association by direction, a track that has neither paused nor moved on the body for '
        'this long is a false peak, such as a fan, and is hidden. 0: never.',
        unit='s',
        low=0.0,
        high=1e6,
    )
    sound_direction_frame: str = parameter(
        '',
        "Frame of the sensor on sound_direction; empty: the estimates', or else respeaker_base.",
        node_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.method == 'plain' and (self.planar or self.association != 'name'):
            raise InputError(
                'method plain follows one direction on the sphere, so it takes neither planar '
                'nor association:=direction.'
            )

    def unused(self) -> tuple[str, ...]:
        """Return the names of the searched parameters that have no effect in this mode."""
        if self.association == 'name':
            return 'birth_rate', 'active_time'
        return 'outlier_share', 'rest_bias_std'
