"""Time the orientation estimator against vqf, on numpy alone and with numba.

    pip install vqf numba
    python benchmarks/orientation_speed.py [TRIAL.mat]

TRIAL is one of BROAD's trials; without it, a simulated scene is used. A sample is one reading each
of gyro, accelerometer and magnetometer. `update` takes measurements one by one, like a node and
vqf's Python class. `batch` is `estimate_orientation`, which returns every orientation and
covariance, beside vqf's C++ batch; `smooth` is the same with smooth=True, beside offlineVQF.
A time is the median CPU time of several
rounds, taken in turns. The exit status is 1 if a target is missed.
"""

import argparse
import os
import subprocess
import sys
import time

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')

import numpy as np

MODES = {'numpy alone': '0', 'with numba': '1'}
# The most that our time may be, over the peer's.
TARGETS = {('numpy alone', 'update'): 1, ('with numba', 'batch'): 3, ('with numba', 'smooth'): 3}
PYTHON_SAMPLES = 5000


def load(path):
    """Return the sample interval, and the gyro's, accelerometer's and magnetometer's readings."""
    if path is None:
        from directional_filters.scenarios._scenes import make_scene

        measurements = make_scene('orientation').measurements
        imu, fields = measurements[::2], measurements[1::2]
        streams = [m.gyro for m in imu], [m.acceleration for m in imu], [m.field for m in fields]
        return (imu[1].stamp - imu[0].stamp) * 1e-9, *map(np.array, streams)
    from scipy.io import loadmat

    trial = loadmat(path, squeeze_me=True)
    streams = (np.ascontiguousarray(trial[f'imu_{name}'], float) for name in ('gyr', 'acc', 'mag'))
    return 1 / float(trial['sampling_rate']), *streams


def races(interval, *streams):
    """Return, by name, our run and the peer's, each with its number of samples."""
    from vqf import VQF, PyVQF, offlineVQF

    from directional_filters.estimators import (
        ImuMeasurement,
        MagneticMeasurement,
        OrientationEstimator,
        estimate_orientation,
    )

    measurements = []
    for index, (gyro, force, field) in enumerate(zip(*(stream.tolist() for stream in streams))):
        stamp = round(index * interval * 1e9)
        measurements += [ImuMeasurement(stamp, gyro, force), MagneticMeasurement(stamp, field)]
    count = len(streams[0])
    OrientationEstimator()._warm_up()
    middle = [stream[count // 2 :][:PYTHON_SAMPLES] for stream in streams]

    def our_updates():
        update = OrientationEstimator().update
        for measurement in measurements:
            update(measurement)

    def their_updates():
        peer = PyVQF(interval)
        for sample in zip(*middle):
            peer.update(*sample)
            peer.getQuat9D()

    def our_batch(smooth=False):
        t = np.arange(count) * interval
        return estimate_orientation(t, *streams, smooth=smooth).estimates['covariance']

    def their_batch():
        return VQF(interval).updateBatch(*streams)

    return {
        'update': ((our_updates, count), (their_updates, len(middle[0]))),
        'batch': ((our_batch, count), (their_batch, count)),
        'smooth': (
            (lambda: our_batch(True), count),
            (lambda: offlineVQF(*streams, interval), count),
        ),
    }


def timed(run, samples):
    """Return the CPU time of one sample, in microseconds."""
    start = time.process_time()
    run()
    return (time.process_time() - start) / samples * 1e6


def measure(mode, path, rounds):
    from directional_filters.numerics._jit import COMPILED

    if MODES[mode] == '1' and not COMPILED:
        sys.exit('numba is missing; install it with pip')
    missed = False
    for name, sides in races(*load(path)).items():
        ours, theirs = np.median([[timed(*side) for side in sides] for _ in range(rounds)], axis=0)
        target = TARGETS.get((mode, name))
        missed |= target is not None and ours / theirs > target
        print(
            f'| {name} | {mode} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} '
            f'| {target or ""} |'
        )
    return int(missed)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('trial', nargs='?', help='a BROAD trial, as a .mat file')
    parser.add_argument('--rounds', type=int, default=5)
    parser.add_argument('--worker', choices=MODES, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.worker:
        return measure(arguments.worker, arguments.trial, arguments.rounds)

    print('| Per sample | Mode | Ours, us | vqf, us | Ours over vqf | At most |')
    print('|---|---|---|---|---|---|', flush=True)
    # Whether kernels are compiled is settled at import, so each mode has its own process.
    return max(
        subprocess.run(
            [sys.executable, *sys.argv, '--worker', mode],
            env={**os.environ, 'DIRECTIONAL_FILTERS_NUMBA': switch},
        ).returncode
        for mode, switch in MODES.items()
    )


if __name__ == '__main__':
    sys.exit(main())
