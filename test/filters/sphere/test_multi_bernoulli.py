"""The multi-Bernoulli filter, against Bayes' rule on a grid and on simulated sources."""

import numpy as np
import pytest

from directional_filters.distributions import VonMisesFisher
from directional_filters.filters import BernoulliTrack, MultiBernoulliFilter
from support.sources import enumerated_marginals


def grid(dimension):
    """Return points of equal area, and that area."""
    k = np.arange(20_000) + 0.5
    if dimension == 2:
        angle = 2 * np.pi * k / len(k)
        return np.column_stack([np.cos(angle), np.sin(angle)]), 2 * np.pi / len(k)
    z, angle = 1 - 2 * k / len(k), k * np.pi * (3 - 5**0.5)
    level = np.sqrt(1 - z * z)
    return np.column_stack([level * np.cos(angle), level * np.sin(angle), z]), 4 * np.pi / len(k)


def at(azimuth, dimension):
    vector = np.array([np.cos(azimuth), np.sin(azimuth), 0.3])[:dimension]
    return vector / np.linalg.norm(vector)


@pytest.mark.parametrize('dimension', [2, 3])
@pytest.mark.parametrize('axial', [False, True])
@pytest.mark.parametrize(('sources', 'heard'), [([0.0], [0.2, -0.4, 2.0]), ([0.0, 0.5], [0.3])])
def test_update_matches_bayes_rule_on_a_grid(dimension, axial, sources, heard):
    points, area = grid(dimension)

    def density(mean, kappa):
        values = np.exp(kappa * points @ mean)
        return values / (values.sum() * area)

    existence, detected, clutter, births, kappa = 0.6, 0.8, 1.5, 0.1, 30.0
    z = np.array([at(azimuth, dimension) for azimuth in heard]) * (-1 if axial else 1)
    priors = [density(at(azimuth, dimension), 40.0) for azimuth in sources]
    likelihoods = np.array([density(each, kappa) for each in z])
    if axial:
        likelihoods = (likelihoods + [density(-each, kappa) for each in z]) / 2
    evidence = np.array(priors) @ likelihoods.T * area
    intensity = (clutter + births) / (area * len(points))
    taken = enumerated_marginals(
        existence * detected * evidence / (1 - existence * detected) / intensity
    )

    tracks = [
        BernoulliTrack(label, existence, VonMisesFisher(at(azimuth, dimension), 40.0))
        for label, azimuth in enumerate(sources)
    ]
    tracker = MultiBernoulliFilter(tracks, axial=axial)
    tracker.update(z, kappa, detection_probability=detected, clutter=clutter, births=births)
    for i, prior in enumerate(priors):
        missed = (1 - taken[i].sum()) * existence * (1 - detected) / (1 - existence * detected)
        mass = prior * (missed + (taken[i] / evidence[i]) @ likelihoods) * area
        assert tracker.state[i].existence == pytest.approx(mass.sum(), abs=1e-4)
        resultant = tracker.state[i].density.mean_resultant
        assert resultant == pytest.approx(mass @ points / mass.sum(), abs=1e-4)
    born = [track.existence for track in tracker.state[len(sources) :]]
    assert born == pytest.approx((1 - taken.sum(axis=0)) * births / (clutter + births), abs=1e-4)


@pytest.mark.parametrize('dimension', [2, 3])
def test_sources_among_clutter_are_found_keep_their_labels_and_end(dimension):
    rng = np.random.default_rng(1)
    tracker, labels = MultiBernoulliFilter(max_tracks=8), []
    for step in range(90):
        truth = [at(0.01 * step, dimension), at(2.0, dimension)][: 2 if step < 60 else 1]
        heard = [VonMisesFisher(each, 800.0).sample(1, rng)[0] for each in truth]
        false = VonMisesFisher(truth[0], 0.0).sample(2, rng)
        tracker.predict(4000.0)
        tracker.update([*heard, *false], 800.0, clutter=2.0)
        assert len(tracker.state) <= 8
        if step in (20, 59, 89):
            found = sorted(tracker.confirmed(), key=lambda track: -track.density.mean[0])
            means = np.array([track.density.mean for track in found])
            assert means == pytest.approx(np.array(truth), abs=0.08)
            labels.append([track.label for track in found])
    assert labels[0] == labels[1] and labels[2] == labels[0][:1]


def test_an_empty_frame_and_a_prediction_lower_the_existence():
    tracker = MultiBernoulliFilter([BernoulliTrack(4, 0.5, VonMisesFisher([1, 0], 9.0))])
    tracker.predict(1e9, [[0, -1], [1, 0]], survival=0.8)
    tracker.update([], 10.0, detection_probability=0.5)
    (track,) = tracker.state
    assert track.existence == pytest.approx(0.2 / 0.8)
    assert track.density.mean == pytest.approx([0, 1])


@pytest.mark.parametrize(
    ('z', 'options', 'text'),
    [
        ([[1, 0, 0]], {}, 'shape'),
        ([[2, 0]], {}, 'unit length'),
        ([[1, 0]], {'clutter': [1, 2]}, 'clutter has shape'),
        ([[1, 0]], {'clutter': 0, 'births': 0}, 'may be 0 only'),
    ],
)
def test_bad_input_names_its_cause_and_leaves_the_state(z, options, text):
    tracker = MultiBernoulliFilter([BernoulliTrack(1, 0.5, VonMisesFisher([1, 0], 9.0))])
    before = tracker.state
    with pytest.raises(ValueError, match=text):
        tracker.update(z, 10.0, **options)
    assert tracker.state is before
