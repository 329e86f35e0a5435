"""The IMU's own quaternion against gravity and the gyro, and the convention that would fit.

Every convention is a linear map of the quaternion, and its rotation matrix and its increments are
quadratic forms. So a window's second moments are enough to try them all.
"""

from __future__ import annotations

import math
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from directional_filters.messages._faults import Problem
from directional_filters.messages._units import GRAVITY
from directional_filters.messages.health._check import diagnosis
from directional_filters.messages.health._conventions import KNOWN_QUATERNIONS, Conventions
from directional_filters.messages.health._thresholds import THRESHOLDS
from directional_filters.messages.health._turning import Witness, make_turn, misfits
from directional_filters.messages.health._window import Window, lengths
from directional_filters.numerics._quaternion import conjugate_all, multiply_all
from directional_filters.numerics._types import Array

_UNITS = np.eye(4)
# The rotation vector from p to a near q is _INCREMENT[i, a, b] p[a] q[b].
_INCREMENT = 2 * multiply_all(conjugate_all(_UNITS)[:, None], _UNITS).transpose(2, 0, 1)[1:]
# q turns v into _ROTATION[i, a, b, j] q[a] q[b] v[j].
_ROTATION = multiply_all(
    multiply_all(_UNITS[:, None, None], _UNITS[1:]), conjugate_all(_UNITS)[:, None]
).transpose(3, 0, 1, 2)[1:]


class _Look(NamedTuple):
    """The mean of q q' a over a window, the same of the field, and the tilt error that shows."""

    acceleration: Array
    field: Array | None
    error: float


class QuaternionCheck:
    """witness: the quaternion's turning against the gyro's."""

    def __init__(self) -> None:
        self.witness = Witness()
        self._looks: deque[_Look] = deque(maxlen=THRESHOLDS.remembered_windows)
        self._has_agreed = self._has_followed = False

    def observe(self, window: Window, acceleration: Array | None) -> bool:
        """Take in a window with its acceleration, if that is sound. Tell if it is evidence."""
        q = window.orientation
        assert q is not None
        is_evidence = False
        if window.turns is not None and window.weights is not None:
            moment = (q[:-1].T * window.weights) @ q[1:]
            design = np.eye(3)[:, :, None] * window.turns.sum(axis=0)
            seen = _INCREMENT.reshape(3, 16) @ moment.ravel()
            is_evidence = self.witness.add(make_turn(seen, design, moment))
            self._has_followed |= self.witness.is_heard and not self.witness.objects
        if acceleration is None:
            self._looks.clear()
            return is_evidence
        squares = (q[:, :, None] * q[:, None]).reshape(-1, 16).T / len(q)
        moment = squares @ acceleration / GRAVITY
        x, y, z = (_ROTATION.reshape(3, 48) @ moment.ravel()).tolist()
        size, error = math.hypot(x, y, z), math.atan2(math.hypot(x, y), z)
        # Level acceleration tilts the reading too, but makes it larger than gravity.
        if not 0.7 < size < 1.1 or (error > THRESHOLDS.suspect_tilt_error and z > 0.985):
            return is_evidence
        field = None if window.field is None else squares @ window.field
        self._looks.append(_Look(moment, field, error))
        self._has_agreed |= error < THRESHOLDS.suspect_tilt_error
        return is_evidence or error > THRESHOLDS.suspect_tilt_error

    def _count(self, least_error: float) -> int:
        return sum(look.error > least_error for look in self._looks)

    @property
    def _is_tilted(self) -> bool:
        needed = max(THRESHOLDS.least_windows, len(self._looks) / 2)
        return self._count(THRESHOLDS.plain_tilt_error) >= needed

    @property
    def is_suspect(self) -> bool:
        """Whether gravity speaks against the quaternion, if perhaps not yet for long."""
        is_young = 0 < len(self._looks) <= THRESHOLDS.least_windows + 1
        return self._is_tilted or (is_young and not self._has_agreed)

    def explain(self, conventions: Conventions) -> Problem | None:
        """Return what is wrong with the quaternion, or with the acceleration's axes."""
        least, slight = THRESHOLDS.least_windows, self._count(THRESHOLDS.suspect_tilt_error)
        turning, tilted = self.witness.objects, self._is_tilted
        is_skewed = slight >= max(least + 1, 0.75 * len(self._looks))
        # An IMU's own filter is pulled about by magnets. A wrong convention is wrong by far more.
        turning &= self.witness.misfit > 2 * THRESHOLDS.fit
        if not (turning or tilted or is_skewed):
            return None

        candidates = conventions.quaternion
        maps = candidates.corrections
        tilts, headings = self._world_errors(maps, np.eye(3)[None])
        left = self._misfits(maps) if self.witness.is_heard else 0 * tilts
        fits = tilts < THRESHOLDS.suspect_tilt_error * 1.5
        if turning:
            fits &= left < left[0] / 3
        else:
            fits &= (tilts < tilts[0] / 3) & (left < left[0] + THRESHOLDS.misfit)
        known = np.array([value in KNOWN_QUATERNIONS for value in candidates.values])
        fits &= known | (left < THRESHOLDS.misfit)
        if not (turning or tilted):
            fits &= known & (tilts < THRESHOLDS.suspect_tilt_error / 4)
            if not fits.any():
                return None

        if tilted and not turning:
            accused = self._explain_by_acceleration(conventions, fits & known)
            if accused is not None:
                return accused
        against = [f'is {math.degrees(tilts[0]):.0f} degrees off gravity'] * bool(slight >= least)
        against += ['does not turn as the gyro says'] * turning
        finding = f"The IMU's quaternion {' and '.join(against)}."
        if not fits.any():
            # An IMU's own filter is pulled about by magnets and lapses now and then. That is no
            # fault of the set-up, unless it has never agreed.
            is_long = len(self.witness.turns) == THRESHOLDS.remembered_windows
            lost = is_long and self.witness.misfit > 1 and not self._has_followed
            if not ((tilted and not self._has_agreed) or (turning and lost)):
                return None
            finding += " No convention fits, so the IMU's own filter is likely at fault."
            return diagnosis('quaternion_contradicts', 'quaternion', finding, source='raw')
        cost = tilts + np.sqrt(left) / 3
        close = fits & (cost <= 1.5 * cost[fits].min() + 0.02)
        row = min(np.flatnonzero(close), key=lambda k: (headings[k] > 0.6, not known[k], k))
        return _wrong_convention(finding, candidates.values[row], candidates.values[0])

    def _misfits(self, maps: Array) -> Array:
        turns = self.witness.turns
        moments = np.array([turn.extra[0] for turn in turns]).reshape(-1, 16)
        forms = maps.transpose(0, 2, 1)[:, None] @ _INCREMENT @ maps[:, None]
        seen = (forms.reshape(-1, 3, 16) @ moments.T).transpose(0, 2, 1)
        return misfits(seen, np.array([turn.implied for turn in turns]))

    def _world_errors(self, maps: Array, axes: Array) -> tuple[Array, Array]:
        """Return the mean angle from acceleration to up, and from field to north, by candidate.

        One of `maps`, for the quaternion, and `axes`, for the acceleration, has a single row.
        """
        count = max(len(maps), len(axes))
        rotation = _ROTATION.transpose(0, 3, 1, 2)
        forms = maps.transpose(0, 2, 1)[:, None, None] @ rotation @ maps[:, None, None]
        forms = forms.reshape(-1, 3, 3, 16).transpose(0, 1, 3, 2)

        def in_world(forms: Array, moments: list[Array]) -> Any:
            flat = np.reshape(moments, (-1, 48)).T
            return (forms.reshape(-1, 3, 48) @ flat).transpose(1, 0, 2)

        tilts = headings = np.zeros(count)
        if self._looks:
            x, y, z = in_world(forms @ axes[:, None], [look.acceleration for look in self._looks])
            tilts = np.arctan2(np.hypot(x, y), z).mean(axis=1)
        if fields := [look.field for look in self._looks if look.field is not None]:
            east, north, up = in_world(forms, fields).sum(axis=-1)
            headings = headings + np.abs(np.arctan2(east, north)) + (up > 0) * 0.6
        return tilts, headings

    def _explain_by_acceleration(self, conventions: Conventions, rivals: Array) -> Problem | None:
        """Accuse the accelerometer if no known mistake fits, or the field vouches for q."""
        candidates = conventions.acceleration
        tilts, headings = self._world_errors(np.eye(4)[None], candidates.corrections)
        vouched = 0 < headings[0] < 0.6
        fitting = np.flatnonzero(
            tilts < min(THRESHOLDS.suspect_tilt_error, 1.5 * tilts.min() + 0.02)
        )
        if not len(fitting) or not (vouched or (self.witness.is_heard and not rivals.any())):
            return None
        reversed_ = lengths((candidates.corrections[fitting] + np.eye(3)).reshape(-1, 9)) < 1e-6
        return wrong_acceleration(candidates.values[fitting[reversed_.argmax()]], 'the quaternion')


def wrong_acceleration(axes: str, witnesses: str) -> Problem:
    finding = (
        f'The acceleration contradicts the gyro and {witnesses}, and is left out: its axes are '
        'likely swapped or mirrored. At rest, the axis that points up must read +9.8.'
    )
    return diagnosis('acceleration_axes', 'accelerometer', finding, acceleration_axes=axes)


def _wrong_convention(finding: str, value: tuple[str, str], current: tuple[str, str]) -> Problem:
    if value in KNOWN_QUATERNIONS:
        finding += f' It likely {KNOWN_QUATERNIONS[value]}.'
    else:
        finding += ' Its components are likely swapped or mirrored; check the heading afterwards.'
    names = 'quaternion_axes', 'quaternion_world'
    values = {name: new for name, new, old in zip(names, value, current) if new != old}
    return diagnosis('quaternion_convention', 'quaternion', finding, **values)
