"""Sensor calibration from recordings: the magnetometer, the IMU's noise, and anchors."""

KIND_OF = {'magnetometer': 'orientation', 'imu': 'orientation', 'anchors': 'position'}
"""The kind of filter whose parameters each calibration writes."""
