"""Where a robot may be that has seen one landmark, and knows nothing else.

Its heading is uniform on the circle, and each heading and range give one pose. The ranges form a
geometric series, as in Peach's range-parameterised filter (IEE Proc. Control Theory 142(1), 1995).
"""

from __future__ import annotations

import math

import numpy as np

from directional_filters.distributions.circle import CircularUniform
from directional_filters.distributions.se2 import se2_compose, se2_inverse
from directional_filters.estimators.localization import _state as state
from directional_filters.estimators.localization._hypotheses import Hypothesis
from directional_filters.estimators.localization._thresholds import THRESHOLDS
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array


def with_pose(like: Hypothesis, pose: Array, covariance: Array, weight: float = 1.0) -> Hypothesis:
    """Return a hypothesis that starts at a pose, and keeps what `like` has learnt of the robot."""
    mean, spread = like.mean.copy(), like.covariance.copy()
    mean[:3], mean[state.SLOW :] = pose, 0.0
    for block in (slice(3), slice(state.SLOW, None)):
        spread[block], spread[:, block] = 0.0, 0.0
    spread[:3, :3], spread[state.SLOW :, state.SLOW :] = covariance, np.eye(state.SLOTS)
    return Hypothesis(mean, spread, math.log(weight), like.reading)


def around_landmark(
    like: Hypothesis, instant: state.Instant, sighting: state.Sighting, reach: float
) -> list[Hypothesis]:
    """Return hypotheses that cover every pose from which this bearing is seen within `reach`."""
    span = max(reach / THRESHOLDS.nearest, THRESHOLDS.range_ratio**4)
    count = min(math.ceil(math.log(span, THRESHOLDS.range_ratio)) + 1, THRESHOLDS.most_ranges)
    ratio = max(THRESHOLDS.range_ratio, span ** (1 / (count - 1)))
    headings = CircularUniform().deterministic_samples(THRESHOLDS.directions).points
    level = (math.cos(sighting.azimuth), math.sin(sighting.azimuth), 0.0)
    ahead = np.array(quaternion.rotate(sighting.orientation, level)[:2])
    ahead /= max(np.hypot(*ahead), 1e-9)
    motion, landmark = instant.motion, np.array(sighting.landmark[:2])
    to_state = se2_inverse((motion.turn, motion.forward, motion.left))
    at_landmark = np.column_stack([headings, np.tile(landmark, (len(headings), 1))])

    members = []
    for distance in reach / ratio ** np.arange(count):
        weight = min(distance, THRESHOLDS.least_reach)
        sensors = se2_compose(at_landmark, (0.0, *(-distance * ahead)))
        robots = se2_compose(sensors, (0.0, -sighting.position[0], -sighting.position[1]))
        for sensor, (yaw, *place) in zip(sensors[:, 1:], se2_compose(robots, to_state)):
            directions = np.array(
                [
                    _turn_about(landmark, place) * math.pi / THRESHOLDS.directions,
                    np.append(sensor - landmark, 0.0) * 0.5 * math.log(ratio),
                    _turn_about(sensor, place),  # Left open, for the bearing itself to fix.
                ]
            )
            seed = with_pose(like, np.array([*place, yaw]), directions.T @ directions, weight)
            seed.mean, seed.covariance = state.try_bearing(
                seed.mean, seed.covariance, instant, sighting
            )[2:]
            members.append(seed)
    return members


def _turn_about(center: Array, place: list[float]) -> Array:
    """Return how x, y and yaw of a pose at `place` change with a turn about `center`."""
    return np.array([center[1] - place[1], place[0] - center[0], 1.0])
