"""Parameter files of imu_filter_madgwick and imu_complementary_filter, read as ours.

Values are text, as `read_sections` returns them.
"""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from directional_filters.messages._world_axes import CONVENTIONS

_NODE = 'orientation_filter'
_THEIR_NODES = re.compile('imu_filter|madgwick|complementary')
_HARD_IRON = ('mag_bias_x', 'mag_bias_y', 'mag_bias_z')
_OF_COMPLEMENTARY = {
    'bias_alpha',
    'do_adaptive_gain',
    'do_bias_estimation',
    'gain_acc',
    'gain_mag',
}
_THEIR_NAMES = {
    *_HARD_IRON,
    *_OF_COMPLEMENTARY,
    'fixed_frame',
    'gain',
    'orientation_stddev',
    'stateless',
    'time_jump_threshold',
    'zeta',
}
_SHARED_NAMES = {
    'constant_dt',
    'declination',
    'publish_debug_topics',
    'publish_tf',
    'remove_gravity_vector',
    'reverse_tf',
    'use_mag',
    'use_sim_time',
    'world_frame',
    'yaw_offset',
}
_RENAMED = {'fixed_frame': 'world_frame', 'do_bias_estimation': 'remove_gyro_bias'}
# Where their defaults differ from ours.
_DEFAULTS = {
    'imu_filter_madgwick': {'source': 'raw', 'world_frame': 'odom', 'publish_tf': 'true'},
    'imu_complementary_filter': {
        'source': 'raw',
        'world_frame': 'odom',
        'world_convention': 'nwu',
        'use_mag': 'false',
        'remove_gyro_bias': 'true',
    },
}


def adopt_imu_tools(
    sections: dict[str, dict[str, Any]], ours: Collection[str], warnings: list[str]
) -> dict[str, dict[str, Any]]:
    """Return the sections, with those of imu_tools' nodes rewritten for the orientation filter.

    ours: the names that the orientation filter takes.
    """
    nodes = {key: key.rpartition('/')[2] for key in sections}
    if _NODE in nodes.values():
        theirs = [key for key in sections if nodes[key] == _NODE]
    else:
        theirs = list(sections)
    theirs = [key for key in theirs if _is_theirs(nodes[key], sections[key], ours)]
    named = [key for key in theirs if '*' not in nodes[key]]
    adopted = dict(sections)
    for key in named or theirs:
        adopted[key] = _translate(nodes[key], sections[key], ours, warnings)
    # The only one in its file, or in its namespace, reaches our node under that node's own name.
    places = [key.removesuffix(nodes[key]) + _NODE for key in named] if named[1:] else [_NODE]
    for key, place in zip(named, places):
        if places.count(place) == 1:
            adopted[place] = adopted[key]
    return adopted


def _is_theirs(node: str, texts: dict[str, Any], ours: Collection[str]) -> bool:
    foreign = [name for name in texts if name.partition('.')[0].lower() not in ours]
    marks = _THEIR_NAMES.intersection(foreign)
    if not _THEIR_NODES.search(node):
        return 2 * len(marks) > len(foreign)
    # Our own node may have been given their name, and its file may hold a misspelling.
    has_their_world = str(texts.get('world_frame', 'enu')).lower() in CONVENTIONS
    return bool(marks) or (has_their_world and _SHARED_NAMES.issuperset(texts))


def _translate(
    node: str, texts: dict[str, Any], ours: Collection[str], warnings: list[str]
) -> dict[str, Any]:
    is_complementary = 'complementary' in node or _OF_COMPLEMENTARY & set(texts)
    program = 'imu_complementary_filter' if is_complementary else 'imu_filter_madgwick'
    values: dict[str, Any] = {}
    unused = []
    for name, text in texts.items():
        if name == 'world_frame' and str(text).lower() in CONVENTIONS:
            values['world_convention'] = text
        elif name in _HARD_IRON:
            values['hard_iron'] = [texts.get(axis, '0') for axis in _HARD_IRON]
        elif name in _RENAMED or name.partition('.')[0].lower() in ours:
            values[_RENAMED.get(name, name)] = text
        else:
            unused.append(name)
    implied = {name: text for name, text in _DEFAULTS[program].items() if name not in values}
    note = f'These parameters are read as those of {program}'
    if implied:
        note += ', which implies ' + ', '.join(f'{name}:={text}' for name, text in implied.items())
    if unused:
        note += f'. Without meaning here, since gains follow from the noise: {", ".join(unused)}'
    warnings.append(f'{note}.')
    return implied | values
