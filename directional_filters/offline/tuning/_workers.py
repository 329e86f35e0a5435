"""Scoring many sets of parameters at once, in worker processes."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from directional_filters.offline._workers import worker_pool
from directional_filters.offline.tuning._trials import Trial, score

_task: tuple[str, Sequence[Trial]] = ('', ())


def _keep_task(kind: str, trials: Sequence[Trial]) -> None:
    global _task
    _task = kind, trials


def _cost(parameters: Any) -> float:
    return score(*_task, parameters, held_out=False).cost


@contextmanager
def scoring(
    kind: str, trials: Sequence[Trial], jobs: int
) -> Iterator[Callable[[Sequence[Any]], Iterator[float]]]:
    """Yield a function from sets of parameters to their costs on the fitted stretches."""
    if jobs == 1:
        yield lambda batch: (score(kind, trials, item, held_out=False).cost for item in batch)
        return
    with worker_pool(jobs, 'Lower --jobs.', partial(_keep_task, kind, trials)) as pool:
        yield lambda batch: pool.map(_cost, batch)
