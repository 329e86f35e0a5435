# The defaults of orientation_filter. Copy this file, change what you need, and give it to the
# launch file as params_file:=FILE, or to replay as --params FILE.
# The key /** reaches the node under any name and namespace.
/**:
  ros__parameters:
    # What corrects the gyro: the IMU's own quaternion, raw (gravity and the magnetic field), or
    # auto (the quaternion where it is real). [auto, quaternion, raw]
    source: "auto"
    # Angle from true to magnetic north, positive to the east. It applies to the mag topic. [rad;
    # from -3.142 to 3.142]
    magnetic_declination: 0.0
    # Density of the gyro's white noise: one sample's deviation over the root of the rate.
    # [rad/s/sqrt(Hz); from 1e-07 to 1]
    gyro_noise: 0.0002
    # Deviation of the gyro's bias at the start. [rad/s; from 1e-07 to 0.5]
    gyro_bias_std: 0.007
    # Drift of the gyro's bias. [rad/s/sqrt(s); from 0 to 0.1]
    gyro_bias_walk: 4.0e-05
    # Deviation of the gyro's scale factors and axis misalignments, which are estimated. [from 0 to
    # 0.1]
    gyro_scale_std: 0.002
    # Age of the IMU's data at its stamp. Estimates are carried forward by this much. [s; from 0 to
    # 0.1]
    gyro_delay: 0.0025
    # Density of the accelerometer's white noise. [m/s^2/sqrt(Hz); from 1e-06 to 10]
    acceleration_noise: 0.004
    # Deviation of the accelerometer's bias, which is estimated as the body turns. [m/s^2; from 0
    # to 2]
    acceleration_bias_std: 0.025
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
    # Name of the east-north-up frame in the outputs.
    world_frame: "world"
    # Unit of the acceleration in Imu messages. [m/s^2, g]
    acceleration_unit: "m/s^2"
    # Subtracted from the magnetic field, in its messages' unit and axes.
    hard_iron: [0.0, 0.0, 0.0]
    # ned: a north-east-down world and forward-right-down sensor axes. auto: ned for frames that
    # end in _ned. [auto, enu, ned]
    imu_convention: "auto"
    # Unit of the angular velocity in Imu messages. [rad/s, deg/s]
    gyro_unit: "rad/s"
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
