#!/usr/bin/env python3
"""The live orientation node: CPU per message, 1 kHz for a minute, idle, and overload.

    source "$(scripts/set_up.py)" && python benchmarks/node_speed.py [cost|rate|idle|overload]...

The node runs on numpy alone unless --numba is given. Linux only.
"""

from __future__ import annotations

import argparse
import os
import struct
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from rclpy.serialization import serialize_message

from directional_filters.estimators._measurements import (
    ImuMeasurement,
    MagneticMeasurement,
    VelocityMeasurement,
)
from directional_filters.messages._pipeline import IMU, TF_MESSAGE
from directional_filters.messages._scenes import measurement_message, transforms_message
from directional_filters.nodes import _ros as ros
from directional_filters.nodes._harness import Harness, NodeProcess
from directional_filters.scenarios._scenes import Scene, make_scene

SECOND = 10**9
INPUTS = {'/imu': IMU, '/mag': 'sensor_msgs/msg/MagneticField', '/odom': 'nav_msgs/msg/Odometry'}
OTHER_OUTPUTS = {
    'estimate': 'directional_filters/msg/BinghamEstimate',
    'pose': 'geometry_msgs/msg/PoseWithCovarianceStamped',
}
ODOMETRY_RATE = 50.0
STAMP = struct.Struct('<iI')  # It follows the four bytes that begin every CDR message.
REPUBLISHER = """
import sys, rclpy
from rclpy.qos import QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import Imu
rclpy.init()
node = rclpy.create_node(sys.argv[1])
outlet = node.create_publisher(Imu, '~/imu', 1000)
qos = QoSProfile(depth=1000, reliability=ReliabilityPolicy.BEST_EFFORT)
node.create_subscription(Imu, '~/input', lambda message: outlet.publish(message), qos)
if sys.argv[1].startswith('events'):
    from rclpy.experimental import EventsExecutor
    executor = EventsExecutor()
    executor.add_node(node)
    while True:
        executor.spin_until_future_complete(rclpy.Future(), 1.0)
else:
    rclpy.spin(node)
"""


Messages = list[tuple[str, bytes]]
"""An Imu, and whatever else is due with it: each topic's name and its serialised message."""


class Case(NamedTuple):
    """What the node is given besides gyro and accelerometer, and how many outputs are heard."""

    label: str
    extra: str = ''
    outputs: int = 1
    rate: float = 200.0


CASES = (
    Case('gyro and accelerometer, ~/imu'),
    Case("the IMU's quaternion, ~/imu", 'quaternion'),
    Case('also odom at 50 Hz, ~/imu', 'odom'),
    Case('the same with the Imu at 400 Hz', 'odom', rate=400.0),
    Case('also a field with each, ~/imu', 'mag'),
    Case('gyro and accelerometer, all three', outputs=3),
)


def scene_for(extra: str, seconds: float) -> Scene:
    """Return a car on a road if odometry is asked for, and otherwise the demo's tumbling IMU."""
    return make_scene('driving' if extra == 'odom' else 'orientation', seconds + 3, start=SECOND)


def recording(rate: float, seconds: float, extra: str = '') -> list[Messages]:
    """Return a scene from its third second on, resampled to this rate."""
    scene = scene_for(extra, seconds)
    stamps = 3 * SECOND + np.arange(round(rate * seconds)) * round(SECOND / rate)

    def resampled(at: Any, rows: Any) -> list[Any]:
        columns = (np.interp(stamps, at, column).tolist() for column in np.transpose(rows))
        return list(zip(*columns))

    def readings(kind: type, name: str) -> list[Any]:
        items = [item for item in scene.measurements if isinstance(item, kind)]
        return resampled([item.stamp for item in items], [getattr(item, name) for item in items])

    def serialised(item: Any, frame: str = 'imu_link') -> tuple[str, bytes]:
        _, topic, _, message = measurement_message(item, frame, ros.new)
        return topic, serialize_message(message)

    columns = [readings(ImuMeasurement, name) for name in ('gyro', 'acceleration')]
    if extra == 'quaternion':
        columns.append(resampled(scene.truth_stamps, scene.truth))
    batches = [[serialised(item)] for item in map(ImuMeasurement, stamps.tolist(), *columns)]
    if extra == 'mag':
        fields = map(MagneticMeasurement, stamps.tolist(), readings(MagneticMeasurement, 'field'))
        for batch, field in zip(batches, fields):
            batch.append(serialised(field))
    if extra == 'odom':
        speeds = map(VelocityMeasurement, stamps.tolist(), readings(VelocityMeasurement, 'linear'))
        for batch, speed in list(zip(batches, speeds))[:: round(rate / ODOMETRY_RATE)]:
            batch.append(serialised(speed, scene.base_frame))
    return batches


def stamp_of(data: bytes) -> int:
    seconds, nanoseconds = STAMP.unpack_from(data, 4)
    return seconds * SECOND + nanoseconds


def threads(node: NodeProcess) -> Iterator[Path]:
    return Path(f'/proc/{node.process.pid}/task').iterdir()


def share_one_core(nodes: list[NodeProcess]) -> None:
    """A virtual machine's cores differ in speed at times, which would spoil a ratio."""
    core = {max(os.sched_getaffinity(0))}
    for node in nodes:
        for thread in threads(node):
            os.sched_setaffinity(int(thread.name), core)


def cpu_seconds(node: NodeProcess) -> float:
    """Return the time that all of a process's threads have run."""
    tasks = threads(node)
    return sum(int((task / 'schedstat').read_text().split()[0]) for task in tasks) / SECOND


def megabytes(node: NodeProcess) -> float:
    pages = int(Path(f'/proc/{node.process.pid}/statm').read_text().split()[1])
    return pages * os.sysconf('SC_PAGE_SIZE') / 1e6


class Tap:
    """When each stamp arrived on a topic, as the middleware saw it, free of our own lag."""

    def __init__(self, harness: Harness, topic: str, type_name: str = IMU) -> None:
        self._subscription = harness.node.create_subscription(
            ros.message_class(type_name), topic, self._note, 5000, raw=True
        )
        self.arrivals: dict[int, int] = {}

    def _note(self, data: bytes) -> None:
        self.arrivals[stamp_of(data)] = time.time_ns()

    def drain(self) -> None:
        subscription = self._subscription
        with subscription.handle:
            while taken := subscription.handle.take_message(subscription.msg_type, True):
                self.arrivals[stamp_of(taken[0])] = taken[1]['received_timestamp']


def play(
    outlets: dict[str, Any], batches: Iterable[Messages], rate: float, taps: list[Tap]
) -> dict[int, int]:
    """Publish at this rate, wait for the outputs to end, and return when each stamp was sent."""
    sent = {}
    start = time.monotonic()
    for index, batch in enumerate(batches):
        wait = start + index / rate - time.monotonic()
        if wait > 0:
            time.sleep(wait)
        sent[stamp_of(batch[0][1])] = time.time_ns()
        for topic, data in batch:
            outlets[topic].publish(data)
        if index % 20 == 0:
            for tap in taps:
                tap.drain()
    heard = -1
    while heard < (heard := sum(len(tap.arrivals) for tap in taps)):
        time.sleep(0.5)
        for tap in taps:
            tap.drain()
    return sent


def delays(sent: dict[int, int], tap: Tap) -> Any:
    """Return the milliseconds from input to output, in the order of sending."""
    return np.array([tap.arrivals[s] - at for s, at in sent.items() if s in tap.arrivals]) / 1e6


def started(harness: Harness, extra: str = '') -> tuple[NodeProcess, dict[str, Any], Tap]:
    scene = scene_for(extra, 0.0)
    settings = [word for item in scene.parameters.items() for word in ('-p', ':='.join(item))]
    node = harness.start('orientation_filter', '/bench', *settings)
    outlets = {topic: harness.publisher(f'/bench{topic}', name) for topic, name in INPUTS.items()}
    if scene.anchors:
        mounts = transforms_message(scene.anchors, scene.base_frame, SECOND, ros.new)
        harness.publisher('/tf_static', TF_MESSAGE).publish(mounts)
    tap = Tap(harness, f'{node.name}/imu')
    harness.connect(node)
    return node, outlets, tap


def in_turns(batches: list[Messages], peers: list[NodeProcess]) -> Iterator[Messages]:
    """Give each peer the Imu at a moment of its own. Woken together, the first would pay most."""
    for batch in batches:
        yield batch
        yield from ([(peer.name, batch[0][1])] for peer in peers)


def cpu_per_message(case: Case, seconds: float) -> list[float]:
    """Return the seconds of CPU for each Imu: the node's, and then the republishers'."""
    batches = recording(case.rate, seconds, case.extra)
    with Harness() as harness:
        peers = [
            harness.run([sys.executable, '-c', REPUBLISHER, name], f'/{name}')
            for name in (['spin', 'events'] if ros.EventsExecutor else ['spin'])
        ]
        node, outlets, tap = started(harness, case.extra)
        nodes, taps = [node, *peers], [tap, *(Tap(harness, f'{peer.name}/imu') for peer in peers)]
        for topic, type_name in list(OTHER_OUTPUTS.items())[: case.outputs - 1]:
            taps.append(Tap(harness, f'{node.name}/{topic}', type_name))
        outlets |= {peer.name: harness.publisher(f'{peer.name}/input', IMU) for peer in peers}
        for peer in peers:
            harness.wait(outlets[peer.name].get_subscription_count, peer.name)
        harness.connect(node)
        share_one_core(nodes)
        before = np.array([cpu_seconds(each) for each in nodes])
        play(outlets, in_turns(batches, peers), len(nodes) * case.rate, taps)
        used = np.array([cpu_seconds(each) for each in nodes]) - before
    return [total / len(tap.arrivals) for total, tap in zip(used, taps)]


def cost(seconds: float) -> None:
    print('CPU per Imu at 200 Hz, beside rclpy nodes that only republish the Imu')
    print(f'  {"input, outputs":34} {"node, of a core":>15} {"/ rclpy.spin":>18} {"/ events":>17}')
    for case in CASES:
        own, *peers = cpu_per_message(case, seconds)
        ratios = ''.join(f'{own / peer:9.2f} ({peer * 1e6:3.0f} us)' for peer in peers)
        print(f'  {case.label:34} {own * 1e6:6.0f} us {own * case.rate:5.0%} {ratios}', flush=True)


def rate(seconds: float) -> None:
    batches = recording(1000.0, 6 * seconds, 'mag')
    with Harness() as harness:
        node, outlets, tap = started(harness)
        before = cpu_seconds(node)
        sent = play(outlets, batches, 1000.0, [tap])
        share = (cpu_seconds(node) - before) / (6 * seconds)
    median, high = np.percentile(delays(sent, tap), [50, 99])
    print(
        f'Imu and field at 1 kHz each for {6 * seconds:.0f} s: {len(sent) - len(tap.arrivals)} of '
        f'{len(sent)} lost; delay {median:.2f} ms at the median, {high:.2f} ms at the 99th '
        f'percentile; {share:.0%} of a core'
    )


def idle(seconds: float) -> None:
    with Harness() as harness:
        node, outlets, tap = started(harness)
        for label in 'before any input', 'after the input has stopped':
            before = cpu_seconds(node)
            time.sleep(seconds)
            share = (cpu_seconds(node) - before) / seconds
            print(f'Idle, {label}: {share:.2%} of a core (target: 2%)')
            play(outlets, recording(200.0, 1.0), 200.0, [tap])


def overload(seconds: float) -> None:
    batches = recording(1000.0, 10.0)

    def flood() -> Iterator[Messages]:
        end, index = time.monotonic() + 2 * seconds, 0
        while time.monotonic() < end:
            topic, data = batches[index % len(batches)][0]
            stamp = STAMP.pack(*divmod(SECOND + index * 10**6, SECOND))
            yield [(topic, data[:4] + stamp + data[12:])]
            index += 1

    with Harness() as harness:
        node, outlets, tap = started(harness)
        reports = harness.listen('/diagnostics', 'diagnostic_msgs/msg/DiagnosticArray')
        harness.connect(node)
        memory = megabytes(node)
        sent = play(outlets, flood(), float('inf'), [tap])
        memory = megabytes(node) - memory
        end = time.time()
        harness.wait(lambda: reports and reports[-1].header.stamp.sec > end, 'diagnostics')
    values = {pair.key: pair.value for pair in reports[-1].status[0].values}
    counted = sum(int(values.get(f'rejected: {why}', 0)) for why in ('shed', 'lost_in_transport'))
    stamps = [report.header.stamp.sec + report.header.stamp.nanosec / SECOND for report in reports]
    quarters = [f'{part.max():.0f}' for part in np.array_split(delays(sent, tap), 4)]
    print(
        f'Overload for {2 * seconds:.0f} s: {len(sent)} offered, {len(tap.arrivals)} answered, '
        f'{counted} reported as shed or lost; longest delay in each quarter '
        f'{", ".join(quarters)} ms; at most {np.diff(stamps).max():.1f} s between diagnostics; '
        f'memory {memory:+.0f} MB'
    )


def main() -> None:
    parts = {part.__name__: part for part in (cost, rate, idle, overload)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument('parts', nargs='*', help='default: all')
    parser.add_argument('--numba', action='store_true')
    parser.add_argument('--seconds', type=float, default=10.0, help='rate runs six times as long')
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f'{unknown.pop()} is not one of {", ".join(parts)}')
    os.environ['DIRECTIONAL_FILTERS_NUMBA'] = str(int(arguments.numba))
    for name in arguments.parts or parts:
        parts[name](arguments.seconds)


if __name__ == '__main__':
    main()
