# The defaults of bearing_filter. Copy this file, change what you need, and give it to the launch
# file as params_file:=FILE, or to replay as --params FILE.
# The key /** reaches the node under any name and namespace.
/**:
  ros__parameters:
    # robust: the full filter. plain: the library's VonMisesFisherFilter, for comparison; it
    # estimates no rate, rejects no outliers and allows for no systematic error. [robust, plain]
    method: "robust"
    # Typical angular rate of a target's direction about each axis. With an IMU, the robot's own
    # turning does not count. [rad/s; from 1e-09 to 100]
    turn_rate: 0.25
    # Like bias_std, but added only while a target is at rest, when reflections no longer average
    # out. [rad; from 0 to 1]
    rest_bias_std: 0.0
    # Set this if the sensor cannot tell a direction from its opposite.
    axial: false
    # Set this if the targets lie in the sensor's horizontal plane. Only the azimuth is then
    # estimated.
    planar: false
    # How measurements are assigned to tracks. name: by their target name. direction: by their
    # direction, for several unnamed sources. [name, direction]
    association: "name"
    # With association:=direction, how often a source appears. A lower rate confirms tracks later.
    # [1/s; from 1e-06 to 100]
    birth_rate: 0.35
    # With association:=direction, how long a source stays active on average. A longer time ends
    # tracks later. [s; from 0.01 to 1e+06]
    active_time: 5.0
    # With association:=direction, a track that has neither paused nor moved relative to the robot
    # for this long is hidden as a false peak, such as a fan. 0: never. [s; from 0 to 1e+06]
    clutter_time: 0.0
    # Frame of the sensor on the sound_direction topic; empty: the frame of the estimates, or else
    # respeaker_base.
    sound_direction_frame: ""
    # Standard deviation of each angle's white noise, if its message states none. It is a starting
    # value, and the noise is learnt. [rad; from 1e-06 to 3.142]
    bearing_std: 0.15
    # Standard deviation of each angle's systematic error, which does not average out. It changes
    # only the published uncertainty. [rad; from 0 to 1]
    bias_std: 0.003
    # Standard deviation of the stamps' error. Multiplied by the target's speed, it is added to the
    # published uncertainty. [s; from 0 to 10]
    timing_std: 0.005
    # Share of the bearings that are outliers. 0 turns off both outlier rejection and the learning
    # of noise. [from 0 to 0.5]
    outlier_share: 0.02
    # Correlation time of a target's velocity: roughly how long it keeps its speed and course. [s;
    # from 0.001 to 1e+04]
    maneuver_time: 2.0
    # A track restarts when bearings have contradicted it, and agreed with each other, for this
    # long. [s; from 0 to 1e+06]
    reacquire_time: 0.5
    # Frame of the estimates, reached through /tf_static; empty: the first sensor's.
    base_frame: ""
    # Convention of Imu messages. enu: as in REP 103. ned: a north-east-down world and forward-
    # right-down sensor axes. auto: ned if the frame's name ends in _ned. [auto, enu, ned]
    imu_convention: "auto"
    # Unit of the angular velocity in Imu messages. [rad/s, deg/s]
    gyro_unit: "rad/s"
    # Factor on the angular velocity in Imu messages. [from 1e-09 to 1e+09]
    gyro_scale: 1.0
    # Remaps the gyro's axes. With y,x,-z, x is read from the message's y, y from its x, and z is
    # negated.
    gyro_axes: "x,y,z"
    # Message type of the direction topic. vector: Vector3Stamped. pose: PoseStamped, whose x axis
    # is the direction. [vector, pose]
    direction_type: "vector"
    # The target for the outputs that hold only one, which are ~/direction and ~/pose; empty: the
    # one that has been tracked longest.
    target: ""
    # Most targets tracked at once; further ones are rejected. [from 1 to 1e+05]
    max_targets: 256
    # A target not heard for this long is forgotten. [s; from 0.01 to 1e+09]
    target_expiry: 60.0
    # Name of a target's frame on /tf. A named target's name is appended after an underscore.
    target_frame: "target"
    # Unit of the angles and their standard deviations in Bearing messages. [rad, deg]
    angle_unit: "rad"
    # Set this if the azimuth grows to the right, as u-blox anchors report it.
    azimuth_clockwise: false
    # Added to each azimuth, after angle_unit and azimuth_clockwise are applied. [rad; from -6.283
    # to 6.283]
    azimuth_offset: 0.0
    # Treat an elevation of exactly 0 as not measured.
    ignore_zero_elevation: false
    # Added to each elevation. [rad; from -3.142 to 3.142]
    elevation_offset: 0.0
    # After this long without input, the node reports it as stale, and publishes predictions with
    # growing uncertainty. [s; from 0.01 to 1e+06]
    timeout: 3.0
    # How much older than the newest message a late one may be, and still be used. [s; from 0 to
    # 60]
    max_delay: 1.0
    # How many messages may wait on each input. Beyond that, the oldest are dropped. [from 1 to
    # 1e+05]
    queue_size: 1000
    # Highest rate of ~/markers; 0 turns them off. [Hz; from 0 to 100]
    marker_rate: 10.0
    # Also publish each estimate on /tf.
    publish_tf: false
    # Sensors by frame name. For example:
    # anchors.NAME.position: [0.0, 0.0, 0.0]
    # anchors.NAME.orientation: [0.0, 0.0, 0.0]
    # anchors.NAME.mounting_error: [0.0, 0.0, 0.0]
    # anchors.NAME.azimuth_scale: 1.0
    # anchors.NAME.elevation_scale: 1.0
    # anchors.NAME.elevation_offset: 0.0
