"""One short motion, and the means to save it as loggers do."""

import shlex
import tempfile
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from directional_filters.offline import replay
from support.bags import read_table, run

RATE = 50
G = 9.80665
FLIP = np.array([1, -1, -1])


@cache
def motion(count=120):
    """Return exact readings of a body that tumbles. Quaternions are x, y, z, w."""

    def attitude(t):
        angles = [0.5 + 0.9 * t, 0.4 * np.sin(2.1 * t) - 0.1, 0.5 * np.sin(2.9 * t) + 0.15]
        return Rotation.from_euler('ZYX', np.column_stack(angles))

    t = np.arange(count) / RATE
    turns = attitude(t)
    to_ned = Rotation.from_rotvec(np.pi * np.array([1, 1, 0]) / np.sqrt(2))
    return SimpleNamespace(
        t=t,
        ms=np.arange(count) * 1000 // RATE,
        turns=turns,
        gyro=(attitude(t - 1 / RATE).inv() * turns).as_rotvec() * RATE,
        accel=turns.inv().apply([0, 0, G]),
        mag=turns.inv().apply([0, 20e-6, -44e-6]),
        xyzw=turns.as_quat(),
        wxyz=np.roll(turns.as_quat(), 1, axis=1),
        ned=np.roll((to_ned * turns * Rotation.from_rotvec([np.pi, 0, 0])).as_quat(), 1, axis=1),
    )


def table(header, *columns, delimiter=',', title=''):
    """Return a log's text. A column is an array of one or two dimensions, or one value for all."""
    count = max(len(column) for column in columns if np.ndim(column))
    blocks = [
        np.array(c if np.ndim(c) else [c] * count, dtype=object).reshape(count, -1)
        for c in columns
    ]
    lines = [delimiter.join(map(str, row)) for row in np.hstack(blocks)]
    return title + '\n'.join([header.replace(',', delimiter)] * bool(header) + lines) + '\n'


def save(folder, files):
    """Write a dict of files into a folder, or one text as a file. Return the path to name."""
    if not isinstance(files, dict):
        return save(folder, {'log.csv': files}) / 'log.csv'
    for name, text in files.items():
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def follow_inspect(capsys, path, *options):
    """Run the one command that `inspect` prints. Return its words and the rows that it gives."""
    facts = run(capsys, 'inspect', path, '--json', *options).json
    (command,) = [replay['command'] for replay in facts['replays']]
    words, output = shlex.split(command)[1:], path.parent / 'estimates.out.csv'
    summary = run(capsys, *words, '-o', output, '--json', '--force').json
    assert summary['problems'] == []
    rows = read_table(output)
    output.unlink()
    return words, rows


@cache
def _clean_results():
    """Return the estimates from plain logs of each set of sensors, and check them by the truth."""
    truth, results = motion(), []
    inertial = ',gyro_x,gyro_y,gyro_z,accel_x,accel_y,accel_z', truth.gyro, truth.accel
    attitude, field = (',qx,qy,qz,qw', truth.xyzw), (',mag_x,mag_y,mag_z', truth.mag)
    for sensors in ([inertial], [attitude], [inertial, attitude], [inertial, field]):
        header = 'stamp' + ''.join(names for names, *_ in sensors)
        text = table(header, truth.t, *(column for _, *columns in sensors for column in columns))
        with tempfile.TemporaryDirectory() as folder:
            track = replay('orientation', save(Path(folder), text), keep_track=True).track
        results.append(Rotation.from_quat(np.roll(track.estimates['orientation'], -1, axis=1)))
        upright = (results[-1] * truth.turns.inv()).as_matrix()[-1, 2, 2]
        assert upright > np.cos(np.radians(5))
    return results


def distance_from_clean(rows, has_heading=True):
    """Return the largest angle, in degrees, between these estimates and a plain log's."""
    t = np.array([float(row['stamp']) for row in rows])
    index = np.round((t - t[0]) * RATE).astype(int)
    assert (index[-1], len(set(index))) == (len(motion().t) - 1, len(motion().t))
    turns = Rotation.from_quat([[float(row[f'q{axis}']) for axis in 'xyzw'] for row in rows])
    cleans = _clean_results()[1:] if has_heading else _clean_results()[:1]
    return np.degrees(min((turns * clean[index].inv()).magnitude().max() for clean in cleans))
