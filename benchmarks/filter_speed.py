"""Time one predict and update against PyRecEst's, on numpy alone and with numba.

    pip install pyrecest numba
    python benchmarks/filter_speed.py

Both libraries filter the same measurements through their public interfaces, in turns within one
process. A time is the median CPU time of several rounds. `Apart` is the median angle between the
two final estimates. For the Bingham filter it need not be zero: now and then PyRecEst 2.4.2 pairs
a prediction's concentrations with the wrong axes. The exit status is 1 if a target is missed.
"""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')

import numpy as np

MODES = {'numpy alone': '0', 'with numba': '1'}
TARGETS = {
    'Bingham, 4D': {'numpy alone': 300, 'with numba': 2500},
    'von Mises-Fisher': {'numpy alone': 20, 'with numba': 20},
    'wrapped normal': {'numpy alone': 10},
}


class Race(NamedTuple):
    """Two functions that filter the same measurements, and the angle between their results."""

    steps: int
    ours: Callable[[], Any]
    theirs: Callable[[], Any]
    apart: Callable[[Any, Any], float]


def our_run(kind, start, system, sensor, measurements):
    def run():
        f = kind(start)
        for z in measurements:
            f.predict(system)
            f.update(z, sensor)
        return f.state

    return run


def their_run(kind, start, system, sensor, measurements):
    def run():
        f = kind()
        f.filter_state = start
        for z in measurements:
            f.predict_identity(system)
            f.update_identity(sensor, z)
        return f.filter_state

    return run


def angle(a, b):
    return 2 * math.asin(min(np.linalg.norm(a - b), np.linalg.norm(a + b)) / 2)


def bingham_race(rng):
    """The four-dimensional scenario of Kurz, Gilitschenski, Julier and Hanebeck (2014)."""
    from pyrecest.distributions import BinghamDistribution
    from pyrecest.filters import BinghamFilter as TheirFilter

    from directional_filters.distributions import Bingham
    from directional_filters.filters import BinghamFilter
    from directional_filters.numerics._quaternion import multiply_all

    start = Bingham(np.eye(4), [-1, -1, -1, 0])
    system = Bingham(np.eye(4)[::-1], [-200, -200, -2, 0])
    sensor = Bingham(np.eye(4)[::-1], [-500, -500, -500, 0])
    truth, measurements = np.array([0.0, 1.0, 0.0, 0.0]), []
    for w, v in zip(system.sample(20, rng), sensor.sample(20, rng)):
        truth = multiply_all(truth, w)
        measurements.append(multiply_all(truth, v))
    peers = [
        BinghamDistribution(b.concentration.copy(), b.axes.copy()) for b in (start, system, sensor)
    ]
    return Race(
        len(measurements),
        our_run(BinghamFilter, start, system, sensor, measurements),
        their_run(TheirFilter, *peers, measurements),
        lambda ours, theirs: angle(ours.mode, theirs.M[:, -1]),
    )


def von_mises_fisher_race(rng):
    """The identity system of Kurz, Gilitschenski and Hanebeck (2016)."""
    from pyrecest.distributions import VonMisesFisherDistribution
    from pyrecest.filters import VonMisesFisherFilter as TheirFilter

    from directional_filters.distributions import VonMisesFisher
    from directional_filters.filters import VonMisesFisherFilter

    first, pole = np.eye(3)[0], np.eye(3)[2]
    truth, measurements = pole, []
    for _ in range(100):
        truth = VonMisesFisher(truth, 100.0).sample(1, rng)[0]
        measurements.append(VonMisesFisher(truth, 5.0).sample(1, rng)[0])
    peers = [VonMisesFisherDistribution(*p) for p in ((first, 0.1), (pole, 100.0), (pole, 5.0))]
    return Race(
        len(measurements),
        our_run(VonMisesFisherFilter, VonMisesFisher(first, 0.1), 100.0, 5.0, measurements),
        their_run(TheirFilter, *peers, measurements),
        lambda ours, theirs: angle(ours.mean, theirs.mu),
    )


def wrapped_normal_race(rng):
    from pyrecest.distributions import WrappedNormalDistribution
    from pyrecest.filters import WrappedNormalFilter as TheirFilter

    from directional_filters.distributions import WrappedNormal
    from directional_filters.filters import WrappedNormalFilter

    sigmas = 1.0, 0.1, 0.3
    truth = np.cumsum(rng.normal(0, sigmas[1], 100))
    measurements = ((truth + rng.normal(0, sigmas[2], 100)) % math.tau).tolist()
    peers = [WrappedNormalDistribution(np.array(0.0), np.array(sigma)) for sigma in sigmas]
    return Race(
        len(measurements),
        our_run(WrappedNormalFilter, *(WrappedNormal(0.0, s) for s in sigmas), measurements),
        their_run(TheirFilter, *peers, measurements),
        lambda ours, theirs: abs(math.remainder(ours.mean - np.ravel(theirs.mu)[0], math.tau)),
    )


RACES = dict(zip(TARGETS, (bingham_race, von_mises_fisher_race, wrapped_normal_race)))


def timed(run, at_least=0.0):
    """Return the CPU time of one run, from as many as fill the time given, and its result."""
    start, runs = time.process_time(), 0
    while True:
        result = run()
        runs += 1
        if (spent := time.process_time() - start) >= at_least:
            return spent / runs, result


def measure(name, rounds):
    """Return each side's seconds a step, and the angle between their results."""
    rng = np.random.default_rng(0)
    rows = []
    for _ in range(rounds):
        # PyRecEst remembers its integrals, so it must not meet the same measurements twice.
        race = RACES[name](rng)
        race.ours()
        their_time, theirs = timed(race.theirs)
        our_time, ours = timed(race.ours, at_least=0.1)
        rows.append((our_time / race.steps, their_time / race.steps, race.apart(ours, theirs)))
    return np.median(rows, axis=0).tolist()


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('--rounds', type=int, default=5)
    parser.add_argument('--only', choices=RACES, action='append', help='run only this filter')
    parser.add_argument('--worker', action='store_true', help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.worker:
        from directional_filters.numerics._jit import COMPILED

        if os.environ['DIRECTIONAL_FILTERS_NUMBA'] == '1' and not COMPILED:
            sys.exit('numba is missing; install it with pip')
        names = arguments.only or RACES
        print(json.dumps({name: measure(name, arguments.rounds) for name in names}))
        return 0

    print('| Predict and update | Mode | Ours, us | PyRecEst, us | Ratio | Target | Apart, rad |')
    print('|---|---|---|---|---|---|---|')
    missed = False
    for mode, switch in MODES.items():
        # Whether kernels are compiled is settled at import, so each mode has its own process.
        worker = subprocess.run(
            [sys.executable, *sys.argv, '--worker'],
            env={**os.environ, 'DIRECTIONAL_FILTERS_NUMBA': switch},
            stdout=subprocess.PIPE,
        )
        if worker.returncode:
            return worker.returncode
        for name, (ours, theirs, apart) in json.loads(worker.stdout).items():
            target = TARGETS[name].get(mode, 0)
            missed |= theirs / ours < target
            print(
                f'| {name} | {mode} | {ours * 1e6:.1f} | {theirs * 1e6:.0f} | {theirs / ours:.0f} '
                f'| {target or ""} | {apart:.0e} |'
            )
    return int(missed)


if __name__ == '__main__':
    sys.exit(main())
