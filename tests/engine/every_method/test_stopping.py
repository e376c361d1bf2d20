import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shorthand import Spy, bowl, column_bowl, solve


@pytest.mark.parametrize("maxfev", [1, 3, 53, 257])
@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("constraints", [(), {"type": "eq", "fun": lambda x: x[0]}], ids=["", "eq"])
def test_maxfev_is_a_hard_cap(method, maxfev, vectorized, constraints):
    spy = Spy(column_bowl)
    result = solve(
        spy, method, maxfev=maxfev, polish=True, vectorized=vectorized, constraints=constraints
    )
    assert 0 < result.nfev == sum(map(np.size, spy.values)) <= maxfev


def test_the_target_stops_the_run_at_once(method):
    spy = Spy()
    result = solve(spy, method, maxfev=None, maxtime=60, target=1e-2)
    assert "target" in result.message
    assert result.fun == spy.values[-1] <= 1e-2 < min(spy.values[:-1])


def test_no_evaluation_starts_after_maxtime(method):
    def slow_at_the_third_call(x):
        time.sleep(0.25 * (len(spy.calls) == 3))
        return bowl(x)

    spy = Spy(slow_at_the_third_call)
    result = solve(spy, method, maxtime=0.2, target=-1, polish=True)
    assert "maxtime" in result.message
    assert result.success
    assert result.nfev <= 3


def test_offset_and_scale_do_not_fake_convergence(method):
    for fun in (lambda x: column_bowl(x) + 1e4, lambda x: 1e-9 * column_bowl(x)):
        result = solve(fun, method, maxfev=None, polish=False, vectorized=True)
        if "converged" in result.message:
            assert_allclose(result.x, 0.3, atol=1e-3)
        else:
            assert (
                result.nfev
                == solve(fun, method, maxfev=None, polish=False, vectorized=True, tol=0).nfev
            )


def test_a_brief_stall_is_not_convergence(method):
    result = solve(lambda x: np.floor(10 * bowl(x)), method, x0=[1.5, 1.5], maxfev=None, target=0)
    assert result.fun == 0


def test_a_callback_sees_the_state_and_can_stop(method):
    spy, states = Spy(lambda x: bowl(x) - np.cos(9 * x).sum()), []

    def callback(intermediate_result):
        states.append(intermediate_result)
        assert intermediate_result.nfev == len(spy.calls)
        assert intermediate_result.fun == min(spy.values)
        assert intermediate_result.maxcv == 0
        if intermediate_result.nit == 4:
            raise StopIteration

    result = solve(spy, method, callback=callback, maxfev=None, polish=True)
    assert [state.nit for state in states] == [1, 2, 3, 4]
    assert (result.success, result.status, result.nfev) == (False, 99, states[-1].nfev)
    assert_array_equal(result.x, states[-1].x)


def test_the_old_callback_gets_a_copy_of_x(method):
    seen = []

    def callback(xk):
        seen.append(xk.shape)
        xk *= 0
        return True

    result = solve(bowl, method, callback=callback, maxiter=3, maxfev=None)
    assert seen == [(2,)] * 3
    assert result.fun == bowl(result.x)


def test_zero_iterations_give_the_first_population(method):
    spy = Spy()
    result = solve(spy, method, maxiter=0)
    assert (result.nit, result.fun) == (0, min(spy.values))
    assert result.nfev == len(result.population)
    with pytest.raises(ValueError, match="maxiter"):
        solve(pytest.fail, method, maxiter=-1)
