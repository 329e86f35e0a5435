"""`association:=direction`: measurements become frames, and tracks become estimates."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from directional_filters.estimators._estimates import (
    CLUTTER,
    Event,
    Innovation,
    Track,
    TrackSet,
    as_columns,
)
from directional_filters.estimators._measurements import (
    BearingMeasurement,
    DetectionFrame,
    Measurement,
    Pose,
)
from directional_filters.estimators.core._bearings import Bearings
from directional_filters.estimators.sources._frames import Gatherer, has_equal_columns
from directional_filters.estimators.sources._tracker import Scores, SourceTracker, Tracks

if TYPE_CHECKING:
    from directional_filters.estimators.bearing._estimator import BearingEstimator


class UnnamedSources:
    """The part of a `BearingEstimator` that stands in for its table of named targets."""

    def __init__(self, estimator: BearingEstimator) -> None:
        self._estimator = estimator
        self.tracker, self._gatherer = SourceTracker(estimator.parameters), Gatherer()
        self._last: tuple[int, str] | None = None

    def update(self, measurement: Measurement) -> TrackSet | None:
        estimator, frames = self._estimator, self._complete_frames(measurement)
        if not frames:
            return None
        turns = self._turns(frames)
        tracks, scores = self.tracker.take(frames, turns, estimator._observe, estimator.rejections)
        columns = self._innovations(frames, scores).values()
        estimator._innovations.extend(map(Innovation, *(each.tolist() for each in columns)))
        return self._last_set(frames, tracks, frames[-1].stamp)

    def forecast(self, stamp: int) -> TrackSet:
        """Return the tracks that are left if nothing more is detected until this stamp."""
        ahead, frames = self.tracker.fork(), self._gatherer.pending()
        frames.append(ahead.unheard(stamp, frames))
        tracks, _ = ahead.take(frames, self._turns(frames), self._estimator._observe, Counter())
        return self._last_set(frames, tracks, stamp)

    def run(self, packed: Bearings, smooth: bool) -> Track:
        estimator, frames, turns = self._estimator, [], []
        for measurement, strength in _measurements_in(packed):
            if complete := self._complete_frames(measurement, strength):
                frames += complete
                turns += self._turns(complete)
        last = self._usable(self._gatherer.flush())
        frames, turns = frames + last, turns + self._turns(last)
        observe, rejections = estimator._observe, estimator.rejections
        tracks, scores = self.tracker.take(frames, turns, observe, rejections, smooth)
        stamps = np.array([frame.stamp for frame in frames], np.int64)
        estimates = {'stamp': stamps[tracks.frames], 'target': np.array(tracks.names, object)}
        estimates |= estimator._statement.columns(tracks.directions, tracks.kappas, tracks.cones)
        if smooth:  # No `TrackSet` of `update` has these probabilities.
            estimates['existence'] = tracks.existence
        return Track(estimates, self._innovations(frames, scores), as_columns([], Event))

    def _complete_frames(
        self, measurement: Measurement, strength: float = math.nan
    ) -> list[DetectionFrame]:
        """Take in any measurement, and return the frames that are complete with it."""
        if isinstance(measurement, BearingMeasurement):
            return self._usable(self._gatherer.add(measurement, strength))
        if isinstance(measurement, DetectionFrame):
            return self._usable([measurement])
        self._estimator._take_other(measurement)
        return []

    def _usable(self, frames: list[DetectionFrame]) -> list[DetectionFrame]:
        kept = []
        for frame in frames:
            if not has_equal_columns(frame):
                self._estimator.rejections['invalid_detections'] += 1
            elif (frame.stamp, frame.frame) == self._last:
                self._estimator.rejections['repeated'] += 1
            else:
                self._last = frame.stamp, frame.frame
                kept.append(frame)
        return kept

    def _turns(self, frames: Sequence[DetectionFrame]) -> list[Any]:
        return [self._estimator._turning.at(frame.stamp) for frame in frames]

    def _last_set(self, frames: Sequence[DetectionFrame], tracks: Tracks, stamp: int) -> TrackSet:
        state = self._estimator._statement.estimate
        rows = zip(tracks.names, *(column.tolist() for column in tracks[2:]), tracks.frames)
        estimates, existence = [], []
        for name, direction, kappa, cone, probability, frame in rows:
            if frame == len(frames) - 1:
                estimates.append(state(stamp, name, tuple(direction), kappa, cone))
                existence.append(probability)
        return TrackSet(stamp, tuple(estimates), tuple(existence))

    def _innovations(self, frames: Sequence[DetectionFrame], scores: Scores) -> dict[str, Any]:
        return {
            'stamp': np.array([frame.stamp for frame in frames], np.int64)[scores.frames],
            'source': np.array([frame.frame for frame in frames], object)[scores.frames],
            'distance': scores.distances,
            'dof': np.full(len(scores.frames), self.tracker.axes),
            'log_likelihood': scores.log_likelihoods,
            'rejection': np.array([CLUTTER, ''], object)[scores.claimed.astype(np.intp)],
        }


def _measurements_in(packed: Bearings) -> Iterator[tuple[Measurement, float]]:
    """Yield packed measurements in their order, each with its strength. Names are dropped."""
    rows: Any = packed.rows
    done = 0
    for end, other in [*packed.others, (len(packed.stamps), None)]:
        for index in range(done, end):
            row = rows[index]
            angles = (float(row[name]) for name in BearingMeasurement._fields[1:5])
            place = tuple(row['position'].tolist()), tuple(row['orientation'].tolist())
            pose = Pose(*place) if row['has_pose'] else None
            fields = packed.stamps[index], *angles, '', packed.frames[index], pose
            strength = math.nan if packed.strengths is None else float(packed.strengths[index])
            yield BearingMeasurement._make(fields), strength
        done = end
        if other is not None:
            yield other, math.nan
