"""The Jacobians of the orientation estimator's models, against differences of their equations."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from directional_filters.models import attitude, body_velocity, magnetometer, strapdown
from support.imu import wxyz

turn = Rotation.from_rotvec


def differences(function, size, step=1e-6):
    columns = [function(step * unit) - function(-step * unit) for unit in np.eye(size)]
    return np.column_stack(columns) / (2 * step)


def rows(matrix):
    return tuple(map(tuple, matrix))


@pytest.fixture
def pose(rng):
    return turn(rng.normal(size=3))


def test_error_dynamics_follow_the_integrated_equations(rng, pose):
    gyro, force, velocity, step = (
        rng.normal(size=3),
        5 * rng.normal(size=3),
        rng.normal(size=3),
        1e-3,
    )

    def advance(error):
        angle, dv, gyro_bias, scale, bias, gain, delay = np.split(error, [3, 6, 9, 18, 21, 24])
        rate = (np.eye(3) + scale.reshape(3, 3)) @ gyro - gyro_bias
        start, read = turn(angle) * pose, force * (1 + gain) - bias - delay * np.cross(gyro, force)
        acceleration = (start * turn(rate * step / 2)).apply(read) + strapdown.GRAVITY
        return start * turn(rate * step), turn(angle).apply(velocity) + dv + acceleration * step

    end, end_velocity = advance(np.zeros(25))

    def error_after(error):
        rotation, moved = advance(error)
        angle = rotation * end.inv()
        return np.r_[angle.as_rotvec(), moved - angle.apply(end_velocity)]

    middle = (pose * turn(gyro * step / 2)).as_matrix()
    terms = strapdown.Force(
        rows(middle), rows(middle * force), tuple(middle @ np.cross(gyro, force))
    )
    acceleration = strapdown.world_acceleration(terms, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0)
    assert_allclose(velocity + step * np.array(acceleration), end_velocity, atol=1e-12)
    mean_velocity = tuple((velocity + end_velocity) / 2)
    transition, noise = strapdown.error_dynamics(
        terms, tuple(gyro), mean_velocity, step, np.eye(3)
    )
    assert_allclose(transition, differences(error_after, 25), atol=0.01 * step)
    assert_allclose(noise, transition[:, 6:9] @ transition[:, 6:9].T / step**2, atol=1e-9)


def test_vehicle_velocity(rng, pose):
    velocity, rate, calibration = rng.normal(size=3), rng.normal(size=3), 0.05 * rng.normal(size=4)
    fixed = rows(pose.as_matrix()), tuple(rate)

    def model(error):
        moved, changed = tuple(velocity + error[:3]), tuple(calibration + error[3:])
        return body_velocity.vehicle_velocity(
            (1.0, 2.0, 3.0), (1.0, 1.0, 1.0), moved, *fixed, changed
        )

    assert_allclose(
        model(np.zeros(7)).jacobian, -differences(lambda e: model(e).residual, 7), atol=1e-8
    )
    scale, pitch, yaw, lever = calibration
    seen = turn([0, pitch, yaw]).apply(pose.apply(velocity) + np.cross(rate, [lever, 0, 0]))
    assert_allclose((1, 2, 3) - model(np.zeros(7)).residual, seen * (1 + scale, 1, 1), atol=0.02)


def test_bounded_velocities_and_rest(rng, pose):
    value, axes = rng.normal(size=4), rows(pose.as_matrix())
    for size, model in (
        (3, lambda e: body_velocity.near_zero(tuple(value[:3] + e), (1.0, 1.0, 1.0))),
        (
            4,
            lambda e: body_velocity.near_cruise(
                tuple(value[:3] + e[:3]), axes[0], value[3] + e[3], 1.0
            ),
        ),
        (3, lambda e: strapdown.zero_rate(tuple(value[:3] - e), axes, 1.0)),
    ):
        slopes = differences(lambda error, model=model: model(error).residual, size)
        assert_allclose(model(np.zeros(size)).jacobian, -slopes, atol=1e-8)


def test_magnetic_field(rng, pose):
    north, rate = 0.3, rng.normal(size=3)

    def seen(error):
        """Return what the estimate makes of a reading, when the truth is this far from it."""
        angle, earth, disturbance, offset, delay = np.split(error, [3, 5, 8, 11])
        field = np.array(magnetometer.earth_field(0.4 + earth[0], -0.9 + earth[1], north))
        then = turn(-delay * rate) * turn(angle) * pose
        return pose.apply(then.inv().apply(field + disturbance) + offset)

    earth = magnetometer.earth_field(0.4, -0.9, north)
    known = rows(pose.as_matrix()), tuple(rate), earth, north, (0.0, 0.0, 0.0)
    model = magnetometer.magnetic_field(tuple(seen(np.zeros(12))), 1.0, *known)
    assert_allclose(model.residual, 0, atol=1e-12)
    assert_allclose(model.jacobian, differences(seen, 12), atol=1e-8)


@pytest.mark.parametrize('axes', [(1.0, 1.0, 1.0), (1.0, 1.0, 0.0), (0.0, 0.0, 1.0)])
def test_measured_attitude(pose, axes):
    def model(error):
        measured = tuple(wxyz(turn(error) * pose))
        return attitude.measured_attitude(measured, tuple(wxyz(pose)), rows(np.eye(3)), axes)

    assert_allclose(
        model(np.zeros(3)).jacobian, differences(lambda e: model(e).residual, 3), atol=1e-8
    )
