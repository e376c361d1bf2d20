"""Stale costs are noticed without an evaluation, and a harmless change is never refused."""

import collections
import datetime
import functools
import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, spatial
from shorthand import Spy, assert_same_run, bowl, solve

import skswarm

SCRIPT = """
import functools, logging, threading
import numpy as np
import skswarm

CENTRE, NAMES, LOCK, LOG = 0.3, {"a", "b", "c", "d"}, threading.Lock(), logging.getLogger("run")
TABLE = {name: len(name) for name in NAMES}

@functools.cache
def power():
    return 2

class Model:
    def __init__(self):
        self.rng, self.token = np.random.default_rng(), object()

    def cost(self, x):
        with LOCK:
            LOG.debug("%s", NAMES and TABLE and "a" in {"a", "b", "c"})
        return sum((value - CENTRE) ** power() for value in x)

model = Model()

def fun(x):
    total = model.cost(x)
    return total
"""


@pytest.fixture
def run(tmp_path):
    return functools.partial(solve, method="pso", maxfev=20, checkpoint=tmp_path / "run.db")


def define(script):
    namespace = {"__name__": "script"}
    exec(script, namespace)
    return namespace["fun"]


def test_the_same_script_in_another_process_is_silent(run, tmp_path):
    first = run(define(SCRIPT))
    call = "skswarm.PSO().fit(fun, bounds=[(-2, 2)] * 2, maxfev=20, checkpoint='run.db')"
    subprocess.run(
        [sys.executable, "-W", "error::UserWarning", "-c", SCRIPT + call],
        cwd=tmp_path,
        env=os.environ | {"PYTHONHASHSEED": "1"},
        check=True,
    )
    assert_same_run(run(define(SCRIPT)), first)


def test_comments_docstrings_and_local_names_do_not_count(run):
    edited = SCRIPT.replace("def fun(x):", '\n\ndef fun(x):\n    """Cost."""\n    # A note.')
    assert_same_run(run(define(SCRIPT)), run(define(edited.replace("total", "cost"))))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("return total", "return -total", "code of fun"),
        ("value - CENTRE", "value + CENTRE", "code of fun"),
        ("return 2", "return 4", "code of fun"),
        ("= 0.3", "= 0.4", "The answer comes from"),
    ],
)
def test_an_edit_is_warned_of(run, old, new, message):
    run(define(SCRIPT))
    with pytest.warns(UserWarning, match=message) as caught:
        run(define(SCRIPT.replace(old, new)))
    assert [os.path.basename(warning.filename) for warning in caught] == ["shorthand.py"]


def test_a_changed_value_is_silent_if_the_answer_is_fresh(run):
    def shifted(by):
        return lambda x: bowl(x) + by

    run(shifted(100))
    result = run(shifted(0), maxfev=100)
    assert result.fun == bowl(result.x)


def test_an_objective_that_keeps_count_is_recognised(run):
    spy = Spy()
    for fun in (spy, spy, Spy()):
        run(fun)
    assert len(spy.calls) == 20


@pytest.mark.parametrize(
    "wrap", [np.array, list, pd.Series, pd.DataFrame, lambda v: {"v": v}, sparse.diags]
)
def test_other_numbers_in_args_are_refused(run, wrap, tmp_path):
    def fun(x, data):
        return bowl(x)

    first = run(fun, args=(wrap([1.0, 2.0]),))
    run(fun, args=(wrap([1.0, 2.0]),))
    before = (tmp_path / "run.db").read_bytes()
    with pytest.raises(ValueError, match="other numbers in args") as caught:
        run(fun, args=(wrap([1.0, 3.0]),))
    assert (tmp_path / "run.db").read_bytes() == before

    with closing(sqlite3.connect(tmp_path / "run.db")) as database:
        database.executescript(str(caught.value).partition("statement: ")[2])
    assert_same_run(run(fun, args=(wrap([1.0, 3.0]),)), first)


def test_args_may_change_type_and_text(run):
    def fun(x, data, folder):
        return bowl(x)

    first = run(fun, args=([1, 2], "scratch-1"))
    run(fun, args=(np.float32([1, 2]), "scratch-1"))
    with pytest.warns(UserWarning, match="The answer comes from"):
        assert_same_run(run(fun, args=([1, 2], "scratch-2")), first)


def frame(last=1.0, label="load"):
    table = pd.DataFrame({label: np.ones(60_000), "on": True})
    table.iloc[-1, 0] = last
    return table


def test_a_large_frame_does_not_hide_another_objective(run):
    run(lambda x, data: bowl(x), args=(frame(),))
    with pytest.warns(UserWarning, match="code of fun"):
        run(lambda x, data: -bowl(x), args=(frame(),))


CHANGES = {
    "a late row": lambda k: frame(last=k),
    "a label": lambda k: frame(label=f"load {k}"),
    "an index": lambda k: pd.Series([1.0], [k]),
    "text in a frame": lambda k: frame().assign(kind=["a"] * 59_999 + [str(k)]),
    "a mask": lambda k: np.ma.array([1.0, 2, 3], mask=np.arange(3) == k),
    "between samples": lambda k: np.arange(4_100_000) * (np.arange(4_100_000) != 2 * k + 1),
    "a late item": lambda k: ["a"] * 100_001 + [k],
    "a date": lambda k: datetime.date(2020, 1, k),
    "a date as a key": lambda k: {datetime.date(2020, 1, k): 1},
    "a slice": lambda k: slice(k),
    "a deque": lambda k: collections.deque([k]),
    "a compiled tree": lambda k: spatial.cKDTree([[k, 0]]),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_change_in_args_is_noticed(run, change):
    def fun(x, data):
        return bowl(x)

    for _ in range(2):
        run(fun, args=(CHANGES[change](1),))
    with pytest.raises((ValueError, UserWarning), match=r"other numbers|not the same as now"):
        run(fun, args=(CHANGES[change](2),))


def test_another_test_function_is_noticed(run):
    for _ in range(2):
        run(skswarm.problems.get("sphere", 2))
    with pytest.warns(UserWarning, match="checkpoint"):
        run(skswarm.problems.get("ackley", 2))


def test_what_cannot_be_inspected_is_named(run):
    def fun(x, data):
        return bowl(x)

    with closing(sqlite3.connect(":memory:")) as database:
        run(fun, args=(database,))
        with pytest.warns(UserWarning, match="could not inspect a Connection"):
            run(fun, args=(database,))
