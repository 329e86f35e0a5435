"""`method:=plain`: the library's filter as its paper has it, with nothing added."""

from __future__ import annotations

import copy
import math
from collections import Counter

import numpy as np

from directional_filters.distributions import Bingham
from directional_filters.estimators._estimates import Innovation, OrientationEstimate
from directional_filters.estimators.core._records import Storage
from directional_filters.estimators.orientation import _layout as layout
from directional_filters.estimators.orientation._attitude import AttitudeSource, read_covariance
from directional_filters.estimators.orientation._parameters import OrientationParameters
from directional_filters.estimators.orientation._rows import orientation_in
from directional_filters.estimators.orientation._thresholds import Thresholds
from directional_filters.filters import BinghamFilter
from directional_filters.models.attitude import about_vertical, difference
from directional_filters.models.magnetometer import earth_field
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._jit import COMPILED
from directional_filters.numerics._quaternion import Quaternion
from directional_filters.numerics._sphere import unit_all
from directional_filters.numerics._types import Array
from directional_filters.numerics._vectors import UP, ZERO

_THRESHOLDS = Thresholds()


def _noise(mode: Quaternion, covariance: Array) -> Bingham:
    """Return the Bingham noise with this mode and this tangent covariance in body axes."""
    variances, directions = np.linalg.eigh(covariance)
    others = quaternion.multiply_all(mode, np.column_stack([np.zeros(3), directions.T]))
    concentrations = -2.0 / np.maximum(variances, layout.LEAST_VARIANCE)
    return Bingham(np.column_stack([*others, mode]), np.append(concentrations, 0.0))


class PlainFilter:
    """A `BinghamFilter`, which the gyro turns and each other reading updates exactly.

    There is no bias, no velocity, no gate and no lasting error: all errors count as white noise.
    """

    def __init__(self, rejections: Counter[str]) -> None:
        self._filter = BinghamFilter(Bingham(np.eye(4)[:, ::-1], np.zeros(4)))
        self._rejections = rejections
        self._time: float | None = None
        self._read_at = dict.fromkeys(('acceleration', 'field'), -math.inf)
        self._quaternion_until = -math.inf
        self._last = np.array(quaternion.IDENTITY)

    def take(
        self, stamp: int, time: float, row: Array, parameters: OrientationParameters
    ) -> list[Innovation]:
        flags, innovations = int(row[0]), []
        gyro, force, field = row[layout.GYRO_AT : layout.ORIENTATION_AT].reshape(3, 3)
        if flags & layout.GIVES_ESTIMATE:
            has_gyro = flags & layout.HAS_GYRO and self._is_sound(gyro, 'gyro', 0.0)
            if flags & layout.IMU or time - (self._time or 0.0) > _THRESHOLDS.shortest_gap:
                self._predict(time, gyro if has_gyro else None, parameters)
        if flags & layout.ATTITUDE or (
            flags & layout.HAS_QUATERNION and parameters.source != 'raw'
        ):
            innovations = self._update_by_attitude(stamp, time, row, parameters)
        if not flags & (layout.GIVES_ESTIMATE | layout.FIELD) or flags & layout.ODOMETRY:
            self._rejections['unexpected_measurement'] += 1
        if parameters.source == 'quaternion' or time < self._quaternion_until:
            return innovations
        if flags & layout.HAS_ACCELERATION and self._is_sound(force, 'acceleration', 1e-12):
            density = _THRESHOLDS.direction_std**2 * _THRESHOLDS.swing_time
            self._filter.update_direction(
                unit_all(force), self._span('acceleration', time) / density, UP
            )
        if flags & layout.FIELD and self._is_sound(field, 'field', 1e-200):
            # The dip is unknown, so it is taken to be as seen.
            x, y, z = quaternion.rotate_all(self._filter.state.mode, field)
            earth = earth_field(math.hypot(x, y), z, parameters.magnetic_declination)
            density = parameters.magnetic_noise**2
            density += 2.0 * _THRESHOLDS.disturbance_memory * parameters.magnetic_disturbance**2
            if self._read_at['acceleration'] > -math.inf:
                self._filter.update_direction(
                    unit_all(field), self._span('field', time) / density, unit_all(np.array(earth))
                )
            else:
                self._rejections['field_without_attitude'] += 1
        return innovations

    def estimate(self, stamp: int) -> OrientationEstimate:
        state = self._filter.state
        axes = state.axes.T * (1.0 if state.mode @ self._last >= 0.0 else -1.0)
        w, x, y, z = self._last = axes[3]
        covariance, concentrations = state.rotation_covariance, state.concentration[:3]
        orientation = float(w), float(x), float(y), float(z)
        return OrientationEstimate(
            stamp, orientation, axes[:3], concentrations, covariance, np.zeros(3)
        )

    def forecast(
        self, stamp: int, time: float, parameters: OrientationParameters
    ) -> OrientationEstimate:
        ahead = copy.copy(self)
        ahead._filter = BinghamFilter(self._filter.state)
        ahead._predict(time, None, parameters)
        return ahead.estimate(stamp)

    def _is_sound(self, reading: Array, name: str, least_square: float) -> bool:
        sound = bool(np.abs(reading).max() < 1e100 and least_square <= reading @ reading)
        if not sound:
            self._rejections[f'invalid_{name}'] += 1
        return sound

    def _span(self, sensor: str, time: float) -> float:
        """Return the time that a reading stands for."""
        span, self._read_at[sensor] = abs(time - self._read_at[sensor]), time
        return min(span, _THRESHOLDS.longest_reading)

    def _predict(self, time: float, gyro: Array | None, parameters: OrientationParameters) -> None:
        step = 0.0 if self._time is None else time - self._time
        if self._time is None or step > 0.0:
            self._time = time
        if step <= 0.0:
            return
        if gyro is None or step > _THRESHOLDS.first_gap:
            turn, rate_std = quaternion.IDENTITY, parameters.turn_rate_std
        else:
            turn = quaternion.from_rotation_vector(tuple((gyro * step).tolist()))
            rate_std = parameters.gyro_bias_std
        density = parameters.gyro_noise**2 + 2.0 * _THRESHOLDS.rate_memory * rate_std**2
        self._filter.predict(_noise(turn, density * step * np.eye(3)))

    def _update_by_attitude(
        self, stamp: int, time: float, row: Array, parameters: OrientationParameters
    ) -> list[Innovation]:
        is_rotation, reading = orientation_in(row if COMPILED else row.tolist())
        if not is_rotation:
            self._rejections['invalid_quaternion'] += 1
            return []
        name, deviations = 'attitude', (parameters.attitude_std, parameters.attitude_std)
        if int(row[0]) & layout.IMU:
            if abs(reading[0]) == 1.0 and parameters.source == 'auto':
                return []  # Drivers without an orientation leave the identity in the message.
            name = 'quaternion'
            deviations = parameters.quaternion_tilt_std, parameters.quaternion_heading_std
            reading = quaternion.multiply(
                about_vertical(-parameters.magnetic_declination), reading
            )
            self._quaternion_until = time + _THRESHOLDS.quaternion_hold
        storage = Storage(AttitudeSource)
        read_covariance(storage.raw[0], row if COMPILED else row.tolist(), *deviations)
        source, prior = storage.fields, self._filter.state
        axes = float(source.axes[0]), float(source.axes[1]), float(source.axes[2])
        world = np.array(source.covariance) + np.diag(layout.UNIFORM * (1.0 - np.array(axes)))
        to_world = quaternion.as_matrix_all(reading)
        self._filter.update(reading, _noise(quaternion.IDENTITY, to_world.T @ world @ to_world))
        if axes == ZERO:
            return []
        kept = np.flatnonzero(axes)
        residual = np.array(difference(reading, tuple(prior.mode.tolist()), axes))[kept]
        spread = (world + prior.rotation_covariance)[np.ix_(kept, kept)]
        distance = float(residual @ np.linalg.solve(spread, residual))
        likelihood = -0.5 * (distance + np.linalg.slogdet(math.tau * spread)[1])
        return [Innovation(stamp, name, distance, len(kept), float(likelihood))]
