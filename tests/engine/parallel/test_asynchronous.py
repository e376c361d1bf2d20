"""No worker waits for the slowest."""

import itertools
import threading
import time
from collections import Counter
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint, rosen, rosen_der
from shorthand import CHECKS, Spy, assert_same_run, bowl, column_bowl, low_level, solve

import skswarm

METHODS = ["auto", "pso", "clpso", "de"]


class Straggler(Spy):
    """Its call number `slow` lasts until `others` more have been made."""

    def __init__(self, slow, others):
        super().__init__()
        self.slow, self.last, self.count = slow, slow + others, itertools.count()
        self.released, self.was_overtaken = threading.Event(), None

    def __call__(self, x):
        number = next(self.count)
        if number == self.slow:
            self.was_overtaken = self.released.wait(10)
        if number == self.last:
            self.released.set()
        time.sleep(0.006)  # too long to travel in groups
        return super().__call__(x)


class Instant(Executor):
    """Does each task at once, so that the order of the outcomes is fixed."""

    def __init__(self, size=None):
        self._max_workers = size

    def submit(self, function, item):
        future = Future()
        future.set_result(function(item))
        return future


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("slow", [0, 70])
def test_the_others_go_on_beside_a_slow_evaluation(method, slow):
    fun = Straggler(slow, 200)
    with ThreadPoolExecutor(8) as pool:
        result = solve(fun, method, workers=pool, asynchronous=True, tol=0)
    assert fun.was_overtaken
    assert result.nfev == len(fun.calls) == 400 and result.fun == min(fun.values)


@pytest.mark.parametrize("arguments", [{"rng": None}, {"maxtime": 1000}], ids=str)
def test_a_default_run_that_cannot_be_repeated_needs_no_argument(arguments):
    fun = Straggler(20, 200)
    with ThreadPoolExecutor(8) as pool:
        solve(fun, None, workers=pool, tol=0, **arguments)
    assert fun.was_overtaken


def test_a_paper_s_method_changes_only_when_asked():
    with ThreadPoolExecutor(8) as pool:
        assert_same_run(solve(bowl, "pso", workers=pool, maxtime=1000), solve(bowl, "pso"))


@pytest.mark.parametrize("method", METHODS)
def test_on_processes(method):
    result = solve(bowl, method, workers=2, asynchronous=True, maxfev=1500, tol=0)
    assert result.nfev == 1500 and result.fun == bowl(result.x) < 1e-2


@pytest.mark.parametrize(
    ("fun", "arguments"),
    [
        (column_bowl, {"vectorized": True}),
        (low_level(bowl), {}),
        (rosen, {"jac": rosen_der}),
        (lambda x: (rosen(x), rosen_der(x)), {"jac": True}),
        (bowl, {"constraints": NonlinearConstraint(np.sum, -np.inf, 1)}),
        (bowl, {"method": "pso", "polish": True}),
        (bowl, {"bounds": None, "x0": [40, -3]}),
    ],
)
@pytest.mark.parametrize("workers", [1, Instant(5)])
def test_with_the_other_arguments(fun, arguments, workers):
    threads = threading.active_count()
    result = solve(
        fun, **{"method": None} | arguments, workers=workers, asynchronous=True, maxfev=2000
    )
    assert result.success and result.fun < 1e-10 and result.nfev <= 2000
    assert threading.active_count() == threads


@pytest.mark.parametrize("method", METHODS)
def test_failures_are_retried_then_skipped(method):
    calls = Counter()

    def fun(x):
        calls[x.tobytes()] += 1
        if x[0] > 1 or calls[x.tobytes()] == 1:
            raise RuntimeError("no mesh")
        return bowl(x)

    arguments = {"on_error": "skip", "retries": 1, "cache": True, "asynchronous": True}
    result = solve(fun, method, workers=Instant(4), **arguments)
    assert set(calls.values()) == {2} and len(calls) == result.nfev
    assert result.nfail == sum(np.frombuffer(key)[0] > 1 for key in calls) > 0


def test_an_exception_ends_the_run():
    with ThreadPoolExecutor(4) as pool, pytest.raises(ZeroDivisionError):
        solve(lambda x: 1 // 0, None, workers=pool, rng=None)


def test_a_slip_stops_the_run_early():
    with pytest.warns(UserWarning, match="AttributeError"):
        result = solve(lambda x: x.summ(), None, workers=Instant(4), on_error="skip", rng=None)
    assert result.status == 7 and result.nfev < 100


def test_quick_failures_do_not_stop_a_run_whose_successes_are_slow():
    count, enough = itertools.count(), threading.Event()

    def fun(x):
        number = next(count)
        if number == 0:
            enough.wait(10)
            time.sleep(0.3)
        elif number <= 100:
            if number == 100:
                enough.set()
            raise RuntimeError("no mesh")
        return bowl(x)

    with ThreadPoolExecutor(2) as pool:
        result = solve(fun, "pso", workers=pool, on_error="skip", asynchronous=True)
    assert (result.success, result.nfev, result.nfail) == (True, 400, 100)


def test_evaluations_in_flight_at_maxtime_count():
    spy = Spy(lambda x: time.sleep(0.05) or bowl(x))
    with ThreadPoolExecutor(6) as pool:
        result = solve(spy, None, workers=pool, maxtime=0.3, maxfev=None)
    assert result.status == 3 and result.nfev == len(spy.calls)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("calls", [3, 150])
def test_a_resumed_run_keeps_its_state(method, calls, tmp_path):
    spy, limit = Spy(), [np.inf]

    def run(name):
        def fun(x):
            if len(spy.calls) >= limit[0]:
                raise KeyboardInterrupt
            return spy(x)

        spy.calls.clear()
        return solve(fun, method, workers=Instant(6), asynchronous=True, checkpoint=tmp_path / name)

    expected, limit[0] = run("whole.db"), calls
    with pytest.raises(KeyboardInterrupt):
        run("broken.db")
    limit[0] = np.inf
    assert_same_run(run("broken.db"), expected)
    assert len(spy.calls) <= expected.nfev - calls + 6 + CHECKS
    assert_same_run(run("broken.db"), expected)
    assert len(spy.calls) == CHECKS


def test_a_run_resumes_on_another_number_of_workers(tmp_path):
    common = {"asynchronous": True, "checkpoint": tmp_path / "run.db", "tol": 0}
    first = solve(rosen, None, workers=Instant(6), maxfev=200, **common)
    second = solve(rosen, None, workers=Instant(3), maxfev=300, **common)
    again = solve(rosen, None, workers=Instant(3), maxfev=300, **common)
    assert second.nfev == again.nfev == 300 and again.fun == second.fun <= first.fun


@pytest.mark.parametrize("name", sorted(skswarm.all_optimizers().keys() - set(METHODS)))
def test_other_methods_refuse(name):
    spy = Spy()
    with pytest.raises(ValueError, match=f"'{name}' .* asynchronous=True.*'pso'"):
        solve(spy, name, asynchronous=True)
    assert not spy.calls


def test_workers_that_cannot_take_single_points_are_refused():
    with pytest.raises(ValueError, match="map-like"):
        solve(bowl, None, workers=map, asynchronous=True)
    with pytest.raises(ValueError, match="batch_size"):
        solve(bowl, None, workers=Instant(), asynchronous=True)
    assert solve(bowl, None, workers=Instant(), asynchronous=True, batch_size=4).fun < 1e-10
