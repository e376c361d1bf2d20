"""How `differential_evolution` searches, with SciPy itself as the reference where it can be."""

import inspect
import sys

import joblib
import numpy as np
import pytest
from scipy import optimize, stats
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen
from shorthand import BOX, Spy, bowl, column_bowl, low_level
from traces import forking

from skswarm import differential_evolution

SCHEMES = ["best1", "best2", "rand1", "rand2", "randtobest1", "currenttobest1"]
STRATEGIES = [scheme + crossover for scheme in SCHEMES for crossover in ("bin", "exp")]
START = np.random.default_rng(0).uniform(-2, 2, (11, 2))
DISC = NonlinearConstraint(lambda x: (x[0] - 1) ** 2 + (x[1] + 1) ** 2, 0, 0.25)
WEDGE = LinearConstraint([[1, 1], [1, -1]], [0.1, 1.7], np.inf)


def search(fun=bowl, bounds=BOX, **arguments):
    return differential_evolution(fun, bounds, **({"rng": 0, "polish": False} | arguments))


def assert_same_result(first, second):
    for field in ("x", "fun", "nit", "population", "population_energies"):
        np.testing.assert_array_equal(first[field], second[field], err_msg=field)


def fixed_strategy(candidate, population, rng=None):
    """Draws nothing and stays in the box, so both libraries must take the same path."""
    first, second = population[(candidate + np.array([2, 5])) % len(population)]
    pull = 0.31 * population[0] + 0.69 * population[candidate]
    return 1.9 * np.tanh((pull + 0.43 * (first - second)) / 1.8)


def test_the_signature_is_scipys():
    ours, theirs = (
        {p.name: (p.kind, p.default) for p in inspect.signature(function).parameters.values()}
        for function in (differential_evolution, optimize.differential_evolution)
    )
    if "rng" not in theirs:
        pytest.skip("SciPy renamed seed to rng in 1.15")
    assert list(ours.items())[: len(theirs)] == list(theirs.items())


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"tol": 0.7},
        {"tol": 0, "atol": 0.2},
        {"maxiter": 0},
        {"x0": [0.5, 0.5]},
        {"updating": "deferred"},
        {"updating": "deferred", "vectorized": True},
        {"updating": "deferred", "workers": map},
        {"constraints": DISC},
        {"constraints": [DISC, WEDGE], "updating": "deferred"},
        {"constraints": [DISC, Bounds([0, -2], [2, -1])], "updating": "deferred", "maxiter": 2},
    ],
    ids=lambda arguments: "-".join(arguments),
)
def test_the_same_trials_give_scipys_result(arguments):
    arguments = {"strategy": fixed_strategy, "init": START, "maxiter": 15} | arguments
    runs = []
    for function in (differential_evolution, optimize.differential_evolution):
        heard = []
        result = function(
            lambda x: column_bowl(x) + 1,
            BOX,
            polish=False,
            callback=lambda x, convergence, heard=heard: heard.append([*x, convergence]),
            **arguments,
        )
        runs.append(result | {"heard": heard, "constr": np.hstack(result.get("constr", [0]))})
    ours, theirs = runs
    assert ours.keys() == theirs.keys()
    assert ours.pop("message").split("=")[0] == theirs.pop("message").split("=")[0]
    for field, expected in theirs.items():
        np.testing.assert_allclose(ours[field], expected, rtol=1e-7, atol=1e-12, err_msg=field)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy_converges(strategy):
    result = search(strategy=strategy, atol=1e-12)
    assert result.success
    np.testing.assert_allclose(result.x, 0.3, atol=1e-5)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_trials_are_spread_as_scipys_are(strategy):
    # Best first, so that each trial stands in its parent's row; and near a wall, which many cross.
    parents = np.random.default_rng(1).uniform(-2, 0, (1000, 4))
    parents[0] = 0.3
    common = {"init": parents, "maxiter": 1, "mutation": 0.8, "polish": False, "seed": 0}
    samples = []
    for function in (differential_evolution, optimize.differential_evolution):
        spy = Spy(column_bowl)
        function(spy, BOX * 2, strategy=strategy, vectorized=True, updating="deferred", **common)
        steps = spy.calls[1].T - parents
        moved = np.abs(steps) > 1e-12
        samples.append([moved.sum(axis=1), steps[moved], spy.calls[1].T[moved]])
    for ours, theirs in zip(*samples, strict=True):
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 1e-4


@pytest.mark.parametrize(
    ("init", "size"), [("latinhypercube", 21), ("random", 21), ("halton", 21), ("sobol", 32)]
)
def test_first_population(init, size):
    result = search(bounds=[(0, 1), (5, 5), (0, 1), (0, 1)], popsize=7, init=init, maxiter=0)
    assert result.population.shape == (size, 4)
    assert (result.nfev, result.nit) == (size, 0)
    assert (result.population[:, 1] == 5).all()
    if init in ("latinhypercube", "sobol"):
        assert sorted(np.floor(result.population[:, 0] * size)) == list(range(size))


def test_a_given_population_is_clipped_and_x0_goes_first():
    spy, given = Spy(), START * 3
    search(spy, init=given, x0=[2, -2], maxiter=0)
    np.testing.assert_array_equal(spy.points, [[2, -2], *np.clip(START * 3, -2, 2)[1:]])
    np.testing.assert_array_equal(given, START * 3)


def test_every_variable_pinned():
    result = differential_evolution(bowl, [(1, 1), (2, 2)], rng=0)
    assert result.success
    assert result.x.tolist() == [1, 2]


def test_custom_trials_are_brought_back_into_the_box():
    spy = Spy()
    search(spy, strategy=lambda i, population, rng: np.array([7, np.nan]), maxiter=2, tol=0)
    assert (np.abs(spy.points) < 2).all()
    assert len(np.unique(spy.points, axis=0)) == 90


def test_whole_numbers_stay_in_bounds_and_are_equally_likely():
    spy = Spy()
    search(spy, [(0.2, 3.8), (0, 1)], integrality=[True, False], popsize=150, maxiter=3, tol=0)
    assert set(spy.points[:, 0]) == {1, 2, 3}
    assert np.bincount(spy.points[:300, 0].astype(int)).tolist() == [0, 100, 100, 100]


@pytest.mark.parametrize("scale", [2.0**-700, 2.0**700])
def test_the_scale_of_the_cost_does_not_decide_convergence(scale):
    scaled, plain = search(lambda x: scale * (bowl(x) + 1)), search(lambda x: bowl(x) + 1)
    assert (scaled.nit, scaled.fun) == (plain.nit, scale * plain.fun)


def test_nan_never_wins():
    result = search(lambda x: np.nan if x[0] < 0 else bowl(x), x0=[-1, 0], atol=1e-12)
    np.testing.assert_allclose(result.x, 0.3, atol=1e-5)


def test_minus_infinity_is_kept_and_does_not_converge():
    result = search(lambda x: -np.inf if x[0] > 1.9 else -x[0], maxiter=30, tol=0)
    assert (result.fun, result.nit, result.success) == (-np.inf, 30, False)


def test_a_nan_constraint_is_violated():
    above_one = NonlinearConstraint(lambda x: x[0] if x[0] > 0.5 else np.nan, 1, np.inf)
    result = search(constraints=above_one, tol=1e-8)
    np.testing.assert_allclose(result.x, [1, 0.3], atol=1e-3)


def test_only_feasible_points_are_evaluated_and_counted():
    spy = Spy()
    result = search(spy, constraints=DISC, maxiter=20)
    assert result.nfev == len(spy.calls) > 0
    assert (DISC.fun(spy.points.T) <= 0.25).all()


def test_a_long_infeasible_search_runs_to_maxiter():
    never = NonlinearConstraint(lambda x: x[0], 5, 6)
    result = search(
        column_bowl, constraints=never, maxiter=700, vectorized=True, updating="deferred"
    )
    assert (result.nit, result.nfev, result.fun, result.success) == (700, 0, np.inf, False)
    assert result.maxcv == pytest.approx(3)
    assert f"MAXCV = {result.maxcv}" in result.message


@pytest.mark.parametrize("constraints", [(), [DISC, WEDGE]])
@pytest.mark.parametrize("way", [{"vectorized": True}, {"workers": map}, {"workers": 2}], ids=str)
def test_one_seed_gives_one_deferred_result(way, constraints):
    def fun(x):
        spy.append(x.shape)
        return (x[0] - 0.3) * (x[0] - 0.3) + x[1] * x[1]

    spy, common = [], {"updating": "deferred", "maxiter": 8, "constraints": constraints}
    with forking(), joblib.parallel_config(backend="multiprocessing"):
        result = search(fun, **common, **way)
    assert len(spy) == (0 if way.get("workers") == 2 else result.nfev)
    assert_same_result(result, search(fun, **common))


def test_a_map_of_ones_own_deals_in_plain_costs():
    result = search(workers=lambda _, points: column_bowl(points.T), updating="deferred")
    assert_same_result(result, search(updating="deferred"))


def test_a_callback_or_a_compiled_objective_leaves_the_path_unchanged():
    plain = search(rosen, maxiter=10)
    assert_same_result(plain, search(rosen, maxiter=10, callback=lambda x, convergence: None))
    assert_same_result(plain, search(low_level(rosen), maxiter=10))
    limited = {"maxiter": 10, "constraints": [DISC, WEDGE]}
    assert_same_result(search(rosen, **limited), search(low_level(rosen), **limited))


@pytest.mark.parametrize("updating", ["immediate", "deferred"])
def test_no_python_runs_between_evaluations(updating):
    def fun(x):
        return x.dot(x)

    calls = []
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame.f_code))
    try:
        result = search(fun, maxiter=5, tol=0, updating=updating)
    finally:
        sys.setprofile(None)
    first = calls.index(fun.__code__)
    assert calls[first : first + result.nfev] == [fun.__code__] * 180
