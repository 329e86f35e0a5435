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
        "Standard deviation of each angle's white noise, if its message states none. It is a "
        'starting value, and the noise is learnt.',
        unit='rad',
        low=1e-6,
        high=math.pi,
        search=(3e-4, 0.8),
    )
    bias_std: float = parameter(
        0.003,
        "Standard deviation of each angle's systematic error, which does not average out. It "
        'changes only the published uncertainty.',
        unit='rad',
        low=0.0,
        high=1.0,
        search=(3e-4, 0.5),
        needs_truth=True,
    )
    timing_std: float = parameter(
        0.005,
        "Standard deviation of the stamps' error. Multiplied by the target's speed, it is added "
        'to the published uncertainty.',
        unit='s',
        low=0.0,
        high=10.0,
        search=(1e-3, 1.0),
        needs_truth=True,
    )
    outlier_share: float = parameter(
        0.02,
        'Share of the bearings that are outliers. 0 turns off both outlier rejection and the '
        'learning of noise.',
        low=0.0,
        high=0.5,
        search=(1e-3, 0.4),
    )
    maneuver_time: float = parameter(
        2.0,
        "Correlation time of a target's velocity: roughly how long it keeps its speed and course.",
        unit='s',
        low=1e-3,
        high=1e4,
        search=(0.05, 30.0),
        is_motion=True,
    )
    reacquire_time: float = parameter(
        0.5,
        'A track restarts when bearings have contradicted it, and agreed with each other, for '
        'this long.',
        unit='s',
        low=0.0,
        high=1e6,
    )
