import numpy as np
import pytest

from directional_filters.messages._diagnostics import OK, STALE, WARN, Diagnostics
from directional_filters.offline._recordings._types import new
from support.pipelines import SECOND, feed, inputs_of, pipeline_of

KINDS = ['bearing', 'orientation', 'position']


def watch(kind, inputs, **values):
    pipeline = pipeline_of(kind, **values)
    topics = {role: f'/robot/{role}' for role in pipeline.roles}
    diagnostics = Diagnostics(pipeline, 'node', topics, new, inputs[0][0] if inputs else SECOND)
    feed(pipeline, inputs)
    return pipeline, diagnostics


def status_at(diagnostics, now):
    (status,) = diagnostics.report(now).status
    return status, {pair.key: pair.value for pair in status.values}


@pytest.mark.parametrize(
    ('kind', 'role', 'rate'),
    [('bearing', 'bearing', 20), ('orientation', 'imu', 100), ('position', 'bearing', 40)],
)
def test_healthy_input_shows_its_rate_age_and_uncertainty(kind, role, rate):
    inputs = inputs_of(kind, 6.0)
    _, diagnostics = watch(kind, inputs)
    status, values = status_at(diagnostics, inputs[0][0] + 6 * SECOND)
    assert (status.level, status.message) == (OK, 'Tracking.')
    assert float(values[f'{role} rate (Hz)']) == rate
    assert float(values[f'{role} age (s)']) == pytest.approx(1 / rate)
    assert any(key.startswith('uncertainty') for key in values)
    assert diagnostics.forecasts(inputs[-1][0] + SECOND) == []


def test_no_data_names_the_resolved_topics():
    pipeline, diagnostics = watch('bearing', [])
    assert status_at(diagnostics, 2 * SECOND)[0].level == OK
    assert status_at(diagnostics, 9 * SECOND)[0].level == STALE
    assert pipeline.take_warnings() == ['No data on /robot/bearing or /robot/direction for 8 s.']


def test_a_backlog_is_not_taken_for_a_silent_sensor():
    inputs = inputs_of('orientation', 1.0)
    _, diagnostics = watch('orientation', inputs)
    (status,) = diagnostics.report(inputs[-1][0] + 7 * SECOND, waiting=['imu']).status
    assert status.level == STALE
    assert status.message == (
        'The filter is 7 s behind /robot/imu, for lack of CPU. No data on /robot/mag for 7 s.'
    )


@pytest.mark.parametrize('kind', KINDS)
def test_silence_leaves_nobody_with_a_confident_estimate(kind):
    inputs = inputs_of(kind)
    pipeline, diagnostics = watch(kind, inputs)
    later = inputs[-1][0] + 10 * SECOND
    assert status_at(diagnostics, later)[0].level == STALE
    (forecast,) = diagnostics.forecasts(later)
    assert forecast.stamp == later
    assert np.trace(forecast.covariance) > 10 * np.trace(pipeline.last_estimate.covariance)


@pytest.mark.parametrize('kind', ['bearing', 'position'])
def test_noise_stated_too_low_is_warned_of(kind):
    inputs = inputs_of(kind, 8.0, noise=4.0)
    pipeline, diagnostics = watch(kind, inputs, bearing_std=0.01)
    status, _ = status_at(diagnostics, inputs[-1][0])
    assert status.level == WARN
    assert 'do not fit the stated noise' in status.message
    pipeline.reset()
    assert status_at(diagnostics, inputs[-1][0])[0].level == OK


def test_silence_is_noticed_after_the_clock_has_fallen():
    inputs = inputs_of('bearing')
    _, diagnostics = watch('bearing', inputs)
    assert status_at(diagnostics, inputs[-1][0])[0].level == OK
    assert status_at(diagnostics, SECOND)[0].level == OK
    status, values = status_at(diagnostics, 11 * SECOND)
    assert (status.level, values['bearing age (s)']) == (STALE, '10.000')
    assert len(diagnostics.forecasts(11 * SECOND)) == 1


def test_input_from_before_the_simulated_clock_began_is_not_old():
    inputs = inputs_of('bearing')
    _, diagnostics = watch('bearing', [(0, role, message) for _, role, message in inputs])
    assert diagnostics.forecasts(inputs[-1][0]) == []
    assert status_at(diagnostics, inputs[-1][0])[0].level == OK


def test_an_expired_target_leaves_no_uncertainty_on_show():
    inputs = inputs_of('position')
    _, diagnostics = watch('position', inputs, target_expiry=5.0)
    _, values = status_at(diagnostics, inputs[-1][0] + 10 * SECOND)
    assert not any(key.startswith('uncertainty') for key in values)


def test_rejections_are_listed_by_reason_and_warned_of_once():
    inputs = inputs_of('bearing')
    for _, _, message in inputs[::2]:
        message.azimuth = float('nan')
    pipeline, diagnostics = watch('bearing', inputs)
    status, values = status_at(diagnostics, inputs[-1][0])
    assert (status.level, values['rejected: invalid_bearing']) == (WARN, '30')
    assert sum('not finite' in text for text in pipeline.take_warnings()) == 1


def test_a_tag_that_falls_silent_among_others_grows_uncertain():
    inputs = inputs_of('tags', 5)
    end = inputs[-1][0]
    gone = [row for row in inputs[1:] if row[2].target == 'tag_2' and row[0] > end - 4 * SECOND]
    pipeline = pipeline_of('position')
    estimates = feed(pipeline, [row for row in inputs if not any(row is g for g in gone)])
    last = [estimate for estimate in estimates if estimate.target == 'tag_2'][-1]
    (forecast,) = pipeline.forecasts(end)
    assert (forecast.target, forecast.stamp) == ('tag_2', end)
    assert forecast.covariance[0, 0] > 10 * last.covariance[0, 0]


@pytest.mark.parametrize('kind', ['bearing', 'position'])
def test_tags_that_are_heard_once_say_nothing_about_the_noise(kind):
    inputs = inputs_of(kind, 3.0)
    for number, (*_, message) in enumerate(inputs):
        if hasattr(message, 'target'):
            message.target = f'tag{number}'
    _, diagnostics = watch(kind, inputs)
    status, _ = status_at(diagnostics, inputs[-1][0])
    assert (status.level, status.message) == (OK, 'Tracking.')
