import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread

import directional_filters
from directional_filters.cli import main
from directional_filters.scenarios.papers import Paper

STEM = 'recursive-bingham-filter'


def reproduce(*words):
    return main(['reproduce', *map(str, words)])


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def asked(monkeypatch):
    """Note the paper, the runs and the seed of a call, and interrupt it there."""
    calls = []

    def interrupt(paper, runs, seed):
        calls.append((paper.name, len(list(runs)), seed))
        raise KeyboardInterrupt

    monkeypatch.setattr(Paper, 'reproduce', interrupt)
    return calls


@pytest.mark.parametrize(
    'name', ['unscented-vmf-filtering', 'progressive-vmf-filtering', 'aoa-positioning']
)
def test_a_paper_gives_tables_verdicts_and_a_figure(name, capsys):
    assert reproduce(name, '--runs', 1, '-o', 'new/folder') == 0
    text = Path(f'new/folder/{name}.md').read_text('utf-8')
    output = capsys.readouterr()
    assert text in output.out
    assert '1 of 1 runs' in output.err
    assert re.search(r'^\| .* \d\.\d{3}.* \|$', text, re.MULTILINE)
    assert re.search(r'^- .*: (yes|tie|NO) ', text, re.MULTILINE)
    assert 'nan' not in text
    assert imread(f'new/folder/{name}.png').std() > 0.05


def test_the_seed_decides_the_result_and_only_force_replaces_it(capsys):
    table, figure = Path(f'{STEM}.md'), Path(f'{STEM}.png')
    assert reproduce('bingham', '--runs', 1) == 0
    first = table.read_text('utf-8'), figure.read_bytes()
    assert reproduce('bingham', '--runs', 1, '--seed', 1) == 1
    assert '--force' in capsys.readouterr().err.splitlines()[-1]
    assert (table.read_text('utf-8'), figure.read_bytes()) == first
    assert reproduce(STEM, '--runs', 1, '--seed', 1, '-o', figure, '--force') == 0
    assert sorted(os.listdir()) == [table.name, figure.name]
    assert table.read_text('utf-8').splitlines()[1:] != first[0].splitlines()[1:]


@pytest.mark.parametrize(
    ('words', 'expected'),
    [
        ('unscented --runs', ('unscented', 100, 0)),
        ('progressive --runs --seed 3', ('progressive', 1000, 3)),
        ('Bingham --runs', ('bingham', 100, 0)),
        ('positioning --runs', ('positioning', 10_000, 0)),
        ('positioning --runs 7', ('positioning', 7, 0)),
        ('positioning', ('positioning', 25, 0)),
    ],
)
def test_the_count_is_chosen_and_an_interruption_leaves_nothing(words, expected, asked):
    assert reproduce(*words.split()) == 130
    assert asked == [expected]
    assert not os.listdir()


@pytest.mark.parametrize('output', ['.', f'{STEM}.png/below', f'{STEM}.md'])
def test_an_output_in_the_way_is_refused_before_any_run(output, asked, capsys):
    Path(f'{STEM}.png').write_text('mine')
    assert reproduce('bingham', '-o', output) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert f'{STEM}.png' in line
    assert not asked
    assert Path(f'{STEM}.png').read_text() == 'mine'


@pytest.mark.parametrize(
    ('words', 'remedy'),
    [
        ('kalman', 'aoa-positioning'),
        ('bingham --runs 0', '1 or more'),
        ('bingham --runs many', '1 or more'),
        ('bingham --seed -1', '0 or more'),
    ],
)
def test_a_wrong_call_says_what_is_right(words, remedy, capsys):
    with pytest.raises(SystemExit, match='2'):
        reproduce(*words.split())
    assert remedy in capsys.readouterr().err


def test_help_lists_the_papers_and_loads_no_mathematics():
    result = subprocess.run(
        [sys.executable, '-X', 'importtime', '-m', 'directional_filters.cli', 'reproduce', '-h'],
        cwd=Path(directional_filters.__file__).parents[1],
        capture_output=True,
        text=True,
        check=True,
    )
    assert STEM in result.stdout
    loaded = {line.split('|')[-1].strip() for line in result.stderr.splitlines()}
    assert 'argparse' in loaded
    assert not loaded & {'scipy', 'matplotlib', 'numba'}
