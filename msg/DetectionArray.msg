# One frame of unnamed directions, of which any may be false. An empty frame says that the sensor
# listened and found nothing. Each array but azimuth is as long as azimuth, or empty if not stated.

# stamp: when they were measured. frame_id: the sensor, in whose axes the angles are.
std_msgs/Header header

# atan2(y, x): counter-clockwise from the x axis [rad].
float64[] azimuth

# Up from the xy-plane [rad]. NaN: not measured.
float64[] elevation

# Standard deviation of the azimuth [rad]. 0: unknown.
float64[] azimuth_std

# Standard deviation of the elevation [rad]. 0: unknown.
float64[] elevation_std

# Power, energy or confidence, on any one scale on which larger is stronger. NaN: not stated.
float64[] strength
