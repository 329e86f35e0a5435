"""Several sources: frames with known truth, and oracles that share nothing with the package."""

import itertools
import math

import numpy as np

from directional_filters.estimators import DetectionFrame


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


def heard(sources, duration, rate=25.0, clutter=1.0, std=0.03, strengths=None, seed=0):
    """Return frames of azimuths. Each source gives its azimuth at a time, or None while silent.

    strengths: the mean of each source's and then of the clutter's, which all scatter by 0.05.
    """
    rng, frames = np.random.default_rng(seed), []
    for step in range(round(duration * rate)):
        found = [(source(step / rate), k) for k, source in enumerate(sources)]
        found = [
            (azimuth + rng.normal(0, std), k)
            for azimuth, k in found
            if azimuth is not None and rng.random() < 0.9
        ]
        found += [(rng.uniform(-np.pi, np.pi), -1) for _ in range(rng.poisson(clutter))]
        stated = [rng.normal(strengths[k], 0.05) for _, k in found] if strengths else ()
        frames.append(DetectionFrame(round(step / rate * 1e9), [a for a, _ in found], (), stated))
    return frames


def names_near(track, source, begin=0.0, end=math.inf, within=0.15):
    """Return the names of a `Track`'s rows that lie near a source between two times."""
    t, (x, y, _) = track.stamps * 1e-9, track.estimates['direction'].T
    true = np.array([source(each) for each in t], float)
    near = np.abs(np.angle(np.exp(1j * (np.arctan2(y, x) - true)))) < within
    return list(track.estimates['target'][near & (t >= begin) & (t < end)])
