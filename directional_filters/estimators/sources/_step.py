"""A frame's way through the multi-Bernoulli filter.

The equations are those of `filters.MultiBernoulliFilter`, with two additions. A component is in
one of three modes: active, paused, or a lasting false peak, which differs from an active source in
its strengths. And the clutter, the noise and the probability of detection are learnt.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from directional_filters.estimators.core._bearings import ray_of
from directional_filters.estimators.core._records import put, share_of, vector
from directional_filters.estimators.sources import _clutter as clutter
from directional_filters.estimators.sources._crossing import follow_crossings
from directional_filters.estimators.sources._population import bear, review
from directional_filters.estimators.sources._source import (
    density,
    detection_probability,
    predict,
    speed_of,
    unexplained,
    update,
    weigh_modes,
)
from directional_filters.estimators.sources._state import (
    Census,
    Detection,
    Frames,
    Sensor,
    Settings,
    Snapshot,
    Source,
)
from directional_filters.estimators.sources._thresholds import THRESHOLDS
from directional_filters.numerics._association import associate
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Quaternion, rotate
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import vector_at

# Sources that began during a longer gap have had time to end again.
_LONGEST_BIRTH_WINDOW = 1.0


@kernel
def _time_frame(sensor: Sensor, time: float, count: int) -> tuple[float, float]:
    """Return the time since the sensor's last frame, and how many it has left out since then.

    A log has no row for an empty frame, and many drivers send none.
    """
    if sensor.heard == -math.inf:
        sensor.heard, sensor.false_count = time, THRESHOLDS.first_clutter * (count + 1.0)
        return THRESHOLDS.correlation_time, 0.0
    elapsed, sensor.heard = abs(time - sensor.heard), time
    if sensor.period == 0.0:
        sensor.period = elapsed
    gap = max(elapsed - 1.5 * sensor.period, 0.0)
    sensor.period += 0.1 * (min(elapsed, 2.0 * sensor.period) - sensor.period)
    return elapsed, gap / max(sensor.period, THRESHOLDS.correlation_time)


@kernel
def _rate_detections(
    sensor: Sensor,
    detections: Sequence[Detection],
    turn: Quaternion,
    time: float,
    elapsed: float,
    settings: Settings,
) -> None:
    """Work out what is known of each detection before any track is considered."""
    clutter.fade(sensor, elapsed)
    clutter.rate(sensor, detections, time, settings)
    sensor.noise = max(sensor.noise, THRESHOLDS.least_noise)
    kept = math.exp(-elapsed / THRESHOLDS.noise_memory)
    sensor.noise_weight = kept * sensor.noise_weight + 1.0 - kept
    window = min(max(elapsed, THRESHOLDS.correlation_time), _LONGEST_BIRTH_WINDOW)
    births = settings.birth_rate * window / clutter.area(settings)
    for detection in detections:
        put(detection.direction, rotate(turn, vector(detection.local)))
        detection.variance = sensor.noise * detection.stated
        detection.new_source = births * detection.ratio
        # Without strengths nothing tells a lasting false peak from a source.
        detection.new_false = births if clutter.is_rated(sensor, detection) else 0.0
        detection.false = detection.lasting = detection.expected = 0.0
        detection.claim = detection.distance = 0.0


@kernel
def _weigh_pairs(
    sources: Sequence[Source], detections: Sequence[Detection], settings: Settings
) -> tuple[Array, Array, float]:
    """Return the pairs' relative densities and weights, and the detections expected of tracks."""
    shape = len(sources), len(detections)
    densities, weights, expected = np.zeros(shape), np.zeros(shape), 0.0
    for i, source in enumerate(sources):
        if source.serial == 0:
            continue
        as_source = source.active * detection_probability(source)
        as_false = source.false * THRESHOLDS.false_detection
        expected += as_source + as_false
        for j, detection in enumerate(detections):
            value = density(source, detection, settings)
            if value > 0.0:
                detection.expected += (as_source + as_false) * value
                densities[i, j] = relative = value / unexplained(detection)
                odds = (as_source * detection.ratio + as_false) / (1.0 - as_source - as_false)
                weights[i, j] = odds * relative
    return densities, weights, expected


@kernel
def _learn_pace(source: Source, census: Census, heard_time: float, axes: float) -> None:
    rate = vector(source.rate)
    square = dot(rate, rate) / axes + source.p_vv
    source.pace += share_of(heard_time, THRESHOLDS.pace_memory) * (square - source.pace)
    if source.name != 0:
        share = share_of(heard_time, THRESHOLDS.common_pace_memory)
        census.pace += share * (source.pace - census.pace)


@kernel
def take_frame(
    sources: Sequence[Source],
    census: Census,
    sensor: Sensor,
    detections: Sequence[Detection],
    turn: Quaternion,
    time: float,
    settings: Settings,
) -> float:
    """Predict and update with one frame. Return the number of detections that was expected."""
    if time < census.now - settings.max_delay:  # The clock fell, or the last stamp was a stray.
        census.now = time
    advance, pole = max(time - census.now, 0.0), rotate(turn, vector(census.pole))
    census.now += advance
    elapsed, left_out = _time_frame(sensor, time, len(detections))
    weight = min(elapsed / THRESHOLDS.correlation_time, 1.0)
    for source in sources:
        if source.serial != 0:
            predict(source, advance, pole, settings)
            if left_out > 0.0:
                missed = 1.0 - detection_probability(source)
                weigh_modes(source, missed, 1.0 - THRESHOLDS.false_detection, left_out)
    _rate_detections(sensor, detections, turn, time, elapsed, settings)
    densities, weights, expected = _weigh_pairs(sources, detections, settings)
    false_count = clutter.false_count(sensor)
    least = THRESHOLDS.prune * min(THRESHOLDS.crowded / false_count, 1.0)
    available, unclaimed = associate(weights)
    offers = densities * available
    for i, source in enumerate(sources):
        if source.serial != 0:
            heard = update(source, sensor, detections, offers[i], weight, settings)
            _learn_pace(source, census, heard * min(elapsed, sensor.period), settings.axes)
    for j, detection in enumerate(detections):
        free = float(unclaimed[j]) / unexplained(detection)
        # Few are a source's first, and counting none as such keeps a low estimate from lasting.
        detection.false += float(unclaimed[j])
        sensor.scattered += weight * free * detection.clutter
        if free * (detection.new_source + detection.new_false) >= least:
            bear(sources, census, detection, weight * float(unclaimed[j]))
    clutter.learn_clutter(sensor, detections, time, weight, settings)
    review(sources, census, turn, advance, weight * least, settings)
    follow_crossings(sources, census.now, settings.axial)
    return expected + false_count


@kernel
def _snapshot(source: Source, frame: int, settings: Settings) -> Snapshot:
    x, y, z = vector(source.direction)
    rate_x, rate_y, rate_z = vector(source.rate)
    return Snapshot(
        float(frame), float(source.serial), float(source.name), 1.0 if source.shown else 0.0,
        x, y, z, rate_x, rate_y, rate_z, source.p_xx, source.p_xv, source.p_vv,
        source.active, source.paused, source.false,
        speed_of(source, settings), source.noise, source.steady,
    )  # fmt: skip


@kernel
def take_frames(
    sources: Sequence[Source],
    census: Sequence[Census],
    sensors: Sequence[Sensor],
    scratch: Sequence[Detection],
    frames: Frames,
    begin: int,
    end: int,
    all_settings: Sequence[Settings],
    hidden_too: bool,
    snapshots: Array,
    scores: Array,
) -> int:
    """Take in a range of frames, write snapshots of the shown tracks, and return their number.

    scores: for each detection, the probability that it is a source's, its squared normalised
    residual from that source, and its log density given the earlier frames.
    """
    rows, settings = 0, all_settings[0]
    for frame in range(begin, end):
        first = frames.starts[frame]
        detections = scratch[: frames.starts[frame + 1] - first]
        for j, detection in enumerate(detections):
            ray = ray_of(frames.observations[first + j])
            put(detection.local, ray.direction)
            put(census[0].pole, ray.pole)
            detection.stated = ray.azimuth_variance
            if settings.axes == 2.0:  # Tracks are round, so the noise is taken to be too.
                detection.stated = 0.5 * (ray.azimuth_variance + ray.elevation_variance)
            detection.strength = float(frames.strengths[first + j])
        x, y, z = vector_at(frames.turns[frame], 1)
        turn, time = (float(frames.turns[frame, 0]), x, y, z), float(frames.times[frame])
        sensor = sensors[frames.sensors[frame]]
        expected = take_frame(sources, census[0], sensor, detections, turn, time, settings)
        for j, detection in enumerate(detections):
            scores[first + j, 0], scores[first + j, 1] = detection.claim, detection.distance
            scores[first + j, 2] = math.log((detection.clutter + detection.expected) / expected)
        for source in sources:
            if source.shown or (hidden_too and source.serial != 0):
                for column, value in enumerate(_snapshot(source, frame, settings)):
                    snapshots[rows, column] = value
                rows += 1
    return rows
