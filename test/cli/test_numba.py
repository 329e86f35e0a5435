"""A command compiles only when that pays, and uses what `compile` has left."""

import os
import subprocess
import sys

import pytest

from directional_filters.numerics._cache import SWITCH, Receipt
from directional_filters.numerics._jit import COMPILED
from directional_filters.offline import simulate

needs_numba = pytest.mark.skipif(not COMPILED, reason='numba is not in use')
PROGRAM = """import sys
from directional_filters.cli import _numba, main
from directional_filters.offline import _progress
{}
status = main()
print('numba' in sys.modules)
sys.exit(status)"""
REPLAY = 'replay', 'bearing', 'bag', '-o', 'out.csv', '--truth', '/truth'


def run(folder, *words, before='', **settings):
    environment = {name: value for name, value in os.environ.items() if name != SWITCH}
    command = [sys.executable, '-c', PROGRAM.format(before), *words]
    return subprocess.run(
        command, cwd=folder, env=environment | settings, capture_output=True, text=True
    )


@pytest.fixture
def folder(tmp_path):
    simulate('bearing', tmp_path / 'bag', duration=1)
    return tmp_path


def test_a_short_job_with_a_cold_cache_leaves_numba_out(folder):
    done = run(folder, *REPLAY, NUMBA_CACHE_DIR=str(folder / 'cache'))
    assert (done.returncode, done.stdout.split()[-1], done.stderr) == (0, 'False', '')


@needs_numba
def test_a_long_job_says_so_and_starts_again_with_numba(folder):
    is_long = '_numba._REPAID = _progress._SAMPLED = -1; _numba.Receipt.exists = lambda _: False'
    done = run(folder, *REPLAY, before=is_long)
    assert (done.returncode, done.stdout.split()[-1]) == (0, 'True')
    assert done.stderr.count('starts again with numba') == 1
    assert sorted(os.listdir(folder)) == ['bag', 'out.csv']
    assert len((folder / 'out.csv').read_text().splitlines()) == 21


@needs_numba
def test_after_compile_a_replay_uses_numba_and_compiles_nothing(folder):
    assert run(folder, 'compile', 'bearing').returncode == 0
    done = run(folder, *REPLAY, NUMBA_DEBUG_CACHE='1')
    assert done.stdout.split()[-1] == 'True'
    assert 'data loaded' in done.stdout and 'data saved' not in done.stdout
    assert Receipt('bearing').exists()


@needs_numba
def test_a_receipt_holds_only_for_the_same_processor(tmp_path, monkeypatch):
    monkeypatch.setenv('NUMBA_CACHE_DIR', str(tmp_path))
    receipt = Receipt('job')
    receipt.write()
    assert receipt.exists()
    monkeypatch.setenv('NUMBA_CPU_NAME', 'another')
    assert not receipt.exists()


def test_compile_names_what_keeps_it_from_compiling(tmp_path):
    done = run(tmp_path, 'compile', **{SWITCH: '0'})
    assert done.returncode == 1 and SWITCH in done.stderr
