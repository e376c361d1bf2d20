"""The default on cusps, jumps and many basins, where a plain descent ends too soon or too late."""

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint
from shorthand import Spy

import skswarm
from skswarm import problems

SEEDS = range(4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cusp_is_followed_to_its_lowest_point(seed):
    units = np.array([1e-6, 1e3, 1.0])

    def cost(x):
        a, b, c = x / units - [0.7, -1.1, 0.4]
        return 30 * abs(a - 0.3 * b**2 + np.sin(c)) ** 0.5 + a**2 + b**2 + c**2

    result = skswarm.minimize(cost, bounds=np.outer(units, [-5, 5]), maxfev=8000, rng=seed)
    assert result.fun < 1e-4


def test_a_cusp_beside_whole_numbers_and_failures():
    def cost(x):
        if x[0] > 2:
            return np.nan
        return abs(x[0] - x[1] ** 2) ** 0.5 + 0.01 * (x[1] - 1.2) ** 2 + (x[2] - 3) ** 2

    arguments = {"bounds": [(-5, 5)] * 3, "integrality": [0, 0, 1], "maxfev": 8000}
    result = skswarm.minimize(cost, rng=0, **arguments)
    np.testing.assert_allclose(result.x, [1.44, 1.2, 3], atol=0.02)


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


def test_leaps_put_the_last_variables_in_their_basins():
    """Keane's bump, whose best known cost in 20 variables is -0.8036."""

    def bump(x):
        waves = np.cos(x) ** 2
        return -abs(waves @ waves - 2 * waves.prod()) / np.sqrt(np.arange(1, 21) @ x**2 + 1e-300)

    limits = NonlinearConstraint(lambda x: [x.prod() - 0.75, 150 - x.sum()], 0, np.inf)
    arguments = {"bounds": [(0, 10)] * 20, "constraints": limits, "maxfev": 20_000}
    costs = [skswarm.minimize(bump, rng=seed, **arguments).fun for seed in range(8)]
    assert np.median(costs) < -0.792


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("spread", "crosses"), [(1, False), (300, True)])
def test_crossover_comes_first_if_the_variables_have_roles_of_their_own(spread, crosses, seed):
    problem = problems.get("rastrigin", 12, shift=True, rotate=True, rng=seed)
    effects, centre = np.geomspace(1, 1 / spread, 12), problem.minimizer
    spy = Spy(lambda x: problem(centre + effects * (x - centre)))
    skswarm.minimize(spy, bounds=problem.bounds, maxfev=20_000, rng=seed)
    values = spy.points[8000:10_000].ravel()  # crossover copies them, and CMA-ES never does
    assert (len(np.unique(values)) < 0.95 * len(values)) == crosses


def test_a_sharp_cusp_is_not_taken_for_noise():
    cases = [problems.get("happy_cat", 10, shift=True, rotate=True, rng=seed) for seed in range(7)]
    errors = [
        skswarm.minimize(case, bounds=case.bounds, maxfev=20_000, rng=seed).fun - case.minimum
        for seed, case in enumerate(cases)
    ]
    assert np.median(errors) < 1e-3


def test_the_last_digits_of_a_largest_error():
    cases = [problems.get("schwefel_2_21", 10, shift=True, rotate=True, rng=s) for s in range(40)]
    results = [
        skswarm.minimize(case, bounds=case.bounds, maxfev=20_000, target=1e-8, rng=seed)
        for seed, case in enumerate(cases)
    ]
    assert sum(result.fun > 1e-8 for result in results) <= 3
