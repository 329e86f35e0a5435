#!/usr/bin/env python3
"""Run every node on a simulated scene, score what they publish, and save a picture."""

from __future__ import annotations

import argparse
import os
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any

# A first compilation would take longer than the whole demo.
os.environ.setdefault('DIRECTIONAL_FILTERS_NUMBA', '0')

import numpy as np
from demo_picture import Outcome, draw

from directional_filters.errors import InputError
from directional_filters.messages._fields import read_quaternion, read_stamp, read_vector
from directional_filters.messages._kinds import KINDS, make_outputs, make_pipeline
from directional_filters.messages._localization_input import PLANAR, yaw_of
from directional_filters.messages._markers import MARKER_TYPE
from directional_filters.messages._odometry import read_pose
from directional_filters.messages._scenes import scene_messages
from directional_filters.offline._metrics import compare
from directional_filters.offline._progress import progress_bar
from directional_filters.offline._truth import Truth
from directional_filters.scenarios._scenes import EPOCH, Scene, make_scene

SPEED = 3.0
STEP = 0.25  # Seconds of the scene that are published at a time.
TOPICS = {'localization': 'pose'}  # Where a kind has no ~/estimate.

Heard = dict[str, tuple[list[Any], list[Any]]]
"""Each kind's estimates and marker arrays."""


def parameters_for(scene: Scene) -> dict[str, float]:
    """Return what differs from the defaults: the noise of bearings is that of the sensor."""
    noise = {'bearing_std': scene.noise['bearing']} if 'bearing' in scene.noise else {}
    return {'marker_rate': 4, 'timeout': 60, **noise}


def run_live(scenes: dict[str, Scene], seconds: float) -> Heard:
    from directional_filters.nodes._harness import Harness
    from directional_filters.nodes._ros import new

    steps: list[list[tuple[Any, Any]]] = [[] for _ in range(int(seconds / STEP) + 1)]
    heard: Heard = {}
    with Harness() as harness:
        nodes = {}
        for kind, scene in scenes.items():
            values = parameters_for(scene).items()
            settings = [word for name, value in values for word in ('-p', f'{name}:={value}')]
            nodes[kind] = harness.start(f'{kind}_filter', f'/{kind}', *settings)
        for kind, node in nodes.items():
            transforms = []
            for stamp, topic, type_name, message in scene_messages(scenes[kind], new):
                if topic == '/tf_static':
                    harness.publisher(topic, type_name)
                    transforms.append((topic, message))
                elif topic != '/truth':
                    outlet = harness.publisher(f'/{kind}{topic}', type_name)
                    steps[int((stamp - EPOCH) / 1e9 / STEP)].append((outlet, message))
            topic = TOPICS.get(kind, 'estimate')
            estimate_type = make_outputs(make_pipeline(kind), new).types[f'~/{topic}']
            heard[kind] = (
                harness.listen(f'{node.name}/{topic}', estimate_type),
                harness.listen(f'{node.name}/markers', MARKER_TYPE),
            )
            harness.connect(node)
            harness.send(node, transforms)
            print(f'Started {node.name} as process {node.process.pid}.', flush=True)

        start = time.monotonic()
        with progress_bar(len(steps), 'publishing', shown=True) as advance:
            for index, step in enumerate(steps, 1):
                for outlet, message in step:
                    outlet.publish(message)
                for node in nodes.values():
                    harness.settle(node)
                due = start + index * STEP / SPEED
                harness.wait(lambda due=due: time.monotonic() > due, 'the next step')
                advance(1)

        def has_all(kind: str) -> bool:
            estimates, last = heard[kind][0], scenes[kind].measurements[-1].stamp
            return bool(estimates) and read_stamp(estimates[-1].header) >= last

        harness.wait(lambda: all(map(has_all, scenes)), 'the last estimates')
    return heard


def run_offline(scenes: dict[str, Scene], seconds: float) -> Heard:
    from directional_filters.offline import replay, simulate
    from directional_filters.offline._recordings._open import open_recording

    heard: Heard = {}
    with tempfile.TemporaryDirectory() as folder:
        for kind, scene in scenes.items():
            bag, output = Path(folder, kind), Path(folder, f'{kind}_output')
            simulate(kind, bag, duration=seconds)
            replay(kind, bag, parameters=parameters_for(scene), output=output, progress=True)
            with open_recording(output) as recording:
                estimates, arrays = (
                    [message for *_, message in recording.messages([f'/{kind}_filter/{topic}'])]
                    for topic in (TOPICS.get(kind, 'estimate'), 'markers')
                )
            heard[kind] = estimates, arrays
    return heard


def as_columns(kind: str, messages: list[Any]) -> dict[str, Any]:
    def column(name: str, read: Any = lambda value: value) -> Any:
        return np.array([read(getattr(message, name)) for message in messages])

    columns = {'stamp': column('header', read_stamp)}
    if kind == 'orientation':
        covariance = column('covariance').reshape(-1, 3, 3)
        return columns | {kind: column(kind, read_quaternion), 'covariance': covariance}
    if kind == 'localization':
        poses = [read_pose(message.pose.pose) for message in messages]
        covariance = column('pose', lambda pose: pose.covariance.reshape(6, 6)[PLANAR])
        return columns | {
            'position': np.array([pose.position[:2] for pose in poses]),
            'yaw': np.array([yaw_of(pose) for pose in poses]),
            'covariance': covariance,
            'ambiguous': np.zeros(len(poses), bool),  # The message has no such field.
        }
    columns['target'] = column('target')
    if kind == 'position':
        covariance = column('covariance').reshape(-1, 6, 6)
        return columns | {kind: column(kind, read_vector), 'covariance': covariance}
    columns |= {name: column(name) for name in ('kappa', 'cone95', 'axial')}
    return columns | {'direction': column('direction', read_vector)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('-o', '--output', type=Path, default=Path('out/demo.png'))
    parser.add_argument('--seconds', type=float, default=30.0, help='length of the scene')
    parser.add_argument('--dpi', type=float, default=130)
    parser.add_argument('--offline', action='store_true', help='replay even where ROS 2 is')
    arguments = parser.parse_args()
    live = not arguments.offline and all(map(find_spec, ['rclpy', 'directional_filters.msg']))
    if not live:
        print('Without ROS 2, the scene is replayed offline through the same filters.', flush=True)
    try:
        scenes = {kind: make_scene(kind, arguments.seconds) for kind in KINDS}
        heard = (run_live if live else run_offline)(scenes, arguments.seconds)
    except (InputError, TimeoutError) as error:
        print(error, file=sys.stderr)
        return 1

    print(f'\n{"filter":12} {"estimates":>9} {"RMS error":>12}   truth in the stated 95 % region')
    outcomes = []
    for kind, (estimates, arrays) in heard.items():
        scene, columns = scenes[kind], as_columns(kind, estimates)
        comparison = compare(kind, columns, Truth(scene.truth_stamps, scene.truth))
        outcomes.append(Outcome(scene, columns, arrays[-1].markers, comparison))
        figures = comparison.figures()
        error = f'{figures["rmse"]:8.2f} {KINDS[kind].unit.name:3}'
        print(f'{kind:12} {len(estimates):9} {error}   {100 * figures["coverage"]:5.1f} %')
    arguments.output.parent.mkdir(parents=True, exist_ok=True)
    draw(outcomes).savefig(arguments.output, dpi=arguments.dpi)
    print(f'\nSaved {arguments.output}')
    return 0


if __name__ == '__main__':
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
