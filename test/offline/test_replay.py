"""What a replay writes, beside the estimator run directly and independent oracles."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.messages._kinds import estimator_type
from directional_filters.numerics._euler import euler_angles
from directional_filters.offline import _replay, _scoring, replay, simulate
from directional_filters.offline._metrics import compare
from directional_filters.offline._recordings._open import open_recording
from directional_filters.offline._truth import Truth
from directional_filters.scenarios._scenes import make_scene
from support.bags import read_bag, read_table, records_of, write_bag
from support.pipelines import SECOND, restamp, wxyz, xyz

COVARIANCE = 'cov_xx,cov_xy,cov_xz,cov_yy,cov_yz,cov_zz'
HEADERS = {
    'bearing': 'stamp,target,x,y,z,azimuth,elevation,kappa,cone95',
    'orientation': f'stamp,qx,qy,qz,qw,roll,pitch,yaw,{COVARIANCE}',
    'position': f'stamp,target,x,y,z,{COVARIANCE}',
}
VALUES = {
    'bearing': ('direction', 'x,y,z', xyz),
    'orientation': ('orientation', 'qw,qx,qy,qz', wxyz),
    'position': ('position', 'x,y,z', xyz),
}
TOPICS = {'bearing': ['direction'], 'orientation': ['imu', 'pose'], 'position': ['pose']}


def numbers(rows, names):
    return np.array([[float(row[name]) for name in names.split(',')] for row in rows])


@pytest.fixture(scope='module', params=list(HEADERS))
def simulated(request, tmp_path_factory):
    """A kind, its simulated bag, and what the estimator makes of the scene with no messages."""
    kind, bag = request.param, tmp_path_factory.mktemp('simulated') / 'bag'
    simulate(kind, bag, duration=3.0)
    scene = make_scene(kind, 3.0)
    measurements = [
        item._replace(pose=scene.anchors[item.frame]) if scene.anchors else item
        for item in scene.measurements
    ]
    return kind, bag, estimator_type(kind)().run(measurements).estimates


def test_the_table_holds_the_estimates_in_the_promised_columns(simulated, tmp_path, monkeypatch):
    kind, bag, expected = simulated
    monkeypatch.setattr(_replay, '_CHUNK', 17)
    result = replay(kind, bag, output=tmp_path / 'out.CSV')
    assert (tmp_path / 'out.CSV').read_text().startswith(HEADERS[kind])
    rows = read_table(tmp_path / 'out.CSV')
    assert result.estimates == len(rows)
    stamps = ['{}.{:09d}'.format(*divmod(stamp, SECOND)) for stamp in expected['stamp'].tolist()]
    assert [row['stamp'] for row in rows] == stamps
    field, names, _ = VALUES[kind]
    np.testing.assert_allclose(numbers(rows, names), expected[field], rtol=0, atol=1e-9)
    if kind == 'bearing':
        x, y, z = expected['direction'].T
        wanted = [np.arctan2(y, x), np.arcsin(z), expected['kappa'], expected['cone95']]
        found = numbers(rows, 'azimuth,elevation,kappa,cone95').T
    else:
        wanted = expected['covariance'][:, [0, 0, 0, 1, 1, 2], [0, 1, 2, 1, 2, 2]]
        found = numbers(rows, COVARIANCE)
    np.testing.assert_allclose(found, wanted, rtol=1e-7, atol=1e-12)


def test_the_bag_holds_all_that_the_node_publishes(simulated, tmp_path):
    kind, bag, expected = simulated
    result = replay(kind, bag, output=tmp_path / 'out', parameters={'publish_tf': True})
    topics = read_bag(tmp_path / 'out')
    own = [f'/{kind}_filter/{name}' for name in ('estimate', 'markers', *TOPICS[kind])]
    assert set(topics) == {*own, '/diagnostics', '/tf'}
    field, _, read = VALUES[kind]
    found = [read(getattr(message, field)) for message in topics[own[0]]]
    np.testing.assert_allclose(found, expected[field], rtol=0, atol=1e-9)
    assert len(topics[own[2]]) == len(found)
    assert 20 <= len(topics[own[1]]) <= 31
    assert len(topics['/diagnostics']) == 3
    assert result == replay(kind, bag)


def test_scoring_in_blocks_equals_scoring_at_once(simulated, monkeypatch):
    kind, bag, expected = simulated
    monkeypatch.setattr(_scoring, '_BLOCK', 7)
    scene = make_scene(kind, 3.0)
    figures = compare(kind, expected, Truth(scene.truth_stamps, scene.truth)).figures()
    assert replay(kind, bag, truth='/truth').truth == pytest.approx(figures)


def test_euler_angles_give_the_rotation_back_even_at_the_poles(rng):
    angles = rng.uniform(-3, 3, (60, 3))
    angles[:20, 1] = rng.choice([-math.pi / 2, math.pi / 2], 20)
    turns = Rotation.from_euler('xyz', angles)
    found = euler_angles(np.roll(turns.as_quat(), 1, axis=1))
    assert (Rotation.from_euler('xyz', found) * turns.inv()).magnitude().max() < 1e-12
    assert (np.abs(found) <= np.array([math.pi, math.pi / 2, math.pi]) + 1e-15).all()


def test_a_gap_is_reported_and_the_bag_goes_stale_in_it(tmp_path):
    records = records_of('bearing', 10.0)
    start = records[0][0]
    bag = write_bag(tmp_path / 'bag', [r for r in records if not 2 < (r[0] - start) / SECOND < 9])
    result = replay('bearing', bag, output=tmp_path / 'out')
    assert 'No data on /bearing for 7.0 s, from 2.0 s' in ' '.join(result.warnings)
    topics = read_bag(tmp_path / 'out')
    assert 3 in [message.status[0].level for message in topics['/diagnostics']]
    cones = [message.cone95 for message in topics['/bearing_filter/estimate']]
    assert len(cones) > result.estimates
    assert cones[42] > 2 * cones[40]


@pytest.mark.parametrize('output', ['out.csv', 'out'])
def test_the_second_pass_of_a_looping_bag_equals_the_first(output, tmp_path):
    records = records_of('bearing', 3.0)
    bag = write_bag(tmp_path / 'bag', records + [[r[0] + 3 * SECOND, *r[1:]] for r in records])
    result = replay('bearing', bag, output=tmp_path / output, keep_track=True)
    first, second = np.split(result.track.estimates['direction'], 2)
    assert (first == second).all()
    assert result.repairs == {'time_reset': 1}


@pytest.mark.parametrize('time', [-5, 0, 2**62])
def test_an_absurd_receive_time_does_not_spoil_the_bag(time, tmp_path):
    records = records_of('bearing')
    records[10][0] = time
    result = replay('bearing', write_bag(tmp_path / 'bag', records), output=tmp_path / 'out')
    assert len(read_bag(tmp_path / 'out')['/bearing_filter/direction']) == result.estimates >= 39


def test_the_summary_counts_by_reason(tmp_path):
    records = [record for record in records_of('bearing') if record[1] == '/bearing']
    records[5][3].azimuth = math.nan
    records[9][3].header.frame_id = 'elsewhere'
    restamp(records[15][3], records[15][0] + 10**8 * SECOND)
    restamp(records[20][3], 0)
    records[25][3] = b'\0\1\0\0'
    result = replay('bearing', write_bag(tmp_path / 'bag', [*records, records[30]]))
    reasons = ['invalid_bearing', 'unknown_frame', 'future_stamp', 'undecodable', 'repeated']
    assert [result.rejections[reason] for reason in reasons] == [1] * 5
    assert result.repairs == {'zero_stamp': 1}
    assert result.estimates == 41 - 5


@pytest.mark.parametrize(
    ('name', 'cell'),
    [(name, "'" + name) for name in ('=1+1', '+1', '-1', '@SUM(A1)', ' =1', '\t1', '=A1,"b"')]
    + [(name, name) for name in ('<script>', 'a,b', 'a;=1', '"a"', 'a\n=1', '%s', '\u6807\u7b7e')],
)
def test_a_name_stays_one_cell_of_text(name, cell, tmp_path):
    records = records_of('bearing', 0.1)
    for record in records:
        record[3].target = name
    replay('bearing', write_bag(tmp_path / 'bag', records), output=tmp_path / 'out.csv')
    assert [row['target'] for row in read_table(tmp_path / 'out.csv')] == [cell] * 2


@pytest.mark.parametrize(
    ('name', 'topic'), [('humble_magsweep', '/imu/data'), ('humble_tuas_aula_v1', '/imu/data')]
)
def test_real_bags_stay_near_the_onboard_quaternion(name, topic, public_bags):
    bag = public_bags / name
    track = replay('orientation', bag, topics={'imu': topic}, keep_track=True).track
    with open_recording(bag) as recording:
        onboard = np.array([wxyz(m.orientation) for *_, m in recording.messages([topic])])
    agreement = np.abs(np.sum(track.estimates['orientation'] * onboard, axis=1))
    assert np.degrees(2 * np.arccos(min(np.median(agreement), 1))) < 3


@pytest.mark.parametrize('kind', ['bearing', 'position'])
def test_the_independent_scorer_reads_the_table_and_agrees(kind, datasets, recordings, tmp_path):
    (recording,) = recordings(f'{kind}_byongho_diagonal-1')
    early = recording.t < recording.t[0] + 6
    scored = recording.truth_t < recording.t[early][-1]
    for names, chosen in (('t frame direction', early), ('truth_t truth', scored)):
        for name in names.split():
            setattr(recording, name, getattr(recording, name)[chosen])
    recording.write(tmp_path / 'bag')
    ours = replay(kind, tmp_path / 'bag', truth='/truth', output=tmp_path / 'out.csv').truth
    theirs = recording.score(datasets.read_table(tmp_path / 'out.csv'))
    assert {name: ours[name] for name in theirs} == pytest.approx(theirs, rel=1e-6)
