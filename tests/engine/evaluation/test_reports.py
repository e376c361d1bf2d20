"""Simulations report failures and outputs in their own ways."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.optimize import LinearConstraint
from shorthand import BOX, Spy, bowl, solve

from skswarm import PSO, OutputConstraint, differential_evolution, minimize, pareto

GUARD = LinearConstraint([[1]], ub=0, keep_feasible=True)
FAILURES = [np.nan, (np.nan, None), (np.nan, np.nan), [np.nan, 0], (np.inf, []), (np.inf, "x")]


def failing(failure):
    return lambda x: failure if x[0] > 0.5 else (bowl(x), x)


@pytest.mark.parametrize("failure", FAILURES, ids=str)
@pytest.mark.parametrize("ub", [0.2, [0.2, 0.2]], ids=str)
def test_a_failed_point_needs_no_outputs(ub, failure):
    result = solve(failing(failure), "auto", constraints=OutputConstraint(ub=ub))
    assert result.success and result.nfail and result.fun == pytest.approx(0.02)
    run = PSO(random_state=0).start(BOX, constraints=OutputConstraint(ub=ub), maxfev=200)
    while not run.done:
        run.tell(list(map(failing(failure), run.ask())))
    assert run.result.success and run.result.nfail


@pytest.mark.parametrize("failure", FAILURES[:3], ids=str)
def test_nor_a_gradient_nor_further_costs(failure):
    def named(x):
        return failure if x["a"] > 0.5 else ((x["a"] - 0.3) ** 2, {"a": 2 * x["a"] - 0.6})

    result = minimize(named, bounds={"a": (-1, 3)}, jac=True, maxfev=200, rng=0)
    assert result.nfail and result.fun < 1e-12
    limit = OutputConstraint(ub=0.2)
    front = pareto(
        lambda x: failure if x[0] > 0.5 else (-x, x),
        bounds=BOX,
        constraints=limit,
        maxfev=300,
        rng=0,
    )
    assert front.success and front.nfail


@pytest.mark.parametrize("vectorized", [False, True])
def test_an_output_with_no_limit_may_be_nan(vectorized):
    def simulate(x):
        return ((x - 0.3) ** 2).sum(axis=0), [x[0], np.nan * x[1]]

    limits = OutputConstraint(ub=[0.2, np.inf])
    result = solve(simulate, "auto", constraints=limits, vectorized=vectorized)
    assert result.success and result.maxcv == 0 and result.fun == pytest.approx(0.01)


def test_the_advice_for_a_mesh_that_changes():
    def stresses(x):
        return x[0] * np.linspace(0, 1, 5 + int(x[1] ** 2))

    limit = OutputConstraint(ub=0.2)
    with pytest.raises(
        ValueError, match=r"only the largest.*pad them with a number that is within"
    ):
        solve(lambda x: (bowl(x), stresses(x)), "auto", constraints=limit)
    for cure in (np.max, lambda values: np.pad(values, (0, 9 - len(values)))):
        result = solve(lambda x, f=cure: (bowl(x), f(stresses(x))), "auto", constraints=limit)
        assert result.fun == pytest.approx(0.01)


@pytest.mark.parametrize("stream", ["stderr", "stdout"])
@pytest.mark.parametrize("text", [False, True])
def test_a_solvers_last_words_are_kept(stream, text):
    def simulate(x):
        script = f"import sys; print('.' * 5000, 'singular matrix', file=sys.{stream}); sys.exit(1)"
        subprocess.run(
            [sys.executable, "-S", "-c", script], check=True, capture_output=True, text=text
        )

    with pytest.warns(UserWarning, match="singular matrix"):
        result = solve(simulate, "pso", on_error="skip", maxfev=1)
    assert result.failures[0].reason.endswith("singular matrix")
    assert len(result.failures[0].reason) < 2100


@pytest.mark.parametrize("returned", [None, 1.0, (1.0, [0], "more"), (1.0, [0, 0, 0]), (1.0, "x")])
@pytest.mark.parametrize("more", [{}, {"retries": 3}, {"asynchronous": True}], ids=str)
def test_a_malformed_return_is_refused_at_the_first_call(more, returned):
    spy = Spy(lambda x: returned)
    with pytest.raises(ValueError, match=r"must return|one limit for each"):
        solve(spy, "pso", constraints=OutputConstraint(ub=[1, 1]), on_error="skip", **more)
    assert len(spy.calls) == 1


def test_after_a_sound_return_a_malformed_one_is_a_failure_like_any_other():
    result = solve(lambda x: None if x[0] > 1 else bowl(x), "pso", x0=[0, 0], on_error="skip")
    assert result.success and "Is a return statement missing" in result.failures[0].reason


@pytest.mark.parametrize("fails", [lambda x: x[1] > 1.5, lambda x: x[1] > 0.9 + x[0] / 2])
def test_a_failing_region_does_not_hide_a_feasible_one(fails):
    def beam(x):
        return np.nan if fails(x) else (x.prod(), [6 / x.prod() / x[1], 4 / x.prod() / x[1] ** 2])

    common = {"bounds": [(0.1, 2)] * 2, "constraints": OutputConstraint(ub=[3, 2]), "maxfev": 150}
    assert sum(minimize(beam, rng=seed, **common).success for seed in range(40)) >= 39


def test_a_guard_beside_failures_and_outputs():
    def simulate(x):
        return np.nan if x[0] < -0.05 else (-x[0], x)

    guard = {"constraints": [OutputConstraint(-0.4), GUARD], "bounds": [(-3, 3)], "batch_size": 8}
    for seed in range(8):
        assert solve(simulate, "auto", rng=seed, **guard).fun == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("name", ["de", "pso", "auto"])
def test_a_mean_of_points_on_a_wall_stays_inside(name):
    for wall in (0.1, 0.3, 0.7):
        spy = Spy(lambda x: x[0] + bowl(x[1]))
        result = solve(spy, name, bounds=[(wall, 2), (-1, 1)], noisy=True, maxfev=6000)
        assert min(spy.points[:, 0].min(), result.x[0]) >= wall


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore:delta_grad")
@pytest.mark.parametrize("constraints", [(), GUARD])
def test_scipys_polish_from_a_failed_point_stays_inside(constraints):
    spy = Spy(lambda x: np.inf)
    differential_evolution(spy, [(-1, 0)], maxiter=1, popsize=5, rng=0, constraints=constraints)
    assert ((spy.points >= -1) & (spy.points <= 0)).all()
