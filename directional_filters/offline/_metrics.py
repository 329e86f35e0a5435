"""How far estimates are from the truth, and whether their stated uncertainty holds."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from directional_filters.errors import InputError
from directional_filters.messages._kinds import KINDS
from directional_filters.numerics._types import Array, BoolArray, IntArray
from directional_filters.offline._kinds import QUANTITIES
from directional_filters.offline._truth import Truth

SAME_INSTANT = 1000  # Stamps that went through a float differ by less.
_LONGEST_WAIT = 10**9


class Comparison(NamedTuple):
    """One row a true value, against the newest estimate at or before it; radians or metres.

    reach: the error over the edge of the stated 95 % region in its direction.
    stated: the root mean square error that the estimate claims.
    """

    kind: str
    stamps: IntArray
    error: Array
    reach: Array
    stated: Array
    inclination: Array | None = None

    @property
    def inside(self) -> BoolArray:
        return self.reach <= 1

    def where(self, chosen: Any) -> Comparison:
        """Return the chosen rows."""
        columns = (None if column is None else column[chosen] for column in self[1:])  # type: ignore[index]
        return Comparison(self.kind, *columns)  # type: ignore[arg-type]

    def figures(self) -> dict[str, float]:
        """Return rmse in degrees or metres, coverage, and size: stated over actual error."""
        unit = KINDS[self.kind].unit.per_si
        figures = {'rmse': _rms(self.error) * unit}
        if self.inclination is not None:
            figures['inclination_rmse'] = _rms(self.inclination) * unit
        figures['coverage'] = float(np.mean(self.inside))
        figures['size'] = _rms(self.stated) / max(_rms(self.error), 1e-12)
        return {**figures, 'count': len(self.stamps)}


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def compare(
    kind: str, estimates: Mapping[str, Any], truth: Truth, target: str | None = None
) -> Comparison:
    """Set estimates beside the truth of one target: the given one, else the first heard.

    True values before the first estimate, or over a second after the newest, are not scored.
    """
    quantity, stamps = QUANTITIES[kind], estimates['stamp']
    rows = np.arange(len(stamps))
    if quantity.has_targets and len(rows):
        rows = rows[estimates['target'] == (target or estimates['target'][0])]
    rows = rows[np.argsort(stamps[rows], kind='stable')]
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
    return Comparison(kind, at, *quantity.errors(chosen, true))
