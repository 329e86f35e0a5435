"""The Kalman steps and the backward pass, against batch least squares of the same model."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.stats import multivariate_normal

from directional_filters.numerics import _kalman as kalman
from directional_filters.numerics import _smoothing as smoothing


def random_covariance(rng, size):
    root = rng.normal(size=(size, size))
    return root @ root.T + 0.1 * np.eye(size)


@pytest.mark.parametrize('rows', [1, 2, 3, 5])
def test_score_and_update_match_the_density_and_the_information_form(rng, rows):
    prior, noise = random_covariance(rng, 4), random_covariance(rng, rows)
    residual, jacobian = rng.normal(size=rows), rng.normal(size=(rows, 4))
    kept = prior.copy()
    scored = kalman.score(prior, kalman.Linearization(residual, jacobian, noise))
    correction, posterior = kalman.update(prior, scored)

    spread = jacobian @ prior @ jacobian.T + noise
    assert_allclose(scored.log_likelihood, multivariate_normal(cov=spread).logpdf(residual))
    assert_allclose(scored.distance, residual @ np.linalg.solve(spread, residual))
    weighted = jacobian.T @ np.linalg.inv(noise)
    assert_allclose(np.linalg.inv(posterior), np.linalg.inv(prior) + weighted @ jacobian, 1e-6)
    assert_allclose(correction, posterior @ weighted @ residual)
    assert (prior == kept).all()


def test_transforming_some_rows_in_place_is_the_whole_transformation(rng):
    covariance, rows, transition = random_covariance(rng, 6), np.array([4, 0, 1]), np.eye(6)
    transition[rows] = rng.normal(size=(3, 6))
    expected = transition @ covariance @ transition.T
    kalman.transform_in_place(covariance, rows, transition[rows])
    assert_allclose(covariance, expected)
    assert (covariance == covariance.T).all()


def test_embedding_places_each_column():
    own = kalman.Linearization(np.zeros(1), np.array([[1.0, 2.0]]), np.eye(1))
    assert kalman.embed(own, np.array([3, 1]), 4).jacobian.tolist() == [[0, 2, 0, 1]]


def test_the_backward_pass_solves_the_batch_problem_of_each_interleaved_chain(rng):
    size, steps, chains = 3, 6, 2
    history = smoothing.empty_history(steps * chains, size)
    filtered, expected = np.zeros((steps * chains, size)), []
    for chain in range(chains):
        mean, covariance = np.zeros(size), random_covariance(rng, size)
        blocks = np.eye(steps * size).reshape(steps, size, -1)
        design, values, noises = [blocks[0]], [mean], [covariance]
        for step in range(steps):
            row = step * chains + chain
            if step:
                transition, noise = rng.normal(size=(size, size)), random_covariance(rng, size)
                mean = transition @ mean
                covariance = kalman.propagate(covariance, transition, noise)
                smoothing.link(history, row - chains, row, transition, covariance)
                design.append(blocks[step] - transition @ blocks[step - 1])
                values.append(np.zeros(size))
                noises.append(noise)
            value, jacobian = rng.normal(size=2), rng.normal(size=(2, size))
            measured = kalman.Linearization(value - jacobian @ mean, jacobian, np.eye(2))
            correction, covariance = kalman.update(covariance, kalman.score(covariance, measured))
            filtered[row] = mean = mean + correction
            smoothing.record(history, row, correction, covariance)
            design.append(jacobian @ blocks[step])
            values.append(value)
            noises.append(np.eye(2))
        weighted = np.vstack(design).T @ np.linalg.inv(block_diag(*noises))
        joint = np.linalg.inv(weighted @ np.vstack(design))
        solution = (joint @ weighted @ np.hstack(values)).reshape(steps, size)
        expected.append((solution, [block @ joint @ block.T for block in blocks]))

    errors, covariances = smoothing.backward_pass(history)
    for chain, (means, spreads) in enumerate(expected):
        assert_allclose((filtered + errors)[chain::chains], means, atol=1e-7)
        assert_allclose(covariances[chain::chains], spreads, atol=1e-7)
