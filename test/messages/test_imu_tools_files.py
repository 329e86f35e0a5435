"""Parameter files written for imu_tools."""

import pytest

from directional_filters.errors import InputError
from directional_filters.estimators import OrientationParameters
from directional_filters.messages._parameter_files import read_parameters

MADGWICK = """
  ros__parameters:
    use_sim_time: false
    stateless: false
    use_mag: false
    publish_tf: false
    reverse_tf: true
    world_frame: "ned"
    fixed_frame: "base_footprint"
    constant_dt: 0.02
    gain: 0.1
    zeta: 0.0
    mag_bias_x: 1.0e-5
    mag_bias_z: -2.0e-5
    orientation_stddev: 0.0
"""
EXPECTED = OrientationParameters(
    source='raw',
    use_mag=False,
    reverse_tf=True,
    world_frame='base_footprint',
    world_convention='ned',
    constant_dt=0.02,
    hard_iron=(1e-5, 0, -2e-5),
)
OTHER = 'ekf_node:\n  ros__parameters:\n    world_frame: odom\n    frequency: 30.0\n    gain: 1\n'


def read(tmp_path, text):
    (tmp_path / 'file.yaml').write_text(text)
    notes = []
    return read_parameters('orientation', tmp_path / 'file.yaml', warnings=notes), notes


@pytest.mark.parametrize('key', ['imu_filter', '/a200/imu_filter_node', '/**', 'ahrs'])
@pytest.mark.parametrize('rest', ['', OTHER])
def test_a_madgwick_file_works_unchanged_with_one_note(tmp_path, key, rest):
    parameters, (note,) = read(tmp_path, f'{rest}{key}:{MADGWICK}')
    assert parameters == EXPECTED
    assert note.endswith('stateless, gain, zeta, orientation_stddev.')


def test_what_a_file_leaves_out_has_the_default_of_its_own_program(tmp_path):
    madgwick, _ = read(tmp_path, 'imu_filter_madgwick: {ros__parameters: {world_frame: enu}}')
    assert (madgwick.publish_tf, madgwick.use_mag, madgwick.world_frame) == (True, True, 'odom')
    other, _ = read(tmp_path, '/**: {ros__parameters: {gain_acc: 0.01}}')
    assert (other.publish_tf, other.use_mag, other.remove_gyro_bias) == (False, False, True)
    assert other.world_convention == 'nwu'


def test_our_own_file_under_their_node_name_is_read_as_ours(tmp_path):
    own = 'imu_filter: {ros__parameters: {world_frame: map}}'
    assert read(tmp_path, own) == (OrientationParameters(world_frame='map'), [])
    with pytest.raises(InputError, match='gyro_noise'):
        read(tmp_path, 'imu_filter: {ros__parameters: {gyro_nose: 0.001}}')


def test_of_two_filters_that_differ_neither_is_guessed(tmp_path):
    with pytest.raises(InputError, match='could each be'):
        read(tmp_path, f'imu_filter_a:{MADGWICK}imu_filter_b:{MADGWICK.replace("ned", "nwu")}')
