"""Tracks against the truth of several sources, by optimal subpattern assignment (OSPA).

At an instant with m true sources and n tracks, the best one-to-one pairing gives

    (sum over pairs of min(angle, c) + c |m - n|) / max(m, n),

which is the metric of order 1 and cut-off c of Schuhmacher, Vo and Vo (IEEE Trans. Signal
Processing 56(8), 2008). It is 0 when there is neither a source nor a track.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from directional_filters.numerics._types import Array, IntArray

CUT_OFF = math.radians(20)
_LEAST_HOLD = 10**8  # A track counts for this long after its last row, or for 1.5 frames.


class Instants(NamedTuple):
    """A row for each instant of the truth: the metric in radians, and the sets' sizes."""

    stamps: IntArray
    ospa: Array
    sources: IntArray
    tracks: IntArray

    def where(self, chosen: Any) -> Instants:
        return Instants._make(column[chosen] for column in self)


class Pairs(NamedTuple):
    """A row for each track within the cut-off of a source: its instant, its row, the source."""

    instants: IntArray
    rows: IntArray
    true: Array


def as_sets(stamps: IntArray, values: Array, instants: IntArray) -> Array:
    """Return (instants, most, 3), filled up with NaN, from directions in the order of stamps."""
    places = np.arange(len(stamps)) - np.searchsorted(stamps, stamps)
    sets = np.full((len(instants), places.max(initial=0) + 1, 3), np.nan)
    sets[np.searchsorted(instants, stamps), places] = values
    return sets


def assign(
    estimates: Mapping[str, Any], instants: IntArray, sets: Array
) -> tuple[Instants, Pairs]:
    """Pair the tracks that are current at each instant with its sources."""
    from scipy.optimize import linear_sum_assignment

    order = np.argsort(estimates['stamp'], kind='stable')
    stamps, names = estimates['stamp'][order], estimates['target'][order].tolist()
    frames = np.diff(np.unique(stamps))
    period = int(np.median(frames)) if len(frames) else 0
    hold = _LEAST_HOLD if period < _LEAST_HOLD else period + period // 2
    ends = np.searchsorted(stamps, instants, 'right').tolist()
    firsts = np.searchsorted(stamps, instants - hold).tolist()
    present = ~np.isnan(sets[:, :, 0])
    axial = bool(np.any(estimates['axial']))
    costs, counts, pairs = np.zeros(len(instants)), np.zeros(len(instants), np.int64), []
    for index, (first, end) in enumerate(zip(firsts, ends)):
        rows = order[list(dict(zip(names[first:end], range(first, end))).values())]
        sources = np.flatnonzero(present[index])
        counts[index], costs[index] = len(rows), CUT_OFF * abs(len(rows) - len(sources))
        if len(rows) and len(sources):
            cosines = sets[index, sources] @ estimates['direction'][rows].T
            angles = np.arccos(
                np.clip(np.abs(cosines) if axial else cosines, math.cos(CUT_OFF), 1)
            )
            for source, track in zip(*linear_sum_assignment(angles)):
                costs[index] += angles[source, track]
                if angles[source, track] < CUT_OFF - 1e-9:
                    pairs.append((index, rows[track], sources[source]))
    sizes = present.sum(axis=1)
    at, rows, sources = np.array(pairs, np.int64).reshape(-1, 3).T
    metric = costs / np.maximum(np.maximum(sizes, counts), 1)
    return Instants(instants, metric, sizes, counts), Pairs(at, rows, sets[at, sources])
