"""`directional-filters calibrate`."""

from __future__ import annotations

import argparse
import json
import textwrap

from directional_filters.cli import _arguments
from directional_filters.offline._text import printable
from directional_filters.offline.calibration import KIND_OF


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'sensor',
        choices=KIND_OF,
        metavar='SENSOR',
        help='magnetometer (turning every way, or driving circles), imu (at rest), or anchors '
        '(a walk, with --truth)',
    )
    parser.add_argument(
        'inputs',
        nargs='+',
        type=_arguments.path,
        metavar='INPUT',
        help="bags or CSV logs; for imu also Kalibr's imu.yaml",
    )
    _arguments.add_input_options(parser)
    _arguments.add_parameter_output(parser)
    _arguments.add_report(parser)
    parser.add_argument('--json', action='store_true', help='print the summary as JSON')
    _arguments.add_force(parser)


def run(arguments: argparse.Namespace) -> int:
    from directional_filters.offline._files import check_output
    from directional_filters.offline.calibration._calibrate import calibrate

    if arguments.report and arguments.params:
        check_output(arguments.report, arguments.force, [arguments.params])
    arguments.kind = KIND_OF[arguments.sensor]
    # Warnings wait for the end, so that a failure is told in one line.
    guesses: list[str] = []
    result = calibrate(
        arguments.sensor,
        arguments.inputs,
        parameters=_arguments.read_parameters(arguments, guesses.extend),
        topics=arguments.topics,
        truth=arguments.truth,
        columns=arguments.columns,
        rate=arguments.rate,
        output=arguments.output,
        report=arguments.report,
        force=arguments.force,
        progress=True,
    )
    result.warnings[:0] = guesses
    _arguments.warn(result.warnings)
    if arguments.json:
        facts = {k: v for k, v in vars(result).items() if k not in ('parameters', 'summary')}
        print(json.dumps(facts, indent=2))
    else:
        remarks = [line for text in result.remarks for line in ('', *textwrap.wrap(text, 79))]
        written = ' and '.join(filter(None, [arguments.output, arguments.report]))
        print(*map(printable, [*result.summary, *remarks, '', f'Wrote {written}.']), sep='\n')
    return 0
