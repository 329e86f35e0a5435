"""directional-filters reproduce"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from directional_filters.cli import _arguments
from directional_filters.errors import InputError
from directional_filters.offline._files import atomic_output, check_output, write_text
from directional_filters.offline._progress import progress_bar
from directional_filters.scenarios.papers import PAPERS, Paper

_SUFFIXES = ('.md', '.png')
_FULL_COUNT = object()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.formatter_class = argparse.RawDescriptionHelpFormatter
    parser.epilog = 'papers, by either name:\n' + '\n'.join(
        f'  {paper.name:<12} {paper.long_name:<26} '
        f"{paper.default_runs} runs of the paper's {paper.full_runs}"
        for paper in PAPERS
    )
    parser.add_argument('paper', type=_paper, metavar='PAPER', help='see below')
    parser.add_argument(
        '--runs',
        metavar='N',
        type=_count,
        nargs='?',
        const=_FULL_COUNT,
        help="the number of Monte Carlo runs; without N, the paper's full count",
    )
    parser.add_argument(
        '--seed', type=_arguments.whole_number, default=0, help='the random seed (default: 0)'
    )
    parser.add_argument(
        '-o',
        '--output',
        metavar='FOLDER',
        type=Path,
        default=Path(),
        help='where to write the tables (.md) and the figure (.png), or the name of either file; '
        'default: the current folder',
    )
    _arguments.add_force(parser)


def run(arguments: argparse.Namespace) -> int:
    paper, seed, force = arguments.paper, arguments.seed, arguments.force
    runs = (
        paper.full_runs if arguments.runs is _FULL_COUNT else arguments.runs or paper.default_runs
    )
    table, figure = _outputs(arguments.output, paper, force)

    from directional_filters.scenarios.papers._outcome import as_figure, as_markdown

    with progress_bar(runs, paper.name, 'run') as advance:
        outcome = paper.reproduce(_counted(runs, paper.name, advance), seed)
    title = f"{paper.title}: {runs} of the paper's {paper.full_runs} runs, seed {seed}"
    text = as_markdown(title, outcome)
    try:
        with atomic_output(figure, force) as draft:
            as_figure(title, outcome).savefig(draft, format='png')
            write_text(table, text, force)
    finally:
        # Hours of runs are not lost to a full disk.
        print(text)
    print(f'Wrote {table} and {figure}.')
    return 0


def _paper(text: str) -> Paper:
    for paper in PAPERS:
        if text.lower() in (paper.name, paper.long_name):
            return paper
    names = ', '.join(f'{paper.name} ({paper.long_name})' for paper in PAPERS)
    raise argparse.ArgumentTypeError(f'{text!r} must be one of {names}')


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f'{text!r} must be a whole number, 1 or more')
    return int(text)


def _outputs(output: Path, paper: Paper, force: bool) -> list[Path]:
    """Return the places of table and figure, having checked them before any run is spent."""
    if output.suffix.lower() not in _SUFFIXES or output.is_dir():
        output = output / f'{paper.long_name}.md'
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f'Cannot make the folder {output.parent}: {error.strerror}. Choose another with -o.'
        ) from None
    paths = [output.with_suffix(suffix) for suffix in _SUFFIXES]
    for path in paths:
        check_output(path, force)
    return paths


def _counted(runs: int, name: str, advance: Callable[[int], Any]) -> Iterator[int]:
    """Yield the runs' numbers. A log, which has no bar, gets a line for each tenth."""
    for done in range(1, runs + 1):
        yield done - 1
        advance(1)
        if not sys.stderr.isatty() and 10 * done // runs > 10 * (done - 1) // runs:
            print(f'{name}: {done} of {runs} runs', file=sys.stderr, flush=True)
