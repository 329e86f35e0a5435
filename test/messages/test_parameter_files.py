"""Parameter files and settings give the clean result however they were saved or typed."""

import pytest
import yaml

from directional_filters.errors import InputError
from directional_filters.messages._kinds import KINDS, parameters_type
from directional_filters.messages._parameter_files import read_parameters
from directional_filters.offline import load_parameters
from directional_filters.offline._parameter_files import format_parameters

CLEAN = """/**:
  ros__parameters:
    bearing_std: 0.05
    azimuth_clockwise: true
    target: Caf\u00e9
    anchors:
      North:
        position: [0.5, 0, 1]
"""
EXPECTED = parameters_type('bearing')(
    bearing_std=0.05,
    azimuth_clockwise=True,
    target='Caf\u00e9',
    anchors={'North': {'position': (0.5, 0.0, 1.0)}},
)
OTHER_NODE = 'orientation_filter:\n  ros__parameters:\n    source: raw\n'
FORMS = {
    'clean': CLEAN,
    'CRLF': CLEAN.replace('\n', '\r\n'),
    'tabs': CLEAN.replace('  ', '\t'),
    'empty rows': CLEAN.replace('\n', '\n\n'),
    'title': 'Parameters of hall 3\n' + CLEAN,
    'letter case': CLEAN.replace('bearing_std', 'Bearing_Std').replace('true', 'TRUE'),
    'decimal commas': CLEAN.replace('0.05', '0,05').replace('0.5, 0, 1', '0,5; 0; 1'),
    'exponent': CLEAN.replace('0.05', '5e-2'),
    'dotted': CLEAN.replace(':\n      North:\n        ', '.North.'),
    'own name': CLEAN.replace('/**', 'bearing_filter') + OTHER_NODE,
    'namespace': CLEAN.replace('/**', '/robot/bearing_filter') + OTHER_NODE,
    'renamed': CLEAN.replace('/**', 'ears') + OTHER_NODE,
    "ROS's own": CLEAN + '    use_sim_time: true\n    qos_overrides./tf.publisher.depth: 9\n',
}


def load(tmp_path, text, encoding='utf-8'):
    path = tmp_path / 'site.yaml'
    path.write_bytes(text.encode(encoding))
    return load_parameters('bearing', path)


@pytest.mark.parametrize('encoding', ['utf-8', 'utf-8-sig', 'utf-16'])
@pytest.mark.parametrize('form', FORMS)
def test_every_way_to_save_a_file_gives_the_same_table(form, encoding, tmp_path):
    assert load(tmp_path, FORMS[form], encoding) == EXPECTED


def test_a_guessed_code_page_is_said(tmp_path):
    with pytest.warns(UserWarning, match='Windows-1252'):
        assert load(tmp_path, CLEAN, 'cp1252') == EXPECTED


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        (CLEAN.replace('bearing_std', 'baering_std'), "nearest name is 'bearing_std'"),
        (CLEAN.replace('0.05', '12'), 'must be from'),
        (CLEAN.replace('0.05', '1,250'), 'decimals or thousands'),
        (CLEAN.replace('0.5, 0, 1', '0,5, 0, 1'), 'list of 3 numbers'),
        (CLEAN.replace('1]', '1'), 'line 9 is not valid YAML'),
        (CLEAN.replace('ros__', 'ros_'), 'two underscores'),
        (CLEAN + '    bearing_std: 0.1\n', 'line 9 sets bearing_std again'),
        (CLEAN.replace('    bearing', '\tbearing'), 'spaces, not tabs'),
        ('/**:\n  ros__parameters:\n    bearing_std:0.1', 'space after the colon'),
        (OTHER_NODE, 'none for bearing_filter'),
        ('a: &a\n  b: *a\n', 'do not end'),
    ],
)
def test_a_doubt_is_named(text, cause, tmp_path):
    with pytest.raises(InputError, match=f'site.yaml: .*{cause}'):
        load(tmp_path, text)


def test_an_empty_file_is_pointed_out(tmp_path):
    with pytest.warns(UserWarning, match='sets no parameter'):
        assert load(tmp_path, '') == parameters_type('bearing')()


def test_settings_win_over_the_file_and_keep_their_own_type(tmp_path):
    load(tmp_path, CLEAN)
    settings = [('bearing_std', '1'), ('target', '007'), ('anchors.North.position', '[0,0,1]')]
    table = read_parameters('bearing', tmp_path / 'site.yaml', settings)
    assert (repr(table.bearing_std), table.target, table.azimuth_clockwise) == ('1.0', '007', True)
    assert repr(table.anchors['North'].position) == '(0.0, 0.0, 1.0)'


@pytest.mark.parametrize('kind', KINDS)
def test_a_written_file_reads_back_the_same_here_and_in_plain_yaml(kind, tmp_path):
    table = parameters_type(kind)(max_delay=1e-5)
    if kind == 'localization':
        table = table.with_values({'landmarks.17.position': [1, 2], 'initial_pose': [1, 2, 3]})
    elif kind != 'orientation':
        table = table.with_values({'target': 'no: #1', 'anchors.a: b.position': [1, 2, 3]})
    path = tmp_path / 'written.yaml'
    path.write_text(format_parameters(table, ['Fitted to\nbag: 1'], {'timeout': 'a\nb'}), 'utf-8')
    assert load_parameters(kind, path) == table
    assert yaml.safe_load(path.read_text('utf-8'))['/**']['ros__parameters'] == table.as_values()


def test_the_examples_in_a_written_file_are_valid(tmp_path):
    text = format_parameters(parameters_type('bearing')()).replace('# anchors.', 'anchors.')
    assert load(tmp_path, text).anchors['NAME'].azimuth_scale == 1
