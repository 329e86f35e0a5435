"""The thresholds of the comparisons between sensors."""

from __future__ import annotations

import math
from typing import NamedTuple


class Thresholds(NamedTuple):
    """Those marked "fitted" leave a margin on the sound recordings of docs/accuracy.md."""

    # s between verdicts on an IMU. Each is on the samples of twice that time.
    step: float = 0.5
    # Windows that a sensor must object in, since a jolt spoils two; and that are kept.
    least_windows: int = 3
    remembered_windows: int = 16
    # rad in a window that make it evidence. The second is over what 10 deg/s of bias gives.
    least_seen_turn: float = 0.04
    least_implied_turn: float = 0.1
    # rad of residual in a window that 5 deg/s of gyro bias explains.
    least_error: float = 0.045
    # A misfit over this is an objection. A gyro that is 40 % too large has 0.054.
    misfit: float = 0.05
    # One over this starts a search for a scale alone. A gyro that is 20 % too large has 0.016.
    slight_misfit: float = 0.012
    # A correction explains an objection if it leaves less than this share of the misfit, and less
    # than `fit` in all. The share is smaller while windows are few. Fitted.
    explained: float = 0.35
    fit: float = 0.12
    # rad that gravity's direction must have spanned for the accelerometer to accuse the gyro.
    # Level acceleration of 0.25 g either way does not reach it.
    least_tilting: float = math.radians(28)
    # m/s of drift that start a search, and the factor by which a correction must lower it. On the
    # sound recordings, chance lowers it by up to 2.5. Fitted.
    drift: float = 1.2
    drift_ratio: float = 3.5
    # Windows with turning in them after which an accusation that is not renewed lapses: a minute.
    lapse: int = 120
    # rad between a quaternion's vertical and the acceleration. The first takes 0.58 g of level
    # acceleration. The second counts only if a known mistake explains it.
    plain_tilt_error: float = math.radians(30)
    suspect_tilt_error: float = math.radians(8)
    # A hard iron that is this share of the level field can turn the heading by 45 degrees.
    hard_iron: float = 0.7
    # rad: lasting residuals of the anchors, and a turn of one, that are too small to speak of.
    least_anchor_misfit: float = math.radians(1.5)
    least_anchor_turn: float = math.radians(4)
    # The factors by which one anchor's turn, or mirroring them all, must lower those. Fitted.
    anchor_ratio: float = 3.0
    mirror_ratio: float = 1.7
    # The factor from which the estimates allow for the mirror. With n spare angles it must first
    # reach 1 + mirror_chance / n times this. Fitted: sound Bluetooth anchors stay below both.
    suspect_mirror: float = 1.15
    mirror_chance: float = 15.0
    # rad of lasting residuals that may be left. With more, the rest do not agree either.
    most_anchor_misfit: float = math.radians(9)


THRESHOLDS = Thresholds()
