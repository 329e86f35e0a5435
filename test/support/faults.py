"""Simulated IMUs as messages, and what the pipeline makes of them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from directional_filters.offline._recordings._types import new
from support.imu import Result, as_rotation, stamp
from support.pipelines import pipeline_of, restamp

CHI2_95 = 7.815


def imu_inputs(imu, stamps=None):
    """Return [receive time, role, message] lists. A quaternion is given as w, x, y, z."""
    inputs = []
    for k, t in enumerate(imu.t if stamps is None else stamps):
        message = new('sensor_msgs/msg/Imu')
        vars(message.angular_velocity).update(zip('xyz', imu.gyro[k].tolist()))
        vars(message.linear_acceleration).update(zip('xyz', imu.acceleration[k].tolist()))
        if imu.quaternion is None:
            message.orientation_covariance[0] = -1
        else:
            vars(message.orientation).update(zip('wxyz', imu.quaternion[k].tolist()))
        inputs.append([stamp(t), 'imu', message])
        if imu.field is not None:
            inputs.append([stamp(t), 'mag', new('sensor_msgs/msg/MagneticField')])
            vars(inputs[-1][2].magnetic_field).update(zip('xyz', imu.field[k].tolist()))
    for at, _, message in inputs:
        restamp(message, at)
        message.header.frame_id = 'imu'
    return inputs


def run_inputs(pipeline, inputs):
    items = [item for at, role, message in inputs for item in pipeline.convert(role, message, at)]
    return pipeline.run(items + pipeline.flush())


class Outcome(NamedTuple):
    pipeline: object
    result: Result

    @property
    def problems(self):
        return {problem.name: problem for problem in self.pipeline.faults.problems()}

    def coverage(self, after=0.0):
        return np.mean(self.result.distances()[self.result.t >= after] <= CHI2_95)


def outcome_of(imu, inputs=None, relative=False, **parameters):
    """Run the orientation pipeline. Each estimate is compared with its own sample's truth.

    relative: count the heading from the start.
    """
    pipeline = pipeline_of('orientation', gyro_delay=0.0, **parameters)
    track = run_inputs(pipeline, imu_inputs(imu) if inputs is None else inputs)
    rotation = as_rotation(track.estimates['orientation'])
    error = rotation * imu.truth.inv()
    if relative:
        _, _, z, w = error[0].as_quat()
        error = error * Rotation.from_quat([0, 0, -z, w])
    result = Result(imu.t, rotation, error, track, pipeline.estimator)
    return Outcome(pipeline, result)
