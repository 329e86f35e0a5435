"""Which columns of a sheet are used, and as what: by --columns, a vendor's layout or headings."""

from __future__ import annotations

import itertools
import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from directional_filters.errors import InputError
from directional_filters.offline._recordings._logs import _formats as known
from directional_filters.offline._recordings._logs._headings import (
    BRACKETED,
    GUESSED,
    LAID_OUT,
    NAMED,
    SPELT,
    Meaning,
    meaning,
    size_of,
    squeeze,
)
from directional_filters.offline._recordings._logs._numbers import read_date
from directional_filters.offline._recordings._logs._sheet import Sheet

_GROUP_OF = {name: group for group, names in known.GROUPS.items() for name in names}
_ITEM = re.compile(r'\s*([^=:(\[]*?)\s*([(\[][^=]*[)\]])?\s*(?::?=\s*(.*?)\s*)?')


class Column(NamedTuple):
    """scale: into SI units, or nanoseconds for time; None if no unit is stated."""

    place: int
    heading: str
    scale: float | None
    rank: int


# The sets of columns that could serve a group, the best first. Guessed ones keep to their source.
Offers = dict[tuple[int, str], dict[str, Column]]


def layouts_of(sheet: Sheet, metadata: str) -> list[known.Layout]:
    """Return the vendors' layouts that fit."""
    words = [squeeze(it) + '[]' * bool(re.search(r'\[\d\]', it)) for it in sheet.headings]
    rows = [words] if words else sheet.sample[:3]
    text = '\n'.join([metadata, *(','.join(row).rstrip(',') for row in rows)]).lower()
    return [
        layout
        for layout in known.LAYOUTS
        if re.search(layout.pattern, text, re.MULTILINE)
        and all(it in words and sheet.step(words.index(it)) >= n for it, n in layout.least_steps)
    ]


def named_columns(option: str, headings: list[str], strict: bool) -> Iterator[tuple[int, str]]:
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
        chosen = [] if place is None else _neighbours(place, names, headings, bool(heading))
        if not chosen or max(chosen) >= len(headings):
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
        prefix = 'direction_' if name.lower() == 'direction' else ''
        yield from ((place, prefix + each + unit) for place, each in zip(chosen, names))
        place = max(chosen) + 1


def _neighbours(first: int, names: Sequence[str], headings: list[str], by_name: bool) -> list[int]:
    """Return a group's places: those of headings that differ only in the axis, else the next."""
    lowered = [heading.lower() for heading in headings] if by_name and len(names) > 1 else []
    for x in re.finditer('x', lowered[first] if lowered else ''):
        siblings = [x.string[: x.start()] + name[-1] + x.string[x.end() :] for name in names]
        if all(lowered.count(sibling) == 1 for sibling in siblings):
            return list(map(lowered.index, siblings))
    return list(range(first, first + len(names)))


def listed(headings: Sequence[str]) -> str:
    names = list(dict.fromkeys(heading[:60] for heading in headings if heading))
    return ', '.join(names[:40]) + (f' and {len(names) - 40} more' if len(names) > 40 else '')


class Naming:
    """Gives each heading a meaning, and each meaning its best columns. hint: the file's name."""

    def __init__(self, sheet: Sheet, headings: list[str], hint: str) -> None:
        self._sheet, self._headings, self._hint = sheet, headings, hint
        self.warnings: list[str] = []

    def columns(self, layouts: list[known.Layout], option: str) -> dict[str, Column]:
        """Return the columns that we use, by name. option: the value of --columns."""
        offers = self._offers(self._meanings(layouts, option))
        if 'azimuth' in offers:
            # Beside angles, x, y and z are a second form of them, or something else altogether.
            offers.pop('direction', None)
        elif 'direction' not in offers:
            offers.pop('strength', None)
        columns: dict[str, Column] = {}
        for group, offered in offers.items():
            columns |= self._best(group, offered)
        _settle_units(columns)
        for group in {group for layout in layouts for group in layout.negated}:
            for name in columns.keys() & known.GROUPS[group]:
                columns[name] = columns[name]._replace(scale=-(columns[name].scale or 1.0))
        return columns

    def _meanings(self, layouts: list[known.Layout], option: str) -> list[Meaning]:
        texts, ranks = list(self._headings), {}
        for renaming, by_user in [*((it.columns, False) for it in layouts), (option, True)]:
            named = named_columns(renaming, self._headings, by_user) if renaming else ()
            for order, (place, text) in enumerate(named):
                own = meaning(texts[place]).unit or ''.join(BRACKETED.findall(texts[place])[-1:])
                keeps_unit = not meaning(text).unit and size_of(own, meaning(text).name)
                texts[place] = f'{text}[{own}]' if keeps_unit else text
                ranks[place] = NAMED if by_user else LAID_OUT + order
        meanings = _in_context(texts, self._hint)
        meanings = [it._replace(rank=ranks.get(k, it.rank)) for k, it in enumerate(meanings)]
        return [self._by_content(place, meanings) for place in range(len(meanings))]

    def _by_content(self, place: int, meanings: list[Meaning]) -> Meaning:
        """Return a column's meaning, as its first cells bear it out."""
        found = meanings[place]
        if found.name == 'w' or (found.name == 'strength' and not self._sheet.values(place)):
            return Meaning()
        if found.name != 'stamp' or not self._sheet.sample:
            return found
        cells, times = self._sheet.column(place), self._sheet.values(place)
        if cells and ':' in cells[0]:
            found = found._replace(unit='')  # A date's heading may hold a format or a time zone.
            with suppress(ValueError):
                times += map(read_date, cells[1:] or cells)
        if any(it.name == 'nanosec' for it in meanings[max(place - 1, 0) : place + 2]):
            return found._replace(rank=min(found.rank, LAID_OUT))
        falls = sum(later < earlier for earlier, later in itertools.pairwise(times))
        if not cells or (found.rank >= GUESSED and 0.2 < falls / len(cells) < 0.8):
            return Meaning()  # It is empty, or only sounds like the time.
        # A clock that was never set holds one value, or no real date.
        unset = len(set(times)) < min(len(cells), 2) and found.rank > NAMED
        return found._replace(rank=found.rank + 100) if unset else found

    def _offers(self, meanings: list[Meaning]) -> dict[str, Offers]:
        offers: dict[str, Offers] = defaultdict(dict)
        for place in sorted(range(len(meanings)), key=lambda place: meanings[place].rank):
            name, unit, rank, source = meanings[place]
            if not name:
                continue
            heading = ' '.join(self._sheet.headings[place].split()) if self._sheet.headings else ''
            heading = heading or str(place + 1)
            key = (rank, source) if rank >= GUESSED else (SPELT, '')
            offer = offers[_GROUP_OF.get(name, name)].setdefault(key, {})
            if name not in offer:
                offer[name] = Column(place, heading, _scale(heading, name, unit), rank)
            elif offer[name].rank == rank < GUESSED and name not in known.OPTIONAL:
                raise InputError(
                    f'the columns {offer[name].heading!r} and {heading!r} both mean {name}. '
                    f'Choose with --columns {name}={offer[name].place + 1} or {name}={place + 1}.'
                )
        return offers

    def _best(self, group: str, offered: Offers) -> dict[str, Column]:
        """Return the best whole set of a group's columns."""
        names = known.GROUPS.get(group, (group,))
        whole = [(key[0], offer) for key, offer in offered.items() if len(offer) == len(names)]
        if len(whole) > 1 and len(names) > 1 and whole[0][0] == whole[1][0]:
            used, other = (offer[names[0]].heading for _, offer in whole[:2])
            self.warnings.append(f'{used!r} is used, not {other!r}. --columns can change that.')
        if whole:
            return whole[0][1]
        part = offered.get((SPELT, ''), {})
        if part and group not in known.OPTIONAL:
            heading = next(iter(part.values())).heading
            missing = [name for name in names if name not in part]
            if not (missing == ['qw'] and 'orientation' in heading.lower()):  # Euler angles.
                raise InputError(
                    f'it has {heading!r} but no column {", ".join(missing)}. '
                    f'Name it with --columns {missing[0]}=COLUMN.'
                )
        return {}


def _in_context(headings: list[str], hint: str) -> list[Meaning]:
    """Return each heading's meaning, which for a few depends on the others."""
    words = [squeeze(heading) for heading in headings]
    found = [meaning(heading) for heading in headings]
    names = [it.name for it in found]
    bare = [name if word.startswith(name) else '' for name, word in zip(names, words)]
    fours = [k for k in range(len(bare)) if sorted(bare[k : k + 4]) == ['w', 'x', 'y', 'z']]
    if fours and 'qw' not in names:
        for place in range(fours[0], fours[0] + 4):
            found[place] = Meaning(f'q{names[place]}')
    elif not ('target' in names or re.search(known.DIRECTION_WORDS, f'{hint} {words}')):
        found = [meaning(heading, hint) for heading in headings]
    of_ros = any('angularvelocity' in word for word in words)
    for place, (word, it) in enumerate(zip(words, found)):
        if it.name == 'accel_z' and word.startswith('az') and 'accel_x' not in names:
            found[place] = it._replace(name='azimuth')
        elif re.match('(field)?lin', word) and not of_ros:
            # Outside ROS, a linear acceleration is one without gravity.
            found[place] = it._replace(rank=GUESSED + 1)
    return found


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
