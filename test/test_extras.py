"""What a robot has after rosdep, and the one step that adds the rest."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from directional_filters import _extras

ROOT = Path(__file__).resolve().parents[1]
# Each of these stands in rosdep/python.yaml of ros/rosdistro, as an apt package of Ubuntu.
APT_KEYS = 'hypothesis matplotlib numpy pip pytest scipy sympy tqdm transforms3d yaml'


def test_every_python_key_is_one_that_apt_installs():
    manifest = ElementTree.parse(ROOT / 'package.xml').getroot()
    keys = {entry.text for entry in manifest if entry.tag.endswith('depend')}
    assert {key for key in keys if '-' in key} <= {f'python3-{key}' for key in APT_KEYS.split()}
    assert {'ros2bag', 'ros2launch', 'ros2run'} <= keys


def without(module, code):
    program = f'import sys; sys.modules["{module}"] = None\n{code}'
    environment = os.environ | {'DIRECTIONAL_FILTERS_NUMBA': '0'}
    return subprocess.run(
        [sys.executable, '-c', program], env=environment, capture_output=True, text=True
    )


@pytest.mark.parametrize('command', ['simulate bearing -o out', 'tune orientation in -o out'])
def test_without_rosbags_a_command_prints_the_step_in_one_line(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = f'from directional_filters.cli import main; sys.exit(main({command.split()}))'
    done = without('rosbags', code)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and 'ros2 run directional_filters install_extras' in line


def test_an_anchor_is_placed_without_transforms3d():
    code = (
        'from directional_filters.estimators import Anchor\n'
        'print(Anchor(position=(1, 2, 3))._pose.position)'
    )
    assert without('transforms3d', code).stdout == '(1.0, 2.0, 3.0)\n'


def test_the_extras_reach_the_system_python_and_its_children_but_no_venv(tmp_path, monkeypatch):
    monkeypatch.setenv('XDG_DATA_HOME', str(tmp_path))
    monkeypatch.setenv('PYTHONPATH', '/ros')
    monkeypatch.setattr(sys, 'path', [*sys.path])
    folder = _extras.extras_folder()
    folder.mkdir(parents=True)
    monkeypatch.setattr(sys, 'base_prefix', '/elsewhere')
    _extras.use_extras()
    assert str(folder) not in sys.path
    monkeypatch.setattr(sys, 'base_prefix', sys.prefix)
    _extras.use_extras()
    assert (sys.path[0], os.environ['PYTHONPATH']) == (str(folder), f'{folder}:/ros')
