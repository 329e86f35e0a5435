"""One pass over every topic, then the plans."""

from __future__ import annotations

import itertools
import shlex
import tempfile
from pathlib import Path
from typing import Any

from directional_filters.errors import InputError
from directional_filters.messages._detection_input import FRAME_ROLES
from directional_filters.messages._faults import Faults
from directional_filters.messages._frames import FrameTree
from directional_filters.messages._timeline import SECOND
from directional_filters.offline._files import PathLike
from directional_filters.offline._inspect._column_search import propose_columns
from directional_filters.offline._inspect._plans import try_plan
from directional_filters.offline._inspect._suggestions import Planner
from directional_filters.offline._inspect._survey import TopicSurvey
from directional_filters.offline._progress import progress_bar
from directional_filters.offline._recordings._logs._files import open_sheet
from directional_filters.offline._recordings._open import open_recording
from directional_filters.offline._recordings._recording import Recording
from directional_filters.offline._recordings._roles import STATIC, candidates
from directional_filters.offline._recordings._types import typestore
from directional_filters.offline._truth import TRUTH_TYPES

_DECODED = {
    'directional_filters/msg/Bearing',
    'sensor_msgs/msg/MagneticField',
    *FRAME_ROLES.values(),
    'geometry_msgs/msg/TwistStamped',
    *itertools.chain(*TRUTH_TYPES.values()),
}


def inspect(
    recording: PathLike, *, columns: str | None = None, rate: float | None = None
) -> dict[str, Any]:
    """Return what a bag or CSV log holds, what is wrong with it, and the commands that replay it.

    The result is what `inspect --json` prints. columns, rate: as --columns and --rate.
    Input that cannot be read raises an InputError.
    """
    source, columns = _open(recording, columns, rate)
    options = ['--columns', columns] if columns else []
    options += ['--rate', f'{rate:.12g}'] if rate else []
    return _inspect(source, options)


def _open(path: PathLike, columns: str | None, rate: float | None) -> tuple[Recording, str | None]:
    """Open a recording. If its headings leave an IMU in doubt, let its values name the columns."""
    try:
        recording = open_recording(path, columns, rate)
    except InputError as refusal:
        if not columns and (found := _open_by_values(Path(path), rate)):
            return found
        raise refusal from None
    if '/imu' in recording.doubts and not columns and (found := _open_by_values(Path(path), rate)):
        recording.__exit__()
        return found
    return recording, columns


def _open_by_values(path: Path, rate: float | None) -> tuple[Recording, str] | None:
    try:
        with tempfile.TemporaryDirectory() as folder:
            sheet = open_sheet(path, lambda: Path(folder), []) if path.is_file() else None
            proposals = propose_columns(sheet, rate) if sheet else []
    except (InputError, OSError):
        return None
    for columns in proposals:
        found = f'By their values, the columns are --columns {shlex.quote(columns)}'
        try:
            recording = open_recording(path, columns, rate)
        except InputError as error:
            if 'no time column' in str(error):
                raise InputError(f'{path}: it has no time. {found}; add --rate HZ.') from None
            continue
        if '/imu' in recording.topics and not recording.doubts:
            recording.warnings.append(f'{found}: with them, the sensors agree.')
            return recording, columns
        recording.__exit__()
    return None


def _inspect(recording: Recording, options: list[str]) -> dict[str, Any]:
    with recording:
        topics = recording.topics
        surveys = {name: TopicSurvey(name, topic.type_name) for name, topic in topics.items()}
        static = candidates(recording, STATIC, 'tf2_msgs/msg/TFMessage')
        decoded = {name for name in topics if topics[name].type_name in _DECODED or name in static}
        faults = Faults()
        frames = FrameTree(faults)
        records = itertools.chain(
            recording.messages(decoded), recording.arrivals(topics.keys() - decoded)
        )
        with progress_bar(sum(topic.messages for topic in topics.values()), 'inspect') as advance:
            for received, name, message in records:
                surveys[name].add(received, message)
                if name in static:
                    frames.add(message)
                advance(1)
        heard = [survey for survey in surveys.values() if survey.count]
        start = min((survey.first for survey in heard), default=0)
        end = max((survey.last for survey in heard), default=0)
        # The trials read the recording again, and would count its losses again.
        warnings = [*recording.warnings, *faults.latest_warnings().values()]
        losses = dict(recording.losses)
        plans = Planner(recording, surveys, frames).plans()
        for plan in plans:
            try_plan(plan, recording, options)
        if not plans:
            warnings += _undefined_types(recording)
        return {
            'input': str(recording.path),
            'format': recording.format,
            'duration': (end - start) / SECOND,
            'topics': {
                name: _describe(survey, topics[name].messages, start, name in decoded)
                for name, survey in surveys.items()
            },
            'static_frames': frames.describe() if static else None,
            'warnings': warnings,
            'losses': losses,
            'problems': [problem for plan in plans for problem in plan.problems],
            'replays': [
                {'kind': plan.kind, 'command': plan.command, 'notes': plan.notes} for plan in plans
            ],
        }


def _undefined_types(recording: Recording) -> list[str]:
    """Say which types could hold an Imu unseen."""
    names = {recording.topics[topic].type_name for topic in recording.undefined}
    unknown = sorted(name for name in names if name not in typestore().types)
    text = (
        'The bag lacks the definition of {}. If an Imu is inside, source that package and '
        'write the bag again as MCAP with `ros2 bag convert`, which adds the definition.'
    )
    return [text.format(', '.join(unknown[:8]))] if unknown else []


def _describe(survey: TopicSurvey, count: int, start: int, of_use: bool) -> dict[str, Any]:
    return {
        'type': survey.type_name,
        'messages': count,
        'rate': survey.rate,
        'longest_gap': survey.longest_gap / SECOND if survey.count > 1 else None,
        'frames': [frame for frame, _ in survey.frames.most_common()],
        'targets': sorted(survey.targets - {''}),
        'findings': survey.findings(start) if of_use else [],
    }
