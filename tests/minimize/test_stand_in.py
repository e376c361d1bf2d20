"""What a script for scipy.optimize relies on: its names, local descents, derivatives and truth."""

import math

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.optimize import NonlinearConstraint, OptimizeWarning, rosen, rosen_der, rosen_hess
from scipy.special import expit
from shorthand import Spy

import skswarm
from skswarm import minimize, minimize_scalar, optimize

OURS = {"minimize", "minimize_scalar", "differential_evolution", "curve_fit", "least_squares"}
seeds = pytest.mark.parametrize("seed", range(3))


def regression(dim, seed, unit=1.0):
    """A Poisson regression's cost, gradient and Hessian."""
    rng = np.random.default_rng(seed)
    X = (rng.normal(size=(40 * dim, dim)) + rng.normal(size=(40 * dim, 1))) / dim / unit
    y = rng.poisson(np.exp(X.sum(axis=1) * unit / 2))

    def rates(w):
        return np.exp(np.minimum(X @ w, 300))

    return (
        lambda w: rates(w).sum() - y @ X @ w,
        lambda w: X.T @ (rates(w) - y),
        lambda w: X.T * rates(w) @ X,
    )


def test_every_name_is_ours_or_scipys_own():
    for name in scipy.optimize.__all__:
        assert getattr(optimize, name) is getattr(skswarm if name in OURS else scipy.optimize, name)
    assert set(scipy.optimize.__all__) <= set(dir(optimize)) & set(optimize.__all__)


def test_minimize_scalar_is_global_and_gives_numbers():
    def waves(x, lift):
        return x * math.sin(x) + lift

    found = minimize_scalar(waves, bounds=(0, 20), args=(1,), options={"disp": 1}, rng=0)
    assert isinstance(found.x, float) and found.x == pytest.approx(17.3364, abs=1e-4)
    assert minimize_scalar(waves, (3, 5, 6), args=(0,), rng=0).x == pytest.approx(4.9132, abs=1e-4)
    assert minimize_scalar(lambda x: abs(x - 70), rng=0).x == pytest.approx(70)
    theirs = scipy.optimize.minimize_scalar(waves, bounds=(0, 20), args=(0,), method="bounded")
    assert minimize_scalar(waves, bounds=(0, 20), args=(0,), method="Bounded").x == theirs.x
    as_method = scipy.optimize.minimize_scalar(math.sin, bounds=(-3, 3), method=skswarm.Auto())
    assert as_method.x == pytest.approx(-math.pi / 2, abs=1e-4)
    with pytest.raises(ValueError, match="bounds must be one pair"):
        minimize_scalar(pytest.fail, bounds=(0, 1, 2))


@seeds
@pytest.mark.parametrize("has_jac", [False, True])
def test_one_minimum_costs_little(has_jac, seed):
    fun, jac, _ = regression(12, seed)
    problem = {"x0": np.random.default_rng(seed).normal(0, 0.01, 12), "jac": has_jac and jac}
    theirs = scipy.optimize.minimize(fun, **problem)
    for method, most in (("auto", 30), ("local", 3)):
        ours = minimize(fun, **problem, method=method, rng=seed)
        assert ours.status == 0 and ours.fun <= theirs.fun + 1e-8
        assert ours.nfev <= most * theirs.nfev


@seeds
def test_a_convex_design_costs_little(seed):
    risks = np.random.default_rng(seed).uniform(1, 4, 20)
    problem = {"x0": np.full(20, 0.05), "bounds": [(0, 1)] * 20, "rng": seed}
    problem["constraints"] = {"type": "eq", "fun": lambda w: w.sum() - 1}
    for method, most in (("auto", 8000), ("local", 800)):
        result = minimize(lambda w: risks @ w**2, **problem, method=method)
        assert result.fun == pytest.approx(1 / (1 / risks).sum()) and result.nfev < most


@seeds
def test_ripples_on_a_bowl_are_not_taken_for_convex(seed):
    def rippled(x):
        return (z := x + np.roll(x, 1) / 3) @ z - np.cos(4 * z).sum()

    assert "convex" not in minimize(rippled, bounds=[(-9, 8)] * 5, rng=seed).message


@seeds
def test_a_level_stretch_is_not_taken_for_the_one_minimum(seed):
    """Most descents end at 2/3, along a stretch from which the cost falls to 0."""
    problem = skswarm.problems.get("dixon_price", 12)
    assert "convex" not in minimize(problem, bounds=problem.bounds, rng=seed).message


@pytest.mark.parametrize("jac", [None, lambda x: np.cos(x) + x / 50])
def test_a_local_descent_stays_in_its_basin(jac):
    result = minimize(lambda x: np.sin(x[0]) + x[0] ** 2 / 100, [10], jac=jac, method="Local")
    assert (result.status, result.x[0]) == (0, pytest.approx(10.7783, abs=1e-4))


def test_a_local_descent_goes_far_and_past_kinks_and_needs_a_start():
    assert_allclose(minimize(lambda x: ((x - 1e7) ** 2).sum(), [1, 1], method="local").x, 1e7)
    assert minimize(lambda x: x[1] ** 2 - x[0], [0, 0], method="local").status == 8
    kinked = minimize(lambda x: abs(x - 2).max() + abs(x.sum() - 6), [0, 1, 0], method="local")
    assert kinked.fun < 1e-6 or kinked.status == 5
    with pytest.raises(ValueError, match="descends from x0"):
        minimize(pytest.fail, bounds=[(0, 1)], method="local")


@pytest.mark.parametrize("maxfev", range(20, 200, 11))
def test_a_local_descent_that_the_budget_ends_has_not_converged(maxfev):
    plane = {"type": "eq", "fun": lambda x: x.sum() - 4}
    result = minimize(rosen, [-1, 2, 3, 0], constraints=plane, method="local", maxfev=maxfev)
    whole = minimize(rosen, result.x, constraints=plane, method="local")
    assert result.status != 0 or result.fun < whole.fun + 1e-6


@pytest.mark.parametrize("unit", [1, 1e-6])
@pytest.mark.parametrize("way", ["none", "function", "pair"])
@pytest.mark.parametrize("dim", [1, 6])
def test_standard_errors(dim, way, unit):
    fun, jac, hessian = regression(dim, 0, unit)
    given = {
        "none": (fun, None),
        "function": (fun, jac),
        "pair": (lambda w: (fun(w), jac(w)), True),
    }
    result = minimize(given[way][0], np.zeros(dim), jac=given[way][1], rng=0)
    exact = np.linalg.inv(hessian(result.x))
    assert result.hess_inv_measured and ("njev" in result) == (way != "none")
    assert_allclose(result.hess_inv.todense(), exact, rtol=0.01, atol=1e-4 * exact.max())
    assert np.abs(result.jac).max() * exact.max() ** 0.5 < 1e-3


def test_derivatives_at_a_bound_and_of_a_pinned_variable():
    spy, bounds = Spy(rosen), [(-2, 0.5), (-2, 2), (0.1, 0.1)]
    result = minimize(spy, bounds=bounds, rng=0)
    assert result.hess_inv_measured and np.max(spy.calls, axis=0)[0] <= 0.5
    assert_allclose(result.jac, [*rosen_der(result.x)[:2], 0], atol=1e-3)
    assert_allclose(result.hess_inv[:2, :2], np.linalg.inv(rosen_hess(result.x)[:2, :2]), rtol=0.02)
    assert not result.hess_inv[2].any()


@pytest.mark.parametrize("jac", [None, lambda x: x * [2, 20]])
def test_a_limited_run_gives_estimates_and_says_so(jac):
    result = minimize(lambda x: 1 + x**2 @ [1, 10], [1, 2], jac=jac, method="local", maxfev=200)
    assert not result.hess_inv_measured
    assert_allclose(result.hess_inv.diagonal(), [0.5, 0.05], rtol=0.5)
    assert "hess_inv" not in minimize(rosen, bounds=[(0, 3)] * 2, integrality=[1, 0], maxfev=50)
    assert not minimize(lambda x: (x[0] + x[1]) ** 2, [1, 2], rng=0).hess_inv_measured


@seeds
@pytest.mark.parametrize("method", ["auto", "local"])
@pytest.mark.parametrize(
    "wrong", [lambda x: rosen_der(x)[::-1], lambda x: -rosen_der(x), lambda x: rosen_der(x) + x]
)
def test_a_wrong_gradient_is_dropped(wrong, method, seed):
    with pytest.warns(OptimizeWarning, match="jac does not match"):
        result = minimize(rosen, np.zeros(3), jac=wrong, method=method, maxfev=2000, rng=seed)
    assert result.fun < 1e-8 and "jac is wrong" in result.message


def test_a_wrong_jacobian_of_a_constraint_is_dropped():
    circle = NonlinearConstraint(lambda x: x @ x, 0, 2, jac=lambda x: 2 * x[::-1] * [1, 3])
    with pytest.warns(OptimizeWarning, match=r"constraints\[0\]'s jac"):
        result = minimize(sum, [0.5, 0.1], constraints=circle, method="local")
    assert result.fun == pytest.approx(-2)


@seeds
@pytest.mark.parametrize("kind", ["kinked", "single", "noisy"])
def test_a_right_gradient_is_not_accused(kind, seed):
    rng = np.random.default_rng(seed)
    fun, jac = {
        "kinked": (lambda x: abs(x - 0.3).sum(), lambda x: np.sign(x - 0.3)),
        "single": (lambda x: np.float32(9 + rosen(x)), rosen_der),
        "noisy": (
            lambda x: expit(x).sum() + x @ x + 1e-4 * rng.normal(),
            lambda x: expit(x) * expit(-x) + 2 * x,
        ),
    }[kind]
    assert "wrong" not in minimize(fun, [0, 1, 2], jac=jac, maxfev=1500, rng=seed).message


def surprise(mean, deviation, data):
    with np.errstate(all="ignore"):
        return len(data) * np.log(deviation) + (((data - mean) / deviation) ** 2).sum() / 2


@seeds
@pytest.mark.parametrize("limits", [{}, {"maxfev": 4000}, {"maxfev": 4000, "batch_size": 4}])
def test_a_likelihood_without_a_maximum_is_no_success(limits, seed):
    call = {"x0": [6, 1], "bounds": [(None, None), (0, None)], "rng": seed} | limits
    assert minimize(lambda p: surprise(*p, np.full(9, 7.1)), **call).status == 8


@seeds
def test_a_true_minimum_beside_a_bound_is_one(seed):
    data, call = np.array([4e-9, 5e-9, 6e-9]), {"bounds": [(0, 1)] * 2, "rng": seed}
    assert minimize(lambda p: surprise(*p, data), [5e-9, 1e-9], **call).success
    assert minimize(lambda x: np.sqrt(x).sum(), **call).success
