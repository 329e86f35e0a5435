"""directional-filters replay"""

from __future__ import annotations

import argparse
import gc
import json
from typing import TYPE_CHECKING

from directional_filters.cli import _arguments
from directional_filters.offline._text import printable

if TYPE_CHECKING:
    from directional_filters.offline._result import ReplayResult


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _arguments.add_kind(parser)
    _arguments.add_recording(parser)
    _arguments.add_input_options(parser)
    parser.add_argument(
        '--smooth',
        action='store_true',
        help='let each estimate use the whole recording, which is then held in memory',
    )
    parser.add_argument(
        '-o',
        '--output',
        metavar='OUTPUT',
        type=_arguments.path,
        help='where to write the estimates: NAME.csv gives a table, and any other name a ROS 2 '
        'bag of all that the node would publish',
    )
    _arguments.add_report(parser)
    parser.add_argument('--json', action='store_true', help='print the summary as JSON')
    _arguments.add_force(parser)


def run(arguments: argparse.Namespace) -> int:
    from directional_filters.offline._files import check_output
    from directional_filters.offline._replay import replay

    written = [path for path in (arguments.output, arguments.report) if path]
    for path in written:
        check_output(path, arguments.force, filter(None, [arguments.input, arguments.params]))
    # A replay makes millions of objects and no cycles, so looking for them often is a waste.
    gc.set_threshold(50_000)
    # Warnings wait for the end, so that a failure is told in one line.
    guesses: list[str] = []
    result = replay(
        arguments.kind,
        arguments.input,
        parameters=_arguments.read_parameters(arguments, guesses.extend),
        topics=arguments.topics,
        truth=arguments.truth,
        columns=arguments.columns,
        rate=arguments.rate,
        smooth=arguments.smooth,
        output=arguments.output,
        report=arguments.report,
        force=arguments.force,
        progress=True,
    )
    result.warnings[:0] = guesses
    _arguments.warn(result.warnings)
    if arguments.json:
        facts = {name: value for name, value in vars(result).items() if name != 'track'}
        print(json.dumps(facts, indent=2))
    else:
        print(*map(printable, _summary(result, written)), sep='\n')
    return 0


def _summary(result: ReplayResult, written: list[str]) -> list[str]:
    rows = [
        (role, f'{count} message{"s" * (count != 1)} on {", ".join(result.topics[role])}')
        for role, count in result.messages.items()
    ]
    made = ', smoothed' * result.smoothed
    rows.append(('estimates', f'{result.estimates} in the frame {result.frame!r}{made}'))
    for label, counts in (('left out', result.rejections), ('repaired', result.repairs)):
        rows += [(label, f'{count} {reason}') for reason, count in counts.items()]
    if not result.rejections:
        rows.append(('left out', 'nothing'))
    rows += [('event', f'{count} {name}') for name, count in result.events.items()]
    rows += [('problem', problem) for problem in result.problems]
    if truth := result.truth:
        rows += _scores(truth, result.kind)
    rows += [('wrote', path) for path in written]
    heading = f'{result.kind} filter on {result.input} ({result.duration:.1f} s)'
    return [heading, *(f'  {label:<10} {text}' for label, text in rows)]


def _scores(truth: dict[str, float], kind: str) -> list[tuple[str, str]]:
    from directional_filters.offline._metrics import PART_LABELS, unit_of

    unit = unit_of(kind).name
    rows = [
        ('error', f'{truth["rmse"]:.3g} {unit} RMS at {truth["count"]} true values'),
        ('coverage', f'{100 * truth["coverage"]:.1f} % inside the stated 95 % region'),
        ('size', f'{truth["size"]:.2f} (stated over actual error)'),
    ]
    if 'ospa' in truth:
        rows.insert(
            0, ('OSPA', f'{truth["ospa"]:.3g} {unit} (a missed or false source counts 20)')
        )
    for part in (name.removesuffix('_rmse') for name in truth if name.endswith('_rmse')):
        error, coverage, size = (truth[f'{part}_{key}'] for key in ('rmse', 'coverage', 'size'))
        unit = unit_of(kind, part).name
        text = f'{error:.3g} {unit} RMS, coverage {100 * coverage:.1f} %, size {size:.2f}'
        rows.append((PART_LABELS.get(part, part), text))
    if offset := truth.get('heading_offset'):
        rows.append(('offset', f'{offset:.1f} deg of constant heading, taken out of the scores'))
    return rows
