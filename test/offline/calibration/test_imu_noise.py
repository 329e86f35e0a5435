"""The Allan variance against its definition, and the noise that it finds."""

import numpy as np
import pytest

from directional_filters.errors import InputError
from directional_filters.messages._kinds import make_pipeline
from directional_filters.offline import calibrate, load_parameters
from directional_filters.offline.calibration._allan import allan_variance, fit_noise
from directional_filters.offline.calibration._reading import Reader
from support.bags import run
from support.imu import simulate, still, swaying

KALIBR = """\
accelerometer_noise_density: 1.86e-03  # m/s^2/sqrt(Hz)
accelerometer_random_walk: 4.33e-04
gyroscope_noise_density: 1.87e-04
gyroscope_random_walk: 3e-5
rostopic: /imu0
update_rate: 200.0
"""


def log(path, imu):
    header = 'stamp,gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z'
    table = np.column_stack([imu.t + 1.7e9, imu.gyro, imu.acceleration])
    np.savetxt(path, table, '%.16g', ',', header=header, comments='')
    return path


def nested(name, text):
    return f'{name}:\n  T_i_b:\n  - [1.0, 0.0]\n' + ''.join(f'  {x}\n' for x in text.splitlines())


def test_the_allan_variance_is_half_the_squared_change_of_neighbouring_means(rng):
    samples = 9.8 + rng.standard_normal((60, 2)).cumsum(axis=0)
    for n in 1, 7, 30:
        means = np.array([samples[k : k + n].mean(axis=0) for k in range(61 - n)])
        expected = np.mean((means[n:] - means[:-n]) ** 2, axis=0) / 2
        assert allan_variance(samples, [n])[0] == pytest.approx(expected)


@pytest.mark.parametrize(('count', 'step'), [(801, 0.01), (20_000, 0.0025)])
def test_the_allan_deviation_is_that_of_allantools(count, step, rng):
    allantools = pytest.importorskip('allantools')
    noise, drift = rng.standard_normal((2, count, 3))
    samples = [0.0, -0.3, 9.8] + 0.02 * noise + 1e-3 * drift.cumsum(axis=0)
    found = fit_noise(samples, step)
    for axis, deviations in zip(samples.T, found.deviations.T):
        taus, expected, *_ = allantools.oadev(axis, 1 / step, 'freq', found.taus)
        assert found.taus == pytest.approx(taus)
        assert deviations == pytest.approx(expected, rel=1e-9)


def test_white_noise_and_walk_are_found_behind_a_low_pass_filter(rng):
    step, white, walk = 0.01, 2e-4, 3e-5
    noise = white / np.sqrt(step) * rng.standard_normal((200_001, 3))
    drift = walk * np.sqrt(step) * rng.standard_normal((200_000, 3)).cumsum(axis=0)
    found = fit_noise((noise[1:] + noise[:-1]) / 2 + drift, step)
    assert found.shows_walk
    assert found.density == pytest.approx(white, rel=0.04)
    assert found.walk == pytest.approx(walk, rel=0.15)


def test_a_short_rest_only_bounds_the_walk(rng):
    for _ in range(20):
        drift = 1e-6 * rng.standard_normal((2000, 3)).cumsum(axis=0)
        found = fit_noise(2e-3 * rng.standard_normal((2000, 3)) + drift, 0.01)
        assert not found.shows_walk
        assert found.walk > 1e-5


def test_the_rest_is_found_between_movements_and_the_bias_is_in_the_axes_of_the_messages(
    tmp_path, capsys
):
    imu = simulate(50, lambda t: swaying(t.clip(max=5) + (t - 45).clip(0)), bias=0.01, noise=3)
    output, page = tmp_path / 'imu.yaml', tmp_path / 'imu.html'
    call = log(tmp_path / 'log.csv', imu), '-p', 'imu_convention:=ned', '-o', output
    call += '-p', 'gyro_bias:=[0.1, 0, 0]'
    summary = run(capsys, 'calibrate', 'imu', *call, '--report', page, '--json').json
    found = load_parameters('orientation', output)
    assert (found.gyro_noise, found.acceleration_noise) == pytest.approx((6e-4, 0.012), rel=0.1)
    assert found.gyro_bias == pytest.approx([0.01, -0.007, 0.005], abs=4e-4)
    assert found.gyro_bias_walk == type(found)().gyro_bias_walk
    assert 37 < summary['figures']['rest'] < 40
    assert 'did not show the walk' in summary['remarks'][1]
    assert page.read_text(encoding='utf-8').count('<figure>') == 2


def test_the_bias_that_is_found_leaves_no_turn_in_the_axes_of_the_body(tmp_path):
    path, ned = (
        log(tmp_path / 'log.csv', simulate(10, still, bias=0.02)),
        {'imu_convention': 'ned'},
    )
    found = calibrate('imu', path, parameters=ned).parameters
    items, _ = Reader().read(path, make_pipeline('orientation', found), ['imu'])
    assert np.mean([item.gyro for item in items], axis=0) == pytest.approx([0, 0, 0], abs=1e-5)


@pytest.mark.parametrize(
    ('motion', 'scale', 'cause'), [(swaying, 1, 'never at rest'), (still, 0.1, 'unit')]
)
def test_what_is_no_rest_is_refused(motion, scale, cause, tmp_path):
    imu = simulate(15, motion, rate=20)
    with pytest.raises(InputError, match=cause):
        calibrate('imu', log(tmp_path / 'log.csv', imu.but(acceleration=scale * imu.acceleration)))


def test_a_gyro_that_is_held_at_zero_gives_no_noise(tmp_path):
    imu = simulate(15, still, rate=20)
    result = calibrate('imu', log(tmp_path / 'log.csv', imu.but(gyro=0 * imu.gyro)))
    assert not {'gyro_noise', 'gyro_bias_walk'} & set(result.values)
    assert 'gyro shows no white noise' in result.remarks[0]


@pytest.mark.parametrize(
    'text',
    [
        KALIBR,
        '%YAML:1.0 # for OpenCV\n\n' + nested('imu0', KALIBR),
        nested('imu1', KALIBR.replace('1.8', '2.8').replace('/imu0', '/b')) + nested('a', KALIBR),
    ],
)
def test_kalibrs_densities_carry_over(text, tmp_path):
    (tmp_path / 'imu.yaml').write_text(text)
    values = calibrate('imu', tmp_path / 'imu.yaml', topics={'imu': '/imu0'}).values
    assert values == {'gyro_noise': 1.87e-4, 'gyro_bias_walk': 3e-5, 'acceleration_noise': 1.86e-3}


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        ('camera_model: pinhole', "not Kalibr's"),
        (KALIBR.replace('3e-5', '-1'), 'gyroscope_random_walk is'),
        (KALIBR.replace('3e-5', 'small'), 'gyroscope_random_walk is'),
        (KALIBR.replace('gyroscope_noise', 'noise'), 'gyroscope_noise_density is missing'),
        (nested('imu0', KALIBR) + nested('imu1', KALIBR), '--topic imu:='),
    ],
)
def test_a_faulty_kalibr_file_is_refused_with_the_cause(text, cause, tmp_path):
    (tmp_path / 'imu.yaml').write_text(text)
    with pytest.raises(InputError, match=cause):
        calibrate('imu', tmp_path / 'imu.yaml')
