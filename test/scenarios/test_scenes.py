"""Scenes are checked against scipy's rotations, since the filters are checked against them."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.errors import InputError
from directional_filters.estimators import ImuMeasurement
from directional_filters.scenarios._names import SCENES
from directional_filters.scenarios._scenes import make_scene


def rotations(quaternions):
    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


@pytest.mark.parametrize('name', SCENES)
def test_a_scene_is_in_time_order_and_decided_by_its_seed(name):
    first, again, other = (make_scene(name, 1, seed).measurements for seed in (0, 0, 1))
    assert first == again != other
    assert np.all(np.diff([item.stamp for item in first]) >= 0)


def test_the_imu_feels_the_true_motion_with_the_stated_noise():
    scene = make_scene('orientation', 30)
    samples = [item for item in scene.measurements if isinstance(item, ImuMeasurement)]
    truth = rotations(scene.truth)
    felt = truth.apply([sample.acceleration for sample in samples[5::5]]) - [0, 0, 9.81]
    assert np.sqrt(np.mean(felt**2)) == pytest.approx(scene.noise['acceleration'], rel=0.05)
    rates = np.array([sample.gyro for sample in samples[6:-4]]).reshape(-1, 5, 3).mean(axis=1)
    misses = rates - (truth[:-1].inv() * truth[1:]).as_rotvec() / 0.05
    assert misses.std(axis=0) == pytest.approx([scene.noise['gyro'] / np.sqrt(5)] * 3, rel=0.1)


def test_the_cars_imu_and_its_wheels_tell_of_one_motion():
    scene = make_scene('driving', 52, noise=0.0)
    samples = [item for item in scene.measurements if isinstance(item, ImuMeasurement)]
    speed = np.array([item.linear[0] for item in scene.measurements if hasattr(item, 'linear')])
    assert speed.min() < -1 and speed.max() > 10 and np.mean(speed == 0) > 0.1
    imu = rotations(scene.truth)
    car = imu * Rotation.from_rotvec(np.radians([1.5, -2.0, 3.0])).inv()
    axle = car.apply(np.outer(speed[1:] / 1.04, [1, 0, 0]))
    lever = car.apply(scene.anchors['imu_link'].position)
    moved = (axle[2:] - axle[:-2]) / 0.1 + np.diff(lever, 2, axis=0) / 0.05**2
    felt = np.array([sample.acceleration for sample in samples[10:-5:5]])
    biases = felt - imu[1:-1].inv().apply(moved + np.array([0, 0, 9.81]))
    assert biases.std(axis=0).max() < 0.005 < 1 < moved.std(axis=0).max()


def test_an_anchor_sees_the_tag_with_the_stated_noise():
    scene = make_scene('position', 60)
    pose = scene.anchors['anchor_4']
    azimuth, elevation = np.array([m[1:3] for m in scene.measurements if m.frame == 'anchor_4']).T
    seen = Rotation.from_euler('ZY', np.column_stack([azimuth, -elevation])).apply([1, 0, 0])
    true = rotations(pose.orientation).inv().apply(scene.truth - pose.position)
    angles = np.arccos(np.sum(seen * true, axis=1) / np.linalg.norm(true, axis=1))
    rayleigh_median = np.sqrt(2 * np.log(2))
    assert np.median(angles) / rayleigh_median == pytest.approx(scene.noise['bearing'], rel=0.1)


@pytest.mark.parametrize(('arguments', 'cause'), [(['circus'], 'bearing'), (['tags', 0], '0.1')])
def test_a_wrong_name_or_duration_lists_what_is_allowed(arguments, cause):
    with pytest.raises(InputError, match=cause):
        make_scene(*arguments)
