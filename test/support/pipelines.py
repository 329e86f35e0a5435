"""Feeding scenes and hand-made messages through a pipeline."""

import copy

import numpy as np

from directional_filters.messages._kinds import make_pipeline, parameters_type
from directional_filters.messages._scenes import scene_messages
from directional_filters.offline._recordings._types import new
from directional_filters.scenarios._scenes import make_scene

SECOND = 10**9


def pipeline_of(kind, **values):
    return make_pipeline(kind, parameters_type(kind)().with_values(values))


def inputs_of(name, duration=3.0, **options):
    """Return a scene's [receive time, role, message] lists, which a test may alter."""
    scene = make_scene(name, duration, **options)
    return [
        [stamp, topic[1:], message]
        for stamp, topic, _, message in scene_messages(scene, new)
        if topic != '/truth'
    ]


def feed(pipeline, inputs):
    """Return every estimate, as a replay would."""
    estimates = [e for at, role, message in inputs for e in pipeline.feed(role, message, at)]
    rest = [pipeline.step(item) for item in pipeline.flush()]
    return estimates + [estimate for estimate in rest if estimate is not None]


def values_of(estimates):
    """Return the estimates' numbers, without stamps, as rows."""
    return np.array(
        [
            np.concatenate(
                [np.ravel(field) for field in estimate[1:] if not isinstance(field, str)]
            )
            for estimate in estimates
        ]
    )


def restamp(message, stamp):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(stamp, SECOND)


def xyz(field):
    return np.array([field.x, field.y, field.z])


def wxyz(field):
    return np.array([field.w, field.x, field.y, field.z])


def split_imu(inputs, delay=0, frame=None):
    """Make two of each Imu message, with zeros in the other's field. The acceleration is late."""
    halves = []
    for at, role, message in inputs:
        if role != 'imu':
            halves.append([at, role, message])
            continue
        rate, force = copy.deepcopy(message), copy.deepcopy(message)
        for field in (rate.linear_acceleration, force.angular_velocity):
            field.x = field.y = field.z = 0.0
        restamp(force, at + delay)
        force.header.frame_id = frame or force.header.frame_id
        halves += [[at, role, rate], [at + delay, role, force]]
    return sorted(halves, key=lambda item: item[0])
