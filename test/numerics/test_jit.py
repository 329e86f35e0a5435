"""Kernels compile, come back from the disk, and are rebuilt when what they call changes."""

import os
import subprocess
import sys

import pytest

from directional_filters.numerics._jit import COMPILED

HEAD = 'from directional_filters.numerics._jit import kernel\n'
OUTER = HEAD + 'from inner import scale\n@kernel\ndef twice(x):\n    return 2 * scale(x)\n'
INNER = HEAD + 'from values import FACTOR\n@kernel\ndef scale(x):\n    return FACTOR * x\n'
ASK = """import sys, outer
value = outer.twice(1.0)
print(value, sum(outer.twice.stats.cache_hits.values()) if 'numba' in sys.modules else 'plain')
"""


def run(folder, factor, numba):
    for name, text in {'outer': OUTER, 'inner': INNER, 'values': f'FACTOR = {factor}\n'}.items():
        path = folder / f'{name}.py'
        if not path.exists() or path.read_text() != text:
            path.write_text(text)
    settings = {'DIRECTIONAL_FILTERS_NUMBA': numba, 'NUMBA_CACHE_DIR': str(folder / 'cache')}
    command = [sys.executable, '-B', '-c', ASK]
    return subprocess.check_output(command, cwd=folder, env=os.environ | settings).split()


def test_the_switch_keeps_numba_out(tmp_path):
    assert run(tmp_path, 3, numba='0') == [b'6.0', b'plain']


@pytest.mark.skipif(not COMPILED, reason='numba is not in use')
def test_the_cache_is_used_until_a_constant_of_a_callee_changes(tmp_path):
    results = [run(tmp_path, factor, numba='1') for factor in (3, 3, 5)]
    assert results == [[b'6.0', b'0'], [b'6.0', b'1'], [b'10.0', b'0']]
