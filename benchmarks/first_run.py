"""Time a first replay with numba installed and nothing compiled, and the compilation itself.

    pip install numba
    python benchmarks/first_run.py [KIND ...]

Run it in a clone, from which it unpacks the release. Each time is the CPU time of one whole
process, which replays the kind's simulated scene to CSV with an empty cache. `First run` leaves
the choice of numba to the command, and is compared with numpy alone. `Compiling` forces numba, and
is compared with the release doing the same. The exit status is 1 if a target is missed.
"""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path

from _processes import COMMAND, measure
from _release import CLONE, unpack_release

KINDS = 'position', 'bearing', 'orientation'  # those that the release has
MOST_FIRST_RUN, MOST_COMPILING = 2.0, 0.5
SWITCH = 'DIRECTIONAL_FILTERS_NUMBA'
ROUNDS = 3  # of the short runs


def cold(source, words, numba=None):
    """Return the CPU time of a command of the package in this folder, with an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {'NUMBA_CACHE_DIR': folder, **({SWITCH: numba} if numba else {})}
        return measure([*COMMAND, *words], settings, source).cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('kinds', nargs='*', metavar='KIND', default=KINDS)
    kinds = parser.parse_args().kinds
    os.environ.pop(SWITCH, None)
    print('| Kind | First run, s | numpy alone | Ratio | Compiling, s | The release | Ratio |')
    print('|---' * 7 + '|')
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(folder)
        for kind in kinds:
            bag, table = Path(folder, kind), Path(folder, 'estimates.csv')
            cold(folder, ['simulate', kind, '-o', bag], '0')
            replay = ['replay', kind, bag, '--truth', '/truth', '-o', table, '--force']
            rounds = [(cold(CLONE, replay), cold(CLONE, replay, '0')) for _ in range(ROUNDS)]
            first, plain = map(statistics.median, zip(*rounds))
            ours, released = (cold(source, replay, '1') for source in (CLONE, folder))
            missed |= first > MOST_FIRST_RUN * plain or ours > MOST_COMPILING * released
            print(
                f'| {kind} | {first:.1f} | {plain:.1f} | {first / plain:.2f} '
                f'| {ours:.0f} | {released:.0f} | {ours / released:.2f} |',
                flush=True,
            )
    return int(missed)


if __name__ == '__main__':
    sys.exit(main())
