"""Time the position estimator on 100 tags that 4 anchors each hear at 20 Hz.

    python benchmarks/position_speed.py

The bearings go through `update`, as in a node, or through `run` or `estimate_position`, as in a
notebook. The anchors' noise is 3 degrees, and 3 % of the bearings point anywhere. A figure is the
simulated time over the CPU time, the start of all tracks included; with numba, the best of three.
The exit status is 1 if the default method misses its target in any of the three: ten times real
time with numba, and a fifth of the tags on numpy alone.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')

import numpy as np

MODES = {'numpy alone': '0', 'with numba': '1'}
TAGS, RATE, STD, STRAYS = 100, 20, 0.05, 0.03
ANCHORS = [(-4.0, -3.0, 2.8), (4.0, -3.0, 2.8), (4.0, 3.0, 2.8), (-4.0, 3.0, 2.8)]


def simulate(duration):
    """Return the bearings in time order, and where the tag was at each."""
    from directional_filters.estimators import BearingMeasurement, Pose

    rng = np.random.default_rng(0)
    turns = np.arange(round(duration * RATE) * TAGS * len(ANCHORS))
    times = turns / (RATE * TAGS * len(ANCHORS))
    tags, anchors = turns % TAGS, turns // TAGS % len(ANCHORS)
    phase = 0.35 * times + tags
    truth = np.column_stack([2.6 * np.sin(phase), 1.6 * np.sin(2 * phase), 1 + np.sin(phase) / 3])
    seen = truth - np.array(ANCHORS)[anchors]
    seen /= np.linalg.norm(seen, axis=1, keepdims=True)
    noise = np.where(rng.random((len(seen), 1)) < STRAYS, 1e3, STD)
    x, y, z = (seen + noise * rng.standard_normal(seen.shape)).T
    columns = (times * 1e9).astype(int), np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
    bearings = [
        BearingMeasurement(*values, target=f'tag{tag}', frame=f'a{at}', pose=Pose(ANCHORS[at]))
        for *values, tag, at in zip(*(column.tolist() for column in (*columns, tags, anchors)))
    ]
    return bearings, truth


def prepared_calls(bearings):
    """Return, by its label, a function for each way to get the positions."""
    from directional_filters.estimators import (
        PositionEstimator,
        PositionParameters,
        estimate_position,
    )

    def estimator(method):
        return PositionEstimator(PositionParameters(method=method, bearing_std=STD))

    stamps, azimuth, elevation, _, _, tags, anchors, poses = zip(*bearings)
    columns = np.array(stamps) / 1e9, np.array(azimuth), np.array(elevation), anchors
    places = np.array([pose.position for pose in poses])
    given = {'target': tags, 'sensor_position': places, 'parameters': {'bearing_std': STD}}
    estimator('ekf')._warm_up()
    return {
        'ekf, run': lambda: estimator('ekf').run(bearings).estimates['position'],
        'ekf, arrays': lambda: estimate_position(*columns, **given).estimates['position'],
        'ekf, update': lambda: [each.position for each in map(estimator('ekf').update, bearings)],
        'ukf, run': lambda: estimator('ukf').run(bearings).estimates['position'],
    }


def measure(duration):
    from directional_filters.numerics._jit import COMPILED

    bearings, truth = simulate(duration)
    rows = {}
    for label, call in prepared_calls(bearings).items():
        spent = math.inf
        for _ in range(3 if COMPILED else 1):
            start = time.process_time()
            positions = call()
            spent = min(spent, time.process_time() - start)
        errors = np.linalg.norm(positions - truth, axis=1)[len(truth) // 2 :]
        rows[label] = 1e6 * spent / len(truth), duration / spent, np.sqrt(np.mean(errors**2))
    return {'compiled': COMPILED, 'rows': rows}


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('--duration', type=float, default=6.0, help='simulated seconds')
    parser.add_argument('--worker', action='store_true', help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.worker:
        print(json.dumps(measure(options.duration)))
        return 0

    print('| Method | Mode | CPU a bearing | Times real time | RMS error |\n|---|---|---|---|---|')
    missed = False
    for mode, switch in MODES.items():
        call = [sys.executable, __file__, '--worker', '--duration', str(options.duration)]
        environment = {**os.environ, 'DIRECTIONAL_FILTERS_NUMBA': switch}
        result = json.loads(subprocess.check_output(call, env=environment))
        if switch == '1' and not result['compiled']:
            print('numba is not installed.')
            continue
        for method, (each, ratio, error) in result['rows'].items():
            print(f'| {method} | {mode} | {each:.3g} us | {ratio:.2f} | {error:.3f} m |')
            missed |= method.startswith('ekf') and ratio < (10 if result['compiled'] else 0.2)
    return int(missed)


if __name__ == '__main__':
    sys.exit(main())
