"""`directional-filters calibrate`."""

from __future__ import annotations

import argparse
from functools import partial

from directional_filters.cli import _arguments
from directional_filters.cli._fitting import run_fit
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
    from directional_filters.offline.calibration._calibrate import calibrate

    arguments.kind = KIND_OF[arguments.sensor]
    return run_fit(arguments, partial(calibrate, arguments.sensor))
