"""`pareto` with places to fill: in rounds, and whenever a worker falls free."""

import itertools
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from shorthand import CHECKS

from skswarm import Integer, pareto

BOX = [(-1, 2)] * 6
SEEN = []
in_both_ways = pytest.mark.parametrize("asynchronous", [False, True])


def bowls(x):
    """On the front, the roots of the costs add up to the root of 6."""
    return sum(part * part for part in x), sum((part - 1) * (part - 1) for part in x)


def logged(x):
    SEEN.append(x.copy())
    return bowls(x)


@pytest.fixture
def run():
    SEEN.clear()
    with ThreadPoolExecutor(12) as pool:
        usual = {"bounds": BOX, "maxfev": 1200, "rng": 0, "workers": pool, "batch_size": 12}
        yield lambda fun=logged, **options: pareto(fun, **usual | options)


def test_every_round_is_full_and_the_workers_do_not_change_it(run):
    sizes = []

    def columns(x):
        sizes.append(x.shape[1])
        return bowls(x)

    front = run(columns, vectorized=True, workers=1, batch_size=40)
    assert sum(sizes) == 1200 and not any(size % 40 for size in sizes)
    assert (front.x == run(batch_size=40).x).all()


@in_both_ways
def test_descents_still_find_the_ends(run, asynchronous):
    front = run(asynchronous=asynchronous)
    assert front.success and front.nfev == len(SEEN) == 1200
    assert front.fun.min(axis=0).max() < 1e-3
    assert np.median(np.sqrt(front.fun).sum(axis=1)) < 1.02 * np.sqrt(6)
    everything = np.array([bowls(x) for x in SEEN])
    for x, costs in zip(front.x, front.fun, strict=True):
        assert bowls(x) == tuple(costs)
        assert not ((everything <= costs).all(axis=1) & (everything < costs).any(axis=1)).any()


@in_both_ways
def test_an_equality_is_followed(run, asynchronous):
    plane = {"type": "eq", "fun": lambda x: x[0] + 2 * x[1] - 1}
    front = run(asynchronous=asynchronous, constraints=plane, maxfev=2400)
    assert front.success and len(front.x) > 10
    assert abs(front.x[:, 0] + 2 * front.x[:, 1] - 1).max() < 1e-7


def test_the_others_go_on_while_one_evaluation_is_slow(run):
    calls, have_gone_on = itertools.count(), threading.Event()

    def uneven(x):
        if (call := next(calls)) == 600:
            have_gone_on.set()
        assert call != 100 or have_gone_on.wait(60)
        return bowls(x)

    assert run(uneven, rng=None, batch_size=None).nfev == 1200


@in_both_ways
def test_the_callback_is_in_the_callers_thread_and_no_thread_is_left(run, asynchronous):
    threads = []

    def stop(x):
        threads.append(threading.current_thread())
        if len(threads) == 4:
            raise StopIteration

    front = run(asynchronous=asynchronous, callback=stop)
    assert not front.success and front.nfev == len(SEEN) < 400
    assert threads == [threading.current_thread()] * 4
    assert not [thread for thread in threading.enumerate() if thread.name.endswith("(_run)")]


def test_failures_and_a_time_limit(run):
    def fragile(x):
        time.sleep(0.002)
        if x[0] > 0.8:
            raise RuntimeError("no mesh")
        return bowls(x)

    front = run(fragile, maxfev=None, maxtime=0.5, on_error="skip", retries=1)
    assert front.success and "time limit" in front.message and front.nfail
    assert front.x[:, 0].max() <= 0.8
    with pytest.raises(RuntimeError, match="no mesh"):
        run(fragile, asynchronous=True, bounds=[(-1, 0.81)] * 6)


@in_both_ways
def test_a_checkpoint_of_an_asynchronous_run_goes_on(run, tmp_path, asynchronous):
    path = tmp_path / "front.db"
    first = run(asynchronous=True, checkpoint=path, maxfev=400)
    longer = run(asynchronous=asynchronous, checkpoint=path, maxfev=900)
    assert longer.nfev == len(SEEN) - CHECKS == len({x.tobytes() for x in SEEN}) == 900
    assert (longer.fun.min(axis=0) <= first.fun.min(axis=0) + 1e-3).all()


def test_a_small_grid_is_exhausted_without_repeats(run):
    front = run(asynchronous=True, bounds=[Integer(-1, 2)] * 3)
    assert len(SEEN) == len({x.tobytes() for x in SEEN}) <= 64
    assert front.fun.tolist() == [[0, 3], [1, 2], [2, 1], [3, 0]]


def test_mopso_cannot_be_asynchronous(run):
    with pytest.raises(ValueError, match="whole iterations"):
        run(method="mopso", asynchronous=True)
    assert not SEEN
