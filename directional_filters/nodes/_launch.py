"""What the launch files share."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory, get_packages_with_prefixes
from launch.actions import DeclareLaunchArgument, GroupAction
from launch.conditions import IfCondition
from launch.launch_description import LaunchDescription
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from directional_filters.messages._kinds import KINDS

PACKAGE = 'directional_filters'
ROLES = {name: kind.roles for name, kind in KINDS.items()}


def config_file(name: str) -> str:
    return str(Path(get_package_share_directory(PACKAGE), 'config', name))


def argument(name: str, default: Any, description: str, **details: Any) -> Any:
    return DeclareLaunchArgument(name, default_value=default, description=description, **details)


def view_defaults(*kinds: str) -> dict[str, str]:
    """Return the launch arguments with which RViz shows these filters."""
    # A view of a map has room for the other filters too.
    kind = max(map(KINDS.__getitem__, kinds), key=lambda kind: kind.fixed_frame == 'map')
    return {'fixed_frame': kind.fixed_frame, 'rviz_config': config_file(kind.rviz_config)}


def has_rviz() -> bool:
    return 'rviz2' in get_packages_with_prefixes()


def common_arguments(
    view: Mapping[str, str], rviz: bool = False, simulated: bool = False
) -> list[Any]:
    return [
        argument('namespace', '', 'Namespace of the nodes and their topics.'),
        argument('use_sim_time', str(simulated).lower(), 'Take the time from /clock.'),
        argument('rviz', str(rviz).lower(), 'Show the markers in RViz.'),
        argument('fixed_frame', view['fixed_frame'], "RViz's fixed frame: that of the estimates."),
        argument('rviz_config', view['rviz_config'], "RViz's configuration file."),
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


def describe(*actions: Any) -> Any:
    """Return a description whose defaults do not leak into launch files included after it."""
    return LaunchDescription([GroupAction(list(actions))])


def filter_description(kind: str, topics: Mapping[str, str] | None = None, **outputs: Any) -> Any:
    """Return the launch of one filter. topics: defaults by role. outputs: new names, by output."""
    topics = {role: role for role in ROLES[kind]} | dict(topics or {})
    remappings = {role: LaunchConfiguration(f'{role}_topic') for role in topics}
    remappings |= {f'~/{output}': name for output, name in outputs.items()}
    return describe(
        *common_arguments(view_defaults(kind)),
        argument('params_file', config_file(f'{kind}_filter.yaml'), 'ROS 2 parameter file.'),
        *(argument(f'{role}_topic', name, f'Topic of {role}.') for role, name in topics.items()),
        package_node(f'{kind}_filter', LaunchConfiguration('params_file'), remappings=remappings),
        rviz_node(),
    )
