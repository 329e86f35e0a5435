"""Worker processes that end with the program, however it ends."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from directional_filters.errors import InputError


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == 'linux' else os.cpu_count() or 1


@contextmanager
def worker_pool(
    jobs: int, advice: str, prepare: Callable[[], Any] | None = None
) -> Iterator[ProcessPoolExecutor]:
    """Yield a pool whose workers each call `prepare` first. `advice` is for lack of memory."""
    # A forked worker inherits the recordings and the compiled kernels.
    context = multiprocessing.get_context('fork' if sys.platform == 'linux' else None)
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(jobs, context, _start_worker, (prepare,))
    try:
        yield pool
    except BrokenProcessPool:
        raise InputError(
            f'A worker process was killed, most likely for lack of memory. {advice}'
        ) from None
    except KeyboardInterrupt:  # The pool would wait for the tasks that have begun.
        for worker in set(multiprocessing.active_children()) - others:
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(prepare: Callable[[], Any] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C for all.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    if prepare is not None:
        prepare()


def _end_with_parent() -> None:
    """A parent that is killed cannot stop its workers, which would wait for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
