"""Several sources in the live node, and the launch file of a microphone array."""

import shutil

import pytest

from support.live import Live, new, scene_inputs

pytestmark = pytest.mark.ros
TRACKS = 'directional_filters/msg/TrackArray'


def test_frames_give_all_tracks_and_silence_ends_them(harness):
    live = Live(harness, 'bearing', association='direction', planar=True)
    sets, markers = live.listen('~/tracks'), live.listen('~/markers')
    live.send(scene_inputs('talkers', 3))
    live.wait(lambda: len(sets) == 75 and markers)
    assert len(sets[-1].tracks) == len(sets[-1].existence) == 2 and sets[-1].planar
    assert live.set(timeout=0.2).successful
    live.wait(lambda: len(sets) > 75 and not sets[-1].tracks)


def test_the_launch_file_takes_the_degrees_of_respeaker(harness):
    pytest.importorskip('launch_ros', reason='ROS 2 as wheels has no launch_ros')
    command = [shutil.which('ros2'), 'launch', 'directional_filters', 'microphone_array.launch.py']
    process = harness.run([*command, 'namespace:=robot', 'planar:=true'], '/robot/bearing_filter')
    publisher = harness.publisher('/robot/sound_direction', 'std_msgs/msg/Int32')
    sets = harness.listen('/robot/bearing_filter/tracks', TRACKS)
    harness.connect(process)
    message = new('std_msgs/msg/Int32')
    message.data = 90

    def is_tracked():
        publisher.publish(message)
        return sets and sets[-1].tracks

    (track,) = harness.wait(is_tracked, 'a track')
    assert track.direction.y == pytest.approx(1.0) and track.cone95 < 0.5
