"""A simulated scene as a bag."""

from __future__ import annotations

import itertools
import os
import shlex
from dataclasses import replace

from directional_filters.errors import InputError
from directional_filters.messages._scenes import scene_messages
from directional_filters.offline._files import PathLike, atomic_output
from directional_filters.offline._parameter_files import format_value
from directional_filters.offline._progress import progress_bar
from directional_filters.offline._recordings._types import new
from directional_filters.offline._recordings._writer import bag_writer
from directional_filters.scenarios._scenes import DURATION, scene_pieces

_PIECE = 600  # Seconds of a scene that are in memory at once.


def simulate(
    scenario: str,
    output: PathLike,
    *,
    duration: float | None = None,
    seed: int = 0,
    force: bool = False,
    progress: bool = False,
) -> str:
    """Write a scene and its /truth as a ROS 2 bag, and return the command that replays it."""
    if os.fspath(output).lower().endswith('.csv'):
        raise InputError(f'{output} would be a folder that holds a bag. Leave out the .csv.')
    pieces = scene_pieces(scenario, duration, seed, longest=_PIECE)
    scene = next(pieces)
    length = DURATION if duration is None else duration
    total = round((len(scene.measurements) + len(scene.truth)) * max(length / _PIECE, 1))
    # The static transforms are written once.
    later = (replace(piece, anchors={}) for piece in pieces)
    with (
        atomic_output(output, force) as draft,
        bag_writer(draft) as write,
        progress_bar(total, 'simulate', shown=progress) as advance,
    ):
        for piece in itertools.chain([scene], later):
            for record in scene_messages(piece, new):
                write(*record)
                advance(1)
    words = ['directional-filters', 'replay', scene.kind, os.fspath(output), '--truth', '/truth']
    for name, value in scene.parameters.items():
        words += ['-p', f'{name}:={value if isinstance(value, str) else format_value(value)}']
    return shlex.join(words)
