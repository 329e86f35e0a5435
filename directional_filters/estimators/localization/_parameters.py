"""The localization estimator's parameter table."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from directional_filters.errors import InputError
from directional_filters.estimators._parameters import AngleParameters, CommonParameters
from directional_filters.estimators._table import ParameterTable, parameter


@dataclass(frozen=True, kw_only=True)
class Landmark(ParameterTable):
    """A landmark, named by the `target` of its bearings."""

    position: tuple[float, ...] = parameter(
        (),
        'x, y and z in the map; z may be left out. Without it, the static frame NAME is used.',
        unit='m',
        lengths=(0, 2, 3),
        low=-1e8,
        high=1e8,
    )


@dataclass(frozen=True, kw_only=True)
class LocalizationParameters(AngleParameters, CommonParameters):
    """The map, and how far to trust the bearings and the odometry."""

    landmarks: Mapping[str, Landmark] = parameter({}, 'Landmarks by name.', group=Landmark)
    initial_pose: tuple[float, ...] = parameter(
        (),
        'x, y and yaw at the start, with standard deviations of 0.5 m and 15 degrees; empty: '
        'unknown.',
        lengths=(0, 3),
        low=-1e8,
        high=1e8,
        live=False,
    )
    max_range: float = parameter(
        0.0,
        'Greatest distance at which a landmark can be seen, which bounds the search for the '
        'pose; 0: the size of the map, but at least 10 m.',
        unit='m',
        low=0.0,
        high=1e6,
    )
    bearing_std: float = parameter(
        0.1,
        "Standard deviation of an azimuth's noise, if its message states none. It is a starting "
        'value, and the noise is learnt.',
        unit='rad',
        low=1e-6,
        high=math.pi,
        search=(0.002, 0.5),
    )
    outlier_share: float = parameter(
        0.05,
        'Share of the bearings that are outliers, such as those of a misidentified landmark.',
        low=1e-6,
        high=0.5,
    )
    slow_error_std: float = parameter(
        0.012,
        'Least standard deviation of the error that successive bearings to one landmark have in '
        'common.',
        unit='rad',
        low=0.0,
        high=1.0,
        search=(0.001, 0.2),
        needs_truth=True,
    )
    slow_error_time: float = parameter(
        10.0,
        'Correlation time of the error that slow_error_std describes.',
        unit='s',
        low=0.01,
        high=1e6,
    )
    landmark_std: float = parameter(
        0.02,
        "Standard deviation of a landmark's position in the map.",
        unit='m',
        low=0.0,
        high=100.0,
    )
    mounting_std: float = parameter(
        0.02,
        "Prior standard deviation of a sensor's yaw offset, and of its azimuth's scale error. "
        'Both are estimated.',
        unit='rad',
        low=0.0,
        high=0.5,
    )
    distance_noise: float = parameter(
        0.06,
        "Standard deviation of the odometry's error along the path after one metre. It is a "
        'starting value, and the noise is learnt.',
        unit='m',
        low=1e-5,
        high=10.0,
        search=(0.005, 0.5),
        needs_truth=True,
    )
    heading_noise: float = parameter(
        0.04,
        'As distance_noise, for the error in heading after one metre.',
        unit='rad',
        low=1e-5,
        high=math.pi,
        search=(0.002, 0.3),
    )
    turn_noise: float = parameter(
        0.06,
        'As distance_noise, for the error in heading after a turn of one radian.',
        unit='rad',
        low=1e-5,
        high=math.pi,
        search=(0.005, 0.5),
    )
    odom_scale_std: float = parameter(
        0.1,
        "Prior standard deviation of the odometry's relative errors in speed and turn rate, "
        'which are estimated; 0: it has none.',
        low=0.0,
        high=0.5,
    )
    odom_delay: float = parameter(
        0.0,
        'Time by which the motion that the bearings see lags the odometry. It is a starting '
        'value, and the remaining lag is estimated.',
        unit='s',
        low=-1.0,
        high=1.0,
    )
    world_frame: str = parameter(
        'map', 'Frame of the landmarks and the estimates.', live=False, node_only=True
    )
    base_frame: str = parameter(
        '',
        "Frame whose pose is estimated; empty: the odometry's child frame.",
        live=False,
        node_only=True,
    )
    transform_tolerance: float = parameter(
        0.2,
        'How far ahead the transform from the map to the odometry frame is stamped.',
        unit='s',
        low=0.0,
        high=60.0,
        node_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.initial_pose and abs(self.initial_pose[2]) > math.tau:
            yaw = self.initial_pose[2]
            raise InputError(
                f'The yaw of initial_pose is {yaw:g} rad; it must be within one turn. '
                f'For {yaw:g} degrees, use {math.radians(yaw):.3g}.'
            )
