"""Facts about one topic, gathered in one pass and in bounded memory."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from directional_filters.estimators._measurements import IGNORED_VARIANCE
from directional_filters.messages._fields import (
    clean_covariance,
    read_pose_direction,
    read_quaternion,
    read_stamp,
    read_vector,
)
from directional_filters.messages._timeline import SECOND

_MOST_NAMES = 1000
_MOST_POSES = 16
_NEAR = math.cos(0.35)
_LEAST_CLASHES = 20
_REPEATS = 'repeat the stamp before them'
_BINS_AN_OCTAVE = 16
_LEAST_GAP = SECOND // 2
_SLIP = 0.05  # A drone or a holonomic base goes aside by more of its speed.
_DAY = 86_400 * SECOND


class TopicSurvey:
    """oddities: how many messages show each thing.

    has_elevation: some direction leaves the horizon.
    is_no_direction: some message holds what no direction finder sends.
    """

    def __init__(self, name: str, type_name: str) -> None:
        self.name, self.type_name = name, type_name
        self.count = self.unit_vectors = 0
        self.has_elevation = self.is_no_direction = False
        self._most_poses = 0
        self.frames: Counter[str] = Counter()
        self.velocity_frame = ''
        self.targets: set[str] = set()
        self.oddities: Counter[str] = Counter()
        self.first = self.last = self.longest_gap = self.gap_start = 0
        self.stamps = (math.inf, -math.inf)
        self._intervals: Counter[int] = Counter()
        self._lengths: Counter[int] = Counter()
        self._previous: dict[tuple[str, str], int] = {}
        self._last_bearing: tuple[Any, float] = (None, 0.0)
        self._last_imu: tuple[Any, Any] | None = None
        self._quaternions: set[Any] = set()
        self._covariances: dict[tuple[str, bytes], str] = {}
        self._sums: dict[str, float] = defaultdict(float)
        self._look = getattr(self, f'_look_at_{type_name.rpartition("/")[2].lower()}', None)

    @property
    def rate(self) -> float | None:
        """Messages a second, gaps aside."""
        span = self.last - self.first - sum(length * n for length, n in self._gaps())
        return (self.count - 1 - self.gaps) * SECOND / span if span > 0 else None

    @property
    def gaps(self) -> int:
        return sum(count for _, count in self._gaps())

    @property
    def has_orientation(self) -> bool:
        return len(self._quaternions) > 1

    @property
    def has_several_sources(self) -> bool:
        """Whether it gives several unnamed directions at once, which lie far apart."""
        return self._most_poses > 1 or self._sums['clashes'] >= _LEAST_CLASHES

    @property
    def measures(self) -> set[str]:
        """Of gyro and acceleration, those that an Imu topic does not always leave at zero."""
        return {name for name in ('gyro', 'acceleration') if self._sums[name]}

    @property
    def vertical_acceleration(self) -> float:
        """The mean share of the acceleration that lies along z, while it is not stuck."""
        return self._sums['acceleration z'] / max(self._sums['live acceleration'], 1)

    @property
    def uprightness(self) -> float:
        """The mean cosine between the z axes of body and world, by the quaternion."""
        return self._sums['upright'] / max(self.count, 1)

    @property
    def keeps_to_x(self) -> bool:
        """Whether a velocity shows motion, and that along its x axis alone, as on wheels."""
        return self._sums['aside'] < _SLIP * self._sums['forward']

    def _gaps(self) -> list[tuple[float, int]]:
        """Return length and count of the silences over half a second and ten usual intervals."""
        bins = sorted(self._intervals)
        seen, usual = 0, 0
        for usual in bins:
            seen += self._intervals[usual]
            if seen >= 0.9 * (self.count - 1) - 1:
                break
        least = max(10 * 2 ** (usual / _BINS_AN_OCTAVE), _LEAST_GAP)
        return [
            (self._lengths[key] / self._intervals[key], self._intervals[key])
            for key in bins
            if 2 ** (key / _BINS_AN_OCTAVE) >= least
        ]

    def add(self, received: int, message: Any) -> None:
        if not self.count:
            self.first = received
        else:
            interval = max(received - self.last, 1)
            key = round(math.log2(interval) * _BINS_AN_OCTAVE)
            self._intervals[key] += 1
            self._lengths[key] += interval
            if interval > self.longest_gap:
                self.longest_gap, self.gap_start = interval, self.last
        self.count += 1
        self.last = received
        stamp = received
        if hasattr(message, 'header'):
            stamp = self._look_at_header(message, received) or received
        self.stamps = min(self.stamps[0], stamp), max(self.stamps[1], stamp)
        if self._look is not None:
            self._look(message, stamp)

    def _look_at_header(self, message: Any, received: int) -> int:
        stamp, frame = read_stamp(message.header), message.header.frame_id
        if frame in self.frames or len(self.frames) < _MOST_NAMES:
            self.frames[frame] += 1
        source = frame, getattr(message, 'target', '')
        previous = self._previous.get(source)
        if source in self._previous or len(self._previous) < _MOST_NAMES:
            self._previous[source] = stamp
        if not stamp and received:
            self.oddities['have a zero stamp, so their receive time is used'] += 1
        elif stamp - received > _DAY:
            self.oddities['are stamped over a day after they were recorded'] += 1
        elif stamp == previous:
            self.oddities[_REPEATS] += 1
        elif previous is not None and stamp < previous:
            self.oddities['are stamped earlier than the one before'] += 1
        return stamp

    def _vector(self, field: Any, covariance: Any, name: str, may_be_zero: bool = False) -> Any:
        if covariance is not None and covariance[0] == -1:
            self.oddities[f'mark the {name} as absent'] += 1
            return None
        vector = read_vector(field)
        if vector is None or math.hypot(*vector) > 1e12 or not (may_be_zero or any(vector)):
            self.oddities[f'have a zero, absurd or non-finite {name}'] += 1
            return None
        if covariance is not None:
            self._covariance(covariance, name)
        return vector

    def _covariance(self, stated: Any, name: str) -> None:
        key = name, stated.tobytes()
        if key not in self._covariances:
            if len(self._covariances) > _MOST_NAMES:
                self._covariances.clear()
            self._covariances[key] = _judge_covariance(stated, name)
        if self._covariances[key]:
            self.oddities[self._covariances[key].format(name)] += 1

    def _orientation(self, field: Any, covariance: Any = None) -> None:
        quaternion = read_quaternion(field)
        if quaternion is None or (covariance is not None and covariance[0] == -1):
            self.oddities['have no orientation'] += 1
            return
        if abs(math.hypot(field.w, field.x, field.y, field.z) - 1) > 0.01:
            self.oddities['have a quaternion that is not of unit length'] += 1
        self._note_tilt(quaternion)
        if len(self._quaternions) < 2:
            self._quaternions.add(tuple(map(abs, quaternion)))
        if covariance is not None:
            self._covariance(covariance, 'orientation')

    def _look_at_imu(self, message: Any, stamp: int) -> None:
        self._orientation(message.orientation, message.orientation_covariance)
        gyro = self._vector(
            message.angular_velocity, message.angular_velocity_covariance, 'angular velocity', True
        )
        acceleration = self._vector(
            message.linear_acceleration, message.linear_acceleration_covariance, 'acceleration'
        )
        self._sums['gyro'] += gyro is not None and any(gyro)
        if acceleration is not None:
            self._sums['acceleration'] += 1
            last, self._last_imu = self._last_imu, (gyro, acceleration)
            # A reading that stays the same while the gyro's changes may be stuck.
            if last and (acceleration != last[1] or gyro == last[0]):
                self._sums['live acceleration'] += 1
                self._sums['acceleration z'] += acceleration[2] / math.hypot(*acceleration)

    def _look_at_magneticfield(self, message: Any, stamp: int) -> None:
        field = self._vector(message.magnetic_field, None, 'field')
        if field is not None and not 1e-6 < math.hypot(*field) < 1e-2:
            self.oddities['have a field that is not in tesla, which the filter does not mind'] += 1

    def _look_at_vector3stamped(self, message: Any, stamp: int) -> None:
        vector = self._vector(message.vector, None, 'vector')
        self.has_elevation |= vector is not None and vector[2] != 0
        self.unit_vectors += vector is not None and abs(math.hypot(*vector) - 1) < 0.02

    def _look_at_quaternionstamped(self, message: Any, stamp: int) -> None:
        self._orientation(message.quaternion)

    def _look_at_posestamped(self, message: Any, stamp: int) -> None:
        self._note_tilt(read_quaternion(message.pose.orientation))
        self._note_axis(message.pose)

    def _look_at_odometry(self, message: Any, stamp: int) -> None:
        self._note_tilt(read_quaternion(message.pose.pose.orientation))
        self._note_velocity(message.child_frame_id, message.twist.twist.linear)

    def _look_at_twiststamped(self, message: Any, stamp: int) -> None:
        self._note_velocity(message.header.frame_id, message.twist.linear)

    def _note_velocity(self, frame: str, field: Any) -> None:
        self.velocity_frame = frame.lstrip('/')
        if (velocity := read_vector(field)) is not None:
            self._sums['forward'] += abs(velocity[0])
            self._sums['aside'] += math.hypot(*velocity[1:])

    def _note_tilt(self, quaternion: Any) -> None:
        if quaternion is not None:
            self._sums['upright'] += 1 - 2 * (quaternion[1] ** 2 + quaternion[2] ** 2)

    def _look_at_posewithcovariancestamped(self, message: Any, stamp: int) -> None:
        rotation = message.pose.covariance.reshape(6, 6)[3:, 3:].ravel()
        self._orientation(message.pose.pose.orientation, rotation)

    def _note_axis(self, pose: Any) -> None:
        direction = read_pose_direction(pose)
        self.has_elevation |= direction is not None and abs(direction[2]) > 1e-12

    def _look_at_posearray(self, message: Any, stamp: int) -> None:
        self._most_poses = max(self._most_poses, len(message.poses))
        for pose in message.poses[:_MOST_POSES]:
            self._note_axis(pose)
            # A path or a cloud of particles has places.
            self.is_no_direction |= any((pose.position.x, pose.position.y, pose.position.z))

    def _look_at_int32(self, message: Any, stamp: int) -> None:
        self.is_no_direction |= abs(message.data) > 360

    def _look_at_detectionarray(self, message: Any, stamp: int) -> None:
        self.has_elevation |= any(abs(angle) > 0 for angle in message.elevation)

    def _look_at_bearing(self, message: Any, stamp: int) -> None:
        self.has_elevation |= abs(message.elevation) > 0
        instant, azimuth = self._last_bearing
        self._last_bearing = (stamp, message.header.frame_id, message.target), message.azimuth
        if instant == self._last_bearing[0] and not message.target:
            gap = azimuth - message.azimuth
            self._sums['clashes'] += 1 if math.isfinite(gap) and math.cos(gap) < _NEAR else -1
        if len(self.targets) < _MOST_NAMES:
            self.targets.add(message.target)
        if not math.isfinite(message.azimuth) or math.isinf(message.elevation):
            self.oddities['have a non-finite angle'] += 1
        elif math.isnan(message.elevation):
            self.oddities['have an azimuth only'] += 1
        if not (message.azimuth_std >= 0 and message.elevation_std >= 0):
            self.oddities['have a negative or NaN deviation, so bearing_std is used'] += 1

    def findings(self, start: int) -> list[str]:
        """Return what a user should know, with times counted from `start`."""
        texts = []
        if self.gaps and not self.name.endswith('tf_static'):
            texts.append(
                f'{self.gaps} gap{"s" * (self.gaps > 1)}; the longest lasts '
                f'{self.longest_gap / SECOND:.1f} s, '
                f'from {(self.gap_start - start) / SECOND:.1f} s.'
            )
        if len(self._quaternions) == 1 and self.count > 10:
            texts.append('The quaternion never changes, so it is likely a placeholder.')
        if len(self.targets) >= _MOST_NAMES:
            texts.append(f'Only the first {_MOST_NAMES} targets are listed.')
        if '' in self.frames and not self.name.startswith('/truth'):
            texts.append('A frame_id is empty.')
        if any(frame.endswith('_ned') for frame in self.frames):
            texts.append('A frame ends in _ned, so its data are taken as north, east, down.')
        if self.type_name.endswith('/Imu') and len(self.measures) == 1:
            texts.append(f'It holds the {min(self.measures)} alone.')
        for text, count in self.oddities.most_common():
            if text == _REPEATS and self.has_several_sources:
                continue
            share = 'All' if count == self.count else f'{count} of {self.count}'
            texts.append(f'{share} messages {text}.')
        return texts


def _judge_covariance(stated: Any, name: str) -> str:
    if not stated.any():
        return 'state no {} covariance, so the parameter is used' if name == 'orientation' else ''
    cleaned, sound = clean_covariance(stated)
    if not sound:
        return 'have an invalid {} covariance (NaN, negative, asymmetric or next to zero)'
    if cleaned is not None and np.any(cleaned.diagonal() >= IGNORED_VARIANCE):
        return 'have a huge variance, which marks an axis of the {} as not measured'
    return ''
