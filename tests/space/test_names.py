"""Variables by name reach every part of a run."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from shorthand import Spy, low_level

import skswarm
from skswarm import PSO, Categorical, Integer, OutputConstraint, Real, minimize

FILM, CERAMIC, MICA = ("film",), ("ceramic",), None
BOUNDS = {
    "R": Real(1, 1e7, log=True),
    "stages": Integer(1, 8),
    "kind": Categorical([CERAMIC, FILM, MICA]),
    "gain": (0, 1),
    "plate": Categorical([8, 3, 4.5], ordered=True),
    "W": Real(-1, 1, shape=(2, 3)),
}
GOAL = np.arange(6).reshape(2, 3) / 10


def cost(x):
    return (
        np.log(x["R"] / 4700) ** 2
        + (x["stages"] - 3) ** 2
        + (x["kind"] != FILM)
        + (x["gain"] - 0.5) ** 2
        + (x["plate"] - 5) ** 2
        + ((x["W"] - GOAL) ** 2).sum()
    )


def assert_well_formed(x):
    assert list(x) == list(BOUNDS)
    assert (type(x["R"]), type(x["stages"]), type(x["gain"])) == (float, int, float)
    assert 1 <= x["R"] <= 1e7 and 1 <= x["stages"] <= 8
    assert any(x["kind"] is kind for kind in (FILM, CERAMIC, MICA))
    assert (x["plate"], type(x["plate"])) in [(8, int), (3, int), (4.5, float)]
    assert x["W"].shape == (2, 3)


def assert_same(first, second):
    np.testing.assert_equal(first.x, second.x)
    np.testing.assert_equal(first.population, second.population)
    assert (first.fun, first.nfev) == (second.fun, second.nfev)


def test_the_default_finds_every_kind():
    x = minimize(cost, bounds=BOUNDS, maxfev=3000, rng=0).x
    assert (x["stages"], x["kind"], x["plate"]) == (3, FILM, 4.5)
    assert_allclose([x["R"], x["gain"]], [4700, 0.5], rtol=1e-6)
    assert_allclose(x["W"], GOAL, atol=1e-6)


def test_everything_deals_in_dicts(method):
    spy, limit, seen = Spy(cost), Spy(lambda x: x["stages"] - 4), []
    result = minimize(
        spy,
        bounds=BOUNDS,
        method=method,
        constraints={"type": "ineq", "fun": limit},
        callback=lambda intermediate_result: seen.append(intermediate_result.x),
        history="positions",
        polish=True,
        maxfev=500,
        rng=0,
    )
    for x in [*spy.calls, *limit.calls, *seen, result.x]:
        assert_well_formed(x)
    assert seen and result.success and result.x["stages"] >= 4
    assert result.fun == cost(result.x)
    members = [
        dict(zip(BOUNDS, row, strict=True)) for row in zip(*result.population.values(), strict=True)
    ]
    assert_array_equal([cost(member) for member in members], result.population_energies)
    assert all(table["W"].shape[1:] == (2, 3) for table in result.positions)


def test_names_change_nothing_but_the_form(method):
    def flat(x):
        return ((x - [0.3, 2, 4]) ** 2).sum()

    common = {"method": method, "maxfev": 300, "rng": 0}
    bounds = {"a": (-1, 1), "n": Integer(0, 5), "t": Categorical([3, 8, 4.5], ordered=True)}
    named = minimize(lambda x: flat(np.array([*x.values()])), bounds=bounds, **common)
    listed = minimize(flat, bounds=list(bounds.values()), **common)
    plain = minimize(
        flat,
        bounds=[(-1, 1), (0, 5), (3, 8)],
        integrality=[0, 1, 0],
        choices={2: [3, 4.5, 8]},
        **common,
    )
    assert list(named.x.values()) == listed.x.tolist() == plain.x.tolist()
    assert_array_equal(pd.DataFrame(named.population), plain.population)


def test_a_start_alone():
    def loss(x):
        return ((x["W"] - GOAL) ** 2).sum() + (x["b"] - 7) ** 2

    x = minimize(loss, {"W": np.zeros((2, 3)), "b": 0}, maxfev=2000, rng=0).x
    assert_allclose(x["W"], GOAL, atol=1e-6)
    assert type(x["b"]) is float and x["b"] == pytest.approx(7)


def test_starts_are_evaluated_exactly(method):
    starts = [
        {"W": GOAL, "gain": 0.1, "plate": 8, "kind": MICA, "stages": 2, "R": resistance}
        for resistance in (4700.1, 1.0, 1e7, 333.3)
    ]
    spy = Spy(cost)
    minimize(spy, starts, bounds=BOUNDS, method=method, maxfev=60)
    np.testing.assert_equal(spy.calls[:4], starts)


@pytest.mark.parametrize("form", [dict, pd.Series, lambda start: pd.DataFrame([start])])
def test_a_start_may_be_partial_untidy_or_from_pandas(form):
    spy = Spy(cost)
    minimize(spy, form({"stages": 99, "plate": np.float32(5), "W": 0}), bounds=BOUNDS, maxfev=1)
    first = spy.calls[0]
    assert (first["stages"], first["plate"], first["gain"]) == (8, 4.5, 0.5)
    assert first["R"] == pytest.approx(1e7**0.5)
    assert not first["W"].any()


def test_a_tuple_takes_the_shape_of_its_start():
    result = minimize(lambda x: x["W"].sum(), {"W": GOAL}, bounds={"W": (-1, None)}, rng=0)
    assert_array_equal(result.x["W"], np.full((2, 3), -1))


def test_whole_arrays_and_limits_for_each_element():
    bounds = {"n": Integer([0, 5], [3, 9]), "fixed": (2, 2), "only": Categorical(["this"])}
    x = minimize(lambda x: x["n"].sum(), bounds=bounds, maxfev=200, rng=0).x
    assert (x["n"].tolist(), x["n"].dtype, x["fixed"], x["only"]) == ([0, 5], np.int64, 2, "this")


def test_the_objective_may_spoil_its_dict():
    def vandal(x):
        value = cost(x)
        x["W"] *= 0
        x.clear()
        return value

    assert_same(*(minimize(f, bounds=BOUNDS, maxfev=300, rng=0) for f in (vandal, cost)))


def test_vectorized_values_have_a_last_axis():
    def by_columns(x):
        count = len(x["R"])
        assert x["W"].shape == (2, 3, count) and x["stages"].dtype == np.int64
        return [
            cost({name: values[..., i][()] for name, values in x.items()}) for i in range(count)
        ]

    common = {"bounds": BOUNDS, "method": "de", "maxfev": 400, "rng": 0}
    limit = {"type": "ineq", "fun": lambda x: x["gain"] - 0.7}
    for constraints in ((), limit):
        together = minimize(by_columns, vectorized=True, constraints=constraints, **common)
        assert_same(together, minimize(cost, constraints=constraints, **common))


def test_linear_constraints_see_the_numeric_variables_in_order():
    row = np.r_[0, 0, 1, 0.1, 0, 0, 0, 0, 0, 1]  # gain + plate / 10 + W[1, 2]
    limits = [LinearConstraint(row, 1.65), Bounds(np.r_[5000, np.full(9, -np.inf)])]
    x = minimize(cost, bounds=BOUNDS, constraints=limits, maxfev=4000, rng=0).x
    assert_allclose([x["R"], x["gain"], x["plate"], x["W"][1, 2]], [5000, 0.6, 4.5, 0.6], rtol=1e-5)


def test_outputs_and_shields():
    def simulate(x):
        assert x["a"] >= x["b"]
        return (x["a"] - 1) ** 2 + (x["b"] - 2) ** 2, x["a"] + x["b"]

    limits = [OutputConstraint(ub=2), LinearConstraint([1, -1], 0, keep_feasible=True)]
    result = minimize(simulate, bounds={"a": (0, 3), "b": (0, 3)}, constraints=limits, rng=0)
    assert result.x == pytest.approx({"a": 1, "b": 1}, abs=1e-5)


def gradient(x):
    return {
        "gain": 2 * (x["gain"] - 0.5),
        "R": 2 * np.log(x["R"] / 4700) / x["R"],
        "W": 2 * (x["W"] - GOAL),
    }


@pytest.mark.parametrize("together", [False, True])
def test_derivatives_are_dicts(together):
    def both_rows(x):
        return {"R": 0, "gain": [1, 0], "W": [np.zeros((2, 3)), np.ones((2, 3))]}

    limit = NonlinearConstraint(lambda x: [x["gain"], x["W"].sum()], [0.7, 2.1], np.inf, both_rows)
    start = {"R": 10, "stages": 3, "kind": FILM, "plate": 4.5}
    fun, jac = (lambda x: (cost(x), gradient(x)), True) if together else (cost, gradient)
    # Too few evaluations for finite differences.
    x = minimize(fun, start, jac=jac, bounds=BOUNDS, constraints=limit, maxfev=90, rng=0).x
    assert_allclose([x["R"], x["gain"]], [4700, 0.7], rtol=1e-5)
    assert_allclose(x["W"], GOAL + 0.1, atol=1e-5)


def test_a_vectorized_gradient():
    def fun(x):
        gap = x["W"] - GOAL[..., None]
        return (gap**2).sum(axis=(0, 1)), {"W": 2 * gap}

    result = minimize(fun, {"W": np.ones((2, 3))}, jac=True, vectorized=True, maxfev=20, rng=0)
    assert result.fun < 1e-12


@pytest.mark.parametrize(
    ("jac", "complaint"),
    [
        (lambda x: np.zeros(10), "dict of derivatives"),
        (lambda x: {"R": 0, "W": 0}, "no derivative for 'gain'"),
        (lambda x: gradient(x) | {"gian": 0}, "Did you mean 'gain'"),
        (lambda x: gradient(x) | {"W": GOAL.T}, r"\['W'\] has the shape \(3, 2\)"),
    ],
)
def test_a_faulty_gradient_names_the_variable(jac, complaint):
    with pytest.raises(ValueError, match=complaint):
        minimize(cost, jac=jac, bounds=BOUNDS, maxfev=200, rng=0)


def test_workers_give_the_serial_run():
    limit = {"type": "ineq", "fun": lambda x: x["gain"] - 0.7}
    common = {"bounds": BOUNDS, "constraints": limit, "method": "pso", "maxfev": 120, "rng": 0}
    serial = minimize(cost, **common)
    assert_same(minimize(lambda x: cost(x), workers=2, **common), serial)
    with ThreadPoolExecutor(2) as pool:
        assert_same(minimize(cost, workers=pool, **common), serial)


def test_a_compiled_objective_gets_the_numbers_in_order():
    fun = low_level(lambda x: ((x - [3, 1e-6]) ** 2 / [1, 1e-12]).sum())
    result = minimize(fun, bounds={"n": Integer(0, 9), "c": Real(1e-9, 1, log=True)}, rng=0)
    assert result.x == pytest.approx({"n": 3, "c": 1e-6})


def test_ask_and_tell_through_a_pickle(optimizer):
    run = optimizer.start(BOUNDS, maxfev=200, rng=0)
    assert list(run.result.x) == list(BOUNDS)
    assert_well_formed(run.ask()[0])
    run.tell([cost(x) for x in run.ask()])
    run = pickle.loads(pickle.dumps(run))
    while not run.done:
        run.tell([cost(x) for x in run.ask()])
    assert_same(
        run.result, minimize(cost, bounds=BOUNDS, method=optimizer, polish=False, maxfev=200, rng=0)
    )


def test_fit_and_compare():
    fitted = PSO(random_state=0).fit(cost, bounds=BOUNDS, maxfev=100)
    assert cost(pickle.loads(pickle.dumps(fitted)).x_) == fitted.fun_
    problem = skswarm.problems.Problem(cost, BOUNDS, minimum=0.25)
    study = skswarm.compare(["auto", "random"], [problem], repeats=2, maxfev=1500, rng=0)
    assert problem.dim == 11
    assert study.costs.min() == pytest.approx(0.25)
    assert study.costs.max() > 0.3
