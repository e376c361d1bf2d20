"""A run resumes exactly after a crash, and goes on from stored points when the call changes."""

import os
import signal
import sqlite3
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der
from shorthand import BOX, CHECKS, Spy, assert_same_run, bowl, column_bowl, solve
from traces import child, exit_code, note, notes, wait_until

import skswarm

# The objectives below differ between calls in when they crash.


class Crash(Exception):
    pass


class Fragile(Spy):
    """Crashes in place of the call after `lasts`. Those that check the `file` do not count."""

    def __init__(self, fun=bowl, lasts=np.inf, file=None):
        super().__init__(fun)
        self.lasts, self.checks, self.known = lasts, 0, set()
        if file is not None and file.exists():
            with closing(sqlite3.connect(file)) as database:
                self.known = {x for (x,) in database.execute("SELECT x FROM evaluations")}

    def __call__(self, x):
        if not self.calls and all(point.tobytes() in self.known for point in np.atleast_2d(x.T)):
            self.checks += len(np.atleast_2d(x.T))
            assert self.checks <= CHECKS
            return self.fun(x)
        if len(self.calls) >= self.lasts:
            raise Crash
        return super().__call__(x)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.db"


def resume_until_done(fun, method, lasts, **arguments):
    calls = []
    while True:
        fragile = Fragile(fun, lasts, arguments["checkpoint"])
        try:
            return solve(fragile, method, **arguments), calls + fragile.calls
        except Crash:
            calls += fragile.calls


def stored(file, query):
    with closing(sqlite3.connect(file)) as database:
        return database.execute(query).fetchone()[0]


def test_every_method_resumes_exactly(method, file):
    spy = Spy(rosen)
    unbroken = solve(spy, method, cache=True, maxfev=250)
    result, calls = resume_until_done(rosen, method, 97, checkpoint=file, maxfev=250)
    assert_same_run(result, unbroken)
    np.testing.assert_array_equal(calls, spy.calls)


def failing(x):
    return np.nan if x[0] < -1 else np.inf if x[1] > 1 else -0.0 if x[0] > 1.9 else rosen(x) - 9


PROBLEMS = {
    "polish": (rosen, {"maxfev": 133}),
    "failures": (failing, {}),
    "gradient": (lambda x: (rosen(x), rosen_der(x)), {"jac": True}),
    "outputs": (lambda x: (rosen(x), [x.sum(), np.nan if x[0] < 0 else 1]), {}),
    "shielded": (rosen, {"constraints": LinearConstraint([[1, -1]], 0.5, 9, keep_feasible=True)}),
    "curved": (rosen, {"constraints": NonlinearConstraint(lambda x: x @ x, 1, 1)}),
    "mixed": (rosen, {"bounds": [(-2, 2)] * 3 + [(1, 1)], "integrality": [1, 0, 0, 0]}),
    "choices": (rosen, {"choices": {0: [-1, 0.5, 1.5]}}),
    "open": (lambda x: bowl(x - 40), {"bounds": None, "x0": [0, 0], "maxfev": 700}),
    "target": (bowl, {"target": 0.05}),
    "maxiter": (bowl, {"maxfev": None, "maxiter": 3}),
}
PROBLEMS["outputs"][1]["constraints"] = skswarm.OutputConstraint(0, 1)


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_kind_of_problem_resumes_exactly(name, file):
    fun, problem = PROBLEMS[name]
    problem = {"polish": True, "maxfev": 150, "history": True} | problem
    spy, swarm = Spy(fun), skswarm.PSO(12)
    unbroken = solve(spy, swarm, cache=True, **problem)
    result, calls = resume_until_done(
        fun, swarm, 99 if name == "open" else 7, checkpoint=file, **problem
    )
    np.testing.assert_array_equal(calls, spy.calls)
    # Once more when it is complete, with an objective that must only be checked.
    for again in (result, solve(Fragile(fun, 0, file), swarm, checkpoint=file, **problem)):
        assert_same_run(again, unbroken)
        assert (again.nfail, again.stage) == (unbroken.nfail, unbroken.stage)
        np.testing.assert_array_equal(again.history["fun"], unbroken.history["fun"])


@pytest.mark.parametrize("cost", [-0.0, 5e-324, 0.1, 2.0, -np.inf])
def test_costs_come_back_bit_for_bit(cost, file):
    for lasts in (np.inf, 0):
        result = solve(Fragile(lambda x: cost, lasts, file), "pso", checkpoint=file, maxfev=3)
        assert repr(result.fun) == repr(cost)


@pytest.mark.parametrize("cost", [np.inf, np.nan])
def test_failures_come_back_as_they_were(cost, file):
    for lasts in (np.inf, 0):
        fun = Fragile(lambda x: cost if x.any() else 1, lasts, file)
        result = solve(fun, "pso", x0=[0, 0], checkpoint=file, maxfev=3)
        assert [failure.reason for failure in result.failures] == [f"fun returned {cost}"] * 2


@pytest.mark.parametrize("good", [0, 150])
@pytest.mark.parametrize("outage", [lambda: np.nan, lambda: 1 / 0], ids=["NaN", "exceptions"])
@pytest.mark.filterwarnings("ignore:All .* failed")
def test_points_from_an_outage_are_tried_again(good, outage, file):
    broken, spy = Spy(lambda x: bowl(x) if len(broken.calls) <= good else outage()), Spy()
    assert solve(broken, "pso", checkpoint=file, on_error="skip").nfail >= 100
    for _ in range(2):
        assert_same_run(solve(spy, "pso", checkpoint=file), solve(bowl, "pso", cache=True))
    assert len(spy.calls) == 400 - good + CHECKS * (1 + bool(good))


def test_a_vectorized_run_resumes(file):
    problem = {"vectorized": True, "polish": True}
    result, _ = resume_until_done(column_bowl, "pso", 3, checkpoint=file, **problem)
    assert_same_run(result, solve(column_bowl, "pso", cache=True, **problem))


def test_the_seed_comes_from_the_file(file):
    result, calls = resume_until_done(bowl, "pso", 50, checkpoint=file, rng=None)
    seed = int(stored(file, "SELECT seed FROM run"), 16)
    assert_same_run(result, solve(bowl, "pso", rng=seed, cache=True))
    assert len(calls) == result.nfev


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("moment", [1, 60, 165])
def test_kill_9_repeats_only_what_was_in_flight(moment, threads, file, tmp_path):
    path, parent = tmp_path / "calls", os.getpid()
    problem = {"maxfev": 200, "polish": True}  # polish starts after 160

    def fun(x):
        note(path, x.tolist())
        if os.getpid() != parent:
            if len(notes(path)) >= moment:
                os.kill(os.getpid(), signal.SIGKILL)
            time.sleep(0.002 * (x[0] > 1))  # so that outcomes arrive out of order
        return rosen(x)

    def call():
        with ThreadPoolExecutor(threads) as pool:
            return solve(fun, "pso", checkpoint=file, workers=pool if threads > 1 else 1, **problem)

    assert exit_code(call) == -signal.SIGKILL
    result = call()
    assert_same_run(result, solve(rosen, "pso", cache=True, **problem))
    assert 1 <= len(notes(path)) - result.nfev <= threads + CHECKS
    assert sorted(os.listdir(tmp_path)) == ["calls", "run.db"]


@pytest.mark.parametrize("pause", [0, 0.0003, 0.001, 0.003, 0.01, 0.03])
def test_kill_9_while_the_file_is_made_or_written(pause, file):
    def call():
        return solve(bowl, "pso", checkpoint=file, maxfev=600, tol=0)

    with child(call) as process:
        while not file.exists() and process.is_alive():
            time.sleep(0)
        time.sleep(pause)
    assert_same_run(call(), solve(bowl, "pso", cache=True, maxfev=600, tol=0))


def test_outcomes_behind_a_slow_one_are_saved_at_once(file, tmp_path):
    path, parent = tmp_path / "calls", os.getpid()

    def fun(x):
        note(path, x.tolist())
        if os.getpid() != parent and x[0] in (1, 2):
            threading.Event().wait()
        return bowl(x)

    def call():
        x0 = [[1, 0], *np.linspace((-2, 0), (0, 0), 20), [2, 0]]
        with ThreadPoolExecutor(2) as pool:
            return solve(fun, skswarm.PSO(30), x0=x0, checkpoint=file, workers=pool, maxfev=60)

    with child(call):
        wait_until(lambda: len(notes(path)) == 22)
    assert stored(file, "SELECT count(*) FROM evaluations") == 20
    assert call().nfev == len(notes(path)) - 2 - CHECKS


CHANGES = {
    "larger budget": {"maxfev": 500},
    "other method": {"method": "clpso", "maxfev": 500},
    "other seed": {"rng": 1, "maxfev": 500},
    "other x0": {"x0": [1, 1], "maxfev": 500},
    "barely larger": {"method": "clpso", "maxfev": 203},
    "iterations": {"method": "clpso", "maxfev": None, "maxiter": 2},
}


@pytest.mark.parametrize("constrained", [False, True])
@pytest.mark.parametrize("change", CHANGES)
def test_a_changed_call_goes_on_and_resumes_exactly(change, constrained, file, tmp_path):
    call = {"method": "pso", "maxfev": 200, "polish": True}
    if constrained:
        call["constraints"] = LinearConstraint([[1, 1]], -9, 1, keep_feasible=True)
    before, copy = Fragile(rosen), tmp_path / "copy.db"
    first = solve(before, checkpoint=file, **call)
    copy.write_bytes(file.read_bytes())

    call |= CHANGES[change]
    second = solve(after := Fragile(rosen, file=file), checkpoint=file, **call)
    points = np.array(before.calls + after.calls)
    assert len(np.unique(points, axis=0)) == len(points) == second.nfev
    assert first.nfev <= second.nfev <= (call["maxfev"] or np.inf)
    assert second.nfev > first.nfev or change == "barely larger"
    assert rosen(second.x) == second.fun <= first.fun

    broken, calls = resume_until_done(rosen, lasts=41, checkpoint=copy, **call)
    assert_same_run(broken, second)
    np.testing.assert_array_equal(calls, after.calls)


def test_many_changed_calls_in_any_order_lose_nothing(file):
    rng, best, count = np.random.default_rng(0), np.inf, 0
    for _ in range(25):
        fun = Fragile(rosen, rng.integers(80), file)
        call = {"maxfev": count + rng.integers(-20, 100) if count > 20 else 60}
        call |= {"rng": rng.integers(2), "polish": rng.random() < 0.5, "checkpoint": file}
        try:
            result = solve(fun, rng.choice(["pso", "clpso", "dpso"]), **call)
        except Crash:
            result = None
        assert not fun.calls or count + len(fun.calls) <= call["maxfev"]
        best, count = min([best, *fun.values]), count + len(fun.calls)
        assert result is None or (result.fun, result.nfev) == (best, count)
    assert stored(file, "SELECT count(DISTINCT x) FROM evaluations") == count
    assert stored(file, "SELECT max(leg) FROM evaluations") > 3


def test_a_smaller_budget_evaluates_nothing_new_and_returns_the_best(file):
    first = skswarm.PSO().fit(Fragile(), bounds=BOX, maxfev=300, checkpoint=file).result_
    second = solve(Fragile(lasts=0, file=file), "clpso", maxfev=10, checkpoint=file)
    assert (second.fun, second.nfev, second.stage) == (first.fun, 300, "checkpoint")
    assert second.success


def test_a_run_steered_by_the_clock_goes_on(file):
    spies = [Fragile(rosen), Fragile(rosen)]
    first = solve(spies[0], "clpso", maxfev=None, maxtime=0.02, checkpoint=file)
    second = solve(spies[1], "clpso", maxfev=None, maxtime=0.1, checkpoint=file)
    assert second.fun <= first.fun
    assert second.nfev == first.nfev + len(spies[1].calls) - min(first.nfev, CHECKS)
