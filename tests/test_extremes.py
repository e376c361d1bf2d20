"""No number crashes the interpreter, reaches a function from outside the bounds, or loses a run."""

import sys

import extremes
import numpy as np
import pytest

import skswarm


@pytest.mark.parametrize("first", range(0, 400, 50))
def test_random_problems(first):
    for seed in range(first, first + 50):
        extremes.check(seed)


@pytest.mark.parametrize("seed", [10734, 11744, 17067, 17816, 23984, 47061])
def test_problems_that_reach_rare_paths(seed):
    extremes.check(seed)


def test_overflowing_slopes_of_more_equalities_than_variables():
    t = np.linspace(0, 12, 80)

    def misfit(x):
        with np.errstate(all="ignore"):
            return x[0] * np.exp(x[1] * t) - 3 * np.exp(0.2 * t)

    limits = [{"type": "eq", "fun": misfit}, {"type": "ineq", "fun": lambda x: x[0] - x[1]}]
    for seed in range(6):
        result = skswarm.minimize(
            np.sum, bounds=[(0, 200)] * 2, constraints=limits, maxfev=4000, rng=seed
        )
        assert not result.success or result.x == pytest.approx([3, 0.2])


def test_a_vast_limit_beside_an_open_one():
    def cost(x):
        with np.errstate(all="ignore"):
            return x @ x + 1

    bounds = [(-5, 5), (0, 1e300), (None, None)]
    assert skswarm.minimize(cost, [0, 0, 0], bounds=bounds, maxfev=1000, rng=0).fun == 1


def test_a_mean_of_the_largest_floats():
    result = skswarm.minimize(lambda x: sys.float_info.max, bounds=[(0, 1)], noisy=True, maxfev=500)
    assert (result.fun, result.fun_stderr) == (sys.float_info.max, 0)
