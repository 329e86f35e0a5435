"""Imports go one way."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / 'directional_filters'
STACK = [
    'errors',
    '_lazy',
    '_extras',
    'numerics',
    'distributions',
    'models',
    'filters',
    'estimators',
]
BELOW = {name: set(STACK[:index]) for index, name in enumerate(STACK)}
BELOW |= {name: set(STACK) for name in ('scenarios', 'plotting', 'messages')}
BELOW |= {name: {*STACK, 'scenarios', 'plotting', 'messages'} for name in ('nodes', 'offline')}
BELOW['cli'] = BELOW['offline'] | {'offline'}
ONLY_IN = {
    'rclpy': {'nodes'},
    'launch': {'nodes'},
    'rosbags': {'offline'},
    'numba': {'numerics'},
    'matplotlib': {'plotting', 'scenarios', 'offline'},
}


def imports(layer):
    """Yield the file and the dotted name of every import, those inside functions too."""
    for path in [*PACKAGE.glob(f'{layer}.py'), *PACKAGE.glob(f'{layer}/**/*.py')]:
        for node in ast.walk(ast.parse(path.read_text(encoding='utf-8'))):
            if isinstance(node, ast.Import):
                yield from ((path, alias.name.split('.')) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f'{path} has a relative import'
                yield from ((path, [*node.module.split('.'), alias.name]) for alias in node.names)


def test_every_part_of_the_package_is_a_layer():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob('*.py')}
    assert {part.removesuffix('.py') for part in parts} == {*BELOW, '__init__'}


@pytest.mark.parametrize('layer', BELOW)
def test_a_layer_imports_only_what_lies_below_it(layer):
    allowed = BELOW[layer] | {layer} | ({'msg'} if layer == 'nodes' else set())
    for path, name in imports(layer):
        if name[0] == PACKAGE.name:
            assert name[1] in allowed, f'{path} imports {".".join(name)}'
        assert layer in ONLY_IN.get(name[0], {layer}), f'{path} imports {name[0]}'
