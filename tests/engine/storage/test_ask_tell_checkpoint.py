"""Ask and tell with a checkpoint."""

import pickle

import numpy as np
import pytest
from shorthand import BOX, CHECKS, Spy, assert_same_run, bowl, solve
from traces import exit_code

import skswarm


@pytest.fixture
def file(tmp_path):
    return tmp_path / "run.db"


def start(file, maxfev=100, **arguments):
    return skswarm.PSO(10).start(BOX, maxfev=maxfev, checkpoint=file, **arguments)


def step(run, times=1000):
    for _ in range(times):
        if not run.done:
            run.tell([bowl(x) for x in run.ask()])
    return run


@pytest.mark.parametrize("steps", [0, 3])
def test_an_abandoned_run_frees_its_file_and_asks_the_same_points(file, steps):
    run = step(start(file), steps)
    waiting = run.ask()
    with pytest.raises(RuntimeError, match="in use"):
        start(file)
    del run
    run = start(file)
    np.testing.assert_array_equal(run.ask(), waiting)
    assert run.result.nfev == 10 * steps


def test_a_run_held_only_by_a_cycle_frees_its_file(file):
    cycle = [start(file)]
    cycle.append(cycle)
    del cycle
    assert not start(file).done


def test_minimize_and_ask_and_tell_share_a_file(file):
    step(start(file, rng=0), 3)
    spy = Spy()
    result = solve(spy, skswarm.PSO(10), maxfev=100, checkpoint=file)
    assert len(spy.calls) == 70 + CHECKS
    run = start(file)
    assert run.done
    assert_same_run(run.result, result)
    longer = step(skswarm.CLPSO().start(BOX, maxfev=150, checkpoint=file)).result
    assert longer.nfev == 150
    assert longer.fun <= result.fun


def test_a_pickled_run_opens_its_file_again(file):
    run = step(start(file, rng=0), 3)
    costs = [bowl(x) for x in run.ask()]
    saved = pickle.dumps(run)
    with pytest.raises(RuntimeError, match="in use"):
        pickle.loads(saved)
    del run
    run = pickle.loads(saved)
    run.tell(costs)
    del run

    # The file is now ahead of the pickle, so those costs are for points no longer waiting.
    run = pickle.loads(saved)
    with pytest.raises(RuntimeError, match="call ask"):
        run.tell(costs)
    assert_same_run(step(run).result, solve(bowl, skswarm.PSO(10), maxfev=100, cache=True))

    file.unlink()
    with pytest.raises(ValueError, match="missing"):
        pickle.loads(saved)
    assert not file.exists()


def test_tell_can_be_repeated_after_a_full_disk(file):
    resource = pytest.importorskip("resource")

    def fill_then_make_room():
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        run = start(file, 500, rng=0)
        resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, limits[1]))
        with pytest.raises(OSError, match="make room"):
            step(run)
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        step(run)

    assert exit_code(fill_then_make_room) == 0
    run = start(file, 500)
    assert run.done
    assert_same_run(run.result, solve(bowl, skswarm.PSO(10), maxfev=500, cache=True))
