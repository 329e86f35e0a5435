"""The labelled multi-Bernoulli filter of several directions."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from directional_filters.distributions.sphere import VonMisesFisher
from directional_filters.distributions.sphere._von_mises_fisher import trusted
from directional_filters.filters._base import Filter
from directional_filters.filters.sphere._von_mises_fisher import VonMisesFisherFilter
from directional_filters.numerics import _bessel, _checks
from directional_filters.numerics._association import associate
from directional_filters.numerics._sphere import log_area
from directional_filters.numerics._types import Array, ArrayLike

# A track that cannot be missed would have infinite weights.
_LEAST_MISS = 1e-9


@dataclass(frozen=True)
class BernoulliTrack:
    """A source that exists with the probability `existence`, and then lies in `density`."""

    label: int
    existence: float
    density: VonMisesFisher

    def __post_init__(self) -> None:
        _checks.count('label', self.label, 0)
        _checks.scalar('existence', self.existence, 0.0, 1.0)
        _checks.instance('density', self.density, VonMisesFisher)


class MultiBernoulliFilter(Filter[tuple[BernoulliTrack, ...]]):
    """Tracks an unknown number of unit vectors, in any dimension from 2, among false detections.

    Each source is detected with the probability p. False detections and those of new sources are
    Poisson, with the intensities c and b. For a track i of existence r and a detection z_j,

        w_i0 = 1 - r p,    w_ij = r p g_i(z_j) / (c + b),

    where g_i is the track's density convolved with the noise. These weights give the marginal
    probabilities q_ij of the joint assignments. The track then exists with the probability

        r' = q_i0 r (1 - p) / w_i0 + sum_j q_ij,

    and its density is the von Mises-Fisher distribution with the mean resultant of the mixture of
    its exact posteriors. A detection that no track takes starts one of existence b / (c + b).
    This is the track-oriented marginal filter of Williams (IEEE Trans. AES 51(3), 2015), which is
    joint integrated probabilistic data association with a model of births.

    With `axial` a detection is as likely to point the opposite way, and each density is one of
    two lobes. The `max_tracks` likeliest tracks above `least_existence` are kept.
    """

    def __init__(
        self,
        state: Iterable[BernoulliTrack] = (),
        *,
        axial: bool = False,
        max_tracks: int = 32,
        least_existence: float = 1e-3,
    ) -> None:
        self._axial = _checks.instance('axial', axial, bool)
        self._max_tracks = _checks.count('max_tracks', max_tracks)
        self._least_existence = _checks.positive('least_existence', least_existence, 1.0)
        self._last_label = 0
        super().__init__(self._check_state(state))

    def _check_state(self, state: Any) -> tuple[BernoulliTrack, ...]:
        if not isinstance(state, Iterable):
            raise ValueError('state must be a sequence of BernoulliTrack')
        tracks = tuple(_checks.instance('each track', track, BernoulliTrack) for track in state)
        if len({track.density.dimension for track in tracks}) > 1:
            raise ValueError('the tracks must have one dimension')
        if len({track.label for track in tracks}) < len(tracks):
            raise ValueError('no two tracks may have the same label')
        return tracks

    def confirmed(self, threshold: float = 0.5) -> tuple[BernoulliTrack, ...]:
        """Return the tracks whose existence is above `threshold`."""
        least = _checks.scalar('threshold', threshold, 0.0, 1.0)
        return tuple(track for track in self._state if track.existence > least)

    def predict(
        self, noise_kappa: float, rotation: ArrayLike | None = None, *, survival: float = 0.99
    ) -> None:
        """Predict x' ~ VonMisesFisher(rotation @ x, noise_kappa) for each source that survives."""
        _checks.scalar('noise_kappa', noise_kappa, 0.0, _bessel.MAX_KAPPA)
        survival = _checks.scalar('survival', survival, 0.0, 1.0)
        tracks = []
        for track in self._state:
            single = VonMisesFisherFilter(track.density)
            single.predict(noise_kappa, rotation)
            tracks.append(BernoulliTrack(track.label, survival * track.existence, single.state))
        self._state = tuple(tracks)

    def update(
        self,
        z: ArrayLike,
        noise_kappa: float,
        *,
        detection_probability: float = 0.9,
        clutter: ArrayLike = 1.0,
        births: float = 0.02,
    ) -> None:
        """Take in a frame of (n, d) detections, perhaps none, each with von Mises-Fisher noise.

        `clutter` and `births` are the mean numbers of false and of first detections in a frame,
        spread evenly. `clutter` may be given for each detection: larger where false ones crowd,
        and divided by the likelihood ratio of the detection's strength.
        """
        detections = self._detections(z)
        count, dimension = detections.shape
        kappa = _checks.positive('noise_kappa', noise_kappa, 1e100)
        detected = _checks.scalar('detection_probability', detection_probability, 0.0, 1.0)
        births = _checks.scalar('births', births, 0.0)
        false = _checks.array('clutter', clutter, (count,) if np.ndim(clutter) else ())
        if (false < 0.0).any() or (false + births <= 0.0).any():
            raise ValueError('clutter must not be negative, and may be 0 only if births is not')
        unexplained = np.broadcast_to(false + births, count)

        ends = (1.0, -1.0) if self._axial else (1.0,)
        posteriors, weights = [], np.zeros((len(self._state), len(ends), count))
        for i, track in enumerate(self._state):
            pairs = [_product(track.density, end * x, kappa) for end in ends for x in detections]
            posteriors.append([posterior for posterior, _ in pairs])
            ratios = np.exp([evidence + log_area(dimension) for _, evidence in pairs])
            odds = track.existence * detected / max(1.0 - track.existence * detected, _LEAST_MISS)
            weights[i] = odds * ratios.reshape(len(ends), count) / (len(ends) * unexplained)
        available, unclaimed = associate(weights.sum(axis=1))

        tracks = []
        for i, track in enumerate(self._state):
            taken = (weights[i] * available[i]).ravel()
            missed = track.existence * (1.0 - detected)
            missed /= max(1.0 - track.existence * detected, _LEAST_MISS)
            existence = min((missed + taken.sum()) / (1.0 + taken.sum()), 1.0)
            if existence >= self._least_existence:
                parts = [track.density, *posteriors[i]]
                if self._axial:
                    parts = [_nearer_lobe(part, track.density.mean) for part in parts]
                density = _merged(parts, np.append(missed, taken))
                tracks.append(BernoulliTrack(track.label, float(existence), density))
        label = max([self._last_label, *(track.label for track in self._state)])
        for detection, existence in zip(detections, unclaimed * births / unexplained):
            if existence >= self._least_existence:
                label += 1
                density = trusted(detection.copy(), kappa)
                tracks.append(BernoulliTrack(label, float(existence), density))
        kept = sorted(tracks, key=lambda track: -track.existence)[: self._max_tracks]
        self._state, self._last_label = tuple(sorted(kept, key=lambda track: track.label)), label

    def _detections(self, z: ArrayLike) -> Array:
        dimension = self._state[0].density.dimension if self._state else None
        if _checks.array('z', z).size == 0:
            return np.zeros((0, dimension or 3))
        detections = _checks.unit_vectors('z', z, dimension)
        if detections.shape[1] < 2:
            raise ValueError('z has rows of one entry; each must have at least two')
        return detections


def _product(prior: VonMisesFisher, z: Array, kappa: float) -> tuple[VonMisesFisher, float]:
    """Return the posterior after a detection, and the detection's log density before it.

    By Bayes' rule that is prior times likelihood over posterior at any point, such as its mean.
    """
    posterior = prior._times(z.tolist(), kappa)
    at, dimension = posterior.mean, len(z)
    evidence = -_bessel.log_peak_density(dimension, posterior.kappa)
    for mean, concentration in (prior.mean, prior.kappa), (z, kappa):
        evidence += _bessel.log_peak_density(dimension, concentration)
        evidence -= 0.5 * concentration * float((at - mean) @ (at - mean))
    return posterior, evidence


def _nearer_lobe(density: VonMisesFisher, direction: Array) -> VonMisesFisher:
    return density if density.mean @ direction >= 0.0 else trusted(-density.mean, density.kappa)


def _merged(parts: list[VonMisesFisher], weights: Array) -> VonMisesFisher:
    """Return the distribution with the mean resultant of a mixture."""
    dimension = parts[0].dimension
    means, weights = np.array([part.mean for part in parts]), weights / weights.sum()
    lengths, spreads, _ = np.transpose(
        [_bessel.length_spread_slope(dimension, part.kappa) for part in parts]
    )
    resultant = (weights * lengths) @ means
    length = math.hypot(*resultant)
    if length < 1e-300:
        return trusted(parts[0].mean, 0.0)
    mean = resultant / length
    spread = weights @ (spreads + 0.5 * lengths * ((means - mean) ** 2).sum(axis=1))
    return trusted(mean, _bessel.kappa_from_moments(dimension, length, float(spread)))
