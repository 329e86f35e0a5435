"""The orientation estimator's error state, and the row of floats that holds a measurement."""

from __future__ import annotations

from directional_filters.estimators.core._layout import Layout

STATE = Layout(
    angle=3,  # the Bingham distribution's tangent space, in world axes
    velocity=3,  # in world axes
    rate=3,  # in world axes, while there is no gyro
    gyro_bias=3,
    gyro_scale=9,  # scale errors and misalignments, by rows
    acceleration_bias=3,
    acceleration_scale=3,
    acceleration_delay=1,  # by which it lags the gyro
    odometry_scale=1,
    mounting=2,  # the IMU's pitch and yaw against the direction of travel
    axle=1,  # the distance forwards to the point that does not slip
    cruise=1,  # the speed about which a vehicle without odometry varies
    parked_speed=1,  # that which it had when its IMU was first steady
    earth=2,  # the undisturbed field, northwards and upwards
    disturbance=3,  # of the field, fixed in the world
    offset=3,  # of the field, fixed to the body
    field_delay=1,  # by which the magnetometer lags the gyro
)
SIZE = STATE.size


def _starts(layout: Layout, blocks: str) -> list[int]:
    return [layout.start(block) for block in blocks.split()]


ANGLE, VELOCITY, RATE = _starts(STATE, 'angle velocity rate')
BIAS, SCALE, ACCELERATION_BIAS = _starts(STATE, 'gyro_bias gyro_scale acceleration_bias')
ACCELERATION_SCALE, ACCELERATION_DELAY = _starts(STATE, 'acceleration_scale acceleration_delay')
ODOMETRY_SCALE, MOUNTING, AXLE, CRUISE = _starts(STATE, 'odometry_scale mounting axle cruise')
EARTH, DISTURBANCE, OFFSET, FIELD_DELAY = _starts(STATE, 'earth disturbance offset field_delay')
(PARKED_SPEED,) = _starts(STATE, 'parked_speed')
HEADING = ANGLE + 2

UNIFORM = 1e4
"""The tangent variance that stands for no knowledge."""
IGNORED = 1e12
"""That of a measurement, about an axis of which it says nothing."""
WIDE = 0.25
"""Above this tangent variance a linearised correction is not to be trusted."""
LEAST_VARIANCE = 1e-10
"""Of an angle, in rad^2. It keeps every covariance invertible."""

# A table may end after the last block that its flags call for.
ROW = Layout(
    flags=1,  # the sum of those below
    gyro=3,
    acceleration=3,
    field=3,
    orientation=4,  # with a velocity: of its frame in the body
    covariance=9,  # of the orientation or the velocity, by rows
    velocity=3,
    lever=3,  # the place of the velocity's frame in the body
)
GYRO_AT, ACCELERATION_AT, FIELD_AT = _starts(ROW, 'gyro acceleration field')
ORIENTATION_AT, COVARIANCE_AT = _starts(ROW, 'orientation covariance')
VELOCITY_AT, LEVER_AT = _starts(ROW, 'velocity lever')
IMU, ATTITUDE, FIELD, ODOMETRY = 1, 2, 4, 8
HAS_GYRO, HAS_ACCELERATION, HAS_QUATERNION = 16, 32, 64
GIVES_ESTIMATE = IMU | ATTITUDE
