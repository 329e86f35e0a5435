"""Show that ten times the recording takes at most eleven times as long, in every offline job.

    python benchmarks/replay_scaling.py [--scale FACTOR] [--output FORM] [--truth] [WORD ...]

The jobs are `replay` of each kind, with and without --smooth, and each `calibrate`. WORDs choose
those whose names hold any of them. One process runs a job ten times on a simulated recording,
while another runs it once on one ten times as long. They share a core, so that a machine whose
speed varies slows both alike. Times are CPU times.

`Ratio` leaves out the start-up, which would hide a term that grows faster than the recording.
`Whole command` counts it, and is held to the target. A replay must also keep its memory flat,
unless it smooths or holds the truth. The exit status is 1 if a target is missed.
"""

import argparse
import contextlib
import io
import multiprocessing
import os
import random
import resource
import shlex
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import NamedTuple

from _processes import COMMAND

MOST_TIME, MOST_MEMORY = 11.0, 1.1
# The seconds of each shorter recording: some 20,000 messages, which fill every buffer.
DURATIONS = {
    'orientation': 100,
    'driving': 150,
    'bearing': 500,
    'talkers': 200,
    'position': 400,
    'localization': 500,
    'rest': 200,
}
TRUTH = ['--truth', '/truth']
OUTPUTS = {
    'csv': ['-o', '{}.csv'],
    'bag': ['-o', '{}_out'],
    'report': ['--report', '{}.html'],
}


class Job(NamedTuple):
    scene: str
    smooth: bool = False
    sensor: str = ''

    @property
    def name(self):
        if self.sensor:
            return f'calibrate {self.sensor}'
        return f'replay {self.scene}' + ' --smooth' * self.smooth


JOBS = [
    *(Job(scene, smooth) for scene in DURATIONS if scene != 'rest' for smooth in (False, True)),
    Job('orientation', sensor='magnetometer'),
    Job('rest', sensor='imu'),
    Job('position', sensor='anchors'),
]


class Cost(NamedTuple):
    """CPU seconds before the first run and of one run, and the most memory held, in megabytes."""

    start_up: float
    run: float
    memory: float


@cache
def recording(folder, scene, duration):
    """Write a recording; return its path, and the words of the command that replays it."""
    path = Path(folder, f'{scene}_{duration:.0f}')
    if scene != 'rest':
        simulate = [*COMMAND, 'simulate', scene, '-o', path, '--duration', str(duration)]
        offered = subprocess.check_output(simulate, text=True).splitlines()[-1]
        return str(path), shlex.split(offered.replace(' --truth /truth', ''))[1:]
    path, noise = path.with_suffix('.csv'), random.Random(0)
    with path.open('w') as log:
        print('stamp,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z', file=log)
        for sample in range(round(100 * duration)):
            readings = (noise.gauss(mean, 0.005) for mean in (0, 0, 0, 0, 0, 9.81))
            print(1.7e9 + sample / 100, *readings, sep=',', file=log)
    return str(path), []


def command(job, folder, duration, options):
    path, replay = recording(folder, job.scene, duration)
    if job.sensor:
        truth = TRUTH * (job.sensor == 'anchors')
        return ['calibrate', job.sensor, path, *truth, '-o', f'{path}.yaml', '--force']
    outputs = [word.format(path) for word in OUTPUTS[options.output]]
    return [*replay, *['--smooth'] * job.smooth, *TRUTH * options.truth, *outputs, '--force']


def work(rehearsal, words, repeats):
    """Run commands in this process. The rehearsal imports and loads all that they need."""
    from directional_filters.cli import main

    times = []
    for each in [rehearsal, *[words] * repeats]:
        with contextlib.redirect_stdout(io.StringIO()):
            if status := main(each):
                sys.exit(status)
        times.append(time.process_time())
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return Cost(times[0], (times[-1] - times[0]) / max(repeats, 1), memory)


def side_by_side(*tasks):
    """Give each task of `work` a fresh process."""
    context = multiprocessing.get_context('spawn')
    with ProcessPoolExecutor(len(tasks), context) as pool:
        return list(pool.map(work, *zip(*tasks)))


def compare(job, folder, options):
    """Print a job's row, and return whether it meets its targets."""
    duration = options.scale * DURATIONS[job.scene]
    lengths = 12, duration, 10 * duration
    rehearsal, shorter, longer = (command(job, folder, each, options) for each in lengths)
    side_by_side((rehearsal, [], 0))  # This fills numba's cache.
    # Two rehearsals at once must not write the same file.
    again = command(job, folder, 13, options)
    short, long = side_by_side((rehearsal, shorter, 10), (again, longer, 1))
    whole = (long.start_up + long.run) / (short.start_up + short.run)
    streams = not (job.smooth or job.sensor or options.truth)
    met = whole <= MOST_TIME and not (streams and long.memory > MOST_MEMORY * short.memory)
    print(
        f'| {job.name} | {duration:g}, {10 * duration:g} | {short.run:.2f}, {long.run:.1f} '
        f'| {long.run / short.run:.1f} | {whole:.1f} | {short.memory:.0f}, {long.memory:.0f} '
        f'| {"yes" if met else "NO"} |',
        flush=True,
    )
    return met


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('words', nargs='*', metavar='WORD', default=[''])
    parser.add_argument('--scale', type=float, default=1.0, help="of the recordings' lengths")
    parser.add_argument('--output', choices=OUTPUTS, default='csv', help='of the replays')
    parser.add_argument('--truth', action='store_true', help='score the replays too')
    arguments = parser.parse_args()
    jobs = [job for job in JOBS if any(word in job.name for word in arguments.words)]
    if not jobs:
        parser.error(f'the jobs are: {", ".join(job.name for job in JOBS)}')
    os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    print('| Job | Recording (s) | CPU (s) | Ratio | Whole command | Memory (MB) | Met |')
    print('|---' * 7 + '|', flush=True)
    with tempfile.TemporaryDirectory() as folder:
        met = [compare(job, folder, arguments) for job in jobs]
    return int(not all(met))


if __name__ == '__main__':
    sys.exit(main())
