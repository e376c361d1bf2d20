"""Each constraint is judged on its own scale, at the answer."""

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from shorthand import BOX, bowl

from skswarm import Auto, minimize

SEEDS = range(3)
WIDE = [(1e-3, 1e3)] * 2
LEAST_AREA = 1e-3 * 24e-6 ** (1 / 3)


def area(x):
    return x[0] * x[1]


def spare_stiffness(x):
    return x[0] * x[1] ** 3 / 12 - 2e-9


def requiring(fun, kind="ineq"):
    return {"type": kind, "fun": fun}


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_a_box_far_larger_than_the_answer(kind, seed):
    limit = requiring(spare_stiffness, kind)
    result = minimize(area, bounds=WIDE, constraints=limit, maxfev=4000, rng=seed)
    assert result.success
    assert result.fun == pytest.approx(LEAST_AREA, rel=1e-6)


@pytest.mark.parametrize("maxfev", [30, 100, 300, 3000])
def test_no_method_passes_off_a_swallowed_constraint(method, maxfev, recwarn):
    limit = requiring(spare_stiffness)
    result = minimize(area, bounds=WIDE, constraints=limit, method=method, maxfev=maxfev, rng=0)
    warned = any("The answer misses" in str(warning.message) for warning in recwarn)
    assert spare_stiffness(result.x) > -2e-15 or warned or not result.success


@pytest.mark.parametrize("seed", SEEDS)
def test_a_target_is_met_only_by_a_point_that_is_truly_feasible(seed):
    limit = requiring(spare_stiffness)
    result = minimize(area, bounds=WIDE, constraints=limit, target=3e-5, rng=seed)
    assert result.status == 4
    assert LEAST_AREA * (1 - 1e-6) <= result.fun <= 3e-5


def test_ask_and_tell_checks_too():
    run = Auto().start(WIDE, constraints=requiring(spare_stiffness), maxfev=5000, rng=0)
    while not run.done:
        run.tell([area(x) for x in run.ask()])
    assert run.result.fun == pytest.approx(LEAST_AREA, rel=1e-4)


def test_a_swarm_that_collapses_outside_starts_again():
    limit = requiring(spare_stiffness)
    result = minimize(area, bounds=[(1e-3, 1)] * 2, constraints=limit, method="pso", rng=0)
    assert result.fun == pytest.approx(LEAST_AREA, rel=1e-3)


@pytest.mark.parametrize("limit", [1e10, 1e20])
@pytest.mark.parametrize(
    ("constraint", "least"),
    [
        (requiring(lambda x: 1 - (x - 1) @ (x - 1)), 3 - 8**0.5),
        (requiring(lambda x: x.sum() - 1, "eq"), 0.5),
    ],
)
def test_limits_that_stand_for_none_loosen_nothing(constraint, least, limit):
    bounds = [(-limit, limit)] * 2
    result = minimize(lambda x: x @ x, bounds=bounds, constraints=constraint, maxfev=6000, rng=0)
    assert result.fun == pytest.approx(least, rel=1e-6)
    assert result.maxcv <= 1e-8


def test_an_equality_in_pascals():
    stress = requiring(lambda x: 2.1e11 * np.sin(x.sum()) - 2.1e11 * np.sin(0.1), "eq")
    result = minimize(lambda x: x @ x, bounds=[(0, 1)] * 2, constraints=stress, maxfev=500, rng=0)
    assert result.success
    assert result.fun == pytest.approx(0.005)


def test_an_equality_far_from_the_start():
    total = requiring(lambda x: x.sum() - 1e9, "eq")
    result = minimize(lambda x: bowl(x / 1e9), [1, 1], constraints=total, maxfev=3000, rng=0)
    assert result.success
    assert result.fun == pytest.approx(0.08)


@pytest.mark.parametrize("unit", [2.0**-60, 1, 2.0**60])
def test_an_equality_that_holds_at_zero(unit):
    bounds, zero = unit * np.array(BOX), requiring(lambda x: x[0], "eq")
    result = minimize(lambda x: bowl(x / unit), bounds=bounds, constraints=zero, maxfev=3000, rng=0)
    assert result.success
    assert result.fun == pytest.approx(0.09)


@pytest.mark.parametrize("seed", SEEDS)
def test_an_equality_written_as_two_inequalities(seed):
    pair = [requiring(lambda x: x.sum() - 1), requiring(lambda x: 1 - x.sum())]
    result = minimize(
        bowl, bounds=BOX, constraints=pair, method="pso", polish=True, maxfev=600, rng=seed
    )
    assert result.fun == pytest.approx(0.08)


def test_rounding_is_forgiven():
    assert 3 * 0.1 > 0.3
    bounds, load = [(0, 9), (-1, 1)], requiring(lambda x: 0.3 - 0.1 * x[0])
    result = minimize(
        lambda x: x[1] ** 2 - x[0], bounds=bounds, integrality=[1, 0], constraints=load, rng=0
    )
    assert result.x[0] == 3


@pytest.mark.parametrize("last", [(0, 0), (-1, 1)])
@pytest.mark.parametrize(("unit", "total", "holds"), [(1, 0.3, True), (1e-20, 0.4, False)])
def test_a_constraint_on_pinned_variables_alone(last, unit, total, holds):
    constant = requiring(lambda x: unit * (x[0] + x[1] - total), "eq")
    bounds = [(0.1, 0.1), (0.2, 0.2), last]
    assert minimize(bowl, bounds=bounds, constraints=constant, maxfev=300, rng=0).success == holds


def test_the_least_infeasible_point_does_not_depend_on_units():
    def solve(factor):
        limits = [
            LinearConstraint([factor, 0], 5 * factor),
            NonlinearConstraint(lambda x: x[0], -9, -5),
        ]
        return minimize(bowl, bounds=BOX, constraints=limits, maxfev=500, rng=0)

    plain, rescaled = solve(1), solve(2.0**-40)
    assert plain.status == rescaled.status == 6
    assert plain.x.tolist() == rescaled.x.tolist()
    assert abs(plain.x[0]) < 1.9
