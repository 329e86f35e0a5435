"""The localization filter. `ros2 launch --show-args` lists the arguments."""

from directional_filters.nodes._launch import filter_description


def generate_launch_description():
    return filter_description('localization')
