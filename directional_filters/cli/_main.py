"""Finds the subcommand, and turns whatever ends it into an exit status and one line."""

from __future__ import annotations

import argparse
import importlib
import io
import os
import re
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from directional_filters._extras import MISSING_ROSBAGS
from directional_filters.cli._numba import run_command
from directional_filters.cli._signals import signals_unwind
from directional_filters.errors import InputError

PROGRAM = 'directional-filters'

# Each is a module `_NAME` with `add_arguments(parser)` and `run(arguments) -> int`.
_COMMANDS = {
    'replay': 'Run a filter over a bag or CSV log, as the node would.',
    'tune': "Fit a filter's parameters to recordings, and write a ROS 2 parameter file.",
    'calibrate': 'Measure a magnetometer, an IMU or anchors, and write a ROS 2 parameter file.',
    'inspect': 'Show what a recording holds, what is wrong with it, and how to replay it.',
    'simulate': 'Write a simulated scene, with its truth, as a ROS 2 bag.',
    'reproduce': "Run a paper's experiment, and write its table and figure.",
    'compile': 'Compile the filters with numba ahead of time, for example in a container image.',
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status. A wrong call raises SystemExit(2)."""
    words = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors='backslashreplace')
    try:
        with signals_unwind():
            parser = _parser(words)
            arguments = parser.parse_args(words)
            # A caller's process is not ours to start again.
            status = run_command(arguments) if argv is None else arguments.run(arguments)
            sys.stdout.flush()
            return int(status)
    except InputError as error:
        return _fail(str(error))
    except ModuleNotFoundError as error:
        if (error.name or '').partition('.')[0] != 'rosbags':
            raise
        return _fail(MISSING_ROSBAGS)
    except BrokenPipeError:
        _discard_output()
        return 141
    except OSError as error:
        if error.filename is None:
            _discard_output()
        return _fail(f'{error.filename or "Output"}: {error.strerror or error}.')
    except KeyboardInterrupt as signalled:
        print(f'{PROGRAM}: interrupted', file=sys.stderr)
        return 128 + int(signalled.args[0] if signalled.args else signal.SIGINT)


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=PROGRAM,
        description='Run, calibrate and tune the orientation, bearing, position and localization '
        'filters on recordings, without ROS.',
        epilog='Exit status: 0 success, 1 unusable input or output, 2 wrong arguments.',
    )
    asked = '--version' in words[:1]
    parser.add_argument(
        '--version', action='version', version=f'{PROGRAM} {_version()}' if asked else PROGRAM
    )
    commands = parser.add_subparsers(metavar='COMMAND', required=True)
    for name, summary in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        # Only the command that runs is imported.
        if name in words[:1]:
            module = importlib.import_module(f'{__package__}._{name}')
            module.add_arguments(command)
            command.set_defaults(run=module.run, command=name)
    return parser


def _version() -> str:
    from importlib import metadata

    try:
        return metadata.version('directional_filters')
    except metadata.PackageNotFoundError:
        # A checkout and a colcon install have only the ROS manifest.
        for folder in Path(__file__).resolve().parents:
            for manifest in (folder, folder / 'share' / 'directional_filters'):
                path = manifest / 'package.xml'
                found = path.is_file() and re.search('<version>(.*?)<', path.read_text('utf-8'))
                if found:
                    return found[1]
        return 'unknown'


def _discard_output() -> None:
    """Keep Python from failing once more when it flushes at exit."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _fail(message: str) -> int:
    from directional_filters.offline._text import printable

    print(f'{PROGRAM}: error: {printable(message)}', file=sys.stderr)
    return 1
