"""Which filters fit a recording, with which topics and settings."""

from __future__ import annotations

import difflib
import itertools
import math
import re
from collections import Counter
from collections.abc import Mapping

from directional_filters.messages._detection_input import FRAME_ROLES
from directional_filters.messages._frames import FrameTree
from directional_filters.messages._pipeline import TF_MESSAGE, Mount
from directional_filters.messages._position_input import WORLD_FIXED
from directional_filters.messages._velocity_input import ODOMETRY, TWIST, place_from_imu
from directional_filters.offline._inspect._plans import Plan
from directional_filters.offline._inspect._survey import TopicSurvey
from directional_filters.offline._recordings._logs._messages import UNNAMED_FRAME
from directional_filters.offline._recordings._recording import Recording
from directional_filters.offline._recordings._roles import (
    MOVING,
    POSE,
    STATIC,
    candidates,
    is_own_output,
    looks_like_truth,
)
from directional_filters.offline._recordings._transforms import first_transforms
from directional_filters.offline._truth import TRUTH_TYPES

_REFERENCE = re.compile(r'mocap|vicon|optitrack|qualisys|(^|[/_])gt($|[/_])', re.IGNORECASE)
_DIRECTION = re.compile(r'direction|bearing|aoa|doa', re.IGNORECASE)
_SOUND = re.compile(r'sound|source|odas|sst|aoa|doa|direction|bearing', re.IGNORECASE)
_COMMAND = re.compile(r'cmd|command|setpoint|desired|reference', re.IGNORECASE)
_ONE_ROBOT = 1.0  # Metres between sensors, below which they cannot triangulate.
_MOSTLY = 0.5  # Mean cosine between a sensor's axis and the vertical.


class Planner:
    def __init__(
        self, recording: Recording, surveys: Mapping[str, TopicSurvey], frames: FrameTree
    ) -> None:
        self._recording = recording
        self._surveys = surveys
        self._frames = frames

    def plans(self) -> list[Plan]:
        """Return the plans for the bearings and for the IMU, as far as there are any."""
        plans = []
        if fixed := self._plan_bearings():
            moving = self._plan_moving(fixed)
            plans = moving if moving and fixed.kind == 'position' else [fixed, *moving]
            plans[:0] = self._plan_localization(fixed)
        plans += filter(None, [self._plan_orientation()])
        for plan in plans:
            self._complete(plan)
            # A robot's true pose is not the true place of what it sees.
            shared = plans[0].kind == 'localization' and plan.truth == plans[0].truth
            if shared and plan.kind in ('bearing', 'position'):
                plan.truth = None
        return plans

    def _inputs(self, role: str, type_name: str) -> list[str]:
        """Return a role's possible topics, the likeliest first."""
        names = [
            name
            for name in candidates(self._recording, role, type_name)
            if self._surveys[name].count
            and not (_is_reference(name) or is_own_output(self._recording, name))
        ]

        def rank(name: str) -> tuple[bool, bool, int]:
            return name != f'/{role}', not self._surveys[name].has_orientation, len(name)

        return sorted(names, key=rank)

    def _imu_topics(self) -> list[str]:
        """Return the likeliest IMU: one topic, or the gyro's and then the accelerometer's."""
        names = self._inputs('imu', 'sensor_msgs/msg/Imu')
        gyros = [name for name in names if self._surveys[name].measures == {'gyro'}]
        halves = [name for name in names if self._surveys[name].measures == {'acceleration'}]
        whole = [name for name in names if name not in gyros + halves]
        if whole or not (gyros and halves):
            return (whole or gyros or halves)[:1]
        return [gyros[0], *difflib.get_close_matches(gyros[0], halves, 1, 0.0)]

    def _plan_orientation(self) -> Plan | None:
        imu = self._imu_topics()
        fields = self._inputs('mag', 'sensor_msgs/msg/MagneticField')
        beside = [name for name in fields if imu and _parent(name) == _parent(imu[0])]
        topics = {'imu': imu, 'mag': (beside or fields)[:1] if imu else []}
        for role, name in (('attitude', 'Quaternion'), ('pose', 'PoseWithCovariance')):
            found = self._inputs(role, f'geometry_msgs/msg/{name}Stamped')
            # Beside an IMU, any other pose may well have another north.
            alone = not any(topics.values())
            topics[role] = [topic for topic in found if alone or topic == f'/{role}'][:1]
        plan = Plan('orientation', topics)
        if imu:
            self._add_velocity(plan, self._surveys[imu[-1]])
        return plan if any(topics.values()) else None

    def _add_velocity(self, plan: Plan, imu: TopicSurvey) -> None:
        """Feed the likeliest velocity that transforms join to the IMU, and look for wheels."""
        mounts = [Mount(frame.lstrip('/'), None, False) for frame in imu.frames]
        joined = [
            (role, survey)
            for role, type_name in (('odom', ODOMETRY), ('twist', TWIST))
            for survey in map(self._surveys.__getitem__, self._velocities(role, type_name))
            if any(
                place_from_imu(
                    self._frames,
                    survey.velocity_frame or mount.frame,
                    mount,
                    mount.frame.removesuffix('_ned'),
                )
                for mount in mounts
            )
        ]
        if not joined:
            return
        role, survey = joined[0]
        plan.topics |= {'odom': [], 'twist': [], role: [survey.name]}
        if survey.keeps_to_x:
            plan.settings['platform'] = 'wheeled'
            plan.notes.append(
                f'{survey.name} moves along its x axis alone, so platform:=wheeled is set. '
                'Leave that out for a boat, an aircraft or a base that can move sideways.'
            )

    def _plan_bearings(self) -> Plan | None:
        bearings = self._inputs('bearing', 'directional_filters/msg/Bearing')
        directions = [
            name
            for name in self._inputs('direction', 'geometry_msgs/msg/Vector3Stamped')
            if _DIRECTION.search(name)
            or (
                self._surveys[name].unit_vectors > self._surveys[name].count / 2
                and not re.search('mag|gravity', name)
            )
        ]
        plan = Plan('bearing', {'bearing': bearings, 'direction': directions})
        if not (bearings or directions) and (detections := self._plan_detections()):
            plan = detections
        elif not (bearings or directions):
            poses = self._inputs('direction', POSE)
            # Beside other input, a pose is more likely the robot's own.
            alone = len(poses) == 1 and not self._plan_orientation()
            directions += poses if alone else filter(_DIRECTION.search, poses)
            plan.settings['direction_type'] = 'pose'
        surveys = [self._surveys[name] for names in plan.topics.values() for name in names]
        if not surveys:
            return None
        self._place_sensors(plan, sorted({f.lstrip('/') for s in surveys for f in s.frames}))
        if plan.kind == 'bearing':
            plan.topics['imu'] = self._imu_topics()[:1]
            if 'detections' in plan.topics or any(it.has_several_sources for it in surveys):
                plan.settings['association'] = 'direction'
            # A base frame may be tilted against the sensor's plane.
            if not any(it.has_elevation for it in surveys) and 'base_frame' not in plan.settings:
                plan.settings['planar'] = 'true'
        return plan

    def _plan_detections(self) -> Plan | None:
        """Return a plan for unnamed detections. Poses and integers can be much else besides."""
        found = [
            (role, it) for role, kind in FRAME_ROLES.items() for it in self._inputs(role, kind)
        ]
        alone = len(found) == 1 and not self._plan_orientation()
        for role, name in found:
            survey = self._surveys[name]
            is_sound = _SOUND.search(name) and not re.search('resource|level|volume|energy', name)
            if role == 'detections' or ((is_sound or alone) and not survey.is_no_direction):
                plan = Plan('bearing', {'bearing': [], 'direction': [], role: [name]})
                if role == 'sound_direction':
                    plan.notes.append(f'{name} is read as degrees, counter-clockwise from x.')
                return plan
        return None

    def _velocities(self, role: str, type_name: str) -> list[str]:
        """Return the topics of measured motion: no commands, and a fused estimate last."""
        names = [name for name in self._inputs(role, type_name) if not _COMMAND.search(name)]
        return sorted(names, key=lambda name: bool(re.search('filter|ekf|fus', name)))

    def _plan_localization(self, bearings: Plan) -> list[Plan]:
        """Return a plan for the robot's own pose, if it has odometry and names what it sees."""
        topics = {'bearing': bearings.topics['bearing']}
        topics['odom'] = self._velocities('odom', ODOMETRY)[:1]
        seen = {it.lstrip('/') for name in topics['bearing'] for it in self._surveys[name].targets}
        if not topics['odom'] or len(seen - {''}) < 2:
            return []
        plan = Plan('localization', topics)
        worlds = Counter(filter(None, map(self._frames.root, sorted(seen))))
        if not worlds:
            plan.lacks = (
                "To find the robot's pose, give landmarks.NAME.position of what it sees "
                f'({", ".join(sorted(seen)[:3])}, ...) in a file, and run: replay localization '
                f'INPUT --params FILE --topic odom:={topics["odom"][0]}'
            )
        elif (world := worlds.most_common(1)[0][0]) != 'map':
            plan.settings['world_frame'] = world
        return [plan]

    def _plan_moving(self, fixed: Plan) -> list[Plan]:
        """Return a plan that locates the targets in the world, if transforms move the sensors."""
        inputs = fixed.topics['bearing'] + fixed.topics['direction']
        sensors = {frame.lstrip('/') for name in inputs for frame in self._surveys[name].frames}
        for topic in sorted(candidates(self._recording, MOVING, TF_MESSAGE), key=len):
            frames = first_transforms(self._recording, topic, self._frames)
            for sensor in sorted(sensors):
                world = frames.ancestry(sensor)[-1]
                mount = self._frames.root(sensor) or sensor
                if world != mount and not WORLD_FIXED.fullmatch(mount):
                    topics = {role: fixed.topics[role] for role in ('bearing', 'direction')}
                    settings = {'world_frame': world}
                    if 'direction_type' in fixed.settings:
                        settings['direction_type'] = fixed.settings['direction_type']
                    note = (
                        f'{topic} moves the sensor {sensor!r} within {world!r}. For targets that '
                        'stand still, add -p target_motion:=fixed.'
                    )
                    return [Plan('position', topics | {MOVING: [topic]}, settings, notes=[note])]
        return []

    def _place_sensors(self, plan: Plan, sensors: list[str]) -> None:
        """Tell anchors around a room from sensors on one robot."""
        if len(sensors) < 2:
            return
        root = next(filter(None, map(self._frames.root, sensors)), '')
        poses = [self._frames.pose(sensor, root) for sensor in sensors] if root else []
        places = [pose.position for pose in poses if pose is not None]
        if len(places) < 2:
            plan.notes.append(
                f'No static transforms place the {len(sensors)} sensors, so only the first is '
                'used. For positions, give anchors.NAME.position and .orientation with --params.'
            )
        elif any(math.dist(*pair) > _ONE_ROBOT for pair in itertools.combinations(places, 2)):
            plan.kind = 'position'
        else:
            plan.settings['base_frame'] = root

    def _complete(self, plan: Plan) -> None:
        """Add the static transforms and the truth."""
        inputs = [self._surveys[name] for names in plan.topics.values() for name in names]
        plan.topics[STATIC] = candidates(self._recording, STATIC, 'tf2_msgs/msg/TFMessage')
        first, last = min(s.stamps[0] for s in inputs), max(s.stamps[1] for s in inputs)
        for name, survey in self._surveys.items():
            fits = _is_reference(name) and survey.type_name in TRUTH_TYPES[plan.kind]
            if fits and survey.stamps[0] < last and survey.stamps[1] > first:
                plan.truth = plan.truth or name
        if plan.kind == 'orientation' and plan.topics['imu']:
            self._settle_convention(plan, self._surveys[plan.topics['imu'][-1]])

    def _settle_convention(self, plan: Plan, imu: TopicSurvey) -> None:
        """Gravity along -z is a sensor with NED axes, unless something else explains it."""
        frames = [frame.lstrip('/') for frame in imu.frames]
        explained = any(frame.endswith('_ned') or self._frames.root(frame) for frame in frames)
        if explained or imu.vertical_acceleration > -_MOSTLY:
            return
        # An attitude that shows the body upside down is right as it stands.
        known = [imu] * imu.has_orientation + [self._surveys[it] for it in [plan.truth] if it]
        if any(survey.uprightness < 0 for survey in known):
            return
        # A named frame is ROS's word that the axes are meant as they are.
        if known or frames == [UNNAMED_FRAME]:
            plan.settings['imu_convention'] = 'ned'
        plan.notes.append(
            f"{imu.name}: The sensor's z axis points down. If its axes are forward, right, down, "
            'use -p imu_convention:=ned. If it is mounted upside down, leave that out.'
        )


def _is_reference(topic: str) -> bool:
    return looks_like_truth(topic) or bool(_REFERENCE.search(topic))


def _parent(topic: str) -> str:
    return topic.rpartition('/')[0]
