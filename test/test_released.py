"""What a release promised still holds: its names, signatures, flags, topics and stored files.

Each part of `released/names.yaml` is what the function of that name returned at the release. The
other files there are its parameter files. A release may add to them, and never takes anything out.
"""

import argparse
import dataclasses
import functools
import importlib
import inspect
import runpy
from pathlib import Path

import pytest
import yaml

from directional_filters import estimators, offline
from directional_filters.cli import _main
from directional_filters.estimators._table import specs
from directional_filters.messages import _kinds

ROOT = Path(__file__).resolve().parents[1]
FOLDER = Path(__file__).with_name('released')
PACKAGES = 'distributions', 'filters', 'estimators', 'offline', 'plotting', 'errors', 'cli'
OPERATORS = '__call__', '__len__', '__iter__', '__getitem__'


@functools.cache
def release():
    return yaml.safe_load((FOLDER / 'names.yaml').read_text())


def signature(function):
    """The parameters as words: `name=` has a default, and those after `*` go by keyword."""
    words = []
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD) or name == 'self':
            continue
        if parameter.kind is parameter.KEYWORD_ONLY and '*' not in words:
            words.append('*')
        words.append(name + '=' * (parameter.default is not parameter.empty))
    return ' '.join(words)


def takes_every_call(old, new):
    """Tell whether a function with the new signature takes each call that the old one took."""
    old_order, new_order = (text.split('*')[0].replace('=', '').split() for text in (old, new))
    old_words, new_words = (set(text.split()) - {'*'} for text in (old, new))
    return (
        new_order[: len(old_order)] == old_order
        and all(word in new_words or f'{word}=' in new_words for word in old_words)
        and all(word in old_words or word.endswith('=') for word in new_words)
    )


def members(kind):
    """A class's methods with their signatures, and its other attributes with None."""
    if issubclass(kind, Exception):
        return {base.__name__: None for base in kind.__mro__}
    found = {'__init__': signature(kind)}
    if dataclasses.is_dataclass(kind):
        found |= {field.name: None for field in dataclasses.fields(kind) if field.name[0] != '_'}
    for name in set(dir(kind)) - (set(dir(tuple)) if issubclass(kind, tuple) else set()):
        if name[0] != '_' or name in OPERATORS:
            member = getattr(kind, name)
            found[name] = signature(member) if callable(member) else None
    return found


def exports():
    for package in PACKAGES:
        module = importlib.import_module(f'directional_filters.{package}')
        for name in getattr(module, '__all__', None) or vars(module):
            if name[0] != '_' and callable(getattr(module, name)):
                yield f'{package}.{name}', getattr(module, name)


def python_names():
    return {
        name: members(value) if inspect.isclass(value) else {'__call__': signature(value)}
        for name, value in exports()
    }


def tuple_fields():
    return {name: list(value._fields) for name, value in exports() if hasattr(value, '_fields')}


def parameters():
    """For each parameter: its type, unit, whether it may change live, and the values it takes."""
    return {
        name: {
            key: [
                f'{type(spec.default).__name__} {spec.unit}'.strip(),
                spec.live,
                float(spec.low),
                float(spec.high),
                [*spec.choices, *spec.lengths],
            ]
            for key, spec in specs(table).items()
        }
        for name, table in exports()
        if hasattr(table, 'with_values')
    }


def is_flag(action):
    return bool(action.option_strings)


def commands():
    """For each command: its arguments in order, and the choices of each argument and flag."""
    found = {}
    for command in _main._COMMANDS:
        parser = argparse.ArgumentParser(add_help=False)
        importlib.import_module(f'directional_filters.cli._{command}').add_arguments(parser)
        found[command] = {
            name: {'required': action.required, 'choices': sorted(action.choices or ())}
            for place, action in enumerate(sorted(parser._actions, key=is_flag), 1)
            for name in action.option_strings or [f'argument {place}']
        }
    return found


def topics():
    """For each node: the message type of each input and output."""
    from directional_filters.offline._recordings._types import new

    found = {}
    for kind in _kinds.KINDS:
        pipeline = _kinds.make_pipeline(kind)
        found[kind] = {**pipeline.roles, **_kinds.make_outputs(pipeline, new).types}
    return found


def launch_arguments():
    found = {}
    for path in ROOT.glob('launch/*.launch.py'):
        description = runpy.run_path(str(path))['generate_launch_description']()
        found[path.name] = sorted(argument.name for argument in description.get_launch_arguments())
    return found


def messages():
    """Each message's fields and constants, which make its type hash."""
    found = {}
    for path in ROOT.glob('msg/*.msg'):
        lines = (line.partition('#')[0].split() for line in path.read_text().splitlines())
        found[path.name] = [' '.join(words) for words in lines if words]
    return found


def replayed(kind, folder):
    """The columns of a replay's table and track, and the names in its summary."""
    offline.simulate(kind, folder / kind, duration=2)
    table = folder / f'{kind}.csv'
    result = offline.replay(kind, folder / kind, truth='/truth', output=table, keep_track=True)
    return {
        'csv': table.read_text().partition('\n')[0].split(','),
        'estimates': list(result.track.estimates),
        'innovations': list(result.track.innovations),
        'truth': list(result.truth),
    }


@pytest.mark.parametrize(
    ('new', 'kept'),
    [
        ('a b= * c=', True),
        ('a= b= d= * e= c=', True),
        ('a b= c=', True),
        ('a b * c=', False),
        ('a d= b= * c=', False),
        ('a * b= c=', False),
        ('a b=', False),
        ('a b= * c= d', False),
    ],
)
def test_a_signature_may_only_gain_defaults_and_optional_parameters(new, kept):
    assert takes_every_call('a b= * c=', new) == kept


def test_every_name_is_still_exported_and_takes_the_same_calls():
    today, broken = python_names(), []
    for name, old_members in release()['python_names'].items():
        for member, old in old_members.items():
            new = today.get(name, {}).get(member, 'gone')
            comparable = new != 'gone' and None not in (old, new)
            if not (takes_every_call(old, new) if comparable else old == new):
                broken.append(f'{name}.{member}: was {old}, is {new}')
    assert broken == []


@pytest.mark.parametrize('part', [tuple_fields, messages])
def test_tuples_and_messages_keep_exactly_their_fields(part):
    old, today = release()[part.__name__], part()
    assert {name: today.get(name) for name in old} == old


def test_every_parameter_keeps_its_type_and_unit_and_takes_the_same_values():
    today = parameters()
    for table, old in release()['parameters'].items():
        for name, (kind, live, low, high, choices) in old.items():
            new_kind, new_live, new_low, new_high, new_choices = today[table][name]
            assert new_kind == kind and new_live >= live, (table, name)
            assert new_low <= low and high <= new_high, (table, name)
            assert set(choices) <= set(new_choices), (table, name)
            assert choices or not new_choices, (table, name)


def test_every_command_keeps_its_flags_and_requires_no_more():
    today = commands()
    for command, old in release()['commands'].items():
        assert set(old) <= set(today[command]), command
        for name, flag in today[command].items():
            was = old.get(name, {'required': False, 'choices': []})
            assert flag['required'] <= was['required'], (command, name)
            assert set(was['choices']) <= set(flag['choices']), (command, name)


def test_every_topic_keeps_its_type():
    today = topics()
    for kind, old in release()['topics'].items():
        assert {name: today[kind].get(name) for name in old} == old


@pytest.mark.ros
def test_every_launch_file_keeps_its_arguments():
    pytest.importorskip('launch_ros', reason='ROS 2 as wheels has no launch_ros')
    today = launch_arguments()
    for name, old in release()['launch_arguments'].items():
        assert set(old) <= set(today[name]), name


@pytest.mark.parametrize('kind', ['bearing', 'orientation', 'position'])
def test_a_replay_keeps_its_columns(kind, tmp_path):
    old, today = release()['replayed'][kind], replayed(kind, tmp_path)
    assert today['csv'][: len(old['csv'])] == old['csv']
    for part in old:
        assert set(old[part]) <= set(today[part]), part


@pytest.mark.parametrize('kind', ['bearing', 'orientation', 'position'])
@pytest.mark.filterwarnings('error')
def test_a_released_parameter_file_loads_whole(kind):
    path = FOLDER / f'{kind}_filter.yaml'
    stated = yaml.safe_load(path.read_text())['/**']['ros__parameters']
    loaded = offline.load_parameters(kind, path)
    assert isinstance(loaded, getattr(estimators, f'{kind.title()}Parameters'))
    assert {name: loaded.as_values()[name] for name in stated} == stated
