"""Ground truth of every type, and the figures that come from it."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation

from directional_filters.errors import InputError
from directional_filters.estimators import Pose
from directional_filters.messages._fields import write_header, write_quaternion, write_vector
from directional_filters.messages._scenes import transforms_message
from directional_filters.offline._metrics import compare
from directional_filters.offline._recordings._types import new
from directional_filters.offline._truth import Truth, TruthCollector
from support.pipelines import SECOND, feed, inputs_of, pipeline_of

QUARTER_TURN = (math.sqrt(0.5), 0.0, 0.0, math.sqrt(0.5))


def truth_message(name, path, value, frame='map'):
    field = message = new(name)
    write_header(message.header, 5 * SECOND, frame)
    for part in path.split('.'):
        field = getattr(field, part)
    (write_quaternion if len(value) == 4 else write_vector)(field, value)
    return name, message, 9 * SECOND


def collect(kind, pipeline, *messages):
    collector = TruthCollector(kind)
    for message in messages:
        collector.add(*message)
    return collector.finish(pipeline)


@pytest.mark.parametrize(
    ('kind', 'name', 'path', 'value'),
    [
        ('position', 'geometry_msgs/msg/PoseStamped', 'pose.position', (1, 2, 3)),
        ('position', 'nav_msgs/msg/Odometry', 'pose.pose.position', (1, 2, 3)),
        ('position', 'geometry_msgs/msg/PointStamped', 'point', (1, 2, 3)),
        ('bearing', 'geometry_msgs/msg/Vector3Stamped', 'vector', (0, 0.6, 0.8)),
        ('orientation', 'geometry_msgs/msg/QuaternionStamped', 'quaternion', QUARTER_TURN),
        ('orientation', 'nav_msgs/msg/Odometry', 'pose.pose.orientation', QUARTER_TURN),
        ('orientation', 'geometry_msgs/msg/TransformStamped', 'transform.rotation', QUARTER_TURN),
    ],
)
def test_each_type_gives_its_value_under_its_own_stamp(kind, name, path, value):
    truth = collect(kind, pipeline_of(kind), truth_message(name, path, value))
    assert truth.stamps.tolist() == [5 * SECOND]
    assert truth.values[0] == pytest.approx(value)


def test_a_place_in_the_world_is_a_direction_from_the_sensor():
    pipeline = pipeline_of('bearing')
    mount = transforms_message({'sensor': Pose((1.0, 0.0, 0.0), QUARTER_TURN)}, 'map', 0, new)
    feed(pipeline, [[0, 'tf_static', mount], *inputs_of('bearing', 0.2)])
    place = truth_message('geometry_msgs/msg/PointStamped', 'point', (1, 4, 3))
    assert collect('bearing', pipeline, place).values[0] == pytest.approx([0.8, 0, 0.6])


def test_invalid_truth_is_counted_and_a_wrong_type_is_named():
    pipeline, name = pipeline_of('position'), 'geometry_msgs/msg/PointStamped'
    points = [truth_message(name, 'point', (x, 0, 0)) for x in (1, math.nan)]
    assert len(collect('position', pipeline, *points).stamps) == 1
    assert pipeline.rejections == {'invalid_truth': 1}
    with pytest.raises(InputError, match='PointStamped cannot be the truth'):
        collect('orientation', pipeline_of('orientation'), points[0])


@pytest.mark.parametrize('kind', ['position', 'orientation'])
@pytest.mark.parametrize('scale', [1.0, 2.0])
def test_figures_of_gaussian_errors_are_those_of_chi_squared(kind, scale, rng):
    n, root = 20_000, 0.01 * np.array([[1.0, 0, 0], [2, 3, 0], [-1, 1, 0.5]])
    errors = scale * rng.standard_normal((n, 3)) @ root.T
    stamps = np.arange(n) * SECOND // 10
    estimates = {'stamp': stamps, 'target': np.full(n, '', object)}
    estimates['covariance'] = np.tile(root @ root.T, (n, 1, 1))
    if kind == 'position':
        true = rng.standard_normal((n, 3))
        estimates['position'], unit = true + errors, 1
    else:
        turns = Rotation.from_rotvec(rng.standard_normal((n, 3)))
        true = np.roll(turns.as_quat(), 1, axis=1)
        wrong = Rotation.from_rotvec(errors) * turns
        estimates['orientation'], unit = np.roll(wrong.as_quat(), 1, axis=1), math.degrees(1)
    figures = compare(kind, estimates, Truth(stamps, true)).figures()
    assert figures['rmse'] == pytest.approx(unit * scale * np.linalg.norm(root), rel=0.02)
    assert figures['coverage'] == pytest.approx(stats.chi2.cdf(7.815 / scale**2, 3), abs=0.01)
    assert figures['size'] == pytest.approx(1 / scale, rel=0.02)


def test_truth_meets_the_newest_estimate_before_it_and_never_a_later_one():
    estimates = {
        'stamp': np.array([10, 11, 12]) * SECOND,
        'target': np.array(['a', 'b', 'a'], object),
        'position': np.array([[1.0, 0, 0], [5, 0, 0], [2, 0, 0]]),
        'covariance': np.tile(np.eye(6), (3, 1, 1)),
    }
    truth = Truth(np.array([99, 109, 115, 120, 200]) * SECOND // 10, np.zeros((5, 3)))
    assert compare('position', estimates, truth).error.tolist() == [1, 2]
    assert compare('position', estimates, truth, 'b').error.tolist() == [5, 5]
    with pytest.raises(InputError, match='one clock'):
        compare('position', estimates, Truth(truth.stamps + 100 * SECOND, truth.values))


def turned_estimates(offset, drift, rng):
    """Return estimates whose tilt is honest, and whose heading has an offset and a drift."""
    n = 4000
    heading = np.linspace(0.002, drift + 0.002, n)
    true = Rotation.from_rotvec(rng.standard_normal((n, 3)))
    errors = rng.standard_normal((n, 3)) * np.column_stack(
        [np.full((n, 2), [0.01, 0.03]), heading]
    )
    wrong = Rotation.from_rotvec(errors) * Rotation.from_rotvec([0, 0, offset]) * true
    stamps, variances = (
        np.arange(n) * SECOND,
        np.column_stack([np.full((n, 2), [1e-4, 9e-4]), heading**2]),
    )
    estimates = {
        'stamp': stamps,
        'orientation': np.roll(wrong.as_quat(), 1, axis=1),
        'covariance': variances[:, None] * np.eye(3),
    }
    return estimates, Truth(stamps, np.roll(true.as_quat(), 1, axis=1))


@pytest.mark.parametrize(
    ('offset', 'drift', 'own_north'), [(0.45, 0.02, None), (3.14, 0.02, None), (0.03, 0.2, True)]
)
def test_a_constant_heading_is_reported_and_taken_out(offset, drift, own_north, rng):
    estimates, truth = turned_estimates(offset, drift, rng)
    figures = compare('orientation', estimates, truth._replace(own_north=own_north)).figures()
    assert figures['heading_offset'] == pytest.approx(math.degrees(offset), abs=0.1)
    assert figures['inclination_rmse'] == pytest.approx(math.degrees(math.hypot(0.01, 0.03)), 0.05)
    for part in '', 'inclination_', 'heading_':
        assert figures[f'{part}coverage'] == pytest.approx(0.95, abs=0.015)
        assert figures[f'{part}size'] == pytest.approx(1, rel=0.05)


@pytest.mark.parametrize(('offset', 'drift'), [(0.05, 0.0), (0.15, 0.3)])
def test_a_heading_error_that_is_small_or_not_constant_stays_an_error(offset, drift, rng):
    figures = compare('orientation', *turned_estimates(offset, drift, rng)).figures()
    assert figures['heading_offset'] == 0
    assert figures['heading_rmse'] > math.degrees(offset) - 0.1
    assert figures['inclination_rmse'] < 2


def test_places_are_interpolated_but_not_across_a_gap():
    truth = Truth(np.array([0, 1, 2, 3, 9]) * SECOND // 2, np.arange(5.0)[:, None])
    found = truth.interpolated(np.array([-1, 1, 6, 10, 20]) * SECOND // 4)[:, 0]
    assert found == pytest.approx([math.nan, 0.5, 3, math.nan, math.nan], nan_ok=True)
