"""Evaluations that raise, return nothing, crash or hang."""

import contextlib
import os
import signal
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor

import joblib
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reseeding import in_most_seeds
from scipy.optimize import LinearConstraint
from shorthand import BOX, CHECKS, Spy, assert_same_run, bowl, column_bowl, low_level, solve
from traces import alive, note, notes, wait_until

import skswarm

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")


def meshed(x):
    if x[0] > 1:
        raise RuntimeError(f"no mesh at {x[0]:.1f}'); --")
    return bowl(x)


def with_nan(x):
    return np.nan if x[0] > 1 else bowl(x)


@pytest.mark.parametrize("constraints", [(), LinearConstraint([1, 1], 1)])
def test_a_skipped_exception_is_as_a_nan(method, constraints):
    spy = Spy(meshed)
    result = solve(spy, method, on_error="SKIP", constraints=constraints, x0=[[0.6, 0.6], [1.5, 0]])
    failed = [x for x in spy.calls if x[0] > 1]
    assert result.success and result.fun == bowl(result.x)
    assert_array_equal([failure.x for failure in result.failures], failed)
    assert result.failures[0].reason.startswith("RuntimeError: no mesh at 1.5")
    assert f"{len(failed)} of {len(spy.calls)} evaluations failed" in result.message
    if not constraints:
        assert_same_run(result, solve(with_nan, method, x0=[[0.6, 0.6], [1.5, 0]]))


@pytest.mark.parametrize(
    "way", [{}, {"vectorized": True}, {"constraints": LinearConstraint([1, 1], 1)}]
)
def test_only_the_first_thousand_are_listed(way):
    result = solve(lambda x: np.where(x[0] > 0, np.inf, 1.0), "random", maxfev=3000, **way)
    assert result.nfail > len(result.failures) == 1000
    assert {failure["reason"] for failure in result.failures} == {"fun returned inf"}
    assert len(str(result)) < 2000


def test_failures_have_names():
    result = solve(
        lambda x: 1 / x["n"], "pso", bounds={"n": skswarm.Integer(0, 3)}, on_error="skip"
    )
    assert (result.x, result.failures[0].x) == ({"n": 3}, {"n": 0})


def test_a_vectorized_call_loses_only_the_points_at_fault():
    def fun(x):
        if (x[0] > 1).any():
            raise ValueError
        return column_bowl(x)

    assert_same_run(solve(fun, "pso", vectorized=True, on_error="skip"), solve(with_nan, "pso"))


def test_a_constraint_that_raises():
    limit = {"type": "ineq", "fun": lambda x: 1 / (x[0] < 1).item() * (x.sum() - 1)}
    result = solve(bowl, "auto", constraints=limit, on_error="skip", maxfev=1000)
    assert result.nfail > 0
    assert_allclose(result.x, 0.5, atol=1e-6)


@pytest.mark.parametrize("workers", [1, map])
@pytest.mark.parametrize("fault", [lambda: 1 / 0, lambda: np.nan], ids=["raises", "NaN"])
def test_retries_outlast_a_passing_fault(fault, workers):
    tries = Counter()

    def flaky(x):
        tries[x.tobytes()] += 1
        return fault() if x[1] > 0.5 and tries[x.tobytes()] <= 2 else bowl(x)

    result = solve(flaky, "pso", retries=2, workers=workers)
    assert_same_run(result, solve(bowl, "pso"))
    assert result.nfail == 0


def test_retries_end():
    spy = Spy(meshed)
    with pytest.raises(RuntimeError, match="no mesh"):
        solve(spy, "pso", x0=[2, 0], maxfev=1, retries=3)
    assert len(spy.calls) == 4


@pytest.mark.parametrize("stop", [KeyboardInterrupt, SystemExit])
def test_a_request_to_stop_is_never_skipped(stop):
    def fun(x):
        raise stop

    with pytest.raises(stop):
        solve(fun, "pso", on_error="skip")


@pytest.mark.parametrize(("fault", "most"), [("bwol(x)", 60), ("1 / 0", 140)])
@pytest.mark.parametrize("name", ["auto", "pso", "sa"])
def test_a_slip_does_not_hide_behind_skip(name, fault, most):
    with pytest.warns(UserWarning, match=r"(?s)evaluations failed.*Traceback.*Error"):
        result = solve(eval(f"lambda x: {fault}"), name, on_error="skip", maxfev=10_000)
    assert (result.success, result.status) == (False, 7)
    assert "Traceback" in result.message
    assert result.nfail == result.nfev <= most


@pytest.mark.parametrize("arguments", [{}, {"jac": True}, {"vectorized": True}])
def test_none_points_to_the_cures(arguments):
    with pytest.raises(ValueError, match=r"return NaN.*on_error"):
        solve(lambda x: None, "pso", **arguments)


@pytest.mark.parametrize("way", [{}, {"workers": map}, {"cache": True}])
def test_a_bare_nan_in_place_of_outputs(way):
    def fun(x):
        return np.nan if x[0] > 1 else (bowl(x), [x.sum()])

    limit = skswarm.OutputConstraint(1)
    result = solve(fun, "auto", x0=[[2, 0]] * 6, constraints=limit, maxfev=1000, **way)
    assert result.nfail > 0
    assert_allclose(result.x, 0.5, atol=1e-6)
    run = skswarm.PSO().start(BOX, constraints=limit, maxfev=2000, rng=0)
    while not run.done:
        run.tell([fun(x) for x in run.ask()])
    assert run.result.fun == pytest.approx(0.08, rel=0.05)


def test_the_bar_counts_failures(capsys):
    result = solve(meshed, "pso", on_error="skip", disp=True)
    assert f"failed={result.nfail}" in capsys.readouterr().err


def test_a_checkpoint_keeps_the_reasons(tmp_path):
    common = {"on_error": "skip", "checkpoint": tmp_path / "run.db"}
    spy = Spy(meshed)
    first, again = (
        solve(spy, "pso", constraints=LinearConstraint([1, 1], 1), **common) for _ in "12"
    )
    reasons = [failure.reason for failure in first.failures]
    assert len(spy.calls) == first.nfev + CHECKS
    assert [failure.reason for failure in again.failures] == reasons
    with contextlib.closing(sqlite3.connect(tmp_path / "run.db")) as database:
        assert [row[0] for row in database.execute("SELECT reason FROM failures")] == reasons


def test_a_huge_maxiter_for_polish_is_no_limit():
    limit = LinearConstraint([1, 1], 1)
    result = solve(bowl, "random", constraints=limit, polish={"maxiter": 2**31})
    assert result.fun == pytest.approx(0.08)


@posix_only
@pytest.mark.parametrize("number", [signal.SIGSEGV, signal.SIGKILL])
def test_a_crash_costs_its_own_point_alone(number):
    def fun(x):
        if x[0] > 1.8:
            os.kill(os.getpid(), number)
        return ((x - 0.3) ** 2).sum()

    result = solve(fun, "random", workers=2, on_error="skip", maxfev=120)
    assert_same_run(
        result, solve(lambda x: np.nan if x[0] > 1.8 else bowl(x), "random", maxfev=120)
    )
    assert result.nfail > 0
    assert all(f.x[0] > 1.8 and number.name in f.reason for f in result.failures)
    with pytest.raises(BrokenExecutor):
        solve(fun, "random", workers=2, timeout=60)


@posix_only
@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("ending", ["hangs", "crashes"])
def test_the_programs_of_a_lost_evaluation_end_with_it(ending, workers, tmp_path):
    path = tmp_path / "pids"

    def fun(x):
        note(path, os.getpid())
        if x[0] == 2:
            sleep = [sys.executable, "-c", "import time; time.sleep(600)"]
            programs = [
                subprocess.Popen(sleep, start_new_session=new) for new in (False, ending == "hangs")
            ]
            note(path, "\n".join(str(program.pid) for program in programs))
            programs[0].wait() if ending == "hangs" else os._exit(3)
        return ((x - 0.3) ** 2).sum()

    on_error = "raise" if ending == "hangs" else "skip"
    result = solve(fun, "pso", x0=[2, 0], maxfev=20, timeout=3, on_error=on_error, workers=workers)
    assert (result.success, result.nfev, result.nfail) == (True, 20, 1)
    assert ("timeout=3" if ending == "hangs" else "EXIT(3)") in result.failures[0].reason
    assert str(os.getpid()) not in notes(path)
    wait_until(lambda: not any(map(alive, notes(path))))


def test_a_slow_start_of_the_process_is_no_timeout():
    class Slow:
        def __reduce__(self):
            return time.sleep, (2.5,)

    assert solve(lambda x, _: 1, "pso", args=Slow(), timeout=2, maxfev=3).nfail == 0


def test_a_timeout_that_cannot_be_kept_is_refused():
    with ThreadPoolExecutor(2) as pool:
        for fun, workers in ((pytest.fail, pool), (pytest.fail, map), (low_level(bowl), 1)):
            with pytest.raises(ValueError, match="timeout cannot be kept"):
                solve(fun, "pso", timeout=1, workers=workers)
    with joblib.parallel_config(backend="threading"), pytest.raises(ValueError, match="timeout"):
        solve(pytest.fail, "pso", timeout=1, workers=2)
    with pytest.raises(ValueError, match="timeout needs the objective"):
        skswarm.PSO().start(BOX, timeout=1)


@pytest.mark.parametrize("bad", [{"on_error": "ignore"}, {"retries": -1}, {"timeout": 0}], ids=str)
def test_bad_arguments(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        solve(pytest.fail, "pso", **bad)


@pytest.mark.parametrize("turned", [False, True])
@in_most_seeds(9, of=12)
def test_the_best_point_lies_on_the_edge_of_a_region_that_fails(turned, seed):
    rng = np.random.default_rng(seed)
    centre, normal, axes = rng.uniform(-1, 1, 4), rng.normal(size=4), np.diag([1.0, 2, 4, 8])
    axes = axes @ np.linalg.qr(rng.normal(size=(4, 4)))[0] if turned else axes

    def fun(x):
        if normal @ (x - centre) > -0.5:
            raise RuntimeError
        return ((axes @ (x - centre)) ** 2).sum()

    result = solve(fun, "auto", bounds=[(-5, 5)] * 4, on_error="skip", maxfev=1500, rng=seed)
    assert result.fun == pytest.approx(
        0.25 / (np.linalg.solve(axes.T, normal) ** 2).sum(), rel=1e-3
    )
