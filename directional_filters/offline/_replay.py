"""A recording through the pipeline, a chunk at a time."""

from __future__ import annotations

import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from directional_filters.errors import InputError
from directional_filters.estimators._estimates import Track
from directional_filters.estimators.core._capacity import MOST_PARTICLES, most_targets
from directional_filters.messages._kinds import has_unnamed_sources, make_pipeline, parameters_type
from directional_filters.messages._pipeline import Pipeline, join_tracks
from directional_filters.messages._timeline import SECOND, Item
from directional_filters.offline._files import (
    PathLike,
    atomic_output,
    check_outputs,
    explaining_write_errors,
)
from directional_filters.offline._progress import progress_bar
from directional_filters.offline._recordings._open import open_recording
from directional_filters.offline._recordings._recording import Recording
from directional_filters.offline._recordings._roles import (
    MOVING,
    STATIC,
    TRUTH,
    Selection,
    select_topics,
    stream,
)
from directional_filters.offline._recordings._transforms import with_transforms
from directional_filters.offline._report._trace import Trace
from directional_filters.offline._result import ReplayResult
from directional_filters.offline._scoring import Scorer, SetScorer
from directional_filters.offline._smoothing import (
    Hindsight,
    in_pieces,
    require_smoother,
    smooth_all,
)
from directional_filters.offline._table_output import TableOutput
from directional_filters.offline._truth import TRUTH_TYPES, TruthCollector

_CHUNK = 4096


def replay(
    kind: str,
    recording: PathLike,
    *,
    parameters: Any = None,
    topics: Mapping[str, str] | Iterable[tuple[str, str]] = (),
    truth: str | None = None,
    columns: str | None = None,
    rate: float | None = None,
    smooth: bool = False,
    output: PathLike | None = None,
    report: PathLike | None = None,
    force: bool = False,
    keep_track: bool = False,
    progress: bool = False,
) -> ReplayResult:
    """Run the filter of a kind over a bag or CSV log, as its node would.

    parameters: the kind's table, or a mapping of the values that differ from its defaults.
    topics: topic by role. truth: the topic to score against.
    columns, rate: a log's columns and units, as for --columns, and its sample rate in Hz.
    smooth: let each estimate use the whole recording, which takes memory in proportion to it.
    output: a .csv file, or else a ROS 2 bag. report: an HTML page. force: replace these.
    keep_track: return every estimate, in memory. progress: show a bar on a terminal.

    Input that cannot be used raises an InputError, and leaves no output.
    """
    if isinstance(parameters, Mapping):
        parameters = parameters_type(kind)().with_values(parameters)
    check_outputs(output, report, force, [recording])
    if smooth:
        require_smoother(kind, parameters)
    with ExitStack() as stack:
        source = stack.enter_context(open_recording(recording, columns, rate))
        pipeline = make_pipeline(kind, parameters)
        chosen = topics.items() if isinstance(topics, Mapping) else topics
        selection = select_topics(source, pipeline, chosen, truth, TRUTH_TYPES[kind])
        page = stack.enter_context(atomic_output(report, force, [recording])) if report else None
        run = Replay(source, pipeline, selection)
        sinks: list[Callable[[Mapping[str, Any]], None]] = []
        smoothed_bag = None
        if output:
            draft = stack.enter_context(atomic_output(output, force, [recording]))
            if os.fspath(output).lower().endswith('.csv'):
                file = draft.open('w', encoding='utf-8', errors='backslashreplace', newline='')
                table = TableOutput(kind, stack.enter_context(file))
                sinks.append(lambda columns: table.add(pipeline.columns_as_published(columns)))
            elif smooth:
                smoothed_bag = draft
            else:
                run.record_into(draft, stack)
        target = getattr(pipeline.parameters, 'target', '')
        scorer: Scorer | SetScorer | None = None
        if truth is not None:
            spool = stack.enter_context(tempfile.TemporaryFile())
            unnamed = has_unnamed_sources(pipeline.parameters)
            scorer = SetScorer(kind) if unnamed else Scorer(kind, target, spool)
            sinks.append(scorer.add)
        trace, tracks = Trace(kind, target), []

        with progress_bar(selection.count(source), 'replay', shown=progress) as advance:
            for items, track in [run.smoothed(advance)] if smooth else run.chunks(advance):
                for estimates in in_pieces(track, _CHUNK) if smooth else [track.estimates]:
                    for sink in sinks:
                        sink(estimates)
                if page:
                    trace.add(items, track)
                if keep_track:
                    tracks.append(track)
        run.require_estimates()
        true_values = run.truth.finish(pipeline) if scorer else None
        comparison = scorer.compare(true_values) if scorer and true_values else None
        result = run.result(
            truth=comparison.figures() if comparison else None,
            track=join_tracks(tracks) if keep_track else None,
            smoothed=smooth,
        )
        if smoothed_bag:
            result.warnings.extend(run.record_smoothed(track, smoothed_bag, stack, progress))
        if comparison and comparison.heading_offset and pipeline.has_heading_source:
            result.warnings.append(comparison.describe_offset())
        if page:
            from directional_filters.offline._report._page import Run, replay_page

            shown = Run(
                result.input,
                trace,
                comparison,
                rejections=result.rejections,
                repairs=result.repairs,
                warnings=result.warnings,
                anchors=getattr(pipeline, 'anchor_poses', {}),
                truth=true_values,
                explanations=run.faults(),
            )
            html = replay_page(result, shown, pipeline.parameters)
            with explaining_write_errors(str(report)):
                page.write_text(html, encoding='utf-8', errors='backslashreplace')
        return result


def _refuse_too_many_particles(parameters: Any, items: list[Item]) -> None:
    """A node leaves the further targets out. A replay would spend hours on the first few."""
    if not hasattr(parameters, 'particles') or most_targets(parameters) == parameters.max_targets:
        return
    count = min(
        len({getattr(it, 'target', None) for it in items} - {None}), parameters.max_targets
    )
    if count > most_targets(parameters):
        raise InputError(
            f'{count} targets with {parameters.particles:,} particles each are over the limit of '
            f'{MOST_PARTICLES:,} in all. Set particles:={MOST_PARTICLES // count} or fewer, or '
            'method:=ekf.'
        )


class Replay:
    """One pass of a recording through a pipeline."""

    def __init__(self, recording: Recording, pipeline: Pipeline, selection: Selection) -> None:
        self._recording = recording
        self._pipeline = pipeline
        self._selection = selection
        self._node: Any = pipeline
        self._silences: dict[str, tuple[int, int, int]] = {}
        self._first = 0
        self.truth = TruthCollector(pipeline.kind)
        self.estimates = 0

    def record_into(self, bag: Path, stack: ExitStack, hindsight: Hindsight | None = None) -> None:
        """Also write all that the node would publish. `stack` closes the bag."""
        from directional_filters.offline._bag_output import RecordedNode
        from directional_filters.offline._recordings._writer import bag_writer

        topics = {role: ', '.join(names) for role, names in self._topics().items()}
        write = stack.enter_context(bag_writer(bag))
        self._node = RecordedNode(self._pipeline, topics, write, hindsight)

    def record_smoothed(self, track: Track, bag: Path, stack: ExitStack, shown: bool) -> list[str]:
        """Write a smoothed track as the node's messages, and return any warning.

        These also hold readings, frames and diagnostics, so the filter runs once more.
        """
        pipeline = make_pipeline(self._pipeline.kind, self._pipeline.parameters)
        again = Replay(self._recording, pipeline, self._selection)
        hindsight = Hindsight(track, pipeline.estimator)
        again.record_into(bag, stack, hindsight)
        with progress_bar(self._selection.count(self._recording), 'write', shown=shown) as advance:
            for _ in again.chunks(advance):
                pass
        if not hindsight.unclaimed:
            return []
        return [
            f'{hindsight.unclaimed} estimates are not in the bag, since a node would not have '
            'waited for their input. A .csv output has them.'
        ]

    def smoothed(self, advance: Callable[[int], Any]) -> tuple[list[Item], Track]:
        """Return all measurements and their smoothed results, in place of `chunks`."""
        items = [item for chunk in self.measurements(advance) for item in chunk]
        track = smooth_all(self._pipeline, items)
        self.estimates = len(track.stamps)
        return items, track

    def chunks(
        self, advance: Callable[[int], Any] = lambda steps: None
    ) -> Iterator[tuple[list[Item], Track]]:
        """Yield the measurements and their results, and tell `advance` of the messages read."""
        for items in self.measurements(advance):
            _refuse_too_many_particles(self._pipeline.parameters, items)
            track: Track = self._node.run(items)
            self.estimates += len(track.stamps)
            yield items, track

    def measurements(self, advance: Callable[[int], Any]) -> Iterator[list[Item]]:
        """Yield the measurements alone, and gather the truth."""
        node, heard = self._node, self._pipeline.last_received
        timeout = self._pipeline.parameters.timeout * SECOND
        truth_types = [
            self._recording.topics[name][0] for name in self._selection.topics_of(TRUTH)
        ]
        items: list[Item] = []
        count = 0
        source = self._recording, self._selection
        records = stream(*source, self._pipeline.parameters)
        for received, role, message in with_transforms(records, *source, self._pipeline):
            if role == TRUTH:
                self.truth.add(truth_types[0], message, received)
            else:
                if not heard:
                    self._first = received
                elif received - heard.get(role, received) > timeout and role not in (
                    STATIC,
                    MOVING,
                    *self._pipeline.sporadic_roles,
                ):
                    self._note_silence(role, heard[role], received)
                items += node.convert(role, message, received)
            count += role != MOVING
            if count == _CHUNK:
                yield items
                advance(count)
                items, count = [], 0
        items += node.flush()
        yield items
        advance(count)

    def _note_silence(self, role: str, start: int, end: int) -> None:
        length, at, count = self._silences.get(role, (0, 0, 0))
        self._silences[role] = (*max((length, at), (end - start, start - self._first)), count + 1)

    def _topics(self) -> dict[str, list[str]]:
        roles = (role for role in self._pipeline.roles if self._selection.topics_of(role))
        used = (role for role in roles if role != MOVING or self._pipeline.received[role])
        return {role: self._selection.topics_of(role) for role in used}

    def faults(self) -> dict[str, str]:
        """Return one warning for each kind of fault that the pipeline has met."""
        self._pipeline.take_warnings()
        told = self._pipeline.faults.latest_warnings()
        # The node's timer has told of these, and `warnings` does so once for any output.
        return {reason: text for reason, text in told.items() if not reason.startswith('silent')}

    def warnings(self) -> list[str]:
        texts = [*self._recording.warnings, *self._selection.warnings]
        for role, (length, at, count) in self._silences.items():
            texts.append(
                f'No data on {", ".join(self._selection.topics_of(role))} for '
                f'{length / SECOND:.1f} s, from {at / SECOND:.1f} s into the recording'
                + (f' (the longest of {count} gaps).' if count > 1 else '.')
            )
        return list(dict.fromkeys(texts + list(self.faults().values())))

    def require_estimates(self) -> None:
        """Raise an InputError with the likeliest cause if nothing was estimated."""
        if self.estimates:
            return
        faults, rejections = self.faults(), self._pipeline.rejections
        problems = [problem.text for problem in self._pipeline.faults.problems()]
        causes = problems or [faults[key] for key, _ in rejections.most_common(1) if key in faults]
        if 'unknown_frame' in rejections and self._pipeline.frame_remedy:
            causes.append(self._pipeline.frame_remedy)
        if not causes and has_unnamed_sources(self._pipeline.parameters):
            causes.append('No detections lasted and stood out enough to confirm a source.')
        moving = [it.text for it in self._pipeline.faults.problems() if it.name == 'moving_sensor']
        cause = (
            ' '.join(moving[:1] or causes or self.warnings()[-1:])
            or 'See `directional-filters inspect`.'
        )
        raise InputError(f'{self._recording.path} gave no estimate. {cause}')

    def rejections(self) -> Counter[str]:
        """Return what was left out so far, from the file to the estimator."""
        return self._pipeline.rejections + self._recording.losses

    def result(
        self, truth: dict[str, float] | None, track: Track | None, smoothed: bool = False
    ) -> ReplayResult:
        pipeline = self._pipeline
        last = max(pipeline.last_received.values(), default=0)
        return ReplayResult(
            kind=pipeline.kind,
            input=str(self._recording.path),
            topics=self._topics(),
            messages={role: pipeline.received[role] for role in self._topics()},
            duration=max(last - self._first, 0) / SECOND,
            estimates=self.estimates,
            frame=pipeline.frame,
            rejections=dict(self.rejections().most_common()),
            repairs=dict(pipeline.repairs.most_common()),
            warnings=self.warnings(),
            problems=list(map(str, pipeline.faults.problems())),
            events=dict(sorted(pipeline.health.events.items())),
            smoothed=smoothed,
            truth=truth,
            track=track,
        )
