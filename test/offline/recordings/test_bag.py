"""Every container gives the messages that went into it, and a damaged one what is intact."""

import shutil
import sqlite3
from contextlib import closing

import pytest
import yaml
from rosbags.highlevel import AnyReader

from directional_filters.errors import InputError
from directional_filters.offline._recordings._decoders import decoder
from directional_filters.offline._recordings._open import open_recording
from directional_filters.offline._recordings._storage import Channel
from directional_filters.offline._recordings._types import new, typestore
from support.bags import records_of, write_bag, write_ros1_bag

IMU = 'sensor_msgs/msg/Imu'
WRITERS = {
    'sqlite3': write_bag,
    'sqlite3, zstd file': lambda *a: write_bag(*a, compression='FILE'),
    'sqlite3, zstd messages': lambda *a: write_bag(*a, compression='MESSAGE'),
    'mcap': lambda *a: write_bag(*a, 'MCAP'),
    'mcap, zstd file': lambda *a: write_bag(*a, 'MCAP', 'FILE'),
    'mcap, zstd chunks': lambda *a: write_bag(*a, 'MCAP', 'STORAGE'),
    'ros1': write_ros1_bag,
    'ros1, bz2': lambda *a: write_ros1_bag(*a, 'BZ2'),
    'ros1, lz4': lambda *a: write_ros1_bag(*a, 'LZ4'),
}


def serialised(message):
    return bytes(typestore().serialize_cdr(message, message.__msgtype__))


def plain(records):
    return sorted((time, topic, serialised(message)) for time, topic, *_, message in records)


def read(path, topics=None):
    with open_recording(path) as recording:
        records = list(recording.messages(topics or recording.topics))
    assert [record[0] for record in records] == sorted(record[0] for record in records)
    return plain(records), recording


def data_file(path):
    return path if path.is_file() else next(f for f in path.iterdir() if f.suffix != '.yaml')


@pytest.fixture(scope='module')
def records():
    return records_of('orientation', 1.0)


@pytest.fixture(scope='module')
def long_records():
    """More than one of zstd's blocks, which can be had only whole."""
    return records_of('orientation', 8.0)


@pytest.mark.parametrize('container', WRITERS)
def test_a_container_is_read_as_a_folder_or_a_bare_file(container, records, tmp_path):
    path = WRITERS[container](tmp_path / 'bag', records)
    moved = shutil.copy(data_file(path), tmp_path / 'no suffix #1?')
    for place in (path, data_file(path), moved):
        found, recording = read(place)
        assert found == plain(records)
        assert (recording.warnings, recording.losses) == ([], {})


@pytest.mark.parametrize('storage', ['SQLITE3', 'MCAP'])
@pytest.mark.parametrize('metadata', [None, b'', b'rosbag2_bagfile_inf', b'\0' * 99, b'a: [1'])
def test_metadata_may_be_missing_or_spoilt(storage, metadata, records, tmp_path):
    path = write_bag(tmp_path / 'bag', records, storage)
    (path / 'metadata.yaml').unlink()
    if metadata is not None:
        (path / 'metadata.yaml').write_bytes(metadata)
    found, recording = read(path)
    assert found == plain(records)
    assert 'ros2 bag reindex' in recording.warnings[0]


@pytest.fixture(params=['SQLITE3', 'MCAP'])
def split(request, records, tmp_path):
    """A bag of eleven files, so that their order is not that of the alphabet."""
    folder = tmp_path / 'split'
    folder.mkdir()
    names = []
    for index in range(11):
        part = records[20 * index : 20 * index + 20]
        file = data_file(write_bag(tmp_path / f'split_{index}', part, request.param))
        names.append(file.rename(folder / file.name).name)
    facts = {'relative_file_paths': names, 'message_count': len(records)}
    (folder / 'metadata.yaml').write_text(yaml.dump({'rosbag2_bagfile_information': facts}))
    return folder


def test_a_split_bag_is_read_in_order(split, records):
    assert read(split)[0] == read(split / 'metadata.yaml')[0] == plain(records)
    (split / 'metadata.yaml').unlink()
    assert read(split)[0] == plain(records)


@pytest.mark.parametrize('emptied', [False, True])
def test_a_lost_part_is_named_and_counted(split, records, emptied):
    part = next(split.glob('split_3.*'))
    part.write_bytes(b'') if emptied else part.unlink()
    found, recording = read(split)
    assert found == plain(records[:60] + records[80:])
    assert recording.losses == {'missing_from_bag': 20}
    assert part.name in recording.warnings[0]


def test_files_that_were_renamed_are_found(records, tmp_path):
    path = write_bag(tmp_path / 'bag', records)
    data_file(path).rename(path / 'other.db3')
    assert read(path)[0] == plain(records)


@pytest.mark.parametrize('container', WRITERS)
@pytest.mark.parametrize('zero_filled', [False, True])
def test_a_bag_cut_short_gives_what_is_intact(container, zero_filled, long_records, tmp_path):
    path = WRITERS[container](tmp_path / 'bag', long_records)
    file = data_file(path)
    whole = file.read_bytes()
    cut = whole[: len(whole) * 7 // 10 + 3]
    file.write_bytes(cut.ljust(len(whole), b'\0') if zero_filled else cut)
    found, recording = read(path)
    assert set(found) <= set(plain(long_records))
    assert 0.4 < len(found) / len(long_records) < 1
    assert 'cut short' in ' '.join(recording.warnings)
    assert file.read_bytes().startswith(cut), 'the recording must not be touched'


@pytest.mark.parametrize('container', WRITERS)
def test_any_damage_gives_messages_or_names_the_recovery_tool(container, records, tmp_path, rng):
    file = data_file(WRITERS[container](tmp_path / 'bag', records[:60]))
    whole = file.read_bytes()
    for place in [0, 5, 20, 150, *rng.integers(len(whole), size=6).tolist()]:
        for damaged in (whole[:place], whole[:place] + rng.bytes(64) + whole[place + 64 :]):
            file.write_bytes(damaged)
            try:
                with open_recording(tmp_path / 'bag') as recording:
                    count = len(list(recording.messages(recording.topics)))
            except InputError as error:
                if file.suffix or damaged.startswith(b'#ROSBAG'):
                    assert 'recover' in str(error) or 'reindex' in str(error)
            else:
                assert count >= 60 or recording.warnings


def test_messages_that_a_killed_recorder_left_in_the_log_are_read(records, tmp_path):
    file = data_file(write_bag(tmp_path / 'bag', records[:100]))
    with closing(sqlite3.connect(file)) as database:
        database.execute('PRAGMA journal_mode = WAL')
        numbers = dict(database.execute('SELECT name, id FROM topics'))
        database.executemany(
            'INSERT INTO messages (topic_id, timestamp, data) VALUES (?, ?, ?)',
            [(numbers[topic], time, data) for time, topic, data in plain(records[100:])],
        )
        database.commit()
        left = shutil.copytree(file.parent, tmp_path / 'left')
    assert read(left)[0] == plain(records)


def test_undecodable_messages_matter_only_on_their_own_topic(records, tmp_path):
    start = records[0][0]
    strange = [[start, '/other', 'vendor/msg/Secret', b'\xff'], [start, '/imu', IMU, b'\0\1\0']]
    found, recording = read(write_bag(tmp_path / 'bag', strange + records), ['/imu'])
    assert found == plain(record for record in records if record[1] == '/imu')
    assert recording.losses == {'undecodable': 1}
    assert recording.topics['/other'] == ('vendor/msg/Secret', 1)


def test_a_second_type_on_a_topic_is_counted(records, tmp_path):
    stray = [records[0][0], '/imu', 'std_msgs/msg/String', new('std_msgs/msg/String')]
    found, recording = read(write_bag(tmp_path / 'bag', [stray, *records]))
    assert found == plain(records)
    assert recording.losses == {'other_type': 1}


def randomise(message, rng):
    for name, value in vars(message).items():
        if isinstance(value, float):
            setattr(message, name, rng.normal())
        elif hasattr(value, 'shape'):
            value[:] = rng.normal(size=len(value))
        elif hasattr(value, '__msgtype__'):
            randomise(value, rng)


@pytest.mark.parametrize('name', [IMU, 'sensor_msgs/msg/MagneticField', 'nav_msgs/msg/Odometry'])
def test_the_direct_decoder_agrees_with_rosbags(name, rng):
    store, message = typestore(), new(name)
    randomise(message, rng)
    message.header.stamp.sec, message.header.stamp.nanosec = 17, 2**32 - 1
    for length in range(10):
        message.header.frame_id = '\u00e9' * (length > 5) + 'f' * length
        if hasattr(message, 'child_frame_id'):
            message.child_frame_id = 'c' * rng.integers(9)
        data = serialised(message)
        forms = [
            ('cdr', data),
            ('cdr', data + bytes(4)),
            ('cdr', bytes(store.serialize_cdr(message, name, little_endian=False))),
            ('ros1', bytes(store.cdr_to_ros1(data, name))),
        ]
        for encoding, form in forms:
            assert serialised(decoder(Channel('/t', name, encoding))(form)) == data


@pytest.mark.parametrize(
    ('name', 'count'),
    [
        ('rosbag2_sqlite3_talker', 20),
        ('rosbag2_mcap_wbag', 6074),
        ('bagel_db3_zstd', 6),
        ('bagel_mcap_zstd', 6),
    ],
)
def test_public_containers_give_all_their_messages(name, count, public_bags):
    with open_recording(public_bags / name) as recording:
        assert len(list(recording.messages(recording.topics))) == count
        assert not recording.losses


def test_a_real_ros1_bag_reads_as_rosbags_reads_it(public_bags):
    path = public_bags / 'ros1_sparkfun_razor' / 'sparkfun_razor.bag'
    with AnyReader([path]) as bag:
        expected = [
            (time, c.topic, bytes(typestore().ros1_to_cdr(data, c.msgtype)))
            for c, time, data in bag.messages()
        ]
    assert read(path)[0] == sorted(expected)
