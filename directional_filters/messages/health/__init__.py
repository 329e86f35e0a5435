"""The health checks, which a node, a replay and `inspect` all run.

They see the measurements and the estimator's innovations and events, never its state.
"""
