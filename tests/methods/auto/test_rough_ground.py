"""The default on kinks, jumps and many basins, where a plain descent ends too soon or too late."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import skswarm
from skswarm import problems


@pytest.mark.parametrize("limit", [1e6, 1e10, 1e20])
def test_fine_minima_in_a_vast_range_are_not_taken_for_one(limit):
    def egg_box(x):
        z = x - [2, -1]
        return (z**2 + 3 - 3 * np.cos(2 * np.pi * z)).sum() + z.sum() ** 2

    costs = [skswarm.minimize(egg_box, bounds=[(-limit, limit)] * 2, rng=s).fun for s in range(6)]
    assert max(costs) < 1e-8


def test_with_a_gradient_a_small_budget_goes_to_hops():
    def cluster(x):
        gaps = x.reshape(-1, 1, 3) - x.reshape(-1, 3)
        squares = (gaps**2).sum(axis=2) + 1e-9 + 1e9 * np.eye(len(gaps))
        sixth = squares**-3
        pulls = -24 * (2 * sixth**2 - sixth) / squares
        return 2 * (sixth**2 - sixth).sum(), (pulls[..., None] * gaps).sum(axis=1).ravel()

    arguments = {"jac": True, "bounds": [(-2.5, 2.5)] * 39, "maxfev": 2000}
    energies = [skswarm.minimize(cluster, rng=seed, **arguments).fun for seed in range(8)]
    assert np.mean(energies) < -41.5  # one descent gives about -38, and the least is -44.3


def test_coordinate_hops_put_the_last_variables_in_their_basins():
    """Without them, about half of the runs end with a variable in the wrong one."""

    def cost(x):
        return ((x - 1.3) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1.3))).sum()

    ball = NonlinearConstraint(lambda x: x @ x, -np.inf, 60)
    arguments = {"bounds": [(-5, 5)] * 10, "constraints": ball, "maxfev": 5000}
    assert sum(skswarm.minimize(cost, rng=seed, **arguments).fun < 0.5 for seed in range(12)) >= 11


def test_a_largest_error_is_brought_near_zero():
    cases = [problems.get("schwefel_2_21", 10, shift=True, rotate=True, rng=s) for s in range(40)]
    results = [
        skswarm.minimize(case, bounds=case.bounds, maxfev=20_000, target=1e-6, rng=seed)
        for seed, case in enumerate(cases)
    ]
    assert sum(result.fun > 1e-6 for result in results) <= 3
