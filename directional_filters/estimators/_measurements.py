"""What goes into an estimator. Stamps are integer nanoseconds; quaternions are w, x, y, z."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from directional_filters.numerics._types import Array

Vector: TypeAlias = tuple[float, float, float]
Quaternion: TypeAlias = tuple[float, float, float, float]

IGNORED_VARIANCE = 1e6
"""A variance in rad^2 at or above this marks an axis that was not measured."""


class Pose(NamedTuple):
    """A sensor's place in the output frame, and the rotation from its axes into that frame's."""

    position: Vector = (0.0, 0.0, 0.0)
    orientation: Quaternion = (1.0, 0.0, 0.0, 0.0)


class BearingMeasurement(NamedTuple):
    """A direction in the axes of the sensor called `frame`, in radians.

    An elevation of NaN was not measured. A deviation of 0 is unknown, and `bearing_std` stands
    in. `pose` is the sensor's, unless the `anchors` parameter states one for `frame`.
    """

    stamp: int
    azimuth: float
    elevation: float = math.nan
    azimuth_std: float = 0.0
    elevation_std: float = 0.0
    target: str = ''
    frame: str = ''
    pose: Pose | None = None


class DetectionFrame(NamedTuple):
    """All that a sensor detected at one instant: unnamed directions, of which any may be false.

    Each column is as long as `azimuth`, or empty if it is not stated. `strength` is on any scale
    on which larger is stronger. The rest is as in `BearingMeasurement`.
    """

    stamp: int
    azimuth: Sequence[float]
    elevation: Sequence[float] = ()
    strength: Sequence[float] = ()
    azimuth_std: Sequence[float] = ()
    elevation_std: Sequence[float] = ()
    frame: str = ''
    pose: Pose | None = None

    def columns(self) -> list[Sequence[float]]:
        """Return azimuth, elevation, both deviations and strength, with nothing left empty."""
        stated = self.azimuth, self.elevation, self.azimuth_std, self.elevation_std, self.strength
        return [
            column if len(column) else (unstated,) * len(self.azimuth)
            for column, unstated in zip(stated, (0.0, math.nan, 0.0, 0.0, math.nan))
        ]

    def as_bearings(self) -> list[BearingMeasurement]:
        """Return each detection as a bearing without a name."""
        place: dict[str, Any] = {'frame': self.frame, 'pose': self.pose}
        return [BearingMeasurement(self.stamp, *row[:4], **place) for row in zip(*self.columns())]


class ImuMeasurement(NamedTuple):
    """One IMU sample in the estimated body's axes. A field that is absent is None.

    gyro: rad/s. acceleration: m/s^2, +g upwards at rest. orientation: body to east-north-up.
    covariance: (3, 3), of the orientation's error in world axes. None is unknown, as is a
    variance of 0 on one axis; a variance of 1e6 or more marks an axis that was not measured.
    """

    stamp: int
    gyro: Vector | None = None
    acceleration: Vector | None = None
    orientation: Quaternion | None = None
    covariance: Array | None = None


class MagneticMeasurement(NamedTuple):
    """The magnetic field in the estimated body's axes, in any one unit."""

    stamp: int
    field: Vector


class AttitudeMeasurement(NamedTuple):
    """An orientation from another source, with the conventions of `ImuMeasurement`."""

    stamp: int
    orientation: Quaternion
    covariance: Array | None = None


class VelocityMeasurement(NamedTuple):
    """The velocity of a frame on the body, as odometry gives it, in that frame's own axes.

    linear: m/s. angular: rad/s; the orientation estimator does not use it.
    variances: of the three linear and the three angular components. None is unknown, as is a
    variance of 0; one of 1e6 or more marks a component that was not measured.
    pose: the frame's place and orientation in the estimated body's axes; None if they agree.
    """

    stamp: int
    linear: Vector
    angular: Vector | None = None
    variances: tuple[float, ...] | None = None
    pose: Pose | None = None


class PoseMeasurement(NamedTuple):
    """Where a robot is said to be in the map: x and y, and its yaw.

    covariance: (3, 3), of x, y and yaw. None is unknown, as is a variance of 0.
    """

    stamp: int
    position: tuple[float, ...]
    yaw: float
    covariance: Array | None = None


class LandmarkMeasurement(NamedTuple):
    """A landmark's place in the map, for one that the `landmarks` parameter does not state."""

    stamp: int
    target: str
    position: Vector


Measurement: TypeAlias = (
    BearingMeasurement
    | DetectionFrame
    | ImuMeasurement
    | MagneticMeasurement
    | AttitudeMeasurement
    | VelocityMeasurement
    | PoseMeasurement
    | LandmarkMeasurement
)
