"""What the tracker of several sources holds, takes in and gives out."""

# ruff: noqa: RUF009

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

from directional_filters.estimators.core._records import Slots, array, part, slots
from directional_filters.estimators.sources._thresholds import KEPT_FALSE, THRESHOLDS
from directional_filters.numerics._types import Array, IntArray


@dataclass(slots=True)
class Settings:
    """The parameters that the kernels read, and `axes`: 1 on the circle and 2 on the sphere."""

    axes: float = 2.0
    axial: bool = False
    max_targets: int = 0
    turn_rate: float = 0.0
    maneuver_time: float = 0.0
    birth_rate: float = 0.0
    active_time: float = 0.0
    clutter_time: float = 0.0
    target_expiry: float = 0.0
    max_delay: float = 0.0


@dataclass(slots=True)
class Encounter:
    """Two tracks that are near each other. partner: the other's serial, or 0 for none.

    side: from the other to this one, when it began. least: their least distance, as `overlap`.
    """

    partner: int = 0
    began: float = 0.0
    side: Slots = slots(3)
    least: float = 0.0


@dataclass(slots=True)
class Source:
    """One Bernoulli component, in axes that do not turn. A serial of 0 marks a free place.

    name: its number once confirmed, else 0. shown: it is confirmed in this frame.
    p_xx, p_xv, p_vv: the covariance of direction and rate, which is the same along each axis.
    active, paused, false: the probabilities that it is a source that sounds, one that does not,
    and a lasting false peak. With the rest it does not exist.
    pace: its mean squared rate along an axis. noise: the variance of its detections.
    hits, chances: recent frames in which it was detected, and in which it was active.
    silent: seconds since it was active. steady: seconds for which it has kept to `place`, in the
    body's axes.
    """

    serial: int = 0
    name: int = 0
    shown: bool = False
    direction: Slots = slots(3)
    rate: Slots = slots(3)
    p_xx: float = 0.0
    p_xv: float = 0.0
    p_vv: float = 0.0
    active: float = 0.0
    paused: float = 0.0
    false: float = 0.0
    pace: float = 0.0
    noise: float = 0.0
    hits: float = 0.0
    chances: float = 0.0
    silent: float = 0.0
    steady: float = 0.0
    place: Slots = slots(3)
    encounter: Encounter = part(Encounter)


@dataclass(slots=True)
class Census:
    """What belongs to all sources: the clock, the last serial and name, and their mean pace.

    pole: the z axis of the sensor that last detected anything, in the body's axes.
    """

    now: float = 0.0
    serials: int = 0
    names: int = 0
    pace: float = 0.0
    pole: Slots = slots(3)


@dataclass(slots=True)
class Sensor:
    """What has been learnt of one sensor. Sums fade with time.

    heard, period: its last frame's time, and the usual time between frames.
    noise: the variance of its undisplaced detections over the stated one, from noise_weight many.
    false_count / frames: its false detections in a frame. scattered: those that no track took.
    agreement / best_agreement: how well strength has picked the lasting peaks.
    weakest, strongest: the range of its strengths.
    directions, strengths, times, weights: a ring of false detections in the body's axes.
    row: its next row. recent: its weights, with a short memory.
    sampled, unsampled: the time of the last frame that it took, and the frames since then.
    """

    heard: float = -math.inf
    period: float = 0.0
    noise: float = 1.0 / (1.0 + THRESHOLDS.wide_share * (THRESHOLDS.wide_factor - 1.0))
    noise_weight: float = 1.0
    false_count: float = 0.0
    frames: float = 1.0
    scattered: float = 0.0
    agreement: float = THRESHOLDS.agreement_prior
    best_agreement: float = THRESHOLDS.agreement_prior
    weakest: float = math.inf
    strongest: float = -math.inf
    directions: Array = array(KEPT_FALSE, 3)
    strengths: Array = array(KEPT_FALSE)
    times: Array = array(KEPT_FALSE)
    weights: Array = array(KEPT_FALSE)
    recent: Array = array(KEPT_FALSE)
    row: int = 0
    sampled: float = -math.inf
    unsampled: float = 0.0


@dataclass(slots=True)
class Detection:
    """A detection while its frame is taken in.

    direction: in axes that do not turn. local: in the body's. stated, variance: its noise as
    stated and as learnt. ratio: the likelihood ratio of its strength, source to false.
    clutter, new_source, new_false: the intensities of what may explain it in place of a track.
    false, lasting: the probabilities that it is false, and that it is of a lasting peak.
    expected: the intensity of tracks' detections here. claim, distance: the probability and the
    squared normalised residual of the source that is likeliest to have made it.
    """

    direction: Slots = slots(3)
    local: Slots = slots(3)
    strength: float = 0.0
    stated: float = 0.0
    variance: float = 0.0
    ratio: float = 1.0
    clutter: float = 0.0
    new_source: float = 0.0
    new_false: float = 0.0
    false: float = 0.0
    lasting: float = 0.0
    expected: float = 0.0
    claim: float = 0.0
    distance: float = 0.0


class Frames(NamedTuple):
    """Frames as columns. Frame k has the detections from starts[k] up to starts[k + 1].

    times: seconds. sensors: indices. turns: (frames, 4), from the body's axes into fixed ones.
    observations: the detections, in the body's axes. A strength of NaN is not stated.
    """

    times: Array
    sensors: IntArray
    turns: Array
    starts: IntArray
    observations: Array
    strengths: Array


class Snapshot(NamedTuple):
    """A source after a frame. Its fields are the columns of the kernel's output."""

    frame: float
    serial: float
    name: float
    shown: float
    x: float
    y: float
    z: float
    rate_x: float
    rate_y: float
    rate_z: float
    p_xx: float
    p_xv: float
    p_vv: float
    active: float
    paused: float
    false: float
    speed: float
    noise: float
    steady: float
