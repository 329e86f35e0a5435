"""Several sources through replay, the report and tune."""

import pytest

from directional_filters.errors import InputError
from directional_filters.offline import replay
from support.bags import read_bag, records_of, run, write_bag

UNNAMED = {'association': 'direction', 'planar': True}


@pytest.fixture(scope='module')
def talkers(tmp_path_factory):
    return write_bag(tmp_path_factory.mktemp('talkers') / 'bag', records_of('talkers', 6.0))


def test_a_table_a_bag_and_the_report_show_the_same_tracks(talkers, tmp_path):
    options = {'parameters': UNNAMED, 'truth': '/truth', 'keep_track': True}
    table = replay('bearing', talkers, **options, report=tmp_path / 'report.html')
    recorded = replay('bearing', talkers, **options, output=tmp_path / 'bag')
    assert table.truth == pytest.approx(recorded.truth) and not table.problems
    assert table.truth['ospa'] < 2.5 and table.truth['coverage'] > 0.9
    sets = read_bag(tmp_path / 'bag')['/bearing_filter/tracks']
    names = [track.target for message in sets for track in message.tracks]
    assert len(sets) == 150 and names == list(table.track.estimates['target'])
    page = (tmp_path / 'report.html').read_text(encoding='utf-8')
    assert all(words in page for words in ('OSPA', 'Number of sources', *set(names)))


def test_several_true_sources_need_association(talkers):
    with pytest.raises(InputError, match='association:=direction'):
        replay('bearing', talkers, truth='/truth')


@pytest.mark.parametrize('name', ['sources_room_4', 'sources_speakers_stationary'])
def test_real_recordings_beat_the_nearest_neighbour(recordings, datasets, tmp_path, capsys, name):
    (recording,) = recordings(name)
    run(
        capsys, 'replay', 'bearing', *recording.write(tmp_path / 'log'), '-o', tmp_path / 'out.csv'
    )
    figures = recording.score(datasets.read_table(tmp_path / 'out.csv'))
    assert figures['ospa'] < 0.8 * recording.peer('nearest_neighbour')['ospa']
    assert figures['coverage'] >= 0.9
