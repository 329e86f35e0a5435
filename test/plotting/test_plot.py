"""Every distribution has a picture, and each kind of picture shows the right numbers."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats
from scipy.spatial.transform import Rotation

from directional_filters import distributions as d
from directional_filters.plotting import plot, plot_kinds
from support.catalogue import FAMILIES

pytestmark = pytest.mark.filterwarnings('error::matplotlib.MatplotlibDeprecationWarning')

ROOT = Path(__file__).resolve().parents[2]
SOLID = dict.fromkeys(['circle', 'surface', 'torus', 'sphere', 'rotation'], '3d')
SQUARE = np.array([1, 1j, -1, -1j]) / 2


def drawn(distribution, kind=None, **options):
    kind = kind or plot_kinds(distribution)[0]
    ax = Figure(figsize=(3, 3)).add_subplot(projection={**SOLID, 'polar': 'polar'}.get(kind))
    assert plot(distribution, kind, ax, **options) is ax
    return ax


def pixels(ax):
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    return np.asarray(canvas.buffer_rgba())[..., :3].astype(int)


def brightest(ax):
    """Return the yellowest pixel's place, from the lower left, and check that it is a peak's."""
    red, green, blue = pixels(ax)[::-1].T
    yellow = red + green - 2 * blue
    assert yellow.max() > 150
    return np.argwhere(yellow >= 0.98 * yellow.max()).mean(axis=0)


def seen(ax, point):
    from mpl_toolkits.mplot3d.proj3d import proj_transform

    return ax.transData.transform(proj_transform(*point, ax.get_proj())[:2])


@pytest.mark.parametrize('family', FAMILIES, ids=str)
def test_every_distribution_has_a_picture_in_colour(family):
    assert np.ptp(pixels(drawn(family.member())), axis=-1).max() > 100


@pytest.mark.parametrize(
    'distribution',
    [
        d.CircularDirac([1.0]),
        d.ToroidalDirac([[1.0, 2.0]]),
        d.ToroidalUniform(1),
        d.SphericalDirac([[0, 0, 1]]),
        d.SphericalDirac([[0, 1]]),
        d.SE2Dirac([[1, 0, 2, 3]]),
        d.ComplexWatson([1, 0], 1e10),
        d.Gaussian(0, 2),
    ],
    ids=lambda distribution: f'{type(distribution).__name__}-{distribution.dimension}',
)
def test_every_kind_copes_with_the_least_of_distributions(distribution):
    for kind in plot_kinds(distribution):
        ax = drawn(distribution, kind)
        assert ax.has_data() or ax.child_axes


@pytest.mark.parametrize('kappa', [0.5, 1e4])
@pytest.mark.parametrize('mean', [0.0, 2.0])
def test_line_is_the_density_and_encloses_all_of_it(mean, kappa):
    ax = drawn(d.VonMises(mean, kappa), 'line')
    angles, heights = ax.lines[0].get_data()
    expected = np.exp(kappa * (np.cos(angles - mean) - 1))
    assert_allclose(heights / heights.max(), expected, atol=1e-3)
    low, high = ax.get_xlim()
    shown = (angles >= low) & (angles <= high)
    assert np.diff(angles[shown]) @ heights[shown][1:] == pytest.approx(1, abs=0.01)
    assert (high - low < 0.3) == (kappa > 1)


def test_weighted_angles_are_stems_over_the_density():
    ax = drawn(d.WrappedNormal(2, 1.3), label='density')
    plot(d.CircularDirac([4.0, 1.0], [0.6, 0.4]), ax=ax, color='red', label='points')
    assert_allclose(ax.lines[1].get_xydata()[1::3], [[1.0, 0.4], [4.0, 0.6]])
    assert ax.lines[1].get_color() == 'red'
    assert ax.get_ylim()[1] > 0.6
    assert ax.get_legend_handles_labels()[1] == ['density', 'points']


def test_density_stands_over_the_circle_and_out_from_the_ring():
    x, y, heights = drawn(d.VonMises(6, 0.5), 'circle').lines[1].get_data_3d()
    assert_allclose(heights, stats.vonmises.pdf(np.arctan2(y, x), 0.5, 6 - 2 * np.pi))
    angles, heights = drawn(d.VonMises(3, 0.5), 'polar').lines[0].get_data()
    assert_allclose(heights * 2 * np.pi * np.i0(0.5), np.exp(0.5 * np.cos(angles - 3)))


@pytest.mark.parametrize('variance', [0.2, 1e-8])
def test_flat_torus_is_brightest_at_the_heavier_peak_however_narrow(variance):
    parts = [d.ToroidalWrappedNormal(mean, variance * np.eye(2)) for mean in ([1, 4], [5, 2])]
    ax = drawn(d.ToroidalMixture(parts, [0.8, 0.2]), 'flat')
    assert_allclose(brightest(ax), ax.transData.transform([1, 4]), atol=3)


def test_surface_is_as_high_as_the_density():
    ax = drawn(d.ToroidalWrappedNormal([1, 3], 0.25 * np.eye(2)), 'surface')
    assert ax.zz_dataLim.intervalx[1] == pytest.approx(2 / np.pi, rel=0.01)


def test_round_torus_shows_its_peak_where_the_angles_put_it():
    ax = drawn(d.ToroidalWrappedNormal([4, 1], 0.03 * np.eye(2)), 'torus')
    radius = 1 + 0.45 * np.cos(1)
    place = radius * np.cos(4), radius * np.sin(4), 0.45 * np.sin(1)
    assert_allclose(brightest(ax), seen(ax, place), atol=4)


@pytest.mark.parametrize(('mean', 'kappa'), [([-0.6, 0.64, -0.48], 30), ([0, 0, 1], 1e10)])
def test_sphere_shows_its_peak_at_the_mean(mean, kappa):
    ax = drawn(d.VonMisesFisher(mean, kappa), 'sphere')
    assert_allclose(brightest(ax), seen(ax, mean), atol=4)


def test_map_is_brightest_at_the_azimuth_and_elevation():
    ax = drawn(d.VonMisesFisher([-0.6, 0.64, -0.48], 30), 'map')
    angles = np.arctan2(0.64, -0.6), np.arcsin(-0.48)
    assert_allclose(brightest(ax), ax.transData.transform(angles), atol=3)


def test_rotation_shows_the_turned_axes():
    ax = drawn(d.Bingham.from_rotation_covariance([0.5, 0.1, -0.5, 0.7], 0.01 * np.eye(3)))
    tips = np.array([line.get_data_3d() for line in ax.lines[-3:]])[..., 1]
    assert_allclose(tips.T, Rotation.from_quat([0.1, -0.5, 0.7, 0.5]).as_matrix(), atol=1e-12)


def test_sampled_shapes_are_turned_onto_the_mode():
    ax = drawn(d.ComplexWatson(SQUARE, 1e6), n_samples=7)
    mode, samples = ((line.get_xydata() @ [1, 1j]).reshape(-1, 6)[:, :4] for line in ax.lines)
    assert abs(mode[0] @ SQUARE.conj()) == pytest.approx(1)
    assert_allclose(samples, np.tile(mode, (7, 1)), atol=0.01)


def test_each_component_of_a_mixture_of_shapes_has_its_own_colour():
    parts = [d.ComplexWatson(mode, 100) for mode in (SQUARE, SQUARE.conj())]
    assert len({line.get_color() for line in drawn(d.ComplexWatsonMixture(parts)).lines}) == 2


def test_arrows_stand_at_the_poses_of_dual_quaternions():
    poses = np.array([[0.5, 1.0, 2.0], [2.5, -3.0, 4.0]])
    arrows = drawn(d.SE2Dirac(d.dual_quaternions_from_poses(poses))).collections[0]
    assert_allclose(np.column_stack([np.arctan2(arrows.V, arrows.U), arrows.X, arrows.Y]), poses)


def test_pairs_scatter_each_two_coordinates(rng):
    points = d.SphericalUniform(5).sample(9, rng)
    panels = drawn(d.SphericalDirac(points)).child_axes
    assert len(panels) == 15
    assert_allclose(panels[4].collections[0].get_offsets(), points[:, [1, 2]])


def test_new_figure_gets_the_projection_that_the_kind_needs():
    ax = plot(d.VonMises(0, 1), 'circle')
    pyplot.close(ax.figure)
    assert ax.name == '3d'


@pytest.mark.parametrize(
    ('name', 'arguments'),
    [
        ('distribution', {'distribution': [1, 2]}),
        ('kind', {'kind': 'sphere'}),
        ('ax', {'kind': 'circle', 'ax': Figure().add_subplot()}),
        ('n_samples', {'n_samples': 0}),
        ('rng', {'rng': 1}),
    ],
)
def test_bad_argument_is_named(name, arguments):
    with pytest.raises(ValueError, match=f'^{name} '):
        plot(**{'distribution': d.VonMises(0, 1), **arguments})


def test_script_draws_just_the_pictures_of_the_gallery(tmp_path, monkeypatch):
    monkeypatch.setattr('sys.argv', ['make_gallery.py', str(tmp_path)])
    runpy.run_path(str(ROOT / 'scripts' / 'make_gallery.py'), run_name='__main__')
    made = {path.name for path in tmp_path.iterdir()}
    assert made == {path.name for path in (ROOT / 'docs' / 'images').glob('gallery-*')}
    page = (ROOT / 'docs/library/plotting.md').read_text(encoding='utf-8')
    assert all(name in page for name in made)
