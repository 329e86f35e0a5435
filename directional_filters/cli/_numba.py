"""Whether a command uses numba: at once if its kernels are cached, else only if the job repays it.

How long a job takes shows only as it runs. So it starts on numpy, and if its pace foretells more
time than compiling takes, it is given up and started again with numba.
"""

from __future__ import annotations

import argparse
import os
import sys
import time
from contextlib import suppress
from typing import NoReturn

from directional_filters.numerics._cache import SWITCH, Receipt, is_undecided
from directional_filters.offline._progress import watching_pace

# Compiling takes about a minute, and saves more than half of the time.
_REPAID = 120.0
_WORTH_A_HINT = 10.0


class _WorthCompiling(BaseException):
    """Unwinds a job, whose outputs are cleaned up as at an interrupt."""


def job_receipt(name: str) -> Receipt:
    return Receipt(f'offline-{name}')


def run_command(arguments: argparse.Namespace) -> int:
    """Run a command in a process of its own, which has imported no kernel yet."""
    job = _job(arguments)
    if arguments.command == 'compile' or not is_undecided():
        status = int(arguments.run(arguments))
        if job and os.environ.get(SWITCH) == '1' and 'numba' in sys.modules:
            with suppress(OSError):
                job_receipt(job).write()
        return status
    if job and job_receipt(job).exists():
        return int(arguments.run(arguments))

    def check(remaining: float) -> None:
        if job and remaining > _REPAID and _can_start_again(arguments):
            raise _WorthCompiling(remaining)

    os.environ[SWITCH] = '0'
    start = time.monotonic()
    try:
        with watching_pace(check):
            status = int(arguments.run(arguments))
    except _WorthCompiling as found:
        _start_again(found.args[0])
    if (
        hasattr(arguments, 'kind')
        and time.monotonic() - start > _WORTH_A_HINT
        and sys.stderr.isatty()
    ):
        print('This ran on numpy. `directional-filters compile` makes it faster.', file=sys.stderr)
    return status


def _job(arguments: argparse.Namespace) -> str:
    """Return the name of the kernels that a command needs; nothing if it spends no time in any."""
    if arguments.command == 'reproduce':
        return f'paper-{arguments.paper.name}'
    return arguments.kind if arguments.command in ('replay', 'tune') else ''


def _can_start_again(arguments: argparse.Namespace) -> bool:
    """A pipe can be read only once."""
    given = [getattr(arguments, name, None) for name in ('input', 'inputs', 'params')]
    paths = [path for it in given if it for path in (it if isinstance(it, list) else [it])]
    return os.name == 'posix' and all(os.path.isfile(it) or os.path.isdir(it) for it in paths)


def _start_again(remaining: float) -> NoReturn:
    text = (
        f'On numpy this would take {remaining / 60:.0f} min more, so it starts again with numba.'
    )
    print(text, file=sys.stderr, flush=True)
    sys.stdout.flush()
    # The way in which this process was started decides where its imports come from.
    os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {SWITCH: '1'})
