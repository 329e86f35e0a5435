"""The demo's picture: each node's last markers, and its error under the bound that it stated."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection

from directional_filters.messages._fields import read_quaternion, read_vector
from directional_filters.messages._kinds import KINDS
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics import _sphere as sphere
from directional_filters.offline._metrics import Comparison
from directional_filters.scenarios._scenes import EPOCH, Scene

PAPER, GRID, FAINT, INK, BAND = '#20232a', '#3a3f4a', '#9aa1ad', '#ebebeb', '#33baed'
STYLE = {
    **dict.fromkeys(['figure.facecolor', 'axes.facecolor'], PAPER),
    **dict.fromkeys(['axes.labelcolor', 'xtick.color', 'ytick.color'], FAINT),
    **dict.fromkeys(['axes.spines.top', 'axes.spines.right', 'legend.frameon'], False),
    'axes.edgecolor': GRID,
    'text.color': INK,
    'font.size': 11,
}
TITLES = {
    'bearing': ('Bearing', 'from noisy bearings, with its 95 % cone'),
    'orientation': ('Orientation', 'from gyro, gravity and magnetic field'),
    'position': ('Position', 'from the angles of arrival at four anchors'),
    'localization': ('Localization', 'from odometry and bearings to six landmarks'),
}


class Outcome(NamedTuple):
    scene: Scene
    estimates: dict[str, Any]
    markers: list[Any]
    comparison: Comparison


def draw(outcomes: list[Outcome]) -> Figure:
    with rc_context(STYLE):
        width = 1 / len(outcomes)
        figure = Figure(figsize=(4.2 * len(outcomes), 6.6))
        for index, outcome in enumerate(outcomes):
            left, kind = index * width, outcome.scene.kind
            title, subtitle = TITLES[kind]
            figure.text(left + width / 2, 0.945, title, ha='center', size=16, weight='bold')
            figure.text(left + width / 2, 0.905, subtitle, ha='center', color=FAINT)
            stage = figure.add_axes((left, 0.29, width, 0.59), projection='3d')
            (_room if outcome.scene.anchors else _globe)(stage, outcome)
            for marker in outcome.markers:
                _marker(stage, marker)
            for artist in stage.get_children():
                artist.set_clip_on(False)
            _errors(
                figure.add_axes((left + 0.15 * width, 0.08, 0.8 * width, 0.18)),
                outcome,
                index == 0,
            )
    return figure


def _view(stage: Any, low: Any, high: Any, elevation: float, azimuth: float, zoom: float) -> None:
    stage.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), zlim=(low[2], high[2]))
    stage.set_box_aspect(np.subtract(high, low), zoom=zoom)
    stage.view_init(elevation, azimuth)
    stage.set_axis_off()
    stage.computed_zorder = False


def _ball(meridians: int, parallels: int) -> Any:
    azimuths, elevations = np.meshgrid(
        np.linspace(0, math.tau, meridians), np.linspace(-math.pi / 2, math.pi / 2, parallels)
    )
    return sphere.from_angles_all(azimuths, elevations)


def _globe(stage: Any, outcome: Outcome) -> None:
    ball = _ball(73, 37)
    lines = [*ball[6:-1:6], *ball.swapaxes(0, 1)[:-1:6]]
    stage.add_collection3d(Line3DCollection(lines, colors=GRID, linewidths=0.6))
    if outcome.scene.kind == 'bearing':
        recent = outcome.scene.measurements[-240:]
        measured = sphere.from_angles_all(*np.transpose([item[1:3] for item in recent]))
        stage.scatter(*measured.T, s=5, color=FAINT, alpha=0.6, linewidths=0)
        trail = outcome.estimates['direction'][-240:]
        stage.plot(*trail.T, color=_color(outcome.markers[0]), linewidth=1)
        facing = trail[-1] + trail[len(trail) // 2]
    else:
        axes = quaternion.as_matrix_all(outcome.estimates['orientation'][-150:])
        arrows = [marker for marker in outcome.markers if marker.type == marker.ARROW]
        for trail, arrow in zip(axes.transpose(2, 1, 0), arrows):
            stage.plot(*trail, color=_color(arrow), linewidth=1, alpha=0.6)
        facing = axes[-1].sum(axis=1)
    azimuth = math.degrees(math.atan2(facing[1], facing[0]))
    _view(stage, (-1, -1, -1), (1, 1, 1), 24, azimuth - 15, 1.38)


def _room(stage: Any, outcome: Outcome) -> None:
    floor = [[(x, -3, 0), (x, 3, 0)] for x in range(-4, 5)]
    floor += [[(-4, y, 0), (4, y, 0)] for y in range(-3, 4)]
    posts = [[p.position, (*p.position[:2], 0)] for p in outcome.scene.anchors.values()]
    stage.add_collection3d(Line3DCollection(floor + posts, colors=GRID, linewidths=0.8))
    x, y, z = outcome.scene.truth.T
    height = z if outcome.scene.kind == 'position' else 0 * z  # A pose's third number is its yaw.
    stage.plot(x, y, height, color=FAINT, linewidth=0.8, linestyle=':')
    _view(stage, (-4, -3, 0), (4, 3, 3), 40, -84, 1.02)


def _color(marker: Any) -> tuple[float, ...]:
    return marker.color.r, marker.color.g, marker.color.b, marker.color.a


def _marker(stage: Any, marker: Any) -> None:
    """Draw a visualization_msgs/Marker much as RViz does."""
    color, centre = _color(marker), np.array(read_vector(marker.pose.position))
    points = np.array([read_vector(point) for point in marker.points])
    if marker.type == marker.ARROW:
        stage.quiver(*points[0], *points[1], color=color, linewidth=2, arrow_length_ratio=0.08)
    elif marker.type == marker.TRIANGLE_LIST:
        tint = (*color[:3], color[3] * marker.colors[0].a)
        stage.add_collection3d(Poly3DCollection(points.reshape(-1, 3, 3), color=tint, lw=0))
    elif marker.type == marker.LINE_STRIP:
        stage.plot(*points.T, color=color, linewidth=1.4)
    elif marker.type == marker.LINE_LIST:
        stage.add_collection3d(Line3DCollection(points.reshape(-1, 2, 3), colors=[color], lw=0.8))
    elif marker.type == marker.CUBE:
        stage.scatter(*centre, marker='s', s=36, color=color)
    elif marker.type == marker.SPHERE:
        turn = quaternion.as_matrix_all(read_quaternion(marker.pose.orientation))
        surface = centre + (_ball(25, 13) * read_vector(marker.scale) / 2) @ turn.T
        stage.plot_surface(*surface.transpose(2, 0, 1), color=color, shade=False, linewidth=0)
    elif marker.type == marker.TEXT_VIEW_FACING:
        text = marker.text.replace('deg', '°').replace('\n', ' ')
        stage.text(*centre, text, color=color, size=10, ha='center', va='bottom', zorder=99)


def _errors(axes: Any, outcome: Outcome, with_legend: bool) -> None:
    comparison = outcome.comparison
    unit, scale = KINDS[comparison.kind].unit.suffix, KINDS[comparison.kind].unit.per_si
    seconds = (comparison.stamps - EPOCH) / 1e9
    bound = scale * comparison.error / comparison.reach
    axes.fill_between(seconds, bound, color=BAND, alpha=0.3, lw=0, label='stated 95 % bound')
    axes.plot(seconds, scale * comparison.error, color=INK, linewidth=0.8, label='error')
    axes.set(xlim=(0, seconds[-1]), ylim=(0, 1.6 * np.percentile(bound, 85)), xlabel='time (s)')
    axes.yaxis.set_major_formatter(f'{{x:g}}{unit}')
    figures = comparison.figures()
    inside = f'{100 * figures["coverage"]:.1f} % within the bound'
    axes.set_title(f'RMS error {figures["rmse"]:.2f}{unit}, {inside}', size=11)
    if with_legend:
        axes.legend(loc='upper right', ncol=2, fontsize=9, borderaxespad=0)
