"""The same call on a Dask cluster of worker processes."""

import contextlib
import os
import signal
import threading
import time

import joblib
import numpy as np
import psutil
import pytest
from shorthand import assert_same_run, bowl, solve
from traces import note, notes

import skswarm

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with (
        local_cluster(n_workers=2, threads_per_worker=1) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(params=["joblib", "executor"])
def workers(request, client):
    if request.param == "executor":
        yield client.get_executor()
    else:
        with joblib.parallel_config(backend="dask"):
            yield -1


def test_the_result_is_the_serial_one(workers, tmp_path):
    parent = os.getpid()

    def fun(x):
        assert os.getpid() != parent
        return ((x - 0.3) ** 2).sum()

    problem = {"maxfev": 100, "polish": True, "cache": True}
    result = solve(fun, "pso", workers=workers, checkpoint=tmp_path / "run.db", **problem)
    assert_same_run(result, solve(bowl, "pso", **problem))


def test_errors_come_through(workers):
    with pytest.raises(StopIteration):
        solve(lambda x: next(iter(())), "pso", workers=workers)
    lock = threading.Lock()
    with pytest.raises(TypeError, match="must be pickled"):
        solve(lambda x: lock.locked(), "pso", workers=workers)


def test_the_client_itself_is_refused(client):
    with pytest.raises(TypeError, match="get_executor"):
        solve(bowl, "pso", workers=client)


@pytest.mark.skipif(not psutil.LINUX, reason="kills with SIGKILL")
def test_large_args_go_once_to_each_worker_though_one_is_killed(client, tmp_path, monkeypatch):
    loads, calls, killed = tmp_path / "loads", tmp_path / "calls", tmp_path / "killed"

    class Table:
        def __init__(self):
            self.values = np.full(200_000, 0.3)

        def __setstate__(self, state):
            vars(self).update(state)
            note(loads, os.getpid())

    def fun(x, table):
        note(calls, os.getpid())
        if len(notes(calls)) > 100:
            with contextlib.suppress(FileExistsError):
                killed.mkdir()  # only one worker can be the first
                os.kill(os.getpid(), signal.SIGKILL)
        return ((x - table.values[:2]) ** 2).sum()

    def wait_for_the_replacement(x):
        if killed.exists():
            client.wait_for_workers(2)

    sizes, submit = [], client.submit

    def measured(function, *args, **keywords):
        sizes.append(len(distributed.protocol.pickle.dumps(args)))
        return submit(function, *args, **keywords)

    monkeypatch.setattr(client, "submit", measured)
    result = solve(
        fun, "pso", args=Table(), workers=client.get_executor(), callback=wait_for_the_replacement
    )
    assert killed.exists()
    assert_same_run(result, solve(bowl, "pso"))
    assert 3 <= len(notes(loads)) == len(set(notes(loads)))
    assert sum(size > 100_000 for size in sizes) <= 3 < len(sizes) / 4


def local_cluster(**size):
    return distributed.LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **size)


def test_each_thread_of_a_worker_has_its_own_args():
    def fun(x, model, scratch, table):
        model["x"], scratch[:2] = x, x
        time.sleep(0.002)
        assert not table.flags.writeable
        return ((model["x"] - 0.3) ** 2).sum() + ((scratch[:2] - x) ** 2).sum()

    table = np.zeros(200_000)
    table.flags.writeable = False
    with (
        local_cluster(n_workers=1, threads_per_worker=4) as cluster,
        distributed.Client(cluster, set_as_default=False) as own,
    ):
        result = solve(fun, "pso", args=({}, np.zeros(200_000), table), workers=own.get_executor())
    assert_same_run(result, solve(bowl, "pso"))


def test_a_run_inside_a_task_gives_up_its_thread(client):
    def inner(seed):
        import skswarm

        return skswarm.minimize(
            lambda x: x @ x, bounds=[(0, 1)], method="pso", maxfev=8, workers=2
        ).nfev

    with joblib.parallel_config(backend="dask"):
        assert joblib.Parallel(2, timeout=60)(map(joblib.delayed(inner), range(4))) == [8] * 4


def test_a_cluster_with_no_workers_times_out():
    with (
        local_cluster(n_workers=0) as cluster,
        distributed.Client(cluster, set_as_default=False) as own,
        joblib.parallel_config(backend="dask", client=own, wait_for_workers_timeout=0.2),
        pytest.raises(TimeoutError, match="no worker"),
    ):
        solve(bowl, "pso", workers=-1)


@pytest.mark.parametrize("method", ["auto", "pso", "clpso", "de"])
def test_an_asynchronous_run(workers, method):
    result = solve(bowl, method, workers=workers, asynchronous=True, maxfev=200, tol=0)
    assert result.nfev == 200 and result.fun == bowl(result.x) < 0.1


@pytest.mark.parametrize("method", ["auto", "pso"])
def test_an_adaptive_cluster_grows(method):
    seen = set()

    def fun(x):
        time.sleep(0.2)
        return ((x - 0.3) ** 2).sum()

    def stop_when_grown(x):
        seen.add(len(client.nthreads()))
        if 3 in seen:
            raise StopIteration

    with (
        local_cluster(n_workers=1, threads_per_worker=1) as cluster,
        distributed.Client(cluster) as client,
    ):
        cluster.adapt(minimum=1, maximum=3, interval="100ms", target_duration="500ms")
        workers = client.get_executor()
        solve(fun, method, workers=workers, rng=None, callback=stop_when_grown, maxfev=600, tol=0)
    assert 3 in seen


def test_maxtime_returns_the_best_point_when_every_worker_has_gone():
    with (
        local_cluster(n_workers=1, threads_per_worker=2) as cluster,
        distributed.Client(cluster, set_as_default=False) as own,
    ):
        arguments = {"workers": own.get_executor(), "maxfev": None, "tol": 0}
        solve(bowl, "pso", maxiter=0, **arguments)  # which loads the modules
        result = solve(bowl, "pso", maxtime=2, callback=lambda x: cluster.scale(0), **arguments)
        assert not own.nthreads()
    assert result.status == 3 and result.fun == bowl(result.x)


def test_a_crash_condemns_only_its_own_point_and_a_restart_none():
    def fun(x):
        time.sleep(0.2 if x[0] > 1.9 else 0.5)
        return os._exit(1) if x[0] > 1.9 else x @ x

    def restart(x):
        if not timers:
            timers.append(threading.Timer(0.2, own.restart))
            timers[0].start()

    timers = []
    with (
        pytest.importorskip("dask").config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster(n_workers=1, threads_per_worker=2) as cluster,
        distributed.Client(cluster, set_as_default=False) as own,
    ):
        arguments = {"workers": own.get_executor(), "on_error": "skip"}
        crashed = solve(fun, "pso", x0=[[2, 0], [0, 0]], maxfev=2, **arguments)
        arguments |= {"bounds": [(0, 1)], "maxfev": 6, "callback": restart}
        restarted = solve(fun, skswarm.PSO(2), **arguments)
        timers[0].join()
    assert (crashed.nfail, crashed.fun, restarted.nfail, restarted.nfev) == (1, 0, 0, 6)
