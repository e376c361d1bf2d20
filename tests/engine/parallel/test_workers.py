"""Every kind of `workers` gives the serial answer, and lets errors and limits through."""

import contextlib
import os
import sys
import tempfile
import threading
import time
import types
import warnings
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor

import joblib
import numpy as np
import psutil
import pytest
import sklearn
import threadpoolctl
from scipy.optimize import LinearConstraint, NonlinearConstraint
from shorthand import BOX, Spy, assert_same_run, bowl, column_bowl, low_level, solve
from traces import forking, note, notes

import skswarm


class OtherExecutor(Executor):
    """Says nothing of its size."""

    def __init__(self, inner):
        self.submit = inner.submit


class OtherBackend(joblib.parallel.ThreadingBackend):
    pass


@pytest.fixture(scope="module")
def pools():
    with forking() as context, context.Pool(2) as pool, ProcessPoolExecutor(2, context) as executor:
        executor.submit(int).result()
        yield {
            "pool.map": pool.map,
            "wrapped map": lambda function, items: pool.map(function, items),
            "imap_unordered": pool.imap_unordered,
            "process executor": executor,
            "other executor": OtherExecutor(executor),
        }


PROCESSES = ["pool.map", "wrapped map", "imap_unordered", "process executor", "other executor"]
BACKENDS = {"threading": str, "multiprocessing": str, "other backend": lambda _: OtherBackend()}


@pytest.fixture(params=[*PROCESSES, *BACKENDS, "thread executor", "map"])
def workers(request, pools):
    kind = request.param
    with contextlib.ExitStack() as stack:
        if kind in BACKENDS:
            stack.enter_context(forking())
            stack.enter_context(joblib.parallel_config(backend=BACKENDS[kind](kind)))
            yield 2
        elif kind == "thread executor":
            yield stack.enter_context(ThreadPoolExecutor(2))
        else:
            yield pools.get(kind, map)


def test_closures_give_the_serial_result(workers):
    centre = 0.3
    problem = {
        "constraints": [
            NonlinearConstraint(lambda x: x[0] + x[1], 1, np.inf),
            LinearConstraint([[1, -1]], -0.5, np.inf, keep_feasible=True),
        ],
        "polish": True,
        "maxfev": 153,
    }

    def fun(x):
        return np.nan if x[1] < -1 else ((x - centre) ** 2).sum(axis=0)

    assert_same_run(solve(fun, "pso", workers=workers, **problem), solve(fun, "pso", **problem))


def test_every_method_gives_the_serial_result(method):
    with ThreadPoolExecutor(2) as pool:
        spread = solve(bowl, method, workers=pool, maxfev=200)
    assert_same_run(spread, solve(bowl, method, maxfev=200))


def test_vectorized_batches_are_split(workers, tmp_path):
    def fun(x):
        note(tmp_path / "widths", x.shape[1])
        return column_bowl(x)

    swarm = skswarm.PSO(40)
    spread = solve(fun, swarm, vectorized=True, workers=workers, maxfev=120)
    assert_same_run(spread, solve(bowl, swarm, maxfev=120))
    widths = [int(width) for width in notes(tmp_path / "widths")]
    assert sum(widths) == 120
    assert max(widths) <= (20 if joblib.cpu_count() > 1 else 40)


@pytest.mark.parametrize("maxfev", [3, 53])
def test_one_simulation_for_each_point_within_the_budget(workers, maxfev, tmp_path):
    def simulate(x):
        note(tmp_path / "calls", x)
        return bowl(x), [x.sum()]

    limit = skswarm.OutputConstraint(1, np.inf)
    result = solve(simulate, "pso", constraints=limit, workers=workers, maxfev=maxfev, polish=True)
    assert len(notes(tmp_path / "calls")) == result.nfev <= maxfev


@pytest.mark.parametrize("kind", PROCESSES)
def test_constraints_and_guesses_run_in_the_workers(kind, pools):
    parent = os.getpid()

    def elsewhere(x):
        assert os.getpid() != parent
        return bowl(x)

    limit = NonlinearConstraint(elsewhere, 0, 9, keep_feasible=True)
    result = solve(elsewhere, "pso", x0=[0.3, 0.3], constraints=limit, workers=pools[kind])
    assert result.fun == 0


class MeshError(Exception):
    """Ordinary unpickling fails twice over: on the arguments, and on the lock."""

    def __init__(self, cell, reason):
        super().__init__(f"cell {cell}: {reason}")
        self.cell, self.lock = cell, threading.Lock()


class CodeError(Exception):
    def __init__(self, code):
        super().__init__(f"code {code}")


@pytest.mark.parametrize(
    "make",
    [
        lambda: ValueError("mesh"),
        lambda: StopIteration("spent"),
        lambda: MeshError(7, "inverted"),
        lambda: CodeError(3),
        lambda: FileNotFoundError(2, "No such file", "deck.inp"),
        lambda: SystemExit(3),
    ],
)
def test_exceptions_keep_type_and_message(workers, make):
    def fun(x):
        if x[0] > 1:
            raise make()
        return bowl(x)

    with pytest.raises(type(make())) as caught:
        solve(fun, "pso", workers=workers)
    assert (type(caught.value), str(caught.value)) == (type(make()), str(make()))


def test_a_local_exception_arrives_with_attributes_and_traceback(pools):
    class Local(MeshError):
        pass

    def mesher(x):
        raise Local(7, "inverted")

    with pytest.raises(Local) as caught:
        solve(mesher, "pso", workers=pools["pool.map"])
    assert caught.value.cell == 7
    assert "in mesher" in str(caught.value.__cause__)


def test_floating_point_errors_are_treated_as_in_the_caller(workers):
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError):
        solve(lambda x: np.sqrt(x[0]), "pso", workers=workers)


def test_maxtime_starts_no_evaluation(workers, tmp_path):
    def fun(x):
        note(tmp_path / "calls", x)
        time.sleep(0.12)
        return bowl(x)

    result = solve(fun, "pso", workers=workers, maxtime=0.1)
    assert "maxtime" in result.message
    assert 1 <= result.nfev == len(notes(tmp_path / "calls")) <= 2


def test_the_shortest_maxtime_still_gives_a_point(workers):
    result = solve(bowl, "pso", workers=workers, maxtime=1e-9)
    assert (result.nfev, result.fun) == (1, bowl(result.x))


class Counted:
    """Large, and leaves a note whenever it is unpickled."""

    def __init__(self, path):
        self.path, self.table = path, np.zeros(100_000)

    def __setstate__(self, state):
        vars(self).update(state)
        note(self.path, os.getpid())


@pytest.mark.parametrize("kind", PROCESSES)
def test_large_args_are_loaded_once_in_each_worker(kind, pools, tmp_path):
    data = Counted(tmp_path / "loads")
    result = solve(lambda x, data: bowl(x), "pso", args=(data,), workers=pools[kind])
    assert_same_run(result, solve(bowl, "pso"))
    loads = notes(data.path)
    assert 1 <= len(loads) == len(set(loads))


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's count of bytes written")
@pytest.mark.parametrize("kind", ["pool.map", "process executor"])
def test_large_args_do_not_travel_with_each_task(kind, pools):
    table = np.zeros(200_000)
    before = psutil.Process().io_counters().write_chars
    solve(lambda x, table: bowl(x), "pso", args=(table,), workers=pools[kind], maxfev=2000, tol=0)
    # Two workers; a copy can land on one that has it already.
    assert psutil.Process().io_counters().write_chars - before < 15 * table.nbytes


@pytest.mark.parametrize("kind", [*PROCESSES, 2])
def test_an_unsendable_object_fails_with_advice(kind, pools):
    lock = threading.Lock()
    with pytest.raises(TypeError, match=r"must be pickled.*ThreadPoolExecutor"):
        solve(lambda x: bowl(x) + lock.locked(), "pso", workers=pools.get(kind, kind))


def test_a_function_that_the_workers_cannot_import(pools, monkeypatch):
    def define_in(name):
        module = types.ModuleType(name)
        exec("def late(x): return ((x - 0.3) ** 2).sum()", vars(module))
        monkeypatch.setitem(sys.modules, name, module)
        return module.late

    # As in a notebook, where it is defined after the pool has started.
    result = solve(define_in("__main__"), "pso", workers=pools["pool.map"])
    assert_same_run(result, solve(bowl, "pso"))
    with pytest.raises(TypeError, match=r"could not unpickle.*only_here"):
        solve(define_in("only_here"), "pso", workers=pools["pool.map"])


def test_globals_from_a_pools_initializer_are_seen(monkeypatch):
    main = types.ModuleType("__main__")
    exec("model = None\ndef fun(x): return model(x)", vars(main))
    monkeypatch.setitem(sys.modules, "__main__", main)
    with forking() as context, context.Pool(2, setattr, (main, "model", bowl)) as pool:
        assert_same_run(solve(main.fun, "pso", workers=pool.map), solve(bowl, "pso"))


@pytest.mark.parametrize("initializer", [None, "load"])
def test_a_pool_that_serves_two_runs_sees_a_global_change(initializer, monkeypatch):
    main = types.ModuleType("__main__")
    script = """
centre, scale = 0.3, None
def load():
    global scale
    scale = 2
def fun(x):
    return (scale or 1) * ((x - centre) ** 2).sum()
"""
    exec(script, vars(main))
    monkeypatch.setitem(sys.modules, "__main__", main)
    with forking() as context, ProcessPoolExecutor(2, context, vars(main).get(initializer)) as pool:
        for main.centre in (0.3, -1):
            result = solve(main.fun, "pso", workers=pool)
            assert result.fun == main.fun(result.x) * (2 if initializer else 1) < 0.01


class Alarm(UserWarning):
    pass


def alarming(x):
    if sklearn.get_config()["working_memory"] == 7:
        warnings.warn("Too little memory.", Alarm, stacklevel=1)
    return bowl(x)


@pytest.mark.parametrize("action", ["error", "ignore"])
def test_warning_filters_and_sklearns_configuration_travel(workers, action):
    with sklearn.config_context(working_memory=7), warnings.catch_warnings():
        warnings.simplefilter(action, Alarm)
        with pytest.raises(Alarm) if action == "error" else contextlib.nullcontext():
            solve(alarming, "pso", workers=workers, maxfev=8)
    assert solve(alarming, "pso", workers=workers, maxfev=8).nfail == 0


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's list of mappings")
@pytest.mark.parametrize("form", ["array", "columns", "memmap", "a view of a memmap"])
@pytest.mark.parametrize("kind", ["process executor", 2])
def test_large_arrays_are_shared_and_never_spoilt(form, kind, pools, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    table = np.arange(600_000.0).reshape(-1, 3)
    if "memmap" in form:
        np.save(tmp_path / "table.npy", table)
        table = np.load(tmp_path / "table.npy", mmap_mode="r+")
    table = {"columns": table.T, "a view of a memmap": table[:0:-1, 1:]}.get(form, table)
    expected, files = table[1:].sum(), os.listdir(tmp_path)

    def fun(x, table):
        assert any(str(tmp_path) in region.path for region in psutil.Process().memory_maps())
        assert table[1:].sum() == expected
        table[0] = -1
        return bowl(x)

    solve(fun, "pso", args=(table,), workers=pools.get(kind, kind), maxfev=4)
    assert table.min() >= 0
    assert os.listdir(tmp_path) == files


def test_threads_share_the_objective_itself():
    spy = Spy()
    spy.lock = threading.Lock()
    with ThreadPoolExecutor(2) as pool:
        assert solve(spy, "pso", workers=pool.map).nfev == len(spy.calls)


@pytest.mark.parametrize("constraints", [(), LinearConstraint([[1, 1]], 1, np.inf)])
def test_compiled_objectives_run_in_threads(constraints):
    threads = set()

    def slow(x):
        threads.add(threading.get_ident())
        time.sleep(0.001)
        return bowl(x)

    problem = {"constraints": constraints, "maxfev": 120}
    result = solve(low_level(slow), "pso", workers=2, **problem)
    assert len(threads - {threading.get_ident()}) == 2
    assert_same_run(result, solve(bowl, "pso", **problem))


def test_threads_share_out_blas_and_give_it_back():
    blas = threadpoolctl.ThreadpoolController().select(user_api="blas")
    seen = set()

    def fun(x):
        seen.update(library["num_threads"] for library in blas.info())
        return bowl(x)

    with blas.limit(limits=2), joblib.parallel_config(backend="threading"):
        before = blas.info()
        solve(fun, "pso", workers=joblib.cpu_count() + 1, maxfev=20)
        assert blas.info() == before
    assert seen <= {1}


def test_none_follows_the_joblib_configuration():
    threads = set()

    def fun(x):
        threads.add(threading.get_ident())
        return bowl(x)

    solve(fun, "pso", workers=None)
    assert threads == {threading.get_ident()}
    with joblib.parallel_config(backend="threading", n_jobs=2):
        skswarm.PSO().fit(fun, bounds=BOX, maxfev=50, workers=None)
    assert len(threads) > 1


@pytest.mark.parametrize("workers", [0, 1.5, True, "2", 10**9, lambda f, items: [], lambda f, i: i])
def test_bad_workers_are_refused(workers):
    spy = Spy()
    with pytest.raises((TypeError, ValueError), match="workers"):
        solve(spy, "pso", workers=workers)
    assert not spy.calls


def test_ask_and_tell_has_no_workers():
    with pytest.raises(ValueError, match="workers needs the objective"):
        skswarm.PSO().start(BOX, workers=2)
