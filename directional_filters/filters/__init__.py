"""Recursive Bayesian filters: each holds a `state`, and predicts and updates it."""

from typing import TYPE_CHECKING

from directional_filters._lazy import lazy_exports

if TYPE_CHECKING:
    from directional_filters.filters._likelihood import (
        additive_noise_log_likelihood as additive_noise_log_likelihood,
    )
    from directional_filters.filters.circle import *  # noqa: F403
    from directional_filters.filters.positioning import *  # noqa: F403
    from directional_filters.filters.se2 import *  # noqa: F403
    from directional_filters.filters.sphere import *  # noqa: F403
    from directional_filters.filters.torus import *  # noqa: F403
else:
    __all__, __getattr__, __dir__ = lazy_exports(
        __name__,
        {
            'circle': """CircularFourierFilter CircularGridFilter CircularParticleFilter
                CircularUKF ConstrainedUKF PiecewiseConstantFilter VonMisesFilter
                WrappedNormalFilter""",
            'torus': """ToroidalFourierFilter ToroidalParticleFilter ToroidalUKF
                ToroidalWrappedNormalFilter""",
            'sphere': """AxialKalmanFilter BernoulliTrack BinghamFilter MultiBernoulliFilter
                SphericalParticleFilter SphericalUKF VonMisesFisherFilter""",
            '_likelihood': 'additive_noise_log_likelihood',
            'se2': 'SE2BinghamFilter SE2UKF',
            'positioning': 'AoaEKF AoaParticleFilter AoaUKF kappa_from_sigma sigma_from_kappa',
        },
    )
