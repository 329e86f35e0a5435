"""From the backward pass over the steps to a smoothed orientation at every sample."""

from __future__ import annotations

import math

import numpy as np

from directional_filters.estimators.core._records import put_quaternion, quaternion
from directional_filters.estimators.orientation._batch import Results
from directional_filters.estimators.orientation._layout import (
    ATTITUDE,
    FIELD,
    HAS_QUATERNION,
    ODOMETRY,
    STATE,
)
from directional_filters.estimators.orientation._rows import Table
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.attitude import about_vertical
from directional_filters.numerics._jit import kernel
from directional_filters.numerics._quaternion import (
    IDENTITY,
    as_matrix_all,
    as_rotation_vector_all,
    conjugate_all,
    from_rotation_vector,
    from_rotation_vector_all,
    multiply,
    multiply_all,
    with_sign_of,
)
from directional_filters.numerics._smoothing import History, backward_pass
from directional_filters.numerics._types import Array, BoolArray, IntArray
from directional_filters.numerics._vectors import scaled, vector_at

_ANGLE, _BIAS = STATE.indices('angle'), STATE.indices('gyro_bias')
_LEVEL_AND_HEADING = np.array([[0.5, 0.5, 0.0], [0.5, 0.5, 0.0], [0.0, 0.0, 1.0]])


def states_in_use(table: Table, settings: Settings) -> IntArray:
    """Return the states to smooth. Without its sensor, a state is independent of all others."""
    flags = np.bitwise_or.reduce(table.rows[:, 0].astype(np.int64))
    unused = []
    if not flags & (ATTITUDE | HAS_QUATERNION):
        unused += ['rate']
    if not (settings.wheeled or flags & ODOMETRY):
        unused += ['odometry_scale', 'mounting', 'axle', 'cruise', 'parked_speed']
    if not flags & FIELD:
        unused += ['earth', 'disturbance', 'offset', 'field_delay']
    return STATE.indices(*(block for block in STATE.sizes if block not in unused))


def smoothed(
    results: Results, history: History, times: Array, estimate_times: Array, settings: Settings
) -> Results:
    """Return the results with smoothed orientations, spreads and biases."""
    count, steps, step_times = len(results.spreads), results.steps, times[results.step_rows]
    linked = history.successors[:count] > 0
    # The pass starts from each chain's last estimate, which is the mode under the heavy-tailed
    # priors, and not from the Gaussian's mean. That carries the final calibration back in time.
    # The Gaussian's mean may be the right one, so the distance to it widens the whole chain.
    deviations, ends = results.deviations, np.flatnonzero(~linked)
    history.corrections[ends] -= deviations[ends]
    doubts = np.square(deviations[ends][:, _ANGLE]) @ _LEVEL_AND_HEADING * settings.deviation_share
    deviations[ends] = 0.0
    errors, covariances = backward_pass(history)
    errors = errors[:count] + deviations
    frames = multiply_all(from_rotation_vector_all(errors[:, _ANGLE]), results.frames)
    spreads = covariances[:count, _ANGLE[:, None], _ANGLE] + results.lasting
    spreads = 0.5 * (spreads + spreads.transpose(0, 2, 1))
    spreads += doubts[np.searchsorted(ends, np.arange(count)), None] * np.eye(3)
    biases = results.biases + errors[:, np.searchsorted(results.kept, _BIAS)]
    _turn_to_north(frames, spreads, results.has_heading)
    _fill_searches(frames, spreads, linked, results.driven, step_times, settings)

    onwards = as_rotation_vector_all(multiply_all(np.roll(frames, -1, 0), conjugate_all(frames)))
    spans = np.maximum(np.diff(step_times, append=step_times[-1]), 1e-9)
    shares = ((estimate_times - step_times[steps]) / spans[steps]).clip(0.0, 1.0) * linked[steps]
    turns = np.ascontiguousarray(multiply_all(frames, conjugate_all(results.frames)))
    _turn_estimates(results.orientations, steps, turns, shares, np.ascontiguousarray(onwards))
    return results._replace(spreads=spreads, biases=biases)


@kernel
def _turn_estimates(
    orientations: Array, steps: IntArray, turns: Array, shares: Array, onwards: Array
) -> None:
    """Turn each estimate as its step is turned, and by its share of the way to the next step."""
    last = quaternion(orientations[0]) if len(orientations) else IDENTITY
    for row in range(len(steps)):
        further = from_rotation_vector(scaled(vector_at(onwards[steps[row]], 0), shares[row]))
        turn = multiply(further, quaternion(turns[steps[row]]))
        last = with_sign_of(multiply(turn, quaternion(orientations[row])), last)
        put_quaternion(orientations[row], last)


def _turn_to_north(frames: Array, spreads: Array, has_heading: BoolArray) -> None:
    """Give the steps before the first heading, whose yaw counts from the start, the same north."""
    first = int(np.argmax(has_heading))
    if first == 0:
        return
    w, _, _, z = multiply_all(frames[first], conjugate_all(frames[first - 1]))
    turn = about_vertical(2.0 * math.atan2(z, w))
    matrix = as_matrix_all(turn)
    frames[:first] = multiply_all(turn, frames[:first])
    drift = spreads[first - 1, 2, 2]
    spreads[:first] = matrix @ spreads[:first] @ matrix.T
    spreads[:first, 2, 2] += spreads[first, 2, 2] + drift


def _fill_searches(
    frames: Array,
    spreads: Array,
    linked: BoolArray,
    driven: BoolArray,
    times: Array,
    settings: Settings,
) -> None:
    """Carry the attitude back by the gyro alone, over the wide steps before it was found."""
    searching = np.einsum('nii->n', spreads) > settings.searching_spread
    for last in np.flatnonzero(searching[:-1] & ~linked[:-1] & ~searching[1:])[::-1]:
        for step in range(last, -1, -1):
            age = times[last + 1] - times[step]
            if not (
                (driven[step + 1] or times[step + 1] == times[step])
                and searching[step]
                and 0.0 <= age < settings.longest_search
            ):
                break
            frames[step] = frames[last + 1]
            spreads[step] = spreads[last + 1] + settings.prior[_BIAS[0]] * age**2 * np.eye(3)
