"""Markers keep RViz's contracts, and draw the stated 95 % regions to scale."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.transform import Rotation
from transforms3d.quaternions import quat2mat

from directional_filters.estimators import BearingEstimate, OrientationEstimate, PositionEstimate
from directional_filters.messages._kinds import make_markers
from directional_filters.offline._recordings._types import new
from directional_filters.scenarios._scenes import make_scene
from support.markers import assert_drawable, points_of
from support.pipelines import SECOND, inputs_of, pipeline_of, wxyz, xyz


def arrays_of(pipeline, inputs):
    markers = make_markers(pipeline, new)
    estimates = (e for at, role, message in inputs for e in pipeline.feed(role, message, at))
    return [array for array in map(markers.offer, estimates) if array]


def by_name(array):
    return {marker.ns: marker for marker in array.markers}


def drawn(kind, estimate, stale=False):
    pipeline = pipeline_of(kind)
    array = make_markers(pipeline, new).offer(estimate, stale)
    assert_drawable(array, pipeline.frame)
    return by_name(array)


def attitude(covariance, orientation=(0.5, 0.1, -0.7, 0.5)):
    return OrientationEstimate(SECOND, orientation, None, None, covariance, None)


def place(covariance, target='', stamp=SECOND):
    joint = np.kron(np.eye(2), covariance)
    return PositionEstimate(stamp, target, np.array([1.0, 2.0, 3.0]), np.zeros(3), joint, 2)


@pytest.mark.parametrize('scene', ['bearing', 'axial', 'spinning', 'orientation', 'tags'])
def test_a_scene_gives_drawable_arrays_at_the_marker_rate(scene):
    made = make_scene(scene, 2.0)
    pipeline = pipeline_of(made.kind, marker_rate=2.5, **made.parameters)
    arrays = arrays_of(pipeline, inputs_of(scene, 2.0))
    assert len(arrays) == 5
    for array in arrays:
        assert_drawable(array, made.frame)


def test_a_rate_of_zero_turns_them_off():
    assert not arrays_of(pipeline_of('bearing', marker_rate=0), inputs_of('bearing', 1.0))


@pytest.mark.parametrize('direction', [(0.0, 0.0, 1.0), (-1.0, 0.0, 0.0), (0.6, 0.0, -0.8)])
@pytest.mark.parametrize('cone', [2e-6, 0.3, 2.69])
def test_a_bearings_cone_has_the_stated_half_angle(direction, cone):
    markers = drawn('bearing', BearingEstimate(SECOND, '', direction, 1.0, cone, axial=True))
    for prefix, axis in ('', np.array(direction)), ('opposite ', -np.array(direction)):
        np.testing.assert_allclose(points_of(markers[f'{prefix}mean']), [(0, 0, 0), axis])
        rim = points_of(markers[f'{prefix}cone rim'])
        angles = np.arctan2(np.linalg.norm(np.cross(rim, axis), axis=1), rim @ axis)
        np.testing.assert_allclose(angles, cone, rtol=1e-6)
    assert float(markers['label'].text.removesuffix('deg')) == pytest.approx(
        math.degrees(cone), rel=0.05
    )


def test_each_axis_keeps_to_its_cone_95_times_in_100(rng):
    root = np.array([[0.02, 0.0, 0.0], [0.01, 0.03, 0.0], [0.02, -0.03, 0.08]])
    estimate = attitude(root @ root.T)
    markers = drawn('orientation', estimate)
    errors = stats.multivariate_normal(cov=estimate.covariance).rvs(20_000, random_state=rng)
    for name, axis in zip('xyz', quat2mat(estimate.orientation).T):
        np.testing.assert_allclose(points_of(markers[f'{name} axis'])[1], axis, atol=1e-12)
        tips = Rotation.from_rotvec(errors).apply(axis)
        rim = points_of(markers[f'{name} cone rim'])
        sides = tips @ np.cross(rim[:-1], rim[1:]).T
        inside = np.all(sides > 0, axis=1) | np.all(sides < 0, axis=1)
        assert inside.mean() == pytest.approx(0.95, abs=0.006)


def test_an_unknown_orientation_is_drawn_with_few_corners():
    markers = drawn('orientation', attitude(10 * np.eye(3)))
    corners = points_of(markers['x cone']).reshape(-1, 3, 3)
    assert np.abs(np.linalg.det(corners)).sum() / 6 == pytest.approx(4 / 3 * math.pi, rel=0.07)
    assert sum(len(marker.points) for marker in markers.values()) < 3000


def test_the_ellipsoid_holds_95_positions_in_100(rng):
    root = rng.standard_normal((3, 3))
    estimate = place(root @ root.T)
    ellipsoid = drawn('position', estimate)['ellipsoid']
    offsets = estimate.position + rng.standard_normal((20_000, 3)) @ root.T
    offsets -= xyz(ellipsoid.pose.position)
    scaled = offsets @ quat2mat(wxyz(ellipsoid.pose.orientation)) / (xyz(ellipsoid.scale) / 2)
    assert np.mean(np.linalg.norm(scaled, axis=1) < 1) == pytest.approx(0.95, abs=0.006)


@pytest.mark.parametrize('variances', [(0, 0, 0), (1e-20, 1e-4, 5.0), (1e12, 1e12, 1e30)])
def test_extreme_uncertainty_can_be_drawn_and_stale_is_grey(variances):
    covariance = np.diag(np.array(variances, dtype=float))
    for kind, estimate in ('orientation', attitude(covariance)), ('position', place(covariance)):
        for marker in drawn(kind, estimate, stale=True).values():
            assert marker.color.r == marker.color.g == marker.color.b
            assert 'stale' in marker.text or not marker.text


def test_rays_run_from_each_anchor_to_the_tag():
    scene = make_scene('position', 1.0, noise=0.0)
    array = arrays_of(pipeline_of('position'), inputs_of('position', 1.0, noise=0.0))[-1]
    anchors = [xyz(marker.pose.position) for marker in array.markers if marker.ns == 'anchors']
    np.testing.assert_allclose(anchors, [pose.position for pose in scene.anchors.values()])
    starts, ends = points_of(by_name(array)['rays']).reshape(4, 2, 3).transpose(1, 0, 2)
    np.testing.assert_allclose(starts, anchors)
    misses = np.linalg.norm(starts + (ends - starts) / 1.1 - scene.truth[-1], axis=1)
    assert np.median(misses) < 0.3
    assert len(by_name(array)['track'].points) == 10


def test_a_ray_is_drawn_as_its_anchor_is_calibrated():
    euler, error, scale = (0.3, -0.2, 2.0), (0.1, 0.2, -0.15), 1.25
    values = {'position': (1.0, 2.0, 3.0), 'orientation': euler}
    values |= {'mounting_error': error, 'azimuth_scale': scale}
    pipeline = pipeline_of('position', **{f'anchors.a.{k}': v for k, v in values.items()})
    message = new('directional_filters/msg/Bearing')
    message.header.frame_id, message.header.stamp.sec = 'a', 1
    message.azimuth, message.elevation = math.tau - 0.8, 0.0
    shapes = by_name(arrays_of(pipeline, [(SECOND, 'bearing', message)])[0])
    start, end = points_of(shapes['rays'])
    turn = Rotation.from_euler('xyz', euler) * Rotation.from_rotvec(error)
    expected = turn.apply((math.cos(-0.8 * scale), math.sin(-0.8 * scale), 0.0))
    for point in end, xyz(shapes['position'].pose.position):
        direction = (point - start) / np.linalg.norm(point - start)
        np.testing.assert_allclose(direction, expected, atol=1e-6)


def test_many_targets_take_turns_in_arrays_of_bounded_size():
    markers = make_markers(pipeline_of('position', max_targets=50), new)
    estimates = [place(np.eye(3), f'tag{i % 50}', SECOND + i * 10**6) for i in range(600)]
    arrays = [array for array in map(markers.offer, estimates) if array]
    assert max(len(array.markers) for array in arrays) <= 16 * 4
    labels = {(m.id, m.text.split()[0]) for a in arrays for m in a.markers if m.ns == 'label'}
    assert len(labels) == len(dict(labels)) == 50

    for index in range(1000):
        markers.offer(place(np.eye(3), f'passer-by {index}', 2 * SECOND))
    assert len(markers._targets) == 50 >= len(markers._undrawn)


def test_a_track_survives_a_pause_but_not_a_loop():
    markers = make_markers(pipeline_of('position'), new)

    def track_length(second, stale=False):
        shapes = by_name(markers.offer(place(np.eye(3), stamp=second * SECOND), stale))
        return len(shapes['track'].points) if 'track' in shapes else 1

    steps = [(10,), (11,), (60, True), (12,), (1,), (2,)]
    assert [track_length(*step) for step in steps] == [1, 2, 2, 3, 1, 2]
