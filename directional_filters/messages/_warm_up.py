"""A rehearsal before a node subscribes, so that no message waits for numba or for an import."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

# numpy loads these at their first use, which only rare input causes.
import numpy.ma
import numpy.random  # noqa: F401

from directional_filters.estimators._measurements import Pose
from directional_filters.estimators._table import specs
from directional_filters.messages._fields import New, write_header, write_vector
from directional_filters.messages._kinds import (
    KINDS,
    make_markers,
    make_outputs,
    make_pipeline,
    parameters_type,
)
from directional_filters.messages._scenes import transforms_message
from directional_filters.messages._timeline import SECOND
from directional_filters.numerics import _quaternion as quaternion

_TURN = (0.8, 0.0, 0.0, 0.6)
_SENSORS = {'left': Pose((0.0, 2.0, 0.0), _TURN), 'right': Pose((0.0, -2.0, 0.0), _TURN)}
_MODES = ('method', 'source')


def warm_up(kind: str, new: New, parameters: Any = None) -> None:
    """Rehearse each mode that these parameters could be changed to; without them, every mode."""
    # Odometry, moving frames and split IMUs need these, and the rehearsal has none of them.
    turn = quaternion.from_rotation_vector(quaternion.as_rotation_vector(_TURN))
    quaternion.rotate(quaternion.normalize(quaternion.conjugate(turn)), (1.0, 0.0, 0.0))
    for values in _variants(kind, parameters):
        table = parameters_type(kind)(publish_tf=True, marker_rate=20.0, **values)
        _rehearse(make_pipeline(kind, table), new)


def _variants(kind: str, parameters: Any) -> Iterator[dict[str, Any]]:
    known = specs(parameters_type(kind))
    yield from ({name: mode} for name in _MODES if name in known for mode in known[name].choices)
    if 'landmarks' in known:  # The rehearsal's bearings have no name.
        yield {'landmarks': {'': {'position': (3.0, 0.0)}}}
    if 'axial' in known and parameters is None:
        yield from ({'axial': True}, {'association': 'direction', 'planar': True})
    elif 'axial' in known:
        yield {name: getattr(parameters, name) for name in ('axial', 'planar', 'association')}


def _rehearse(pipeline: Any, new: New) -> None:
    """Run a few messages from turned sensors to every output."""
    pipeline.estimator._warm_up()
    outputs, markers = make_outputs(pipeline, new), make_markers(pipeline, new)
    pipeline.convert('tf_static', transforms_message(_SENSORS, 'base', SECOND, new), SECOND)
    role = pipeline.main_roles[0]
    for step, sensor in enumerate(4 * list(_SENSORS)):
        stamp = SECOND + step * SECOND // 50
        message = new(pipeline.roles[role])
        # The first frame heard becomes that of the estimates, except among anchors.
        is_turned = step or KINDS[pipeline.kind].fixed_frame == 'map'
        write_header(message.header, stamp, sensor if is_turned else 'base')
        if role == 'imu':
            write_vector(message.linear_acceleration, (0.0, 0.0, 9.8))
        else:
            message.azimuth = -1.3 - _SENSORS[sensor].position[1] / 4
            message.elevation = math.nan if step == 5 else 0.0
            message.azimuth_std, message.elevation_std = 0.1, 0.2 if step == 4 else 0.1
        for estimate in pipeline.feed(role, message, stamp):
            markers.offer(estimate)
            for topic in outputs.types:
                list(outputs.compose_all(topic, estimate))
    pipeline.forecasts(100 * SECOND)
