"""Which topic feeds which subscription, and the stream that a node would then receive."""

from __future__ import annotations

import difflib
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

from directional_filters.errors import InputError
from directional_filters.offline._recordings._recording import Recording
from directional_filters.offline._recordings._types import PACKAGE

TRUTH = 'truth'
STATIC = 'tf_static'
MOVING = 'tf'

POSE = 'geometry_msgs/msg/PoseStamped'
_VECTOR = 'geometry_msgs/msg/Vector3Stamped'
_TRUTH_NAME = re.compile(r'(^|[/_])(ground_?)?truth($|[/_])', re.IGNORECASE)
# A recorder finds its topics one by one, so a latched message can land behind the first data.
_DISCOVERY = 500_000_000
_MOST_HELD = 10_000


@dataclass
class Selection:
    """roles: the role of each chosen topic; the truth topic's is TRUTH."""

    roles: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def topics_of(self, role: str) -> list[str]:
        return [topic for topic, own in self.roles.items() if own == role]

    def count(self, recording: Recording) -> int:
        """Return the number of messages, less the transforms that are read only on demand."""
        topics = (topic for topic, role in self.roles.items() if role != MOVING)
        return sum(recording.topics[topic].messages for topic in topics)


def looks_like_truth(topic: str) -> bool:
    return bool(_TRUTH_NAME.search(topic))


def is_own_output(recording: Recording, topic: str) -> bool:
    """Tell whether one of our nodes published this topic while the bag was recorded."""
    estimate = recording.topics.get(topic.rpartition('/')[0] + '/estimate')
    is_pose = topic.endswith('/localization_filter/pose')  # That node has no ~/estimate.
    return is_pose or (estimate is not None and estimate.type_name.startswith(f'{PACKAGE}/'))


def _accepted_types(role: str, type_name: str) -> tuple[str, ...]:
    # Drivers from before MagneticField existed publish the field as a vector.
    return (type_name, _VECTOR) if role == 'mag' else (type_name,)


def candidates(recording: Recording, role: str, type_name: str) -> list[str]:
    """Return the topics that have messages of a role's type."""
    filled = {name: topic.type_name for name, topic in recording.topics.items() if topic.messages}
    found = [name for name in filled if filled[name] == type_name]
    found = [name for name in found if name not in recording.nested] or found
    if role == STATIC:
        return [name for name in found if name.endswith('/tf_static')]
    if role == MOVING:
        return [name for name in found if not name.endswith('/tf_static')]
    if role == 'mag' and not found:
        return [name for name in filled if filled[name] == _VECTOR and '/mag' in name]
    return found


def select_topics(
    recording: Recording,
    pipeline: Any,
    chosen: Iterable[tuple[str, str]] = (),
    truth: str | None = None,
    truth_types: Collection[str] = (),
) -> Selection:
    """Give each role the chosen topics, else the one of its name, else the only one of its type.

    chosen: pairs of role and topic. An empty topic leaves the role unconnected.
    """
    selection = Selection()
    if truth is not None:
        selection.roles[_checked(recording, truth, truth_types, '--truth')] = TRUTH
    settled = set()
    for role, topic in chosen:
        role = role.lstrip('/')
        if role not in pipeline.roles:
            raise InputError(
                f'The {pipeline.kind} filter has no role {role!r}. '
                f'Use one of {", ".join(pipeline.roles)}.'
            )
        settled.add(role)
        if topic:
            types = _accepted_types(role, pipeline.roles[role])
            name = _checked(recording, topic, types, f'the role {role}')
            if selection.roles.setdefault(name, role) != role:
                raise InputError(
                    f'{name} cannot be both {selection.roles[name]} and {role}. Choose another.'
                )
    for role, type_name in pipeline.roles.items():
        if role in settled:
            continue
        if role not in pipeline.roles_by_name:
            _assign(recording, selection, role, type_name)
        elif f'/{role}' in candidates(recording, role, type_name):
            selection.roles.setdefault(f'/{role}', role)
    if not set(selection.roles.values()) & set(pipeline.main_roles):
        raise InputError(_nothing_to_feed(recording, pipeline))
    _warn_of_guesses(selection, pipeline.main_roles, settled)
    return selection


def _assign(recording: Recording, selection: Selection, role: str, type_name: str) -> None:
    found = []
    for name in candidates(recording, role, type_name):
        if name in selection.roles or is_own_output(recording, name):
            continue
        if looks_like_truth(name):
            selection.warnings.append(
                f'{name} was left out, as it seems to be ground truth. Score against it with '
                f'--truth {name}, or feed it with --topic {role}:={name}.'
            )
        else:
            found.append(name)
    if f'/{role}' in found:
        found = [f'/{role}']
    if len(found) > 1:
        halves = [name for word in ('gyro', 'acc') for name in found if word in name.lower()]
        advised = halves if role == 'imu' and len(set(halves)) == len(found) == 2 else found[:1]
        options = ' '.join(f'--topic {role}:={name}' for name in dict.fromkeys(advised))
        raise InputError(
            f'Several topics could be {role}: {", ".join(found)}. '
            f'Choose with {options} (or --topic {role}:= for none); `inspect` tells which fits.'
        )
    selection.roles.update(dict.fromkeys(found, role))


def _warn_of_guesses(
    selection: Selection, main_roles: Collection[str], settled: Collection[str]
) -> None:
    """Beside other input, a topic that merely has the right type may mean something else."""
    fed = {topic: role for topic, role in selection.roles.items() if role in main_roles}
    for topic, role in fed.items():
        # An Imu message cannot be mistaken; a vector or a pose can.
        guessed = role not in (*settled, 'imu', 'bearing', 'odom') and topic != f'/{role}'
        if guessed and len(fed) > 1:
            selection.warnings.append(
                f'{topic} feeds {role} too, as the only topic of its type. '
                f'To leave it out, add --topic {role}:='
            )


def _checked(recording: Recording, topic: str, types: Collection[str], purpose: str) -> str:
    name = '/' + topic.lstrip('/')
    if name not in recording.topics:
        fitting = [key for key, value in recording.topics.items() if value.type_name in types]
        nearest = difflib.get_close_matches(name, fitting, 8, 0.0)
        remedy = f'it could take {", ".join(nearest)}' if nearest else _contents(recording)
        raise InputError(f'{recording.path} has no topic {name} for {purpose}; {remedy}.')
    type_name, count = recording.topics[name]
    if type_name not in types:
        hint = ''
        if purpose.endswith('direction') and type_name == POSE:
            hint = ' To use its x axis, add -p direction_type:=pose.'
        raise InputError(f'{name} holds {type_name}, but {purpose} takes {_either(types)}.{hint}')
    if not count:
        raise InputError(f'{name} has no messages in {recording.path}. Choose another topic.')
    return name


def _either(types: Collection[str]) -> str:
    *others, last = (name.rpartition('/')[2] if len(types) > 1 else name for name in types)
    return f'{", ".join(others)} or {last}' if others else last


def _contents(recording: Recording) -> str:
    listed = [
        f'{name} ({topic.type_name.rpartition("/")[2]}{"" if topic.messages else ", empty"})'
        for name, topic in recording.topics.items()
    ]
    more = f' and {len(listed) - 8} more' if len(listed) > 8 else ''
    return f'it holds {", ".join(listed[:8]) or "no topics"}{more}'


def _nothing_to_feed(recording: Recording, pipeline: Any) -> str:
    types: Mapping[str, str] = {role: pipeline.roles[role] for role in pipeline.main_roles}
    spare = [(role, name) for role in types for name in candidates(recording, role, types[role])]
    remedy = 'See `directional-filters inspect`.'
    if spare:
        remedy = 'To feed it all the same, use --topic {}:={}.'.format(*spare[0])
    elif 'direction' in types and (poses := candidates(recording, 'direction', POSE)):
        remedy = f'If the x axis of {poses[0]} is the direction, add -p direction_type:=pose.'
    return (
        f'{recording.path} has no input for the {pipeline.kind} filter, which takes '
        f'{_either(types.values())}; {_contents(recording)}. {remedy}'
    )


def stream(
    recording: Recording, selection: Selection, parameters: Any = None
) -> Iterator[tuple[int, str, Any]]:
    """Yield receive time, role and message, as a node started with the recorder would get them.

    The role tf is left to `with_transforms`.
    """
    roles = {topic: role for topic, role in selection.roles.items() if role != MOVING}
    vector_fields = {
        topic for topic in selection.topics_of('mag') if recording.topics[topic][0] == _VECTOR
    }
    messages = recording.messages(roles, parameters)
    held: list[tuple[int, str, Any]] = []
    following = []
    if STATIC in roles.values():
        for record in itertools.islice(messages, _MOST_HELD):
            if held and record[0] - held[0][0] >= _DISCOVERY:
                following.append(record)
                break
            held.append(record)
        first = held[0][0] if held else 0
        latched = [(first, *record[1:]) for record in held if roles[record[1]] == STATIC]
        held = latched + [record for record in held if roles[record[1]] != STATIC]
    for received, topic, message in itertools.chain(held, following, messages):
        if topic in vector_fields:
            message = SimpleNamespace(header=message.header, magnetic_field=message.vector)
        yield received, roles[topic], message
