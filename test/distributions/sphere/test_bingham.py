import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from directional_filters.distributions import Bingham, Gaussian, VonMises, VonMisesFisher
from support.sphere import (
    assert_covariances_agree,
    axial_angle,
    exact_unit,
    fibonacci_grid,
    group_product,
    log_bingham_by_quadrature,
    random_axes,
    rotations,
    unit,
)

QUATERNION = [
    [0, 0, 0, 0],
    [-3, -2, -1, 0],
    [-200, -200, -2, 0],
    [-1e6, -1e6, 0, 0],
    [-1e10, -1e9, -1e8, 0],
]
OTHERS = [[-4, 0], [-1e10, 0], [-50, -1, 0], [-1e10, -300, -9, -2, -2, 0]]
QUARTER_TURNED = np.eye(2)[::-1]


@pytest.mark.parametrize('z', QUATERNION)
def test_log_density_matches_exact_arithmetic(z, rng):
    d = Bingham(random_axes(4, rng), z)
    points = d.sample(5, rng)
    with mpmath.workdps(40):
        exponents = [
            float(sum(k * (exact_unit(x).T * exact_unit(a))[0] ** 2 for k, a in zip(z, d.axes.T)))
            for x in points
        ]
    exact = np.array(exponents) - log_bingham_by_quadrature(z)
    assert_allclose(d.logpdf(points), exact, rtol=0, atol=1e-9)
    assert_allclose(d.logpdf(-points), exact, rtol=0, atol=1e-9)


@pytest.mark.parametrize('z', QUATERNION + OTHERS)
def test_samples_have_the_stated_scatter_and_entropy_and_fit_back(z, rng):
    d = Bingham(random_axes(len(z), rng), z)
    points = d.sample(40_000, rng)
    assert_covariances_agree(points.T @ points / len(points), d.scatter, 0.05)
    assert -d.logpdf(points).mean() == pytest.approx(d.entropy, abs=0.03)
    assert_allclose(Bingham.fit(points).concentration, z, rtol=0.05, atol=0.15)
    assert_allclose(Bingham.from_scatter(d.scatter).concentration, z, rtol=1e-4, atol=1e-8)


@pytest.mark.parametrize('z', QUATERNION)
def test_rotation_covariance_is_that_of_the_error_in_world_axes(z, rng):
    d = Bingham(random_axes(4, rng), z)
    errors = (rotations(d.sample(30_000, rng)) * rotations(d.mode).inv()).as_rotvec()
    assert_covariances_agree(errors.T @ errors / len(errors), d.rotation_covariance, 0.05)
    back = Bingham.from_rotation_covariance(d.mode, d.rotation_covariance)
    assert_allclose(back.concentration, z, rtol=1e-7, atol=1e-7)
    assert_allclose(back.mode, d.mode)
    assert_covariances_agree(back.rotation_covariance, d.rotation_covariance, 1e-7)


def test_product_matches_pointwise_product_of_densities(rng):
    a, b = Bingham(random_axes(3, rng), [-5, -1, 0]), Bingham(random_axes(3, rng), [-4, -3, 0])
    grid = fibonacci_grid(5000)
    product = a.pdf(grid) * b.pdf(grid)
    assert_allclose(a.multiply(b).pdf(grid), product / product.mean() / (4 * np.pi), rtol=1e-4)


@pytest.mark.parametrize('dimension', [2, 4, 6, 7, 30])
def test_product_adds_the_log_densities_and_keeps_the_modes_side(dimension, rng):
    z = np.linspace(-20, 0, dimension)
    for _ in range(4):
        a, b = (Bingham(random_axes(dimension, rng), z) for _ in range(2))
        product, points = a.multiply(b), a.sample(20, rng)
        assert np.ptp(a.logpdf(points) + b.logpdf(points) - product.logpdf(points)) < 1e-11
        assert product.mode @ a.mode > 0


@pytest.mark.parametrize(
    ('first', 'second'),
    [
        ([-4, 0], [-9, 0]),
        ([-1e10, 0], [-1e9, 0]),
        *zip(QUATERNION, QUATERNION[1:] + QUATERNION[4:]),
    ],
)
def test_composition_has_the_scatter_of_composed_samples(first, second, rng):
    a, b = (Bingham(random_axes(len(z), rng), z) for z in (first, second))
    points = group_product(a.sample(30_000, rng), b.sample(30_000, rng))
    assert_covariances_agree(points.T @ points / len(points), a.compose(b).scatter, 0.05)


def test_composition_keeps_variances_far_below_rounding(rng):
    a, b = (Bingham(random_axes(4, rng), [-1e18, -1e18, -1e18, 0]) for _ in range(2))
    assert_allclose(a.compose(b).concentration[:3], -5e17, rtol=1e-9)
    assert axial_angle(a.compose(b).mode, group_product(a.mode, b.mode)) < 1e-14


@pytest.mark.parametrize('z', QUATERNION + OTHERS)
@pytest.mark.parametrize('per_axis', [None, 2, 3, 6])
def test_deterministic_samples_keep_the_scatter(z, per_axis, rng):
    d = Bingham(random_axes(len(z), rng), z)
    samples = d.deterministic_samples(per_axis)
    assert len(samples.points) == (per_axis ** (len(z) - 1) if per_axis else 2 * len(z) - 1)
    assert_allclose(np.linalg.norm(samples.points, axis=1), 1, atol=1e-14)
    assert_allclose(samples.scatter, d.scatter, atol=1e-12)
    assert_allclose(Bingham.from_distribution(samples).concentration, z, rtol=1e-8, atol=1e-8)


def test_grid_has_the_fourth_moments_of_the_uniform_and_the_gaussian_limit():
    uniform = Bingham(np.eye(4), np.zeros(4)).deterministic_samples(3)
    assert_allclose(uniform.weights @ uniform.points**4, 3 / (4 * 6))
    narrow = Bingham(np.eye(3), [-5e9, -5e9, 0]).deterministic_samples(3)
    assert_allclose(narrow.weights @ narrow.points[:, :2] ** 4, 3e-20, rtol=1e-8)


@pytest.mark.parametrize(
    ('axes', 'z', 'printed'),
    [
        (np.eye(2), -1, ['3.8e-01', '1.5e-01']),
        (QUARTER_TURNED, -200, ['4.7e-06', '2.5e-03']),
        (QUARTER_TURNED, -2, ['8.8e-02', '2.8e-01']),
    ],
)
def test_gaussian_of_one_lobe_is_the_papers(axes, z, printed):
    found = Bingham(axes, [z, 0]).as_gaussian().covariance.diagonal()
    assert_allclose(found, [float(value) for value in printed], rtol=0.025)


@pytest.mark.parametrize('z', [[-3, -2, -1, 0], [-1e5, -4e4, 0], [-1e7, -1e6, 0]])
def test_gaussian_of_one_lobe_matches_folded_samples_and_converts_back(z, rng):
    d = Bingham(np.eye(len(z)), z)
    points = d.sample(80_000, rng)
    offsets = points * np.sign(points[:, -1:]) - d.mode
    assert_covariances_agree(offsets.T @ offsets / len(points), d.as_gaussian().covariance, 0.05)
    assert_allclose(Bingham.from_gaussian(d.as_gaussian()).concentration, z, rtol=1e-8)


def test_bingham_is_a_gaussian_conditioned_on_unit_length(rng):
    d = Bingham(random_axes(3, rng), [-9, -2, 0])
    gaussian, points = d.as_conditioned_gaussian(), fibonacci_grid(20)
    logs = stats.multivariate_normal(gaussian.mean, gaussian.covariance).logpdf(points)
    assert np.ptp(logs - d.logpdf(points)) < 1e-12
    assert_allclose(Bingham.from_conditioned_gaussian(gaussian).pdf(points), d.pdf(points))


def test_two_dimensions_are_a_von_mises_distribution_of_twice_the_angle():
    angles = np.linspace(0, 6, 9)
    d = Bingham.from_von_mises(VonMises(2.0, 3.0))
    density = d.pdf(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert_allclose(density, stats.vonmises(3.0, loc=2.0).pdf(2 * angles))
    assert_allclose(d.as_von_mises().pdf(2 * angles), density)


def test_isotropic_density_is_a_von_mises_fisher_one_of_twice_the_angle():
    angles = np.linspace(0, np.pi / 2, 9)
    at = [np.column_stack([np.sin(t), 0 * t, np.cos(t)]) for t in (angles, 2 * angles)]
    axial, directed = Bingham(np.eye(3), [-6, -6, 0]), VonMisesFisher([0, 0, 1], 3.0)
    assert np.ptp(axial.logpdf(at[0]) - directed.logpdf(at[1])) < 1e-13


def test_rounded_axes_are_made_orthogonal(rng):
    axes = Bingham(random_axes(4, rng).round(4), [-3, -2, -1, 0]).axes
    assert_allclose(axes.T @ axes, np.eye(4), atol=1e-14)


AXIS = Bingham(np.eye(3), [-2, -1, 0])


@pytest.mark.parametrize(
    ('name', 'call'),
    [
        ('axes', lambda: Bingham(np.ones((2, 2)), [-1, 0])),
        ('axes', lambda: Bingham(np.eye(3)[:2], [-1, 0])),
        ('concentration', lambda: Bingham(np.eye(3), [-1, -2, 0])),
        ('concentration', lambda: Bingham(np.eye(2), [-2, -1])),
        ('scatter', lambda: Bingham.from_scatter(np.eye(3))),
        ('scatter', lambda: Bingham.from_scatter(np.diag([0, 1]))),
        ('points', lambda: Bingham.fit(np.eye(3)[:2])),
        ('points', lambda: Bingham.fit(unit([[1, 1, 0], [1, 2, 0], [3, 1, 0]]))),
        ('other', lambda: AXIS.compose(AXIS)),
        ('other', lambda: AXIS.multiply(VonMisesFisher([0, 0, 1], 1))),
        ('covariance', lambda: Bingham.from_rotation_covariance([1, 0, 0, 0], 2 * np.eye(3))),
        ('gaussian', lambda: Bingham.from_gaussian(Gaussian([1, 0], np.eye(2)))),
        ('gaussian', lambda: Bingham.from_conditioned_gaussian(Gaussian([1, 0], np.eye(2)))),
        ('dimension', lambda: AXIS.rotation_covariance),
        ('points_per_axis', lambda: AXIS.deterministic_samples(1)),
        ('mode_share', lambda: AXIS.deterministic_samples(mode_share=1)),
    ],
)
def test_bad_argument_is_named(name, call):
    with pytest.raises(ValueError, match=name):
        call()
