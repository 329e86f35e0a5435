"""Seeded scenes with known truth, for the demo, `simulate` and the tests."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._measurements import (
    BearingMeasurement,
    DetectionFrame,
    ImuMeasurement,
    MagneticMeasurement,
    Measurement,
    Pose,
    VelocityMeasurement,
)
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics import _sphere as sphere
from directional_filters.numerics._types import Array, IntArray
from directional_filters.scenarios._driving import drive

EPOCH = 1_700_000_000 * 10**9
DURATION = 60.0
_LONGEST = 86_400
_OUTLIERS = 0.03
_EARTH_FIELD = (0.0, 20e-6, -44e-6)
_GRAVITY = (0.0, 0.0, 9.81)


@dataclass(frozen=True)
class Scene:
    """Measurements in time order, and the truth (of the first target) in `frame`.

    truth: for unnamed sources (stamps, sources, 3), and NaN while one is silent.
    parameters: what the estimator must be told to make sense of the scene.
    anchors: the static frames, of sensors or of landmarks.
    noise: the true standard deviation of one sample, by sensor.
    body_frame: the frame of the inertial messages and the odometry, if that is not `frame`.
    base_frame: the frame of the odometry, and the anchors' parent, if they ride on a robot.
    """

    kind: str
    frame: str
    measurements: list[Measurement]
    truth_stamps: IntArray
    truth: Array
    noise: dict[str, float]
    anchors: dict[str, Pose] = field(default_factory=dict)
    parameters: dict[str, Any] = field(default_factory=dict)
    body_frame: str = ''
    base_frame: str = ''


@dataclass(frozen=True)
class Span:
    """A stretch of a scene, in seconds. `constants` is shared by all stretches of the scene."""

    begin: float
    duration: float
    constants: dict[str, Array]

    def clock(self, rate: float, delay: float = 0.0) -> tuple[Array, IntArray]:
        """Return a sensor's times in seconds, and in nanoseconds."""
        first = round(self.begin * rate)
        times = delay + np.arange(first, first + max(round(self.duration * rate), 1)) / rate
        return times, np.round(times * 1e9).astype(np.int64)

    def constant(self, name: str, drawn: Array) -> Array:
        """Return a random value that holds for the whole scene: the one that was drawn first."""
        return self.constants.setdefault(name, drawn)


def make_scene(
    name: str, duration: float | None = None, seed: int = 0, start: int = EPOCH, noise: float = 1.0
) -> Scene:
    """Simulate a scene for `duration` seconds from the stamp `start`; `noise` scales its noise."""
    return next(scene_pieces(name, duration, seed, start, noise, longest=_LONGEST))


def scene_pieces(
    name: str,
    duration: float | None = None,
    seed: int = 0,
    start: int = EPOCH,
    noise: float = 1.0,
    *,
    longest: float,
) -> Iterator[Scene]:
    """Yield a scene in pieces of at most `longest` whole seconds, so that memory stays bounded."""
    if name not in _MAKERS:
        raise InputError(f'There is no scenario {name!r}; choose from {", ".join(_MAKERS)}.')
    duration = DURATION if duration is None else duration
    if not 0.1 <= duration <= _LONGEST:
        raise InputError(f'The duration is {duration:g} s; it must be from 0.1 to {_LONGEST}.')
    rng = np.random.default_rng(seed)
    constants: dict[str, Array] = {}
    for begin in np.arange(0, duration, longest).tolist():
        scene = _MAKERS[name](Span(begin, min(duration - begin, longest), constants), noise, rng)
        ordered = sorted(scene.measurements, key=lambda measurement: measurement.stamp)
        yield replace(
            scene,
            measurements=[item._replace(stamp=item.stamp + start) for item in ordered],
            truth_stamps=scene.truth_stamps + start,
        )


def _bearings(
    stamps: IntArray,
    directions: Array,
    std: float,
    rng: np.random.Generator,
    frame: str,
    target: str = 'tag',
) -> list[Measurement]:
    """Add isotropic noise, and replace a few directions by arbitrary ones."""
    noisy = sphere.unit_all(directions) + std * rng.standard_normal(directions.shape)
    wild = rng.random(len(noisy)) < _OUTLIERS
    noisy[wild] = rng.standard_normal((wild.sum(), 3))
    azimuths, elevations = sphere.as_angles_all(noisy)
    return [
        BearingMeasurement(stamp, azimuth, elevation, target=target, frame=frame)
        for stamp, azimuth, elevation in zip(
            stamps.tolist(), azimuths.tolist(), elevations.tolist()
        )
    ]


def _bearing(span: Span, noise: float, rng: np.random.Generator, axial: bool = False) -> Scene:
    t, stamps = span.clock(20.0)
    azimuth = 2.2 + 0.22 * t + 0.4 * np.sin(0.45 * t)
    truth = sphere.from_angles_all(azimuth, 0.7 - 0.85 * np.cos(0.13 * t + 0.6))
    signs = rng.choice([-1.0, 1.0], (len(t), 1)) if axial else 1.0
    std = 0.1 * noise
    measurements = _bearings(stamps, signs * truth, std, rng, 'sensor')
    parameters = {'axial': True} if axial else {}
    return Scene(
        'bearing', 'sensor', measurements, stamps, truth, {'bearing': std}, {}, parameters
    )


def _spinning(span: Span, noise: float, rng: np.random.Generator) -> Scene:
    def direction(t: Array) -> Array:
        return sphere.from_angles_all(1.0 - heading(t), np.full_like(t, 0.3))

    def heading(t: Array) -> Array:
        return 1.5 * t + 2.0 * np.sin(1.3 * t)

    t, stamps = span.clock(100.0)
    stds = {'bearing': 0.1 * noise, 'gyro': 0.005 * noise}
    rates = stds['gyro'] * rng.standard_normal((len(t), 3))
    rates[:, 2] += (heading(t) - heading(t - 0.01)) / 0.01
    gravity = np.array(_GRAVITY) + 0.05 * rng.standard_normal((len(t), 3))
    measurements: list[Measurement] = [
        *map(ImuMeasurement, stamps.tolist(), _rows(rates), _rows(gravity))
    ]
    heard, at = t[::20], stamps[::20]
    measurements += _bearings(at, direction(heard), stds['bearing'], rng, 'sensor')
    return Scene('bearing', 'sensor', measurements, at, direction(heard), stds)


def _talkers(span: Span, noise: float, rng: np.random.Generator) -> Scene:
    """The four strongest peaks of each frame, among talkers, a weak fixed peak and noise."""
    t, stamps = span.clock(25.0)
    azimuths = np.column_stack(
        [np.full_like(t, 0.6), 0.6 - 1.3 * np.cos(0.2 * t), np.full_like(t, -2.4)]
    )
    talking = np.column_stack([t % 16 < 13, (t + 18) % 20 < 17, (t + 5) % 9 < 4])
    std, frames = 0.04 * noise, len(t)
    heard = np.column_stack([azimuths, np.full(frames, 2.8)]) + rng.normal(0, std, (frames, 4))
    peaks = np.column_stack([heard, rng.uniform(-math.pi, math.pi, (frames, 4))])
    strengths = rng.normal(
        [0.6, 0.55, 0.5, 0.22, 0.2, 0.2, 0.2, 0.2], [0.1] * 3 + [0.03] * 5, (frames, 8)
    )
    strengths[:, :3] *= talking & (rng.random((frames, 3)) < 0.85)
    best = np.argsort(-strengths, axis=1)[:, :4]
    peaks = np.take_along_axis((peaks + math.pi) % math.tau - math.pi, best, axis=1)
    measurements: list[Measurement] = [
        DetectionFrame(stamp, azimuth, strength=strength, frame='sensor')
        for stamp, azimuth, strength in zip(
            stamps.tolist(), _rows(peaks), _rows(np.take_along_axis(strengths, best, axis=1))
        )
    ]
    truth = sphere.from_angles_all(np.where(talking, azimuths, np.nan), 0.0)
    parameters = {'association': 'direction', 'planar': True}
    return Scene(
        'bearing', 'sensor', measurements, stamps, truth, {'bearing': std}, {}, parameters
    )


def _rows(values: Array) -> list[Any]:
    return [tuple(row) for row in values.tolist()]


def _from_euler(roll: Array, pitch: Array, yaw: Array) -> Array:
    about_x, about_y, about_z = (
        quaternion.from_rotation_vector_all(np.multiply.outer(angle, axis))
        for angle, axis in zip((roll, pitch, yaw), np.eye(3))
    )
    return quaternion.multiply_all(about_z, quaternion.multiply_all(about_y, about_x))


def _orientation(span: Span, noise: float, rng: np.random.Generator) -> Scene:
    def attitude(t: Array) -> Array:
        moving = np.maximum(t - 2.0, 0.0)
        moving = moving - np.tanh(moving)  # It sets off smoothly.
        return _from_euler(
            0.2 + 0.7 * np.sin(0.9 * moving),
            -0.1 + 0.5 * np.sin(0.6 * moving),
            0.8 + 0.3 * moving + 0.8 * np.sin(0.4 * moving),
        )

    t, stamps = span.clock(100.0)
    truth = attitude(t)
    back = quaternion.conjugate_all(truth)
    steps = quaternion.multiply_all(quaternion.conjugate_all(attitude(t - 0.01)), truth)
    stds = {'gyro': 0.005 * noise, 'acceleration': 0.05 * noise, 'field': 0.7e-6 * noise}
    gyro, acceleration, magnetic = (
        std * rng.standard_normal((len(t), 3)) for std in stds.values()
    )
    gyro += quaternion.as_rotation_vector_all(steps) / 0.01
    gyro += span.constant('bias', 0.004 * rng.standard_normal(3))
    acceleration += quaternion.rotate_all(back, np.tile(_GRAVITY, (len(t), 1)))
    magnetic += quaternion.rotate_all(back, np.tile(_EARTH_FIELD, (len(t), 1)))
    measurements: list[Measurement] = [
        *map(ImuMeasurement, stamps.tolist(), _rows(gyro), _rows(acceleration)),
        *map(MagneticMeasurement, stamps.tolist(), _rows(magnetic)),
    ]
    shown = slice(0 if span.begin else 5, None, 5)
    return Scene(
        'orientation',
        'world',
        measurements,
        stamps[shown],
        truth[shown],
        stds,
        body_frame='imu_link',
    )


def _driving(span: Span, noise: float, rng: np.random.Generator) -> Scene:
    """The truth is the IMU's orientation. Its static transform lacks the few degrees of error."""
    stated = Pose((1.2, -0.3, 0.6))
    askew = quaternion.from_rotation_vector_all(np.radians([1.5, -2.0, 3.0]))
    t, stamps = span.clock(100.0)
    axles, angles = zip(*(drive(t + shift) for shift in (-0.01, 0.0, 0.01)))
    cars = [_from_euler(*each) for each in angles]
    lever = np.tile(stated.position, (len(t), 1))
    before, now, after = (at + quaternion.rotate_all(car, lever) for at, car in zip(axles, cars))
    earlier, truth = (quaternion.multiply_all(car, askew) for car in cars[:2])

    stds = {'gyro': 0.002 * noise, 'acceleration': 0.05 * noise, 'speed': 0.03 * noise}
    steps = quaternion.multiply_all(quaternion.conjugate_all(earlier), truth)
    gyro = quaternion.as_rotation_vector_all(steps) / 0.01
    gyro += rng.normal(0, stds['gyro'], gyro.shape) + span.constant(
        'bias', rng.normal(0, 0.004, 3)
    )
    force = (before - 2 * now + after) / 0.01**2 + _GRAVITY
    force = quaternion.rotate_all(quaternion.conjugate_all(truth), force)
    force += rng.normal(0, stds['acceleration'], force.shape)
    force += span.constant('offset', rng.normal(0, 0.05, 3))
    velocity = (axles[2] - axles[0]) / 0.02
    speed = quaternion.rotate_all(quaternion.conjugate_all(cars[1]), velocity)[::5, 0]
    # Wheels that stand still count nothing.
    speed = 1.04 * speed + rng.normal(0, stds['speed'], len(speed)) * (np.abs(speed) > 1e-6)
    measurements: list[Measurement] = [
        *map(ImuMeasurement, stamps.tolist(), _rows(gyro), _rows(force)),
        *map(VelocityMeasurement, stamps[::5].tolist(), _rows(np.outer(speed, (1.0, 0.0, 0.0)))),
    ]
    shown = slice(0 if span.begin else 5, None, 5)
    return Scene(
        'orientation',
        'world',
        measurements,
        stamps[shown],
        truth[shown],
        stds,
        anchors={'imu_link': stated},
        parameters={'platform': 'wheeled'},
        body_frame='imu_link',
        base_frame='base_link',
    )


def _position(span: Span, noise: float, rng: np.random.Generator, tags: int = 1) -> Scene:
    def place(t: Array, tag: int) -> Array:
        phase = 0.35 * t + tag * math.tau / tags + 0.3
        return np.column_stack(
            [2.6 * np.sin(phase), 1.6 * np.sin(2 * phase), 1.0 + 0.3 * np.sin(0.7 * phase)]
        )

    std = 0.05 * noise
    anchors = {}
    measurements: list[Measurement] = []
    for index, (x, y) in enumerate([(-4.0, -3.0), (4.0, -3.0), (4.0, 3.0), (-4.0, 3.0)]):
        name = f'anchor_{index + 1}'
        facing = _from_euler(*np.array([[0.0], [0.35], [math.atan2(-y, -x)]]))
        anchors[name] = Pose((x, y, 2.8), _rows(facing)[0])
        t, stamps = span.clock(10.0, delay=0.025 * index)
        back = np.tile(quaternion.conjugate_all(facing), (len(t), 1))
        for tag in range(tags):
            seen = quaternion.rotate_all(back, place(t, tag) - anchors[name].position)
            target = 'tag' if tags == 1 else f'tag_{tag + 1}'
            measurements += _bearings(stamps, seen, std, rng, name, target)
    t, stamps = span.clock(10.0, delay=0.075)
    return Scene('position', 'map', measurements, stamps, place(t, 0), {'bearing': std}, anchors)


def _localization(span: Span, noise: float, rng: np.random.Generator) -> Scene:
    def drive(t: Array) -> tuple[Any, Any]:
        """Return place and velocity, as complex numbers, on a loop with two dents."""
        turn = np.exp(1j * (0.2 * t + 2.0))
        return 2.3 * turn + 0.6 / turn + 0.35 * turn**3, 0.2j * (
            2.3 * turn - 0.6 / turn + 1.05 * turn**3
        )

    t, stamps = span.clock(20.0)
    (place, velocity), (before, earlier) = drive(t), drive(t - 0.05)
    stds = {'bearing': 0.03 * noise, 'speed': 0.02 * noise, 'turn_rate': 0.02 * noise}
    linear, angular = np.zeros((2, len(t), 3))
    linear[:, 0] = 1.06 * np.abs(place - before) / 0.05 + rng.normal(0, stds['speed'], len(t))
    angular[:, 2] = 0.95 * np.angle(velocity / earlier) / 0.05
    angular[:, 2] += rng.normal(0, stds['turn_rate'], len(t))
    measurements: list[Measurement] = [
        *map(VelocityMeasurement, stamps.tolist(), _rows(linear), _rows(angular))
    ]
    truth = np.column_stack([place.real, place.imag, np.angle(velocity)])

    spots = [-4 - 1j, -1.5 - 3j, 2.5 - 3j, 4 + 1j, 1 + 3j, -2.5 + 3j]
    landmarks = {f'L{n}': Pose((z.real, z.imag, 0.5)) for n, z in enumerate(spots, 1)}
    seen_t, seen = span.clock(2.0, delay=0.01)
    place, velocity = drive(seen_t)
    azimuths = np.angle((spots - place[:, None]) / velocity[:, None])
    for row, column in np.argwhere(np.abs(azimuths) < 2.0).tolist():
        name = f'L{1 + (rng.integers(len(spots)) if rng.random() < _OUTLIERS else column)}'
        azimuth = float(azimuths[row, column] + rng.normal(0, stds['bearing']))
        measurements.append(
            BearingMeasurement(int(seen[row]), azimuth, target=name, frame='robot')
        )
    return Scene(
        'localization', 'map', measurements, stamps[::2], truth[::2], stds, landmarks, {}, 'robot'
    )


_MAKERS: dict[str, Callable[[Span, float, np.random.Generator], Scene]] = {
    'bearing': _bearing,
    'orientation': _orientation,
    'position': _position,
    'localization': _localization,
    'driving': _driving,
    'spinning': _spinning,
    'axial': partial(_bearing, axial=True),
    'talkers': _talkers,
    'tags': partial(_position, tags=5),
}
