"""`SwarmFeatureSelector`."""

import warnings

import joblib
import numpy as np
import pandas as pd
import pytest
import sklearn
from reference import Stream
from reseeding import moved
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.exceptions import FitFailedWarning
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from skswarm import SwarmFeatureSelector
from skswarm._search.selection.sticky import StickySwarm

X = np.random.default_rng(0).normal(size=(120, 9))
Y = 2 * X[:, 1] - X[:, 6] + 0.3 * np.random.default_rng(1).normal(size=120)


class OfColumns(BaseEstimator):
    """Scores a formula of the set of columns, whose numbers X holds."""

    def __init__(self, formula):
        self.formula = formula

    def fit(self, X, y=None):
        self.score_ = self.formula(set(X[0].tolist()))
        return self

    def score(self, X, y=None):
        return self.score_


def select(formula, width, **options):
    options = {"cv": [([0], [1])], "random_state": 0} | options
    selector = SwarmFeatureSelector(OfColumns(formula), **options)
    return selector.fit(np.tile(np.arange(width), (2, 1)))


def ridge_selector(**options):
    return SwarmFeatureSelector(
        **{"estimator": Ridge(), "n_iter": 40, "cv": 3} | options, random_state=0
    )


def kept(selector):
    return selector.get_support(indices=True).tolist()


def test_the_rule_follows_its_equations():
    rng, stream = np.random.default_rng(0), Stream(5)
    x, sticky = rng.random((3, 40)) < 0.5, np.zeros((3, 40))
    swarm = StickySwarm(x, 3, np.random.SeedSequence(moved(5)))
    for step in range(30):
        i, (own, guide) = step % 3, rng.random((2, 40)) < 0.5
        chance = 0.4 * (1 - sticky[i]) + 0.3 * (own != x[i]) + 0.3 * (guide != x[i])
        flips = stream.uniform(40) < chance
        x[i], sticky[i] = x[i] ^ flips, np.where(flips, 1, np.maximum(sticky[i] - 1 / 3, 0))
        assert (swarm.move(i, own, guide, 0.4) == x[i]).all()


@pytest.mark.parametrize("estimator", [Ridge(), GaussianNB()], ids=str)
def test_it_passes_the_estimator_checks(estimator):
    with warnings.catch_warnings(action="ignore"):
        outcomes = check_estimator(SwarmFeatureSelector(estimator, n_iter=3, cv=2), on_fail=None)
    assert len(outcomes) > 40
    assert not [(o["check_name"], o["exception"]) for o in outcomes if o["status"] == "failed"]


def test_it_finds_columns_that_help_only_together():
    X = np.random.default_rng(0).uniform(-1, 1, (200, 16))
    selector = SwarmFeatureSelector(KNeighborsClassifier(), n_iter=150, cv=3, random_state=0)
    assert kept(selector.fit(X, X[:, 3] * X[:, 11] > 0)) == [3, 11]


@pytest.mark.parametrize("seed", range(4))
def test_no_subset_is_scored_twice_and_ties_go_to_the_smallest(seed):
    selector = select(lambda columns: len(columns & {2, 9, 17}), 30, random_state=seed)
    assert kept(selector) == [2, 9, 17]
    assert len(np.unique(selector.cv_results_["support"], axis=0)) == 300


def test_columns_that_only_fit_the_noise_are_mostly_dropped():
    chosen, top_scoring = [], []
    for seed in range(8):
        y = 2 * X[:, 1] - X[:, 6] + 0.3 * np.random.default_rng(seed + 1).normal(size=120)
        selector = ridge_selector(n_iter=80, cv=5).fit(X, y)
        assert {1, 6} <= set(kept(selector))
        results = selector.cv_results_
        chosen.append(len(kept(selector)) - 2)
        top_scoring.append(results["n_features"][results["mean_test_score"].argmax()] - 2)
    assert sum(chosen) < sum(top_scoring) / 2
    assert selector.best_score_ == cross_val_score(Ridge(), selector.transform(X), y).mean()


@pytest.mark.parametrize(("max_features", "most"), [(3, 3), (0.1, 4), (np.int8(1), 1), (99, 40)])
def test_max_features(max_features, most):
    selector = select(len, 40, max_features=max_features, n_iter=60)
    assert selector.cv_results_["n_features"].max() == selector.support_.sum() == most


@pytest.mark.parametrize(("n_iter", "count"), [(1, 1), (14, 14), (15, 15), (300, 15)])
def test_few_columns(n_iter, count):
    assert len(select(len, 4, n_iter=n_iter).cv_results_["support"]) == count


def test_a_thousand_columns():
    X = np.random.default_rng(0).normal(size=(150, 1000))
    selector = ridge_selector(n_iter=100).fit(X, X[:, [5, 500, 900]].sum(axis=1))
    assert {5, 500, 900} <= set(kept(selector))
    assert len(kept(selector)) < 10


def test_the_form_of_the_input_and_the_workers_do_not_matter():
    plain = ridge_selector().fit(X, Y)
    with joblib.parallel_config("threading"):
        others = [
            ridge_selector(n_jobs=2).fit(form(X), Y) for form in (pd.DataFrame, np.ndarray.tolist)
        ]
    for other in others:
        assert (other.cv_results_["support"] == plain.cv_results_["support"]).all()
    thin = ridge_selector().fit_transform(sparse.coo_array(X), Y)
    assert (thin.toarray() == plain.transform(X)).all()


def test_a_data_frame_with_text_and_gaps():
    frame = pd.DataFrame(X[:, :3], columns=list("abc")).assign(kind=np.where(X[:, 6] > 0, "u", "v"))
    frame.loc[::20, "b"] = np.nan
    encode = make_column_transformer(
        (OneHotEncoder(), make_column_selector(dtype_exclude="number")), remainder=SimpleImputer()
    )
    selector = ridge_selector(estimator=make_pipeline(encode, Ridge())).set_output(
        transform="pandas"
    )
    pd.testing.assert_frame_equal(selector.fit_transform(frame, Y), frame[["b", "kind"]])


@pytest.mark.parametrize("routing", [False, True])
def test_groups_and_weights_get_through(routing):
    metadata = {"groups": np.arange(120) % 4, "sample_weight": np.linspace(0.1, 9, 120)}
    with sklearn.config_context(enable_metadata_routing=routing):
        ridge, options = Ridge(50), {"cv": GroupKFold(4), "params": dict(metadata)}
        if routing:
            ridge.set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        else:
            options["groups"] = options["params"].pop("groups")
        selector = ridge_selector(estimator=ridge, cv=GroupKFold(4), n_iter=9).fit(X, Y, **metadata)
        scores = cross_val_score(ridge, selector.transform(X), Y, **options)
    assert selector.best_score_ == scores.mean()


def test_failures():
    with pytest.warns(FitFailedWarning, match="ZeroDivisionError"):
        assert kept(select(lambda columns: (1 in columns) / (0 not in columns), 12, n_iter=60)) == [
            1
        ]
    with pytest.raises(ValueError, match="All the 20 fits failed"):
        select(lambda columns: 1 / 0, 12)
    with pytest.raises(ValueError, match="No subset has a finite score"):
        select(lambda columns: np.nan, 12, n_iter=40)


def test_a_time_limit_and_progress(capsys):
    assert len(select(len, 12, maxtime=1e-9).cv_results_["support"]) == 1
    select(len, 12, n_iter=20, verbose=1)
    assert capsys.readouterr().out == "20 of 20 subsets: 12 columns score 12\n"


@pytest.mark.parametrize(
    "options",
    [
        {"n_iter": 0},
        {"max_features": 1.5},
        {"max_features": 0},
        {"maxtime": -1},
        {"scoring": ["r2", "max_error"]},
        {"random_state": "x"},
        {"estimator": SVC(kernel="precomputed")},
    ],
    ids=str,
)
def test_bad_arguments_are_named(options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        SwarmFeatureSelector(**{"estimator": Ridge()} | options).fit(X, Y)
