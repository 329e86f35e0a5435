"""What one heading means: `Gyro X (deg/s)` is gyro_x, to be scaled by pi / 180."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from directional_filters.offline._recordings._logs import _formats as known

BRACKETED = re.compile(r'[(\[]([^()\[\]]*)[)\]]')
_WORD = re.compile(r'[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+')
_FACTOR = re.compile(r'\s*(-?(?:\d+\.?\d*(?:e-?\d{1,2})?)?)\s*(\D.*)')
_LONGEST = 200
_AXES = ('x', 'y', 'z', 'w')

# Where two columns mean the same, the lower rank is used.
NAMED, LAID_OUT, SPELT, GUESSED = -20, -10, 0, 10


class Meaning(NamedTuple):
    """name: empty if there is none. source: the other words, which a group's columns share."""

    name: str = ''
    unit: str = ''
    rank: int = SPELT
    source: str = ''


def _plain(text: str) -> str:
    text = unicodedata.normalize('NFKC', text.replace('\u00ba', '\u00b0'))
    return re.sub('[\u03bc\u039c]', 'u', text.replace('\u00b0', ' deg '))


def squeeze(text: str) -> str:
    """Return text without case, spaces and punctuation."""
    return re.sub(r'[\W_]', '', _plain(text).lower())


def is_unit(text: str) -> bool:
    return any(squeeze(text) in units for units in known.UNITS.values())


def size_of(unit: str, name: str) -> float | None:
    """Return a unit such as `deg` or `-0.1 deg` in SI (time: in ns), if it fits the column."""
    units = known.UNITS.get(known.QUANTITIES.get(name, ''), {})
    found = _FACTOR.fullmatch(unit)
    if found is None or squeeze(found[2]) not in units:
        return None
    return float({'': '1', '-': '-1'}.get(found[1], found[1])) * units[squeeze(found[2])] or None


def speaks_of(pattern: str, text: str) -> bool:
    """Tell whether a text's words, in lower case and between spaces, match a pattern."""
    return bool(re.search(pattern, ' '.join(_WORD.findall(text)).lower()))


def sensors_in(text: str) -> list[str]:
    """Return the sensors that a heading or a file's name speaks of."""
    return [group for group, pattern in known.SENSOR_WORDS.items() if speaks_of(pattern, text)]


@lru_cache(1 << 15)
def meaning(heading: str, file_name: str = '') -> Meaning:
    """Return what a heading means. A bare axis takes its sensor from its unit or the file name."""
    if len(heading) > _LONGEST:
        return Meaning()
    heading = re.sub(r'^\s*field\.', '', _plain(heading), flags=re.IGNORECASE)
    word, unit = _split(heading)
    name = known.NAMES.get(word, '')
    if name and name not in _AXES:
        rank = known.PREFERRED.index(word) - 9 if word in known.PREFERRED else SPELT
        return Meaning(name, unit, rank + word.startswith(known.MAKESHIFT))
    if name and word not in (name, f'vector{name}'):
        file_name = ''  # It calls itself a direction.
    guess = _from_words(f'{name} [{unit}]' if name else heading, file_name)
    # What has a sensor's unit, or stands in a sensor's file, is never a direction.
    inertial = any(size_of(unit, other) for other in ('gyro_x', 'accel_x', 'mag_x', 'azimuth'))
    return guess if guess.name or inertial or sensors_in(file_name) else Meaning(name, unit)


def _split(heading: str) -> tuple[str, str]:
    """Return the squeezed name and the unit of a heading that is spelt as we know it."""
    bracketed = re.fullmatch(r'(.*?)[(\[](.*)[)\]]\s*', heading, flags=re.DOTALL)
    if bracketed and squeeze(bracketed[1]) in known.NAMES:
        return squeeze(bracketed[1]), bracketed[2] if squeeze(bracketed[2]) else ''
    whole = squeeze(heading)
    if whole in ('millis', 'micros'):
        return 'time', whole
    # Short names need a separator before the unit, or `tms` and `axg` would be read too.
    ends = {len(squeeze(heading[: gap.start()])) for gap in re.finditer(r'[\W_]+', heading[:40])}
    for end in sorted(ends | {len(whole), *range(4, min(len(whole), 40))}, reverse=True):
        word, unit = whole[:end], whole[end:].removeprefix('in')
        names = [known.NAMES.get(word, ''), 'azimuth' * (word == 'az')]
        if names[0] and (not unit or any(size_of(unit, name) for name in names)):
            return word, unit
    return '', ''


def _from_words(heading: str, file_name: str) -> Meaning:
    """Read a heading such as `BMI160 Gyroscope.x`, `AsX(deg/s)` or `host_time_ms`."""
    heading = re.sub(r'\[([012])\]', lambda index: f' {_AXES[int(index[1])]} ', heading)
    unit = ''.join(BRACKETED.findall(heading)[-1:])
    words = [word.lower() for word in _WORD.findall(BRACKETED.sub(' ', heading))]
    if unit and words and set(words).isdisjoint(_AXES) and words[-1].endswith(_AXES[:3]):
        words[-1:] = words[-1][:-1], words[-1][-1]  # As in ASX(deg/s), or HX(uT).
    # A chip's name, such as ak0991x, may hold such a letter too.
    axes = [word for word in words[-1:] if word in _AXES] or [it for it in words if it in _AXES]
    others = [word for word in words if word not in (*_AXES, 'axis')]
    source = ' '.join(others)
    units = [unit] if unit else [''.join(others[start:]) for start in range(len(others))]

    def stated(name: str) -> str:
        return next((unit for unit in units if size_of(unit, name)), '')

    if len(axes) > 1 or re.search(known.NO_READING, source):
        return Meaning()
    if not axes:
        timed, in_time = bool(re.search(known.TIME_WORDS, source)), size_of(unit, 'stamp')
        found = Meaning('stamp', stated('stamp'), GUESSED + (not timed), source)
        return found if timed or in_time else Meaning()
    named = sensors_in(source) or ([] if others else sensors_in(file_name))
    fitting = [group for group in ('gyro', 'accel', 'mag') if size_of(unit, f'{group}_x')]
    # The unit chooses among the words, or stands in for them. The G of B and H is the gauss.
    groups = [group for group in named if not unit or size_of(unit, f'{group}_x')]
    groups = groups or (fitting[::-1] if source in ('b', 'h') else fitting)
    groups = groups or [group for group in named if group == 'mag']  # Any unit serves.
    if not groups or (len(named) > 1 and not (others or unit)):
        return Meaning()
    name = ('q' if groups[0] == 'quaternion' else f'{groups[0]}_') + axes[0]
    if re.search(known.TRUTH_WORDS, source):
        name = f'truth_{name}'
    if name not in known.QUANTITIES:
        return Meaning()
    return Meaning(name, stated(name), GUESSED + speaks_of(known.SECOND_BEST, source), source)
