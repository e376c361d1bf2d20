import numpy as np
import pytest
from shorthand import column_bowl, solve

OPTIMUM = np.array([3.1, -2.2, 1.7, -3.9, 0.6, 2.8])[:, None]


def shifted(x):
    return ((x - OPTIMUM) ** 2).sum(axis=0)


def test_beats_random_search_on_a_shifted_problem(method):
    if method == "random":
        pytest.skip("the baseline itself")
    arguments = {"bounds": [(-5, 5)] * 6, "maxfev": 6000, "vectorized": True, "polish": False}
    ours = [solve(shifted, method, rng=seed, **arguments).fun for seed in range(9)]
    blind = [shifted(np.random.default_rng(s).uniform(-5, 5, (6, 6000))).min() for s in range(9)]
    assert np.median(ours) < 0.5 * np.median(blind)


def test_many_variables(method):
    result = solve(column_bowl, method, bounds=[(-2, 2)] * 1500, maxfev=700, vectorized=True)
    assert result.success
    assert result.fun == column_bowl(result.x)
