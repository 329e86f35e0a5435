# robot_localization's ekf_node, fed by position_filter and orientation_filter:
#   ros2 run robot_localization ekf_node --ros-args --params-file robot_localization.yaml
# It publishes map -> odom. Wheel odometry, or a second ekf_node, must publish odom -> base_link.
#
# It also needs the transform from base_link to the IMU's frame, and silently ignores the IMU
# without it. If no URDF gives it, publish your own mounting:
#   ros2 run tf2_ros static_transform_publisher --x 0 --y 0 --z 0 --roll 0 --pitch 0 --yaw 0 \
#       --frame-id base_link --child-frame-id imu_link
/**:
  ros__parameters:
    frequency: 30.0
    two_d_mode: false
    map_frame: map  # The position filter's world_frame, with its x axis to the east.
    odom_frame: odom
    base_link_frame: base_link
    world_frame: map

    # Each list is x, y, z; roll, pitch, yaw; their velocities; and the linear accelerations.

    # The tag's place is taken as that of base_link. Set the position filter's target.
    pose0: position_filter/pose
    pose0_config: [true, true, true,
                   false, false, false,
                   false, false, false,
                   false, false, false,
                   false, false, false]
    pose0_differential: false
    pose0_queue_size: 10

    # Yaw is from east. With no magnetometer or other heading source, set it to false.
    # Set the orientation filter's remove_gyro_bias, since ekf_node has no state for a bias.
    imu0: orientation_filter/imu
    imu0_config: [false, false, false,
                  true, true, true,
                  false, false, false,
                  true, true, true,
                  false, false, false]
    imu0_differential: false
    imu0_relative: false
    imu0_queue_size: 10
