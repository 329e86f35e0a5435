import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.estimators import BearingParameters, Pose, PositionParameters
from directional_filters.offline._truth import Truth
from directional_filters.offline.tuning._mounting import fit_anchors
from directional_filters.offline.tuning._trials import Trial
from support.bearings import sightings, stamp, unit, with_strays

TIMES = np.arange(600) / 10


def fitted(rng, error=(0, 0, 0), scale=1.0, width=1.0, flat=False):
    """Return the calibration found for an anchor at the origin that has these faults."""
    places = 4 * unit(width * np.sin(0.3 * TIMES), -0.3 + 0.2 * np.sin(0.7 * TIMES))
    seen = Rotation.from_rotvec(error).inv().apply(places)
    bearings = [
        item._replace(azimuth=item.azimuth / scale)
        for item in sightings(TIMES, seen, 0.03, rng, Pose(), flat=flat, frame='array')
    ]
    if not flat:
        bearings = with_strays(bearings, 0.05, rng)
    stamps = np.array([stamp(time) for time in TIMES])
    trial = Trial('walk', [], Truth(stamps, places), stamps[50::50])
    values, _ = fit_anchors('position', [trial], [bearings], PositionParameters())
    return values['anchors.array.mounting_error'], values['anchors.array.azimuth_scale']


@pytest.mark.parametrize('scale', [1.0, 0.9, 1.3])
@pytest.mark.parametrize(('error', 'flat'), [((0.05, -0.1, 0.2), False), ((0, 0, -0.15), True)])
def test_rotation_and_scale_are_found_together(error, flat, scale, rng):
    turn, found = fitted(rng, error, scale, flat=flat)
    assert turn == pytest.approx(error, abs=0.012)
    assert found == pytest.approx(scale, abs=0.015)


def test_an_elevation_scale_and_offset_are_found_apart_from_the_rotation(rng):
    places = 4 * unit(np.sin(0.3 * TIMES), 0.5 + 0.4 * np.sin(0.7 * TIMES))
    bearings = [
        item._replace(elevation=(item.elevation + 0.2) / 1.3)
        for item in sightings(TIMES, places, 0.01, rng, Pose(), frame='array')
    ]
    stamps = np.array([stamp(time) for time in TIMES])
    trial = Trial('walk', [], Truth(stamps, places), stamps[50::50])
    _, values = fit_anchors('position', [trial], [bearings], PositionParameters())
    anchor = PositionParameters().with_values(values).anchors['array']
    assert (anchor.elevation_scale, anchor.elevation_offset) == pytest.approx(
        (1.3, -0.2), abs=0.02
    )
    assert anchor.mounting_error == pytest.approx([0, 0, 0], abs=0.015)


def test_noise_is_not_taken_for_a_fault(rng):
    assert fitted(rng, width=0.2) == ([0, 0, 0], 1)


@pytest.mark.parametrize('lasting', [0.0, 0.08])
def test_the_error_that_lingers_in_motion_is_expected_at_rest(lasting, rng):
    stamps = np.array([stamp(time) for time in TIMES])
    azimuths = np.sin(0.3 * TIMES)
    reflections = lasting * np.sqrt(2) * np.sin(np.outer([1.7, 2.3], TIMES))
    seen = unit(azimuths + reflections[0], reflections[1])
    bearings = with_strays(sightings(TIMES, seen, 0.08, rng, Pose(), frame='array'), 0.03, rng)
    trial = Trial('walk', [], Truth(stamps, unit(azimuths, 0.0)), stamps[50::50])
    values, _ = fit_anchors('bearing', [trial], [bearings], BearingParameters())
    assert values.get('rest_bias_std', 0.0) == pytest.approx(lasting, rel=0.2)
    given = BearingParameters(rest_bias_std=0.3)
    assert 'rest_bias_std' not in next(fit_anchors('bearing', [trial], [bearings], given))


def test_an_anchor_mounted_upside_down_that_sees_all_round_gets_no_scale(rng):
    error = Rotation.from_rotvec([3.0, 0.3, 0.0])
    turn, scale = fitted(rng, error.as_rotvec(), width=3.1)
    assert (Rotation.from_rotvec(turn) * error.inv()).magnitude() < 0.02
    assert scale == 1
