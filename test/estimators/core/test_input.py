"""Stamps, arrays and parameters as they come from Python."""

import numpy as np
import pandas as pd
import pytest

from directional_filters import estimators
from directional_filters.errors import InputError
from directional_filters.estimators import BearingEstimator, BearingMeasurement, BearingParameters
from directional_filters.estimators.core._arrays import as_samples, as_stamps
from directional_filters.estimators.core._layout import Layout


def test_a_layout_derives_its_indices():
    layout = Layout(angle=3, scale=1, bias=2)
    assert (layout.size, layout.start('bias')) == (6, 4)
    assert layout.indices('bias', 'angle').tolist() == [4, 5, 0, 1, 2]


@pytest.mark.parametrize('times', [[0.0, 0.01], [12.0], [1.7e9 + 0.25], [1.7e9, 1.7e9 + 1.0]])
def test_stamps_in_seconds_are_refused(times):
    with pytest.raises(InputError, match='nanoseconds'):
        BearingEstimator().run([BearingMeasurement(t, 0.3, 0.1) for t in times])


@pytest.mark.parametrize('start', [0, 2 * 10**9, 17 * 10**17])
def test_floats_of_nanoseconds_are_taken(start):
    stamps = [start + step * 1e9 / 3 for step in range(4)]
    track = BearingEstimator().run([BearingMeasurement(stamp, 0.3, 0.1) for stamp in stamps])
    assert track.stamps.tolist() == [round(stamp) for stamp in stamps]


def test_times_come_as_seconds_or_dates():
    assert as_stamps([1.7e9 + 0.5, -0.25]).tolist() == [1_700_000_000_500_000_000, -250_000_000]
    dates = pd.Series(pd.to_datetime([1, 2], unit='s', utc=True))
    assert as_stamps(dates).tolist() == [10**9, 2 * 10**9]
    with pytest.raises(InputError, match='Divide nanoseconds'):
        as_stamps([1.7e18])
    with pytest.raises(InputError, match=r'gyro has the shape \(3, 5\); it must be \(5, 3\)'):
        as_samples(np.zeros((3, 5)), 'gyro', 5, 3)


@pytest.mark.parametrize(
    ('kind', 'values'),
    [
        ('Bearing', {'azimuth_offset': 0.1}),
        ('Position', {'angle_unit': 'deg'}),
        ('Orientation', {'hard_iron': [1, 2, 3]}),
    ],
)
def test_a_parameter_that_acts_on_messages_alone_gives_a_warning(kind, values):
    parameters = getattr(estimators, f'{kind}Parameters')(**values)
    with pytest.warns(UserWarning, match=next(iter(values))):
        getattr(estimators, f'{kind}Estimator')(parameters)


def test_a_pipeline_is_not_warned(recwarn):
    BearingEstimator._for_pipeline(BearingParameters(angle_unit='deg'))
    assert not recwarn


def test_a_track_converts_to_a_dataframe_and_a_rotation():
    turned = (np.cos(0.25), 0.0, 0.0, np.sin(0.25))
    attitudes = [estimators.AttitudeMeasurement(step * 10**8, turned) for step in range(3)]
    track = estimators.OrientationEstimator().run(attitudes)
    frame = track.to_dataframe()
    assert frame.index.tolist() == [0.0, 0.1, 0.2]
    assert (frame['orientation_z'] == track.estimates['orientation'][:, 3]).all()
    assert (frame['covariance_0_1'] == track.estimates['covariance'][:, 0, 1]).all()
    assert np.allclose(track.to_rotation().as_rotvec(), (0.0, 0.0, 0.5), atol=1e-3)
