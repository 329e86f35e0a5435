"""The localization estimator's thresholds."""

from __future__ import annotations

import math
from typing import NamedTuple


class Thresholds(NamedTuple):
    """Each with its unit, meaning and source. MRCLAM is set 6 of the UTIAS recordings."""

    # Odometry
    sideways_share: float = 0.3
    """Random error across the path over that along it. MRCLAM has 0.1 to 0.3."""
    curvature_share: float = 0.5
    """rad/m of curvature for each unit of odom_scale_std: a wheel's error over a 2 m lever."""
    slip_share: float = 3.0
    """s/rad of speed lost in turns for each unit of odom_scale_std. Fitted on MRCLAM."""
    delay_std: float = 0.1
    """s. Error of odom_delay: a camera's usual latency."""
    calibration_time: float = 1800.0
    """s over which the systematic errors change, as loads and floors do. Fitted on MRCLAM."""
    creep: float = 0.002
    """m or rad after 1 s. Motion that odometry misses; it keeps a parked robot's doubt alive."""
    blind_motion: float = 1.0
    """m or rad after 1 s without odometry: an indoor robot's top speed."""
    longest_hold: float = 0.5
    """s for which a velocity holds without news, or three of its intervals if that is longer."""
    hardest_acceleration: float = 50.0
    """m/s^2 or rad/s^2. Five times what tyres can give; a lone sample beyond it is left out."""
    least_spike: float = 0.2
    """m or rad that such a sample must add. Uneven stamps give smaller ones, which cancel."""
    rate_window: float = 0.2
    """s over which velocities are averaged to tell the effect of the delay: twice delay_std."""
    longest_step: float = 0.5
    """s between predictions while no landmark is seen, so that each path is nearly an arc."""
    longest_wait: float = 1.0
    """s for which the state waits for late bearings; later ones are traced back by odometry."""

    # Bearings
    tails: float = 4.0
    """Degrees of freedom of the Student-t noise (Lange, Little and Taylor, JASA 84, 1989)."""
    tail_scale: float = 0.69
    """Squared scale at which that distribution best fits unit Gaussian noise. Derived."""
    slow_share: float = 0.7
    """Slow error that comes with each unit of white noise. Fitted on MRCLAM."""
    in_view: float = 2.0
    """s for which a landmark keeps the state of its slow error from another. Chosen."""
    first_evidence: float = 2.0
    """Bearings' worth of belief in a first guess of the noise. Chosen."""
    noise_memory: float = 100.0
    """Bearings over which noise is learnt, which gives its deviation to about 10 %. Derived."""
    underestimate: float = 5.0
    """Learnt over assumed variance at which the filter starts again, having trusted too much."""
    widest_noise: float = 1.0
    """rad. Noise beyond this cannot be told from misidentification."""
    least_odometry_noise: float = 0.25
    """Least factor on the odometry's variances, since long drifts show in few bearings."""

    # Landmarks that are not where the map says
    usual_slow_error: float = 1.5
    """Mean square of a slow error, over its variance, above which that variance grows. Chosen."""
    misfit_time: float = 3.0
    """s in which a unit of excess grows that variance by a factor of e. Chosen."""
    misfit_factor: float = 25.0
    """Factor on that variance beyond which the landmark is reported: five deviations."""
    misfit_bearings: float = 20.0
    """Bearings over which the share that is left out is averaged. Chosen."""
    misfit_share: float = 0.75
    """That share, beyond which the landmark is reported: 28 in a row reach it."""
    telling_run: int = 2
    """Bearings in a row by which a landmark disputes a new pose; one more backs it. Chosen."""
    proving_run: int = 40
    """Bearings in a row by which three landmarks prove a pose. Others are reported by then."""
    misfit_memory: float = 10.0
    """s for which a landmark counts among those that support or contradict the pose. Chosen."""

    # A robot that is not as described
    unusual_error: float = 3.0
    """Deviations beyond which an estimated error of odometry or mounting is reported."""
    absurd_error: float = 6.0
    """Deviations beyond which it means a wrong sign or unit, so that the pose is not believed."""

    # Hypotheses
    directions: int = 12
    """Hypotheses around a landmark, at each range. Each is half their spacing wide."""
    range_ratio: float = 1.6
    """Between successive ranges, so each is known to 24 % and the model is nearly linear."""
    nearest: float = 0.4
    """m. Nearest range of a search: about the radius of an indoor robot."""
    most_ranges: int = 16
    """Ranges of a search. They reach 460 m; beyond that, their ratio grows."""
    least_reach: float = 10.0
    """m. Farthest range of a search in a small map: a large room. Beyond it, ranges get rarer."""
    most_hypotheses: int = 200
    """The least likely are dropped beyond this, to bound the cost of a bearing."""
    many_hypotheses: int = 24
    """With more, each landmark is used only once in `search_pause`. A bound on the cost."""
    search_pause: float = 0.45
    """s. Bearings so close share nearly all of their error, and 2 Hz still passes whole."""
    negligible: float = math.log(1e-5)
    """Log weight, under the best, of a dropped hypothesis: three misidentifications' worth."""
    same_pose: float = 1.0
    """Squared Mahalanobis distance within which hypotheses are merged (Salmond, 1990)."""
    untestable: float = 10.0
    """Predicted over measured variance at which a bearing is tried both as true and as false."""
    confidence: float = 0.95
    """Probability that must lie near the best hypothesis for a pose to be unambiguous."""
    near_pose: float = 7.815
    """Squared Mahalanobis distance that counts as near: chi-squared's 95 % point for a pose."""
    leeway: float = 0.15
    """m and rad added to the deviations for that test, so that close alternatives count as one."""
    widest_heading: float = 0.7
    """rad. With a wider deviation, a pose is ambiguous: its 95 % arc nears half a turn."""
    lost_heading: float = 1.2
    """rad. With a wider deviation the search starts afresh, since the wrap begins to matter."""
    widest_share: float = 0.7
    """Position's deviation over a landmark's range beyond which the search starts afresh."""
    least_lost_range: float = 1.5
    """m. A nearer landmark counts as this far in that test, so that RViz's pose passes it."""

    # A robot that is pushed or carried off
    push: float = 0.3
    """m and rad. Deviation of a jump that odometry misses: the radius of an indoor robot."""
    pushed: float = -4.0
    """Log odds that a surprising bearing follows such a jump. Chosen."""
    doubt_window: int = 8
    """Latest bearings that are watched. A search starts when half of them are surprising."""
    surprise: float = 6.63
    """Squared distance of a surprising bearing: chi-squared's 99 % point."""
    enough_landmarks: int = 3
    """Landmarks that fix a pose. Until so many agree with it, a search has even odds."""
    carried_off: float = -7.0
    """Log odds that this means a robot carried off, and not misidentified landmarks. Chosen."""
    landmark_evidence: float = 5.5
    """Most log odds from one landmark, so that one raises doubt and it takes two to decide."""

    initial_stds: tuple[float, float, float] = (0.5, 0.5, math.pi / 12)
    """m, m and rad. Deviations of an initial pose that states none: those that RViz sends."""


THRESHOLDS = Thresholds()
