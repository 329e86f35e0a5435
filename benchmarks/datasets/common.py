"""What all sets share: the figures of a score, and the writing of a bag."""

import csv

import numpy as np
from scipy.stats import chi2

EPOCH = 1_700_000_000  # Seconds, added to every time that is written.


def read_table(path):
    """Return a CSV file's columns by heading. Replay's stamps also give the times `t`."""
    with open(path, newline='', encoding='utf-8') as file:
        headings, *rows = csv.reader(file)
    table = {}
    for heading, cells in zip(headings, zip(*rows)):
        is_name = heading in ('target', 'anchor', 'name')
        table[heading] = np.array(cells, dtype=str if is_name else float)
    if 'stamp' in table and table['stamp'][0] > EPOCH / 2:
        table['t'] = table['stamp'] - EPOCH
    return table


def stack(table, names):
    return np.column_stack([table[name] for name in names])


def covariances(table, axes):
    """Return the (n, k, k) covariances of these axes."""
    index = range(len(axes))
    rows = [[table[f'cov_{axes[min(i, j)]}{axes[max(i, j)]}'] for j in index] for i in index]
    return np.moveaxis(np.array(rows), -1, 0)


def newest(times, instants):
    """Return the row of the newest estimate at or before each instant."""
    rows = np.searchsorted(np.maximum.accumulate(times), instants + 2e-6) - 1
    if rows.min() < 0:
        raise ValueError('there is no estimate yet at the first instant that is scored')
    return rows


def resample(instants, times, values):
    return np.column_stack([np.interp(instants, times, column) for column in values.T])


def rms(values):
    """Return the root mean square of numbers, or of the lengths of rows."""
    return float(np.sqrt(np.sum(np.square(values)) / len(values)))


def wrap(angles):
    return np.angle(np.exp(1j * angles))


def honesty(errors, stated):
    """coverage: the share of errors inside the 95 % ellipsoid. size: stated over actual error."""
    distances = np.einsum('ni,nij,nj->n', errors, np.linalg.inv(stated), errors)
    return {
        'coverage': float(np.mean(distances <= chi2.ppf(0.95, errors.shape[1]))),
        'size': float(np.sqrt(np.einsum('nii->n', stated).mean())) / rms(errors),
    }


def record(t, topic, type_name, frame, **fields):
    """Return a bag's record. A field's name has __ for each dot; vectors are x, y, z (and w)."""
    from directional_filters.offline._recordings._types import new

    message, stamp = new(type_name), EPOCH * 10**9 + round(t * 1e9)
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, 10**9)
    message.header.frame_id = frame
    for name, value in fields.items():
        *path, leaf = name.split('__')
        owner = message
        for step in path:
            owner = getattr(owner, step)
        if np.ndim(value) and not leaf.endswith('covariance'):
            vars(getattr(owner, leaf)).update(zip('xyzw', map(float, value)))
        else:
            setattr(owner, leaf, value)
    return stamp, topic, type_name, message


def transforms(t, topic, parent, poses):
    """Return the record of a TFMessage. poses: x, y, z, qx, qy, qz, qw of each child frame."""
    from directional_filters.offline._recordings._types import new

    name, message = 'geometry_msgs/msg/TransformStamped', new('tf2_msgs/msg/TFMessage')
    for child, pose in poses.items():
        parts = {'transform__translation': pose[:3], 'transform__rotation': pose[3:]}
        stamp, *_, stamped = record(t, topic, name, parent, child_frame_id=str(child), **parts)
        message.transforms.append(stamped)
    return stamp, topic, 'tf2_msgs/msg/TFMessage', message


def write_bag(path, records):
    """Write a ROS 2 bag unless it exists. Records of one time keep their order."""
    from directional_filters.offline._files import atomic_output
    from directional_filters.offline._recordings._writer import bag_writer

    if not path.exists():
        with atomic_output(path, False) as draft, bag_writer(draft) as write:
            for each in sorted(records, key=lambda each: each[0]):
                write(*each)
    return [str(path)]
