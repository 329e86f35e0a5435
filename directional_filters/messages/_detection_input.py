"""Unnamed directions as input: frames of detections, and what microphone drivers publish."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from directional_filters.estimators._estimates import TrackSet
from directional_filters.estimators._measurements import BearingMeasurement, DetectionFrame
from directional_filters.estimators.sources._frames import Gatherer, frame_of, has_equal_columns
from directional_filters.messages._bearing_input import BearingPipeline, TargetPipeline
from directional_filters.messages._faults import Problem
from directional_filters.messages._fields import read_pose_direction, read_stamp
from directional_filters.messages._kinds import has_unnamed_sources
from directional_filters.messages._pipeline import Pipeline
from directional_filters.messages._reasons import describe
from directional_filters.messages._timeline import LAST_STAMP, SECOND, Item

DETECTIONS = 'directional_filters/msg/DetectionArray'
FRAME_ROLES = {
    'detections': DETECTIONS,
    'sst_poses': 'geometry_msgs/msg/PoseArray',
    'sound_direction': 'std_msgs/msg/Int32',
}
_RESPEAKER_FRAME = 'respeaker_base'  # The driver's own default.
_FRAME_WAIT = SECOND // 10  # Bearings of one stamp follow each other within this.
_APART, _ENOUGH_CLASHES = (
    0.35,
    20,
)  # rad, and by how many those so far apart must outnumber others.

_SEVERAL_SOURCES = Problem(
    'several_sources',
    'A sensor reports several unnamed directions at once, and the filter follows one direction '
    'for each name. To track them all, set association:=direction.',
    settings={'association': 'direction'},
)


class DetectionPipeline(BearingPipeline):
    """With `association:=direction` all input becomes frames; otherwise all becomes bearings."""

    main_roles = (*BearingPipeline.main_roles, *FRAME_ROLES)
    roles_by_name = (*BearingPipeline.roles_by_name, *FRAME_ROLES)

    def _roles(self) -> dict[str, tuple[str, Callable[[Any, int], list[Item]]]]:
        self._unnamed = has_unnamed_sources(self.parameters)
        self._gatherer, self._gathered = Gatherer(), ('', 0)
        self._strength = math.nan
        self._previous: BearingMeasurement | None = None
        self._clashes = 0
        readers = self._read_detections, self._read_poses, self._read_degrees
        return super()._roles() | dict(zip(FRAME_ROLES, zip(FRAME_ROLES.values(), readers)))

    def _read_bearing(self, message: Any, received: int) -> list[Item]:
        self._strength = getattr(message, 'strength', math.nan)  # A log's rows may have one.
        return super()._read_bearing(message, received)

    def _read_detections(self, message: Any, received: int) -> list[Item]:
        stated = DetectionFrame(
            0, *(getattr(message, name) for name in DetectionFrame._fields[1:6])
        )
        if not has_equal_columns(stated):
            self.faults.reject('invalid_detections', describe('invalid_detections'))
            return []
        heard = []
        for azimuth, elevation, *stds, strength in zip(*(map(float, c) for c in stated.columns())):
            if angles := self._read_angles(azimuth, elevation):
                heard.append((*angles, *map(self._read_std, stds), strength))
        return self._admit_frame('detections', message.header, heard, received)

    def _read_poses(self, message: Any, received: int) -> list[Item]:
        """odas_ros leaves each position at 0, and points the x axis at the source."""
        found = (self._angles_of(read_pose_direction(pose)) for pose in message.poses)
        heard = [(*angles, 0.0, 0.0, math.nan) for angles in found if angles]
        return self._admit_frame('sst_poses', message.header, heard, received)

    def _read_degrees(self, message: Any, received: int) -> list[Item]:
        """respeaker_ros sends counter-clockwise degrees, with neither a stamp nor a frame."""
        if abs(message.data) > 360:
            text = 'An angle on sound_direction is beyond 360 degrees, and is skipped.'
            self.faults.reject('invalid_bearing', text)
            return []
        sensor = (
            self.parameters.sound_direction_frame.lstrip('/') or self.frame or _RESPEAKER_FRAME
        )
        angles = self._convert_angles(math.radians(message.data), math.nan)
        bearing = BearingMeasurement(self._timeline.stamp_for(received), *angles, frame=sensor)
        measurement = frame_of([(bearing, math.nan)]) if self._unnamed else bearing
        return super()._place('sound_direction', measurement, angles, received)

    def _admit_frame(
        self, role: str, header: Any, heard: Sequence[tuple[float, ...]], received: int
    ) -> list[Item]:
        """heard: azimuth, elevation, their deviations and the strength of each detection."""
        stamp, sensor = read_stamp(header), header.frame_id.lstrip('/')
        bearings = [
            (BearingMeasurement(stamp, *self._convert_angles(a, e), s, t, '', sensor), strength)
            for a, e, s, t, strength in heard
        ]
        if self._unnamed:
            frame = frame_of(bearings) if bearings else DetectionFrame(stamp, (), frame=sensor)
            return self._place_frames(role, [frame], received)
        if not bearings:
            return []
        if len(bearings) > 1:
            self.faults.report(_SEVERAL_SOURCES)
            self.faults.rejections['weaker_detection'] += len(bearings) - 1
        strongest, _ = max(bearings, key=lambda pair: pair[1])
        return super()._place(role, strongest, strongest[1:3], received)

    def _place(self, role: str, measurement: Any, content: Hashable, received: int) -> list[Item]:
        if not self._unnamed:
            self._watch_for_several(measurement)
            return super()._place(role, measurement, content, received)
        strength = self._strength if role == 'bearing' else math.nan
        self._gathered = role, received
        frames = self._gatherer.add(measurement, strength)
        if (
            not measurement.stamp and received
        ):  # With no stamp, nothing says what belongs together.
            frames += self._gatherer.flush()
        return self._place_frames(role, frames, received)

    def _place_frames(self, role: str, frames: list[DetectionFrame], received: int) -> list[Item]:
        items: list[Item] = []
        for frame in frames:
            items += super()._place(role, frame, hash(frame[1:3]), received)
        return items

    def _watch_for_several(self, bearing: BearingMeasurement) -> None:
        """Report unnamed bearings that share their stamp and sensor, yet lie far apart."""
        previous, self._previous = self._previous, bearing
        if previous is None or bearing.target or not bearing.stamp or self.parameters.axial:
            return
        together = (previous.stamp, previous.frame) == (bearing.stamp, bearing.frame)
        if together and not previous.target:
            apart = abs(math.remainder(bearing.azimuth - previous.azimuth, math.tau)) > _APART
            self._clashes = min(max(self._clashes + (1 if apart else -1), 0), _ENOUGH_CLASHES)
            if self._clashes == _ENOUGH_CLASHES:
                self.faults.report(_SEVERAL_SOURCES)

    def _close_frames(self, now: int, wait: int = _FRAME_WAIT) -> list[Item]:
        role, last = self._gathered
        if not self._gatherer or abs(now - last) < wait:
            return []
        return self._place_frames(role, self._gatherer.flush(), last)

    def convert(self, role: str, message: Any, received: int) -> list[Item]:
        return self._close_frames(received) + super().convert(role, message, received)

    def poll(self, now: int) -> list[Item]:
        return self._close_frames(now) + super().poll(now)

    def flush(self) -> list[Item]:
        return self._close_frames(0, wait=0) + super().flush()

    def reset(self) -> None:
        if dropped := self._gatherer.flush():
            self.faults.reject('reset', 'A reset dropped waiting messages.', len(dropped))
        super().reset()

    def step(self, item: Item) -> Any:
        return (Pipeline if self._unnamed else TargetPipeline).step(self, item)

    @property
    def followed_target(self) -> str:
        latest = self.last_estimate
        if isinstance(latest, TrackSet) and latest.tracks:
            return self.parameters.target or latest.tracks[0].target
        return super().followed_target

    def describe_estimate(self, estimate: Any) -> dict[str, str]:
        if not isinstance(estimate, TrackSet):
            return super().describe_estimate(estimate)
        values = {'tracks': str(len(estimate.tracks))}
        if estimate.tracks:
            values |= super().describe_estimate(max(estimate.tracks, key=lambda t: t.cone95))
        return values

    def _forecast_older(self, limit: int, clock: int) -> list[Any]:
        if not self._unnamed:
            return super()._forecast_older(limit, clock)
        estimator: Any = self.estimator
        stale = self.last_estimate.stamp < limit
        return [estimator._unnamed.forecast(min(clock, LAST_STAMP - 1))] if stale else []
