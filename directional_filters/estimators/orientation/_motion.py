"""The tilt from the velocity, which a tilt error makes run away and real accelerations do not.

The velocity is held to odometry, to the direction of a vehicle's wheels, or else to zero. What
departs from that is taken for white noise of the density s^2 T, with the spread s and the
correlation time T = s / a learnt from the residuals and the accelerations a (Rice, Bell System
Technical Journal 24(1), 1945). So a hand counts for much, and a slipping wheel for little.
"""

# Each default of a record is a dataclasses.field.
# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass

from directional_filters.estimators.core._records import Slots, put, share_of, slots, vector
from directional_filters.estimators.orientation._belief import (
    Belief,
    covariance_of,
    forget,
    mean_of,
    restart,
    score,
    set_mean,
    update,
)
from directional_filters.estimators.orientation._layout import (
    AXLE,
    CRUISE,
    MOUNTING,
    ODOMETRY_SCALE,
    PARKED_SPEED,
    STATE,
    VELOCITY,
)
from directional_filters.estimators.orientation._log import (
    Happening,
    Log,
    Reason,
    Source,
    note,
    report_score,
)
from directional_filters.estimators.orientation._odometry import Reading
from directional_filters.estimators.orientation._prediction import Movement
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.body_velocity import near_cruise, near_zero, vehicle_velocity
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import cross, dot
from directional_filters.numerics._vectors import (
    ZERO,
    Matrix,
    minus,
    plus,
    scaled,
    times,
    transpose,
    vector_at,
)

_VELOCITY = STATE.indices('velocity')
_VEHICLE = STATE.indices('velocity', 'odometry_scale', 'mounting', 'axle')
_PARKED = STATE.indices('velocity', 'parked_speed')
_CRUISE = STATE.indices('velocity', 'cruise')


@dataclass(slots=True)
class Motion:
    """Mean squares by axis: the world's while the velocity is held to zero, else the vehicle's."""

    is_started: bool = False
    has_odometry: bool = False
    is_wheeled: bool = False
    residuals: Slots = slots(3)
    accelerations: Slots = slots(3)
    departure: float = 0.0  # m/s, the size of the newest residual
    doubted_for: float = 0.0  # the odometry
    started_for: float = 0.0
    was_parked: bool = False


@kernel
def stop_motion(motion: Motion) -> None:
    motion.is_started = motion.has_odometry = False


@kernel
def start_motion(motion: Motion, belief: Belief, settings: Settings, spread: float) -> None:
    """Begin an unknown velocity, which is held to zero and taken to vary by this much."""
    restart(belief, VELOCITY, 3, settings.first_velocity**2)
    put(motion.residuals, (spread * spread, spread * spread, spread * spread))
    put(motion.accelerations, scaled(vector(motion.residuals), settings.least_speed_time**-2))
    motion.is_started, motion.is_wheeled, motion.has_odometry = True, False, False
    motion.departure = motion.doubted_for = motion.started_for = 0.0
    motion.was_parked = False


@kernel
def _start_vehicle(
    motion: Motion, belief: Belief, settings: Settings, axes: Matrix, odometry: Reading
) -> None:
    """Begin a velocity in a vehicle's axes, or go on with it after the odometry has stopped."""
    if odometry.is_alive or not motion.has_odometry:
        start_motion(motion, belief, settings, settings.first_speed)
        set_mean(belief, VELOCITY, times(transpose(axes), odometry.velocity))
        put(motion.residuals, ZERO)
    if not odometry.is_alive:
        forget(belief, settings, CRUISE, 1)
        belief.mean[CRUISE] = dot(axes[0], mean_of(belief, VELOCITY))
        motion.residuals[0] = settings.first_cruise_spread**2
        motion.accelerations[0] = settings.first_surge**2


@kernel
def _follow(means: Slots, axis: int, settings: Settings, value: float, step: float) -> float:
    """Update and return a mean square that rises quickly and falls slowly."""
    memory = settings.speed_rise if value > means[axis] else settings.speed_fall
    means[axis] += share_of(step, memory) * (min(max(value, 0.0), 1e4) - means[axis])
    return means[axis]


@kernel
def _density(
    motion: Motion,
    settings: Settings,
    axis: int,
    squares: tuple[float, float],
    step: float,
    longest: float,
) -> float:
    """Learn from the squares of a residual and an acceleration, and return s^2 T."""
    spread = _follow(motion.residuals, axis, settings, squares[0], step) + settings.least_speed**2
    acceleration = _follow(motion.accelerations, axis, settings, squares[1], step) + 1e-12
    return spread * min(max(math.sqrt(spread / acceleration), settings.least_speed_time), longest)


@kernel
def _hold_to_zero(
    motion: Motion, belief: Belief, settings: Settings, movement: Movement, surge: float
) -> None:
    velocity, (a, b, c), step = mean_of(belief, VELOCITY), movement.acceleration, movement.duration
    # At the Gaussian's mean, lest a large bias that is not yet believed pass for motion.
    x, y, z = plus(velocity, vector_at(belief.deviation[:], VELOCITY))
    squares, longest = (0.5 * (x * x + y * y), 0.5 * (a * a + b * b)), settings.most_speed_time
    level = _density(motion, settings, 0, squares, step, longest)
    vertical = max(level, _density(motion, settings, 2, (z * z, c * c), step, longest)) / step
    level, motion.departure = max(level, surge) / step, math.hypot(x, y)
    update(belief, score(belief, near_zero(velocity, (level, level, vertical)), _VELOCITY))


@kernel
def _hold_to_track(
    motion: Motion,
    belief: Belief,
    settings: Settings,
    log: Log,
    movement: Movement,
    axes: Matrix,
    odometry: Reading,
    change: Vector,
) -> None:
    """Correct by the odometry, or by the wheels alone. `change` is dv/dt in the vehicle's axes."""
    step, velocity, mean = movement.duration, mean_of(belief, VELOCITY), belief.mean
    rate = times(axes, movement.rate)
    measured = minus(
        plus(odometry.velocity, scaled(change, odometry.age)), cross(rate, odometry.lever)
    )
    calibration = (mean[ODOMETRY_SCALE], mean[MOUNTING], mean[MOUNTING + 1], mean[AXLE])
    measurement = vehicle_velocity(
        measured, (1e-12, 1e-12, 1e-12), velocity, axes, rate, calibration
    )
    residual, jacobian, noise = measurement
    stated = odometry.variances if odometry.is_alive else (math.inf, 0.0, 0.0)
    for axis in range(3):
        if stated[axis] == math.inf:
            residual[axis], noise[axis, axis] = 0.0, 1.0
            jacobian[axis].fill(0.0)
    expected = score(belief, measurement, _VEHICLE)

    # The mounting's error times the speed's is of second order, and acts as slip too.
    doubt = dot(axes[0], times(covariance_of(belief, VELOCITY), axes[0]))
    slip = settings.slip_angle**2 * dot(velocity, velocity) + settings.mounting_slip**2 * doubt
    slip = (slip + settings.least_slip**2) * settings.slip_time
    dof = unexplained = 0.0
    for axis in range(3):
        if stated[axis] < math.inf:
            known = stated[axis] + (0.5 * settings.jerk * odometry.age**2) ** 2
            excess = (expected.whitened[axis] ** 2 - 1.0) / expected.whitener[
                axis, axis
            ] ** 2 - known
            squares = excess, change[axis] ** 2
            longest = settings.most_slip_time + motion.doubted_for
            density = _density(motion, settings, axis, squares, step, longest)
            noise[axis, axis] = known + (density + (slip if axis else 0.0)) / step
            dof, unexplained = dof + 1.0, unexplained + max(excess, 0.0)
    if dof == 0.0:
        return
    scored = score(belief, measurement, _VEHICLE)
    update(belief, scored)
    motion.departure = math.sqrt(unexplained)
    if odometry.is_alive:
        report_score(log, Source.VELOCITY, scored, dof, Reason.USED)


@kernel
def _hold_to_cruise(
    motion: Motion,
    belief: Belief,
    settings: Settings,
    forward: Vector,
    change: float,
    surge: float,
    step: float,
) -> None:
    velocity, cruise = mean_of(belief, VELOCITY), float(belief.mean[CRUISE])
    motion.departure = abs(dot(forward, velocity) - cruise)
    squares = motion.departure**2, change * change
    density = max(_density(motion, settings, 0, squares, step, settings.most_speed_time), surge)
    update(belief, score(belief, near_cruise(velocity, forward, cruise, density / step), _CRUISE))


@kernel
def _watch_odometry(motion: Motion, settings: Settings, log: Log, step: float) -> None:
    """Tell every few seconds of odometry that disagrees with the IMU."""
    before = motion.doubted_for
    doubted = max(vector(motion.residuals)) > settings.odometry_doubt**2
    motion.doubted_for = before + step if doubted else 0.0
    if doubted and (
        before == 0.0 or motion.doubted_for % settings.reminder < before % settings.reminder
    ):
        note(log, Happening.ODOMETRY_REJECTED)


@kernel
def correct_by_motion(
    motion: Motion,
    belief: Belief,
    settings: Settings,
    log: Log,
    movement: Movement,
    axes: Matrix,
    odometry: Reading,
    surge: float,
    wheeled: bool,
) -> None:
    """Correct by a block. The rows of `axes` are the vehicle's axes in the world's, at its end.

    `surge` is the least noise density of a level velocity that nothing measures.
    """
    motion.started_for += movement.duration
    changed = motion.has_odometry != odometry.is_alive or motion.is_wheeled != wheeled
    if not (odometry.is_alive or wheeled):
        if changed:
            start_motion(motion, belief, settings, max(settings.first_speed, _speed(belief)))
        _hold_to_zero(motion, belief, settings, movement, surge)
        return
    if changed:
        _start_vehicle(motion, belief, settings, axes, odometry)
        motion.has_odometry, motion.is_wheeled = odometry.is_alive, wheeled
    turning = cross(movement.rate, mean_of(belief, VELOCITY))
    change = times(axes, minus(movement.acceleration, turning))
    _hold_to_track(motion, belief, settings, log, movement, axes, odometry, change)
    if odometry.is_alive:
        _watch_odometry(motion, settings, log, movement.duration)
    else:
        _hold_to_cruise(motion, belief, settings, axes[0], change[0], surge, movement.duration)


@kernel
def note_parking(
    motion: Motion, belief: Belief, settings: Settings, forward: Vector, resting: bool
) -> None:
    """When the body is first steady, drop the cautious guess of how much its velocity varies.

    A vehicle without odometry also keeps that speed as a state, whose heavy-tailed prior says that
    it was probably parked. From a speed that is quite unknown, the linearised filter may settle on
    the wrong direction of travel.
    """
    if not resting or motion.has_odometry or motion.was_parked:
        return
    spread = settings.rest_speed
    if motion.is_wheeled:
        forget(belief, settings, PARKED_SPEED, 1)
        same = near_cruise(mean_of(belief, VELOCITY), forward, 0.0, settings.least_slip**2)
        update(belief, score(belief, same, _PARKED))
        motion.residuals[0] = spread**2
        motion.accelerations[0] = (spread / settings.least_speed_time) ** 2
    elif motion.started_for < settings.surge_time:
        start_motion(motion, belief, settings, spread)
    motion.was_parked = True


@kernel
def _speed(belief: Belief) -> float:
    velocity = mean_of(belief, VELOCITY)
    return math.sqrt(dot(velocity, velocity))


@kernel
def is_driving(motion: Motion, belief: Belief, settings: Settings) -> bool:
    """Tell whether a vehicle is known to move, so that a steady IMU does not mean rest."""
    east, north, _ = covariance_of(belief, VELOCITY)
    least = settings.rest_speed + 2.0 * math.sqrt(abs(east[0] + north[1]))
    return (motion.has_odometry or motion.is_wheeled) and _speed(belief) > least


@kernel
def travel(motion: Motion, belief: Belief) -> float:
    """Return the mean square of the speed along a level axis."""
    vehicle = motion.has_odometry or motion.is_wheeled
    return 0.5 * _speed(belief) ** 2 if vehicle else motion.residuals[0]
