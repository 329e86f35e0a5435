"""One source: its modes, its motion, and its update by all the detections that may be its own.

The direction is von Mises-Fisher, of concentration 1 / p_xx, and turns at a damped rate. Being
round, it needs one 2x2 covariance for all axes. A detection z of variance r has the density

    (2 pi s)^(-axes / 2) exp(-|z - direction|^2 / 2 s),    s = p_xx + r,

which is von Mises-Fisher too. The noise is a mixture of a narrow and a wide part. The update is
that of probabilistic data association (Bar-Shalom, Daum and Huang, IEEE Control Systems 29(6),
2009) over every pair of a detection and a part.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from directional_filters.estimators.core._records import add, put, share_of, vector
from directional_filters.estimators.sources._state import Detection, Sensor, Settings, Source
from directional_filters.estimators.sources._thresholds import THRESHOLDS
from directional_filters.models.damped_velocity import axis_step
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import dot, unit
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import ZERO, Matrix, minus, plus, scaled, times

NOISE_PARTS = ((1.0 - THRESHOLDS.wide_share, 1.0), (THRESHOLDS.wide_share, THRESHOLDS.wide_factor))
"""The share and the relative variance of the narrow and of the wide part."""


@kernel
def existence(source: Source) -> float:
    return source.active + source.paused + source.false


@kernel
def detection_probability(source: Source) -> float:
    """Return the mean of its beta distribution."""
    frames = THRESHOLDS.detection_frames
    share = (source.hits + frames * THRESHOLDS.detection) / (source.chances + frames)
    return min(share, THRESHOLDS.most_detection)


@kernel
def speed_of(source: Source, settings: Settings) -> float:
    """Return the deviation of the rate that drives its motion."""
    return max(math.sqrt(source.pace), THRESHOLDS.least_pace * settings.turn_rate)


@kernel
def mode_transition(elapsed: float, active_time: float, may_be_false: bool) -> Matrix:
    """Return the matrix that predicts the probabilities of active, paused and false.

    A track that was born without a strength never becomes a false peak.
    """
    pause = share_of(elapsed, active_time)
    paused_rate = THRESHOLDS.resume_rate + THRESHOLDS.leave_rate
    false_rate = THRESHOLDS.false_replace_rate + THRESHOLDS.false_end_rate
    paused, false = math.exp(-elapsed * paused_rate), math.exp(-elapsed * false_rate)
    resume = (1.0 - paused) * THRESHOLDS.resume_rate / paused_rate
    replace = (1.0 - false) * THRESHOLDS.false_replace_rate / false_rate
    unmask = -(1.0 - pause) * math.expm1(-elapsed * THRESHOLDS.unmask_rate) * may_be_false
    return (1.0 - pause - unmask, resume, replace), (pause, paused, 0.0), (unmask, 0.0, false)


@kernel
def across(value: Vector, axis: Vector) -> Vector:
    """Return the part of a vector at right angles to a unit vector."""
    return minus(value, scaled(axis, dot(value, axis)))


@kernel
def chord_square(a: Vector, b: Vector, axial: bool) -> float:
    cosine = dot(a, b)
    return max(2.0 - 2.0 * (abs(cosine) if axial else cosine), 0.0)


@kernel
def predict(source: Source, elapsed: float, pole: Vector, settings: Settings) -> None:
    """Move a source on in time. On the circle it is kept at right angles to the sensor's pole."""
    step = axis_step(elapsed, speed_of(source, settings), settings.maneuver_time, 0.0)
    direction, rate = vector(source.direction), vector(source.rate)
    direction = plus(direction, scaled(rate, step.f_xv))
    if settings.axes == 1.0 and dot(across(direction, pole), direction) > 1e-12:
        direction, rate = across(direction, pole), across(rate, pole)
    direction = unit(direction)
    put(source.direction, direction)
    put(source.rate, scaled(across(rate, direction), step.f_vv))
    moved = source.p_xv + step.f_xv * source.p_vv
    source.p_xx += step.f_xv * (source.p_xv + moved) + step.q_xx
    source.p_xv = step.f_vv * moved + step.q_xv
    source.p_vv = step.f_vv**2 * source.p_vv + step.q_vv
    modes = source.active, source.paused, source.false
    transition = mode_transition(elapsed, settings.active_time, source.false > 0.0)
    source.active, source.paused, source.false = times(transition, modes)
    source.silent += elapsed


@kernel
def weigh_modes(source: Source, active: float, false: float, weight: float) -> None:
    """Apply Bayes' rule, for these likelihoods relative to that of silence, raised to `weight`."""
    absent = max(1.0 - existence(source), 0.0)
    source.active *= active**weight
    source.false *= false**weight
    total = max(existence(source) + absent, 1e-300)
    source.active /= total
    source.paused /= total
    source.false /= total


@kernel
def part_density(square: float, variance: float, axes: float) -> float:
    if square > THRESHOLDS.gate * variance:
        return 0.0
    return math.exp(-0.5 * square / variance) / (math.tau * variance) ** (0.5 * axes)


@kernel
def density(source: Source, detection: Detection, settings: Settings) -> float:
    """Return the density of a detection, given that it is this source's."""
    square = chord_square(vector(source.direction), vector(detection.direction), settings.axial)
    total = 0.0
    for share, factor in NOISE_PARTS:
        variance = source.p_xx + factor * detection.variance
        total += share * part_density(square, variance, settings.axes)
    return total


@kernel
def unexplained(detection: Detection) -> float:
    return detection.clutter + detection.new_source + detection.new_false


@kernel
def update(
    source: Source,
    sensor: Sensor,
    detections: Sequence[Detection],
    offers: Array,
    weight: float,
    settings: Settings,
) -> float:
    """Take in a frame, and return the probability that it held this source's detection.

    offers: each detection's density for this source, over that of its other explanations.
    weight: the share of an independent frame that this one counts as.
    """
    detected, false_detected = detection_probability(source), THRESHOLDS.false_detection
    offered, rated = 0.0, 0.0
    for j, detection in enumerate(detections):
        offered += float(offers[j])
        rated += float(offers[j]) * detection.ratio
    if_active = 1.0 - detected + detected * rated
    if_false = 1.0 - false_detected + false_detected * offered
    if_exists = max(source.active * if_active + source.paused + source.false * if_false, 1e-300)
    evidence = if_exists + max(1.0 - existence(source), 0.0)
    lasting = source.active + source.false > THRESHOLDS.lasting_peak

    direction, heard = vector(source.direction), 0.0
    shift, information, scatter = ZERO, 0.0, 0.0
    for j, detection in enumerate(detections):
        offer = float(offers[j])
        if offer == 0.0:
            continue
        as_source = offer * source.active * detected * detection.ratio / evidence
        as_false = offer * source.false * false_detected / evidence
        heard += as_source
        detection.false += as_false
        if lasting:
            detection.lasting += offer / (offered + 1.0 - false_detected)
        seen = vector(detection.direction)
        square = chord_square(direction, seen, settings.axial)
        opposite = settings.axial and dot(direction, seen) < 0.0
        residual = scaled(across(seen, direction), -1.0 if opposite else 1.0)
        if as_source > detection.claim:
            detection.claim = as_source
            detection.distance = square / (source.p_xx + detection.variance)
        source.noise += as_source * (detection.variance - source.noise)
        both = density(source, detection, settings)
        for share, factor in NOISE_PARTS:
            noise = factor * detection.variance
            part = share * part_density(square, source.p_xx + noise, settings.axes) / both
            probability = part * (as_source + as_false) * evidence / if_exists
            inverse = weight / (weight * source.p_xx + noise)
            shift = plus(shift, scaled(residual, probability * inverse))
            information += probability * inverse
            scatter += probability * inverse**2 * dot(residual, residual)
            # Expectation-maximisation of the noise, by the detections that resolve it.
            left = noise / (source.p_xx + noise)
            error = left * (left * square / settings.axes + source.p_xx)
            count = weight * part * as_source * source.active * left
            scale = error / (factor * detection.stated)
            sensor.noise_weight += count
            sensor.noise += count / sensor.noise_weight * (scale - sensor.noise)

    # The means of the hypotheses differ, and their spread gives back some of the information.
    information -= (scatter - dot(shift, shift)) / settings.axes
    p_xx, p_xv = source.p_xx, source.p_xv
    put(source.direction, unit(plus(direction, scaled(shift, p_xx))))
    add(source.rate, shift, p_xv)
    source.p_xx -= information * p_xx * p_xx
    source.p_xv -= information * p_xx * p_xv
    source.p_vv -= information * p_xv * p_xv

    active = source.active * if_active / evidence
    kept = math.exp(-weight * active * THRESHOLDS.correlation_time / THRESHOLDS.detection_memory)
    source.hits = kept * source.hits + weight * source.active * heard
    source.chances = kept * source.chances + weight * source.active * active
    weigh_modes(source, if_active, if_false, weight)
    return heard
