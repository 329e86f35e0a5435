"""Orientation from a gyro, gravity, odometry, the magnetic field and other attitudes."""

from directional_filters.estimators.orientation._arrays import estimate_orientation
from directional_filters.estimators.orientation._estimator import OrientationEstimator
from directional_filters.estimators.orientation._parameters import OrientationParameters

__all__ = ['OrientationEstimator', 'OrientationParameters', 'estimate_orientation']
