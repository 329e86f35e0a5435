"""From the backward pass over the steps to a smoothed orientation at every sample."""

from __future__ import annotations

import math

import numpy as np

from directional_filters.estimators.orientation._batch import Results
from directional_filters.estimators.orientation._layout import STATE
from directional_filters.estimators.orientation._settings import Settings
from directional_filters.models.attitude import about_vertical
from directional_filters.numerics._quaternion import (
    as_matrix_all,
    as_rotation_vector_all,
    conjugate_all,
    from_rotation_vector_all,
    multiply_all,
)
from directional_filters.numerics._smoothing import History, backward_pass
from directional_filters.numerics._types import Array, BoolArray

_ANGLE, _BIAS = STATE.indices('angle'), STATE.indices('gyro_bias')
_LEVEL_AND_HEADING = np.array([[0.5, 0.5, 0.0], [0.5, 0.5, 0.0], [0.0, 0.0, 1.0]])
_LONGEST_SEARCH = 5.0  # s for which the filter may have been finding the vertical or north
_SEARCHING = 0.02  # rad^2, the least trace of its spread meanwhile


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
    biases = results.biases + errors[:, _BIAS]
    _turn_to_north(frames, spreads, results.has_heading)
    _fill_searches(
        frames, spreads, linked, results.driven, step_times, settings.prior[_BIAS[0]] ** 0.5
    )

    onwards = as_rotation_vector_all(multiply_all(np.roll(frames, -1, 0), conjugate_all(frames)))
    spans = np.maximum(np.diff(step_times, append=step_times[-1]), 1e-9)
    shares = ((estimate_times - step_times[steps]) / spans[steps]).clip(0.0, 1.0) * linked[steps]
    turns = multiply_all(frames, conjugate_all(results.frames))[steps]
    turns = multiply_all(from_rotation_vector_all(shares[:, None] * onwards[steps]), turns)
    orientations = multiply_all(turns, results.orientations)
    flips = np.einsum('ni,ni->n', orientations[1:], orientations[:-1]) < 0.0
    orientations[1:][np.cumsum(flips) % 2 == 1] *= -1.0
    return results._replace(orientations=orientations, spreads=spreads, biases=biases)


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
    bias_std: float,
) -> None:
    """Carry the attitude back by the gyro alone, over the wide steps before it was found."""
    searching = np.einsum('nii->n', spreads) > _SEARCHING
    for last in np.flatnonzero(searching[:-1] & ~linked[:-1] & ~searching[1:])[::-1]:
        for step in range(last, -1, -1):
            age = times[last + 1] - times[step]
            if not (
                (driven[step + 1] or times[step + 1] == times[step])
                and searching[step]
                and 0.0 <= age < _LONGEST_SEARCH
            ):
                break
            frames[step] = frames[last + 1]
            spreads[step] = spreads[last + 1] + (bias_std * age) ** 2 * np.eye(3)
