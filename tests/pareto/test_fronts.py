"""What `pareto` returns, on problems whose fronts are known."""

import itertools

import moocore
import numpy as np
import pytest
from reseeding import in_most_seeds
from scipy.optimize import LinearConstraint

from skswarm import Categorical, Integer, OutputConstraint, Real, pareto

both_methods = pytest.mark.parametrize("method", ["auto", "mopso"])
BOX = [(-1, 2)] * 3


def two_bowls(x):
    """On the front, the roots of the costs add up to the root of 3."""
    return (x**2).sum(axis=0), ((x - 1) ** 2).sum(axis=0)


def widest_gap(front):
    return np.linalg.norm(np.diff(front.fun, axis=0) / np.ptp(front.fun, axis=0), axis=1).max()


@in_most_seeds(6, of=8)
def test_a_convex_front_is_covered_from_end_to_end(seed):
    front = pareto(two_bowls, bounds=BOX, maxfev=2000, rng=seed)
    assert front.success
    assert (front.x.shape, front.fun.shape, front.nfev) == ((100, 3), (100, 2), 2000)
    assert (np.diff(front.fun[:, 0]) > 0).all()
    shortfalls = np.sqrt(front.fun).sum(axis=1) - 3**0.5
    assert (np.quantile(shortfalls, [0.5, 1]) < [0.003, 0.05]).all()
    assert front.fun.min(axis=0).max() < 1e-3
    assert widest_gap(front) < 0.1


def test_a_concave_front_of_three_costs():
    def sphere(x):
        a, b = x[:2] * np.pi / 2
        radius = 1 + ((x[2:] - 0.37) ** 2).sum(axis=0)
        return radius * np.array([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)])

    front = pareto(sphere, bounds=[(0, 1)] * 8, vectorized=True, maxfev=5000, rng=0)
    whole = 1.1**3 - np.pi / 6
    assert moocore.hypervolume(front.fun, ref=[1.1] * 3) > 0.925 * whole  # 100 points hold 0.938


def test_ripples_do_not_trap_it():
    def rippled(x):
        g = 1 + ((x[1:] - 1.3) ** 2 + 10 - 10 * np.cos(4 * np.pi * (x[1:] - 1.3))).sum(axis=0)
        return x[0], g - np.sqrt(x[0] * g)

    front = pareto(rippled, bounds=[(0, 1)] + [(-5, 5)] * 4, vectorized=True, maxfev=5000, rng=0)
    assert np.abs(front.fun[:, 1] - 1 + np.sqrt(front.fun[:, 0])).max() < 0.01


@both_methods
def test_each_point_was_evaluated_is_feasible_and_is_not_dominated(method):
    seen = {}

    def recorded(x):
        seen[x.tobytes()] = costs, output = two_bowls(x), x[0] - x[1]
        return costs, output

    front = pareto(
        recorded,
        bounds=BOX,
        constraints=OutputConstraint(lb=0.4),
        method=method,
        maxfev=3000,
        rng=0,
    )
    feasible = np.array([costs for costs, output in seen.values() if output >= 0.4])
    for x, costs in zip(front.x, front.fun, strict=True):
        assert seen[x.tobytes()][0] == tuple(costs)
        assert x[0] - x[1] >= 0.4 - 1e-15
        assert not ((feasible <= costs).all(axis=1) & (feasible < costs).any(axis=1)).any()
    assert front.fun.min(axis=0).max() < 0.08 + 0.05


@both_methods
def test_the_units_of_the_costs_do_not_matter(method):
    units, options = np.array([2.0**-60, 2.0**70]), {"maxfev": 1500, "rng": 0, "method": method}
    plain = pareto(two_bowls, bounds=BOX, **options)
    scaled = pareto(lambda x: units * two_bowls(x), bounds=BOX, **options)
    assert (scaled.x == plain.x).all()


def test_the_points_cover_as_well_as_the_best_choice():
    costs = np.array([(t, (1 - t**0.5) ** 2) for t in np.linspace(0, 1, 14)])
    front = pareto(lambda x: costs[int(x[0])], bounds=[Integer(0, 13)], front_size=6, rng=0)
    choices = ([0, *rows, 13] for rows in itertools.combinations(range(1, 13), 4))
    best = max(moocore.hypervolume(costs[rows], ref=[1.1, 1.1]) for rows in choices)
    assert moocore.hypervolume(front.fun, ref=[1.1, 1.1]) > 0.997 * best


@pytest.mark.parametrize(
    ("constraint", "gap"),
    [
        ({"type": "eq", "fun": lambda x: x @ x - 1}, lambda f: np.hypot(*f.T) - 1),
        (LinearConstraint([1, 1, 0], 1, 1), lambda f: f.sum(axis=1) - 1),
    ],
)
@pytest.mark.parametrize("seed", range(3))
def test_an_equality(constraint, gap, seed):
    front = pareto(lambda x: x[:2], bounds=BOX, constraints=constraint, maxfev=2000, rng=seed)
    assert np.abs(gap(front.fun)).max() < 1e-4
    assert front.maxcv < 1e-8
    assert widest_gap(front) < 0.15


@pytest.mark.parametrize("unit", [1, 1e-9])
def test_an_exponential_equality_is_not_swallowed(unit):
    current = {"type": "eq", "fun": lambda x: unit * (1e-9 * np.exp(x[0] / 0.026) * x[1] - 1)}
    front = pareto(lambda x: x, bounds=[(0.2, 3), (1, 5)], constraints=current, maxfev=2500, rng=0)
    assert len(front.x) > 20
    np.testing.assert_allclose(front.x[:, 0], 0.026 * np.log(1e9 / front.x[:, 1]), rtol=1e-8)


@in_most_seeds(5, of=8)
def test_a_vast_box_does_not_swallow_an_equality(seed):
    one = {"type": "eq", "fun": lambda x: x.sum() - 1}
    front = pareto(np.square, bounds=[(-1e10, 1e10)] * 2, constraints=one, maxfev=1500, rng=seed)
    misses = np.abs(front.x.sum(axis=1) - 1)
    if front.success and (misses > 1e-12 * np.abs(front.x).sum(axis=1)).any():
        pytest.fail("more than the last digits")  # in any seed
    assert misses.max() < 1e-7


@both_methods
def test_whole_numbers_give_the_exact_front(method):
    front = pareto(
        lambda x: [x[0] + x[1], (5 - x[0]) ** 2 + x[1]], bounds=[(0, 5)] * 2, integrality=True,
        method=method, rng=0,
    )  # fmt: skip
    assert front.x.tolist() == [[k, 0] for k in range(6)]
    assert front.nfev <= 36


@both_methods
def test_variables_by_name(method):
    def costs(part):
        price = {"film": 1, "foil": 0.5, "wire": 3}[part["kind"]]
        return price * part["ohms"] + part["count"], 1 / part["ohms"] + part["count"]

    bounds = {"ohms": Real(0.1, 10, log=True), "count": Integer(2, 9), "fixed": (4, 4)}
    bounds["kind"] = Categorical(["film", "foil", "wire"])
    front = pareto(costs, bounds=bounds, method=method, maxfev=3000, rng=0)
    assert set(front.x["kind"]) == {"foil"}
    assert (set(front.x["count"]), set(front.x["fixed"])) == ({2}, {4})


@both_methods
def test_open_bounds(method):
    front = pareto(lambda x: two_bowls(x / 300 - 1), [1, 1, 1], method=method, maxfev=9000, rng=0)
    assert front.success
    assert front.fun.min(axis=0).max() < 0.02


def test_a_front_without_an_end_is_no_success():
    assert not pareto(lambda x: [x[0], -x[0]], [1.0], maxfev=3000, rng=0).success


def test_many_costs():
    front = pareto(lambda x: ((x - np.eye(5)) ** 2).sum(axis=1), bounds=[(-1, 2)] * 5, rng=0)
    assert front.fun.shape == (100, 5)
    assert front.fun.min(axis=0).max() < 1e-2
    assert np.median(np.abs(front.x.sum(axis=1) - 1)) < 0.1


def test_costs_that_do_not_conflict():
    front = pareto(lambda x: [x @ x, 2 * x @ x + 1], bounds=BOX, maxfev=1000, rng=0)
    np.testing.assert_allclose(front.fun, [[0, 1]], atol=1e-6)
    assert "may not conflict" in front.message


@both_methods
@pytest.mark.parametrize("keep_feasible", [False, True])
@pytest.mark.parametrize("vectorized", [False, True])
def test_with_no_feasible_point_the_least_infeasible_is_returned(method, keep_feasible, vectorized):
    beyond = LinearConstraint([0, 0, 1], lb=5, keep_feasible=keep_feasible)
    front = pareto(
        two_bowls,
        bounds=BOX,
        constraints=beyond,
        method=method,
        vectorized=vectorized,
        maxfev=900,
        rng=0,
    )
    assert (front.success, len(front.x), front.maxcv) == (False, 1, pytest.approx(3, abs=1e-3))
    assert "constraints[0] is violated by 3" in front.message


@pytest.mark.parametrize("seed", range(3))
def test_an_end_is_kept_however_little_it_gains_beside_the_rest(seed):
    def tank(x):  # its steel and its loss of heat, which spans eight decades
        return x[0] + x[1], (x[0] * x[1]) ** -2

    front = pareto(tank, bounds=[(0.1, 10)] * 2, maxfev=1000, front_size=10, rng=seed)
    np.testing.assert_allclose(front.fun.min(axis=0), [0.2, 1e-4], rtol=0.01)


@pytest.mark.parametrize("way", [{}, {"batch_size": 8}, {"asynchronous": True}])
def test_each_end_is_the_least_of_many_minima(way):
    def costs(x):
        return [0.1 + (z**2 + 4 - 4 * np.cos(7 * z)).sum() for z in (x - 1.3, x + 2.1)]

    front = pareto(costs, bounds=[(-5, 5)] * 3, rng=0, **way)
    np.testing.assert_allclose(front.fun.min(axis=0), 0.1, rtol=0.01)


def test_with_no_limit_a_hard_end_gets_more_evaluations():
    def costs(x):
        return x @ x, 0.1 + ((x - 1.3) ** 2 + 4 - 4 * np.cos(7 * (x - 1.3).cumsum())).sum()

    assert pareto(two_bowls, bounds=BOX, rng=0).nfev < 12_000
    assert pareto(costs, bounds=[(-5, 5)] * 6, rng=0).nfev > 12_000


def test_a_point_that_only_ties_in_one_cost_is_no_end():
    front = pareto(
        lambda x: ((x[0] - 0.3) ** 2, (x[0] - 1) ** 2 + x[1] ** 2), bounds=[(-2, 2)] * 2, rng=0
    )
    assert np.abs(front.x[:, 1]).max() < 0.1
