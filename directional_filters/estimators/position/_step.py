"""One bearing's way through a target's state: prediction, gate, restart and correction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from directional_filters.estimators.core._bearings import Rows, ray_of
from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.core._sensors import (
    Sensor,
    Verdict,
    find_sensor,
    first_verdict,
    forget_lasting_error,
    gate,
    learn,
    learnt_noise,
    mark_heard,
    weighted,
)
from directional_filters.estimators.core._tracker import (
    GAP_RESTART,
    JUMP_RESTART,
    NO_EVENT,
    store_outcome,
)
from directional_filters.estimators.position._filter import (
    advance_clock,
    corrected,
    linearize,
    motion_matrices,
    predicted,
)
from directional_filters.estimators.position._output import publish
from directional_filters.estimators.position._range import (
    aligned,
    compare_viewpoints,
    lacks_parallax,
    range_spread,
    start_range,
    supervise_range,
)
from directional_filters.estimators.position._restarts import (
    begin,
    belief_from,
    bias_group,
    has_leapt,
    is_doubted,
    keep_viewpoint,
    lies_ahead,
    measure_scatter,
    most_agree,
    recent_rays,
)
from directional_filters.estimators.position._state import (
    POSITION,
    THRESHOLDS,
    Belief,
    Settings,
)
from directional_filters.estimators.position._target import Target, belief_of, keep_belief
from directional_filters.models.bearing import line_of_sight
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import transform
from directional_filters.numerics._matrices import summed
from directional_filters.numerics._smoothing import History, link, record
from directional_filters.numerics._vectors import vector_at


@kernel
def run_filter(
    targets: Sequence[Target],
    sensors: Sequence[Sensor],
    newest: Rows,
    observations: Rows,
    all_settings: Sequence[Settings],
    outputs: Rows,
    outcomes: Rows,
    history_arrays: tuple[Any, ...],
) -> None:
    """Take in one target's observations, and fill in an output and an outcome for each.

    `sensors` and `newest` hold each sensor's record and its newest observation. The `History`
    comes as a plain tuple, which numba takes from Python faster than a named one.
    """
    target, settings, history = targets[0], all_settings[0], History(*history_arrays)
    belief = belief_of(target)
    for row in range(len(observations)):
        observation, is_first = observations[row], target.sensors.count == 0
        time = float(observation['time'])
        slot = find_sensor(target.sensors, sensors, float(observation['sensor']))
        elapsed = advance_clock(target.clock, belief, time)
        transition, noise = motion_matrices(target.clock, elapsed, settings)
        prior = predicted(belief, transition, noise)
        if is_first:
            ray = ray_of(observation)
            belief = belief_from(
                observations[row : row + 1], time, settings.initial_range, settings
            )
            begin(target.restarts, time)
            keep_viewpoint(target.restarts, newest, observation, ray.origin, True)
            start_range(target.range, belief, ray)
            verdict = first_verdict(ray)
            event = NO_EVENT
        else:
            belief, verdict, event = _step(
                target, sensors, newest, prior, slot, observation, elapsed, settings
            )
        if time >= sensors[slot].heard and not settings.fixed:
            newest[slot] = observation
        mark_heard(sensors[slot], time, not verdict.outlier)
        if len(history.successors) > 0:
            if row > 0 and event == NO_EVENT:
                link(history, row - 1, row, transition, prior.covariance)
            record(history, row, summed(belief.mean, prior.mean, -1.0), belief.covariance)
        store_outcome(outcomes[row], verdict, event)
        publish(belief, target, sensors, time, settings, outputs[row])
    keep_belief(target, belief)


@kernel
def _step(
    target: Target,
    sensors: Sequence[Sensor],
    newest: Rows,
    prior: Belief,
    slot: int,
    observation: Any,
    elapsed: float,
    settings: Settings,
) -> tuple[Belief, Verdict, int]:
    """Return the belief after an observation, the verdict on it, and the event that it caused."""
    sensor, ray = sensors[slot], ray_of(observation)
    time, now = float(observation['time']), target.clock.time
    crossing, in_line = compare_viewpoints(
        target.range, prior, ray, min(learnt_noise(sensor), 1.0), settings
    )
    belief = (
        aligned(target.range, prior, ray, settings)
        if in_line and lacks_parallax(target.range, now)
        else prior
    )
    measurement = linearize(target.clock, belief, ray, now - time, settings)
    spread = transform(belief.covariance, measurement.jacobian)
    verdict = gate(sensor, measurement, spread, settings.outlier_share)
    narrowest, widest = min(spread[0, 0], spread[-1, -1]), max(spread[0, 0], spread[-1, -1])

    if time >= sensor.heard:
        event = NO_EVENT
        if is_doubted(target.restarts, slot, verdict.distance, time, settings):
            event = JUMP_RESTART
        if elapsed > SHARED.instant and narrowest > SHARED.lost_variance and not settings.fixed:
            event = GAP_RESTART
        # While the range is open, each further sensor at a further place joins the triangulation.
        is_new = (crossing or in_line) and sensor.used < target.restarts.begun
        if crossing and target.range.open > THRESHOLDS.known_range:
            is_new = is_new or has_leapt(sensor, newest[slot], ray, settings)
        if settings.fixed or event != NO_EVENT or (is_new and target.range.open > 0.0):
            fresh, starts = _restart(
                target, sensors, newest, prior, slot, observation, event, settings
            )
            if starts:
                return fresh, Verdict(verdict[0], verdict[1], verdict[2], False), event
    if verdict.outlier:
        return prior, verdict, NO_EVENT

    # An error in range scales the angle's error, which the Jacobian does not know.
    curvature = THRESHOLDS.least_noise
    if not settings.unscented and (crossing or not lacks_parallax(target.range, now)):
        curvature += THRESHOLDS.curvature * range_spread(belief, ray) ** 2
    share, least = settings.outlier_share, curvature * float(widest)
    robust = weighted(sensor, measurement, spread, verdict, share, least)
    posterior = corrected(belief, robust, bias_group(ray, slot, settings))
    learn(target.sensors, sensor, time, ray, measurement, spread, verdict, settings.fixed)
    belief = supervise_range(
        target.range, belief, posterior, ray, now, crossing, in_line, settings
    )
    return belief, verdict, NO_EVENT


@kernel
def _restart(
    target: Target,
    sensors: Sequence[Sensor],
    newest: Rows,
    prior: Belief,
    slot: int,
    observation: Any,
    event: int,
    settings: Settings,
) -> tuple[Belief, bool]:
    """Return the belief from the newest rays alone, and whether it takes the prior's place.

    It does after a gap, and if most rays confirm it. A fixed target is triangulated anew from all
    its viewpoints whenever one is added, so that no early linearisation stays in its belief.
    """
    ray, now, old = ray_of(observation), target.clock.time, vector_at(prior.mean, POSITION)
    reach = line_of_sight(ray.origin, old)[1] if event == GAP_RESTART else settings.initial_range
    if settings.fixed:
        if not keep_viewpoint(target.restarts, newest, observation, old, event != NO_EVENT):
            return prior, False
        fresh = belief_from(newest[: target.restarts.viewpoints], now, reach, settings)
        new = vector_at(fresh.mean, POSITION)
        measure_scatter(target.restarts, newest, sensors[slot], new, settings)
    else:
        leapt = has_leapt(sensors[slot], newest[slot], ray, settings)
        rays, owners = recent_rays(
            newest[: target.sensors.count], slot, observation, leapt, settings
        )
        fresh = belief_from(rays, now, reach, settings)
        new = vector_at(fresh.mean, POSITION)
        confirmed = most_agree(rays, owners, sensors, new, now, settings)
        if event == JUMP_RESTART:
            confirmed = confirmed and not most_agree(rays, owners, sensors, old, now, settings)
        else:
            confirmed = confirmed and len(rays) > 1 and lies_ahead(rays, new)
        if not confirmed and event != GAP_RESTART:
            return prior, False
    if event != NO_EVENT:
        begin(target.restarts, now)
    # Residuals against a guess at the range show the guess's error, and not the sensors'.
    if event != NO_EVENT or (settings.fixed and target.range.open > THRESHOLDS.known_range):
        forget_lasting_error(target.sensors)
    start_range(target.range, fresh, ray)
    return fresh, True
