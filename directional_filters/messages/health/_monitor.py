"""The checks around an estimator: what it is given, and what becomes of its results."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from directional_filters.estimators._estimates import Event, Innovation, Track, as_columns
from directional_filters.estimators._measurements import BearingMeasurement, Measurement
from directional_filters.messages._faults import Faults, Problem
from directional_filters.messages._timeline import LAST_STAMP, RESET, Item
from directional_filters.messages.health._check import SensorCheck, Verdict
from directional_filters.messages.health._innovations import InnovationCheck
from directional_filters.messages.health._scatter import ScatterCheck

RESTART = 'sensor_fault_restart'

_EVENT_PROBLEMS = {
    problem.name: problem
    for problem in (
        Problem(
            'vehicle_motion',
            'The body accelerates for seconds on end, as a vehicle does, and that looks like '
            'tilt. If it is on wheels, set platform:=wheeled and connect its odometry to odom.',
            settings={'platform': 'wheeled'},
        ),
        Problem(
            'sideways_motion',
            'The body does not move along its x axis, so platform:=wheeled is set aside. If the '
            "IMU does not face forward, set base_frame to the vehicle's frame and publish the "
            'static transform between them. If the base can move sideways, set platform:=any.',
        ),
        Problem(
            'gyro_clipped',
            "The gyro's readings stop at the end of its range, so part of a turn was lost until "
            'gravity and the heading source restored it. Choose a wider range in the driver.',
        ),
        Problem(
            'no_odometry',
            'Bearings come, but no odometry does, so the robot may have moved anywhere between '
            'them. Connect its nav_msgs/Odometry topic to odom.',
        ),
        Problem(
            'odometry_misfit',
            "The bearings show a motion far from the odometry's. Check the signs and units of its "
            'speed and turn rate. Set azimuth_clockwise:=true if the azimuth grows to the right, '
            'and false if it grows to the left.',
            settings={'azimuth_clockwise': 'true'},
        ),
        Problem(
            'mounting_misfit',
            'A bearing sensor seems turned from its stated pose, or its azimuths scaled. Check '
            'its static transform, azimuth_offset and its calibration, or raise mounting_std.',
        ),
        Problem(
            'landmark_misfit',
            "The bearings to the landmark {target!r} keep contradicting the robot's pose, and "
            "count for little. Check its position and its name. If many do, check the sensor's "
            'static transform, azimuth_clockwise, and the signs and units of the odometry.',
        ),
        Problem(
            'odometry_rejected',
            'The odometry contradicts the IMU, and is left out. The wheels slip, or its unit, its '
            "sign or its frame is wrong. Check the driver and the frames' static transforms.",
        ),
    )
}
_REMEMBERED_DOUBTS = 16


class Health:
    """Stands before and after an estimator, alike for one measurement and for many.

    `screen` withholds the readings that contradict the rest, and asks for a restart when the
    estimator has been misled by them. `review` widens the estimates while there is doubt.
    """

    def __init__(
        self, faults: Faults, parameters: Callable[[], Any], make_check: Callable[[], SensorCheck]
    ) -> None:
        self._faults = faults
        self._parameters = parameters
        self._make_check = make_check
        self.events: Counter[str] = Counter()
        self._restarts: list[Event] = []
        self.reset()

    def reset(self) -> None:
        """Forget the evidence."""
        self.innovations = InnovationCheck(self._faults)
        self._scatter = ScatterCheck(self._parameters)
        self._check = self._make_check()
        self._verdict: Verdict | None = None
        self._worst_doubt: tuple[float, ...] = ()
        self._newest = -LAST_STAMP - 1
        # Each doubt holds from its stamp on, so that a batch can apply it after the fact.
        self._doubts: list[tuple[int, tuple[float, ...]]] = [(self._newest, ())]

    @property
    def has_found_fault(self) -> bool:
        """Whether the sensors contradict each other at present."""
        return self._verdict is not None and bool(self._verdict.problems)

    def screen(self, measurement: Measurement) -> tuple[bool, Measurement | None]:
        """Return whether the estimator must start again, and what it is then to be given."""
        if type(measurement) is BearingMeasurement and (
            noisy := self._scatter.observe(measurement)
        ):
            self._report(noisy)
        verdict = self._check.observe(measurement)
        restart = verdict is not None and self._adopt(verdict)
        if measurement.stamp > self._newest:
            self._newest = measurement.stamp
        if restart:
            self._restarts.append(Event(measurement.stamp, RESTART))
        if self._verdict is None or not self._verdict.withheld:
            return restart, measurement
        rest = self._check.withhold(measurement, self._verdict.withheld)
        if rest is not measurement:
            self._faults.rejections['contradicted'] += 1
        return restart, rest

    def _report(self, problem: Problem) -> None:
        self.innovations.excuse()
        self._faults.report(problem)

    def _adopt(self, verdict: Verdict) -> bool:
        """Report a verdict, and tell whether the estimator's state has become unfit."""
        old, self._verdict = self._verdict, verdict
        for problem in verdict.problems:
            self._report(problem)
        if verdict.problems:
            self._worst_doubt = max(self._worst_doubt, verdict.doubt)
        if verdict.doubt != self._doubts[-1][1]:
            self._doubts.append((self._newest + 1, verdict.doubt))
        if old is None:
            return False
        # More is known of a fault as the body moves, so a later diagnosis replaces an earlier.
        names = {problem.subject: problem.name for problem in verdict.problems}
        for problem in old.problems:
            if names.get(problem.subject, problem.name) != problem.name:
                self._faults.withdraw(problem)
        trusted_again = bool(old.problems and old.doubt and not verdict.doubt)
        return trusted_again or not verdict.withheld <= old.withheld

    def stretches(self, items: Iterable[Item]) -> Iterator[tuple[bool, list[Measurement]]]:
        """Screen many items. Yield whether to start again, and the measurements up to the next.

        Each stretch's track must be reviewed before the next stretch is asked for.
        """
        fresh = False
        stretch: list[Measurement] = []
        for item in items:
            restart, screened = (True, None) if item is RESET else self.screen(item)
            if restart:
                yield fresh, stretch
                fresh, stretch = True, []
            if item is RESET:
                self.reset()
            elif screened is not None:
                stretch.append(screened)
        yield fresh, stretch

    def review_step(self, innovations: list[Innovation], events: list[Event]) -> list[Event]:
        """Judge the results of one measurement. Return its events, with those of the checks."""
        if innovations:
            self.innovations.observe([(i.source, i.distance, i.dof) for i in innovations])
        if self._restarts:
            events, self._restarts = self._restarts + events, []
        if events:
            self._count((event.name, event.target) for event in events)
        return events

    def widen(self, estimate: Any) -> Any:
        """Return one estimate, widened by the doubt at its stamp."""
        doubts = self._doubts
        if len(doubts) == 1 and not doubts[0][1]:
            return estimate
        del doubts[:-_REMEMBERED_DOUBTS]
        doubt = doubts[max(bisect_right(doubts, estimate.stamp, key=lambda d: d[0]) - 1, 0)][1]
        if not doubt:
            return estimate
        changed = self._check.widen(as_columns([estimate], type(estimate)), doubt)
        return estimate._replace(**{name: column[0] for name, column in changed.items()})

    def review(self, track: Track, smoothed: bool = False) -> Track:
        """Judge a stretch's results, and return them as `review_step` and `widen` would.

        A fault was there before it showed, so it puts all of a smoothed stretch in doubt.
        """
        found = track.innovations
        self.innovations.observe(zip(*(found[k].tolist() for k in ('source', 'distance', 'dof'))))
        events = track.events
        if self._restarts:
            own, self._restarts = as_columns(self._restarts, Event), []
            events = {name: np.concatenate([events[name], own[name]]) for name in own}
        self._count(zip(events['name'].tolist(), events['target'].tolist()))
        worst, self._worst_doubt = self._worst_doubt, ()
        doubts = [(0, worst)] if smoothed and worst else self._doubts
        estimates = self._widened(track, doubts)
        del self._doubts[: -_REMEMBERED_DOUBTS - 1]
        return Track(estimates, found, events)

    def _widened(self, track: Track, doubts: list[tuple[int, tuple[float, ...]]]) -> Any:
        if not len(track.stamps) or not any(doubt for _, doubt in doubts):
            return track.estimates
        starts = [start for start, _ in doubts]
        periods = (np.searchsorted(starts, track.stamps, side='right') - 1).clip(0)
        columns = {name: np.array(column) for name, column in track.estimates.items()}
        for period in np.unique(periods):
            if doubt := doubts[period][1]:
                rows = periods == period
                part = {name: column[rows] for name, column in columns.items()}
                for name, column in self._check.widen(part, doubt).items():
                    columns[name][rows] = column
        return columns

    def _count(self, events: Iterable[tuple[str, str]]) -> None:
        for name, target in events:
            self.events[name] += 1
            if problem := _EVENT_PROBLEMS.get(name):
                text = problem.text.format(target=target)
                self._faults.report(problem._replace(text=text, subject=target))
