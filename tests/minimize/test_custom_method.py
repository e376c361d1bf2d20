"""Every optimizer is a `method` for SciPy's `minimize` and `basinhopping`."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize
from shorthand import BOX, Spy, assert_same_run, bowl

import skswarm

X0 = [1.5, -1.0]
OPTIONS = {"maxfev": 400, "rng": 0}


def through_scipy(optimizer, fun=bowl, x0=X0, options=None, **arguments):
    options = OPTIONS | (options or {})
    return optimize.minimize(fun, x0, method=optimizer, options=options, **arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"bounds": BOX},
        {"bounds": optimize.Bounds(-2, 2), "tol": 1e-2},
        {"bounds": [(0.5, None), (None, np.inf)]},
        {"bounds": BOX, "constraints": {"type": "ineq", "fun": lambda x: x.sum() - 1}},
    ],
    ids=["open", "pairs", "tol", "half-open", "constrained"],
)
def test_scipy_gives_the_result_of_skswarm(optimizer, arguments):
    result = through_scipy(optimizer, **arguments)
    assert_same_run(result, skswarm.minimize(bowl, X0, method=optimizer, **OPTIONS, **arguments))
    assert result.success
    assert result.fun == bowl(result.x) < bowl(np.array(X0))


def test_args_jac_and_hess_as_scipy_passes_them(optimizer):
    def with_gradient(x, centre):
        return ((x - centre) ** 2).sum(), 2 * (x - centre)

    result = through_scipy(
        optimizer,
        with_gradient,
        np.float32(X0),
        args=0.7,
        jac=True,
        hess=lambda x, centre: 2 * np.eye(2),
        bounds=BOX,
        options={"polish": True},
    )
    np.testing.assert_allclose(result.x, 0.7, atol=1e-6)


def test_threads_do_not_mix_up_costs_that_come_with_gradients():
    calls = []

    def with_gradient(x):
        calls.append(x)
        time.sleep(0.001)
        return bowl(x), 2 * (x - 0.3)

    # Whole numbers repeat, so one thread often asks for the point that another is at.
    options = {"integrality": True, "maxfev": 200}
    with ThreadPoolExecutor(4) as pool:
        options["workers"] = pool
        result = through_scipy(skswarm.PSO(), with_gradient, jac=True, bounds=BOX, options=options)
    assert result.nfev == len(calls)
    assert result.population_energies.tolist() == [bowl(x) for x in result.population]


def test_both_kinds_of_callback(optimizer):
    points, states = [], []

    def stop_at_two(intermediate_result):
        states.append(intermediate_result)
        if len(states) == 2:
            raise StopIteration

    roomy = {"maxfev": 10_000, "maxiter": 3}
    result = through_scipy(optimizer, bounds=BOX, callback=points.append, options=roomy)
    assert len(points) == result.nit == 3
    result = through_scipy(optimizer, bounds=BOX, callback=stop_at_two, options=roomy)
    assert (result.success, result.status, result.fun) == (False, 99, states[-1].fun)
    np.testing.assert_array_equal([state.x for state in states], points[:2])


def test_options_leave_the_optimizer_unchanged(optimizer):
    before = optimizer.get_params()
    with pytest.warns(optimize.OptimizeWarning, match="Unknown solver options: xatol") as caught:
        through_scipy(optimizer, bounds=BOX, options={"random_state": 3, "xatol": 1e-3})
    assert caught[0].filename == __file__
    assert optimizer.get_params() == before


@pytest.mark.parametrize("bounds", [BOX, None])
def test_basinhopping_keeps_the_best_hop(optimizer, bounds):
    spy, hops = Spy(), []

    result = optimize.basinhopping(
        spy,
        [2.5, -3.0],  # outside the box, as hops often are
        niter=4,
        stepsize=3,
        minimizer_kwargs={
            "method": optimizer.set_params(random_state=0),
            "bounds": bounds,
            "options": {"maxfev": 100, "polish": False},
        },
        callback=lambda x, cost, accepted: hops.append(cost),
        seed=0,
    )
    assert result.minimization_failures == 0
    assert (result.fun, result.nfev) == (min(spy.values), len(spy.calls))
    assert len(set(hops)) > 1, "one seeded optimizer must search afresh at each hop"
    assert bounds is None or (np.abs(spy.points) <= 2).all()
