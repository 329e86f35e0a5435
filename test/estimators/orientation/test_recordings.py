"""The accuracy targets, with the default parameters, on the public recordings."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.estimators import (
    ImuMeasurement,
    MagneticMeasurement,
    OrientationEstimator,
    OrientationParameters,
)
from support.imu import as_rotation

vqf = pytest.importorskip('vqf')


def errors(r, rotations):
    """Return each scored instant's sample and error, and the RMS of error and inclination."""
    latest = np.searchsorted(r.t, r.truth_t + 1e-6) - 1
    turn = rotations[latest] * Rotation.from_quat(r.truth).inv()
    tilt = np.arccos(turn.apply([0, 0, 1])[:, 2].clip(-1, 1))
    return latest, turn.as_rotvec(), np.sqrt(np.mean(np.square([turn.magnitude(), tilt]), axis=1))


def of_vqf(r):
    field = np.column_stack([np.interp(r.t, r.mag_t, column) for column in r.mag.T])
    streams = map(np.ascontiguousarray, (r.gyro, r.accel, field))
    result = vqf.VQF(float(np.median(np.diff(r.t)))).updateBatch(*streams)
    return errors(r, as_rotation(result['quat9D']))[2]


def of_ours(r, source):
    """Return the RMS error and inclination, the coverage and the size."""
    stamps, field_stamps = (np.round(t * 1e9).astype(int).tolist() for t in (r.t, r.mag_t))
    columns = [stamps, r.gyro.tolist(), r.accel.tolist()]
    if r.onboard is not None:
        columns.append(np.roll(r.onboard, 1, axis=1).tolist())
    mixed = [
        *map(ImuMeasurement, *columns),
        *map(MagneticMeasurement, field_stamps, r.mag.tolist()),
    ]
    scored = [m for m in mixed if m.stamp < (r.truth_t[-1] + 0.1) * 1e9]
    estimator = OrientationEstimator(OrientationParameters(source=source))
    estimates = estimator.run(sorted(scored, key=lambda m: m.stamp)).estimates
    latest, error, rms = errors(r, as_rotation(estimates['orientation']))
    covariance = estimates['covariance'][latest]
    distances = (error * np.linalg.solve(covariance, error[..., None])[..., 0]).sum(1)
    stated = np.sqrt(np.trace(covariance, axis1=1, axis2=2).mean())
    return *rms, np.mean(distances <= 7.815), stated / rms[0]


def test_on_broad_it_beats_vqf_and_the_covariance_holds(recordings):
    trials = recordings('broad')
    error, inclination, coverage, size = np.mean([of_ours(r, 'auto') for r in trials], axis=0)
    peer = np.mean([of_vqf(r) for r in trials], axis=0)
    assert error < 0.8 * peer[0]
    assert inclination < peer[1]
    assert 0.9 <= coverage <= 0.99
    assert 0.5 <= size <= 2


def test_on_phones_it_matches_vqf_and_their_own_quaternion(recordings):
    phones = recordings('tyrex')
    raw, followed = (
        sum(of_ours(r, source)[0] for r in phones) for source in ('raw', 'quaternion')
    )
    assert raw < 1.05 * sum(of_vqf(r)[0] for r in phones)
    assert followed < 1.05 * sum(errors(r, Rotation.from_quat(r.onboard))[2][0] for r in phones)
