"""Fixtures and settings that every test shares."""

import os
from importlib.util import find_spec
from pathlib import Path

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')
os.environ.setdefault('MPLBACKEND', 'Agg')

import numpy as np
import pytest
from hypothesis import HealthCheck, settings

from directional_filters._extras import MISSING_ROSBAGS, use_extras

use_extras()
settings.register_profile(
    'seeded',
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile('seeded')


def skip_for_want_of_rosbags(report):
    """After rosdep alone there is no rosbags, and `colcon test` skips what needs it."""
    if report.failed and not find_spec('rosbags') and 'rosbags' in str(report.longrepr):
        report.outcome, report.longrepr = 'skipped', (report.nodeid, 0, MISSING_ROSBAGS)


@pytest.hookimpl(hookwrapper=True)
def pytest_make_collect_report():
    skip_for_want_of_rosbags((yield).get_result())


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport():
    skip_for_want_of_rosbags((yield).get_result())


@pytest.fixture
def rng():
    return np.random.default_rng(20240607)


@pytest.fixture(scope='session')
def shared():
    """The folder of public recordings beside the checkout."""
    folder = Path(__file__).resolve().parents[2] / 'shared'
    if not (folder / 'data').is_dir():
        pytest.skip('the public recordings are not in ../shared')
    return folder
