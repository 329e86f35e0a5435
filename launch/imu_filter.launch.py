"""In place of imu_filter_madgwick: imu/data_raw and imu/mag in, imu/data out."""

from directional_filters.nodes._launch import filter_description

INPUTS = {'imu': 'imu/data_raw', 'mag': 'imu/mag'}
OUTPUTS = {
    'imu': 'imu/data',
    'rpy': 'imu/rpy/filtered',
    'rpy_raw': 'imu/rpy/raw',
    'at_rest': 'imu/steady_state',
}


def generate_launch_description():
    return filter_description('orientation', INPUTS, OUTPUTS, source='raw')
