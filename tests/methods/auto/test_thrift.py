"""The default stops on evidence, makes the most of tiny budgets, and sees over slight noise."""

import numpy as np
import pytest
from reseeding import in_most_seeds
from scipy.optimize import LinearConstraint, NonlinearConstraint, milp, rosen, rosen_der
from shorthand import Spy, bowl, solve

import skswarm
from skswarm import problems

SEEDS = range(5)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("where", [{"bounds": [(-5, 5)] * 2}, {"x0": [-1.2, 1]}], ids=str)
def test_one_minimum_is_soon_evident(where, seed):
    result = skswarm.minimize(rosen, rng=seed, **where)
    assert result.fun < 1e-15 and result.nfev < 4000
    assert "descents from different starts" in result.message


@pytest.mark.parametrize("seed", SEEDS)
def test_the_spring_stops_soon(seed):
    spring = problems.get("spring")
    result = skswarm.minimize(
        spring, bounds=spring.bounds, constraints=spring.constraints, rng=seed
    )
    assert result.fun < 1.0001 * spring.minimum and result.nfev < 6000


@pytest.mark.parametrize("seed", SEEDS)
def test_it_goes_on_where_minima_keep_turning_up(seed):
    problem = problems.get("rastrigin", 3, shift=True, rotate=True, rng=seed)
    result = skswarm.minimize(problem, bounds=problem.bounds, rng=seed)
    assert result.nfev > 8000 and "found nothing better" in result.message


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("where", [{"bounds": [(-30, 70)] * 2}, {"x0": [3, 4]}], ids=str)
def test_a_minimum_at_zero_is_not_approached_for_ever(where, seed):
    result = skswarm.minimize(lambda x: x @ x + x[0] * x[1], rng=seed, **where)
    assert result.x.tolist() == [0, 0] and result.nfev < 1500


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("waves", [16, 20])
def test_the_centre_of_a_ring_of_minima(waves, seed):
    def ripple(x):
        radius = np.linalg.norm(x - [0.3, 0.6, 0.45])
        return 3 * radius**2 - np.cos(waves * radius)

    assert skswarm.minimize(ripple, bounds=[(0, 1)] * 3, rng=seed).fun == pytest.approx(-1)


def test_a_narrow_well_in_a_sum_is_mostly_noticed():
    def dented(x):
        return ((x - 0.6) ** 2).sum() - 0.7 * max(1 - ((x - 0.25) ** 2).sum() / 0.07, 0) ** 2

    costs = [skswarm.minimize(dented, bounds=[(0, 1)] * 4, rng=seed).fun for seed in range(20)]
    assert np.mean(np.less(costs, -0.01)) > 0.5


@pytest.mark.parametrize("seed", SEEDS)
def test_minima_of_a_cost_that_spans_decades_are_told_apart(seed):
    problem = problems.get("rastrigin", 2, shift=True, rotate=True, rng=seed)
    result = skswarm.minimize(lambda x: np.exp(3 * problem(x)), bounds=problem.bounds, rng=seed)
    assert "descents from different starts" not in result.message
    assert result.fun == pytest.approx(1)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("sigma", [1e-6, 1e-3])
def test_lucky_draws_do_not_keep_it_going(sigma, seed):
    rng = np.random.default_rng(seed)
    result = solve(lambda x: rosen(x) + sigma * rng.normal(), "auto", maxfev=None, rng=seed)
    assert rosen(result.x) < 10 * sigma and result.nfev < 6000
    assert "descents from different starts" in result.message


@pytest.mark.parametrize("seed", SEEDS)
def test_slight_noise_does_not_make_many_minima_one(seed):
    problem = problems.get("rastrigin", 2, shift=True, rotate=True, rng=seed)
    rng = np.random.default_rng(seed)
    result = skswarm.minimize(
        lambda x: problem(x) + 1e-3 * rng.normal(), bounds=problem.bounds, rng=seed
    )
    assert problem(result.x) < 0.01


@in_most_seeds(18, of=21)
def test_two_searches_of_a_sum_that_end_one_ripple_away_are_no_evidence(seed):
    def fringes(x):
        return (
            -(np.cos(14 * (x - 0.37)) + 0.1 * np.cos(3000 * (x - 0.37))).sum()
            + 0.1 * ((x - 0.37) ** 2).sum()
        )

    assert skswarm.minimize(fringes, bounds=[(0, 1)] * 2, rng=seed).fun == pytest.approx(-2.2)


def test_a_plateau_is_no_evidence():
    assert solve(lambda x: min(bowl(x), 1e-3), "auto", maxfev=None).nfev > 8000


def test_a_budget_is_still_used():
    assert solve(rosen, "auto", maxfev=6000).nfev > 5800


def test_forty_evaluations_go_a_long_way():
    branin = problems.get("branin")
    errors = [solve(branin, "auto", bounds=branin.bounds, maxfev=40, rng=s).fun for s in range(8)]
    assert np.median(errors) - branin.minimum < 1e-4


def test_a_modelled_run_is_the_same_in_other_units():
    units, plain = 2.0 ** np.array([-40, 30]), Spy(rosen)
    scaled = Spy(lambda x: 2.0**-50 * rosen(x / units))
    solve(plain, "auto", maxfev=30)
    solve(scaled, "auto", maxfev=30, bounds=np.outer(units, [-2, 2]))
    np.testing.assert_array_equal(scaled.points / units, plain.points)


@pytest.mark.parametrize(
    ("fun", "least"),
    [
        (lambda x: bowl(x) if x[0] < 0.6 else np.nan, 0),
        (lambda x: x.sum(), -4),
        (lambda x: 7.0, 7),
        (lambda x: 1e300 * (bowl(x) > 4) + bowl(x), 0),
    ],
)
def test_a_model_copes_with_failures_walls_plateaus_and_cliffs(fun, least):
    result = solve(fun, "auto", maxfev=50)
    assert result.nfev >= 49 and result.fun < least + 1e-3


@pytest.mark.parametrize("seed", SEEDS)
def test_constraints_in_single_precision(seed):
    spring = problems.get("spring")
    (exact,) = spring.constraints
    rounded = NonlinearConstraint(
        lambda x: np.float32(exact.fun(np.float32(x))), exact.lb, exact.ub
    )
    result = solve(spring, "auto", bounds=spring.bounds, constraints=rounded, maxfev=1500, rng=seed)
    assert result.success and result.fun < 1.002 * spring.minimum


@in_most_seeds(9, of=12)
def test_a_sum_is_recognised_through_slight_noise(seed):
    problem, rng = problems.get("rastrigin", 6, shift=True), np.random.default_rng(seed)
    for seen in (np.float32, lambda cost: cost + 1e-6 * rng.normal()):
        result = solve(
            lambda x, f=seen: f(problem(x)), "auto", bounds=problem.bounds, maxfev=2500, rng=seed
        )
        assert problem(result.x) < 1e-4


def test_a_penalty_on_a_total_is_not_taken_for_a_sum():
    weights = np.linspace(1, 4, 10)

    def cost(x):
        return weights @ x**2 + 50 * abs(x.sum() - 1.2)

    costs = [solve(cost, "auto", bounds=[(0, 1)] * 10, maxfev=1000, rng=s).fun for s in range(41)]
    assert np.median(costs) < 1.2 * 1.2**2 / (1 / weights).sum()


@pytest.mark.parametrize("seed", SEEDS)
def test_generators_that_switch_on_and_off(seed):
    size, eye = np.array([110, 80, 60, 90, 150, 170]), np.eye(6)
    prices = np.array([24, 27, 21, 13, 16, 18, 300, 500, 150, 250, 800, 700])
    constraints = [
        LinearConstraint(np.c_[eye, -np.diag(size)], -np.inf, 0),
        LinearConstraint(np.c_[eye, -0.3 * np.diag(size)], 0, np.inf),
        LinearConstraint(np.repeat([1, 0], 6), 280, 280),
    ]
    upper, whole = np.r_[size, np.ones(6)], np.arange(12) >= 6
    common = {"constraints": constraints, "integrality": whole}
    exact = milp(prices, bounds=(0, upper), **common).fun
    result = solve(
        prices.dot, "auto", bounds=np.c_[0 * upper, upper], maxfev=5000, rng=seed, **common
    )
    assert result.success and result.fun == pytest.approx(exact) == 5610


@pytest.mark.parametrize("x0", [None, [0.9, 0.8, 0.7, 0.6], [-2, 2, -2, 2]])
def test_with_a_gradient_no_descent_starts_where_one_has_ended(x0):
    fun, asked = Spy(rosen), []

    def jac(x):
        if len(fun.calls) < 200:  # before the closing polish
            asked.append(x.tobytes())
        return rosen_der(x)

    solve(fun, "auto", x0=x0, jac=jac, bounds=[(-2, 2)] * 4, maxfev=250)
    assert len(set(asked)) == len(asked) > 10


@in_most_seeds(9, of=12)
def test_slight_noise_is_seen_on_a_stiff_cost(seed):
    problem = problems.get("elliptic", 5, shift=True, rotate=True, rng=seed)
    rng = np.random.default_rng(seed)
    result = skswarm.minimize(
        lambda x: problem(x) + 1e-6 * rng.normal(), bounds=problem.bounds, maxfev=1500, rng=seed
    )
    assert problem(result.x) - problem.minimum < 1e-3
