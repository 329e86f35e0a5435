"""The accuracy targets, with the default parameters, on the public recordings."""

import numpy as np
import pytest

from directional_filters import estimators
from directional_filters.numerics._jit import COMPILED

pytest.importorskip('vqf')
# test_contract.py shows that numpy alone gives the same estimates.
pytestmark = pytest.mark.skipif(not COMPILED, reason='an hour of IMU data is slow without numba')


def run(r, odometry=False, smooth=False, **parameters):
    def stamps(t):
        return np.round(t * 1e9).astype(int).tolist()

    columns = [stamps(r.t), r.gyro.tolist(), r.accel.tolist()]
    if r.onboard is not None:
        columns.append(np.roll(r.onboard, 1, axis=1).tolist())
    mixed = list(map(estimators.ImuMeasurement, *columns))
    if r.mag is not None:
        mixed += map(estimators.MagneticMeasurement, stamps(r.mag_t), r.mag.tolist())
    if odometry:
        mixed += map(
            estimators.VelocityMeasurement, stamps(r.speed_t), np.outer(r.speed, [1, 0, 0])
        )
    estimator = estimators.OrientationEstimator(estimators.OrientationParameters(**parameters))
    track = estimator.run(sorted(mixed, key=lambda m: m.stamp), smooth=smooth)
    figures = r.score_turns(
        track.stamps * 1e-9, track.to_rotation(), track.estimates['covariance']
    )
    return figures | {'is_vehicle': 'vehicle_motion' in estimator.events}


def means(figures):
    figures = list(figures)
    return {name: np.mean([each[name] for each in figures]) for name in figures[0]}


@pytest.mark.parametrize(
    ('prefix', 'options', 'peer', 'ratios', 'coverage', 'size'),
    [
        ('broad', {}, 'vqf', (0.74, 0.59), 0.9, 2.5),
        ('broad', {'smooth': True}, 'vqf_offline', (0.7, 0.65), 0.9, 4),
        ('tyrex', {'source': 'raw'}, 'vqf', (1.05, None), 0.8, 4),
        ('tyrex', {'source': 'quaternion'}, 'onboard', (1.05, 1.05), 0.8, 4),
        ('euroc', {}, 'vqf_offline', (0.85, 0.85), 0.9, 4),
        ('tumvi', {}, 'vqf', (0.85, 0.85), 0.9, 4),
        ('kitti', {}, 'vqf', (1, 1), 0.9, 4),
        ('kitti', {'platform': 'wheeled'}, 'vqf', (0.2, 0.2), 0.9, 4),
        ('kitti', {'platform': 'wheeled', 'odometry': True}, 'vqf_speed', (0.7, 0.7), 0.9, 4),
    ],
    ids=str,
)
def test_it_beats_the_peer_and_the_covariance_holds(
    recordings, prefix, options, peer, ratios, coverage, size
):
    runs = recordings(prefix)
    ours, theirs = means(run(r, **options) for r in runs), means(r.peer(peer) for r in runs)
    assert ours['rmse'] <= ratios[0] * theirs['rmse']
    if ratios[1]:
        assert ours['inclination_rmse'] <= ratios[1] * theirs['inclination_rmse']
    assert ours['coverage'] >= coverage
    assert 0.5 <= ours['size'] <= size
    assert ours['is_vehicle'] == (prefix == 'kitti' and not options)
