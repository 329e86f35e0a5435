"""numba's first compilation takes up to minutes, for which no robot should go without a filter.

So a node whose kernels are not cached runs on numpy, and has them compiled for its next start.
This must be decided before any kernel is imported.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
from typing import Any

from directional_filters.numerics._cache import SWITCH, Receipt, cache_root, is_undecided


def postpone_numba(kind: str) -> Receipt | None:
    """Turn numba off if it would have to compile, and return the receipt that will say it has."""
    if not is_undecided() or (receipt := Receipt(kind)).exists():
        return None
    os.environ[SWITCH] = '0'
    return receipt


def compile_in_background(node: Any, kind: str, receipt: Receipt) -> None:
    """Start a process that fills the cache, and ends with this one at the latest."""
    from directional_filters.nodes._ros import create_wall_timer

    logger, root = node.get_logger(), cache_root().absolute()
    try:
        root.mkdir(parents=True, exist_ok=True)
        os.utime(root)
    except OSError as error:
        logger.warning(
            f'Running on numpy, because {root} cannot hold compiled code: '
            f'{error.strerror}. Set NUMBA_CACHE_DIR.'
        )
        return
    child = subprocess.Popen(
        [sys.executable, '-m', __name__, kind],
        cwd='/',  # In a source root, Python would find no generated messages.
        env={**os.environ, SWITCH: '1', 'NUMBA_CACHE_DIR': str(root.parent)},
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    logger.info('Running on numpy, while numba compiles in the background for the next start.')

    def look() -> None:
        if child.poll() is None:
            return
        timer.cancel()
        if receipt.exists():
            logger.info('numba has compiled; the next start will use it.')
        else:
            logger.warning(f'numba could not compile. To see why, start with {SWITCH}=1.')

    timer = create_wall_timer(node, 1.0, look)


def _compile(kind: str) -> None:
    def follow_parent() -> None:
        os.read(0, 1)
        os._exit(1)

    os.nice(5)
    threading.Thread(target=follow_parent, daemon=True).start()
    from directional_filters.messages._warm_up import warm_up
    from directional_filters.nodes._ros import new

    warm_up(kind, new)
    Receipt(kind).write()


if __name__ == '__main__':
    _compile(*sys.argv[1:])
