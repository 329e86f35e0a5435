"""The library's public names: just those of the manual's table, and alike on every manifold."""

import importlib
import inspect
import pkgutil
import re
from collections import defaultdict
from pathlib import Path

import pytest

from directional_filters import distributions, filters
from support.catalogue import FAMILIES

PAGE = (Path(__file__).resolve().parents[1] / 'docs/library/README.md').read_text(encoding='utf-8')
PUBLIC = {name: getattr(part, name) for part in (distributions, filters) for name in part.__all__}
CLASSES = {name: value for name, value in PUBLIC.items() if inspect.isclass(value)}
FUNCTIONS = {
    'additive_noise_log_likelihood',
    'dual_quaternions_from_poses',
    'kappa_from_sigma',
    'poses_from_dual_quaternions',
    'se2_compose',
    'se2_inverse',
    'sigma_from_kappa',
}


def table(heading):
    """Return the cells of the table with this first line."""
    lines = PAGE.partition(heading)[2].partition('\n\n')[0].splitlines()[2:]
    return [[cell.strip() for cell in line.split('|')[1:-1]] for line in lines]


def quoted(cell):
    return set(re.findall(r'`(\w+)', cell))


def operations(kind):
    return {name for name in dir(kind) if not name.startswith('_')}


def documented():
    """Return each class's arguments and operations, as the table gives them."""
    rows = table('| Class | Operations |')
    every, density, dirac = (quoted(cell) for _, cell in rows[:3])
    found, shared = {}, set()
    for first, cell in rows[3:]:
        if first.startswith('**'):
            shared = quoted(cell)
            continue
        name, *arguments = re.findall(r'\w+', first)
        listed = shared | quoted(cell)
        if name in distributions.__all__:
            listed |= every | (dirac if name.endswith('Dirac') else density)
        found[name] = arguments, listed
    return found


def test_star_imports_give_just_the_documented_names():
    names = {}
    for part in distributions, filters:
        exec(f'from {part.__name__} import *', names)
    assert set(names) - {'__builtins__'} == set(documented()) | FUNCTIONS


@pytest.mark.parametrize('part', [distributions, filters], ids=lambda part: part.__name__)
def test_package_exports_all_that_its_manifolds_do(part):
    for module in pkgutil.iter_modules(part.__path__):
        if not module.name.startswith('_'):
            manifold = importlib.import_module(f'{part.__name__}.{module.name}')
            assert set(manifold.__all__) <= set(part.__all__)


@pytest.mark.parametrize('name', CLASSES)
def test_table_lists_just_the_operations_of_the_class(name):
    arguments, listed = documented()[name]
    parameters = inspect.signature(CLASSES[name]).parameters
    assert arguments == list(parameters)[: len(arguments)]
    assert {p.name for p in parameters.values() if p.default is p.empty} <= set(arguments)
    assert listed - set(arguments) == operations(CLASSES[name]) - set(arguments)


@pytest.mark.parametrize('family', FAMILIES, ids=str)
def test_arguments_of_a_distribution_are_its_attributes(family):
    assert set(inspect.signature(family.kind).parameters) <= set(dir(family.member()))


def test_map_from_libdirectional_reaches_every_class_of_its_paper():
    reached = set().union(*(quoted(here) for _, here in table('| libDirectional | Here |')))
    on_manifolds = {name for name in CLASSES if 'Aoa' not in name and 'Bernoulli' not in name}
    assert on_manifolds <= reached <= set(PUBLIC)


def test_operation_has_the_same_required_arguments_on_every_manifold():
    forms = defaultdict(set)
    for name, kind in CLASSES.items():
        if name.startswith('Aoa'):
            continue
        for operation in operations(kind):
            value, form = getattr(kind, operation), None
            if callable(value):
                parameters = inspect.signature(value).parameters.values()
                required = [p.name for p in parameters if p.default is p.empty]
                form = tuple(each.removesuffix('_kappa') for each in required if each != 'self')
            forms[operation].add(form)
    assert {operation: found for operation, found in forms.items() if len(found) > 1} == {}


@pytest.mark.parametrize('name', PUBLIC)
def test_every_public_name_has_a_docstring(name):
    value = PUBLIC[name]
    members = [getattr(value, each) for each in operations(value)] if name in CLASSES else []
    described = [m for m in members if callable(m) or isinstance(m, property)]
    assert [each for each in [value, *described] if not inspect.getdoc(each)] == []
