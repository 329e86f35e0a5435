"""The kinds of filter, each described once. Importing this loads none of them."""

from __future__ import annotations

import math
import pkgutil
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from directional_filters import estimators

if TYPE_CHECKING:
    from directional_filters.messages._fields import New
    from directional_filters.messages._markers import Markers
    from directional_filters.messages._outputs import Outputs
    from directional_filters.messages._pipeline import Pipeline


@dataclass(frozen=True)
class Unit:
    """How errors are shown: the unit's name, its form after a number, and its size in SI units."""

    name: str
    suffix: str
    per_si: float


DEGREES = Unit('deg', '\u00b0', math.degrees(1))
METRES = Unit('m', ' m', 1.0)


@dataclass(frozen=True, kw_only=True)
class Kind:
    """What the nodes, the launch files and the offline tools need to know of a filter.

    name: `estimators` exports NameEstimator and NameParameters, and the node is name_filter.
    roles: the inputs whose topics a launch file can set.
    pipeline, outputs, markers: what makes each, as module:name within this package.
    unit: that of the estimate's error.
    truth_type: the message in which a simulated scene gives its truth.
    has_anchors: its bearing sensors have `anchors.NAME` parameters, which truth can calibrate.
    fixed_frame, rviz_config: how RViz shows it by default.
    """

    name: str
    roles: tuple[str, ...]
    pipeline: str
    outputs: str
    markers: str
    unit: Unit
    truth_type: str
    has_anchors: bool = False
    fixed_frame: str
    rviz_config: str

    @property
    def node(self) -> str:
        return f'{self.name}_filter'


_RECORDS = (
    Kind(
        name='bearing',
        roles=('bearing', 'direction', 'tf', 'imu', 'detections', 'sst_poses', 'sound_direction'),
        pipeline='_detection_input:DetectionPipeline',
        outputs='_outputs:BearingOutputs',
        markers='_markers:BearingMarkers',
        unit=DEGREES,
        truth_type='geometry_msgs/msg/Vector3Stamped',
        has_anchors=True,
        fixed_frame='base_link',
        rviz_config='direction.rviz',
    ),
    Kind(
        name='orientation',
        roles=('imu', 'accel', 'mag', 'attitude', 'pose', 'odom', 'twist'),
        pipeline='_sample_clock:orientation_pipeline',
        outputs='_imu_outputs:OrientationOutputs',
        markers='_markers:OrientationMarkers',
        unit=DEGREES,
        truth_type='geometry_msgs/msg/QuaternionStamped',
        fixed_frame='world',
        rviz_config='direction.rviz',
    ),
    Kind(
        name='position',
        roles=('bearing', 'direction', 'tf'),
        pipeline='_position_input:PositionPipeline',
        outputs='_outputs:PositionOutputs',
        markers='_markers:PositionMarkers',
        unit=METRES,
        truth_type='geometry_msgs/msg/PointStamped',
        has_anchors=True,
        fixed_frame='map',
        rviz_config='position.rviz',
    ),
    Kind(
        name='localization',
        roles=('bearing', 'odom', 'initialpose'),
        pipeline='_localization_input:LocalizationPipeline',
        outputs='_localization_outputs:LocalizationOutputs',
        markers='_localization_outputs:LocalizationMarkers',
        unit=METRES,
        truth_type='geometry_msgs/msg/PoseStamped',
        fixed_frame='map',
        rviz_config='localization.rviz',
    ),
)
KINDS = {kind.name: kind for kind in _RECORDS}


def kind_named(name: str) -> Kind:
    """Return a kind's record, or raise a ValueError that lists the kinds."""
    if name not in KINDS:
        raise ValueError(f'kind is {name!r}; it must be one of {", ".join(KINDS)}')
    return KINDS[name]


def default_topic(role: str) -> str:
    """Return the topic on which a node listens for a role. All namespaces share transforms."""
    return f'/{role}' if role in ('tf', 'tf_static') else role


def parameters_type(kind: str) -> Any:
    """Return the parameter table of a kind."""
    return getattr(estimators, f'{kind_named(kind).name.title()}Parameters')


def estimator_type(kind: str) -> Any:
    """Return the estimator class of a kind."""
    return getattr(estimators, f'{kind_named(kind).name.title()}Estimator')


def has_unnamed_sources(parameters: Any) -> bool:
    """Tell whether the parameters, of any kind, have detections sorted into tracks."""
    return getattr(parameters, 'association', 'name') == 'direction'


def make_pipeline(kind: str, parameters: Any = None) -> Pipeline:
    """Return a new pipeline around a new estimator."""
    return _load(kind_named(kind).pipeline)(estimator_type(kind)._for_pipeline(parameters))


def make_outputs(pipeline: Pipeline, new: New) -> Outputs:
    """Return the writers of the messages that a pipeline's node publishes."""
    return _load(KINDS[pipeline.kind].outputs)(pipeline, new)


def make_markers(pipeline: Pipeline, new: New) -> Markers:
    """Return the markers of a pipeline's kind."""
    return _load(KINDS[pipeline.kind].markers)(pipeline, new)


def _load(name: str) -> Any:
    return pkgutil.resolve_name(f'{__package__}.{name}')
