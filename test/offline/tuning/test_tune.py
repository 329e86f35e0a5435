import json
import math
import os
import sys
from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from directional_filters import offline
from directional_filters.cli import main
from directional_filters.messages._scenes import scene_messages
from directional_filters.offline import load_parameters, replay
from directional_filters.offline._recordings._types import new
from directional_filters.offline._recordings._writer import bag_writer
from directional_filters.offline.tuning import _decoding, _tuner, _workers
from directional_filters.scenarios._scenes import make_scene
from support.bags import run


def record(scene, path):
    with bag_writer(path) as write:
        for message in scene_messages(scene, new):
            write(*message)
    return path


@pytest.fixture
def tune(tmp_path, capsys):
    """Run the command, and return its summary and the parameters that it wrote."""

    def run(kind, *words):
        output = tmp_path / 'tuned.yaml'
        call = ['tune', kind, *map(str, words), '-o', str(output), '--force', '--json']
        assert main(call if '--jobs' in words else [*call, '--jobs', '1']) == 0
        return json.loads(capsys.readouterr().out), load_parameters(kind, output)

    return run


@pytest.fixture(scope='module')
def bag(tmp_path_factory):
    return record(make_scene('bearing', 8, noise=0.3), tmp_path_factory.mktemp('tune') / 'bag')


@pytest.mark.parametrize(('kind', 'duration'), [('bearing', 20), ('position', 10)])
def test_without_truth_it_finds_the_noise_of_bearings(kind, duration, tune, tmp_path):
    scene = make_scene(kind, duration, noise=0.4)
    summary, tuned = tune(kind, record(scene, tmp_path / 'bag'), '--evaluations', 70)
    assert tuned.bearing_std == pytest.approx(scene.noise['bearing'], rel=0.2)
    assert summary['after']['log_likelihood'] > summary['before']['log_likelihood']
    assert 'cannot see slow errors' in summary['remarks'][-1]
    assert tuned.bias_std == type(tuned)().bias_std


def test_without_truth_it_finds_the_noise_of_an_imu(tune, tmp_path):
    scene = make_scene('orientation', 12, noise=3)
    _, tuned = tune('orientation', record(scene, tmp_path / 'bag'), '--evaluations', 70)
    root_rate, strength = math.sqrt(100), math.hypot(20e-6, 44e-6)
    found = {
        'gyro': tuned.gyro_noise * root_rate,
        'acceleration': tuned.acceleration_noise * root_rate,
        'field': tuned.magnetic_noise * root_rate * strength,
    }
    assert found == pytest.approx(scene.noise, rel=0.2)


def test_with_truth_it_finds_a_mounting_error_that_replay_then_corrects(tune, tmp_path):
    scene = make_scene('position', 16, noise=0.2)
    error = Rotation.from_rotvec([0.0, 0.06, -0.1])
    pose = scene.anchors['anchor_2']
    stated = Rotation.from_quat(np.roll(pose.orientation, -1)) * error.inv()
    askew = pose._replace(orientation=tuple(np.roll(stated.as_quat(), 1)))
    path = record(replace(scene, anchors={**scene.anchors, 'anchor_2': askew}), tmp_path / 'bag')

    summary, tuned = tune('position', path, '--truth', '/truth', '--evaluations', 30)
    assert tuned.anchors['anchor_2'].mounting_error == pytest.approx(error.as_rotvec(), abs=0.015)
    assert tuned.anchors['anchor_1'].mounting_error == pytest.approx([0, 0, 0], abs=0.015)
    # Untuned, the askew anchor already counts for less. So the measure is a well-surveyed site.
    assert summary['after']['rmse'] < 0.7 * summary['before']['rmse']
    after = replay('position', path, parameters=tuned, truth='/truth')
    surveyed = replay('position', record(scene, tmp_path / 'surveyed'), truth='/truth')
    assert after.truth['rmse'] < 1.05 * surveyed.truth['rmse']


def test_with_truth_an_overconfident_start_becomes_honest(tune, tmp_path):
    path = record(make_scene('bearing', 20), tmp_path / 'bag')
    # The offset is an error that lasts, and so one that the filter cannot learn by itself.
    words = '--truth', '/truth', '-p', 'azimuth_offset:=0.2', '--keep', 'anchors'
    words += '--evaluations', 50
    summary, tuned = tune('bearing', path, *words)
    figures = replay('bearing', path, parameters=tuned, truth='/truth').truth
    assert summary['before']['coverage'] < 0.7
    assert 0.9 <= figures['coverage'] <= 0.99
    assert 0.5 <= figures['size'] <= 2


def test_the_seed_decides_the_result_and_the_number_of_jobs_does_not(tune, bag):
    words = bag, '--evaluations', 50, '--seed', 3
    assert tune('bearing', *words, '--jobs', 1) == tune('bearing', *words, '--jobs', 2)


def test_a_fit_that_is_worse_on_the_held_out_data_is_not_written(tune, bag, monkeypatch):
    monkeypatch.setattr(_tuner, '_search', lambda *arguments: {'bearing_std': 3.0})
    summary, tuned = tune('bearing', bag, '-p', 'bearing_std:=0.03')
    assert tuned.bearing_std == 0.03
    assert summary['after'] == summary['before']
    assert 'start is kept' in summary['remarks'][0]


def test_the_truth_of_held_out_stretches_has_no_say_in_the_fit(tmp_path):
    start = load_parameters('bearing')
    decoded = _decoding.decode(
        'bearing', record(make_scene('bearing', 8), tmp_path / 'bag'), start, truth='/truth'
    )
    first = _tuner.tune_decoded('bearing', [decoded], start, evaluations=20, jobs=1)
    truth = first.trials[0].truth
    held_out = first.trials[0].is_held_out(truth.stamps)
    assert np.mean(held_out) == pytest.approx(0.25, abs=0.02)
    truth.values[held_out] = truth.values[held_out][::-1]
    costs = [
        _tuner.score('bearing', first.trials, first.parameters, held_out=held).cost
        for held in (False, True)
    ]
    truth.values[held_out] = truth.values[held_out][::-1]
    assert costs[0] == _tuner.score('bearing', first.trials, first.parameters, False).cost
    assert costs[1] > first.after.cost


def test_runs_of_one_route_hold_out_different_parts_of_it(bag):
    start = load_parameters('bearing')
    one = _decoding.decode('bearing', bag, start, truth='/truth')
    trials = _tuner.tune_decoded('bearing', [one] * 4, start, evaluations=1, jobs=1).trials
    assert np.all(sum(trial.is_held_out(one.truth.stamps) for trial in trials) == 1)


def test_each_recording_is_decoded_once_even_for_a_report(tune, bag, tmp_path, monkeypatch):
    opened = []
    original = _decoding.open_recording
    monkeypatch.setattr(
        _decoding, 'open_recording', lambda p, *options: opened.append(p) or original(p)
    )
    other = record(make_scene('bearing', 5, seed=1), tmp_path / 'other')
    page = tmp_path / 'report.html'
    tune('bearing', bag, other, '--truth', '/truth', '--evaluations', 8, '--report', page)
    assert opened == [str(bag), str(other)]
    assert page.read_text(encoding='utf-8').count('Error and coverage') == 2


def test_the_file_is_commented_ros_yaml_with_the_start_and_what_was_kept(tune, bag, tmp_path):
    words = '--evaluations', 12, '--keep', 'turn_rate', '-p', 'turn_rate:=1', '-p', 'timeout:=7'
    summary, _ = tune('bearing', bag, *words)
    text = (tmp_path / 'tuned.yaml').read_text(encoding='utf-8')
    values = yaml.safe_load(text)['/**']['ros__parameters']
    assert (values['turn_rate'], values['timeout']) == (1.0, 7.0)
    assert values['bearing_std'] == summary['changes']['bearing_std']['after']
    assert '# tuned, from' in text


@pytest.mark.parametrize(
    ('words', 'cause'),
    [
        (['--keep', 'bearing_sdt'], "nearest name is 'bearing_std'"),
        (['--truth', '/nothing'], '/nothing'),
        (['--report', 'OUTPUT'], 'written over'),
        (['SHORT'], 'too few to tune on'),
    ],
)
def test_what_cannot_be_tuned_is_named_in_one_line(words, cause, bag, tmp_path, capsys):
    output = tmp_path / 'tuned.yaml'
    named = {'OUTPUT': output, 'SHORT': record(make_scene('bearing', 0.5), tmp_path / 'short')}
    words = [str(named.get(word, word)) for word in words]
    assert main(['tune', 'bearing', str(bag), *words, '-o', str(output)]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not output.exists()


def test_an_existing_file_is_refused_before_the_search(bag, tmp_path, capsys):
    output = tmp_path / 'mine.yaml'
    output.write_text('mine')
    assert main(['tune', 'bearing', str(bag), '-o', str(output)]) == 1
    assert '--force' in capsys.readouterr().err
    assert output.read_text() == 'mine'


def test_a_recording_without_estimates_is_refused_with_the_cause(bag, tmp_path, capsys):
    call = 'tune', 'position', bag, '-o', tmp_path / 'tuned.yaml'
    assert '/tf_static' in run(capsys, *call).refusal


def test_what_the_estimator_leaves_out_is_told(tmp_path, capsys):
    bag = record(make_scene('tags', 2), tmp_path / 'bag')
    options = '-p', 'max_targets:=1', '--jobs', 1, '--evaluations', 1, '-o', tmp_path / 'out.yaml'
    assert 'too_many_targets' in run(capsys, 'tune', 'position', bag, *options).err


def test_the_report_never_replaces_the_parameter_file(bag, tmp_path, capsys):
    mine = tmp_path / 'mine.yaml'
    mine.touch()
    options = '--params', mine, '--report', mine, '--force', '-o', tmp_path / 'tuned.yaml'
    assert 'destroy the input' in run(capsys, 'tune', 'bearing', bag, *options).refusal


@pytest.mark.skipif(sys.platform != 'linux', reason='only a forked worker sees the change')
def test_a_worker_that_dies_is_told_in_one_line(bag, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(_workers, 'score', lambda *_, **__: os._exit(9))
    call = 'tune', 'bearing', bag, '--jobs', 2, '-o', tmp_path / 'tuned.yaml'
    assert '--jobs' in run(capsys, *call).refusal


def test_the_function_gives_what_the_command_does(tune, bag):
    summary, written = tune('bearing', bag, '--evaluations', 12, '--truth', '/truth')
    result = offline.tune('bearing', bag, truth='/truth', evaluations=12, jobs=1)
    assert (result.parameters, result.after) == (written, summary['after'])


def test_without_truth_a_smoothed_sensor_is_not_taken_for_a_precise_one(
    tmp_path, rng, monkeypatch
):
    t = np.arange(60) / 20
    slow_errors = 0.15 * gaussian_filter1d(rng.standard_normal((2, len(t))), 8) * math.sqrt(28)
    table = np.column_stack([t + 1.7e9, 0.1 * t + slow_errors[0], slow_errors[1]])
    log = tmp_path / 'log.csv'
    np.savetxt(log, table, '%.16g', ',', header='stamp,azimuth,elevation', comments='')
    likeliest = {'bearing_std': 0.001}
    monkeypatch.setattr(_tuner, '_search', lambda *arguments: likeliest)
    start, unguarded, tuned = (
        replay('bearing', log, parameters=each, keep_track=True).track
        for each in ({}, likeliest, offline.tune('bearing', log).parameters)
    )
    assert (
        unguarded.innovations['log_likelihood'].mean() > start.innovations['log_likelihood'].mean()
    )
    cones = [np.median(track.estimates['cone95']) for track in (start, unguarded, tuned)]
    assert cones[1] < 0.95 * cones[0] < cones[2]
