"""How many targets fit into memory."""

from __future__ import annotations

from typing import Any

MOST_PARTICLES = 10_000_000
"""Of all targets together. At 56 bytes each, they and one target's update need under 1.5 GB."""


def most_targets(parameters: Any) -> int:
    """Return `max_targets`, or fewer if their particles would pass the limit."""
    if getattr(parameters, 'method', '') != 'particle':
        return int(parameters.max_targets)
    return int(min(parameters.max_targets, MOST_PARTICLES // parameters.particles))
