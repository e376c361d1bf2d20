"""`prune=True`: fewer fits, and the same kind of answer."""

import joblib
import numpy as np
import pytest
from reseeding import in_most_seeds
from scipy.stats import uniform
from sklearn.base import BaseEstimator
from sklearn.exceptions import FitFailedWarning

from skswarm import SwarmSearchCV
from skswarm._search.estimates import estimated_means
from skswarm.plot import SearchDisplay

FOLDS = np.arange(5)[:, None]
EASE = np.array([3.0, -4, 0, 9, -8])  # the folds differ far more than the candidates do
GRID = {"a": list(np.linspace(0, 1, 7)), "b": list(np.linspace(0, 1, 7))}


class Peak(BaseEstimator):
    """Each fold is tested on one row, which holds its number."""

    def __init__(self, a=0.0, b=0.0, noise=0.01, fails_above=2):
        self.a, self.b, self.noise, self.fails_above = a, b, noise, fails_above

    def fit(self, X, y=None):
        if self.a > self.fails_above:
            raise ValueError("too large")
        return self

    def score(self, X, y=None):
        wobble = np.sin(1e4 * (self.a + 2 * self.b) * (X[0, 0] + 1))
        return EASE[X[0, 0]] - abs(self.a - 0.3) - abs(self.b - 0.6) + self.noise * wobble


def search(estimator=None, space=None, **options):
    options = {"cv": [([k], [k]) for k in range(5)], "prune": True, "random_state": 0} | options
    space = space or {"a": uniform(), "b": uniform()}
    return SwarmSearchCV(estimator or Peak(), space, **options).fit(FOLDS)


def splits(results, name="test_score"):
    return np.transpose([results[f"split{k}_{name}"] for k in range(5)])


@in_most_seeds(4, of=7)
def test_it_spares_fits_and_keeps_the_best(seed):
    fitted = search(random_state=seed)
    results = fitted.cv_results_
    truth = np.array([[Peak(**p).score(fold[None]) for fold in FOLDS] for p in results["params"]])
    ran = ~np.isnan(splits(results))
    assert ran.mean() < 0.6
    assert (splits(results)[ran] == truth[ran]).all()
    assert fitted.best_score_ == truth[fitted.best_index_].mean() >= truth.mean(1).max() - 0.005
    assert fitted.best_score_ > -0.05  # the model has learned from the pruned too


def test_the_table_marks_the_pruned_and_ranks_them_last():
    fitted = search(return_train_score=True)
    results = fitted.cv_results_
    pruned, ranks = results["pruned"], results["rank_test_score"]
    assert 0 < pruned.sum() < len(pruned) == 50
    assert (np.isnan(splits(results)).any(axis=1) == pruned).all()
    assert (np.isnan(splits(results, "train_score")) == np.isnan(splits(results))).all()
    for column in ("mean_test_score", "std_test_score", "mean_train_score"):
        assert (np.isnan(results[column]) == pruned).all()
    assert ranks[pruned].min() > ranks[~pruned].max()
    assert np.isfinite(results["mean_fit_time"]).all()
    SearchDisplay.from_search(fitted).figure_.clear()


def test_a_grid_has_the_winner_of_the_whole_grid():
    pruned, whole = search(space=GRID), search(space=GRID, prune=False)
    assert pruned.best_params_ == whole.best_params_
    assert pruned.cv_results_["pruned"].mean() > 0.7
    assert "pruned" not in whole.cv_results_


def test_folds_that_cannot_tell_the_candidates_apart_spare_less():
    clear, blurred = (search(Peak(noise=noise), GRID).cv_results_ for noise in (0.001, 5))
    assert np.isnan(splits(blurred)).sum() < 0.8 * np.isnan(splits(clear)).sum()


@pytest.mark.parametrize("refit", ["other", lambda results: int(results["pruned"].argmax())])
def test_the_winner_has_all_its_folds_whatever_chooses_it(refit):
    scoring = {"own": lambda e, X: e.score(X), "other": lambda e, X: e.a}
    fitted = search(scoring=scoring, refit=refit, guide_metric="own", n_iter=20)
    assert np.isfinite(splits(fitted.cv_results_, "test_other")[fitted.best_index_]).all()


def test_a_callable_refit_sees_the_finished_rows_and_costs_no_fit():
    def one_standard_error(results):
        means, errors = results["mean_test_score"], results["std_test_score"] / 5**0.5
        good = np.flatnonzero(means >= (means - errors)[means.argmax()])
        return good[results["param_a"][good].argmin()]

    usual = search(n_iter=14)
    finished = ~usual.cv_results_["pruned"]
    simplest = search(n_iter=14, refit=one_standard_error)
    assert simplest.best_params_["a"] == usual.cv_results_["param_a"][finished].min()
    plain = search(n_iter=14, refit=lambda results: results["mean_test_score"].argmax())
    assert plain.best_index_ == usual.best_index_
    np.testing.assert_array_equal(splits(plain.cv_results_), splits(usual.cv_results_))


def test_failures_are_reported_and_not_repeated_on_every_fold():
    with pytest.warns(match="non-finite"), pytest.warns(FitFailedWarning, match="too large"):
        results = search(Peak(fails_above=0.7), n_iter=20).cv_results_
    assert results["pruned"][results["param_a"].data > 0.7].all()
    with pytest.raises(ValueError, match="All the 100 fits failed"):
        search(Peak(fails_above=-1), n_iter=20)


@pytest.mark.parametrize("options", [{"n_iter": 1}, {"cv": [([0], [0])]}], ids=str)
def test_nothing_is_pruned_without_a_rival_or_a_second_fold(options):
    assert not search(**options).cv_results_["pruned"].any()


def test_workers_do_not_change_what_is_pruned():
    with joblib.parallel_config("threading"):
        parallel = search(n_iter=22, n_jobs=3)
    np.testing.assert_array_equal(
        splits(parallel.cv_results_), splits(search(n_iter=22).cv_results_)
    )


def test_a_fold_that_favours_one_region_does_not_mislead_the_estimate():
    places = np.linspace(0, 1, 21)
    truth = np.column_stack([places, -places, 2 * places, -2 * places, 0 * places]) + EASE
    seen = np.where((np.arange(21) == 18)[:, None] & (np.arange(5) != 2), np.nan, truth)
    likeness = np.exp(-(((places[:, None] - places) / 0.4) ** 2))
    # Its one fold is 0.8 above that fold's mean, though every candidate's mean is 0.
    assert abs(estimated_means(seen, likeness)[18]) < 0.1
