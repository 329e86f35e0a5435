"""Supervision of bearing sensors: the outlier gate, robust weights, and each sensor's noise.

A track keeps a `Sensor` record for each sensor that has heard it, and only this module writes
them. The noise is Student-t, with a share of outliers that point anywhere. Its weights are those
of iteratively reweighted least squares (Lange, Little and Taylor, JASA 84, 1989).
"""

# ruff: noqa: RUF009
from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from directional_filters.estimators.core._records import Slots, put, slots, vector
from directional_filters.models.bearing import Ray, angle_count
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Linearization, weaken
from directional_filters.numerics._sphere import cross, dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import ZERO, combine


class Thresholds(NamedTuple):
    """What both trackers share. Fitted values were chosen on the Byongho, CNR, Lighthouse and
    camera recordings."""

    # Degrees of freedom of the Student-t noise: the usual choice of Lange, Little and Taylor.
    tails: float = 4.0
    # The squared scales at which that distribution best fits Gaussian noise of unit variance, in
    # one and in two dimensions, so that `bearing_std` is a deviation. Derived.
    one_angle_scale: float = 0.69
    two_angle_scale: float = 0.77
    # A squared distance that two Gaussian angles pass once in a thousand times. Derived.
    surprise: float = 14.0
    # s. A sensor's noise is a running mean over this time. Fitted.
    noise_memory: float = 1.0
    # s. So is the error that does not average away. Fitted.
    lasting_memory: float = 10.0
    # s. So is a target's squared speed. Fitted.
    speed_memory: float = 2.0
    # Each running mean also spans this many samples, for slow sensors. Fitted.
    least_samples: float = 8.0
    # Persistent residuals count for less than their size below this share of the stated variance,
    # and for more above it. Fitted: between the cameras' lag and the drift of Bluetooth anchors.
    harmless_drift: float = 0.002
    # A variance learnt from n samples is raised by caution / n, and needs n > caution. Fitted.
    caution: float = 2.0
    # The learnt variance stays above this share of the stated one, which keeps rounding harmless.
    least_noise: float = 1e-6
    # A target's speed may rise to this multiple of the stated one. A bound on runaway.
    fastest: float = 30.0
    # rad^2. A prediction that is wider than this cannot be linearised. Derived: one radian.
    lost_variance: float = 1.0
    # s. Bearings closer than this belong to one instant: no gap lies between them. Fitted.
    instant: float = 0.1
    # Sensors that a track remembers. A bound on memory and time.
    most_sensors: int = 32


THRESHOLDS = Thresholds()
NEVER = -1e30


@dataclass(slots=True)
class TrackerSettings:
    """The `TrackerParameters` that the kernels need, under the same names."""

    bias_std: float = 0.0
    timing_std: float = 0.0
    outlier_share: float = 0.0
    maneuver_time: float = 0.0
    reacquire_time: float = 0.0


@dataclass(slots=True)
class Sensor:
    """What one sensor's bearings of one target have shown."""

    key: float = 0.0  # the hash of its frame
    heard: float = 0.0  # s, the time of its last bearing
    used: float = 0.0  # s, and of the last one that was used
    direction: Slots = slots(3)  # of the last one that was learnt from
    samples: float = 0.0  # how many were learnt from
    distance: float = 0.0  # mean squared Mahalanobis distance per angle
    square: float = 0.0  # mean squared residual over the stated variance
    white: float = 0.0  # the same of its change from one bearing to the next, halved
    predicted: float = 0.0  # mean predicted variance over the stated one
    last: Slots = slots(3)  # rad, the last residual as a vector
    residual: Slots = slots(2)  # rad, mean residual


@dataclass(slots=True)
class Sensors:
    """What holds for all of a target's sensors."""

    count: int = 0  # records in use
    lasting: float = 0.0  # rad^2, variance of the error that does not average away
    correlation: float = 0.0  # of a residual with the same sensor's last one


class Verdict(NamedTuple):
    """The fields of an `Innovation` that depend on the prediction."""

    distance: float
    dof: int
    log_likelihood: float
    outlier: bool


@kernel
def fading(elapsed: float, memory: float) -> float:
    """Return the newest sample's weight in a running mean over this time."""
    return elapsed / (memory + THRESHOLDS.least_samples * elapsed)


@kernel
def find_sensor(status: Sensors, sensors: Sequence[Sensor], key: float) -> int:
    """Return a sensor's slot. If it needs one and all are taken, the longest silent makes way."""
    slot = 0
    for index in range(status.count):
        if sensors[index].key == key:
            return index
        if sensors[index].heard < sensors[slot].heard:
            slot = index
    if status.count < len(sensors):
        slot = status.count
        status.count += 1
    sensor = sensors[slot]
    sensor.key, sensor.heard, sensor.used = key, NEVER, NEVER
    sensor.samples, sensor.distance, sensor.square, sensor.white = 0.0, 1.0, 1.0, 1.0
    sensor.residual[0] = sensor.residual[1] = 0.0
    sensor.predicted = 0.0
    put(sensor.last, ZERO)
    return slot


@kernel
def forget_lasting_error(status: Sensors) -> None:
    status.lasting = 0.0


@kernel
def mark_heard(sensor: Sensor, time: float, used: bool) -> None:
    sensor.heard = max(sensor.heard, time)
    if used:
        sensor.used = max(sensor.used, time)


@kernel
def first_verdict(ray: Ray) -> Verdict:
    """Return the verdict on a bearing of which nothing was known: its density is uniform."""
    dof = angle_count(ray)
    return Verdict(0.0, dof, -math.log(math.tau * dof), False)


@kernel
def _distance_and_width(
    measurement: Linearization, spread: Array, factor: float
) -> tuple[float, float]:
    """Return r' S^-1 r and the root of det S, for S = spread + factor R of one or two angles."""
    residual, _, noise = measurement
    first, variance = float(residual[0]), max(float(spread[0, 0] + factor * noise[0, 0]), 1e-300)
    distance, width = first * first / variance, math.sqrt(variance)
    if len(residual) == 2:  # The second angle, given the first.
        slope = float(spread[0, 1] + factor * noise[0, 1]) / variance
        alone = float(spread[1, 1] + factor * noise[1, 1])
        second = float(residual[1]) - slope * first
        variance = max(alone - slope * slope * variance, 1e-14 * alone, 1e-300)
        distance, width = distance + second * second / variance, width * math.sqrt(variance)
    return distance, width


@kernel
def _judge(
    measurement: Linearization, spread: Array, factor: float, outlier_share: float
) -> Verdict:
    """Return the density over the sphere, or over the circle for one angle.

    The tails that would reach beyond it are cut off, so a wide prediction tends to the uniform.
    """
    dof, tails = len(measurement.residual), THRESHOLDS.tails
    distance, width = _distance_and_width(measurement, spread, factor)
    if outlier_share <= 0.0:
        if dof == 1:
            mass = math.sqrt(math.tau) * width * math.erf(math.pi / (math.sqrt(2.0) * width))
        else:
            mass = -math.tau * width * math.expm1(-2.0 / width)
        return Verdict(distance, dof, -0.5 * distance - math.log(mass), False)
    if dof == 1:
        scale = tails * THRESHOLDS.one_angle_scale
        edge = math.pi / math.sqrt(math.pi**2 + scale * width * width)
        mass = math.sqrt(scale) * width * edge * (2.0 - edge * edge * 2.0 / 3.0)
    else:
        scale = tails * THRESHOLDS.two_angle_scale
        inside = -math.expm1(-0.5 * tails * math.log1p(4.0 / (scale * width)))
        mass = math.tau * THRESHOLDS.two_angle_scale * width * inside
    shape = math.exp(-0.5 * (tails + dof) * math.log1p(distance / scale))
    true, stray = (1.0 - outlier_share) * shape / mass, outlier_share / (math.tau * dof)
    return Verdict(distance, dof, math.log(true + stray), stray > true)


@kernel
def gate(
    sensor: Sensor, measurement: Linearization, spread: Array, outlier_share: float
) -> Verdict:
    """Judge by the stated noise, but let through what is usual for a sensor noisier than that.

    `spread` is H P H', here and below.
    """
    verdict = _judge(measurement, spread, 1.0, outlier_share)
    if not verdict.outlier or sensor.distance <= 1.0:
        return verdict
    outlier = _judge(measurement, spread, sensor.distance, outlier_share).outlier
    return Verdict(verdict.distance, verdict.dof, verdict.log_likelihood, outlier)


@kernel
def is_surprising(sensor: Sensor, distance: float) -> bool:
    """Say whether a squared distance is far beyond both the stated and the sensor's usual one."""
    return bool(distance >= THRESHOLDS.surprise * max(sensor.distance, 1.0))


@kernel
def learnt_noise(sensor: Sensor) -> float:
    """Return a sensor's learnt variance over the stated one.

    The residual's changes show the white noise, and hold the prediction's noise too. Downwards
    all of that counts, so the noise cannot collapse whatever the motion model says. Residuals
    that persist hint at a drift that the filter mostly hides, and keep the noise up. Upwards the
    prediction's share is taken off, and the Mahalanobis distances give a lower bound.
    """
    correlated = max(sensor.square - sensor.white, 0.0)
    bound = sensor.white + correlated * correlated / THRESHOLDS.harmless_drift
    bound *= 1.0 + THRESHOLDS.caution / max(sensor.samples, 1e-9)
    if bound < 1.0 and sensor.samples > THRESHOLDS.caution:
        return max(bound, THRESHOLDS.least_noise)
    return max(sensor.distance, sensor.white - sensor.predicted, 1.0)


@kernel
def weighted(
    sensor: Sensor,
    measurement: Linearization,
    spread: Array,
    verdict: Verdict,
    outlier_share: float,
    least: float,
) -> Linearization:
    """Return a measurement with the learnt noise, its Student-t weight, and `least` more."""
    factor = 1.0
    if outlier_share > 0.0:
        tails, learnt = THRESHOLDS.tails, learnt_noise(sensor)
        factor, distance = min(learnt, 1.0), verdict.distance
        if learnt < 1.0:
            distance = _distance_and_width(measurement, spread, learnt)[0]
        factor *= max(1.0, (tails * max(learnt, 1.0) + distance) / (tails + verdict.dof))
    result = weaken(measurement, factor)
    for row in range(verdict.dof):
        result.noise[row, row] += least
    return result


@kernel
def learn(
    status: Sensors,
    sensor: Sensor,
    time: float,
    ray: Ray,
    measurement: Linearization,
    spread: Array,
    verdict: Verdict,
    lifelong: bool,
) -> None:
    """Add a residual to a sensor's running means, and to the track's lasting error.

    That error is the covariance of a residual with the sensor's earlier ones. White noise leaves
    it at zero; a bias, a drift or the estimate's lag does not.
    """
    residual, mean, dof = measurement.residual, sensor.residual, verdict.dof
    elapsed = abs(time - sensor.heard) if sensor.heard > NEVER else 1e9
    weight = fading(elapsed, THRESHOLDS.noise_memory)
    limit = THRESHOLDS.surprise * max(sensor.distance, 1.0)
    kept = min(1.0, limit / max(verdict.distance, 1e-300))
    sensor.distance += weight * (kept * verdict.distance / dof - sensor.distance)
    average = 1.0 / (sensor.samples + 1.0) if elapsed > 0.0 else 0.0  # The first samples' weight.
    axes = ray.east, cross(ray.direction, ray.east)
    square = white = predicted = lasting = 0.0
    for row in range(dof):
        angle, stated = float(residual[row]), dof * float(measurement.noise[row, row])
        change, clipped = angle - dot(vector(sensor.last), axes[row]), math.sqrt(kept) * angle
        square += angle * angle / stated
        predicted += float(spread[row, row]) / stated
        white += 0.5 * change * change / stated
        lasting += clipped * mean[row] / dof
        mean[row] += max(weight, average) * (clipped - mean[row])
    put(
        sensor.last, combine(float(residual[0]), axes[0], (dof - 1) * float(residual[-1]), axes[1])
    )
    share = fading(elapsed, THRESHOLDS.lasting_memory)
    share = average if lifelong else max(share, average)
    status.lasting += share / status.count * (lasting - status.lasting)
    # A coarse or stuck sensor repeats itself, which says nothing of its noise.
    if ray.direction != vector(sensor.direction):
        put(sensor.direction, ray.direction)
        sensor.samples += 1.0
        limit = THRESHOLDS.surprise * max(sensor.square, THRESHOLDS.least_noise)
        weight = max(weight, 1.0 / sensor.samples)
        sensor.square += weight * (min(square, limit) - sensor.square)
        sensor.predicted += weight * (predicted - sensor.predicted)
        limit = THRESHOLDS.surprise * max(sensor.white, THRESHOLDS.least_noise)
        sensor.white += weight * (min(white, limit) - sensor.white)
        if sensor.samples > THRESHOLDS.caution:
            correlation = (sensor.square - sensor.white) / max(sensor.square, sensor.white, 1e-300)
            status.correlation += share / status.count * (correlation - status.correlation)


@kernel
def correlated_variance(
    status: Sensors, sensor: Sensor, measurement: Linearization, spread: Array
) -> float:
    """Return the variance that a corrected angle has beyond P, because the noise is not white.

    With the gain K, the filter is an exponential average. If successive errors have the
    correlation c, that average has (1 + a) / (1 - a) times the variance, where a = c (1 - K).
    """
    predicted = 0.5 * float(spread[0, 0] + spread[-1, -1])
    noise = 0.5 * float(measurement.noise[0, 0] + measurement.noise[-1, -1]) * learnt_noise(sensor)
    kept = noise / (noise + predicted)
    carried = max(status.correlation, 0.0) * kept
    return predicted * kept * 2.0 * carried / max(1.0 - carried, 1e-9)


@kernel
def adapted_speed(stated: float, mean_square: float) -> float:
    """Return the stated speed, or the root of the mean squared speed seen if that is more."""
    return min(max(stated, math.sqrt(mean_square)), THRESHOLDS.fastest * stated)
