"""What is stated of a target: the filter's or the smoother's belief, and the lasting errors."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from directional_filters.estimators.core._bearings import Rows
from directional_filters.estimators.core._sensors import Sensor
from directional_filters.estimators.position._filter import motion_matrices, predicted
from directional_filters.estimators.position._range import opening
from directional_filters.estimators.position._state import (
    LAYOUT,
    POSITION,
    THRESHOLDS,
    VELOCITY,
    Belief,
    Settings,
)
from directional_filters.estimators.position._target import Target, belief_of
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import (
    add_into,
    add_product,
    columns_of,
    copy_into,
    product,
    symmetrized,
    transposed,
)
from directional_filters.numerics._smoothing import History, backward_pass
from directional_filters.numerics._vectors import add_block, outer, vector_at

_STATED_COLUMNS = LAYOUT.indices('position', 'velocity')
_STATED = len(_STATED_COLUMNS)
_SHARED = np.tile(np.eye(2), THRESHOLDS.bias_groups)  # Its rows sum all azimuths, all elevations.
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
    bias = settings.bias_std**2 + max(drift, target.restarts.scatter)
    sensitivity, lasting = belief.sensitivity[:_STATED], np.zeros((_STATED, _STATED))
    effects, velocity = transposed(sensitivity), vector_at(belief.mean, VELOCITY)
    add_product(lasting, sensitivity, effects, bias)
    shared = product(_SHARED[0 if settings.fixed else 1 :], effects)
    add_product(lasting, transposed(shared), shared, drift)
    add_block(lasting, POSITION, POSITION, outer(velocity, velocity), settings.timing_std**2)

    total, factor = columns_of(belief.covariance[:_STATED], _STATED_COLUMNS), opening(target.range)
    add_into(total, lasting, 1.0)
    if factor > 1.0:
        add_into(total, total, factor * factor - 1.0)
    copy_into(output['mean'][:], belief.mean[:_STATED])
    copy_into(output['covariance'][:], symmetrized(total))
    copy_into(output['lasting'][:], lasting)
    output['opening'] = factor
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
