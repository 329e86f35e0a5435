"""Frames in, tracks out: the tracker of several sources as the bearing estimator holds it."""

from __future__ import annotations

import copy
import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from directional_filters.estimators._measurements import DetectionFrame
from directional_filters.estimators.core._bearings import FAULTS
from directional_filters.estimators.core._records import Storage, filled, many
from directional_filters.estimators.core._stated import (
    UNSEEN_VARIANCE,
    circle_kappa,
    sphere_kappa,
)
from directional_filters.estimators.sources._frames import as_rows
from directional_filters.estimators.sources._smoothing import columns_of, smoothed
from directional_filters.estimators.sources._state import (
    Census,
    Detection,
    Frames,
    Sensor,
    Settings,
    Snapshot,
    Source,
)
from directional_filters.estimators.sources._step import take_frames
from directional_filters.estimators.sources._thresholds import (
    MOST_DETECTIONS,
    MOST_SENSORS,
    MOST_SHOWN,
    MOST_TRACKS,
    THRESHOLDS,
)
from directional_filters.models.bearing import UNMEASURED
from directional_filters.numerics._bessel import cone_angle3
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import Quaternion, conjugate, rotate
from directional_filters.numerics._types import Array, BoolArray, IntArray
from directional_filters.numerics._vectors import vector_at

_BATCH = 512  # Frames for which room is made at a time.
Observe = Callable[[Array], tuple[Any, list[int]]]


class Tracks(NamedTuple):
    """A row for each confirmed track in each frame, in the body's axes.

    The cones are the sphere's, whatever the kappas are.
    """

    frames: IntArray
    names: list[str]
    directions: Array
    kappas: Array
    cones: Array
    existence: Array


class Scores(NamedTuple):
    """A row for each detection. The distance is 0 unless it is `claimed`: likely a source's."""

    frames: IntArray
    claimed: BoolArray
    distances: Array
    log_likelihoods: Array


class SourceTracker:
    """The tracks and what has been learnt of each sensor.

    The tracks are on the circle if `planar` is set or the first frame has no elevation.
    """

    def __init__(self, parameters: Any) -> None:
        self._sources, self._census = many(Source, MOST_TRACKS), Storage(Census)
        self._sensors, self._scratch = many(Sensor, MOST_SENSORS), many(Detection, MOST_DETECTIONS)
        self._sensor_rows: dict[str, int] = {}
        self._origin: int | None = None
        self._newest = -(2**63)
        self.axes = 1 if parameters.planar else 0
        self._census.fields.pace = parameters.turn_rate**2
        self.configure(parameters)

    def configure(self, parameters: Any) -> None:
        self._parameters = parameters
        limits = {'max_targets': min(parameters.max_targets, MOST_SHOWN), 'axes': self.axes or 2}
        self._settings = filled(Settings, vars(parameters) | limits)

    def fork(self) -> SourceTracker:
        """Return a copy that can be run ahead."""
        return copy.deepcopy(self, {id(self._parameters): self._parameters})

    def unheard(self, stamp: int, pending: Sequence[DetectionFrame]) -> DetectionFrame:
        """Return the frame that stands for no further input up to this stamp."""
        sensors = [*self._sensor_rows, *(frame.frame for frame in pending), '']
        return DetectionFrame(max(stamp, self._newest), (), frame=sensors[0])

    def take(
        self,
        frames: Sequence[DetectionFrame],
        rotations: Sequence[Quaternion],
        observe: Observe,
        rejections: Counter[str],
        smooth: bool = False,
    ) -> tuple[Tracks, Scores]:
        """Take in frames, given the body's rotation at each, and a way to turn rows into rays."""
        observations, strengths, owners = self._detections(frames, observe, rejections)
        turns = np.array(rotations, float).reshape(-1, 4)
        if self._origin is None and frames:
            self._origin = frames[0].stamp
        origin = self._origin or 0
        self._newest = frames[-1].stamp if frames else self._newest
        times = np.array([(frame.stamp - origin) * 1e-9 for frame in frames])
        sensors = np.array([self._sensor_row(frame.frame) for frame in frames], np.int64)
        starts = np.searchsorted(owners, np.arange(len(frames) + 1)).astype(np.int64)
        scores, tables = np.zeros((len(owners), 3)), []
        records = self._sources, self._census.raw, self._sensors, self._scratch
        columns = Frames(times, sensors, turns, starts, observations, strengths)
        for first in range(0, max(len(frames), 1), _BATCH):
            end = min(first + _BATCH, len(frames))
            table: Array = np.empty(((end - first) * MOST_TRACKS, len(Snapshot._fields)))
            settings = self._settings.raw
            count = take_frames(*records, columns, first, end, settings, smooth, table, scores)
            tables.append(table[:count].copy())
        table = np.concatenate(tables)
        if smooth:
            table = smoothed(table, times, self._settings.fields)
        claimed = scores[:, 0] > THRESHOLDS.confirm
        scored = Scores(owners, claimed, claimed * scores[:, 1], scores[:, 2])
        return self._tracks(table, turns), scored

    def _detections(
        self, frames: Sequence[DetectionFrame], observe: Observe, rejections: Counter[str]
    ) -> tuple[Array, Array, IntArray]:
        """Return the usable detections' rays, their strengths and their frames."""
        rows, strengths, owners = as_rows(frames, rejections)
        if not self.axes and len(rows):
            rays, faults = observe(rows)
            seen = np.equal(faults, 0)
            if seen.any():
                first = rays[seen & (owners == owners[seen][0])]
                self.axes = 2 if first['elevation_variance'].min() < UNMEASURED else 1
                self.configure(self._parameters)
        if self.axes == 1:
            rows['elevation'] = math.nan
        observations, faults = observe(rows)
        incomplete = observations['azimuth_variance'] >= UNMEASURED
        if self.axes == 2:
            incomplete |= observations['elevation_variance'] >= UNMEASURED
        if not (any(faults) or incomplete.any()):
            return observations, strengths, owners
        rejections.update(FAULTS[fault] for fault in faults if fault)
        rejections.update(['missing_angle'] * int(incomplete.sum()))
        kept = ~incomplete & np.equal(faults, 0)
        return observations[kept], strengths[kept], owners[kept]

    def _sensor_row(self, name: str) -> int:
        """Sensors beyond the limit share the last record."""
        rows = self._sensor_rows
        if name not in rows and len(rows) < MOST_SENSORS:
            rows[name] = len(rows)
        return rows.get(name, MOST_SENSORS - 1)

    def _tracks(self, table: Array, turns: Array) -> Tracks:
        parameters, track = self._parameters, columns_of(table)
        table = table[np.lexsort((track.name, track.frame))]
        track = columns_of(table)
        speeds = track.rate_x**2 + track.rate_y**2 + track.rate_z**2
        variances = track.p_xx + THRESHOLDS.lasting_share * track.noise
        variances += parameters.bias_std**2 + parameters.timing_std**2 * speeds
        frames = track.frame.astype(np.int64)
        directions = np.column_stack([track.x, track.y, track.z])
        kappas, cones = _state(directions, variances, turns[frames], self.axes, parameters.planar)
        names = [f'source_{name}' for name in track.name.astype(int).tolist()]
        return Tracks(frames, names, directions, kappas, cones, track.active.clip(0.0, 1.0))


@kernel
def _state(
    directions: Array, variances: Array, turns: Array, axes: int, planar: bool
) -> tuple[Array, Array]:
    """Turn the directions into the body's axes, and return each one's kappa and round cone."""
    kappas, cones = np.empty(len(variances)), np.empty(len(variances))
    for row in range(len(variances)):
        x, y, z = vector_at(turns[row], 1)
        back, variance = conjugate((float(turns[row, 0]), x, y, z)), float(variances[row])
        for axis, value in enumerate(rotate(back, vector_at(directions[row], 0))):
            directions[row, axis] = value
        second = variance if axes == 2 else UNSEEN_VARIANCE
        kappa = circle_kappa(variance) if planar else sphere_kappa(variance, second)
        kappas[row], cones[row] = kappa, cone_angle3(kappa, 0.95)
    return kappas, cones
