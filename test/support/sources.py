"""Several sources: frames with known truth, and oracles that share nothing with the package."""

import itertools
import math

import numpy as np


def enumerated_marginals(weights):
    """Return the probability of each pair of track and detection, over all joint assignments."""
    tracks, detections = weights.shape
    sums, total = np.zeros(weights.shape), 0.0
    for choice in itertools.product(range(-1, detections), repeat=tracks):
        pairs = [(i, j) for i, j in enumerate(choice) if j >= 0]
        if len({j for _, j in pairs}) == len(pairs):
            weight = math.prod(weights[pair] for pair in pairs)
            total += weight
            for pair in pairs:
                sums[pair] += weight
    return sums / total
