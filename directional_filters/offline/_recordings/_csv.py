"""A CSV log, or a folder of them, as the messages that a driver would have published."""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Collection, Iterator
from operator import itemgetter
from pathlib import Path
from typing import Any

from directional_filters.errors import InputError
from directional_filters.messages._units import GRAVITY
from directional_filters.numerics._sphere import from_angles
from directional_filters.offline._recordings._csv_columns import listed
from directional_filters.offline._recordings._csv_files import find_tables, log_files, naming
from directional_filters.offline._recordings._csv_headings import SPELT, sensors_in
from directional_filters.offline._recordings._csv_order import RowOrder
from directional_filters.offline._recordings._csv_table import Options, Table
from directional_filters.offline._recordings._log_formats import GROUPS, TEXTS
from directional_filters.offline._recordings._recording import Recording, Topic
from directional_filters.offline._recordings._types import new

Row = dict[str, Any]

_FRAME = 'sensor'
_TRUTH_TYPES = {
    'truth_qx': 'geometry_msgs/msg/QuaternionStamped',
    'truth_x': 'geometry_msgs/msg/PointStamped',
    'truth_azimuth': 'geometry_msgs/msg/Vector3Stamped',
}
_INERTIAL = (*GROUPS['gyro'], *GROUPS['accel'])
_PARTNERS = (('azimuth', 'elevation'), ('gyro_x', 'accel_x'), ('accel_x', 'gyro_x'))
_MOST_UNREADABLE = 0.2
_HOUR = 3600 * 10**9


class CsvLog(Recording):
    """Each row is received at its own time, in the file's order unless a spreadsheet sorted it."""

    def __init__(self, path: Path, columns: str = '', rate: float | None = None) -> None:
        super().__init__(path)
        with self._closing_on_error(), naming(path):
            options = Options(columns, rate)
            self._files, others = find_tables(path, options, self._scratch, self.warnings)
            self._alone = len(self._files) == 1 and not others
            self._columns = {n: it for table in self._files for n, it in table.columns.items()}
            self._sources = self._find_sources()
            self._unsorted: set[Table] = set()
            for table, file in self._files.items():
                with naming(file):
                    self._survey(table)
            self._describe(others)

    def _find_sources(self) -> dict[str, tuple[str, tuple[str, ...]]]:
        """Return each topic's type, and the columns of which any one makes a message."""
        columns = self._columns
        offered = {
            '/imu': ('sensor_msgs/msg/Imu', _INERTIAL),
            '/mag': ('sensor_msgs/msg/MagneticField', GROUPS['mag']),
            '/bearing': ('directional_filters/msg/Bearing', ('azimuth', 'elevation')),
            '/direction': ('geometry_msgs/msg/Vector3Stamped', GROUPS['direction']),
        }
        if any(name in columns for name in _INERTIAL):
            offered['/imu'] = 'sensor_msgs/msg/Imu', (*_INERTIAL, *GROUPS['quaternion'])
        else:
            offered['/attitude'] = 'geometry_msgs/msg/QuaternionStamped', GROUPS['quaternion']
        strong = 'strength' in columns and columns['strength'].rank <= SPELT
        if 'x' in columns and ('target' in columns or strong):
            # A vector message has no place for the target's name, or for its strength.
            offered['/bearing'] = offered['/bearing'][0], offered.pop('/direction')[1]
        elif 'azimuth' not in columns:
            del offered['/bearing']
        sources = {topic: it for topic, it in offered.items() if columns.keys() & it[1]}
        if not sources:
            headings = [heading for table in self._files for heading in table.sheet.headings]
            cause = f'none of its headings is a measurement: {listed(headings)}'
            if not headings:
                cause = 'it has no known header' if self._files else 'it holds no log of a sensor'
            raise InputError(
                f'{cause}. Name the columns in order, with - for one to skip: --columns '
                "'stamp[UNIT],gyro[UNIT],-,accel[UNIT]'. `directional-filters inspect` tries to "
                "find an IMU's columns by their values."
            )
        truths = [name for name in _TRUTH_TYPES if name in columns]
        for name in truths:
            topic = '/truth' if name == truths[0] else '/' + name.replace('_x', '_position')
            sources[topic] = _TRUTH_TYPES[name], (name,)
        return sources

    def _topics_in(self, row: Row) -> list[str]:
        sources = self._sources.items()
        return [topic for topic, (_, names) in sources if not row.keys().isdisjoint(names)]

    def _survey(self, table: Table) -> None:
        """Read a table once, for its faults and its order."""
        table.prepare()
        stamps: set[int] = set()
        order = RowOrder()
        counts: Counter[str] = Counter()
        rows, unreadable, first_fault = 0, 0, ''
        for row in table.rows():
            rows += 1
            if isinstance(row, str):
                unreadable += 1
                first_fault = first_fault or row
            elif row:
                counts.update(topics := self._topics_in(row))
                order.add(row['stamp'], (row.get('frame'), row.get('target'), *topics))
                if len(stamps) < 2:
                    stamps.add(row['stamp'])
            elif self._alone:
                self.losses['empty_row'] += 1
        if unreadable > max(_MOST_UNREADABLE * rows, 2) or 0 < rows == unreadable:
            raise InputError(f'{unreadable} of {rows} rows are unreadable: {first_fault}.')
        if not stamps and self._alone:
            raise InputError('it has a header but no measurements. Check the export.')
        if len(stamps) == 1 and rows > 20:
            raise InputError(
                'every row has the same time. Export that column with all its digits, or give '
                'the sample rate with --rate HZ.'
            )
        texts = list(table.warnings)
        if unreadable:
            self.losses['unreadable_row'] += unreadable
            texts.append(f'Unreadable rows were skipped ({unreadable}): {first_fault}.')
        if order.describe():
            self._unsorted.add(table)
            texts.append(f'The rows are {order.describe()}, so they were sorted by time.')
        self.warnings += [text if self._alone else f'{table.name}: {text}' for text in texts]
        if table.clock.doubtful:
            self.doubts |= dict.fromkeys(counts, table.clock.note)
        if table.direction_doubt():
            self.doubts['/direction'] = table.direction_doubt()
        self._count(counts)

    def _count(self, counts: Counter[str]) -> None:
        for topic, (type_name, _) in self._sources.items():
            self.topics[topic] = Topic(type_name, counts[topic])

    def _describe(self, others: list[str]) -> None:
        """Count the messages, and say what is used. Warn if a missing half could be unused."""
        self._adds_gravity = False
        if len(self._files) > 1 or 'gravity_x' in self._columns:
            counts: Counter[str] = Counter()
            along = 0.0
            for row in self._rows():
                counts.update(self._topics_in(row))
                # An acceleration that lacks gravity has, on the whole, nothing along it.
                pairs = [
                    (row.get(f'accel_{k}', math.nan), row.get(f'gravity_{k}', 0)) for k in 'xyz'
                ]
                share = sum((a - g / 2) * g for a, g in pairs)
                along += share if math.isfinite(share) else 0
            self._adds_gravity = along < 0
            self._count(counts)
        used = {(table.sheet, place) for table in self._files for place in table.used}
        unused = listed(
            [
                heading
                for sheet in dict.fromkeys(table.sheet for table in self._files)
                for place, heading in enumerate(sheet.headings)
                if (sheet, place) not in used
            ]
        )
        layouts = dict.fromkeys(it.name for table in self._files for it in table.layouts)
        parts = [', '.join(['CSV', *layouts]), 'gravity added' * self._adds_gravity]
        parts += [f'files not used: {listed(others)}' * bool(others and self.path.is_dir())]
        self._point_to_folder()
        self.format = '; '.join(filter(None, [*parts, unused and f'columns not used: {unused}']))
        for present, missing in _PARTNERS:
            if unused and present in self._columns and missing not in self._columns:
                self._warn(
                    f'No column means {missing}, and these are not used: {unused}. '
                    'If it is among them, name it with --columns.'
                )
                if (
                    missing != 'elevation'
                    and unused.count(', ') >= 2
                    and 'qw' not in self._columns
                ):
                    self.doubts['/imu'] = self.warnings[-1]

    def _point_to_folder(self) -> None:
        """Half of an IMU, in a file that is named after it, has the rest beside it."""
        if ('gyro_x' in self._columns) != ('accel_x' in self._columns) and self.path.is_file():
            others = [file for file in log_files(self.path.parent) if file != self.path]
            if sensors_in(self.path.stem) and any(sensors_in(file.stem) for file in others):
                self._warn(f'This is one sensor. To read all, name the folder {self.path.parent}.')
                self.doubts['/imu'] = self.warnings[-1]

    def _rows(self) -> Iterator[Row]:
        """Yield all tables' rows by time, joined where they have the same stamp."""
        tables = [self._rows_of(table) for table in self._files]
        held: Row = {}
        gravity: Row = {}
        for row in heapq.merge(*tables, key=itemgetter('stamp')):
            if 'gravity_x' in row:
                gravity = {name: row.get(name, math.nan) for name in GROUPS['gravity']}
            if 'accel_x' in row and 'gravity_x' in self._columns:
                row |= gravity
            if len(tables) > 1 and held and _complement(held, row):
                held |= row
                continue
            if held:
                yield held
            held = row
        yield from filter(None, [held])

    def _rows_of(self, table: Table) -> Iterator[Row]:
        rows = (row for row in table.rows() if row and not isinstance(row, str))
        return iter(sorted(rows, key=itemgetter('stamp'))) if table in self._unsorted else rows

    def _received_rows(self) -> Iterator[tuple[int, Row]]:
        """Give each row the median of its own and its neighbours' times, which no stray moves."""
        rows = self._rows()
        row = next(rows, {'stamp': 0})
        before: Any = -math.inf
        for following in rows:
            yield sorted([before, row['stamp'], following['stamp']])[1], row
            row, before = following, row['stamp']
        yield before if _HOUR < abs(row['stamp'] - before) < math.inf else row['stamp'], row

    def _unit(self, column: str, size: float, expected: bool) -> float:
        """Return the size of the unit that the pipeline expects of a column that is now SI."""
        stated = column in self._columns and self._columns[column].scale is not None
        return size if stated and expected else 1.0

    def messages(
        self, topics: Collection[str], parameters: Any = None
    ) -> Iterator[tuple[int, str, Any]]:
        degree = math.radians(1)
        in_degrees = getattr(parameters, 'angle_unit', '') == 'deg'
        units = {
            'angle': self._unit('azimuth', degree, in_degrees),
            'gyro': self._unit('gyro_x', degree, getattr(parameters, 'gyro_unit', '') == 'deg/s'),
            'accel': self._unit(
                'accel_x', GRAVITY, getattr(parameters, 'acceleration_unit', '') == 'g'
            ),
        }
        for received, row in self._received_rows():
            for accel, gravity in zip(GROUPS['accel'], GROUPS['gravity']):
                if self._adds_gravity and accel in row:
                    row[accel] += row.get(gravity, math.nan)
            for topic in self._topics_in(row):
                if topic not in topics:
                    continue
                type_name, names = self._sources[topic]
                message = new(type_name)
                stamp = message.header.stamp
                stamp.sec, stamp.nanosec = divmod(row['stamp'], 10**9)
                if topic.startswith('/truth'):
                    scale = degree / units['angle'] if in_degrees else 1
                    _fill_truth(message, names[0], row, scale)
                else:
                    message.header.frame_id = row.get('frame', _FRAME)
                    _fill(message, topic, row, units, degree if in_degrees else 1.0)
                yield received, topic, message


def _complement(held: Row, row: Row) -> bool:
    """Tell whether two rows hold different sensors of one device at one time."""
    shared = (held.keys() & row.keys()) - {'stamp', *TEXTS, *GROUPS['gravity']}
    return not shared and all(held.get(name) == row.get(name) for name in ('stamp', *TEXTS))


def _set(field: Any, group: str, row: Row, unit: float = 1.0) -> bool:
    """Copy a group of columns into a vector or quaternion, and tell whether the row has it."""
    if row.keys().isdisjoint(GROUPS[group]):
        return False
    for name in GROUPS[group]:
        setattr(field, name[-1], row.get(name, math.nan) / unit)
    return True


def _fill(message: Any, topic: str, row: Row, units: dict[str, float], angle_unit: float) -> None:
    if topic == '/imu':
        fields = {'orientation': 'quaternion', 'angular_velocity': 'gyro'}
        for field, group in (fields | {'linear_acceleration': 'accel'}).items():
            if not _set(getattr(message, field), group, row, units.get(group, 1.0)):
                getattr(message, f'{field}_covariance')[0] = -1.0
    elif topic == '/mag':
        _set(message.magnetic_field, 'mag', row)
    elif topic == '/attitude':
        _set(message.quaternion, 'quaternion', row)
    elif topic == '/direction':
        _set(message.vector, 'direction', row)
    else:
        message.target = row.get('target', '')
        if 'strength' in row:
            message.strength = row['strength']  # No field of the message; the pipeline looks.
        for name in ('azimuth', 'elevation'):
            setattr(message, name, row.get(name, math.nan) / units['angle'])
            setattr(message, f'{name}_std', row.get(f'{name}_std', 0.0) / units['angle'])
        x, y, z = (row.get(name, math.nan) for name in GROUPS['direction'])
        if 0 < math.hypot(x, y, z) < math.inf:
            message.azimuth = math.atan2(y, x) / angle_unit
            message.elevation = math.atan2(z, math.hypot(x, y)) / angle_unit


def _fill_truth(message: Any, column: str, row: Row, scale: float) -> None:
    if column == 'truth_qx':
        _set(message.quaternion, 'truth_quaternion', row)
    elif column == 'truth_x':
        _set(message.point, 'truth_point', row)
    else:
        angles = row['truth_azimuth'] * scale, row.get('truth_elevation', 0.0) * scale
        vector = from_angles(*angles) if math.isfinite(sum(angles)) else (math.nan,) * 3
        message.vector.x, message.vector.y, message.vector.z = vector
