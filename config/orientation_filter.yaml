# The defaults of orientation_filter. Copy this file, change what you need, and give it to the
# launch file as params_file:=FILE, or to replay as --params FILE.
# The key /** reaches the node under any name and namespace.
/**:
  ros__parameters:
    # robust: the full filter. plain: the library's BinghamFilter, for comparison; it estimates no
    # bias or velocity, rejects no outliers and allows for no systematic error. [robust, plain]
    method: "robust"
    # What corrects the gyro's drift. quaternion: the IMU's own orientation. raw: gravity and the
    # magnetic field. auto: the quaternion, unless it is missing or faulty. [auto, quaternion, raw]
    source: "auto"
    # How the body moves. wheeled: along its x axis, apart from slip. any: in any direction, as a
    # hand or a drone does. [any, wheeled]
    platform: "any"
    # Angle from true to magnetic north, positive to the east. It applies to the mag topic and to
    # the IMU's own heading. [rad; from -3.142 to 3.142]
    magnetic_declination: 0.0
    # Density of the gyro's white noise: the standard deviation of one sample, divided by the
    # square root of the sample rate. [rad/s/sqrt(Hz); from 1e-07 to 1]
    gyro_noise: 0.0002
    # Prior standard deviation of the gyro's bias, which is estimated. [rad/s; from 1e-07 to 0.5]
    gyro_bias_std: 0.05
    # Random walk of the gyro's bias. [rad/s/sqrt(s); from 0 to 0.1]
    gyro_bias_walk: 4.0e-05
    # Prior standard deviation of the gyro's scale errors, which are estimated. That of its axes'
    # misalignments is a quarter of it. [from 0 to 0.1]
    gyro_scale_std: 0.03
    # Time from the IMU's measurement to its stamp. Estimates are predicted forward by this much.
    # [s; from 0 to 0.1]
    gyro_delay: 0.0025
    # Density of the accelerometer's white noise. [m/s^2/sqrt(Hz); from 1e-06 to 10]
    acceleration_noise: 0.004
    # Prior standard deviation of the accelerometer's bias, which is estimated as the body turns.
    # [m/s^2; from 0 to 2]
    acceleration_bias_std: 0.4
    # Density of the magnetometer's white noise, as a share of the field's strength. [1/sqrt(Hz);
    # from 1e-06 to 1]
    magnetic_noise: 0.002
    # Standard deviation of the field from place to place, as a share of its strength. The filter
    # raises it where the field is more uneven. [from 1e-05 to 1]
    magnetic_disturbance: 0.015
    # Prior standard deviation of the offset that remains after hard_iron, as a share of the
    # field's strength. That offset is estimated. [from 0 to 2]
    magnetic_offset_std: 0.01
    # Standard deviation of the misalignment between the sensors' axes and the body's. No reading
    # reveals it, so it is added to the published uncertainty. [rad; from 0 to 0.5]
    alignment_std: 0.003
    # Standard deviation of the slowly changing roll and pitch error in the IMU's own quaternion,
    # if its message has no covariance. [rad; from 1e-05 to 1]
    quaternion_tilt_std: 0.02
    # Standard deviation of the slowly changing heading error in the IMU's own quaternion, if its
    # message has no covariance. [rad; from 1e-05 to 1]
    quaternion_heading_std: 0.15
    # Standard deviation of the white noise on the attitude and pose topics, if a message has no
    # covariance. [rad; from 1e-05 to 3.142]
    attitude_std: 0.03
    # Typical turn rate about each axis. It sets how fast the uncertainty grows while there is no
    # gyro. [rad/s; from 0.0001 to 50]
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
    # Fixed time between IMU samples, for a driver whose stamps are unreliable; 0: use the stamps.
    # [s; from 0 to 10]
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
    # World axes of the IMU's own quaternion. Unlike imu_convention, this leaves the sensor's axes
    # as they are. auto: as imu_convention. [auto, enu, ned]
    quaternion_world: "auto"
    # As gyro_axes, for the magnetic field. It is applied after hard_iron and soft_iron.
    magnetic_axes: "x,y,z"
    # Known bias, subtracted from the angular velocity in the IMU's axes. The remaining bias is
    # estimated. [rad/s; from -1 to 1]
    gyro_bias: [0.0, 0.0, 0.0]
    # Hard-iron offset, subtracted from the magnetic field in the unit and axes of its messages.
    hard_iron: [0.0, 0.0, 0.0]
    # Soft-iron correction: a 3x3 matrix, row by row, that multiplies the magnetic field after
    # hard_iron is subtracted.
    soft_iron: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0]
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
