"""The search for wrong gyro axes, which on a vehicle is repeated for as long as it drives."""

from directional_filters.estimators import ImuMeasurement, OrientationParameters
from directional_filters.messages.health._conventions import Conventions
from directional_filters.messages.health._drift import Drift
from directional_filters.messages.health._gyro import fit_drift
from directional_filters.messages.health._window import make_window
from directional_filters.scenarios._scenes import make_scene


def test_a_correction_that_fits_one_stretch_of_a_drive_is_not_believed():
    samples = [m for m in make_scene('driving', 260.0).measurements if type(m) is ImuMeasurement]
    step = len(samples) // 520
    candidates = Conventions(OrientationParameters(), None, None, False).gyro
    drift, alone, pooled = Drift(), [], []
    windows = [make_window(samples[i : i + step + 1], [], 1) for i in range(0, 519 * step, step)]
    for last in range(300, len(windows), 20):
        fresh = Drift()
        for window in windows[last - 20 : last]:
            drift.add(window, window.acceleration)
            fresh.add(window, window.acceleration)
        alone.append(fit_drift(fresh, candidates))
        pooled.append(fit_drift(drift, candidates))
    assert any(fit and fit.row != candidates.current for fit in alone)
    assert not any(fit and fit.row != candidates.current for fit in pooled)
