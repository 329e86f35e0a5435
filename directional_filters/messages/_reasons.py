"""What the estimators' reasons for leaving input out mean to a user."""

from __future__ import annotations

ADVICE = {
    'outlier': 'A measurement is far from what the filter expects, and is left out.',
    'magnetic_disturbance': 'The magnetic field is disturbed, so the gyro keeps the heading.',
    'contradicted': 'These came while a sensor contradicted the rest; its part was left out.',
    'spread_stamp': 'These came in bursts, and were spread over the time that they took.',
    'invalid_gyro': 'A gyro value is absurd, and is skipped.',
    'invalid_acceleration': 'An acceleration is zero or absurd, and is skipped.',
    'invalid_field': 'A magnetic field is far from its usual strength, and is skipped.',
    'invalid_quaternion': 'A quaternion is zero or not finite, and is skipped.',
    'invalid_bearing': 'A bearing is not finite or out of range, and is skipped.',
    'invalid_pose': "A sensor's pose is not finite, so its bearings are left out.",
    'unknown_frame': 'A sensor has no pose, so its bearings are left out.',
    'missing_quaternion': 'source is quaternion, but Imu messages hold none. Set source:=auto.',
    'placeholder_quaternion': "The IMU's quaternion stays constant while the gyro turns, so it is "
    'a placeholder, and gravity and the magnetic field are used.',
    'stale_quaternion': 'The IMU repeats its quaternion while it turns; only new ones are used.',
    'repeated': 'Messages that repeat a stamp are left out.',
    'late_imu': 'An Imu message is older than the one before it, and is left out.',
    'late_gyro': 'An Imu message is older than the one before it, and is left out.',
    'too_late': "A message is too far behind the IMU to be used. Synchronise the sensors' clocks.",
    'field_without_attitude': 'A magnetic field came while the IMU was silent, and is left out.',
    'vertical_field': 'A magnetic field is vertical, so it gives no heading.',
    'invalid_velocity': "A velocity or its frame's pose is absurd or not finite, and is skipped.",
    'velocity_without_imu': 'A velocity came while the IMU was silent, and is left out.',
    'empty_twist': "An Odometry message's pose moves while its twist stays 0, so it is left out. "
    'Have the driver fill in the twist.',
    'second_velocity': 'Velocities come on both odom and twist, or in two frames. The first heard '
    'is used until it falls silent. Connect only the better one.',
    'invalid_odometry': "An Odometry message's velocity is absurd or not finite, and is skipped.",
    'thinned_in_search': 'While the pose is sought, each landmark is used twice a second.',
    'late_odometry': 'An Odometry message is no newer than the one before it, and is left out.',
    'invalid_initial_pose': 'An initial pose or its covariance is not valid, and is ignored.',
    'invalid_detections': "A frame's arrays differ in length, so it is skipped. Each must be as "
    'long as azimuth, or empty.',
    'missing_angle': 'A detection lacks an angle that the tracks need, and is skipped. If the '
    'sensor gives azimuth alone, set planar:=true.',
    'too_many_detections': 'A frame has over 64 detections; the weakest are left out.',
    'weaker_detection': 'Only the strongest of a frame is used. Set association:=direction.',
    'too_many_targets': (
        'More targets are heard than max_targets allows, or than ten million particles in all; '
        'new ones are left out.'
    ),
}


def describe(reason: str) -> str:
    return ADVICE.get(reason, f'Some input is left out: {reason.replace("_", " ")}.')
