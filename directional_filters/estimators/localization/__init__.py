"""A robot's pose in the plane, from its odometry and its bearings to known landmarks."""

from directional_filters.estimators.localization._arrays import estimate_localization
from directional_filters.estimators.localization._estimator import LocalizationEstimator
from directional_filters.estimators.localization._parameters import (
    Landmark,
    LocalizationParameters,
)

__all__ = ['Landmark', 'LocalizationEstimator', 'LocalizationParameters', 'estimate_localization']
