"""Arguments that several subcommands take. Importing this loads no numerical library."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Callable, Iterable
from typing import Any

from directional_filters.messages._kinds import KINDS
from directional_filters.offline._text import printable


def assignment(text: str) -> tuple[str, str]:
    """Split NAME:=VALUE."""
    name, mark, value = text.partition(':=')
    if not mark or not name.strip():
        raise argparse.ArgumentTypeError(f'{text!r} must have the form NAME:=VALUE')
    return name.strip(), value


def positive_number(text: str) -> float:
    try:
        if 0 < float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f'{text!r} must be a number above 0')


def whole_number(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f'{text!r} must be a whole number, 0 or more')
    return int(text)


def path(text: str) -> str:
    """Refuse the empty word of an unset shell variable, which would mean this folder or none."""
    if not text:
        raise argparse.ArgumentTypeError('the path is empty')
    return text


def add_kind(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'kind', choices=KINDS, metavar='KIND', help=f'the filter: {", ".join(KINDS)}'
    )


def add_recording(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        'input',
        metavar='INPUT',
        type=path,
        help='a ROS 2 or ROS 1 bag, or a CSV log or a folder of them',
    )


def add_log_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        '--columns',
        metavar='NAMES',
        help="name a CSV log's columns and units, either in order, as in "
        "'stamp[ms],-,gyro[deg/s],accel[g]' (- skips one), or by heading or column number, as in "
        "'gyro[deg/s]=rate_x,accel=7'",
    )
    parser.add_argument(
        '--rate',
        metavar='HZ',
        type=positive_number,
        help="a CSV log's sample rate, used in place of its time column",
    )


def add_input_options(parser: argparse.ArgumentParser) -> None:
    """Add --params, -p (as `settings`), --topic (as `topics`), --truth, --columns and --rate."""
    parser.add_argument('--params', metavar='FILE', type=path, help='a ROS 2 parameter file')
    parser.add_argument(
        '-p',
        '--param',
        dest='settings',
        metavar='NAME:=VALUE',
        type=assignment,
        action='append',
        default=[],
        help='set one parameter, overriding the file; may be repeated',
    )
    parser.add_argument(
        '--topic',
        dest='topics',
        metavar='ROLE:=TOPIC',
        type=assignment,
        action='append',
        default=[],
        help="read the filter's input ROLE from this topic, as in imu:=/imu/data; ROLE:= alone "
        'disconnects it; may be repeated',
    )
    parser.add_argument(
        '--truth',
        metavar='TOPIC',
        help='the topic of the ground truth, which the filter never sees',
    )
    add_log_options(parser)


def add_parameter_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        '-o',
        '--output',
        required=True,
        type=path,
        metavar='PARAMS.yaml',
        help='the parameter file to write',
    )


def add_report(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        '--report',
        metavar='FILE.html',
        type=path,
        help='write a report with charts, as one HTML file',
    )


def add_force(parser: argparse.ArgumentParser) -> None:
    parser.add_argument('--force', action='store_true', help='replace outputs that exist')


def read_parameters(arguments: argparse.Namespace, tell: Callable[[list[str]], None]) -> Any:
    """Return the kind's parameter table after --params and -p. `tell` gets the warnings."""
    from directional_filters.messages import _parameter_files

    warnings: list[str] = []
    parameters = _parameter_files.read_parameters(
        arguments.kind, arguments.params, arguments.settings, warnings
    )
    tell(warnings)
    return parameters


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        print(f'warning: {printable(text)}', file=sys.stderr)
