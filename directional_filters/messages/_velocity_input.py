"""The orientation filter's `odom` and `twist`: the velocity of some frame on the body."""

from __future__ import annotations

from typing import Any

from directional_filters.estimators._measurements import Pose, Vector, VelocityMeasurement
from directional_filters.messages._faults import Faults
from directional_filters.messages._fields import read_stamp, read_vector
from directional_filters.messages._frames import FrameTree, chain, invert
from directional_filters.messages._pipeline import HALF_TURN_ABOUT_X, Mount
from directional_filters.messages._reasons import describe

ODOMETRY = 'nav_msgs/msg/Odometry'
TWIST = 'geometry_msgs/msg/TwistStamped'


def place_from_imu(frames: FrameTree, frame: str, imu: Mount, body: str) -> Pose | None:
    """Return a frame's orientation in the body, and its position from the IMU in the body's axes.

    `imu_convention` says how an IMU departs from its frame, so it has no bearing on this one.
    """
    pose, origin = _pose_within(frames, frame, body), _pose_within(frames, imu.frame, body)
    if pose is not None:
        return chain(invert(Pose(origin.position)), pose) if origin else pose
    # Transforms may know only imu_link_ned, while the body is called imu_link.
    pose = _pose_within(frames, frame, imu.frame)
    return pose and chain(Pose(orientation=imu.turn or Pose().orientation), pose)


def _pose_within(frames: FrameTree, frame: str, within: str) -> Pose | None:
    """Unless a transform places it, NAME_ned is the frame NAME with forward-right-down axes."""
    pose = frames.pose(frame, within)
    if pose is None and frame.endswith('_ned'):
        upright = frames.pose(frame.removesuffix('_ned'), within)
        return upright and chain(upright, Pose(orientation=HALF_TURN_ABOUT_X))
    return pose


class VelocityReader:
    """Reads the linear velocity of one source at a time, since each has a scale of its own."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._source: tuple[str, str] | None = None
        self._heard = 0
        self._first_position: Vector | None = None
        self._pose_has_moved = self._twist_has_moved = False

    def read(self, role: str, message: Any) -> VelocityMeasurement | None:
        """Return a message's velocity in its own frame, or count why there is none."""
        is_odometry = role == 'odom'
        linear = read_vector((message.twist.twist if is_odometry else message.twist).linear)
        if linear is None or (is_odometry and self._lacks_twist(message, linear)):
            reason = 'invalid_velocity' if linear is None else 'empty_twist'
            self._faults.reject(reason, describe(reason))
            return None
        variances = tuple(map(float, message.twist.covariance[::7])) if is_odometry else None
        return VelocityMeasurement(read_stamp(message.header), linear, None, variances)

    def _lacks_twist(self, message: Any, linear: Vector) -> bool:
        """Tell whether the driver fills in the pose alone. Its zeros would then pass for rest."""
        self._twist_has_moved |= any(linear)
        if self._twist_has_moved:
            return False
        position = read_vector(message.pose.pose.position)
        self._first_position = self._first_position or position
        self._pose_has_moved |= position not in (None, self._first_position)
        return self._pose_has_moved

    def follows(self, source: tuple[str, str], received: int, patience: float) -> bool:
        """Tell whether to use this role and frame: the first heard, until that falls silent."""
        if self._source not in (None, source) and 0 <= received - self._heard <= patience:
            self._faults.reject('second_velocity', describe('second_velocity'))
            return False
        self._source, self._heard = source, received
        return True
