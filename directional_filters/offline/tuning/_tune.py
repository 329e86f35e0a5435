"""The command `tune` as a function: read, fit, and write the parameters and the report."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from directional_filters.messages._kinds import parameters_type
from directional_filters.offline._files import PathLike, as_paths, check_outputs, write_text
from directional_filters.offline.tuning import _summary
from directional_filters.offline.tuning._decoding import decode
from directional_filters.offline.tuning._tuner import tune_decoded


@dataclass(frozen=True, kw_only=True)
class TuneResult:
    """A tuning. All but `parameters` and `summary` is what `tune --json` prints.

    before, after: the figures on the held-out stretches, and the cost that the search lowers.
    changes: each parameter that moved, with its value `before` and `after`.
    remarks: what to know before trusting it. warnings: what was wrong with the input.
    parameters: the whole table, which `replay` takes. summary: the figures, as lines of text.
    """

    kind: str
    inputs: list[str]
    before: dict[str, float]
    after: dict[str, float]
    changes: dict[str, dict[str, Any]]
    remarks: list[str]
    warnings: list[str]
    parameters: Any = field(repr=False)
    summary: list[str] = field(repr=False)


def tune(
    kind: str,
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
    keep: Collection[str] = (),
    evaluations: int | None = None,
    jobs: int | None = None,
    seed: int = 0,
    progress: bool = False,
) -> TuneResult:
    """Fit a filter's parameters to one or several bags or CSV logs, or else keep the start.

    parameters: the start. keep: names not to fit. output: a ROS 2 parameter file.
    evaluations: replays to spend. jobs: processes; by default, one for each core.
    The other arguments are those of `replay`.
    """
    paths = as_paths(recordings)
    if parameters is None or isinstance(parameters, Mapping):
        parameters = parameters_type(kind)().with_values(parameters or {})
    check_outputs(output, report, force, paths)
    chosen = list(topics.items() if isinstance(topics, Mapping) else topics)
    decoded = [
        decode(kind, path, parameters, chosen, truth, progress, columns=columns, rate=rate)
        for path in paths
    ]
    tuning = tune_decoded(
        kind,
        decoded,
        parameters,
        keep=[keep] if isinstance(keep, str) else keep,
        evaluations=evaluations,
        jobs=jobs,
        seed=seed,
        progress=progress,
    )
    if output:
        write_text(output, _summary.parameter_file(tuning), force, paths)
    if report:
        from directional_filters.offline.tuning._page import report_page

        write_text(report, report_page(tuning, decoded), force, paths)
    return TuneResult(
        kind=kind,
        inputs=[each.name for each in decoded],
        before={**tuning.before.figures, 'cost': tuning.before.cost},
        after={**tuning.after.figures, 'cost': tuning.after.cost},
        changes={k: {'before': old, 'after': new} for k, (old, new) in tuning.changes.items()},
        remarks=_summary.remarks(tuning),
        warnings=[f'{each.name}: {text}' for each in decoded for text in each.faults()],
        parameters=tuning.parameters,
        summary=_summary.describe(tuning),
    )
