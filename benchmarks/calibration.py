"""Spoil real recordings in a known way, and print how well `calibrate` mends them.

    pip install '.[fast]'
    python benchmarks/calibration.py FOLDER [magnetometer|anchors] [--seed N]

FOLDER holds the recordings, as docs/accuracy.md describes. The seed chooses how they are spoilt.

magnetometer: BROAD's undisturbed trials get a hard iron as large as the field, and a soft iron
that stretches it by up to 15 %. Each is replayed with a calibration from another trial.
anchors: the cameras get random orientations, and places that are 3 m off. They are surveyed and
scored on the same flight, since there is only one.
"""

import argparse
import fnmatch
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import datasets
import numpy as np
from scipy.spatial.transform import Rotation

from directional_filters.offline import calibrate, replay

SOFT_IRON = 0.15
DISPLACEMENT = 3.0  # m


def error(recording, bag: Path, parameters=None) -> float:
    """Return the RMS error of a replay. The bag is written if it does not exist."""
    table = bag.with_suffix('.csv')
    replay(recording.kind, *recording.write(bag), parameters=parameters, output=table, force=True)
    return recording.score(datasets.read_table(table))['rmse']


def random_direction(rng: np.random.Generator) -> np.ndarray:
    vector = rng.standard_normal(3)
    return vector / np.linalg.norm(vector)


def magnetometer(trials: dict, scratch: Path, rng: np.random.Generator) -> None:
    strength = np.median(np.linalg.norm(next(iter(trials.values())).mag, axis=1))
    hard, axes = strength * random_direction(rng), Rotation.random(None, rng).as_matrix()
    soft = axes @ np.diag([1 - SOFT_IRON, 1, 1 + SOFT_IRON]) @ axes.T
    spoilt = {name: replace(it, mag=it.mag @ soft + hard) for name, it in trials.items()}
    clean = {name: error(it, scratch / f'clean_{name}') for name, it in trials.items()}
    print('| Calibrated on | Replayed | Error | Error without the iron |\n|---|---|--:|--:|')
    for source in fnmatch.filter(trials, '*rotation*'):  # The others turn too little.
        fitted = calibrate('magnetometer', spoilt[source].write(scratch / source)).parameters
        for name in trials:
            if name != source:
                mended = error(spoilt[name], scratch / name, fitted)
                print(f'| {source} | {name} | {mended:.2f}° | {clean[name]:.2f}° |', flush=True)


def anchors(sites: dict, scratch: Path, rng: np.random.Generator) -> None:
    print('| Site | Worst place | Error | Error with the true poses |\n|---|--:|--:|--:|')
    for name, site in sites.items():
        poses = {}
        for anchor, pose in site.anchors.items():
            place = pose[:3] + DISPLACEMENT * random_direction(rng)
            poses[anchor] = np.r_[place, Rotation.random(None, rng).as_quat()]
        spoilt = replace(site, anchors=poses)
        fitted = calibrate('anchors', spoilt.write(scratch / name), truth='/truth').parameters
        worst = max(
            np.linalg.norm(fitted.anchors[anchor].position - pose[:3])
            for anchor, pose in site.anchors.items()
        )
        mended, clean = error(spoilt, scratch / name, fitted), error(site, scratch / 'clean')
        print(f'| {name} | {worst:.2f} m | {mended:.3f} m | {clean:.3f} m |', flush=True)


SENSORS = {
    'magnetometer': (magnetometer, 'broad_*_undisturbed_*'),
    'anchors': (anchors, 'sites_cameras'),
}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument('folder', type=Path, help='the folder of the recordings')
    parser.add_argument('sensor', nargs='?', choices=SENSORS, help='default: both')
    parser.add_argument('--seed', type=int, default=0, help='default: 0')
    arguments = parser.parse_args()
    catalogue = datasets.catalogue(arguments.folder)
    for sensor in [arguments.sensor] if arguments.sensor else SENSORS:
        measure, pattern = SENSORS[sensor]
        recordings = {name: catalogue[name]() for name in fnmatch.filter(catalogue, pattern)}
        if not recordings:
            sys.exit(f'{arguments.folder} has no recording {pattern}. See docs/accuracy.md.')
        with tempfile.TemporaryDirectory() as scratch:
            measure(recordings, Path(scratch), np.random.default_rng(arguments.seed))


if __name__ == '__main__':
    main()
