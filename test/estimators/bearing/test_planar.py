"""`planar`: the estimate is a von Mises distribution, and its arc holds."""

import math

import numpy as np
import pytest
from scipy import stats

from directional_filters.errors import InputError
from directional_filters.estimators import (
    BearingEstimator,
    BearingMeasurement,
    BearingParameters,
    ImuMeasurement,
    Pose,
)
from directional_filters.estimators.core._stated import half_arc95

STEP = 50_000_000


def planar(**values):
    return BearingEstimator(BearingParameters(planar=True, bearing_std=0.05, **values))


def test_the_half_arc_holds_95_percent():
    for kappa in [1e-9, *np.geomspace(0.01, 45, 40)]:
        assert half_arc95(kappa) == pytest.approx(stats.vonmises.ppf(0.975, kappa), rel=2e-4)
    assert half_arc95(1e12) == pytest.approx(1.959964e-6)


@pytest.mark.parametrize('smooth', [False, True])
def test_the_arc_is_narrow_and_honest(smooth):
    rng, t = np.random.default_rng(0), np.arange(500) / 20
    true = 3.0 + 0.6 * np.sin(0.5 * t)
    heard = true + rng.normal(0, 0.05, len(t))
    bearings = [BearingMeasurement(k * STEP, azimuth, 0.4) for k, azimuth in enumerate(heard)]
    estimates = planar().run(bearings, smooth=smooth).estimates
    x, y, z = estimates['direction'].T
    errors = np.angle(np.exp(1j * (np.arctan2(y, x) - true)))
    assert np.abs(z).max() < 1e-12 and np.mean(np.abs(errors) < estimates['cone95']) > 0.9
    assert 0.7 < np.sqrt(np.mean(1 / estimates['kappa']) / np.mean(errors**2)) < 2


def test_the_covariance_is_that_of_the_distribution_in_a_tilted_sensors_plane():
    on_its_side = Pose(orientation=(math.sqrt(0.5), math.sqrt(0.5), 0.0, 0.0))
    estimate = planar().update(BearingMeasurement(0, 1.0, azimuth_std=0.7, pose=on_its_side))
    angles = np.linspace(-np.pi, np.pi, 2000, endpoint=False)
    points = np.column_stack([np.cos(angles), 0 * angles, np.sin(angles)])
    weights = np.exp(estimate.kappa * np.cos(angles - 1.0))
    assert estimate.direction == pytest.approx((math.cos(1.0), 0.0, math.sin(1.0)))
    assert estimate.covariance == pytest.approx(np.cov(points.T, aweights=weights, bias=True))


def test_a_gyro_that_drifts_out_of_the_plane_does_no_harm():
    estimator = planar()
    for k in range(200):
        estimator.update(ImuMeasurement(k * STEP, (0.3, 0.0, 2.0)))
        estimate = estimator.update(BearingMeasurement(k * STEP, 1.0 - 0.1 * k))
    assert estimate.distribution.mean % math.tau == pytest.approx(
        (1.0 - 19.9) % math.tau, abs=1e-6
    )
    assert estimate.cone95 < 0.1


def test_the_papers_filter_is_not_planar():
    with pytest.raises(InputError, match='plain'):
        planar(method='plain')
