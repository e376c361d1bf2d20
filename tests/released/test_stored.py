"""What a release stored still opens, whole. make.py wrote the files."""

import json
import pickle
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.datasets import load_iris
from stored_cases import BOX, CHECKPOINTS, RUN_BUDGET, RUNS, valley

import skswarm

FOLDER = Path(__file__).with_name("c3d730e")
FACTS = json.loads((FOLDER / "facts.json").read_text())

pytestmark = [pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")]
if sys.version_info[:2] != (3, 11):  # the digest of a function follows its bytecode
    pytestmark.append(pytest.mark.filterwarnings("ignore:The code of fun"))


def load(name):
    pytest.importorskip("numpy", "2.0", reason="NumPy 1 cannot read the pickles of NumPy 2")
    return pickle.loads((FOLDER / f"{name}.pkl").read_bytes()), FACTS[f"{name}.pkl"]


def assert_says(result, facts):
    assert_array_equal(result.x, facts["x"])
    assert (result.fun, result.nfev) == (facts["fun"], facts["nfev"])


def rows_of(path):
    with closing(sqlite3.connect(path)) as database:
        return database.execute("SELECT x, cost, called FROM evaluations ORDER BY id").fetchall()


@pytest.mark.parametrize("name", CHECKPOINTS)
def test_a_checkpoint_gives_its_answer_and_goes_on(name, tmp_path):
    path, facts = shutil.copy(FOLDER / f"{name}.db", tmp_path), FACTS[f"{name}.db"]
    stored = rows_of(path)
    call = CHECKPOINTS[name] | {"rng": 0, "checkpoint": path}
    assert_says(skswarm.minimize(**call, maxfev=facts["nfev"]), facts)
    assert rows_of(path) == stored

    longer = skswarm.minimize(**call, maxfev=300)
    rows = rows_of(path)
    assert rows[: len(stored)] == stored
    assert facts["nfev"] < longer.nfev == len({x for x, *_ in rows}) == len(rows)
    assert longer.success
    assert longer.fun <= facts["fun"]


def test_a_checkpoint_still_knows_its_args(tmp_path):
    path = shutil.copy(FOLDER / "args.db", tmp_path)
    call = CHECKPOINTS["args"] | {"args": (np.array([0.5, -1, 1.5]), 3.0, "label")}
    with pytest.raises(ValueError, match="other numbers in args"):
        skswarm.minimize(**call, checkpoint=path)


def test_a_fitted_optimizer():
    optimizer, facts = load("optimizer")
    assert_says(optimizer.result_, facts)
    assert (optimizer.x_.tolist(), optimizer.fun_) == (facts["x"], facts["fun"])
    assert_says(clone(optimizer).fit(valley, bounds=BOX, maxfev=200).result_, facts)


def test_every_optimizer_has_all_its_parameters():
    optimizers, names = load("optimizers")
    assert sorted(optimizers) == names
    for name, optimizer in optimizers.items():
        assert optimizer.get_params() == skswarm.all_optimizers()[name]().get_params()
        assert optimizer.fit(valley, bounds=BOX, maxfev=50).result_.success


def test_a_fitted_search():
    (search, facts), data = load("search"), load_iris(return_X_y=True)
    assert search.best_params_ == facts["best"]
    assert search.score(*data) == facts["score"]
    assert len(search.cv_results_["params"]) == 12
    assert clone(search).fit(*data).best_score_ == pytest.approx(search.best_score_, abs=0.02)


def test_a_result():
    result, facts = load("result")
    assert_says(result, facts)
    assert len(result.positions) == len(skswarm.diagnostics.balance(result).nit) == 3


def test_test_problems():
    problems, costs = load("problems")
    assert_allclose([p(p.bounds @ [0.3, 0.7]) for p in problems], costs, rtol=1e-12)
    study = skswarm.compare(["auto"], problems, repeats=1, maxfev=500, rng=0)
    assert np.isfinite(study.costs).all()


def finish(name, run, facts):
    fun = RUNS[name][1]
    assert_says(run.result, facts)
    run.tell([fun(x) for x in np.array(facts["waiting"])])  # they were asked before the pickle
    run = pickle.loads(pickle.dumps(run))
    while not run.done:
        run.tell([fun(x) for x in run.ask()])
    return run.result


@pytest.mark.parametrize("name", ["swarm", "outputs"])
def test_a_half_finished_swarm_ends_as_it_would_have(name):
    run, facts = load(f"run_{name}")
    assert_says(finish(name, run, facts), facts["ending"])


def test_a_half_finished_run_of_another_plan_keeps_its_best_and_says_what_is_lost():
    with pytest.warns(UserWarning, match="kept 203 costs without their points"):
        run, facts = load("run_auto")
    result = finish("auto", run, facts)
    assert result.nfev == RUN_BUDGET
    assert result.fun == valley(result.x) <= facts["fun"]
