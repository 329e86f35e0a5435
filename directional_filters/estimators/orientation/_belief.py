"""The belief, and every change to it: Bingham products while wide, Kalman steps once narrow."""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from directional_filters.estimators.core._records import (
    Slots,
    array,
    identity,
    put_quaternion,
    quaternion,
)
from directional_filters.estimators.orientation._layout import (
    ANGLE,
    HEADING,
    RATE,
    SIZE,
    STATE,
    UNIFORM,
    VELOCITY,
    WIDE,
)
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.attitude import about_vertical
from directional_filters.numerics import _bingham_algebra as bingham
from directional_filters.numerics import _kalman as kalman
from directional_filters.numerics._eigen import eigh
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Linearization, Score
from directional_filters.numerics._matrices import (
    add_corner,
    add_diagonal,
    add_into,
    apply,
    copy_into,
    product,
    put_rows,
    summed,
)
from directional_filters.numerics._quaternion import (
    IDENTITY,
    Quaternion,
    Vector,
    conjugate,
    from_rotation_vector,
    multiply,
    normalize,
    rotate,
)
from directional_filters.numerics._types import Array, IntArray
from directional_filters.numerics._vectors import (
    ZERO,
    Matrix,
    add_block,
    block_at,
    outer,
    vector_at,
)

MOVING = STATE.indices('angle', 'velocity', 'rate', 'disturbance')
"""The states whose rows of the transition matrix are not those of the identity."""
_IDENTITY = np.eye(SIZE)


@dataclass(slots=True)
class Belief:
    """A Bingham distribution of `frame`, with Gaussian states in its tangent space.

    The body's attitude is frame * strapdown. An eigenvalue v of the angle's covariance stands for
    the concentration -2 / v, which describes any Bingham distribution, however wide.
    """

    frame: Slots = identity()
    mean: Array = array(SIZE)
    deviation: Array = array(SIZE)  # from the estimate, `mean`, to the Gaussian's own mean
    covariance: Array = array(SIZE, SIZE)
    has_tilt: bool = False
    has_heading: bool = False  # If not, yaw counts from where it started.
    heading_turn: float = 0.0  # by the corrections since the last prediction

    # The present step, for the backward pass.
    is_new_step: bool = False
    is_linear_step: bool = False  # If not, it does not follow from the step before.
    transition: Array = array(SIZE, SIZE)
    predicted: Array = array(SIZE, SIZE)
    correction: Array = array(SIZE)


@kernel
def predict(belief: Belief, transition: Array, noise: Array, walk: Array) -> None:
    """Propagate the covariance. The mean is the caller's to advance.

    `transition` has the `MOVING` rows of F, and is changed. Q is diag(walk), plus `noise` on the
    leading states.
    """
    # Errors in world axes turn with the heading. Otherwise a correction of the heading would pass
    # for a turn of the body, which tells an accelerometer's bias from a tilt.
    cosine, sine = math.cos(belief.heading_turn), math.sin(belief.heading_turn)
    for east in ANGLE, VELOCITY:
        for row in range(ANGLE, RATE):
            x, y = transition[row, east], transition[row, east + 1]
            transition[row, east], transition[row, east + 1] = (
                cosine * x + sine * y,
                cosine * y - sine * x,
            )
    belief.heading_turn = 0.0
    covariance, whole = belief.covariance[:], belief.transition[:]
    deviation = apply(transition, belief.deviation[:])
    for row in range(len(MOVING)):
        belief.deviation[MOVING[row]] = deviation[row]
    kalman.transform_in_place(covariance, MOVING, transition)
    add_corner(covariance, noise)
    add_diagonal(covariance, walk)
    if belief.is_new_step:
        transition = product(transition, whole)
    else:
        belief.is_new_step = belief.is_linear_step = True
        belief.correction.fill(0.0)
        copy_into(whole, _IDENTITY)
    put_rows(whole, MOVING, transition)
    copy_into(belief.predicted[:], covariance)
    for axis in range(ANGLE, ANGLE + 3):
        if covariance[axis, axis] > 2.0 * UNIFORM:
            restart(belief, axis, 1, UNIFORM)


@kernel
def score(belief: Belief, measurement: Linearization, columns: IntArray) -> Score:
    """Compare a model's measurement, whose Jacobian is over these states, with the belief."""
    residual, jacobian, noise = kalman.embed(measurement, columns, SIZE)
    residual = summed(residual, apply(jacobian, belief.deviation[:]), -1.0)
    return kalman.score(belief.covariance[:], Linearization(residual, jacobian, noise))


@kernel
def update(belief: Belief, scored: Score) -> None:
    """Apply a score. The estimate moves with the Gaussian's mean."""
    correction = kalman.update_in_place(belief.covariance[:], scored)
    add_into(belief.correction[:], correction, 1.0)
    _shift_mean(belief, correction)


@kernel
def set_deviation(belief: Belief, deviation: Array) -> None:
    """Move the estimate, at which the models are linearised, this far short of the Gaussian."""
    add_into(belief.deviation[:], deviation, -1.0)
    _shift_mean(belief, belief.deviation[:])
    copy_into(belief.deviation[:], deviation)


@kernel
def _shift_mean(belief: Belief, shift: Array) -> None:
    turn_frame(belief, from_rotation_vector(vector_at(shift, ANGLE)))
    belief.heading_turn += shift[HEADING]
    add_into(belief.mean[:], shift, 1.0)
    set_mean(belief, ANGLE, ZERO)


@kernel
def mean_of(belief: Belief, first: int) -> Vector:
    return vector_at(belief.mean[:], first)


@kernel
def set_mean(belief: Belief, first: int, value: Vector) -> None:
    belief.mean[first], belief.mean[first + 1], belief.mean[first + 2] = value


@kernel
def covariance_of(belief: Belief, first: int) -> Matrix:
    return block_at(belief.covariance[:], first, first)


@kernel
def restart(belief: Belief, first: int, count: int, variance: float) -> None:
    """Make these states zero, with this variance, and independent of all else and of the past."""
    covariance, predicted = belief.covariance, belief.predicted
    for i in range(first, first + count):
        for j in range(SIZE):
            covariance[i, j] = covariance[j, i] = predicted[i, j] = predicted[j, i] = 0.0
            belief.transition[i, j] = 0.0
        covariance[i, i] = predicted[i, i] = variance
        belief.mean[i] = belief.deviation[i] = belief.correction[i] = 0.0


@kernel
def forget(belief: Belief, settings: Settings, first: int, count: int) -> None:
    """Return these states to what is known without any measurement."""
    for i in range(first, first + count):
        restart(belief, i, 1, settings.prior[i])


@kernel
def widen(belief: Belief, first: int, shape: Matrix, variance: float) -> None:
    """Add process noise to three states, of the covariance variance * shape."""
    add_block(belief.covariance[:], first, first, shape, variance)
    add_block(belief.predicted[:], first, first, shape, variance)


@kernel
def turn_frame(belief: Belief, turn: Quaternion) -> None:
    put_quaternion(belief.frame, normalize(multiply(turn, quaternion(belief.frame))))
    set_mean(belief, VELOCITY, rotate(turn, mean_of(belief, VELOCITY)))


@kernel
def set_heading(belief: Belief, turn: float, variance: float) -> None:
    """Forget the heading and measure it, which is the Bingham product in closed form."""
    turn_frame(belief, about_vertical(turn))
    restart(belief, HEADING, 1, variance)
    belief.heading_turn += turn
    belief.is_linear_step = False


@kernel
def _as_bingham(mode: Quaternion, covariance: Array) -> tuple[Array, Array]:
    variances, directions = eigh(covariance)
    axes, concentrations = np.zeros((4, 4)), np.zeros(4)
    for k in range(4):
        axis = mode
        if k < 3:
            axis = multiply((0.0, directions[0, k], directions[1, k], directions[2, k]), mode)
            concentrations[k] = -2.0 / max(variances[k], 1e-12)
        axes[0, k], axes[1, k], axes[2, k], axes[3, k] = axis
    return axes, concentrations


@kernel
def multiply_bingham(belief: Belief, mode: Quaternion, noise: Array) -> None:
    """Multiply by the Bingham likelihood with this mode and tangent covariance.

    The product is exact at any distance. The other states lose their ties to the attitude, which
    hold only near the old mode.
    """
    frame = quaternion(belief.frame)
    prior, likelihood = (
        _as_bingham(frame, np.array(covariance_of(belief, ANGLE))),
        _as_bingham(mode, noise),
    )
    axes, concentrations = bingham.product(prior[0], prior[1], likelihood[0], likelihood[1])
    peak = (float(axes[0, 3]), float(axes[1, 3]), float(axes[2, 3]), float(axes[3, 3]))
    turn_frame(belief, multiply(peak, conjugate(frame)))
    restart(belief, ANGLE, 3, 0.0)
    for k in range(3):
        _, x, y, z = multiply((axes[0, k], axes[1, k], axes[2, k], axes[3, k]), conjugate(peak))
        variance = 2.0 / max(-concentrations[k], 2.0 / UNIFORM)
        widen(belief, ANGLE, outer((x, y, z), (x, y, z)), variance)
    belief.is_linear_step = False


@kernel
def tilt_is_wide(belief: Belief) -> bool:
    return belief.covariance[ANGLE, ANGLE] + belief.covariance[ANGLE + 1, ANGLE + 1] > 2.0 * WIDE


@kernel
def note_tilt(belief: Belief, strapdown: Quaternion) -> None:
    """When the tilt is first known and the heading is not, define the present yaw as zero."""
    if not (belief.has_tilt or belief.has_heading):
        w, x, y, z = multiply(quaternion(belief.frame), strapdown)
        east, north = 1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y + w * z)
        set_heading(
            belief, -math.atan2(north, east) if math.hypot(east, north) > 1e-6 else 0.0, 1e-8
        )
    belief.has_tilt = True


@kernel
def note_heading(belief: Belief) -> None:
    """Give up a yaw that only counted from the start, since a true heading is at hand."""
    if not belief.has_heading:
        restart(belief, HEADING, 1, UNIFORM)
    belief.has_heading = True


@kernel
def forget_attitude(belief: Belief) -> None:
    """Know nothing of the attitude, not even where its yaw is counted from."""
    restart(belief, ANGLE, 3, UNIFORM)
    put_quaternion(belief.frame, IDENTITY)
    belief.is_linear_step = belief.has_tilt = belief.has_heading = False


@kernel
def begin_measurement(belief: Belief) -> None:
    """Let the next prediction open a new step. Those within one measurement make one step."""
    belief.is_new_step = False
