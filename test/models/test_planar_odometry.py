"""The odometry model against finite differences, and against a drive in many small steps."""

import numpy as np
import pytest

from directional_filters.models.planar_odometry import (
    Motion,
    OdometryNoise,
    odometry_noise,
    odometry_step,
)


def test_the_jacobian_is_the_derivative(rng):
    for _ in range(10):
        motion, x = Motion(*rng.normal(size=9).tolist()), rng.normal(size=7)
        columns = [
            odometry_step((x + h)[:3], (x + h)[3:], motion)[0]
            - odometry_step((x - h)[:3], (x - h)[3:], motion)[0]
            for h in 1e-6 * np.eye(7)
        ]
        jacobian = odometry_step(x[:3], x[3:], motion)[1]
        assert jacobian == pytest.approx(np.transpose(columns) / 2e-6, abs=1e-7)


def test_errors_bend_a_straight_drive_into_an_arc():
    motion, curvature = Motion(forward=2.0, travel=2.0), 0.05
    pose = odometry_step(np.array([1.0, 2.0, 0.7]), np.array([0, 0, curvature, 0]), motion)[0]
    end = 1 + 2j + np.exp(0.7j) * (np.exp(2j * curvature) - 1) / (1j * curvature)
    assert pose == pytest.approx([end.real, end.imag, 0.8], abs=1e-3)


@pytest.mark.parametrize('forward', [3.0, -3.0])
def test_the_noise_is_that_of_many_small_steps(forward, rng):
    noise, steps, runs = OdometryNoise(1e-3, 2e-4, 4e-4, 0.0, 0.0, 0.0), 50, 8000
    stds = np.sqrt(np.array(noise[:3]) * abs(forward) / steps)
    along, across, turns = stds[:, None, None] * rng.normal(size=(3, steps, runs))
    yaw = 0.9 + np.cumsum(turns, axis=0)
    end = np.sum((forward / steps + along + 1j * across) * np.exp(1j * (yaw - turns / 2)), axis=0)
    stated = odometry_noise(0.9, Motion(forward=forward, distance=abs(forward)), noise)
    assert stated == pytest.approx(np.cov([end.real, end.imag, yaw[-1]]), abs=2e-4)
