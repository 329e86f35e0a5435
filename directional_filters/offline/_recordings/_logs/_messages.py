"""A log's rows as the messages that a driver would have published."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from directional_filters.messages._fields import write_header
from directional_filters.messages._units import GRAVITY
from directional_filters.numerics._sphere import from_angles
from directional_filters.offline._recordings._logs._columns import Column
from directional_filters.offline._recordings._logs._formats import GROUPS
from directional_filters.offline._recordings._logs._headings import SPELT
from directional_filters.offline._recordings._logs._table import Row
from directional_filters.offline._recordings._types import new

UNNAMED_FRAME = 'sensor'
_BEARING = 'directional_filters/msg/Bearing'
_QUATERNION = 'geometry_msgs/msg/QuaternionStamped'
_VECTOR = 'geometry_msgs/msg/Vector3Stamped'
# Each topic's type, and the group of columns in each of its fields.
_TOPICS = {
    '/imu': (
        'sensor_msgs/msg/Imu',
        {'angular_velocity': 'gyro', 'linear_acceleration': 'accel', 'orientation': 'quaternion'},
    ),
    '/mag': ('sensor_msgs/msg/MagneticField', {'magnetic_field': 'mag'}),
    '/attitude': (_QUATERNION, {'quaternion': 'quaternion'}),
    '/direction': (_VECTOR, {'vector': 'direction'}),
    '/bearing': (_BEARING, {}),
    '/truth_qx': (_QUATERNION, {'quaternion': 'truth_quaternion'}),
    '/truth_position': ('geometry_msgs/msg/PointStamped', {'point': 'truth_point'}),
    '/truth_azimuth': (_VECTOR, {}),
}


class Messages:
    """types: each topic's, as far as the log has columns for it."""

    def __init__(self, columns: Mapping[str, Column], parameters: Any = None) -> None:
        needs = {
            topic: {name for group in fields.values() for name in GROUPS[group]}
            for topic, (_, fields) in _TOPICS.items()
        } | {'/truth_azimuth': {'truth_azimuth'}}
        del needs['/attitude' if {'gyro_x', 'accel_x'} & columns.keys() else '/imu']
        if 'azimuth' in columns:
            needs['/bearing'] = {'azimuth', 'elevation'}
        elif 'target' in columns or ('strength' in columns and columns['strength'].rank <= SPELT):
            needs['/bearing'] = needs.pop('/direction')  # A vector message has no place for these.
        kept = [topic for topic in needs if needs[topic] & columns.keys()]
        truth = next((topic for topic in kept if topic.startswith('/truth')), '')
        self._keys = {'/truth' if topic == truth else topic: topic for topic in kept}
        self._needs = {topic: needs[key] for topic, key in self._keys.items()}
        self.types = {topic: _TOPICS[key][0] for topic, key in self._keys.items()}

        def unit(name: str, parameter: str, value: str, size: float) -> float:
            """Return the size of the unit that the pipeline expects of a column that is now SI."""
            stated = name in columns and columns[name].scale is not None
            return size if stated and getattr(parameters, parameter, '') == value else 1.0

        degree = math.radians(1)
        self._angle_unit = degree if getattr(parameters, 'angle_unit', '') == 'deg' else 1.0
        self._units = {
            'angle': unit('azimuth', 'angle_unit', 'deg', degree),
            'gyro': unit('gyro_x', 'gyro_unit', 'deg/s', degree),
            'accel': unit('accel_x', 'acceleration_unit', 'g', GRAVITY),
        }

    def topics_in(self, row: Row) -> list[str]:
        return [topic for topic, names in self._needs.items() if not names.isdisjoint(row)]

    def make(self, topic: str, row: Row) -> Any:
        key = self._keys[topic]
        type_name, fields = _TOPICS[key]
        message = new(type_name)
        frame = '' if topic.startswith('/truth') else row.get('frame', UNNAMED_FRAME)
        write_header(message.header, row['stamp'], frame)
        for field, group in fields.items():
            if row.keys().isdisjoint(GROUPS[group]):
                getattr(message, f'{field}_covariance')[0] = -1.0
                continue
            vector, unit = getattr(message, field), self._units.get(group, 1.0)
            for name in GROUPS[group]:
                setattr(vector, name[-1], row.get(name, math.nan) / unit)
        if key == '/bearing':
            self._fill_bearing(message, row)
        elif key == '/truth_azimuth':
            scale = self._angle_unit / self._units['angle']
            angles = row['truth_azimuth'] * scale, row.get('truth_elevation', 0.0) * scale
            x, y, z = from_angles(*angles) if math.isfinite(sum(angles)) else (math.nan,) * 3
            message.vector.x, message.vector.y, message.vector.z = x, y, z
        return message

    def _fill_bearing(self, message: Any, row: Row) -> None:
        message.target = row.get('target', '')
        if 'strength' in row:
            message.strength = row['strength']  # No field of the message; the pipeline looks.
        for name in ('azimuth', 'elevation'):
            setattr(message, name, row.get(name, math.nan) / self._units['angle'])
            setattr(message, f'{name}_std', row.get(f'{name}_std', 0.0) / self._units['angle'])
        x, y, z = (row.get(name, math.nan) for name in GROUPS['direction'])
        if 0 < math.hypot(x, y, z) < math.inf:
            message.azimuth = math.atan2(y, x) / self._angle_unit
            message.elevation = math.atan2(z, math.hypot(x, y)) / self._angle_unit
