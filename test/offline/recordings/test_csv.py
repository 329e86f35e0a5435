"""A log gives the clean result however it was saved, or a message that names the doubt."""

import math
import re

import numpy as np
import pytest

from directional_filters.errors import InputError
from directional_filters.offline import replay
from directional_filters.offline._recordings._open import open_recording
from support.bags import records_of, write_bag
from support.pipelines import xyz

ROWS = [(12.5 + k / 4, 'Caf\u00e9', -20.5 + k, 5.25) for k in range(10)]
HEADER = 'time [s],tag,azimuth [deg],elevation [deg]\n'
CLEAN = HEADER + ''.join(','.join(map(str, row)) + '\n' for row in ROWS)
GERMAN = CLEAN.replace(',', ';').replace('.', ',')
BODY = CLEAN.removeprefix(HEADER)

FORMS = {
    'clean': CLEAN,
    'CRLF': CLEAN.replace('\n', '\r\n'),
    'CR': CLEAN.replace('\n', '\r'),
    'no last newline': CLEAN.rstrip(),
    'semicolons': CLEAN.replace(',', ';'),
    'decimal commas': GERMAN,
    'quoted decimal commas': re.sub(r'(-?\d+)\.(\d+)', r'"\1,\2"', CLEAN),
    'tabs': CLEAN.replace(',', '\t'),
    'spaces': CLEAN.replace(',', '  '),
    'padded': CLEAN.replace(',', ' , '),
    'capitals': HEADER.upper() + BODY,
    'empty rows': '\n' + CLEAN.replace('\n', '\n,,,\n\n'),
    'title': 'Bearings of run 3, azimuth and elevation\n\n' + CLEAN,
    'separator line': 'sep=;\n' + GERMAN,
    'comment header': '# ' + CLEAN + '# end\n',
    'header repeated': CLEAN.replace('\n13.5,', f'\n{HEADER}13.5,'),
    'units below': 'time,tag,azimuth,elevation\ns,,deg,deg\n' + BODY,
    'units twice': HEADER + 's,,-,-\n' + BODY,
    'units twice, spelt anew': 'time_s,tag,Azimuth (deg),el_deg\nsec,,degrees,deg\n' + BODY,
    'longer names': 'elapsed_time,tag,azimuth angle [deg],aoa_elevation [deg]\n' + BODY,
    'a second time': 'elapsed,' + CLEAN.replace('\n', '\n0,').removesuffix('0,'),
    'full-width digits': CLEAN.replace('12.5', '\uff11\uff12\uff0e\uff15'),
    'other spellings': 'Timestamp (sec),Tag ID,az_deg,Elev. (\u00b0)\n' + BODY,
    'more columns': ''.join(f'x{k},{line},\n' for k, line in enumerate(CLEAN.splitlines())),
    'minus signs': CLEAN.replace('-', '\u2212'),
    'all at once': ('Lauf 3;;;\n;;;\n' + GERMAN).replace('\n', '\r\n').replace('azi', 'AZI'),
}
ENCODINGS = ['utf-8-sig', 'utf-16', 'utf-16-le', 'utf-16-be', 'utf-32', 'cp1252']


def read(tmp_path, text, encoding='utf-8'):
    path = tmp_path / 'log.csv'
    path.write_bytes(text.encode(encoding))
    with open_recording(path) as log:
        return [message for *_, message in log.messages(log.topics)], log


def stamp_of(message):
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


@pytest.mark.parametrize(
    ('form', 'encoding'),
    [(form, 'utf-8') for form in FORMS] + [('all at once', name) for name in ENCODINGS],
)
def test_every_way_to_save_a_log_gives_the_same_messages(form, encoding, tmp_path):
    messages, log = read(tmp_path, FORMS[form], encoding)
    assert [(stamp_of(m), m.target) for m in messages] == [(t * 1e9, tag) for t, tag, *_ in ROWS]
    angles = [(message.azimuth, message.elevation) for message in messages]
    np.testing.assert_allclose(angles, np.radians([row[2:] for row in ROWS]), rtol=1e-15)
    assert not log.losses
    assert bool(log.warnings) == (encoding == 'cp1252')


@pytest.mark.parametrize(
    ('heading', 'cell', 'stamp'),
    [
        ('stamp', '1700000000.123456789', 1700000000123456789),
        ('%time', '1700000000123456789', 1700000000123456789),
        ('timestamp', '1700000000123', 1700000000123000000),
        ('time_us', '1500', 1500000),
        ('millis', '1500', 1500000000),
        ('time', '2023-11-14T23:13:20.5+01:00', 1700000000500000000),
        ('time', '14.11.2023 22:13:20.5', 1700000000500000000),
        ('sec,nanosec', '7,5', 7000000005),
    ],
)
def test_times_are_read_to_the_nanosecond(heading, cell, stamp, tmp_path):
    (message,), _ = read(tmp_path, f'{heading},azimuth\n{cell},0.5\n')
    assert stamp_of(message) == stamp
    assert math.isnan(message.elevation)


GYRO_LOG = 'time,gx,gy,gz\n' + ''.join(f'{5000 + 10 * k},0.1,0,0\n' for k in range(20))
DOUBTS = {
    'empty': ('', 'empty'),
    'no header': (BODY, 'no known header'),
    'no rows': (HEADER, 'no measurements'),
    'no time': ('azimuth,elevation\n1,2\n', 'no time column'),
    'an axis missing': ('t,gyro_x,gyro_y\n0,1,2\n', 'no column gyro_z'),
    'twice': ('t,azimuth,Azimuth\n0,1,2\n', 'both mean azimuth'),
    'unknown unit': ('t,azimuth [gon]\n0,1\n', 'rad or deg'),
    'one unit of two': ('t,azimuth [deg],elevation\n0,1,2\n', 'State it in both'),
    'both marks': ('t;azimuth\n0.5;1,25\n', 'decimal point .* decimal comma'),
    'thousands or not': ('t,azimuth\n0.5,"1,250"\n', 'decimals or thousands'),
    'bare decimal commas': (HEADER + BODY.replace('.', ','), 'need semicolons'),
    'day or month': ('t,azimuth\n01/02/2024 10:00:00,1\n', 'day or the month first'),
    'stray quote': (CLEAN.replace('13.0,', '13.0,"'), 'quote on line 4'),
    'milliseconds unstated': (GYRO_LOG, r'no unit.*\[ms\]'),
    'time rounded away': ('t,azimuth\n' + '1.7E+09,1\n' * 30, 'same time'),
    'a workbook': ('PK\3\4\0\1\2', 'not text'),
}


@pytest.mark.parametrize('doubt', DOUBTS)
def test_a_doubt_is_named(doubt, tmp_path):
    text, cause = DOUBTS[doubt]
    with pytest.raises(InputError, match=f'log.csv.*{cause}'):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ('text', 'cause'),
    [
        (CLEAN.replace('13.0,Caf\u00e9,-18.5,5.25', '#REF!,a,1'), "'#REF!'"),
        (CLEAN.replace('-18.5', 'oops'), "line 4 has 'oops'"),
        (CLEAN[:-9], 'line 11 is cut short'),
    ],
)
def test_an_unreadable_row_is_skipped_and_counted(text, cause, tmp_path):
    messages, log = read(tmp_path, text)
    assert (len(messages), log.losses) == (9, {'unreadable_row': 1})
    assert cause in log.warnings[0]


@pytest.mark.parametrize('parameters', [{}, {'gyro_unit': 'deg/s', 'acceleration_unit': 'g'}])
def test_an_imu_log_in_its_own_units_replays_as_its_bag(parameters, tmp_path):
    records = records_of('orientation', 1.0)
    imu, mag = ([m for _, topic, _, m in records if topic == name] for name in ('/imu', '/mag'))
    units = {'Gyro': 'deg/s', 'Acc': 'g', 'Mag': '\u00b5T'}
    lines = [['t [ns]', *(f'{name} {axis} ({units[name]})' for name in units for axis in 'XYZ')]]
    for sample, field in zip(imu, mag):
        values = (
            *np.degrees(xyz(sample.angular_velocity)),
            *xyz(sample.linear_acceleration) / 9.80665,
            *xyz(field.magnetic_field) * 1e6,
        )
        lines.append([stamp_of(sample), *values])
    log = tmp_path / 'imu.csv'
    log.write_text(''.join(','.join(map(str, line)) + '\n' for line in lines), 'utf-8')
    ours = replay('orientation', log, parameters=parameters, keep_track=True).track
    bag = replay('orientation', write_bag(tmp_path / 'bag', records), keep_track=True).track
    assert ours.stamps.tolist() == bag.stamps.tolist()
    np.testing.assert_allclose(
        ours.estimates['orientation'], bag.estimates['orientation'], 0, 1e-9
    )


def test_a_log_with_anchors_and_truth_gives_positions(tmp_path):
    places = {'a': (0.0, 0.0, 2.0), 'b': (4.0, 0.0, 2.0), 'c': (0.0, 4.0, 2.0)}
    lines = ['t,anchor,x,y,z,truth_x [cm],truth_y [cm],truth_z [cm]']
    for k in range(90):
        name = 'abc'[k % 3]
        x, y, z = np.subtract((1.0, 2.0, 0.5), places[name])
        lines.append(f'{1 + k / 50},{name},{x},{y},{z},' + ('100,200,50' if k > 60 else ',,'))
    log = tmp_path / 'log.csv'
    log.write_text('\n'.join(lines))
    anchors = {f'anchors.{name}.position': place for name, place in places.items()}
    result = replay('position', log, parameters=anchors, truth='/truth')
    assert result.truth['count'] == 29
    assert result.truth['rmse'] < 0.1


@pytest.mark.parametrize('order', ['newest first', 'grouped by'])
def test_rows_that_a_spreadsheet_sorted_are_put_back_in_time(order, tmp_path):
    rows = [(10 + k / 4, f'tag{k % 3}') for k in range(30)]
    saved = rows[::-1] if order == 'newest first' else sorted(rows, key=lambda row: row[1])
    messages, log = read(tmp_path, HEADER + ''.join(f'{t},{tag},1,2\n' for t, tag in saved))
    assert [(stamp_of(message) / 1e9, message.target) for message in messages] == rows
    assert order in log.warnings[0]


def test_a_log_whose_clock_falls_keeps_its_order(tmp_path):
    messages, log = read(tmp_path, CLEAN + BODY)
    assert [stamp_of(message) / 1e9 for message in messages] == [row[0] for row in ROWS] * 2
    assert not log.warnings


@pytest.mark.parametrize(
    ('header', 'missing'),
    [('azimuth,elevaton,a,b', 'elevation'), ('ax,ay,az,rate_x', 'gyro_x')],
)
def test_an_unused_column_that_may_be_a_missing_one_is_named(header, missing, tmp_path):
    _, log = read(tmp_path, f't,{header}\n0.1,1,1,1,1\n')
    assert f'No column means {missing}' in log.warnings[0]


def test_two_units_for_one_column_are_refused(tmp_path):
    with pytest.raises(InputError, match="has the unit 'rad' below it"):
        read(tmp_path, HEADER + 's,,rad,rad\n' + BODY)


def test_a_no_break_space_makes_no_second_target(tmp_path):
    messages, _ = read(tmp_path, HEADER + '1,a b,0,0\n2,a\u00a0b,0,0\n')
    assert {message.target for message in messages} == {'a b'}
