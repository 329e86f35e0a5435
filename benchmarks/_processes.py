"""What a whole process costs."""

import os
import subprocess
import sys
import tempfile
from typing import NamedTuple

COMMAND = [sys.executable, '-m', 'directional_filters.cli']


class Cost(NamedTuple):
    """CPU time in seconds, and the most memory held, in megabytes."""

    cpu: float
    memory: float


def measure(words, settings=(), folder=None):
    """Run a command to its end. Linux counts the caller's memory too, so keep that small."""
    environment = {'OPENBLAS_NUM_THREADS': '1', **os.environ, **dict(settings)}
    with tempfile.TemporaryFile('w+') as output:
        process = subprocess.Popen(
            words, stdout=output, stderr=output, env=environment, cwd=folder
        )
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            output.seek(0)
            sys.exit(output.read())
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
