"""The files in config/ match the parameter tables and the nodes' topics."""

import re
import runpy
from pathlib import Path

import pytest
import yaml

from directional_filters.messages._kinds import KINDS, make_outputs, make_pipeline, parameters_type
from directional_filters.messages._markers import MARKER_TOPIC, MARKER_TYPE
from directional_filters.offline import load_parameters
from directional_filters.offline._recordings._types import new

ROOT = Path(__file__).resolve().parents[1]


def published_types():
    types = {}
    for kind in KINDS:
        outputs = {**make_outputs(make_pipeline(kind), new).types, MARKER_TOPIC: MARKER_TYPE}
        types |= {topic.replace('~', f'{kind}_filter'): name for topic, name in outputs.items()}
    return types


@pytest.mark.parametrize('kind', KINDS)
def test_a_config_holds_the_defaults(kind):
    path = ROOT / 'config' / f'{kind}_filter.yaml'
    expected = runpy.run_path(str(ROOT / 'scripts' / 'write_config.py'))['default_config'](kind)
    assert path.read_text() == expected, 'Run make config.'
    assert load_parameters(kind, path) == parameters_type(kind)()
    values = yaml.safe_load(expected)['/**']['ros__parameters']
    assert repr(values) == repr(parameters_type(kind)().as_values())


@pytest.mark.parametrize('name', ['direction', 'position', 'localization'])
def test_rviz_shows_topics_that_exist_with_displays_of_their_type(name):
    config = yaml.safe_load((ROOT / 'config' / f'{name}.rviz').read_text())
    displays = [d for d in config['Visualization Manager']['Displays'] if 'Topic' in d]
    types = published_types()
    assert len(displays) >= 2
    # RViz 2 draws a disabled pose's covariance, and reads unset memory for a missing dock key.
    assert all(display['Enabled'] for display in displays)
    assert {'Hide Left Dock', 'Hide Right Dock'} < set(config['Window Geometry'])
    for display in displays:
        shown = display['Class'].removeprefix('rviz_default_plugins/')
        assert re.search(f'/{shown}(Stamped)?$', types[display['Topic']['Value']])


def test_robot_localization_fuses_only_what_is_estimated():
    config = yaml.safe_load((ROOT / 'config' / 'robot_localization.yaml').read_text())
    values, types = config['/**']['ros__parameters'], published_types()
    assert types[values['pose0']] == 'geometry_msgs/msg/PoseWithCovarianceStamped'
    assert types[values['imu0']] == 'sensor_msgs/msg/Imu'
    assert values['pose0_config'] == [index < 3 for index in range(15)]
    assert values['imu0_config'] == [index // 3 in (1, 3) for index in range(15)]


def test_the_docs_list_every_topic_and_launch_file():
    text = (ROOT / 'docs' / 'nodes.md').read_text()
    names = [f'~/{topic.partition("/")[2]}' for topic in published_types() if topic != '/tf']
    names += [role for kind in KINDS for role in make_pipeline(kind).roles if role != 'tf_static']
    names += [path.name for path in ROOT.glob('launch/*.py')]
    assert [name for name in names if f'`{name}`' not in text] == []
