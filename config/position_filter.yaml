# The defaults of position_filter. Copy this file, change what you need, and give it to the launch
# file as params_file:=FILE, or to replay as --params FILE.
# The key /** reaches the node under any name and namespace.
/**:
  ros__parameters:
    # Extended Kalman, unscented Kalman or particle filter. [ekf, ukf, particle]
    method: "ekf"
    # Whether the targets move. A fixed one, such as a beacon or a landmark, has no velocity and
    # never expires. [moving, fixed]
    target_motion: "moving"
    # A target's typical speed along each horizontal axis. [m/s; from 1e-06 to 1e+04]
    speed: 0.8
    # A target's typical speed up or down. [m/s; from 1e-06 to 1e+04]
    vertical_speed: 0.3
    # With target_height, the most that a target's height differs from it. Otherwise, the standard
    # deviation of the height about its recent mean. [m; from 0.001 to 1e+06]
    height_spread: 1.0
    # Ratio of the anchors' systematic error to the part of it that shows as disagreement between
    # them. It changes only the published uncertainty. [from 0 to 100]
    drift_factor: 2.0
    # Distance from the sensor at which a target is placed until two rays cross. A rough guess will
    # do. [m; from 0.01 to 1e+07]
    initial_range: 5.0
    # Number of particles for each target, with method:=particle. [from 100 to 1e+06]
    particles: 1000
    # Seed of the particle filter's random numbers. [from 0 to 2.147e+09]
    seed: 0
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
    # Frame of the estimates; empty: the root of the anchors' static transforms, else map.
    world_frame: ""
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
    # The targets' z coordinate, if it is known to within height_spread. [m] For example:
    # target_height: 0.0
    # Sensors by frame name. For example:
    # anchors.NAME.position: [0.0, 0.0, 0.0]
    # anchors.NAME.orientation: [0.0, 0.0, 0.0]
    # anchors.NAME.mounting_error: [0.0, 0.0, 0.0]
    # anchors.NAME.azimuth_scale: 1.0
    # anchors.NAME.elevation_scale: 1.0
    # anchors.NAME.elevation_offset: 0.0
