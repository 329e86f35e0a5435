"""A recording's /tf, which is read only as far as a pipeline needs it."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import Any

from directional_filters.messages._faults import Faults
from directional_filters.messages._frames import FrameTree
from directional_filters.messages._moving_frames import CACHE_TIME, MovingFrames
from directional_filters.messages._pipeline import TF_MESSAGE
from directional_filters.messages._timeline import SECOND
from directional_filters.offline._recordings._recording import Recording
from directional_filters.offline._recordings._roles import MOVING, Selection, candidates

Record = tuple[int, str, Any]

_FIRST_MESSAGES = 1000


def with_transforms(
    records: Iterable[Record], recording: Recording, selection: Selection, pipeline: Any
) -> Iterator[Record]:
    """Yield the records, and among them the transforms while the pipeline needs them.

    Transforms that were passed over come as soon as they are needed, as if they had been kept.
    """
    topics = selection.topics_of(MOVING)
    if not topics:
        yield from records
        for topic in candidates(recording, MOVING, TF_MESSAGE) if MOVING in pipeline.roles else ():
            read = cache(partial(first_transforms, recording, topic, pipeline.frames))
            pipeline.check_unread(topic, read)
        return
    pipeline.connect_tf()
    transforms: Iterator[Record] | None = None
    ahead: Record | None = None
    now = 0

    def until(end: float) -> Iterator[Record]:
        nonlocal transforms, ahead
        if transforms is None:
            transforms = recording.messages(topics)
            ahead = next(transforms, None)
        while ahead is not None and ahead[0] <= end:
            if ahead[0] >= now - CACHE_TIME:
                yield max(ahead[0], now), MOVING, ahead[2]
            ahead = next(transforms, None)

    for record in records:
        if pipeline.needs_tf(now):
            yield from until(record[0])
        now = record[0]
        yield record
    if pipeline.needs_tf(now):
        yield from until(now + pipeline.parameters.max_delay * SECOND)


def first_transforms(recording: Recording, topic: str, static: FrameTree) -> MovingFrames:
    """Return the frames that the start of a topic joins to the static ones."""
    frames = MovingFrames(static, Faults())
    for _, _, message in itertools.islice(recording.messages([topic]), _FIRST_MESSAGES):
        frames.add(message)
    return frames
