"""Signs that a driver publishes in other units than ROS prescribes."""

from __future__ import annotations

import math

from directional_filters.estimators._measurements import Vector
from directional_filters.messages._faults import Faults, Problem

GRAVITY = 9.80665
_LOOK_EVERY = 100_000_000
_LOOKS = 10


class ImuUnitCheck:
    """Looks at ten samples a second, and judges each ten."""

    def __init__(self, faults: Faults, uses_acceleration: bool) -> None:
        self._faults = faults
        self._uses_acceleration = uses_acceleration
        self._previous = -(2**63)
        self._looks: list[tuple[int, Vector | None, Vector | None]] = []
        self._gyro_doubts = 0

    def observe(self, stamp: int, gyro: Vector | None, acceleration: Vector | None) -> None:
        if 0 <= stamp - self._previous < _LOOK_EVERY:
            return
        self._previous = stamp
        self._looks.append((stamp, gyro, acceleration))
        if len(self._looks) == _LOOKS:
            if self._uses_acceleration:
                self._judge_acceleration()
            self._judge_gyro()
            self._looks = []

    def _judge_acceleration(self) -> None:
        norms = [math.hypot(*look[2]) for look in self._looks if look[2] is not None]
        for scale, unit, value in (
            (1.0, 'g', 'g'),
            (1000.0, 'milli-g', ''),
            (GRAVITY**2, 'm/s^2 already', 'm/s^2'),
        ):
            if sum(0.8 < norm / scale < 1.25 for norm in norms) >= 0.8 * _LOOKS:
                remedy = f'Set acceleration_unit:={value}.' if value else 'Convert it to m/s^2.'
                text = f'The acceleration is near {scale:.3g}, so it is likely in {unit}. {remedy}'
                settings = {'acceleration_unit': value} if value else {}
                self._faults.report(Problem('acceleration_unit', text, settings=settings))

    def _judge_gyro(self) -> None:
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
        self._gyro_doubts = self._gyro_doubts + 1 if doubt else max(self._gyro_doubts - 1, 0)
        if doubt and self._gyro_doubts >= 2:
            text = (
                'The gyro reports far more turning than the accelerometer sees, so it is likely '
                'in degrees per second. Set gyro_unit:=deg/s.'
            )
            self._faults.report(Problem('gyro_unit', text, settings={'gyro_unit': 'deg/s'}))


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
