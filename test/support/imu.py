"""An IMU simulated with scipy alone, and an orientation track's errors against its truth."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from directional_filters.estimators import (
    ImuMeasurement,
    MagneticMeasurement,
    OrientationEstimator,
    OrientationParameters,
)

EARTH = np.array([0.0, 20.0, -44.0])
START = Rotation.from_euler('xyz', [0.3, -0.2, 2.0])


def still(t):
    return np.zeros((len(t), 3))


def swaying(t):
    """Roll, pitch and yaw that set off smoothly after two seconds."""
    s = np.maximum(t - 2.0, 0.0)
    s = s - np.tanh(s)
    return np.column_stack([0.7 * np.sin(1.3 * s), 0.6 * np.sin(0.9 * s), 1.5 * np.sin(0.7 * s)])


def wxyz(rotation):
    return np.roll(rotation.as_quat(), 1, axis=-1)


def as_rotation(quaternions):
    return Rotation.from_quat(np.roll(quaternions, -1, axis=-1))


def stamp(t):
    return 10**18 + round(t * 1e9)


@dataclass
class Imu:
    """Readings as arrays, which a test may spoil. A field or quaternion of None is absent."""

    t: np.ndarray
    truth: Rotation
    gyro: np.ndarray
    acceleration: np.ndarray
    field: np.ndarray | None
    quaternion: np.ndarray | None = None
    covariance: np.ndarray | None = None

    def but(self, **changes):
        return replace(self, **changes)

    def during(self, start, end=np.inf):
        return (self.t >= start) & (self.t < end)

    def in_body(self, vector):
        return self.truth.inv().apply(vector)

    def measurements(self, kept=None):
        result = []
        for k in range(len(self.t)) if kept is None else np.flatnonzero(kept):
            at = stamp(self.t[k])
            own = None if self.quaternion is None else tuple(self.quaternion[k])
            gyro, force = tuple(self.gyro[k]), tuple(self.acceleration[k])
            result.append(ImuMeasurement(at, gyro, force, own, self.covariance))
            if self.field is not None:
                result.append(MagneticMeasurement(at, tuple(self.field[k])))
        return result

    def run(self, measurements=None, smooth=False, **parameters):
        estimator = OrientationEstimator(OrientationParameters(gyro_delay=0.0, **parameters))
        measurements = self.measurements() if measurements is None else measurements
        track = estimator.run(measurements, smooth=smooth)
        t = (track.stamps - stamp(0)) * 1e-9
        rotation = as_rotation(track.estimates['orientation'])
        truth = self.truth[np.searchsorted(self.t, t - 1e-6)]
        return Result(t, rotation, rotation * truth.inv(), track, estimator)


@dataclass
class Result:
    t: np.ndarray
    rotation: Rotation
    error: Rotation
    track: object
    estimator: OrientationEstimator

    @property
    def covariance(self):
        return self.track.estimates['covariance']

    def worst(self, after=0.0, before=np.inf):
        """Return the largest error in this time, in degrees."""
        return np.degrees(self.error.magnitude()[(self.t >= after) & (self.t < before)].max())

    def worst_tilt(self, after=0.0):
        up = self.error.apply([0, 0, 1])[self.t >= after, 2]
        return np.degrees(np.arccos(min(up.min(), 1.0)))

    def coverage(self, axes=3, after=0.0):
        """Return the share of errors in the stated 95 % region; with two axes, of the tilt's."""
        up = self.error.apply([0, 0, 1])
        error = self.error.as_rotvec() if axes == 3 else np.column_stack([-up[:, 1], up[:, 0]])
        weighted = np.linalg.solve(self.covariance[:, :axes, :axes], error[..., None])[..., 0]
        return np.mean((error * weighted).sum(1)[self.t >= after] < (5.991, 7.815)[axes - 2])

    def distances(self):
        error = self.error.as_rotvec()
        return (error * np.linalg.solve(self.covariance, error[..., None])[..., 0]).sum(1)


def simulate(duration, motion=swaying, start=START, rate=50.0, bias=0.003, noise=1.0, seed=0):
    rng = np.random.default_rng(seed)
    t = np.arange(round(duration * rate)) / rate
    # Gyro and accelerometer report the mean over the step before their stamp.
    truth, middle, before = (
        Rotation.from_euler('xyz', motion(t - back / rate)) * start for back in (0, 0.5, 1)
    )
    white = noise * np.sqrt(rate) * rng.standard_normal((3, len(t), 3))
    gyro = (before.inv() * truth).as_rotvec() * rate + bias * np.array([1, -0.7, 0.5])
    return Imu(
        t,
        truth,
        gyro + 2e-4 * white[0],
        middle.inv().apply([0, 0, 9.81]) + 4e-3 * white[1],
        truth.inv().apply(EARTH) + 0.07 * white[2],
    )


def drive(duration, speed, rate=20.0, mounting=(0.02, 0.04, -0.05), sideways=None, seed=0):
    """Return the IMU of a car that winds over hills at `speed(t)`, and its velocities."""
    fine = np.arange(-200, round(duration * 200) + 1) / 200
    forward = speed(fine)
    way = np.cumsum(forward) / 200
    angles = [0.02 * np.sin(way / 23), 0.05 * np.sin(way / 40), 1.2 * np.sin(way / 50)]
    car = Rotation.from_euler('xyz', np.column_stack(angles))
    own = np.column_stack([forward, 0 * way if sideways is None else sideways(fine), 0 * way])
    velocity, imu = car.apply(own), car * Rotation.from_rotvec(mounting)
    stride = round(200 / rate)
    now = np.arange(200, len(fine) - 1, stride)
    white = np.sqrt(rate) * np.random.default_rng(seed).standard_normal((2, len(now), 3))
    gyro = (imu[now - stride].inv() * imu[now]).as_rotvec() * rate
    force = (velocity[now] - velocity[now - stride]) * rate + [0, 0, 9.81]
    force = imu[now - stride // 2].inv().apply(force)
    return Imu(
        fine[now], imu[now], gyro + 2e-3 + 2e-4 * white[0], force + 0.01 * white[1], None
    ), own[now]
