"""On the same messages, a live node publishes what a replay writes."""

import itertools

import numpy as np
import pytest

from directional_filters.offline import replay, simulate
from directional_filters.offline._recordings._open import open_recording
from directional_filters.offline._recordings._types import typestore
from directional_filters.offline._recordings._writer import bag_writer
from support.live import Live
from support.pipelines import wxyz, xyz

pytestmark = [pytest.mark.ros, pytest.mark.numerical]


def leaves(ours, theirs):
    """Yield each pair of values of an rclpy message and of the same one from rosbags."""
    if hasattr(ours, 'get_fields_and_field_types'):
        for name in ours.get_fields_and_field_types():
            yield from leaves(getattr(ours, name), getattr(theirs, name))
    elif isinstance(ours, list | np.ndarray):
        for pair in zip(ours, theirs, strict=True):
            yield from leaves(*pair)
    else:
        yield ours, theirs


def assert_same_messages(heard, written):
    pairs = list(leaves(heard, written))
    assert [a for a, _ in pairs if not isinstance(a, float)] == [
        b for a, b in pairs if not isinstance(a, float)
    ]
    numbers = np.array([pair for pair in pairs if isinstance(pair[0], float)])
    np.testing.assert_allclose(*numbers.T, rtol=1e-9, atol=1e-9, equal_nan=False)


def run_both(harness, kind, bag, environment=(), **values):
    """Return the live estimates and the replay's result, once all their topics agree."""
    values = {'publish_tf': True, 'timeout': 1000, **values}
    live = Live(harness, kind, environment=environment, **values)
    replay(kind, bag, parameters=values, output=bag.with_name('out'))
    with open_recording(bag.with_name('out')) as output:
        written = {topic: [] for topic in output.topics if topic != '/diagnostics'}
        del written[f'/{kind}_filter/markers']
        for _, topic, message in output.messages(written):
            written[topic].append(message)
    heard = {topic: live.listen(topic.replace(f'/{kind}_filter', '~')) for topic in written}
    assert len(heard) >= 3

    with open_recording(bag) as recording:
        types = {name: t.type_name for name, t in recording.topics.items() if name != '/truth'}
        live.send(
            (topic[1:], bytes(typestore().serialize_cdr(message, types[topic])))
            for _, topic, message in recording.messages(types)
        )
    live.wait(lambda: all(len(heard[topic]) >= len(written[topic]) for topic in heard))
    for topic in heard:
        assert_same_messages(heard[topic], written[topic])
    return heard[f'/{kind}_filter/estimate'], replay(kind, bag, parameters=values, keep_track=True)


@pytest.mark.parametrize(
    ('kind', 'scene', 'seconds', 'values', 'events'),
    [
        ('bearing', 'spinning', 4, {}, '1'),
        ('bearing', 'axial', 4, {'axial': True}, '1'),
        ('orientation', 'orientation', 4, {}, '1'),
        ('orientation', 'driving', 4, {'platform': 'wheeled'}, '1'),
        ('position', 'tags', 1.5, {}, '1'),
        ('position', 'position', 1.5, {'method': 'particle'}, '0'),
    ],
)
def test_node_and_replay_agree(harness, tmp_path, kind, scene, seconds, values, events):
    simulate(scene, tmp_path / 'in', duration=seconds)
    environment = {'DIRECTIONAL_FILTERS_EVENTS': events}
    heard, result = run_both(harness, kind, tmp_path / 'in', environment, **values)

    # A replay to a table takes another, faster way through the estimator.
    field = 'direction' if kind == 'bearing' else kind
    read = wxyz if kind == 'orientation' else xyz
    means = [read(getattr(message, field)) for message in heard]
    assert len(means) >= 20
    np.testing.assert_allclose(means, result.track.estimates[field], rtol=0, atol=1e-9)


def test_a_real_imu_goes_through_the_live_node(harness, tmp_path, public_bags):
    onboard = []
    with (
        open_recording(public_bags / 'humble_tuas_aula_v1') as source,
        bag_writer(tmp_path / 'in') as write,
    ):
        roles = {'/imu/data': '/imu', '/imu/mag': '/mag'}
        for at, topic, message in itertools.islice(source.messages(roles), 1200):
            write(at, roles[topic], source.topics[topic].type_name, message)
            if topic == '/imu/data':
                onboard.append(wxyz(message.orientation))
    heard, _ = run_both(harness, 'orientation', tmp_path / 'in')

    cosines = np.abs(np.sum([wxyz(m.orientation) for m in heard] * np.array(onboard), axis=1))
    assert np.median(np.degrees(2 * np.arccos(np.minimum(cosines, 1)))) < 3
