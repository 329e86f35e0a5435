"""`inspect`, and then the command that it prints, gives the clean result from any log."""

import bz2
import gzip
import lzma
import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.errors import InputError
from directional_filters.offline import inspect, replay
from directional_filters.offline._recordings._open import open_recording
from support.bags import run
from support.logs import FLIP, RATE, G, distance_from_clean, follow_inspect, motion, save, table
from support.pipelines import xyz

M = motion()
COUNT = np.arange(len(M.t))
DEG = np.degrees(M.gyro)
EPOCH_NS = 1_700_000_000 * 10**9 + M.ms * 10**6
SEC_NSEC = np.column_stack(divmod(EPOCH_NS, 10**9))
NINE = np.zeros((len(M.t), 9))
SHAKE = 0.01 * np.sin(np.outer(M.t, [20, 25, 30]))
EARLIER = Rotation.from_rotvec(M.gyro * 0.005)
DATES = [f'2024-1-15 12:0:{ms // 1000}:{ms % 1000:03}' for ms in M.ms]


def axes(*patterns, of='xyz'):
    return ','.join(pattern.format(axis) for pattern in patterns for axis in of)


def upper(*patterns):
    return axes(*patterns, of='XYZ')


def indexed(*patterns):
    return axes(*patterns, of='012')


def sensor_logger(values):
    return table('time,seconds_elapsed,z,y,x', EPOCH_NS, M.t, values[:, ::-1])


def phyphox(unit, values, t=M.t):
    return table('"Time (s)",' + upper(f'"{{}} ({unit})"'), t, values)


def plotjuggler():
    """Each topic has rows of its own, received late; the odometry has another north."""
    imu = axes('/imu/data/angular_velocity/{}', '/imu/data/linear_acceleration/{}')
    mag = axes('/imu/mag/magnetic_field/{}')
    odometry = axes('/odom/pose/pose/orientation/{}', of='wxyz')
    header = f'__time,{imu},/imu/data/header/stamp,/imu/mag/header/stamp,{mag},{odometry}'
    late = M.t + 0.004 + 0.003 * np.sin(40 * M.t)
    first = table('', late, M.gyro, M.accel, M.t, *[''] * 8).splitlines()
    second = table('', late + 0.001, *[''] * 7, M.t, M.mag, M.ned).splitlines()
    return '\n'.join([header, *(line for pair in zip(first, second) for line in pair)]) + '\n'


CLEAN = table('stamp,' + axes('gyro_{}', 'accel_{}', 'mag_{}'), M.t, M.gyro, M.accel, M.mag)
XSENS = 'PacketCounter,SampleTimeFine,' + upper('Acc_{}', 'Gyr_{}')
WITH_HEADING = {
    'W, X, Y, Z': table('Time (s),W,X,Y,Z', M.t, M.wxyz),
    'x, y, z, w': table('t,x,y,z,w', M.t, M.xyzw),
    'phyphox': {
        'Accelerometer.csv': phyphox('m/s^2', M.accel),
        'Linear Accelerometer.csv': phyphox('m/s^2', SHAKE),
        'Gyroscope.csv': phyphox('rad/s', M.gyro),
        'Magnetometer.csv': phyphox('\u00b5T', M.mag * 1e6),
        'Location.csv': table('Time (s),Latitude,Longitude', M.t, 50.1, 8.2),
        'notes.txt': 'A walk.\n',
    },
    'ros2 topic echo': table('', SEC_NSEC, 'imu', M.xyzw, NINE, M.gyro, NINE, M.accel, NINE),
    'private names': table(
        'secs,nsecs,' + axes('{}o', of='xyzw') + ',' + axes('{}av', '{}la'),
        *(SEC_NSEC, M.xyzw, M.gyro, M.accel),
    ),
    'no header': table('', M.ms + 5000, 21.5, M.accel / G, DEG, M.mag * 1e6, delimiter=' '),
    'no header, scalar first': table('', M.t, M.wxyz, M.gyro, M.accel),
    'PlotJuggler': plotjuggler(),
    'PX4 attitude': table('timestamp,' + axes('q[{}]', of='0123'), 10**8 + M.ms * 1000, M.ned),
    'PX4 folder': {
        'log_sensor_combined_0.csv': table(
            'timestamp,' + indexed('gyro_rad[{}]', 'accelerometer_m_s2[{}]') + ',gyro_integral_dt',
            *(10**8 + M.ms * 1000, M.gyro * FLIP, M.accel * FLIP, 20000),
        ),
        'log_vehicle_magnetometer_0.csv': table(
            'timestamp,timestamp_sample,' + indexed('magnetometer_ga[{}]'),
            *(10**8 + M.ms * 1000 + 9000, 10**8 + M.ms * 1000, M.mag * FLIP * 1e4),
        ),
        'log_vehicle_local_position_0.csv': table(
            'timestamp,timestamp_sample,x,y,z', M.ms, M.ms, SHAKE
        ),
    },
    'WitMotion': table(
        'time,DeviceName,ChipTime(),'
        + upper('Acc{}(g)', 'As{}(\u00b0/s)', 'Angle{}(\u00b0)', 'H{}(uT)'),
        *(
            DATES,
            'WT901',
            [f'2000-0-0 0:0:0:{k}' for k in COUNT],
            M.accel / G,
            DEG,
            DEG,
            M.mag * 1e6,
        ),
        delimiter='\t',
    ),
    'two rows of headings': table(
        ',W,X,Y,Z,X,Y,Z,X,Y,Z,X,Y,Z,',
        *(M.t, M.wxyz, M.accel, M.gyro, M.mag * 2e4),
        delimiter=';',
        title='Time (s);Vicon Orientation;;;;IMU Acceleration;;;Gyroscope;;;Magnetometer;;;\n',
    ),
    'Xsens DOT': table(
        'PacketCounter,SampleTimeFine,Quat_W,' + upper('Quat_{}', 'FreeAcc_{}'),
        *(COUNT, 10**8 + M.ms * 1000, M.wxyz, SHAKE),
        title='sep=,\nDeviceTag:,A\nOutputRate:,50Hz\n\n',
    ),
    'z down': table(CLEAN.split()[0], M.t, M.gyro * FLIP, M.accel * FLIP, M.mag * FLIP),
    'gzip': gzip.compress(CLEAN.encode()),
}
TILT_ONLY = {
    'Sensor Logger': {
        'Accelerometer.csv': sensor_logger(SHAKE),
        'Gravity.csv': sensor_logger(M.accel - SHAKE),
        'Gyroscope.csv': sensor_logger(M.gyro),
        'GyroscopeUncalibrated.csv': sensor_logger(M.gyro + 0.3),
        'Metadata.csv': 'version,platform,standardisation\n3,ios,true\n',
    },
    'Sensor Logger on iOS': {
        'Accelerometer.csv': sensor_logger(-SHAKE),
        'Gravity.csv': sensor_logger(SHAKE - M.accel),
        'Gyroscope.csv': sensor_logger(M.gyro),
        'Metadata.csv': 'version,platform,standardisation\n3,ios,false\n',
    },
    'sensors at their own times': {
        'Accelerometer.csv': phyphox('m/s^2', EARLIER.apply(M.accel), M.t - 0.005),
        'Gyroscope.csv': phyphox('rad/s', M.gyro),
    },
    'Sensor Logger on Android': {
        'Accelerometer.csv': sensor_logger(SHAKE),
        'Gyroscope.csv': sensor_logger(M.gyro),
        'TotalAcceleration.csv': sensor_logger(M.accel),
    },
    'a time known by its unit': table(
        'Latenz (ms),Zeit (s),' + axes('g{}', 'a{}'), COUNT % 2, M.t, M.gyro, M.accel
    ),
    'capitals': table('TIME,' + upper('ACC{}(G)', 'AS{}(\u00b0/S)'), M.t, M.accel / G, DEG),
    'units alone': table('t,' + upper('{} (rad/s)', '{} (g)'), M.t, M.gyro, M.accel / G),
    'Xsens MT, counted': table(
        XSENS,
        *((COUNT + 65500) % 65536, '', M.accel, M.gyro),
        delimiter='\t',
        title='// Update Rate: 50.0Hz\n',
    ),
    'Xsens MT, timed': table(XSENS, COUNT, 7000 + M.ms * 10, M.accel, M.gyro),
    'Xsens DOT, wrapping': table(XSENS, COUNT, (M.ms * 1000 - 10**6) % 2**32, M.accel, DEG),
    'phone with Euler angles': table(
        'timestamp,'
        + axes(
            'icm4x6xx Accelerometer.{}',
            'orientation.{}',
            'gyroscope_chip.{}',
            'linear_Acceleration.{}',
        ),
        *(EPOCH_NS // 10**6, M.accel, DEG, M.gyro, SHAKE),
        title='@ Logger\n@ Sampling Rate:20ms\n\n',
    ),
    'rostopic echo, since boot': table(
        '%time,field.header.stamp,'
        + axes('field.angular_velocity.{}', 'field.linear_acceleration.{}'),
        *(EPOCH_NS, 10**12 + M.ms * 10**6, M.gyro, M.accel),
    ),
    'microseconds unstated': table('time,' + axes('g{}', 'a{}'), M.ms * 1000, M.gyro, M.accel),
    'nanoseconds unstated': table(
        'time,' + axes('g{}', 'a{}'), 10**12 + M.ms * 10**6, M.gyro, M.accel
    ),
    'a private gyro': table('t,' + axes('a{}') + ',p,q,r', M.t, M.accel, DEG),
    'Physics Toolbox': table(
        'time,' + axes('gF{}', 'a{}', 'w{}'), M.t, M.accel / G, SHAKE, M.gyro
    ),
    'Core Motion': table(
        't,' + axes('gravity.{}', 'rotationRate.{}', 'userAcceleration.{}'),
        M.t,
        SHAKE - M.accel,
        M.gyro,
        -SHAKE,
    ),
    'files named for their sensors': {
        'acc.txt': table('time (-07:00),x-axis,y-axis,z-axis', DATES, M.accel),
        'gyro.txt': table('time (-07:00),x,y,z', DATES, M.gyro),
    },
}


@pytest.mark.parametrize('form', [*WITH_HEADING, *TILT_ONLY])
def test_the_printed_command_gives_the_clean_result(form, tmp_path, capsys):
    (folder := tmp_path / 'run').mkdir()
    _, rows = follow_inspect(capsys, save(folder, (WITH_HEADING | TILT_ONLY)[form]))
    assert distance_from_clean(rows, form in WITH_HEADING) < 0.01


def read(path, *options):
    with open_recording(path, *options) as log:
        return [message for *_, message in log.messages(log.topics)], log


def test_a_kraken_angle_runs_clockwise(tmp_path, capsys):
    row = (EPOCH_NS // 10**6, 210, 5, -40, 433000000, 'UCA', 400, 'ROOF', 0, 0, 0, 0, 'GPS')
    _, rows = follow_inspect(capsys, save(tmp_path, table('', *row, delimiter=', ')))
    assert np.degrees(float(rows[-1]['azimuth'])) == pytest.approx(150)


@pytest.mark.parametrize('heading', ['azimuth_stdev', 'sigma_az', 'Azimuth SD (deg)'])
def test_a_deviation_has_its_angles_unit(heading, tmp_path):
    (message,), _ = read(save(tmp_path, f't,azimuth [deg],{heading}\n0.5,20,2\n'))
    assert message.azimuth_std == pytest.approx(np.radians(2))


def test_a_strength_goes_with_its_bearing_in_the_files_order(tmp_path):
    messages, log = read(save(tmp_path, 't,azimuth,strength\n0.5,2,0.9\n0.5,1,0.4\n'))
    assert [(it.azimuth, it.strength) for it in messages] == [(2, 0.9), (1, 0.4)]
    assert not log.warnings


@pytest.mark.parametrize('pack', [gzip, bz2, lzma])
def test_a_compressed_log_is_read_as_far_as_it_is_intact(pack, tmp_path):
    packed = pack.compress(CLEAN.encode())
    assert len(read(save(tmp_path, packed))[0]) == 2 * len(M.t)
    if pack is not bz2:  # Its one block is whole or lost.
        messages, log = read(save(tmp_path, packed[: len(packed) // 2]))
        assert 20 < len(messages) < 2 * len(M.t)
        assert 'cut short' in log.warnings[0]


COUNTS = table('clock,junk,p,q,r,f1,f2,f3', M.ms, 'x', DEG * 131, M.accel / G)


@pytest.mark.parametrize(
    ('columns', 'rate'),
    [
        ('stamp[ms],-,gyro[0.00763359 deg/s],accel[g]', None),
        ('accel[g]=f1, time (ms)=clock, gyro[7.63359 mdps]:=3', None),
        ('gx[0.00763359 dps]=p,gy[0.00763359 dps],gz[0.00763359 dps],accel[g]', RATE),
    ],
)
def test_columns_and_rate_describe_any_log(columns, rate, tmp_path):
    messages, _ = read(save(tmp_path, COUNTS), columns, rate)
    np.testing.assert_allclose([xyz(it.angular_velocity) for it in messages], M.gyro, atol=1e-5)
    np.testing.assert_allclose([xyz(it.linear_acceleration) for it in messages], M.accel)
    assert [it.header.stamp.sec * 1000 + it.header.stamp.nanosec / 1e6 for it in messages] == [
        *M.ms
    ]


def test_every_command_takes_columns_and_rate(tmp_path, capsys):
    log = save(tmp_path, table('', M.gyro, M.accel))
    found = re.search(r"--columns '(.*)'; add --rate HZ", run(capsys, 'inspect', log).refusal)
    options = '--columns', found[1], '--rate', RATE
    assert distance_from_clean(follow_inspect(capsys, log, *options)[1], False) < 0.01
    for command in (['tune', 'orientation'], ['calibrate', 'imu']):
        words = [*command, log, '-o', tmp_path / 'a.yaml', '--force']
        assert '--columns' in run(capsys, *words).refusal
        assert '--columns' not in run(capsys, *words, '--columns', 'gyro,accel', '--rate', 1e4).err


def test_a_named_group_follows_its_axes_in_any_order(tmp_path):
    (message,), _ = read(
        save(tmp_path, 't,zr,yr,xr (deg/s)\n0.5,3,2,1\n'), 'gx=4,gy[dps]=3,gz[dps]=2'
    )
    (other,), _ = read(save(tmp_path, 't,zr,yr,xr\n0.5,3,2,1\n'), 'gyro[deg/s]=xr')
    for found in (message, other):
        np.testing.assert_allclose(xyz(found.angular_velocity), np.radians([1, 2, 3]))


def test_a_level_robots_gyro_is_found_by_its_quaternion(tmp_path):
    rate = np.outer(np.cos(3 * M.t), [0, 0, 3])
    turns = Rotation.from_rotvec(np.outer(np.sin(3 * M.t), [0, 0, 1]))
    log = save(tmp_path, table('', M.t, turns.as_quat(), np.degrees(rate), STILL))
    assert 'gyro[deg/s]=6,accel[m/s^2]=9,quaternion=2' in inspect(log)['replays'][0]['command']


def test_a_counter_shows_the_samples_that_were_lost(tmp_path):
    kept = np.delete(COUNT, [30, 31])
    messages, _ = read(save(tmp_path, table('counter,gx,gy,gz', kept, M.gyro[kept])), None, 1)
    assert [it.header.stamp.sec for it in messages] == [*kept]


STILL = np.tile([0, 0, G], (len(M.t), 1)) + SHAKE
IMU = 'time,' + axes('g{}', 'a{}')
REFUSED = {
    'no motion to tell by': (table('', M.t, SHAKE, STILL), None, '--columns'),
    'ticks of no usual unit': (table(IMU, M.ms * 10, M.gyro, M.accel), None, '--rate HZ'),
    'a counter for a time': (table(IMU, COUNT, M.gyro, M.accel), None, r'\[UNIT\].*--rate HZ'),
    'no time': (table(IMU[5:], M.gyro, M.accel), None, '--rate HZ'),
    'two runs': ({'a.csv': CLEAN, 'b.csv': CLEAN}, None, 'a and b hold the same sensors'),
    'sensors in turn': (
        't,sensor,x,y,z\n0,accel,0,0,1\n0,gyro,0,0,0\n',
        None,
        'a file of its own',
    ),
    'a misspelt name': (COUNTS, 'stamp,-,gyor', "'gyor' in --columns is not known"),
    'a wrong heading': (COUNTS, 'gyro=rate', "no column for 'gyro=rate'.*clock, junk"),
    'too many names': (COUNTS, 'stamp,gyro,accel,mag', "no column for 'mag'"),
    'a wrong unit': (COUNTS, 'stamp[ms],-,gyro[g]', 'rad/s or deg/s'),
}


@pytest.mark.parametrize('case', REFUSED)
def test_what_a_file_cannot_show_is_asked_for(case, tmp_path):
    files, columns, advice = REFUSED[case]
    with pytest.raises(InputError, match=advice):
        inspect(save(tmp_path, files), columns=columns)


@pytest.mark.parametrize(
    ('name', 'text', 'advice'),
    [
        ('log.csv', table('t,x,y,z', M.t, STILL), 'not of unit length'),
        ('log.csv', table('t,azimuth', M.ms, 0.5), r'stamp\[ms\]=t'),
        ('Gyroscope.csv', phyphox('rad/s', M.gyro), 'name the folder'),
    ],
    ids=['a bare vector', 'slow or in milliseconds', 'half of a folder'],
)
def test_no_command_is_printed_that_may_well_be_wrong(name, text, advice, tmp_path):
    facts = inspect(save(tmp_path, {name: text, 'Accelerometer.csv': 'x'}) / name)
    assert [plan['command'] for plan in facts['replays']] == [None]
    assert re.search(advice, ' '.join(facts['warnings']))


@pytest.mark.parametrize('unit', ['rad/s', 'deg/s', 'm/s^2', 'g', 'uT', 'deg'])
@pytest.mark.parametrize('stem', ['', 'vector_'])
def test_a_sensors_unit_is_never_a_direction(stem, unit, tmp_path):
    log = save(tmp_path, table('t,' + axes(f'{stem}{{}} ({unit})'), M.t, M.accel / G))
    with pytest.raises(InputError):
        replay('bearing', log)


def test_an_imu_that_its_own_attitude_shows_upside_down_stays_so(tmp_path):
    over = M.xyzw[:, [3, 2, 1, 0]] * [1, 1, -1, -1]
    log = save(tmp_path, table(IMU + ',qx,qy,qz,qw', M.t, M.gyro * FLIP, M.accel * FLIP, over))
    assert 'imu_convention' not in inspect(log)['replays'][0]['command']


@pytest.mark.parametrize('working', [0.0, 0.1])
@pytest.mark.parametrize('frame', [(), ('imu_link',)])
def test_a_stuck_accelerometer_does_not_show_which_way_z_points(working, frame, tmp_path):
    accel = M.accel.copy()
    accel[round(working * len(accel)) :] = 0.0, 0.0, -4 * G
    log = save(tmp_path, table(IMU + ',frame_id' * len(frame), M.t, M.gyro, accel, *frame))
    assert 'imu_convention' not in str(inspect(log))


@pytest.mark.parametrize('working', [0.3, None])
def test_z_points_down_before_the_accelerometer_sticks_and_without_noise(working, tmp_path):
    gyro, accel = M.gyro * FLIP, M.accel * FLIP
    if working:
        accel[round(working * len(accel)) :] = 0.0, 0.0, 4 * G
    else:
        gyro[:], accel[:] = 0.0, (0.0, 0.0, -G)
    (plan,) = inspect(save(tmp_path, table(IMU, M.t, gyro, accel)))['replays']
    assert 'imu_convention:=ned' in plan['command']


def test_a_named_frame_whose_z_points_down_gets_a_hint_and_no_more(tmp_path):
    log = save(tmp_path, table(IMU + ',frame_id', M.t, M.gyro * FLIP, M.accel * FLIP, 'imu_link'))
    (plan,) = inspect(log)['replays']
    assert 'imu_convention' in plan['notes'][0]
    assert 'imu_convention' not in plan['command']
