"""The position estimator."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from directional_filters.estimators._estimates import PositionEstimate
from directional_filters.estimators._measurements import BearingMeasurement
from directional_filters.estimators._parameters import Anchor
from directional_filters.estimators.core._bearings import OBSERVATION, Rows
from directional_filters.estimators.core._records import Storage, filled, many
from directional_filters.estimators.core._sensors import THRESHOLDS as SHARED
from directional_filters.estimators.core._sensors import Sensor
from directional_filters.estimators.core._tracker import Tracker
from directional_filters.estimators.position._output import OUTPUT, forecast, smooth_outputs
from directional_filters.estimators.position._parameters import PositionParameters
from directional_filters.estimators.position._state import SIZE, THRESHOLDS, Settings
from directional_filters.estimators.position._step import run_filter
from directional_filters.estimators.position._target import Target
from directional_filters.numerics._smoothing import empty_history

if TYPE_CHECKING:
    from directional_filters.estimators.position._particles import Cloud

_NO_HISTORY = tuple(empty_history(0, SIZE))


class _Track:
    """One target's records."""

    def __init__(self, seed: int) -> None:
        self.target, self.sensors = Storage(Target), many(Sensor, SHARED.most_sensors)
        self.newest = np.zeros(SHARED.most_sensors, OBSERVATION)
        self.cloud: Cloud | None = None
        self.rng = np.random.default_rng(seed)


class PositionEstimator(Tracker[PositionParameters, PositionEstimate, _Track]):
    """Tracks each target's position and velocity from bearings of sensors with known poses."""

    _parameters_type = PositionParameters
    _estimate_type = PositionEstimate
    _needs_pose = True
    _output = OUTPUT

    def _configure(self) -> None:
        super()._configure()
        parameters = self._parameters
        derived = {
            'target_height': parameters.target_height or 0.0,
            'knows_height': parameters.target_height is not None,
            'fixed': parameters.target_motion == 'fixed',
            'unscented': parameters.method == 'ukf',
        }
        if derived['knows_height']:
            derived['height_spread'] = parameters.height_spread / THRESHOLDS.height_tolerance
        self._settings = filled(Settings, vars(parameters) | derived)

    def _expiry(self) -> float:
        return math.inf if self._parameters.target_motion == 'fixed' else super()._expiry()

    def _start(self) -> _Track:
        return _Track(self._parameters.seed)

    def _filter(self, state: _Track, observations: Rows, outputs: Rows, outcomes: Rows) -> None:
        if self._parameters.method != 'particle':
            state.cloud = None
            self._run_kalman(state, observations, outputs, outcomes, _NO_HISTORY)
            return
        from directional_filters.estimators.position._particles import step_cloud

        target, settings, count = state.target, self._settings, self._parameters.particles
        for row, observation in enumerate(observations):
            time, one = float(observation['time']), slice(row, row + 1)
            elapsed = time - target.fields.clock.time
            self._run_kalman(state, observations[one], outputs[one], outcomes[one], _NO_HISTORY)
            used = None if outcomes[row]['outlier'] else observation
            state.cloud = step_cloud(
                state.cloud, target, state.sensors, used, elapsed, settings, count, state.rng
            )
            self._forecast(state, time, outputs[one])

    def _filter_and_smooth(
        self, state: _Track, observations: Rows, outputs: Rows, outcomes: Rows
    ) -> None:
        history, state.cloud = empty_history(len(observations), SIZE), None
        self._run_kalman(state, observations, outputs, outcomes, tuple(history))
        smooth_outputs(outputs, history, self._settings.fields.fixed)

    def _run_kalman(
        self, state: _Track, observations: Rows, outputs: Rows, outcomes: Rows, history: Any
    ) -> None:
        target, sensors, settings = state.target.raw, state.sensors, self._settings.raw
        run_filter(
            target, sensors, state.newest, observations, settings, outputs, outcomes, history
        )

    def _forecast(self, state: _Track, time: float, outputs: Rows) -> None:
        forecast(state.target.raw, state.sensors, time, self._settings.raw, outputs)

    def _estimate(self, stamp: int, name: str, output: dict[str, Any]) -> PositionEstimate:
        mean, covariance = output['mean'].copy(), output['covariance'].copy()
        count = output['anchor_count'].item()
        return PositionEstimate(stamp, name, mean[:3], mean[3:], covariance, count)

    def _columns(self, outputs: Rows) -> dict[str, Any]:
        columns = {'position': outputs['mean'][:, :3], 'velocity': outputs['mean'][:, 3:]}
        return columns | {name: outputs[name] for name in ('covariance', 'anchor_count')}

    def _warm_up(self) -> None:
        # `method` may change live, and the particle filter reaches the others' kernels too.
        anchors = {'right': Anchor(position=(0, -1, 0)), 'left': Anchor(position=(0, 1, 0))}
        scratch = PositionEstimator(
            PositionParameters(method='particle', particles=100, anchors=anchors)
        )
        for stamp in 0, 1, 2, 4, 3:
            scratch.update(BearingMeasurement(stamp, 0.8, 0.0, frame='right'))
            scratch.update(BearingMeasurement(stamp, -0.8, 0.0, frame='left'))
        scratch.forecast(5)
