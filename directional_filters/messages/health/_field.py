"""The magnetometer against the gyro: which axes and which offset make the field turn with it.

With the field N m - b for the reading m, the relation of `_turning` becomes

    N sum h dm + sum h w dt x N m = (sum h w dt) x b,

so each permutation N leaves a linear least-squares problem for the hard iron b.
"""

from __future__ import annotations

import numpy as np

from directional_filters.messages._faults import Problem
from directional_filters.messages.health._check import diagnosis
from directional_filters.messages.health._conventions import Candidates
from directional_filters.messages.health._thresholds import THRESHOLDS
from directional_filters.messages.health._turning import LEVI_CIVITA, Witness, misfits
from directional_filters.messages.health._window import lengths
from directional_filters.numerics._types import Array

STUCK_FIELD = diagnosis(
    'magnetic_stuck',
    'magnetometer',
    'The magnetic field stays the same while the body turns, and is left out. Restart the sensor, '
    'and check its driver.',
)


def explain_field(
    witness: Witness, candidates: Candidates, first: tuple[Array, Array]
) -> tuple[float, Problem | None]:
    """Return the least misfit that a fault of the magnetometer leaves, and that fault if it fits.

    The extras of the witness's turns are those of `vector_turn`, and the body's up. `first` is the
    field and the up with which the run began.
    """
    axes, current = candidates.corrections, candidates.current
    moments, turns, centres, ups = map(np.array, zip(*(turn.extra for turn in witness.turns)))
    sizes = np.array([turn.size for turn in witness.turns])[:, None]
    seen = np.array([turn.seen for turn in witness.turns]) / sizes @ axes.transpose(0, 2, 1)
    design = -np.einsum('ijk,wjl->klwi', LEVI_CIVITA, moments) / sizes
    implied = (axes.reshape(-1, 9) @ design.reshape(9, -1)).reshape(seen.shape)
    crossing = (np.einsum('ijk,wj->wik', LEVI_CIVITA, turns) / sizes[:, None]).reshape(-1, 3)
    # Along an axis that the body has only turned about, no offset shows, and none is assumed.
    residuals = (seen - implied).reshape(len(axes), -1)
    irons = np.linalg.lstsq(crossing, residuals.T, rcond=0.15)[0].T
    plain = misfits(seen, implied)
    with_iron = misfits(seen, implied + (irons @ crossing.T).reshape(seen.shape))
    fields = centres @ axes.transpose(0, 2, 1) - irons[:, None]
    downward = -(fields * ups).sum(axis=-1)

    # An offset has three more unknowns, and takes more windows to tell.
    for left in (plain, with_iron)[: 1 + (len(sizes) >= 2 * THRESHOLDS.least_windows)]:
        best = float(left.min())
        fitting = np.flatnonzero(left <= 1.5 * best + 0.003)
        if not witness.is_explained_by(best) or best > 3 * with_iron.min() + 0.01:
            continue
        if with_iron[current] > 2 * best + 0.003 and current not in fitting:
            # A field and its opposite turn alike. Most users have theirs pointing down.
            ranked = sorted(fitting, key=lambda row: downward[row].mean() < 0)
            return best, _wrong_axes([candidates.values[row] for row in ranked])
    best = float(with_iron[current])
    if not witness.is_explained_by(best) or _came_later(
        irons[current], fields[current], ups, *first
    ):
        return best, None
    return best, _hard_iron(irons[current], fields[current], ups)


def _wrong_axes(values: list[str]) -> Problem:
    finding = (
        'The magnetic field does not turn as the gyro says, and is left out: its axes are likely '
        'swapped or mirrored.'
    )
    if len(values) > 2:
        finding += (
            f' The motion so far fits {len(values)} settings of magnetic_axes, such as '
            f'{values[0]}. Turn the sensor about each of its axes to single one out.'
        )
        return diagnosis('magnetic_axes', 'magnetometer', finding)
    finding += f' Where the field points up, as in the south, use {values[-1]} in what follows.'
    return diagnosis('magnetic_axes', 'magnetometer', finding, magnetic_axes=values[0])


def _came_later(iron: Array, fields: Array, ups: Array, first: Array, up: Array) -> bool:
    """Tell whether the run began without this iron. The estimator then knows the clean field."""

    def parts(field: Array, up: Array) -> Array:
        return np.array([lengths(np.cross(field, up)), (field * up).sum(axis=-1)])

    clean = np.median(parts(fields, ups), axis=1)
    as_read, corrected = (lengths(parts(field, up) - clean) for field in (first, first - iron))
    return bool(corrected > max(2 * as_read, 0.1 * lengths(clean)))


def _hard_iron(iron: Array, fields: Array, ups: Array) -> Problem | None:
    level = float(np.median(lengths(np.cross(fields, ups))))
    share = float(lengths(np.cross(iron, ups)).max()) / max(level, 1e-9)
    if not THRESHOLDS.hard_iron < share < 100:
        return None
    finding = (
        f"The magnetic field holds a part that turns with the body, {share:.2g} times the Earth's "
        'level field, so the heading is unknown. This is hard iron: record the body turning, and '
        'run directional-filters calibrate magnetometer.'
    )
    return diagnosis('hard_iron', 'magnetometer', finding)
