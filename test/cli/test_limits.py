"""Input past a limit gets a one-line refusal, under a cap on memory and on processor time."""

import gzip
import json
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest

from directional_filters.estimators import (
    BearingMeasurement,
    Pose,
    PositionEstimator,
    PositionParameters,
)
from directional_filters.estimators.core import _capacity
from directional_filters.offline import _simulate
from directional_filters.offline._recordings import _storage
from directional_filters.scenarios._scenes import make_scene, scene_pieces
from support.bags import records_of, run, write_bag

# One process runs every case, since starting one takes longer than any refusal.
CAPPED = """
import contextlib, io, json, resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from directional_filters.cli import main
for case, words in json.loads(sys.argv[1]).items():
    with contextlib.redirect_stderr(io.StringIO()) as told:
        status = main(words)
    print(json.dumps([case, [status, told.getvalue()]]), flush=True)
"""
LOG = 't,tag,azimuth\n' + ''.join(f'{k / 10},a,0.5\n' for k in range(1, 30))
TAGS = 't,anchor,tag,azimuth\n' + ''.join(f'{1 + k / 1000},a,tag{k},0.5\n' for k in range(250))
PARTICLES = ['method:=particle', 'particles:=1000000', 'anchors.a.position:=[0, 0, 2]']


def doubling(first, pattern):
    lines = [f'a{k}: &a{k} {pattern.replace("*", f"*a{k - 1}")}' for k in range(1, 41)]
    return '\n'.join([f'a0: &a0 {first}', *lines])


CASES = {
    'maps.yaml': (lambda: doubling('{}', '{x: *, y: *}'), '200,000 values'),
    'merges.yaml': (lambda: doubling('{}', '{<<: [*, *]}'), 'aliases'),
    'lists.yaml': (lambda: doubling('[]', '[*, *]'), '200,000 values'),
    'long.yaml': (lambda: 'a: [' + '1,' * 400_000 + ']', '200,000 values'),
    'deep.yaml': (lambda: 'a: ' + '[' * 100 + ']' * 100, 'nesting'),
    'large.yaml': (lambda: '# a comment\n' * 100_000, 'limit of 1 MB'),
    'heading.csv': (lambda: 'a_' * 30_000 + ',' + LOG, 'heading is over the limit of 1000'),
    'brackets.csv': (lambda: 't,azimuth,' + '(' * 60_000 + '\n1,2,3\n', 'limit of 1000'),
    'columns.csv': (lambda: 'c_1,' * 200_000 + LOG, 'limit of 10,000 columns'),
    'row.csv': (lambda: LOG + '1,' * 50_000_000, 'line 31 is over the limit of 1,000,000'),
    'cell.csv': (lambda: LOG + f'3,{"n" * 200_000},1\n', 'cell on line 31 is over the limit'),
    'names.csv': (lambda: LOG.replace(',a,', f',{"n" * 2000},'), 'limit of 1000 characters'),
    'tags.csv': (lambda: TAGS, '250 targets with 1,000,000 particles each are over the limit'),
    'swelling.csv.gz': (lambda: gzip.compress(b'1' * 10**6) * 100, 'over 500 times its size'),
}


@pytest.fixture(scope='module')
def outcomes(tmp_path_factory):
    folder, calls = tmp_path_factory.mktemp('limits'), {}
    (log := folder / 'log.csv').write_text(LOG)
    for name, (make, _) in CASES.items():
        content = make()
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        parameters = name.endswith('.yaml')
        words = ['replay', 'bearing', log, '--params'] if parameters else ['inspect']
        if name == 'tags.csv':
            words = ['replay', 'position', *(word for it in PARTICLES for word in ('-p', it))]
        calls[name] = [*map(str, words), str(folder / name)]
    command = [sys.executable, '-c', CAPPED, json.dumps(calls)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    for name in CASES:
        (folder / name).unlink()
    assert done.returncode == 0, done.stdout + done.stderr
    return dict(map(json.loads, done.stdout.splitlines()))


@pytest.mark.parametrize('case', CASES)
def test_the_refusal_is_one_line_that_names_the_limit(case, outcomes):
    status, told = outcomes[case]
    (line,) = told.splitlines()
    assert status == 1
    assert CASES[case][1] in line
    assert len(line) < 400


def test_a_chunk_that_unpacks_past_the_limit_is_refused(tmp_path, capsys, monkeypatch):
    bag = write_bag(tmp_path / 'bag', records_of('orientation', 3.0), 'MCAP', 'STORAGE')
    monkeypatch.setattr(_storage, 'LARGEST_CHUNK', 1000)
    assert 'unpacks to over the limit' in run(capsys, 'replay', 'orientation', bag).refusal


def test_an_estimator_leaves_out_the_targets_whose_particles_do_not_fit(monkeypatch):
    monkeypatch.setattr(_capacity, 'MOST_PARTICLES', 350)
    estimator = PositionEstimator(PositionParameters(method='particle', particles=100))
    for name in 'abcde':
        estimator.update(BearingMeasurement(1, 0.5, target=name, pose=Pose()))
    assert estimator.rejections == {'too_many_targets': 2}


def test_aliases_in_a_setting_are_refused(capsys):
    setting = 'hard_iron:=[&a [1, 1], &b [*a, *a], *b]'
    assert 'a flat list' in run(capsys, 'replay', 'orientation', 'bag', '-p', setting).refusal


def test_a_simulation_holds_one_piece_at_a_time(tmp_path, monkeypatch):
    peaks = []
    for piece in (600, 1, 600):
        monkeypatch.setattr(_simulate, '_PIECE', piece)
        tracemalloc.start()
        _simulate.simulate('tags', tmp_path / 'bag', duration=6 if peaks else 0.1, force=True)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 0.8 * peaks[2]


@pytest.mark.parametrize('name', ['orientation', 'tags', 'spinning'])
def test_the_pieces_of_a_scene_join_without_a_seam(name):
    whole, pieces = make_scene(name, 3), list(scene_pieces(name, 3, longest=1))
    stamps = [item.stamp for piece in pieces for item in piece.measurements]
    assert stamps == [item.stamp for item in whole.measurements]
    np.testing.assert_allclose(np.concatenate([piece.truth for piece in pieces]), whole.truth)
