"""The orientation estimator's Python side: it feeds the kernels and wraps what they return."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import (
    Event,
    Innovation,
    OrientationEstimate,
    Track,
    as_columns,
)
from directional_filters.estimators._estimator import Estimator
from directional_filters.estimators._measurements import ImuMeasurement, Measurement
from directional_filters.estimators.core._records import Storage
from directional_filters.estimators.orientation._batch import (
    Results,
    empty_results,
    take_all,
    trimmed,
)
from directional_filters.estimators.orientation._estimates import Columns, Step
from directional_filters.estimators.orientation._layout import GIVES_ESTIMATE, STATE
from directional_filters.estimators.orientation._log import EVENTS, REASONS, SOURCES
from directional_filters.estimators.orientation._parameters import OrientationParameters
from directional_filters.estimators.orientation._rows import Table, as_row, as_table
from directional_filters.estimators.orientation._settings import configure
from directional_filters.estimators.orientation._smoother import smoothed, states_in_use
from directional_filters.estimators.orientation._state import State
from directional_filters.estimators.orientation._steps import look_ahead, take
from directional_filters.numerics._jit import COMPILED
from directional_filters.numerics._smoothing import History, empty_history
from directional_filters.numerics._types import Array, BoolArray, IntArray

if TYPE_CHECKING:
    from directional_filters.estimators.orientation._plain import PlainFilter

_BIAS, _OFFSET = STATE.indices('gyro_bias'), STATE.indices('offset')
_BIAS_RANGE = slice(int(_BIAS[0]), int(_BIAS[-1]) + 1)
_NO_STATES = np.zeros(0, dtype=np.int64)


def _step_of(state: State) -> Step:
    return Step(np.array(state.output.spread), state.belief.mean[_BIAS])


def _gives_estimate(table: Table) -> BoolArray:
    return table.rows[:, 0].astype(np.int64) & GIVES_ESTIMATE != 0


class OrientationEstimator(Estimator[OrientationParameters, OrientationEstimate]):
    """Estimates the rotation from body axes into east-north-up, as a Bingham distribution.

    The gyro predicts. The IMU's own quaternion corrects, or else gravity, odometry and the
    magnetic field, and so does any other attitude. Every ImuMeasurement and AttitudeMeasurement
    yields an estimate.
    """

    _parameters_type = OrientationParameters
    _estimate_type = OrientationEstimate

    def __init__(self, parameters: OrientationParameters | None = None) -> None:
        self._storage = Storage(State)
        self._plain: PlainFilter | None = None
        super().__init__(parameters)

    def reset(self) -> None:
        self._storage = Storage(State)
        self._origin: int | None = None
        self._step: Step | None = None
        self._plain = None
        self._configure()

    @property
    def at_rest(self) -> bool:
        """Whether gyro and accelerometer have been steady for long enough to mean rest."""
        state = self._storage.fields
        return bool(state.rest.steady_for >= state.settings.rest_time)

    @property
    def gyro_bias_covariance(self) -> Array:
        """The (3, 3) covariance of the estimated gyro bias."""
        return self._storage.fields.belief.covariance[_BIAS_RANGE, _BIAS_RANGE].copy()

    @property
    def hard_iron(self) -> Array:
        """The estimated offset of the magnetic field, in its measurements' unit and axes."""
        state = self._storage.fields
        return state.belief.mean[_OFFSET] * state.compass.unit

    def _configure(self) -> None:
        configure(self._storage.fields.settings, self._parameters)
        if self._parameters.method != 'plain':
            self._plain = None
        elif self._plain is None:
            from directional_filters.estimators.orientation import _plain

            self._plain = _plain.PlainFilter(self.rejections)

    def _update(self, measurement: Measurement) -> OrientationEstimate | None:
        row, stamp = as_row(measurement), measurement.stamp
        if self._origin is None:
            self._origin = stamp
        time, gives_estimate = (stamp - self._origin) * 1e-9, int(row[0]) & GIVES_ESTIMATE
        if self._plain is not None:
            self._innovations += self._plain.take(stamp, time, np.array(row), self._parameters)
            return self._plain.estimate(stamp) if gives_estimate else None
        values: Any = np.array(row, dtype=float) if COMPILED else row
        orientation, has_news = take(self._storage.raw, time, values)
        if has_news:
            self._read_log(stamp)
        if not gives_estimate:
            return None
        self._step = self._step or _step_of(self._storage.fields)
        return self._step.estimate(stamp, orientation)

    def forecast(self, stamp: int) -> list[OrientationEstimate]:
        if self._origin is None:
            return []
        time = float(stamp - self._origin) * 1e-9
        if self._plain is not None:
            return [self._plain.forecast(stamp, time, self._parameters)]
        if not self._storage.fields.clock.is_started:
            return []
        spare = copy.deepcopy(self._storage)
        orientation = look_ahead(spare.raw, time)
        return [_step_of(spare.fields).estimate(stamp, orientation)]

    def _read_log(self, stamp: int) -> None:
        state = self._storage.fields
        log = state.log
        if state.belief.is_new_step:
            self._step = None
        rows = log.innovations[: log.innovation_count].tolist()
        for source, distance, dof, likelihood, reason in rows:
            name, rejection = SOURCES[int(source)], REASONS[int(reason)]
            self._innovations.append(
                Innovation(stamp, name, distance, int(dof), likelihood, rejection)
            )
        if log.events:
            self._note_events(stamp, log.events)
        log.innovation_count = log.events = 0
        if log.has_rejections:
            self.rejections.update({key: int(n) for key, n in zip(REASONS, log.rejections) if n})
            log.rejections[:], log.has_rejections = 0.0, False

    def _note_events(self, stamp: int, bits: int) -> None:
        for bit, name in enumerate(EVENTS):
            if bits >> bit & 1:
                self._note(stamp, name)

    @classmethod
    def _pack(cls, measurements: Iterable[Measurement]) -> Table:
        return as_table(measurements)

    def _run(self, packed: Table) -> Track:
        if self._plain is None:
            return self._as_track(packed, self._take_all(packed, empty_history(0, 0), _NO_STATES))
        estimates, innovations = [], []
        for stamp, time, row in zip(packed.stamps.tolist(), self._times(packed), packed.rows):
            innovations += self._plain.take(stamp, time, row, self._parameters)
            if int(row[0]) & GIVES_ESTIMATE:
                estimates.append(self._plain.estimate(stamp))
        return Track(
            as_columns(estimates, OrientationEstimate), as_columns(innovations, Innovation)
        )

    def _smooth(self, packed: Table) -> Track:
        if self._plain is not None:
            raise InputError('method plain has no smoother. Leave out either of the two.')
        times, before = self._times(packed), copy.deepcopy(self._storage)
        if not len(times):
            return self._run(packed)
        # Most steps come once a period. If there are more, the run is repeated with room for all.
        room = (
            int(np.diff(times).clip(0.0, 0.1).sum() / self._storage.fields.settings.period) + 100
        )
        kept = states_in_use(packed, self._storage.fields.settings)
        while True:
            history = empty_history(room, len(kept))
            results = self._take_all(packed, history, kept)
            if len(results.spreads) <= room:
                break
            room, self._storage = len(results.spreads), copy.deepcopy(before)
        estimate_times, settings = times[_gives_estimate(packed)], self._storage.fields.settings
        return self._as_track(packed, smoothed(results, history, times, estimate_times, settings))

    def _times(self, packed: Table) -> Array:
        if self._origin is None and len(packed.stamps):
            self._origin = int(packed.stamps[0])
        return (packed.stamps - (self._origin or 0)) * 1e-9

    def _take_all(self, packed: Table, history: History, kept: IntArray) -> Results:
        times: Any = self._times(packed)
        rows: Any = packed.rows
        if not COMPILED:  # Plain floats are several times faster than an array's items.
            times, rows = times.tolist(), rows.tolist()
        results = empty_results(len(rows), len(history.successors), kept)
        return trimmed(results, *take_all(self._storage.raw, times, rows, results, history))

    def _as_track(self, packed: Table, results: Results) -> Track:
        stamps = packed.stamps
        self._step = None
        self._innovations.clear()
        self._events.clear()
        self._read_log(0)
        events: list[Event] = []
        for row in np.flatnonzero(results.events):
            self._note_events(int(stamps[row]), int(results.events[row]))
            events += self._take_events()
        row, source, distance, dof, likelihood, reason = results.innovations.T.copy()
        innovations = {
            'stamp': stamps[row.astype(int)],
            'source': np.array(SOURCES, dtype=object)[source.astype(int)],
            'distance': distance,
            'dof': dof.astype(int),
            'log_likelihood': likelihood,
            'rejection': np.array(REASONS, dtype=object)[reason.astype(int)],
        }
        return Track(
            Columns(stamps[_gives_estimate(packed)], results),
            innovations,
            as_columns(events, Event),
        )

    def _warm_up(self) -> None:
        spare = OrientationEstimator._for_pipeline(self._parameters)
        # With nothing measured the belief is wide, so that path is compiled too.
        spare.update(ImuMeasurement(0))
        spare.forecast(1)
