"""Every threshold of the orientation estimator, with its unit, meaning and source.

A source is `physics` (a bound on what bodies, sensors or fields do), `chi2` (a quantile), or the
recordings on which the value was fitted. Field strengths are shares of the earth's.
"""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(slots=True)
class Thresholds:
    # Time.
    period: float = 0.0975  # s between corrections; not round, so rounding cannot move one
    shortest_gap: float = 0.25  # s after which a gyro reading is stale; physics
    first_gap: float = 1.0  # s, the same while the IMU's rate is unknown; physics
    late_streak: int = 10  # late messages in a row that mean a clock set back; physics
    lost_time: float = 10.0  # s that such a jump counts as: enough to forget the attitude
    heading_wait: float = 3.0  # s for which a first heading may still come; DDS discovery
    reminder: float = 5.0  # s between events of a fault that lasts

    # The gyro and the accelerometer.
    most_rate: float = 100.0  # rad/s, beyond any gyro's range
    most_acceleration: float = 500.0  # m/s^2, beyond any accelerometer's range
    least_spike: float = 0.1  # rad/s between two readings: far above any gyro's noise
    spike_ratio: float = 50.0  # times the recent mean square of such changes; chi2
    change_readings: int = 20  # over which that mean is taken
    spike_return: float = 0.05  # share of a spike's square within which the next reading is back
    longest_spike: float = 0.03  # s: no body turns so, and back, within this; physics
    least_range: float = 1.7  # rad/s, under the smallest full scale of MEMS gyros (125 deg/s)
    missing_share: float = 0.1  # of the worst turn over missing samples, in variance; phones
    smooth_share: float = 0.03  # of the usual roughness, in interpolated samples; KITTI
    wander_memory: float = 3.0  # s of motion that tell what a dropout may have missed; KITTI
    turn_noise: float = 6e-4  # sqrt(s): noise density for each rad/s of rate; BROAD
    gyro_aliasing: float = 0.3  # share of a gyro's roughness that acts as white noise; KITTI
    force_aliasing: float = 1.0  # the same for the accelerometer; KITTI
    timing_share: float = 0.4  # of the gyro's delay that is uncertain; BROAD
    rate_memory: float = 1.0  # s for which a turn rate persists with no gyro; physics

    # Their calibration. The usual errors are those of a calibrated IMU, as BROAD's is.
    usual_gyro_bias: float = 0.002  # rad/s; TUM VI, KITTI
    usual_gyro_scale: float = 0.002  # BROAD
    usual_acceleration_bias: float = 0.025  # m/s^2; BROAD
    usual_acceleration_scale: float = 0.002  # BROAD
    usual_parked_speed: float = 0.2  # m/s, of a vehicle whose IMU is steady; physics
    prior_weight: float = 4.0  # degrees of freedom of the Student-t priors about them; all sets
    bias_weight: float = 1.0  # the same for the covariance, about acceleration_bias_std
    deviation_share: float = 0.25  # of the step from the wide priors' mean, in variance; all sets
    misalignment_share: float = 0.25  # of gyro_scale_std, between its axes; data sheets
    acceleration_scale_std: float = 0.01  # data sheets
    acceleration_delay_std: float = 0.002  # s behind the gyro; their filters' group delays
    uncalibrated_share: float = 2.0  # mounting variance over (bias / g)^2; phones, EuRoC
    moving_walk: float = 4.0  # times the bias's walk at rest; BROAD
    largest_calibration: float = 0.5  # of a gyro's bias in rad/s, or its scale error; physics
    calibration_memory: float = 3600.0  # s in which an IMU warms up, and these change:
    scale_drift: float = 0.003  # the gyro's scale; BROAD
    acceleration_drift: float = 0.035  # m/s^2, the accelerometer's bias; BROAD
    odometry_drift: float = 0.02  # the odometry's scale; tyre pressure
    mounting_drift: float = 0.02  # rad, the mounting; a vehicle's load

    # Finding the vertical, and losing it.
    direction_std: float = 0.15  # rad between one acceleration and the vertical; physics
    swing_time: float = 0.2  # s for which an acceleration of the hand lasts; BROAD
    settled_std: float = 0.07  # rad of such swings, at which linearised steps take over; BROAD
    longest_settling: float = 4.0  # s; BROAD
    longest_search: float = 5.0  # s over which the smoother carries a first attitude back,
    searching_spread: float = 0.02  # rad^2: to steps whose spread has a larger trace; BROAD
    level_std: float = 0.07  # rad, the slope of a road; physics
    slope_share: float = 0.25  # of the force's angle from that level, in variance; simulation
    quick_memory: float = 1.0  # s over which the acceleration is averaged, and
    quick_loss: float = 0.7  # rad from the vertical that no motion explains; physics
    slow_memory: float = 8.0  # s, and
    slow_loss: float = 0.22  # rad, likewise: 0 to 100 km/h in 10 s stays below
    most_speed: float = 45.0  # m/s by which a robot's velocity can change; physics
    loss_patience: float = 1.5  # s for which those limits may be passed; physics
    resting_loss: float = 0.02  # rad from the vertical, which a steady reading may keep
    resting_patience: float = 8.0  # s for: no vehicle accelerates steadily for longer; physics
    lost_bias: float = 0.02  # rad/s by which a lost tilt may have misled the bias; simulation

    # The body's velocity.
    first_velocity: float = 10.0  # m/s, its deviation at the start; physics
    first_speed: float = 0.3  # m/s, its spread until that shows; BROAD
    least_speed: float = 0.003  # m/s, the spread at rest; BROAD
    speed_rise: float = 0.2  # s in which the spread follows a rise, and
    speed_fall: float = 8.0  # s, a fall; BROAD
    least_speed_time: float = 0.25  # s, the shortest correlation time of a velocity; BROAD
    most_speed_time: float = 30.0  # s, the longest: that of traffic
    cruise_std: float = 15.0  # m/s, of a vehicle's usual speed; physics
    first_cruise_spread: float = 3.0  # m/s about that speed, until it shows; KITTI
    slip_angle: float = 0.003  # rad between a vehicle's axis and its travel; KITTI
    mounting_slip: float = 0.01  # rad, the same for a speed that is not known; KITTI
    least_slip: float = 0.02  # m/s; KITTI
    slip_time: float = 0.5  # s for which that slip lasts, and
    most_slip_time: float = 1.0  # s, a larger one; KITTI
    odometry_std: float = 0.03  # m/s, where a message states none; wheel encoders
    most_odometry: float = 300.0  # m/s, beyond any robot's speed, and
    longest_lever: float = 100.0  # m, beyond its size
    odometry_scale_std: float = 0.05  # tyre wear and pressure; physics
    mounting_std: float = 0.05  # rad between the IMU and the direction of travel; physics
    axle_std: float = 0.5  # m from the stated frame to the axle that does not slip; physics
    odometry_timeout: float = 1.0  # s beyond max_delay; odometry comes at 1 Hz or more
    odometry_doubt: float = 1.0  # m/s of disagreement at which it counts as rejected; physics
    jerk: float = 2.0  # m/s^3, by which a late odometry is out of date; physics

    # Recognising a vehicle.
    vehicle_memory: float = 30.0  # s; a few corners
    vehicle_rocking: float = 0.06  # rad/s about the level axes, twice KITTI's, on average, and
    most_rocking: float = 0.3  # rad/s, ever
    first_surge: float = 1.0  # m/s^2, a car's lasting acceleration; KITTI
    surge_memory: float = 20.0  # s over which that is learnt; KITTI
    surge_time: float = 5.0  # s for which it lasts; KITTI
    lasting_surge: float = 0.01  # (m/s^2)^2, above which the belief itself allows for it
    vehicle_speed: float = 2.0  # m/s that the cornering must imply: faster than walking
    askew_cosine: float = 0.4  # between that acceleration and the y axis, at least; physics
    vehicle_correlation: float = 0.7  # of yaw rate and sideways acceleration; KITTI
    vehicle_cornering: float = 0.05  # (m/s^2)^2, that acceleration's least variance; KITTI

    # Rest.
    rest_time: float = 1.0  # s for which gyro and accelerometer must stay within:
    rest_rate: float = 0.01  # rad/s, and
    rest_force: float = 0.15  # m/s^2; BROAD
    rest_smoothing: float = 0.03  # s over which both are smoothed for that test; BROAD
    rest_force_memory: float = 0.3  # s over which the force is averaged to see a slow tilt, and
    rest_field_memory: float = 0.5  # s, the field to see a slow turn; simulation
    vehicle_rest_time: float = 5.0  # s, where a smooth road may be the cause; simulation
    parked_rate: float = 0.1  # rad/s about the vertical, above which steady means a curve
    rest_speed: float = 0.03  # m/s above which a vehicle is not at rest, however steady
    usual_bias: float = 0.035  # rad/s, the most that needs no proof; MEMS data sheets
    largest_bias: float = 0.3  # rad/s; the same
    rest_gate: float = 16.0  # squared deviations between the gyro and its bias; chi2
    longest_touch: float = 2.0  # s for which a small misfit is no change of bias; BROAD
    bias_jump: float = 0.01  # rad/s, the most by which a bias changes unseen; physics
    telling_turn: float = 0.06  # rad that the field must turn with the gyro; simulation
    turn_confirmations: int = 2  # times in a row that it must
    longest_creep: float = 30.0  # s for which a creeping vertical suspends the rest

    # The magnetic field.
    absurd_ratio: float = 8.0  # between strengths in one unit; physics
    most_credit: int = 500  # readings of another strength that it can take to change the unit
    longest_reading: float = 0.2  # s that one reading can stand for; physics
    field_delay_std: float = 0.02  # s; a magnetometer's sample time
    longest_delay: float = 0.15  # s; the same
    least_horizontal: float = 0.03  # share of the field that gives a heading; physics
    first_heading_std: float = 0.45  # rad: as wide as linearised steps allow
    first_field_std: float = 0.3  # likewise
    disturbance_memory: float = 2.0  # s of motion; BROAD
    resting_pace: float = 0.3  # of the field's change in motion; BROAD
    moving_start: float = 5.3  # times the disturbance, without a first look at rest; phones
    turning: float = 0.05  # rad/s that make a start a moving one; physics
    ambient_offset: float = 0.2  # share of the ambient variance granted to the offset; phones
    ambient_start: float = 10.0  # s that the first ambient variance is worth; BROAD
    ambient_memory: float = 40.0  # s; BROAD
    ambient_clip: float = 4.0  # times the usual mean square that one block may add; BROAD
    travel_noise: float = 1.1  # s/(m/s)^2, for the field's gradient; BROAD
    most_travel: float = 4.0  # (m/s)^2; BROAD
    sweep_noise: float = 1.0  # s^2, for soft iron; BROAD
    unrest_memory: float = 1.0  # s; BROAD
    unrest_weight: float = 0.3  # share of the disturbance's growth that goes on; simulation
    intrusion: float = 10.0  # times the usual mean square that marks a magnet; BROAD
    field_gate: float = 8.0  # squared deviations that mark a new disturbance; chi2
    clean_field: float = 0.05  # the largest disturbance that earns trust; BROAD
    trusted_time: float = 20.0  # s of clean field after which magnets are ridden out; BROAD
    longest_trust: float = 30.0  # s for which another steady field is a disturbance; BROAD
    same_field: float = 0.1  # distance between fields that count as one; BROAD
    lost_heading: float = 0.5  # rad from north, in a field of the right strength and dip,
    heading_patience: float = 5.0  # s: for this long, the heading is at fault; simulation
    bent_share: float = 0.08  # of the disturbance's variance that never averages out; BROAD
    offset_window: float = 2.0  # s over which a new hard-iron offset is fitted; BROAD
    offset_turn: float = 0.003  # rad^2 of turning that an axis needs for that; BROAD
    offset_misfit: float = 0.0075  # that noise and soft iron leave of any fit; BROAD
    offset_gain: float = 4.0  # times by which a new offset must fit better; BROAD
    offset_patience: float = 1.0  # s for which it must; BROAD
    offset_blocks: float = 5.0  # independent blocks that a window is worth; BROAD

    # Measured orientations.
    attitude_gate: float = 30.0  # squared deviations that mark an outlier; chi2
    attitude_patience: float = 1.0  # s of outliers after which the belief is at fault,
    least_misses: int = 3  # if there were this many
    attitude_hold: float = 5.0  # s for which a topic rules; slow pose sources
    established: int = 10  # readings after which a topic's north outlasts it
    quaternion_hold: float = 1.5  # s for which the IMU's quaternion replaces the raw sensors
    stale_turn: float = 0.02  # rad of the gyro's turn that make a repeated quaternion stale,
    placeholder_turn: float = 0.1  # rad, and that make it a placeholder,
    placeholder_time: float = 0.3  # s after its last change; physics
    level_cosine: float = 0.969  # further from the vertical, a force contradicts the identity
    scatter_readings: int = 100  # over which the quaternion's white noise is learnt,
    first_readings: int = 10  # and of those, the first that may be of any size
    rare_step: float = 50.0  # times that noise's variance, which a squared step hardly has; chi2
    mismatch_blocks: int = 8  # over which its parting from the gyro is learnt
    quaternion_spike: float = 0.35  # rad between two readings, beyond their noise; physics
    quaternion_jump: float = 16.0  # squared deviations at which it is followed at once; chi2
    longest_walk: float = 0.01  # rad from the gyro before a correction is brought forward
    least_slow_share: float = 0.02  # of its stated variance that is slow, however noisy
