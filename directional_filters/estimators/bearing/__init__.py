"""A target's direction, as a von Mises-Fisher distribution."""

from directional_filters.estimators.bearing._arrays import estimate_bearing
from directional_filters.estimators.bearing._estimator import BearingEstimator
from directional_filters.estimators.bearing._parameters import BearingParameters

__all__ = ['BearingEstimator', 'BearingParameters', 'estimate_bearing']
