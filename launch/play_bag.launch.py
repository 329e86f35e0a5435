"""Play a bag on simulated time into filters and RViz.

ros2 launch directional_filters play_bag.launch.py bag:=run1 kind:=orientation imu_topic:=/imu/data
"""

from pathlib import Path

from launch.actions import DeclareLaunchArgument, ExecuteProcess, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from directional_filters.messages._kinds import default_topic
from directional_filters.nodes import _cues as cues
from directional_filters.nodes import _launch as shared

ALL_ROLES = sorted({role for roles in shared.ROLES.values() for role in roles})


def end_on_failure(event, context):
    """The rest would wait for ever for a filter or a player that has failed."""
    if event.returncode and not context.is_shutdown:
        return Shutdown(reason=f'{event.process_name} has failed')
    return None


def play(context):
    def value(name):
        return LaunchConfiguration(name).perform(context)

    kinds = [kind.strip() for kind in value('kind').split(',')]
    for kind in kinds:
        if kind not in shared.ROLES:
            raise ValueError(f'kind is {kind!r}; it must be one of {", ".join(shared.ROLES)}.')
    bag = Path(value('bag')).expanduser()
    if not bag.exists():
        raise ValueError(f'The bag {bag} does not exist.')
    command = ['ros2', 'bag', 'play', str(bag), '--clock', '100', '--rate', value('rate')]
    command.append('--start-paused')
    if IfCondition(LaunchConfiguration('loop')).evaluate(context):
        command.append('--loop')

    nodes = {
        kind: shared.package_node(
            f'{kind}_filter',
            value('params_file') or shared.config_file(f'{kind}_filter.yaml'),
            remappings={
                default_topic(role): value(f'{role}_topic') for role in shared.ROLES[kind]
            },
            additional_env={cues.ASK_FOR_PLAYER: '1', cues.ASK_FOR_FRAME: '1'},
            on_exit=end_on_failure,
        )
        for kind in kinds
    }
    shown, filters = shared.shown_kind(*kinds), list(nodes.values())
    context.launch_configurations['rviz_config'] = value('rviz_config') or shared.view_config(
        shown
    )
    player = ExecuteProcess(cmd=command, output='screen', on_exit=end_on_failure)
    resume = Node(package=shared.PACKAGE, executable='resume_player', output='screen')
    return [
        *shared.when_all_say(context, filters, cues.LISTENING, player),
        *shared.when_all_say(context, filters, cues.CONNECTED, resume),
        *shared.rviz_for(context, nodes[shown]),
        *filters,
    ]


def generate_launch_description():
    return shared.describe(
        DeclareLaunchArgument('bag', description='The ROS 2 bag.'),
        shared.argument('kind', 'orientation', f'{", ".join(shared.ROLES)}; or a,b.'),
        shared.argument('params_file', '', "ROS 2 parameter file; empty: each filter's own."),
        shared.argument('rate', '1.0', 'Speed of playback.'),
        shared.argument('loop', 'false', 'Play the bag again and again.'),
        *(shared.argument(f'{role}_topic', f'/{role}', f'Topic of {role}.') for role in ALL_ROLES),
        *shared.common_arguments('', rviz=shared.has_rviz(), simulated=True),
        OpaqueFunction(function=play),
    )
