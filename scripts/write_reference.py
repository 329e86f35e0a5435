#!/usr/bin/env python3
"""Write docs/parameters.md from the parameter tables. A test holds the page to this."""

from pathlib import Path

from directional_filters.estimators import Anchor, Landmark
from directional_filters.estimators._table import Spec, specs
from directional_filters.messages._kinds import KINDS, parameters_type
from directional_filters.offline._parameter_files import format_value

PAGE = Path(__file__).resolve().parents[1] / 'docs' / 'parameters.md'
INTRODUCTION = """\
# Parameters

Nodes, `replay`, `tune` and the Python estimators take the same parameters. A filter has those of
every section whose heading names it. [config/](../config) holds them as commented files to copy.
`make config` writes those files and this page from the source.

A running node takes a new value at once and keeps its state, except where a row says *at start*.
[`tune`](calibration.md#tuning) always fits the rows marked *tuned*. It fits those marked
*tuned with truth* only when it is given `--truth`.
"""


def section(title: str, rows: dict[str, Spec]) -> str:
    lines = [f'\n## {title}\n', '| Name | Default | Unit | Range | Meaning |', '|' + '---|' * 5]
    for name, spec in rows.items():
        marks = [] if spec.live else ['*At start.*']
        if spec.search or spec.try_choices:
            needs_truth = spec.needs_truth or spec.is_motion or spec.try_choices
            marks.append('*Tuned with truth.*' if needs_truth else '*Tuned.*')
        default = list(spec.default) if isinstance(spec.default, tuple) else spec.default
        shown = 'not set' if default is None else f'`{format_value(default)}`'
        cells = f'`{name}`', shown, spec.unit, spec.describe_range()
        lines.append(f'| {" | ".join(cells)} | {" ".join([spec.meaning, *marks])} |')
    return '\n'.join(lines) + '\n'


def reference() -> str:
    """List each parameter once, under the kinds that share it."""
    tables = {kind: specs(parameters_type(kind)) for kind in KINDS}
    groups: dict[tuple[str, ...], dict[str, Spec]] = {}
    for table in tables.values():
        for name, spec in table.items():
            if spec.group is None:
                kinds = tuple(kind for kind in KINDS if tables[kind].get(name) == spec)
                groups.setdefault(kinds, {})[name] = spec
    page = INTRODUCTION
    for kinds in sorted(groups, key=lambda kinds: (len(kinds), -len(groups[kinds]))):
        title = (
            'All filters'
            if kinds == tuple(KINDS)
            else ' and '.join(kinds).replace(' and', ',', max(len(kinds) - 2, 0)).capitalize()
        )
        page += section(title, groups[kinds])
    anchors = {f'anchors.NAME.{name}': spec for name, spec in specs(Anchor).items()}
    page += section('Bearing and position: each sensor, named by its frame', anchors)
    landmarks = {f'landmarks.NAME.{name}': spec for name, spec in specs(Landmark).items()}
    return page + section('Localization: each landmark, by its name', landmarks)


if __name__ == '__main__':
    PAGE.write_text(reference(), encoding='utf-8')
