"""Each operation against a numpy expression: its loops with numba, its plain form without."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from directional_filters.numerics import _matrices as matrices

SHAPES = [(1, 1, 1), (2, 4, 3), (3, 5, 7), (12, 43, 43)]


def sparse(rng, *shape):
    return rng.normal(size=shape) * (rng.random(shape) < 0.5)


@pytest.mark.parametrize(('rows', 'inner', 'columns'), SHAPES)
def test_products(rng, rows, inner, columns):
    a, b, c = sparse(rng, rows, inner), sparse(rng, inner, columns), sparse(rng, rows, columns)
    expected = np.einsum('ik,kj->ij', a, b)
    assert_allclose(matrices.product(a, b), expected, atol=1e-12)
    assert_allclose(matrices.product_transposed(a, matrices.transposed(b)), expected, atol=1e-12)
    assert_allclose(matrices.apply(a, b[:, 0].copy()), expected[:, 0], atol=1e-12)
    assert_allclose(matrices.apply_transposed(b, a[0]), expected[0], atol=1e-12)
    assert_allclose(matrices.column_squares(a), np.diag(a.T @ a))
    total = matrices.copied(c)
    matrices.add_product(total, a, b, -0.5)
    matrices.add_into(total, c, 2.0)
    assert_allclose(total, 3.0 * c - 0.5 * expected, atol=1e-12)
    assert_allclose(matrices.summed(total, c, -3.0), -0.5 * expected, atol=1e-12)


def test_rows_and_columns_are_taken_and_put_as_by_a_selection_matrix(rng):
    matrix, chosen = rng.normal(size=(5, 5)), np.array([3, 0, 4])
    selection = np.eye(5)[chosen]
    rows, columns = matrices.rows_of(matrix, chosen), matrices.columns_of(matrix, chosen)
    assert_allclose(rows, selection @ matrix)
    assert_allclose(columns, matrix @ selection.T)
    by_rows, by_columns = np.zeros((5, 5)), np.zeros((5, 5))
    matrices.put_rows(by_rows, chosen, rows)
    matrices.put_columns(by_columns, chosen, columns)
    assert_allclose(by_rows, selection.T @ rows)
    assert_allclose(by_columns, columns @ selection)


def test_sums_into_a_square_matrix(rng):
    matrix, corner, values = rng.normal(size=(4, 4)), rng.normal(size=(2, 2)), rng.normal(size=4)
    total = np.empty((4, 4))
    matrices.copy_into(total, matrices.symmetrized(matrix))
    matrices.add_corner(total, corner)
    matrices.add_diagonal(total, values)
    assert_allclose(total, (matrix + matrix.T) / 2 + np.pad(corner, (0, 2)) + np.diag(values))


@pytest.mark.parametrize('size', [1, 3, 19, 43])
def test_the_whitener_inverts_the_cholesky_factor_at_any_scales(rng, size):
    root = rng.normal(size=(size, 2 * size)) * 10.0 ** rng.uniform(-6, 3, (size, 1))
    whitener = matrices.whitener_of(root @ root.T)
    assert_allclose(whitener @ root @ root.T @ whitener.T, np.eye(size), atol=1e-9)
    assert (np.triu(whitener, 1) == 0.0).all()
    assert (np.diag(whitener) > 0.0).all()


def test_the_whitener_of_a_singular_covariance_is_finite():
    assert_allclose(matrices.whitener_of(np.full((2, 2), 4.0)), [[0.5, 0], [-5e6, 5e6]])
