"""Powers of two round nothing, so in such units a run must ask for the very same points."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, NonlinearConstraint, rosen
from shorthand import Spy

from skswarm import Real, minimize

GIVEN = {
    "bounds": lambda units: {"bounds": np.outer(units, [-2, 3])},
    "a start": lambda units: {"x0": units * [-1.2, 0.7, 0.003]},
    "both": lambda units: {"bounds": np.outer(units, [0, 3]), "x0": units * [1.5, 0.2, 0]},
    "half open": lambda units: {"bounds": [(0, None)], "x0": units * [1.5, 0.2, 4]},
    "decades": lambda units: {"bounds": np.outer(units, [1e-4, 300])},
    "declared": lambda units: {"bounds": Real(units / 100, 30 * units, log=True)},
}
# Their papers' equations hold decimal places, 1 / (1 + cost), and distances in the user's units.
UNIT_BOUND = {"psmsao", "abc", "firefly"}


def rugged(x):
    return rosen(x) + 3 * np.sin(3 * x).sum() ** 2


def run(method, given, constrained, factors, seed):
    units, (cost, first, second) = factors[:3], factors[3:]
    spy = Spy(lambda x: cost * rugged(x / units))
    constraints = [
        {"type": "ineq", "fun": lambda x: first * (2 - (x / units) @ (x / units))},
        NonlinearConstraint(lambda x: second * np.sum(x / units), 1.5 * second, 1.5 * second),
    ][:constrained]
    arguments = GIVEN[given](units) | {"constraints": constraints, "polish": True}
    result = minimize(spy, method=method, maxfev=1000, rng=seed, **arguments)
    assert result.success
    return spy.points / units, result.x / units, result.fun / cost, result.status


def assert_same_in_any_units(method, given, constrained, seed):
    factors = 2.0 ** np.random.default_rng(seed).integers(-60, 61, 6)
    plain, rescaled = (run(method, given, constrained, f, seed) for f in (np.ones(6), factors))
    for expected, found in zip(plain, rescaled, strict=True):
        assert_array_equal(found, expected)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("constrained", range(3))
@pytest.mark.parametrize("given", GIVEN)
@pytest.mark.parametrize("name", ["auto", "pso"])
def test_the_default_and_a_swarm(name, given, constrained, seed):
    assert_same_in_any_units(name, given, constrained, seed)


@pytest.mark.parametrize("given", ["bounds", "a start"])
def test_every_method_but_three(method, given):
    if method in UNIT_BOUND:
        with pytest.raises(AssertionError):
            assert_same_in_any_units(method, given, 1, seed=0)
    else:
        assert_same_in_any_units(method, given, 1, seed=0)


@pytest.mark.parametrize("exponents", [(-60, -60, -60), (60, 60, 60), (0, -40, 40)])
def test_a_start_of_zero_says_nothing_of_the_units_and_they_are_found(exponents):
    units = 2.0 ** np.array(exponents)
    result = minimize(lambda x: rosen(x / units), np.zeros(3), maxfev=4000, rng=0)
    assert_allclose(result.x / units, 1, atol=1e-5)


@pytest.mark.parametrize("unit", [2.0**-60, 1e-12, 1e12, 2.0**60])
@pytest.mark.parametrize("method", ["auto", "pso"])
def test_only_a_constraint_shows_the_units(method, unit):
    result = minimize(
        lambda x: (x / unit) @ (x / unit),
        [0, 0],
        constraints=LinearConstraint([1, 1], unit),
        method=method,
        maxfev=6000,
        rng=0,
    )
    assert result.fun == pytest.approx(0.5, rel=1e-3)


@pytest.mark.parametrize("factor", [1e-250, 1e250])
def test_a_penalty_follows_an_extreme_cost(factor):
    limit = LinearConstraint([1, 1], 1)
    common = {"bounds": [(-2, 2)] * 2, "constraints": limit, "method": "pso", "rng": 0}
    assert_allclose(minimize(lambda x: factor * (x @ x), **common).x, 0.5, atol=0.01)
