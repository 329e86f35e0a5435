"""directional-filters simulate"""

from __future__ import annotations

import argparse

from directional_filters.cli import _arguments
from directional_filters.scenarios._names import SCENES


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = 'scenarios:\n' + '\n'.join(
        f'  {name:<12} {description}' for name, description in SCENES.items()
    )
    parser.add_argument('scenario', choices=SCENES, metavar='SCENARIO', help='see below')
    parser.add_argument(
        '-o',
        '--output',
        metavar='BAG',
        type=_arguments.path,
        required=True,
        help='the folder to write',
    )
    parser.add_argument(
        '--duration',
        metavar='SECONDS',
        type=_arguments.positive_number,
        help='the length of the scene (default: 60)',
    )
    parser.add_argument(
        '--seed', type=_arguments.whole_number, default=0, help='the random seed (default: 0)'
    )
    _arguments.add_force(parser)


def run(arguments: argparse.Namespace) -> int:
    from directional_filters.offline._simulate import simulate

    command = simulate(
        arguments.scenario,
        arguments.output,
        duration=arguments.duration,
        seed=arguments.seed,
        force=arguments.force,
        progress=True,
    )
    print(f'Wrote {arguments.output}: {SCENES[arguments.scenario]}. To replay it:\n  {command}')
    return 0
