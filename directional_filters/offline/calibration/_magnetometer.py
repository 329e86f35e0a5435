"""`calibrate magnetometer`: from recordings to `hard_iron` and `soft_iron`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._measurements import ImuMeasurement, MagneticMeasurement
from directional_filters.messages._imu_input import OrientationPipeline
from directional_filters.messages._kinds import estimator_type
from directional_filters.messages._pipeline import split_at_resets
from directional_filters.messages._timeline import Item
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array
from directional_filters.offline._files import PathLike
from directional_filters.offline._recordings._roles import STATIC
from directional_filters.offline._report._chart import SQUARE, Chart, span
from directional_filters.offline.calibration._iron import IronFit, Readings, fit_iron
from directional_filters.offline.calibration._reading import (
    Findings,
    Reader,
    Table,
    listed,
    plane,
    rounded,
)

_LEAST_READINGS = 50
# As shares of the field's strength. At middle latitudes, 1 % is a degree or two of heading.
_DOUBTFUL_STD, _DOUBTFUL_NOISE, _WORST_NOISE = 0.03, 0.04, 0.1
_STRAY, _MANY_STRAYS = 6.0, 0.1  # A miss of so many times the noise, and a share of the readings.
_MOVE = 'Turn the robot through a few full circles, and tilt it every way if it can be tilted.'


class _FieldPipeline(OrientationPipeline):
    """Takes a magnetometer without an IMU too, and tells how its axes were turned."""

    main_roles = ('mag', 'imu')  # type: ignore[assignment]
    field_frames: tuple[str, ...] = ()

    def convert(self, role: str, message: Any, received: int) -> list[Item]:
        if role == 'mag' and message.header.frame_id not in self.field_frames:
            self.field_frames = (*self.field_frames[-1:], message.header.frame_id)
        return super().convert(role, message, received)

    def field_axes(self) -> Array:
        """Return the matrix that takes the axes of the field's messages into the IMU's."""
        mount = self._field_mount(self.field_frames[-1])
        turn = quaternion.as_matrix_all(mount.turn) if mount and mount.turn else np.eye(3)
        return turn @ self._field_axes.matrix


def calibrate_magnetometer(paths: Sequence[PathLike], start: Any, reader: Reader) -> Findings:
    """Fit what the iron in `start` leaves over, and return the two together."""
    stretches: list[Readings] = []
    for path in paths:
        parameters = start.with_values({'base_frame': ''})
        pipeline = _FieldPipeline(estimator_type('orientation')._for_pipeline(parameters))
        items, _ = reader.read(path, pipeline, ('mag', 'imu', STATIC))
        if not pipeline.field_frames:
            raise InputError(f'{path} holds no magnetic field. Name its topic with --topic mag:=')
        if len(pipeline.field_frames) > 1:
            raise InputError(
                f'{path} has fields in the frames {" and ".join(pipeline.field_frames)}. '
                'Calibrate one magnetometer at a time.'
            )
        stretches += _readings(items, pipeline.field_axes())
    if (count := sum(len(each.t) for each in stretches)) < _LEAST_READINGS:
        text = f'{count} readings of the field are too few; {_LEAST_READINGS} are needed. {_MOVE}'
        raise InputError(reader.with_warnings(text))

    fit = fit_iron(stretches)
    if len(fit.unshown) > 1:
        raise InputError(f'The sensor turned too little to show its hard iron. {_MOVE}')
    if not fit.noise < _WORST_NOISE:
        raise InputError(
            reader.with_warnings(
                f'No hard and soft iron fit these readings: {fit.noise:.0%} of the field is left '
                'over. Either the sensor hardly turned, or the field changed while it was '
                f'recorded. Keep away from steel, magnets and motors. {_MOVE}'
            )
        )
    earlier = np.reshape(start.soft_iron, (3, 3))
    hard = start.hard_iron + np.linalg.solve(earlier, fit.hard)
    soft = fit.soft @ earlier
    values = {'hard_iron': rounded(hard), 'soft_iron': rounded(soft.round(5))}
    unshown = np.linalg.solve(earlier, fit.unshown.T).T
    unshown /= np.linalg.norm(unshown, axis=1, keepdims=True)
    figures = {
        'strength': fit.strength,
        'residual': fit.noise,
        'hard_iron_std': fit.hard_std,
        'soft_iron_std': fit.soft_std,
        'unshown': unshown.tolist(),
    }
    stretch = np.linalg.svd(soft / np.cbrt(abs(np.linalg.det(soft))), compute_uv=False)
    rows = [
        ("field's strength, in the messages' unit", f'{fit.strength:.4g}', ''),
        ('hard iron, of the field', f'{np.linalg.norm(hard) / fit.strength:.1%}', fit.hard_std),
        ('soft iron, largest stretch', f'{np.abs(stretch - 1).max():.1%}', fit.soft_std),
        ('left over on each axis, of the field', f'{fit.noise:.1%}', ''),
    ]
    table = Table(('', 'found', 'std'), [(a, b, f'{c:.1%}' if c else '') for a, b, c in rows])
    return Findings(values, figures, table, list(_doubts(fit, unshown)), list(_charts(fit)))


def _readings(items: Sequence[Item], axes: Array) -> Iterator[Readings]:
    """Yield each unbroken stretch, back in the axes of the field's messages."""
    for stretch in split_at_resets(items):
        fields = [(m.stamp, *m.field) for m in stretch if isinstance(m, MagneticMeasurement)]
        samples = [
            (m.stamp, *m.gyro, *(m.acceleration or (0.0, 0.0, 0.0)))
            for m in stretch
            if isinstance(m, ImuMeasurement) and m.gyro is not None
        ]
        if fields:
            field, imu = np.array(sorted(fields)), np.array(sorted(samples)).reshape(-1, 7)
            if not imu[:, 1:4].any():  # A driver with no gyro often sends zeros.
                imu = imu[:0]
            t, imu_t = ((table[:, 0] - field[0, 0]) * 1e-9 for table in (field, imu))
            gyro = np.linalg.det(axes) * imu[:, 1:4] @ axes  # In mirrored axes, turns reverse.
            yield Readings(t, field[:, 1:] @ axes, imu_t, gyro, imu[:, 4:] @ axes)


def _doubts(fit: IronFit, unshown: Array) -> Iterator[str]:
    for axis in unshown:
        axis = axis * np.sign(axis[np.abs(axis).argmax()])
        yield (
            f'The sensor turned about one axis only, {"xyz"[axis.argmax()]} '
            f'({listed(axis.round(2), "g")}). The motion did not show the hard iron and the scale '
            "along that axis, nor the sensor's turn about it, so they keep their values. The "
            'heading holds on level ground, but not on a slope.'
        )
    if fit.hard_std > _DOUBTFUL_STD:
        yield (
            'The motion did not show enough directions: the hard iron may still be off by '
            f'{fit.hard_std:.0%} of the field, and the soft iron by {fit.soft_std:.0%}. The fit '
            f'holds only near the attitudes that were recorded. {_MOVE}'
        )
    strays = np.mean(fit.misses > _STRAY * fit.noise)
    if fit.noise > _DOUBTFUL_NOISE or strays > _MANY_STRAYS:
        yield (
            f'The readings fit poorly: {fit.noise:.1%} of the field is left over, and '
            f'{strays:.0%} of them are far off. Record again away from steel, magnets and motors.'
        )
    if not fit.has_gyro:
        yield (
            "With no gyro, the recording did not show how the magnetometer's axes lie against "
            "the IMU's. Record the IMU too."
        )
    elif np.trace(fit.axes) < 3:
        order = ', '.join(
            '-' * int(row.sum() < 0) + 'xyz'[np.abs(row).argmax()] for row in fit.axes
        )
        yield (
            f"The magnetometer's axes are not the gyro's, so soft_iron also turns x, y, z into "
            f'{order}. That takes the field to point down. South of the magnetic equator, '
            'change the sign of all nine numbers. After circles alone, check the heading too.'
        )


def _charts(fit: IronFit) -> Iterator[Chart]:
    read, corrected = (
        field / fit.strength for field in (fit.readings, (fit.readings - fit.hard) @ fit.soft.T)
    )
    angles = np.linspace(0, 2 * np.pi, 73)
    extent = np.percentile(np.vstack([read, corrected]), [0.5, 99.5], axis=0)
    for pair in [0, 1], [0, 2], [1, 2]:
        title = 'The field, {} against {}, in its strengths'.format(
            *('xyz'[k] for k in pair[::-1])
        )
        chart = Chart.plan(title, np.vstack([extent[:, pair], [[-1, -1], [1, 1]]]), '')
        chart.line(np.cos(angles), np.sin(angles), 'guide')
        chart.dots(*plane(read, pair), 'measured', 'before')
        chart.dots(*plane(corrected, pair), 'c0', 'after')
        yield chart
    before, after = (np.linalg.norm(field, axis=1) for field in (read, corrected))
    heights = span(np.percentile([before, after], [0.5, 99.5], axis=1), least=0.1)
    chart = Chart('Strength of each fitted reading', span(fit.rows), heights, SQUARE, x_unit='')
    chart.dots(fit.rows, before, 'measured', 'before')
    chart.dots(fit.rows, after, 'c0', 'after')
    yield chart
