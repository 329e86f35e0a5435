"""An Imu inside a driver's own message is found by the definition in the bag."""

import sqlite3

import numpy as np
import pytest
from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from directional_filters.offline import inspect
from support.bags import write_bag
from support.logs import distance_from_clean, follow_inspect, motion

READING = 'lab_msgs/msg/Reading'
DEFINITIONS = {
    'lab_msgs/msg/Pair': 'sensor_msgs/Imu[] samples\nsensor_msgs/MagneticField field',
    READING: 'std_msgs/Header header\nstring raw\nlab_msgs/Pair data',
}


def readings(store, ros1):
    """Yield time and message. Only the outer header is filled in."""
    for name, text in DEFINITIONS.items():
        store.register(get_types_from_msg(text, name))
    make = {
        name.rpartition('/')[2]: cls
        for name, cls in store.types.items()
        if name != 'std_msgs/msg/Time'
    }
    truth, nine = motion(), np.zeros(9)

    def header(stamp, frame):
        return make['Header'](*[0] * ros1, make['Time'](*divmod(stamp, 10**9)), frame)

    for k, ms in enumerate(truth.ms.tolist()):
        gyro, accel, mag = (make['Vector3'](*it[k]) for it in (truth.gyro, truth.accel, truth.mag))
        imu = make['Imu'](
            header(0, ''), make['Quaternion'](0, 0, 0, 0), nine, gyro, nine, accel, nine
        )
        pair = make['Pair']([imu], make['MagneticField'](header(0, ''), mag, nine))
        stamp = 10**18 + ms * 10**6
        yield stamp + k % 3 * 5 * 10**6, make['Reading'](header(stamp, 'imu_link'), '$VN', pair)


@pytest.mark.parametrize('storage', ['ROS 1', 'SQLITE3', 'MCAP'])
def test_the_printed_command_gives_the_clean_result(storage, tmp_path, capsys):
    ros1 = storage == 'ROS 1'
    store = get_typestore(Stores.ROS1_NOETIC if ros1 else Stores.ROS2_HUMBLE)
    records = list(readings(store, ros1))
    if ros1:
        writer, serialize = rosbag1.Writer(path := tmp_path / 'a.bag'), store.serialize_ros1
    else:
        plugin, serialize = rosbag2.StoragePlugin[storage], store.serialize_cdr
        writer = rosbag2.Writer(path := tmp_path / 'a', version=8, storage_plugin=plugin)
    with writer:
        connection = writer.add_connection('/vn', READING, typestore=store)
        for time, message in records:
            writer.write(connection, time, serialize(message, READING))
    assert inspect(path)['topics']['/vn/data/samples']['frames'] == ['imu_link']
    assert distance_from_clean(follow_inspect(capsys, path)[1]) < 0.01


def test_a_bag_without_the_definition_says_how_to_add_it(tmp_path):
    bag = write_bag(tmp_path / 'bag', [[1, '/vn', READING, b'\0\1\0\0']])
    database = sqlite3.connect(next(bag.glob('*.db3')))
    database.execute('DROP TABLE message_definitions')
    database.close()
    assert 'lacks the definition of lab_msgs/msg/Reading' in inspect(bag)['warnings'][0]
