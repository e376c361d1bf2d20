"""With noisy=True, the answer is a point believed best and its cost an honest mean."""

import pickle
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from reseeding import in_most_seeds
from scipy.optimize import LinearConstraint
from shorthand import BOX, Spy, assert_same_run, bowl, solve

import skswarm


def shaky(seed=0, sigma=0.1):
    rng = np.random.default_rng(seed)
    return Spy(lambda x: bowl(x) + sigma * rng.normal())


def last_samples(spy, x):
    """The values of the closing run of evaluations at x."""
    count = np.argmin((spy.points == x).all(axis=1)[::-1])
    return np.array(spy.values[-count:])


def test_every_method_reports_the_mean_of_new_samples(optimizer):
    spy = shaky()
    result = solve(spy, optimizer, noisy=True, maxfev=1000, tol=0)
    samples = last_samples(spy, result.x)[-20:]
    assert result.success and result.nfev == len(spy.calls) <= 1000
    if result.nfev > 900:
        assert result.fun == pytest.approx(samples.mean(), abs=1e-12)
        assert result.fun_stderr == pytest.approx(samples.std(ddof=1) / np.sqrt(20))
    assert result.fun > min(spy.values)


@pytest.mark.parametrize("method", ["auto", "pso"])
def test_the_mean_is_unbiased_and_its_error_bar_fits(method):
    results = [solve(shaky(seed), method, noisy=True, rng=seed, maxfev=600) for seed in range(60)]
    scores = np.array([(r.fun - bowl(r.x)) / r.fun_stderr for r in results])
    assert abs(scores.mean()) < 0.45 and 0.7 < scores.std() < 1.5


def test_the_default_comes_far_closer_than_the_noise():
    def error(seed, noisy):
        return bowl(solve(shaky(seed), "auto", noisy=noisy, rng=seed, maxfev=3000).x)

    told, untold = (np.median([error(seed, noisy) for seed in range(9)]) for noisy in (True, False))
    assert told < min(3e-4, untold / 10)


def test_a_spent_budget_is_not_called_convergence():
    assert solve(shaky(), "auto", noisy=True, maxfev=800).status == 1


@pytest.mark.parametrize("sigma", [1e-3, 0.5])
@in_most_seeds(7, of=10)
def test_with_no_limit_it_stops_on_evidence(sigma, seed):
    result = solve(shaky(seed, sigma), "auto", noisy=True, maxfev=None, rng=seed)
    assert result.status == 0 and "maxfev" not in result.message
    assert result.nfev < 16_000 and bowl(result.x) < sigma / 20


@in_most_seeds(4, of=7)
def test_noise_on_level_ground_is_no_evidence(seed):
    rng = np.random.default_rng(seed)
    assert solve(lambda x: rng.normal(), "auto", noisy=True, maxfev=None, rng=seed).nfev > 20_000


def median_error(fun, dim, **arguments):
    """Of a cost whose least is 0, under noise of 0.1."""

    def error(seed):
        rng, box = np.random.default_rng(seed), [(-3, 3)] * dim
        result = skswarm.minimize(
            lambda x: fun(x) + 0.1 * rng.normal(), bounds=box, noisy=True, rng=seed, **arguments
        )
        assert result.nfev > 0.95 * arguments["maxfev"]
        return fun(result.x)

    return np.median([error(seed) for seed in range(7)])


def test_a_lopsided_valley_does_not_shift_the_answer():
    assert median_error(lambda x: (np.expm1(x - 0.3) - (x - 0.3)).sum(), 3, maxfev=10_000) < 2e-3


def test_the_noise_is_averaged_in_a_dozen_variables():
    assert median_error(bowl, 12, maxfev=8000) < 5e-3


def test_the_noise_is_averaged_beside_whole_numbers():
    whole = [True, False, False, False]
    assert median_error(lambda x: bowl(x) - 0.09, 4, maxfev=4000, integrality=whole) < 3e-4


@pytest.mark.parametrize("failure", [np.nan, 1e300])
def test_the_noise_is_averaged_beside_a_region_that_fails(failure):
    assert median_error(lambda x: bowl(x) if x[0] > 0.1 else failure, 3, maxfev=3000) < 3e-3


def test_units_do_not_matter():
    units, plain, inner = 2.0 ** np.array([-30, 20]), shaky(), shaky()
    expected = solve(plain, "auto", noisy=True, maxfev=1500)
    bounds = np.outer(units, [-2, 2])
    result = solve(
        lambda x: 2.0**-40 * inner(x / units), "auto", noisy=True, maxfev=1500, bounds=bounds
    )
    np.testing.assert_array_equal(result.x / units, expected.x)
    assert result.fun_stderr == 2.0**-40 * expected.fun_stderr


def test_a_lucky_draw_does_not_meet_the_target():
    assert solve(shaky(), "pso", noisy=True, target=-0.1, maxfev=2000).status == 1
    result = solve(shaky(), "pso", noisy=True, target=0.5, maxfev=2000)
    assert result.status == 4 and bowl(result.x) < 0.5 and result.nfev < 200


@pytest.mark.parametrize(
    "arguments",
    [
        {"constraints": LinearConstraint([1, 1], 1, np.inf)},
        {"integrality": [True, False]},
        {"bounds": None, "x0": [3.0, -2.0]},
        {"batch_size": 16},
        {"asynchronous": True},
        {"maxfev": None},
        {"maxfev": None, "maxiter": 300},
    ],
    ids=" ".join,
)
def test_with_the_other_arguments(arguments):
    result = solve(shaky(sigma=0.02), "auto", noisy=True, **{"maxfev": 3000} | arguments)
    least = 0.08 if "constraints" in arguments else 0.09 if "integrality" in arguments else 0
    assert result.success and least - 1e-9 <= bowl(result.x) < least + 0.02
    assert abs(result.fun - bowl(result.x)) < 4 * result.fun_stderr


def test_samples_that_fail_are_left_out_of_the_mean():
    rng, inner = np.random.default_rng(0), shaky()
    result = solve(
        lambda x: inner(x) if rng.random() < 0.8 else np.nan, "auto", noisy=True, maxfev=2000
    )
    assert result.success and abs(result.fun - bowl(result.x)) < 4 * result.fun_stderr


def test_an_exact_cost_has_no_error():
    result = solve(bowl, "auto", noisy=True, maxfev=1000)
    assert result.fun == bowl(result.x) < 1e-10 and result.fun_stderr == 0


@pytest.mark.parametrize("asynchronous", [False, True])
@pytest.mark.parametrize("calls", [300, 995])
def test_a_checkpoint_keeps_every_sample(asynchronous, calls, tmp_path):
    def run(name, spy, limit):
        checks = iter(range(10 * (tmp_path / name).exists()))

        def fun(x):
            if next(checks, None) is not None:  # these must not use up the spy's draws
                return other(x)
            if len(spy.calls) >= limit[0]:
                raise KeyboardInterrupt
            return spy(x)

        arguments = {"checkpoint": tmp_path / name, "asynchronous": asynchronous}
        return solve(fun, "pso", noisy=True, maxfev=1000, **arguments)

    other = shaky()
    expected, spy = run("whole.db", shaky(), [np.inf]), shaky()
    with pytest.raises(KeyboardInterrupt):
        run("run.db", spy, [expected.nfev - 1000 + calls])
    for _ in range(2):
        assert_same_run(result := run("run.db", spy, [np.inf]), expected)
    assert len(spy.calls) == result.nfev and result.fun_stderr == expected.fun_stderr > 0
    with closing(sqlite3.connect(tmp_path / "run.db")) as database:
        assert database.execute("SELECT count(*) FROM evaluations").fetchone() == (result.nfev,)


def test_on_workers():
    with ThreadPoolExecutor(4) as pool:
        result = solve(shaky(), "auto", noisy=True, workers=pool, rng=None, maxfev=2000)
    assert result.fun_stderr > 0 and bowl(result.x) < 0.1


def test_ask_and_tell():
    run, fun = skswarm.PSO().start(BOX, noisy=True, maxfev=300, rng=0), shaky()
    while not run.done:
        run.tell([fun(x) for x in run.ask()])
        run = pickle.loads(pickle.dumps(run))
    assert_same_run(run.result, solve(shaky(), "pso", noisy=True, maxfev=300))


def test_a_run_that_ends_before_its_samples_says_so():
    def stop(x):
        raise StopIteration

    with pytest.warns(UserWarning, match="luckiest"):
        assert np.isnan(solve(shaky(), "pso", noisy=True, callback=stop).fun_stderr)


def test_a_cache_is_refused():
    with pytest.raises(ValueError, match="drop cache"):
        solve(pytest.fail, "auto", noisy=True, cache=True)


@pytest.mark.parametrize(("width", "maxfev"), [(8, 4000), (64, 6000), (128, 4000)])
@in_most_seeds(8, of=10)
def test_wide_rounds_leave_time_to_choose_the_answer(width, maxfev, seed):
    settings = {"noisy": True, "batch_size": width, "maxfev": maxfev}
    assert bowl(solve(shaky(seed), "auto", rng=seed, **settings).x) < 1e-3


@pytest.mark.parametrize(("name", "rotate"), [("rastrigin", False), ("elliptic", True)])
def test_loud_noise_that_shrinks_with_the_cost(name, rotate):
    errors = []
    for seed in range(5):
        problem = skswarm.problems.get(name, 4, shift=True, rotate=rotate, rng=seed)
        rng = np.random.default_rng(seed)
        result = skswarm.minimize(
            lambda x, f=problem, rng=rng: (f(x) - f.minimum) * rng.lognormal(0, 0.1),
            bounds=problem.bounds, noisy=True, maxfev=5000, rng=seed,
        )  # fmt: skip
        errors.append(problem(result.x) - problem.minimum)
    assert np.median(errors) < 1e-7


@pytest.mark.parametrize(
    "arguments",
    [{}, {"maxiter": 60}, {"maxtime": 0.3}, {"maxfev": 60}, {"maxfev": 3000, "batch_size": 32},
     {"maxfev": 3000, "x0": [0.4, 0.2, 0.3]}, {"maxfev": 3000, "integrality": [1, 1, 1]}],
    ids=str,
)  # fmt: skip
def test_loud_noise_under_any_limit(arguments):
    rng = np.random.default_rng(0)
    result = skswarm.minimize(
        lambda x: (5 + ((x - 0.3) ** 2).sum()) * rng.lognormal(0, 0.1),
        bounds=[(-2, 2)] * 3, noisy=True, rng=0, **arguments,
    )  # fmt: skip
    error = ((result.x - 0.3) ** 2).sum()
    assert error < (3 if arguments == {"maxfev": 60} else 0.3)
    assert abs(result.fun - 5 - error) < 4 * result.fun_stderr


def test_a_population_that_has_reached_the_noise_makes_way_for_another():
    def two_wells(x, rng):
        wide, deep = 1 + 1.5 * ((x + 1) ** 2).sum(), 0.3 + 2 * ((x - 1) ** 2).sum()
        return min(wide, deep) * rng.lognormal(0, 0.1)

    found = [
        skswarm.minimize(
            two_wells, args=(np.random.default_rng(seed),), bounds=[(-2, 2)] * 4, noisy=True,
            maxfev=5000, rng=seed,
        ).x[0] > 0
        for seed in range(40)
    ]  # fmt: skip
    assert sum(found) >= 31  # one population alone finds it about 25 times


@pytest.mark.parametrize("way", [{}, {"batch_size": 8}, {"asynchronous": True}, {"maxfev": None}])
def test_the_default_finds_out_that_a_cost_varies(way, tmp_path):
    rng = np.random.default_rng(0)
    spy = Spy(lambda x: 5 + bowl(x) + 0.5 * rng.normal())
    arguments = {"maxfev": 3000, "checkpoint": tmp_path / "run.db"} | way
    result = solve(spy, "auto", **arguments)
    assert abs(result.fun - 5 - bowl(result.x)) < 5 * result.fun_stderr < 1.5
    assert result.nfev == len(spy.calls)
    assert_same_run(solve(spy, "auto", **arguments), result)
    assert len(spy.calls) <= result.nfev + 10


@pytest.mark.parametrize("declared", [{"noisy": False}, {"cache": True}])
def test_a_cost_that_is_declared_repeatable_is_not_tested(declared):
    rng = np.random.default_rng(0)
    assert "fun_stderr" not in solve(lambda x: bowl(x) + rng.normal(), "auto", **declared)


def test_rounded_costs_are_not_taken_to_vary():
    assert "fun_stderr" not in solve(lambda x: round(1 + bowl(x), 4), "auto", maxfev=2000)
