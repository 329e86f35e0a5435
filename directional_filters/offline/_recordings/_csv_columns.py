"""Which columns of a sheet are used, and as what: by --columns, a vendor's layout or headings."""

from __future__ import annotations

import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from directional_filters.errors import InputError
from directional_filters.offline._recordings import _log_formats as known
from directional_filters.offline._recordings._csv_headings import (
    GUESSED,
    LAID_OUT,
    NAMED,
    Meaning,
    meaning,
    size_of,
    squeeze,
)
from directional_filters.offline._recordings._csv_sheet import Sheet

NAME_IT = "Name columns with --columns 'NAME[UNIT]=COLUMN,...'."

_GROUP_OF = {name: group for group, names in known.GROUPS.items() for name in names}
_ITEM = re.compile(r'\s*([^=:(\[]*?)\s*([(\[][^=]*[)\]])?\s*(?::?=\s*(.*?)\s*)?')


class Column(NamedTuple):
    """scale: into SI units, or nanoseconds for time; None if no unit is stated."""

    place: int
    heading: str
    scale: float | None
    rank: int


def layouts_of(sheet: Sheet, metadata: str) -> list[known.Layout]:
    """Return the vendors' layouts that fit."""
    headings = [squeeze(heading) for heading in sheet.headings]
    row = ','.join(headings or [cell.lower() for row in sheet.sample[:1] for cell in row])
    step = sheet.step(headings.index('sampletimefine')) if 'sampletimefine' in headings else 0
    text = f'{metadata.lower()}\n{row.rstrip(",")}'
    return [
        layout
        for layout in known.LAYOUTS
        if step >= layout.least_step and re.search(layout.pattern, text, re.MULTILINE)
    ]


def named_columns(option: str, headings: Sequence[str], strict: bool) -> Iterator[tuple[int, str]]:
    """Yield the place and the new heading of each column that a --columns option names."""
    places = {str(place + 1): place for place in range(len(headings))}
    for spell in (squeeze, str):
        places |= {spell(text): place for place, text in reversed(list(enumerate(headings)))}
    place: int | None = 0
    for item in option.split(','):
        found = _ITEM.fullmatch(item)
        name, unit, heading = found.groups('') if found else (item, '', '')
        if heading:
            place = places.get(heading, places.get(squeeze(heading) or heading))
        names = known.GROUPS.get(name.lower(), (name,))
        if place is None or place + len(names) > len(headings):
            if strict:
                raise InputError(
                    f'it has no column for {item.strip()!r} in --columns. Write '
                    f'NAME[UNIT]=COLUMN, with a number from 1 to {len(headings)} or a heading: '
                    f'{listed(headings)}.'
                )
            continue
        if squeeze(name) and not meaning(names[0] + unit).name:
            raise InputError(
                f'{item.strip()!r} in --columns is not known. Write - for a column to skip, or '
                f'one of stamp, counter, frame, target, azimuth, elevation, '
                f'{", ".join(known.GROUPS)}, or one axis, such as gyro_x[deg/s] or qw.'
            )
        for each in names:
            yield place, 'direction_' * (name.lower() == 'direction') + each + unit
            place += 1


def listed(headings: Sequence[str]) -> str:
    names = [heading[:60] for heading in headings if heading]
    names = list(dict.fromkeys(names))
    return ', '.join(names[:40]) + f' and {len(names) - 40} more' * (len(names) > 40)


def find_columns(
    sheet: Sheet, headings: list[str], renamings: list[str], hint: str, warnings: list[str]
) -> dict[str, Column]:
    """Return the columns that we use, by name.

    renamings: the layouts' columns, and last the user's. hint: the file's name.
    """
    meanings = _in_context(headings, hint)
    for renaming in filter(None, renamings):
        by_user = renaming is renamings[-1]
        for order, (place, text) in enumerate(named_columns(renaming, headings, by_user)):
            old, new = meanings[place], meaning(text, hint)
            unit = new.unit or old.unit * (old.name == new.name)
            meanings[place] = Meaning(new.name, unit, NAMED if by_user else LAID_OUT + order)
    split_second = any(name == 'nanosec' for name, *_ in meanings)
    # By group, the sets of columns that could serve. Only guessed ones are kept apart.
    offers: dict[str, dict[tuple[int, str], dict[str, Column]]] = defaultdict(dict)
    for place, (name, unit, rank, source) in sorted(enumerate(meanings), key=lambda m: m[1].rank):
        if name == 'stamp' and rank > NAMED and len(sheet.sample) > 1:
            # A clock that was never set holds nothing, or one value.
            values = len(set(sheet.column(place)))
            name, rank = name * bool(values), rank + 100 * (values == 1 and not split_second)
        if name == 'stamp' and ':' in ''.join(sheet.column(place)[:1]):
            unit = ''  # A date needs none, and its heading may hold a format or a time zone.
        if name in ('', 'w') or (name == 'strength' and not sheet.numbers(place)):
            continue
        heading = ' '.join(sheet.headings[place].split()) if sheet.headings else str(place + 1)
        key = (rank, source) if rank >= GUESSED else (0, '')
        offer = offers[_GROUP_OF.get(name, name)].setdefault(key, {})
        if name not in offer:
            offer[name] = Column(place, heading, _scale(heading, name, unit), rank)
        elif offer[name].rank == rank < GUESSED and name not in ('counter', 'strength'):
            raise InputError(
                f'the columns {offer[name].heading!r} and {heading!r} both mean {name}. '
                f'Choose with --columns {name}={offer[name].place + 1} or {name}={place + 1}.'
            )
    if 'azimuth' in offers:
        # Beside angles, x, y and z are a second form of them, or something else altogether.
        offers.pop('direction', None)
    elif 'direction' not in offers:
        offers.pop('strength', None)
    columns: dict[str, Column] = {}
    for group, offered in offers.items():
        columns |= _choose(group, dict(sorted(offered.items())), warnings)
    if split_second and abs(columns['nanosec'][0] - columns.get('stamp', [-9])[0]) > 1:
        several = sum(name == 'stamp' for name, *_ in meanings) > 1
        columns.pop('nanosec' * several, None)  # It belongs to another clock.
    _settle_units(columns)
    return columns


def _in_context(headings: list[str], hint: str) -> list[Meaning]:
    """Return each heading's meaning, which for a few depends on the others."""
    words = [squeeze(heading) for heading in headings]
    plain = [meaning(heading) for heading in headings]
    names = [name for name, *_ in plain]
    for start in range(len(names)):
        if sorted(names[start : start + 4]) == ['w', 'x', 'y', 'z'] and 'qw' not in names:
            plain[start : start + 4] = [Meaning(f'q{axis}') for axis in names[start : start + 4]]
            hint = ''
    if hint and not ('target' in names or re.search(known.DIRECTION_WORDS, f'{hint} {words}')):
        plain = [meaning(heading, hint) for heading in headings]
    ros = any('angularvelocity' in word for word in words)
    for place, (word, found) in enumerate(zip(words, plain)):
        if found.name == 'accel_z' and word.startswith('az') and 'accel_x' not in names:
            plain[place] = found._replace(name='azimuth')
        elif re.match('(field)?lin', word) and found.rank < GUESSED and not ros:
            # Outside ROS, a linear acceleration is one without gravity.
            plain[place] = found._replace(rank=GUESSED + 1)
    return plain


def _choose(
    group: str, offered: dict[tuple[int, str], dict[str, Column]], warnings: list[str]
) -> dict[str, Column]:
    """Return the best whole set of a group's columns."""
    names = known.GROUPS.get(group, (group,))
    whole = [(rank, offer) for (rank, _), offer in offered.items() if len(offer) == len(names)]
    if not whole:
        part = offered.get((0, ''), {})
        present = [column.heading for column in part.values()]
        euler_angles = group == 'quaternion' and part.keys() == {'qx', 'qy', 'qz'}
        if (
            part
            and group != 'gravity'
            and not (euler_angles and 'orientation' in present[0].lower())
        ):
            missing = ', '.join(name for name in names if name not in part)
            raise InputError(f'it has {present[0]!r} but no column {missing}. {NAME_IT}')
        return {}
    if len(whole) > 1 and whole[0][0] == whole[1][0] and len(names) > 1:
        used, other = (offer[names[0]] for _, offer in whole[:2])
        warnings.append(
            f'{used.heading!r} is used for {names[0]}, and not {other.heading!r}. '
            'To change that, use --columns.'
        )
    return whole[0][1]


def _scale(heading: str, name: str, unit: str) -> float | None:
    scale, examples = size_of(unit, name), known.UNIT_EXAMPLES.get(known.QUANTITIES[name])
    if unit and scale is None and examples:
        raise InputError(
            f'the unit of {heading!r} is not known. State it, as {examples}, with '
            f'--columns {shlex.quote(f"{name}[UNIT]={heading}")}.'
        )
    return scale


def _settle_units(columns: dict[str, Column]) -> None:
    """Give a deviation its angle's unit, and refuse a unit that only part of a group states."""
    for angle in ('azimuth', 'elevation'):
        spread = columns.pop(f'{angle}_std', None)
        if spread and angle in columns:
            scale = spread.scale or columns[angle].scale
            columns[f'{angle}_std'] = spread._replace(scale=scale and abs(scale))
    angles = [name for name in columns if known.QUANTITIES[name] == 'angle']
    for names in [*known.GROUPS.values(), angles]:
        stated = {bool(columns[name].scale): columns[name] for name in names if name in columns}
        if len(stated) == 2:
            raise InputError(
                f'{stated[True].heading!r} states a unit and {stated[False].heading!r} does not. '
                'State it in both, or with --columns.'
            )
