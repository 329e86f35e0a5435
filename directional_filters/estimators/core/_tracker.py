"""What the bearing and the position estimator share: rows of bearings sorted into targets."""

from __future__ import annotations

import struct
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from directional_filters.estimators._estimates import Event, Innovation, Track, as_columns
from directional_filters.estimators._estimator import Estimator, Result
from directional_filters.estimators._measurements import BearingMeasurement, Measurement
from directional_filters.estimators.core._bearings import (
    FAULTS,
    OBSERVATION,
    ROW,
    Bearings,
    Rows,
    anchor_table,
    as_row,
    observe,
)
from directional_filters.estimators.core._capacity import most_targets
from directional_filters.estimators.core._sensors import Verdict
from directional_filters.estimators.core._targets import State, Target, TargetTable
from directional_filters.estimators.core._tracker_parameters import TrackerParameters
from directional_filters.numerics._jit import kernel

Parameters = TypeVar('Parameters', bound=TrackerParameters)

_ROW_BYTES = struct.Struct(f'{ROW.itemsize // 8}d')

EVENTS = ('', 'gap_restart', 'jump_restart')
NO_EVENT, GAP_RESTART, JUMP_RESTART = range(len(EVENTS))

OUTCOME = np.dtype(
    [
        ('distance', float),
        ('dof', int),
        ('log_likelihood', float),
        ('outlier', int),
        ('event', int),
    ]
)
"""What became of a bearing: its `Verdict`, and the index in `EVENTS` of what it caused."""


@kernel
def store_outcome(outcome: Any, verdict: Verdict, event: int) -> None:
    outcome['distance'], outcome['dof'] = verdict.distance, verdict.dof
    outcome['log_likelihood'], outcome['outlier'] = verdict.log_likelihood, verdict.outlier
    outcome['event'] = event


class _OneRow:
    """The arrays that every `update` uses again, since making them costs as much as filtering."""

    def __init__(self, output: Any) -> None:
        self.rows, self.observations = np.zeros(1, ROW), np.zeros(1, OBSERVATION)
        self.outputs, self.outcomes = np.zeros(1, output), np.zeros(1, OUTCOME)
        self.numbers: Any = self.rows.view(float)
        self.fault, self.time = self.observations['fault'], self.observations['time']
        self.output = {name: self.outputs[name][0, ...] for name in output.names}

    def __reduce__(self) -> tuple[Any, ...]:
        """Make a copy anew, so that its views are of its own arrays."""
        return _OneRow, (self.outputs.dtype,)


class Tracker(Estimator[Parameters, Result], Generic[Parameters, Result, State]):
    """An estimator that keeps one state for each target of the bearings it is given.

    A subclass filters one target's observations into rows of `_output`. `update` is one row.
    """

    _needs_pose: ClassVar[bool]
    _output: ClassVar[Any]

    def __init__(self, parameters: Parameters | None = None) -> None:
        self._table: TargetTable[State] = TargetTable(self._start, self._note)
        super().__init__(parameters)

    def reset(self) -> None:
        self._table = TargetTable(self._start, self._note)
        self._innovations.clear()
        self._configure()

    def forecast(self, stamp: int) -> list[Result]:
        estimates = []
        for name, target in self._table.alive_at(stamp):
            self._forecast(target.state, target.seconds(stamp), self._one.outputs)
            estimates.append(self._estimate(stamp, name, self._one.output))
        return estimates

    @abstractmethod
    def _start(self) -> State:
        """Return the state of a target of which nothing is known."""

    @abstractmethod
    def _filter(self, state: State, observations: Rows, outputs: Rows, outcomes: Rows) -> None:
        """Take in one target's observations, and fill in an output and an outcome for each."""

    @abstractmethod
    def _filter_and_smooth(
        self, state: State, observations: Rows, outputs: Rows, outcomes: Rows
    ) -> None:
        """Do the same, with outputs that use the later observations too."""

    @abstractmethod
    def _forecast(self, state: State, time: float, outputs: Rows) -> None:
        """Fill in the one output of a state at this time, earlier or later than its own."""

    @abstractmethod
    def _estimate(self, stamp: int, name: str, output: dict[str, Any]) -> Result:
        """Return an estimate with copies of one output's fields."""

    @abstractmethod
    def _columns(self, outputs: Rows) -> dict[str, Any]:
        """Return outputs as the columns of estimates, but for stamp and target."""

    def _take_other(self, measurement: Measurement) -> None:
        """Take in a measurement that is no bearing."""
        self.rejections['unexpected_measurement'] += 1

    def _configure(self) -> None:
        parameters = self._parameters
        self._anchors, self._one = anchor_table(parameters.anchors), _OneRow(self._output)
        self._table.configure(most_targets(parameters), self._expiry(), parameters.max_delay)

    def _expiry(self) -> float:
        return self._parameters.target_expiry

    def _observe(self, rows: Rows) -> tuple[Rows, list[int]]:
        """Return the rows' observations, and each one's index in `FAULTS`."""
        observations = np.zeros(len(rows), OBSERVATION)
        self._observe_into(rows, observations)
        return observations, observations['fault'].tolist()

    def _observe_into(self, rows: Rows, observations: Rows) -> None:
        observe(rows, self._anchors, self._parameters.bearing_std, self._needs_pose, observations)

    def _observe_one(self, measurement: BearingMeasurement) -> None:
        """Fill in the observation of `_one`."""
        numbers = as_row(measurement)
        try:
            _ROW_BYTES.pack_into(self._one.numbers, 0, *numbers)
        except struct.error:  # numpy is several times slower, but converts more, as `run` does.
            self._one.numbers[:] = numbers
        self._observe_into(self._one.rows, self._one.observations)

    def _update(self, measurement: Measurement) -> Result | None:
        if not isinstance(measurement, BearingMeasurement):
            self._take_other(measurement)
            return None
        stamp, name, one = measurement.stamp, measurement.target, self._one
        self._observe_one(measurement)
        target = FAULTS[one.fault.item()] or self._table.admit(name, stamp)
        if isinstance(target, str):
            self.rejections[target] += 1
            return None
        one.time[0] = target.seconds(stamp)
        self._filter(target.state, one.observations, one.outputs, one.outcomes)
        distance, dof, log_likelihood, outlier, event = one.outcomes.item()
        rejection = 'outlier' if outlier else ''
        if rejection:
            self.rejections[rejection] += 1
        if event:
            self._note(stamp, EVENTS[event], name)
        self._innovations.append(
            Innovation(stamp, measurement.frame, distance, dof, log_likelihood, rejection)
        )
        return self._estimate(stamp, name, one.output)

    @classmethod
    def _pack(cls, measurements: Iterable[Measurement]) -> Bearings:
        return Bearings.from_measurements(measurements)

    def _smooth(self, packed: Bearings) -> Track:
        return self._run(packed, smooth=True)

    def _run(self, packed: Bearings, smooth: bool = False) -> Track:
        for _, measurement in packed.others:
            self._take_other(measurement)
        return self._track(packed, *self._observe(packed.rows), smooth)[0]

    def _track(
        self, packed: Bearings, observations: Rows, faults: list[int], smooth: bool
    ) -> tuple[Track, Any]:
        """Return the track of these observations, and which rows gave an estimate."""
        self._innovations.clear()
        self._events.clear()
        groups = self._sort_into_targets(packed, observations, faults)
        if smooth:  # With the whole recording at hand, no bearing need be late.
            times = observations['time'].tolist()
            for rows in groups.values():
                rows.sort(key=times.__getitem__)
        order = np.fromiter(chain.from_iterable(groups.values()), np.intp)
        outputs, outcomes = np.zeros(len(order), self._output), np.zeros(len(order), OUTCOME)
        take, end = self._filter_and_smooth if smooth else self._filter, 0
        for target, rows in groups.items():
            own, end = slice(end, end + len(rows)), end + len(rows)
            take(target.state, observations.take(order[own]), outputs[own], outcomes[own])
        back = np.argsort(order, kind='stable')
        kept, outcomes = order[back], outcomes.take(back)
        columns = {name: column[back] for name, column in self._columns(outputs).items()}

        stamps = np.array(packed.stamps, np.int64)[kept]
        names, frames = (np.array(text, object)[kept] for text in (packed.targets, packed.frames))
        if outcomes['outlier'].any():
            self.rejections['outlier'] += int(outcomes['outlier'].sum())
        events = self._take_events()
        for row in np.flatnonzero(outcomes['event']):
            self._note(int(stamps[row]), EVENTS[outcomes['event'][row]], names[row])
            events += self._take_events()
        innovations = {
            name: outcomes[name].copy() for name in ('distance', 'dof', 'log_likelihood')
        }
        rejections = np.array(['', 'outlier'], object)[outcomes['outlier']]
        track = Track(
            {'stamp': stamps, 'target': names, **columns},
            {'stamp': stamps.copy(), 'source': frames, **innovations, 'rejection': rejections},
            as_columns(sorted(events), Event),
        )
        return track, kept

    def _sort_into_targets(
        self, packed: Bearings, observations: Rows, faults: list[int]
    ) -> dict[Target[State], list[int]]:
        """Return each target's rows, and give the observations their times."""
        rows, times, admit = defaultdict(list), [0.0] * len(faults), self._table.admit
        for row, (stamp, name, fault) in enumerate(zip(packed.stamps, packed.targets, faults)):
            target = FAULTS[fault] or admit(name, stamp)
            if isinstance(target, str):
                self.rejections[target] += 1
            else:
                rows[target].append(row)
                times[row] = target.seconds(stamp)
        observations['time'] = times
        return rows
