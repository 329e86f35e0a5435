"""Filters of unit vectors, and of axes and quaternions, whose sign means nothing."""

from directional_filters.filters.sphere._bingham import BinghamFilter
from directional_filters.filters.sphere._kalman import AxialKalmanFilter, SphericalUKF
from directional_filters.filters.sphere._multi_bernoulli import (
    BernoulliTrack,
    MultiBernoulliFilter,
)
from directional_filters.filters.sphere._particle import SphericalParticleFilter
from directional_filters.filters.sphere._von_mises_fisher import VonMisesFisherFilter

__all__ = [
    'AxialKalmanFilter',
    'BernoulliTrack',
    'BinghamFilter',
    'MultiBernoulliFilter',
    'SphericalParticleFilter',
    'SphericalUKF',
    'VonMisesFisherFilter',
]
