import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reseeding import in_most_seeds
from shorthand import HAS_OLD_SCIPY, Spy, bowl, solve


@in_most_seeds(3, of=6)
def test_nothing_is_called_outside_the_box(method, seed):
    objective, constraint = Spy(lambda x: np.sqrt(x).sum()), Spy(lambda x: 5 - x.sum())
    result = solve(
        objective,
        method,
        bounds=[(0, 1)] * 3,
        constraints={"type": "ineq", "fun": constraint},
        polish=True,
        rng=seed,
    )
    for spy in (objective, constraint):
        if not 0 <= spy.points.min() <= spy.points.max() <= 1:
            pytest.fail("a call outside the box")  # in any seed
    assert_allclose(result.x, 0, atol=1e-6 if HAS_OLD_SCIPY else 1e-9)  # its SLSQP ends sooner


def test_polish_options_keep_bounds_and_constraints(method):
    spy = Spy(lambda x: -x.sum())
    limit = {"type": "ineq", "fun": lambda x: 1 - x[0]}
    result = solve(spy, method, constraints=limit, polish={"maxiter": 3})
    assert np.abs(spy.points).max() <= 2
    assert result.success
    assert_allclose(result.x, [1, 2], atol=1e-3)


def test_equal_limits_pin_a_variable(method):
    spy = Spy(lambda x: bowl(x[1:]))
    pinned = solve(spy, method, bounds=[(0.7, 0.7), (-2, 2)])
    alone = solve(bowl, method, bounds=[(-2, 2)])
    assert (spy.points[:, 0] == 0.7).all()
    assert alone.x.shape == (1,)
    assert_array_equal(pinned.population[:, 1:], alone.population)


@pytest.mark.parametrize(("level", "feasible"), [(0, True), (5, False)])
def test_a_problem_with_no_free_variable(method, level, feasible):
    constraint = {"type": "ineq", "fun": lambda x: x[0] - level}
    result = solve(bowl, method, bounds=[(1, 1), (2, 2)], constraints=constraint)
    assert_array_equal(result.x, [1, 2])
    assert (result.nfev, result.success) == (1, feasible)


@pytest.mark.parametrize("limits", [(3, 1), (0, np.nan), (-1e308, 1e308), (0, np.inf), (None, 1)])
def test_bad_limits_name_the_variable(method, limits):
    with pytest.raises(ValueError, match="variable 1"):
        solve(pytest.fail, method, bounds=[(0, 1), limits])


def test_the_pyswarms_layout_is_caught(method):
    with pytest.raises(ValueError, match=r"Bounds\(lb, ub\)"):
        solve(pytest.fail, method, bounds=([0, 0, 0], [1, 1, 1]))


def test_variables_of_very_different_scales(method):
    scales = np.array([1e-9, 1e9])
    bounds = np.outer(scales, [-2, 2])
    result = solve(lambda x: bowl(x / scales), method, bounds=bounds, polish=True)
    assert_allclose(result.x / scales, 0.3, atol=1e-6)


def test_open_bounds_travel_far(method):
    goal = np.array([40.0, -3000.0])
    spy = Spy(lambda x: ((x - goal) ** 2).sum())
    bounds = [(0, None), (None, None)]
    result = solve(spy, method, x0=[1, 1], bounds=bounds, maxfev=15_000, polish=False)
    assert spy.points[:, 0].min() >= 0
    assert result.x[1] == pytest.approx(-3000, rel=0.3)
