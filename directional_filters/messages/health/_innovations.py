"""Each source's innovations against the spread that the stated noise predicts."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterable

from directional_filters.messages._chi_square import CHI2_MEDIAN
from directional_filters.messages._faults import Faults, Problem

MISFIT = 'innovations'
"""The reason of the warning about a misfit that is no problem."""

_WINDOW, _JUDGE_EVERY, _MOST_SOURCES = 200, 40, 64
# Noise stated too low misleads. Stated too high is often on purpose, to cover slow errors.
_TOO_WIDE, _TOO_NARROW = 2.0, 0.02
# Reflections take a sound Bluetooth anchor to 8 for a minute. A problem is there from the start.
_FAR_TOO_WIDE = 4.5
_UNPREDICTED = 1e-12  # A track's first bearing has no prediction to miss.


class InnovationCheck:
    """`ratios`: by source, the median size of the latest innovations over the predicted one.

    Judging by count, not by time, gives the same findings however the input is cut into chunks.
    """

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._windows: dict[str, list[float]] = {}
        self._leasts: dict[str, float] = {}
        self.ratios: dict[str, float] = {}
        self._reported: dict[str, Problem] = {}
        self._is_excused = False

    def observe(self, innovations: Iterable[tuple[str, float, int]]) -> None:
        """Take in the source, the distance and the degrees of freedom of each."""
        windows = self._windows
        for source, distance, dof in innovations:
            if distance > _UNPREDICTED and (source in windows or len(windows) < _MOST_SOURCES):
                window = windows.setdefault(source, [])
                window.append(distance / CHI2_MEDIAN[min(dof, 4)])
                if len(window) % _JUDGE_EVERY == 0:
                    del window[:-_WINDOW]
                    self._judge(source, math.sqrt(statistics.median(window)))

    def excuse(self) -> None:
        """Withdraw all findings, and make no more: another check has found their cause."""
        self._is_excused = True
        self._faults.withdraw(Problem(MISFIT, ''))
        while self._reported:
            self._faults.withdraw(self._reported.popitem()[1])

    def _judge(self, source: str, ratio: float) -> None:
        self.ratios[source] = ratio
        least = self._leasts[source] = min(self._leasts.get(source, ratio), ratio)
        if _TOO_NARROW < ratio < _TOO_WIDE:
            return
        text = (
            f'The innovations of {source or "the sensor"} do not fit the stated noise: '
            f'they are {ratio:.2g} times as wide. Run directional-filters tune.'
        )
        if self._is_excused:
            return
        if least > _FAR_TOO_WIDE:
            self._reported[source] = Problem('noise_too_low', text, source)
            self._faults.report(self._reported[source])
        elif source not in self._reported:
            self._faults.warn(MISFIT, text)
