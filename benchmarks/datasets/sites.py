"""Fixed anchors that see one target: its position from all of them, or its bearing from one."""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

from datasets.common import (
    covariances,
    honesty,
    newest,
    read_table,
    record,
    resample,
    rms,
    stack,
    transforms,
    write_bag,
)

_VECTOR = 'geometry_msgs/msg/Vector3Stamped'
_UNIFORM_SQUARE = (np.pi**2 - 4) / 2  # The mean square angle of a direction that is unknown.


@dataclass
class Bearings:
    """direction: unit vectors in the axes of the anchor called `frame`. The truth is one too."""

    kind = 'bearing'

    t: np.ndarray
    frame: np.ndarray
    direction: np.ndarray
    truth_t: np.ndarray
    truth: np.ndarray

    def write(self, path):
        return write_bag(path, self._records())

    def _records(self):
        yield from self._directions()
        for t, vector in zip(self.truth_t, self.truth):
            yield record(t, '/truth', _VECTOR, str(self.frame[0]), vector=vector)

    def _directions(self):
        for t, frame, vector in zip(self.t, self.frame, self.direction):
            yield record(t, '/direction', _VECTOR, str(frame), vector=vector)

    def _angles(self, directions):
        across = np.linalg.norm(np.cross(directions, self.truth), axis=1)
        return np.arctan2(across, np.sum(directions * self.truth, axis=1))

    def score(self, table):
        rows = newest(table['t'], self.truth_t)
        angles = self._angles(stack(table, 'xyz')[rows])
        stated = np.sqrt(np.minimum(2 / table['kappa'][rows], _UNIFORM_SQUARE))
        coverage = np.mean(angles <= table['cone95'][rows])
        return {
            'rmse': np.degrees(rms(angles)),
            'coverage': coverage,
            'size': rms(stated) / rms(angles),
        }

    def peer(self, name):
        """best_average: the exponential moving average whose weight the truth shows to be best."""
        rows = newest(self.t, self.truth_t)
        weights = (1, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)
        means = (lfilter([w], [1, w - 1], self.direction, axis=0)[rows] for w in weights)
        return {'rmse': np.degrees(min(rms(self._angles(mean)) for mean in means))}


@dataclass
class Site(Bearings):
    """anchors: x, y, z, qx, qy, qz, qw of each. The truth is a position, in metres."""

    kind = 'position'

    anchors: dict[str, np.ndarray]

    def _records(self):
        yield transforms(self.t[0], '/tf_static', 'map', self.anchors)
        yield from self._directions()
        for t, point in zip(self.truth_t, self.truth):
            yield record(t, '/truth', 'geometry_msgs/msg/PointStamped', 'map', point=point)

    def score(self, table):
        rows = newest(table['t'], self.truth_t)
        errors = stack(table, 'xyz')[rows] - self.truth
        return {'rmse': rms(errors)} | honesty(errors, covariances(table, 'xyz')[rows])

    def peer(self, name, **settings):
        """name: paper_ekf or triangulation."""
        poses = np.array([self.anchors[frame] for frame in self.frame])
        rays = Rotation.from_quat(poses[:, 3:]).apply(self.direction)
        method = {'paper_ekf': self._paper_ekf, 'triangulation': self._triangulate}[name]
        return {'rmse': rms(method(poses[:, :3], rays, **settings) - self.truth)}

    def _paper_ekf(self, origins, rays, std=0.2, walk=(0.5, 0.5, 0.1)):
        """The positioning paper's filter: a random walk, and unit vectors with white noise."""
        place = np.mean([pose[:3] for pose in self.anchors.values()], axis=0) - (0, 0, 0.7)
        spread, places = np.diag([9.0, 9.0, 1.0]), []
        for elapsed, origin, ray in zip(np.diff(self.t, prepend=self.t[0]), origins, rays):
            spread = spread + elapsed * np.diag(walk) ** 2
            distance = np.linalg.norm(place - origin)
            predicted = (place - origin) / distance
            slope = (np.eye(3) - np.outer(predicted, predicted)) / distance
            gain = spread @ slope @ np.linalg.inv(slope @ spread @ slope + std**2 * np.eye(3))
            place, spread = place + gain @ (ray - predicted), spread - gain @ slope @ spread
            places.append(place)
        return np.array(places)[newest(self.t, self.truth_t)]

    def _triangulate(self, origins, rays):
        """The point nearest to each anchor's newest ray of the last 0.2 s."""
        across = np.eye(3) - np.einsum('ni,nj->nij', rays, rays)
        pulls = np.einsum('nij,nj->ni', across, origins)
        places = []
        for first, end in np.searchsorted(self.t, self.truth_t[:, None] + (-0.2, 1e-6)):
            rows = list(dict(zip(self.frame[first:end], range(first, end))).values())
            places.append(np.linalg.lstsq(across[rows].sum(0), pulls[rows].sum(0), rcond=None)[0])
        return np.array(places)


def load_site(folder):
    """Every row of the truth is scored."""
    seen, anchors, truth = (
        read_table(folder / f'{it}.csv') for it in ('bearings', 'anchors', 'truth')
    )
    poses = dict(
        zip(next(iter(anchors.values())), stack(anchors, ('x', 'y', 'z', 'qx', 'qy', 'qz', 'qw')))
    )
    return Site(
        seen['t'], seen['anchor'], stack(seen, 'xyz'), truth['t'], stack(truth, 'xyz'), poses
    )


def load_walk(folder):
    """The truth is interpolated to 10 Hz, from 2 s on, except in gaps of bearings or truth."""
    site = load_site(folder)
    instants = np.arange(site.t[0] + 2, min(site.t[-1], site.truth_t[-1]), 0.1)
    scored = instants - site.t[np.searchsorted(site.t, instants) - 1] < 0.05
    steps = np.diff(site.truth_t)
    if np.median(steps) < 0.1:  # A motion capture, and not waypoints.
        scored &= steps[np.searchsorted(site.truth_t, instants) - 1] < 0.05
    site.truth_t, site.truth = (
        instants[scored],
        resample(instants[scored], site.truth_t, site.truth),
    )
    return site


def load_first_anchor(folder):
    """What the first anchor sees of a walk. It is scored within 0.1 s of a bearing."""
    site = load_walk(folder)
    name, pose = next(iter(site.anchors.items()))
    t, direction = site.t[site.frame == name], site.direction[site.frame == name]
    ages = site.truth_t - np.r_[-np.inf, t][np.searchsorted(t, site.truth_t, side='right')]
    offsets = Rotation.from_quat(pose[3:]).apply(site.truth[ages < 0.1] - pose[:3], inverse=True)
    truth = offsets / np.linalg.norm(offsets, axis=1, keepdims=True)
    return Bearings(t, np.full(len(t), name), direction, site.truth_t[ages < 0.1], truth)
