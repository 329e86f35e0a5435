"""The estimate with its uncertainty over the measurements."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from directional_filters.estimators._measurements import Pose
from directional_filters.estimators._parameters import Anchor
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics import _sphere as sphere
from directional_filters.numerics._types import Array
from directional_filters.offline._kinds._orientation import euler_angles
from directional_filters.offline._report._chart import STRIP, WIDE, Chart, span
from directional_filters.offline._report._run import Run, breaks

_Z95 = 1.96
_MOST_ANCHORS = 4
Series = tuple[Array, Array]


def _over_time(
    run: Run,
    title: str,
    estimate: Series,
    half_width: Array | None,
    measured: Series | None = None,
    truth: Series | None = None,
    unit: str = '\u00b0',
    source: str = 'measured',
) -> Chart:
    """Chart one coordinate. Angles come in radians, and are drawn about their own mean."""
    turning = unit == '\u00b0'
    centre = np.degrees(np.angle(np.nanmean(np.exp(1j * estimate[1])))) if turning else 0.0

    def shown(values: Array) -> Array:
        if not turning:
            return values
        middle = 90 * round(centre / 90) if np.ptp(estimate[1]) > 1.5 * math.pi else 0
        degrees = np.degrees(values)
        return degrees - 360 * np.round((degrees - middle) / 360)

    t, y = estimate[0], shown(estimate[1])
    reach = np.zeros(len(y)) if half_width is None else half_width
    reach = np.minimum(np.degrees(reach), 360) if turning else reach
    # A start from no knowledge, and outliers, would flatten all else.
    extent = [np.percentile(y, [0.5, 99.5]) + np.percentile(reach, 80) * np.array([-1, 1])]
    extent += [shown(truth[1])] if truth else []
    if measured and np.isfinite(measured[1]).any():
        extent.append(np.nanpercentile(shown(measured[1]), [3, 97]))
    size = STRIP if half_width is None else WIDE
    chart = Chart(title, run.time_range, span(*extent, least=0.1), size, y_unit=unit)
    lifts = breaks(t, y if turning else None)
    if measured:
        chart.dots(measured[0], shown(measured[1]), 'measured', source)
    if half_width is not None:
        chart.band(t, y - reach, y + reach, '95 %', lifts)
    if truth:
        true = shown(truth[1])
        chart.line(truth[0], true, 'truth', 'truth', breaks(truth[0], true if turning else None))
    chart.line(t, y, 'c0', 'estimate', lifts)
    chart.instants(run.restarts, 'restart')
    return chart


def _column(series: Series | None, index: int) -> Series | None:
    return None if series is None else (series[0], series[1][:, index])


def _angles(directions: Array) -> Array:
    return np.column_stack(sphere.as_angles_all(directions))


def measured_rays(run: Run) -> tuple[Array, Array, list[str]]:
    """Return times, azimuth and elevation in the output frame, and sensors of the bearings."""
    table = run.trace.measurements.get('bearing')
    if not table:
        return np.zeros(0), np.zeros((0, 2)), []
    items = table['item']
    angles = np.array([(item.azimuth, item.elevation) for item in items])
    turns = np.array([(item.pose or Pose()).orientation for item in items])
    # As the estimator sees them, or a fitted error would still show.
    plain = Anchor()
    anchors = [run.calibrations.get(item.frame, plain) for item in items]
    errors = quaternion.from_rotation_vector_all([anchor.mounting_error for anchor in anchors])
    scales, offsets = np.array([(a.elevation_scale, a.elevation_offset) for a in anchors]).T
    azimuth, elevation = np.nan_to_num([angles[:, 0], scales * angles[:, 1] + offsets])
    azimuth = np.angle(np.exp(1j * azimuth)) * [anchor.azimuth_scale for anchor in anchors]
    rays = quaternion.rotate_all(errors, sphere.from_angles_all(azimuth, elevation))
    turned = _angles(quaternion.rotate_all(turns, rays))
    turned[np.isnan(angles)] = np.nan
    return run.seconds(table['stamp']), turned, [item.frame for item in items]


def bearing_charts(run: Run, estimates: Any) -> Iterator[Chart]:
    t, angles = run.seconds(estimates['stamp']), _angles(estimates['direction'])
    cone = estimates['cone95']
    # A cone that holds the pole holds every azimuth.
    sine = np.sin(np.minimum(cone, math.pi / 2)) / np.maximum(np.cos(angles[:, 1]), 1e-9)
    widths = np.where(sine < 1, np.arcsin(sine.clip(0, 1)), math.pi), cone
    measured = measured_rays(run)[:2]
    truth = (run.true_track[0], _angles(run.true_track[1])) if run.true_track else None
    for index, title in enumerate(('Azimuth', 'Elevation')):
        series = (t, angles[:, index]), widths[index], _column(measured, index)
        yield _over_time(run, title, *series, _column(truth, index))


def _quaternions_in_use(run: Run) -> Any:
    """Return the measured quaternions, unless the filter hardly used them."""
    counts = {source: table.total for source, table in run.trace.innovations.items()}
    raw = counts.get('quaternion', 0) + counts.get('attitude', 0) < sum(counts.values()) / 10
    return None if raw else run.trace.measurements.get('orientation')


def _measured_euler(run: Run) -> list[tuple[Series | None, str]]:
    """Return roll, pitch and yaw as the sensors alone give them, with each one's source."""
    forms = run.trace.measurements
    if table := _quaternions_in_use(run):
        turns = np.array([item.orientation for item in table['item']])
        series = run.seconds(table['stamp']), euler_angles(turns)
        return [(_column(series, index), 'measured quaternion') for index in range(3)]
    tilt = heading = None
    if table := forms.get('acceleration'):
        x, y, z = np.array([item.acceleration for item in table['item']]).clip(-1e100, 1e100).T
        angles = np.column_stack([np.arctan2(y, z), np.arctan2(-x, np.hypot(y, z))])
        tilt = run.seconds(table['stamp']), angles
    if table := forms.get('field'):
        east, north, _ = _in_world(table, 'field')
        yaw = euler_angles(table['orientation'])[:, 2] + _from_magnetic_north(run, east, north)
        heading = run.seconds(table['stamp']), yaw
    return [
        *((_column(tilt, k), 'from acceleration') for k in (0, 1)),
        (heading, 'from the field'),
    ]


def _residuals(run: Run) -> list[Series | None]:
    """Return the turns about east, north and up from each estimate to what the sensors said."""
    forms = run.trace.measurements
    if table := _quaternions_in_use(run):
        measured = np.array([item.orientation for item in table['item']])
        turns = quaternion.multiply_all(measured, quaternion.conjugate_all(table['orientation']))
        series = run.seconds(table['stamp']), quaternion.as_rotation_vector_all(turns)
        return [_column(series, index) for index in range(3)]
    residuals: list[Series | None] = [None] * 3
    if table := forms.get('acceleration'):
        east, north, up = _in_world(table, 'acceleration')
        t = run.seconds(table['stamp'])
        residuals[:2] = (t, np.arctan2(north, up)), (t, np.arctan2(-east, up))
    if table := forms.get('field'):
        east, north, _ = _in_world(table, 'field')
        residuals[2] = run.seconds(table['stamp']), _from_magnetic_north(run, east, north)
    return residuals


def _from_magnetic_north(run: Run, east: Array, north: Array) -> Array:
    """Return the turn about the vertical that would point the field to magnetic north."""
    return np.angle((north + 1j * east) * np.exp(-1j * run.declination))


def _in_world(table: Any, name: str) -> Array:
    vectors = np.array([getattr(item, name) for item in table['item']]).clip(-1e100, 1e100)
    return quaternion.rotate_all(table['orientation'], vectors).T


def _close_ups(run: Run, t: Array, covariance: Array) -> Iterator[Chart]:
    """Chart the band with the motion taken out; beside whole turns it is too thin to see."""
    for index, residual in enumerate(_residuals(run)):
        reach = np.degrees(_Z95 * np.sqrt(np.abs(covariance[:, index, index])))
        limit = 1.5 * max(float(np.percentile(reach, 90)), 1e-3)
        if residual:
            limit = float(
                np.clip(np.degrees(np.percentile(np.abs(residual[1]), 80)), limit, 4 * limit)
            )
        limit = min(limit, 180.0)
        title = f'Close up: turn from the estimate, about {("east", "north", "up")[index]}'
        chart = Chart(title, run.time_range, (-limit, limit), STRIP, y_unit='\u00b0')
        if residual:
            shown = np.abs(np.degrees(residual[1])) <= limit
            label = (
                'measured' if shown.all() else f'measured ({np.mean(~shown):.0%} off the chart)'
            )
            chart.dots(residual[0][shown], np.degrees(residual[1][shown]), 'measured', label)
        chart.band(t, -reach, reach, '95 %', breaks(t))
        yield chart


def orientation_charts(run: Run, estimates: Any) -> Iterator[Chart]:
    t, angles = run.seconds(estimates['stamp']), euler_angles(estimates['orientation'])
    _, pitch, yaw = angles.T
    zero, secant = np.zeros(len(t)), 1 / np.maximum(np.cos(pitch), 1e-6)
    # How each angle changes with a small rotation about the world's axes.
    forward = np.column_stack([np.cos(yaw), np.sin(yaw), zero]) * secant[:, None]
    slopes = (
        forward,
        np.column_stack([-np.sin(yaw), np.cos(yaw), zero]),
        forward * np.sin(pitch)[:, None] + [0, 0, 1],
    )
    truth = (run.true_track[0], euler_angles(run.true_track[1])) if run.true_track else None
    for index, (measured, source) in enumerate(_measured_euler(run)):
        variance = np.einsum('ni,nij,nj->n', slopes[index], estimates['covariance'], slopes[index])
        series = (t, angles[:, index]), _Z95 * np.sqrt(np.abs(variance)), measured
        title = ('Roll', 'Pitch', 'Yaw')[index]
        yield _over_time(run, title, *series, _column(truth, index), source=source)
    yield from _close_ups(run, t, estimates['covariance'])
    bias = np.degrees(estimates['gyro_bias'])
    chart = Chart('Gyro bias (\u00b0/s)', run.time_range, span(bias, least=0.02), STRIP)
    for index, axis in enumerate('xyz'):
        chart.line(t, bias[:, index], f'c{index}', axis, breaks(t))
    yield chart


def position_charts(run: Run, estimates: Any) -> Iterator[Chart]:
    t, places = run.seconds(estimates['stamp']), estimates['position']
    for index, axis in enumerate('xyz'):
        width = _Z95 * np.sqrt(np.abs(estimates['covariance'][:, index, index]))
        truth = _column(run.true_track, index)
        yield _over_time(run, axis, (t, places[:, index]), width, None, truth, ' m')
    times, rays, sensors = measured_rays(run)
    for name in sorted(set(sensors) & set(run.anchors))[:_MOST_ANCHORS]:
        own = np.array([sensor == name for sensor in sensors])
        azimuth = _angles(places - run.anchors[name].position)[:, 0]
        title = f'Azimuth from {name}, in world axes'
        yield _over_time(run, title, (t, azimuth), None, (times[own], rays[own, 0]))


def localization_charts(run: Run, estimates: Any) -> Iterator[Chart]:
    t = run.seconds(estimates['stamp'])
    poses = np.column_stack([estimates['position'], estimates['yaw']])
    for index, (title, unit) in enumerate([('x', ' m'), ('y', ' m'), ('Yaw', '\u00b0')]):
        width = _Z95 * np.sqrt(np.abs(estimates['covariance'][:, index, index]))
        truth = _column(run.true_track, index)
        yield _over_time(run, title, (t, poses[:, index]), width, None, truth, unit)
