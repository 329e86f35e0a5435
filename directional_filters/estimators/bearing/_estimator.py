"""The bearing estimator: its targets, the robot's turning, and the choice of update."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from directional_filters.estimators._batch import Columns
from directional_filters.estimators._estimates import BearingEstimate
from directional_filters.estimators._measurements import (
    BearingMeasurement,
    ImuMeasurement,
    Measurement,
    Pose,
)
from directional_filters.estimators._robust import Record, Verdict
from directional_filters.estimators._sights import Sensor, Sight, blend
from directional_filters.estimators._tracker import Tracker
from directional_filters.estimators.bearing._parameters import BearingParameters
from directional_filters.estimators.bearing._state import Model, turned_sight
from directional_filters.estimators.bearing._step import (
    State,
    blank,
    is_plain,
    report,
    step,
    step_all,
    weigh,
)
from directional_filters.estimators.bearing._turning import Turning
from directional_filters.numerics._quaternion import conjugate, rotate
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._types import Array

_KEPT_RECORDS = 32


@dataclass(slots=True)
class _Track:
    state: State
    frame: str | None = None
    others: dict[str, tuple[Record, float]] = field(default_factory=dict)

    def listen_to(self, frame: str) -> None:
        """Put this sensor's record into the state, and keep the last one's for its next turn."""
        if self.frame is not None and frame != self.frame:
            state = self.state
            record, heard = self.others.pop(frame, (Record(1.0, 0.0, 0.0), state.now))
            if len(self.others) >= _KEPT_RECORDS:
                del self.others[next(iter(self.others))]
            self.others[self.frame] = state.record, state.heard
            self.state = state._replace(record=record, heard=heard)
        self.frame = frame


class BearingEstimator(Tracker[BearingParameters, BearingEstimate, _Track]):
    """Tracks each target's direction from bearings of one or more sensors on one body.

    With gyro samples, the states are kept in axes that do not turn with the body.
    """

    _parameters_type = BearingParameters
    _estimate_type = BearingEstimate
    _default_pose = Pose()

    def reset(self) -> None:
        super().reset()
        self._turning = Turning()

    def _update(self, measurement: Measurement) -> BearingEstimate | None:
        if not isinstance(measurement, ImuMeasurement):
            return super()._update(measurement)
        reason = self._turning.add(measurement)
        if reason:
            self.rejections[reason] += 1
        return None

    def _configure(self) -> None:
        super()._configure()
        self._model = Model._make(getattr(self._parameters, name) for name in Model._fields)

    def _start(self) -> _Track:
        return _Track(blank((1.0, 0.0, 0.0), 0.0, self._model))

    def _correct(
        self, state: _Track, stamp: int, time: float, frame: str, sensor: Sensor, sight: Sight
    ) -> Verdict:
        state.listen_to(frame)
        if self._turning:
            sight = turned_sight(sight, self._turning.at(stamp), 0.0)
        if is_plain(sight) and not self._parameters.axial:
            state.state, verdict = step(state.state, time, sight, self._model)
        else:
            state.state, verdict = self._step_by_filter(state.state, time, sight)
        return verdict

    def _step_by_filter(self, state: State, time: float, sight: Sight) -> tuple[State, Verdict]:
        from directional_filters.estimators.bearing._updates import axial_product, progressive

        axial = self._parameters.axial
        if axial:
            state, sight, miss, verdict = self._weigh_axis(state, time, sight)
        else:
            state, sight, miss, verdict = weigh(state, time, sight, self._model)
        if verdict.outlier:
            return state, verdict
        if axial and is_plain(sight):
            belief = axial_product(state.belief, sight.direction, 1.0 / miss.first_variance)
        else:
            belief = progressive(state.belief, sight, miss, axial)
        return state._replace(belief=belief), verdict

    def _weigh_axis(
        self, state: State, time: float, sight: Sight
    ) -> tuple[State, Sight, Any, Verdict]:
        """Weigh the end of a measured axis that is nearer the track; its density is of both."""
        far = sight._replace(
            direction=blend(-1.0, sight.direction, 0.0, sight.direction),
            east=blend(-1.0, sight.east, 0.0, sight.east),
        )
        if state.hits and dot(sight.direction, state.belief.direction) < 0.0:
            sight, far = far, sight
        other = weigh(state, time, far, self._model)[3].log_likelihood
        state, sight, miss, verdict = weigh(state, time, sight, self._model)
        both = float(np.logaddexp(verdict.log_likelihood, other)) - math.log(2.0)
        return state, sight, miss, verdict._replace(log_likelihood=both)

    def _estimate(self, state: _Track, stamp: int, time: float, name: str) -> BearingEstimate:
        direction, kappa, cone = report(state.state, time, self._model)
        if self._turning:
            direction = rotate(conjugate(self._turning.at(stamp)), direction)
        if self._parameters.axial:
            return BearingEstimate(stamp, name, direction, kappa, min(cone, 0.5 * math.pi), True)
        return BearingEstimate(stamp, name, direction, kappa, cone)

    def _suits_bulk(self, columns: Columns) -> bool:
        _, elevation, azimuth_std, elevation_std = columns.angles.T
        plain = np.array_equal(azimuth_std, elevation_std) and not np.isnan(elevation).any()
        one_sensor = len({frame for frame, _ in columns.source_names}) == 1
        return plain and one_sensor and not (self._turning or self._parameters.axial)

    def _correct_all(
        self, state: _Track, times: Array, columns: Columns, sensors: Array
    ) -> tuple[dict[str, Any], Array]:
        state.listen_to(columns.source_names[0][0])
        state.state, rows, verdicts = step_all(
            state.state, times, columns.angles, columns.sources, sensors, self._model
        )
        estimates = {'direction': rows[:, :3], 'kappa': rows[:, 3], 'cone95': rows[:, 4]}
        return estimates | {'axial': np.zeros(len(rows), dtype=bool)}, verdicts

    def _warm_up(self) -> None:
        scratch = BearingEstimator(BearingParameters(axial=self._parameters.axial))
        for stamp, elevation in enumerate([0.0, 0.0, math.nan, math.nan]):
            scratch.update(ImuMeasurement(stamp, (0.0, 0.0, 0.1)))
            scratch.update(BearingMeasurement(stamp, 0.0, elevation))
        scratch.update(BearingMeasurement(10**11, 0.0))
        _ = scratch.forecast(10**11)[0].covariance
