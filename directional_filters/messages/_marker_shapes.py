"""RViz's shapes, as visualization_msgs/Marker messages."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np

from directional_filters.messages._fields import New, write_header, write_quaternion, write_vector
from directional_filters.numerics._types import Array

Color: TypeAlias = tuple[float, float, float]
Place: TypeAlias = Sequence[float] | Array

ARRAY = 'visualization_msgs/msg/MarkerArray'

_DELETE_ALL = 3
_ARROW, _CUBE, _SPHERE, _LINE_STRIP, _LINE_LIST, _TEXT, _TRIANGLE_LIST = 0, 1, 2, 4, 5, 9, 11
_ORIGIN = (0.0, 0.0, 0.0)
_NO_TURN = (1.0, 0.0, 0.0, 0.0)
_SEGMENTS = 32
_RING_SPACING = math.radians(22.5)
_AROUND = np.linspace(0.0, math.tau, _SEGMENTS + 1)
_CIRCLE = np.column_stack([np.cos(_AROUND), np.sin(_AROUND)])


class Sketch:
    """The markers of one array. Each shape takes a namespace, and the current `identity`."""

    def __init__(self, new: New, frame: str, stamp: int, lifetime: int) -> None:
        self._new = new
        self._frame, self._stamp, self._lifetime = frame, stamp, lifetime
        self._markers: list[Any] = []
        self.identity = 0

    def as_array(self) -> Any:
        array = self._new(ARRAY)
        array.markers = self._markers
        return array

    def wipe(self) -> None:
        self._add('', _ARROW, (1.0, 1.0, 1.0), (0.0, 0.0, 0.0)).action = _DELETE_ALL

    def points(self, places: Iterable[Place]) -> list[Any]:
        points = []
        for place in places:
            points.append(self._new('geometry_msgs/msg/Point'))
            write_vector(points[-1], place)
        return points

    def _add(
        self,
        namespace: str,
        shape: int,
        scale: Place,
        color: Color,
        alpha: float = 1.0,
        position: Place = _ORIGIN,
        orientation: Place = _NO_TURN,
    ) -> Any:
        marker = self._new('visualization_msgs/msg/Marker')
        write_header(marker.header, self._stamp, self._frame)
        marker.ns, marker.id, marker.type = namespace, self.identity, shape
        write_vector(marker.pose.position, position)
        write_quaternion(marker.pose.orientation, orientation)
        write_vector(marker.scale, scale)
        marker.color.r, marker.color.g, marker.color.b, marker.color.a = *color, alpha
        marker.lifetime.sec, marker.lifetime.nanosec = divmod(self._lifetime, 10**9)
        # It then follows a moving robot, and needs no transform from exactly its own time.
        marker.frame_locked = True
        self._markers.append(marker)
        return marker

    def arrow(self, namespace: str, tip: Place, color: Color) -> None:
        marker = self._add(namespace, _ARROW, (0.016, 0.045, 0.1), color)
        marker.points = self.points([_ORIGIN, tip])

    def ball(self, namespace: str, centre: Place, size: float, color: Color) -> None:
        self._add(namespace, _SPHERE, (size,) * 3, color, position=centre)

    def ellipsoid(
        self, namespace: str, centre: Place, orientation: Place, sizes: Place, color: Color
    ) -> None:
        self._add(namespace, _SPHERE, sizes, color, 0.4, centre, orientation)

    def box(
        self, namespace: str, centre: Place, orientation: Place, size: float, color: Color
    ) -> None:
        self._add(namespace, _CUBE, (size,) * 3, color, 1.0, centre, orientation)

    def text(self, namespace: str, place: Place, height: float, text: str, color: Color) -> None:
        self._add(namespace, _TEXT, (height,) * 3, color, position=place).text = text

    def path(self, namespace: str, points: list[Any], width: float, color: Color) -> None:
        if len(points) > 1:
            self._add(namespace, _LINE_STRIP, (width,) * 3, color).points = points

    def segments(self, namespace: str, ends: list[Place], width: float, color: Color) -> None:
        if ends:
            self._add(namespace, _LINE_LIST, (width,) * 3, color, 0.6).points = self.points(ends)

    def cone(self, namespace: str, axis: Array, semi_axes: Array, color: Color) -> None:
        """Draw an elliptical cone out to the unit sphere, closed by its cap and outlined.

        semi_axes: (2, 3), at right angles to the axis, as long as the half-angles.
        """
        steps = _CIRCLE @ semi_axes
        angles = np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-12)
        count = math.ceil(angles.max() / _RING_SPACING)
        turned = np.linspace(0.0, 1.0, count + 1)[:, None, None] * angles
        grid = np.cos(turned) * axis + np.sin(turned) * steps / angles
        # Each corner takes rclpy microseconds to publish, so a wide cone gets a coarser surface.
        rings = [self.points(ring) for ring in grid[:, :: 2 if count > 1 else 1].tolist()]
        rim, (apex,) = rings[-1], self.points([_ORIGIN])
        corners = []
        for i in range(len(rim) - 1):
            corners += [apex, rim[i + 1], rim[i], rings[0][i], rings[1][i], rings[1][i + 1]]
            for inner, outer in itertools.pairwise(rings[1:]):
                corners += [inner[i], outer[i], outer[i + 1], inner[i], outer[i + 1], inner[i + 1]]
        self._surface(namespace, corners, color)
        self.path(f'{namespace} rim', self.points(grid[-1]), 0.008, color)

    def sector(
        self, namespace: str, axis: Array, side: Array, half_arc: float, color: Color
    ) -> None:
        """Draw a flat sector out to the unit circle through `axis` and `side`, and outline it."""
        angles = np.linspace(-half_arc, half_arc, _SEGMENTS + 1)[:, None]
        rim, (apex,) = (
            self.points(np.cos(angles) * axis + np.sin(angles) * side),
            self.points([_ORIGIN]),
        )
        corners = []
        for first, second in itertools.pairwise(rim):
            corners += [apex, first, second, apex, second, first]  # RViz shows one face of each.
        self._surface(namespace, corners, color)
        self.path(f'{namespace} rim', [apex, *rim, apex], 0.008, color)

    def _surface(self, namespace: str, corners: list[Any], color: Color) -> None:
        marker = self._add(namespace, _TRIANGLE_LIST, (1.0, 1.0, 1.0), color, 0.8)
        # RViz shades a surface, nearly to black, unless its corners have colours of their own.
        # RViz 2 multiplies their alpha by the marker's, and RViz 1 does not.
        tint = self._new('std_msgs/msg/ColorRGBA')
        tint.r, tint.g, tint.b, tint.a = *color, 0.25
        marker.points, marker.colors = corners, [tint] * len(corners)
