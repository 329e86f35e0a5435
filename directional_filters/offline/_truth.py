"""Ground truth from a recording, brought into the frame of the estimates."""

from __future__ import annotations

import functools
import math
from array import array
from typing import Any, NamedTuple

import numpy as np

from directional_filters.errors import InputError
from directional_filters.messages._fields import read_quaternion, read_stamp, read_vector
from directional_filters.messages._pipeline import Pipeline
from directional_filters.numerics._types import Array, IntArray
from directional_filters.offline._kinds import QUANTITIES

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


class Truth(NamedTuple):
    """Unit vectors, quaternions w, x, y, z or positions, in the order of their stamps.

    own_north: an orientation's truth counts its heading from another direction than the estimates
    do, so a constant between them is no error. None: that is to be judged from the errors.
    """

    stamps: IntArray
    values: Array
    own_north: bool | None = None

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
        self.frame = ''
        self._is_vector = False
        self._invalid = 0

    def add(self, type_name: str, message: Any, received: int) -> None:
        if type_name not in TRUTH_TYPES[self._kind]:
            names = ', '.join(name.rpartition('/')[2] for name in TRUTH_TYPES[self._kind])
            raise InputError(f'A {type_name} cannot be the truth of a {self._kind}; use {names}.')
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
        return Truth(stamps[order], values[order], None if pipeline.has_heading_source else True)
