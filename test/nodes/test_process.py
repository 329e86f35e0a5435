"""A node's start and end."""

import math
import os
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest

from directional_filters.messages._kinds import KINDS
from directional_filters.numerics._cache import cache_root
from directional_filters.numerics._jit import COMPILED
from support.live import Live, executable_path, is_running, new, own_lines, scene_inputs

pytestmark = pytest.mark.ros
needs_numba = pytest.mark.skipif(not COMPILED, reason='numba is off')


@pytest.mark.parametrize(
    ('signals', 'events'),
    [
        ([signal.SIGINT], '1'),
        ([signal.SIGTERM], '1'),
        ([signal.SIGINT] * 200, '1'),
        ([signal.SIGINT, signal.SIGINT, signal.SIGTERM], '0'),
    ],
    ids=['SIGINT', 'SIGTERM', 'SIGINT all through the exit', 'older executor'],
)
def test_a_signal_ends_a_busy_node_quietly(harness, signals, events):
    live = Live(harness, 'orientation', environment={'DIRECTIONAL_FILTERS_EVENTS': events})
    live.said('Listening')
    for role, message in scene_inputs('orientation', 1):
        live.publishers[role].publish(message)
    for number in signals:
        live.node.process.send_signal(number)
        with suppress(subprocess.TimeoutExpired):
            live.node.process.wait(0.005)
    assert live.node.process.wait(120) == 0
    assert len(own_lines(live.node)) == 1


def test_a_signal_during_the_start_ends_it_quietly(harness):
    node = harness.start('position_filter', '/robot', PYTHONPROFILEIMPORTTIME=1)
    harness.wait(lambda: 'numpy' in node.output, 'the imports to begin')
    assert node.stop() == 0
    assert 'Traceback' not in node.output


def test_the_command_line_is_installed_beside_the_nodes():
    done = subprocess.run([executable_path('directional-filters'), '--help'], capture_output=True)
    assert done.returncode == 0 and b'replay' in done.stdout


def run_through_rare_paths(live, kind):
    """Send input that reaches every output, other modes, outliers, gaps and forecasts."""
    for topic in '~/markers', '/tf', '~/direction' if kind == 'bearing' else '~/pose':
        live.listen(topic)
    inputs = scene_inputs('spinning' if kind == 'bearing' else kind, 3)
    for index, (role, message) in enumerate(inputs[len(inputs) // 3 :]):
        if role == 'bearing':
            message.elevation = message.elevation if index % 3 else math.nan
            message.azimuth_std, message.elevation_std = 0.1, 0.1 * (1 + index % 2)
        elif role == 'imu':
            message.orientation_covariance[0] = 0.0
        message.header.stamp.sec += 30 * (index > len(inputs) // 3)
    if kind == 'orientation':
        inputs.append(('pose', new('geometry_msgs/msg/PoseWithCovarianceStamped')))
        inputs[-1][1].header = inputs[-2][1].header
    modes = {'position': [{'method': m} for m in ('ekf', 'ukf', 'particle')]}
    modes['orientation'] = [{'source': source} for source in ('auto', 'raw', 'quaternion')]
    for values in modes.get(kind, [{}]):
        assert live.set(publish_tf=True, **values).successful
        live.send(inputs)
        live.reset()
    live.send(inputs)
    live.wait(lambda: len(live.estimates) > 20)
    assert live.set(timeout=0.01).successful
    live.status(lambda status, _: 'No data' in status.message)


@pytest.mark.numerical
@pytest.mark.parametrize('kind', KINDS)
def test_nothing_is_compiled_or_imported_once_a_node_listens(harness, tmp_path, kind):
    absent = ['rosbags', 'matplotlib', 'tqdm'] + ['numba'] * (not COMPILED)
    (tmp_path / 'sitecustomize.py').write_text(
        f'import sys\nsys.modules.update(dict.fromkeys({absent}))\n'
    )
    environment = {
        'PYTHONPATH': f'{tmp_path}:{os.environ["PYTHONPATH"]}',
        'DIRECTIONAL_FILTERS_NUMBA': '1' if COMPILED else None,
        **dict.fromkeys(['NUMBA_DEBUG_CACHE', 'PYTHONPROFILEIMPORTTIME', 'PYTHONUNBUFFERED'], 1),
    }
    live = Live(harness, kind, environment=environment)
    run_through_rare_paths(live, kind)
    before, after = live.node.output.split('Listening on')
    assert 'import time' in before and ('[cache]' in before) == COMPILED
    assert not re.findall(r'^(?:\[cache\]|import time).*', after, re.MULTILINE)


def start_undecided(harness, cache):
    environment = {'DIRECTIONAL_FILTERS_NUMBA': None, 'NUMBA_CACHE_DIR': cache}
    environment |= {'NUMBA_DEBUG_CACHE': 1, 'PYTHONUNBUFFERED': 1}
    return Live(harness, 'position', name=f'run{len(harness.processes)}', environment=environment)


@needs_numba
@pytest.mark.numerical
def test_with_a_cold_cache_a_node_works_at_once_and_leaves_no_compiler_behind(harness, tmp_path):
    live = start_undecided(harness, tmp_path)
    assert len(live.track(scene_inputs('position', 1))) == 40
    live.said('Running on numpy, while numba compiles')
    pid = live.node.process.pid
    (child,) = Path(f'/proc/{pid}/task/{pid}/children').read_text().split()
    assert live.node.stop() == 0
    live.wait(lambda: not is_running(child))
    assert not list(tmp_path.glob('*/position-*'))


@needs_numba
@pytest.mark.numerical
def test_the_start_after_a_background_compilation_uses_numba(harness, tmp_path):
    # Earlier tests have compiled these kernels, which saves doing so again.
    (tmp_path / cache_root().name).mkdir()
    for folder in filter(Path.is_dir, cache_root().iterdir()):
        (tmp_path / cache_root().name / folder.name).symlink_to(folder)
    first = start_undecided(harness, tmp_path)
    harness.wait(lambda: 'numba has compiled' in first.node.output, 'the compiler', timeout=600)
    output = start_undecided(harness, tmp_path).node.output
    assert '[cache]' not in first.node.output
    assert 'data loaded' in output and 'data saved' not in output
