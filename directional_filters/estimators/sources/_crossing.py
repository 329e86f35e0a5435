"""Names through a crossing.

While two tracks overlap, each takes the detections on its own side, so a slow pair seems to meet
and turn back. People far more often walk on. So if two tracks come so close that the detections
cannot tell them apart, and then part to the sides they came from, they exchange their names.
"""

from __future__ import annotations

from collections.abc import Sequence

from directional_filters.estimators.core._records import put, vector
from directional_filters.estimators.sources._state import Source
from directional_filters.estimators.sources._thresholds import THRESHOLDS
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._sphere import dot
from directional_filters.numerics._vectors import minus, scaled


@kernel
def follow_crossings(sources: Sequence[Source], now: float, axial: bool) -> None:
    """Follow each pair of confirmed tracks. The earlier in the table keeps their `Encounter`."""
    for index, first in enumerate(sources):
        if first.shown:
            for second in sources[index + 1 :]:
                if second.shown:
                    _follow(first, second, now, axial)


@kernel
def _follow(first: Source, second: Source, now: float, axial: bool) -> None:
    encounter, here, there = first.encounter, vector(first.direction), vector(second.direction)
    apart = minus(here, scaled(there, -1.0 if axial and dot(here, there) < 0.0 else 1.0))
    distance = dot(apart, apart) / (first.noise + second.noise)
    if encounter.partner == 0 and distance < THRESHOLDS.meeting_distance:
        encounter.partner, encounter.began, encounter.least = second.serial, now, distance
        put(encounter.side, apart)
    if now - encounter.began > THRESHOLDS.longest_crossing:
        encounter.partner = 0
    if encounter.partner != second.serial:
        return
    encounter.least = min(encounter.least, distance)
    if distance >= THRESHOLDS.meeting_distance:
        encounter.partner = 0
        came_from = vector(encounter.side)
        approached = dot(came_from, came_from) > 0.5 * dot(apart, apart)
        if approached and encounter.least < THRESHOLDS.overlap and dot(apart, came_from) > 0.0:
            first.name, second.name = second.name, first.name
            first.serial, second.serial = second.serial, first.serial
