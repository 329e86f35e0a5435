"""What every experiment shares: its random numbers, and its result as tables and a figure."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

import numpy as np
from scipy.special import stdtrit

from directional_filters.numerics._types import Array, IntArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
PROPOSED = '#0072b2'
RIVALS = ('#d55e00', '#e69f00', '#009e73')
NEUTRAL = '#666666'
_RESAMPLES = 400
_TIE = 'A tie is a difference within the Monte Carlo error of these runs; more runs may decide it.'


def generator(seed: int, run: int) -> np.random.Generator:
    """Return one run's random numbers, which do not depend on how many runs there are."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run,)))


@dataclass(frozen=True)
class Table:
    """Formatted cells, of which the first `labels` columns name the row."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1

    def as_markdown(self) -> str:
        """Return the table with aligned columns, so that it also reads well on a terminal."""
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows)]
        rule = ['-' * (w - 1) + '-:'[i >= self.labels] for i, w in enumerate(widths)]
        lines = [f'## {self.title}', '']
        for row in (self.header, rule, *self.rows):
            cells = [
                cell.ljust(width) if i < self.labels else cell.rjust(width)
                for i, (cell, width) in enumerate(zip(row, widths))
            ]
            lines.append(f'| {" | ".join(cells)} |')
        return '\n'.join(lines)


def wins(errors: Array) -> Array:
    """Count the runs (first axis) in which the first filter (last axis) beats each other one."""
    return np.sum(errors[..., :1] < errors[..., 1:], axis=0)


def contest(errors: Array, style: str) -> list[str]:
    """Return the cells of each filter's mean error, with the first one's wins over its rivals."""
    first, *rivals = (format(mean, style) for mean in errors.mean(axis=0))
    return [first, *(f'{mean} ({count})' for mean, count in zip(rivals, wins(errors)))]


class Leads(NamedTuple):
    """Quantities that a claim says are all positive, with their standard errors over the runs."""

    values: Array
    errors: Array
    runs: int

    @classmethod
    def resampled(cls, leads: Callable[[IntArray], Array], runs: int) -> Leads:
        """Find the errors by the bootstrap. leads: a function of the indices of some runs."""
        draws = np.random.default_rng(0).integers(runs, size=(_RESAMPLES, runs))
        spread = np.std([np.ravel(leads(draw)) for draw in draws], axis=0)
        return cls(
            np.ravel(leads(np.arange(runs))), spread * (runs / max(runs - 1, 1)) ** 0.5, runs
        )

    def verdict(self) -> str:
        """Return yes or NO where Student's test says so at 5 %, and else tie.

        Any one loss refutes a claim, so losses are held to Bonferroni's stricter level.
        """
        if self.runs < 2 or not self.values.size:
            return 'tie'
        win, loss = stdtrit(self.runs - 1, [0.975, 1 - 0.025 / self.values.size])
        if np.any(self.values < -loss * self.errors):
            return 'NO'
        return 'yes' if np.all(self.values > win * self.errors) else 'tie'


@dataclass(frozen=True)
class Claim:
    """One of a paper's statements, and what these runs say of it.

    leads: what `holds` rests on, if that varies from run to run.
    """

    statement: str
    holds: bool
    evidence: str
    leads: Leads | None = None

    @property
    def verdict(self) -> str:
        return ('yes' if self.holds else 'NO') if self.leads is None else self.leads.verdict()


class Outcome(Protocol):
    """The result of an experiment."""

    def tables(self) -> list[Table]: ...

    def claims(self) -> list[Claim]: ...

    def draw(self, figure: Figure) -> None: ...


def as_markdown(title: str, outcome: Outcome) -> str:
    """Return the tables and the verdict on each claim."""
    claims = outcome.claims()
    verdicts = '\n'.join(f'- {it.statement}: {it.verdict} ({it.evidence}).' for it in claims)
    if any(claim.verdict == 'tie' for claim in claims):
        verdicts += f'\n\n{_TIE}'
    tables = [table.as_markdown() for table in outcome.tables()]
    return '\n\n'.join([f'# {title}', *tables, '## Do the claims come out?', verdicts]) + '\n'


def as_figure(title: str, outcome: Outcome) -> Figure:
    """Return the figure, drawn without a display."""
    from matplotlib.figure import Figure

    figure = Figure(dpi=110, constrained_layout=True)
    figure.suptitle(title, fontweight='bold')
    outcome.draw(figure)
    return figure


def label(axes: Axes, title: str, x: str = '', y: str = '') -> None:
    """Name a panel and its axes, in the style of all the figures."""
    axes.set_title(title, fontsize=10)
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.grid(color='#e8e8e8')
    axes.spines[['top', 'right']].set_visible(False)


def box(axes: Axes, values: Array, position: float, color: str) -> None:
    """Draw the 5, 25, 50, 75 and 95 % quantiles, and the values beyond."""
    axes.boxplot(
        values,
        positions=[position],
        widths=0.7,
        whis=(5, 95),
        patch_artist=True,
        manage_ticks=False,
        boxprops={'facecolor': color, 'edgecolor': color, 'alpha': 0.65},
        medianprops={'color': 'black'},
        whiskerprops={'color': color},
        capprops={'color': color},
        flierprops={'marker': '.', 'markersize': 3, 'markeredgecolor': color},
    )
