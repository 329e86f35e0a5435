"""Ground truth from a recording, brought into the frame of the estimates."""

from __future__ import annotations

import functools
import itertools
import math
from array import array
from typing import Any, NamedTuple

import numpy as np

from directional_filters.errors import InputError
from directional_filters.messages._fields import (
    read_pose_direction,
    read_quaternion,
    read_stamp,
    read_vector,
)
from directional_filters.messages._kinds import has_unnamed_sources
from directional_filters.messages._pipeline import Pipeline
from directional_filters.numerics._sphere import from_angles_all
from directional_filters.numerics._types import Array, IntArray
from directional_filters.offline._kinds import QUANTITIES
from directional_filters.offline._ospa import as_sets

# Where each type of message holds a place and an orientation.
_FIELDS = {
    'geometry_msgs/msg/PoseStamped': ('pose.position', 'pose.orientation'),
    'geometry_msgs/msg/PoseWithCovarianceStamped': ('pose.pose.position', 'pose.pose.orientation'),
    'nav_msgs/msg/Odometry': ('pose.pose.position', 'pose.pose.orientation'),
    'geometry_msgs/msg/TransformStamped': ('transform.translation', 'transform.rotation'),
    'geometry_msgs/msg/Pose': ('position', 'orientation'),
    'geometry_msgs/msg/PointStamped': ('point', None),
    'geometry_msgs/msg/Vector3Stamped': ('vector', None),
    'geometry_msgs/msg/Point': ('', None),
    'geometry_msgs/msg/Vector3': ('', None),
    'geometry_msgs/msg/QuaternionStamped': (None, 'quaternion'),
    'geometry_msgs/msg/Quaternion': (None, ''),
    'sensor_msgs/msg/Imu': (None, 'orientation'),
}
_LONGEST_GAP = 2 * 10**9
_PARTS = {'place': (0, read_vector), 'rotation': (1, read_quaternion)}
TRUTH_TYPES = {
    kind: tuple(
        name
        for name, fields in _FIELDS.items()
        if all(fields[_PARTS[part][0]] is not None for part in quantity.truth_parts)
    )
    for kind, quantity in QUANTITIES.items()
}
# These hold all the sources that are active at an instant, perhaps none.
_DETECTIONS, _POSES = 'directional_filters/msg/DetectionArray', 'geometry_msgs/msg/PoseArray'
TRUTH_TYPES['bearing'] += (_DETECTIONS, _POSES)


class Truth(NamedTuple):
    """Unit vectors, quaternions w, x, y, z or positions, in the order of their stamps.

    own_north: an orientation's truth counts its heading from another direction than the estimates
    do, so a constant between them is no error. None: that is to be judged from the errors.
    planar: directions lie in the sensor's plane, as the estimates do.
    For unnamed sources `values` is (stamps, most sources, 3), filled up with NaN.
    """

    stamps: IntArray
    values: Array
    own_north: bool | None = None
    planar: bool = False

    @property
    def has_sets(self) -> bool:
        return self.values.ndim == 3

    def interpolated(self, stamps: IntArray) -> Array:
        """Return the values on a line between their neighbours; NaN outside, and in a gap."""
        known = self.stamps
        if len(known) < 2:
            return np.full((len(stamps), self.values.shape[1]), np.nan)
        after = np.clip(np.searchsorted(known, stamps), 1, len(known) - 1)
        gap = known[after] - known[after - 1]
        share = (stamps - known[after - 1]) / np.maximum(gap, 1)
        usable = (share >= 0) & (share <= 1)
        usable &= gap <= min(_LONGEST_GAP, 3 * np.median(np.diff(known)))
        first, last = self.values[after - 1], self.values[after]
        return first + np.where(usable, share, np.nan)[:, None] * (last - first)


class TruthCollector:
    """Gathers one topic's messages."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._quantity = QUANTITIES[kind]
        self._stamps, self._values = array('q'), array('d')
        self._instants = array('q')
        self.frame = ''
        self._is_vector = False
        self._invalid = 0

    def add(self, type_name: str, message: Any, received: int) -> None:
        if type_name not in TRUTH_TYPES[self._kind]:
            names = ', '.join(name.rpartition('/')[2] for name in TRUTH_TYPES[self._kind])
            raise InputError(f'A {type_name} cannot be the truth of a {self._kind}; use {names}.')
        if type_name in (_DETECTIONS, _POSES):
            return self._add_set(type_name, message, received)
        value = self._read(type_name, message)
        absent = type_name.endswith('/Imu') and message.orientation_covariance[0] == -1
        if value is None or absent or math.hypot(*value) > 1e12:
            self._invalid += 1
            return
        header = getattr(message, 'header', None)
        self._stamps.append((read_stamp(header) if header else 0) or received)
        self._values.extend(value)
        self.frame = header.frame_id.lstrip('/') if header else ''
        self._is_vector = 'Vector3' in type_name

    def _add_set(self, type_name: str, message: Any, received: int) -> None:
        if type_name == _POSES:
            directions = [read_pose_direction(pose) or (0.0,) * 3 for pose in message.poses]
            if message.poses:
                self._is_vector = read_vector(message.poses[0].position) == (0.0, 0.0, 0.0)
        elif len(message.elevation) in (0, len(message.azimuth)):
            elevation = np.nan_to_num(message.elevation) if len(message.elevation) else 0.0
            directions = from_angles_all(message.azimuth, elevation).tolist()
            self._is_vector = True
        else:
            self._invalid += 1
            return
        self._instants.append(read_stamp(message.header) or received)
        self._stamps.extend(self._instants[-1:] * len(directions))
        self._values.extend(itertools.chain.from_iterable(directions))
        self.frame = message.header.frame_id.lstrip('/')

    def _read(self, type_name: str, message: Any) -> list[float] | None:
        numbers: list[float] = []
        for index, read in map(_PARTS.__getitem__, self._quantity.truth_parts):
            names = filter(None, str(_FIELDS[type_name][index]).split('.'))
            value = read(functools.reduce(getattr, names, message))
            if value is None:
                return None
            numbers += value
        return numbers

    def finish(self, pipeline: Pipeline) -> Truth:
        """Return the truth in the pipeline's frame, through the static transforms it has heard."""
        if not self._stamps:
            raise InputError('The truth topic holds no valid message; name another with --truth.')
        stamps = np.array(self._stamps, dtype=np.int64)
        parts = np.array(self._values).reshape(len(stamps), -1)
        values = self._quantity.true_values(parts, self.frame, self._is_vector, pipeline)
        usable = np.isfinite(values).all(axis=1)
        if invalid := self._invalid + int(np.sum(~usable)):
            text = 'Truth messages that are zero or not finite are skipped.'
            pipeline.count('invalid_truth', invalid, text)
        order = np.flatnonzero(usable)[np.argsort(stamps[usable], kind='stable')]
        stamps, values = stamps[order], values[order]
        if has_unnamed_sources(pipeline.parameters):
            instants = np.union1d(stamps, np.array(self._instants, dtype=np.int64))
            stamps, values = instants, as_sets(stamps, values, instants)
        elif self._instants and not np.diff(stamps).all():
            raise InputError('The truth holds several sources. Add -p association:=direction.')
        planar = getattr(pipeline.parameters, 'planar', False)
        return Truth(stamps, values, None if pipeline.has_heading_source else True, planar)
