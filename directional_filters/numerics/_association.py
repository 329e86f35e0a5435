"""Which detection belongs to which track, when each has at most one of the other.

A joint assignment has the product of `weights[i, j]` over its pairs as its weight, so each weight
is relative to track i being missed and detection j being false or new. Summing over assignments
takes exponential time. Belief propagation takes O(tracks x detections) for each sweep, always
converges, and is exact where tracks and detections form no loop. See Williams and Lau,
Approximate Evaluation of Marginal Association Probabilities with Belief Propagation, IEEE Trans.
AES 50(4), 2014.
"""

from __future__ import annotations

import numpy as np

from directional_filters.numerics._jit import kernel
from directional_filters.numerics._types import Array

_MOST_SWEEPS = 50
_TOLERANCE = 1e-4


@kernel
def associate(weights: Array) -> tuple[Array, Array]:
    """Return how far the other tracks leave each detection to each track, and to none of them.

    Track i takes detection j with odds weights[i, j] available[i, j] against being missed.
    Detection j belongs to no track with the probability unclaimed[j].
    """
    tracks, detections = weights.shape
    available, claims = np.ones((tracks, detections)), np.zeros((tracks, detections))
    totals = np.ones(detections)
    pairs = [(i, j) for i in range(tracks) for j in range(detections) if weights[i, j] > 0.0]
    for _ in range(_MOST_SWEEPS):
        odds, totals = np.ones(tracks), np.ones(detections)
        for i, j in pairs:
            odds[i] += weights[i, j] * available[i, j]
        for i, j in pairs:
            claims[i, j] = weights[i, j] / max(odds[i] - weights[i, j] * available[i, j], 1.0)
            totals[j] += claims[i, j]
        settled = True
        for i, j in pairs:
            left = 1.0 / max(totals[j] - claims[i, j], 1.0)
            settled = settled and abs(left - available[i, j]) <= _TOLERANCE * left
            available[i, j] = left
        if settled:
            break
    return available, 1.0 / totals
