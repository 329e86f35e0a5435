"""The fixed numbers of the tracker of several sources."""

from __future__ import annotations

from typing import NamedTuple


class Thresholds(NamedTuple):
    """Fitted: chosen on the rooms and the speakers of docs/accuracy.md and on simulated scenes."""

    correlation_time: float = 0.03
    """s. Frames closer than this share their errors, and count as parts of one. Fitted."""
    confirm: float = 0.5
    """A track is shown once it is this likely to be active: more likely than not."""
    release: float = 0.2
    """It is shown until the probability falls below this, so that it does not flicker. Fitted."""
    prune: float = 0.003
    """A track less likely than this to exist is dropped. It matters little."""
    crowded: float = 3.0
    """False detections in a frame. More make every birth less likely, and lower that limit."""
    lost_variance: float = 1.0
    """rad^2. A track as wide as this is no better than a new one, and is dropped."""
    merge_distance: float = 8.0
    """Squared and normalised. A tentative track this near another is the same source. Fitted."""
    gate: float = 25.0
    """Squared and normalised. Beyond five deviations the density is taken as 0."""

    meeting_distance: float = 9.0
    """Squared, over the sum of two tracks' noise. Beyond three deviations they are apart."""
    overlap: float = 2.0
    """Likewise. Within this, detections cannot show whether they crossed. Fitted."""
    longest_crossing: float = 8.0
    """s. Two sources that stay together for longer may leave to either side."""

    resume_rate: float = 0.3
    """1/s. How soon a paused source is heard again. Fitted."""
    leave_rate: float = 0.1
    """1/s. How soon a paused source is gone for good. Fitted."""
    false_end_rate: float = 1.5
    """1/s. How soon a lasting false peak ends, such as a side lobe. Fitted."""
    false_replace_rate: float = 0.1
    """1/s. How soon a source takes the place of such a peak. Fitted."""
    unmask_rate: float = 0.005
    """1/s. How soon a source turns out to be such a peak, so that a wrong start does not last."""
    false_detection: float = 0.55
    """The share of frames that hold such a peak. Fitted."""
    detection: float = 0.85
    """The share of frames that hold an active source, until its own share is learnt. Fitted."""
    detection_frames: float = 5.0
    """That guess weighs as much as this many frames. Fitted."""
    detection_memory: float = 3.0
    """s. How long a source's own share is averaged. Fitted."""
    most_detection: float = 0.98
    """No single miss may end a track."""

    wide_share: float = 0.2
    """The share of a source's detections that a reflection or another source displaces. Fitted."""
    wide_factor: float = 25.0
    """Their variance, relative to that of the others. Fitted."""
    noise_memory: float = 10.0
    """s. How long the noise is averaged."""
    least_noise: float = 1.0 / 225.0
    """The least variance, relative to the stated one. Peaks on a grid often repeat exactly."""
    lasting_share: float = 0.7
    """The variance that does not average away, relative to the noise. Fitted for coverage."""
    pace_memory: float = 0.5
    """s. How long a source's squared rate is averaged. Fitted."""
    common_pace_memory: float = 10.0
    """s. How long that of all sources is averaged, with which a new track starts."""
    least_pace: float = 0.1
    """The least rate, relative to `turn_rate`, so that a source at rest can set off."""

    clutter_memory: float = 10.0
    """s. How long the number, the places and the strengths of false detections are averaged."""
    first_clutter: float = 0.2
    """The share of the first frame, plus one detection, that is taken to be false. Fitted."""
    least_clutter: float = 0.01
    """False detections in a frame, however clean the sensor has been."""
    sample_interval: float = 0.05
    """s. False detections are kept no more often, so their memory spans seconds at any rate."""
    map_radius: float = 0.25
    """rad. A false detection raises the clutter density within this angle. Fitted."""
    map_share: float = 0.5
    """The share of the clutter that follows that map; the rest is even. Fitted."""
    map_prior: float = 8.0
    """The map starts as this many evenly spread detections. Fitted."""
    map_delay: float = 1.0
    """s. Newer detections are not on the map, since they may be a source's first. Fitted."""
    certain_claim: float = 0.95
    """A detection this likely to be a source's clears those newer ones at its place."""

    level_memory: float = 0.3
    """s. How fast the strength of false detections follows a sound's onset. Fitted."""
    tail_power: float = 0.8
    """The power a of the strength's likelihood ratio, (1 - u + e)^-a at the rank u. Fitted."""
    tail_offset: float = 0.025
    """Its e, which bounds the ratio of a detection stronger than all false ones. Fitted."""
    strongest_ratio: float = 2.5
    """The further ratio of the strongest among many detections of a frame. Fitted."""
    weaker_ratio: float = 0.2
    """That of the others, as a side lobe is always weaker than its source. Fitted."""
    strength_prior: float = 10.0
    """Strengths count half once this many scattered false detections are known. Fitted."""
    trusted_agreement: float = 0.6
    """Strengths count in full if they pick lasting peaks this well: 0 is chance, 1 always."""
    chance_agreement: float = 0.2
    """Up to this they do not count, since chance reaches it over a few seconds. Fitted."""
    agreement_prior: float = 2.0
    """They start as if they had always picked them in this many frames. Fitted."""
    agreement_memory: float = 25.0
    """It is judged over the last frames in which it could gain this much over chance."""
    several_peaks: float = 1.3
    """A frame holds several lasting peaks if their probabilities add up to more than this."""
    lasting_peak: float = 0.7
    """A track is a lasting peak if it is this likely to be either active or false."""

    word_gap: float = 0.5
    """s. In hindsight, a source is active through a silence this short, as between words."""
    steady_radius: float = 0.15
    """rad. Within this, a track has kept its place for the purpose of `clutter_time`."""
    steady_pause: float = 1.0
    """s. A silence this long shows that a track is no steady false peak."""


THRESHOLDS = Thresholds()

MOST_SHOWN = 16
"""Confirmed tracks. With the numbers below, this bounds the cost of a frame."""
MOST_TRACKS = 32
MOST_DETECTIONS = 64
MOST_SENSORS = 8
KEPT_FALSE = 512
