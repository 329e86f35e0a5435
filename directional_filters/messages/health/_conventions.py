"""The conventions that a sensor might follow, as corrections of the readings that we have.

Readings reach the checks in the body's axes, with the parameters applied. A candidate value P' of
a parameter that is P now, on a sensor whose mount is R, corrects them by R P' P^-1 R^-1.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from directional_filters.estimators._axes import all_axes, axes_matrix
from directional_filters.estimators._measurements import Quaternion
from directional_filters.messages._fields import NED_TO_ENU
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array

_NO_TURN: Quaternion = (1.0, 0.0, 0.0, 0.0)
_W_FIRST = np.roll(np.eye(4), 1, axis=0)

# The mistakes that drivers are known to make, by quaternion_axes and quaternion_world. They come
# first, since others may fit as well and differ in heading alone.
KNOWN_QUATERNIONS = {
    ('x,y,z,w', 'enu'): 'needs no conversion',
    ('x,y,z,w', 'ned'): 'is in a north-east-down world',
    ('-x,-y,-z,w', 'enu'): 'is conjugated, so that it turns the world into the body',
    ('y,z,w,x', 'enu'): 'holds w, x, y, z in the fields x, y, z, w',
    ('w,x,y,z', 'enu'): 'holds x, y, z, w in the fields w, x, y, z',
    ('z,y,x,w', 'enu'): 'has roll and yaw swapped',
    ('w,z,-y,-x', 'ned'): 'turns forward-right-down axes into north-east-down',
    ('w,-z,y,-x', 'enu'): 'is in a world that is upside down',
    ('w,z,-y,-x', 'enu'): 'is that of a body that is upside down',
}


class Candidates(NamedTuple):
    """Values of a parameter, and the correction that each makes. Row `current` makes none."""

    values: list[Any]
    corrections: Array
    current: int


@dataclass(frozen=True)
class Conventions:
    """imu_turn, field_turn: the rotations from the sensors' axes into the body's, or None.

    ned: the IMU's frame or imu_convention says that its world is north-east-down.
    """

    parameters: Any
    imu_turn: Quaternion | None
    field_turn: Quaternion | None
    ned: bool

    @cached_property
    def gyro(self) -> Candidates:
        return _vector_candidates(self.parameters.gyro_axes, self.imu_turn)

    @cached_property
    def acceleration(self) -> Candidates:
        return _vector_candidates(self.parameters.acceleration_axes, self.imu_turn)

    @cached_property
    def field(self) -> Candidates:
        return _vector_candidates(self.parameters.magnetic_axes, self.field_turn)

    @cached_property
    def quaternion(self) -> Candidates:
        """The values are pairs of quaternion_axes and quaternion_world."""
        current = self.parameters.quaternion_axes, self._world
        # q and -q are one rotation, so half of the permutations are enough.
        others = [
            (axes, world) for world in ('enu', 'ned') for axes in all_axes(4) if axes[-2] != '-'
        ]
        values = list(dict.fromkeys([current, *KNOWN_QUATERNIONS, *others]))
        by_world = {world: self._quaternion_map(world) for world in ('enu', 'ned')}
        maps = np.array([by_world[world] @ axes_matrix(axes) for axes, world in values])
        return Candidates(values, maps @ maps[0].T, 0)

    @cached_property
    def placeholder(self) -> Array:
        """What the identity in a message's quaternion field arrives as."""
        return (
            self._quaternion_map(self._world) @ axes_matrix(self.parameters.quaternion_axes)[:, 3]
        )

    @property
    def _world(self) -> str:
        world = self.parameters.quaternion_world
        return world if world != 'auto' else 'ned' if self.ned else 'enu'

    def _quaternion_map(self, world: str) -> Array:
        """Return the matrix from a message's x, y, z, w to the body's w, x, y, z."""
        columns = quaternion.multiply_all(NED_TO_ENU if world == 'ned' else _NO_TURN, _W_FIRST.T)
        return quaternion.multiply_all(columns, quaternion.conjugate(self.imu_turn or _NO_TURN)).T


def _vector_candidates(current: str, turn: Quaternion | None) -> Candidates:
    values = all_axes(3)
    maps = np.array(quaternion.as_matrix(turn or _NO_TURN)) @ np.array(
        [axes_matrix(v) for v in values]
    )
    row = values.index(current)
    return Candidates(values, maps @ maps[row].T, row)
