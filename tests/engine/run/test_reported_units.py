"""Problems as engineers pose them, and layouts that other libraries taught them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, NonlinearConstraint, rosen
from shorthand import bowl

from skswarm import OutputConstraint, differential_evolution, minimize

SEEDS = range(3)
TIMES = np.linspace(0, 2e-12, 60)
BEAM = [(1e-3, 2e-2)] * 2


def pulse(height, centre, width):
    return height * np.exp(-((TIMES - centre) ** 2) / (2 * width**2))


def misfit(parameters):
    with np.errstate(all="ignore"):
        return ((pulse(*parameters) - pulse(2, 0.8e-12, 0.1e-12)) ** 2).sum()


def area(x):
    return x[0] * x[1]


def stiffness(x):
    return x[0] * x[1] ** 3 / 12


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("x0", "bounds"),
    [
        ([1, 1e-12, 0.2e-12], None),
        ([1, 0, 0.4e-12], None),
        ([0, 1e-12, 0.2e-12], None),
        ([1e-12, 1e-12, 0.2e-12], None),
        ([1, 1e-12, 0.2e-12], [(0, None)]),
        ([1, 1e-12, 0.2e-12], [(0, 10), (0, 1), (0, 1)]),
    ],
)
def test_a_pulse_in_picoseconds(x0, bounds, seed):
    result = minimize(misfit, x0, bounds=bounds, maxfev=6000, rng=seed)
    assert result.success
    assert result.fun < 1e-6


def test_the_pulse_without_a_budget():
    assert_allclose(np.abs(minimize(misfit, [1, 1e-12, 0.2e-12], rng=0).x), [2, 0.8e-12, 0.1e-12])


@pytest.mark.parametrize("method", ["auto", "pso", "cma-es"])
@pytest.mark.parametrize(
    ("fun", "constraint"),
    [
        (area, NonlinearConstraint(stiffness, 2e-9, np.inf)),
        (area, {"type": "ineq", "fun": lambda x: stiffness(x) - 2e-9}),
        (lambda x: (area(x), stiffness(x)), OutputConstraint(2e-9)),
    ],
)
def test_a_beam_in_metres(fun, constraint, method):
    result = minimize(fun, bounds=BEAM, constraints=constraint, method=method, rng=0)
    assert result.success
    assert result.fun == pytest.approx(6e-5, rel=1e-6)
    assert stiffness(result.x) >= 2e-9 * (1 - 1e-8)


@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_a_given_ctol_stays_absolute_and_warns_if_it_swallows_a_constraint(kind):
    constraint = {"type": kind, "fun": lambda x: stiffness(x) - 2e-9}
    common = {"bounds": BEAM, "constraints": constraint, "maxfev": 500, "rng": 0}
    with pytest.warns(UserWarning, match=r"ctol=1e-08 is so large beside constraints\[0\]"):
        assert minimize(area, [1e-3, 1e-3], ctol=1e-8, **common).x.tolist() == [1e-3, 1e-3]
    leaning = [0.995 * 3e-3, 2e-2]  # it misses by 1e-11
    assert 1e-11 * 0.99 < minimize(area, leaning, ctol=2e-11, **common).maxcv <= 2e-11
    assert minimize(area, leaning, ctol=5e-12, **common).maxcv <= 5e-12


@pytest.mark.parametrize("bounds", [None, Bounds(-9, 9), (-9, 9), [(-9, 9)], [(-9, 9)] * 3])
def test_a_column_for_x0_is_refused_with_both_cures(bounds):
    with pytest.raises(ValueError, match=r"x0 is a column.*x0.ravel\(\).*list of one pair"):
        minimize(pytest.fail, np.zeros((3, 1)), bounds=bounds)


@pytest.mark.parametrize(("x0", "pair"), [([0, 0, 0], (None, None)), ([1, 2, 3], (0, 9))])
def test_a_column_beside_one_pair_is_several_starts(x0, pair):
    assert minimize(bowl, np.c_[x0], bounds=[pair], maxfev=9).x.shape == (1,)


@pytest.mark.parametrize("first", [(None, None), (np.array([-9.0]), np.array([9.0]))])
def test_limits_may_be_arrays_of_one_number(first):
    result = minimize(rosen, [0, 0.5], bounds=[first, (np.array([0.1]), np.array([5.0]))], rng=0)
    assert_allclose(result.x, 1, atol=1e-6)


@pytest.mark.parametrize(
    "bounds",
    [
        (np.array([-5, -5]), np.array([5, 5])),
        [np.array([-5, -5]), np.array([5, 5])],
        ((-5, -5), (5, 5)),
        ([0, 1], [5, 10]),
        ([0, 0], [None, None]),
        [[0, 0], [1, 50]],
        [np.array([0, 1]), np.array([5, 10])],
        np.array([[0, 0], [1, 1]]),
    ],
)
@pytest.mark.parametrize("solver", [minimize, differential_evolution])
def test_two_sides_of_two_variables_are_refused_with_both_cures(solver, bounds):
    with pytest.raises(ValueError, match=r"list of tuples.*Bounds\(lb, ub\)"):
        solver(pytest.fail, bounds=bounds)


@pytest.mark.parametrize(
    "bounds",
    [
        [(1, 1), (2, 2)],
        ((0, 1), (5, 10)),
        ([-5, 5], [-5, 5]),
        [[0, 1], [5, 10]],
        Bounds([0, 1], [0, 1]),
    ],
)
def test_plain_pairs_get_no_warning(bounds):
    assert minimize(bowl, bounds=bounds, maxfev=9).success


def test_two_sides_that_are_no_pairs_get_the_cure():
    with pytest.raises(ValueError, match=r"Bounds\(lb, ub\)"):
        minimize(pytest.fail, bounds=([0, -5], [1, 5]))


def test_one_flag_for_integrality_stands_for_all_and_the_docstring_says_so():
    common = {"bounds": [(-2, 2)] * 3, "maxfev": 600, "rng": 0}
    assert minimize(bowl, integrality=[1], **common).x.tolist() == [0, 0, 0]
    assert minimize(bowl, integrality=[False, True, False], **common).x == pytest.approx(
        [0.3, 0, 0.3]
    )
    assert "``[1]`` makes every variable whole" in minimize.__doc__
    assert "``[False, True, False]``" in minimize.__doc__
