"""One wrong anchor is named, and the estimates are right or say that they are not."""

import math

import numpy as np
import pytest
import yaml

from support.bearings import ROOM, heard_by, position_errors, walk
from support.pipelines import feed, inputs_of, pipeline_of

NOTICED = 5.0
SOUND = heard_by(ROOM, walk, 8.0, 0.02, np.random.default_rng(0))
NAMES = sorted({bearing.frame for bearing in SOUND})


def changed(change, names=NAMES, bearings=SOUND):
    return [it._replace(**change(it)) if it.frame in names else it for it in bearings]


def run(bearings, **parameters):
    pipeline = pipeline_of('position', bearing_std=0.02, **parameters)
    errors, coverage = position_errors(pipeline.run(bearings), walk, NOTICED)
    return pipeline.faults.problems(), errors, coverage


def test_sound_anchors_raise_nothing():
    assert run(SOUND)[0] == []


@pytest.mark.parametrize('degrees', [10, -120])
def test_a_turned_anchor_is_named_and_the_others_rule(degrees):
    bearings = changed(lambda it: {'azimuth': it.azimuth + math.radians(degrees)}, NAMES[1:2])
    (problem,), errors, _ = run(bearings)
    ((name, value),) = problem.settings.items()
    assert name == f'anchors.{NAMES[1]}.mounting_error'
    assert np.degrees(yaml.safe_load(value)) == pytest.approx([0, 0, -degrees], abs=1)
    assert errors.max() < 0.4
    assert run(bearings, **{name: yaml.safe_load(value)})[0] == []


def test_with_few_anchors_the_covariance_allows_for_a_turned_one():
    three = [bearing for bearing in SOUND if bearing.frame != NAMES[0]]
    problems, _, coverage = run(
        changed(lambda it: {'azimuth': it.azimuth + 0.2}, NAMES[1:2], three)
    )
    assert any(repr(NAMES[1]) in problem.text for problem in problems)
    assert coverage > 0.95


@pytest.mark.parametrize(
    ('names', 'name'), [(NAMES, 'azimuth_sense'), (NAMES[2:3], 'anchor_mirrored')]
)
def test_clockwise_azimuths_are_named(names, name):
    problems, _, coverage = run(changed(lambda it: {'azimuth': -it.azimuth}, names))
    assert name in [problem.name for problem in problems]
    assert coverage > 0.9


def test_the_covariance_allows_for_clockwise_azimuths_before_they_are_named():
    pipeline = pipeline_of('position', bearing_std=0.02)
    track = pipeline.run(changed(lambda it: {'azimuth': -it.azimuth}, bearings=SOUND[:120]))
    assert pipeline.faults.problems() == []
    assert position_errors(track, walk, since=0.6)[1] > 0.95


def test_an_elevation_that_is_always_zero_is_left_out():
    (problem, *_), errors, coverage = run(changed(lambda it: {'elevation': 0.0}, NAMES[:1]))
    assert (problem.name, repr(NAMES[0]) in problem.text) == ('elevation_zero', True)
    assert errors.max() < 0.4
    assert coverage > 0.9


def test_a_zero_elevation_can_be_declared_unknown():
    inputs = inputs_of('position', 1.0)
    for _, role, message in inputs:
        if role == 'bearing':
            message.elevation = 0.0
    pipeline = pipeline_of('position', ignore_zero_elevation=True)
    feed(pipeline, inputs)
    assert math.isnan(pipeline.last_measurement.elevation)
    assert pipeline.faults.problems() == []


def test_a_smoothed_track_is_in_doubt_from_before_the_fault_showed():
    pipeline = pipeline_of('position', bearing_std=0.02)
    track = pipeline.run(changed(lambda it: {'azimuth': -it.azimuth}), smooth=True)
    assert position_errors(track, walk)[1] > 0.9
