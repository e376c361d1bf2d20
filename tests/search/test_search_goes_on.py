"""The work around one `fit`: earlier searches, Ctrl-C, a budget in seconds, and the report."""

import io
import time

import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.figure import Figure
from reseeding import in_most_seeds
from scipy.stats import loguniform, uniform
from sklearn.model_selection import GridSearchCV

from skswarm import Integer, Real, explain
from skswarm.plot import SearchDisplay, SliceDisplay

CUBE = dict.fromkeys("abc", Real(0, 1))
FOLDS = [([0], [1]), ([1], [0]), ([2], [3])]


def bowl(a, b, c):
    return -((a - 0.3) ** 2) - (b - 0.6) ** 2 - (c - 0.8) ** 2


def table_of(formula, seed):
    rows = np.random.default_rng(seed).random((48, 3))
    table = {f"param_{name}": column for name, column in zip("abc", rows.T, strict=True)}
    return table | {"mean_test_score": formula(*rows.T)}


@pytest.mark.parametrize("scale", [1, 50], ids=["same scores", "another metric"])
@in_most_seeds(3, of=5)
def test_an_earlier_search_gives_a_head_start(tune, scale, seed):
    prior = table_of(lambda *x: scale * bowl(*x), seed)
    search = tune(CUBE, bowl, n_iter=10, prior_evaluations=prior, random_state=seed)
    scores = search.cv_results_["mean_test_score"]
    assert len(scores) == 10
    assert scores[0] == pytest.approx(prior["mean_test_score"].max() / scale)
    assert scores.max() > max(scores[0], -0.01)  # which 4% of random searches reach


@in_most_seeds(2, of=3)
def test_a_misleading_search_is_left_behind(tune, seed):
    prior = table_of(lambda *x: 9 - bowl(*x), seed)
    search = tune(CUBE, bowl, n_iter=30, prior_evaluations=prior, random_state=seed)
    assert -0.01 < search.best_score_ <= 0


def through_a_file(results):
    return pd.read_csv(io.StringIO(pd.DataFrame(results).to_csv()))


def in_polars(results):
    return pl.read_csv(io.StringIO(pd.DataFrame(results).to_csv()))


@pytest.mark.parametrize("form", [dict, pd.DataFrame, through_a_file, in_polars])
@pytest.mark.parametrize("best", [None, 3, (8, 4)])
def test_every_form_of_the_table_gives_the_same_settings(tune, form, best):
    def score(a, b, c):
        return (a == best) + (b or 0) / 9 + (c or 0) / 2

    space = [{"a": [None, 3, (8, 4)], "b": [2, 5]}, {"a": ["text"], "c": [0.5, 1.0]}]
    prior = form(tune(space, score).cv_results_)
    space[0]["b"] = Integer(1, 90)
    first = tune(space, score, n_iter=1, prior_evaluations=prior).best_params_
    assert (first, type(first["b"])) == ({"a": best, "b": 5}, int)


def test_the_best_row_within_todays_space_comes_first(tune):
    prior = tune({"a": [1.0, 2.0, 3.0, 4.0]}, lambda a, **_: a).cv_results_
    space = {"a": Real(0, 3), "b": Real(0, 9)}
    search = tune(space, prior_evaluations=prior, own={"b": 7}, n_iter=2, optimizer="pso")
    assert search.cv_results_["params"][0] == {"a": 3, "b": 7}
    with pytest.warns(UserWarning, match="none is used"):
        tune({"a": Real(5, 6)}, prior_evaluations=prior, n_iter=1)


def test_the_earlier_metric_of_the_same_name_guides_and_no_error_score_does(tune):
    prior = {"param_a": [1, 2, 3], "mean_test_x": [9, 1, 1], "mean_test_y": [-2, -1, 0]}
    options = {"scoring": {"y": lambda model, X: 0}, "refit": "y", "n_iter": 1}
    search = tune(
        {"a": Integer(1, 9)}, prior_evaluations=prior | {"rank_test_y": [2, 1, 3]}, **options
    )
    assert search.best_params_ == {"a": 2}


@pytest.mark.parametrize("prior", [3, {"param_a": [1]}, {"param_z": [1], "mean_test_score": [1]}])
def test_what_is_no_such_table_is_refused(tune, prior):
    with pytest.raises(ValueError, match="prior_evaluations must be"):
        tune(CUBE, prior_evaluations=prior)


@pytest.mark.parametrize("prune", [False, True])
@pytest.mark.parametrize("fits", [0, 7, 34])
def test_ctrl_c_leaves_the_finished_candidates(tune, prune, fits):
    search, made = tune(CUBE, n_iter=1, cv=FOLDS, prune=prune), []

    def interrupted(**params):
        if len(made) == fits:
            raise KeyboardInterrupt
        made.append(params)
        return bowl(**params)

    with pytest.raises(KeyboardInterrupt):
        search.set_params(estimator__formula=interrupted, n_iter=50).fit(np.zeros((4, 1)))
    assert not hasattr(search, "best_estimator_")
    if not (finished := {tuple(p.values()): p for p in made if made.count(p) == 3}):
        assert not hasattr(search, "cv_results_")
        return
    table = pd.DataFrame(search.cv_results_).dropna()
    assert sorted(map(str, table["params"])) == sorted(map(str, finished.values()))
    assert search.best_params_ == max(finished.values(), key=lambda params: bowl(**params))


@pytest.mark.parametrize("optimizer", [None, "pso"])
def test_with_no_n_iter_the_time_is_spent_and_a_second_call_goes_on(
    tune, monkeypatch, tmp_path, optimizer
):
    fits = []
    monkeypatch.setattr(time, "monotonic", lambda: len(fits))
    monkeypatch.setattr(f"{__name__}.FITS", fits)
    options = {"n_iter": None, "optimizer": optimizer, "batch_size": 20, "refit": False}
    first, second = (
        tune(CUBE, counted, maxtime=seconds, checkpoint=tmp_path / "file.db", **options).cv_results_
        for seconds in (55, 9)
    )
    assert len(first["params"]) == 55
    assert second["params"][:55] == first["params"]
    assert len(second["params"]) == 55 + 9 - 1  # one fit checks the file


FITS = []


def counted(**params):
    FITS.append(params)
    return bowl(**params)


def test_with_no_n_iter_a_search_ends_with_its_space_and_needs_a_time(tune):
    search = tune({"a": range(8), "b": range(7)}, n_iter=None, maxtime=1e6)
    assert len(search.cv_results_["params"]) == 56
    with pytest.raises(ValueError, match="Give maxtime"):
        tune(CUBE, n_iter=None)


@in_most_seeds(2, of=3)
def test_the_report_says_what_matters_and_which_range_is_too_narrow(tune, seed):
    space = {"a": loguniform(1e-4, 1), "b": ["x", "y", "z"], "c": uniform()}
    search = tune(space, lambda a, b, c: np.log10(a) + (b == "y"), n_iter=30, random_state=seed)
    table = (report := explain(search)).variables
    assert dict(zip(table["name"], table["value"], strict=True)) == search.best_params_
    assert table["importance"].sum() == pytest.approx(1)
    assert table["importance"][0] > table["importance"][1] > 0.05 > table["importance"][2]
    assert table["at_bound"][:2].tolist() == [True, False]
    assert "The best a lies at the high end" in str(report)


@pytest.mark.parametrize(("peak", "at_bound"), [(1, True), (2, False), (4, True)])
def test_a_grid_search_is_explained_too(tune, peak, at_bound):
    model = tune({}, lambda a, **_: -abs((a or 0) - peak)).estimator
    search = GridSearchCV(model, {"a": [1, 2, 3, 4]}, cv=FOLDS).fit(np.zeros((4, 1)))
    assert explain(search).variables["at_bound"].tolist() == [at_bound]


def test_scores_that_cannot_tell_give_no_importance(tune):
    for search in (tune(CUBE, n_iter=10), tune(CUBE, bowl, n_iter=4)):
        assert np.isnan(explain(search).variables["importance"]).all()


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning")
def test_the_plots_tell_pruned_from_failed(tune):
    space = {"a": loguniform(1e-6, 1), "b": uniform()}
    options = {"prune": True, "cv": FOLDS, "n_iter": 14, "error_score": 0}
    search = tune(space, lambda a, b, c: np.log(a) / 1 if b < 0.8 else 1 / 0, **options)
    failed = search.cv_results_["param_b"].data >= 0.8
    pruned = search.cv_results_["pruned"] & ~failed
    assert failed.any() and pruned.any()
    slices = SliceDisplay.from_search(search, ax=Figure().subplots(1, 2)).ax_
    assert [(ax.get_xlabel(), ax.get_xscale()) for ax in slices] == [("a", "log"), ("b", "linear")]
    for ax in (slices[0], SearchDisplay.from_search(search, ax=Figure().subplots()).ax_):
        drawn = {line.get_label().split()[0]: line.get_ydata() for line in ax.lines}
        assert len(drawn["Failed"]) == failed.sum()
        np.testing.assert_allclose(drawn["Pruned"], np.log(search.cv_results_["param_a"][pruned]))
