"""Awkward problems that the default method must solve, and mistakes that it must point out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import (
    LinearConstraint,
    NonlinearConstraint,
    brentq,
    rosen,
)
from shorthand import BOX, Spy, bowl, solve
from sklearn.isotonic import isotonic_regression

from skswarm import Auto, minimize

SEEDS = range(3)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_corner_of_many_keep_feasible_rows_is_reached(seed):
    data = np.sin(np.arange(12))
    spy = Spy(lambda x: ((x - data) ** 2).sum())
    rising = LinearConstraint(np.diff(np.eye(12), axis=0), 0, np.inf, keep_feasible=True)
    result = minimize(
        spy, np.linspace(-1, 1, 12), bounds=[(-5, 5)], constraints=rising, maxfev=1500, rng=seed
    )
    assert np.diff(spy.points).min() >= 0
    assert_allclose(result.x, isotonic_regression(data), atol=1e-4)


@pytest.mark.parametrize("kind", ["equality", "curved inequality"])
def test_constraints_on_more_variables_than_slsqp_can_take(kind):
    dim = 1100
    weights, goal = np.logspace(0, 1, dim), np.sin(np.arange(dim))
    if kind == "equality":
        constraint = LinearConstraint(np.ones(dim), 100, 100)
        expected = goal + (100 - goal.sum()) / weights / (1 / weights).sum()
    else:
        constraint = NonlinearConstraint(lambda x: x @ x, 0, 1, jac=lambda x: 2 * x)
        force = brentq(lambda f: np.linalg.norm(goal * weights / (weights + f)) - 1, 0, 1e4)
        expected = goal * weights / (weights + force)
    result = minimize(
        lambda x: weights @ (x - goal) ** 2,
        jac=lambda x: 2 * weights * (x - goal),
        bounds=[(-2, 2)] * dim,
        constraints=constraint,
        maxfev=400,
        rng=0,
    )
    assert result.success
    assert_allclose(result.x, expected, atol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_far_optimum_in_many_open_variables_is_found_cheaply(seed):
    goal = 1e4 * np.arange(20)
    result = minimize(
        lambda x: ((x - goal) ** 2).sum() + (x - goal).sum() ** 2,
        np.zeros(20),
        maxfev=2000,
        rng=seed,
    )
    assert_allclose(result.x, goal, atol=0.1)


@pytest.mark.parametrize("polish", [False, True])
def test_a_small_budget_shows_that_a_slope_has_no_end(polish):
    result = minimize(lambda x: x[0], [0, 0], maxfev=200, polish=polish, rng=0)
    assert not result.success
    assert "no lower limit" in result.message


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("fun", "least"),
    [
        (lambda x: np.floor(np.abs(x - 1234.5) / 100).sum(), 0),
        (lambda x: bowl(x / 100) if x[0] > 20 else np.nan, 1e-10),
        (lambda x: bowl(x / 1e20), 1e-10),
    ],
    ids=["wide steps", "NaN around x0", "vast units"],
)
def test_open_bounds_lead_out_of_a_level_start(fun, least, seed):
    assert minimize(fun, [0, 0], maxfev=3000, rng=seed).fun <= least


def test_a_vast_x0_is_not_taken_for_a_runaway():
    result = minimize(lambda x: (x[0] / 1e200 - 2.5) ** 2, [1e200], maxfev=500, rng=0)
    assert result.success
    assert result.x[0] == pytest.approx(2.5e200)


def test_a_constant_in_open_variables_gives_x0_back():
    result = minimize(lambda x: 1, [3, 4], maxfev=1000, rng=0)
    assert result.success
    assert result.x.tolist() == [3, 4]


def test_polish_copes_with_bounds_that_stand_for_none():
    result = solve(rosen, "pso", x0=[-1.2, 1, 1], bounds=[(-1e20, 1e20)], maxfev=5000, polish=True)
    assert_allclose(result.x, 1, atol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_polish_does_not_crawl_on_an_impossible_problem(seed):
    impossible = NonlinearConstraint(lambda x: x @ x, -np.inf, -1)
    result = minimize(
        bowl, bounds=BOX * 2, constraints=impossible, maxiter=2, polish={"eps": 1e-3}, rng=seed
    )
    assert result.maxcv == pytest.approx(1, abs=0.1)
    assert result.nfev < 3000


def test_slsqp_does_not_spin_at_one_point(monkeypatch):
    def spin(fun, x0, constraints, **options):
        for _ in range(1000):
            constraints[0]["fun"](x0)
        pytest.fail("Nothing stopped the solver.")

    monkeypatch.setattr("scipy.optimize.minimize", spin)
    assert solve(bowl, "auto", constraints=LinearConstraint([1, 1], 1, np.inf), maxfev=999).success


@pytest.mark.parametrize(
    ("fun", "constraints"),
    [(lambda x: np.nan, ()), (bowl, LinearConstraint([1, 0], 5, 6, keep_feasible=True))],
)
def test_a_failure_does_not_claim_convergence(fun, constraints):
    result = minimize(fun, bounds=BOX, constraints=constraints, rng=0)
    assert not result.success
    assert "converged" not in result.message


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("test", [lambda x: x[0] >= 1, lambda x: x >= 1, lambda x: [x[0] >= 1]])
def test_a_true_or_false_constraint_that_always_holds_is_refused(test, vectorized):
    constraint = {"type": "ineq", "fun": test}
    with pytest.raises(ValueError, match=r"constraints\[0\] returned True or False"):
        solve(rosen, "auto", constraints=constraint, vectorized=vectorized)


def test_a_true_or_false_constraint_that_can_fail_is_kept():
    result = solve(bowl, "auto", constraints=NonlinearConstraint(lambda x: x[0] >= 1, 1, 1))
    assert result.x[0] >= 1


def test_a_transposed_jacobian_is_refused():
    matrix = np.array([[1, 0], [0, 1], [1, 1]])
    constraint = NonlinearConstraint(lambda x: matrix @ x, 1, np.inf, jac=lambda x: matrix.T)
    with pytest.raises(ValueError, match=r"jac must have shape \(3, 2\)"):
        solve(bowl, "auto", constraints=constraint)


@pytest.mark.parametrize("argument", [{"jac": True}, {"args": (1,)}])
def test_start_refuses_what_needs_the_objective(argument):
    with pytest.raises(ValueError, match="needs the objective"):
        Auto().start(BOX, **argument)
