"""Anchors that were placed in a simulation are found again, from no pose or a wrong one."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.errors import InputError
from directional_filters.messages._fields import write_vector
from directional_filters.models.bearing import bearing_of_position, ray_from_angles
from directional_filters.offline import calibrate, load_parameters, replay
from directional_filters.offline.calibration._resection import Sightings, resect
from directional_filters.scenarios._scenes import make_scene
from support.bags import records_of, run, write_bag

T = np.linspace(0, 6, 300)
WALK = np.column_stack([4 * np.sin(T), 3 * np.sin(2.1 * T), np.ones(len(T))])


def seen_from(position, turn, places, rng, flat=False):
    x, y, z = turn.inv().apply(places - position).T
    noise = 0.01 * rng.standard_normal((2, len(x)))
    noise[:, ::20] = rng.uniform(-1, 1, (2, len(x[::20])))
    elevation = np.arctan2(z, np.hypot(x, y)) + (np.nan if flat else noise[1])
    return Sightings(np.arctan2(y, x) + noise[0], elevation, places)


@pytest.mark.parametrize('flat', [False, True])
def test_the_residuals_are_those_of_the_bearing_model(flat, rng):
    turn, position = Rotation.from_rotvec([0.3, -1.0, 2.0]), np.array([1.0, 5.0, 3.0])
    sightings = seen_from(position + 1, turn, WALK[::30], rng, flat)
    for miss, (*angles, place) in zip(
        sightings.misses(position, turn.as_matrix()), zip(*sightings)
    ):
        ray = ray_from_angles(position, np.roll(turn.as_quat(), 1), *angles, 1.0, 1.0)
        assert miss[: 2 - flat] == pytest.approx(bearing_of_position(ray, place).residual)


@pytest.mark.parametrize(
    ('position', 'angles', 'flat'),
    [
        ((0.5, 0.0, 3.0), (3.1, 0.2, 1.0), False),
        ((-20.0, 9.0, 6.0), (1.0, -1.2, -2.0), False),
        ((6.0, -2.0, 1.0), (0.0, 0.0, 2.5), True),
        ((1.0, 5.0, 1.0), (np.pi, 0.0, -1.0), True),
    ],
)
def test_a_pose_is_found_from_nothing_within_its_stated_deviation(position, angles, flat, rng):
    turn = Rotation.from_euler('xyz', angles)
    fit = resect(seen_from(position, turn, WALK, rng, flat), None, None)
    assert np.linalg.norm(fit.position - position) < 2 * fit.position_std < 0.25 * fit.distance
    miss = (Rotation.from_matrix(fit.orientation) * turn.inv()).magnitude()
    assert miss < 2 * fit.orientation_std < 0.25


def test_a_walk_along_one_line_leaves_the_pose_open(rng):
    line = np.outer(np.sin(T), [4.0, 1.0, 0.0])
    fit = resect(seen_from([0.0, 5.0, 2.0], Rotation.identity(), line, rng), None, None)
    assert fit.orientation_std > 0.5


def test_the_survey_replaces_wrong_poses_and_supplies_missing_ones(tmp_path, capsys):
    records = [record for record in records_of('position', 30) if record[1] != '/tf_static']
    bag, output, page = (
        write_bag(tmp_path / 'bag', records),
        tmp_path / 'a.yaml',
        tmp_path / 'a.html',
    )
    wrong = 'anchors.anchor_1.position:=[9,9,9]', 'anchors.anchor_1.mounting_error:=[1,0,0]'
    options = '-p', wrong[0], '-p', wrong[1], '-p', 'anchors.silent.position:=[1,2,3]'
    call = 'calibrate', 'anchors', bag, '--truth', '/truth', '-o', output, '--report', page
    summary = run(capsys, *call, *options, '--json').json
    found = load_parameters('position', output)
    for name, pose in make_scene('position', 1).anchors.items():
        miss = np.linalg.norm(np.subtract(found.anchors[name].position, pose.position))
        assert miss < 2 * summary['figures']['anchors'][name]['position_std']
    assert found.anchors['silent'].position == (1, 2, 3)
    assert 'too poor for silent' in summary['remarks'][0]
    assert 'surveyed' in page.read_text(encoding='utf-8')
    surveyed = replay('position', bag, parameters=found, truth='/truth').truth
    true = write_bag(tmp_path / 'true', records_of('position', 30))
    assert surveyed['rmse'] < 1.2 * replay('position', true, truth='/truth').truth['rmse']


def test_no_truth_or_one_that_stands_still_is_refused(tmp_path):
    records = records_of('position', 3)
    for _, topic, _, message in records:
        if topic == '/truth':
            write_vector(message.point, (1.0, 1.0, 1.0))
    bag = write_bag(tmp_path / 'bag', records)
    with pytest.raises(InputError, match='--truth'):
        calibrate('anchors', bag)
    with pytest.raises(InputError, match='too poor'):
        calibrate('anchors', bag, truth='/truth')
