"""Estimates with their 95 % regions, as markers for RViz."""

from __future__ import annotations

import colorsys
import itertools
import math
from abc import ABC, abstractmethod
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import PlanarBearingEstimate, TrackSet
from directional_filters.estimators._measurements import BearingMeasurement, DetectionFrame, Pose
from directional_filters.estimators._parameters import Anchor
from directional_filters.messages._fields import New
from directional_filters.messages._marker_shapes import ARRAY, Color, Place, Sketch
from directional_filters.messages._timeline import SECOND
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics import _sphere as sphere
from directional_filters.numerics._types import Array

MARKER_TOPIC = '~/markers'
MARKER_TYPE = ARRAY

_CHI2_95 = {2: 5.991, 3: 7.815}
_MOST_DRAWN = 16  # Targets in one array. More take turns, and their lifetime bridges the wait.
_TRACK_LENGTH = 300
_PALETTE = (
    (1.0, 0.62, 0.11),
    (0.2, 0.73, 0.93),
    (0.93, 0.35, 0.6),
    (0.45, 0.85, 0.4),
    (0.68, 0.55, 1.0),
    (0.95, 0.87, 0.3),
)
_AXIS_COLORS = {'x': (0.95, 0.26, 0.21), 'y': (0.3, 0.82, 0.33), 'z': (0.26, 0.52, 1.0)}
_PLAIN_ANCHOR = Anchor()
_STALE = (0.55, 0.55, 0.55)
WHITE = (0.92, 0.92, 0.92)


@dataclass
class Target:
    identity: int
    estimate: Any = None
    stale: bool = False
    measurements: dict[str, BearingMeasurement] = field(default_factory=dict)
    track: deque[Any] = field(default_factory=lambda: deque(maxlen=_TRACK_LENGTH))

    @property
    def color(self) -> Color:
        return _STALE if self.stale else _PALETTE[self.identity % len(_PALETTE)]


class Markers(ABC):
    """Draws the newest estimate of each target at `marker_rate`, going by their stamps."""

    _first_identity = 0  # An identity is a target's marker id, and its place in the palette.

    def __init__(self, pipeline: Any, new: New) -> None:
        self._pipeline = pipeline
        self._new = new
        self.reset()

    def reset(self) -> None:
        self._targets: dict[str, Target] = {}
        self._undrawn: dict[str, Target] = {}
        self._identities = itertools.count(self._first_identity)
        self._drawn = self._newest = -math.inf

    def clear(self) -> Any:
        """Start again, and return a MarkerArray that wipes all that was drawn."""
        self.reset()
        sketch = Sketch(self._new, self._pipeline.frame, 0, 0)
        sketch.wipe()
        return sketch.as_array()

    def offer(self, estimate: Any, stale: bool = False) -> Any:
        """Take the pipeline's latest estimate, and return a MarkerArray if one is due."""
        parameters = self._pipeline.parameters
        if not parameters.marker_rate:
            return None
        leeway = parameters.max_delay * SECOND
        # A stale estimate's stamp is a guess, and so no sign that a bag has looped.
        if not stale:
            if estimate.stamp < self._newest - leeway:
                self.reset()
            self._newest = max(self._newest, estimate.stamp)
        self._remember(self._pipeline.as_published(estimate), stale)
        if not self._is_due(estimate.stamp):
            return None

        # A marker outlives the wait for the first stale estimate, and goes when its node does.
        period = SECOND / parameters.marker_rate
        turns = math.ceil(len(self._targets) / _MOST_DRAWN)
        lifetime = round(min((parameters.timeout + 2) * SECOND + turns * period, 1e18))
        sketch = Sketch(self._new, self._pipeline.frame, estimate.stamp, lifetime)
        for name in list(itertools.islice(self._undrawn, _MOST_DRAWN)):
            target = self._undrawn.pop(name)
            sketch.identity = target.identity
            self._draw(sketch, target)
        self._draw_surroundings(sketch)
        return sketch.as_array()

    def _is_due(self, stamp: int) -> bool:
        """Tell whether it is time to draw, and if so note that it is done."""
        parameters = self._pipeline.parameters
        if -parameters.max_delay * SECOND <= stamp - self._drawn < SECOND / parameters.marker_rate:
            return False
        self._drawn = stamp
        return True

    def _remember(self, estimate: Any, stale: bool) -> None:
        name = getattr(estimate, 'target', '')
        target = self._targets.pop(name, None) or Target(next(self._identities) % 2**31)
        self._targets[name] = self._undrawn[name] = target
        while len(self._targets) > getattr(self._pipeline.parameters, 'max_targets', 1):
            longest_silent = next(iter(self._targets))
            del self._targets[longest_silent]
            self._undrawn.pop(longest_silent, None)
        target.estimate, target.stale = estimate, stale
        measurement = self._pipeline.last_measurement
        if not stale and isinstance(measurement, BearingMeasurement):
            target.measurements[measurement.frame] = measurement

    def _measured(self, target: Target) -> list[tuple[Pose, Array]]:
        """Return each sensor's pose and recent direction to a target, in the output frame."""
        parameters = self._pipeline.parameters
        found = []
        for sensor, measurement in list(target.measurements.items()):
            pose = self._pipeline.anchor_poses.get(sensor) or measurement.pose
            age = target.estimate.stamp - measurement.stamp
            if pose is None or age > parameters.timeout * SECOND:
                del target.measurements[sensor]
                continue
            anchor = parameters.anchors.get(sensor, _PLAIN_ANCHOR)
            azimuth = math.remainder(measurement.azimuth, math.tau) * anchor.azimuth_scale
            elevation = measurement.elevation * anchor.elevation_scale + anchor.elevation_offset
            elevation = elevation if math.isfinite(elevation) else 0.0
            error = quaternion.from_rotation_vector_all(anchor.mounting_error)
            direction = quaternion.rotate_all(error, sphere.from_angles_all(azimuth, elevation))
            found.append((pose, quaternion.rotate_all(pose.orientation, direction)))
        return found

    @abstractmethod
    def _draw(self, sketch: Sketch, target: Target) -> None:
        """Draw one target."""

    def _draw_surroundings(self, sketch: Sketch) -> None:  # noqa: B027
        """Draw what belongs to no target."""


def rounded(size: float) -> str:
    return f'{size:.2g}' if size < 10 else f'{size:.0f}'


def label(target: Target, size: str) -> str:
    # RViz 2 draws spaces far too wide, and only ASCII.
    words = [getattr(target.estimate, 'target', '')[:32], size, 'stale' * target.stale]
    return '\n'.join(filter(None, words))


class BearingMarkers(Markers):
    """The mean as an arrow of one metre, its cone or sector, and the latest bearings as dots."""

    def offer(self, estimate: Any, stale: bool = False) -> Any:
        """All tracks of a `TrackSet` are drawn afresh, so that one that has ended disappears."""
        if not isinstance(estimate, TrackSet):
            return super().offer(estimate, stale)
        parameters = self._pipeline.parameters
        if not parameters.marker_rate or not self._is_due(estimate.stamp):
            return None
        lifetime = round(min(parameters.timeout + 2 + 1 / parameters.marker_rate, 1e9) * SECOND)
        sketch = Sketch(self._new, self._pipeline.frame, estimate.stamp, lifetime)
        sketch.wipe()
        for track in estimate.tracks:
            sketch.identity = int(track.target.rpartition('_')[2]) % 2**31
            # Successive hues a golden angle apart stay distinct however many there are.
            color = colorsys.hsv_to_rgb(0.618034 * sketch.identity % 1.0, 0.75, 1.0)
            target = Target(sketch.identity, track, stale)
            self._draw_lobes(sketch, target, _STALE if stale else color)
        frame = self._pipeline.last_measurement
        if isinstance(frame, DetectionFrame) and not stale:
            for sketch.identity, bearing in enumerate(frame.as_bearings()[:_MOST_DRAWN]):
                heard = Target(0, estimate, measurements={frame.frame: bearing})
                for _, measured in self._measured(heard):
                    sketch.ball('detections', measured, 0.04, WHITE)
        return sketch.as_array()

    def _draw(self, sketch: Sketch, target: Target) -> None:
        self._draw_lobes(sketch, target, target.color)

    def _draw_lobes(self, sketch: Sketch, target: Target, color: Color) -> None:
        estimate = target.estimate
        direction = np.array(estimate.direction)
        semi_axes = estimate.cone95 * sphere.frame(direction)[:2]
        lobes = {'': direction, 'opposite ': -direction} if estimate.axial else {'': direction}
        for prefix, axis in lobes.items():
            sketch.arrow(f'{prefix}mean', axis, color)
            if isinstance(estimate, PlanarBearingEstimate):
                side = np.array(estimate.tangent)
                sketch.sector(f'{prefix}sector', axis, side, estimate.cone95, color)
            else:
                sketch.cone(f'{prefix}cone', axis, semi_axes, color)
        for number, (_, measured) in enumerate(self._measured(target)):
            sketch.ball(f'measurement {number}', measured, 0.04, WHITE)
        size = f'{rounded(math.degrees(estimate.cone95))}deg'
        sketch.text('label', 1.35 * direction, 0.1, label(target, size), color)


class OrientationMarkers(Markers):
    """The body's axes, each in the cone that its tip keeps to."""

    def _draw(self, sketch: Sketch, target: Target) -> None:
        estimate = target.estimate
        axes = quaternion.as_matrix_all(estimate.orientation).T
        for (name, own_color), axis in zip(_AXIS_COLORS.items(), axes):
            color = _STALE if target.stale else own_color
            # A small turn t moves the tip by t x axis.
            tangents = sphere.frame(axis)[:2]
            effect = np.cross(axis, tangents)
            variances, principal = np.linalg.eigh(effect @ estimate.covariance @ effect.T)
            angles = np.minimum(np.sqrt(_CHI2_95[2] * np.maximum(variances, 0.0)), math.pi)
            sketch.arrow(f'{name} axis', axis, color)
            sketch.cone(f'{name} cone', axis, (principal * angles).T @ tangents, color)
            size = f'{name}\n{rounded(math.degrees(angles[1]))}deg'
            sketch.text(f'{name} label', 1.3 * axis, 0.1, label(target, size), color)


class PositionMarkers(Markers):
    """The anchors, and for each target its rays, track and ellipsoid."""

    _fixture = 'anchor'
    _to_label = np.array([0.0, 0.0, 3.0])  # In units, from a thing to its label.

    def _unit(self) -> float:
        """Return a size for dots and lines that suits the site, be it a desk or a hall."""
        places = [pose.position for pose in self._pipeline.anchor_poses.values()]
        extent = np.linalg.norm(np.ptp(places, axis=0)) if places else 0.0
        return max(float(extent), 2.0) / 100

    def _draw(self, sketch: Sketch, target: Target) -> None:
        position, color, unit = target.estimate.position, target.color, self._unit()
        variances, principal = np.linalg.eigh(target.estimate.covariance[:3, :3])
        principal[:, 2] *= np.sign(np.linalg.det(principal))
        radii = np.sqrt(_CHI2_95[3] * np.clip(variances, 1e-9, 1e12))
        turn = quaternion.from_matrix(principal)
        sketch.ball('position', position, 1.2 * unit, color)
        sketch.ellipsoid('ellipsoid', position, turn, 2 * radii, color)
        if not target.stale:
            target.track += sketch.points([position])
        sketch.path('track', list(target.track), 0.25 * unit, color)
        ends: list[Place] = []
        for pose, direction in self._measured(target):
            reach = np.linalg.norm(position - pose.position)
            ends += [pose.position, pose.position + 1.1 * reach * direction]
        sketch.segments('rays', ends, 0.12 * unit, WHITE)
        above = np.add(position, (0.0, 0.0, min(radii[2], 10 * unit) + 3 * unit))
        sketch.text('label', above, 2 * unit, label(target, f'{rounded(radii[2])}m'), color)

    def _draw_surroundings(self, sketch: Sketch) -> None:
        unit = self._unit()
        for sketch.identity, (name, pose) in enumerate(self._pipeline.anchor_poses.items()):
            sketch.box(f'{self._fixture}s', pose.position, pose.orientation, 1.6 * unit, WHITE)
            if name:
                above = pose.position + unit * self._to_label
                sketch.text(f'{self._fixture} labels', above, 2 * unit, name, WHITE)
