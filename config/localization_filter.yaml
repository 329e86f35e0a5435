# The defaults of localization_filter. Copy this file, change what you need, and give it to the
# launch file as params_file:=FILE, or to replay as --params FILE.
# The key /** reaches the node under any name and namespace.
/**:
  ros__parameters:
    # Greatest distance at which a landmark can be seen, which bounds the search for the pose; 0:
    # the size of the map, but at least 10 m. [m; from 0 to 1e+06]
    max_range: 0.0
    # Standard deviation of an azimuth's noise, if its message states none. It is a starting value,
    # and the noise is learnt. [rad; from 1e-06 to 3.142]
    bearing_std: 0.1
    # Share of the bearings that are outliers, such as those of a misidentified landmark. [from
    # 1e-06 to 0.5]
    outlier_share: 0.05
    # Least standard deviation of the error that successive bearings to one landmark have in
    # common. [rad; from 0 to 1]
    slow_error_std: 0.012
    # Correlation time of the error that slow_error_std describes. [s; from 0.01 to 1e+06]
    slow_error_time: 10.0
    # Standard deviation of a landmark's position in the map. [m; from 0 to 100]
    landmark_std: 0.02
    # Prior standard deviation of a sensor's yaw offset, and of its azimuth's scale error. Both are
    # estimated. [rad; from 0 to 0.5]
    mounting_std: 0.02
    # Standard deviation of the odometry's error along the path after one metre. It is a starting
    # value, and the noise is learnt. [m; from 1e-05 to 10]
    distance_noise: 0.06
    # As distance_noise, for the error in heading after one metre. [rad; from 1e-05 to 3.142]
    heading_noise: 0.04
    # As distance_noise, for the error in heading after a turn of one radian. [rad; from 1e-05 to
    # 3.142]
    turn_noise: 0.06
    # Prior standard deviation of the odometry's relative errors in speed and turn rate, which are
    # estimated; 0: it has none. [from 0 to 0.5]
    odom_scale_std: 0.1
    # Time by which the motion that the bearings see lags the odometry. It is a starting value, and
    # the remaining lag is estimated. [s; from -1 to 1]
    odom_delay: 0.0
    # Frame of the landmarks and the estimates.
    world_frame: "map"
    # Frame whose pose is estimated; empty: the odometry's child frame.
    base_frame: ""
    # How far ahead the transform from the map to the odometry frame is stamped. [s; from 0 to 60]
    transform_tolerance: 0.2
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
    # Landmarks by name. For example:
    # landmarks.NAME.position: [0.0, 0.0, 0.0]
