"""The simulated scenes by name. Importing this loads no mathematics."""

SCENES = {
    'bearing': 'a source that circles the sensor and passes overhead, with outliers',
    'orientation': 'a raw IMU and magnetometer that rest, then turn about every axis',
    'position': 'a tag on a figure of eight under four anchors, with outliers',
    'localization': 'a robot among six landmarks, with odometry that is 5 to 6 % off',
    'driving': 'a car on a hilly circuit, with a cheap IMU set askew and a speed that is 4 % off',
    'spinning': 'a fixed source, heard by a spinning robot with a gyro',
    'axial': 'a moving source, heard by a sensor that cannot tell front from back',
    'talkers': 'three talkers who pause and cross, heard by a microphone array among false peaks',
    'tags': 'five tags under four anchors',
}
