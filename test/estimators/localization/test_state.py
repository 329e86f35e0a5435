"""The filter's Jacobians and its smoother, against finite differences and least squares."""

import numpy as np
import pytest
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from directional_filters.estimators import (
    BearingMeasurement,
    LocalizationEstimator,
    PoseMeasurement,
    VelocityMeasurement,
)
from directional_filters.estimators.localization import _state as state
from directional_filters.estimators.localization._thresholds import THRESHOLDS
from directional_filters.models.planar_odometry import Motion
from support.landmarks import LANDMARKS, parameters, wrap


def test_a_bearings_jacobian_is_the_derivative_for_a_tilted_sensor_off_the_centre(rng):
    for _ in range(5):
        mean = np.zeros(state.SIZE)
        mean[: state.DELAY] = rng.normal(size=state.DELAY) * [1, 1, 2, 0.1, 0.1, 0.1, 0.1]
        instant = state.Instant(Motion(*rng.normal(0, 0.3, 9).tolist()), (0.5, 0.1, 0.8), 0.0)
        x, y, z, w = Rotation.from_rotvec(rng.normal(0, 0.4, 3)).as_quat().tolist()
        geometry = 0.4, (0.3, -0.2, 0.5), (w, x, y, z), (4.0, 3.0, 2.0)
        noise = 1e-3, 1e-4, 1e-3, state.MOUNTING, state.SLOW, 1.0, 0.05
        sighting = state.Sighting(*geometry, *noise)
        slopes = [
            state.linearize(mean - h, instant, sighting).residual
            - state.linearize(mean + h, instant, sighting).residual
            for h in 1e-6 * np.eye(state.SIZE)
        ]
        jacobian = state.linearize(mean, instant, sighting).jacobian
        assert jacobian == pytest.approx(np.transpose(slopes) / 2e-6, abs=1e-7)


def test_smoothing_gives_the_least_squares_track_and_covariance(rng, monkeypatch):
    """A straight drive with white errors alone, and noise that is not learnt."""
    from directional_filters.estimators.localization import _noise

    fixed = THRESHOLDS._replace(
        slow_share=0.0, delay_std=0.0, first_evidence=1e12, noise_memory=1e12
    )
    monkeypatch.setattr(_noise, 'THRESHOLDS', fixed)
    count, step, std, start = 12, 0.2, 0.02, np.array([0.5, -1.0, 0.4])
    prior, along, heading = np.array([0.04, 0.04, 0.02]), 0.05, 0.03
    marks = np.array(list(LANDMARKS.values()))[np.arange(count) % 5, :2]

    def azimuths(poses):
        return np.arctan2(*(marks - poses[:, :2]).T[::-1]) - poses[:, 2]

    reckoned = start + step * np.outer(np.arange(count), [np.cos(0.4), np.sin(0.4), 0])
    seen = azimuths(reckoned + np.array([0.02, -0.02, 0.005])) + rng.uniform(-std, std, count)
    items = [PoseMeasurement(0, start[:2], start[2], np.diag(prior**2))]
    for k, azimuth in enumerate(seen):
        stamp = k * 200_000_000
        items.append(VelocityMeasurement(stamp, (1, 0, 0), (0, 0, 0)))
        items.append(BearingMeasurement(stamp, azimuth, target=list(LANDMARKS)[k % 5]))
    nothing = dict.fromkeys(
        ['slow_error_std', 'landmark_std', 'mounting_std', 'odom_scale_std'], 0
    )
    table = parameters(bearing_std=std, distance_noise=along, heading_noise=heading, **nothing)
    found = LocalizationEstimator(table).run(items, smooth=True).estimates

    idle = THRESHOLDS.creep**2 * step
    turning = heading**2 * step + idle
    process = np.diag([along**2 * step + idle, (0.3 * along) ** 2 * step + idle, 0])
    process[1:, 1:] += turning * np.array([[step**2 / 3, step / 2], [step / 2, 1]])
    whitener = np.linalg.inv(np.linalg.cholesky(process))

    def residuals(values):
        poses = values.reshape(count, 3)
        moves = np.diff(poses[:, 0] + 1j * poses[:, 1]) * np.exp(-1j * poses[:-1, 2]) - step
        motion = whitener @ [moves.real, moves.imag, np.diff(poses[:, 2])]
        return np.r_[
            (poses[0] - start) / prior, motion.ravel(), wrap(seen - azimuths(poses)) / std
        ]

    best = least_squares(residuals, reckoned.ravel())
    covariance = np.linalg.inv(best.jac.T @ best.jac).reshape(count, 3, count, 3)
    poses = np.column_stack([found['position'], found['yaw']])
    assert np.abs(best.x - reckoned.ravel()).max() > 5e-3
    assert poses == pytest.approx(best.x.reshape(count, 3), abs=2e-4)
    assert found['covariance'] == pytest.approx(np.einsum('kikj->kij', covariance), abs=2e-5)
