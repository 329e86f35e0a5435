"""Fixtures and settings that every test shares."""

import importlib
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
ROOT = Path(__file__).resolve().parents[1]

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
def data_folder():
    """The public recordings: in the folder that the user names, or else beside the checkout."""
    folder = Path(os.environ.get('DIRECTIONAL_FILTERS_DATA') or ROOT.parent / 'shared' / 'data')
    if not folder.is_dir():
        pytest.skip('DIRECTIONAL_FILTERS_DATA names no folder of the public recordings')
    return folder


@pytest.fixture(scope='session')
def datasets():
    """The benchmarks' loaders, scorer and peers."""
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(ROOT / 'benchmarks')
        return importlib.import_module('datasets')


@pytest.fixture(scope='session')
def recordings(datasets, data_folder):
    """A function that loads the public recordings whose names begin so, or skips the test."""
    catalogue = datasets.catalogue(data_folder)

    def load(prefix):
        found = [load() for name, load in catalogue.items() if name.startswith(prefix)]
        return found or pytest.skip(f'{data_folder} holds no recording {prefix}*')

    return load


@pytest.fixture(scope='session')
def public_bags(data_folder):
    if not (data_folder / 'bags').is_dir():
        pytest.skip(f'{data_folder} holds no bags')
    return data_folder / 'bags'
