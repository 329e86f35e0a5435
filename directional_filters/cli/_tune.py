"""`directional-filters tune`."""

from __future__ import annotations

import argparse
from functools import partial

from directional_filters.cli import _arguments
from directional_filters.cli._fitting import run_fit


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
        help="keep this parameter at its starting value; 'anchors' keeps the anchors' "
        'calibration; may be repeated',
    )
    parser.add_argument(
        '--jobs',
        type=_count,
        metavar='N',
        help='number of processes (default: one for each core); at most 6 are used',
    )
    parser.add_argument(
        '--evaluations',
        type=_count,
        metavar='N',
        help='number of replays in the search (default: 20 for each parameter)',
    )
    parser.add_argument(
        '--seed',
        type=_arguments.whole_number,
        default=0,
        help="the search's random seed (default: 0)",
    )
    parser.add_argument('--json', action='store_true', help='print the summary as JSON')
    _arguments.add_force(parser)


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'{text!r} must be a whole number, 1 or more')
    return int(text)


def run(arguments: argparse.Namespace) -> int:
    from directional_filters.offline.tuning._tune import tune

    options = {name: getattr(arguments, name) for name in ('keep', 'evaluations', 'jobs', 'seed')}
    return run_fit(arguments, partial(tune, arguments.kind, **options))
