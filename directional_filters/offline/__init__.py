"""Recordings through the nodes' own pipeline, with no ROS."""

from typing import TYPE_CHECKING

from directional_filters._lazy import lazy_exports

if TYPE_CHECKING:
    from directional_filters.offline._inspect._inspection import inspect as inspect
    from directional_filters.offline._parameter_files import load_parameters as load_parameters
    from directional_filters.offline._replay import replay as replay
    from directional_filters.offline._result import ReplayResult as ReplayResult
    from directional_filters.offline._simulate import simulate as simulate
    from directional_filters.offline.calibration._calibrate import (
        CalibrationResult as CalibrationResult,
    )
    from directional_filters.offline.calibration._calibrate import calibrate as calibrate
    from directional_filters.offline.tuning._tune import TuneResult as TuneResult
    from directional_filters.offline.tuning._tune import tune as tune
else:
    __all__, __getattr__, __dir__ = lazy_exports(
        __name__,
        {
            '_inspect._inspection': 'inspect',
            '_parameter_files': 'load_parameters',
            '_replay': 'replay',
            '_result': 'ReplayResult',
            '_simulate': 'simulate',
            'calibration._calibrate': 'calibrate CalibrationResult',
            'tuning._tune': 'tune TuneResult',
        },
    )
