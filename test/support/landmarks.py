"""A simulated ground robot among landmarks. It shares no code with the estimator."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from directional_filters.estimators import (
    BearingMeasurement,
    LocalizationParameters,
    Pose,
    VelocityMeasurement,
)

LANDMARKS = {
    'a': (-6.0, -5.0, 1.0),
    'b': (7.0, -4.0, 2.0),
    'c': (6.0, 6.0, 0.5),
    'd': (-5.0, 5.5, 1.5),
    'e': (0.5, 8.0, 2.5),
}
RATE = 10


class Drive(NamedTuple):
    measurements: list
    truth: np.ndarray  # x, y and yaw at each tick


def parameters(landmarks=LANDMARKS, **values):
    places = {f'landmarks.{name}.position': place for name, place in landmarks.items()}
    return LocalizationParameters().with_values(places | values)


def wrap(angle):
    return np.angle(np.exp(1j * angle))


def drive(
    rng,
    seconds=30,
    *,
    landmarks=LANDMARKS,
    speed=0.5,
    noise=0.02,
    scales=(1.0, 1.0),
    slip=0.02,
    misnamed=0.0,
    sees=lambda t, name, azimuth: True,
    carried=None,
    mount=None,
    delay=0,
):
    """Return a winding drive from a random pose, with a bearing at each tick.

    scales: of the odometry's speed and turn rate. slip: its noise after one metre or radian.
    carried: a time and a jump of the pose. delay: ticks by which the bearings lag.
    """
    pose, phase = rng.uniform([-1.5, -1.5, -np.pi], [1.5, 1.5, np.pi]), rng.uniform(0, 6)
    names, measurements, truth = list(landmarks), [], []
    place, (w, *xyz) = mount or Pose()
    for tick in range(round(seconds * RATE)):
        t, stamp = tick / RATE, tick * 10**9 // RATE
        rate = speed * (0.6 + 0.9 * np.sin(0.9 * t + phase))
        chord = speed / RATE * np.sinc(rate / RATE / 2 / np.pi)
        course = pose[2] + rate / RATE / 2
        pose = pose + np.array([chord * np.cos(course), chord * np.sin(course), rate / RATE])
        if carried and tick == carried[0] * RATE:
            pose = pose + carried[1]
        truth.append(pose)
        errors = slip * np.sqrt([speed * RATE, (speed + abs(rate)) * RATE]) * rng.normal(size=2)
        read = np.multiply(scales, [speed, rate]) + errors
        measurements.append(VelocityMeasurement(stamp, (read[0], 0, 0), (0, 0, read[1])))

        name, (x, y, yaw) = names[tick % len(names)], truth[max(tick - delay, 0)]
        body = Rotation.from_rotvec([0, 0, -yaw]).apply(np.subtract(landmarks[name], (x, y, 0)))
        ray = Rotation.from_quat([*xyz, w]).inv().apply(body - place)
        azimuth = np.arctan2(ray[1], ray[0]) + noise * rng.normal()
        if sees(t, name, azimuth):
            if rng.random() < misnamed:
                name = rng.choice([other for other in names if other != name])
            measurements.append(BearingMeasurement(stamp, azimuth, target=str(name), pose=mount))
    return Drive(measurements, np.array(truth)[[max(k - delay, 0) for k in range(len(truth))]])


class Errors(NamedTuple):
    t: np.ndarray
    position: np.ndarray
    yaw: np.ndarray
    inside: np.ndarray
    ambiguous: np.ndarray

    def after(self, start, end=np.inf):
        return Errors(*(column[(self.t >= start) & (self.t < end)] for column in self))

    @property
    def rmse(self):
        return np.sqrt(np.mean(self.position**2))


def errors(track, truth):
    columns, t = track.estimates, track.stamps / 1e9
    offset = np.column_stack([columns['position'], columns['yaw']])
    offset -= truth[np.rint(t * RATE).astype(int)]
    offset[:, 2] = wrap(offset[:, 2])
    distance = (offset * np.linalg.solve(columns['covariance'], offset[..., None])[..., 0]).sum(1)
    position = np.hypot(offset[:, 0], offset[:, 1])
    return Errors(t, position, np.abs(offset[:, 2]), distance < 7.815, columns['ambiguous'])
