"""UTIAS MRCLAM: ground robots with odometry and a camera's azimuths to named landmarks."""

from dataclasses import dataclass

import numpy as np

from datasets.common import (
    covariances,
    honesty,
    newest,
    record,
    resample,
    rms,
    stack,
    transforms,
    wrap,
    write_bag,
)

_STEP = 0.05  # Seconds between the rows of odometry and truth.


@dataclass
class Drive:
    """The task is the robot's pose.

    odometry: time, speed and turn rate, which hold until the next row. truth: time, x, y and yaw.
    """

    kind = 'localization'

    t: np.ndarray
    landmark: np.ndarray
    azimuth: np.ndarray
    odometry: np.ndarray
    truth: np.ndarray
    landmarks: dict[str, np.ndarray]

    def write(self, path):
        places = [
            f'landmarks.{name}.position:=[{x}, {y}, 0.0]'
            for name, (x, y) in self.landmarks.items()
        ]
        return write_bag(path, self._records()) + [word for it in places for word in ('-p', it)]

    def _records(self):
        yield from self._bearings()
        pose = np.zeros(3)
        for t, speed, rate in self.odometry:
            yield _odometry(t, '/odom', 'odom', pose, speed, rate)
            pose = pose + _motion(pose, speed, rate)
        for t, *pose in self.truth[::2]:
            yield _odometry(t, '/truth', 'map', pose)

    def _bearings(self):
        yield transforms(0.0, '/tf_static', 'base_link', {'camera': _in_space((0, 0, 0))})
        for t, name, azimuth in zip(self.t, self.landmark.tolist(), self.azimuth.tolist()):
            angles = {'target': name, 'azimuth': azimuth, 'elevation': np.nan}
            yield record(t, '/bearing', 'directional_filters/msg/Bearing', 'camera', **angles)

    def score(self, table):
        axes = 'x', 'y', 'yaw'
        return self._score_poses(table['t'], stack(table, axes), covariances(table, axes))

    def _score_poses(self, times, poses, stated=None):
        """Scoring begins 30 s after a third landmark is first seen. Metres, and degrees of yaw."""
        first_seen = sorted(self.t[self.landmark == name][0] for name in set(self.landmark))
        truth = self.truth[self.truth[:, 0] > first_seen[2] + 30][:-1:2]
        rows = newest(times, truth[:, 0])
        errors = poses[rows] - truth[:, 1:]
        figures = {'rmse': rms(errors[:, :2]), 'yaw_rmse': np.degrees(rms(wrap(errors[:, 2])))}
        if stated is None:
            return figures
        figures['yaw_coverage'] = honesty(wrap(errors[:, 2:]), stated[rows, 2:, 2:])['coverage']
        return figures | honesty(errors[:, :2], stated[rows, :2, :2])

    def peer(self, name):
        """ekf: the textbook filter, with a gate at 5 deviations. It is handed the true start."""
        pose, spread, poses = self.truth[0, 1:], 0.01 * np.eye(3), []
        due = np.searchsorted(self.odometry[:, 0], self.t)
        sightings = np.split(
            np.arange(len(due)), np.searchsorted(due, np.arange(1, len(self.odometry) + 1))
        )
        for (_, speed, rate), seen in zip(self.odometry, sightings):
            for k in seen:
                east, north = self.landmarks[self.landmark[k]] - pose[:2]
                slope = np.array([*np.array([north, -east]) / (east**2 + north**2), -1.0])
                residual = wrap(self.azimuth[k] + pose[2] - np.arctan2(north, east))
                variance = slope @ spread @ slope + 0.05**2
                if residual**2 < 5**2 * variance:
                    cross = spread @ slope
                    pose = pose + cross * residual / variance
                    spread = spread - np.outer(cross, cross) / variance
            poses.append(pose)
            moved, transition = _motion(pose, speed, rate), np.eye(3)
            transition[:2, 2] = -moved[1], moved[0]
            noise = _STEP * np.diag([0.02, 0.02, 0.04]) ** 2
            pose, spread = pose + moved, transition @ spread @ transition.T + noise
        return self._score_poses(self.odometry[:, 0], np.array(poses))


class Survey(Drive):
    """The robot's true pose is on /tf, and the task is the landmarks' places."""

    kind = 'position'

    def write(self, path):
        return write_bag(path, self._records())

    def _records(self):
        yield from self._bearings()
        for t, *pose in self.truth:
            yield transforms(t, '/tf', 'map', {'base_link': _in_space(pose)})

    def score(self, table):
        """Each landmark's last estimate counts, in x and y."""
        names = sorted(set(self.landmark))
        rows = [np.flatnonzero(table['target'] == name)[-1] for name in names]
        errors = stack(table, 'xy')[rows] - [self.landmarks[name] for name in names]
        return {'rmse': rms(errors)} | honesty(errors, covariances(table, 'xy')[rows])

    def peer(self, name):
        """crossed_rays: the point nearest to all of a landmark's rays, after the drive."""
        x, y, yaw = resample(self.t, self.truth[:, 0], self.truth[:, 1:]).T
        a, b = np.sin(yaw + self.azimuth), -np.cos(yaw + self.azimuth)
        lines, errors = np.column_stack([a, b, a * x + b * y]), []
        for landmark in set(self.landmark):
            own = lines[self.landmark == landmark]
            place = np.linalg.lstsq(own[:, :2], own[:, 2], rcond=None)[0]
            errors.append(place - self.landmarks[landmark])
        return {'rmse': rms(errors)}


def _motion(pose, speed, rate):
    heading = pose[2] + rate * _STEP / 2
    return _STEP * np.array([speed * np.cos(heading), speed * np.sin(heading), rate])


def _in_space(pose):
    x, y, yaw = pose
    return x, y, 0, 0, 0, np.sin(yaw / 2), np.cos(yaw / 2)


def _odometry(t, topic, frame, pose, speed=0.0, rate=0.0):
    fields = {
        'child_frame_id': 'base_link',
        'pose__pose__position': _in_space(pose)[:3],
        'pose__pose__orientation': _in_space(pose)[3:],
        'twist__twist__linear': (speed, 0, 0),
        'twist__twist__angular': (0, 0, rate),
    }
    return record(t, topic, 'nav_msgs/msg/Odometry', frame, **fields)


def load(path, task):
    """path: a robot's measurements. Its sightings of the other robots are left out."""
    seen, commands, truth = (
        np.loadtxt(path.with_name(path.name.replace('Measurement', part)))
        for part in ('Measurement', 'Odometry', 'Groundtruth')
    )
    places = np.loadtxt(path.with_name('Landmark_Groundtruth.dat'))
    landmarks = {f'l{number:.0f}': np.array([x, y]) for number, x, y, *_ in places}
    named = {code: f'l{number:.0f}' for number, code in np.loadtxt(path.with_name('Barcodes.dat'))}
    start, end = max(commands[0, 0], truth[0, 0]), min(commands[-1, 0], truth[-1, 0])
    names = np.array([named.get(code, '') for code in seen[:, 1]])
    kept = np.isin(names, list(landmarks)) & (start + 0.1 < seen[:, 0]) & (seen[:, 0] < end - 0.1)

    # The odometry is integrated, so that even steps keep every command's share of the way.
    grid, times = np.arange(0, end - start, _STEP), commands[:, 0] - start
    totals = np.cumsum(np.r_[[[0, 0]], np.diff(times)[:, None] * commands[:-1, 1:]], axis=0)
    odometry = np.column_stack([grid[:-1], np.diff(resample(grid, times, totals), axis=0) / _STEP])
    poses = np.column_stack([truth[:, 1:3], np.unwrap(truth[:, 3])])
    poses = np.column_stack([grid, resample(grid, truth[:, 0] - start, poses)])
    return task(seen[kept, 0] - start, names[kept], seen[kept, 3], odometry, poses, landmarks)
