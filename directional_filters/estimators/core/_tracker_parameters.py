"""The parameters of a bearing sensor's errors, which two estimators declare alike."""

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators._parameters import TargetParameters
from directional_filters.estimators._table import parameter


@dataclass(frozen=True, kw_only=True)
class TrackerParameters(TargetParameters):
    """How bearings err, and how long a target keeps its course."""

    bearing_std: float = parameter(
        0.15,
        'Noise of each angle from one message to the next, where a message states none.',
        unit='rad',
        low=1e-6,
        high=math.pi,
        search=(3e-4, 0.8),
    )
    bias_std: float = parameter(
        0.003,
        'Error of each angle that does not average away. It widens the stated uncertainty only.',
        unit='rad',
        low=0.0,
        high=1.0,
        search=(3e-4, 0.5),
        needs_truth=True,
    )
    timing_std: float = parameter(
        0.005,
        'Error of the stamps. Times the speed, it widens the stated uncertainty only.',
        unit='s',
        low=0.0,
        high=10.0,
        search=(1e-3, 1.0),
        needs_truth=True,
    )
    outlier_share: float = parameter(
        0.02,
        'Share of bearings that point anywhere. 0 turns off the gate and the learning of noise.',
        low=0.0,
        high=0.5,
        search=(1e-3, 0.4),
    )
    maneuver_time: float = parameter(
        2.0,
        'How long a target keeps its speed and course.',
        unit='s',
        low=1e-3,
        high=1e4,
        search=(0.05, 30.0),
        is_motion=True,
    )
    reacquire_time: float = parameter(
        0.5,
        'Bearings that contradict a track and agree with each other for this long restart it.',
        unit='s',
        low=0.0,
        high=1e6,
    )
