"""Print the tables of docs/accuracy.md: our error and coverage beside the peers' error.

    pip install '.[fast]' vqf
    python benchmarks/accuracy.py FOLDER [PATTERN] [--each]

FOLDER holds the recordings, as docs/accuracy.md describes; rows without theirs are left out.
Our side goes through the command line. A tuned row scores each run with parameters that were
tuned on the set's other runs only. The exit status is 1 if a target is missed.
"""

import argparse
import contextlib
import fnmatch
import io
import sys
import tempfile
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import datasets

from directional_filters import cli
from directional_filters.estimators import OrientationParameters

Figures = dict[str, float]


class Row(NamedTuple):
    """target: the largest ratio to the peer's error. coverage: the least. None is no target."""

    label: str
    pattern: str
    peer: str
    target: float | None = None
    options: str = ''
    coverage: float | None = 0.9
    tuned: bool = False


WHEELED = '-p platform:=wheeled'
NO_ODOMETRY = '--topic odom:='
ROWS = [
    Row('BROAD', 'broad_*', 'vqf', 0.95),
    Row('BROAD', 'broad_*', 'vqf_delayed'),
    Row('BROAD, smoothed', 'broad_*', 'vqf_offline', 0.7, '--smooth'),
    Row('phones, raw', 'tyrex_*', 'vqf', 1.05, '-p source:=raw', 0.8),
    Row('phones, quaternion', 'tyrex_*', 'onboard', 1.05, '-p source:=quaternion', None),
    Row('EuRoC', 'euroc_*', 'vqf_offline', 0.85),
    Row('TUM VI', 'tumvi_*', 'vqf', 0.85),
    Row('KITTI, wheeled with odometry', 'kitti_*', 'vqf_speed', 0.7, WHEELED),
    Row('KITTI, wheeled', 'kitti_*', 'vqf', 0.2, f'{WHEELED} {NO_ODOMETRY}'),
    Row('KITTI', 'kitti_*', 'vqf', 1.0, NO_ODOMETRY),
    Row('KITTI', 'kitti_*', 'vqf', None, NO_ODOMETRY, tuned=True),
    Row('EuRoC', 'euroc_*', 'vqf_offline', tuned=True),
    *(
        Row(
            f'{site}, {kind}',
            f'{kind}_{site.lower()}_*',
            peer,
            target if tuned else None,
            '',
            0.9 if tuned else None,
            tuned,
        )
        for kind, site, peer, target in [
            ('position', 'Byongho', 'paper_ekf', 0.75),
            ('position', 'CNR', 'paper_ekf', 0.9),
            ('position', 'Lighthouse', 'paper_ekf', 0.7),
            ('bearing', 'Byongho', 'best_average', 1.0),
            ('bearing', 'CNR', 'best_average', 1.0),
        ]
        for tuned in (False, True)
    ),
    Row('Byongho, position, smoothed', 'position_byongho_*', 'paper_ekf', None, '--smooth'),
    Row('Byongho, bearing, smoothed', 'bearing_byongho_*', 'best_average', None, '--smooth', None),
    Row('cameras', 'sites_cameras', 'triangulation', 1.0),
    Row('Dretz', 'sites_dretz_*', 'triangulation', 1.0, '-p target_height:=1.92', 0.85),
    Row('Dretz', 'sites_dretz_*', 'triangulation', 0.75, '-p target_height:=1.92', tuned=True),
    Row(
        'MRCLAM, landmarks',
        'landmarks_*',
        'crossed_rays',
        1.2,
        '-p world_frame:=map -p target_motion:=fixed -p bearing_std:=0.02',
        0.85,
    ),
    Row('MRCLAM, localization', 'localization_*', 'ekf', 1.2),
    Row('MRCLAM, localization', 'localization_*', 'ekf', 0.9, tuned=True),
    Row('MRCLAM, localization, smoothed', 'localization_*', 'ekf', None, '--smooth'),
    Row('speakers', 'sources_speakers_*', 'nearest_neighbour', 1.0),
    Row('rooms', 'sources_room_*', 'nearest_neighbour', 1.0),
    Row('speakers, smoothed', 'sources_speakers_*', 'nearest_neighbour', None, '--smooth', None),
    Row('rooms, smoothed', 'sources_room_*', 'nearest_neighbour', None, '--smooth', None),
]
PEERS = {
    'vqf': 'VQF',
    'vqf_delayed': 'VQF with our gyro_delay',
    'vqf_offline': 'offline VQF',
    'vqf_speed': 'VQF with the speed',
    'onboard': "the phone's own",
    'paper_ekf': "the paper's EKF",
    'best_average': 'best moving average',
    'ekf': 'EKF from the true start',
}
HEAD = ['Recordings', 'Error', 'Peer', 'Its error', 'Ratio', 'Target', 'Coverage', 'Size']


class CommandError(Exception):
    """The last line of a command that failed."""


def command(*words: object) -> None:
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()) as err,
    ):
        try:
            status = cli.main([str(word) for word in words])
        except SystemExit:
            status = 2
    if status:
        raise CommandError(err.getvalue().splitlines()[-1])


def peer_figures(name: str, recording, peer: str) -> Figures:
    if peer == 'vqf_delayed':
        return recording.peer('vqf', delay=OrientationParameters().gyro_delay)
    if 'lighthouse' in name and peer == 'paper_ekf':
        # An optical sensor, and motion in three dimensions.
        return recording.peer(peer, std=0.005, walk=(0.5, 0.5, 0.5))
    return recording.peer(peer)


def measure(
    row: Row, loaded: dict, bags: Path, scratch: Path
) -> dict[str, tuple[Figures, Figures]]:
    """Return our figures and the peer's for each of a row's recordings."""
    inputs = {name: recording.write(bags / name) for name, recording in loaded.items()}
    table, tuned = scratch / 'estimates.csv', scratch / 'tuned.yaml'
    results = {}
    for name, recording in loaded.items():
        path, *options = *inputs[name], *row.options.split(), '--force'
        if row.tuned:
            others = [inputs[other][0] for other in loaded if other != name]
            command('tune', recording.kind, *others, *options, '--truth', '/truth', '-o', tuned)
            options += ['--params', str(tuned)]
        command('replay', recording.kind, path, *options, '-o', table)
        ours = recording.score(datasets.read_table(table))
        results[name] = ours, peer_figures(name, recording, row.peer)
    return results


def print_cells(*cells: str) -> None:
    print('|', ' | '.join(cells), '|', flush=True)


def print_row(row: Row, label: str, unit: str, pairs: list[tuple[Figures, Figures]]) -> bool:
    """Print the means of these results, and tell whether they meet the row's targets."""
    ours, peer = ({key: mean(f[key] for f in side) for key in side[0]} for side in zip(*pairs))

    def line(name: str, key: str, unit: str, *rest: str) -> float:
        other = PEERS.get(row.peer, row.peer.replace('_', ' '))
        errors = f'{ours[key]:#.3g}{unit}', other, f'{peer[key]:#.3g}{unit}'
        print_cells(name, *errors, f'{ours[key] / peer[key]:.2f}', *rest)
        return ours[key] / peer[key]

    size = f'{ours["size"]:.2f}' if 'size' in ours else ''
    key = 'ospa' if 'ospa' in ours else 'rmse'
    ratio = line(label, key, unit, f'{row.target or ""}', f'{100 * ours["coverage"]:.1f} %', size)
    if row.pattern in ('broad_*', 'tyrex_*'):
        line(f'{label}, inclination', 'inclination_rmse', '°', '', '', '')
    if 'yaw_rmse' in ours:
        line(f'{label}, yaw', 'yaw_rmse', '°', '', f'{100 * ours["yaw_coverage"]:.1f} %', '')
    covered = (row.coverage or 0) <= ours['coverage'] <= (0.99 if row.tuned else 1)
    return covered and ratio <= (row.target or ratio)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument('folder', type=Path, help='the folder of the recordings')
    parser.add_argument('pattern', nargs='?', default='*', help="rows to run, as in 'position_*'")
    parser.add_argument('--bags', type=Path, help='keep the bags in this folder')
    parser.add_argument('--each', action='store_true', help='print every recording too')
    parser.add_argument(
        '--tuned',
        action=argparse.BooleanOptionalAction,
        help='run only the tuned rows, which take long, or only the others',
    )
    arguments = parser.parse_args()
    catalogue = datasets.catalogue(arguments.folder)
    if not catalogue:
        sys.exit(f'There are no recordings in {arguments.folder}. See docs/accuracy.md.')

    missed = []
    print_cells(*HEAD)
    print_cells(*['---'] * len(HEAD))
    with tempfile.TemporaryDirectory() as scratch:
        bags = arguments.bags or Path(scratch)
        bags.mkdir(parents=True, exist_ok=True)
        for row in ROWS:
            names = fnmatch.filter(fnmatch.filter(catalogue, row.pattern), arguments.pattern)
            if len(names) <= row.tuned or arguments.tuned not in (None, row.tuned):
                continue
            loaded = {name: catalogue[name]() for name in names}
            unit = ' m' if loaded[names[0]].kind in ('position', 'localization') else '°'
            label = f'{row.label}{", tuned" if row.tuned else ""} ({len(names)})'
            try:
                results = measure(row, loaded, bags, Path(scratch))
            except CommandError as error:
                missed.append(f'{label}: {error}')
                continue
            if not print_row(row, label, unit, list(results.values())):
                missed.append(label)
            for name, pair in results.items() if arguments.each else ():
                print_row(row, name, unit, [pair])
    if missed:
        print('Missed:', '; '.join(missed), file=sys.stderr)
    return bool(missed)


if __name__ == '__main__':
    sys.exit(main())
