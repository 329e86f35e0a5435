"""What a replay found."""

from __future__ import annotations

from dataclasses import dataclass, field

from directional_filters.estimators._estimates import Track


@dataclass(frozen=True, kw_only=True)
class ReplayResult:
    """A replay's summary. All but `track` is what `replay --json` prints.

    topics, messages: what fed each role, and how many messages. duration: seconds of recording.
    rejections, repairs: what was left out, or used after a substitution, by reason.
    smoothed: whether each estimate uses the whole recording.
    problems: the health checks that fired, each as `name: cause and remedy`; none for sound input.
    events: the estimator's restarts and other events, by name.
    truth: rmse (degrees or metres), coverage, size and count, if a truth topic was named.
    track: every estimate and innovation, if `keep_track` was set.
    """

    kind: str
    input: str
    topics: dict[str, list[str]]
    messages: dict[str, int]
    duration: float
    estimates: int
    frame: str
    rejections: dict[str, int]
    repairs: dict[str, int]
    warnings: list[str]
    problems: list[str] = field(default_factory=list)
    events: dict[str, int] = field(default_factory=dict)
    smoothed: bool = False
    truth: dict[str, float] | None = None
    track: Track | None = field(default=None, repr=False)
