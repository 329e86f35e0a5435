"""`directional-filters tune`."""

from __future__ import annotations

import argparse
import json

from directional_filters.cli import _arguments
from directional_filters.errors import InputError
from directional_filters.messages._reasons import ROUTINE
from directional_filters.offline._text import printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _arguments.add_kind(parser)
    parser.add_argument(
        'inputs', nargs='+', type=_arguments.path, metavar='INPUT', help='bags or CSV logs'
    )
    _arguments.add_input_options(parser)
    _arguments.add_parameter_output(parser)
    _arguments.add_report(parser)
    parser.add_argument(
        '--keep',
        action='append',
        default=[],
        metavar='NAME',
        help='do not fit this parameter (anchors: no mounting error); may be repeated',
    )
    parser.add_argument('--jobs', type=_count, metavar='N', help='processes (default: all cores)')
    parser.add_argument(
        '--evaluations',
        type=_count,
        metavar='N',
        help='replays to spend (default: 40 a parameter)',
    )
    parser.add_argument(
        '--seed', type=_arguments.whole_number, default=0, help="the search's seed"
    )
    parser.add_argument('--json', action='store_true', help='print the summary as JSON')
    _arguments.add_force(parser)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'{text!r} must be a whole number, 1 or more')
    return int(text)


def run(arguments: argparse.Namespace) -> int:
    from directional_filters.offline._files import check_output, write_text
    from directional_filters.offline.tuning import _summary
    from directional_filters.offline.tuning._decoding import decode
    from directional_filters.offline.tuning._tuner import tune_decoded

    outputs = [name for name in (arguments.output, arguments.report) if name]
    places = [check_output(output, arguments.force, arguments.inputs) for output in outputs]
    if arguments.report and arguments.params:
        check_output(arguments.report, arguments.force, [arguments.params])
    if len(set(places)) < len(places):
        raise InputError(f'The report would be written over {arguments.output}. Name another.')
    # Warnings wait for the end, so that a failure is told in one line.
    guesses: list[str] = []
    start = _arguments.read_parameters(arguments, guesses.extend)
    recordings = [
        decode(
            arguments.kind,
            path,
            start,
            arguments.topics,
            arguments.truth,
            progress=True,
            columns=arguments.columns,
            rate=arguments.rate,
        )
        for path in arguments.inputs
    ]
    tuning = tune_decoded(
        arguments.kind,
        recordings,
        start,
        keep=arguments.keep,
        evaluations=arguments.evaluations,
        jobs=arguments.jobs,
        seed=arguments.seed,
        progress=True,
    )
    write_text(
        arguments.output, _summary.parameter_file(tuning), arguments.force, arguments.inputs
    )
    if arguments.report:
        from directional_filters.offline.tuning._page import report_page

        page = report_page(tuning, recordings)
        write_text(arguments.report, page, arguments.force, arguments.inputs)
    _arguments.warn(guesses)
    for decoded in recordings:
        lost = (decoded.rejections + decoded.start_rejections).most_common()
        counts = ', '.join(f'{count} {reason}' for reason, count in lost if reason not in ROUTINE)
        told = [*decoded.warnings, *([f'Left out: {counts}.'] if counts else [])]
        _arguments.warn(f'{decoded.name}: {text}' for text in told)
    if arguments.json:
        print(json.dumps(_summary.as_json(tuning)))
    else:
        print(*map(printable, _summary.describe(tuning)), sep='\n')
        print(f'\nWrote {printable(" and ".join(outputs))}.')
    return 0
