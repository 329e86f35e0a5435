"""One bearing's way through a target's state: prediction, gate, restart and correction."""

# ruff: noqa: RUF009
from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from directional_filters.estimators.bearing._filter import (
    Clock,
    advance_clock,
    belief_from,
    corrected,
    direction_of,
    linearize,
    predicted,
)
from directional_filters.estimators.bearing._output import store_output
from directional_filters.estimators.bearing._state import SIZE, THRESHOLDS, Belief, Settings
from directional_filters.estimators.bearing._supervision import (
    Jump,
    Rest,
    begin,
    follow_rest,
    has_jumped,
    rest_share,
)
from directional_filters.estimators.core._bearings import Rows, ray_of
from directional_filters.estimators.core._records import (
    Slots,
    array,
    part,
    put_quaternion,
    quaternion,
    slots,
)
from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.core._sensors import (
    Sensor,
    Sensors,
    Verdict,
    correlated_variance,
    find_sensor,
    first_verdict,
    forget_lasting_error,
    gate,
    is_surprising,
    learn,
    mark_heard,
    weighted,
)
from directional_filters.estimators.core._tracker import (
    GAP_RESTART,
    JUMP_RESTART,
    NO_EVENT,
    store_outcome,
)
from directional_filters.models.bearing import Ray
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import transform
from directional_filters.numerics._matrices import copy_into
from directional_filters.numerics._smoothing import History, link, record
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import scaled


@dataclass(slots=True)
class Target:
    """The fields of its `Belief`, and a part for each supervisor, which alone writes it."""

    frame: Slots = slots(4)
    rate: Slots = slots(2)
    covariance: Array = array(SIZE, SIZE)
    correlated: float = 0.0  # rad^2, the variance that it lacks, since the noise is not white
    clock: Clock = part(Clock)
    sensors: Sensors = part(Sensors)
    jump: Jump = part(Jump)
    rest: Rest = part(Rest)


@kernel
def run_filter(
    targets: Sequence[Target],
    sensors: Sequence[Sensor],
    observations: Rows,
    all_settings: Sequence[Settings],
    outputs: Rows,
    outcomes: Rows,
    history: History,
) -> None:
    """Take in one target's observations, and fill in an output and an outcome for each."""
    target, settings = targets[0], all_settings[0]
    belief = _belief_of(target)
    for row in range(len(observations)):
        ray, time = ray_of(observations[row]), float(observations[row]['time'])
        is_first = target.sensors.count == 0
        sensor = sensors[find_sensor(target.sensors, sensors, float(observations[row]['sensor']))]
        elapsed = advance_clock(target.clock, belief, time)
        if is_first:
            belief = _restart(target, ray, settings)
            correction: Array = np.zeros(SIZE)
            verdict, event = first_verdict(ray), NO_EVENT
        else:
            prior, transition, _ = predicted(target.clock, belief, elapsed, settings)
            belief, correction, verdict, event = _step(
                target, sensor, prior, ray, time, elapsed, settings
            )
            if row > 0 and event == NO_EVENT:
                link(history, row - 1, row, transition, prior.covariance)
        mark_heard(sensor, time, not verdict.outlier)
        record(history, row, correction, belief.covariance)
        store_outcome(outcomes[row], verdict, event)
        _publish(belief, target, time, settings, outputs[row])
    put_quaternion(target.frame, belief.frame)
    target.rate[0], target.rate[1] = belief.rate
    copy_into(target.covariance[:], belief.covariance)


@kernel
def forecast(
    targets: Sequence[Target], time: float, settings: Sequence[Settings], outputs: Rows
) -> None:
    _publish(_belief_of(targets[0]), targets[0], time, settings[0], outputs[0])


@kernel
def _belief_of(target: Target) -> Belief:
    rate = target.rate[0], target.rate[1]
    return Belief(quaternion(target.frame), rate, target.covariance[:])


@kernel
def _restart(target: Target, ray: Ray, settings: Settings) -> Belief:
    begin(target.jump, target.rest, ray.direction)
    forget_lasting_error(target.sensors)
    return belief_from(ray, settings)


@kernel
def _opposite(ray: Ray) -> Ray:
    direction, east = scaled(ray.direction, -1.0), scaled(ray.east, -1.0)
    return Ray(ray.origin, direction, east, ray.pole, ray.azimuth_variance, ray.elevation_variance)


@kernel
def _step(
    target: Target,
    sensor: Sensor,
    prior: Belief,
    ray: Ray,
    time: float,
    elapsed: float,
    settings: Settings,
) -> tuple[Belief, Array, Verdict, int]:
    """Return the belief after a ray, its correction, the verdict, and the event that it caused."""
    lag, share = target.clock.time - time, settings.outlier_share
    if settings.axial and dot(ray.direction, direction_of(prior)) < 0.0:
        ray = _opposite(ray)
    measurement = linearize(target.clock, prior, ray, lag, settings)
    spread = transform(prior.covariance, measurement.jacobian)
    verdict = gate(sensor, measurement, spread, share)
    if settings.axial:  # The nearer end of the axis corrects the track; the density is of both.
        far = linearize(target.clock, prior, _opposite(ray), lag, settings)
        other = gate(sensor, far, transform(prior.covariance, far.jacobian), share)
        ratio = other.log_likelihood - verdict.log_likelihood
        both = verdict.log_likelihood + math.log(0.5 + 0.5 * math.exp(min(ratio, 50.0)))
        verdict = Verdict(verdict.distance, verdict.dof, both, verdict.outlier)

    widest, surprising = max(spread[0, 0], spread[-1, -1]), is_surprising(sensor, verdict.distance)
    lost = elapsed > SHARED.instant and widest > SHARED.lost_variance
    if has_jumped(target.jump, ray, measurement.residual, surprising, time, settings) or lost:
        used = Verdict(verdict.distance, verdict.dof, verdict.log_likelihood, False)
        event = GAP_RESTART if lost else JUMP_RESTART
        return _restart(target, ray, settings), np.zeros(SIZE), used, event
    follow_rest(target.rest, direction_of(prior), elapsed)
    if verdict.outlier:
        return prior, np.zeros(SIZE), verdict, NO_EVENT
    least = THRESHOLDS.least_noise * float(widest)
    robust = weighted(sensor, measurement, spread, verdict, share, least)
    learn(target.sensors, sensor, time, ray, measurement, spread, verdict, False)
    if share > 0.0:
        target.correlated = correlated_variance(target.sensors, sensor, measurement, spread)
    belief, correction = corrected(prior, ray, robust, lag <= 0.0)
    return belief, correction, verdict, NO_EVENT


@kernel
def _publish(belief: Belief, target: Target, time: float, settings: Settings, output: Any) -> None:
    """Fill in the output for this time, with the errors that do not average away."""
    if time != target.clock.time:
        belief = predicted(target.clock, belief, time - target.clock.time, settings)[0]
    lasting = settings.bias_std**2 + max(target.sensors.lasting, target.correlated)
    lasting += settings.rest_bias_std**2 * rest_share(target.rest)
    lasting += settings.timing_std**2 * (belief.rate[0] ** 2 + belief.rate[1] ** 2)
    store_output(belief.frame, belief.covariance, lasting, output)
