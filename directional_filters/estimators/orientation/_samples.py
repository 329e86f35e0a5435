"""The supervisor of the IMU's samples: spikes, clipping, missing samples and vibration.

It says which readings to integrate, and how much of the motion they may have missed.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

from dataclasses import dataclass

from directional_filters.estimators.core._records import (
    Slots,
    add,
    blend,
    put,
    slots,
    take_mean,
    vector,
)
from directional_filters.estimators.orientation._log import Happening, Log, Reason, note, reject
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.estimators.orientation._strapdown import Block
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import (
    ZERO,
    minus,
    plus,
    scaled,
    squared_distance,
    times,
)


@dataclass(slots=True)
class Samples:
    gyro: Slots = slots(3)  # the last sound reading,
    gyro_change: Slots = slots(3)  # and its change from the one before
    force: Slots = slots(3)
    force_change: Slots = slots(3)
    usual_change: float = 0.0  # the gyro's recent mean square
    spike: Slots = slots(3)  # a change that waits for the next reading to confirm it,
    spike_step: float = 0.0  # and the time that it stands for
    peak: float = 0.0  # the largest component so far
    flat_for: Slots = slots(3)  # the time for which each axis has stuck at the peak

    # Of the blocks' means: running means and variances by axis, and the gyro's usual roughness.
    gyro_mean: Slots = slots(3)
    gyro_wander: Slots = slots(3)
    force_mean: Slots = slots(3)
    force_wander: float = 0.0
    usual_roughness: float = 0.0
    filled_for: float = 0.0  # The samples have been made up for this long.

    # Since the last prediction.
    roughness: float = 0.0
    turn_variance: float = 0.0
    clipped_variances: Slots = slots(3)  # about the body's axes
    velocity_variance: float = 0.0


@kernel
def _watch_clipping(
    samples: Samples, settings: Settings, log: Log, gyro: Vector, step: float
) -> None:
    """An axis that repeats the largest reading ever is at its limit, and the rate is unknown."""
    for axis in range(3):
        size, before = abs(gyro[axis]), samples.flat_for[axis]
        samples.peak = max(samples.peak, size)
        if gyro[axis] != samples.gyro[axis] or size < max(
            settings.least_range, 0.95 * samples.peak
        ):
            samples.flat_for[axis] = 0.0
            continue
        samples.flat_for[axis] = now = before + step
        if before > 0.0:  # One repeat may be chance.
            # The rate may be beyond the limit by as much again, all the while.
            samples.clipped_variances[axis] += size * size * ((now + step) ** 2 - now**2)
            if before < 1.5 * step:
                note(log, Happening.GYRO_CLIPPED)


@kernel
def check_gyro(
    samples: Samples, settings: Settings, log: Log, gyro: Vector, step: float, interval: float
) -> Vector:
    """Return the rate to integrate over a step. A spike waits for the next reading."""
    before = vector(samples.gyro)
    change = minus(gyro, before)
    square, owed = dot(change, change), ZERO
    if samples.spike_step > 0.0:
        spike = vector(samples.spike)
        if square < settings.spike_return * dot(spike, spike):
            reject(log, Reason.OUTLIER)
        elif step > 0.0:
            owed = scaled(spike, samples.spike_step / step)
        samples.spike_step = 0.0
    elif (
        square > settings.least_spike**2 + settings.spike_ratio * samples.usual_change
        and 0.0 < step < settings.longest_spike
    ):
        put(samples.spike, change)
        samples.spike_step = step
        return before
    if dot(gyro, gyro) > settings.least_range**2:
        _watch_clipping(samples, settings, log, gyro, step)
    samples.usual_change += (square - samples.usual_change) / settings.change_readings
    # White noise of the variance s^2 gives second differences of 6 s^2 on each of three axes.
    roughness = squared_distance(change, vector(samples.gyro_change)) / 18.0
    samples.roughness += roughness * step
    samples.turn_variance += settings.gyro_aliasing * roughness * step * step
    missing = step - 1.5 * interval
    if missing > 0.0 and interval > 0.0:
        unseen = settings.turn_rate_std**2 * missing / settings.rate_memory
        samples.turn_variance += settings.missing_share * (square + unseen) * missing * missing
    put(samples.gyro, gyro)
    put(samples.gyro_change, change)
    return plus(gyro, owed)


@kernel
def check_force(samples: Samples, settings: Settings, force: Vector, step: float) -> None:
    """Note how roughly the samples give the force's integral."""
    change = minus(force, vector(samples.force))
    roughness = squared_distance(change, vector(samples.force_change)) / 18.0
    samples.velocity_variance += settings.force_aliasing * roughness * step * step
    put(samples.force, force)
    put(samples.force_change, change)


@kernel
def start_samples(samples: Samples, gyro: Vector, force: Vector) -> None:
    """Take the first readings after a gap, which have nothing to be compared with."""
    put(samples.gyro, gyro)
    put(samples.force, force)
    samples.spike_step = 0.0


@kernel
def _watch_dropouts(samples: Samples, settings: Settings, block: Block) -> None:
    """Samples far smoother than usual were interpolated over a dropout, and missed the motion."""
    step, force = block.duration, times(block.force.by_axis, (1.0, 1.0, 1.0))
    roughness, samples.roughness = samples.roughness / step, 0.0
    share = min(step / settings.wander_memory, 1.0)
    if roughness < settings.smooth_share * samples.usual_roughness:
        growth = (samples.filled_for + step) ** 2 - samples.filled_for**2
        samples.filled_for += step
        add(samples.clipped_variances, vector(samples.gyro_wander), growth)
        samples.velocity_variance += growth * samples.force_wander
        if samples.filled_for < settings.wander_memory:
            return
    samples.filled_for = 0.0
    # A low quantile, so that a body that comes to rest is not taken for a dropout.
    samples.usual_roughness = min(
        roughness, (samples.usual_roughness or roughness) * (1.0 + share)
    )
    x, y, z = minus(block.gyro, vector(samples.gyro_mean))
    blend(samples.gyro_wander, (x * x, y * y, z * z), share)
    wander = squared_distance(force, vector(samples.force_mean)) / 3.0
    samples.force_wander += share * (wander - samples.force_wander)
    blend(samples.gyro_mean, block.gyro, min(3.0 * share, 1.0))
    blend(samples.force_mean, force, min(3.0 * share, 1.0))


@kernel
def take_variances(
    samples: Samples, settings: Settings, block: Block
) -> tuple[float, Vector, float]:
    """Return and clear those of the turn, of the turn about each body axis, and of dv."""
    if block.duration > 0.0:
        _watch_dropouts(samples, settings, block)
    turn, velocity = samples.turn_variance, samples.velocity_variance
    samples.turn_variance = samples.velocity_variance = 0.0
    return turn, take_mean(samples.clipped_variances, 1.0), velocity
