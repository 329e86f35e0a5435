"""The bearing estimator."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import BearingEstimate, Track
from directional_filters.estimators._measurements import (
    BearingMeasurement,
    ImuMeasurement,
    Measurement,
)
from directional_filters.estimators.bearing._output import OUTPUT, smooth_outputs
from directional_filters.estimators.bearing._parameters import BearingParameters
from directional_filters.estimators.bearing._state import SIZE, Settings
from directional_filters.estimators.bearing._statement import Statement
from directional_filters.estimators.bearing._step import Target, forecast, run_filter
from directional_filters.estimators.bearing._turning import Turning, turn_observations
from directional_filters.estimators.bearing._unnamed import UnnamedSources
from directional_filters.estimators.core._bearings import Bearings, Rows
from directional_filters.estimators.core._records import Storage, filled, many
from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.core._sensors import Sensor
from directional_filters.estimators.core._tracker import Tracker
from directional_filters.numerics._quaternion import conjugate, conjugate_all, rotate, rotate_all
from directional_filters.numerics._smoothing import History, empty_history
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import scaled, vector_at

if TYPE_CHECKING:
    from directional_filters.estimators.bearing._plain import PlainTrack

_MODES = 'method', 'planar', 'association'
_NO_HISTORY = empty_history(0, SIZE)


class _Track:
    """One target's records, or with `method:=plain` the library's filter."""

    def __init__(self, plain: PlainTrack | None) -> None:
        self.target, self.sensors = Storage(Target), many(Sensor, SHARED.most_sensors)
        self.plain = plain


class BearingEstimator(Tracker[BearingParameters, BearingEstimate, _Track]):
    """Tracks each target's direction from bearings of one or more sensors on one body.

    With gyro samples, the states are kept in axes that do not turn with the body.
    With `association='direction'`, `update` takes a `DetectionFrame` and returns a `TrackSet`.
    Single bearings of one stamp then count as a frame, once a bearing of another stamp follows.
    """

    _parameters_type = BearingParameters
    _estimate_type = BearingEstimate
    _needs_pose = False
    _output = OUTPUT

    def __init__(self, parameters: BearingParameters | None = None) -> None:
        self._statement = Statement()
        self._unnamed: UnnamedSources | None = None
        super().__init__(parameters)

    def reset(self) -> None:
        self._turning, self._statement, self._unnamed = Turning(), Statement(), None
        super().reset()

    def forecast(self, stamp: int) -> list[BearingEstimate]:
        if self._unnamed:
            return list(self._unnamed.forecast(stamp).tracks)
        return super().forecast(stamp)

    def _configure(self) -> None:
        super()._configure()
        parameters, statement = self._parameters, self._statement
        statement.planar, statement.axial = parameters.planar, parameters.axial
        self._settings = filled(Settings, vars(parameters))
        if parameters.association == 'name':
            self._unnamed = None
        else:
            self._unnamed = self._unnamed or UnnamedSources(self)
            self._unnamed.tracker.configure(parameters)

    def _update(self, measurement: Measurement) -> Any:
        return self._unnamed.update(measurement) if self._unnamed else super()._update(measurement)

    def _observe_into(self, rows: Rows, observations: Rows) -> None:
        if self._parameters.planar:
            rows = rows.copy()
            rows['elevation'] = math.nan
        super()._observe_into(rows, observations)
        if self._parameters.planar and self._statement.first_pole is None:
            poles = observations['pole'][observations['fault'] == 0]
            self._statement.first_pole = tuple(poles[0].tolist()) if len(poles) else None

    def _start(self) -> _Track:
        if self._parameters.method != 'plain':
            return _Track(None)
        from directional_filters.estimators.bearing._plain import PlainTrack

        return _Track(PlainTrack())

    def _take_other(self, measurement: Measurement) -> None:
        if not isinstance(measurement, ImuMeasurement):
            super()._take_other(measurement)
            return
        gyro, pole = measurement.gyro, self._statement.pole
        if self._parameters.planar and gyro is not None:
            # No bearing would correct a drift out of the plane, so only the turn within it counts.
            measurement = measurement._replace(gyro=scaled(pole, dot(pole, vector_at(gyro, 0))))
        if reason := self._turning.add(measurement):
            self.rejections[reason] += 1

    def _observe_one(self, measurement: BearingMeasurement) -> None:
        super()._observe_one(measurement)
        if self._turning:
            turns = np.array([self._turning.at(measurement.stamp)])
            turn_observations(self._one.observations, turns)

    def _run(self, packed: Bearings, smooth: bool = False) -> Track:
        if self._unnamed:
            return self._unnamed.run(packed, smooth)
        if not (packed.others or self._turning):
            return super()._run(packed, smooth)
        observations, faults = self._observe(packed.rows)
        # Each bearing is turned by what the gyro had shown when it came, as in `update`.
        turns: list[Any] = []
        for row, measurement in packed.others:
            turns += map(self._turning.at, packed.stamps[len(turns) : row])
            self._take_other(measurement)
        turns += map(self._turning.at, packed.stamps[len(turns) :])
        rotations = np.array(turns).reshape(-1, 4)
        turn_observations(observations, rotations)
        track, kept = self._track(packed, observations, faults, smooth)
        directions = track.estimates['direction']
        directions[:] = rotate_all(conjugate_all(rotations[kept]), directions)
        return track

    def _filter(
        self,
        state: _Track,
        observations: Rows,
        outputs: Rows,
        outcomes: Rows,
        history: History = _NO_HISTORY,
    ) -> None:
        if self._parameters.planar:
            outputs['pole'] = self._statement.pole
        if state.plain is None:
            records = state.target.raw, state.sensors
            run_filter(*records, observations, self._settings.raw, outputs, outcomes, history)
            return
        for row, observation in enumerate(observations):
            outcomes[row] = state.plain.take(observation, self._parameters)
            state.plain.publish(float(observation['time']), self._parameters, outputs[row])

    def _smooth(self, packed: Bearings) -> Track:
        if self._parameters.method == 'plain':
            raise InputError('method plain has no smoother. Leave out either of the two.')
        return super()._smooth(packed)

    def _filter_and_smooth(
        self, state: _Track, observations: Rows, outputs: Rows, outcomes: Rows
    ) -> None:
        history = empty_history(len(observations), SIZE)
        self._filter(state, observations, outputs, outcomes, history)
        smooth_outputs(outputs, history)

    def _forecast(self, state: _Track, time: float, outputs: Rows) -> None:
        outputs['pole'] = self._statement.pole
        if state.plain is None:
            forecast(state.target.raw, time, self._settings.raw, outputs)
        else:
            state.plain.publish(time, self._parameters, outputs[0])

    def _estimate(self, stamp: int, name: str, output: dict[str, Any]) -> BearingEstimate:
        direction = tuple(output['direction'].tolist())
        kappa, cone = output['kappa'].item(), output['cone95'].item()
        if self._turning:
            direction = rotate(conjugate(self._turning.at(stamp)), direction)
        return self._statement.estimate(stamp, name, direction, kappa, cone)

    def _from_row(self, columns: Mapping[str, Any], row: int) -> BearingEstimate:
        stamp, name, direction, kappa, cone, _ = super()._from_row(columns, row)
        return self._statement.estimate(stamp, name, direction, kappa, cone)

    def _columns(self, outputs: Rows) -> dict[str, Any]:
        return self._statement.columns(outputs['direction'], outputs['kappa'], outputs['cone95'])

    def _warm_up(self) -> None:
        modes = {name: getattr(self._parameters, name) for name in _MODES}
        scratch = BearingEstimator(BearingParameters(**modes))
        for stamp, elevation in enumerate([0.0, 0.0, math.nan]):
            scratch.update(ImuMeasurement(stamp, (0.0, 0.0, 0.1)))
            scratch.update(BearingMeasurement(stamp, 0.0, elevation))
        scratch.forecast(10**9)
        _ = scratch._statement.estimate(0, '', (1.0, 0.0, 0.0), 100.0, 0.25).covariance
