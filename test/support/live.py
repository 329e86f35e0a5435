"""Installed nodes as processes, fed over DDS. Without ROS, importing this skips a module."""

import os
import time

import pytest

try:
    from rcl_interfaces.srv import GetParameters, SetParametersAtomically
    from rclpy.parameter import Parameter, parameter_value_to_python
    from std_srvs.srv import Trigger

    import directional_filters.msg  # noqa: F401
except ImportError as error:
    if os.environ.get('CI') and 'AMENT_PREFIX_PATH' in os.environ:
        raise
    pytest.skip(f'needs a built and sourced workspace ({error})', allow_module_level=True)

from directional_filters.messages._kinds import (
    default_topic,
    make_outputs,
    make_pipeline,
    parameters_type,
)
from directional_filters.messages._markers import MARKER_TOPIC, MARKER_TYPE
from directional_filters.messages._scenes import scene_messages
from directional_filters.nodes._harness import Harness, executable_path
from directional_filters.nodes._ros import message_class, new
from directional_filters.offline._parameter_files import format_value
from directional_filters.scenarios._scenes import make_scene

__all__ = ['Harness', 'executable_path', 'message_class', 'new']

OK, WARN, STALE = b'\x00', b'\x01', b'\x03'


def scene_inputs(name, duration, **options):
    """Return a scene as pairs of role and rclpy message."""
    messages = scene_messages(make_scene(name, duration, **options), new)
    return [(topic[1:], message) for _, topic, _, message in messages if topic != '/truth']


def own_lines(process):
    """Return what a process has printed, less Fast DDS's remarks on other processes' files."""
    return [line for line in process.output.splitlines() if 'RTPS_TRANSPORT_SHM' not in line]


class Live:
    """A filter in the namespace /robot, with a publisher on each input and a list on each output.

    values: its parameters. Unless they say otherwise, a slow test does not make it stale.
    """

    def __init__(self, harness, kind, *arguments, name=None, qos=None, environment=(), **values):
        self.harness = harness
        values = {'timeout': 1000, **values}
        for key, value in values.items():
            arguments += ('-p', f'{key}:={format_value(value)}')
        if name:
            arguments += ('-r', f'__node:={name}')
        # Humble always checks the types of fields.
        environment = {'ROS_PYTHON_CHECK_FIELDS': '1', **dict(environment)}
        self.node = harness.start(f'{kind}_filter', '/robot', *arguments, **environment)
        self.node.name = f'/robot/{name or f"{kind}_filter"}'

        pipeline = make_pipeline(kind, parameters_type(kind)().with_values(values))
        self.roles = pipeline.roles
        self.topics = {role: os.path.join('/robot', default_topic(role)) for role in self.roles}
        self.publishers = {
            role: harness.publisher(topic, pipeline.roles[role], (qos or {}).get(role))
            for role, topic in self.topics.items()
        }
        self._types = {**make_outputs(pipeline, new).types, MARKER_TOPIC: MARKER_TYPE}
        self.estimates = self._listen('~/estimate' if '~/estimate' in self._types else '~/pose')
        self.reports = harness.listen('/diagnostics', 'diagnostic_msgs/msg/DiagnosticArray')
        harness.connect(self.node)

    def _listen(self, topic):
        return self.harness.listen(topic.replace('~', self.node.name), self._types[topic])

    def listen(self, topic):
        heard = self._listen(topic)
        self.harness.connect(self.node)
        return heard

    def send(self, inputs):
        self.harness.send(self.node, [(self.topics[role], message) for role, message in inputs])

    def wait(self, condition):
        return self.harness.wait(condition, f'line {condition.__code__.co_firstlineno}')

    def track(self, inputs):
        """Send inputs, and return the estimates up to that of the last one that yields any."""
        start = len(self.estimates)
        last = next(message for role, message in reversed(inputs) if role != 'mag')

        def is_last(estimate):
            same_target = getattr(estimate, 'target', '') == getattr(last, 'target', '')
            return same_target and estimate.header.stamp == last.header.stamp

        self.send(inputs)
        self.wait(lambda: len(self.estimates) > start and is_last(self.estimates[-1]))
        return self.estimates[start:]

    def status(self, condition=lambda status, values: True):
        """Wait for a new diagnostic status that meets a condition; return it and its values."""
        start = len(self.reports)

        def found():
            for report in self.reports[start:]:
                values = {pair.key: pair.value for pair in report.status[0].values}
                if condition(report.status[0], values):
                    return report.status[0], values

        return self.wait(found)

    def said(self, text):
        return self.wait(lambda: [line for line in own_lines(self.node) if text in line])

    def call(self, service, service_type, **fields):
        request = service_type.Request(**fields)
        return self.harness.call(f'{self.node.name}/{service}', service_type, request)

    def get(self, *names):
        values = self.call('get_parameters', GetParameters, names=names).values
        return [parameter_value_to_python(value) for value in values]

    def set(self, **values):
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
        service = 'set_parameters_atomically'
        return self.call(service, SetParametersAtomically, parameters=parameters).result

    def reset(self):
        assert self.call('reset', Trigger).success


def is_running(pid):
    """Tell whether a process that is not our child still runs; a zombie does not."""
    try:
        with open(f'/proc/{pid}/stat') as file:
            return file.read().rpartition(')')[2].split()[0] != 'Z'
    except OSError:
        return False


def seconds_since(message):
    return time.time() - message.header.stamp.sec - message.header.stamp.nanosec * 1e-9
