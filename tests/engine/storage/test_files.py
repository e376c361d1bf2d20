"""Which files are read, which are refused, and that a refused one is left as it was."""

import contextlib
import os
import shutil
import signal
import sqlite3
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint
from shorthand import BOX, CHECKS, Spy, assert_same_run, bowl, solve
from traces import child, exit_code, python, wait_until

import skswarm

LIMIT = LinearConstraint([[1, 1], [1, 0]], -1, 9)


@pytest.fixture
def file(tmp_path):
    solve(Spy(), "pso", checkpoint=tmp_path / "run.db", constraints=LIMIT, maxfev=200)
    return tmp_path / "run.db"


def assert_refused(file, message, kind=ValueError, **changes):
    def folder():
        return {path: path.read_bytes() for path in file.parent.iterdir()}

    before, spy = folder(), Spy()
    with pytest.raises(kind, match=message):
        solve(spy, "pso", checkpoint=file, **({"constraints": LIMIT} | changes))
    assert not spy.calls
    assert folder() == before


def execute(file, script):
    with contextlib.closing(sqlite3.connect(file)) as database:
        database.executescript(script)


@pytest.mark.parametrize(
    ("part", "changes"),
    [
        ("bounds", {"bounds": [(-2, 2), (-2, 3)]}),
        ("bounds", {"bounds": [(-2, 2), (1, 1)]}),
        ("number of variables", {"bounds": [(-2, 2)] * 3, "constraints": ()}),
        ("integrality", {"integrality": [True, False]}),
        ("choices", {"choices": {0: [-2, 0, 2]}}),
        ("constraints", {"constraints": ()}),
        ("constraints", {"constraints": LinearConstraint(LIMIT.A, 0, 9)}),
        ("constraints", {"constraints": LinearConstraint([[1, 1], [0, 1]], -1, 9)}),
        ("constraints", {"constraints": LinearConstraint(LIMIT.A, -1, 9, keep_feasible=True)}),
        ("constraints", {"constraints": NonlinearConstraint(np.cumsum, -1, 9)}),
    ],
)
def test_a_different_problem_is_refused(file, part, changes):
    assert_refused(file, f"different problem: it differs in {part}", **changes)


def test_the_same_problem_may_be_written_differently(file):
    limit = LinearConstraint(sparse.csc_array(LIMIT.A), [-1, -1], [9.0, 9.0])
    spy, before = Spy(), file.read_bytes()
    bounds = Bounds([-2, -2], np.float32([2, 2]))
    solve(spy, "pso", checkpoint=str(file), bounds=bounds, constraints=[limit], maxfev=200)
    assert len(spy.calls) == CHECKS
    assert file.read_bytes() == before


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_another_programs_database_is_refused(journal, tmp_path):
    def write_and_die():
        database = sqlite3.connect(tmp_path / "other.db")
        database.executescript(f"PRAGMA journal_mode = {journal}; CREATE TABLE evaluations (x)")
        os.kill(os.getpid(), signal.SIGKILL)

    assert exit_code(write_and_die) == -signal.SIGKILL
    assert_refused(tmp_path / "other.db", "not a skswarm checkpoint")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"x,cost\n1,2\n",
        lambda data: data[:1],
        lambda data: data[:90],
        lambda data: data[:-4096],
        lambda data: data[:-100],
        lambda data: data[:4096] + bytes(len(data) - 4096),
        lambda data: data[:-30] + bytes([data[-30] ^ 1]) + data[-29:],
    ],
)
def test_a_damaged_file_is_refused(file, damage):
    file.write_bytes(damage(file.read_bytes()))
    assert_refused(file, "is damaged")


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE evaluations SET cost = -1.0 WHERE id = 7",
        "UPDATE evaluations SET x = 'text' WHERE id = 7",
        "UPDATE run SET problem = '['",
        "DELETE FROM run",
        "DROP TABLE calls",
    ],
)
def test_damaged_contents_are_refused(file, script):
    execute(file, script)
    assert_refused(file, "is damaged")


def test_a_newer_format_is_refused(file):
    execute(file, "PRAGMA user_version = 2")
    assert_refused(file, "newer format 2")


def test_a_file_in_use_is_refused(tmp_path):
    file = tmp_path / "run.db"

    def intrude():
        with pytest.raises(RuntimeError, match="in use"):
            solve(bowl, "pso", checkpoint=file)

    assert_same_run(
        solve(bowl, "pso", checkpoint=file, callback=lambda x: intrude()),
        solve(bowl, "pso", cache=True),
    )

    def hold():
        run = skswarm.PSO().start(BOX, checkpoint=file)
        intrude()  # must not undo the lock
        (tmp_path / "held").touch()
        time.sleep(600 * (not run.done))

    with child(hold):
        wait_until((tmp_path / "held").exists)
        assert_refused(file, "in use", RuntimeError, constraints=())
    assert solve(bowl, "pso", checkpoint=file).success


def test_another_process_reads_the_rows_so_far(tmp_path):
    file, counts = tmp_path / "run.db", []
    code = f"""
    import sqlite3
    database = sqlite3.connect({str(file)!r}, timeout=0)
    print(*database.execute("SELECT count(*) FROM evaluations").fetchone())
    """
    solve(
        bowl,
        "pso",
        checkpoint=file,
        maxfev=160,
        callback=lambda x: counts.append(python(code).stdout),
    )
    assert counts == ["80\n", "120\n", "160\n"]
    assert os.listdir(tmp_path) == ["run.db"]


def test_a_run_waits_for_a_reader(tmp_path):
    file, spy = tmp_path / "run.db", Spy()

    def linger(intermediate_result):
        if intermediate_result.nit == 1:
            reader.executescript("BEGIN; SELECT * FROM evaluations")
            threading.Timer(0.3, reader.rollback).start()

    with contextlib.closing(sqlite3.connect(file, check_same_thread=False)) as reader:
        first = solve(bowl, "pso", checkpoint=file, callback=linger)
    assert_same_run(solve(spy, "pso", checkpoint=file), first)
    assert (len(spy.calls), os.listdir(tmp_path)) == (CHECKS, ["run.db"])


def test_a_run_that_a_reader_keeps_from_saving_stops(tmp_path, monkeypatch):
    monkeypatch.setattr("skswarm._engine.storage.database.READER_SECONDS", 0.1)
    file, spy = tmp_path / "run.db", Spy()

    def fun(x):
        if len(spy.calls) == 30:
            reader.executescript("BEGIN; SELECT * FROM evaluations")
        return spy(x)

    refusal = pytest.raises(RuntimeError, match="Another program has kept")
    with contextlib.closing(sqlite3.connect(file)) as reader, refusal:
        solve(fun, "pso", checkpoint=file)
    assert (len(spy.calls), solve(bowl, "pso", checkpoint=file, maxfev=1).nfev) == (31, 30)


def test_a_file_that_holds_earlier_work_waits_for_the_disk(file, monkeypatch):
    monkeypatch.undo()
    statements, connect = [], sqlite3.connect

    def traced(*args, **kwargs):
        (database := connect(*args, **kwargs)).set_trace_callback(statements.append)
        return database

    monkeypatch.setattr(sqlite3, "connect", traced)
    solve(bowl, "pso", checkpoint=file, constraints=LIMIT, maxfev=205)
    assert [s for s in statements if "synchronous" in s] == ["PRAGMA synchronous = FULL"]


def test_a_copy_and_a_reader_cost_no_evaluation_in_a_crash(tmp_path):
    file, spy = tmp_path / "run.db", Spy()
    read = f"import sqlite3; sqlite3.connect({str(file)!r}).execute('SELECT * FROM run').close()"

    def fun(x):
        if len(spy.calls) == 10:
            (tmp_path / "backup.db").write_bytes(file.read_bytes())
            assert python(read).returncode == 0
        if len(spy.calls) == 90:
            os.kill(os.getpid(), signal.SIGKILL)
        return spy(x)

    assert exit_code(lambda: solve(fun, "pso", checkpoint=file)) == -signal.SIGKILL
    assert solve(bowl, "pso", checkpoint=file, maxfev=1).nfev == 90


def test_a_file_that_a_killed_run_left_with_a_write_ahead_log(file):
    def write_and_die():
        database = sqlite3.connect(file)
        database.executescript("PRAGMA journal_mode = WAL; DELETE FROM evaluations WHERE id > 150")
        os.kill(os.getpid(), signal.SIGKILL)

    assert exit_code(write_and_die) == -signal.SIGKILL
    spy = Spy()
    assert solve(spy, "pso", checkpoint=file, constraints=LIMIT, maxfev=200).nfev == 200
    assert len(spy.calls) > CHECKS
    assert os.listdir(file.parent) == ["run.db"] and file.read_bytes()[18:20] == bytes([1, 1])


def test_a_full_disk_raises_and_keeps_what_was_stored(tmp_path):
    resource, file = pytest.importorskip("resource"), tmp_path / "run.db"

    def fill():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))
        spy = Spy()
        with pytest.raises(OSError, match="make room"):
            solve(spy, "pso", checkpoint=file, maxfev=1000)
        (tmp_path / "count").write_text(str(len(spy.calls)))

    assert exit_code(fill) == 0
    spy = Spy()
    result = solve(spy, "pso", checkpoint=file, maxfev=1000)
    assert_same_run(result, solve(bowl, "pso", cache=True, maxfev=1000))
    assert int((tmp_path / "count").read_text()) + len(spy.calls) == result.nfev + 1 + CHECKS


@pytest.mark.parametrize("name", [":memory:", "file:a?mode=ro#b", "it's 100% ü.db", "-x"])
def test_any_name_is_just_a_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spy = Spy()
    for given in (name, os.fsencode(name), Path(name)):
        solve(spy, "pso", checkpoint=given, maxfev=5)
    assert len(spy.calls) == 5 + 2 * CHECKS
    assert os.listdir(tmp_path) == [name]


@pytest.mark.parametrize("name", [True, 3, "", ".", "missing/run.db"])
def test_a_bad_name_fails_before_any_evaluation(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    spy = Spy()
    with pytest.raises((TypeError, ValueError, OSError), match="checkpoint"):
        solve(spy, "pso", checkpoint=name)
    assert not spy.calls
    assert not os.listdir(tmp_path)


@pytest.mark.parametrize(
    "bad",
    [{"maxfev": 0}, {"bounds": [(1, 0)]}, {"workers": 0}, {"options": {"population_size": 10**14}}],
)
def test_bad_arguments_make_no_file(bad, tmp_path):
    with pytest.raises((ValueError, MemoryError)):
        solve(bowl, "pso", checkpoint=tmp_path / "run.db", **bad)
    assert not os.listdir(tmp_path)


def test_a_file_without_evaluations_is_begun_afresh(tmp_path):
    file = tmp_path / "run.db"
    file.touch()
    with pytest.raises(IndexError):
        solve(lambda x: x[2], "pso", checkpoint=file)
    assert solve(lambda x: x[2], "pso", checkpoint=file, bounds=[(0, 1)] * 3).success


def test_a_faulty_outcome_is_not_stored(tmp_path):
    problem = {"checkpoint": tmp_path / "run.db", "x0": [0, 0]}
    problem["constraints"] = skswarm.OutputConstraint(0, 9)
    with pytest.raises(ValueError, match="as many"):
        solve(lambda x: (bowl(x), [1, 1] if x[0] > 1 else [1]), "pso", **problem)
    assert solve(lambda x: (bowl(x), [1]), "pso", **problem).success


@pytest.mark.parametrize(("method", "seed"), [("pso", 0), ("pso", 1), ("de", None)])
def test_format_1_opens(method, seed, tmp_path):
    """format1.db was written by the first release. It must never be made again.

    The other seed and method stand for a release whose runs take other paths.
    """
    file = shutil.copy(Path(__file__).with_name("format1.db"), tmp_path)
    problem = {
        "bounds": [(-2, 2), (-2, None), (0, 5), (None, None), (1, 1)],
        "x0": [0.25, 0.5, 1, 3, 1],
        "integrality": [False, False, True, False, False],
        "choices": {3: [3, 4.5]},
        "constraints": [
            LinearConstraint([[1, 1, 0, 0, 0]], -1, np.inf, keep_feasible=True),
            NonlinearConstraint(lambda x: x[:2], -1.5, [1, 1.5]),
        ],
        "args": (np.array([0.25, 0.5, 1, 3, 1]),),
        "jac": True,
        "checkpoint": file,
    }
    spy = Spy(lambda x, at: (np.nan if x[0] > 1 else 7 + ((x - at) ** 2).sum(), 2 * (x - at)))
    old = solve(spy, method, maxfev=30, rng=seed, **problem)
    assert (old.nfev, old.nfail, old.fun, len(spy.calls)) == (30, 4, 7, CHECKS)
    assert solve(spy, "clpso", maxfev=50, **problem).nfev == 30 + len(spy.calls) - 2 * CHECKS == 50
