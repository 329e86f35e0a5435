"""Section 7 of Kurz et al., "Recursive Bingham filter for directional estimation ..."."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from directional_filters.distributions import Bingham
from directional_filters.filters import AxialKalmanFilter, BinghamFilter
from directional_filters.numerics._bingham_algebra import GROUPS
from directional_filters.numerics._sphere import angle_between_all, unit_all
from directional_filters.numerics._types import Array, IntArray
from directional_filters.scenarios.papers._outcome import (
    PROPOSED,
    RIVALS,
    Claim,
    Leads,
    Table,
    box,
    contest,
    generator,
    label,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

STEPS = 100
NOISES = ('Bingham', 'Gaussian')
# The paper's rival adds fixed covariances. The last turns them with its estimate, as the noise
# itself turns with the state.
FILTERS = ('Bingham', 'Kalman', 'Turning Kalman')
COLORS = (PROPOSED, *RIVALS[:2])
_FIT_SAMPLES = 100_000


@dataclass(frozen=True)
class System:
    """The true start, and the distributions of the first estimate and of the two noises."""

    start: Array
    prior: Bingham
    system_noise: Bingham
    measurement_noise: Bingham

    @property
    def distributions(self) -> tuple[Bingham, Bingham, Bingham]:
        return self.prior, self.system_noise, self.measurement_noise


def _about_one(*concentration: float) -> Bingham:
    return Bingham(np.eye(len(concentration))[::-1], concentration)


# Equations (54) to (56), and (61) to (65).
SYSTEMS = {
    '2D': System(
        np.eye(2)[0], Bingham(np.eye(2), [-1, 0]), _about_one(-200, 0), _about_one(-2, 0)
    ),
    '4D': System(
        np.eye(4)[1],
        Bingham(np.eye(4), [-1, -1, -1, 0]),
        _about_one(-200, -200, -2, 0),
        _about_one(-500, -500, -500, 0),
    ),
}
SCENARIOS = [(name, noise) for name in SYSTEMS for noise in NOISES]


def draw_noise(source: Bingham, noise: str, n: int, rng: np.random.Generator) -> Array:
    """Draw unit vectors from a distribution, or from its Gaussian of equation (57)."""
    if noise == 'Bingham':
        return source.sample(n, rng)
    return unit_all(source.as_gaussian().sample(n, rng))


def _times(x: Array, y: Array) -> Array:
    return (GROUPS[len(x)].left @ x).reshape(len(x), -1) @ y


def simulate(system: System, noise: str, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the true and the measured axes of one run."""
    truth = [system.start]
    for w in draw_noise(system.system_noise, noise, STEPS, rng):
        truth.append(_times(truth[-1], w))
    errors = draw_noise(system.measurement_noise, noise, STEPS, rng)
    return np.array(truth[1:]), np.array(list(map(_times, truth[1:], errors)))


def settings(system: System, noise: str, rng: np.random.Generator) -> list[tuple[Any, ...]]:
    """Return each filter's class, first estimate, system noise and measurement noise."""
    binghams = [
        source if noise == 'Bingham' else Bingham.fit(draw_noise(source, noise, _FIT_SAMPLES, rng))
        for source in system.distributions
    ]
    prior, *noises = (source.as_gaussian() for source in system.distributions)
    return [
        (BinghamFilter, *binghams),
        (AxialKalmanFilter, prior, *(gaussian.covariance for gaussian in noises)),
        (AxialKalmanFilter, prior, *noises),
    ]


def track(setting: tuple[Any, ...], readings: Array) -> Array:
    """Return one filter's estimates."""
    kind, prior, system_noise, measurement_noise = setting
    f = kind(prior)
    estimates = []
    for z in readings:
        f.predict(system_noise)
        f.update(z, measurement_noise)
        estimates.append(f.state.mode)
    return np.array(estimates)


def reproduce(runs: Iterable[int], seed: int) -> BinghamOutcome:
    """Give every filter the same measurements, of both systems under either noise."""
    rng = np.random.default_rng(seed)
    filters = [settings(SYSTEMS[name], noise, rng) for name, noise in SCENARIOS]
    errors = []
    for run in runs:
        rng = generator(seed, run)
        for (name, noise), rivals in zip(SCENARIOS, filters):
            truth, readings = simulate(SYSTEMS[name], noise, rng)
            angles = angle_between_all([track(setting, readings) for setting in rivals], truth)
            errors.append(np.minimum(angles, np.pi - angles))
    return BinghamOutcome(np.reshape(errors, (-1, len(SCENARIOS), len(FILTERS), STEPS)))


@dataclass(frozen=True)
class BinghamOutcome:
    """The error of equation (67) in radians, by run, scenario, filter and time step."""

    errors: Array

    @cached_property
    def rmse(self) -> Array:
        """Equation (66), by run, scenario and filter."""
        return np.sqrt(np.mean(self.errors**2, axis=-1))

    def tables(self) -> list[Table]:
        rows = [[*names, *contest(self.rmse[:, i], '.4f')] for i, names in enumerate(SCENARIOS)]
        title = f'Mean RMSE in radians (runs of {len(self.rmse)} that the Bingham filter wins)'
        return [Table(title, ['State', 'Noise', *FILTERS], rows, labels=2)]

    def _ratios(self, runs: IntArray) -> Array:
        """Return the Kalman filter's RMSE over the Bingham filter's, by system and noise."""
        means = self.rmse[runs].mean(axis=0)
        return (means[:, 1] / means[:, 0]).reshape(len(SYSTEMS), len(NOISES))

    def claims(self) -> list[Claim]:
        count = len(self.errors)
        ratios = self._ratios(np.arange(count))
        bingham, gaussian = ratios.T
        listed = ', '.join(f'{ratio:.2f}' for ratio in ratios.flat)
        return [
            Claim(
                'The Bingham filter has a lower RMSE than the Kalman filter in all four scenarios',
                bool(np.all(ratios > 1)),
                f"the Kalman filter's is {listed} times as high",
                Leads.resampled(lambda runs: self._ratios(runs) - 1, count),
            ),
            Claim(
                'Its lead is larger under Bingham noise',
                bool(np.all(bingham > gaussian)),
                '; '.join(
                    f'{name}: {b:.2f} against {g:.2f}'
                    for name, b, g in zip(SYSTEMS, bingham, gaussian)
                ),
                Leads.resampled(lambda runs: -np.diff(self._ratios(runs)), count),
            ),
        ]

    def draw(self, figure: Figure) -> None:
        figure.set_size_inches(14, 7)
        panels = figure.subplots(2, len(SCENARIOS)).T
        for i, ((name, noise), (spread, course)) in enumerate(zip(SCENARIOS, panels)):
            for j, color in enumerate(COLORS):
                box(spread, self.rmse[:, i, j], j, color)
                means = self.errors[:, i, j].mean(axis=0)
                style = '--' if j == 2 else '-'
                course.plot(np.arange(STEPS) + 1, means, style, color=color, label=FILTERS[j])
            spread.set_xticks(range(len(FILTERS)), [f.replace(' ', '\n') for f in FILTERS])
            label(spread, f'{name}, {noise} noise', y='' if i else 'RMSE of a run (rad)')
            label(course, '', 'time step', '' if i else 'mean error (rad)')
            spread.set_ylim(bottom=0)
            course.set_ylim(bottom=0)
        panels[0, 1].legend(frameon=False)
