"""directional-filters inspect"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from directional_filters.cli import _arguments
from directional_filters.offline._text import printable

_MOST_NAMED = 6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    _arguments.add_recording(parser)
    _arguments.add_log_options(parser)
    parser.add_argument('--json', action='store_true', help='print the result as JSON')


def run(arguments: argparse.Namespace) -> int:
    from directional_filters.offline._inspect._inspection import inspect

    facts = inspect(arguments.input, columns=arguments.columns, rate=arguments.rate)
    print(
        json.dumps(facts, indent=2) if arguments.json else '\n'.join(map(printable, _lines(facts)))
    )
    return 0


def _lines(facts: Mapping[str, Any]) -> Iterator[str]:
    topics = facts['topics']
    count = sum(topic['messages'] for topic in topics.values())
    yield f'{facts["input"]}: {count} messages in {facts["duration"]:.1f} s ({facts["format"]})'
    yield ''
    yield from _table(topics)
    for name, topic in topics.items():
        if topic['targets']:
            yield f'Targets on {name}: {_some(topic["targets"])}'
    if facts['static_frames']:
        yield f'Static frames: {facts["static_frames"]}'
    findings = [f'{name}: {text}' for name in topics for text in topics[name]['findings']]
    findings += [f'{count} left out: {reason}.' for reason, count in facts['losses'].items()]
    findings = facts['problems'] + facts['warnings'] + findings
    findings += [note for replay in facts['replays'] for note in replay['notes']]
    yield from ['', 'Findings:' if findings else 'Nothing looks wrong.']
    yield from (f'  {text}' for text in findings)
    commands = [replay['command'] for replay in facts['replays'] if replay['command']]
    yield ''
    if commands:
        yield 'To replay it (add -o estimates.csv or --report report.html):'
        yield from (f'  {command}' for command in commands)
    elif facts['replays']:
        yield 'As it is, no replay can be trusted; see the findings.'
    else:
        yield 'No filter has input here: it holds no Imu, Bearing, direction or attitude messages.'


def _table(topics: Mapping[str, Any]) -> Iterator[str]:
    rows = [['Topic', 'Type', 'Messages', 'Rate', 'Longest gap', 'Frames']]
    for name, topic in topics.items():
        rate, gap = topic['rate'], topic['longest_gap']
        rows.append(
            [
                printable(name),
                topic['type'].replace('/msg/', '/'),
                str(topic['messages']),
                '' if rate is None else f'{rate:.4g} Hz',
                '' if gap is None else f'{gap:.3f} s',
                _some([frame or '(empty)' for frame in topic['frames']]),
            ]
        )
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        cells = (f'{cell:{side}{width}}' for cell, side, width in zip(row, '<<>>><', widths))
        yield '  '.join(cells).rstrip()


def _some(names: Sequence[str]) -> str:
    more = f' and {len(names) - _MOST_NAMED} more' if len(names) > _MOST_NAMED else ''
    return ', '.join(names[:_MOST_NAMED]) + more
