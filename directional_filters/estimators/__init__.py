"""Bearing, orientation, position and a robot's pose from stamped measurements, with no ROS."""

from typing import TYPE_CHECKING

from directional_filters._lazy import lazy_exports

if TYPE_CHECKING:
    from directional_filters.estimators._estimates import *  # noqa: F403
    from directional_filters.estimators._measurements import *  # noqa: F403
    from directional_filters.estimators._parameters import *  # noqa: F403
    from directional_filters.estimators.bearing import *  # noqa: F403
    from directional_filters.estimators.localization import *  # noqa: F403
    from directional_filters.estimators.orientation import *  # noqa: F403
    from directional_filters.estimators.position import *  # noqa: F403
else:
    __all__, __getattr__, __dir__ = lazy_exports(
        __name__,
        {
            '_estimates': """BearingEstimate Event Innovation OrientationEstimate
                PlanarBearingEstimate LocalizationEstimate PositionEstimate Track TrackSet""",
            '_measurements': """AttitudeMeasurement BearingMeasurement DetectionFrame
                ImuMeasurement MagneticMeasurement Pose VelocityMeasurement
                LandmarkMeasurement PoseMeasurement""",
            '_parameters': 'Anchor',
            'bearing': 'BearingEstimator BearingParameters estimate_bearing',
            'localization': """Landmark LocalizationEstimator LocalizationParameters
                estimate_localization""",
            'orientation': 'OrientationEstimator OrientationParameters estimate_orientation',
            'position': 'PositionEstimator PositionParameters estimate_position',
        },
    )
