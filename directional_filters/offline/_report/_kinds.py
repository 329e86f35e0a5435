"""The charts that differ between the kinds."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from directional_filters.offline._report import _estimate_charts as series
from directional_filters.offline._report import _plan_charts as plan
from directional_filters.offline._report import _quality_charts as quality
from directional_filters.offline._report._chart import Chart
from directional_filters.offline._report._run import Run


class Charts(NamedTuple):
    """Each takes a run and the estimates that are drawn in full."""

    from_above: Callable[[Run, Any], Chart]
    uncertainty: Callable[[Run, Any], Chart]
    over_time: Callable[[Run, Any], Iterator[Chart]]


CHARTS = {
    'bearing': Charts(plan.directions, quality.cone, series.bearing_charts),
    'orientation': Charts(plan.forward_axis, quality.tilt_and_heading, series.orientation_charts),
    'position': Charts(plan.positions, quality.horizontal_and_vertical, series.position_charts),
    'localization': Charts(
        partial(plan.positions, fixture='landmark'), quality.position, series.localization_charts
    ),
}
