"""What `tune` and `calibrate` share: recordings in, a parameter file and a summary out."""

from __future__ import annotations

import argparse
import json
import textwrap
from collections.abc import Callable
from typing import Any

from directional_filters.cli import _arguments
from directional_filters.offline._text import printable

_PASSED_ON = ('topics', 'truth', 'columns', 'rate', 'output', 'report', 'force')


def run_fit(arguments: argparse.Namespace, fit: Callable[..., Any]) -> int:
    """Call `fit` with the recordings and the shared options, and print its result."""
    from directional_filters.offline._files import check_output

    if arguments.report and arguments.params:
        check_output(arguments.report, arguments.force, [arguments.params])
    # Warnings wait for the end, so that a failure is told in one line.
    guesses: list[str] = []
    start = _arguments.read_parameters(arguments, guesses.extend)
    options = {name: getattr(arguments, name) for name in _PASSED_ON}
    result = fit(arguments.inputs, parameters=start, progress=True, **options)
    result.warnings[:0] = guesses
    _arguments.warn(result.warnings)
    if arguments.json:
        facts = {k: v for k, v in vars(result).items() if k not in ('parameters', 'summary')}
        print(json.dumps(facts))
    else:
        remarks = [line for text in result.remarks for line in ('', *textwrap.wrap(text, 79))]
        written = ' and '.join(filter(None, [arguments.output, arguments.report]))
        print(*map(printable, [*result.summary, *remarks, '', f'Wrote {written}.']), sep='\n')
    return 0
