"""cache=True: no point is evaluated twice."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from shorthand import Spy, assert_same_run, bowl, column_bowl, solve


def test_a_small_grid_is_evaluated_once_and_the_run_ends(method):
    spy = Spy()
    result = solve(spy, method, integrality=True, cache=True)
    assert len(np.unique(spy.points, axis=0)) == len(spy.calls) == result.nfev <= 25


@pytest.mark.parametrize("vectorized", [False, True])
def test_repeats_within_a_batch_share_one_evaluation(vectorized):
    spy = Spy(column_bowl)
    problem = {"integrality": True, "cache": True, "maxiter": 5}
    with ThreadPoolExecutor(2) as pool:
        result = solve(spy, "pso", workers=pool, vectorized=vectorized, **problem)
    points = np.column_stack(spy.calls).T
    assert len(np.unique(points, axis=0)) == len(points) == result.nfev
    assert_same_run(result, solve(bowl, "pso", **problem))


def test_the_path_is_that_of_a_run_without_it():
    problem = {"bounds": [(-20, 20)] * 2, "integrality": True, "maxfev": None, "maxiter": 20}
    spy = Spy()
    cached, plain = solve(bowl, "dpso", cache=True, **problem), solve(spy, "dpso", **problem)
    np.testing.assert_array_equal(cached.population, plain.population)
    assert cached.nfev == len(np.unique(spy.points, axis=0)) < plain.nfev
