# The defaults of orientation_filter. Copy this file, change what you need, and give it to the
# launch file as params_file:=FILE, or to replay as --params FILE.
# The key /** reaches the node under any name and namespace.
/**:
  ros__parameters:
    # plain: the library's BinghamFilter alone, with no bias, velocity, gate or lasting error.
    # [robust, plain]
    method: "robust"
    # What corrects the gyro: the IMU's own quaternion, raw (gravity and the magnetic field), or
    # auto (the quaternion where it is real). [auto, quaternion, raw]
    source: "auto"
    # wheeled: the body moves along its x axis, give or take its slip. any: it may move in any
    # direction, as a hand or a drone does. [any, wheeled]
    platform: "any"
    # Angle from true to magnetic north, positive to the east. It applies to the mag topic and to
    # the IMU's own heading. [rad; from -3.142 to 3.142]
    magnetic_declination: 0.0
    # Density of the gyro's white noise: one sample's deviation over the root of the rate.
    # [rad/s/sqrt(Hz); from 1e-07 to 1]
    gyro_noise: 0.0002
    # Deviation of the gyro's bias at the start. [rad/s; from 1e-07 to 0.5]
    gyro_bias_std: 0.05
    # Drift of the gyro's bias. [rad/s/sqrt(s); from 0 to 0.1]
    gyro_bias_walk: 4.0e-05
    # Deviation of the gyro's scale factors and axis misalignments, which are estimated. [from 0 to
    # 0.1]
    gyro_scale_std: 0.015
    # Age of the IMU's data at its stamp. Estimates are carried forward by this much. [s; from 0 to
    # 0.1]
    gyro_delay: 0.0025
    # Density of the accelerometer's white noise. [m/s^2/sqrt(Hz); from 1e-06 to 10]
    acceleration_noise: 0.004
    # Deviation of the accelerometer's bias, which is estimated as the body turns. [m/s^2; from 0
    # to 2]
    acceleration_bias_std: 0.4
    # Density of the magnetometer's white noise, as a share of the field's strength. [1/sqrt(Hz);
    # from 1e-06 to 1]
    magnetic_noise: 0.002
    # Least deviation of the field from place to place, as a share of its strength. [from 1e-05 to
    # 1]
    magnetic_disturbance: 0.015
    # Deviation of the hard-iron offset that is left, which is estimated, as a share of the field's
    # strength. [from 0 to 2]
    magnetic_offset_std: 0.01
    # Error of the sensors' axes against the body's, which no reading reveals. It is added to the
    # uncertainty of what gravity and the field measure. [rad; from 0 to 0.5]
    alignment_std: 0.003
    # Slow error of that quaternion's roll and pitch, when its message states no covariance. [rad;
    # from 1e-05 to 1]
    quaternion_tilt_std: 0.02
    # Slow error of that quaternion's heading, when its message states no covariance. [rad; from
    # 1e-05 to 1]
    quaternion_heading_std: 0.15
    # White noise on the attitude and pose topics, when a message states no covariance. [rad; from
    # 1e-05 to 3.142]
    attitude_std: 0.03
    # Typical turn rate about each axis. Uncertainty grows by it while there is no gyro. [rad/s;
    # from 0.0001 to 50]
    turn_rate_std: 1.0
    # Frame whose orientation is estimated, reached through /tf_static; empty: the IMU's.
    base_frame: ""
    # Name of the world frame in the outputs.
    world_frame: "world"
    # World axes of the outputs: east-north-up, north-east-down or north-west-up. auto: enu, unless
    # world_frame is ned or nwu. [auto, enu, ned, nwu]
    world_convention: "auto"
    # Added to the yaw of the outputs. [rad; from -6.283 to 6.283]
    yaw_offset: 0.0
    # Subtracted from the yaw of the outputs, as in imu_tools. Set this or magnetic_declination,
    # not both. [rad; from -6.283 to 6.283]
    declination: 0.0
    # Use the mag topic.
    use_mag: true
    # Time between IMU samples, where their stamps do not tell it; 0: go by the stamps. [s; from 0
    # to 10]
    constant_dt: 0.0
    # Take gravity out of the acceleration on ~/imu.
    remove_gravity_vector: false
    # Take the estimated bias out of the angular velocity on ~/imu.
    remove_gyro_bias: false
    # With publish_tf, make the world frame a child of the body.
    reverse_tf: false
    # Publish ~/rpy, ~/rpy_raw and ~/at_rest.
    publish_debug_topics: false
    # Unit of the acceleration in Imu messages. [m/s^2, g]
    acceleration_unit: "m/s^2"
    # Factor on the acceleration in Imu messages. [from 1e-09 to 1e+09]
    acceleration_scale: 1.0
    # As gyro_axes, for the acceleration.
    acceleration_axes: "x,y,z"
    # As gyro_axes, for the IMU's quaternion: -x,-y,-z,w conjugates it, and y,z,w,x reads one that
    # is stored with w first.
    quaternion_axes: "x,y,z,w"
    # World of the IMU's quaternion alone, not of its axes. auto: as imu_convention. [auto, enu,
    # ned]
    quaternion_world: "auto"
    # As gyro_axes, for the magnetic field once its iron is removed.
    magnetic_axes: "x,y,z"
    # Subtracted from the angular velocity, in the IMU's axes. What is left is estimated. [rad/s;
    # from -1 to 1]
    gyro_bias: [0.0, 0.0, 0.0]
    # Subtracted from the magnetic field, in its messages' unit and axes.
    hard_iron: [0.0, 0.0, 0.0]
    # A 3x3 matrix, row by row, that multiplies the magnetic field less hard_iron.
    soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
    # ned: a north-east-down world and forward-right-down sensor axes. auto: ned for frames that
    # end in _ned. [auto, enu, ned]
    imu_convention: "auto"
    # Unit of the angular velocity in Imu messages. [rad/s, deg/s]
    gyro_unit: "rad/s"
    # Factor on the angular velocity in Imu messages. [from 1e-09 to 1e+09]
    gyro_scale: 1.0
    # Where the message's frame finds its x, y and z in the angular velocity, as in y,x,-z.
    gyro_axes: "x,y,z"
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
