"""The bearing filter on a microphone array: sound sources in, a track for each talker out.

It listens to detections, to odas_ros's sst_poses and to respeaker_ros's sound_direction.
"""

from directional_filters.nodes._launch import filter_description


def generate_launch_description():
    return filter_description('bearing', association='direction', planar=False)
