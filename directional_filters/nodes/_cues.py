"""The log lines by which a filter tells a launch file when to start the next program.

A launch file asks for them through the environment, so that a filter started by hand is quiet.
"""

PLAYER = '/rosbag2_player'

LISTENING = 'Listening on'
ASK_FOR_PLAYER, CONNECTED = 'DIRECTIONAL_FILTERS_AWAIT_PLAYER', 'Connected to the player.'
ASK_FOR_FRAME, FRAME = 'DIRECTIONAL_FILTERS_TELL_FRAME', 'Estimates are in the frame'
