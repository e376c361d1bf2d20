"""`checkpoint=` in a search: it goes on where it was, and never with another search's scores."""

import os
import signal
import sqlite3
from contextlib import closing

import joblib
import numpy as np
import pandas as pd
import pytest
from reseeding import moved
from scipy import sparse
from scipy.stats import loguniform
from sklearn.exceptions import FitFailedWarning
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer
from sklearn.model_selection import KFold, cross_val_score
from traces import exit_code

from skswarm import SwarmSearchCV, minimize

X = np.random.default_rng(0).normal(size=(60, 8))
Y = X[:, 0] + np.random.default_rng(1).normal(size=60)
FITS, TROUBLE = [], {}


class Counted(Ridge):
    def fit(self, X, y, sample_weight=None):
        TROUBLE.get(len(FITS), lambda: None)()
        FITS.append(self.alpha)
        return super().fit(X, y, sample_weight)


def fail(error):
    def trouble():
        raise error

    return trouble


@pytest.fixture
def fit(tmp_path):
    def fit(X=X, y=Y, metadata=None, trouble=None, **options):
        FITS.clear(), TROUBLE.clear(), TROUBLE.update(trouble or {})
        usual = {"estimator": Counted(), "param_distributions": {"alpha": loguniform(1e-2, 1e3)}}
        usual |= {"n_iter": 14, "cv": 3, "refit": False, "random_state": 0}
        search = SwarmSearchCV(**usual | {"checkpoint": tmp_path / "search.db"} | options)
        return search.fit(X, y, **metadata or {}).cv_results_

    yield fit
    TROUBLE.clear()


def assert_same(first, second, rows=None):
    assert first.keys() == second.keys()
    for name in (name for name in first if not name.endswith("_time")):
        if rows is None or not name.startswith("rank"):
            np.testing.assert_array_equal(first[name][:rows], second[name][:rows])


@pytest.mark.parametrize(
    "options", [{}, {"prune": True}, {"optimizer": "pso"}, {"batch_size": 5}], ids=str
)
def test_after_ctrl_c_only_the_missing_fits_are_made(fit, tmp_path, options):
    unbroken, count = fit(checkpoint=None, **options), len(FITS)
    with pytest.raises(KeyboardInterrupt):
        fit(trouble={20: fail(KeyboardInterrupt)}, **options)
    assert_same(fit(**options), unbroken)
    assert len(FITS) == count - 20 + 1
    assert_same(fit(**options), unbroken)
    assert len(FITS) == 1
    assert os.listdir(tmp_path) == ["search.db"]


def test_after_a_kill_an_unseeded_search_goes_on(fit):
    def killed():
        fit(trouble={35: lambda: os.kill(os.getpid(), signal.SIGKILL)}, random_state=None)

    assert exit_code(killed) == -signal.SIGKILL
    assert len(fit(random_state=None)["params"]) == 14
    assert len(FITS) == 42 - 35 + 1


@pytest.mark.parametrize("optimizer", [None, "pso"])
def test_a_larger_budget_extends_and_a_smaller_one_cuts(fit, optimizer):
    short, longer = (fit(n_iter=n, optimizer=optimizer) for n in (16, 25))
    assert len(FITS) == 9 * 3 + 1
    assert_same(longer, short, rows=16)
    for n_iter in (25, 20, 12):
        assert_same(fit(n_iter=n_iter, optimizer=optimizer), longer, rows=n_iter)
        assert len(FITS) == 1


def test_a_time_limit_keeps_all_that_is_stored(fit):
    first = fit()
    assert_same(fit(maxtime=1e-9), first)


def power_scorer(power):
    return make_scorer(lambda y, predicted: -np.mean(abs(y - predicted) ** power))


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"X": X + (np.arange(X.size).reshape(X.shape) == 77)}),
        ({}, {"y": Y[::-1]}),
        ({"X": X.round()}, {"X": X.round().astype(np.float32)}),
        ({"X": pd.DataFrame(X)}, {"X": pd.DataFrame(X[::-1])}),
        ({"X": sparse.csr_array(X)}, {"X": sparse.csr_array(2 * X)}),
        ({}, {"cv": KFold(3, shuffle=True, random_state=0)}),
        ({}, {"scoring": "neg_mean_absolute_error"}),
        ({"scoring": power_scorer(1)}, {"scoring": power_scorer(2)}),
        ({"scoring": lambda e, X, y: e.alpha}, {"scoring": lambda e, X, y: -e.alpha}),
        ({}, {"estimator": Counted(fit_intercept=False)}),
        (
            {"estimator": Counted(random_state=np.random.RandomState(0))},
            {"estimator": Counted(random_state=np.random.RandomState(1))},
        ),
        ({}, {"metadata": {"sample_weight": np.arange(1, 61)}}),
        ({}, {"return_train_score": True}),
    ],
)
def test_scores_of_another_search_are_not_used(fit, before, after):
    fit(n_iter=3, **before)
    results = fit(n_iter=3, **after)
    assert len(FITS) == 9
    assert_same(results, fit(n_iter=3, checkpoint=None, **after))
    fit(n_iter=3, **before)
    assert len(FITS) == 1


class Doubling(Counted):
    def fit(self, X, y):
        X *= 2  # which only the refit can do to the caller's array
        return super().fit(X, y)


def test_data_that_the_refit_changed_is_other_data(fit):
    changing = X.copy()
    for _ in range(2):
        fit(X=changing, estimator=Doubling(), n_iter=3, refit=True)
        assert len(FITS) == 9 + 1
    assert (changing == 4 * X).all()


def test_another_space_gives_its_own_search(fit):
    other = {"param_distributions": {"alpha": loguniform(1, 10)}, "n_iter": 20}
    fit()
    assert_same(fit(**other), fit(checkpoint=None, **other))


def test_a_crash_under_raise_resumes_and_a_failure_is_kept(fit):
    with pytest.raises(MemoryError):
        fit(trouble={9: fail(MemoryError)}, error_score="raise")
    trouble = {3: lambda: (FITS.append(0), 1 / 0)}
    with pytest.warns(FitFailedWarning, match="ZeroDivisionError"):
        first = fit(trouble=trouble, error_score=-9)
    assert len(FITS) == 42 - 9 + 1
    with pytest.warns(FitFailedWarning, match="ZeroDivisionError"):
        assert_same(fit(error_score=-9), first)
    assert (fit()["mean_test_score"] > -1).all()  # another error_score tries that fit again


def test_fits_that_all_failed_are_tried_again(fit):
    with pytest.raises(ValueError, match="All the"):
        fit(trouble={0: fail(OSError("no disk"))})
    assert np.isfinite(fit()["mean_test_score"]).all()


@pytest.mark.parametrize("backend", ["threading", "loky"])
def test_clones_share_one_file_at_once(tmp_path, backend):
    def nested(n_jobs, **options):
        space = {"alpha": loguniform(1e-2, 1e3)}
        search = SwarmSearchCV(Ridge(), space, n_iter=12, cv=3, random_state=moved(0), **options)
        with joblib.parallel_config(backend):
            return cross_val_score(search, X, Y, cv=4, n_jobs=n_jobs, error_score="raise").tolist()

    path = tmp_path / "search.db"
    assert nested(2, checkpoint=path) == nested(1) == nested(1, checkpoint=path)
    with closing(sqlite3.connect(path)) as database:
        query = "SELECT count(DISTINCT search), count(*), max(id) FROM scores"
        assert database.execute(query).fetchone() == (4, 4 * 36, 4 * 36)


def test_folds_without_a_seed_get_a_warning(fit):
    with pytest.warns(UserWarning, match="Give the splitter a random_state"):
        fit(cv=KFold(3, shuffle=True), n_iter=2)


def test_other_files_are_refused_and_left_alone(fit, tmp_path):
    run = {"fun": np.sum, "bounds": [(0, 1)], "maxfev": 9, "rng": 0}
    minimize(**run, checkpoint=tmp_path / "run.db")
    (tmp_path / "notes.txt").write_text("precious")
    fit(n_iter=2)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for name, message in [("run.db", "not from a search"), ("notes.txt", "not a skswarm")]:
        with pytest.raises(ValueError, match=message):
            fit(checkpoint=tmp_path / name)
        assert not FITS
    with pytest.raises(ValueError, match="belongs to a SwarmSearchCV"):
        minimize(**run, checkpoint=tmp_path / "search.db")
    assert before == {path: path.read_bytes() for path in tmp_path.iterdir()}


def test_a_changed_score_is_noticed(fit, tmp_path):
    fit(n_iter=2)
    with closing(sqlite3.connect(tmp_path / "search.db")) as database, database:
        database.execute("UPDATE scores SET fit = replace(fit, '0.', '1.') WHERE id = 2")
    damaged = (tmp_path / "search.db").read_bytes()
    with pytest.raises(ValueError, match="score 2 fails its checksum"):
        fit(n_iter=2)
    assert (tmp_path / "search.db").read_bytes() == damaged


SHRINKAGE, CHANCE = [1.0], np.random.default_rng(0)


class Shrunk(Counted):
    def predict(self, X):
        return SHRINKAGE[0] * super().predict(X)


def test_an_edit_that_no_key_shows_starts_afresh_and_loses_nothing(fit):
    first = fit(estimator=Shrunk())
    try:
        SHRINKAGE[0] = 0.5
        assert_same(fit(estimator=Shrunk()), fit(estimator=Shrunk(), checkpoint=None))
    finally:
        SHRINKAGE[0] = 1.0
    assert_same(fit(estimator=Shrunk()), first)
    assert len(FITS) <= 3


class Unseeded(Counted):
    def predict(self, X):
        return super().predict(X) + CHANCE.normal(0, 0.1, len(X))


def test_an_estimator_that_varies_by_chance_goes_on(fit):
    first = fit(estimator=Unseeded())
    assert_same(fit(estimator=Unseeded()), first)
    assert len(FITS) == 10
