"""What the bearing and the position estimator share: sensors, targets and replay in bulk."""

from __future__ import annotations

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from directional_filters.estimators._batch import Batch, Columns, rows_by_target
from directional_filters.estimators._estimates import Innovation, Track
from directional_filters.estimators._estimator import Estimator, Result
from directional_filters.estimators._measurements import BearingMeasurement, Measurement, Pose
from directional_filters.estimators._robust import Verdict
from directional_filters.estimators._sights import Sensor, Sight, is_usable, mount, sight_of
from directional_filters.estimators._targets import State, TargetTable
from directional_filters.estimators._tracker_parameters import TrackerParameters
from directional_filters.numerics._jit import COMPILED
from directional_filters.numerics._types import Array, IntArray

Parameters = TypeVar('Parameters', bound=TrackerParameters)

_KEPT_SENSORS = 1024


class Tracker(Estimator[Parameters, Result], Generic[Parameters, Result, State]):
    """An estimator that keeps one state for each target of the bearings it is given."""

    _default_pose: ClassVar[Pose | None]

    def __init__(self, parameters: Parameters | None = None) -> None:
        self._table: TargetTable[State] = TargetTable(self._start)
        super().__init__(parameters)

    def reset(self) -> None:
        self._table = TargetTable(self._start)
        self._innovations.clear()
        self._configure()

    def _update(self, measurement: Measurement) -> Result | None:
        if not isinstance(measurement, BearingMeasurement):
            self.rejections['unexpected_measurement'] += 1
            return None
        if not is_usable(measurement):
            self.rejections['invalid_bearing'] += 1
            return None
        stamp, azimuth, elevation, azimuth_std, elevation_std, name, frame, pose = measurement
        sensor = self._sensor(frame, pose)
        if isinstance(sensor, str):
            self.rejections[sensor] += 1
            return None
        stamp, table = int(stamp), self._table
        table.advance(stamp)
        target = table.enter(name, stamp)
        if target is None:
            self.rejections['too_many_targets'] += 1
            return None
        table.mark_heard(name, table.now)
        angles = float(azimuth), float(elevation), float(azimuth_std), float(elevation_std)
        sight = sight_of(sensor, angles, self._parameters.bearing_std)
        time = (stamp - target.origin) * 1e-9
        distance, dof, log_likelihood, outlier = self._correct(
            target.state, stamp, time, frame, sensor, sight
        )
        if outlier:
            self.rejections['outlier'] += 1
        self._innovations.append(
            Innovation(stamp, frame, distance, dof, log_likelihood, 'outlier' if outlier else '')
        )
        return self._estimate(target.state, stamp, time, name)

    def forecast(self, stamp: int) -> list[Result]:
        return [
            self._estimate(target.state, stamp, (stamp - target.origin) * 1e-9, name)
            for name, target in self._table.alive_at(stamp)
        ]

    def _targets(self) -> list[str]:
        """Return the tracked names, oldest first."""
        return list(self._table.by_age)

    def _configure(self) -> None:
        self._sensors: dict[tuple[str, Pose | None], Sensor | str] = {}
        self._table.configure(self._parameters.max_targets, self._parameters.target_expiry)

    def _sensor(self, frame: str, pose: Pose | None) -> Sensor | str:
        sensor = self._sensors.get((frame, pose))
        if sensor is None:
            if len(self._sensors) >= _KEPT_SENSORS:
                self._sensors.clear()
            sensor = mount(self._parameters.anchors.get(frame), pose, self._default_pose)
            self._sensors[frame, pose] = sensor
        return sensor

    @abstractmethod
    def _start(self) -> State:
        """Return the state of a target of which nothing is known."""

    @abstractmethod
    def _correct(
        self, state: State, stamp: int, time: float, frame: str, sensor: Sensor, sight: Sight
    ) -> Verdict:
        """Take one sight into a state. `time` is the stamp in seconds on the state's own clock."""

    @abstractmethod
    def _estimate(self, state: State, stamp: int, time: float, name: str) -> Result:
        """Return what a state says of this time, earlier or later than its own."""

    @abstractmethod
    def _suits_bulk(self, columns: Columns) -> bool:
        """Say whether `_correct_all` can take these bearings."""

    @abstractmethod
    def _correct_all(
        self, state: State, times: Array, columns: Columns, sensors: Array
    ) -> tuple[dict[str, Any], Array]:
        """Take in one target's bearings. Return its estimates' columns, and a verdict a row."""

    @classmethod
    def _pack(cls, measurements: Iterable[Measurement]) -> Batch:
        return Batch(measurements)

    def _run(self, packed: Batch) -> Track:
        track = self._run_in_bulk(packed) if COMPILED else None
        return track or super()._run(packed.measurements)

    def _run_in_bulk(self, batch: Batch) -> Track | None:
        """Return what `update` would give, or None, with nothing changed, if it takes `update`."""
        columns = batch.columns
        if columns is None:
            return None
        rejections = Counter(invalid_bearing=len(batch.measurements) - len(columns.stamps))
        sensors = np.full((len(columns.source_names), 13), np.nan)
        for index, count in enumerate(np.bincount(columns.sources).tolist()):
            sensor = self._sensor(*columns.source_names[index])
            if isinstance(sensor, str):
                rejections[sensor] += count
            else:
                sensors[index] = np.hstack(sensor)
        if np.isnan(sensors).any():
            columns = columns.where(~np.isnan(sensors[columns.sources, 0]))
        if not len(columns.stamps) or not self._suits_bulk(columns):
            return None
        groups = rows_by_target(columns)
        clock = self._steady_clock(columns, groups)
        if clock is None:
            return None
        estimates, verdicts = self._correct_groups(columns, groups, sensors)
        for name in sorted(groups, key=lambda name: groups[name][-1]):
            self._table.mark_heard(name, int(clock[groups[name][-1]]))
        self._table.advance(int(clock[-1]))
        outliers = verdicts[:, 3].astype(np.intp)
        rejections['outlier'] = int(outliers.sum())
        self.rejections.update(+rejections)
        self._innovations.clear()
        frames = np.array([frame for frame, _ in columns.source_names], dtype=object)
        names = np.array(columns.target_names, dtype=object)
        innovations = {
            'stamp': columns.stamps.copy(),
            'source': frames[columns.sources],
            'distance': verdicts[:, 0],
            'dof': verdicts[:, 1].astype(int),
            'log_likelihood': verdicts[:, 2],
            'rejection': np.array(['', 'outlier'], dtype=object)[outliers],
        }
        labels = {'stamp': columns.stamps.copy(), 'target': names[columns.targets]}
        return Track(labels | estimates, innovations)

    def _steady_clock(self, columns: Columns, groups: dict[str, IntArray]) -> IntArray | None:
        """Return the table's clock at each row; None if a target would be refused or restarted."""
        table = self._table
        known = [table.by_age[name] for name in groups if name in table.by_age]
        if len(table.by_age) + len(groups) - len(known) > table.limit:
            return None
        if table.now >= 2**62 or any(abs(target.origin) >= 2**62 for target in known):
            return None
        clock: IntArray = np.maximum(np.maximum.accumulate(columns.stamps), table.now)
        for name, rows in groups.items():
            heard = table.by_age[name].heard if name in table.by_age else clock[rows[0]]
            if np.diff(clock[rows], prepend=heard).max() > table.expiry:
                return None
        return clock

    def _correct_groups(
        self, columns: Columns, groups: dict[str, IntArray], sensors: Array
    ) -> tuple[dict[str, Any], Array]:
        parts = []
        for name, rows in groups.items():
            own = columns if len(groups) == 1 else columns.where(rows)
            target = self._table.enter(name, int(own.stamps[0]))
            assert target is not None  # _steady_clock has seen that there is room.
            times = (own.stamps - target.origin) * 1e-9
            parts.append(self._correct_all(target.state, times, own, sensors))
        if len(parts) == 1:
            return parts[0]
        order = np.argsort(np.concatenate(list(groups.values())))
        estimates = {
            field: np.concatenate([part[field] for part, _ in parts])[order]
            for field in parts[0][0]
        }
        return estimates, np.concatenate([verdicts for _, verdicts in parts])[order]
