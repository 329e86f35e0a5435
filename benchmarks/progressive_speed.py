"""Time the progressive von Mises-Fisher update against the released one.

    python benchmarks/progressive_speed.py

Run it in a clone, from which it unpacks the release. Both versions are loaded into one process and
take turns at `update_progressive`, on the priors and measurements of the paper's scenario. They
call the same likelihood, in plain numpy as a user would write it. Its time is part of both, and is
also given alone. A time is the median CPU time of several rounds. `Apart` is the largest angle
between the two results, in radians. The exit status is 1 if the target is missed.
"""

import argparse
import importlib
import itertools
import os
import subprocess
import sys
import tempfile
import time
from functools import partial

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')

import numpy as np
from _release import CLONE, unpack_release

PACKAGE = 'directional_filters'
TARGET = 4
VARIANCE = 0.002
LAYOUTS = (1, 4), (2, 10), (5, 10), (5, 20)
MODES = {'numpy alone': '0', 'with numba': '1'}


def of_angles(points, z):
    """Return equation (13) of Li, Pfaff and Hanebeck: normal noise on azimuth and elevation."""
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    elevation = np.arcsin(points[:, 2])
    turn = (z[0] - azimuth + np.pi) % (2 * np.pi) - np.pi
    return -(turn**2 + (z[1] - elevation) ** 2) / (2 * VARIANCE)


def of_direction(points, z):
    """Return the log-likelihood of a unit vector with von Mises-Fisher noise of that variance."""
    return points @ z / VARIANCE


def load(folder):
    """Import the package from a folder, in place of any loaded before; return its two classes."""
    for name in [name for name in sys.modules if name.partition('.')[0] == PACKAGE]:
        del sys.modules[name]
    sys.path.insert(0, str(folder))
    return (
        importlib.import_module(f'{PACKAGE}.filters').VonMisesFisherFilter,
        importlib.import_module(f'{PACKAGE}.distributions').VonMisesFisher,
    )


def scenario():
    """Return the prior and the likelihood of each step of three runs, by what is measured."""
    from directional_filters.numerics._sphere import from_angles_all
    from directional_filters.scenarios.papers import _progressive as paper

    rng, cases = np.random.default_rng(0), {'angles': [], 'direction': []}
    for _ in range(3):
        f = paper.VonMisesFisherFilter(paper.PRIOR, 2, 10)
        for step, z in enumerate(paper.simulate(rng)[1], 1):
            f.predict_nonlinear(partial(paper.move, step=step), paper.SYSTEM_KAPPA)
            cases['angles'].append((f.state, partial(of_angles, z=z)))
            cases['direction'].append((f.state, partial(of_direction, z=from_angles_all(*z))))
            f.update_progressive(partial(of_angles, z=z))
    return cases


def timed(version, layout, cases):
    """Return the seconds of one update, and the posterior means."""
    kind, distribution = version
    filters = [kind(distribution(prior.mean, prior.kappa), *layout) for prior, _ in cases]
    start = time.process_time()
    for f, (_, likelihood) in zip(filters, cases):
        f.update_progressive(likelihood)
    return (time.process_time() - start) / len(cases), np.array([f.state.mean for f in filters])


def timed_likelihood(version, layout, cases):
    """Return a function that gives the seconds of one update's calls to the likelihood alone."""
    calls = []

    def recorded(likelihood, points):
        calls.append(partial(likelihood, points.copy()))
        return likelihood(points)

    def seconds():
        start = time.process_time()
        for call in calls:
            call()
        return (time.process_time() - start) / len(cases)

    timed(version, layout, [(prior, partial(recorded, each)) for prior, each in cases])
    return seconds


def measure(mode, release, rounds):
    """Print a row for each likelihood and layout, and return whether the target is missed."""
    released, ours = load(release), load(CLONE)
    if MODES[mode] == '1' and not sys.modules[f'{PACKAGE}.numerics._jit'].COMPILED:
        sys.exit('numba is missing; install it with pip')
    missed = False
    for (name, cases), layout in itertools.product(scenario().items(), LAYOUTS):
        alone, rows = timed_likelihood(ours, layout, cases), []
        for _ in range(rounds):
            (before, old), (after, new) = (timed(v, layout, cases) for v in (released, ours))
            rows.append((after, before, alone(), before / after))
        after, before, calls, ratio = np.median(rows, axis=0)
        missed |= ratio < TARGET
        print(
            f'| {mode} | {name} | {1 + layout[0] * layout[1]} | {after * 1e6:.0f} '
            f'| {before * 1e6:.0f} | {calls * 1e6:.0f} | {ratio:.1f} '
            f'| {np.linalg.norm(new - old, axis=1).max():.0e} |'
        )
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('--rounds', type=int, default=21)
    parser.add_argument('--worker', nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.worker:
        return int(measure(*arguments.worker, arguments.rounds))

    print(
        '| Mode | Measured | Samples | Ours, us | Released, us | Likelihood, us | Ratio | Apart |'
    )
    print('|---|---|---|---|---|---|---|---|', flush=True)
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(folder)
        # Whether kernels are compiled is settled at import, so each mode has its own process.
        return max(
            subprocess.call(
                [sys.executable, *sys.argv, '--worker', mode, folder],
                env={**os.environ, 'DIRECTIONAL_FILTERS_NUMBA': switch},
            )
            for mode, switch in MODES.items()
        )


if __name__ == '__main__':
    sys.exit(main())
