"""The orientation estimator's Python side: it feeds the kernels and wraps what they return."""

from __future__ import annotations

import copy
from collections.abc import Iterable
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import Innovation, OrientationEstimate, Track
from directional_filters.estimators._estimator import Estimator
from directional_filters.estimators._measurements import (
    ImuMeasurement,
    Measurement,
    Quaternion,
)
from directional_filters.estimators.orientation._parameters import OrientationParameters
from directional_filters.estimators.orientation._records import Storage
from directional_filters.estimators.orientation._settings import configure
from directional_filters.estimators.orientation._state import (
    BIAS,
    FIELD,
    MOST_INNOVATIONS,
    REASONS,
    SOURCES,
    State,
)
from directional_filters.estimators.orientation._steps import look_ahead, take, take_all
from directional_filters.estimators.orientation._tables import (
    Columns,
    Packed,
    as_row,
    is_narrow,
    narrow_covariance,
    pack,
    principal_axes,
    wide_covariance,
)
from directional_filters.numerics._jit import COMPILED
from directional_filters.numerics._types import Array

# Row i of a quaternion's product table is the unit i, j or k times that quaternion.
_UNIT_PRODUCTS = np.array(
    [
        [[0, -1, 0, 0], [1, 0, 0, 0], [0, 0, 0, -1], [0, 0, 1, 0]],
        [[0, 0, -1, 0], [0, 0, 0, 1], [1, 0, 0, 0], [0, -1, 0, 0]],
        [[0, 0, 0, -1], [0, 0, -1, 0], [0, 1, 0, 0], [1, 0, 0, 0]],
    ],
    dtype=float,
).reshape(3, 16)


class _Revision:
    """What all estimates between two corrections share."""

    def __init__(self, state: State) -> None:
        spread = np.array(state.output.spread)
        self.concentrations, directions = principal_axes(spread)
        if is_narrow(spread):
            self.covariance = narrow_covariance(spread)
        else:
            self.covariance = wide_covariance(self.concentrations, directions)
        self.bias = np.array(state.strapdown.bias)
        self.to_axes: Array = directions.dot(_UNIT_PRODUCTS).reshape(12, 4)
        for shared in (self.concentrations, self.covariance, self.bias):
            shared.flags.writeable = False

    def estimate(self, stamp: int, orientation: Quaternion) -> OrientationEstimate:
        axes = self.to_axes.dot(orientation).reshape(3, 4)
        return OrientationEstimate(
            stamp, orientation, axes, self.concentrations, self.covariance, self.bias
        )


class OrientationEstimator(Estimator[OrientationParameters, OrientationEstimate]):
    """A Bingham filter of the rotation from body axes into east-north-up.

    The gyro predicts. The IMU's own quaternion corrects, or else gravity and the magnetic field,
    and so does any other attitude. Every ImuMeasurement and AttitudeMeasurement yields an
    estimate.
    """

    _parameters_type = OrientationParameters
    _estimate_type = OrientationEstimate

    def __init__(self, parameters: OrientationParameters | None = None) -> None:
        self._storage = Storage(State)
        super().__init__(parameters)

    def reset(self) -> None:
        self._storage = Storage(State)
        self._origin: int | None = None
        self._revision: _Revision | None = None
        self._configure()

    @property
    def at_rest(self) -> bool:
        """Whether the body has been still for long enough to read the gyro's bias."""
        return bool(self._storage.fields.rest.still_for > 1.5)

    @property
    def gyro_bias_covariance(self) -> Array:
        """The (3, 3) covariance of the estimated gyro bias."""
        return np.array(self._storage.fields.belief.covariance[BIAS : BIAS + 3, BIAS : BIAS + 3])

    def _configure(self) -> None:
        configure(self._storage.fields, self._parameters)

    def _update(self, measurement: Measurement) -> OrientationEstimate | None:
        row = as_row(measurement)
        stamp = measurement.stamp
        if self._origin is None:
            self._origin = int(stamp)
        values: Any = np.array(row, dtype=float) if COMPILED else row
        orientation, news = take(self._storage.raw, float(stamp - self._origin) * 1e-9, values)
        if news:
            self._collect(stamp)
        if row[0] == FIELD:
            return None
        if self._revision is None:
            self._revision = _Revision(self._storage.fields)
        return self._revision.estimate(stamp, orientation)

    def forecast(self, stamp: int) -> list[OrientationEstimate]:
        if self._origin is None or not self._storage.fields.started:
            return []
        spare = copy.deepcopy(self._storage)
        orientation = look_ahead(spare.raw, float(stamp - self._origin) * 1e-9)
        return [_Revision(spare.fields).estimate(stamp, orientation)]

    def _collect(self, stamp: int) -> None:
        output = self._storage.fields.output
        if output.revised:
            self._revision, output.revised = None, False
        for source, distance, dof, likelihood, reason in output.innovations[
            : output.innovation_count
        ].tolist():
            name, rejection = SOURCES[int(source)], REASONS[int(reason)]
            self._innovations.append(
                Innovation(stamp, name, distance, int(dof), likelihood, rejection)
            )
        output.innovation_count, output.has_news = 0, False
        if output.rejected:
            for reason, count in zip(REASONS, output.rejections.tolist()):
                if count:
                    self.rejections[reason] += int(count)
            output.rejections[:] = 0.0
            output.rejected = False

    @classmethod
    def _pack(cls, measurements: Iterable[Measurement]) -> Packed:
        return pack(measurements)

    def _run(self, packed: Packed) -> Track:
        stamps, rows, estimate_stamps = packed
        if self._origin is None and len(stamps):
            self._origin = int(stamps[0])
        times = (stamps - (self._origin or 0)) * 1e-9
        count = len(estimate_stamps)
        orientations, revision_of = np.empty((count, 4)), np.empty(count, dtype=np.int64)
        revisions, found = np.empty((count, 4, 3)), np.empty((MOST_INNOVATIONS * len(rows), 6))
        if not COMPILED:  # Plain floats are several times faster than an array's items.
            times, rows = times.tolist(), rows.tolist()
        revised, innovated = take_all(
            self._storage.raw, times, rows, orientations, revision_of, revisions, found
        )
        self._revision = None
        self._innovations.clear()
        self._collect(0)
        index, source, distance, dof, likelihood, reason = found[:innovated].T.copy()
        innovations = {
            'stamp': stamps[index.astype(int)],
            'source': np.array(SOURCES, dtype=object)[source.astype(int)],
            'distance': distance,
            'dof': dof.astype(int),
            'log_likelihood': likelihood,
            'rejection': np.array(REASONS, dtype=object)[reason.astype(int)],
        }
        columns = Columns(estimate_stamps, orientations, revision_of, revisions[:revised].copy())
        return Track(columns, innovations)

    def _warm_up(self) -> None:
        spare = OrientationEstimator(self._parameters)
        # With nothing measured the belief is wide, so that path is compiled too.
        spare.update(ImuMeasurement(0))
        spare.forecast(1)
        spare.run([ImuMeasurement(1)]).estimates['covariance']
