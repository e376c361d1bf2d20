import weakref

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shorthand import Spy, assert_same_run, bowl, column_bowl, low_level, solve

LOOSE = {"type": "ineq", "fun": lambda x: x[0] + 1}
PATHS = pytest.mark.parametrize("constraints", [(), LOOSE], ids=["direct", "general"])


def test_nan_never_beats_a_number(method):
    spy = Spy(lambda x: np.nan if x[0] < 0 else bowl(x))
    result = solve(spy, method, x0=[-1, 0], polish=True)
    assert_allclose(result.x, 0.3, atol=1e-5)
    assert result.nfail == np.isnan(spy.values).sum() > 0


@PATHS
@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_no_finite_cost_is_a_failure(method, value, constraints):
    with np.errstate(all="raise"):
        result = solve(lambda x: value, method, polish=True, constraints=constraints)
    assert not result.success
    assert "No finite cost" in result.message
    assert np.abs(result.x).max() <= 2


def test_minus_infinity_ends_the_run_as_unbounded(method):
    result = solve(lambda x: -np.inf if x[0] > 0 else 1 - x[0], method)
    assert (result.success, result.fun, result.status) == (False, -np.inf, 8)


@pytest.mark.parametrize("wrap", [float, np.atleast_1d, np.atleast_2d, np.longdouble])
def test_one_point_per_call(method, wrap):
    def fun(x):
        assert (x.shape, x.dtype) == ((2,), np.float64)
        return wrap(bowl(x))

    assert_same_run(solve(fun, method), solve(bowl, method))


@PATHS
def test_every_way_of_calling_gives_one_run(method, constraints):
    plain = solve(bowl, method, constraints=constraints, polish=True)
    batched = solve(column_bowl, method, constraints=constraints, polish=True, vectorized=True)
    compiled = solve(low_level(bowl), method, constraints=constraints, polish=True)
    assert_same_run(batched, plain)
    assert_same_run(compiled, plain)


@PATHS
def test_a_batch_of_the_wrong_shape_is_explained(method, constraints):
    with pytest.raises(ValueError, match=r"\(2, (\d+)\) array .* shape \(\1,\).* shape \(\)"):
        # Several starts, since one number is a right answer to a batch of one.
        solve(bowl, method, x0=np.eye(3, 2), vectorized=True, constraints=constraints)


@PATHS
@pytest.mark.parametrize("vectorized", [False, True])
def test_user_code_never_shares_our_buffers(method, constraints, vectorized):
    kept, copies, watched = [], [], []

    def keeps(x):
        kept.append(x[:])
        copies.append(x.copy())
        return column_bowl(x)

    def spoils(x):
        assert all(reference() is not x for reference in watched[-1:])
        watched.append(weakref.ref(x))
        cost = column_bowl(x)
        x *= 0
        x.flags.writeable = False
        return cost

    arguments = {"constraints": constraints, "vectorized": vectorized, "polish": True}
    assert_same_run(solve(keeps, method, **arguments), solve(spoils, method, **arguments))
    assert all(map(np.array_equal, kept, copies))


@pytest.mark.parametrize(
    "limit", [{"maxfev": 333}, {"maxiter": 3}, {"target": 0.05}, {"maxtime": 0.01}], ids=str
)
def test_the_result_is_consistent(method, limit):
    spy = Spy()
    result = solve(spy, method, **({"maxfev": None} | limit))
    assert result.fun == bowl(result.x) == min(spy.values) == result.population_energies.min()
    assert result.nfev == len(spy.calls)
    assert_array_equal(result.population_energies, [bowl(x) for x in result.population])


@PATHS
@pytest.mark.parametrize("kind", [ValueError, StopIteration, KeyboardInterrupt])
def test_exceptions_come_through(method, kind, constraints):
    def fails(x):
        if len(spy.calls) == 5:
            raise kind("mesh")
        return bowl(x)

    spy = Spy(fails)
    with pytest.raises(kind, match="partial_result") as raised:
        solve(spy, method, constraints=constraints)
    so_far = raised.value.partial_result
    assert (str(raised.value), so_far.success, so_far.nfev) == ("mesh", False, 4)
    assert so_far.evaluations["fun"].tolist() == spy.values


def test_the_cache_never_evaluates_a_point_twice(method):
    spy = Spy()
    result = solve(spy, method, bounds=[(-9, 9)] * 2, integrality=True, cache=True, maxiter=30)
    assert result.nfev == len(spy.calls) == len(np.unique(spy.points, axis=0))
