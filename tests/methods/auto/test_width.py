"""With `batch_size`, each round has that many points, and they are put to use."""

import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import LinearConstraint, rosen, rosen_der
from shorthand import BOX, CHECKS, Spy, assert_same_run, bowl, column_bowl, solve

import skswarm
from skswarm import problems

KINDS = {
    "plain": {},
    "open": {"bounds": None, "x0": [0.5, 3]},
    "whole": {"integrality": [True, False], "cache": True},
    "decades": {"bounds": [(1e-9, 10)] * 2},
    "constrained": {"constraints": LinearConstraint([1, 1], 2, 2)},
    "gradient": {"jac": rosen_der},
}


def sizes_of(spy):
    return np.array([call.shape[1] for call in spy.calls])


@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "whole"])
@pytest.mark.parametrize("width", [3, 32, 128])
def test_the_places_are_filled_and_the_answer_is_found(width, kind):
    spy = Spy(rosen)
    result = solve(
        spy,
        "auto",
        vectorized=True,
        batch_size=width,
        maxfev=max(100 * width, 2000),
        tol=0,
        **KINDS[kind],
    )
    assert_allclose(result.x, 1, atol=1e-4)
    assert sizes_of(spy).sum() == result.nfev >= 0.85 * width * np.ceil(sizes_of(spy) / width).sum()


@pytest.mark.parametrize("kind", KINDS)
def test_workers_do_not_change_the_path(kind):
    threads, common = threading.active_count(), {"batch_size": 24, "maxfev": 1000} | KINDS[kind]
    with ThreadPoolExecutor(3) as pool:
        assert_same_run(
            solve(rosen, "auto", workers=pool, **common), solve(rosen, "auto", **common)
        )
    assert threading.active_count() == threads


def test_a_hundred_wide_rounds_beat_a_hundred_narrow_ones():
    def error(name, seed, **arguments):
        problem, costs = problems.get(name, 10, shift=True, rotate=True, rng=seed), []

        def fun(columns):
            costs.append(problem(columns).min())
            return problem(columns)

        solve(
            fun, "auto", bounds=problem.bounds, vectorized=True, maxfev=6400, rng=seed, **arguments
        )
        return np.log10(max(min(costs[:100]) - problem.minimum, 1e-8))

    cases = [(name, seed) for name in ("rosenbrock", "elliptic", "ackley") for seed in range(4)]
    assert np.mean([error(*case, batch_size=64) - error(*case) for case in cases]) < -2


def test_the_same_points_in_other_units():
    units = 2.0 ** np.array([-40, 30])
    plain, scaled = Spy(rosen), Spy(lambda x: 2.0**-50 * rosen(x / units))
    solve(plain, "auto", batch_size=20, maxfev=1000)
    solve(scaled, "auto", batch_size=20, maxfev=1000, bounds=np.outer(units, [-2, 2]))
    assert_array_equal(scaled.points / units, plain.points)


def test_a_round_is_an_iteration():
    counts = []
    result = solve(rosen, "auto", batch_size=20, maxiter=5, history=True, callback=counts.append)
    assert (result.nit, result.nfev, len(counts)) == (5, 120, 5)
    assert result.history["nfev"].tolist() == [20, 40, 60, 80, 100, 120]
    assert solve(rosen, "auto", batch_size=20, maxfev=2000, target=1e-9).stage == "local"


@pytest.mark.parametrize("where", ["fun", "jac"])
def test_an_error_leaves_no_solver_behind(where):
    threads, functions = threading.active_count(), {"fun": rosen, "jac": rosen_der}
    good = functions[where]
    functions[where] = spy = Spy(lambda x: good(x) + 0 / (len(spy.calls) < 70))
    with pytest.raises(ZeroDivisionError):
        solve(method="auto", batch_size=16, **functions)
    assert threading.active_count() == threads


def test_it_stops_by_itself():
    assert solve(bowl, "auto", batch_size=16, maxfev=None).status == 0
    assert solve(bowl, "auto", batch_size=16, integrality=True, cache=True).nfev == 25


@pytest.mark.parametrize("maxfev", [80, 800])
def test_ask_and_tell_and_a_checkpoint(maxfev, tmp_path):
    common = {"batch_size": 20, "maxfev": maxfev}
    run = skswarm.Auto().start(BOX, rng=0, **common)
    while not run.done:
        run = pickle.loads(pickle.dumps(run))
        assert len(run.ask()) == 20
        run.tell([rosen(x) for x in run.ask()])
    assert_same_run(run.result, solve(rosen, "auto", polish=False, **common))

    spy, common = Spy(rosen), common | {"constraints": LinearConstraint([1, 1], ub=1)}
    for _ in range(2):
        stored = solve(spy, "auto", checkpoint=tmp_path / "run.db", **common)
    assert_same_run(stored, solve(rosen, "auto", cache=True, **common))
    assert len(spy.calls) == maxfev + CHECKS


def test_other_methods_size_their_population_or_refuse(optimizer):
    spy = Spy(column_bowl)
    if "population_size" in optimizer.get_params() or isinstance(optimizer, skswarm.Auto):
        solve(spy, optimizer, vectorized=True, batch_size=32, maxfev=1000)
        assert sizes_of(spy)[0] % 32 == 0
    else:
        with pytest.raises(ValueError, match="drop batch_size"):
            solve(pytest.fail, optimizer, batch_size=32)


@pytest.mark.parametrize("arguments", [{"rng": None}, {"maxtime": 1000}], ids=str)
def test_a_run_that_cannot_be_repeated_takes_its_width_from_the_workers(arguments):
    with ThreadPoolExecutor(25) as pool:
        result = solve(rosen, "auto", workers=pool, history=True, asynchronous=False, **arguments)
    assert set(np.diff(result.history["nfev"])) == {25}


def test_solvers_side_by_side_leave_the_warning_filters_alone():
    before = list(warnings.filters)
    disc = {"type": "ineq", "fun": lambda x: 1 - x @ x}
    skswarm.minimize(
        rosen, bounds=[(-2, 2)] * 2, constraints=disc, batch_size=32, maxfev=2000, rng=0
    )
    assert warnings.filters == before
