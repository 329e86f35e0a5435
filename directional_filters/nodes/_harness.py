"""Installed nodes as processes, fed and heard over DDS: for the demo, tests and benchmarks."""

from __future__ import annotations

import fcntl
import os
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import rclpy
from ament_index_python.packages import get_package_prefix
from rcl_interfaces.srv import GetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from directional_filters.nodes import _ros as ros

_PATIENCE = 120.0
_START_PATIENCE = 600.0  # It covers numba's first compilation on a busy machine.
_DEPTH = 4000


def executable_path(name: str) -> Path:
    return Path(get_package_prefix('directional_filters'), 'lib', 'directional_filters', name)


def _claim_domain() -> tuple[int, Any]:
    """Keep ROS traffic to this machine; return a domain, and a file that holds it while open."""
    for name in ('ROS_STATIC_PEERS', 'ROS_DISCOVERY_SERVER'):
        os.environ.pop(name, None)
    if os.environ.get('ROS_DISTRO') == 'humble':
        os.environ['ROS_LOCALHOST_ONLY'] = '1'
    else:
        os.environ['ROS_AUTOMATIC_DISCOVERY_RANGE'] = 'LOCALHOST'
    for domain in range(101, 60, -1):
        name = f'directional_filters-{os.getuid()}-domain-{domain}'
        claim = Path(tempfile.gettempdir(), name).open('a')  # noqa: SIM115
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            claim.close()
        else:
            return domain, claim
    raise RuntimeError('Every ROS domain from 61 to 101 is in use.')


class NodeProcess:
    """A process with its output. `name` is the full name of the node in it.

    environment: variables to set, or with None to remove.
    """

    def __init__(self, command: Iterable[Any], name: str, environment: dict[str, Any]) -> None:
        self.name = name
        self._interrupted = False
        variables = {**os.environ, **environment}
        self.environment = {k: str(v) for k, v in variables.items() if v is not None}
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            list(map(str, command)),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=subprocess.STDOUT,
            env=self.environment,
        )

    @property
    def output(self) -> str:
        return os.pread(self._log.fileno(), 1 << 24, 0).decode(errors='replace')

    def interrupt(self) -> None:
        # A second signal can make `ros2 launch` forget some of its children.
        if not self._interrupted:
            self._interrupted = True
            self.process.send_signal(signal.SIGINT)

    def stop(self) -> int:
        self.interrupt()
        try:
            return self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()


class Harness:
    """A node of its own in a private domain, and the processes that it has started there."""

    def __init__(self) -> None:
        self._domain, self._claim = _claim_domain()
        self._context = rclpy.Context()
        rclpy.init(
            args=[],
            context=self._context,
            domain_id=self._domain,
            signal_handler_options=SignalHandlerOptions.NO,
        )
        self.node = rclpy.create_node('harness', context=self._context, enable_rosout=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.processes: list[NodeProcess] = []
        self._publishers: dict[str, Any] = {}
        self._clients: dict[str, Any] = {}

    def __enter__(self) -> Harness:
        return self

    def __exit__(self, *_: Any) -> None:
        for process in self.processes:
            process.interrupt()
        for process in self.processes:
            process.stop()
        self._executor.shutdown()
        self.node.destroy_node()
        rclpy.shutdown(context=self._context)
        self._claim.close()

    def start(
        self, executable: str, namespace: str, *arguments: Any, **environment: Any
    ) -> NodeProcess:
        """Start an installed executable in a namespace, with more ROS arguments."""
        command = [executable_path(executable), '--ros-args', '-r', f'__ns:={namespace}']
        return self.run([*command, *arguments], f'{namespace}/{executable}', **environment)

    def run(self, command: Iterable[Any], name: str, **environment: Any) -> NodeProcess:
        self.processes.append(
            NodeProcess(command, name, {**environment, 'ROS_DOMAIN_ID': self._domain})
        )
        return self.processes[-1]

    def publisher(self, topic: str, type_name: str, qos: Any = None) -> Any:
        if topic not in self._publishers:
            qos = qos or (ros.latched(100) if topic.endswith('tf_static') else _DEPTH)
            self._publishers[topic] = self.node.create_publisher(
                ros.message_class(type_name), topic, qos
            )
        return self._publishers[topic]

    def listen(self, topic: str, type_name: str) -> list[Any]:
        """Return a list that fills with a topic's messages during `wait` and `call`."""
        heard: list[Any] = []
        self.node.create_subscription(ros.message_class(type_name), topic, heard.append, _DEPTH)
        return heard

    def wait(self, condition: Callable[[], Any], what: str, timeout: float = _PATIENCE) -> Any:
        """Spin until the condition gives something true, and return that."""
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            failed = [p for p in self.processes if p.process.poll()]
            if failed or time.monotonic() > deadline:
                logs = ''.join(f'\n{p.name}:\n{p.output}' for p in failed or self.processes)
                raise TimeoutError(f'Waited in vain for {what}.{logs}')
            self._executor.spin_once(0.02)
        return result

    def call(self, service: str, service_type: Any, request: Any) -> Any:
        if service not in self._clients:
            self._clients[service] = self.node.create_client(service_type, service)
        client = self._clients[service]
        self.wait(client.service_is_ready, service)
        # A server drops its answer to a client that it has not yet discovered.
        futures: list[Any] = []
        asked = -_PATIENCE

        def answer() -> Any:
            nonlocal asked
            if time.monotonic() - asked > 5:
                asked = time.monotonic()
                futures.append(client.call_async(request))
            return next((future for future in futures if future.done()), None)

        return self.wait(answer, f'an answer from {service}').result()

    def settle(self, process: NodeProcess) -> None:
        """Return once a node has taken what was sent to it before."""
        self.call(f'{process.name}/get_parameters', GetParameters, GetParameters.Request())

    def connect(self, process: NodeProcess) -> None:
        """Return once a node is up, and it and the harness know each other's topics.

        Endpoints are announced in order, so an answer to a new client vouches for all before it.
        """
        reset = (f'{process.name}/reset', ['std_srvs/srv/Trigger'])
        services = self.node.get_service_names_and_types
        self.wait(lambda: reset in services(), process.name, _START_PATIENCE)
        for topic, publisher in self._publishers.items():
            self.wait(partial(self._is_matched, topic, publisher), f'the subscribers of {topic}')
        old = self._clients.pop(f'{process.name}/get_parameters', None)
        if old is not None:
            self.node.destroy_client(old)
        self.settle(process)

    def _is_matched(self, topic: str, publisher: Any) -> bool:
        return bool(publisher.get_subscription_count() >= self.node.count_subscribers(topic))

    def send(self, process: NodeProcess, messages: Iterable[tuple[str, Any]]) -> None:
        """Publish on topics that have a `publisher`, as fast as the node takes them in order."""
        # Only the events executor keeps the order of arrival across topics.
        window = 50 if ros.uses_events_executor(process.environment) else 1
        for count, (topic, message) in enumerate(messages, 1):
            self._publishers[topic].publish(message)
            if count % window == 0 or topic.endswith('tf_static'):
                self.settle(process)
        self.settle(process)
