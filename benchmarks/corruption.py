"""Feed each estimator a million messages of which 5 % are corrupted at random.

    python benchmarks/corruption.py [--messages N] [KIND ...]

The messages of one long simulated scene go through the nodes' pipeline one at a time. A corrupted
message has a number, its stamp, a name or its covariance spoilt, or comes twice. Every estimate
must be finite. The error of the last tenth must be within 1.5 times that of the same messages
uncorrupted, which a second pipeline gets over the last fifth. Memory is the size of all that the
pipeline refers to, at its largest in 5,000 messages after the first fifth, and in the last 5,000.
The exit status is 1 if a target is missed.
"""

import argparse
import gc
import math
import os
import random
import sys
from operator import attrgetter
from types import FunctionType, ModuleType

os.environ.setdefault('OPENBLAS_NUM_THREADS', '1')

import numpy as np

from directional_filters.estimators._estimates import as_columns
from directional_filters.messages._kinds import KINDS, make_pipeline
from directional_filters.messages._scenes import scene_messages
from directional_filters.offline._metrics import compare
from directional_filters.offline._recordings._types import new
from directional_filters.offline._truth import Truth
from directional_filters.scenarios._scenes import make_scene

RATES = {'bearing': 20, 'orientation': 200, 'position': 40, 'localization': 27}
SHARE, MOST_ERROR, MOST_GROWTH = 0.05, 1.5, 1.1
# The memory of recent messages fills and empties every 4,096, so a look spans a whole cycle.
LOOK, LOOK_EVERY = 5000, 250
ABSURD = (math.nan, math.inf, -math.inf, 0.0, 4e-322, 1.797e308, -1e30, 1e9)
FIELDS = {
    'bearing': [('', 'azimuth elevation azimuth_std elevation_std')],
    'imu': [
        ('angular_velocity', 'x y z'),
        ('linear_acceleration', 'x y z'),
        ('orientation', 'x y z w'),
    ],
    'odom': [
        ('twist.twist.linear', 'x y z'),
        ('twist.twist.angular', 'x y z'),
        ('pose.pose.position', 'x y z'),
        ('pose.pose.orientation', 'x y z w'),
    ],
    'mag': [('magnetic_field', 'x y z')],
}


def spoil_number(role, message, dice):
    name, leaves = dice.choice(FIELDS[role])
    field, leaf = attrgetter(name)(message) if name else message, dice.choice(leaves.split())
    if dice.random() < 0.5:
        value = dice.choice(ABSURD)
    else:
        bits = np.array(getattr(field, leaf)).view(np.uint64) ^ np.uint64(1 << dice.randrange(64))
        value = float(bits.view(float))
    setattr(field, leaf, value)


def spoil_stamp(role, message, dice):
    stamp = message.header.stamp
    shifted = stamp.sec + dice.choice([-1, 1]) * round(10 ** dice.uniform(0, 8))
    stamp.sec, stamp.nanosec = dice.choice(
        [(0, 0), (shifted, stamp.nanosec), (stamp.sec, dice.randrange(2**32))]
    )


def spoil_name(role, message, dice):
    name = dice.choice(['', f'{dice.getrandbits(40):x}'])
    if role == 'bearing' and dice.random() < 0.5:
        message.target = name
    else:
        message.header.frame_id = name


def spoil_covariance(role, message, dice):
    names = [name for name in vars(message) if name.endswith('covariance')]
    if not names:
        return spoil_number(role, message, dice)
    getattr(message, dice.choice(names))[dice.randrange(9)] = dice.choice([*ABSURD, -1.0])


def corrupted(role, message, dice, spoilers):
    """Return what arrives in place of a message."""
    if role == 'tf_static' or dice.random() >= SHARE:
        return [message]
    spoil = dice.choice(spoilers)
    if spoil is None:
        return [message, message]
    spoil(role, message, dice)
    return [message]


SPOILERS = [spoil_number, spoil_number, spoil_stamp, spoil_name, spoil_covariance, None]


def size_of(root):
    """Return the kilobytes of everything that an object refers to, code aside."""
    seen, waiting, total = set(), [root], 0
    while waiting:
        item = waiting.pop()
        if id(item) not in seen and not isinstance(item, type | ModuleType | FunctionType):
            seen.add(id(item))
            total += sys.getsizeof(item)
            waiting += gc.get_referents(item)
    return total / 1024


def is_finite(estimate):
    return all(np.isfinite(field).all() for field in estimate if not isinstance(field, str))


def error_of(scene, estimates, since):
    columns = as_columns(estimates, type(estimates[0]))
    scored = scene.truth_stamps >= since
    truth = Truth(scene.truth_stamps[scored], scene.truth[scored])
    return compare(scene.kind, columns, truth, 'tag').figures()['rmse']


def endure(kind, count, seed, spoilers=SPOILERS):
    """Return the estimates that were not finite, both errors, both sizes and the rejections."""
    scene = make_scene(kind, count / RATES[kind], seed)
    compared, scored = (scene.measurements[round(share * count)].stamp for share in (0.8, 0.9))
    dice = random.Random(seed)
    tried, spared = make_pipeline(kind), make_pipeline(kind)
    ours, clean, sizes, not_finite = [], [], [0.0, 0.0], 0
    inputs = (record for record in scene_messages(scene, new) if record[1] != '/truth')
    for index, (received, topic, _, message) in enumerate(inputs):
        role = topic[1:]
        if received >= compared or role == 'tf_static':
            clean += spared.feed(role, message, received)
        for arrival in corrupted(role, message, dice, spoilers):
            estimates = list(tried.feed(role, arrival, received))
            not_finite += sum(not is_finite(estimate) for estimate in estimates)
            if received >= compared:
                ours += estimates
        for look, first in enumerate((count // 5, count - LOOK)):
            if first <= index < first + LOOK and index % LOOK_EVERY == 0:
                sizes[look] = max(sizes[look], size_of(tried))
    errors = [error_of(scene, estimates, scored) for estimates in (clean, ours)]
    return not_finite, errors, sizes, tried.rejections


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument('kinds', nargs='*', metavar='KIND', default=list(RATES))
    parser.add_argument('--messages', type=int, default=1_000_000)
    parser.add_argument('--seed', type=int, default=0)
    arguments = parser.parse_args()
    print('| Kind | Not finite | Error: clean, corrupted | kB: early, late | Left out | Met |')
    print('|---' * 6 + '|')
    missed = False
    for kind in arguments.kinds:
        not_finite, errors, sizes, rejections = endure(kind, arguments.messages, arguments.seed)
        on_track = errors[1] <= MOST_ERROR * errors[0]
        met = not not_finite and on_track and sizes[1] <= MOST_GROWTH * sizes[0]
        missed |= not met
        unit = KINDS[kind].unit.name
        print(
            f'| {kind} | {not_finite} | {errors[0]:.3g}, {errors[1]:.3g} {unit} '
            f'| {sizes[0]:.0f}, {sizes[1]:.0f} | {rejections.total()} '
            f'| {"yes" if met else "NO"} |',
            flush=True,
        )
    return int(missed)


if __name__ == '__main__':
    sys.exit(main())
