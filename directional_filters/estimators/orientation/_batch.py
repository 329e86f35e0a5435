"""A whole table of measurements in one compiled loop, and the backward pass over its steps."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from directional_filters.estimators.orientation._layout import BIAS, GIVES_ESTIMATE, SIZE
from directional_filters.estimators.orientation._log import INNOVATION_FIELDS, SOURCES
from directional_filters.estimators.orientation._state import State
from directional_filters.estimators.orientation._steps import take
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import columns_of, copy_into, rows_of
from directional_filters.numerics._quaternion import Floats
from directional_filters.numerics._smoothing import History, link, record
from directional_filters.numerics._types import Array, BoolArray, IntArray


class Results(NamedTuple):
    """Room for a run's results, of which only the pages that are written take memory.

    A step is a correction of the belief. Step 0 is the state in which the run began.
    """

    kept: IntArray  # the states that the history has
    orientations: Array  # for each estimate, as is
    steps: IntArray  # the number of its step
    events: IntArray  # for each row, a bit for each
    innovations: Array  # the row, and then the fields of `Log.innovations`
    step_rows: IntArray  # for each step, the row that brought it on,
    spreads: Array  # and what was published
    biases: Array
    frames: Array  # These are kept only beside a history.
    lasting: Array
    deviations: Array
    driven: BoolArray  # The gyro led up to the step.
    has_heading: BoolArray


def empty_results(rows: int, smoothed_steps: int, kept: IntArray) -> Results:
    return Results(
        kept,
        np.empty((rows, 4)),
        np.empty(rows, dtype=np.int64),
        np.zeros(rows, dtype=np.int64),
        np.empty((len(SOURCES) * rows, 1 + INNOVATION_FIELDS)),
        np.empty(rows + 1, dtype=np.int64),
        np.empty((rows + 1, 3, 3)),
        np.empty((rows + 1, 3)),
        np.empty((smoothed_steps, 4)),
        np.empty((smoothed_steps, 3, 3)),
        np.empty((smoothed_steps, len(kept))),
        np.empty(smoothed_steps, dtype=bool),
        np.empty(smoothed_steps, dtype=bool),
    )


def trimmed(results: Results, estimates: int, steps: int, innovations: int) -> Results:
    """Return the part that `take_all` has filled."""
    counts = (SIZE, estimates, estimates, len(results.events), innovations, *(steps,) * 8)
    return Results._make(column[:count] for column, count in zip(results, counts))


@kernel
def _among(matrix: Array, states: IntArray) -> Array:
    return columns_of(rows_of(matrix, states), states)


@kernel
def _keep_step(state: State, results: Results, history: History, step: int, row: int) -> None:
    belief, output = state.belief, state.output
    results.step_rows[step] = row
    copy_into(results.biases[step], belief.mean[BIAS : BIAS + 3])
    copy_into(results.spreads[step], output.spread[:])
    if step >= len(results.frames):
        return
    results.driven[step] = state.strapdown.coasted_at < state.strapdown.time
    results.has_heading[step] = belief.has_heading
    for i in range(4):
        results.frames[step, i] = belief.frame[i]
    copy_into(results.lasting[step], output.lasting[:])
    kept, correction = results.kept, np.empty(len(results.kept))
    for i in range(len(kept)):
        results.deviations[step, i] = belief.deviation[kept[i]]
        correction[i] = belief.correction[kept[i]]
    record(history, step, correction, _among(belief.covariance[:], kept))
    if step > 0 and belief.is_linear_step:
        transition = _among(belief.transition[:], kept)
        link(history, step - 1, step, transition, _among(belief.predicted[:], kept))


@kernel
def take_all(
    states: Sequence[State],
    times: Floats,
    rows: Sequence[Floats] | Array,
    results: Results,
    history: History,
) -> tuple[int, int, int]:
    """Take in rows, and return the counts of estimates, steps and innovations."""
    state = states[0]
    log = state.log
    orientations, steps, innovations = results.orientations, results.steps, results.innovations
    estimate_count, step_count, innovation_count = 0, 1, 0
    _keep_step(state, results, history, 0, 0)
    for index in range(len(times)):
        row = rows[index]
        orientation, has_news = take(states, times[index], row)
        if has_news:
            if state.belief.is_new_step:
                _keep_step(state, results, history, step_count, index)
                step_count += 1
            for i in range(log.innovation_count):
                innovations[innovation_count, 0] = index
                for j in range(INNOVATION_FIELDS):
                    innovations[innovation_count, j + 1] = log.innovations[i, j]
                innovation_count += 1
            results.events[index] = log.events
            log.innovation_count = log.events = 0
        if int(row[0]) & GIVES_ESTIMATE:
            for i in range(4):
                orientations[estimate_count, i] = orientation[i]
            steps[estimate_count] = step_count - 1
            estimate_count += 1
    return estimate_count, step_count, innovation_count
