"""The motion models against the matrix exponential, scipy's rotations and finite differences."""

import numpy as np
import pytest
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.spatial.transform import Rotation

from directional_filters.models.damped_velocity import Motion, axis_step, damped_velocity
from directional_filters.models.sphere_rate import moved_frame, sphere_rate


@pytest.mark.parametrize('elapsed', [0.02, 0.7, 30.0])
@pytest.mark.parametrize(('persistence', 'frequency'), [(2.0, 0.3), (0.05, 0.3), (5.0, 4.0)])
def test_a_step_is_the_exact_discretisation(elapsed, persistence, frequency):
    system = np.array([[0.0, 1.0], [-(frequency**2), -1 / persistence]])
    steady = solve_continuous_lyapunov(system, -np.diag([0.0, 2 * 0.8**2 / persistence]))
    move = expm(system * elapsed)
    noise = steady - move @ steady @ move.T
    step = axis_step(elapsed, 0.8, persistence, frequency)
    assert step[:4] == pytest.approx(move.ravel(), abs=2e-3)
    assert step[4:] == pytest.approx(noise[np.triu_indices(2)], rel=0.01, abs=2e-3 * noise.max())


def test_a_target_in_space_moves_by_its_differential_equation():
    system = np.zeros((7, 7))
    system[:3, 3:6], system[3:6, 3:6] = np.eye(3), -np.eye(3) / 2.0
    system[5, 2], system[5, 6] = -(0.4**2), 0.4**2
    density = np.diag([0, 0, 0, 0.8**2, 0.8**2, 0.3**2, 0.1])
    van_loan = expm(0.5 * np.block([[-system, density], [np.zeros((7, 7)), system.T]]))
    transition, noise = damped_velocity(0.5, Motion(0.8, 0.3, 2.0, 0.4, 0.1))
    assert transition == pytest.approx(expm(0.5 * system), abs=1e-4)
    assert noise == pytest.approx(transition @ van_loan[:7, 7:], abs=2e-3)


def as_rotation(frame):
    return Rotation.from_quat(np.roll(frame, -1))


@pytest.mark.parametrize('elapsed', [0.05, -0.05])
def test_the_jacobian_on_the_sphere_is_the_slope_of_the_step(elapsed, rng):
    frame = tuple(np.roll(Rotation.from_rotvec(rng.normal(0, 1, 3)).as_quat(), 1).tolist())
    rate = np.array([0.3, -0.2])
    after, new_rate, transition, _ = sphere_rate(frame, tuple(rate), elapsed, 0.25, 2.0)

    def error_after(error):
        start = moved_frame(frame, *error[:2]), tuple(rate + error[2:])
        moved, moved_rate, _, _ = sphere_rate(*start, elapsed, 0.25, 2.0)
        relative = as_rotation(after).inv() * as_rotation(moved)
        direction, velocity = relative.apply([[0, 0, 1], [*moved_rate, 0]])[:, :2]
        return np.append(direction, velocity - new_rate)

    slopes = np.column_stack([error_after(1e-6 * error) / 1e-6 for error in np.eye(4)])
    # The curvature that F leaves out is rate^2 elapsed.
    assert transition == pytest.approx(slopes, abs=rate @ rate * abs(elapsed))


def test_a_steady_rate_follows_a_great_circle_over_the_pole():
    frame, rate = (0.5, 0.5, 0.5, 0.5), (0.0, 1.0)
    for _ in range(20):
        frame, rate, _, _ = sphere_rate(frame, rate, 0.1, 0.25, 1e9)
    assert as_rotation(frame).apply([0, 0, 1]) == pytest.approx([np.cos(2), 0, np.sin(2)])
