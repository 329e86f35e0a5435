"""A recording read once, through the pipeline's conversions, into what the tuner replays."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from directional_filters.estimators._estimates import ROUTINE
from directional_filters.estimators._measurements import Pose
from directional_filters.messages._kinds import make_pipeline
from directional_filters.messages._timeline import Item
from directional_filters.offline._files import PathLike
from directional_filters.offline._progress import progress_bar
from directional_filters.offline._recordings._open import open_recording
from directional_filters.offline._recordings._roles import select_topics
from directional_filters.offline._replay import Replay
from directional_filters.offline._truth import TRUTH_TYPES, Truth


class Decoded(NamedTuple):
    """A recording's measurements and truth, with what was left out of it and why.

    rejections: before the estimator. start_rejections: by it, under the first parameters.
    """

    name: str
    items: Sequence[Item]
    truth: Truth | None
    rejections: Counter[str]
    start_rejections: Counter[str]
    repairs: Counter[str]
    warnings: list[str]
    anchors: Mapping[str, Pose]

    def faults(self) -> list[str]:
        """Return the warnings, and one more that counts what was left out."""
        lost = (self.rejections + self.start_rejections).most_common()
        counts = ', '.join(f'{count} {reason}' for reason, count in lost if reason not in ROUTINE)
        return [*self.warnings, *([f'Left out: {counts}.'] if counts else [])]


def decode(
    kind: str,
    path: PathLike,
    parameters: Any,
    topics: Iterable[tuple[str, str]] = (),
    truth: str | None = None,
    progress: bool = False,
    *,
    columns: str | None = None,
    rate: float | None = None,
) -> Decoded:
    pipeline = make_pipeline(kind, parameters)
    with open_recording(path, columns, rate) as recording:
        selection = select_topics(recording, pipeline, topics, truth, TRUTH_TYPES[kind])
        run = Replay(recording, pipeline, selection)
        with progress_bar(selection.count(recording), 'read', shown=progress) as advance:
            # The estimator runs too, so that faults are told as a replay tells them.
            items = [item for chunk, _ in run.chunks(advance) for item in chunk]
        run.require_estimates()
    known = None if truth is None else run.truth.finish(pipeline)
    anchors = getattr(pipeline, 'anchor_poses', {})
    refused = pipeline.estimator.rejections
    counts = run.rejections() - refused, refused, pipeline.repairs
    return Decoded(str(path), items, known, *counts, run.warnings(), anchors)
