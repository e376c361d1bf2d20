"""Calls written for `scipy.optimize.minimize` run with `skswarm.minimize`."""

import inspect

import numpy as np
import pytest
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der
from shorthand import bowl

import skswarm

X0 = [-1.2, 1.0]
TIMES = np.linspace(0, 4, 20)


def rosen_and_gradient(x):
    return rosen(x), rosen_der(x)


def misfit(parameters, times, observed):
    height, rate = parameters
    return np.sum((height * np.exp(-np.clip(rate, -5, 50) * times) - observed) ** 2)


SCRIPTS = {
    "no bounds": (rosen, X0, {}),
    "far from x0": (lambda x: bowl(x - 500), (0, 0), {}),
    "scalar x0": (lambda x: (x - 2) ** 2, 0, {}),
    "pairs": (rosen, X0, {"bounds": ((-2, 0.5), (None, None))}),
    "scalar Bounds": (bowl, [1, 1, 1], {"bounds": Bounds(0.5, np.inf)}),
    "x0 outside": (bowl, [9, 9], {"bounds": [(1, 2)]}),
    "args": (misfit, [1, 1], {"args": (TIMES, 3 * np.exp(-0.7 * TIMES))}),
    "bare arg": (lambda x, shift: bowl(x - shift), X0, {"args": np.array([1, 2])}),
    "jac": (rosen, X0, {"jac": rosen_der}),
    "jac=True": (rosen_and_gradient, X0, {"jac": True}),
    "jac=True in a box": (rosen_and_gradient, X0, {"jac": True, "bounds": [(-2, 2)] * 2}),
    "jac by name": (rosen, X0, {"jac": "3-point"}),
    "tol": (rosen, X0, {"tol": 1e-6}),
    "options": (rosen, X0, {"options": {"maxiter": 200, "disp": False}}),
    "dicts": (
        bowl,
        [2, 0],
        {
            "constraints": (
                {"type": "eq", "fun": lambda x, total: x.sum() - total, "args": (2,)},
                {"type": "ineq", "fun": lambda x: x[0] - 1.5, "jac": lambda x: [1, 0]},
            )
        },
    ),
    "constraint objects": (
        rosen,
        [0.5, 0],
        {
            "bounds": Bounds([0, -0.5], [1, 2]),
            "constraints": [
                LinearConstraint([[1, 2]], -np.inf, 1),
                NonlinearConstraint(lambda x: x[0] ** 2 + x[1], -np.inf, 1),
            ],
        },
    ),
}


def test_the_arguments_come_in_scipys_order():
    ours, theirs = (
        list(inspect.signature(function).parameters)
        for function in (skswarm.minimize, optimize.minimize)
    )
    assert ours[: len(theirs)] == theirs


@pytest.mark.parametrize("script", SCRIPTS)
def test_the_answer_is_as_good_as_scipys(script):
    fun, x0, arguments = SCRIPTS[script]
    ours = skswarm.minimize(fun, x0, **arguments, rng=0)
    theirs = optimize.minimize(fun, x0, **arguments)
    assert ours.success
    assert ours.fun <= theirs.fun + 1e-6
    assert ours.x.shape == theirs.x.shape
    np.testing.assert_allclose(ours.x, theirs.x, atol=1e-3)
    assert {"x", "fun", "success", "status", "message", "nfev", "nit"} <= ours.keys()


def test_a_plain_callback_gets_a_copy_and_cannot_stop_the_run():
    shapes = []

    def callback(xk):
        shapes.append(xk.shape)
        xk *= 0
        return True

    result = skswarm.minimize(bowl, X0, callback=callback, options={"maxiter": 5}, rng=0)
    assert shapes == [(2,)] * result.nit
    assert result.fun == skswarm.minimize(bowl, X0, options={"maxiter": 5}, rng=0).fun


def test_stop_iteration_ends_the_run_as_in_scipy():
    def callback(intermediate_result):
        assert intermediate_result.fun == rosen(intermediate_result.x)
        raise StopIteration

    ours = skswarm.minimize(rosen, X0, callback=callback, rng=0)
    theirs = optimize.minimize(rosen, X0, callback=callback)
    for field in ("success", "status", "message", "nit"):
        assert ours[field] == theirs[field]


def test_a_local_solvers_option_warns_and_the_run_goes_on():
    with pytest.warns(optimize.OptimizeWarning, match="Unknown solver options: gtol") as caught:
        result = skswarm.minimize(bowl, X0, options={"gtol": 1e-6}, rng=0)
    assert caught[0].filename == __file__
    np.testing.assert_allclose(result.x, 0.3, atol=1e-6)


def first_guess(fun, x0, **_):
    return optimize.OptimizeResult(x=x0, fun=fun(x0), nfev=1)


@pytest.mark.parametrize(
    ("method", "arguments"),
    [
        ("Nelder-Mead", {"options": {"xatol": 1e-8, "maxfev": 90}}),
        ("powell", {"tol": 1e-3}),
        ("CG", {"jac": rosen_der}),
        ("BFGS", {"options": {"gtol": 1e-3}}),
        ("Newton-CG", {"jac": rosen_der, "hessp": optimize.rosen_hess_prod}),
        ("L-BFGS-B", {"bounds": [(-2, 0.5)] * 2}),
        ("TNC", {}),
        ("COBYLA", {"options": {"maxiter": 20}}),
        ("SLSQP", {"constraints": {"type": "eq", "fun": np.sum}}),
        ("trust-constr", {"options": {"maxiter": 5}}),
        ("trust-exact", {"jac": rosen_der, "hess": optimize.rosen_hess}),
        (first_guess, {}),
    ],
)
def test_scipys_own_methods_give_scipys_result(method, arguments):
    ours = skswarm.minimize(rosen, X0, (), method, **arguments)
    theirs = optimize.minimize(rosen, X0, (), method, **arguments)
    assert ours.keys() == theirs.keys()
    assert (ours.x.tolist(), ours.nfev) == (theirs.x.tolist(), theirs.nfev)
