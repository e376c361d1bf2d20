"""Ask/tell with answers in any order, and with points on demand."""

import pickle

import numpy as np
import pandas as pd
import pytest
from reference import DIM, LOWER, UPPER, WIDTH, Stream, bumpy
from scipy.optimize import LinearConstraint, NonlinearConstraint
from shorthand import BOX, Spy, assert_same_run, bowl, solve

import skswarm
from skswarm import CLPSO, PSO, Auto, Categorical, DifferentialEvolution, Integer, Real

METHODS = [Auto, PSO, CLPSO, DifferentialEvolution]


def start(method=PSO, bounds=BOX, **arguments):
    return method().start(bounds, **({"maxfev": 600, "rng": 0, "asynchronous": True} | arguments))


def drive(run, fun=bowl, width=7, between=lambda run, step: run):
    """Keeps `width` points out, and answers one of them at random."""
    rng, out, told = np.random.default_rng(1), [], []
    while not run.done:
        out += list(run.ask(width - len(out)))
        if out:
            told.append(x := out.pop(rng.integers(len(out))))
            run.tell([fun(x)], points=[x])
            run = between(run, len(told))
    assert not out
    return run.result, told


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("width", [1, 7, 90])
def test_every_answer_counts_and_the_best_is_reported(method, width):
    result, told = drive(start(method, maxfev=2500, tol=0), width=width)
    costs = list(map(bowl, told))
    assert result.success and result.nfev == len(told) == 2500
    assert result.fun == min(costs) < 1e-3
    np.testing.assert_array_equal(result.x, told[np.argmin(costs)])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("start_point", [None, [1e-9, 4e5]])
def test_ask_gives_as_many_as_are_wanted_without_any_answer(method, start_point):
    run = start(method, None if start_point else BOX, x0=start_point, maxfev=200)
    points = [run.ask(n) for n in (1, 3, 0, 150, 100, 5)]
    assert list(map(len, points)) == [1, 3, 0, 150, 46, 0]
    assert not run.done
    points = np.vstack(points)[::-1]
    run.tell(map(bowl, points), points)
    assert run.done and run.result.nfev == 200


def test_a_swarm_with_late_answers_follows_the_equations():
    size, lag, steps, stream = 6, 3, 80, Stream(3)
    x = stream.sample(size)
    run = PSO(size, boundary="clip").start(np.c_[LOWER, UPPER], rng=3, asynchronous=True)
    np.testing.assert_allclose(asked := run.ask(size), x)
    run.tell(map(bumpy, asked))
    best, cost, out = x.copy(), np.array(list(map(bumpy, x))), []
    v = (2 * stream.uniform(size, DIM) - 1) * 0.2 * WIDTH
    for i in np.arange(steps) % size:
        r1, r2 = stream.uniform(2, DIM)
        v[i] = 0.729 * v[i] + 1.49445 * (r1 * (best[i] - x[i]) + r2 * (best[cost.argmin()] - x[i]))
        v[i] = np.clip(v[i], -0.2 * WIDTH, 0.2 * WIDTH)
        x[i] = np.clip(x[i] + v[i], LOWER, UPPER)
        np.testing.assert_allclose(point := run.ask(1)[0], x[i], atol=1e-9)
        out.append((i, point))
        if len(out) == lag:
            owner, point = out.pop(0)
            run.tell(bumpy(point), points=point)
            if bumpy(point) < cost[owner]:
                best[owner], cost[owner] = point, bumpy(point)


@pytest.mark.parametrize(
    "make",
    [
        lambda **more: CLPSO(9, inertia=0.7, **more),
        lambda **more: DifferentialEvolution(9, **more),
        lambda **more: DifferentialEvolution(9, strategy="rand2exp", boundary="random", **more),
    ],
)
def test_one_point_at_a_time_is_immediate_updating(make):
    expected, spy = Spy(), Spy()
    solve(expected, make(updating="immediate"), maxfev=300)
    solve(spy, make(), maxfev=300, asynchronous=True)
    np.testing.assert_array_equal(spy.points, expected.points)


def test_a_late_trial_challenges_its_own_member_after_the_leader_has_changed():
    run = DifferentialEvolution(5).start(BOX, rng=0, asynchronous=True)
    first = run.ask(5)
    run.tell([1, 2, 3, 4, 5])
    trials = run.ask(5)
    run.tell([0.5], trials[4:])  # which makes member 4 the first
    run.tell([0.9, 9, 9, 9], trials[:4])
    result = run.result
    assert sorted(result.population_energies) == [0.5, 0.9, 2, 3, 4]
    assert {*map(tuple, result.population)} == {*map(tuple, [*first[1:4], trials[0], trials[4]])}


def test_a_shrinking_swarm_takes_the_answers_of_dropped_particles():
    method = PSO(20, final_population_size=3)
    result, told = drive(method.start(BOX, maxfev=500, rng=0, tol=0, asynchronous=True), width=15)
    assert result.nfev == len(told) == 500 and len(result.population) == 3


@pytest.mark.parametrize("method", METHODS)
def test_constraints_hold_in_any_units(method):
    def cost(x):
        return 1e-12 * bowl(x * 1e6)

    limit = LinearConstraint([[1, 1]], 1e-6, np.inf)
    run = start(method, np.multiply(BOX, 1e-6), constraints=limit, maxfev=4000)
    result, _ = drive(run, cost)
    assert result.success and result.x.sum() >= 1e-6 * (1 - 1e-8)
    assert result.fun == pytest.approx(8e-14, rel=1e-6 if method is Auto else 0.05, abs=0)


def test_shielded_points_are_never_handed_out():
    disc = NonlinearConstraint(lambda x: x @ x, 0, 1, keep_feasible=True)
    result, told = drive(start(constraints=disc))
    assert result.nfev == len(told) and max(x @ x for x in told) <= 1


@pytest.mark.parametrize("method", METHODS)
def test_a_start_alone_reaches_a_far_optimum(method):
    result, _ = drive(start(method, None, x0=[1.0, 1.0], maxfev=6000), lambda x: bowl(x - 500))
    assert result.fun < 1


@pytest.mark.parametrize("method", METHODS)
def test_with_a_cache_a_small_space_ends_and_no_point_comes_twice(method):
    result, told = drive(start(method, integrality=True, cache=True), width=40)
    assert len({*map(tuple, told)}) == len(told) == result.nfev <= 25
    assert result.success and not result.x.any()


def test_points_that_are_out_at_the_target_still_count():
    run = start(target=0)
    points = run.ask(3)
    run.tell([0], points[1:2])
    assert not run.done and not len(run.ask(4))
    run.tell([-1, 5], points[[2, 0]])
    assert run.done and (run.result.fun, run.result.nfev, run.result.status) == (-1, 3, 4)


@pytest.mark.parametrize("method", METHODS)
def test_maxiter_the_callback_and_the_history_agree(method):
    seen = []
    result, _ = drive(start(method, maxfev=None, maxiter=6, callback=seen.append, history=True))
    assert (result.nit, result.status, len(seen), len(result.history["nfev"])) == (6, 2, 6, 7)


def test_points_may_come_back_as_lists_frames_or_single_precision():
    run = start()
    points = run.ask(4)
    run.tell([3], points[:1].tolist())
    run.tell(pd.Series([2.0]), pd.DataFrame(points[1:2]))
    run.tell(1, points[2].astype(np.float32))
    np.testing.assert_array_equal(run.result.x, points[2])


def test_named_points_come_back_as_dicts():
    space = {"C": Real(1e-12, 1e-6, log=True), "n": Integer(1, 9), "kind": Categorical(["a", "b"])}

    def cost(p):
        return np.log(p["C"] / 3e-9) ** 2 + (p["n"] - 4) ** 2 + (p["kind"] == "a")

    result, _ = drive(run := start(Auto, space, maxfev=1500), cost)
    assert run.done and result.x == {"C": pytest.approx(3e-9, rel=1e-4), "n": 4, "kind": "b"}


def test_a_faulty_tell_takes_nothing():
    run = start()
    points = np.vstack([run.ask(2), run.ask(1)])
    with pytest.raises(RuntimeError, match="points=points"):
        run.tell([1])
    for values, named, message in [
        ([1, 2], [points[0], points[1] + 1e-3], r"points\[1\] is not waiting"),
        ([1, 2], points[[0, 0]], r"points\[1\] is not waiting"),
        ([1, 2], points, "needs 3 values"),
        ([1, 2], points.T, "rows of 2 values"),
    ]:
        with pytest.raises(ValueError, match=message):
            run.tell(values, named)
    assert run.result.nfev == 0
    run.tell([1, 2, 3], points)
    assert run.result.nfev == 3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("saves", [False, True])
def test_a_pickle_with_points_out_goes_on_as_the_run_would(method, saves, tmp_path):
    def through_pickle(run, step):
        if step % 70 == 0:
            data = pickle.dumps(run)
            run.__dict__.clear()  # which lets go of the file
            return pickle.loads(data)
        return run

    run = start(method, maxfev=300, cache=True, checkpoint=tmp_path / "run.db" if saves else None)
    expected, _ = drive(start(method, maxfev=300, cache=True))
    assert_same_run(drive(run, between=through_pickle)[0], expected)


def test_a_pickle_that_cannot_be_replayed_still_takes_the_points_that_were_out():
    run = start(maxfev=100)
    points = run.ask(60)
    run.tell(map(bowl, points[:50]), points[:50])
    state = run.__getstate__()
    state["arguments"] = state["arguments"] | {"rng": 99}  # as another release's path
    run.__setstate__(state)
    run.tell(np.arange(10) - 1, points[50:])
    result, told = drive(run)
    assert (result.fun, result.nfev, len(told)) == (-1, 100, 40)


def test_a_new_start_goes_on_from_the_checkpoint(tmp_path):
    run = start(maxfev=100, checkpoint=tmp_path / "run.db")
    points = run.ask(60)
    run.tell(np.arange(50) - 1, points[10:])
    del run
    result, told = drive(start(maxfev=100, checkpoint=tmp_path / "run.db"))
    assert (result.fun, result.nfev, len(told)) == (-1, 100, 50)
    assert {*map(tuple, told)} & {*map(tuple, points)} == {*map(tuple, points[:10])}


@pytest.mark.parametrize("method", ["auto", "cma-es"])
def test_a_run_in_batches_is_the_same_in_any_order(method):
    run = skswarm.all_optimizers()[method]().start(BOX, maxfev=200, rng=0)
    while not run.done:
        x = run.ask()[-1]
        run.tell(bowl(x), points=x)
        run = pickle.loads(pickle.dumps(run)) if run.result.nfev < 20 else run
    assert_same_run(run.result, solve(bowl, method, maxfev=200, polish=False))


def test_a_count_needs_an_asynchronous_run():
    with pytest.raises(ValueError, match="asynchronous=True"):
        start(asynchronous=None).ask(3)
    with pytest.raises(ValueError, match=r"^n must"):
        start().ask(-1)


def test_the_types_are_exported():
    assert isinstance(PSO(), skswarm.Optimizer) and isinstance(start(), skswarm.Run)
