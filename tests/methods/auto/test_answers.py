"""The default method finds the answer on each kind of problem that one of its stages is for."""

import itertools
import zlib

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der
from shorthand import Spy, bowl

from skswarm import minimize, problems

SEEDS = range(5)


def error(problem, **arguments):
    result = minimize(problem, bounds=problem.bounds, **arguments)
    return result.fun - problem.minimum, result


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("name", "changes", "maxfev", "stage"),
    [
        ("rastrigin", {}, 2500, "lines"),
        ("sphere", {"rotate": True, "condition": 1000}, 1500, "local"),
        ("ackley", {"rotate": True}, 20_000, None),
        ("step", {"rotate": True}, 10_000, None),
    ],
)
def test_ten_variables(name, changes, maxfev, stage, seed):
    problem = problems.get(name, 10, shift=True, rng=seed, **changes)
    gap, result = error(problem, maxfev=maxfev, target=problem.minimum + 1e-8, rng=seed)
    assert gap <= 1e-8
    assert stage in (None, result.stage)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_descent_follows_self_scaled_bfgs(seed):
    """Each step points along -H g, for the textbook H made from exact gradients."""
    rng, dim, width = np.random.default_rng(seed), 6, 2000
    axes = np.linalg.qr(rng.normal(size=(dim, dim)))[0] * np.logspace(0, 0.5, dim)
    hessian, path = axes @ axes.T, []
    minimize(lambda x: x @ hessian @ x / 2, bounds=[(-1000, 1000)] * dim, maxfev=1500,
             callback=lambda xk: path.append(xk), rng=seed)  # fmt: skip

    del path[:1]  # the test of separability takes two iterations
    inverse = np.eye(dim) * 0.25 * width / np.linalg.norm(hessian @ path[0])
    for here, there in itertools.pairwise(path[:6]):
        step, wanted = there - here, -inverse @ hessian @ here
        np.testing.assert_allclose(
            step / np.linalg.norm(step), wanted / np.linalg.norm(wanted), atol=0.01
        )
        change = hessian @ step
        curvature = step @ change
        inverse *= max(1, step @ np.linalg.solve(inverse, step) / curvature)
        shear = np.eye(dim) - np.outer(step, change) / curvature
        inverse = shear @ inverse @ shear.T + np.outer(step, step) / curvature


@pytest.mark.parametrize("seed", SEEDS)
def test_a_narrow_basin_with_no_trend_toward_it(seed):
    rng = np.random.default_rng(seed)
    centres, depths = rng.uniform(-4, 4, (20, 4)), np.linspace(0, 1, 20)
    axes = np.linalg.qr(rng.normal(size=(4, 4)))[0] * [1, 1.5, 2, 3]

    def wells(x):
        return (depths + (((x - centres) @ axes) ** 2).sum(axis=1)).min()

    assert minimize(wells, bounds=[(-5, 5)] * 4, maxfev=20_000, target=1e-8, rng=seed).fun <= 1e-8


@pytest.mark.parametrize("factor", [1e-150, 1, 1e150])
@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_scales_of_cost_and_box_do_not_matter(factor, unit):
    bounds = [(-2 * unit, 3 * unit)] * 3
    result = minimize(lambda x: factor * rosen(x / unit), bounds=bounds, maxfev=1000, rng=0)
    np.testing.assert_allclose(result.x / unit, 1, atol=1e-6)


@pytest.mark.parametrize("x0", [None, [-1.2, 1, 1]])
def test_vast_bounds_stand_for_none(x0):
    assert minimize(rosen, x0, bounds=[(-1e10, 1e10)] * 3, maxfev=3000, rng=0).fun < 1e-12


@pytest.mark.parametrize("seed", SEEDS)
def test_an_optimum_on_the_walls(seed):
    result = minimize(rosen, bounds=[(1, 4), (-3, 1)] * 3, maxfev=2000, rng=seed)
    np.testing.assert_allclose(result.x, 1, atol=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_fifth_of_all_points_fail(seed):
    def fragile(x):
        return np.nan if zlib.crc32(x.tobytes()) % 5 == 0 else rosen(x)

    assert minimize(fragile, bounds=[(-5, 5)] * 3, maxfev=4000, rng=seed).fun < 1e-10


@pytest.mark.parametrize("seed", SEEDS)
def test_noise(seed):
    rng = np.random.default_rng(seed)
    result = minimize(
        lambda x: ((x - 1) ** 2).sum() + 0.1 * rng.normal(),
        bounds=[(-5, 5)] * 8,
        maxfev=8000,
        rng=seed,
    )
    assert ((result.x - 1) ** 2).sum() < 0.2


@pytest.mark.parametrize("dim", [1000, 10_000])
def test_many_variables(dim):
    gap, _ = error(problems.get("sphere", dim, shift=True), maxfev=8 * dim, target=1e-8, rng=0)
    assert gap <= 1e-8


def test_a_gradient_is_used_at_once():
    result = minimize(rosen, np.zeros(50), jac=rosen_der, maxfev=1000, rng=0)
    assert result.fun < 1e-12


def test_the_guess_is_followed_though_the_sample_is_lower():
    def well(x):
        distance = np.hypot(*(x - 3))
        return 1e5 * distance**2 - 1 if distance < 0.03 else np.hypot(*x)

    assert minimize(well, [3.02, 3.01], bounds=[(-9, 9)] * 2, maxfev=500, rng=0).fun < -0.999


def test_constraints_that_are_not_smooth():
    """The nearest point of the diamond |x| + |y| + |z| <= 1 is its vertex."""
    diamond = NonlinearConstraint(lambda x: np.abs(x).sum(), 0, 1)
    result = minimize(
        lambda x: ((x - [2, 0.3, -0.2]) ** 2).sum(),
        bounds=[(-3, 3)] * 3,
        constraints=diamond,
        maxfev=6000,
        rng=0,
    )
    np.testing.assert_allclose(result.x, [1, 0, 0], atol=1e-5)


def test_it_stops_by_itself_and_sooner_with_one_basin():
    _, easy = error(problems.get("booth"), rng=0)
    gap, rugged = error(problems.get("rastrigin", 2, shift=True, rotate=True), rng=0)
    assert easy.status == rugged.status == 0
    assert gap < 1e-10
    assert easy.nfev < 5000 < rugged.nfev


def test_a_lavish_budget_is_left_unspent_only_with_one_basin():
    assert error(problems.get("booth"), maxfev=10**6, rng=0)[1].status == 0
    assert error(problems.get("shubert"), maxfev=100_000, rng=0)[1].nfev > 99_000


def test_a_cached_search_of_a_small_lattice_ends():
    spy = Spy()
    result = minimize(spy, bounds=[(-2, 2)] * 3, integrality=True, cache=True, maxfev=10**5, rng=0)
    assert result.x.tolist() == [0, 0, 0]
    assert result.nfev == len(np.unique(spy.points, axis=0)) <= 125


def test_whole_numbers_with_a_fixed_total():
    result = minimize(
        lambda x: ((x - 10 * np.arange(8)) ** 2).sum(),
        bounds=[(0, 100)] * 8,
        integrality=True,
        constraints=LinearConstraint(np.ones(8), 320, 320),
        maxfev=3000,
        rng=0,
    )
    assert result.x.tolist() == list(range(5, 80, 10))


def test_variables_that_are_as_vast_as_their_bounds():
    result = minimize(
        lambda x: rosen(x / 1e9), [0, 0, 0], bounds=[(0, 1e10)] * 3, maxfev=1000, rng=0
    )
    assert result.fun < 1e-12


def test_a_tiny_budget_goes_to_the_gradient():
    result = minimize(bowl, np.zeros(50), jac=lambda x: 2 * (x - 0.3), maxfev=20, rng=0)
    assert result.fun < 1e-12
