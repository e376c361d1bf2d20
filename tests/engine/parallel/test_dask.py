"""The same call on a Dask cluster of worker processes."""

import contextlib
import os
import signal
import threading

import joblib
import numpy as np
import psutil
import pytest
from shorthand import assert_same_run, bowl, solve
from traces import note, notes

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as client:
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
