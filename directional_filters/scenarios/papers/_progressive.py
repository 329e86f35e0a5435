"""Section 5 of Li, Pfaff and Hanebeck, "Progressive von Mises-Fisher filtering ..."."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from directional_filters.distributions import VonMisesFisher
from directional_filters.filters import SphericalParticleFilter, VonMisesFisherFilter
from directional_filters.numerics._angles import centered
from directional_filters.numerics._sphere import angle_between_all, as_angles_all, unit_all
from directional_filters.numerics._types import Array
from directional_filters.scenarios.papers._noise import nlerp, with_vmf_noise
from directional_filters.scenarios.papers._outcome import (
    PROPOSED,
    RIVALS,
    Claim,
    Leads,
    Table,
    generator,
    label,
)

if TYPE_CHECKING:
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

FILTERS = ('Prog-UvMFF', 'UvMFF', 'vMFF', 'PF')
STEPS = 30
PRIOR = VonMisesFisher([0, 0, 1], 50)
GOAL = unit_all(np.ones(3))
SYSTEM_KAPPA = 50.0
MEASUREMENT_VARIANCE = 0.002

# Orbits and points on each, by sample count. One orbit of four is the unscented set.
LAYOUTS = {
    5: (1, 4),
    21: (2, 10),
    51: (5, 10),
    101: (5, 20),
    301: (10, 30),
    1001: (20, 50),
    3001: (30, 100),
    10001: (50, 200),
}


def move(points: Array, step: int) -> Array:
    """Apply the system function of a time step, counted from 1."""
    return nlerp(points, GOAL, np.sin(step / 10))


def log_likelihood(points: Array, z: Array) -> Array:
    """Return equation (13), up to a constant."""
    azimuth, elevation = as_angles_all(points)
    return (centered(z[0] - azimuth) ** 2 + (z[1] - elevation) ** 2) / (-2 * MEASUREMENT_VARIANCE)


def simulate(rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the true directions and the measured angles of one run."""
    truth = [PRIOR.sample(1, rng)[0]]
    for step in range(1, STEPS + 1):
        truth.append(with_vmf_noise(move(truth[-1], step), SYSTEM_KAPPA, rng))
    noise = rng.normal(0, np.sqrt(MEASUREMENT_VARIANCE), (STEPS, 2))
    return np.array(truth[1:]), np.transpose(as_angles_all(truth[1:])) + noise


def track(name: str, count: int, readings: Array, rng: np.random.Generator) -> Array:
    """Return one filter's estimates."""
    f: SphericalParticleFilter | VonMisesFisherFilter
    if name == 'PF':
        f = SphericalParticleFilter(PRIOR, rng, count)
    elif name == 'vMFF':
        f = VonMisesFisherFilter(PRIOR, n_random=count, rng=rng)
    else:
        f = VonMisesFisherFilter(PRIOR, *LAYOUTS[count])
    estimates = []
    for step, z in enumerate(readings, 1):
        f.predict_nonlinear(partial(move, step=step), SYSTEM_KAPPA)
        if name == 'Prog-UvMFF' and isinstance(f, VonMisesFisherFilter):
            f.update_progressive(partial(log_likelihood, z=z))
        else:
            f.update_likelihood(partial(log_likelihood, z=z))
        estimates.append(f.state.mean)
    return np.array(estimates)


def reproduce(
    runs: Iterable[int], seed: int, counts: Sequence[int] = tuple(LAYOUTS)
) -> ProgressiveOutcome:
    """Give every filter, at every sample count, the same measurements in each run."""
    squares, seconds = [], []
    rng = np.random.default_rng(seed)
    for name in FILTERS:  # Untimed, since first calls import and compile.
        track(name, counts[0], simulate(rng)[1], rng)
    for run in runs:
        rng = generator(seed, run)
        truth, readings = simulate(rng)
        for name in FILTERS:
            for count in counts:
                began = time.process_time()
                estimates = track(name, count, readings, rng)
                seconds.append(time.process_time() - began)
                squares.append(np.mean(angle_between_all(estimates, truth) ** 2))
    shape = (-1, len(FILTERS), len(counts))
    return ProgressiveOutcome(
        np.array(counts),
        np.sqrt(np.reshape(squares, shape).mean(axis=0)),
        1000 / STEPS * np.reshape(seconds, shape).mean(axis=0),
        np.reshape(squares, shape),
    )


@dataclass(frozen=True)
class ProgressiveOutcome:
    """The error in radians and the processor time of a step, by filter and sample count.

    squares: the mean squared errors behind `rmse`, by run first.
    """

    counts: Array
    rmse: Array
    milliseconds: Array
    squares: Array | None = None

    def tables(self) -> list[Table]:
        return [
            Table(
                title,
                ['Samples', *FILTERS],
                [
                    [str(count), *(f'{value:.{digits}f}' for value in row)]
                    for count, row in zip(self.counts, values.T)
                ],
                labels=0,
            )
            for title, values, digits in (
                ('RMSE in radians', self.rmse, 4),
                ('Milliseconds a step (measured, so not seeded)', self.milliseconds, 2),
            )
        ]

    def claims(self) -> list[Claim]:
        progressive, single, *random = self.rmse
        lead = self.rmse[1:].min(axis=0) / progressive
        ahead = single < np.min(random, axis=0)
        faster = self.milliseconds[0] < self.milliseconds[-1]
        return [
            Claim(
                'The Prog-UvMFF is best at equal samples',
                bool(np.all(lead > 1)),
                f"{self._where(lead > 1)}; the best rival's RMSE is {lead.min():.2f} to "
                f'{lead.max():.2f} times its own',
                self._leads(lambda rmse: rmse[1:] - rmse[0]),
            ),
            self._claim_at_equal_time('The Prog-UvMFF is best at equal time', 0),
            Claim(
                'The UvMFF beats both random-sample filters at equal samples',
                bool(ahead.all()),
                self._where(ahead),
                self._leads(lambda rmse: rmse[2:] - rmse[1]),
            ),
            Claim(
                'The Prog-UvMFF is faster than the PF at equal samples',
                bool(faster.all()),
                self._where(faster),
            ),
            self._claim_at_equal_time(
                'The UvMFF beats both random-sample filters at equal time', 1
            ),
        ]

    def _claim_at_equal_time(self, text: str, index: int) -> Claim:
        """Judge the filter of this index against all that follow it."""
        leads, least = self.lead_at_equal_time(index=index), self.milliseconds[index].min()
        rivals = self.milliseconds[index + 1 :]
        unbeaten = rivals[rivals >= least][leads <= 1]
        detail = (
            f'better than {np.sum(leads > 1)} of the {leads.size} rival settings that take at '
            f'least its least time, {least:.2f} ms'
        )
        if unbeaten.size:
            detail += (
                f'; the others take {unbeaten.min():.2f} ms or more, and their RMSE is at least '
                f'{leads.min():.3f} times its own'
            )
        return Claim(
            text,
            bool(leads.size and not unbeaten.size),
            detail,
            self._leads(lambda rmse: self.lead_at_equal_time(rmse, index) - 1),
        )

    def _leads(self, of_rmse: Callable[[Array], Array]) -> Leads | None:
        squares = self.squares
        if squares is None:
            return None
        return Leads.resampled(
            lambda runs: of_rmse(np.sqrt(squares[runs].mean(axis=0))), len(squares)
        )

    def lead_at_equal_time(self, errors: Array | None = None, index: int = 0) -> Array:
        """Return each later filter's RMSE, by setting, over this one's best in no more time.

        Settings that are faster than any of this filter's are left out.
        """
        errors, ratios = self.rmse if errors is None else errors, []
        for rmse, spent in zip(
            errors[index + 1 :].ravel(), self.milliseconds[index + 1 :].ravel()
        ):
            affordable = errors[index, self.milliseconds[index] <= spent]
            if affordable.size:
                ratios.append(rmse / affordable.min())
        return np.array(ratios)

    def _where(self, holds: Array) -> str:
        counts = ', '.join(map(str, np.extract(holds, self.counts)))
        return f'true with {counts} samples' if counts else 'true at no sample count'

    def draw(self, figure: Figure) -> None:
        figure.set_size_inches(13, 4.4)
        by_count, cost, by_time = figure.subplots(1, 3)
        styles = zip(FILTERS, (PROPOSED, *RIVALS[::-1]), 'os^D')
        for (name, color, marker), rmse, spent in zip(styles, self.rmse, self.milliseconds):
            style = {'color': color, 'marker': marker, 'markersize': 4, 'label': name}
            by_count.semilogx(self.counts, rmse, **style)
            cost.loglog(self.counts, spent, **style)
            by_time.semilogx(spent, rmse, **style)
        label(by_count, 'Error against samples', 'samples', 'RMSE (rad)')
        label(cost, 'Time against samples', 'samples', 'milliseconds a step')
        label(by_time, 'Error against time', 'milliseconds a step', 'RMSE (rad)')
        by_count.legend(frameon=False)
        for axes in (by_count, by_time):
            axes.set_yscale('log')
        for axis in (by_count.yaxis, cost.yaxis, by_time.xaxis, by_time.yaxis):
            _plain_ticks(axis)


def _plain_ticks(axis: Axis) -> None:
    """Number a logarithmic axis that spans only a decade or two."""
    from matplotlib.ticker import LogLocator

    low, high = axis.get_view_interval()
    steps = (1, 2, 5) if high > 10 * low else (1, 1.5, 2, 3, 4, 5, 6, 7, 8)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter('{x:g}')
    axis.set_minor_formatter('')
