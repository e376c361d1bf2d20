import numpy as np
import pytest
from numpy.testing import assert_allclose
from reseeding import in_most_seeds
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from shorthand import Spy, assert_same_run, bowl, column_bowl, solve

from skswarm import OutputConstraint

HALF_PLANE = {"type": "ineq", "fun": lambda x: x[0] + x[1] - 1}
# A point may gain by leaning on ctol, so x is pinned down only to about the root of it.
TIGHT = 1e-12


@pytest.mark.parametrize(
    "constraint",
    [
        HALF_PLANE,
        [HALF_PLANE | {"type": "INEQ", "jac": lambda x: [1, 1]}],
        LinearConstraint([1, 1], 1, np.inf),
        NonlinearConstraint(lambda x: x[0] + x[1], 1, np.inf),
        Bounds(0.5, np.inf),
    ],
)
def test_every_scipy_form(method, constraint):
    result = solve(bowl, method, constraints=constraint, polish=True)
    assert result.success
    assert result.maxcv <= 1e-8
    assert_allclose(result.x, 0.5, atol=1e-5)


@pytest.mark.parametrize(
    "handling",
    [{"constraint_handling": "penalty"}, {"penalty": 10}, {"constraint_handling": "feasibility"}],
)
def test_the_answer_is_the_best_feasible_point_seen(method, handling):
    spy = Spy()
    result = solve(spy, method, constraints=HALF_PLANE, polish=False, **handling)
    feasible = spy.points.sum(axis=1) - 1 >= -1e-15
    assert result.fun == np.min(spy.values, where=feasible, initial=np.inf) == bowl(result.x)
    assert result.nfev == len(spy.calls)
    assert_allclose(result.population_energies, [bowl(x) for x in result.population])


def test_a_dicts_args_are_its_own(method):
    seen = set()

    def above(x, level):
        seen.add(level)
        return x[0] - level

    constraint = {"type": "ineq", "fun": above, "args": (1,)}
    result = solve(lambda x, a: bowl(x) + a, method, args=(7,), constraints=constraint, polish=True)
    assert seen == {1}
    assert result.fun == pytest.approx(7.49)


def test_equalities_hold(method):
    result = solve(
        lambda x: ((x - [0.5, 0.4, 0.4]) ** 2).sum(),
        method,
        bounds=[(0, 1)] * 3,
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
        polish=True,
        ctol=TIGHT,
    )
    assert result.success
    assert abs(result.x.sum() - 1) <= TIGHT
    assert_allclose(result.x, [0.4, 0.3, 0.3], atol=1e-5)


@in_most_seeds(3, of=5)
def test_a_curved_equality_holds(method, seed):
    circle = NonlinearConstraint(lambda x: x @ x, 1, 1)
    result = solve(bowl, method, constraints=circle, polish=True, maxfev=600, rng=seed)
    assert result.maxcv <= 1e-8
    assert_allclose(result.x, np.sqrt(0.5), atol=1e-4)


def test_an_impossible_problem_still_has_an_answer(method):
    constraints = [HALF_PLANE, {"type": "ineq", "fun": lambda x: x[0] - 5}]
    result = solve(bowl, method, constraints=constraints, polish=True)
    assert not result.success
    assert "constraints[1]" in result.message
    assert result.maxcv == 5 - result.x[0] == pytest.approx(3, abs=0.02)


def test_violation_leads_to_a_tiny_feasible_region(method):
    disc = Spy(lambda x: np.hypot(*(x - 1.5)))
    result = solve(
        bowl, method, constraints=NonlinearConstraint(disc, 0, 0.01), polish=True, maxfev=800
    )
    assert disc.values[0] > 0.01
    assert result.success
    assert np.hypot(*(result.x - 1.5)) <= 0.01 + 1e-8


@pytest.mark.parametrize("vectorized", [False, True])
def test_keep_feasible_shields_the_objective(method, vectorized):
    counted = []

    def root(x):
        assert np.all(x[0] >= x[1])
        counted.append(np.size(x[0]))
        return np.sqrt(x[0] - x[1]) + column_bowl(x)

    guard = LinearConstraint([[1, -1]], 0, np.inf, keep_feasible=True)
    other = {"type": "ineq", "fun": lambda x: 3 - np.sqrt(x[0] - x[1])}
    result = solve(root, method, constraints=[other, guard], polish=True, vectorized=vectorized)
    assert result.success
    assert result.nfev == sum(counted) <= 400


def test_every_matrix_type_gives_one_answer(method):
    rows = [[1, 1], [1, -1]]
    with pytest.warns(PendingDeprecationWarning):
        legacy = np.matrix(rows)
    results = [
        solve(
            column_bowl, method, constraints=LinearConstraint(a, [1, 0.2]), maxfev=200, vectorized=v
        )
        for a in (rows, np.array(rows), legacy, sparse.csr_array(rows))
        for v in (False, True)
    ]
    for result in results[1:]:
        assert_same_run(result, results[0])


@pytest.mark.parametrize(("miss", "kept"), [(1e-13, True), (1e-2, False)])
def test_one_tolerance_decides_feasibility(method, miss, kept):
    def is_special(x):
        return tuple(x) == (1, 1)

    result = solve(
        lambda x: 0.9 if is_special(x) else 1 + bowl(x),
        method,
        x0=[1, 1],
        constraints={"type": "ineq", "fun": lambda x: -miss if is_special(x) else 1},
        polish=True,
    )
    assert result.success
    assert is_special(result.x) == kept
    assert result.maxcv == (miss if kept else 0)


def test_one_simulation_serves_cost_and_constraints(method):
    simulation = Spy(lambda x: (bowl(x), [x[0] + x[1], x[0]]))
    limits = OutputConstraint([1, -np.inf], [np.inf, 0.4])
    result = solve(simulation, method, constraints=limits, polish=True)
    assert result.nfev == len(simulation.calls)
    assert_allclose(result.x, [0.4, 0.6], atol=1e-5)


def test_a_nan_constraint_is_a_violation(method):
    logarithm = {"type": "ineq", "fun": lambda x: np.log(x[0])}
    with np.errstate(all="ignore"):
        result = solve(bowl, method, constraints=logarithm, polish=True, ctol=TIGHT)
    assert_allclose(result.x, [1, 0.3], atol=1e-5)
