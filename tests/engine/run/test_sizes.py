"""Starts and ranges that mislead about how large the variables are."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from reseeding import in_most_seeds
from scipy.optimize import rosen
from shorthand import Spy

from skswarm import minimize

SEEDS = range(3)
NEARLY_ZERO = [1e-3, 1e-12, 1e-20, 1e-300]


def bowl_at_five(x):
    return ((x - 5) ** 2).sum()


def egg_box(z):
    return (z**2 + 3 - 3 * np.cos(2 * np.pi * z)).sum() + z.sum() ** 2


@pytest.mark.parametrize("method", ["auto", "pso"])
@pytest.mark.parametrize("small", NEARLY_ZERO)
@pytest.mark.parametrize(
    "fun", [bowl_at_five, lambda x: ((x**2 - 25) ** 2).sum()], ids=["sloping", "stationary"]
)
def test_a_start_that_means_nearly_zero(fun, small, method):
    for x0 in ([small, small], [small, 1]):
        result = minimize(fun, x0, method=method, maxfev=6000, rng=0)
        assert_allclose(np.abs(result.x), 5, rtol=1e-4)


@pytest.mark.parametrize("small", NEARLY_ZERO)
def test_nearly_zero_is_far_from_a_constraint(small):
    hyperbola = {"type": "ineq", "fun": lambda x: x[0] * x[1] - 25}
    result = minimize(lambda x: x @ x, [small] * 2, constraints=hyperbola, maxfev=3000, rng=0)
    assert result.fun == pytest.approx(50)


@pytest.mark.parametrize("seed", SEEDS)
def test_noise_does_not_pass_for_an_effect_of_a_tiny_step(seed):
    rng = np.random.default_rng(seed)
    result = minimize(lambda x: bowl_at_five(x) + 1e-3 * rng.normal(), [1e-12] * 2, rng=seed)
    assert_allclose(result.x, 5, atol=0.1)


def test_a_variable_that_tells_only_far_beyond_one():
    result = minimize(lambda x: bowl_at_five(x / [1e18, 1]), [0.01, 1], maxfev=4000, rng=0)
    assert_allclose(result.x, [5e18, 5], rtol=1e-6)


def test_a_variable_that_is_idle_at_the_start_is_not_sent_far():
    def misfit(x):
        return sum((x[0] * math.exp(x[1] * t) - 2 * math.exp(t / 2)) ** 2 for t in range(4))

    assert_allclose(minimize(misfit, [0, 1], maxfev=3000, rng=0).x, [2, 0.5], rtol=1e-5)


def test_many_variables_are_sized_in_groups():
    units = np.resize([1e-12, 1], 300)
    spy = Spy(lambda x: bowl_at_five(x / units))
    result = minimize(spy, np.full(300, 1e-12), maxfev=20_000, target=1e-8, rng=0)
    assert result.fun <= 1e-8


def test_sizing_is_no_iteration_and_x0_comes_first():
    spy = Spy(bowl_at_five)
    result = minimize(spy, [1e-12, 1], method="pso", maxiter=3, history=True, rng=0)
    assert spy.calls[0].tolist() == [1e-12, 1]
    assert result.history["nit"].tolist() == [0, 1, 2, 3]
    assert result.history["nfev"][0] > 40
    assert result.fun < 5


@in_most_seeds(8, of=10)
def test_a_range_over_many_decades(seed):
    best = np.array([3e-8, 2e-6, 5e-9, 4e-4])
    result = minimize(
        lambda x: egg_box(np.log10(x / best)), bounds=[(1e-9, 1e-3)] * 4, maxfev=6000, rng=seed
    )
    assert_allclose(result.x, best, rtol=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_low_limit_that_only_keeps_zero_out(seed):
    assert minimize(rosen, bounds=[(1e-12, 5)] * 8, maxfev=3000, rng=seed).fun < 1e-10


@pytest.mark.parametrize("seed", SEEDS)
def test_farads_between_zero_and_one(seed):
    result = minimize(
        lambda x: bowl_at_five(x / [1e-12, 1e3]), bounds=[(0, 1), (0, 1e6)], maxfev=2000, rng=seed
    )
    assert_allclose(result.x, [5e-12, 5e3], rtol=1e-6)


@pytest.mark.parametrize("limit", [1e10, 1e20, 2.0**40])
@pytest.mark.parametrize("x0", [None, [0, 0]])
@pytest.mark.parametrize("fun", [rosen, lambda x: egg_box(x - 1)], ids=["valley", "rugged"])
def test_limits_that_stand_for_none(fun, x0, limit):
    assert_allclose(minimize(fun, x0, bounds=[(-limit, limit)] * 2, rng=0).x, 1, atol=1e-5)


def test_a_term_that_has_died_is_brought_back():
    """From x0 the peak lies far beyond the data, where nothing has a slope."""
    x = np.linspace(1, 2, 40)

    def misfit(p):
        return ((p[0] * x + np.exp(-(((x - p[1]) / 0.05) ** 2)) - data) ** 2).sum()

    data = 3 * x + np.exp(-(((x - 1.3) / 0.05) ** 2))
    bounds = [(1e-3, 1e3)] * 2
    results = [minimize(misfit, [3, 100], bounds=bounds, maxfev=1500, rng=s) for s in range(10)]
    assert sum(result.fun < 1e-10 for result in results) >= 9
