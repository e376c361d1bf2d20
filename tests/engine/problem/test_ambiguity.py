"""Input with two readings is refused with both cures, and input with one is taken in silence."""

import datetime
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, stats
from scipy.optimize import Bounds, NonlinearConstraint
from shorthand import BOX, Spy, assert_same_run, bowl, column_bowl, solve

import skswarm
from skswarm import PSO, Auto, Categorical, OutputConstraint, Real, minimize


@pytest.mark.parametrize(
    "x0",
    [
        [(-5, 5)] * 3,
        [[1, 2]] * 4,
        [(0, 1)],
        np.array([[0, 1], [10, 20], [3, 3]]),
        [(0, None), (0, 1)],
        {"width": (0, 1), "height": (2, 3)},
    ],
)
def test_bounds_in_the_place_of_x0(x0):
    with pytest.raises(ValueError, match=r"looks like \(low, high\) pairs.*bounds=.*For "):
        minimize(pytest.fail, x0)


def test_the_cures_for_starts_that_look_like_bounds():
    spy = Spy()
    minimize(spy, [(0, 1), (2, 3)], bounds=[(None, None)] * 2, method="pso", maxfev=2)
    assert_array_equal(spy.points, [(0, 1), (2, 3)])
    assert minimize(lambda x: bowl(x["w"]), {"w": np.array([0, 1])}, maxfev=9).x["w"].shape == (2,)


def by_rows(points):
    return ((points - 0.3) ** 2).sum(axis=1)


SQUARE = {"bounds": [(-1, 1)] * 8, "method": PSO(8), "vectorized": True, "maxfev": 80, "rng": 0}


@pytest.mark.parametrize(
    "more",
    [{}, {"cache": True}, {"on_error": "skip"}, {"constraints": Bounds(-1, 0.9)}],
    ids=lambda more: next(iter(more), "plain"),
)
def test_a_cost_by_rows_is_refused_though_the_batch_is_square(more):
    with pytest.raises(ValueError, match=r"columns.*fun\(x.T\)"):
        minimize(by_rows, **SQUARE, **more)
    cured = minimize(lambda x: by_rows(x.T), **SQUARE, **more)
    assert cured.fun == pytest.approx(bowl(cured.x)) and cured.nfev == 80


def test_a_constraint_by_rows_is_refused_too():
    with pytest.raises(ValueError, match=r"constraints\[0\] must return shape"):
        minimize(column_bowl, constraints=NonlinearConstraint(by_rows, 0, 1), **SQUARE)


@pytest.mark.parametrize(
    ("name", "cure"),
    [
        ("checkpoints", "Did you mean 'checkpoint'"),
        ("intertia", "Did you mean 'inertia'"),
        ("MaxTime", "Did you mean 'maxtime'"),
        ("maximize", "negative of the cost"),
        ("n_jobs", "drop it"),
    ],
)
def test_an_option_that_would_be_ignored(name, cure):
    with pytest.raises(TypeError, match=cure):
        solve(pytest.fail, "pso", options={name: 1})
    with pytest.raises(TypeError, match=cure):
        optimize.minimize(pytest.fail, [0, 0], method=PSO(), options={name: 1})


@pytest.mark.parametrize("name", ["ftol", "maxfun", "xatol", "rhobeg", "initial_tr_radius"])
def test_scipys_options_are_passed_over(name):
    with pytest.warns(optimize.OptimizeWarning, match=name):
        assert_same_run(solve(bowl, "pso", options={name: 1}), solve(bowl, "pso"))


@pytest.mark.parametrize("form", [lambda c: dict(enumerate(c)), set, pd.DataFrame, pl.DataFrame])
def test_tell_takes_no_costs_without_an_order(form):
    run = PSO(2).start(BOX)
    costs = [5 + bowl(x) for x in run.ask()]
    with pytest.raises(TypeError, match=r"order of ask's points.*points="):
        run.tell(form(costs))
    run.tell(costs)
    assert run.result.fun == min(costs)


DAYS = np.array(["2020-01-01", "2021-01-01"], dtype="datetime64[ns]")


@pytest.mark.parametrize(
    "arguments",
    [
        {"bounds": [(np.datetime64("2020-01-01"), np.datetime64("2021-01-01T00"))]},
        {"bounds": DAYS[None]},
        {"bounds": Bounds(DAYS[:1], DAYS[1:])},
        {"bounds": {"day": Real(*DAYS)}},
        {"bounds": [(0, np.timedelta64(3, "h"))]},
        {"bounds": [(datetime.date(2020, 1, 1), datetime.date(2021, 1, 1))]},
        {"bounds": pd.DataFrame([DAYS])},
        {"x0": DAYS},
        {"bounds": BOX, "maxtime": np.timedelta64(1, "h")},
    ],
)
def test_dates_and_durations_are_no_numbers(arguments):
    with pytest.raises((TypeError, ValueError), match=r"(bounds|x0|maxtime).* (dates|number)"):
        minimize(pytest.fail, **arguments)


def test_dates_and_durations_may_be_choices():
    steps = [np.timedelta64(1, "h"), np.timedelta64(90, "s")]
    bounds = {"step": Categorical(steps), "day": Categorical(DAYS)}
    result = minimize(
        lambda x: (x["day"] + x["step"]).astype(float), bounds=bounds, maxfev=60, rng=0
    )
    assert result.x == {"step": steps[1], "day": DAYS[0]}


def labelled(x):
    return bowl(x), pd.Series({"left": x[0], "right": x[1]})


def in_a_frame(x):
    return bowl(x), labelled(x)[1].to_frame()


def test_labels_in_another_order():
    limits = pd.Series({"right": 0.1, "left": 0.2})
    by_name = solve(labelled, "auto", constraints=OutputConstraint(ub=limits))
    assert_allclose(by_name.x, [0.2, 0.1])
    with pytest.raises(ValueError, match=r"labels of fun's outputs.*reindex.*to_numpy"):
        solve(in_a_frame, "pso", constraints=OutputConstraint(ub=limits))
    run = PSO(2).start(BOX, constraints=OutputConstraint(ub=limits))
    with pytest.raises(ValueError, match="labels of fun's outputs"):
        run.tell([in_a_frame(x) for x in run.ask()])
    with pytest.raises(ValueError, match=r"labels of constraints\[0\].lb"):
        solve(pytest.fail, "pso", constraints=OutputConstraint(limits[::-1] - 1, limits))
    with pytest.raises(ValueError, match="labels of x0"):
        minimize(pytest.fail, limits, bounds=pd.DataFrame(BOX, ["left", "right"]))
    cured = OutputConstraint(ub=limits.reindex(["left", "right"]))
    assert_allclose(solve(in_a_frame, "auto", constraints=cured).x, [0.2, 0.1])


def test_outputs_keep_the_order_of_the_first_call():
    def sorted_by_size(x):
        return bowl(x), labelled(x)[1].sort_values()

    limits = OutputConstraint(ub=[0.2, 0.1])
    assert_allclose(solve(sorted_by_size, "auto", x0=[0, 1], constraints=limits).x, [0.2, 0.1])


LOADS = np.array([1, 2, 0.5])


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize(
    ("cases_first", "ub"), [(True, [0.4, 0.2]), (True, [[0.4, 0.2]]), (False, [[0.4], [0.2]])]
)
def test_limits_broadcast_over_load_cases(cases_first, ub, vectorized):
    def simulate(x):
        outputs = np.multiply.outer(LOADS, x)
        return column_bowl(x), outputs if cases_first else outputs.swapaxes(0, 1)

    result = solve(simulate, "auto", constraints=OutputConstraint(ub=ub), vectorized=vectorized)
    assert_allclose(result.x, [0.2, 0.1])


@pytest.mark.parametrize(("outputs", "limits"), [((6,), (2,)), ((2, 3), (2,)), ((3, 2), (2, 3))])
def test_limits_that_do_not_broadcast(outputs, limits):
    with pytest.raises(ValueError, match="one limit for each"):
        solve(
            lambda x: (0, np.zeros(outputs)), "pso", constraints=OutputConstraint(np.ones(limits))
        )


@pytest.mark.parametrize("form", ["%g", "%.6e", "%.6f", "%.9g"])
@pytest.mark.parametrize("kind", [Auto, PSO])
def test_points_come_back_with_the_digits_of_a_job_file(kind, form):
    run = kind(random_state=0).start([(-2, 2), (0, 300)], maxfev=400, asynchronous=True)
    while not run.done:
        jobs = np.char.mod(form, run.ask(6)).astype(float)[::-1]
        run.tell([bowl(x / [1, 100]) for x in jobs], points=jobs)
    assert run.result.nfev == 400
    assert run.result.fun == pytest.approx(bowl(run.result.x / [1, 100]), abs=1e-5)


def test_too_few_digits_to_tell_the_points_apart():
    run = PSO(10).start([(5_000_000, 5_000_004)])
    with pytest.raises(ValueError, match="enough digits"):
        run.tell([1], points=[[5.00000e6]])


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frame_gives_starts_and_names_points(frame):
    bounds = {"a": (0, 1), "b": (10, 30)}
    run = PSO(2).start(bounds, frame({"b": [15.0, 16.0], "a": [0.1, 0.2]}))
    assert run.ask() == [{"a": 0.1, "b": 15}, {"a": 0.2, "b": 16}]
    run.tell([1, 2], points=frame(run.ask()[::-1]))
    assert run.result.x == {"a": 0.2, "b": 16}


def test_an_empty_dict_is_no_constraint():
    assert_same_run(solve(bowl, "pso", constraints={}), solve(bowl, "pso"))


def test_scipys_fit_of_a_distribution_pins_a_parameter():
    data = np.random.default_rng(0).exponential(7, 100)
    fit = stats.fit(stats.expon, data, {"scale": (1, 50)}, optimizer=skswarm.differential_evolution)
    assert fit.params == pytest.approx((0, data.mean()), rel=1e-3)


def test_a_program_without_a_console_shows_no_bar(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert solve(bowl, "pso", disp=True).nfev == 400
    sphere = skswarm.problems.get("sphere", 2)
    assert skswarm.compare(["pso"], [sphere], repeats=1, maxfev=50, disp=True).costs.size == 1
