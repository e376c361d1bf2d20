import json
import sqlite3
from contextlib import closing

import pytest
from shorthand import CHECKS, Spy

from skswarm import Categorical, Integer, Real, minimize

HOSTILE = "x'); DROP TABLE run; --\"\n\0é"


class Coating:
    def __init__(self, price):
        self.price = price


def bounds_with(**changes):
    return {
        HOSTILE: Real(1e-9, 1e-3, log=True),
        "n": Integer(1, 5),
        "kind": Categorical([HOSTILE, "b", None, 2.5]),
        "coating": Categorical([Coating(1), Coating(2)]),
    } | changes


def cost(x):
    return abs(x[HOSTILE] / 1e-7 - 1) + x["n"] + (x["kind"] != HOSTILE) + x["coating"].price


def test_a_run_resumes_and_its_names_stay_text(tmp_path):
    common = {"checkpoint": tmp_path / "run.db", "maxfev": 300, "rng": 0}
    first, spy = minimize(cost, bounds=bounds_with(), **common), Spy(cost)
    again = minimize(cost, bounds=bounds_with(), **common)
    assert (again.fun, again.nfev, again.x["kind"]) == (first.fun, first.nfev, HOSTILE)
    with closing(sqlite3.connect(tmp_path / "run.db")) as database:
        names = json.loads(database.execute("SELECT problem FROM run").fetchone()[0])["names"]
    assert [entry["name"] for entry in names] == list(bounds_with())
    assert names[2]["values"] == [HOSTILE, "b", None, 2.5]
    longer = minimize(spy, bounds=bounds_with(), **common | {"maxfev": 400})
    assert len(spy.calls) - CHECKS == longer.nfev - first.nfev > 0


@pytest.mark.parametrize(
    "bounds",
    [
        bounds_with(kind=Categorical(["b", HOSTILE, None, 2.5])),
        {name.upper(): declared for name, declared in bounds_with().items()},
        [(1e-9, 1e-3), Integer(1, 5), Categorical(range(4)), Categorical(range(2))],
    ],
    ids=["values swapped", "other names", "no names"],
)
def test_other_names_or_values_are_refused(bounds, tmp_path):
    minimize(cost, bounds=bounds_with(), checkpoint=tmp_path / "run.db", maxfev=20)
    with pytest.raises(ValueError, match="differs in names"):
        minimize(pytest.fail, bounds=bounds, checkpoint=tmp_path / "run.db")


def test_a_change_inside_a_listed_object_is_noticed(tmp_path):
    common = {"checkpoint": tmp_path / "run.db", "maxfev": 20, "rng": 0}
    minimize(cost, bounds=bounds_with(), **common)
    with pytest.raises(ValueError, match="different problem"):
        minimize(cost, bounds=bounds_with(coating=Categorical([Coating(2), Coating(1)])), **common)
