"""Section V of Kurz, Gilitschenski and Hanebeck, "Unscented von Mises-Fisher filtering"."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from directional_filters.distributions import Gaussian, VonMisesFisher
from directional_filters.filters import SphericalUKF, VonMisesFisherFilter
from directional_filters.numerics._sphere import unit_all
from directional_filters.numerics._types import Array
from directional_filters.scenarios.papers._noise import nlerp, with_vmf_noise
from directional_filters.scenarios.papers._outcome import (
    NEUTRAL,
    PROPOSED,
    RIVALS,
    Claim,
    Leads,
    Table,
    contest,
    generator,
    label,
    wins,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

STEPS = 100
PRIOR = VonMisesFisher([1, 0, 0], 0.1)
SYSTEM_KAPPA, MEASUREMENT_KAPPA = 100.0, 5.0
KAPPAS = (PRIOR.kappa, SYSTEM_KAPPA, MEASUREMENT_KAPPA)
GOAL_RATE = 0.01
NOISES = ('vMF', 'Gaussian')
# The paper does not say about which mean its UKF's covariances were taken. The first UKF's are
# right on average wherever the state is; the second's are those about the first estimate.
FILTERS = ('UvMFF', 'UKF', 'One-mean UKF')
ALPHA = 0.05
RANDOM_ALPHAS, PROBABILITIES = np.array([[0.01], [0.05], [0.1]]), np.array([0.6, 0.2, 0.2])


@dataclass(frozen=True)
class System:
    """The weight that the state keeps in equation (14): None for the identity.

    An array holds the values of a random weight, which is then the only system noise.
    """

    name: str
    share: float | Array | None


# As printed, the state jumps to the goal in a step and leaves a filter next to nothing to do. So
# the last two read alpha as the goal's weight.
PRINTED = 3
SYSTEMS = (
    System('identity', None),
    System('nlerp', ALPHA),
    System('random nlerp', RANDOM_ALPHAS),
    System('slow nlerp', 1 - ALPHA),
    System('slow random nlerp', 1 - RANDOM_ALPHAS),
)


def variance_of(kappa: float) -> float:
    """Return a coordinate's mean squared von Mises-Fisher error, over all mean directions."""
    return 2 / 3 * (1 - VonMisesFisher(PRIOR.mean, kappa).mean_resultant[0])


VARIANCES = {kappa: variance_of(kappa) for kappa in KAPPAS}


def move(points: Array, share: Array | float, step: int) -> Array:
    """Apply equation (14) at a time step, counted from 1."""
    goal = np.array([math.cos(GOAL_RATE * step), math.sin(GOAL_RATE * step), 0])
    return nlerp(points, goal, share)


def _disturbed(points: Array, kappa: float, noise: str, rng: np.random.Generator) -> Array:
    if noise == 'vMF':
        return with_vmf_noise(points, kappa, rng)
    return unit_all(rng.normal(points, math.sqrt(VARIANCES[kappa])))


def simulate(system: System, noise: str, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the true and the measured directions of one run."""
    truth = np.empty((STEPS, 3))
    x = unit_all(rng.normal(size=3))
    for step in range(1, STEPS + 1):
        if isinstance(system.share, np.ndarray):
            x = move(x, rng.choice(system.share, p=PROBABILITIES), step)
        else:
            x = x if system.share is None else move(x, system.share, step)
            x = _disturbed(x, SYSTEM_KAPPA, noise, rng)
        truth[step - 1] = x
    return truth, _disturbed(truth, MEASUREMENT_KAPPA, noise, rng)


def track(name: str, system: System, readings: Array) -> Array:
    """Return one filter's estimates."""
    f: VonMisesFisherFilter | SphericalUKF
    noises: list[Any]
    if name == 'UvMFF':
        f, noises = VonMisesFisherFilter(PRIOR), [SYSTEM_KAPPA, MEASUREMENT_KAPPA]
    else:
        spread, *noises = (_covariance(name, kappa) for kappa in KAPPAS)
        f = SphericalUKF(Gaussian(PRIOR.mean, spread))
        noises = [Gaussian(np.zeros(3), covariance) for covariance in noises]
    system_noise, measurement_noise = noises
    estimates = []
    for step, z in enumerate(readings, 1):
        if system.share is None:
            f.predict(system_noise)
        elif isinstance(system.share, np.ndarray):
            f.predict_nonadditive(partial(move, step=step), system.share, PROBABILITIES)
        else:
            f.predict_nonlinear(partial(move, share=system.share, step=step), system_noise)
        f.update(z, measurement_noise)
        estimates.append(f.state.mean)
    return np.array(estimates)


def _covariance(name: str, kappa: float) -> Array:
    if name == 'UKF':
        return VARIANCES[kappa] * np.eye(3)
    return VonMisesFisher(PRIOR.mean, kappa).covariance


def reproduce(runs: Iterable[int], seed: int) -> UnscentedOutcome:
    """Give every filter the same measurements, of every system under either noise."""
    errors = []
    for run in runs:
        rng = generator(seed, run)
        for system in SYSTEMS:
            for noise in NOISES:
                truth, readings = simulate(system, noise, rng)
                estimates = np.array([track(name, system, readings) for name in FILTERS])
                # Half the squared chord is the 1 - cosine of equation (15).
                chords = np.sum((estimates - truth) ** 2, axis=-1)
                errors.append(chords.mean(axis=-1) / 2)
    return UnscentedOutcome(np.reshape(errors, (-1, len(SYSTEMS), len(NOISES), len(FILTERS))))


@dataclass(frozen=True)
class UnscentedOutcome:
    """The mean cosine error by run, system, noise and filter."""

    errors: Array

    def tables(self) -> list[Table]:
        rows = [
            [SYSTEMS[i].name, NOISES[j], *contest(self.errors[:, i, j], '.3e')]
            for i, j in np.ndindex(len(SYSTEMS), len(NOISES))
        ]
        header, split = ['System', 'Noise', *FILTERS], PRINTED * len(NOISES)
        title = f'Mean cosine error (runs of {len(self.errors)} that the UvMFF wins)'
        return [
            Table(title, header, rows[:split], labels=2),
            Table("The same with alpha as the goal's weight", header, rows[split:], labels=2),
        ]

    def claims(self) -> list[Claim]:
        runs, won = len(self.errors), wins(self.errors)[..., 0]
        readings = {
            'as printed': won[:PRINTED],
            "with alpha as the goal's weight": np.vstack([won[:1], won[PRINTED:]]),
        }
        return [
            Claim(
                f'The UvMFF beats the UKF in most runs of all six scenarios, {reading}',
                bool(np.all(2 * counts > runs)),
                f'in {", ".join(map(str, counts.ravel()))} of {runs} runs',
                # The sign test: a share of wins against that of a fair coin.
                Leads(counts.ravel() / runs - 0.5, np.full(counts.size, 0.5 / runs**0.5), runs),
            )
            for reading, counts in readings.items()
        ]

    def draw(self, figure: Figure) -> None:
        figure.set_size_inches(15, 7)
        widths = [PRINTED, len(SYSTEMS) - PRINTED]
        parts: Any = figure.subfigures(1, 2, width_ratios=widths)
        parts[0].suptitle('As printed. A cross is a run; below the diagonal the UvMFF wins.')
        parts[1].suptitle("With alpha as the goal's weight")
        columns = np.hstack([part.subplots(len(NOISES), n) for part, n in zip(parts, widths)]).T
        for i, j in np.ndindex(len(SYSTEMS), len(NOISES)):
            title = f'{SYSTEMS[i].name}, {NOISES[j]} noise'
            label(columns[i][j], title, "rival's error", '' if i else "UvMFF's error")
            _scatter(columns[i][j], self.errors[:, i, j])


def _scatter(axes: Axes, errors: Array) -> None:
    for k, color in ((2, RIVALS[0]), (1, PROPOSED)):
        text = f'{FILTERS[k]}: {wins(errors)[k - 1]} below'
        axes.plot(errors[:, k], errors[:, 0], 'x', color=color, markersize=4, label=text)
    limits = (0, 1.05 * errors.max())
    axes.plot(limits, limits, color=NEUTRAL, linewidth=0.8)
    axes.set(xlim=limits, ylim=limits)
    axes.locator_params(nbins=3)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter('{x:g}')
    axes.legend(fontsize=8, loc='upper left', frameon=False, handletextpad=0)
