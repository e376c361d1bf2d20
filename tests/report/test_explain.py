"""The report and the slices, on problems whose slopes and multipliers are known."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_equal
from scipy.optimize import LinearConstraint, OptimizeResult
from shorthand import BOX, Spy, bowl, solve

from skswarm import Categorical, Integer, OutputConstraint, Real, explain, minimize, pareto, plot

seeds = pytest.mark.parametrize("seed", range(3))


def can(x):
    """For a volume V the least area is 6 pi r^2, with r^3 = V / (2 pi). Its slope in V is 2 / r."""
    r, h = x["radius"], x["height"]
    return 2 * np.pi * r * (r + h), {"volume": np.pi * r * r * h, "girth": 2 * np.pi * r}


def rounded(x):
    area, outputs = can(x)
    return float(f"{area:.5g}"), {name: float(f"{value:.5g}") for name, value in outputs.items()}


def design(fun=can, unit=1.0, **arguments):
    bounds = {"radius": (0.1 * unit, 9 * unit), "height": Real(0.1 * unit, 30 * unit, log=True)}
    limits = OutputConstraint(lb={"volume": 16 * np.pi * unit**3}, ub={"girth": 8 * np.pi * unit})
    return minimize(fun, bounds=bounds, constraints=limits, **arguments)


@seeds
@pytest.mark.parametrize(
    "way",
    [
        {},
        {"maxfev": 200},
        {"unit": 1e-6},
        {"fun": rounded, "maxfev": 2000},
        {"method": "cma-es"},
        {"method": "de", "maxfev": 40_000, "tol": 0},
    ],
)
def test_slopes_and_multipliers_are_right(way, seed):
    result, unit = design(**way, rng=seed), way.get("unit", 1)
    report, (r, h) = explain(result), result.x.values()
    limits, slopes = report.constraints, report.sensitivities
    assert (list(limits["name"]), list(limits["active"])) == (["volume", "girth"], [True, False])
    assert_allclose(limits["multiplier"], [1 / unit, 0], rtol=0.1)
    assert_allclose(limits["margin"], [0, 0.5], atol=0.02)
    assert_allclose(slopes["fun"], 2 * np.pi * np.array([2 * r + h, r]), rtol=0.1)
    assert_allclose(slopes["out_volume"], np.pi * r * np.array([2 * h, r]), rtol=0.1)
    assert_allclose(slopes["out_girth"], [2 * np.pi, 0], atol=0.1)
    assert len(report.minima["fun"]) == 1 and not report.still_improving


@seeds
def test_what_a_short_run_cannot_support_is_nan(seed):
    report = explain(design(method="random", maxfev=30, rng=seed))
    assert np.isnan(report.constraints["multiplier"]).all()
    assert np.isnan(report.sensitivities["fun"]).all()
    assert "?" in str(report)


@seeds
def test_an_equality_a_bound_and_many_variables(seed):
    total = LinearConstraint(np.ones(12), 14, 14)
    bounds = [(3, 9)] + [(-9, 9)] * 11
    report = explain(minimize(lambda x: x @ x, bounds=bounds, constraints=total, rng=seed))
    assert_allclose(report.constraints["multiplier"], [2], rtol=0.1)
    assert_equal(report.variables["at_bound"], [True] + [False] * 11)
    assert_allclose(report.sensitivities["fun"], [6] + [2] * 11, rtol=0.1)
    lines = str(report).splitlines()
    assert len(lines) <= 24 and "and 2 more in .variables" in lines


def test_two_limits_that_say_the_same_have_no_multipliers():
    twice = LinearConstraint([[1, 1], [2, 2]], [1, 2], np.inf)
    limits = explain(solve(bowl, "auto", constraints=twice)).constraints
    assert limits["active"].all() and np.isnan(limits["multiplier"]).all()


def test_whole_numbers_and_choices_are_held():
    def cost(x):
        return x["n"] * x["area"] + (x["n"] - 3.2) ** 2 + (x["kind"] == "b"), {"area": x["area"]}

    bounds = {"n": Integer(1, 9), "area": (0, 1), "kind": Categorical(["a", "b"])}
    limit = OutputConstraint(lb={"area": 0.1})
    report = explain(minimize(cost, bounds=bounds, constraints=limit, rng=0))
    assert_allclose(report.constraints["multiplier"], [3], rtol=0.1)
    assert report.variables["value"][[0, 2]].tolist() == [3, "a"]
    assert np.isnan(report.sensitivities["fun"][2])


@seeds
@pytest.mark.parametrize("maxfev", [None, 3000, 30_000])
def test_the_minima_are_distinct_and_real(maxfev, seed):
    def wells(x):
        return (x[0] ** 2 - 1) ** 2 + 0.2 * x[0] + (x[1] - x[0]) ** 2

    minima = explain(minimize(wells, bounds=BOX, maxfev=maxfev, rng=seed)).minima
    assert_allclose(minima["x_0"], np.sort(np.roots([4, 0, -4, 0.2]))[[0, 2]], atol=0.01)


def test_a_run_that_was_cut_short_is_still_improving():
    result = minimize(lambda x: x @ x, bounds=[(-1, 9)] * 20, method="cma-es", maxfev=1000, rng=0)
    assert explain(result).still_improving and "still improving" in str(explain(result))


def test_it_evaluates_nothing_and_survives_a_pickle():
    spy = Spy(lambda x: (bowl(x), {"first\nline": x[0]}))
    result = solve(spy, "auto", constraints=OutputConstraint(lb={"first\nline": 9}))
    text = str(explain(pickle.loads(pickle.dumps(result))))
    assert len(spy.calls) == result.nfev
    assert "No point was feasible" in text and "violated" in text and "d first line" in text


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: OptimizeResult(x=[1], fun=2), "has no evaluations"),
        (lambda: solve(bowl, "pso", keep_evaluations=False), "keep_evaluations"),
        (lambda: solve(lambda x: np.nan, "pso"), "no answer"),
        (lambda: pareto(tuple, bounds=BOX, maxfev=50), "is a front"),
    ],
)
def test_what_cannot_be_explained(make, message):
    with pytest.raises(ValueError, match=message):
        explain(make())


def test_slices_tell_the_kinds_of_point_apart():
    result = design(lambda x: np.nan if x["height"] > 20 else can(x), method="pso", maxfev=400)
    axes = Figure().subplots(1, 2)
    plot.SliceDisplay.from_result(result, ax=axes)
    assert [(ax.get_xlabel(), ax.get_xscale()) for ax in axes] == [
        ("radius", "linear"),
        ("height", "log"),
    ]
    drawn = {line.get_label(): line.get_xdata() for line in axes[1].lines}
    assert len(drawn.pop("Failed", ())) == result.nfail
    assert drawn.pop("Answer") == result.x["height"]
    assert len(drawn["Feasible"]) == result.evaluations["feasible"].sum()
    assert sum(map(len, drawn.values())) == 400 - result.nfail
    with pytest.raises(ValueError, match="Did you mean 'radius'"):
        plot.SliceDisplay.from_result(result, variables=["radios"])
