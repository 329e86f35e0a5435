"""A progress bar where someone watches, and no cost elsewhere."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

_SAMPLED = 3.0  # Seconds of work that show its pace.
_watchers: list[Callable[[float], Any]] = []


@contextmanager
def watching_pace(tell: Callable[[float], Any]) -> Iterator[None]:
    """Within the block, `tell` gets the seconds that the work of each bar is yet to take."""
    _watchers.append(tell)
    try:
        yield
    finally:
        _watchers.remove(tell)


def foretell(sample: Callable[[], Any], times: float) -> None:
    """Tell any watcher of work that has no steps, and takes so many times as long as `sample`."""
    for tell in _watchers:
        start = time.monotonic()
        sample()
        tell((time.monotonic() - start) * times)


@contextmanager
def progress_bar(
    total: int, label: str, unit: str = 'msg', shown: bool = True
) -> Iterator[Callable[[int], Any]]:
    """Yield a function that advances by so many steps. The bar needs a terminal on stderr."""
    start, done = time.monotonic(), 0

    def advance(steps: int) -> None:
        nonlocal done
        done += steps
        draw(steps)
        if done and (spent := time.monotonic() - start) > _SAMPLED:
            for tell in _watchers:
                tell(spent * (total - done) / done)

    with _bar(total, label, unit, shown) as draw:
        yield advance


@contextmanager
def _bar(total: int, label: str, unit: str, shown: bool) -> Iterator[Callable[[int], Any]]:
    if not (shown and sys.stderr is not None and sys.stderr.isatty()):
        yield lambda steps: None
        return
    from tqdm import tqdm

    # Containers and serial lines state a size of zero, at which tqdm would draw nothing.
    columns = rows = 0
    with suppress(OSError):
        columns, rows = os.get_terminal_size(sys.stderr.fileno())
    bar = tqdm(
        total=total,
        desc=label,
        unit=unit,
        unit_scale=total > 9999,
        leave=False,
        ncols=(columns or 80) - 1,
        nrows=rows or 24,
    )
    from directional_filters.numerics._jit import watching_compilation

    def note(compiling: bool) -> None:
        """Say why the bar stands still during the first run with numba."""
        bar.set_postfix_str('compiling, this once' if compiling else '', refresh=compiling)

    with bar, watching_compilation(note):
        yield bar.update
