"""The command `calibrate` as a function: read, fit, and write the parameters and the report."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from directional_filters.errors import InputError
from directional_filters.messages._kinds import parameters_type
from directional_filters.offline._files import PathLike, as_paths, check_outputs, write_text
from directional_filters.offline._parameter_files import format_parameters, format_value
from directional_filters.offline._report._page import calibration_page
from directional_filters.offline.calibration import KIND_OF
from directional_filters.offline.calibration._anchors import calibrate_anchors
from directional_filters.offline.calibration._imu import calibrate_imu
from directional_filters.offline.calibration._kalibr import convert_kalibr, is_kalibr_file
from directional_filters.offline.calibration._magnetometer import calibrate_magnetometer
from directional_filters.offline.calibration._reading import Findings, Reader, Table


@dataclass(frozen=True, kw_only=True)
class CalibrationResult:
    """A calibration. All but `parameters` and `summary` is what `calibrate --json` prints.

    values: the parameters that were found. figures: the fit's quality, in SI units and shares.
    remarks: what the recordings did not show. warnings: what was wrong with the input.
    parameters: the whole table, which `replay` takes. summary: the figures, as lines of text.
    """

    sensor: str
    inputs: list[str]
    values: dict[str, Any]
    figures: dict[str, Any]
    remarks: list[str]
    warnings: list[str]
    parameters: Any = field(repr=False)
    summary: list[str] = field(repr=False)


def calibrate(
    sensor: str,
    recordings: PathLike | Iterable[PathLike],
    *,
    parameters: Any = None,
    topics: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    truth: str | None = None,
    columns: str | None = None,
    rate: float | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    force: bool = False,
    progress: bool = False,
) -> CalibrationResult:
    """Calibrate the 'magnetometer', the 'imu' or the 'anchors' from bags or CSV logs.

    For the IMU, Kalibr's imu.yaml may stand in place of a recording.
    parameters: the start; the position filter's for anchors, else the orientation filter's.
    truth: the topic of the target's true position, which anchors need.
    output: a ROS 2 parameter file. The other arguments are those of `replay`.

    Input that shows nothing raises an InputError, and leaves no output.
    """
    if sensor not in KIND_OF:
        raise ValueError(f'sensor is {sensor!r}; it must be one of {", ".join(KIND_OF)}')
    kind, paths = KIND_OF[sensor], as_paths(recordings)
    if parameters is None or isinstance(parameters, Mapping):
        parameters = parameters_type(kind)().with_values(parameters or {})
    check_outputs(output, report, force, paths)
    chosen = list(topics.items() if isinstance(topics, Mapping) else topics)
    reader = Reader(chosen, truth, columns, rate, progress)
    if truth is not None and sensor != 'anchors':
        reader.warnings.append(f'{truth} is not used: calibrating the {sensor} needs no truth.')

    findings = _fit(sensor, paths, parameters, reader)
    found = parameters.with_values(findings.values)
    summary = _aligned(findings.table)
    names = ', '.join(Path(path).name for path in paths)
    if output:
        heading = [
            f'Parameters of {kind}_filter, from `directional-filters calibrate {sensor}` on '
            f'{names}.',
            *findings.doubts,
        ]
        notes = {name: _note(name, findings) for name in findings.values}
        write_text(output, format_parameters(found, heading, notes), force, paths)
    if report:
        title = f'Calibration of the {"IMU" if sensor == "imu" else sensor}: {names}'
        told = [*findings.doubts, *reader.warnings]
        page = calibration_page(title, told, *findings.table, findings.charts, parameters, found)
        write_text(report, page, force, paths)
    width = max(map(len, findings.values))
    if sensor != 'anchors':
        summary += ['', *(f'{k:<{width}}  {format_value(v)}' for k, v in findings.values.items())]
    return CalibrationResult(
        sensor=sensor,
        inputs=list(map(str, paths)),
        values=dict(findings.values),
        figures=findings.figures,
        remarks=findings.doubts,
        warnings=reader.warnings,
        parameters=found,
        summary=summary,
    )


def _fit(sensor: str, paths: Sequence[PathLike], start: Any, reader: Reader) -> Findings:
    if sensor == 'imu' and any(map(is_kalibr_file, paths)):
        if len(paths) > 1:
            raise InputError("Name either one of Kalibr's files, or recordings at rest.")
        return convert_kalibr(paths[0], start, reader)
    fits = {
        'magnetometer': calibrate_magnetometer,
        'imu': calibrate_imu,
        'anchors': calibrate_anchors,
    }
    return fits[sensor](paths, start, reader)


def _note(name: str, findings: Findings) -> str:
    """Return the comment after a value, with its deviation if that is known."""
    owner, _, leaf = name.removeprefix('anchors.').rpartition('.')
    std = findings.figures.get('anchors', {}).get(owner, {}).get(f'{leaf}_std')
    return 'calibrated' if std is None else f'calibrated, std {std:.2g}'


def _aligned(table: Table) -> list[str]:
    rows = [table.headings, *table.rows]
    widths = [max(map(len, column)) for column in zip(*rows)]
    return ['  '.join(map(str.ljust, row, widths)).rstrip() for row in rows]
