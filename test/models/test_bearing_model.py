"""The bearing model against scipy's rotations and finite differences."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.models.bearing import (
    UNMEASURED,
    bearing_from_pose,
    bearing_of_direction,
    bearing_of_position,
    ray_from_angles,
    residuals_of_directions,
)
from support.bearings import angles, unit

VARIANCES = {'both': (0.01, 0.01), 'azimuth': (0.01, UNMEASURED), 'elevation': (UNMEASURED, 0.01)}
every_form = pytest.mark.parametrize('form', VARIANCES)


def ray_of(place, turn, measured, form):
    return ray_from_angles(place, np.roll(turn.as_quat(), 1), *measured, *VARIANCES[form])


def scenes(rng):
    for _ in range(20):
        place, target = rng.normal(0, 3, (2, 3))
        measured = rng.uniform(-math.pi, math.pi), rng.uniform(-1.5, 1.5)
        yield place, Rotation.from_rotvec(rng.normal(0, 1, 3)), target, measured


def slopes(function, size):
    steps = 1e-6 * np.eye(size)
    return np.column_stack([(function(-step) - function(step)) / 2e-6 for step in steps])


@every_form
def test_the_jacobians_are_the_slopes_of_the_residual(form, rng):
    for place, turn, target, measured in scenes(rng):
        if form == 'both':
            measured = angles(turn.inv().apply(target - place))

        def residual(step, place=place, turn=turn, target=target, measured=measured):
            ray = ray_of(place + step[:3], Rotation.from_rotvec(step[3:6]) * turn, measured, form)
            return bearing_of_position(ray, target + step[6:]).residual

        ray = ray_of(place, turn, measured, form)
        models = bearing_from_pose(ray, target), bearing_of_position(ray, target)
        jacobian = np.hstack([model.jacobian for model in models])
        assert jacobian == pytest.approx(slopes(residual, 9), abs=1e-6)


@every_form
def test_the_residual_is_the_measured_less_the_predicted_angle(form, rng):
    for place, turn, target, measured in scenes(rng):
        predicted = angles(turn.inv().apply(target - place))
        residual = bearing_of_position(ray_of(place, turn, measured, form), target).residual
        if form == 'both':
            chord = np.linalg.norm(unit(*measured) - unit(*predicted))
            assert np.linalg.norm(residual) == pytest.approx(chord)
        else:
            index = int(form == 'elevation')
            difference = math.remainder(measured[index] - predicted[index], math.tau)
            assert residual == pytest.approx([difference])


@every_form
def test_many_directions_at_once_give_the_same_residuals(form, rng):
    place, turn, _, measured = next(scenes(rng))
    ray = ray_of(place, turn, measured, form)
    units = unit(rng.uniform(-3, 3, 20), rng.uniform(-1.5, 1.5, 20))
    each = [bearing_of_direction(ray, tuple(row)).residual for row in units.tolist()]
    assert residuals_of_directions(ray, units) == pytest.approx(np.array(each))


def test_a_stray_bearing_has_the_information_of_a_good_one(rng):
    for place, turn, target, measured in scenes(rng):
        jacobian = bearing_of_position(ray_of(place, turn, measured, 'both'), target).jacobian
        offset = target - place
        expected = (np.eye(3) - np.outer(offset, offset) / (offset @ offset)) / (offset @ offset)
        assert jacobian.T @ jacobian == pytest.approx(expected)


def test_the_opposite_direction_and_a_target_on_the_sensor_stay_finite():
    ray = ray_of(np.zeros(3), Rotation.identity(), (0.0, 0.0), 'both')
    assert bearing_of_position(ray, np.array([-1.0, 0.0, 0.0])).residual.tolist() == [2.0, 0.0]
    assert np.isfinite(bearing_from_pose(ray, np.zeros(3)).jacobian).all()
