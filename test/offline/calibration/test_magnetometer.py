"""Hard and soft iron that were put into simulated readings come out again."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.errors import InputError
from directional_filters.estimators import Pose
from directional_filters.messages._fields import write_vector
from directional_filters.messages._scenes import transforms_message
from directional_filters.offline import calibrate, load_parameters
from directional_filters.offline._recordings._types import new
from support.bags import records_of, run, write_bag
from support.imu import EARTH, simulate, still, swaying
from support.pipelines import pipeline_of, xyz

HARD = np.array([30.0, -25.0, 28.0])
SOFT = np.array([[1.12, 0.06, -0.04], [0.06, 0.9, 0.05], [-0.04, 0.05, 1.0]])
LEVEL = Rotation.identity()


def tumbling(t):
    return np.column_stack([0.9 * t, 1.3 * np.sin(0.5 * t), 0.4 * t])


def circling(t):
    return np.outer(t, [0.0, 0.0, 0.4])


def log(path, imu, field, gyro=True):
    sensors = {'gyro': imu.gyro, 'accel': imu.acceleration} if gyro else {}
    sensors['mag'] = field
    header = ','.join(['stamp', *(f'{name}_{axis}' for name in sensors for axis in 'xyz')])
    table = np.column_stack([imu.t + 1.7e9, *sensors.values()])
    np.savetxt(path, table, '%.16g', ',', header=header, comments='')
    return path


def corrected(parameters, field):
    return (field - parameters.hard_iron) @ np.reshape(parameters.soft_iron, (3, 3)).T


def worst_angle(found, true):
    cosines = (
        np.sum(found * true, 1) / np.linalg.norm(found, axis=1) / np.linalg.norm(true, axis=1)
    )
    return np.degrees(np.arccos(min(cosines.min(), 1.0)))


@pytest.mark.parametrize(('gyro', 'unit'), [(True, 1e-6), (False, 1e3)])
def test_a_tumbling_sensor_shows_all_its_iron_despite_spikes(gyro, unit, tmp_path, rng):
    imu = simulate(30, tumbling, rate=20, bias=0.03)
    field = imu.field @ SOFT.T + HARD
    field[rng.random(len(field)) < 0.03] += 300 * rng.standard_normal(3)
    result = calibrate('magnetometer', log(tmp_path / 'log.csv', imu, unit * field, gyro))
    clean = imu.in_body(EARTH)
    assert worst_angle(corrected(result.parameters, unit * (clean @ SOFT.T + HARD)), clean) < 0.7
    assert result.values['hard_iron'] == pytest.approx(unit * HARD, abs=0.3 * unit)
    assert [('no gyro' in remark) for remark in result.remarks] == [True] * (not gyro)


def test_circles_give_the_heading_and_name_the_axis_that_they_do_not_show(tmp_path):
    imu = simulate(40, circling, LEVEL, rate=20, bias=0.02)
    result = calibrate('magnetometer', log(tmp_path / 'log.csv', imu, imu.field @ SOFT.T + HARD))
    field = corrected(result.parameters, imu.in_body(EARTH) @ SOFT.T + HARD)
    east, north, _ = imu.truth.apply(field).T
    assert np.degrees(np.abs(np.arctan2(east, north))).max() < 1
    assert abs(result.values['hard_iron'][2]) < 2
    (remark,) = result.remarks
    assert 'one axis only, z' in remark


def test_swapped_axes_are_found_and_named(tmp_path):
    imu = simulate(20, tumbling, rate=20)
    distortion = SOFT @ [[0, 1, 0], [1, 0, 0], [0, 0, -1]]
    path = log(tmp_path / 'log.csv', imu, imu.field @ distortion.T + HARD)
    result, clean = calibrate('magnetometer', path), imu.in_body(EARTH)
    assert worst_angle(corrected(result.parameters, clean @ distortion.T + HARD), clean) < 1
    assert 'into y, x, -z' in result.remarks[0]


def test_the_fit_is_in_the_axes_of_the_messages_whatever_the_mount_and_the_start(tmp_path):
    mount = Rotation.from_euler('xyz', [0.4, -1.0, 2.0])
    records = records_of('orientation', 20)[::3]
    fields = [message for _, topic, _, message in records if topic == '/mag']
    (body,) = {message.header.frame_id for message in fields}
    clean = np.array([xyz(message.magnetic_field) for message in fields])
    for message, field in zip(fields, mount.inv().apply(clean) @ SOFT.T + 1e-6 * HARD):
        message.header.frame_id = 'compass'
        write_vector(message.magnetic_field, field)
    pose = Pose(orientation=tuple(np.roll(mount.as_quat(), 1)))
    static = transforms_message({'compass': pose}, body, records[0][0], new)
    records.insert(0, [records[0][0], '/tf_static', 'tf2_msgs/msg/TFMessage', static])
    start = {'hard_iron': [1e-5, 0, -1e-5], 'soft_iron': [1, 0.1, 0, 0, 1, 0, 0, 0, 1.1]}
    start['magnetic_axes'] = '-x,y,z'
    result = calibrate('magnetometer', write_bag(tmp_path / 'bag', records), parameters=start)

    pipeline = pipeline_of('orientation', **result.parameters.as_values())
    fed = [record for record in records if record[1] != '/truth']
    items = [item for at, topic, _, m in fed for item in pipeline.convert(topic[1:], m, at)]
    found = np.array([item.field for item in items + pipeline.flush() if hasattr(item, 'field')])
    assert worst_angle(found[-100:], clean[-100:]) < 1.5


@pytest.mark.parametrize('gyro', [True, False])
def test_a_sensor_that_does_not_turn_is_refused(gyro, tmp_path):
    imu = simulate(10, still, rate=20, bias=0.03)
    with pytest.raises(InputError, match='full circles'):
        calibrate('magnetometer', log(tmp_path / 'log.csv', imu, imu.field + HARD, gyro))


def test_a_small_motion_is_called_poor(tmp_path):
    imu = simulate(20, lambda t: 0.25 * swaying(t), rate=20)
    result = calibrate('magnetometer', log(tmp_path / 'log.csv', imu, imu.field @ SOFT.T + HARD))
    assert 'did not show enough directions' in result.remarks[0]
    miss = np.linalg.norm(result.values['hard_iron'] - HARD) / np.linalg.norm(EARTH)
    assert miss < 2 * result.figures['hard_iron_std']


def test_the_command_writes_a_file_that_replay_takes_and_a_report(tmp_path, capsys):
    imu = simulate(15, tumbling, rate=20)
    path, output, page = (tmp_path / name for name in ('log.csv', 'mag.yaml', 'mag.html'))
    log(path, imu, imu.field @ SOFT.T + HARD)
    call = 'calibrate', 'magnetometer', path, '-p', 'timeout:=7', '-o', output
    assert 'hard_iron' in run(capsys, *call, '--report', page).out
    written = load_parameters('orientation', output)
    assert (written.timeout, written.hard_iron) == (7, pytest.approx(HARD, abs=0.5))
    assert page.read_text(encoding='utf-8').count('<figure>') == 4
    assert '--force' in run(capsys, *call).refusal
    assert run(capsys, 'replay', 'orientation', path, '--params', output).status == 0


def test_a_soft_iron_that_flattens_the_field_is_refused():
    with pytest.raises(InputError, match='soft_iron'):
        pipeline_of('orientation', soft_iron=[1, 0, 0, 0, 1, 0, 1, 1, 0])
