"""Signs that a driver publishes in other units than ROS prescribes."""

from __future__ import annotations

import math

from directional_filters.estimators._measurements import Vector
from directional_filters.messages._faults import Faults, Problem

GRAVITY = 9.80665
_LOOK_EVERY = 100_000_000
_LOOKS = 10
_MOST_DOUBTS = 60
_IN_DEGREES = Problem(
    'gyro_unit',
    'The gyro reports far more turning than the accelerometer sees, so it is likely in degrees '
    'per second. Set gyro_unit:=deg/s.',
    'gyro',
    {'gyro_unit': 'deg/s'},
)


class GyroUnitCheck:
    """Looks at ten samples a second, and judges each ten. `problem` is the standing verdict."""

    def __init__(self) -> None:
        self._previous = -(2**63)
        self._looks: list[tuple[int, Vector | None, Vector | None]] = []
        self._doubts = 0
        self.problem: Problem | None = None

    def observe(self, stamp: int, gyro: Vector | None, acceleration: Vector | None) -> None:
        if 0 <= stamp - self._previous < _LOOK_EVERY:
            return
        self._previous = stamp
        self._looks.append((stamp, gyro, acceleration))
        if len(self._looks) == _LOOKS:
            self._judge()
            self._looks = []

    def _judge(self) -> None:
        """Compare the tilting that the gyro reports with what the accelerometer sees."""
        reported = seen = 0.0
        calm_but_fast = 0
        for (t0, gyro, before), (t1, _, after) in zip(self._looks, self._looks[1:]):
            if gyro is None or before is None or after is None:
                continue
            norm, later = math.hypot(*before), math.hypot(*after)
            if not (0 < t1 - t0 < 3 * _LOOK_EVERY and norm > 0 and 0.8 < later / norm < 1.25):
                continue
            rate = math.hypot(*gyro)
            about_vertical = sum(w * a / norm for w, a in zip(gyro, before))
            tilting = math.sqrt(max((rate - about_vertical) * (rate + about_vertical), 0.0))
            # The cap keeps one absurd sample from deciding.
            reported += min(tilting * (t1 - t0) * 1e-9, 3.0)
            change = math.dist(before, after) / norm
            seen += change
            calm_but_fast += rate > 40 or (rate > 8 and change < 0.05)
        doubt = calm_but_fast >= 5 or reported > max(12 * seen, 4.0)
        self._doubts = min(self._doubts + 1, _MOST_DOUBTS) if doubt else max(self._doubts - 1, 0)
        self.problem = _IN_DEGREES if self._doubts >= 2 else None


class AngleUnitCheck:
    """Warns when many angles are too large for radians."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._share = 0.0

    def observe(self, azimuth: float, elevation: float) -> None:
        too_large = abs(azimuth) > 7.0 or abs(elevation) > 2.0
        self._share += 0.05 * (too_large - self._share)
        if too_large and self._share > 0.3:
            text = (
                'Bearings are too large for radians, so they are likely in degrees. '
                'Set angle_unit:=deg.'
            )
            self._faults.report(Problem('angle_unit', text, settings={'angle_unit': 'deg'}))
