"""A node's diagnostics, a replay with any output, the report and inspect say the same."""

import html
import re
import shlex
from pathlib import Path

import pytest

from support.bags import read_bag, records_of, run, write_bag

ROOT = Path(__file__).resolve().parents[2]


def spoiled(path, scene, topic, spoil, duration=6.0):
    records = records_of(scene, duration)
    for index, (_, name, _, message) in enumerate(records):
        if name == topic:
            spoil(message, index)
    return write_bag(path, records)


def swap_field(message, _):
    field = message.magnetic_field
    field.x, field.y = field.y, field.x


def understate_noise(message, _):
    message.azimuth_std = message.elevation_std = 0.008


@pytest.mark.parametrize(
    ('kind', 'topic', 'spoil', 'name'),
    [
        ('orientation', '/mag', swap_field, 'magnetic_axes'),
        ('bearing', '/bearing', understate_noise, 'noise_too_low'),
    ],
)
def test_every_output_names_the_same_problem(tmp_path, capsys, kind, topic, spoil, name):
    bag, page = spoiled(tmp_path / 'bag', kind, topic, spoil), tmp_path / 'report.html'
    plain = run(capsys, 'replay', kind, bag, '--json', '--report', page).json
    (problem,) = plain['problems']
    assert problem.startswith(f'{name}: ')
    assert html.escape(problem) in page.read_text()
    assert problem in run(capsys, 'replay', kind, bag, '-o', tmp_path / 'out').out
    status = read_bag(tmp_path / 'out')['/diagnostics'][-1].status[0]
    assert (status.level, problem in status.message) == (1, True)
    assert run(capsys, 'inspect', bag, '--json').json['problems'] == [problem]

    values = {pair.key: pair.value for pair in status.values}
    for event, count in plain['events'].items():
        assert values[f'event: {event}'] == str(count)
    if kind == 'orientation':
        assert plain['events']['sensor_fault_restart'] == 1
        assert '</i>restart</span>' in page.read_text()


def test_inspect_prints_the_remedies_of_one_fault_behind_another(tmp_path, capsys):
    def spoil(message, _):
        message.azimuth = -message.azimuth * 57.29578
        message.elevation *= 57.29578
        message.azimuth_std = message.elevation_std = message.azimuth_std * 57.29578

    bag = spoiled(tmp_path / 'bag', 'position', '/bearing', spoil)
    (replay,) = run(capsys, 'inspect', bag, '--json').json['replays']
    assert 'azimuth_clockwise:=true' in replay['command']
    summary = run(capsys, *shlex.split(replay['command'])[1:], '--json').json
    assert summary['problems'] == []
    assert summary['truth']['rmse'] < 0.5


def test_the_manual_lists_every_problem():
    sources = ''.join(map(Path.read_text, (ROOT / 'directional_filters/messages').rglob('*.py')))
    names = set(re.findall(r"\b(?:Problem|diagnosis)\(\s*'(\w+)'", sources))
    assert len(names) > 20
    manual = (ROOT / 'docs/troubleshooting.md').read_text()
    assert {name for name in names if f'`{name}`' not in manual} == set()
