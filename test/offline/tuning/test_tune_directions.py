"""`tune` on several sources, and on a sensor that gives azimuth alone."""

import math

import pytest

from support.bags import records_of, run, write_bag


def tuned(capsys, tmp_path, records, *options):
    bag, page = write_bag(tmp_path / 'bag', records), tmp_path / 'report.html'
    words = ['tune', 'bearing', bag, '-p', 'planar:=true', *options, '--jobs', 1, '--json']
    result = run(capsys, *words, '-o', tmp_path / 'tuned.yaml', '--report', page).json
    return result, page.read_text(encoding='utf-8')


@pytest.mark.parametrize('truth', [(), ('--truth', '/truth')], ids=['likelihood', 'truth'])
def test_several_sources_are_scored_by_ospa_where_there_is_truth(capsys, tmp_path, truth):
    options = '-p', 'association:=direction', *truth, '--evaluations', 3
    result, page = tuned(capsys, tmp_path, records_of('talkers', 3.0), *options)
    assert result['after']['cost'] <= result['before']['cost']
    assert ('ospa' in result['after']) == ('OSPA' in page) == bool(truth)
    assert 'source_2' in page


def test_truth_fits_the_arc_and_the_yaw_of_a_planar_sensor(capsys, tmp_path):
    records = records_of('bearing', 10.0)
    for _, topic, _, message in records:
        if topic == '/bearing':
            message.azimuth, message.elevation = message.azimuth + 0.25, math.nan
    result, _ = tuned(capsys, tmp_path, records, '--truth', '/truth', '--evaluations', 8)
    before, after = result['before'], result['after']
    assert before['coverage'] < 0.5 < 0.85 < after['coverage']
    assert after['rmse'] < 0.4 * before['rmse'] and 0.5 < after['size'] < 3
