"""The pools that a count of workers starts: one for the run, and gone however it ends."""

import gc
import os
import signal
import threading
import time
import warnings

import joblib
import psutil
import pytest
from shorthand import assert_same_run, bowl, solve
from traces import alive, child, note, notes, wait_until

import skswarm


def test_processes_serve_one_run_and_leave_joblibs_alone(tmp_path, monkeypatch):
    path = tmp_path / "calls"
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)

    def fun(x):
        note(path, f"{os.getpid()} {os.environ['OPENBLAS_NUM_THREADS']}")
        inner = skswarm.minimize(
            lambda y: os.getpid(), bounds=[(0, 1)], method="pso", maxfev=2, workers=2
        )
        assert inner.fun == os.getpid()  # a nested run uses threads
        return ((x - 0.3) ** 2).sum()

    shared = joblib.externals.loky.get_reusable_executor(1, timeout=600)
    try:
        theirs = shared.submit(os.getpid).result()
        result = solve(fun, "pso", workers=2, maxfev=100, polish=True)
        assert shared.submit(os.getpid).result() == theirs
    finally:
        shared.shutdown()
    assert_same_run(result, solve(bowl, "pso", maxfev=100, polish=True))
    pids, limits = map(set, zip(*map(str.split, notes(path)), strict=True))
    assert len(pids) <= 2
    assert not any(map(alive, pids))
    assert limits == {str(max(joblib.cpu_count() // 2, 1))}


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_busy_workers_end_with_an_interrupted_or_killed_run(number, tmp_path):
    path, file = tmp_path / "pids", tmp_path / "run.db"

    def fun(x, stall):
        if stall.exists() and x[0] > 1.5:
            note(path, os.getpid())
            time.sleep(600)
        return ((x - 0.3) ** 2).sum()

    def call(workers):
        return solve(fun, "pso", args=tmp_path / "stall", workers=workers, checkpoint=file)

    def run():
        signal.signal(signal.SIGINT, signal.default_int_handler)
        # Forked workers are spared the seconds that importing takes.
        joblib.externals.loky.backend.context.set_start_method("fork", force=True)
        warnings.filterwarnings("ignore", "`fork` start method")
        with pytest.raises(KeyboardInterrupt):
            call(2)
        assert not any(map(alive, notes(path)))

    (tmp_path / "stall").touch()
    with child(run) as process:
        wait_until(lambda: len(notes(path)) == 2 or not process.is_alive())
        assert process.is_alive()
        os.kill(process.pid, number)
        wait_until(lambda: process.exitcode is not None)
    assert process.exitcode == (0 if number == signal.SIGINT else -number)
    wait_until(lambda: not any(map(alive, notes(path))))
    (tmp_path / "stall").unlink()
    assert_same_run(call(1), solve(bowl, "pso", cache=True))


def test_many_short_runs_leak_nothing():
    def counts():
        gc.collect()
        return threading.active_count(), psutil.Process().num_fds()

    before = counts()
    with joblib.parallel_config(backend="threading"):
        for _ in range(25):
            solve(bowl, "pso", workers=2, maxfev=10)
            with pytest.raises(ZeroDivisionError):
                solve(lambda x: 1 / 0, "pso", workers=2)
    assert all(now <= then for now, then in zip(counts(), before, strict=True))
