"""`calibrate imu`: an IMU's noise and its gyro's bias, from a recording at rest."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._measurements import ImuMeasurement
from directional_filters.estimators._table import specs
from directional_filters.messages._kinds import make_pipeline
from directional_filters.messages._pipeline import split_at_resets
from directional_filters.messages._units import GRAVITY
from directional_filters.numerics._types import Array, BoolArray
from directional_filters.offline._files import PathLike
from directional_filters.offline._report._chart import SQUARE, Chart
from directional_filters.offline.calibration._allan import Noise, fit_noise
from directional_filters.offline.calibration._reading import (
    Findings,
    Reader,
    Table,
    listed,
    rounded,
)

_BLOCK = 0.5  # s. Rest is judged on the means of blocks this long.
_LEAST_REST, _LEAST_SAMPLES = 8.0, 100  # s, and samples
_LONGEST_GAP = 1.0  # s
# From one block to the next, no sensor at rest changes by more than this, in rad/s and m/s^2.
# A quiet one changes far less, and so is held to a multiple of its own quietest changes.
_MOST_CHANGE, _LEAST_CHANGE, _TIMES_QUIET = (0.03, 0.3), (3e-4, 3e-3), 8.0
_MOST_TILT = 0.03  # rad, over the whole rest
_DOUBTFUL_BIAS, _MOST_BIAS = 0.03, 0.2  # rad/s


class _Rest(NamedTuple):
    """Gyro and accelerometer side by side, with their times in seconds from the start."""

    path: PathLike
    t: Array
    samples: Array

    @property
    def duration(self) -> float:
        return float(self.t[-1] - self.t[0])


def calibrate_imu(paths: Sequence[PathLike], start: Any, reader: Reader) -> Findings:
    """Fit the longest rest in the recordings. The bias is in the axes of the messages."""
    as_sent = start.with_values({'base_frame': '', 'imu_convention': 'enu', 'gyro_bias': [0] * 3})
    rests: list[_Rest] = []
    total = 0.0
    for path in paths:
        items, _ = reader.read(path, make_pipeline('orientation', as_sent), ['imu'])
        for stretch in split_at_resets(items):
            rows = [
                (m.stamp - stretch[0].stamp, *m.gyro, *m.acceleration)
                for m in stretch
                if isinstance(m, ImuMeasurement) and m.gyro and m.acceleration
            ]
            if rows:
                table = np.array(sorted(rows))
                whole = _Rest(path, table[:, 0] * 1e-9, table[:, 1:])
                total += whole.duration
                rests += _rests(whole)
    if not total:
        text = 'There are no Imu messages with both a turn rate and an acceleration.'
        raise InputError(reader.with_warnings(text))
    rest = max(rests, key=lambda each: each.duration, default=None)
    if rest is None or rest.duration < _LEAST_REST or len(rest.t) < _LEAST_SAMPLES:
        raise InputError(
            reader.with_warnings(
                f'The IMU is never at rest for {_LEAST_REST:g} s and {_LEAST_SAMPLES} samples. '
                'Record it untouched, with the motors off: a minute for its noise and bias, and '
                'an hour or more for the walk of its bias.'
            )
        )
    bias, force = np.split(rest.samples.mean(axis=0), 2)
    excess = float(np.linalg.norm(force)) - GRAVITY
    if abs(excess) > 0.2 * GRAVITY or np.linalg.norm(bias) > _MOST_BIAS:
        raise InputError(
            f'The IMU reads a steady {np.linalg.norm(bias):.3g} rad/s and {excess + GRAVITY:.3g} '
            'm/s^2, which one at rest does not. Check gyro_unit and acceleration_unit, and that '
            'it was not turning.'
        )

    step = rest.duration / (len(rest.t) - 1)
    gyro, accelerometer = (fit_noise(part, step) for part in np.split(rest.samples, 2, axis=1))
    found = {'gyro_noise': gyro.density, 'acceleration_noise': accelerometer.density}
    if gyro.shows_walk or gyro.walk < start.gyro_bias_walk:
        found['gyro_bias_walk'] = gyro.walk
    values, doubts = within_limits({k: v for k, v in found.items() if v}, start)
    values['gyro_bias'] = rounded(bias, 4)
    doubts += _doubts(rest, total, gyro, accelerometer, bias)
    figures = {
        'rest': rest.duration,
        'rate': 1 / step,
        'gyro_bias': bias.tolist(),
        'acceleration_bias_along_gravity': excess,
    }
    lines = [('at rest', f'{rest.duration:.1f}', 's'), ('rate', f'{1 / step:.4g}', 'Hz')]
    for name, noise, unit in ('gyro', gyro, 'rad/s'), ('acceleration', accelerometer, 'm/s^2'):
        figures[f'{name}_noise'] = noise.density
        figures[f'{name}_bias_walk' + '_at_most' * (not noise.shows_walk)] = noise.walk
        walk = 'at most ' * (not noise.shows_walk) + f'{noise.walk:.3g}'
        lines.append((f'{name} noise', f'{noise.density:.3g}', f'{unit}/sqrt(Hz)'))
        lines.append((f'{name} bias walk', walk, f'{unit}/sqrt(s)'))
    lines.append(('gyro bias', listed(bias), 'rad/s'))
    lines.append(('acceleration bias along gravity', f'{excess:.3g}', 'm/s^2'))
    charts = [_chart('gyro (rad/s)', gyro), _chart('accelerometer (m/s\u00b2)', accelerometer)]
    table_shown = Table(('', 'found', 'unit'), lines)
    return Findings(values, figures, table_shown, doubts, list(filter(None, charts)))


def within_limits(found: dict[str, float], start: Any) -> tuple[dict[str, Any], list[str]]:
    """Return the values as their parameters allow them, and a remark on each that was moved."""
    values, doubts = {}, []
    for name, value in found.items():
        spec = specs(type(start))[name]
        values[name] = min(max(rounded(value, 5), spec.low), spec.high)
        if not spec.low <= value <= spec.high:
            doubts.append(f'{name} is {value:.3g}, beyond its range, and is set to the limit.')
    return values, doubts


def _rests(whole: _Rest) -> Iterator[_Rest]:
    """Yield the stretches in which neither sensor's mean changes, and no gap falls."""
    firsts = np.unique(whole.t // _BLOCK, return_index=True)[1]
    edges = np.append(firsts, len(whole.t))
    means = np.add.reduceat(whole.samples, firsts) / np.diff(edges)[:, None]
    if len(means) < 2:
        return
    calm: BoolArray = np.diff(whole.t[firsts]) < _BLOCK + _LONGEST_GAP
    for sensor, least, most in zip(np.split(means, 2, axis=1), _LEAST_CHANGE, _MOST_CHANGE):
        changes = np.linalg.norm(np.diff(sensor, axis=0), axis=1)
        calm &= changes < np.clip(_TIMES_QUIET * np.quantile(changes, 0.1), least, most)
    for blocks in np.split(np.arange(len(means)), np.flatnonzero(~calm) + 1):
        # The blocks beside a movement may hold its start or its end.
        blocks = blocks[int(blocks[0] > 0) : len(blocks) - int(blocks[-1] < len(means) - 1)]
        if len(blocks) and np.ptp(means[blocks, 3:], axis=0).max() < _MOST_TILT * GRAVITY:
            rows = slice(edges[blocks[0]], edges[blocks[-1] + 1])
            yield _Rest(whole.path, whole.t[rows], whole.samples[rows])


def _doubts(
    rest: _Rest, total: float, gyro: Noise, accelerometer: Noise, bias: Array
) -> Iterator[str]:
    if rest.duration < 0.95 * total:
        yield (
            f'Only the longest rest was used: {rest.t[0]:.1f} s to {rest.t[-1]:.1f} s of '
            f'{rest.path}.'
        )
    for name, noise in ('gyro', gyro), ('accelerometer', accelerometer):
        if not noise.density:
            yield (
                f'The {name} shows no white noise at rest, so its driver holds or smooths it. Its '
                'noise parameters keep their values.'
            )
    if gyro.density and not gyro.shows_walk:
        yield (
            f"{rest.duration:.0f} s of rest did not show the walk of the gyro's bias, only that "
            f'it is at most {gyro.walk:.2g}. gyro_bias_walk is the lower of that and its earlier '
            'value. An hour or more of rest measures it.'
        )
    if np.linalg.norm(bias) > _DOUBTFUL_BIAS:
        yield (
            f"The gyro's bias of {math.degrees(np.linalg.norm(bias)):.1f} deg/s is large. A "
            'steady turn about the vertical looks the same, so make sure that it stood still.'
        )


def _chart(sensor: str, noise: Noise) -> Chart | None:
    if not noise.density:
        return None
    decades, shown = np.log10(noise.taus), noise.deviations[noise.deviations > 0]
    chart = Chart(
        f'Allan deviation of the {sensor}',
        (decades[0], decades[-1]),
        (shown.min() / 2, shown.max() * 2),
        SQUARE,
        log=True,
        log_x=True,
    )
    for index, axis in enumerate('xyz'):
        chart.line(decades, noise.deviations[:, index], f'c{index}', axis)
    chart.line(decades, noise.fitted, 'truth', 'fit')
    return chart
