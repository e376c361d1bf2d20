"""A few hundred evaluations of a function that may have few digits."""

import numpy as np
import pytest
from reseeding import moved
from scipy.optimize import OptimizeWarning
from shorthand import Spy

from skswarm import Auto, Categorical, Integer, OutputConstraint, Real, minimize, pareto

seeds = pytest.mark.parametrize("seed", [moved(0), moved(1)])
TRUSS = {"bounds": [(0.5, 30)] * 4, "constraints": OutputConstraint(ub=1)}
LOADS = np.array([9.0, 4, 16, 1])
LIGHTEST = np.sqrt(LOADS).sum() ** 2 / 4


def printed(value, digits=4):
    return float(f"{value:.{digits}g}")


def truss(x):
    return printed(x.sum()), [printed((LOADS / x).sum() / 4)]


@seeds
@pytest.mark.parametrize(
    "limits", [{"maxfev": 60}, {"maxfev": 80, "batch_size": 8}, {"maxfev": 3000}]
)
def test_a_solver_that_prints_four_digits(limits, seed):
    result = minimize(truss, **TRUSS, **limits, rng=seed)
    assert result.success and result.fun == pytest.approx(LIGHTEST, rel=3e-3)


@seeds
def test_such_a_solver_gets_a_right_answer_with_no_limit(seed):
    result = minimize(truss, **TRUSS, target=1.003 * LIGHTEST, rng=seed)
    assert result.status == 4 and result.nfev < 1000


@seeds
def test_a_turned_valley_takes_fewer_evaluations_than_a_few_gradients(seed):
    rng = np.random.default_rng(seed)
    turn, best = np.linalg.qr(rng.normal(size=(6, 6)))[0], rng.uniform(-2, 2, 6)
    weights = np.geomspace(1, 100, 6)
    call = {"bounds": [(-3, 3)] * 6, "maxfev": 70, "rng": seed}
    assert minimize(lambda x: weights @ (turn @ (x - best)) ** 2, **call).fun < 1e-6


@seeds
def test_an_equality_is_closed_from_a_start(seed):
    circle = {"type": "eq", "fun": lambda x: x @ x - 2}
    result = minimize(np.sum, [1, -0.5], constraints=circle, maxfev=60, rng=seed)
    assert result.success and result.fun == pytest.approx(-2, abs=1e-5)


@seeds
def test_choices_and_whole_numbers(seed):
    prices = {"oak": 3, "pine": 0, "ash": 2, "elm": 5}
    space = {
        "wood": Categorical(list(prices)),
        "legs": Integer(3, 40),
        "gap": Real(1e-4, 1, log=True),
    }

    def cost(x):
        return prices[x["wood"]] + (x["legs"] - 11) ** 2 / 50 + np.log10(x["gap"] / 3e-3) ** 2

    result = minimize(cost, bounds=space, maxfev=60, rng=seed)
    assert (result.x["wood"], result.x["legs"]) == ("pine", 11) and result.fun < 1e-4


@seeds
def test_no_point_is_paid_for_twice_or_lies_outside(seed):
    spy = Spy(lambda x: np.nan if x[0] > 0.7 else ((x - [0.6, 2, 0.2]) ** 2).sum())
    result = minimize(spy, bounds=[(0, 1)] * 3, maxfev=30, rng=seed)
    assert len(np.unique(spy.points, axis=0)) == len(spy.points) and result.fun < 1.001
    assert (spy.points >= 0).all() and (spy.points <= 1).all()


def test_a_low_limit_that_stands_for_zero_misleads_no_model():
    result = minimize(lambda x: ((x - 2) ** 2).sum(), bounds=[(1e-30, 3)] * 3, maxfev=50, rng=0)
    assert result.fun < 1e-3


def test_trials_may_come_back_in_any_order():
    run, out = Auto().start(**TRUSS, maxfev=90, asynchronous=True, rng=0), []
    while not run.done:
        out += list(run.ask(5 - len(out)))
        x = out.pop(len(out) // 2)
        run.tell([truss(x)], [x])
    assert run.result.fun == pytest.approx(LIGHTEST, rel=1e-2)


def test_the_path_is_the_same_whatever_is_kept():
    runs = [minimize(truss, **TRUSS, maxfev=1500, keep_evaluations=k, rng=0) for k in (False, True)]
    assert (runs[0].x == runs[1].x).all() and runs[0].nit == runs[1].nit


def test_a_large_budget_for_an_exact_function_fits_no_model():
    result = minimize(lambda x: x @ x, bounds=[(-1, 2)] * 3, maxfev=3000, rng=0)
    assert "model" not in result.evaluations["stage"]


def test_a_time_limit_that_allows_very_many_evaluations_fits_no_model():
    call = {"bounds": [(-1, 2)] * 3, "maxtime": 1e5, "rng": 0}
    result = minimize(lambda x: abs(x - 0.3).sum(), maxfev=300, **call)
    assert "model" not in result.evaluations["stage"]


def test_the_models_pass_over_a_gradient_that_was_found_wrong():
    with pytest.warns(OptimizeWarning, match="does not match"):
        call = {"bounds": [(-2, 2)] * 3, "jac": True, "maxfev": 150, "rng": 0}
        assert minimize(lambda x: ((x - 0.3) @ (x - 0.3), x + 1), [1, 1, 1], **call).fun < 1e-9


def test_a_noisy_limit_is_met():
    results = []
    for seed in map(moved, range(6)):
        rng = np.random.default_rng(seed)

        def simulate(x, rng=rng):
            return x @ x + 0.01 * rng.normal(), [x.sum() + 0.1 * rng.normal()]

        limit = OutputConstraint(lb=2)
        call = {"bounds": [(-3, 3)] * 2, "noisy": True, "maxfev": 800, "rng": seed}
        results.append(minimize(simulate, constraints=limit, **call))
    assert sum(r.success and 2 < r.x.sum() < 2.2 for r in results) >= 4


@seeds
def test_a_front_from_eighty_evaluations(seed):
    """It is the segment between the two centres, where the roots of the costs add up to 2."""
    call = {"bounds": [(-2, 3)] * 4, "maxfev": 80, "rng": seed}
    roots = np.sqrt(pareto(lambda x: (x @ x, (x - 1) @ (x - 1)), **call).fun)
    on_front = roots[roots.sum(axis=1) < 2.02, 0]
    assert np.diff(np.r_[0, on_front, 2]).max() < 0.3
