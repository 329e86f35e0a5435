"""directional-filters compile"""

from __future__ import annotations

import argparse
import logging
import os
import tempfile
import time
from pathlib import Path

from directional_filters.cli._numba import job_receipt
from directional_filters.errors import InputError
from directional_filters.messages._kinds import KINDS
from directional_filters.numerics._cache import SWITCH, Receipt, cache_root
from directional_filters.offline._workers import usable_cores, worker_pool

_WORKERS = 2  # Each holds a compiler, and a robot's computer may have little memory.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'kinds',
        metavar='KIND',
        nargs='*',
        type=_kind,
        help=f'{", ".join(KINDS)}; default: all',
    )


def run(arguments: argparse.Namespace) -> int:
    from directional_filters.numerics._jit import COMPILED

    if not COMPILED:
        raise InputError(
            f'{SWITCH} is 0, so nothing is compiled. Unset it.'
            if os.environ.get(SWITCH) == '0'
            else 'numba is not installed, or cannot be imported. Install it with '
            '`ros2 run directional_filters install_extras`, or else with `pip install numba`.'
        )
    root = cache_root()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError as error:
        raise InputError(
            f'Cannot write to {root}: {error.strerror}. Set NUMBA_CACHE_DIR.'
        ) from None
    kinds = list(dict.fromkeys(arguments.kinds or KINDS))
    print(f'Compiling {", ".join(kinds)}. That can take some minutes.', flush=True)
    jobs = min(_WORKERS, usable_cores(), len(kinds))
    with worker_pool(jobs, 'Name one filter at a time.') as pool:
        for kind, seconds in zip(kinds, pool.map(_compile, kinds)):
            print(f'{kind}: {seconds:.0f} s', flush=True)
    print(f'The compiled code is in {root}.')
    return 0


def _compile(kind: str) -> float:
    """Fill the cache for one kind of filter, and return the seconds that it took."""
    # The command says itself what it is doing.
    logging.getLogger('directional_filters.numerics').setLevel(logging.ERROR)
    start = time.monotonic()
    _rehearse(kind)
    Receipt(kind).write()
    job_receipt(kind).write()
    return time.monotonic() - start


def _kind(text: str) -> str:
    if text not in KINDS:
        raise argparse.ArgumentTypeError(f'{text!r} must be one of {", ".join(KINDS)}')
    return text


def _rehearse(kind: str) -> None:
    """Run all that a node can reach, and then a short scene in the ways of a replay."""
    from directional_filters.messages._warm_up import warm_up
    from directional_filters.offline import replay, simulate
    from directional_filters.offline._recordings._types import new

    warm_up(kind, new)
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder, 'scene')
        simulate(kind, scene, duration=2.0)
        replay(kind, scene, truth='/truth', output=Path(folder, 'table.csv'))
        replay(kind, scene, output=Path(folder, 'bag'))
        replay(kind, scene, smooth=True, output=Path(folder, 'smoothed'))
