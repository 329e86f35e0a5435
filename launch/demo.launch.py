"""Every filter on simulated sensors, shown in RViz where that is installed."""

from directional_filters.nodes import _launch as shared

SHARED = ('tf', 'initialpose')


def generate_launch_description():
    filters = [
        shared.package_node(
            f'{kind}_filter',
            shared.config_file(f'{kind}_filter.yaml'),
            remappings={role: f'demo/{kind}/{role}' for role in roles if role not in SHARED},
        )
        for kind, roles in shared.ROLES.items()
    ]
    return shared.describe(
        *shared.common_arguments(shared.view_config('position'), 'map', rviz=shared.has_rviz()),
        *filters,
        shared.package_node('demo'),
        shared.rviz_node(),
    )
