"""A robot that drives in a circle, and takes bearings of a beacon from a mast."""

import numpy as np
from scipy.spatial.transform import Rotation

from directional_filters.estimators import BearingMeasurement, Pose
from directional_filters.messages._scenes import measurement_message, transforms_message

SECOND = 10**9
START = 100 * SECOND
BEACON = np.array([1.0, 0.5, 1.0])
MAST = Pose((0.2, 0.0, 0.5))


def as_pose(position, turn):
    return Pose(tuple(map(float, position)), tuple(np.roll(turn.as_quat(), 1).tolist()))


def robot_at(stamp):
    angle = (stamp - START) / SECOND
    place = np.array([3 * np.cos(angle), 3 * np.sin(angle), 0.0])
    return place, Rotation.from_euler('z', angle + np.pi / 2)


def mast_at(stamp):
    place, turn = robot_at(stamp)
    return place + turn.apply(MAST.position), turn


def drive(new, seconds=3.0, tf_delay=0.0):
    """Return [receive time, role, message] lists: /tf at 50 Hz, and bearings between at 10 Hz."""
    end = START + round(seconds * SECOND)
    inputs = [[START, 'tf_static', transforms_message({'mast': MAST}, 'base_link', START, new)]]
    for stamp in range(START, end + 1, SECOND // 50):
        message = transforms_message({'base_link': as_pose(*robot_at(stamp))}, 'map', stamp, new)
        inputs.append([stamp + round(tf_delay * SECOND), 'tf', message])
    for stamp in range(START + 7_000_000, end, SECOND // 10):
        place, turn = mast_at(stamp)
        x, y, z = turn.inv().apply(BEACON - place)
        angles = np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
        bearing = BearingMeasurement(stamp, *angles, 0.01, 0.01, 'beacon', 'mast')
        inputs.append([stamp, 'bearing', measurement_message(bearing, '', new)[3]])
    return sorted(inputs, key=lambda entry: entry[0])
