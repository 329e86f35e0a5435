"""Kernels compile, come back from the disk, and are rebuilt when what they call changes."""

import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

from directional_filters.numerics import _jit
from directional_filters.numerics._jit import COMPILED

HEAD = 'from directional_filters.numerics._jit import kernel\n'
OUTER = HEAD + 'from inner import scale\n@kernel\ndef twice(x):\n    return 2 * scale(x)\n'
INNER = HEAD + 'from values import FACTOR\n@kernel\ndef scale(x):\n    return FACTOR * x\n'
ASK = """import sys, outer
value = outer.twice(1.0)
print(value, sum(outer.twice.stats.cache_hits.values()) if 'numba' in sys.modules else 'plain')
"""


# Permissions do not bind root, as whom containers run their tests.
READ_ONLY = """import os, sys
def refuse(event, arguments):
    writes = event == 'open' and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if (writes or event == 'os.mkdir') and 'cache' in str(arguments[0]):
        raise OSError(30, 'Read-only file system')
sys.addaudithook(refuse)
"""


def run(folder, factor, numba, before=''):
    for name, text in {'outer': OUTER, 'inner': INNER, 'values': f'FACTOR = {factor}\n'}.items():
        path = folder / f'{name}.py'
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
    settings = {'DIRECTIONAL_FILTERS_NUMBA': numba, 'NUMBA_CACHE_DIR': str(folder / 'cache')}
    command = [sys.executable, '-B', '-c', before + ASK]
    return subprocess.check_output(command, cwd=folder, env=os.environ | settings).split()


def test_the_switch_keeps_numba_out(tmp_path):
    assert run(tmp_path, 3, numba='0') == [b'6.0', b'plain']


@pytest.mark.skipif(not COMPILED, reason='numba is not in use')
def test_the_cache_is_used_until_a_constant_of_a_callee_changes(tmp_path):
    results = [run(tmp_path, factor, numba='1') for factor in (3, 3, 5)]
    assert results == [[b'6.0', b'0'], [b'6.0', b'1'], [b'10.0', b'0']]
    # A cache that cannot be written is still read, whatever the times of the sources.
    os.utime(tmp_path / 'outer.py', (0, 0))
    results = [run(tmp_path, factor, '1', READ_ONLY) for factor in (3, 7)]
    assert results == [[b'6.0', b'1'], [b'14.0', b'0']]


def test_a_noticeable_compilation_is_told_once(caplog, monkeypatch):
    times = iter([0.0, 1.0, 100.0, 100.5, 102.0, 110.0])
    monkeypatch.setattr(_jit, 'time', SimpleNamespace(monotonic=lambda: next(times)))
    notice, told = _jit._Notice(), []
    for starts in True, False, True, True, False, False:
        notice(starts)
        told.append(len(caplog.records))
    assert told == [0, 0, 0, 0, 1, 1] and 'directional-filters compile' in caplog.text


@_jit.kernel
def checked_halves(values):
    if values[0] < 0:
        raise ValueError('negative')
    return values / 2


@_jit.kernel
def quarters(values):
    return checked_halves(checked_halves(values))


def test_a_kernel_within_another_returns_arrays_and_raises_as_it_does_alone():
    assert quarters(np.array([4.0])).tolist() == [1.0]
    assert checked_halves(np.array([4.0])).tolist() == [2.0]
    with pytest.raises(ValueError, match='negative'):
        quarters(np.array([-1.0]))
