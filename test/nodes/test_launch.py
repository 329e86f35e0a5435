"""The launch files, run by `ros2 launch`."""

import os
import shutil
import sys
from functools import partial
from pathlib import Path

import pytest

from directional_filters.messages._kinds import KINDS, make_pipeline
from support.live import new, scene_inputs

pytest.importorskip('launch_ros', reason='ROS 2 as wheels has no launch_ros')

from rcl_interfaces.srv import GetParameters

from directional_filters.nodes._launch import ROLES

pytestmark = pytest.mark.ros
PLAYER = Path(__file__).parents[1] / 'support' / 'player.py'
IMU = 'sensor_msgs/msg/Imu'


def launch(harness, file, node, *arguments, **environment):
    command = [shutil.which('ros2'), 'launch', 'directional_filters', f'{file}.launch.py']
    command += ['namespace:=robot', 'rviz:=false', *arguments]
    return harness.run(command, f'/robot/{node}', PYTHONUNBUFFERED=1, **environment)


def test_every_subscription_has_a_topic_argument():
    assert {kind: (*roles, 'tf_static') for kind, roles in ROLES.items()} == {
        kind: tuple(make_pipeline(kind).roles) for kind in KINDS
    }


@pytest.mark.parametrize('kind', KINDS)
def test_a_filter_takes_namespace_parameter_file_topic_and_time(harness, tmp_path, kind):
    file = tmp_path / 'tuned.yaml'
    file.write_text(f'{kind}_filter: {{ros__parameters: {{marker_rate: 7}}}}')
    role = ROLES[kind][0]
    arguments = f'params_file:={file}', 'use_sim_time:=true', f'{role}_topic:=driver'
    process = launch(harness, f'{kind}_filter', f'{kind}_filter', *arguments)
    harness.connect(process)
    request = GetParameters.Request(names=['marker_rate', 'use_sim_time'])
    rate, simulated = harness.call(f'{process.name}/get_parameters', GetParameters, request).values
    assert (rate.double_value, simulated.bool_value) == (7.0, True)
    assert harness.node.count_subscribers('/robot/driver') == 1
    assert process.stop() == 0 and 'finished cleanly' in process.output


def test_the_stand_in_for_madgwick_turns_raw_data_into_imu_data(harness):
    process = launch(harness, 'imu_filter', 'orientation_filter')
    topics = {'imu': '/robot/imu/data_raw', 'mag': '/robot/imu/mag'}
    harness.publisher(topics['imu'], IMU)
    harness.publisher(topics['mag'], 'sensor_msgs/msg/MagneticField')
    heard = harness.listen('/robot/imu/data', IMU)
    harness.connect(process)
    inputs = scene_inputs('orientation', 1)
    harness.send(process, [(topics[role], message) for role, message in inputs])
    harness.wait(lambda: len(heard) == 100, 'imu/data')
    request = GetParameters.Request(names=['source'])
    (source,) = harness.call(f'{process.name}/get_parameters', GetParameters, request).values
    assert source.string_value == 'raw'
    assert heard[-1].orientation != new(IMU).orientation
    assert 0 < heard[-1].orientation_covariance[8] < 0.1


def test_the_demo_draws_every_kind(harness):
    launch(harness, 'demo', 'demo')
    arrays = [
        harness.listen(f'/robot/{kind}_filter/markers', 'visualization_msgs/msg/MarkerArray')
        for kind in KINDS
    ]
    harness.wait(lambda: all(arrays), 'markers')
    assert [heard[0].markers[0].header.frame_id for heard in arrays] == [
        'sensor',
        'world',
        'map',
        'map',
    ]


def write_script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f'#!/bin/sh\n{text}\n')
    path.chmod(0o755)


def stand_ins(folder, scene):
    """Return an environment whose `ros2 bag play` plays a scene, and whose RViz only echoes."""
    write_script(folder / 'ros2', f'exec {sys.executable} {PLAYER} {scene} "$@"')
    write_script(folder / 'lib/rviz2/rviz2', 'echo "RViz with $*" >&2')
    write_script(folder / 'share/ament_index/resource_index/packages/rviz2', '')
    names = 'PATH', 'AMENT_PREFIX_PATH'
    return {name: f'{folder}{os.pathsep}{os.environ[name]}' for name in names}


@pytest.mark.parametrize(
    ('kinds', 'count', 'frame'),
    [('bearing', 20, 'sensor'), ('orientation', 100, 'world'), ('bearing,position', 40, 'map')],
)
def test_a_bag_is_played_whole_and_shown_in_its_frame(harness, tmp_path, kinds, count, frame):
    kind = kinds.split(',')[-1]
    arguments = f'bag:={tmp_path}', f'kind:={kinds}', 'loop:=true', 'rviz:=true'
    process = launch(harness, 'play_bag', 'filter', *arguments, **stand_ins(tmp_path, kind))
    reports = harness.listen('/diagnostics', 'diagnostic_msgs/msg/DiagnosticArray')
    key = 'imu messages' if kind == 'orientation' else 'bearing messages'

    def counts():
        statuses = (report.status[0] for report in reports if kind in report.status[0].name)
        return [pair.value for status in statuses for pair in status.values if pair.key == key]

    harness.wait(lambda: str(count) in counts(), 'every message')
    harness.wait(lambda: f'-f {frame} ' in process.output, 'RViz')
    assert '__ns:=/robot' in process.output.split('RViz with')[1].splitlines()[0]
    call = process.output.split('called with')[1].splitlines()[0].split()
    assert call[:4] == ['bag', 'play', str(tmp_path), '--clock']
    assert {'--loop', '--start-paused'} < set(call) and '--delay' not in call


@pytest.mark.parametrize('culprit', ['position_filter', 'ros2'])
def test_playing_ends_when_a_filter_or_the_player_fails(harness, tmp_path, culprit):
    file = tmp_path / 'shared.yaml'
    name = 'marker_rate: 2' if culprit == 'ros2' else 'remove_gyro_bias: true'
    file.write_text(f'/**: {{ros__parameters: {{{name}}}}}')
    arguments = f'bag:={tmp_path}', 'kind:=orientation,position', f'params_file:={file}'
    process = launch(harness, 'play_bag', 'filter', *arguments, **stand_ins(tmp_path, 'no scene'))
    process.process.wait(120)
    assert f'[ERROR] [{culprit}-' in process.output


@pytest.mark.parametrize(('arguments', 'frame'), [((), 'odom'), (('fixed_frame:=map',), 'map')])
def test_a_madgwick_file_sets_the_node_and_the_view(harness, tmp_path, arguments, frame):
    file = tmp_path / 'madgwick.yaml'
    file.write_text('imu_filter: {ros__parameters: {gain: 0.1, publish_debug_topics: true}}')
    arguments += (f'params_file:={file}', 'rviz:=true')
    environment = stand_ins(tmp_path, '')
    process = launch(harness, 'imu_filter', 'orientation_filter', *arguments, **environment)
    harness.wait(lambda: f'-f {frame} ' in process.output, 'RViz')
    for topic in 'rpy/filtered', 'rpy/raw', 'steady_state':
        harness.wait(partial(harness.node.count_publishers, f'/robot/imu/{topic}'), topic)
