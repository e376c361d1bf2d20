"""What a release stored still opens, whole. make.py wrote the files."""

import json
import pickle
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import stored_cases as cases
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_equal
from sklearn.base import clone
from sklearn.datasets import load_iris
from stored_cases import BOX, RUN_BUDGET, plain, summary, valley

import skswarm

HERE = Path(__file__).parent
FIRST, SECOND = RELEASES = "c3d730e", "e3436fd"
FACTS = {release: json.loads((HERE / release / "facts.json").read_text()) for release in RELEASES}
CHECKPOINTS, RUNS = cases.CHECKPOINTS | cases.LATER_CHECKPOINTS, cases.RUNS | cases.LATER_RUNS
DATA = load_iris(return_X_y=True)

pytestmark = [pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")]
every_release = pytest.mark.parametrize("release", RELEASES)


def load(name, release=SECOND):
    pytest.importorskip("numpy", "2.0", reason="NumPy 1 cannot read the pickles of NumPy 2")
    stored = (HERE / release / f"{name}.pkl").read_bytes()
    return pickle.loads(stored), FACTS[release][f"{name}.pkl"]


def copy(name, folder, release=SECOND):
    return shutil.copy(HERE / release / f"{name}.db", folder), FACTS[release].get(f"{name}.db")


def assert_says(result, facts):
    assert summary(result) == {key: facts[key] for key in ("x", "fun", "nfev")}


def rows_of(path, query="SELECT x, cost, called FROM evaluations ORDER BY id"):
    with closing(sqlite3.connect(path)) as database:
        return database.execute(query).fetchall()


@pytest.mark.parametrize(
    ("release", "name"),
    [(FIRST, name) for name in cases.CHECKPOINTS] + [(SECOND, name) for name in CHECKPOINTS],
)
def test_a_checkpoint_gives_its_answer_and_goes_on(release, name, tmp_path):
    path, facts = copy(name, tmp_path, release)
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


@pytest.mark.parametrize("file", sorted(HERE.glob("*/*.db")), ids=lambda file: str(file)[-20:])
def test_a_checkpoint_reads_as_a_table(file, tmp_path):
    table = skswarm.read_checkpoint(path := Path(shutil.copy(file, tmp_path)))
    assert (list(tmp_path.iterdir()), path.read_bytes()) == ([path], file.read_bytes())
    if file.stem == "search":
        assert list(table)[:5] == ["number", "x_alpha", "x_fit_intercept", "fold", "test_score"]
        assert (len(table["fold"]), table["x_alpha"].dtype) == (24, float)
        return
    stored = rows_of(path, "SELECT cost FROM evaluations WHERE called ORDER BY id")
    assert_equal(table.get("fun", table.get("fun_0")), np.array(stored, dtype=float).ravel())
    assert set(table["stage"]) == {None} and np.isnan(table["seconds"]).all()
    if file.stem in ("constrained", "outputs", "failures", "named"):
        facts = FACTS[file.parent.name][file.name]
        assert table["fun"][table["feasible"]].min() == facts["fun"]


@every_release
def test_a_checkpoint_still_knows_its_args(release, tmp_path):
    call = CHECKPOINTS["args"] | {"args": (np.array([0.5, -1, 1.5]), 3.0, "label")}
    with pytest.raises(ValueError, match="different problem: the cost at"):
        skswarm.minimize(**call, checkpoint=copy("args", tmp_path, release)[0])


def test_a_checkpoint_keeps_its_reasons(tmp_path):
    path, facts = copy("failures", tmp_path)
    result = skswarm.minimize(**CHECKPOINTS["failures"], maxfev=facts["nfev"], checkpoint=path)
    reasons = {failure.reason for failure in result.failures}
    assert reasons == {"RuntimeError: no mesh", "fun returned nan"}


def test_the_checkpoint_of_a_noisy_run_keeps_every_sample(tmp_path):
    path, facts = copy("noisy", tmp_path)
    stored = rows_of(path)
    assert_says(skswarm.minimize(**cases.NOISY, checkpoint=path), facts)
    assert rows_of(path) == stored


def test_the_checkpoint_of_a_front(tmp_path):
    path, facts = copy("front", tmp_path)
    stored = rows_of(path)
    front = skswarm.pareto(**cases.FRONT, maxfev=facts["nfev"], checkpoint=path)
    assert rows_of(path) == stored
    assert front.nfev == facts["nfev"]
    assert all((front.fun <= costs).all(axis=1).any() for costs in facts["fun"])
    assert skswarm.pareto(**cases.FRONT, maxfev=300, checkpoint=path).nfev == len(rows_of(path))
    assert rows_of(path)[: len(stored)] == stored


@pytest.mark.filterwarnings("ignore:The search reached its limit")
def test_the_checkpoints_of_fits(tmp_path):
    path, facts = copy("curve", tmp_path)
    stored = rows_of(path)
    assert_allclose(skswarm.curve_fit(**cases.CURVE, maxfev=150, checkpoint=path)[0], facts["x"])
    assert rows_of(path)[: len(stored)] == stored

    path, facts = copy("residuals", tmp_path)
    stored = rows_of(path)
    fit = skswarm.least_squares(**cases.RESIDUALS, max_nfev=150, checkpoint=path)
    assert_allclose(fit.x, facts["x"])
    assert rows_of(path)[: len(stored)] == stored


def test_the_checkpoint_of_a_search(tmp_path):
    path, facts = copy("search", tmp_path)
    stored = rows_of(path, query := "SELECT * FROM scores ORDER BY id")
    cases.ridge_search(n_iter=8, checkpoint=path).fit(*DATA)
    assert rows_of(path, query) == stored  # so it found all that it needed
    table = cases.ridge_search(n_iter=10, checkpoint=path).fit(*DATA).cv_results_
    assert_allclose(table["mean_test_score"][:4], facts["mean_test_score"][:4])
    assert rows_of(path, query)[: len(stored)] == stored


@every_release
def test_a_fitted_optimizer(release):
    optimizer, facts = load("optimizer", release)
    assert_says(optimizer.result_, facts)
    assert (optimizer.x_.tolist(), optimizer.fun_) == (facts["x"], facts["fun"])
    assert_says(clone(optimizer).fit(valley, bounds=BOX, maxfev=200).result_, facts)


@every_release
def test_every_optimizer_has_all_its_parameters(release):
    optimizers, names = load("optimizers", release)
    assert sorted(optimizers) == names
    for name, optimizer in optimizers.items():
        assert optimizer.get_params() == skswarm.all_optimizers()[name]().get_params()
        assert optimizer.fit(valley, bounds=BOX, maxfev=50).result_.success


def test_a_fitted_swarm_for_fronts():
    swarm, facts = load("mopso")
    assert_says(swarm.result_, facts)
    assert clone(swarm).fit(cases.two_costs, bounds=BOX, maxfev=100).result_.success


def test_a_tuned_optimizer():
    tuned, facts = load("tuned")
    assert plain({"parameters": tuned.get_params(), "trials": tuned.tuning_}) == facts
    assert tuned.fit(valley, bounds=BOX, maxfev=50).result_.success


@every_release
def test_a_fitted_search(release):
    search, facts = load("search", release)
    assert search.best_params_ == facts["best"]
    assert search.score(*DATA) == facts["score"]
    assert len(search.cv_results_["params"]) == 12
    assert list(skswarm.explain(search).variables["name"]) == sorted(facts["best"])
    assert clone(search).fit(*DATA).best_score_ == pytest.approx(search.best_score_, abs=0.02)


def test_a_fitted_selector():
    selector, support = load("selector")
    assert_equal(selector.transform(DATA[0]), DATA[0][:, support])
    assert_equal(selector.cv_results_["support"][selector.best_index_], selector.support_)
    assert clone(selector).fit(*DATA).get_support().any()


@every_release
def test_a_result(release):
    result, facts = load("result", release)
    assert_says(result, facts)
    assert len(result.positions) == len(skswarm.diagnostics.balance(result).nit) == 3


def test_the_other_results():
    results, facts = load("results")
    assert_equal(plain(results), facts)
    assert "no mesh" in str(results["failures"])


def test_a_comparison_and_a_balance():
    study, facts = load("comparison")
    assert {"costs": study.costs.tolist(), "text": str(study)} == facts
    assert_equal(*map(plain, load("balance")))


def test_displays_draw_again():
    displays, names = load("displays")
    assert [type(display).__name__ for display in displays] == names
    assert all(display.plot(Figure().subplots()).ax_.has_data() for display in displays)


def test_declarations():
    (bounds, limits), _ = load("declarations")
    assert bounds == cases.NAMED
    assert (limits.lb, limits.ub) == ([0, 1], 2)
    simulate = lambda x: (cases.by_name(x), [x["gain"], x["stages"]])  # noqa: E731
    assert skswarm.minimize(simulate, bounds=bounds, constraints=limits, maxfev=300, rng=0).success


@every_release
def test_test_problems(release):
    problems, costs = load("problems", release)
    assert_allclose([p(p.bounds @ [0.3, 0.7]) for p in problems], costs, rtol=1e-12)
    study = skswarm.compare(["auto"], problems, repeats=1, maxfev=500, rng=0)
    assert np.isfinite(study.costs).all()


def finish(name, run, facts):
    fun = RUNS[name][1]
    assert_says(run.result, facts)
    waiting = facts["waiting"] if name == "named" else np.array(facts["waiting"])
    if name == "named":
        waiting = [x | {"taps": np.array(x["taps"])} for x in waiting]
    run.tell([fun(x) for x in waiting])  # they were asked before the pickle
    if name != "saved":  # whose file one run holds
        run = pickle.loads(pickle.dumps(run))
    while not run.done:
        run.tell([fun(x) for x in run.ask()])
    return run.result


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in RELEASES for name in ("swarm", "outputs")]
    + [(SECOND, name) for name in ("noisy", "asynchronous", "saved")],
)
def test_a_half_finished_swarm_ends_as_it_would_have(release, name, tmp_path, monkeypatch):
    copy("run_saved", tmp_path)
    monkeypatch.chdir(tmp_path)
    run, facts = load(f"run_{name}", release)
    assert_says(finish(name, run, facts), facts["ending"])


@pytest.mark.parametrize("name", ["auto", "named", "equality"])
def test_a_half_finished_run_of_the_default_goes_on(name):
    run, facts = load(f"run_{name}")
    result = finish(name, run, facts)
    assert result.success
    assert facts["nfev"] < result.nfev <= RUN_BUDGET
    assert result.fun == RUNS[name][1](result.x) <= facts["fun"] + 1e-8


def test_a_half_finished_run_of_another_plan_keeps_its_costs_without_their_points():
    run, facts = load("run_auto", FIRST)
    before = run.result.evaluations
    (placed,) = np.flatnonzero(~np.isnan(before["x_0"]))
    assert (len(before["fun"]), before["fun"][placed]) == (facts["nfev"], facts["fun"])
    result = finish("auto", run, facts)
    assert_equal(result.evaluations["number"], range(RUN_BUDGET))
    assert_equal(result.evaluations["fun"][: facts["nfev"]], before["fun"])
    assert result.nfev == RUN_BUDGET
    assert result.fun == valley(result.x) <= facts["fun"]


def test_a_run_in_format_3_goes_on():
    """The file is a pickle of `cases.format_3_run()`."""
    pytest.importorskip("numpy", "2.0", reason="NumPy 1 cannot read the pickles of NumPy 2")
    run = pickle.loads((HERE / "run_format_3.pkl").read_bytes())
    stored = run.result.evaluations
    assert run.result.nfev == 15 and list(stored["stage"][:3] == "prior") == [True, True, False]
    assert_allclose(stored["out_total"], sum(stored[f"x_{i}"] for i in range(3)))
    while not run.done:
        run.tell(list(map(cases.with_outputs, run.ask())))
    assert run.result.nfev == 40 and run.result.outputs["total"] <= 1
