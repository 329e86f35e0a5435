"""How far estimates are from the truth, and whether their stated uncertainty holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from directional_filters.errors import InputError
from directional_filters.messages._kinds import KINDS, Unit
from directional_filters.numerics._types import Array, BoolArray, IntArray
from directional_filters.offline._kinds import QUANTITIES
from directional_filters.offline._kinds._base import Errors, Quantity, gaussian_share
from directional_filters.offline._ospa import CUT_OFF, Instants, assign
from directional_filters.offline._truth import Truth

PART_LABELS = {'inclination': 'tilt'}  # Where a part's name in the figures is not its label.
SAME_INSTANT = 1000  # Stamps that went through a float differ by less.
_LONGEST_WAIT = 10**9


def unit_of(kind: str, part: str = '') -> Unit:
    """Return the unit in which a kind's error, or a part of it, is shown."""
    return QUANTITIES[kind].part_units.get(part, KINDS[kind].unit)


class Comparison(NamedTuple):
    """The `Errors` of the newest estimate at or before each true value.

    heading_offset: the constant turn about the vertical that was taken out of the errors first.
    part: the name of the part that this is, if it is not the whole error.
    planar: the errors have one coordinate.
    instants: for unnamed sources, their OSPA. The errors are then those of the paired tracks.
    """

    kind: str
    stamps: IntArray
    errors: Errors
    heading_offset: float = 0.0
    part: str = ''
    planar: bool = False
    instants: Instants | None = None

    @property
    def error(self) -> Array:
        return self.errors.error

    @property
    def reach(self) -> Array:
        return self.errors.reach

    @property
    def inside(self) -> BoolArray:
        return self.reach <= 1

    def where(self, chosen: Any) -> Comparison:
        """Return the chosen rows."""
        return self._replace(stamps=self.stamps[chosen], errors=self.errors.where(chosen))

    def during(self, is_chosen: Callable[[IntArray], BoolArray]) -> Comparison:
        """Return all that lies at the chosen stamps."""
        instants = self.instants and self.instants.where(is_chosen(self.instants.stamps))
        return self.where(is_chosen(self.stamps))._replace(instants=instants)

    def parts(self) -> dict[str, Comparison]:
        parts = self.errors.parts.items()
        return {name: self._replace(errors=part, part=name) for name, part in parts}

    def distinct(self) -> dict[str, Comparison]:
        """Return the parts, and under the empty name the whole if they do not make it up."""
        is_covered = self.errors.parts and not QUANTITIES[self.kind].part_units
        return ({} if is_covered else {'': self}) | self.parts()

    @property
    def unit(self) -> Unit:
        return unit_of(self.kind, self.part)

    def stated_share(self, reach: Array) -> Array:
        """Return the stated probability of the regions of `reach` times the 95 % one's size."""
        quantity = QUANTITIES[self.kind]
        if self.planar:
            return gaussian_share(reach, 1)
        if self.part:
            return gaussian_share(reach, quantity.part_sizes[self.part])
        return quantity.stated_share(reach)

    def figures(self) -> dict[str, float]:
        """Return rmse in degrees or metres, coverage, and size: stated over actual error.

        Those of each part follow, as PART_rmse and so on. For unnamed sources, ospa comes first.
        """
        unit = KINDS[self.kind].unit.per_si
        figures = {}
        if self.instants is not None:
            figures['ospa'] = float(np.mean(self.instants.ospa)) * unit
            if not len(self.stamps):
                return figures | {'rmse': CUT_OFF * unit, 'coverage': 0.0, 'size': 0.0, 'count': 0}
        for name, errors in {'': self.errors, **self.errors.parts}.items():
            prefix, actual = name and f'{name}_', _rms(errors.error)
            figures[f'{prefix}rmse'] = actual * unit_of(self.kind, name or self.part).per_si
            figures[f'{prefix}coverage'] = float(np.mean(errors.reach <= 1))
            figures[f'{prefix}size'] = _rms(errors.stated) / max(actual, 1e-12)
        if 'heading' in self.errors.parts:
            figures['heading_offset'] = math.degrees(self.heading_offset)
        return {**figures, 'count': len(self.stamps)}

    def describe_offset(self) -> str:
        degrees = math.degrees(self.heading_offset)
        return (
            f"The heading differs from the truth's by a constant {degrees:.1f} deg, which is "
            'taken out of the scores. Either the truth has a north of its own, the '
            'filter has no heading source, or magnetic_declination or the mounting is wrong.'
        )


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def compare(
    kind: str, estimates: Mapping[str, Any], truth: Truth, target: str | None = None
) -> Comparison:
    """Set estimates beside the truth of one target: the given one, else the first heard.

    True values before the first estimate, or over a second after the newest, are not scored.
    """
    quantity, stamps = QUANTITIES[kind], estimates['stamp']
    if truth.has_sets:
        instants, pairs = assign(estimates, truth.stamps + SAME_INSTANT, truth.values)
        instants = instants._replace(stamps=truth.stamps)
        chosen = {name: estimates[name][pairs.rows] for name, *_ in quantity.scored}
        errors = _errors(quantity, chosen, pairs.true, truth.planar)
        at = truth.stamps[pairs.instants]
        return Comparison(kind, at, errors, planar=truth.planar, instants=instants)
    rows = np.arange(len(stamps))
    if quantity.has_targets and len(rows):
        rows = rows[estimates['target'] == (target or estimates['target'][0])]
    rows = rows[np.argsort(stamps[rows], kind='stable')]
    rows = rows[quantity.settling(estimates, rows) :]
    newest = np.searchsorted(stamps[rows], truth.stamps + SAME_INSTANT) - 1
    scored = np.flatnonzero(newest >= 0)
    scored = scored[truth.stamps[scored] - stamps[rows[newest[scored]]] <= _LONGEST_WAIT]
    if not len(scored):
        raise InputError(
            "No estimate falls within a second before any of the truth's stamps. "
            'Check that both use one clock, and the target parameter.'
        )
    rows, at, true = rows[newest[scored]], truth.stamps[scored], truth.values[scored]
    chosen = {name: estimates[name][rows] for name, *_ in quantity.scored}
    true, offset = quantity.aligned(chosen, true, truth.own_north)
    errors = _errors(quantity, chosen, true, truth.planar)
    return Comparison(kind, at, errors, offset, planar=truth.planar)


def _errors(quantity: Quantity, estimates: Mapping[str, Any], true: Array, planar: bool) -> Errors:
    if not len(true):
        return Errors(*np.zeros((3, 0)))
    errors = quantity.errors(estimates, true)
    return errors._replace(stated=errors.stated / math.sqrt(2)) if planar else errors
