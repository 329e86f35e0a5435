"""Compare the tracker of several sources with Stone Soup's JPDA and GNN trackers.

    pip install '.[fast]' stonesoup
    python benchmarks/stone_soup.py FOLDER [PATTERN]

Ours has its defaults. Stone Soup's trackers are set up as in its tutorials, on each angle and its
rate in its own angle types, and their settings are chosen with the truth for each recording.
Speed is CPU time from detections in memory to tracks in memory, and ours is compiled.
"""

import argparse
import datetime
import fnmatch
import math
import time
from functools import cache
from typing import Any, NamedTuple

import datasets
import numpy as np
from datasets.sources import unit
from stonesoup.dataassociator.neighbour import GNNWith2DAssignment
from stonesoup.dataassociator.probability import JPDA
from stonesoup.deleter.time import UpdateTimeDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.tracker.simple import MultiTargetMixtureTracker, MultiTargetTracker
from stonesoup.types.angle import Bearing, Elevation
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState
from stonesoup.updater.kalman import KalmanUpdater

from directional_filters.estimators import BearingEstimator, BearingParameters, DetectionFrame

_START = datetime.datetime(2024, 1, 1)


class Setting(NamedTuple):
    """strongest: the share of the detections that is used. rate: of the sources, in rad/s."""

    strongest: float = 1.0
    std: float = 0.07
    rate: float = 0.3
    confirm: int = 2
    patience: float = 0.3


STARTS = Setting(rate=0.03, confirm=3, patience=0.6), Setting(std=0.035, rate=1.0, patience=0.1)
CHOICES = {
    'strongest': (0.1, 0.15, 0.25),
    'std': (0.035, 0.07, 0.12),
    'rate': (0.03, 0.3, 1.0),
    'confirm': (2, 3, 5),
    'patience': (0.1, 0.3, 0.6),
}


def make_tracker(method: str, recording: Any, setting: Setting) -> Any:
    """Return the JPDA or the GNN tracker, with its detections made ready."""
    kinds = (Bearing, Elevation)[: 1 if recording.is_planar else 2]
    axes = len(kinds)
    sensor = LinearGaussian(2 * axes, (0, 2)[:axes], setting.std**2 * np.eye(axes))
    motion = CombinedLinearGaussianTransitionModel([ConstantVelocity(setting.rate**2)] * axes)
    predictor, updater = KalmanPredictor(motion), KalmanUpdater(sensor)
    deleter = UpdateTimeDeleter(datetime.timedelta(seconds=setting.patience))
    nearest = GNNWith2DAssignment(DistanceHypothesiser(predictor, updater, Mahalanobis(), 3.0))
    prior = GaussianState(
        [value for kind in kinds for value in (kind(0.0), 0.0)],
        np.diag([0.0, setting.rate**2] * axes),
    )
    initiator = MultiMeasurementInitiator(
        prior, deleter, nearest, updater, sensor, min_points=setting.confirm
    )

    weakest = np.quantile(recording.strength, 1.0 - setting.strongest)
    angles = np.column_stack([recording.azimuth, recording.elevation])
    frames = []
    for t in np.unique(recording.t):
        when = _START + datetime.timedelta(seconds=t)
        rows = angles[(recording.t == t) & ~(recording.strength < weakest)]
        vectors = ([kind(angle) for kind, angle in zip(kinds, row)] for row in rows)
        frames.append((when, {Detection(each, when, sensor) for each in vectors}))
    if method == 'GNN':
        return MultiTargetTracker(initiator, deleter, frames, nearest, updater)
    density = 0.3 / (math.tau * axes)
    joint = JPDA(PDAHypothesiser(predictor, updater, density, prob_detect=0.7, prob_gate=0.99))
    return MultiTargetMixtureTracker(initiator, deleter, frames, joint, updater)


def run(tracker: Any) -> np.ndarray:
    """Return rows of time, track number, azimuth and elevation."""
    rows = []
    numbers: dict[str, int] = {}
    for when, tracks in tracker:
        for track in tracks:
            angles = [*map(float, track.state_vector[::2, 0]), 0.0][:2]
            number = numbers.setdefault(track.id, len(numbers))
            rows.append([(when - _START).total_seconds(), number, *angles])
    return np.array(rows).reshape(-1, 4)


def best_of(method: str, recording: Any) -> tuple[float, float]:
    """Return OSPA and time with the best settings that a search along each in turn finds."""

    @cache
    def trial(setting: Setting) -> tuple[float, float]:
        tracker, start = make_tracker(method, recording, setting), time.process_time()
        t, names, azimuth, elevation = run(tracker).T
        seconds = time.process_time() - start
        return recording.score_tracks(t, names, unit(azimuth, elevation))['ospa'], seconds

    has_strength = np.isfinite(recording.strength).any()
    best = min(
        (each._replace(strongest=0.15 if has_strength else 1) for each in STARTS), key=trial
    )
    for name, values in 2 * list(CHOICES.items()):
        if name != 'strongest' or has_strength:
            best = min((best._replace(**{name: value}) for value in values), key=trial)
    return trial(best)


def ours(recording: Any) -> tuple[float, float, float]:
    """Return OSPA, the time that `run` takes, and that of an `update` for each frame."""
    columns = recording.azimuth, recording.elevation, recording.strength
    frames = [
        DetectionFrame(round(t * 1e9), *(column[recording.t == t].tolist() for column in columns))
        for t in np.unique(recording.t)
    ]
    parameters = BearingParameters(association='direction', planar=recording.is_planar)
    times = []
    for _ in range(3):  # The first compiles.
        start = time.process_time()
        found = BearingEstimator(parameters).run(frames).estimates
        middle = time.process_time()
        list(map(BearingEstimator(parameters).update, frames))
        times.append((middle - start, time.process_time() - middle))
    figures = recording.score_tracks(found['stamp'] * 1e-9, found['target'], found['direction'])
    return figures['ospa'], *np.min(times, axis=0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('data', metavar='FOLDER', help='the recordings of docs/accuracy.md')
    parser.add_argument('pattern', nargs='?', default='*')
    arguments = parser.parse_args()
    recordings = datasets.catalogue(arguments.data)
    names = fnmatch.filter(fnmatch.filter(recordings, 'sources_*'), arguments.pattern)
    if not names:
        raise SystemExit(f'{arguments.data} holds no such recording of several sources.')
    for name in names:
        recording = recordings[name]()
        ospa, whole, stepwise = ours(recording)
        scale = 1e6 / len(np.unique(recording.t))
        print(f'{name}\n  ours  OSPA {ospa:.2f}  {whole * scale:.0f} us a frame in run', end='')
        print(f', {stepwise * scale:.0f} us in update', flush=True)
        for method in 'GNN', 'JPDA':
            ospa, seconds = best_of(method, recording)
            print(f'  {method:<6}OSPA {ospa:.2f}  {seconds * scale:.0f} us a frame', end='')
            print(f', {seconds / whole:.0f} times that of run', flush=True)


if __name__ == '__main__':
    main()
