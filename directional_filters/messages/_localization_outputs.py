"""What the localization filter publishes: its pose, the transform that AMCL gives, and markers."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import LocalizationEstimate
from directional_filters.estimators._measurements import IGNORED_VARIANCE, Pose
from directional_filters.messages._chi_square import CHI2_95
from directional_filters.messages._fields import New, write_header, write_quaternion, write_vector
from directional_filters.messages._frames import chain, invert
from directional_filters.messages._localization_input import PLANAR, yaw_of
from directional_filters.messages._marker_shapes import Place, Sketch
from directional_filters.messages._markers import (
    WHITE,
    PositionMarkers,
    Target,
    label,
    rounded,
)
from directional_filters.messages._outputs import POSE, Outputs, Writer
from directional_filters.messages._timeline import LAST_STAMP, SECOND
from directional_filters.numerics._euler import from_euler

_DOUBTFUL = (0.95, 0.26, 0.21)


def planar_pose(x: float, y: float, yaw: float) -> Pose:
    return Pose((float(x), float(y), 0.0), from_euler(0.0, 0.0, yaw))


def _pose_of(estimate: LocalizationEstimate) -> Pose:
    return planar_pose(estimate.position[0], estimate.position[1], estimate.yaw)


class LocalizationOutputs(Outputs):
    """While the pose is ambiguous, the last transform stays, and the robot goes by odometry."""

    def __init__(self, pipeline: Any, new: New) -> None:
        super().__init__(pipeline, new)
        self._odometry_frame: tuple[str, Pose] | None = None

    def _topics(self) -> dict[str, tuple[str, Writer]]:
        return {'~/pose': (POSE, self._write_pose)}

    def _write_pose(self, message: Any, estimate: LocalizationEstimate) -> bool:
        self._write_header(message, estimate)
        pose = _pose_of(estimate)
        write_vector(message.pose.pose.position, pose.position)
        write_quaternion(message.pose.pose.orientation, pose.orientation)
        covariance = IGNORED_VARIANCE * np.eye(6)
        covariance[PLANAR] = estimate.covariance
        message.pose.covariance[:] = covariance.ravel()
        return True

    def _write_transform(self, message: Any, estimate: LocalizationEstimate) -> bool:
        pipeline = self._pipeline
        odometry = pipeline.odometry_at(estimate.stamp)
        if odometry is not None and not estimate.ambiguous:
            frame, base = odometry
            level = planar_pose(base.position[0], base.position[1], yaw_of(base))
            self._odometry_frame = frame, chain(_pose_of(estimate), invert(level))
        if self._odometry_frame is None:
            return False
        frame, pose = self._odometry_frame
        if frame == pipeline.frame:
            text = f'The odometry is given in {frame!r} itself, so no transform is published.'
            pipeline.faults.warn('odometry_frame', text)
            return False
        stamp = estimate.stamp + round(pipeline.parameters.transform_tolerance * SECOND)
        write_header(self._transform.header, min(stamp, LAST_STAMP - 1), pipeline.frame)
        self._transform.child_frame_id = frame
        write_vector(self._transform.transform.translation, pose.position)
        write_quaternion(self._transform.transform.rotation, pose.orientation)
        return True


class LocalizationMarkers(PositionMarkers):
    """The landmarks, and the robot's track, latest rays, ellipse and arc of headings."""

    _fixture = 'landmark'
    _to_label = np.array([0.0, 2.5, 2.5])  # A map is seen from above, where height shows little.
    _first_identity = (
        1  # Blue, unlike a first tag in the same view, and far from the red of doubt.
    )

    def reset(self) -> None:
        super().reset()
        self._surroundings_drawn = -math.inf

    def _draw(self, sketch: Sketch, target: Target) -> None:
        estimate, unit = target.estimate, self._unit()
        color = _DOUBTFUL if estimate.ambiguous and not target.stale else target.color
        pose = _pose_of(estimate)
        variances, principal = np.linalg.eigh(estimate.covariance[:2, :2])
        radii = np.sqrt(CHI2_95[2] * np.clip(variances, 1e-9, 1e12))
        turn = from_euler(0.0, 0.0, math.atan2(principal[1, 0], principal[0, 0]))
        sketch.ball('position', pose.position, 1.2 * unit, color)
        sketch.ellipsoid('ellipse', pose.position, turn, (*(2 * radii), 0.1 * unit), color)
        half_arc = min(math.sqrt(CHI2_95[1] * max(estimate.covariance[2, 2], 0.0)), math.pi)
        angles = estimate.yaw + np.linspace(-half_arc, half_arc, 25)
        rim = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]) * 7 * unit
        outline = sketch.points([pose.position, *(pose.position + rim), pose.position])
        sketch.path('heading', outline, 0.3 * unit, color)
        if not (target.stale or estimate.ambiguous):
            target.track += sketch.points([pose.position])
        sketch.path('track', list(target.track), 0.25 * unit, target.color)
        sketch.segments('rays', self._rays(estimate, pose), 0.12 * unit, WHITE)
        size = f'{rounded(radii[1])}m' + '\nambiguous' * estimate.ambiguous
        above = pose.position + 1.6 * unit * self._to_label
        sketch.text('label', above, 2 * unit, label(target, size), color)

    def _rays(self, estimate: LocalizationEstimate, pose: Pose) -> list[Place]:
        """Return lines from the robot to the landmarks that it has just seen."""
        pipeline = self._pipeline
        places = pipeline.anchor_poses
        seen = (
            name for name, stamp in pipeline.seen.items() if abs(estimate.stamp - stamp) < SECOND
        )
        return [
            end
            for name in seen
            if name in places
            for end in (pose.position, places[name].position)
        ]

    def _draw_surroundings(self, sketch: Sketch) -> None:
        if not 0 <= self._drawn - self._surroundings_drawn < SECOND / 4:  # A map may be large.
            self._surroundings_drawn = self._drawn
            super()._draw_surroundings(sketch)
