"""Heavy-tailed priors on the IMU's calibration, so that good and cheap IMUs are both served.

The covariance is that of the wide Gaussian priors which the parameters state, and holds for a
cheap IMU. But most IMUs are far better, and a wide prior would let noise into their estimate. So
the estimate is the mode under Student-t priors: Gaussians whose variances are learnt, by one step
of MacKay's rule in each cycle (Neural Computation 4(3), 1992). A narrower prior is the wide one
times a measurement of zero, so that mode follows from the belief by one Kalman correction.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from directional_filters.estimators.core._records import Slots, slots
from directional_filters.estimators.orientation._belief import (
    Belief,
    covariance_of,
    mean_of,
    set_deviation,
)
from directional_filters.estimators.orientation._layout import (
    ACCELERATION_BIAS,
    ANGLE,
    STATE,
)
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.strapdown import STANDARD_GRAVITY
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import (
    add_diagonal,
    apply,
    apply_transposed,
    column_squares,
    columns_of,
    rows_of,
    whitener_of,
)
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import add_block, block_at, compose, transpose

_BLOCKS = ('gyro_bias', 'gyro_scale', 'acceleration_bias', 'acceleration_scale', 'parked_speed')
_BIAS_BLOCK = _BLOCKS.index('acceleration_bias')
_STATES = STATE.indices(*_BLOCKS)
_BLOCK_STARTS = (0, *accumulate(STATE.sizes[block] for block in _BLOCKS))  # within those


@dataclass(slots=True)
class Calibration:
    variances: Slots = slots(len(_BLOCKS))  # of each block's prior; 0 before the first step


@kernel
def choose_estimate(calibration: Calibration, belief: Belief, settings: Settings) -> None:
    """Move the estimate to the mode under the narrower priors, and learn their variances."""
    usual = (
        settings.usual_gyro_bias**2,
        settings.usual_gyro_scale**2,
        settings.usual_acceleration_bias**2,
        settings.usual_acceleration_scale**2,
        settings.usual_parked_speed**2,
    )
    noise, mean = np.empty(len(_STATES)), np.empty(len(_STATES))
    for block in range(len(usual)):
        narrow = calibration.variances[block] = calibration.variances[block] or usual[block]
        for i in range(_BLOCK_STARTS[block], _BLOCK_STARTS[block + 1]):
            state = _STATES[i]
            wide = settings.prior[state] + 1e-20
            noise[i] = narrow * wide / max(wide - narrow, 1e-6 * wide)
            mean[i] = belief.mean[state] + belief.deviation[state]
    cross = rows_of(belief.covariance[:], _STATES)
    spread = columns_of(cross, _STATES)
    add_diagonal(spread, noise)
    whitener = whitener_of(spread)
    weights = apply_transposed(whitener, apply(whitener, mean))
    set_deviation(belief, apply_transposed(cross, weights))

    information = column_squares(whitener)  # the diagonal of the spread's inverse
    for block in range(len(usual)):
        squares, determined = settings.prior_weight * usual[block], settings.prior_weight
        narrow = calibration.variances[block]
        for i in range(_BLOCK_STARTS[block], _BLOCK_STARTS[block + 1]):
            squares += (noise[i] * weights[i]) ** 2
            determined += max(1.0 - noise[i] * (1.0 - noise[i] * information[i]) / narrow, 0.0)
        calibration.variances[block] = squares / determined


@kernel
def misalignment(calibration: Calibration, settings: Settings) -> float:
    """Return the mounting's variance. An IMU that nobody calibrated was not aligned either."""
    bias = calibration.variances[_BIAS_BLOCK] / STANDARD_GRAVITY**2
    return settings.alignment_std**2 + settings.uncalibrated_share * bias


@kernel
def bias_revision(belief: Belief, settings: Settings) -> Array:
    """Return what to add to the angle's covariance for the accelerometer's bias seen so far.

    The axes that have shown their bias tell how large it may be along the others.
    """
    wide = settings.prior[ACCELERATION_BIAS] + 1e-20
    own, bias = covariance_of(belief, ACCELERATION_BIAS), mean_of(belief, ACCELERATION_BIAS)
    determined = 3.0 - (own[0][0] + own[1][1] + own[2][2]) / wide
    share = (settings.bias_weight + dot(bias, bias) / wide) / (
        settings.bias_weight + max(determined, 0.0)
    )
    # One good axis, as at rest, says too little of the others.
    share = max(share, min(max(2.0 - determined, 0.0), 1.0))
    root = compose(
        block_at(whitener_of(np.array(own)), 0, 0),
        block_at(belief.covariance[:], ACCELERATION_BIAS, ANGLE),
    )
    revision = np.zeros((3, 3))
    add_block(revision, 0, 0, compose(transpose(root), root), share - 1.0)
    return revision
