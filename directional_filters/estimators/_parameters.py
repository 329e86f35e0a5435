"""The parameters that estimators share: frames, sensor conventions, targets and outputs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from directional_filters.errors import InputError
from directional_filters.estimators._axes import checked_axes
from directional_filters.estimators._measurements import Pose
from directional_filters.estimators._table import ParameterTable, parameter, specs
from directional_filters.numerics._euler import from_euler


@dataclass(frozen=True, kw_only=True)
class Anchor(ParameterTable):
    """A bearing sensor, named by the frame of its messages."""

    position: tuple[float, ...] = parameter(
        (),
        "The sensor's position in the frame of the estimates. If this or orientation is set, "
        '/tf_static is not used for the sensor.',
        unit='m',
        lengths=(0, 3),
        low=-1e8,
        high=1e8,
    )
    orientation: tuple[float, ...] = parameter(
        (),
        "The sensor's roll, pitch and yaw in the frame of the estimates.",
        unit='rad',
        lengths=(0, 3),
        low=-math.tau,
        high=math.tau,
    )
    mounting_error: tuple[float, ...] = parameter(
        (0.0, 0.0, 0.0),
        "Correction to the sensor's orientation, as a rotation vector that is applied to each "
        'measured direction.',
        unit='rad',
        low=-math.pi,
        high=math.pi,
    )
    azimuth_scale: float = parameter(
        1.0,
        'Factor on each azimuth, for an antenna array that understates wide angles.',
        low=0.25,
        high=4.0,
    )
    elevation_scale: float = parameter(1.0, 'Factor on each elevation.', low=0.25, high=4.0)
    elevation_offset: float = parameter(
        0.0, 'Added to each elevation, after its scale.', unit='rad', low=-math.pi, high=math.pi
    )

    @cached_property
    def _pose(self) -> Pose | None:
        """The stated pose, or None where /tf_static is to give it."""
        if not (self.position or self.orientation):
            return None
        east, north, up = self.position or (0.0, 0.0, 0.0)
        return Pose((east, north, up), from_euler(*(self.orientation or (0.0, 0.0, 0.0))))


@dataclass(frozen=True, kw_only=True)
class GyroParameters(ParameterTable):
    """The conventions of Imu messages."""

    imu_convention: str = parameter(
        'auto',
        'Convention of Imu messages. enu: as in REP 103. ned: a north-east-down world and '
        "forward-right-down sensor axes. auto: ned if the frame's name ends in _ned.",
        choices=('auto', 'enu', 'ned'),
        live=False,
        node_only=True,
    )
    gyro_unit: str = parameter(
        'rad/s',
        'Unit of the angular velocity in Imu messages.',
        choices=('rad/s', 'deg/s'),
        node_only=True,
    )
    gyro_scale: float = parameter(
        1.0, 'Factor on the angular velocity in Imu messages.', low=1e-9, high=1e9, node_only=True
    )
    gyro_axes: str = parameter(
        'x,y,z',
        "Remaps the gyro's axes. With y,x,-z, x is read from the message's y, y from its x, and "
        'z is negated.',
        node_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, spec in specs(type(self)).items():
            if name.endswith('_axes'):
                size = len(spec.default.split(','))
                object.__setattr__(self, name, checked_axes(name, getattr(self, name), size))


@dataclass(frozen=True, kw_only=True)
class CommonParameters(ParameterTable):
    """What every node has."""

    timeout: float = parameter(
        3.0,
        'After this long without input, the node reports it as stale, and publishes predictions '
        'with growing uncertainty.',
        unit='s',
        low=0.01,
        high=1e6,
    )
    max_delay: float = parameter(
        1.0,
        'How much older than the newest message a late one may be, and still be used.',
        unit='s',
        low=0.0,
        high=60.0,
    )
    queue_size: int = parameter(
        1000,
        'How many messages may wait on each input. Beyond that, the oldest are dropped.',
        low=1,
        high=100_000,
        live=False,
        node_only=True,
    )
    marker_rate: float = parameter(
        10.0,
        'Highest rate of ~/markers; 0 turns them off.',
        unit='Hz',
        low=0.0,
        high=100.0,
        node_only=True,
    )
    publish_tf: bool = parameter(False, 'Also publish each estimate on /tf.', node_only=True)


@dataclass(frozen=True, kw_only=True)
class AngleParameters(ParameterTable):
    """The conventions of Bearing messages."""

    angle_unit: str = parameter(
        'rad',
        'Unit of the angles and their standard deviations in Bearing messages.',
        choices=('rad', 'deg'),
        node_only=True,
    )
    azimuth_clockwise: bool = parameter(
        False,
        'Set this if the azimuth grows to the right, as u-blox anchors report it.',
        node_only=True,
    )
    azimuth_offset: float = parameter(
        0.0,
        'Added to each azimuth, after angle_unit and azimuth_clockwise are applied.',
        unit='rad',
        low=-math.tau,
        high=math.tau,
        node_only=True,
    )
    ignore_zero_elevation: bool = parameter(
        False, 'Treat an elevation of exactly 0 as not measured.', node_only=True
    )
    elevation_offset: float = parameter(
        0.0, 'Added to each elevation.', unit='rad', low=-math.pi, high=math.pi, node_only=True
    )


@dataclass(frozen=True, kw_only=True)
class TargetParameters(AngleParameters, CommonParameters):
    """What the bearing and the position estimator share."""

    anchors: Mapping[str, Anchor] = parameter({}, 'Sensors by frame name.', group=Anchor)
    direction_type: str = parameter(
        'vector',
        'Message type of the direction topic. vector: Vector3Stamped. pose: PoseStamped, whose x '
        'axis is the direction.',
        choices=('vector', 'pose'),
        live=False,
        node_only=True,
    )
    target: str = parameter(
        '',
        'The target for the outputs that hold only one, which are ~/direction and ~/pose; empty: '
        'the one that has been tracked longest.',
        node_only=True,
    )
    max_targets: int = parameter(
        256, 'Most targets tracked at once; further ones are rejected.', low=1, high=100_000
    )
    target_expiry: float = parameter(
        60.0, 'A target not heard for this long is forgotten.', unit='s', low=0.01, high=1e9
    )
    target_frame: str = parameter(
        'target',
        "Name of a target's frame on /tf. A named target's name is appended after an underscore.",
        node_only=True,
    )


@dataclass(frozen=True, kw_only=True)
class BearingInputParameters(GyroParameters, TargetParameters):
    """How bearings reach the bearing estimator."""

    base_frame: str = parameter(
        '',
        "Frame of the estimates, reached through /tf_static; empty: the first sensor's.",
        live=False,
        node_only=True,
    )


@dataclass(frozen=True, kw_only=True)
class PositionInputParameters(TargetParameters):
    """How bearings reach the position estimator."""

    world_frame: str = parameter(
        '',
        "Frame of the estimates; empty: the root of the anchors' static transforms, else map.",
        live=False,
        node_only=True,
    )


@dataclass(frozen=True, kw_only=True)
class OrientationInputParameters(GyroParameters, CommonParameters):
    """How IMU messages reach the orientation estimator."""

    base_frame: str = parameter(
        '',
        "Frame whose orientation is estimated, reached through /tf_static; empty: the IMU's.",
        live=False,
        node_only=True,
    )
    world_frame: str = parameter(
        'world', 'Name of the world frame in the outputs.', node_only=True
    )
    world_convention: str = parameter(
        'auto',
        'World axes of the outputs: east-north-up, north-east-down or north-west-up. '
        'auto: enu, unless world_frame is ned or nwu.',
        choices=('auto', 'enu', 'ned', 'nwu'),
        node_only=True,
    )
    yaw_offset: float = parameter(
        0.0,
        'Added to the yaw of the outputs.',
        unit='rad',
        low=-math.tau,
        high=math.tau,
        node_only=True,
    )
    declination: float = parameter(
        0.0,
        'Subtracted from the yaw of the outputs, as in imu_tools. '
        'Set this or magnetic_declination, not both.',
        unit='rad',
        low=-math.tau,
        high=math.tau,
        node_only=True,
    )
    use_mag: bool = parameter(True, 'Use the mag topic.', live=False, node_only=True)
    constant_dt: float = parameter(
        0.0,
        'Fixed time between IMU samples, for a driver whose stamps are unreliable; 0: use the '
        'stamps.',
        unit='s',
        low=0.0,
        high=10.0,
        live=False,
        node_only=True,
    )
    remove_gravity_vector: bool = parameter(
        False, 'Take gravity out of the acceleration on ~/imu.', node_only=True
    )
    remove_gyro_bias: bool = parameter(
        False, 'Take the estimated bias out of the angular velocity on ~/imu.', node_only=True
    )
    reverse_tf: bool = parameter(
        False, 'With publish_tf, make the world frame a child of the body.', node_only=True
    )
    publish_debug_topics: bool = parameter(
        False, 'Publish ~/rpy, ~/rpy_raw and ~/at_rest.', node_only=True
    )
    acceleration_unit: str = parameter(
        'm/s^2',
        'Unit of the acceleration in Imu messages.',
        choices=('m/s^2', 'g'),
        node_only=True,
    )
    acceleration_scale: float = parameter(
        1.0, 'Factor on the acceleration in Imu messages.', low=1e-9, high=1e9, node_only=True
    )
    acceleration_axes: str = parameter(
        'x,y,z', 'As gyro_axes, for the acceleration.', node_only=True
    )
    quaternion_axes: str = parameter(
        'x,y,z,w',
        "As gyro_axes, for the IMU's quaternion: -x,-y,-z,w conjugates it, and y,z,w,x reads one "
        'that is stored with w first.',
        node_only=True,
    )
    quaternion_world: str = parameter(
        'auto',
        "World axes of the IMU's own quaternion. Unlike imu_convention, this leaves the sensor's "
        'axes as they are. auto: as imu_convention.',
        choices=('auto', 'enu', 'ned'),
        node_only=True,
    )
    magnetic_axes: str = parameter(
        'x,y,z',
        'As gyro_axes, for the magnetic field. It is applied after hard_iron and soft_iron.',
        node_only=True,
    )
    gyro_bias: tuple[float, ...] = parameter(
        (0.0, 0.0, 0.0),
        "Known bias, subtracted from the angular velocity in the IMU's axes. The remaining bias "
        'is estimated.',
        unit='rad/s',
        low=-1.0,
        high=1.0,
        node_only=True,
    )
    hard_iron: tuple[float, ...] = parameter(
        (0.0, 0.0, 0.0),
        'Hard-iron offset, subtracted from the magnetic field in the unit and axes of its '
        'messages.',
        node_only=True,
    )
    soft_iron: tuple[float, ...] = parameter(
        (1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0),
        'Soft-iron correction: a 3x3 matrix, row by row, that multiplies the magnetic field '
        'after hard_iron is subtracted.',
        node_only=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        stretches = np.linalg.svd(np.reshape(self.soft_iron, (3, 3)), compute_uv=False)
        if not stretches[-1] > 1e-3 * stretches[0]:
            raise InputError(
                f'soft_iron is {list(self.soft_iron)}, which flattens the field. It must be an '
                'invertible matrix; without soft iron, [1, 0, 0, 0, 1, 0, 0, 0, 1].'
            )
