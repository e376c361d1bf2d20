"""The table of a run, named outputs, and what an interrupted run leaves."""

import pickle
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_equal
from shorthand import BOX, Spy, assert_same_run, bowl, solve

import skswarm
from skswarm import PSO, Categorical, Integer, OutputConstraint, Real, minimize, pareto

LIMIT = OutputConstraint(lb={"sum": 1})
PATHS = [
    {},
    {"vectorized": True},
    {"cache": True},
    {"on_error": "skip"},
    {"batch_size": 4},
    {"workers": map},
    {"asynchronous": True},
]


def simulate(x):
    return (x[0] - 0.3) ** 2 + (x[1] - 0.3) ** 2, {"sum": x[0] + x[1], "twice": 2 * x}


def points(table):
    return np.column_stack([table["x_0"], table["x_1"]])


def test_every_method_records_every_evaluation(method):
    spy = Spy()
    table = solve(spy, method).evaluations
    assert list(table) == [
        "number",
        "x_0",
        "x_1",
        "fun",
        "feasible",
        "maxcv",
        "failure",
        "stage",
        "seconds",
    ]
    assert_equal(points(table), spy.calls)
    assert_equal(table["fun"], spy.values)
    assert_equal(table["number"], range(len(spy.calls)))


@pytest.mark.parametrize("constraints", [(), LIMIT])
@pytest.mark.parametrize("path", PATHS, ids=str)
@pytest.mark.parametrize("name", ["auto", "pso"])
def test_outputs_reach_the_table_and_the_result(name, path, constraints):
    result = solve(simulate, name, constraints=constraints, **path)
    table, x = result.evaluations, points(result.evaluations)
    assert len(pl.DataFrame(table)) == len(pd.DataFrame(table)) == result.nfev
    assert_equal([table["out_sum"], table["out_twice_1"]], [x.sum(axis=1), 2 * x[:, 1]])
    assert_equal(result.outputs, simulate(result.x)[1])
    assert result.fun == table["fun"][table["feasible"]].min()
    assert result.stage in table["stage"][(x == result.x).all(axis=1)]
    assert_allclose(table["maxcv"], np.maximum(1 - x.sum(axis=1), 0) * (constraints is LIMIT))
    assert (table["seconds"] >= 0).all()


def test_processes_and_a_series():
    def labelled(x):
        return bowl(x), pd.Series({"other": x[0], "sum": x.sum()})

    here, there = (solve(labelled, "pso", constraints=LIMIT, workers=n) for n in (1, 2))
    assert_equal(there.evaluations | {"seconds": 0}, here.evaluations | {"seconds": 0})
    assert there.outputs == {"other": there.x[0], "sum": there.x.sum()}


def test_ask_and_tell_through_a_pickle():
    run = PSO(5).start(BOX, constraints=LIMIT, maxfev=40, rng=0)
    while not run.done:
        run.tell([simulate(x) for x in run.ask()])
        run = pickle.loads(pickle.dumps(run))
    whole = minimize(simulate, bounds=BOX, constraints=LIMIT, method=PSO(5), maxfev=40, rng=0)
    assert_equal(run.result.evaluations | {"seconds": 0}, whole.evaluations | {"seconds": 0})


def test_outputs_without_names_and_outputs_that_vary():
    unnamed = solve(lambda x: (bowl(x), [x[0], x[1]]), "pso", constraints=OutputConstraint(ub=0))
    assert_equal(unnamed.outputs, unnamed.x)
    assert_equal(unnamed.evaluations["out_1"], unnamed.evaluations["x_1"])
    table = solve(lambda x: (bowl(x), {"v": x[: 1 + (x[0] > 0)]}), "pso").evaluations
    assert_equal(table["out_v_1"], np.where(table["x_0"] > 0, table["x_1"], np.nan))


@pytest.mark.parametrize(
    ("fun", "arguments", "message"),
    [
        (simulate, {"constraints": OutputConstraint(ub={"Sum": 1})}, "'sum', 'twice'.*mean 'sum'"),
        (simulate, {"constraints": OutputConstraint(ub={"s": 1}), "on_error": "skip"}, "'twice'"),
        (lambda x: (1.0, [2.0]), {"constraints": LIMIT}, "a dict of outputs"),
        (lambda x: (1.0, {"mesh": "fine"}), {}, "output 'mesh' must return real numbers"),
        (lambda x: (1.0, {"a": x, "a_1": 0}), {}, "share the column 'out_a_1'"),
        (lambda x: (1.0, {"a": np.zeros(10**6)}), {}, "the limit is 100,000"),
        (pytest.fail, {"constraints": LIMIT, "ctol": {"sun": 1}}, "Did you mean 'sum'"),
        (pytest.fail, {"constraints": OutputConstraint([0, 0], {"a": 1})}, "dict or a number"),
    ],
)
def test_faulty_outputs_are_refused_at_once(fun, arguments, message):
    spy = Spy(fun)
    with pytest.raises(ValueError, match=message):
        solve(spy, "pso", **arguments)
    assert len(spy.calls) <= 1


def test_names_serve_tolerances_and_messages():
    limits = OutputConstraint(lb={"sum": 1, "twice": [1.2, -9]})
    loose = solve(simulate, "pso", constraints=limits, ctol={"sum": 0.05}, maxfev=4000)
    assert 0.95 <= loose.outputs["sum"] < 0.99 and loose.outputs["twice"][0] >= 1.2 - 1e-15
    hopeless = solve(simulate, "auto", constraints=OutputConstraint(lb={"twice": [0, 9]}))
    assert "'twice_1' is violated by 5" in hopeless.message


def test_named_variables_failures_and_a_checkpoint(tmp_path):
    def design(x):
        if x["n"] == 2:
            raise RuntimeError("no mesh")
        return x["w"].sum() + x["n"], {"size": x["w"].max()}

    space = {"n": Integer(1, 4), "w": Real(1, 9, shape=(2, 2)), "kind": Categorical(["a", None])}
    call = {"bounds": space, "on_error": "skip", "maxfev": 200, "checkpoint": tmp_path / "run.db"}
    call["constraints"] = OutputConstraint(lb={"size": 3}, ub={"size": 3})
    table = minimize(design, **call).evaluations
    assert list(table)[1:7] == ["x_n", "x_w_0_0", "x_w_0_1", "x_w_1_0", "x_w_1_1", "x_kind"]
    assert (table["x_n"].dtype, set(table["x_kind"])) == (np.int64, {"a", None})
    assert_equal(table["failure"], np.where(table["x_n"] == 2, "RuntimeError: no mesh", None))
    stored = skswarm.read_checkpoint(call["checkpoint"])
    assert_equal(stored, dict(table))
    assert_equal(minimize(design, **call).evaluations, table)
    with pytest.raises(ValueError, match="share the column 'x_w_0_0'"):
        minimize(pytest.fail, bounds=space | {"w_0_0": (0, 1)})


def test_a_checkpoint_and_a_callback_show_the_run_so_far(tmp_path):
    seen = []

    def look(intermediate_result):
        stored = skswarm.read_checkpoint(tmp_path / "run.db")
        assert_equal(stored, intermediate_result.evaluations)
        seen.append(intermediate_result)

    solve(simulate, "pso", checkpoint=tmp_path / "run.db", callback=look)
    assert len(seen[0].evaluations["fun"]) == seen[0].nfev < seen[-1].nfev
    assert pickle.loads(pickle.dumps(seen[0])).nfev == seen[0].nfev
    with pytest.raises(FileNotFoundError, match=r"other\.db"):
        skswarm.read_checkpoint(tmp_path / "other.db")


def test_seconds_are_those_of_each_evaluation():
    table = solve(lambda x: time.sleep(0.02 * (x[0] > 0)) or 0.0, "pso", maxfev=12).evaluations
    assert (table["seconds"][table["x_0"] > 0] >= 0.019).all()


@pytest.mark.parametrize("constraints", [(), LIMIT])
@pytest.mark.parametrize("name", ["auto", "pso"])
def test_beyond_the_cap_the_path_and_the_best_points_stay(name, constraints):
    call = {"constraints": constraints, "maxfev": 30_000, "tol": 0}
    runs = [solve(simulate, name, keep_evaluations=k, **call) for k in (True, None, False)]
    whole, capped, none = (run.evaluations for run in runs)
    for run in runs[1:]:
        assert_same_run(run, runs[0])
        assert_equal(run.outputs, runs[0].outputs)
    assert 0 == len(none["fun"]) < 10_000 <= len(capped["fun"]) < 15_000 < len(whole["fun"])
    for column in ("x_0", "fun", "out_twice_1", "stage", "feasible"):
        assert_equal(capped[column], whole[column][capped["number"]])
    best = np.minimum.accumulate(np.where(whole["feasible"], whole["fun"], np.inf))
    assert np.isin(np.flatnonzero(best[1:] < best[:-1]) + 1, capped["number"]).all()


@pytest.mark.parametrize("dim", [2, 5000])
def test_a_run_that_always_improves_stays_under_the_cap(dim):
    costs = iter(range(0, -(10**6), -1))
    call = {"method": "random", "maxfev": 60_000 if dim == 2 else 5000}
    result = minimize(lambda x: next(costs), bounds=[(0, 1)] * dim, **call)
    table = result.evaluations
    assert len(table["fun"]) <= 20_000
    assert sum(column.nbytes for column in table.values()) <= 120e6
    assert (table["fun"][-1], table["x_1"][-1]) == (result.fun, result.x[1])


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("keep", [None, False])
def test_a_front_is_in_its_table(keep, vectorized):
    def costs(x):
        return (x[0], 1 / x[0] + x[1] ** 2), {"twice": 2 * x}

    call = {"maxfev": 35_000, "keep_evaluations": keep, "vectorized": vectorized, "rng": 0}
    front = pareto(costs, bounds=[(1, 9), (-1, 1)], method="mopso", **call)
    assert_equal(front.outputs["twice"], 2 * front.x)
    table = front.evaluations
    assert_equal(table["fun_1"], 1 / table["x_0"] + table["x_1"] ** 2)
    assert np.isin(front.fun[:, 1], table["fun_1"]).all() == (keep is None)
    assert len(table["number"]) <= 10_100


def test_under_noise_the_outputs_are_means():
    rng = np.random.default_rng(0)

    def noisy(x):
        return (cost := bowl(x) + rng.normal()), {"same": cost}

    result = solve(noisy, "pso", noisy=True, maxfev=12_000)
    assert result.outputs["same"] == pytest.approx(result.fun)


@pytest.mark.parametrize("entry", [minimize, pareto])
def test_ctrl_c_leaves_what_the_workers_have_finished(entry):
    def costs(x):
        if len(spy.calls) > 50:
            raise KeyboardInterrupt
        return bowl(x) if entry is minimize else (bowl(x), x[0])

    spy = Spy(costs)
    with ThreadPoolExecutor(2) as pool, pytest.raises(KeyboardInterrupt) as raised:
        entry(spy, bounds=BOX, workers=pool, rng=0)
    so_far = raised.value.partial_result
    assert not so_far.success and "KeyboardInterrupt" in so_far.message
    assert 30 <= so_far.nfev == len(so_far.evaluations["number"]) <= 50


def test_a_printed_result_is_short():
    text = str(solve(simulate, "pso", history="positions"))
    assert text.split()[0] == "message:" and len(text.splitlines()) < 14
    assert not any(word in text for word in ("evaluations:", "population", "history"))
