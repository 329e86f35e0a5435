"""`replay --smooth`: against the estimator run directly, the filter, and the scene's truth."""

import numpy as np
import pytest

from directional_filters.messages._kinds import KINDS, estimator_type
from directional_filters.messages._pipeline import Pipeline
from directional_filters.offline import _replay, replay
from directional_filters.offline._progress import watching_pace
from directional_filters.scenarios._scenes import make_scene
from support.bags import read_bag, read_table, records_of, run, write_bag
from support.pipelines import SECOND, wxyz, xyz

# The topic, the track's column, and that column's value in a message.
PUBLISHED = {
    'bearing': ('estimate', 'direction', lambda it: xyz(it.direction)),
    'orientation': ('imu', 'orientation', lambda it: wxyz(it.orientation)),
    'position': ('estimate', 'position', lambda it: xyz(it.position)),
    'localization': ('pose', 'position', lambda it: xyz(it.pose.pose.position)[:2]),
}


def smoothed(kind, bag, **options):
    return replay(kind, bag, smooth=True, keep_track=True, **options)


@pytest.mark.parametrize('kind', KINDS)
def test_across_a_gap_every_output_holds_estimates_better_than_the_filters(kind, tmp_path):
    records = records_of(kind, 6.0)
    start = records[0][0]
    bag = write_bag(tmp_path / 'in', [r for r in records if not 3 < (r[0] - start) / SECOND < 5.2])
    given = {'truth': '/truth', 'parameters': {'timeout': 0.5, 'marker_rate': 1.0}}
    forward = replay(kind, bag, **given)
    result = smoothed(kind, bag, output=tmp_path / 'out', report=tmp_path / 'out.html', **given)
    assert result.truth['rmse'] < forward.truth['rmse']
    assert result.truth['coverage'] > 0.9
    for name in 'estimates', 'rejections', 'warnings', 'problems', 'events':
        assert getattr(result, name) == getattr(forward, name)
    assert '<small>smoothed' in (tmp_path / 'out.html').read_text(encoding='utf-8')

    topics, (topic, column, read) = read_bag(tmp_path / 'out'), PUBLISHED[kind]
    published = list(map(read, topics[f'/{kind}_filter/{topic}']))
    np.testing.assert_array_equal(published, result.track.estimates[column])
    assert 3 in [message.status[0].level for message in topics['/diagnostics']]


def test_the_table_is_smoothed_over_all_chunks(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_replay, '_CHUNK', 17)
    bag = write_bag(tmp_path / 'in', records_of('bearing', 3.0))
    outcome = run(capsys, 'replay', 'bearing', bag, '--smooth', '--json', '-o', tmp_path / 'a.csv')
    assert outcome.json['smoothed'] is True
    direct = estimator_type('bearing')().run(make_scene('bearing', 3.0).measurements, smooth=True)
    found = [[float(row[axis]) for axis in 'xyz'] for row in read_table(tmp_path / 'a.csv')]
    np.testing.assert_allclose(found, direct.estimates['direction'], rtol=0, atol=1e-9)


def test_each_pass_of_a_looping_bag_is_smoothed_by_itself(tmp_path):
    records = records_of('tags', 1.5)
    records = [r for r in records if getattr(r[3], 'target', '') < 'tag_3']
    once = smoothed('position', write_bag(tmp_path / 'once', records)).track.estimates
    again = [[r[0] + 3 * SECOND // 2, *r[1:]] for r in records]
    result = smoothed(
        'position', write_bag(tmp_path / 'in', records + again), output=tmp_path / 'o'
    )
    assert result.repairs == {'time_reset': 1}
    topics = read_bag(tmp_path / 'o')
    estimates = topics['/position_filter/estimate']
    assert [it.target for it in estimates] == 2 * list(once['target'])
    np.testing.assert_array_equal([xyz(it.position) for it in estimates], [*once['position']] * 2)
    markers = (it for array in topics['/position_filter/markers'] for it in array.markers)
    drawn = {tuple(xyz(it.pose.position)) for it in markers if it.ns == 'position'}
    assert drawn and drawn <= set(map(tuple, once['position'].tolist()))


def test_the_bag_holds_the_tracks_that_only_hindsight_confirms(tmp_path):
    bag = write_bag(tmp_path / 'in', records_of('talkers', 5.0))
    parameters = make_scene('talkers', 1.0).parameters | {'marker_rate': 1.0}
    result = smoothed('bearing', bag, parameters=parameters, output=tmp_path / 'out')
    assert result.estimates > replay('bearing', bag, parameters=parameters).estimates
    frames, columns = read_bag(tmp_path / 'out')['/bearing_filter/tracks'], result.track.estimates
    tracks = [track for frame in frames for track in frame.tracks]
    assert [track.target for track in tracks] == list(columns['target'])
    np.testing.assert_allclose([track.cone95 for track in tracks], columns['cone95'])
    np.testing.assert_array_equal([p for it in frames for p in it.existence], columns['existence'])
    assert {track.covariance[8] for track in tracks} == {0.0}  # They are planar.


def test_a_method_with_no_smoother_is_refused_before_the_input_is_read(capsys):
    outcome = run(capsys, 'replay', 'bearing', 'absent', '--smooth', '-p', 'method:=plain')
    assert 'method plain has no smoother' in outcome.refusal


def test_want_of_memory_is_told_in_one_line(tmp_path, monkeypatch, capsys):
    def exhaust(self, items, smooth):
        return np.zeros(len(items) << 50)

    monkeypatch.setattr(Pipeline, 'run', exhaust)
    bag = write_bag(tmp_path / 'in', records_of('bearing'))
    outcome = run(capsys, 'replay', 'bearing', bag, '--smooth', '-o', tmp_path / 'out.csv')
    assert 'takes more memory than there is' in outcome.refusal
    assert not (tmp_path / 'out.csv').exists()


def test_a_long_job_foretells_its_time_and_is_not_changed_by_that(tmp_path, monkeypatch):
    monkeypatch.setattr('directional_filters.offline._smoothing._REHEARSED', 3)
    bag, told = write_bag(tmp_path / 'in', records_of('bearing')), []
    with watching_pace(told.append):
        watched = smoothed('bearing', bag).track.estimates['direction']
    assert max(told) > 0
    np.testing.assert_array_equal(watched, smoothed('bearing', bag).track.estimates['direction'])
