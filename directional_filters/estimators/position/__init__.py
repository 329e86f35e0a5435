"""A target's position and velocity from several anchors' angles of arrival."""

from directional_filters.estimators.position._arrays import estimate_position
from directional_filters.estimators.position._estimator import PositionEstimator
from directional_filters.estimators.position._parameters import PositionParameters

__all__ = ['PositionEstimator', 'PositionParameters', 'estimate_position']
