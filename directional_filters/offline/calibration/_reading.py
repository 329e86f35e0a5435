"""What every calibration starts from, and what it hands back."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from directional_filters.messages._pipeline import Pipeline
from directional_filters.messages._timeline import Item
from directional_filters.numerics._types import Array
from directional_filters.offline._files import PathLike
from directional_filters.offline._progress import progress_bar
from directional_filters.offline._recordings._open import open_recording
from directional_filters.offline._recordings._roles import STATIC, select_topics
from directional_filters.offline._replay import Replay
from directional_filters.offline._report._chart import Chart
from directional_filters.offline._truth import TRUTH_TYPES, TruthCollector


class Table(NamedTuple):
    headings: Sequence[str]
    rows: Sequence[Sequence[str]]


class Findings(NamedTuple):
    """values: the parameters that were found. figures: how well, for programs; `table` for people.

    doubts: what the recordings did not show, or showed poorly.
    """

    values: Mapping[str, Any]
    figures: dict[str, Any]
    table: Table
    doubts: list[str]
    charts: Sequence[Chart] = ()


@dataclass
class Reader:
    """Reads recordings through a pipeline's conversions, and gathers what is wrong with them."""

    topics: Sequence[tuple[str, str]] = ()
    truth: str | None = None
    columns: str | None = None
    rate: float | None = None
    progress: bool = False
    warnings: list[str] = field(default_factory=list)

    def read(
        self, path: PathLike, pipeline: Pipeline, roles: Collection[str]
    ) -> tuple[list[Item], TruthCollector]:
        """Return the measurements of these roles, and the truth's messages."""
        unused = [role for role in pipeline.roles if role not in roles]
        chosen = [(role, '') for role in unused]
        chosen += [(role, topic) for role, topic in self.topics if role.lstrip('/') not in unused]
        with open_recording(path, self.columns, self.rate) as recording:
            types = TRUTH_TYPES[pipeline.kind]
            selection = select_topics(recording, pipeline, chosen, self.truth, types)
            # That a topic of the right type was taken beside another is no news here.
            selection.warnings = [text for text in selection.warnings if ' feeds mag ' not in text]
            if selection.topics_of('mag') and not selection.topics_of('imu'):
                # The pipeline would wait for an IMU, into whose axes to turn the field.
                for topic in selection.topics_of(STATIC):
                    del selection.roles[topic]
            run = Replay(recording, pipeline, selection)
            with progress_bar(selection.count(recording), 'read', shown=self.progress) as advance:
                items = [item for chunk in run.measurements(advance) for item in chunk]
        lost = ', '.join(f'{count} {reason}' for reason, count in run.rejections().most_common())
        told = [*run.warnings(), *([f'Left out: {lost}.'] if lost else [])]
        self.warnings += [f'{path}: {text}' for text in told]
        return items, run.truth

    def with_warnings(self, text: str) -> str:
        """Return the text of an error, with the latest warnings, which may hold its cause."""
        return ' '.join([text, *self.warnings[-2:]])


def rounded(values: Any, digits: int = 6) -> Any:
    """Return a number, or a flat list of them, with so many significant digits."""
    if hasattr(values, 'ndim') and values.ndim:
        return [rounded(value, digits) for value in values.ravel()]
    return float(f'{values:.{digits}g}') + 0.0


def listed(values: Any, form: str = '.3g') -> str:
    return ', '.join(format(value + 0.0, form) for value in values)


def plane(points: Array, axes: Sequence[int]) -> tuple[Array, Array]:
    """Return two columns, as a chart's x and y."""
    return points[:, axes[0]], points[:, axes[1]]
