"""All that is known of logs, as data: the columns, their spellings and units, and the vendors.

Spellings are squeezed: they have no case, spaces or punctuation.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from directional_filters.messages._units import GRAVITY


class Layout(NamedTuple):
    """What a program's files do not say about themselves. All that match apply, in order.

    pattern: sought in the folder's Metadata.csv and in the squeezed headings (without a
    header: the first rows), with commas between cells. A heading with an index ends in [].
    columns: as for --columns; a heading that the file lacks is passed over.
    frame: for rows that name none. negated: groups that have the opposite sign to ROS's.
    least_steps: by heading, the least usual rise from row to row.
    """

    name: str
    pattern: str
    columns: str = ''
    frame: str = ''
    negated: tuple[str, ...] = ()
    least_steps: tuple[tuple[str, float], ...] = ()


LAYOUTS = (
    Layout(
        'ros2 topic echo of an Imu',
        r'^\d[^,]*,\d[^,]*,([a-z/_][^,]*)?(,[^,]+){37}$',
        'stamp[s],nanosec,frame,quaternion,gyro=17,accel=29',
    ),
    Layout(
        'ros2 topic echo of a MagneticField',
        r'^\d[^,]*,\d[^,]*,[a-z/][^,]*(,[^,]+){12}$',
        'stamp[s],nanosec,frame,mag',
    ),
    Layout(
        'rostopic echo',
        r'\bfieldheaderstamp\b',
        'stamp[ns]=field.header.stamp,stamp[ns]=time',
    ),
    # Its angle is a compass bearing. It writes a row for each frequency that it listens to.
    Layout(
        'KrakenSDR',
        r'^\d([^,]+,){5}(uca|ula|custom),',
        'stamp[ms],azimuth[-deg],strength,target=5,frame=8',
    ),
    Layout(
        'PX4',
        r'^(?=.*\btimestamp(,|$)).*\b(timestampsample|errorcount|(gyrorad|magnetometerga|q)0\[\])',
        'stamp[us]=timestamp_sample,stamp[us]=timestamp',
        frame='sensor_ned',
        least_steps=(('timestamp', 100),),
    ),
    # The clock of the MT series ticks at 10 kHz.
    Layout('Xsens', r'sampletimefine', 'stamp[0.1 ms]=SampleTimeFine'),
    # The same headings in other units. Up to its 120 Hz, its clock rises faster than any MT's.
    Layout(
        'Xsens DOT',
        r'\bsampletimefine\b',
        'stamp[us]=SampleTimeFine,gyro[deg/s]=Gyr_X',
        least_steps=(('sampletimefine', 8000),),
    ),
    Layout(
        'WitMotion',
        r'^(?=.*devicename).*(accxg|accelerationxg)',
        'stamp=ChipTime,frame=DeviceName',
    ),
    Layout('Sensor Logger', r'^time,secondselapsed', 'stamp[ns]=time,-=bearing'),
    Layout(
        'Sensor Logger on iOS',
        r',ios,(?!.*\btrue\b)(?s:.*)^time,secondselapsed',
        negated=('accel', 'gravity'),
    ),
    Layout(
        'Core Motion',
        r'useraccelerationx|accelerometeraccelerationxg',
        'stamp=accelerometerTimestamp_sinceReboot(s)',
        negated=('accel', 'gravity'),
    ),
    Layout('Physics Toolbox', r'\bgfx\b', 'accel[g]=gFx,mag=Bx'),
    Layout(
        'scalar first',
        r'^(?!.*\bq4)(?=.*q0)(?=.*q1)(?=.*q2).*\b(quat)?q3\b',
        'qw=q0,qx=q1,qy=q2,qz=q3,qw=Quat_q0,qx,qy,qz',
    ),
    Layout(
        'Euler angles', r'^(?=.*(gyr|acc)).*azimuth\w*,pitch\w*,roll', '-=azimuth,-=azimuth deg'
    ),
)

GROUPS = {
    **{
        group: tuple(f'{group}_{a}' for a in 'xyz')
        for group in ('gyro', 'accel', 'gravity', 'mag')
    },
    'quaternion': ('qx', 'qy', 'qz', 'qw'),
    'direction': ('x', 'y', 'z'),
    'truth_point': ('truth_x', 'truth_y', 'truth_z'),
    'truth_quaternion': ('truth_qx', 'truth_qy', 'truth_qz', 'truth_qw'),
}
TEXTS = ('frame', 'target')
# A doubt about one of these is no reason to refuse a file.
OPTIONAL = ('counter', 'strength', 'gravity', *GROUPS['gravity'])


def _sizes(*pairs: tuple[str, float]) -> dict[str, float]:
    return {word: size for words, size in pairs for word in words.split()}


_DEGREE = math.radians(1)
_ANGLES = _sizes(('rad radian radians', 1.0), ('deg degree degrees', _DEGREE), ('mrad', 1e-3))
UNITS = {
    'time': _sizes(
        ('s sec secs second seconds utc', 10**9),
        ('ms msec millis milliseconds', 10**6),
        ('us usec micros microseconds', 10**3),
        ('ns nsec nanos nanoseconds', 1),
        ('min minutes', 60 * 10**9),
    ),
    'angle': _ANGLES,
    'rate': {a + per: size for a, size in _ANGLES.items() for per in ('s', 'sec', 's1', 'ps')}
    | {'dps': _DEGREE, 'mdps': _DEGREE / 1000},
    'acceleration': _sizes(('ms2 mss mps2 msec2', 1.0), ('g gs', GRAVITY), ('mg', GRAVITY / 1000)),
    'field': _sizes(
        ('t tesla', 1.0), ('mt', 1e-3), ('ut', 1e-6), ('nt', 1e-9), ('g gauss', 1e-4), ('mg', 1e-7)
    ),
    'length': _sizes(('m metres meters', 1.0), ('cm', 0.01), ('mm', 0.001), ('ft', 0.3048)),
}
UNIT_EXAMPLES = {
    'time': 's, ms, us or ns',
    'angle': 'rad or deg',
    'rate': 'rad/s or deg/s',
    'acceleration': 'm/s^2 or g',
    'length': 'm, cm or mm',
}

_TRUTH = 'truth true gt groundtruth ref reference'
_SPREAD = 'std stdev stddev sigma sd'


def _both_ways(first: str, second: str) -> str:
    return ' '.join(f'{a}{b} {b}{a}' for a in first.split() for b in second.split())


def _along(axes: str, name: str, quantity: str, stems: str) -> list[tuple[str, str, str]]:
    return [(name + a, quantity, ' '.join(stem + a for stem in stems.split(' '))) for a in axes]


# Name, quantity and spellings.
_COLUMNS = [
    ('stamp', 'time', 'stamp t time timestamp headerstamp datetime seconds sec secs stampsec'),
    ('stamp', 'time', 'headerstampsec headerstampsecs elapsed elapsedtime unixtime epochtime'),
    ('nanosec', '', 'nanosec nsec nsecs headerstampnanosec headerstampnsecs stampnanosec'),
    (
        'counter',
        '',
        'counter packetcounter samplecounter sample samplenumber packetnumber seq headerseq',
    ),
    ('frame', '', 'frame frameid headerframeid anchor anchorid anchorname sensor sensorid'),
    ('target', '', 'target targetid tag tagid tagname'),
    ('strength', '', 'strength energy power confidence score'),
    ('azimuth', 'angle', 'azimuth azim bearing azimuthangle aoaazimuth doa doaangle'),
    ('elevation', 'angle', 'elevation elev el elevationangle aoaelevation'),
    ('azimuth_std', 'angle', _both_ways('azimuth azim az bearing', _SPREAD)),
    ('elevation_std', 'angle', _both_ways('elevation elev el', _SPREAD)),
    ('truth_azimuth', 'angle', _both_ways('azimuth', _TRUTH)),
    ('truth_elevation', 'angle', _both_ways('elevation', _TRUTH)),
    *_along('xyz', 'gyro_', 'rate', 'gyro gyr gyroscope g w omega angularvelocity angvel wrss'),
    *_along('xyz', 'accel_', 'acceleration', 'accel acc accelerometer acceleration a arss'),
    *_along('xyz', 'accel_', 'acceleration', 'linearacceleration linacc'),
    *_along('xyz', 'gravity_', 'acceleration', 'gravity'),
    *_along('xyz', 'mag_', 'field', 'mag magnetometer magnetic magneticfield m'),
    *_along('xyz', '', '', ' direction dir vector u'),
    ('w', '', 'w'),
    *_along('xyzw', 'q', '', 'q quat quaternion orientation'),
    *((f'truth_{axis}', 'length', _both_ways(axis, _TRUTH)) for axis in 'xyz'),
    *((f'truth_q{axis}', '', _both_ways(f'q{axis}', _TRUTH)) for axis in 'xyzw'),
]
NAMES = {word: name for name, _, words in _COLUMNS for word in words.split()}
QUANTITIES = {name: quantity for name, quantity, _ in _COLUMNS}
# Where two spellings mean the same, the first are the more specific, the second the last resort.
PREFERRED = (
    'headerstamp',
    'headerstampsec',
    'stamp',
    'anchor',
    'frameid',
    'headerframeid',
    'target',
)
MAKESHIFT = (
    'energy',
    'power',
    'confidence',
    'score',
    'elapsed',
    'unixtime',
    'epochtime',
    'lin',
    'doa',
    'sample',
    'seq',
    'headerseq',
)

# Any other heading is read by its words, which these patterns find between spaces.
SENSOR_WORDS = {
    'gyro': r'\bgyr|\bang\w* (vel|rate|speed)|\brotation rate|\bomega',
    'gravity': r'\bgrav',
    'accel': r'\bacc(el\w*)?\b',
    'mag': r'\bmag(n|net\w*)?\b|\bcompass',
    'quaternion': r'\bquat|\borientation|\battitude|\brotation\b(?! rate)',
}
TIME_WORDS = r'\b(time|timestamp|stamp|epoch|elapsed)\b'
DIRECTION_WORDS = r'(?i)direction|bearing|aoa|doa|anchor'
TRUTH_WORDS = r'\b(truth|groundtruth|true|gt|ref|reference|vicon|mocap|optitrack|qualisys)\b'
SECOND_BEST = r'\b(lin|linear|user|uncal\w*|raw|without|watch|wrist|headphone|sensor mag)\b'
NO_READING = (
    r'\b(bias|drift|offset|cov\w*|var\w*|std\w*|sigma|err\w*|noise|accuracy|scale|clip\w*|setpoint'
    r'|sp|cmd|desired|delta|dt|inc|integral|relative|zone|step|free|world|earth|global|euler'
    r'|angle|twist|ang\w* acc\w*)\b'
)
