"""Frames, the drivers' messages, and the tracks that go out."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from directional_filters.messages._kinds import make_markers, make_outputs
from directional_filters.offline._recordings._types import new
from support.markers import assert_drawable, points_of
from support.pipelines import SECOND, feed, inputs_of, pipeline_of, restamp

START = 1_700_000_000 * SECOND


def stamped(type_name, step):
    message = new(type_name)
    restamp(message, START + step * SECOND // 20)
    message.header.frame_id = 'array'
    return START + step * SECOND // 20, message


def odas(step, *sources):
    """Return a PoseArray as odas_ros makes it: no position, and a pitch of minus the elevation."""
    at, message = stamped('geometry_msgs/msg/PoseArray', step)
    for azimuth, elevation in sources:
        message.poses.append(new('geometry_msgs/msg/Pose'))
        turn = message.poses[-1].orientation
        turn.x, turn.y, turn.z, turn.w = Rotation.from_euler('ZY', [azimuth, -elevation]).as_quat()
    return at, 'sst_poses', message


def bearing(step, azimuth):
    at, message = stamped('directional_filters/msg/Bearing', step)
    message.azimuth, message.elevation = azimuth, math.nan
    return at, 'bearing', message


def test_the_poses_of_odas_become_tracks_that_end_with_empty_arrays():
    inputs = [odas(k, *[(2.0, 0.5), (-1.0, 0.1)] * (k < 20)) for k in range(30)]
    sets = feed(pipeline_of('bearing', association='direction'), inputs)
    angles = [(track.azimuth, track.elevation) for track in sets[19].tracks]
    assert np.array(angles) == pytest.approx(np.array([(2.0, 0.5), (-1.0, 0.1)]))
    assert len(sets) == 30 and sets[-1].tracks == ()


@pytest.mark.parametrize('association', ['name', 'direction'])
def test_the_degrees_of_respeaker_need_no_stamp_and_no_frame(association):
    pipeline, message = pipeline_of('bearing', association=association), new('std_msgs/msg/Int32')
    message.data = -120
    last = feed(
        pipeline, [(START + k * SECOND // 10, 'sound_direction', message) for k in range(9)]
    )
    estimate = last[-1] if association == 'name' else last[-1].tracks[0]
    assert (estimate.stamp, pipeline.frame) == (START + 8 * SECOND // 10, 'respeaker_base')
    assert estimate.azimuth == pytest.approx(math.radians(-120))
    assert not pipeline.take_warnings()


def test_bearings_of_one_stamp_are_a_frame_that_a_timer_closes():
    pipeline = pipeline_of('bearing', association='direction', planar=True)
    inputs = [bearing(k, azimuth) for k in range(20) for azimuth in (1.0, -2.0)]
    assert len([each for at, role, m in inputs for each in pipeline.feed(role, m, at)]) == 19
    (frame,) = pipeline.poll(inputs[-1][0] + SECOND // 4)
    assert [track.azimuth for track in pipeline.step(frame).tracks] == pytest.approx([1.0, -2.0])


@pytest.mark.parametrize(
    'inputs',
    [
        [bearing(k, azimuth) for k in range(25) for azimuth in (1.0, -2.0)],
        [odas(0, (2.0, 0.5), (-1.0, 0.1))],
    ],
    ids=['bearings', 'poses'],
)
def test_several_sources_without_association_are_a_problem(inputs):
    pipeline = pipeline_of('bearing')
    feed(pipeline, inputs)
    (problem,) = [each for each in pipeline.faults.problems() if each.name == 'several_sources']
    assert problem.settings == {'association': 'direction'}


def test_a_frame_follows_the_sensors_conventions_and_one_of_unequal_arrays_is_counted():
    pipeline = pipeline_of(
        'bearing', association='direction', angle_unit='deg', azimuth_clockwise=True
    )
    at, message = stamped('directional_filters/msg/DetectionArray', 0)
    message.azimuth, message.strength = np.array([90.0, math.nan]), np.array([3.0, 4.0])
    (frame,) = pipeline.convert('detections', message, at)
    assert (frame.azimuth, frame.strength) == (pytest.approx((-math.pi / 2,)), (3.0,))
    message.elevation = np.zeros(1)
    assert pipeline.convert('detections', message, at) == []
    assert pipeline.rejections == {'invalid_bearing': 1, 'invalid_detections': 1}


def test_all_tracks_go_out_together_and_are_drawn_as_sectors_in_their_own_colours():
    pipeline = pipeline_of('bearing', association='direction', planar=True)
    result = feed(pipeline, inputs_of('talkers', 6))[-1]
    outputs = make_outputs(pipeline, new)
    (message,) = outputs.compose_all('~/tracks', result)
    names = [track.target for track in message.tracks]
    assert len(names) == len(message.existence) == 3 and message.planar
    assert [each.target for each in outputs.compose_all('~/estimate', result)] == names
    assert len(list(outputs.compose_all('~/direction', result))) == 1

    array = make_markers(pipeline, new).offer(result)
    assert array.markers.pop(0).action == 3  # DELETEALL
    assert_drawable(array, 'sensor')
    rims = [marker for marker in array.markers if marker.ns == 'sector rim']
    assert len({(rim.color.r, rim.color.g, rim.color.b) for rim in rims}) == 3
    edge = points_of(rims[0])[1]
    assert edge[2] == 0 and math.acos(edge @ result.tracks[0].direction) == pytest.approx(
        result.tracks[0].cone95
    )

    (stale,) = pipeline.forecasts(pipeline.last_estimated + 5 * SECOND)
    assert [each.tracks for each in outputs.compose_all('~/tracks', stale, stale=True)] == [[]]
