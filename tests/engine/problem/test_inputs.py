"""Bad input is refused before the first evaluation, and untidy input changes nothing."""

import ctypes
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from shorthand import BOX, Spy, assert_same_run, bowl, low_level, solve

import skswarm
from skswarm import PSO, OutputConstraint, minimize


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ({"bounds": None}, "bounds, x0 or both"),
        ({"bounds": []}, "bounds"),
        ({"bounds": [(0, 1), (0, 1, 2)]}, "bounds"),
        ({"bounds": {"a": [0, 1]}}, "bounds"),
        ({"bounds": [("low", 1)]}, "bounds"),
        ({"x0": [1, 2, 3]}, "x0 has 3"),
        ({"x0": [1, np.nan]}, "x0"),
        ({"x0": [1j, 0]}, "x0"),
        ({"x0": Bounds([0, 0], [1, 1])}, "bounds="),
        ({"x0": [1e308, 0], "bounds": None}, "x0 goes beyond"),
        ({"x0": [[1, 1, 1], [1, 1, 1]]}, "row of x0"),
        ({"x0": [[1], [1]]}, "x0 is a column"),
        ({"callback": lambda x, convergence: None}, "callback must take one"),
        ({"callback": lambda: None}, "callback must take one"),
        ({"choices": {0: "12"}}, "no value within"),
        ({"method": "clpos"}, "Did you mean 'clpso'"),
        ({"method": 3}, "method"),
        ({"maxfev": 0}, "maxfev"),
        ({"maxfev": 2.5}, "maxfev"),
        ({"maxfev": "100"}, "maxfev"),
        ({"maxtime": 0}, "maxtime"),
        ({"target": np.nan}, "target"),
        ({"tol": -1}, "tol"),
        ({"ctol": -1}, "ctol"),
        ({"rng": -1}, "rng"),
        ({"rng": 0.5}, "rng"),
        ({"jac": "yes"}, "jac"),
        ({"callback": 3}, "callback"),
        ({"options": [1]}, "options"),
        ({"options": {"maxfev": 9}}, "maxfev is given both"),
        ({"polish": "yes"}, "polish"),
        ({"polish": {"maxitr": 3}}, "Did you mean 'maxiter'"),
        ({"history": "all"}, "history"),
        ({"integrality": [True] * 3}, "integrality"),
        ({"integrality": [0, 2]}, "integrality"),
        ({"choices": {2: [1]}}, "choices"),
        ({"choices": {0: []}}, "choices"),
        ({"choices": {0: [7, 8]}}, "choices"),
        ({"choices": {0: ["steel"]}}, "choices"),
        ({"constraint_handling": "death"}, "constraint_handling"),
        ({"constraint_handling": "feasibility", "penalty": 1}, "penalty"),
        ({"penalty": 0}, "penalty"),
        ({"constraints": [bowl]}, r"constraints\[0\]"),
        ({"constraints": {"type": "leq", "fun": bowl}}, "type"),
        ({"constraints": {"type": "eq"}}, "fun"),
        ({"constraints": {"type": "eq", "fun": bowl, "arg": 1}}, "Did you mean 'args'"),
        ({"constraints": LinearConstraint([1, 1, 1])}, "2 columns"),
        ({"constraints": NonlinearConstraint(bowl, 1, 0)}, "lb <= ub"),
        ({"constraints": OutputConstraint(0, 1), "jac": True}, "jac"),
        ({"method": PSO(10**10)}, "population_size"),
        ({"method": PSO(10**6), "bounds": [(0, 1)] * 10**5}, "memory"),
        ({"method": "BFGS"}, "x0"),
        ({"method": "BFGS", "x0": [0, 0]}, "maxfev"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_is_named(arguments, named):
    with pytest.raises((TypeError, ValueError), match=named):
        solve(pytest.fail, **({"method": "pso"} | arguments))


@pytest.mark.parametrize(
    "arguments",
    [
        {"bounds": np.array(BOX, dtype=np.float32)},
        {"bounds": Bounds([-2, -2], [2, 2])},
        {"bounds": Bounds(-2, 2)},
        {"bounds": [(-2, 2)]},
        {"bounds": zip([-2, -2], [2, 2], strict=True)},
        {"bounds": pd.DataFrame({"low": [-2, -2], "high": [2, 2]})},
        {"x0": (1, -1)},
        {"x0": np.array([1, -1], dtype=np.float32)},
        {"x0": pd.Series([1, -1], index=["b", "a"])},
        {"method": "PSO"},
        {"method": PSO},
        {"method": PSO(np.int32(40), topology="Global", inertia=[0.729, 0.729])},
        {"maxfev": 4e2},
        {"rng": np.int64(0)},
        {"constraints": None},
        {"maxfev": None, "options": {"maxfev": 400, "population_size": 40.0}},
    ],
    ids=lambda arguments: next(iter(arguments)),
)
def test_untidy_input_gives_the_clean_result(arguments):
    clean = {"method": "pso", "x0": np.array([1.0, -1.0])}
    assert_same_run(solve(bowl, **(clean | arguments)), solve(bowl, **clean))


@pytest.mark.parametrize("value", [None, "1", 1j, [1, 2], (1.0, [0.0])])
def test_a_cost_must_be_one_real_number(value):
    with pytest.raises(ValueError, match="fun must return one real number"):
        solve(lambda x: value, "pso")


def test_a_constraint_must_keep_its_length():
    changing = {"type": "ineq", "fun": lambda x: x[x > 0]}
    with pytest.raises(ValueError, match=r"constraints\[0\] gave"):
        solve(bowl, "pso", constraints=changing)


def test_a_low_level_callable_gets_its_data():
    double, pointer = ctypes.c_double, ctypes.POINTER(ctypes.c_double)

    @ctypes.CFUNCTYPE(double, ctypes.c_int, pointer, ctypes.c_void_p)
    def distance(n, x, data):
        return sum((x[i] - ctypes.cast(data, pointer)[0]) ** 2 for i in range(n))

    centre = double(1.25)
    fun = LowLevelCallable(distance, ctypes.cast(ctypes.pointer(centre), ctypes.c_void_p))
    assert_allclose(solve(fun, "auto").x, 1.25, atol=1e-6)
    with pytest.raises(ValueError, match="signature"):
        solve(LowLevelCallable(ctypes.CFUNCTYPE(double, double)(abs)), "pso")
    with pytest.raises(ValueError, match="args"):
        solve(low_level(bowl), "pso", args=(1,))


def test_a_wrong_tell_loses_nothing():
    run = PSO(4, random_state=0).start(BOX, maxfev=8)
    with pytest.raises(RuntimeError, match="ask"):
        run.tell([1, 2, 3, 4])
    points = run.ask()
    for values in ([1, 2, 3], [1, 2, 3, None]):
        with pytest.raises(ValueError, match=r"4 values|real number"):
            run.tell(values)
    assert_array_equal(run.ask(), points)
    run.tell(pd.Series([4, 3, np.nan, 5], index=[3, 2, 1, 0]))
    assert_array_equal(run.result.x, points[1])
    assert (run.result.nfev, run.result.success, run.done) == (4, False, False)


def test_a_pickled_run_that_cannot_be_replayed_goes_on_from_its_best():
    run = PSO(5, inertia=(0.9, 0.4), random_state=0).start(BOX, maxfev=100)
    for _ in range(4):
        run.tell([bowl(x) for x in run.ask()])
    points = run.ask()
    # As if the pickle came from a release whose rule has another constant.
    stored = pickle.dumps(run).replace(
        np.array(0.4, ">f8").tobytes(), np.array(0.1, ">f8").tobytes()
    )
    restored = pickle.loads(stored)
    assert (restored.result.fun, restored.result.nfev) == (run.result.fun, 20)
    assert_array_equal(restored.ask(), points)
    while not restored.done:
        restored.tell([bowl(x) for x in restored.ask()])
    assert restored.result.nfev == 100
    assert restored.result.fun == bowl(restored.result.x) <= run.result.fun


def test_the_progress_bar_counts_evaluations(capsys):
    solve(bowl, "pso", disp=True)
    assert "400/400" in capsys.readouterr().err


def test_memory_is_flat_over_iterations():
    def peak(iterations, keep):
        tracemalloc.start()
        solve(lambda x: x[0], PSO(3), maxfev=None, maxiter=iterations, tol=0, keep_evaluations=keep)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(100_000, False) < peak(100, False) + 50_000
    assert peak(100_000, None) < peak(10_000, None) + 50_000


def test_a_shield_that_nothing_passes_ends_the_run():
    spy = Spy()
    result = minimize(spy, bounds=BOX, constraints=Bounds(5, 6, keep_feasible=True), rng=0)
    assert (result.success, result.nfev, spy.calls) == (False, 0, [])
    assert result.maxcv == pytest.approx(3, abs=0.01)


def test_a_cost_with_no_lower_limit_is_no_success():
    result = minimize(lambda x: x[0], [0.0], rng=0)
    assert (result.success, result.status) == (False, 8)


@pytest.mark.parametrize(
    "arguments",
    [
        {"bounds": [(0, 1)] * (10**6 + 1)},
        {"bounds": np.broadcast_to([0, 1], (10**10, 2))},
        {"x0": np.broadcast_to(0.0, 10**10)},
        {"x0": [range(10**10)]},
        {"bounds": [skswarm.Real(0, 1, shape=600_000)] * 2},
        {"bounds": dict.fromkeys("ab", skswarm.Integer(0, 1, shape=600_000))},
    ],
    ids=["pairs", "an array", "a start", "starts", "declared", "named"],
)
def test_too_many_variables_are_refused_unread(arguments):
    with pytest.raises(ValueError, match="variables, and the most is 1,000,000"):
        skswarm.minimize(pytest.fail, **arguments)
