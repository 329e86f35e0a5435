"""The track from above: positions on a map, directions on a chart of the sky."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics import _sphere as sphere
from directional_filters.numerics._types import Array
from directional_filters.offline._report._chart import Chart
from directional_filters.offline._report._estimate_charts import Series, measured_rays
from directional_filters.offline._report._run import Run, breaks

_CHI_95_2D = 2.448
_CIRCLE = np.column_stack(
    [np.cos(np.linspace(0, math.tau, 49)), np.sin(np.linspace(0, math.tau, 49))]
)


def _xy(points: Array) -> tuple[Array, Array]:
    return points[:, 0], points[:, 1]


def _other_tracks(run: Run, chart: Chart, column: str, project: Any) -> None:
    others = [
        pair for pair in run.trace.estimates.items() if pair[1] and pair[1] is not run.estimates
    ]
    for index, (name, table) in enumerate(others):
        lifts = breaks(run.seconds(table['stamp']))
        chart.line(*_xy(project(table[column])), f'thin c{index + 1}', name or '(no name)', lifts)


def _sky(directions: Array) -> Array:
    """Project from above, with the zenith at the centre and the horizon at a radius of 90."""
    azimuth, elevation = sphere.as_angles_all(directions)
    radius = 90 - np.degrees(elevation)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth)])


def _sky_chart(run: Run, title: str, t: Array, directions: Array, truth: Series | None) -> Chart:
    points = _sky(directions)
    outer = max(30 * math.ceil(np.percentile(np.hypot(*points.T), 99) / 30), 90)
    chart = Chart.plan(title, 0.97 * outer * _CIRCLE, '', axes=False)
    for radius in range(30, outer + 1, 30):
        chart.line(*_xy(radius * _CIRCLE), 'guide' if radius == 90 else 'grid')
        chart.note(-0.707 * radius, 0.707 * radius, f'{90 - radius}\u00b0')
    chart.line([-outer, outer, 0, 0], [0, 0, -outer, outer], 'grid', breaks=[2])
    chart.note(1.05 * outer, -0.07 * outer, 'x', 'strong')
    chart.note(0, outer, 'y', 'strong')
    if 'bearing' in run.trace.measurements:
        azimuth, elevation = measured_rays(run)[1].T
        rays = _sky(sphere.from_angles_all(azimuth, np.nan_to_num(elevation)))
        chart.dots(*_xy(rays[np.hypot(*rays.T) <= outer]), 'measured', 'measured')
        _other_tracks(run, chart, 'direction', _sky)
    tracks = [(truth[0], _sky(truth[1]), 'truth', 'truth')] if truth else []
    # Thinned points of a fast motion are far apart, and lines between them would be invented.
    scattered = np.sum(np.hypot(*np.diff(points, axis=0).T) > 10) > len(points) / 10
    for times, track, style, label in [*tracks, (t, points, 'c0', 'estimate')]:
        if scattered:
            chart.dots(*_xy(track), style, label)
        else:
            chart.line(*_xy(track), style, label, breaks(times))
    chart.dots(*_xy(points[-1:]), 'big c0', 'end')
    return chart


def directions(run: Run, estimates: Any) -> Chart:
    t = run.seconds(estimates['stamp'])
    return _sky_chart(run, 'Direction', t, estimates['direction'], run.true_track)


def forward_axis(run: Run, estimates: Any) -> Chart:
    t, truth = run.seconds(estimates['stamp']), run.true_track
    axis = np.array([1.0, 0.0, 0.0])
    truth = (truth[0], quaternion.rotate_all(truth[1], axis)) if truth else None
    forward = quaternion.rotate_all(estimates['orientation'], axis)
    return _sky_chart(run, "The body's x axis", t, forward, truth)


def positions(run: Run, estimates: Any, fixture: str = 'anchor') -> Chart:
    t, truth = run.seconds(estimates['stamp']), run.true_track
    places = estimates['position'][:, :2]
    anchors = np.array([pose.position[:2] for pose in run.anchors.values()]).reshape(-1, 2)
    tracks = [table['position'][:, :2] for table in run.trace.estimates.values() if table]
    extent = [anchors, *(np.percentile(track, [1, 99], axis=0) for track in tracks)]
    chart = Chart.plan(
        'Track', np.concatenate(extent + ([truth[1][:, :2]] if truth else [])), ' m'
    )
    for row in np.unique(np.linspace(0, len(t) - 1, 21).astype(int)[1:]):
        variances, axes = np.linalg.eigh(estimates['covariance'][row, :2, :2])
        outline = places[row] + _CHI_95_2D * (_CIRCLE * np.sqrt(np.abs(variances))) @ axes.T
        chart.patch(outline, '95 %')
    _other_tracks(run, chart, 'position', lambda track: track[:, :2])
    if truth:
        chart.line(*_xy(truth[1][:, :2]), 'truth', 'truth', breaks(truth[0]))
    chart.line(*_xy(places), 'c0', 'estimate', breaks(t))
    chart.dots(*_xy(anchors), 'big truth', fixture)
    for name, (x, y) in list(zip(run.anchors, anchors))[:30]:
        chart.note(x, y, name, 'strong')
    return chart
