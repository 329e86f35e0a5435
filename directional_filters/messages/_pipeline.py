"""Messages in, estimates out: what a node and a replay both run."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from directional_filters.estimators._axes import Axes
from directional_filters.estimators._estimates import ROUTINE, Event, Innovation, Track
from directional_filters.estimators._estimator import Estimator
from directional_filters.estimators._measurements import Measurement, Pose, Quaternion, Vector
from directional_filters.messages._faults import Faults
from directional_filters.messages._fields import read_vector
from directional_filters.messages._frames import FrameTree
from directional_filters.messages._pacing import PacedTimeline
from directional_filters.messages._reasons import describe
from directional_filters.messages._timeline import LAST_STAMP, RESET, SECOND, Item, Reset
from directional_filters.messages.health._check import SensorCheck
from directional_filters.messages.health._monitor import Health
from directional_filters.numerics import _quaternion as quaternion

IMU = 'sensor_msgs/msg/Imu'
TF_MESSAGE = 'tf2_msgs/msg/TFMessage'
HALF_TURN_ABOUT_X: Quaternion = (0.0, 1.0, 0.0, 0.0)
_USURPERS = 10


class Mount(NamedTuple):
    """How an inertial sensor sits: `turn` takes its axes into the output's; None if they agree."""

    frame: str
    turn: Quaternion | None
    ned: bool


def split_at_resets(items: Sequence[Item]) -> list[list[Measurement]]:
    """Return the stretches between resets; there is always one more than there are resets."""
    stretches: list[list[Measurement]] = [[]]
    for item in items:
        if item is RESET:
            stretches.append([])
        else:
            stretches[-1].append(item)
    return stretches


def join_tracks(tracks: Sequence[Track]) -> Track:
    """Return one or more tracks as one."""

    def join(tables: list[Any]) -> Any:
        tables = [table for table in tables if len(table['stamp'])] or tables[:1]
        if len(tables) == 1:
            return tables[0]
        return {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}

    parts = ('estimates', 'innovations', 'events')
    return Track(*(join([getattr(track, part) for track in tracks]) for part in parts))


class Pipeline(ABC):
    """An estimator with the conversions before it. A subclass reads the messages of its roles."""

    kind: ClassVar[str]
    main_roles: ClassVar[tuple[str, ...]]
    roles_by_name: ClassVar[tuple[str, ...]] = ()
    """Roles that a replay fills only from the topic of their own name, unless it is told."""
    sporadic_roles: ClassVar[tuple[str, ...]] = ()
    """Roles whose silence means nothing."""
    frame_remedy: ClassVar[str] = ''
    """What to do when no message's frame is known, beyond what the warning says."""

    def __init__(self, estimator: Estimator[Any, Any]) -> None:
        self.estimator = estimator
        self.faults = Faults()
        self.received: Counter[str] = Counter()
        self.last_received: dict[str, int] = {}
        self.frames = FrameTree(self.faults)
        self._timeline = PacedTimeline(self.faults, self.main_roles)
        self._told: Counter[str] = Counter()
        self._mounts: dict[str, Mount] = {}
        roles = self._roles()
        self.roles = {role: name for role, (name, _) in roles.items()} | {'tf_static': TF_MESSAGE}
        self._readers = {role: reader for role, (_, reader) in roles.items()}
        self._readers['tf_static'] = self._read_transforms
        self._forget()
        self._configure()
        self.health = Health(self.faults, lambda: self.parameters, self._sensor_check)
        self.last_innovations: list[Innovation] = []
        self.last_events: list[Event] = []

    @abstractmethod
    def _roles(self) -> dict[str, tuple[str, Callable[[Any, int], list[Item]]]]:
        """Return each role's message type and reader."""

    @property
    @abstractmethod
    def frame(self) -> str:
        """The frame of the estimates."""

    @abstractmethod
    def describe_estimate(self, estimate: Any) -> dict[str, str]:
        """Return the diagnostic values that tell how certain an estimate is."""

    def concerns(self, estimate: Any) -> list[str]:
        """Return what a user must know before relying on an estimate."""
        return []

    @property
    def has_heading_source(self) -> bool:
        """Whether anything heard so far ties the estimates' frame to the world's north."""
        return True

    def as_published(self, estimate: Any) -> Any:
        """Return an estimate in the axes of the outputs."""
        return estimate

    def columns_as_published(self, estimates: Mapping[str, Any]) -> Mapping[str, Any]:
        return estimates

    def _sensor_check(self) -> SensorCheck:
        """Return a fresh comparison of this kind's sensors with each other."""
        return SensorCheck()

    @property
    def parameters(self) -> Any:
        return self.estimator.parameters

    @parameters.setter
    def parameters(self, parameters: Any) -> None:
        changed = parameters != self.parameters
        self.estimator.parameters = parameters
        self._configure()
        if changed and self.health.has_found_fault:
            self._start_afresh()  # The change may be the remedy, which outdates all evidence.

    def _configure(self) -> None:
        self._timeline.allow_delay(round(self.parameters.max_delay * SECOND))
        parameters = self.parameters
        if hasattr(parameters, 'gyro_axes'):
            unit = math.radians(1) if parameters.gyro_unit == 'deg/s' else 1.0
            self.gyro_axes = Axes(parameters.gyro_axes, unit * parameters.gyro_scale)
        self._frames_changed()

    def _frames_changed(self) -> None:
        self._mounts.clear()

    def reset(self) -> None:
        """Start again, keeping the static transforms and the counts."""
        self._timeline.reset()
        self._start_afresh()
        self._forget()
        self._frames_changed()

    def _start_afresh(self) -> None:
        self._restart()
        self.health.reset()
        self.faults.settle_problems()

    def _forget(self) -> None:
        self._adopted: str | None = None
        self._adopted_count = 0
        self._stranger = ('', 0)
        self.last_measurement: Any = None
        self.last_estimate: Any = None
        self.last_estimated = 0

    def _restart(self) -> None:
        self.estimator.reset()
        self.last_estimate = None

    def convert(self, role: str, message: Any, received: int) -> list[Item]:
        """Return the measurements that this message brings or releases."""
        self.received[role] += 1
        self.faults.now = self.last_received[role] = received
        return self._readers[role](message, received)

    def needs_tf(self, now: int) -> bool:
        """Tell whether messages on the role tf are of use at this time."""
        return False

    def expects_tf(self) -> bool:
        """Tell whether the first measurement may need them, so that a node must listen ahead."""
        return False

    def connect_tf(self) -> None:  # noqa: B027
        """Note that messages on the role tf can come, so that measurements wait for them."""

    def poll(self, now: int) -> list[Item]:
        """Return held measurements that nothing has followed. A node calls this on a timer."""
        self.faults.now = now
        return self._timeline.poll(now)

    def flush(self) -> list[Item]:
        """Return the measurements still held at the end of a recording."""
        return self._timeline.flush()

    def step(self, item: Item) -> Any:
        """Give the estimator one item, and return its estimate or None."""
        if isinstance(item, Reset):
            self.last_innovations, self.last_events = [], []
            self._restart()
            self.health.reset()
            return None
        self.last_measurement = item
        estimator, health = self.estimator, self.health
        restart, measurement = health.screen(item)
        if restart:
            self._restart()
        estimate = None if measurement is None else estimator.update(measurement)
        self.last_innovations = estimator._take_innovations()
        self.last_events = health.review_step(self.last_innovations, estimator._take_events())
        if estimate is not None:
            estimate = health.widen(estimate)
            self.last_estimate, self.last_estimated = estimate, self.faults.now
        return estimate

    def feed(self, role: str, message: Any, received: int) -> Iterator[Any]:
        """Yield the estimates that follow from a message."""
        for item in self.convert(role, message, received):
            estimate = self.step(item)
            if estimate is not None:
                yield estimate

    def run(self, items: Sequence[Item], *, smooth: bool = False) -> Track:
        """Give the estimator many items at once, with the results of `step` on each.

        With `smooth`, each estimate uses all of these items, as far as no reset lies between.
        """
        tracks = []
        for restart, stretch in self.health.stretches(items):
            if restart:
                self._restart()
            tracks.append(self.health.review(self.estimator.run(stretch, smooth=smooth), smooth))
        return join_tracks(tracks)

    def forecasts(self, now: int) -> list[Any]:
        """Return, grown uncertain, the estimates that no input has renewed within `timeout`."""
        if self.last_estimate is None:
            return []
        clock = self.last_estimate.stamp + max(now - self.last_estimated, 0)
        limit = clock - round(self.parameters.timeout * SECOND)
        return list(map(self.health.widen, self._forecast_older(limit, clock)))

    def _forecast_older(self, limit: int, clock: int) -> list[Any]:
        stale = self.last_estimate.stamp < limit
        return self.estimator.forecast(min(clock, LAST_STAMP - 1)) if stale else []

    @property
    def rejections(self) -> Counter[str]:
        """What was left out, by reason."""
        return self.faults.rejections + self.estimator.rejections

    @property
    def repairs(self) -> Counter[str]:
        """What was used after a substitution, by reason."""
        return self.faults.repairs

    def count(self, reason: str, n: int = 1, text: str = '') -> None:
        """Count messages that were lost before they came here."""
        self.faults.reject(reason, text or describe(reason), n)

    def take_warnings(self) -> list[str]:
        """Return the warnings that are due."""
        for reason in self.estimator.rejections - self._told:
            if reason not in ROUTINE:
                self.faults.warn(reason, describe(reason))
        self._told = self.estimator.rejections.copy()
        return self.faults.take_warnings()

    def _read_transforms(self, message: Any, received: int) -> list[Item]:
        self.frames.add(message)
        self._frames_changed()
        return []

    def _reject_frame(self, role: str, frame: str, within: str) -> list[Item]:
        text = ''
        if self.faults.is_due('unknown_frame'):
            topics = '/tf_static or /tf' if 'tf' in self.roles else '/tf_static'
            known = self.frames.describe([*getattr(self.parameters, 'anchors', ()), within])
            text = (
                f'Messages on {role} in the frame {frame!r} are left out until {topics} joins '
                f'it to {within or "the world frame"}. Known frames: {known}.'
            )
        self.faults.reject('unknown_frame', text)
        return []

    def _usurps(self, frame: str) -> bool:
        """Note a message in an unknown frame; start again if the adopted frame was a stray."""
        name, count = self._stranger
        self._stranger = frame, count + 1 if name == frame else 1
        if self._adopted is None or self._stranger[1] < max(_USURPERS, 2 * self._adopted_count):
            return False
        self._timeline.reset()
        self._forget()
        self._frames_changed()
        return True

    def _find_mount(self, frame: str, within: str) -> Mount | None:
        """Return how an inertial sensor's axes turn into those of `within`, if that is known."""
        convention = self.parameters.imu_convention
        named_ned = frame.endswith('_ned')
        ned = convention == 'ned' or (convention == 'auto' and named_ned)
        # A transform to a frame called _ned describes its forward-right-down axes itself.
        pose = self.frames.pose(frame, within) if named_ned or not ned else None
        if pose is None and ned:
            pose = self.frames.pose(frame.removesuffix('_ned'), within)
            if pose is not None:
                pose = Pose(orientation=quaternion.multiply(pose.orientation, HALF_TURN_ABOUT_X))
        if pose is None:
            return None
        aligned = pose.orientation == Pose().orientation
        return Mount(frame, None if aligned else pose.orientation, ned)

    def _read_inertial(
        self, field: Any, covariance: Any, name: str, axes: Axes, mount: Mount
    ) -> Vector | None:
        """Return a vector of an Imu message in SI units and the output's axes, or None."""
        if covariance[0] == -1:
            return None
        vector = read_vector(field)
        if vector is None:
            self.faults.reject(f'invalid_{name}', f'Non-finite {name} values are skipped.')
            return None
        return axes(vector) if mount.turn is None else quaternion.rotate(mount.turn, axes(vector))
