"""The supervisor of the tilt: it finds the vertical, and notices when that is lost."""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from directional_filters.estimators.core._records import (
    Slots,
    add,
    blend,
    put,
    quaternion,
    share_of,
    slots,
    vector,
)
from directional_filters.estimators.orientation._belief import (
    Belief,
    forget,
    multiply_bingham,
    note_tilt,
    tilt_is_wide,
    widen,
)
from directional_filters.estimators.orientation._layout import (
    ACCELERATION_BIAS,
    ANGLE,
    BIAS,
    IGNORED,
    STATE,
)
from directional_filters.estimators.orientation._prediction import Movement
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.attitude import upright
from directional_filters.models.strapdown import GRAVITY, STANDARD_GRAVITY
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Quaternion, Vector, rotate
from directional_filters.numerics._sphere import dot, unit
from directional_filters.numerics._vectors import (
    EYE,
    UP,
    ZERO,
    diagonal,
    minus,
    outer,
    plus,
    scaled,
)

_MISLED = STATE.indices(
    'gyro_scale', 'acceleration_bias', 'acceleration_scale', 'acceleration_delay'
)


@dataclass(slots=True)
class Tilt:
    is_tracked: bool = False  # by linearised steps on the velocity
    # While the vertical is being found: integrals of the force in the strapdown frame.
    force_sum: Slots = slots(3)
    square_sum: float = 0.0
    duration: float = 0.0
    first_speed: float = 0.0  # the spread of the velocity that they showed
    # While it is tracked: means of the acceleration in world axes.
    quick: Slots = slots(3)
    slow: Slots = slots(3)
    lost: float = 0.0  # share of the patience used up


@kernel
def stop_tracking(tilt: Tilt) -> None:
    tilt.is_tracked = False
    tilt.square_sum = tilt.duration = tilt.lost = 0.0
    put(tilt.force_sum, ZERO)
    put(tilt.quick, ZERO)
    put(tilt.slow, ZERO)


@kernel
def find_vertical(
    tilt: Tilt,
    belief: Belief,
    settings: Settings,
    attitude: Quaternion,
    force: Vector,
    step: float,
) -> None:
    """Take the mean force in the strapdown frame for the vertical, with von Mises-Fisher noise.

    In violent motion a single reading may point anywhere, and a linearised correction from there
    would spoil the calibration. So the mean goes on until it is good enough. A step of zero
    stands for one reading with no gyro before it.
    """
    tilt.first_speed = settings.first_speed
    if step > 0.0 and tilt.duration == 0.0 and belief.has_tilt and not tilt_is_wide(belief):
        tilt.is_tracked = belief.covariance[ANGLE, ANGLE] < settings.settled_std**2
        if tilt.is_tracked:
            return
    swing, std = 0.0, math.inf
    if step > 0.0:
        add(tilt.force_sum, force, step)
        tilt.square_sum += dot(force, force) * step
        tilt.duration += step
        force = scaled(vector(tilt.force_sum), 1.0 / tilt.duration)
        swing = math.sqrt(max(tilt.square_sum / tilt.duration - dot(force, force), 0.0))
        tilt.first_speed += settings.swing_time * swing
        std = tilt.first_speed / (STANDARD_GRAVITY * tilt.duration)
        forget(belief, settings, ANGLE, 2)
    excess = (abs(math.sqrt(dot(force, force)) - STANDARD_GRAVITY) + swing) / STANDARD_GRAVITY
    std = min(std, math.hypot(settings.direction_std, min(excess, 0.4)))
    # The accelerometer's bias tilts the mean too.
    variance = std * std + settings.prior[ACCELERATION_BIAS] / STANDARD_GRAVITY**2
    tilt.is_tracked = std <= settings.settled_std or tilt.duration >= settings.longest_settling
    variance = max(variance, settings.direction_std**2)
    ground = rotate(attitude, UP)
    cosine = dot(ground, unit(force)) if force != ZERO else 0.0
    if (
        settings.wheeled
        and swing > 0.5 * settings.rest_force
        and abs(cosine) > math.cos(settings.quick_loss)
    ):
        # A vehicle that moves may be in a curve, and is on nearly level ground.
        total = plus(
            scaled(unit(force), 1.0 / variance),
            scaled(ground, math.copysign(settings.level_std**-2, cosine)),
        )
        variance, force = 1.0 / math.sqrt(dot(total, total)), total
        variance += (1.0 - cosine * cosine) * settings.slope_share  # It may be a steep slope.
    noise = np.array(diagonal((variance, variance, IGNORED)))
    multiply_bingham(belief, upright(quaternion(belief.frame), force), noise)
    note_tilt(belief, attitude)


@kernel
def _angle_from_vertical(acceleration: Slots) -> float:
    x, y, z = minus(vector(acceleration), GRAVITY)
    return math.atan2(math.hypot(x, y), z)


@kernel
def is_lost(
    tilt: Tilt,
    settings: Settings,
    movement: Movement,
    explained: bool,
    is_steady: bool,
    speed: float,
) -> bool:
    """Tell whether the acceleration, or the `speed` built up, is more than motion explains.

    An acceleration is `explained` if odometry or an attitude topic vouches for the tilt.
    """
    step, acceleration = movement.duration, ZERO if explained else movement.acceleration
    blend(tilt.quick, acceleration, share_of(step, settings.quick_memory))
    blend(tilt.slow, vector(tilt.quick), share_of(step, settings.slow_memory))
    quick, slow = _angle_from_vertical(tilt.quick), _angle_from_vertical(tilt.slow)
    if quick > settings.quick_loss or slow > settings.slow_loss or speed > settings.most_speed:
        tilt.lost += step / settings.loss_patience
    elif is_steady and quick > settings.resting_loss:
        tilt.lost += step / settings.resting_patience
    else:
        tilt.lost = 0.0
    return tilt.lost > 1.0


@kernel
def restart_tilt(tilt: Tilt, belief: Belief, settings: Settings) -> None:
    """Start again from no knowledge of the tilt, and of the calibration that it has misled."""
    widen(belief, ANGLE, outer(UP, UP), _angle_from_vertical(tilt.quick) ** 2)
    forget(belief, settings, ANGLE, 2)
    for state in _MISLED:
        forget(belief, settings, state, 1)
    widen(belief, BIAS, EYE, settings.lost_bias**2)
    stop_tracking(tilt)


@kernel
def possible_tilt(tilt: Tilt) -> Vector:
    """Return the turn that would explain the lasting acceleration. Only time tells them apart."""
    east, north, _ = vector(tilt.slow)
    return north / STANDARD_GRAVITY, -east / STANDARD_GRAVITY, 0.0
