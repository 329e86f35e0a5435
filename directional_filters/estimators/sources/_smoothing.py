"""The backward pass over each named track: its direction, and when it was active.

The forward pass's associations stand. Directions follow Rauch, Tung and Striebel, and modes the
same recursion for a Markov chain: p(k | all) = p(k) T' (p(k+1 | all) / T p(k)).
"""

from __future__ import annotations

from typing import Any

import numpy as np

from directional_filters.estimators.sources._source import mode_transition
from directional_filters.estimators.sources._state import Settings, Snapshot
from directional_filters.estimators.sources._thresholds import THRESHOLDS
from directional_filters.models.damped_velocity import axis_step, place_axis
from directional_filters.numerics._kalman import propagate
from directional_filters.numerics._smoothing import backward_pass, empty_history, link, record
from directional_filters.numerics._types import Array, BoolArray

_AXES = np.eye(3)


def smoothed(table: Array, times: Array, settings: Settings) -> Array:
    """Return the snapshots that are shown in hindsight, given those of every track."""
    serials = columns_of(table).serial
    order = np.argsort(serials, kind='stable')
    chains = np.split(order, np.flatnonzero(np.diff(serials[order])) + 1)
    parts, clock = [table[:0]], np.maximum.accumulate(times)
    for chain in (table[rows] for rows in chains if len(rows)):
        track = columns_of(chain)
        if track.name[-1]:
            own = clock[track.frame.astype(int)]
            steps = np.diff(own)
            track.name[:] = track.name[-1]
            _smooth_motion(track, steps, settings.maneuver_time)
            _smooth_modes(track, steps, settings.active_time)
            steady = 0.0 < settings.clutter_time < track.steady.max()
            parts.append(chain[_bridged(own, track.active > THRESHOLDS.confirm) & (not steady)])
    return _likeliest(np.concatenate(parts), settings.max_targets)


def columns_of(table: Array) -> Any:
    """Return a `Snapshot` whose fields are views of the table's columns."""
    return Snapshot(*table.T)


def _bridged(times: Array, active: BoolArray) -> BoolArray:
    """Return where a track is active, or within a short silence."""
    before = np.maximum.accumulate(np.where(active, times, -np.inf))
    after = np.minimum.accumulate(np.where(active, times, np.inf)[::-1])[::-1]
    return after - before <= THRESHOLDS.word_gap


def _likeliest(table: Array, most: int) -> Array:
    """Return the `most` likeliest tracks of each frame."""
    table = table[np.lexsort((-columns_of(table).active, columns_of(table).frame))]
    frames = columns_of(table).frame
    return table[np.arange(len(frames)) - np.searchsorted(frames, frames) < most]


def _smooth_motion(track: Any, steps: Array, persistence: float) -> None:
    """Smooth in three dimensions, in each of which the model and the covariance are the same."""
    states = np.column_stack([track.x, track.y, track.z, track.rate_x, track.rate_y, track.rate_z])
    blocks = np.column_stack([track.p_xx, track.p_xv, track.p_xv, track.p_vv]).reshape(-1, 2, 2)
    covariances = np.kron(blocks, _AXES)
    history = empty_history(len(states), 6)
    record(history, 0, np.zeros(6), covariances[0])
    for row, elapsed in enumerate(steps.tolist()):
        transition, noise = np.zeros((6, 6)), np.zeros((6, 6))
        step = axis_step(elapsed, float(track.speed[row]), persistence, 0.0)
        for axis in range(3):
            place_axis(transition, noise, axis, axis + 3, step)
        predicted = transition @ states[row]
        if predicted[:3] @ states[row + 1, :3] > 0.0:  # An axis may have changed its end.
            link(history, row, row + 1, transition, propagate(covariances[row], transition, noise))
        record(history, row + 1, states[row + 1] - predicted, covariances[row + 1])
    errors, covariances = backward_pass(history)
    states += errors
    states[:, :3] /= np.linalg.norm(states[:, :3], axis=1, keepdims=True)
    track.x[:], track.y[:], track.z[:], track.rate_x[:], track.rate_y[:], track.rate_z[:] = (
        states.T
    )
    track.p_xx[:] = covariances[:, 0, 0]


def _smooth_modes(track: Any, steps: Array, active_time: float) -> None:
    modes = np.column_stack([track.active, track.paused, track.false])
    modes = np.column_stack([modes, np.maximum(1.0 - modes.sum(axis=1), 0.0)])  # or absent
    transition = np.eye(4)
    for row in range(len(steps) - 1, -1, -1):
        transition[:3, :3] = mode_transition(float(steps[row]), active_time, bool(modes[row, 2]))
        transition[3, :3] = np.maximum(1.0 - transition[:3, :3].sum(axis=0), 0.0)
        ratios = modes[row + 1] / np.maximum(transition @ modes[row], 1e-12)
        joint = modes[row] * (ratios @ transition)
        modes[row] = joint / max(joint.sum(), 1e-300)
    track.active[:] = modes[:, 0]
