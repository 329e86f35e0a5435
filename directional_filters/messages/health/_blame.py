"""Which sensor to accuse when gravity, the field, the quaternion and the gyro disagree.

A disturbed field and a shaken accelerometer contradict the gyro too, and that is the estimator's
everyday work. So a sensor is accused only if one mistake explains nearly all of the misfit.
"""

from __future__ import annotations

import numpy as np

from directional_filters.messages._faults import Problem
from directional_filters.messages._units import GRAVITY
from directional_filters.messages.health._check import Backoff
from directional_filters.messages.health._conventions import Conventions
from directional_filters.messages.health._drift import Drift
from directional_filters.messages.health._field import explain_field
from directional_filters.messages.health._gyro import (
    STUCK_GYRO,
    GyroFit,
    fit_drift,
    fit_gyro,
    fit_slight_scale,
    gyro_problem,
)
from directional_filters.messages.health._quaternion import QuaternionCheck, wrong_acceleration
from directional_filters.messages.health._thresholds import THRESHOLDS
from directional_filters.messages.health._turning import Witness, vector_turn
from directional_filters.messages.health._window import Window, lengths
from directional_filters.numerics._types import Array

_GRAVITY, _FIELD, _QUATERNION = 'gravity', 'the magnetic field', 'the quaternion'


class Blame:
    """has_quaternion: the IMU gives one that is in use, and is no placeholder."""

    def __init__(self) -> None:
        self.quaternion = QuaternionCheck()
        self.has_quaternion = False
        self._gravity, self._field, self._drift = Witness(), Witness(), Drift()
        self._field_strength = self._most_drift = 0.0
        self._first_field: tuple[Array, Array] | None = None
        self._quaternion_is_frozen = self._gyro_is_proven = False
        self._frozen_gyro = self._evidence = 0
        self._search, self._drift_search = Backoff(1, 12), Backoff(1, 15)
        self._found: dict[str, tuple[int, Problem]] = {}

    def judge(self, window: Window, faulty: set[str], conventions: Conventions) -> list[Problem]:
        """Take in a window, without the sensors known to be faulty, and return what is wrong."""
        acceleration = None if 'accelerometer' in faulty else window.acceleration
        field = None if 'magnetometer' in faulty else window.field
        has_news = self._observe_vectors(window, acceleration, field)
        has_news |= self._observe_quaternion(window, acceleration, conventions)
        if not self._gyro_is_proven:
            self._drift.add(window, acceleration)
        if has_news:
            self._evidence += 1
            objecting = [name for name, witness in self._witnesses().items() if witness.objects]
            state = (objecting, self.quaternion.is_suspect, sorted(self._found))
            if self._search.is_due(state):
                self._revise(self._accuse(objecting, conventions))
            if self._drift.is_ready and not self._gyro_is_proven and self._is_drifting():
                self._revise(self._accuse_by_drift(conventions))
        return [problem for _, problem in self._found.values() if problem.subject not in faulty]

    def _observe_vectors(self, window: Window, force: Array | None, field: Array | None) -> bool:
        weights, turns, has_news = window.weights, window.turns, False
        if weights is None or turns is None or window.gyro is None:
            return False
        up = np.zeros(3)
        if force is not None:
            has_news = self._gravity.add(vector_turn(force / GRAVITY, weights, turns))
            up = force[len(force) // 3 : -len(force) // 3].sum(axis=0)
            up = up / max(float(lengths(up)), 1e-9)
        if field is not None:
            self._field_strength = self._field_strength or float(np.median(lengths(field)))
            turn = vector_turn(field / self._field_strength, weights, turns)
            self._first_field = self._first_field or (turn.extra[2], up)
            has_news |= self._field.add(turn._replace(extra=(*turn.extra, up)))
        frozen = (window.gyro == window.gyro[0]).all()
        self._frozen_gyro = self._frozen_gyro + has_news if frozen else 0
        return has_news

    def _observe_quaternion(
        self, window: Window, acceleration: Array | None, conventions: Conventions
    ) -> bool:
        """A constant quaternion that is the identity, or that the gyro turns, is a placeholder."""
        q = window.orientation
        if q is None or conventions.parameters.source == 'raw':
            is_placeholder = True
        elif (q == q[0]).all():
            turned = window.turns is not None and lengths(window.turns.sum(axis=0)) > 0.1
            self._quaternion_is_frozen |= bool(turned)
            is_identity = abs(q[0] @ conventions.placeholder) > 1 - 1e-12
            is_placeholder = self._quaternion_is_frozen or is_identity
        else:
            is_placeholder = self._quaternion_is_frozen = False
        if not is_placeholder:
            self.has_quaternion = True
            return self.quaternion.observe(window, acceleration)
        if self.has_quaternion:
            self.has_quaternion, self.quaternion = False, QuaternionCheck()
            self._found.pop('quaternion', None)
        return False

    def _revise(self, accused: list[Problem]) -> None:
        """Adopt new accusations. Old ones outlast motion that does not show them."""
        found = {
            subject: (when, problem)
            for subject, (when, problem) in self._found.items()
            if self._evidence - when < THRESHOLDS.lapse
        }
        for problem in accused:
            if problem.subject in ('gyro', 'accelerometer'):
                found.clear()  # The others were judged against these.
            elif 'gyro' in found or (problem.subject == 'quaternion' and 'accelerometer' in found):
                continue
            old = found.get(problem.subject, (0, problem))[1]
            is_vaguer = old.name == problem.name and not problem.settings
            found[problem.subject] = self._evidence, old if is_vaguer else problem
        self._found = found

    def _witnesses(self) -> dict[str, Witness]:
        named = {
            _GRAVITY: self._gravity,
            _FIELD: self._field,
            _QUATERNION: self.quaternion.witness,
        }
        return {name: witness for name, witness in named.items() if witness.is_heard}

    def _accuse(self, objecting: list[str], conventions: Conventions) -> list[Problem]:
        if _GRAVITY in objecting and not self._has_tilted():
            objecting = objecting[1:]
        if _GRAVITY in objecting and self._frozen_gyro >= 2 * THRESHOLDS.least_windows:
            return [STUCK_GYRO]
        field_misfit, field = np.inf, None
        if _FIELD in objecting and self._first_field:
            field_misfit, field = explain_field(self._field, conventions.field, self._first_field)
        if objecting and not self._gyro_is_proven:
            witnesses = self._witnesses()
            fit = fit_gyro(
                {name: witnesses[name] for name in objecting}, conventions.gyro.corrections
            )
            is_convincing = self._is_convincing(fit, field_misfit, conventions)
            if is_convincing and (culprit := self._gyro_or_accelerometer(fit, conventions)):
                return culprit
        if not self._gyro_is_proven and (scaled := self._accuse_slight_scale(conventions)):
            return scaled
        return list(filter(None, [field, self.quaternion.explain(conventions)]))

    def _accuse_slight_scale(self, conventions: Conventions) -> list[Problem]:
        """Over a short arc, iron looks like a scale too. So the drift must bear it out."""
        for name, witness in ((_FIELD, self._field), (_QUATERNION, self.quaternion.witness)):
            fit = fit_slight_scale(name, witness, conventions.gyro.current)
            if fit is not None and self._drift.is_ready:
                present, corrected = self._drift.speeds(
                    np.array([1, fit.scale])[:, None, None] * np.eye(3)
                )
                if corrected < present / 1.5:
                    return self._gyro_or_accelerometer(fit, conventions)
        return []

    def _is_drifting(self) -> bool:
        """Look every two seconds, and search ever more seldom while the drift stays as it is."""
        if self._evidence % 4:
            return False
        speed = float(self._drift.speeds(np.eye(3)[None])[0])
        if speed > 1.5 * self._most_drift:
            self._most_drift = speed
        return speed > THRESHOLDS.drift and self._drift_search.is_due(self._most_drift)

    def _accuse_by_drift(self, conventions: Conventions) -> list[Problem]:
        fit = fit_drift(self._drift, conventions.gyro)
        # A swinging body feels less of its tilt than there is.
        if fit is None or (fit.scale < 1 and not self._has_tilted()):
            return []
        if (fit.row, fit.scale) == (conventions.gyro.current, 1.0):
            self._gyro_is_proven = 'gyro' not in self._found
            return []
        return self._gyro_or_accelerometer(fit, conventions)

    @property
    def gyro_is_confirmed(self) -> bool:
        """Whether the field or the quaternion turns as the gyro says."""
        return any(it.is_heard and not it.objects for it in (self._field, self.quaternion.witness))

    def _has_tilted(self) -> bool:
        """Tell whether gravity has moved in the body's axes by more than acceleration would."""
        if not self._gravity.is_heard:
            return False
        centres = np.array([turn.extra[2] for turn in self._gravity.turns])
        sizes = lengths(centres)
        ups = (centres / sizes[:, None])[np.abs(sizes - 1) < 0.15]
        return bool((ups @ ups.T).min(initial=1.0) < np.cos(THRESHOLDS.least_tilting))

    def _is_convincing(self, fit: GyroFit, field_misfit: float, conventions: Conventions) -> bool:
        """A lone witness may as well be the one that is mirrored, unless gravity sides with it."""
        if fit.content not in ([_FIELD], [_QUATERNION]):
            return bool(fit.content)
        correction = fit.scale * conventions.gyro.corrections[fit.row]
        if self._drift.is_ready:
            present, corrected = self._drift.speeds(np.array([np.eye(3), correction]))
            if not 1 / 1.5 < corrected / present < 1.5:
                return bool(corrected < present)
        if fit.content == [_QUATERNION]:
            return fit.scale != 1
        misfit = self._field.misfit_under(correction)
        return field_misfit > (2 * misfit + 0.003 if fit.scale == 1 else misfit / 2)

    def _gyro_or_accelerometer(self, fit: GyroFit, conventions: Conventions) -> list[Problem]:
        """Accuse the gyro, unless another sensor agrees with it as it is."""
        correction = fit.scale * conventions.gyro.corrections[fit.row]
        vouching = [
            name
            for name, witness in self._witnesses().items()
            if witness.misfit_under(correction) > 2 * witness.misfit + THRESHOLDS.misfit
        ]
        if not vouching:
            return [gyro_problem(fit, conventions)]
        is_turn = fit.scale == 1 and np.linalg.det(correction) > 0
        if fit.content == [_GRAVITY] and is_turn and _GRAVITY not in vouching:
            return [_turned_acceleration(correction, vouching, conventions)]
        return []


def _turned_acceleration(
    gyro_correction: Array, vouching: list[str], conventions: Conventions
) -> Problem:
    """Turning the gyro by M is turning the acceleration by M' or by -M'."""
    candidates = conventions.acceleration
    likeness = np.abs((candidates.corrections * gyro_correction.T).sum(axis=(1, 2)))
    row = np.flatnonzero(likeness > 3 - 1e-6)[0]
    return wrong_acceleration(candidates.values[row], ' and '.join(vouching))
