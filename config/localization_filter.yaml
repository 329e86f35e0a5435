# The defaults of localization_filter. Copy this file, change what you need, and give it to the
# launch file as params_file:=FILE, or to replay as --params FILE.
# The key /** reaches the node under any name and namespace.
/**:
  ros__parameters:
    # Farthest that a landmark is seen, for the search; 0: the size of the map, at least 10 m. [m;
    # from 0 to 1e+06]
    max_range: 0.0
    # First guess of the noise of an azimuth whose message states none. [rad; from 1e-06 to 3.142]
    bearing_std: 0.1
    # Share of the bearings that are misidentified, and point anywhere. [from 1e-06 to 0.5]
    outlier_share: 0.05
    # Least error that successive bearings to one landmark share. [rad; from 0 to 1]
    slow_error_std: 0.012
    # How long that error lasts. [s; from 0.01 to 1e+06]
    slow_error_time: 10.0
    # Error of a landmark's stated position. [m; from 0 to 100]
    landmark_std: 0.02
    # Error of a sensor's stated yaw, and of its azimuth's scale. Both are estimated. [rad; from 0
    # to 0.5]
    mounting_std: 0.02
    # First guess of the odometry's random error along the path, after one metre. [m; from 1e-05 to
    # 10]
    distance_noise: 0.06
    # First guess of the odometry's random error in heading, after one metre. [rad; from 1e-05 to
    # 3.142]
    heading_noise: 0.04
    # First guess of the odometry's random error in heading, after a turn of one radian. [rad; from
    # 1e-05 to 3.142]
    turn_noise: 0.06
    # Relative error of the speed and the turn rate, which is estimated; 0: they have none. [from 0
    # to 0.5]
    odom_scale_std: 0.1
    # First guess of how long the motion that the bearings see lags the odometry. [s; from -1 to 1]
    odom_delay: 0.0
    # Frame of the landmarks and the estimates.
    world_frame: "map"
    # Frame whose pose is estimated; empty: the odometry's child frame.
    base_frame: ""
    # How far ahead the transform from the map to the odometry frame is stamped. [s; from 0 to 60]
    transform_tolerance: 0.2
    # Unit of the angles and deviations in Bearing messages. [rad, deg]
    angle_unit: "rad"
    # Azimuth grows to the right, as u-blox anchors report it.
    azimuth_clockwise: false
    # Added to each azimuth, after unit and sense are converted. [rad; from -6.283 to 6.283]
    azimuth_offset: 0.0
    # An elevation of exactly 0 stands for one that was not measured.
    ignore_zero_elevation: false
    # Added to each elevation. [rad; from -3.142 to 3.142]
    elevation_offset: 0.0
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
    # Landmarks by name. For example:
    # landmarks.NAME.position: [0.0, 0.0, 0.0]
