"""What holds for the bearing and the position estimator alike."""

import copy
import json
import math
import os
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from directional_filters.estimators import (
    BearingEstimator,
    BearingMeasurement,
    ImuMeasurement,
    MagneticMeasurement,
    Pose,
    PositionEstimator,
)
from directional_filters.estimators._estimates import Innovation, as_columns
from directional_filters.estimators._table import specs
from directional_filters.numerics._jit import COMPILED
from support.bearings import ROOM, heard_by, pose_of, resting, stamp, unit, walk, with_strays

VARIANTS = {
    'bearing': (BearingEstimator, {}),
    'axial': (BearingEstimator, {'axial': True}),
    'ekf': (PositionEstimator, {}),
    'ukf': (PositionEstimator, {'method': 'ukf'}),
    'particle': (PositionEstimator, {'method': 'particle', 'particles': 100}),
}
every_variant = pytest.mark.parametrize('variant', VARIANTS)
both_kinds = pytest.mark.parametrize('variant', ['bearing', 'ekf'])


def make(variant, **values):
    kind, own = VARIANTS[variant]
    return kind(kind._parameters_type().with_values({'bearing_std': 0.03, **own, **values}))


def stream(variant, duration=2.0, path=walk, seed=0, **fields):
    places = ROOM[:1] if VARIANTS[variant][0] is BearingEstimator else ROOM
    rng = np.random.default_rng(seed)
    return heard_by(places, path, duration, 0.03, rng, rate=40 / len(places), **fields)


def untidy(variant):
    """Two targets, one of which jumps, with strays, a gap, late and unusable bearings."""
    rng = np.random.default_rng(1)
    jumping = stream(variant, 4, lambda t: walk(t + 9 * (t > 1)), target='jumping')
    items = with_strays(stream(variant, 4, target='steady') + jumping, 0.1, rng)
    items = [item for item in items if not stamp(2.5) < item.stamp < stamp(3.2)]
    items.sort(key=lambda item: item.stamp + stamp(0.1 * rng.random()))
    items[50] = items[50]._replace(azimuth=math.nan)
    return items


def mean_of(estimate):
    return np.array(estimate[2])


def uncertainty(estimate):
    return np.trace(estimate.covariance[:3, :3])


def assert_same(columns, others):
    assert set(columns) == set(others)
    for name, column in columns.items():
        if column.dtype == float:
            np.testing.assert_allclose(column, others[name], rtol=1e-9, atol=1e-9, err_msg=name)
        else:
            assert column.tolist() == others[name].tolist()


@every_variant
def test_run_gives_what_update_gives_and_leaves_the_same_state(variant):
    measurements, single, bulk = untidy(variant), make(variant), make(variant)
    for part in measurements[:90], measurements[90:]:
        estimates = [e for e in map(single.update, part) if e is not None]
        track = bulk.run(part)
        assert_same(track.estimates, as_columns(estimates, type(estimates[0])))
        assert_same(track.innovations, as_columns(single._take_innovations(), Innovation))
    assert bulk.rejections == single.rejections
    assert bulk.rejections['invalid_bearing'] == 1
    kind = type(estimates[0])
    assert_same(*(as_columns(each.forecast(stamp(6)), kind) for each in (bulk, single)))


def results():
    """Return every variant's numbers, for another process to compare with."""
    tracks = {variant: make(variant).run(untidy(variant)).estimates for variant in VARIANTS}
    return {
        f'{variant} {name}': column.tolist()
        for variant, columns in tracks.items()
        for name, column in columns.items()
        if column.dtype == float
    }


def in_another_process(function, numba):
    code = (
        'import json, runpy, sys; sys.path[:0] = sys.argv[3:];'
        'print(json.dumps(runpy.run_path(sys.argv[1])[sys.argv[2]]()))'
    )
    folders = [str(folder) for folder in Path(__file__).resolve().parents[1:3]]
    call = [sys.executable, '-c', code, __file__, function.__name__, *folders]
    environment = {**os.environ, 'DIRECTIONAL_FILTERS_NUMBA': numba}
    return json.loads(subprocess.check_output(call, env=environment))


@pytest.mark.skipif(not COMPILED, reason='numba is off')
def test_numpy_and_numba_agree():
    plain = in_another_process(results, '0')
    for name, values in results().items():
        np.testing.assert_allclose(values, plain[name], rtol=1e-7, atol=1e-8, err_msg=name)


def compiled_after_warm_up():
    """Return the kernels that untidy input compiles or loads after each variant has warmed up."""

    def signatures():
        modules = [m for name, m in sys.modules.items() if name.startswith('directional_filters')]
        return {
            f'{value.py_func.__module__}.{value.__name__}{signature}'
            for module in modules
            for value in vars(module).values()
            if not isinstance(value, type)
            for signature in getattr(value, 'signatures', ())
        }

    fresh = set()
    for variant in VARIANTS:
        estimator = make(variant, **{'anchors.a0.mounting_error': [0, 0, 0.01]})
        estimator._warm_up()
        warm = signatures()
        for index, item in enumerate(untidy(variant)):
            forms = [{}, {'elevation': math.nan}, {'azimuth_std': 1e-4}, {'azimuth_std': 1e9}]
            estimator.update(ImuMeasurement(item.stamp, (0, 0, 1)))
            estimator.update(item._replace(**forms[index // 20 % 4]))
        for later in estimator.forecast(stamp(50)):
            assert np.isfinite(later.covariance).all()
        fresh |= signatures() - warm
    return sorted(fresh)


@pytest.mark.skipif(not COMPILED, reason='numba is off')
def test_nothing_is_compiled_after_the_warm_up():
    assert in_another_process(compiled_after_warm_up, '1') == []


@every_variant
def test_a_reset_and_a_warm_up_leave_no_trace(variant):
    measurements, estimator = untidy(variant)[:100], make(variant)
    first = estimator.run(measurements)
    estimator.reset()
    estimator._warm_up()
    assert estimator.forecast(stamp(1)) == []
    assert_same(estimator.run(measurements).estimates, first.estimates)


@every_variant
def test_a_forecast_grows_the_uncertainty_and_changes_nothing(variant):
    measurements, asked, undisturbed = stream(variant), make(variant), make(variant)
    for estimator in asked, undisturbed:
        estimator.run(measurements[:-1])
    growth = [uncertainty(asked.forecast(stamp(time))[0]) for time in (2, 2.5, 4, 10, 50)]
    assert np.all(np.diff(growth) > 0)
    assert growth[-1] > 100 * growth[0]
    last = [mean_of(estimator.update(measurements[-1])) for estimator in (asked, undisturbed)]
    assert np.array_equal(*last)


@pytest.mark.parametrize(
    ('variant', 'values'),
    [
        ('bearing', {'turn_rate': 0.3, 'bearing_std': 0.035}),
        ('ekf', {'method': 'particle', 'speed': 1}),
        ('particle', {'method': 'ukf'}),
        ('particle', {'particles': 300}),
    ],
)
def test_a_change_of_parameters_keeps_the_state(variant, values):
    measurements, estimator = stream(variant), make(variant)
    estimator.run(measurements[:-2])
    (before,) = estimator.forecast(measurements[-3].stamp)
    estimator.parameters = estimator.parameters.with_values(values)
    assert np.array_equal(mean_of(estimator.forecast(before.stamp)[0]), mean_of(before))
    after = [estimator.update(item) for item in measurements[-2:]][-1]
    assert uncertainty(after) == pytest.approx(uncertainty(before), rel=0.6)


@both_kinds
def test_targets_do_not_disturb_each_other(variant):
    own = stream(variant, target='own')
    other = stream(variant, path=resting(-2.0, 1.0, 0.5), target='other')
    mixed = make(variant).run(item for pair in zip(own, other) for item in pair).estimates
    chosen = {name: column[mixed['target'] == 'own'] for name, column in mixed.items()}
    assert_same(chosen, make(variant).run(own).estimates)


@both_kinds
def test_targets_are_limited_and_expire(variant):
    def hear(time, name):
        return estimator.update(BearingMeasurement(stamp(time), 1, 0, target=name, pose=Pose()))

    estimator = make(variant, max_targets=3, target_expiry=10)
    assert sum(hear(0, f'tag {index}') is not None for index in range(1000)) == 3
    assert estimator.rejections == {'too_many_targets': 997}
    hear(8, 'tag 1')
    assert [estimate.target for estimate in estimator.forecast(stamp(11))] == ['tag 1']
    assert hear(11, 'new') is not None
    estimator.parameters = estimator.parameters.with_values({'max_targets': 1})
    assert [estimate.target for estimate in estimator.forecast(stamp(11))] == ['new']


@both_kinds
def test_any_number_of_sensors_take_bounded_memory(variant):
    estimator, sizes = make(variant), []
    for index in range(80):
        pose = pose_of((index, 0.0, 0.0))
        estimator.update(BearingMeasurement(stamp(index / 2), 1, 0, frame=str(index), pose=pose))
        if index in (49, 79):
            state = estimator._table.by_age[''].state
            sizes.append(len(pickle.dumps(state)))
    assert sizes[0] == sizes[1] < 50_000


@both_kinds
def test_what_cannot_be_used_is_counted_by_reason(variant):
    estimator = make(variant)
    track = estimator.run(
        [
            BearingMeasurement(0, math.inf, pose=Pose()),
            BearingMeasurement(0, 0.0, azimuth_std=1e9, pose=Pose()),
            BearingMeasurement(0, 0.0, pose=Pose(orientation=(0.0, 0.0, 0.0, 0.0))),
            MagneticMeasurement(0, (1.0, 0.0, 0.0)),
        ]
    )
    assert len(track.stamps) == 0
    expected = {'invalid_bearing': 2, 'invalid_pose': 1, 'unexpected_measurement': 1}
    assert estimator.rejections == expected


def test_an_anchors_calibration_is_undone():
    values = {'mounting_error': [0, 0, 0.2], 'azimuth_scale': 1.25, 'orientation': [0, 0, 1]}
    values |= {'elevation_scale': 0.5, 'elevation_offset': -0.1}
    estimator = make('bearing', anchors={'array': values})
    estimate = estimator.update(BearingMeasurement(0, math.tau - 0.4, 0.3, frame='array'))
    assert estimate.direction == pytest.approx(unit(1 + 0.2 - 1.25 * 0.4, 0.5 * 0.3 - 0.1))


@pytest.mark.parametrize('variant', ['bearing', 'axial', 'ekf', 'ukf'])
@pytest.mark.parametrize('outlier_share', [0, 0.1])
@pytest.mark.parametrize('flat', [False, True])
def test_the_likelihood_is_a_density_of_the_next_bearing(variant, outlier_share, flat):
    estimator = make(variant, outlier_share=outlier_share, bearing_std=0.3, reacquire_time=1e6)
    *history, last = stream(variant, 0.3, flat=flat)
    estimator.run(history)

    def density(azimuth, elevation):
        trial = copy.copy(estimator)
        trial._table = copy.deepcopy(estimator._table)
        trial.update(last._replace(azimuth=azimuth, elevation=elevation))
        return math.exp(trial._take_innovations()[-1].log_likelihood)

    heights, weights = ([math.nan], [1.0]) if flat else np.polynomial.legendre.leggauss(8)
    azimuths = np.linspace(0, math.tau, 16, endpoint=False)
    total = sum(
        weight * density(azimuth, math.asin(height)) * math.tau / len(azimuths)
        for height, weight in zip(heights, weights)
        for azimuth in azimuths
    )
    assert total == pytest.approx(1, abs=0.04)


@both_kinds
def test_the_innovations_of_honest_noise_have_about_unit_size(variant):
    innovations = make(variant).run(stream(variant, 10)).innovations
    assert np.mean(innovations['distance'] / innovations['dof']) == pytest.approx(1, abs=0.2)


def test_a_sensor_that_repeats_itself_is_not_taken_for_precise():
    stuck = [BearingMeasurement(stamp(step / 20), 0.5, 0.25) for step in range(100)]
    learning, fixed = (make('bearing', outlier_share=share).run(stuck) for share in (0.02, 0))
    assert learning.estimates['kappa'][-1] == pytest.approx(fixed.estimates['kappa'][-1], rel=0.1)


anything = st.floats()
angle = st.one_of(st.floats(-4, 4), st.sampled_from([0, math.pi, math.pi / 2, math.nan]), anything)
deviation = st.one_of(st.just(0.0), st.floats(-9, 4).map(lambda power: 10**power), anything)
stamps = st.one_of(st.integers(0, stamp(3)), st.integers(0, stamp(100)), st.integers(0, 2**63 - 1))
poses = st.one_of(
    st.sampled_from([pose_of(place, place) for place in ROOM] + [Pose(), None]),
    st.builds(Pose, st.tuples(*[anything] * 3), st.tuples(*[angle] * 4)),
)
names = st.sampled_from(['', 'a', 'b'])
bearings = st.builds(
    BearingMeasurement, stamps, angle, angle, deviation, deviation, st.just(''), names, poses
)
rates = st.none() | st.tuples(angle, angle, angle)
gyros = st.tuples(stamps, rates).map(lambda fields: ImuMeasurement(*fields))


def extremes(variant):
    table = specs(VARIANTS[variant][0]._parameters_type)
    return st.fixed_dictionaries(
        {},
        optional={
            name: st.sampled_from([spec.low, spec.high])
            for name, spec in table.items()
            if spec.search or name in ('reacquire_time', 'initial_range', 'target_expiry')
        },
    )


def assert_sound(estimate):
    covariance = estimate.covariance
    assert all(np.isfinite(field).all() for field in estimate[2:])
    np.testing.assert_allclose(covariance, covariance.T, rtol=1e-12, atol=0)
    assert np.linalg.eigvalsh(covariance)[0] >= -1e-12 * np.trace(covariance)
    if hasattr(estimate, 'kappa'):
        assert math.hypot(*estimate.direction) == pytest.approx(1, abs=1e-9)
        assert estimate.kappa >= 0
        assert 0 < estimate.cone95 <= math.pi


@every_variant
@settings(max_examples=40)
@given(data=st.data())
def test_no_value_order_or_parameter_spoils_the_estimates(variant, data):
    estimator = make(variant, **data.draw(extremes(variant)))
    sound = stream(variant, 0.3)
    odd = data.draw(st.lists(st.one_of(bearings, bearings, gyros), max_size=15))
    shuffled = data.draw(st.permutations(sound + odd))
    estimates = [estimator.update(item) for item in shuffled]
    for estimate in filter(None, estimates + estimator.forecast(data.draw(stamps))):
        assert_sound(estimate)
    for innovation in estimator._take_innovations():
        assert not math.isnan(innovation.distance + innovation.log_likelihood)
