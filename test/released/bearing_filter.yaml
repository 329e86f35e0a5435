# The defaults of bearing_filter. Copy this file, change what you need, and give it to the launch
# file as params_file:=FILE, or to replay as --params FILE.
# The key /** reaches the node under any name and namespace.
/**:
  ros__parameters:
    # Typical rate of a target's direction along each axis, less what the IMU takes out. [rad/s;
    # from 1e-09 to 100]
    turn_rate: 0.25
    # Further lasting error of a target at rest, whose reflections no longer average away. [rad;
    # from 0 to 1]
    rest_bias_std: 0.0
    # The sensor cannot tell a direction from its opposite.
    axial: false
    # Noise of each angle from one message to the next, where a message states none. [rad; from
    # 1e-06 to 3.142]
    bearing_std: 0.15
    # Error of each angle that does not average away. It widens the stated uncertainty only. [rad;
    # from 0 to 1]
    bias_std: 0.003
    # Error of the stamps. Times the speed, it widens the stated uncertainty only. [s; from 0 to
    # 10]
    timing_std: 0.005
    # Share of bearings that point anywhere. 0 turns the gate and the robust weights off. [from 0
    # to 0.5]
    outlier_share: 0.02
    # How long a target keeps its speed and course. [s; from 0.001 to 1e+04]
    maneuver_time: 2.0
    # Bearings that contradict a track and agree with each other for this long restart it. [s; from
    # 0 to 1e+06]
    reacquire_time: 0.5
    # Frame of the estimates, reached through /tf_static; empty: the first sensor's.
    base_frame: ""
    # ned: a north-east-down world and forward-right-down sensor axes. auto: ned for frames that
    # end in _ned. [auto, enu, ned]
    imu_convention: "auto"
    # Unit of the angular velocity in Imu messages. [rad/s, deg/s]
    gyro_unit: "rad/s"
    # Unit of the angles and deviations in Bearing messages. [rad, deg]
    angle_unit: "rad"
    # Azimuth grows to the right, as u-blox anchors report it.
    azimuth_clockwise: false
    # Added to each azimuth, after unit and sense are converted. [rad; from -6.283 to 6.283]
    azimuth_offset: 0.0
    # Added to each elevation. [rad; from -3.142 to 3.142]
    elevation_offset: 0.0
    # The direction topic holds Vector3Stamped (vector), or PoseStamped along x (pose). [vector,
    # pose]
    direction_type: "vector"
    # The target that the standard-typed outputs follow; empty: the oldest one tracked.
    target: ""
    # Most targets tracked at once; further ones are rejected. [from 1 to 1e+05]
    max_targets: 256
    # A target not heard for this long is forgotten. [s; from 0.01 to 1e+09]
    target_expiry: 60.0
    # Child frame on /tf; a target's name is appended after an underscore.
    target_frame: "target"
    # Silence after which input is stale, and estimates go out with growing uncertainty. [s; from
    # 0.01 to 1e+06]
    timeout: 3.0
    # A message this much older than the newest is still used. [s; from 0 to 60]
    max_delay: 1.0
    # Messages that wait on each input; beyond that the oldest are shed. [from 1 to 1e+05]
    queue_size: 1000
    # Highest rate of ~/markers; 0 turns them off. [Hz; from 0 to 100]
    marker_rate: 10.0
    # Publish each estimate on /tf too.
    publish_tf: false
    # Sensors by frame name. For example:
    # anchors.NAME.position: [0.0, 0.0, 0.0]
    # anchors.NAME.orientation: [0.0, 0.0, 0.0]
    # anchors.NAME.mounting_error: [0.0, 0.0, 0.0]
    # anchors.NAME.azimuth_scale: 1.0
