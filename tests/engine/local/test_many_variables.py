"""Constrained problems with hundreds of variables, whose answers can be worked out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reseeding import in_most_seeds
from scipy import optimize
from scipy.optimize import LinearConstraint, NonlinearConstraint

from skswarm import minimize

DIM = 300


@pytest.fixture(params=range(3))
def rng(request):
    return np.random.default_rng(request.param)


def test_equalities_on_an_uneven_bowl(rng):
    centre, weights = rng.uniform(-1, 1, DIM), 10 ** rng.uniform(0, 1.5, DIM)
    matrix = rng.normal(size=(10, DIM))
    pulls = np.linalg.solve(matrix / weights @ matrix.T, 1 - matrix @ centre)
    repeated = LinearConstraint(np.vstack([matrix, matrix[0]]), 1, 1)
    result = minimize(
        lambda x: weights @ (x - centre) ** 2,
        bounds=[(-5, 5)] * DIM,
        constraints=repeated,
        maxfev=100 * DIM,
        rng=rng,
    )
    assert result.success
    assert_allclose(result.x, centre + pulls @ matrix / weights, atol=1e-4)


@in_most_seeds(5, of=9)
def test_shares_of_which_most_are_zero(seed):
    rng = np.random.default_rng(seed)
    centre = rng.normal(0, 0.1, DIM)
    level = optimize.brentq(lambda t: np.maximum(centre - t, 0).sum() - 1, -1, 1)
    result = minimize(
        lambda x: ((x - centre) ** 2).sum(),
        bounds=[(0, 1)] * DIM,
        constraints=LinearConstraint(np.ones(DIM), 1, 1),
        maxfev=30 * DIM,
        rng=rng,
    )
    assert result.success
    assert_allclose(result.x, np.maximum(centre - level, 0), atol=1e-6)


@pytest.mark.parametrize("gradients", [14, 20, 40])
@in_most_seeds(5, of=10)
def test_a_descent_that_is_cut_short_still_ends_inside(gradients, seed):
    rng = np.random.default_rng(seed)
    centre = rng.uniform(1, 2, DIM)
    result = minimize(
        lambda x: ((x - centre) ** 2).sum(),
        bounds=[(-5, 5)] * DIM,
        constraints=NonlinearConstraint(lambda x: x @ x, -np.inf, 64),
        maxfev=gradients * DIM,
        rng=rng,
    )
    if not result.success:
        pytest.fail(result.message)  # in any seed
    assert result.fun == pytest.approx((np.linalg.norm(centre) - 8) ** 2, rel=1e-3)


def test_limits_that_contradict_each_other(rng):
    both = [LinearConstraint(np.ones(DIM), 1), LinearConstraint(np.ones(DIM), ub=-1)]
    result = minimize(np.sum, bounds=[(-5, 5)] * DIM, constraints=both, maxfev=20 * DIM, rng=rng)
    assert (result.success, result.status) == (False, 6)
    assert result.maxcv <= 2.001
