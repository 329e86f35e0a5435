"""The eigendecomposition against scipy's and mpmath's: Jacobi's with numba, LAPACK's without."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from directional_filters.numerics._eigen import LARGEST_SIZE, eigh
from directional_filters.numerics._jit import COMPILED


@pytest.mark.parametrize('size', range(1, LARGEST_SIZE + 1))
@pytest.mark.parametrize('scale', [0.0, 1e-100, 1.0, 1e100])
def test_the_vectors_are_orthonormal_and_rebuild_the_matrix(size, scale, rng):
    for turns in 0, 1, 1, 1, 1, 1:
        axes = linalg.qr(rng.normal(size=(size, size)))[0] if turns else np.eye(size)
        # Whole numbers repeat, and include zero.
        for spectrum in rng.normal(size=size), rng.integers(-1, 2, size):
            matrix = scale * (axes * spectrum) @ axes.T
            matrix = 0.5 * (matrix + matrix.T)
            values, vectors = eigh(matrix)
            assert_allclose(values, scale * np.sort(spectrum), rtol=0, atol=2e-14 * scale)
            assert_allclose(vectors.T @ vectors, np.eye(size), atol=1e-14)
            assert_allclose(vectors * values @ vectors.T, matrix, rtol=0, atol=2e-14 * scale)


@pytest.mark.skipif(not COMPILED, reason='LAPACK makes no such promise')
def test_small_eigenvalues_of_a_graded_matrix_keep_their_digits(rng):
    root = np.array([[1e-9], [1.0], [1e-15], [1e-4]]) * rng.normal(size=(4, 8))
    matrix = root @ root.T
    with mpmath.workdps(80):
        expected = sorted(map(float, mpmath.eigsy(mpmath.matrix(matrix.tolist()))[0]))
    assert_allclose(eigh(matrix)[0], expected, rtol=1e-12)
