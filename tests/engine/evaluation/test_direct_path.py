"""A serial run calls its functions from the compiled loop. A map of one thread does not."""

import ctypes
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import LowLevelCallable, sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen, rosen_der
from shorthand import BOX, Spy, assert_same_run, bowl, column_bowl, low_level, solve

import skswarm

DOUBLES = ctypes.POINTER(ctypes.c_double)
MATRIX = np.array([[1, 0.7], [-0.3, 1.1]])


def two_limits(x):
    return [x[0] + x[1] - 1, 1.5 - x[0] * x[0]]


def filling(fun, count=2):
    def fill(n, x, m, out):
        np.ctypeslib.as_array(out, (m,))[:count] = fun(np.ctypeslib.as_array(x, (n,)))[:count]

    signature = ctypes.CFUNCTYPE(None, ctypes.c_int, DOUBLES, ctypes.c_int, DOUBLES)
    return LowLevelCallable(signature(fill))


def spoiling(x):
    values, x[:] = two_limits(x), 99
    return values


def changing_form(x):
    forms = (list, tuple, np.array, lambda v: np.array(v, dtype=object), lambda v: np.array([v]))
    return forms[int(abs(x[0]) * 1e6) % len(forms)](two_limits(x))


PROBLEMS = {
    "values": {"constraints": NonlinearConstraint(two_limits, 0, np.inf)},
    "linear": {"constraints": LinearConstraint(MATRIX, 0.8, 2)},
    "guarded": {
        "constraints": [
            {"type": "eq", "fun": lambda x: x[0] - x[1]},
            NonlinearConstraint(two_limits, 0, np.inf, keep_feasible=[True, False]),
        ]
    },
    "outputs": {
        "fun": lambda x: (bowl(x), two_limits(x)),
        "constraints": skswarm.OutputConstraint(0),
    },
    "gradient": {"fun": lambda x: (rosen(x), rosen_der(x)), "jac": True},
    "cache": {"cache": True, "integrality": [1, 0], "constraints": LinearConstraint([1, 1], 1)},
    "failures": {
        "fun": lambda x: np.nan if x[0] < 0 else bowl(x),
        "constraints": {"type": "ineq", "fun": lambda x: np.nan if x[1] < 0 else x[0] - 1},
    },
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("chosen", ["auto", "pso", "de", "sa"])
def test_both_paths_give_one_run(chosen, name):
    arguments = {"fun": bowl, "method": chosen, "maxfev": 900, "polish": True} | PROBLEMS[name]
    direct = solve(**arguments)
    assert direct.success
    assert_same_run(direct, solve(workers=map, **arguments))


@pytest.mark.parametrize(
    "limits", [filling(two_limits), spoiling, changing_form], ids=["compiled", "spoiling", "forms"]
)
@pytest.mark.parametrize("way", [{}, {"workers": map}, {"cache": True}], ids=str)
def test_every_way_to_give_the_values(limits, way):
    first, second = (
        solve(bowl, "auto", constraints=NonlinearConstraint(fun, [0, 0], np.inf), **way)
        for fun in (two_limits, limits)
    )
    assert_allclose(first.x, 0.5, atol=1e-6)
    assert_same_run(first, second)


@pytest.mark.parametrize(
    "arguments",
    [
        {"fun": low_level(bowl)},
        {"fun": low_level(bowl), "workers": 2},
        {"fun": column_bowl, "vectorized": True},
        {"fun": lambda x: bowl(x["x"]), "bounds": {"x": skswarm.Real(-2, 2, shape=2)}},
    ],
    ids=["all compiled", "threads", "vectorized", "by name"],
)
def test_a_compiled_constraint_of_one_value(arguments):
    limit = {"type": "ineq", "fun": low_level(lambda x: x.sum() - 1)}
    assert solve(method="auto", constraints=limit, **arguments).fun == pytest.approx(0.08)


def test_a_compiled_constraint_in_the_other_ways_in(tmp_path):
    limit = NonlinearConstraint(low_level(lambda x: x.sum()), 1, np.inf)
    evolved = skswarm.differential_evolution(bowl, BOX, constraints=limit, rng=0, polish=False)
    assert evolved.fun == pytest.approx(0.08, rel=0.05)
    run = skswarm.PSO().start(BOX, constraints=limit, maxfev=2000, rng=0)
    while not run.done:
        run.tell([bowl(x) for x in run.ask()])
    stored = solve(bowl, "pso", constraints=limit, maxfev=2000, checkpoint=tmp_path / "run.db")
    assert run.result.fun == pytest.approx(0.08, rel=0.01) == stored.fun


def test_a_value_that_compiled_code_leaves_out_is_violated():
    limit = NonlinearConstraint(filling(two_limits, count=1), [0, 0], np.inf)
    assert (
        "value 1 of constraints[0] is violated by inf"
        in solve(bowl, "pso", constraints=limit).message
    )


@pytest.mark.parametrize(
    ("constraint", "complaint"),
    [
        (NonlinearConstraint(filling(two_limits), 0, np.inf), "an entry for each"),
        (NonlinearConstraint(low_level(bowl), [0, 0], np.inf), "returns one value"),
        ({"type": "eq", "fun": low_level(bowl), "args": (1,)}, "user_data"),
        (
            {"type": "eq", "fun": LowLevelCallable(ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 0))},
            "signature",
        ),
    ],
)
def test_a_faulty_compiled_constraint_is_named(constraint, complaint):
    with pytest.raises(ValueError, match=rf"constraints\[0\].*{complaint}"):
        solve(pytest.fail, "pso", constraints=constraint)


def test_a_late_change_in_the_number_of_values_is_refused():
    limits = Spy(lambda x: [1.0] * (2 if len(limits.calls) < 300 else 3))
    with pytest.raises(ValueError, match="gave 2 values at one point and 3"):
        solve(bowl, "pso", constraints={"type": "ineq", "fun": limits})


def test_a_function_may_keep_its_points():
    kept, spy = [], Spy()
    solve(spy, "pso", constraints={"type": "ineq", "fun": lambda x: kept.append(x) or 1.0})
    assert_array_equal(kept, spy.points)


def test_a_large_sparse_matrix():
    steps = sparse.diags_array([1.0, -1.0], offsets=[0, 1], shape=(1199, 1200))
    result = solve(
        np.sum, "random", bounds=[(0, 1)] * 1200, constraints=LinearConstraint(steps, ub=0)
    )
    assert result.maxcv == pytest.approx((steps @ result.x).max(), rel=1e-15)


@pytest.mark.parametrize("cache", [False, True])
def test_no_python_runs_for_each_point(cache):
    problem = skswarm.problems.get("rastrigin", 2)
    arguments = {"constraints": LinearConstraint(MATRIX, 0.8, 2), "cache": cache, "tol": 0}

    def calls(maxfev):
        events = []
        sys.setprofile(lambda frame, event, argument: events.append(event))
        try:
            assert solve(problem, skswarm.PSO(400), maxfev=maxfev, **arguments).nfev == maxfev
        finally:
            sys.setprofile(None)
        return events.count("call")

    calls(1000)  # imports
    assert calls(40_000) - calls(10_000) < 30_000 / 20
