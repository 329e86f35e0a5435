"""The position estimator for arrays."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import Track
from directional_filters.estimators.core._arrays import as_parameters, as_samples
from directional_filters.estimators.core._bearing_arrays import as_bearings, run_on
from directional_filters.estimators.position._estimator import PositionEstimator
from directional_filters.estimators.position._parameters import PositionParameters
from directional_filters.numerics._types import ArrayLike


def estimate_position(
    t: ArrayLike,
    azimuth: ArrayLike,
    elevation: ArrayLike | None = None,
    sensor: Any = None,
    *,
    target: Any = None,
    sensor_position: ArrayLike | None = None,
    sensor_orientation: ArrayLike | None = None,
    parameters: PositionParameters | Mapping[str, Any] | None = None,
    smooth: bool = False,
) -> Track:
    """Return a target's position and velocity at each bearing.

    t: seconds. azimuth, elevation: radians in the sensor's axes; or (n, 3) vectors as `azimuth`.
    sensor, target: one name, or one for each bearing. `anchors.SENSOR` gives a sensor's pose.
    sensor_position, sensor_orientation: or else its pose at each bearing, (n, 3) and (n, 4). The
    quaternions are w, x, y, z; without them the sensor has the world's axes.
    smooth: each estimate uses all of the input.
    """
    bearings = as_bearings(t, azimuth, elevation, sensor, target)
    rows, table = bearings.rows, as_parameters(parameters, PositionParameters)
    if sensor_position is not None:
        rows['position'] = as_samples(sensor_position, 'sensor_position', len(rows), 3)
        rows['has_pose'] = True
        if sensor_orientation is not None:
            turns = as_samples(sensor_orientation, 'sensor_orientation', len(rows), 4)
            rows['orientation'] = turns
    elif sensor_orientation is not None:
        raise InputError('sensor_orientation needs sensor_position too.')
    else:
        placed = {name for name, anchor in table.anchors.items() if anchor._pose}
        for name in sorted(set(bearings.frames) - placed):
            raise InputError(
                f'The sensor {name!r} has no pose. Give sensor_position, or name each '
                "bearing's sensor and set anchors.NAME.position and anchors.NAME.orientation."
            )
    return run_on(PositionEstimator(table), bearings, smooth)
