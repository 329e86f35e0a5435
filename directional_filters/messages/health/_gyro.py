"""The search for the gyro's axes and scale with which the other sensors agree."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from directional_filters.messages._faults import Problem
from directional_filters.messages.health._check import diagnosis
from directional_filters.messages.health._conventions import Candidates, Conventions
from directional_filters.messages.health._drift import Drift
from directional_filters.messages.health._thresholds import THRESHOLDS
from directional_filters.messages.health._turning import Witness, misfits
from directional_filters.numerics._types import Array

_DEGREE = math.radians(1)
# A wrong range is a power of two. Other factors within the same bounds are rounded less.
_USUAL_SCALES = np.array([_DEGREE, 1 / _DEGREE, *(2.0 ** np.arange(-4, 5))])

STUCK_GYRO = diagnosis(
    'gyro_stuck',
    'gyro',
    'The angular velocity stays the same while gravity or the field turns. Restart the sensor, '
    'and check its driver. If there is no gyro, set angular_velocity_covariance[0] to -1.',
)


class GyroFit(NamedTuple):
    """A row of the gyro's candidates, a scale, and the witnesses whose objection they remove."""

    row: int
    scale: float
    content: list[str]


def fit_gyro(witnesses: Mapping[str, Witness], corrections: Array) -> GyroFit:
    """Return the correction that suits these witnesses best, each weighed by how well it can."""
    pairs = [witness.scaled(corrections) for witness in witnesses.values()]
    scales, leasts = [], []
    for seen, implied in pairs:
        # The least-squares scale of each permutation; noise in what is seen does not bias it.
        fitted = (seen * implied).sum(axis=(1, 2)) / (implied**2).sum(axis=(1, 2)).clip(1e-12)
        left = misfits(seen, fitted.clip(1e-9)[:, None, None] * implied)
        scales.append(max(fitted[left.argmin()], 1e-9))
        leasts.append(left.min() + 0.003)
    weights = 1 / np.array(leasts)
    scale = _usual(math.exp(np.average(np.log(scales), weights=weights**2)))
    fits = []
    for trial in dict.fromkeys([1.0, scale]):
        left = np.array([misfits(seen, trial * implied) for seen, implied in pairs])
        total = weights @ left
        # Axes that the body has not turned about fit either way, so the fewest changes win.
        row = int(np.flatnonzero(total <= 1.3 * total.min() + 0.3)[0])
        content = [
            name for name, own in zip(witnesses, left) if witnesses[name].is_explained_by(own[row])
        ]
        fits.append((total[row] * (1 if trial == 1 else 2), GyroFit(row, trial, content)))
    return min(fits)[1]


def fit_slight_scale(name: str, witness: Witness, current: int) -> GyroFit | None:
    """Return a scale that is too near 1 for an objection, if it removes nearly all the misfit.

    Gravity is no witness to this: on a lever it shows a little more or less tilt than there is.
    """
    is_long = len(witness.turns) >= 2 * THRESHOLDS.least_windows
    if not is_long or witness.misfit < THRESHOLDS.slight_misfit:
        return None
    seen, (implied,) = witness.scaled(np.eye(3)[None])
    scale = float((seen * implied).sum() / max((implied**2).sum(), 1e-12))
    fits = misfits(seen, scale * implied) < witness.misfit / 8
    return GyroFit(current, scale, [name]) if fits and 0.6 < scale < 1.6 else None


def _usual(scale: float) -> float:
    usual = float(_USUAL_SCALES[np.abs(np.log(_USUAL_SCALES / scale)).argmin()])
    if abs(math.log(scale / usual)) < (0.25 if usual in (1, _DEGREE, 1 / _DEGREE) else 0.15):
        return usual
    return scale if 1 / 16 < scale < 16 else 1.0


def fit_drift(drift: Drift, candidates: Candidates) -> GyroFit | None:
    """Return the permutation or the scale that stops the drift; the present one if that is it."""
    unchanged = GyroFit(candidates.current, 1.0, ['gravity'])
    others = [row for row in range(len(candidates.values)) if row != candidates.current]
    fits = [unchanged, *(unchanged._replace(row=row) for row in others)]
    fits += [unchanged._replace(scale=scale) for scale in (0.25, 0.5, 2.0, 4.0, 0.0)]
    speeds = drift.speeds(np.array([fit.scale * candidates.corrections[fit.row] for fit in fits]))
    present, without, pooled = speeds[0], speeds[-1], drift.pooled(speeds)
    if present < np.partition(speeds, 1)[1] / 1.5:
        return unchanged
    best = int(np.flatnonzero(speeds[:-1] <= 1.1 * speeds[:-1].min())[0])
    # A multirotor's or a car's acceleration keeps to one body axis, and fits no gyro best of all.
    # A change of sign cannot imitate that, so it need not fit better still.
    correction = fits[best].scale * candidates.corrections[fits[best].row]
    is_flip = np.allclose(np.abs(correction), np.eye(3))
    is_shown = speeds[best] < without / 1.5 or (is_flip and present > 2 * THRESHOLDS.drift)
    is_small = speeds[best] < min(present / THRESHOLDS.drift_ratio, 2 * THRESHOLDS.drift)
    # On a long drive, some wrong correction fits ten seconds by chance. A mistake lasts.
    is_lasting = pooled[best] < pooled[0] / THRESHOLDS.drift_ratio
    return fits[best] if is_shown and is_small and is_lasting else None


def gyro_problem(fit: GyroFit, conventions: Conventions) -> Problem:
    parameters, candidates = conventions.parameters, conventions.gyro
    values: dict[str, object] = {}
    causes, name = [], 'gyro_scale'
    if fit.scale == (_DEGREE if parameters.gyro_unit == 'rad/s' else 1 / _DEGREE):
        name, values['gyro_unit'] = 'gyro_unit', 'deg/s' if fit.scale < 1 else 'rad/s'
        causes.append(f'it is likely in {"degrees" if fit.scale < 1 else "radians"} per second')
    elif fit.scale != 1:
        values['gyro_scale'] = parameters.gyro_scale * fit.scale
        causes.append(f'it reads {1 / fit.scale:.3g} times as much, so its range is likely wrong')
    if fit.row != candidates.current:
        name, values['gyro_axes'] = 'gyro_axes', candidates.values[fit.row]
        causes.append('its axes are likely swapped or mirrored')
    finding = f'The gyro contradicts {" and ".join(fit.content)}: {", and ".join(causes)}.'
    is_turn = fit.scale == 1 and np.linalg.det(candidates.corrections[fit.row]) > 0
    if is_turn and fit.content == ['gravity']:
        finding += " If the accelerometer's are instead, this gives the orientation of those."
    return diagnosis(name, 'gyro', finding, **values)
