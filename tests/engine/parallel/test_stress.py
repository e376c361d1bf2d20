"""Exceptions, NaN, crashes, hangs and kills of the caller, all in one run."""

import contextlib
import os
import sqlite3
import subprocess
import sys
import zlib
from collections import Counter

import numpy as np
import pytest
from reseeding import moved
from shorthand import CHECKS, solve
from traces import alive, notes, wait_until

import skswarm

BUDGET, WORKERS, KILLS = 240, 3, 2
SCRIPT = f"""
import os, subprocess, sys, zlib
import skswarm

def fun(x):
    def note(name, text):
        with open(name, "a") as file:
            file.write(f"{{text}}\\n")

    note("pids", os.getpid())
    note("calls", x.tobytes().hex())
    fate = zlib.crc32(x.tobytes()) % 50
    if fate == 0:
        program = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
        note("pids", program.pid)
        program.wait()
    if fate == 1:
        os.kill(os.getpid(), 9)
    if fate in (2, 3, 4):
        raise RuntimeError("no mesh")
    return float("nan") if fate in (5, 6, 7) else ((x - 0.3) ** 2).sum()

result = skswarm.minimize(
    fun, bounds=[(-2, 2)] * 2, method=skswarm.PSO(12) if sys.argv[1] == "pso" else None,
    asynchronous=sys.argv[2] == "True", maxfev={BUDGET}, rng=int(sys.argv[3]), tol=0,
    workers={WORKERS}, on_error="skip", timeout=1, checkpoint="run.db",
)
print(result.nfev, result.nfail, repr(result.fun))
"""


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("method", "asynchronous", "seed"), [("pso", False, 0), ("pso", True, 1), ("auto", True, 2)]
)
def test_nothing_is_lost_and_nothing_is_left(method, asynchronous, seed, tmp_path):
    command = [sys.executable, "-c", SCRIPT, method, str(asynchronous), str(moved(seed))]
    calls = tmp_path / "calls"
    for count in np.sort(np.random.default_rng(seed).integers(5, BUDGET - 30, KILLS)):
        with subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL) as caller:
            wait_until(lambda count=count: len(notes(calls)) >= count or caller.poll() is not None)
            caller.kill()
        wait_until(lambda: not any(map(alive, notes(tmp_path / "pids"))))
    printed = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert not any(map(alive, notes(tmp_path / "pids")))

    def calm(x):
        return np.nan if zlib.crc32(x.tobytes()) % 50 < 8 else ((x - 0.3) ** 2).sum()

    with contextlib.closing(sqlite3.connect(tmp_path / "run.db")) as database:
        points = [np.frombuffer(x) for (x,) in database.execute("SELECT x FROM evaluations")]
        reasons = Counter(row[0][:7] for row in database.execute("SELECT reason FROM failures"))
    costs = np.array(list(map(calm, points)))
    best = float(np.nanmin(costs))
    assert printed.stdout.split() == [str(BUDGET), str(np.isnan(costs).sum()), repr(best)]
    assert best < 0.01 and len({x.tobytes() for x in points}) == len(points) == BUDGET
    assert len(notes(calls)) <= BUDGET + KILLS * (WORKERS + CHECKS)
    fates = Counter(zlib.crc32(x.tobytes()) % 50 for x in points)
    raised = fates[2] + fates[3] + fates[4]
    assert reasons == Counter({"It took": fates[0], "The wor": fates[1], "Runtime": raised})
    if not asynchronous:
        assert best == solve(calm, skswarm.PSO(12), maxfev=BUDGET, rng=seed, tol=0, cache=True).fun
        assert len(set(notes(calls))) == BUDGET and len(reasons) == 3
    assert sorted(os.listdir(tmp_path)) == ["calls", "pids", "run.db"]
