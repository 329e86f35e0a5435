"""The Rauch-Tung-Striebel smoother (AIAA Journal 3(8), 1965), on errors of the filter's states.

A filter calls `record` when a step's updates are done, and `link` when it predicts one step from
another. Steps form chains, which may interleave: one for each target, and a new one after each
restart. A step of n states takes 8 (2 n^2 + n + 1) bytes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._matrices import (
    add_into,
    apply,
    copied,
    copy_into,
    product,
    transposed,
    whitener_of,
)
from directional_filters.numerics._types import Array, IntArray


class History(NamedTuple):
    """What the backward pass needs, with a row for each step.

    corrections: the step's posterior mean less its predicted one.
    covariances: its posterior covariance; once linked, that given the next step's state.
    gains: C = P F' (F P F' + Q)^-1 towards the next step.
    successors: the next step's row, which is a later one; 0 at the end of a chain.
    """

    corrections: Array
    covariances: Array
    gains: Array
    successors: IntArray


def empty_history(steps: int, size: int) -> History:
    """Return room for `steps` steps of `size` states. With no steps, nothing is recorded."""
    square = (steps, size, size)
    successors = np.zeros(steps, dtype=np.int64)
    return History(np.zeros((steps, size)), np.zeros(square), np.zeros(square), successors)


@kernel
def _dense_product(left: Array, right: Array) -> Array:
    """Return A B by BLAS, which is twice as fast as `product` where there are no zeros to skip."""
    return np.dot(left, right)


@kernel
def record(history: History, row: int, correction: Array, covariance: Array) -> None:
    """Keep a step's total correction and posterior covariance. Each row is recorded once."""
    if row < len(history.successors):
        copy_into(history.corrections[row], correction)
        copy_into(history.covariances[row], covariance)


@kernel
def link(history: History, row: int, successor: int, transition: Array, predicted: Array) -> None:
    """Note that the step `successor` was predicted from the recorded `row`, by F and F P F' + Q.

    Any widening between the two belongs to Q. A state that starts afresh has a row of zeros in F.
    """
    if successor >= len(history.successors):
        return
    covariance = history.covariances[row]
    # States that are switched off or perfectly correlated would make the matrix singular.
    regular = copied(predicted)
    for state in range(len(regular)):
        regular[state, state] = regular[state, state] * (1.0 + 1e-12) + 1e-30
    whitener = whitener_of(regular)
    cross = _dense_product(whitener, product(transition, covariance))
    turned = transposed(cross)
    copy_into(history.gains[row], _dense_product(turned, whitener))
    add_into(covariance, _dense_product(turned, cross), -1.0)
    history.successors[row] = successor


@kernel
def backward_pass(history: History) -> tuple[Array, Array]:
    """Return what to add to each step's posterior mean, and its smoothed covariance.

    e_k = C_k (e_k+1 + correction_k+1), and P_k = D_k + C_k P_k+1 C_k', where D_k is the covariance
    given the next state. The covariances are written over the history's, so it serves once.
    """
    errors = np.zeros(history.corrections.shape)
    for row in range(len(errors) - 1, -1, -1):
        successor = history.successors[row]
        if successor > 0:
            gain, later = history.gains[row], copied(history.corrections[successor])
            add_into(later, errors[successor], 1.0)
            copy_into(errors[row], apply(gain, later))
            spread = _dense_product(gain, history.covariances[successor])
            spread = _dense_product(gain, transposed(spread))
            add_into(history.covariances[row], spread, 1.0)
    return errors, history.covariances
