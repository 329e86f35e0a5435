"""What a sensor's false detections are like: how many, where, and how strong.

Each detection is remembered with its probability of being false. A strength counts only by its
rank among those, so any increasing function of it gives the same result.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from directional_filters.estimators.sources._state import Detection, Sensor, Settings
from directional_filters.estimators.sources._thresholds import KEPT_FALSE, THRESHOLDS
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import apply
from directional_filters.numerics._types import Array


@kernel
def area(settings: Settings) -> float:
    """Return the measure of the circle or the sphere, or half of it for axes."""
    return math.tau * settings.axes * (0.5 if settings.axial else 1.0)


@kernel
def false_count(sensor: Sensor) -> float:
    """Return the mean number of false detections in a frame."""
    return sensor.false_count / sensor.frames + THRESHOLDS.least_clutter


@kernel
def fade(sensor: Sensor, elapsed: float) -> None:
    kept = math.exp(-elapsed / THRESHOLDS.clutter_memory)
    kept = max(kept, 0.1)  # After a long silence, what was learnt is still the best guess.
    weights, recent = sensor.weights, sensor.recent
    weights *= kept
    recent *= math.exp(-elapsed / THRESHOLDS.level_memory)
    sensor.false_count *= kept
    sensor.frames *= kept
    sensor.scattered *= kept


class Comparison(NamedTuple):
    """A detection beside the remembered false ones.

    mapped: their density at its place, from an Epanechnikov kernel.
    rank, recent_rank: the share of them that were weaker, over seconds and over the last moment.
    """

    mapped: float
    rank: float
    recent_rank: float


@kernel
def _nearness(sensor: Sensor, detection: Detection, settings: Settings) -> Array:
    """Return the kernel's value for each remembered detection: 1 at this one, and 0 far away."""
    x, y, z = detection.local
    cosines = apply(sensor.directions, np.array((x, y, z)))
    squares = 2.0 - 2.0 * (np.abs(cosines) if settings.axial else cosines)
    return np.maximum(1.0 - squares / THRESHOLDS.map_radius**2, 0.0)


@kernel
def _acquit(sensor: Sensor, detection: Detection, time: float, settings: Settings) -> None:
    """Forget the latest false detections at a source's place: they were its first ones."""
    near = _nearness(sensor, detection, settings)
    for row in range(KEPT_FALSE):
        if near[row] > 0.0 and sensor.times[row] >= time - THRESHOLDS.map_delay:
            sensor.weights[row] = sensor.recent[row] = 0.0


@kernel
def _compare(sensor: Sensor, detection: Detection, time: float, settings: Settings) -> Comparison:
    radius, prior = THRESHOLDS.map_radius, THRESHOLDS.map_prior
    volume = 4.0 / 3.0 * radius if settings.axes == 1.0 else 0.5 * math.pi * radius**2
    near = _nearness(sensor, detection, settings)
    settled = sensor.weights * (sensor.times < time - THRESHOLDS.map_delay)
    mapped = (np.dot(settled, near) / volume + prior / area(settings)) / (settled.sum() + prior)
    # Those at its own place may be its source's first detections, and are no measure for it.
    elsewhere = 1.0 - np.sign(near)
    weaker = elsewhere * (0.5 + 0.5 * np.sign(detection.strength - sensor.strengths))
    rank = (np.dot(sensor.weights, weaker) + 0.5) / (np.dot(sensor.weights, elsewhere) + 0.5)
    recent = (np.dot(sensor.recent, weaker) + 0.5) / (np.dot(sensor.recent, elsewhere) + 0.5)
    return Comparison(float(mapped), float(rank), float(recent))


@kernel
def strongest_of(detections: Sequence[Detection]) -> float:
    strongest = -math.inf
    for detection in detections:
        if detection.strength > strongest:
            strongest = detection.strength
    return strongest


@kernel
def _trust(sensor: Sensor) -> float:
    """Return the power to which a strength's likelihood ratio is raised.

    It is low while little clutter is known, and if strength does not pick the lasting peaks.
    """
    low, high = THRESHOLDS.chance_agreement, THRESHOLDS.trusted_agreement
    agreement = (sensor.agreement / sensor.best_agreement - low) / (high - low)
    known = sensor.scattered**2 / (sensor.scattered**2 + THRESHOLDS.strength_prior**2)
    return known * min(max(agreement, 0.0), 1.0)


@kernel
def rate(sensor: Sensor, detections: Sequence[Detection], time: float, settings: Settings) -> None:
    """Set each detection's `clutter` and `ratio`.

    A false detection's rank u is uniform. A source's has a density proportional to
    (1 - u + e)^-a. The lower of the two ranks counts, since side lobes rise with their sound.
    """
    power, offset, share = THRESHOLDS.tail_power, THRESHOLDS.tail_offset, THRESHOLDS.map_share
    integral = ((1.0 + offset) ** (1.0 - power) - offset ** (1.0 - power)) / (1.0 - power)
    top = strongest_of(detections)
    sensor.strongest = max(sensor.strongest, top)
    for detection in detections:
        if detection.strength < sensor.weakest:
            sensor.weakest = detection.strength
    for detection in detections:
        mapped, rank, recent_rank = _compare(sensor, detection, time, settings)
        detection.clutter = false_count(sensor) * ((1.0 - share) / area(settings) + share * mapped)
        detection.ratio = 1.0
        if is_rated(sensor, detection):
            ratio = (1.0 - min(rank, recent_rank) + offset) ** -power / integral
            if detection.strength == top:
                ratio *= THRESHOLDS.strongest_ratio ** (1.0 - 1.0 / len(detections))
            else:
                ratio *= THRESHOLDS.weaker_ratio
            detection.ratio = ratio ** _trust(sensor)


@kernel
def is_rated(sensor: Sensor, detection: Detection) -> bool:
    """Tell whether a detection has a strength, from a sensor whose strengths differ."""
    return sensor.weakest < sensor.strongest and not math.isnan(detection.strength)


@kernel
def learn_clutter(
    sensor: Sensor, detections: Sequence[Detection], time: float, weight: float, settings: Settings
) -> None:
    """Take in a frame's `false` and `lasting`. `weight` is the share of a frame that it counts."""
    sensor.frames += weight
    sensor.unsampled += weight
    due = time - sensor.sampled >= THRESHOLDS.sample_interval
    top, of_top, most, mean = strongest_of(detections), 0.0, 0.0, 0.0
    for detection in detections:
        sensor.false_count += weight * detection.false
        most, mean = max(most, detection.lasting), mean + detection.lasting / len(detections)
        if detection.strength == top:
            of_top = detection.lasting
        # A side lobe may pass for a source at first, but it is never the strongest.
        if due and detection.claim > THRESHOLDS.certain_claim and not detection.strength < top:
            _acquit(sensor, detection, time, settings)
        elif due and detection.false > THRESHOLDS.prune:
            row, sensor.row = sensor.row, (sensor.row + 1) % KEPT_FALSE
            for axis in range(3):
                sensor.directions[row, axis] = detection.local[axis]
            stated = not math.isnan(detection.strength)
            sensor.strengths[row] = detection.strength if stated else -math.inf
            sensor.times[row] = time
            sensor.weights[row] = sensor.recent[row] = sensor.unsampled * detection.false
    if due:
        sensor.sampled, sensor.unsampled = time, 0.0
    # One lasting peak with the clutter's strengths may be a fan. Several speak against strength.
    if top > -math.inf and mean * len(detections) > THRESHOLDS.several_peaks:
        _learn_agreement(sensor, weight * (of_top - mean), weight * (most - mean))


@kernel
def _learn_agreement(sensor: Sensor, achieved: float, possible: float) -> None:
    """Note by how much more than chance a frame's strongest detection was of a lasting peak.

    Once strength has proved itself it is trusted for good, or a long silence with nothing but
    false peaks would speak against it.
    """
    memory, total = THRESHOLDS.agreement_memory, sensor.best_agreement
    if total >= memory and sensor.agreement >= THRESHOLDS.trusted_agreement * total:
        return
    kept = min(memory / total, 1.0)
    sensor.agreement = kept * sensor.agreement + achieved
    sensor.best_agreement = kept * total + possible
