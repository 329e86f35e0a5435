"""`calibrate anchors`: each anchor's pose, from a walk with a reference."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._measurements import BearingMeasurement, Pose
from directional_filters.estimators._parameters import Anchor
from directional_filters.messages._kinds import estimator_type
from directional_filters.messages._position_input import PositionPipeline
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._euler import euler_angles
from directional_filters.numerics._types import Array
from directional_filters.offline._files import PathLike
from directional_filters.offline._recordings._roles import STATIC
from directional_filters.offline._report._chart import STRIP, Chart
from directional_filters.offline.calibration._reading import Findings, Reader, Table, listed, plane
from directional_filters.offline.calibration._resection import Resection, Sightings, resect

_LEAST_BEARINGS, _MOST_BEARINGS = 20, 1500
_MOST_ANCHORS, _MOST_CHARTED = 256, 12
# In radians, for the orientation, and for the position over the distance to the walk.
_COARSE_STD, _POOR_STD = 0.035, 0.25
_WORST_NOISE = 0.4  # rad. Bearings with no relation to the reference leave about 1.
_WALK = (
    'Walk across the whole area, near the anchor and far from it, and not along one line. Check '
    'that the reference follows the target, on the same clock.'
)


class _UnplacedPipeline(PositionPipeline):
    """Lets every anchor's bearings through, whether or not it has a pose."""

    def _locate(self, sensor: str) -> Pose:
        return Pose()

    def stated_pose(self, sensor: str) -> Pose | None:
        anchor = self.parameters.anchors.get(sensor)
        return (anchor and anchor._pose) or self.frames.pose(sensor, self.frame)


def calibrate_anchors(paths: Sequence[PathLike], start: Any, reader: Reader) -> Findings:
    if reader.truth is None:
        raise InputError(
            "A survey needs the target's true position, as from motion capture, lidar "
            'localisation or RTK. Name its topic with --truth.'
        )
    world, sightings, stated = _read(paths, start, reader)
    fits: dict[str, Resection] = {}
    faults: dict[str, str] = {}
    for name, own in sightings.items():
        if len(own.places) < _LEAST_BEARINGS:
            faults[name] = f'only {len(own.places)} of its bearings have a true position'
            continue
        pose = stated[name]
        guess = (None, None) if pose is None else _as_arrays(pose)
        fit = resect(own, *guess)
        if fit.noise > _WORST_NOISE:
            faults[name] = f'its bearings miss every pose by {math.degrees(fit.noise):.0f} deg'
        elif _coarseness(fit) > _POOR_STD:
            faults[name] = (
                f'its pose is open by {fit.position_std:.2g} m and '
                f'{math.degrees(fit.orientation_std):.0f} deg'
            )
        else:
            fits[name] = fit
    if not fits:
        reasons = '; '.join(f'{name}: {text}' for name, text in list(faults.items())[:8])
        raise InputError(f'The walk was too poor to survey any anchor ({reasons}). {_WALK}')

    values: dict[str, Any] = {'world_frame': world}
    figures: dict[str, Any] = dict.fromkeys(faults)
    rows = []
    for name, fit in fits.items():
        angles = euler_angles(np.array([quaternion.from_matrix(fit.orientation)]))[0]
        values[f'anchors.{name}.position'] = (fit.position.round(4) + 0.0).tolist()
        values[f'anchors.{name}.orientation'] = (angles.round(6) + 0.0).tolist()
        values[f'anchors.{name}.mounting_error'] = [0.0, 0.0, 0.0]
        figures[name] = {
            'position_std': fit.position_std,
            'orientation_std': fit.orientation_std,
            'residual': fit.noise,
        }
        pose = stated[name]
        rows.append(
            (
                name,
                listed(fit.position.round(2), '.2f'),
                f'{fit.position_std:.2g}',
                listed(np.degrees(angles).round(1), '.1f'),
                f'{math.degrees(fit.orientation_std):.2g}',
                f'{math.degrees(fit.noise):.2g}',
                '' if pose is None else f'{math.dist(pose.position, fit.position):.2f}',
            )
        )
    headings = 'anchor|x, y, z (m)|std|roll, pitch, yaw (deg)|std|residual (deg)|moved (m)'
    doubts = [
        f'The walk was too poor for {name}: {text}. It '
        + ('keeps its stated pose.' if stated[name] else 'is left without a pose.')
        for name, text in faults.items()
    ]
    doubts += [*[_WALK] * bool(faults), *_doubts(fits)]
    charts = list(_charts(sightings, fits, stated))
    return Findings(values, {'anchors': figures}, Table(headings.split('|'), rows), doubts, charts)


def _as_arrays(pose: Pose) -> tuple[Array, Array]:
    return np.array(pose.position), quaternion.as_matrix_all(pose.orientation)


def _coarseness(fit: Resection) -> float:
    return max(fit.orientation_std, fit.position_std / fit.distance)


def _read(
    paths: Sequence[PathLike], start: Any, reader: Reader
) -> tuple[str, dict[str, Sightings], dict[str, Pose | None]]:
    """Return the world's frame, and each anchor's sightings and stated pose."""
    world = start.world_frame
    tables: dict[str, list[Array]] = defaultdict(list)
    stated: dict[str, Pose | None] = {name: each._pose for name, each in start.anchors.items()}
    for path in paths:
        pipeline = _UnplacedPipeline(estimator_type('position')._for_pipeline(start))
        items, collector = reader.read(path, pipeline, ('bearing', 'direction', STATIC))
        bearings = [item for item in items if isinstance(item, BearingMeasurement)]
        target = start.target or (bearings[0].target if bearings else '')
        rows = defaultdict(list)
        for bearing in bearings:
            if bearing.target == target:
                rows[bearing.frame].append(bearing)
        if not rows or '' in rows or len(rows) > _MOST_ANCHORS:
            raise InputError(
                reader.with_warnings(
                    f'{path} must hold bearings of the target {target!r} from 1 to '
                    f'{_MOST_ANCHORS} anchors, each named by its frame_id.'
                )
            )
        if not start.target and any(bearing.target != target for bearing in bearings):
            reader.warnings.append(
                f'{path}: The truth is taken to be that of {target!r}, the first target heard. '
                'To name another, set the parameter target.'
            )
        roots = map(pipeline.frames.root, [*rows, collector.frame])
        world = world or next(filter(None, roots), collector.frame or 'map')
        pipeline.parameters = start.with_values({'world_frame': world})
        pipeline.take_warnings()
        truth = collector.finish(pipeline)
        reader.warnings += [f'{path}: {text}' for text in pipeline.take_warnings()]
        for name, own in rows.items():
            stated[name] = pipeline.stated_pose(name)
            places = truth.interpolated(np.array([bearing.stamp for bearing in own]))
            angles = np.array([(bearing.azimuth, bearing.elevation) for bearing in own])
            table = np.column_stack([_scaled(angles, start.anchors.get(name, Anchor())), places])
            tables[name].append(table[np.isfinite(places[:, 0])])
    sightings = {}
    for name in sorted(stated):
        table = np.concatenate([np.zeros((0, 5)), *tables[name]])
        sightings[name] = Sightings(table[:, 0], table[:, 1], table[:, 2:]).thinned(_MOST_BEARINGS)
    return world, sightings, stated


def _scaled(angles: Array, anchor: Anchor) -> Array:
    """Return azimuths and elevations as the estimator corrects them, before any turn."""
    azimuth, elevation = angles.T
    azimuth = anchor.azimuth_scale * np.angle(np.exp(1j * azimuth))
    return np.column_stack([azimuth, anchor.elevation_scale * elevation + anchor.elevation_offset])


def _doubts(fits: Mapping[str, Resection]) -> Iterator[str]:
    if coarse := [name for name, fit in fits.items() if _coarseness(fit) > _COARSE_STD]:
        yield (
            f'The survey of {", ".join(coarse)} is coarse: the walk was poor for bearings this '
            'noisy. A tape measure does better. With measured places, `tune --truth` finds the '
            'orientations.'
        )
    if planar := [name for name, fit in fits.items() if fit.is_planar]:
        yield (
            f'Azimuths alone did not show the height and tilt of {", ".join(planar)}. The height '
            "is the stated one, or else the walk's."
        )


def _charts(
    sightings: Mapping[str, Sightings],
    fits: Mapping[str, Resection],
    stated: Mapping[str, Pose | None],
) -> Iterator[Chart]:
    walk = np.concatenate([own.thinned(500).places for own in sightings.values()])
    found = np.array([fit.position for fit in fits.values()])
    before = np.array([pose.position for pose in stated.values() if pose]).reshape(-1, 3)
    for title, axes in ('From above', [0, 1]), ('From the side, along y', [0, 2]):
        chart = Chart.plan(title, np.vstack([walk, found, before])[:, axes], ' m')
        chart.dots(*plane(walk, axes), 'measured', 'walk')
        chart.dots(*plane(before, axes), 'big c1', 'stated')
        angles = np.linspace(0, math.tau, 37)
        circle = np.column_stack([np.cos(angles), np.sin(angles)])
        for name, fit in fits.items():
            place = fit.position[axes]
            chart.patch(place + 2 * fit.position_std * circle, '2 std')
            ahead = place + 0.15 * fit.distance * fit.orientation[axes, 0]
            chart.line(*plane(np.array([place, ahead]), [0, 1]), 'c0', 'x axis')
            chart.note(place[0], place[1], name, 'strong')
        chart.dots(*plane(found, axes), 'big c0', 'surveyed')
        yield chart
    for name, fit in list(fits.items())[:_MOST_CHARTED]:
        misses = np.degrees(sightings[name].misses(fit.position, fit.orientation))
        limit, rows = 1.5 * np.percentile(np.abs(misses), 98) + 1e-3, np.arange(len(misses))
        title = f'Residual of each fitted bearing of {name}'
        chart = Chart(title, (0, len(rows)), (-limit, limit), STRIP, '', '\u00b0')
        chart.dots(rows, misses[:, 0], 'c0', 'azimuth')
        if not fit.is_planar:
            chart.dots(rows, misses[:, 1], 'c1', 'elevation')
        yield chart
