"""The guides' commands run as written, on sound scenes. test_docs.py runs their Python."""

import re
import shlex
from pathlib import Path

import pytest

from directional_filters.cli import main

ROOT = Path(__file__).resolve().parents[1]
GUIDES = [
    page for page in sorted(ROOT.glob('docs/guides/*.md')) if '```bash' in page.read_text('utf-8')
]
BLOCK = re.compile(r'^```(bash|yaml)\n(.*?)^```', re.MULTILINE | re.DOTALL)


def follow(guide):
    """Yield each command's words, and save each YAML block under the name in its first line."""
    for language, block in BLOCK.findall(guide.read_text('utf-8')):
        if language == 'yaml':
            Path(block.splitlines()[0].removeprefix('# ')).write_text(block, 'utf-8')
        else:
            yield from map(shlex.split, block.replace('\\\n', '').splitlines())


def check_launch(command, package, file, *arguments):
    """Launching needs a robot, so only the files that the command names are checked."""
    assert (command, package) == ('launch', 'directional_filters')
    assert (ROOT / 'launch' / file).exists()
    values = dict(argument.split(':=') for argument in arguments)
    assert 'params_file' not in values or Path(values['params_file']).exists()


@pytest.mark.parametrize('guide', GUIDES, ids=lambda guide: guide.stem)
def test_a_guides_commands_give_estimates_that_cover_the_truth(
    guide, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    coverages = []
    for program, *words in follow(guide):
        if program == 'ros2':
            check_launch(*words)
            continue
        assert program == 'directional-filters'
        assert main(words) == 0
        printed = capsys.readouterr()
        assert not printed.err
        coverages += re.findall(r'^ *coverage +([\d.]+) %', printed.out, re.MULTILINE)
    assert coverages
    assert min(map(float, coverages)) >= 90
