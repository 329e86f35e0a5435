"""Section 4 of Nurminen et al., "3D angle-of-arrival positioning using von Mises-Fisher ..."."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from directional_filters.distributions import Gaussian
from directional_filters.filters import kappa_from_sigma
from directional_filters.numerics._sphere import angle_between_all, unit_all
from directional_filters.numerics._types import Array
from directional_filters.scenarios.papers import _angle_models as models
from directional_filters.scenarios.papers._angle_filters import METHODS, Anchors, start, update
from directional_filters.scenarios.papers._outcome import (
    NEUTRAL,
    PROPOSED,
    RIVALS,
    Claim,
    Leads,
    Table,
    box,
    generator,
    label,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MODELS = ('AE-nominal', 'AE-fitted', 'AE-adaptive', 'VMF')
COLORS = (*RIVALS, PROPOSED)
PRINTED_SHARES = np.array([[0.13, 0.21, 0.33, 0.32], [0.11, 0.24, 0.30, 0.35]])
PARTICLES = 10_000

POLE_PRIOR = Gaussian([0.3, -0.3, -2], 0.75**2 * np.eye(3))
POLE_READING = np.array([[-math.pi, -math.pi / 2 + math.pi / 20]])
POLE_SIGMA = math.radians(5)

SIDE = 5.0
CORNERS = SIDE * np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 0]])
INTERVAL, LEVEL_NOISE, VERTICAL_NOISE = 0.25, 0.5, 0.1
MOTION_NOISE = INTERVAL * np.diag([LEVEL_NOISE, LEVEL_NOISE, VERTICAL_NOISE]) ** 2
# The paper gives neither the prior nor the anchors' poses. It has two anchors at their poles along
# each of two sides, so these stand in line with those sides and their z axes point along them.
TRACK_PRIOR = Gaussian(np.zeros(3), 0.25 * np.eye(3))
ANCHORS = Anchors(
    np.array([[-1.0, 0, 0], [6, 0, 0], [6, 5, 0], [-1, 5, 0]]),
    np.tile([[0.0, 0, 1], [0, 1, 0], [-1, 0, 0]], (4, 1, 1)),
)


def pole_update(rng: np.random.Generator) -> Array:
    """Return the posterior means of section 4.2, by model (angles, unit vector) and method."""
    anchor = Anchors(np.zeros((1, 3)), np.eye(3)[None])
    means = []
    for noise in (models.constant_sigmas(POLE_SIGMA, POLE_SIGMA), kappa_from_sigma(POLE_SIGMA)):
        for method in METHODS:
            f = start(method, POLE_PRIOR, rng, PARTICLES)
            update(f, anchor, POLE_READING, noise)
            means.append(f.state.mean)
    return np.reshape(means, (2, len(METHODS), 3))


def square_track(rng: np.random.Generator) -> Array:
    """Return the positions of one lap, with the step lengths of equation (12)."""
    scale, factor = LEVEL_NOISE * math.sqrt(2 * INTERVAL), math.gamma(1.5)
    steps = rng.normal(scale * factor, scale * math.sqrt(1 - factor**2), 200)
    distances = np.cumsum(steps)
    distances = distances[: np.argmax(distances > 4 * SIDE)]
    return np.column_stack([np.interp(distances, SIDE * np.arange(5), c) for c in CORNERS.T])


def _lap(
    truth: Array,
    readings: Array,
    noises: list[models.Sigmas | float],
    rng: np.random.Generator,
    particles: int,
) -> Array:
    estimates = np.empty((len(METHODS), len(noises), *truth.shape))
    seed = rng.integers(2**63)
    for i, method in enumerate(METHODS):
        for j, noise in enumerate(noises):
            f = start(method, TRACK_PRIOR, np.random.default_rng(seed), particles)
            for step, reading in enumerate(readings):
                f.predict(np.eye(3), MOTION_NOISE)
                update(f, ANCHORS, reading, noise)
                estimates[i, j, step] = f.state.mean
    return estimates


def reproduce(runs: Iterable[int], seed: int, particles: int = PARTICLES) -> PositioningOutcome:
    """Compare the models, update once at the pole, and drive one lap in each run."""
    rng = np.random.default_rng(seed)
    adaptive = models.adaptive_sigmas(rng)
    sensors = list(models.SENSORS.values())
    comparisons = [models.ModelComparison(sensor, adaptive, rng) for sensor in sensors]
    pole_means = pole_update(rng)
    errors = []
    for run in runs:
        rng = generator(seed, run)
        truth = square_track(rng)
        for sensor, comparison in zip(sensors, comparisons):
            readings = sensor(unit_all(ANCHORS.offsets(truth)), rng)
            noises: list[models.Sigmas | float] = [*comparison.sigmas.values(), models.KAPPA]
            estimates = _lap(truth, readings, noises, rng, particles)
            errors.append(np.sqrt(np.mean(np.sum((estimates - truth) ** 2, axis=-1), axis=-1)))
    return PositioningOutcome(
        np.array([comparison.shares for comparison in comparisons]),
        np.degrees([comparison.fitted for comparison in comparisons]),
        pole_means,
        np.reshape(errors, (-1, len(sensors), len(METHODS), len(MODELS))),
        estimates[0],
    )


@dataclass(frozen=True)
class PositioningOutcome:
    """The three experiments' results."""

    shares: Array  # By sensor and model.
    fitted: Array  # Degrees, by sensor and angle.
    pole_means: Array
    rmse: Array  # Metres, by run, sensor, method and model.
    last_lap: Array  # The particle filters' estimates, by model.

    @property
    def pole_misses(self) -> Array:
        """Degrees between each posterior mean and the measured direction."""
        measured = models.directions_of(POLE_READING)
        return np.degrees(angle_between_all(unit_all(self.pole_means), measured))

    @property
    def excess(self) -> Array:
        """Percent by which each RMSE exceeds that of the unit-vector particle filter."""
        return 100 * (self.rmse / self.rmse[:, :, :1, -1:] - 1)

    def tables(self) -> list[Table]:
        sensors = list(models.SENSORS)
        shares = [
            [
                sensor,
                *(f'{ours:.3f} ({theirs:.2f})' for ours, theirs in zip(found, printed)),
                f'{fitted[0]:.1f}, {fitted[1]:.1f}',
            ]
            for sensor, found, printed, fitted in zip(
                sensors, self.shares, PRINTED_SHARES, self.fitted
            )
        ]
        pole = [
            [model, *(f'{miss:.1f}' for miss in misses)]
            for model, misses in zip(('AE-nominal', 'VMF'), self.pole_misses)
        ]
        means, medians = self.rmse.mean(axis=0), np.median(self.excess, axis=0)
        track = [
            [
                sensor,
                method,
                *(f'{m:.3f} ({e:+.0f} %)' for m, e in zip(means[i, j], medians[i, j])),
            ]
            for i, sensor in enumerate(sensors)
            for j, method in enumerate(METHODS)
        ]
        return [
            Table(
                "Table 1: each model's share of the likelihood (the paper's)",
                ['Data', *MODELS, 'Fitted sigmas (deg)'],
                shares,
            ),
            Table(
                'One update at the pole: degrees from the measured direction',
                ['Model', *METHODS],
                pole,
            ),
            Table(
                "Square track: mean RMSE in metres (median excess over the VMF PF's)",
                ['Data', 'Filter', *MODELS],
                track,
                labels=2,
            ),
        ]

    def claims(self) -> list[Claim]:
        gap = np.abs(self.shares - PRINTED_SHARES).max()
        angles, vectors = self.pole_misses[:, 1:]
        means = self.rmse.mean(axis=0)
        best = means.argmin(axis=-1) == MODELS.index('VMF')
        excess, count = self.excess[:, :, 1:, -1], len(self.rmse)
        kalman = np.median(excess, axis=0).max()
        behind = self.rmse[..., :-1] - self.rmse[..., -1:]
        return [
            Claim('Table 1 agrees to 0.01', gap < 0.01, f'largest difference {gap:.3f}'),
            Claim(
                'At the pole the VMF EKF and UKF follow the measurement, and the AE ones do not',
                2 * vectors.max() < angles.min(),
                f'at most {vectors.max():.1f} degrees off, against at least {angles.min():.1f}',
            ),
            Claim(
                'On the track the VMF filters are best',
                best.all(),
                f'lowest mean RMSE in {best.sum()} of {best.size} rows',
                Leads.resampled(lambda runs: behind[runs].mean(axis=0), count),
            ),
            Claim(
                'The VMF EKF and UKF are close to the VMF PF',
                kalman < 10,
                f'median excess at most {kalman:.1f} %',
                Leads.resampled(lambda runs: 10 - np.median(excess[runs], axis=0), count),
            ),
        ]

    def draw(self, figure: Figure) -> None:
        figure.set_size_inches(13, 8)
        panels = figure.subplot_mosaic('aabbcc;dddeee')
        self._draw_shares(panels['a'])
        self._draw_pole(panels['b'])
        self._draw_lap(panels['c'])
        panels['e'].sharey(panels['d'])
        noises = ('normal noise on the angles', 'von Mises-Fisher noise')
        for i, (key, sensor, noise) in enumerate(zip('de', models.SENSORS, noises)):
            axes = panels[key]
            for j, k in np.ndindex(len(METHODS), len(MODELS)):
                box(axes, self.excess[:, i, j, k], 5 * j + k, COLORS[k])
            axes.set_xticks(5 * np.arange(len(METHODS)) + 1.5, METHODS)
            axes.axhline(0, color=NEUTRAL, linewidth=0.8)
            label(axes, f'Square track, {sensor}: {noise}', y="RMSE above the VMF PF's (%)")

    def _draw_shares(self, axes: Axes) -> None:
        places = 5 * np.arange(2)[:, None] + np.arange(len(MODELS))
        for k, model in enumerate(MODELS):
            axes.bar(places[:, k], self.shares[:, k], color=COLORS[k], alpha=0.8, label=model)
        axes.plot(places.ravel(), PRINTED_SHARES.ravel(), 'k_', markersize=16, label='the paper')
        axes.set_xticks(places.mean(axis=1), list(models.SENSORS))
        axes.set_ylim(0, 0.45)
        axes.legend(ncol=3, fontsize=8, loc='upper center', frameon=False)
        label(axes, 'Table 1: which model explains the data', y='share of the likelihood')

    def _draw_pole(self, axes: Axes) -> None:
        def project(points: Array) -> Array:
            return np.degrees(unit_all(points)[..., :2])

        prior, (measured,) = project(POLE_PRIOR.mean), project(models.directions_of(POLE_READING))
        for means, color in zip(project(self.pole_means), (COLORS[0], PROPOSED)):
            for mean, marker in zip(means, 'os^'):
                axes.plot(*np.transpose([prior, mean]), color=color, linewidth=0.8)
                axes.plot(*mean, marker, color=color, alpha=0.8)
        for method, marker in zip(METHODS, 'os^'):
            axes.plot([], [], marker, color=NEUTRAL, label=method)
        for point, marker, name in ((prior, 'D', 'prior'), ((0, 0), '+', 'pole')):
            axes.plot(*point, marker, color='black', label=name)
        axes.plot(*measured, '*', color='black', fillstyle='none', markersize=13, label='measured')
        for color, name in ((COLORS[0], MODELS[0]), (PROPOSED, MODELS[-1])):
            axes.plot([], [], color=color, label=name)
        axes.margins(0.1)
        axes.set_aspect('equal', 'datalim')
        axes.legend(fontsize=8, ncol=2, frameon=False, loc='lower right')
        label(axes, 'One update, as the anchor sees it', 'x (degrees)', 'y (degrees)')

    def _draw_lap(self, axes: Axes) -> None:
        axes.plot(*CORNERS.T[:2], color=NEUTRAL, linestyle='--', linewidth=1, label='truth')
        for k in (0, 3):
            axes.plot(*self.last_lap[k].T[:2], color=COLORS[k], linewidth=1.2, label=MODELS[k])
        axes.plot(*ANCHORS.positions.T[:2], 'k^', label='anchors')
        axes.set_aspect('equal', 'datalim')
        axes.legend(fontsize=8, loc='center', frameon=False)
        label(axes, 'The last lap: particle filters, Model II', 'x (m)', 'y (m)')
