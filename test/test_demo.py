"""scripts/demo.py, on live nodes and without ROS."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
from matplotlib.image import imread

DEMO = Path(__file__).resolve().parents[1] / 'scripts' / 'demo.py'
WITHOUT_ROS = f"""import runpy, sys
sys.modules['rclpy'] = None
sys.path.insert(0, {str(DEMO.parent)!r})
runpy.run_path({str(DEMO)!r}, run_name='__main__')"""


def run_demo(folder, *command):
    """Return what it printed, and the rows of its table."""
    options = ['--seconds', '3', '--dpi', '40', '-o', folder / 'new' / 'demo.png']
    done = subprocess.run([sys.executable, *command, *options], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert imread(options[-1]).std() > 0.05
    return done.stdout, re.findall(r'^(\w+) +(\d+) +([\d.]+) \w+ +([\d.]+) %', done.stdout, re.M)


@pytest.fixture(scope='module')
def offline(tmp_path_factory):
    return run_demo(tmp_path_factory.mktemp('demo'), '-c', WITHOUT_ROS)


def test_without_ros_the_demo_says_so_and_replays(offline):
    text, rows = offline
    assert 'Without ROS 2' in text
    limits = {'bearing': 6.0, 'orientation': 3.0, 'position': 0.5, 'localization': 2.0}
    assert [kind for kind, _, error, _ in rows if float(error) < limits[kind]] == list(limits)


@pytest.mark.ros
def test_live_nodes_give_the_figures_of_the_replay(offline, tmp_path):
    import support.live  # noqa: F401

    text, rows = run_demo(tmp_path, DEMO)
    assert text.count('Started') == 4
    assert [row[:2] for row in rows] == [row[:2] for row in offline[1]]
    # Only the events executor keeps the order of arrival across topics.
    errors = [float(row[2]) for row in offline[1]]
    assert [float(row[2]) for row in rows] == pytest.approx(errors, abs=0.3)
