"""The seeds, callbacks, polish, warnings and errors of `differential_evolution`."""

import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult, rosen
from scipy.sparse.linalg import aslinearoperator
from shorthand import BOX, Spy, bowl, column_bowl

from skswarm import differential_evolution

QUICK = {"maxiter": 2, "polish": False}
BEFORE_RNG = (bowl, BOX, (), "best1bin", 2, 15, 0.01, (0.5, 1), 0.7)


@pytest.fixture
def global_seed():
    state = np.random.get_state()  # noqa: NPY002
    yield np.random.seed
    np.random.set_state(state)  # noqa: NPY002


def best(*positional, **keywords):
    return differential_evolution(*BEFORE_RNG, *positional, polish=False, **keywords).fun


def test_each_way_to_seed_means_scipys_generator():
    assert best(rng=1) == best(rng=np.random.default_rng(1)) != best(rng=2)
    assert best(seed=1) == best(1) == best(seed=np.random.RandomState(1)) != best(rng=1)
    with pytest.raises(TypeError, match="multiple values"):
        best(rng=1, seed=1)
    with pytest.raises(TypeError, match="multiple values"):
        best(1, seed=1)


def test_the_global_seed_applies_only_without_rng(global_seed):
    def after_seeding(**keywords):
        global_seed(4)
        return best(**keywords)

    assert after_seeding() == after_seeding(seed=None) == best(seed=4) != best()
    assert after_seeding(rng=None) != after_seeding(rng=None)


@pytest.mark.parametrize(
    ("name", "kind"), [("rng", np.random.Generator), ("seed", np.random.RandomState)]
)
def test_a_strategy_gets_the_generator_and_the_best_member_first(name, kind):
    seen = []

    def strategy(candidate, population, rng=None):
        seen.append((candidate, type(rng), column_bowl(population.T).argmin()))
        return population[0] + rng.uniform(-0.1, 0.1, 2)

    differential_evolution(bowl, BOX, strategy=strategy, **QUICK, **{name: 0})
    assert seen == [(i, kind, 0) for i in range(30)] * 2


def test_the_largest_integer_is_a_fair_maxiter():
    assert differential_evolution(bowl, BOX, maxiter=sys.maxsize, rng=0).success


def test_args_are_unpacked():
    result = differential_evolution(lambda x, a, b: bowl(x - a) + b, BOX, [1, 5], rng=0)
    assert result.fun == pytest.approx(5)


def test_a_stopped_run_is_still_polished():
    spy = Spy()
    result = differential_evolution(spy, BOX, callback=lambda x, convergence: True, rng=0)
    assert (result.nit, result.success) == (1, False)
    assert result.message == "callback function requested stop early"
    assert result.nfev == len(spy.calls) > 60
    assert result.fun == bowl(result.x) == result.population_energies[0] < 1e-12
    np.testing.assert_array_equal(result.population[0], result.x)
    assert result.jac.shape == (2,)


def test_a_callback_cannot_disturb_the_run():
    def vandal(intermediate_result):
        for field in ("x", "population", "population_energies"):
            intermediate_result[field] *= 0

    assert best(rng=0, callback=vandal) == best(rng=0)


def test_disp_prints_each_generation(capsys):
    result = differential_evolution(bowl, BOX, disp=True, rng=0, **QUICK)
    lines = capsys.readouterr().out.splitlines()
    assert lines[1:] == [f"differential_evolution step 2: f(x)= {result.fun}"]


def test_vectorized_polish_gets_one_column_and_counts_calls():
    spy = Spy(column_bowl)
    result = differential_evolution(
        spy, BOX, maxiter=2, vectorized=True, updating="deferred", rng=0
    )
    shapes = [x.shape for x in spy.calls]
    assert shapes == [(2, 30)] * 3 + [(2, 1)] * (result.nfev - 3)
    assert result.fun < 1e-12


def sum_of_squares(**derivatives):
    return NonlinearConstraint(lambda x: x @ x, -np.inf, 1.04, **derivatives)


# With x[0] = 1, each of these limits x[1] to 0.2.
LIMITS = {
    "linear": LinearConstraint([[1, 1]], -9, 1.2),
    "sparse": LinearConstraint(sparse.csr_array([[1.0, 1.0]]), -9, 1.2),
    "Bounds": Bounds(-2, [2, 0.2]),
    "function": sum_of_squares(),
    "lists": sum_of_squares(
        jac=lambda x: list(2 * x), hess=lambda x, v: [[2 * v[0], 0], [0, 2 * v[0]]]
    ),
    "operators": sum_of_squares(
        jac=lambda x: sparse.csr_array([2 * x]),
        hess=lambda x, v: aslinearoperator(2 * v[0] * np.eye(2)),
    ),
}


@pytest.mark.filterwarnings("ignore:delta_grad == 0.0")
@pytest.mark.parametrize("limit", [None, *LIMITS])
@pytest.mark.parametrize(
    "fixing", [{"bounds": BOX, "integrality": [1, 0]}, {"bounds": [(1, 1), (-2, 2)]}], ids=str
)
def test_polish_leaves_whole_numbers_and_pinned_variables_alone(fixing, limit):
    spy = Spy(lambda x: bowl(x - [0.7, 0]))
    result = differential_evolution(
        spy, maxiter=4, constraints=LIMITS.get(limit, ()), rng=0, **fixing
    )
    assert (spy.points % 1 == 0)[:, 0].all()
    np.testing.assert_allclose(result.x, [1, 0.2 if limit else 0.3], atol=1e-3)
    assert result.get("maxcv", 0) == 0
    assert "jac" in result


@pytest.mark.filterwarnings("ignore:delta_grad == 0.0")
def test_constrained_polish_stays_in_the_box():
    spy, limit = Spy(lambda x: x.sum() + 1), Spy(lambda x: x[0] + x[1])
    result = differential_evolution(
        spy, [(0, 1)] * 3, maxiter=5, constraints=NonlinearConstraint(limit, 0.5, 9), rng=0
    )
    assert min(spy.points.min(), limit.points.min()) >= 0
    assert result.fun == pytest.approx(1.5, abs=1e-3)


def test_polish_never_gives_up_a_feasible_answer(monkeypatch):
    def just_outside(fun, x0, **_):
        return OptimizeResult(x=np.array([0.3, 0.2 + 1e-12]), fun=0.01, success=True)

    monkeypatch.setattr("scipy.optimize.minimize", just_outside)
    result = differential_evolution(bowl, BOX, maxiter=2, constraints=LIMITS["Bounds"], rng=0)
    assert (result.maxcv, result.fun) == (0, bowl(result.x))


def test_nothing_to_polish_among_whole_numbers():
    result = differential_evolution(bowl, BOX, integrality=True, polish=pytest.fail, rng=0)
    assert result.x.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("change", "accepted"),
    [({}, True), ({"success": False}, False), ({"fun": 9}, False), ({"x": [3, 0]}, False)],
)
def test_what_a_custom_polish_must_achieve(change, accepted):
    def polish(func, x, bounds, constraints):
        assert (func, bounds.ub.tolist(), constraints) == (bowl, [2, 2], ())
        return OptimizeResult({"x": [0.3, 0.3], "fun": 0, "success": True, "nfev": 7} | change)

    result = differential_evolution(bowl, BOX, maxiter=1, polish=polish, rng=0)
    assert result.nfev == 67
    assert (result.fun == 0) == ("jac" in result) == accepted


@pytest.mark.filterwarnings("ignore:delta_grad == 0.0")
def test_polish_warns_when_it_starts_outside():
    on_line = LinearConstraint([[1, 1]], 1, 1)
    with pytest.warns(UserWarning, match="no feasible point") as caught:
        result = differential_evolution(bowl, BOX, maxiter=3, constraints=on_line, rng=0)
    assert caught[0].filename == __file__
    np.testing.assert_allclose(result.x, 0.5, atol=1e-3)
    assert result.maxcv == result.constr[0][0] < 1e-8


@pytest.mark.parametrize(
    ("arguments", "causes"),
    [
        ({"workers": map}, ["workers"]),
        ({"vectorized": True}, ["vectorized"]),
        ({"workers": map, "vectorized": True}, ["workers", "workers"]),
    ],
)
def test_overridden_modes_warn_at_the_call(arguments, causes):
    with pytest.warns(UserWarning, match="^differential_evolution: the '") as caught:
        result = differential_evolution(column_bowl, BOX, rng=0, **QUICK, **arguments)
    assert [str(warning.message).split("'")[1] for warning in caught] == causes
    assert {warning.filename for warning in caught} == {__file__}
    assert result.fun == best(rng=0, updating="deferred")


@pytest.mark.parametrize(
    ("arguments", "error", "text"),
    [
        ({"strategy": "best3bin"}, ValueError, "strategy"),
        ({"strategy": "rand2bin", "popsize": 1}, ValueError, "at least 6 members"),
        ({"mutation": 2}, ValueError, "mutation"),
        ({"mutation": (0.5, np.nan)}, ValueError, "mutation"),
        ({"bounds": [(0, np.inf)]}, ValueError, "finite"),
        ({"bounds": [(1, 0)]}, ValueError, "swap"),
        ({"bounds": None}, ValueError, "bounds"),
        ({"init": "grid"}, ValueError, "init"),
        ({"init": np.zeros((4, 2))}, ValueError, "init"),
        ({"init": np.zeros((5, 3))}, ValueError, "init"),
        ({"init": np.full((5, 2), np.nan)}, ValueError, "init"),
        ({"x0": [0, 2.1]}, ValueError, r"x0\[1\]"),
        ({"x0": [0, 0, 0]}, ValueError, "x0"),
        ({"updating": "later"}, ValueError, "updating"),
        ({"constraints": {"type": "ineq", "fun": bowl}}, ValueError, "constraints"),
        ({"constraints": None}, ValueError, "constraints"),
        ({"bounds": [(0.2, 0.8)], "integrality": True}, ValueError, "no whole number"),
        ({"integrality": [True] * 3}, ValueError, "integrality"),
        ({"popsize": 10**14}, ValueError, "popsize"),
        ({"maxiter": -1}, ValueError, "maxiter"),
        ({"tol": None}, ValueError, "tol"),
        ({"rng": -1}, ValueError, "rng"),
        ({"args": 3}, TypeError, "args"),
        ({"callback": 3}, TypeError, "callback"),
        ({"workers": 0}, RuntimeError, "workers"),
    ],
)
def test_bad_arguments_fail_before_any_evaluation(arguments, error, text):
    with pytest.raises(error, match=text):
        differential_evolution(pytest.fail, **({"bounds": BOX} | arguments))


def changing_length(x):
    return x[: 1 + (x[0] > 0)]


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        ({"func": lambda x: x}, "must return a scalar value"),
        ({"func": bowl, "vectorized": True}, "The vectorized function"),
        ({"workers": lambda func, points: [0]}, "1 costs for 30 points"),
        ({"strategy": lambda i, population, rng: population}, "strategy must have signature"),
        ({"constraints": NonlinearConstraint(np.abs, [0] * 3, 1)}, "wrong shape"),
        ({"constraints": NonlinearConstraint(changing_length, 0, 1)}, "wrong shape"),
        ({"constraints": NonlinearConstraint(np.sum, 0, 1), "vectorized": True}, "wrong shape"),
    ],
)
def test_wrong_shapes_raise_runtime_error(arguments, text):
    with pytest.raises(RuntimeError, match=text):
        differential_evolution(
            **({"func": rosen, "bounds": BOX, "updating": "deferred", "rng": 0} | arguments)
        )


def failing_after(calls):
    costs = list(range(calls))

    def fun(*_, **__):
        if not costs:
            raise ValueError("mesh")
        return costs.pop()

    return fun


@pytest.mark.parametrize(
    ("calls", "updating", "error"),
    [(3, "immediate", RuntimeError), (40, "deferred", RuntimeError), (40, "immediate", ValueError)],
)
def test_the_objectives_own_error_takes_scipys_type(calls, updating, error):
    with pytest.raises(error, match="mesh"):
        differential_evolution(failing_after(calls), BOX, updating=updating, rng=0)


@pytest.mark.parametrize(
    "arguments",
    [
        {"callback": failing_after(0)},
        {"strategy": failing_after(0)},
        {"constraints": NonlinearConstraint(failing_after(0), 0, 1)},
    ],
)
def test_other_functions_errors_come_through(arguments):
    with pytest.raises(ValueError, match=r"^mesh$"):
        differential_evolution(bowl, BOX, updating="deferred", rng=0, **arguments)
