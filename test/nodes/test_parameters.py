"""Parameters from files, from the command line, and while a node runs."""

import pytest

from directional_filters.estimators._table import spec_of
from directional_filters.messages._kinds import KINDS, parameters_type
from support.live import Live, own_lines, scene_inputs

from rcl_interfaces.srv import DescribeParameters, SetParameters  # isort: skip
from rclpy.parameter import Parameter  # isort: skip
from ament_index_python.packages import get_package_share_path  # isort: skip

pytestmark = pytest.mark.ros


@pytest.mark.parametrize('kind', KINDS)
def test_the_installed_config_gives_the_defaults_each_with_its_descriptor(harness, kind):
    config = get_package_share_path('directional_filters') / f'config/{kind}_filter.yaml'
    live = Live(harness, kind, '--params-file', config, timeout=3.0)
    table = parameters_type(kind)
    defaults = table().as_values()
    assert live.get(*defaults) == list(defaults.values())

    described = live.call('describe_parameters', DescribeParameters, names=list(defaults))
    for name, descriptor in zip(defaults, described.descriptors, strict=True):
        spec = spec_of(table, name)
        assert spec.meaning in descriptor.description and spec.unit in descriptor.description
        assert descriptor.read_only != spec.live
        if type(spec.default) in (int, float):
            (bounds,) = [*descriptor.floating_point_range, *descriptor.integer_range]
            assert (bounds.from_value, bounds.to_value) == (spec.low, spec.high)


@pytest.mark.parametrize(
    ('key', 'encoding'), [('/**', 'utf-16'), ('position_filter', 'utf-8-sig')]
)
def test_a_renamed_node_keeps_its_file_and_reads_numbers_as_floats(
    harness, tmp_path, key, encoding
):
    file = tmp_path / 'site.yaml'
    text = f"""{key}:
  ros__parameters:
    bearing_std: 1
    bias_std: 1e-3
    speed: 5
    use_sim_time: true
    anchors:
      door: {{position: [0, 0, 1], orientation: [0, 0, 1.5]}}
another_node:
  ros__parameters:
    frequency: 30
"""
    file.write_text(text, encoding=encoding, newline='\r\n')
    live = Live(harness, 'position', '--params-file', file, name='tags', speed=2, target='007')
    names = 'bearing_std', 'bias_std', 'speed', 'anchors.door.position', 'anchors.door.orientation'
    assert repr(live.get(*names)) == '[1.0, 0.001, 2.0, [0.0, 0.0, 1.0], [0.0, 0.0, 1.5]]'
    assert live.get('target', 'use_sim_time') == ['007', True]


def test_a_node_takes_a_madgwick_file_with_one_note(harness, tmp_path):
    file = tmp_path / 'madgwick.yaml'
    file.write_text('imu_filter: {ros__parameters: {gain: 0.1, zeta: 0.0, world_frame: ned}}')
    live = Live(harness, 'orientation', '--params-file', file)
    assert live.get('world_convention', 'world_frame', 'source') == ['ned', 'odom', 'raw']
    assert len(live.said('gain, zeta')) == 1


def test_a_node_takes_its_own_section_and_says_when_a_file_has_none(harness, tmp_path):
    sections = {'/robot/left': 0.2, 'bearing_filter': 0.3, '/**': 0.4, '/robot/right': 0.5}
    lines = [f'{key}: {{ros__parameters: {{bearing_std: {v}}}}}\n' for key, v in sections.items()]
    ours, theirs = tmp_path / 'ours.yaml', tmp_path / 'theirs.yaml'
    ours.write_text(''.join(lines))
    theirs.write_text(lines[-1])
    live = Live(harness, 'bearing', '--params-file', ours, '--params-file', theirs, name='left')
    assert live.get('bearing_std') == [0.2]
    (warning,) = live.said('has no section for /robot/left')
    assert 'theirs.yaml' in warning


@pytest.mark.parametrize(
    ('arguments', 'cause'),
    [
        (['-p', 'bearing_sdt:=0.1'], "the nearest name is 'bearing_std'"),
        (['-p', 'bearing_std:=12'], 'it must be from 1e-06 to 3.142. For 12 degrees, use 0.209'),
        (['-p', 'use_sim_time:=maybe'], 'true or false'),
        (['--params-file', 'absent.yaml'], 'absent.yaml: No such file'),
        (['-r', '__node:=no way'], 'ROS refuses its arguments'),
        (['--', 'bearing_std:=0.1', 'stray'], "'bearing_std:=0.1' is not understood"),
        (['-p', 'qos_overrides./robot/bearing.subscription.reliability:=sure'], 'qos_overrides'),
    ],
)
def test_a_bad_argument_gives_one_line_that_names_the_cause(harness, arguments, cause):
    node = harness.start('bearing_filter', '/robot', *arguments)
    assert node.process.wait(120) == 1
    (line,) = own_lines(node)
    assert cause in line


def test_a_live_change_keeps_the_state_and_a_refused_one_alters_nothing(harness):
    live = Live(harness, 'bearing')
    inputs = scene_inputs('bearing', 3)
    plain = live.track(inputs)

    live.reset()
    assert live.track(inputs[:20]) == plain[:20]
    for values, cause in [
        ({'bearing_std': 0.5, 'timeout': -1.0}, 'it must be from 0.01'),
        ({'bearing_sdt': 0.5}, "the nearest name is 'bearing_std'"),
        ({'bearing_std': 'wide'}, 'must be a finite number'),
        ({'bearing_std': 0.5, 'axial': True}, 'cannot change while the node runs'),
    ]:
        result = live.set(**values)
        assert not result.successful and cause in result.reason
    assert live.get('bearing_std') == [parameters_type('bearing')().bearing_std]
    assert live.track(inputs[20:40]) == plain[20:40]

    # This is the service that `ros2 param set` calls.
    whole = Parameter('bearing_std', value=1).to_parameter_msg()
    assert live.call('set_parameters', SetParameters, parameters=[whole]).results[0].successful
    assert repr(live.get('bearing_std')) == '[1.0]'
    changed = live.track(inputs[40:])
    assert changed[0].cone95 < 1.5 * plain[40].cone95
    assert changed[-1].cone95 > 1.5 * plain[-1].cone95


def test_anchors_can_be_placed_while_the_node_runs(harness):
    live = Live(harness, 'position')
    assert live.set(**{'anchors.anchor_1.position': [1, 2, 3]}).successful
    assert repr(live.get('anchors.anchor_1.position')) == '[[1.0, 2.0, 3.0]]'
    (estimate,) = live.track(scene_inputs('position', 0.1)[1:2])
    assert (estimate.header.frame_id, estimate.anchor_count) == ('map', 1)
