"""The localization estimator on a real robot, beside the textbook filter."""

from dataclasses import replace

import numpy as np

from directional_filters.estimators import estimate_localization


def test_untuned_and_with_no_first_pose_it_matches_an_ekf_that_has_the_true_one(recordings):
    whole = recordings('localization_mrclam_3')[0]
    seen, rows = whole.t < 200, slice(4000)
    drive = replace(
        whole,
        **{name: getattr(whole, name)[seen] for name in ('t', 'landmark', 'azimuth')},
        odometry=whole.odometry[rows],
        truth=whole.truth[rows],
    )
    t, speed, rate = drive.odometry.T
    inputs = drive.t, drive.azimuth, drive.landmark, t[1:], speed[:-1], rate[:-1]
    track = estimate_localization(*inputs, landmarks=drive.landmarks)
    found = track.estimates
    poses = np.column_stack([found['position'], found['yaw']])
    figures = drive._score_poses(track.stamps / 1e9, poses, found['covariance'][:, :2, :2])
    assert figures['rmse'] < 1.2 * drive.peer('ekf')['rmse']
    assert figures['coverage'] > 0.9
    assert set(track.events['name']) <= {'pose_ambiguous', 'pose_found'}
