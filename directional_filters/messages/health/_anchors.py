"""Each anchor against the rest.

Real anchors all have errors that last. So one is accused only if a single mistake, a turn or a
mirrored azimuth, explains nearly all of the disagreement. That takes many
seconds to show. Meanwhile the estimates allow for mirrored azimuths, if those fit better.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from directional_filters.estimators._measurements import BearingMeasurement, Measurement, Pose
from directional_filters.estimators._parameters import Anchor
from directional_filters.messages._faults import Problem
from directional_filters.messages.health._check import Backoff, SensorCheck, Verdict, diagnosis
from directional_filters.messages.health._instants import Instants
from directional_filters.messages.health._thresholds import THRESHOLDS
from directional_filters.messages.health._triangulation import (
    Meeting,
    Rays,
    azimuth_error,
    fit_turn,
    meet,
)
from directional_filters.messages.health._window import lengths
from directional_filters.numerics import _quaternion as quaternion
from directional_filters.numerics._types import Array

_LEAST_INSTANTS, _EARLY_INSTANTS, _TELLING_INSTANTS = 6, 16, 45
_MOST_ANCHORS, _MOST_SUSPECTS = 16, 4
_LEAST_ZEROS = 10
_DEFAULT = Anchor()


class _Explanation(NamedTuple):
    """anchor: None for all of them. rotation: None for mirrored azimuths."""

    anchor: str | None
    rotation: Array | None
    meeting: Meeting


class AnchorCheck(SensorCheck):
    """The doubt is a variance on each axis, in m^2.

    `withheld` holds `bearing NAME` or `elevation NAME` for an anchor.
    """

    def __init__(self, parameters: Callable[[], Any]) -> None:
        self._parameters = parameters
        self._instants = Instants()
        self._search = Backoff(4, 60)
        self._zeros: dict[str, set[float] | None] = {}
        self._flat: set[str] = set()
        self._finding = Verdict()
        self._accused: str | None = None
        self._mirror_doubt: tuple[float, ...] = ()
        self._sense_is_right = False

    def observe(self, measurement: Measurement) -> Verdict | None:
        if not isinstance(measurement, BearingMeasurement) or measurement.pose is None:
            return None
        is_news = self._watch_elevation(measurement)
        if self._instants.add(measurement):
            is_news = True
            with np.errstate(all='ignore'):
                self._review()
        if not is_news:
            return None
        problems, withheld, doubt = self._finding
        doubt = doubt if problems else self._mirror_doubt
        if self._flat:
            finding = (
                f'The elevation from {", ".join(map(repr, sorted(self._flat)))} is always exactly '
                '0, so it is likely not measured, and is left out. The driver should send NaN.'
            )
            flat = diagnosis('elevation_zero', 'elevations', finding, ignore_zero_elevation='true')
            problems, withheld = (
                (flat, *problems),
                withheld | {f'elevation {n}' for n in self._flat},
            )
        return Verdict(problems, withheld, doubt)

    def _review(self) -> None:
        count = len(self._instants.latest)
        is_due = count >= _LEAST_INSTANTS and self._search.is_due(len(self._zeros))
        if is_due:
            self._finding = self._judge()
            if not self._finding.problems:
                self._accused = None
        if (is_due or count <= _EARLY_INSTANTS) and not self._sense_is_right:
            self._mirror_doubt = self._weigh_mirror()

    def _watch_elevation(self, bearing: BearingMeasurement) -> bool:
        """Tell whether an anchor has just shown, or ceased, to give 0 for any elevation."""
        name = bearing.frame
        azimuths = self._zeros.setdefault(name, set())
        if azimuths is None:
            return False
        if bearing.elevation != self._parameters().elevation_offset or bearing.elevation_std > 1:
            self._zeros[name] = None
            was_flat, self._flat = name in self._flat, self._flat - {name}
            return was_flat
        if name in self._flat:
            return False
        azimuths.add(bearing.azimuth)
        if len(azimuths) >= _LEAST_ZEROS:
            self._flat.add(name)
        return name in self._flat

    def _rays(self, names: list[str]) -> Rays:
        """Return the instants' rays, with the anchors' calibrations applied."""
        absent = (Pose(), math.nan, math.nan)
        table = [
            [instant.get(name, absent) for name in names] for instant in self._instants.latest
        ]
        rows = np.array([[(*p.position, *p.orientation, *a) for p, *a in row] for row in table])
        anchors = [self._parameters().anchors.get(name, _DEFAULT) for name in names]
        angles = rows[..., 7:] * [(a.azimuth_scale, a.elevation_scale) for a in anchors]
        angles[..., 1] += [a.elevation_offset for a in anchors]
        angles[:, [name in self._flat for name in names], 1] = math.nan
        errors = quaternion.from_rotation_vector_all([a.mounting_error for a in anchors])
        mounts = quaternion.as_matrix_all(rows[..., 3:7]) @ quaternion.as_matrix_all(errors)
        measured = np.isfinite(angles).astype(float)
        origins, heard = rows[..., :3], measured[..., :1]
        centres = (origins * heard).sum(axis=1) / heard.sum(axis=1).clip(1)
        origins = np.where(heard, origins, centres[:, None])
        return Rays(origins, mounts, np.nan_to_num(angles), measured)

    def _telling_rays(self, least: int) -> tuple[list[str], Rays | None]:
        """Return the anchors of at least so many instants, and their rays if those tell enough."""
        counts = Counter(name for instant in self._instants.latest for name in instant)
        names = sorted(n for n, count in counts.most_common(_MOST_ANCHORS) if count >= least)
        # An anchor that is seldom heard cannot clear itself.
        is_absent = self._accused and counts[self._accused] < 0.6 * max(counts.values())
        if len(names) < 2 or is_absent:
            return names, None
        rays = self._rays(names)
        telling = rays.spare_angles() > 0
        if telling.sum() < least:
            return names, None
        return names, Rays(*(column[telling] for column in rays))

    def _weigh_mirror(self) -> tuple[float, ...]:
        """Return the doubt that is due if all the rays meet better when mirrored."""
        rays = self._telling_rays(1)[1]
        if rays is None:
            return self._mirror_doubt
        present = meet(rays)
        mirrored = meet(rays.mirrored(slice(None), self._parameters().azimuth_offset))
        telling = THRESHOLDS.suspect_mirror * (
            1.0 + THRESHOLDS.mirror_chance / rays.spare_angles().sum()
        )
        # The sense does not change, so it is not doubted later, at some place of poor reception.
        self._sense_is_right = mirrored.misfit > telling * present.misfit
        needed = THRESHOLDS.suspect_mirror if self._mirror_doubt else telling
        is_better = present.misfit > max(needed * mirrored.misfit, THRESHOLDS.least_anchor_misfit)
        return _doubt(present, [mirrored]) if is_better else ()

    def _judge(self) -> Verdict:
        names, rays = self._telling_rays(_LEAST_INSTANTS)
        if rays is None:
            return self._finding
        present = meet(rays)
        misfit = present.lasting_misfit
        if not misfit > THRESHOLDS.least_anchor_misfit:
            return Verdict()
        mirrored = self._mirror_all(rays, present)
        explanations = sorted([*self._explanations(rays, present, names), *mirrored], key=_misfit)
        best = _misfit(explanations[0]) if explanations else misfit
        if mirrored and _misfit(mirrored[0]) < 2 * best + THRESHOLDS.least_anchor_misfit:
            return self._accuse(mirrored, present, len(names))
        # Errors of several degrees wander, and can look like one anchor's turn for a while.
        left = THRESHOLDS.most_anchor_misfit * min(
            max(len(rays.angles) / _TELLING_INSTANTS, 0.3), 1.0
        )
        if best > min(misfit / THRESHOLDS.anchor_ratio, left):
            # An accusation stands while a remedy still helps.
            return self._finding if best < misfit / 1.5 else Verdict()
        fitting = [each for each in explanations if _misfit(each) < 1.5 * best + 1e-4]
        return self._accuse(fitting, present, len(names))

    def _mirror_all(self, rays: Rays, present: Meeting) -> list[_Explanation]:
        """Judge by the azimuths alone where they suffice, since elevations are often biased."""
        mirrored = rays.mirrored(slice(None), self._parameters().azimuth_offset)
        meeting = meet(mirrored)
        ratio = present.misfit / (meeting.misfit + 1e-9)
        if ratio > 1 and np.median(rays.measured[..., 0].sum(axis=1)) > 3:
            ratio = max(
                ratio, meet(rays.azimuths()).misfit / (meet(mirrored.azimuths()).misfit + 1e-9)
            )
        size = meeting.misfit / math.sqrt(rays.measured.sum() / len(rays.measured))
        # While the tag has been in few places, lasting errors may favour the mirror by chance.
        caution = max(math.sqrt(_TELLING_INSTANTS / len(rays.angles)), 1.0)
        is_better = ratio > THRESHOLDS.mirror_ratio * caution * (
            1 if rays.angles.shape[1] > 3 else 1.5
        )
        fits = is_better and size < THRESHOLDS.most_anchor_misfit * 2
        return [_Explanation(None, None, meeting)] if fits else []

    def _explanations(
        self, rays: Rays, present: Meeting, names: list[str]
    ) -> Iterator[_Explanation]:
        offset = self._parameters().azimuth_offset
        rests = [meet(rays.without(index)).lasting_misfit for index in range(len(names))]
        for index in np.argsort(rests)[:_MOST_SUSPECTS].tolist():
            if rests[index] > present.lasting_misfit / 1.5:
                break
            name = names[index]
            yield _Explanation(name, None, meet(rays.mirrored(index, offset)))
            start = np.array([0.0, 0.0, azimuth_error(rays, index) if len(names) > 2 else 0.0])
            rotation, meeting = fit_turn(rays, index, np.eye(3)[2:], start)
            freely = fit_turn(rays, index, np.eye(3), rotation)
            if freely[1].lasting_misfit < meeting.lasting_misfit / 2:
                rotation, meeting = freely
            if lengths(rotation) > THRESHOLDS.least_anchor_turn:
                yield _Explanation(name, rotation, meeting)

    def _accuse(self, fitting: list[_Explanation], present: Meeting, count: int) -> Verdict:
        anchor, rotation, _ = fitting[0]
        self._accused = anchor
        doubt = _doubt(present, [each.meeting for each in fitting])
        parameters = self._parameters()
        if anchor is None:
            finding = (
                "The anchors' rays meet only when mirrored, so azimuth likely grows the other way."
            )
            flipped = str(not parameters.azimuth_clockwise).lower()
            problem = diagnosis('azimuth_sense', 'anchors', finding, azimuth_clockwise=flipped)
            return Verdict((problem,), doubt=doubt)
        suspects = list(dict.fromkeys(repr(it.anchor) for it in fitting if it.anchor is not None))
        if len(suspects) > 1:
            finding = (
                f"The anchors' rays do not meet: {' or '.join(suspects)} is likely turned from "
                'its stated pose. Check their poses, or run directional-filters calibrate anchors.'
            )
            return Verdict((diagnosis('anchors_disagree', 'anchors', finding),), doubt=doubt)
        problem = _wrong_anchor(anchor, rotation, parameters.anchors.get(anchor, _DEFAULT))
        if count > 3:
            return Verdict((problem,), frozenset({f'bearing {anchor}'}))
        return Verdict((problem,), doubt=doubt)

    def withhold(self, measurement: Any, withheld: frozenset[str]) -> Measurement | None:
        name = getattr(measurement, 'frame', '')
        if f'bearing {name}' in withheld:
            return None
        if f'elevation {name}' in withheld:
            return measurement._replace(elevation=math.nan)
        return measurement

    def widen(self, estimates: Mapping[str, Any], doubt: tuple[float, ...]) -> dict[str, Any]:
        return {'covariance': estimates['covariance'] + np.diag([*doubt * 3, 0.0, 0.0, 0.0])}


def _doubt(present: Meeting, others: list[Meeting]) -> tuple[float, ...]:
    """Return the squared shift of the places that other explanations make, as a power of two."""
    shifts = [np.percentile(lengths(other.places - present.places), 90) for other in others]
    return (2.0 ** math.ceil(2 * math.log2(np.max([*shifts, 1e-3]))),)


def _misfit(explanation: _Explanation) -> float:
    return explanation.meeting.lasting_misfit


def _wrong_anchor(name: str, rotation: Array | None, anchor: Anchor) -> Problem:
    finding = f'The anchor {name!r} contradicts the others:'
    if rotation is None:
        finding += ' its azimuth is mirrored. Check its driver, and that it is not upside down.'
        return diagnosis('anchor_mirrored', 'anchors', finding)
    finding += (
        f' it is likely turned by {math.degrees(lengths(rotation)):.0f} degrees from its stated '
        'pose. Correct that pose, or allow for it as follows.'
    )
    turns = quaternion.from_rotation_vector_all(np.array([anchor.mounting_error, rotation]))
    total = quaternion.as_rotation_vector_all(quaternion.multiply_all(*turns)).clip(-3.141, 3.141)
    value = f'[{",".join(f"{part:.3f}" for part in total)}]'
    return diagnosis(
        'anchor_turned', 'anchors', finding, **{f'anchors.{name}.mounting_error': value}
    )
