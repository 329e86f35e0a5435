"""What is stated of a target: the filter's or the smoother's belief, and the lasting errors."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from directional_filters.estimators.core._bearings import Rows
from directional_filters.estimators.core._sensors import Sensor
from directional_filters.estimators.position._filter import motion_matrices, predicted
from directional_filters.estimators.position._range import opening
from directional_filters.estimators.position._state import (
    LEVEL,
    POSITION,
    SIZE,
    THRESHOLDS,
    VELOCITY,
    Belief,
    Settings,
)
from directional_filters.estimators.position._target import Target, belief_of
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import product, transposed
from directional_filters.numerics._smoothing import History, backward_pass
from directional_filters.numerics._types import Array

_STATED = LEVEL  # Position and velocity.
OUTPUT = np.dtype(
    [
        ('mean', float, _STATED),
        ('covariance', float, (_STATED, _STATED)),
        ('anchor_count', np.int64),
        ('lasting', float, (_STATED, _STATED)),  # the part that the lasting errors cause
        ('opening', float),  # the factor on the deviations for an open range
    ]
)


@kernel
def publish(
    belief: Belief,
    target: Target,
    sensors: Sequence[Sensor],
    time: float,
    settings: Settings,
    output: Any,
) -> None:
    """Fill in the output for this time, with the errors that do not average away.

    Those are the stamps' error, a bias in each sensor's angles, and a drift that all elevations
    share, since sensors of one make misjudge them alike. A fixed target's viewpoints may all be
    one sensor's, so they share a drift in azimuth too.
    """
    elapsed = time - target.clock.time
    if elapsed != 0.0:
        transition, noise = motion_matrices(target.clock, elapsed, settings)
        belief = predicted(belief, transition, noise)
    drift = settings.drift_factor**2 * max(target.sensors.lasting, 0.0)
    drift *= THRESHOLDS.known_height_drift if settings.knows_height else 1.0
    sensitivity, shifts = belief.sensitivity, np.zeros((3, SIZE))
    for axis in range(3):
        shifts[0, POSITION + axis] = settings.timing_std * belief.mean[VELOCITY + axis]
    for row in range(len(sensitivity)):
        is_elevation = row % 2
        if is_elevation or settings.fixed:
            for column in range(SIZE):
                shifts[1 + is_elevation, column] += math.sqrt(drift) * sensitivity[row, column]
    bias, lasting = (
        settings.bias_std**2 + max(drift, target.restarts.scatter),
        product(transposed(shifts), shifts),
    )
    output['opening'] = opening(target.range)
    _store(belief, lasting, product(transposed(sensitivity), sensitivity), bias, output)
    count = 0
    for slot in range(target.sensors.count):
        count += sensors[slot].used >= time - settings.timeout
    output['anchor_count'] = count


@kernel
def forecast(
    targets: Sequence[Target],
    sensors: Sequence[Sensor],
    time: float,
    settings: Sequence[Settings],
    outputs: Rows,
) -> None:
    publish(belief_of(targets[0]), targets[0], sensors, time, settings[0], outputs[0])


@kernel
def _store(belief: Belief, shared: Array, own: Array, bias: float, output: Any) -> None:
    """Store opening^2 (P + shared + bias own), exactly symmetric and without temporary arrays."""
    mean, covariance, lasting = output['mean'], output['covariance'], output['lasting']
    scale = float(output['opening']) ** 2
    for i in range(_STATED):
        mean[i] = belief.mean[i]
        for j in range(i + 1):
            lasting[i, j] = lasting[j, i] = added = shared[i, j] + bias * own[i, j]
            covariance[i, j] = covariance[j, i] = scale * (belief.covariance[i, j] + added)


def smooth_outputs(outputs: Rows, history: History, fixed: bool) -> None:
    """Replace the filter's outputs by the smoother's.

    Smoothing removes no lasting error, so each row keeps the filter's. A row whose range was
    still open, or whose target is fixed, takes that of the row from which it learns its place.
    """
    errors, covariances = backward_pass(history)
    rows = np.arange(len(outputs))
    settled = (history.successors == 0) | ((outputs['opening'] == 1.0) & (not fixed))
    sources = np.minimum.accumulate(np.where(settled, rows, len(rows))[::-1])[::-1]
    total = covariances[:, :_STATED, :_STATED] + outputs['lasting'][sources]
    total *= 0.5 * outputs['opening'][sources, None, None] ** 2
    outputs['mean'] += errors[:, :_STATED]
    outputs['covariance'] = total + total.transpose(0, 2, 1)
