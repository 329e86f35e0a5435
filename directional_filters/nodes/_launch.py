"""What the launch files share."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import (
    DeclareLaunchArgument,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
)
from launch.conditions import IfCondition
from launch.event_handlers import OnProcessIO
from launch.launch_description import LaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from directional_filters.messages._kinds import KINDS, default_topic
from directional_filters.nodes import _cues as cues

PACKAGE = 'directional_filters'
ROLES = {name: kind.roles for name, kind in KINDS.items()}


def config_file(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), 'config', name))


def argument(name: str, default: Any, description: str, **details: Any) -> Any:
    return DeclareLaunchArgument(name, default_value=default, description=description, **details)


def shown_kind(*kinds: str) -> str:
    """Return the filter whose view RViz takes. A view of a map has room for the others too."""
    return max(kinds, key=lambda kind: KINDS[kind].fixed_frame == 'map')


def view_config(kind: str) -> str:
    return config_file(KINDS[kind].rviz_config)


def has_rviz() -> bool:
    return 'rviz2' in get_packages_with_prefixes()


def common_arguments(
    rviz_config: str, fixed_frame: str = '', rviz: bool = False, simulated: bool = False
) -> list[Any]:
    return [
        argument('namespace', '', 'Namespace of the nodes and their topics.'),
        argument('use_sim_time', str(simulated).lower(), 'Take the time from /clock.'),
        argument('rviz', str(rviz).lower(), 'Show the markers in RViz.'),
        argument('fixed_frame', fixed_frame, "RViz's fixed frame; empty: that of the estimates."),
        argument('rviz_config', rviz_config, "RViz's configuration file."),
    ]


def _sim_time() -> dict[str, Any]:
    return {'use_sim_time': ParameterValue(LaunchConfiguration('use_sim_time'), value_type=bool)}


def package_node(
    executable: str, *parameters: Any, remappings: Mapping[str, Any] | None = None, **details: Any
) -> Any:
    """Return one of this package's nodes. Later parameters replace earlier ones."""
    return Node(
        package=PACKAGE,
        executable=executable,
        namespace=LaunchConfiguration('namespace'),
        parameters=[*parameters, _sim_time()],
        remappings=list((remappings or {}).items()),
        output='screen',
        **details,
    )


def rviz_node() -> Any:
    return Node(
        package='rviz2',
        executable='rviz2',
        namespace=LaunchConfiguration('namespace'),
        arguments=[
            '-d',
            LaunchConfiguration('rviz_config'),
            '-f',
            LaunchConfiguration('fixed_frame'),
        ],
        parameters=[_sim_time()],
        condition=IfCondition(LaunchConfiguration('rviz')),
    )


def when_all_say(context: Any, nodes: Sequence[Any], pattern: str, *actions: Any) -> list[Any]:
    """Return handlers that start actions once each node has printed a line with this pattern.

    The pattern's named groups become launch configurations.
    """
    # By then the launch file's scope has ended.
    configurations = dict(context.launch_configurations)
    waiting = list(nodes)

    def restore(context: Any) -> None:
        context.launch_configurations.update(configurations)

    def heard(event: Any) -> Any:
        match = event.action in waiting and re.search(pattern, event.text.decode(errors='replace'))
        if not match:
            return None
        waiting.remove(event.action)
        configurations.update(match.groupdict())
        return None if waiting else GroupAction([OpaqueFunction(function=restore), *actions])

    return [
        RegisterEventHandler(OnProcessIO(target_action=node, on_stdout=heard, on_stderr=heard))
        for node in nodes
    ]


def rviz_for(context: Any, node: Any) -> list[Any]:
    """Return the actions that show a filter's estimates. They go before its node."""
    if not IfCondition(LaunchConfiguration('rviz')).evaluate(context):
        return []
    if context.launch_configurations['fixed_frame']:
        return [rviz_node()]
    # RViz draws nothing in another frame, and only the data may tell which one it is.
    note = 'RViz starts once the filter knows its frame. To start it at once, give fixed_frame.'
    pattern = rf'{cues.FRAME} (?P<fixed_frame>.+)\.'
    return [LogInfo(msg=note), *when_all_say(context, [node], pattern, rviz_node())]


def describe(*actions: Any) -> Any:
    """Return a description whose defaults do not leak into launch files included after it."""
    return LaunchDescription([GroupAction(list(actions))])


def filter_description(
    kind: str,
    topics: Mapping[str, str] | None = None,
    outputs: Mapping[str, str] | None = None,
    **settings: str | bool,
) -> Any:
    """Return the launch of one filter.

    topics: defaults by role. outputs: new names, by output.
    settings: the defaults of launch arguments that replace the file's parameters.
    """
    topics = {role: default_topic(role) for role in ROLES[kind]} | dict(topics or {})
    remappings = {default_topic(role): LaunchConfiguration(f'{role}_topic') for role in topics}
    remappings |= {f'~/{output}': name for output, name in (outputs or {}).items()}
    node = package_node(
        KINDS[kind].node,
        LaunchConfiguration('params_file'),
        *(
            {name: ParameterValue(LaunchConfiguration(name), value_type=type(value))}
            for name, value in settings.items()
        ),
        remappings=remappings,
        additional_env={cues.ASK_FOR_FRAME: '1'},
    )
    return describe(
        *common_arguments(view_config(kind)),
        argument('params_file', config_file(f'{kind}_filter.yaml'), 'ROS 2 parameter file.'),
        *(
            argument(name, str(value).lower(), f'The parameter {name}.')
            for name, value in settings.items()
        ),
        *(argument(f'{role}_topic', name, f'Topic of {role}.') for role, name in topics.items()),
        OpaqueFunction(function=rviz_for, args=[node]),
        node,
    )
