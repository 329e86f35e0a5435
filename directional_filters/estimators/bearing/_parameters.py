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
        "robust: the full filter. plain: the library's VonMisesFisherFilter, for comparison; it "
        'estimates no rate, rejects no outliers and allows for no systematic error.',
        choices=('robust', 'plain'),
        live=False,
    )
    turn_rate: float = parameter(
        0.25,
        "Typical angular rate of a target's direction about each axis. With an IMU, the robot's "
        'own turning does not count.',
        unit='rad/s',
        low=1e-9,
        high=100.0,
        search=(0.003, 10.0),
        is_motion=True,
    )
    rest_bias_std: float = parameter(
        0.0,
        'Like bias_std, but added only while a target is at rest, when reflections no longer '
        'average out.',
        unit='rad',
        low=0.0,
        high=1.0,
        search=(0.01, 0.7),
        needs_truth=True,
    )
    axial: bool = parameter(
        False, 'Set this if the sensor cannot tell a direction from its opposite.', live=False
    )
    planar: bool = parameter(
        False,
        "Set this if the targets lie in the sensor's horizontal plane. Only the azimuth is then "
        'estimated.',
        live=False,
    )
    association: str = parameter(
        'name',
        'How measurements are assigned to tracks. name: by their target name. direction: by '
        'their direction, for several unnamed sources.',
        choices=('name', 'direction'),
        live=False,
    )
    birth_rate: float = parameter(
        0.35,
        'With association:=direction, how often a source appears. A lower rate confirms tracks '
        'later.',
        unit='1/s',
        low=1e-6,
        high=100.0,
        search=(0.02, 5.0),
        needs_truth=True,
    )
    active_time: float = parameter(
        5.0,
        'With association:=direction, how long a source stays active on average. A longer time '
        'ends tracks later.',
        unit='s',
        low=0.01,
        high=1e6,
        search=(0.3, 100.0),
        needs_truth=True,
    )
    clutter_time: float = parameter(
        0.0,
        'With association:=direction, a track that has neither paused nor moved relative to the '
        'robot for this long is hidden as a false peak, such as a fan. 0: never.',
        unit='s',
        low=0.0,
        high=1e6,
    )
    sound_direction_frame: str = parameter(
        '',
        'Frame of the sensor on the sound_direction topic; empty: the frame of the estimates, or '
        'else respeaker_base.',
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
