"""A magnetometer, whose reading turned into world axes is

    R z = earth + disturbance + R offset + noise,   earth = (level sin n, level cos n, up),

for north at the azimuth n. The disturbance is fixed in the world and the hard-iron offset in the
body. A reading is older than its stamp by a delay, so R is the attitude of that earlier time.
"""

from __future__ import annotations

import math

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._kalman import Linearization
from directional_filters.numerics._quaternion import Vector
from directional_filters.numerics._sphere import cross
from directional_filters.numerics._vectors import (
    EYE,
    UP,
    Matrix,
    add_block,
    diagonal,
    minus,
    plus,
    set_column,
    skew,
)


@kernel
def earth_field(level: float, up: float, north: float) -> Vector:
    return level * math.sin(north), level * math.cos(north), up


@kernel
def magnetic_field(
    seen: Vector,
    variance: float,
    attitude: Matrix,
    rate: Vector,
    earth: Vector,
    north: float,
    disturbance: Vector,
) -> Linearization:
    """Linearise about `seen` = R (z - offset), with the turn rate in world axes.

    The columns are angle, level, up, disturbance, offset and delay. The Jacobian takes the field
    to be the earth's, so that a magnet cannot change which turns seem observable.
    """
    jacobian = np.zeros((3, 12))
    add_block(jacobian, 0, 0, skew(earth), 1.0)
    set_column(jacobian, 3, earth_field(1.0, 0.0, north))
    set_column(jacobian, 4, UP)
    add_block(jacobian, 0, 5, EYE, 1.0)
    add_block(jacobian, 0, 8, attitude, 1.0)
    set_column(jacobian, 11, cross(rate, earth))
    residual = np.array(minus(seen, plus(earth, disturbance)))
    return Linearization(residual, jacobian, np.array(diagonal((variance, variance, variance))))
