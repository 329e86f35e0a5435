"""Unnamed detections of sound sources, frame by frame, with the sources that were active."""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from datasets.common import EPOCH, read_table, stack

_CUTOFF = 20.0  # Degrees. A missed or a false source costs as much.
_PRESENT_FOR = 0.1  # Seconds after a track's last row.


def unit(azimuth, elevation):
    """An elevation that was not measured counts as 0."""
    elevation = np.nan_to_num(elevation)
    level = np.cos(elevation) * np.exp(1j * azimuth)
    return np.column_stack([level.real, level.imag, np.sin(elevation)])


@dataclass
class Sources:
    """The rows of one frame share their time. NaN: not measured."""

    kind = 'bearing'

    t: np.ndarray
    azimuth: np.ndarray
    elevation: np.ndarray
    strength: np.ndarray
    truth_t: np.ndarray
    truth: np.ndarray

    @property
    def is_planar(self):
        return bool(np.isnan(self.elevation).all())

    def write(self, path):
        names = [
            it for it in ('azimuth', 'elevation', 'strength') if not np.isnan(vars(self)[it]).all()
        ]
        rows = np.column_stack([self.t + EPOCH, stack(vars(self), names)])
        np.savetxt(
            f'{path}.csv', rows, '%.6f', ',', header=','.join(['stamp', *names]), comments=''
        )
        planar = f'planar:={str(self.is_planar).lower()}'
        return [f'{path}.csv', '-p', 'association:=direction', '-p', planar]

    def score(self, table):
        return self.score_tracks(table['t'], table['target'], stack(table, 'xyz'), table['cone95'])

    def score_tracks(self, times, names, directions, cones=None):
        """ospa: of order 1, in degrees. coverage: of the sources that a track is matched to."""
        distances, inside = [], []
        for t in np.union1d(self.t, self.truth_t):
            first, end = np.searchsorted(times, (t - _PRESENT_FOR, t + 1e-5))
            rows = np.fromiter(dict(zip(names[first:end], range(first, end))).values(), dtype=int)
            cosines = self.truth[self.truth_t == t] @ directions[rows].T
            costs = np.minimum(np.degrees(np.arccos(np.clip(cosines, -1, 1))), _CUTOFF)
            sources, tracks = linear_sum_assignment(costs)
            matched, unmatched = costs[sources, tracks], max(costs.shape) - len(sources)
            distances.append((matched.sum() + _CUTOFF * unmatched) / max(*costs.shape, 1))
            if cones is not None:
                inside.extend((matched <= np.degrees(cones[rows[tracks]]))[matched < _CUTOFF])
        return {'ospa': np.mean(distances)} | ({'coverage': np.mean(inside)} if inside else {})

    def peer(self, name):
        """nearest_neighbour: with the settings that the truth shows to be best."""
        shares = (1.0,) if np.isnan(self.strength).all() else (0.15, 0.25, 0.4)
        scores = []
        for share, patience in itertools.product(shares, (0.03, 0.2, 0.6)):
            rows = self._follow_nearest(share, patience)
            for least_hits in (1, 3, 6):
                shown = rows[rows[:, 2] >= least_hits]
                scores.append(self.score_tracks(shown[:, 0], shown[:, 1], shown[:, 3:]))
        return min(scores, key=lambda figures: figures['ospa'])

    def _follow_nearest(self, share, patience):
        """Return time, track, hits and direction of each track in each frame."""
        weak = self.strength < np.quantile(self.strength, 1 - share)
        directions, numbers = unit(self.azimuth, self.elevation), itertools.count()
        tracks, rows = [], []
        for t in np.unique(self.t):
            tracks = [track for track in tracks if t - track.heard <= patience]
            for seen in directions[(self.t == t) & ~weak]:
                free = [track for track in tracks if track.heard < t]
                nearest = max(free, key=lambda track: track.mean @ seen, default=None)
                if nearest is None or nearest.mean @ seen <= np.cos(0.35):
                    tracks.append(_Track(next(numbers), seen, t))
                    continue
                mean = nearest.mean + 0.3 * (seen - nearest.mean)
                nearest.mean, nearest.heard = mean / np.linalg.norm(mean), t
                nearest.hits += 1
            rows += [(t, track.number, track.hits, *track.mean) for track in tracks]
        return np.reshape(rows, (-1, 6))


@dataclass
class _Track:
    number: int
    mean: np.ndarray
    heard: float
    hits: int = 1


def load(folder):
    seen, truth = read_table(folder / 'detections.csv'), read_table(folder / 'truth.csv')
    columns = (seen[name] for name in ('stamp', 'azimuth', 'elevation', 'strength'))
    return Sources(*columns, truth['stamp'], unit(truth['azimuth'], truth['elevation']))
