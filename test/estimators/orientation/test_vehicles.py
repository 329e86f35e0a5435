"""Cars and ground robots, with and without odometry."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.estimators import VelocityMeasurement
from support.imu import drive, simulate, stamp, still, wxyz

LEVEL = Rotation.identity()


def in_town(t):
    return 8 + 4 * np.sin(0.3 * t)


def with_odometry(imu, velocities, kept=True, lag=0.0):
    """Return the measurements with 10 Hz of odometry, which is 4 % too fast."""
    arrivals = [(m.stamp, m) for m in imu.measurements()]
    for k in np.flatnonzero(kept & (np.arange(len(imu.t)) % 2 == 0)):
        measurement = VelocityMeasurement(stamp(imu.t[k]), tuple(velocities[k] * (1.04, 1, 1)))
        arrivals.append((stamp(imu.t[k] + lag), measurement))
    return [m for _, m in sorted(arrivals, key=lambda pair: pair[0])]


@pytest.mark.parametrize(
    ('platform', 'lag'), [('wheeled', 0.0), ('wheeled', 0.2), ('any', 0.0)], ids=str
)
def test_odometry_gives_the_tilt_of_a_car_that_starts_at_speed(platform, lag):
    imu, velocities = drive(40, in_town)
    result = imu.run(with_odometry(imu, velocities, lag=lag), platform=platform)
    assert result.worst_tilt(after=15) < 0.6
    assert result.coverage(2) > 0.95
    assert not result.estimator.events


def test_wheels_alone_hold_the_tilt():
    result = drive(50, in_town)[0].run(platform='wheeled')
    assert result.worst_tilt(after=25) < 2
    assert result.coverage(2) > 0.9
    assert not result.estimator.events


def test_a_smooth_cruise_that_passed_for_rest_does_not_take_the_first_curve_for_tilt():
    imu = simulate(
        25, lambda t: np.outer(0.02 * np.maximum(t - 6, 0) ** 1.5, [0, 0, 1]), LEVEL, rate=20
    )
    imu.acceleration[:, 1] += 15 * 0.03 * np.sqrt(np.maximum(imu.t - 6, 0))
    assert imu.but(field=None).run(platform='wheeled').worst_tilt() < 5


def test_a_car_is_named_and_the_covariance_holds_without_the_platform():
    result = drive(50, in_town)[0].run()
    assert set(result.estimator.events) == {'vehicle_motion'}
    assert result.coverage(2) > 0.9
    assert not simulate(20, rate=20).run().estimator.events


@pytest.mark.parametrize('fault', ['slip', 'reversing', 'stops', 'sticks', 'holonomic'])
def test_odd_odometry_does_not_mislead(fault):
    speed = (lambda t: 2 + 5 * np.sin(0.25 * t)) if fault == 'reversing' else in_town
    sideways = (lambda t: 1.5 * np.sin(0.4 * t)) if fault == 'holonomic' else None
    imu, velocities = drive(45, speed, sideways=sideways)
    if fault == 'slip':
        velocities[imu.during(25, 28), 0] += 3
    if fault == 'sticks':
        velocities[imu.during(25, 33)] = 0
    kept = ~imu.during(25, 38) if fault == 'stops' else True
    result = imu.run(with_odometry(imu, velocities, kept), platform='wheeled')
    assert result.worst_tilt(after=20) < (3 if fault == 'sticks' else 1.5)
    assert result.coverage(2) > 0.9
    assert ('odometry_rejected' in result.estimator.events) == (fault in ('slip', 'sticks'))


def test_bad_odometry_is_counted():
    imu, velocities = drive(3, in_town)
    velocities[10:20] = np.nan
    early = VelocityMeasurement(stamp(-1), (1.0, 0.0, 0.0))
    rejections = imu.run([early, *with_odometry(imu, velocities)]).estimator.rejections
    assert rejections == {'invalid_velocity': 5, 'velocity_without_imu': 1}


def test_an_imu_that_faces_sideways_is_named_and_the_wheels_are_dropped():
    result = drive(50, in_town, mounting=(0, 0, np.pi / 2))[0].run(platform='wheeled')
    assert result.estimator.events['sideways_motion']
    assert result.coverage(2, after=21) > 0.9


def test_with_odometry_the_imus_own_quaternion_gives_the_heading_alone():
    imu, velocities = drive(25, in_town)
    imu.quaternion = wxyz(Rotation.from_rotvec([0.05, -0.04, 0]) * imu.truth)
    assert imu.run(with_odometry(imu, velocities)).worst(after=18) < 1.5


@pytest.mark.parametrize('slope', [0.05, 0.3])
def test_a_vehicle_that_is_parked_on_a_slope_is_not_taken_to_be_level(slope):
    imu = simulate(15, still, Rotation.from_rotvec([0, slope, 0]), rate=20).but(field=None)
    result = imu.run(platform='wheeled')
    assert result.worst_tilt() < 1.5
    assert not result.estimator.events


def test_a_slow_arc_is_not_taken_for_rest():
    imu = simulate(30, lambda t: np.outer(t, [0, 0, 0.02]), LEVEL, rate=20).but(field=None)
    imu.acceleration[:, 1] += 0.2 * 0.02
    velocities = np.tile([0.2, 0.0, 0.0], (len(imu.t), 1))
    assert imu.run(with_odometry(imu, velocities), platform='wheeled').coverage() > 0.9
