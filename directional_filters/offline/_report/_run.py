"""What a page shows of one recording, and its time axis."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from directional_filters.estimators._measurements import Pose
from directional_filters.estimators._parameters import Anchor
from directional_filters.numerics._types import Array
from directional_filters.offline._kinds._orientation import turned_about_up
from directional_filters.offline._metrics import Comparison
from directional_filters.offline._report._trace import Thinned, Trace
from directional_filters.offline._truth import Truth

_MOST_POINTS = 1500


@dataclass(frozen=True)
class Run:
    """before: the comparison under a tuning's first parameters. explanations: by reason.

    anchors: each sensor's pose. calibrations: its parameters, where it has any.
    declination: the angle from true to magnetic north, positive to the east.
    """

    name: str
    trace: Trace
    comparison: Comparison | None = None
    before: Comparison | None = None
    rejections: Mapping[str, int] = field(default_factory=dict)
    repairs: Mapping[str, int] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    anchors: Mapping[str, Pose] = field(default_factory=dict)
    truth: Truth | None = None
    explanations: Mapping[str, str] = field(default_factory=dict)
    calibrations: Mapping[str, Anchor] = field(default_factory=dict)
    declination: float = 0.0

    @cached_property
    def estimates(self) -> Thinned | None:
        """Those of the target that is drawn in full."""
        tables = [
            self.trace.estimates.get(self.trace.target or ''),
            *self.trace.estimates.values(),
        ]
        return next(filter(None, tables), None)

    @cached_property
    def _stamps(self) -> tuple[int, int]:
        tables = [*self.trace.estimates.values(), self.trace.sources]
        if self.trace.sources:  # Detections go on while no source is tracked.
            tables.append(self.trace.measurements['bearing'])
        stamps = np.concatenate([table['stamp'] for table in tables if table])
        return int(stamps.min()), int(stamps.max())

    @property
    def time_range(self) -> tuple[float, float]:
        return 0.0, max((self._stamps[1] - self._stamps[0]) * 1e-9, 0.01)

    @cached_property
    def restarts(self) -> list[float]:
        """The times at which the estimator started the drawn estimate, or a part of it, again."""
        return [
            float(self.seconds(stamp))
            for name, kept in self.trace.events.items()
            for stamp, target in zip(kept['stamp'], kept['target'])
            if name.endswith('restart') and target in ('', self.trace.target)
        ]

    def seconds(self, stamps: Any) -> Array:
        return (stamps - self._stamps[0]) * 1e-9

    @cached_property
    def true_track(self) -> tuple[Array, Array] | None:
        """Times and values of the truth while there are estimates."""
        if self.truth is None:
            return None
        t = self.seconds(self.truth.stamps)
        rows = np.flatnonzero((t >= 0) & (t <= self.time_range[1]))
        rows = rows[thinning(len(rows))]
        values = self.truth.values[rows]
        if self.comparison is not None and self.comparison.heading_offset:
            values = turned_about_up(values, self.comparison.heading_offset)
        return (t[rows], values) if len(rows) else None


def thinning(count: int) -> slice:
    return slice(None, None, count // _MOST_POINTS + 1)


def breaks(t: Array, angles: Array | None = None) -> Any:
    """Return where a line must be lifted: at gaps, resets, and where degrees wrap around."""
    steps = np.diff(t)
    if not len(steps):
        return []
    lifted = np.abs(steps) > max(10 * float(np.percentile(np.abs(steps), 90)), 1.0)
    if angles is not None:
        lifted |= np.abs(np.diff(angles)) > 180
    return np.flatnonzero(lifted) + 1
