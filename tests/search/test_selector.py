"""`SwarmFeatureSelector`."""

import pickle
import warnings

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
import sklearn
from reseeding import in_most_seeds
from scipy import sparse
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.exceptions import FitFailedWarning
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Ridge
from sklearn.model_selection import GroupKFold, PredefinedSplit, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from skswarm import SwarmFeatureSelector
from skswarm._search.selection.rounds import sticky_step

X = np.random.default_rng(0).normal(size=(120, 9))
Y = 2 * X[:, 1] - X[:, 6] + 0.3 * np.random.default_rng(1).normal(size=120)

with_polars_names = pytest.mark.skipif(
    not hasattr(StandardScaler().fit(pl.DataFrame({"a": Y})), "feature_names_in_"),
    reason="this scikit-learn cannot read the names in this polars",
)


class OfColumns(BaseEstimator):
    """Scores a formula of the set of columns, whose numbers X holds."""

    def __init__(self, formula):
        self.formula = formula

    def fit(self, X, y=None):
        self.score_ = self.formula(set(X[0].tolist()))
        return self

    def score(self, X, y=None):
        return self.score_


class Linear(RegressorMixin, BaseEstimator):
    """Ridge regression through the origin, without the checks that take most of a fit's time."""

    def __init__(self, alpha=1.0):
        self.alpha = alpha

    def fit(self, X, y):
        self.coef_ = np.linalg.solve(X.T @ X + self.alpha * np.eye(X.shape[1]), X.T @ y)
        return self

    def score(self, X, y):
        return 1 - np.mean((X @ self.coef_ - y) ** 2) / np.var(y)


class Nearest(Linear):
    def fit(self, X, y):
        self.X_, self.y_ = X, y
        return self

    def score(self, X, y):
        nearest = ((self.X_**2).sum(axis=1) - 2 * X @ self.X_.T).argmin(axis=1)
        return -np.mean((self.y_[nearest] - y) ** 2)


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
    """Each of 16 states of a bit, 20,000 times: its value, stickiness, own best and guide."""
    x, sticky, own, guide = np.tile(np.indices((2, 2, 2, 2)).reshape(4, 16, 1), 20_000)
    moved, after = sticky_step(x > 0, sticky / 2, own > 0, guide > 0, 0.4, np.random.default_rng(0))
    chance = 0.4 * (1 - sticky / 2) + 0.3 * abs(own - x) + 0.3 * abs(guide - x)
    np.testing.assert_allclose((moved != x).mean(axis=1), chance[:, 0], atol=0.02)
    assert (after == (moved != x)).all()  # a flip makes it 1, and half of that wears off in a move


@pytest.mark.parametrize("estimator", [Ridge(), GaussianNB()], ids=str)
def test_it_passes_the_estimator_checks(estimator):
    with warnings.catch_warnings(action="ignore"):
        outcomes = check_estimator(SwarmFeatureSelector(estimator, n_iter=3, cv=2), on_fail=None)
    assert len(outcomes) > 40
    assert not [(o["check_name"], o["exception"]) for o in outcomes if o["status"] == "failed"]


@in_most_seeds(2, of=3)
def test_it_finds_columns_that_help_only_together(seed):
    X = np.random.default_rng(seed).uniform(-1, 1, (200, 16))
    selector = SwarmFeatureSelector(Nearest(), n_iter=150, cv=3, random_state=seed)
    assert kept(selector.fit(X, np.sign(X[:, 3] * X[:, 11]))) == [3, 11]


@pytest.mark.parametrize("seed", range(4))
def test_no_subset_is_scored_twice_and_ties_go_to_the_smallest(seed):
    selector = select(lambda columns: len(columns & {2, 9, 17}), 30, random_state=seed)
    assert kept(selector) == [2, 9, 17]
    assert len(np.unique(selector.cv_results_["support"], axis=0)) == 300


def test_columns_that_only_fit_the_noise_are_mostly_dropped():
    chosen, top_scoring = [], []
    for seed in range(8):
        y = 2 * X[:, 1] - X[:, 6] + 0.3 * np.random.default_rng(seed + 1).normal(size=120)
        selector = ridge_selector(estimator=Linear(), n_iter=80, cv=5).fit(X, y)
        assert {1, 6} <= set(kept(selector))
        results = selector.cv_results_
        chosen.append(len(kept(selector)) - 2)
        top_scoring.append(results["n_features"][results["mean_test_score"].argmax()] - 2)
    assert sum(chosen) < sum(top_scoring) / 2
    assert selector.best_score_ == pytest.approx(
        cross_val_score(Linear(), selector.transform(X), y).mean()
    )


@in_most_seeds(3, of=5)
def test_one_validation_split_drops_the_noise(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(200, 16))
    y = X[:, [2, 7, 11]] @ [2, 1.5, 1] + rng.normal(size=200)
    split = PredefinedSplit([-1] * 140 + [0] * 60)
    selector = SwarmFeatureSelector(Linear(), n_iter=150, cv=split, random_state=seed).fit(X, y)
    assert {2, 7, 11} <= set(kept(selector)) and len(kept(selector)) <= 4
    (score,) = cross_val_score(Linear(), selector.transform(X), y, cv=split)
    assert selector.best_score_ == pytest.approx(score)


@in_most_seeds(2, of=3)
def test_many_weak_columns_are_kept_though_a_few_score_as_well(seed):
    """Forty of the hundred columns are noisy readings of the target."""
    rng = np.random.default_rng(seed)
    level = rng.normal(size=2100)
    X = rng.normal(size=(2100, 100)) + 0.5 * np.outer(level, np.arange(100) < 40)
    y, model = level + 0.7 * rng.normal(size=2100), Linear(100)
    selector = SwarmFeatureSelector(model, n_iter=80, random_state=seed).fit(X[:100], y[:100])
    few, every = (
        clone(model).fit(table[:100], y[:100]).score(table[100:], y[100:])
        for table in (selector.transform(X), X)
    )
    assert few > every
    assert 30 <= len(kept(selector)) <= 50


@in_most_seeds(2, of=3)
def test_columns_that_go_with_y_are_dropped_if_they_plainly_harm(seed):
    X = np.random.default_rng(seed).normal(size=(200, 14))
    X[:, 1:7] += X[:, :1]
    selector = SwarmFeatureSelector(Nearest(), n_iter=80, random_state=seed)
    assert kept(selector.fit(X, X[:, 0])) == [0]


def test_text_and_gaps_do_not_blind_it_to_the_other_columns():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 80))).add_prefix("x")
    y = frame["x5"] + frame["x70"]
    frame = frame.assign(text="u", x5=frame["x5"].mask(frame.index == 0))
    estimator = make_pipeline(SimpleImputer(), Ridge())
    with pytest.warns(FitFailedWarning):
        assert kept(ridge_selector(estimator=estimator, n_iter=3, cv=2).fit(frame, y)) == [5, 70]


@pytest.mark.parametrize(("max_features", "most"), [(3, 3), (0.1, 4), (np.int8(1), 1), (99, 40)])
def test_max_features(max_features, most):
    selector = select(len, 40, max_features=max_features, n_iter=60)
    assert selector.cv_results_["n_features"].max() == selector.support_.sum() == most


@pytest.mark.parametrize(("n_iter", "count"), [(1, 1), (14, 14), (15, 15), (300, 15)])
def test_few_columns(n_iter, count):
    assert len(select(len, 4, n_iter=n_iter).cv_results_["support"]) == count


@pytest.mark.parametrize(("least", "fewest"), [(7, 7), (0.25, 5), (19, 19), (1.0, 20)])
def test_min_features(least, fewest):
    selector = select(lambda columns: -len(columns), 20, min_features=least, n_iter=60)
    assert selector.cv_results_["n_features"].min() == selector.support_.sum() == fewest


@pytest.mark.parametrize("width", [9, 30])
def test_every_subset_heeds_the_groups_the_kept_and_the_limits(width):
    options = {"keep": [0], "feature_groups": [[1, 0], [2, 5, 8], [3, 4]], "max_features": 6}
    selector = select(lambda c: 2 * (5 in c) + (3 in c), width, min_features=3, **options)
    masks = np.array(selector.cv_results_["support"])
    assert masks[:, :2].all()
    assert (masks[:, [2, 2, 3]] == masks[:, [5, 8, 4]]).all()
    assert set(masks.sum(axis=1)) == {3, 4, 5, 6}
    assert kept(selector) == [0, 1, 2, 5, 8]


@pytest.mark.parametrize(("keep", "width"), [([4], 20), ([0, 1, 2], 3)])
def test_the_kept_columns_may_be_all_that_is_needed(keep, width):
    assert kept(select(lambda columns: -len(columns), width, keep=keep, n_iter=99)) == keep


@pytest.mark.parametrize(
    "frame", [pd.DataFrame, pytest.param(pl.DataFrame, marks=with_polars_names)]
)
def test_columns_go_by_name(frame):
    table = frame(dict(zip("abcdefghi", X.T, strict=True)))
    selector = ridge_selector(keep=["a"], feature_groups=[["b", "c", "d", "e", "f"], ["h", 8]])
    assert "".join(selector.fit(table, Y).get_feature_names_out()).startswith("abcdefg")
    with pytest.raises(ValueError, match=r"keep .* Did you mean 'a'"):
        selector.set_params(keep=["A"]).fit(table, Y)


def test_the_results_make_a_data_frame():
    selector = pickle.loads(pickle.dumps(ridge_selector(n_iter=5).fit(X, Y)))
    for frame in (pd.DataFrame, pl.DataFrame):
        masks = frame(selector.cv_results_)["support"]
        assert len(masks) == 5
        assert list(masks[selector.best_index_]) == list(selector.support_)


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
        assert np.array_equal(other.cv_results_["support"], plain.cv_results_["support"])
    thin = ridge_selector().fit_transform(sparse.coo_array(X), Y)
    assert (thin.toarray() == plain.transform(X)).all()


def test_a_data_frame_with_text_and_gaps():
    frame = pd.DataFrame(X[:, :3], columns=list("abc")).assign(kind=np.where(X[:, 6] > 0, "u", "v"))
    frame.loc[::20, "b"] = np.nan
    encode = make_column_transformer(
        (OneHotEncoder(), make_column_selector(dtype_exclude="number")), remainder=SimpleImputer()
    )
    model = make_pipeline(encode, Ridge())
    whole = make_pipeline(ridge_selector(estimator=model, cv=2), model).fit(frame, Y)
    assert whole.score(frame, Y) > 0.7
    pd.testing.assert_frame_equal(whole[0].transform(frame), frame[["b", "kind"]])


@pytest.mark.parametrize("output", ["default", pytest.param("polars", marks=with_polars_names)])
def test_a_polars_frame_keeps_its_types(output):
    frame = pl.DataFrame({"b": X[:, 1].astype("f4"), "g": (9 * X[:, 6]).astype("i2"), "z": "u"})
    with pytest.warns(FitFailedWarning):
        chosen = ridge_selector().set_output(transform=output).fit_transform(frame, Y)
    assert chosen.schema == frame[["b", "g"]].schema


def test_a_frame_of_plain_numbers_gives_an_array_and_may_have_gaps_in_a_dropped_column():
    frame = pd.DataFrame({"b": X[:, 1], "gaps": np.nan})
    with pytest.warns(FitFailedWarning):
        selector = ridge_selector().fit(frame, Y)
    assert (selector.transform(frame)[:, 0] == X[:, 1]).all()
    with pytest.raises(ValueError, match="feature names"):
        selector.transform(frame[["gaps", "b"]])


@pytest.mark.parametrize("routing", [False, True])
def test_groups_and_weights_get_through(routing):
    metadata = {"groups": np.arange(120) % 4, "sample_weight": np.linspace(0.1, 9, 120)}
    with sklearn.config_context(enable_metadata_routing=True):
        ridge = Ridge(50).set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        with sklearn.config_context(enable_metadata_routing=routing):
            selector = ridge_selector(estimator=ridge, cv=GroupKFold(4), n_iter=9)
            selector.fit(X, Y, **metadata)
        scores = cross_val_score(ridge, selector.transform(X), Y, cv=GroupKFold(4), params=metadata)
    assert selector.best_score_ == scores.mean()


@pytest.mark.parametrize("cv", [3, PredefinedSplit([-1] * 60 + [0] * 60)], ids=["folds", "split"])
def test_the_rows_that_count_choose_the_columns_of_a_pipeline(cv):
    counts = np.arange(120) % 4 == 0
    selector = ridge_selector(estimator=make_pipeline(StandardScaler(), Ridge()), cv=cv)
    y = np.where(counts, X[:, 0], -3 * X[:, 0])
    selector.set_params(max_features=1).fit(X[:, :2], y, ridge__sample_weight=1.0 * counts)
    assert kept(selector) == [0]


def test_a_metric_that_takes_no_weights_is_warned_of():
    with pytest.warns(UserWarning, match="takes no sample_weight"):
        ridge_selector(scoring="neg_max_error", n_iter=1).fit(X, Y, sample_weight=np.ones(120))


@pytest.mark.parametrize("width", [8, 30])
def test_a_metric_that_one_fold_cannot_give_is_refused_after_the_first_round(width):
    calls = []

    def scoring(estimator, X):
        calls.append(X)
        return np.nan if len(X) == 2 else 1.0

    with pytest.raises(ValueError, match="No subset has a finite score"):
        select(len, width, scoring=scoring, cv=[([0], [1]), ([0], [0, 1])])
    assert len(calls) == 2 * 20


def test_failures():
    with pytest.warns(FitFailedWarning, match="ZeroDivisionError"):
        assert kept(select(lambda columns: (1 in columns) / (0 not in columns), 12, n_iter=60)) == [
            1
        ]
    with pytest.raises(ValueError, match="All the 20 fits failed"):
        select(lambda columns: 1 / 0, 12)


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
        {"min_features": 10},
        {"min_features": 3, "max_features": 2},
        {"keep": "a"},
        {"keep": [9]},
        {"keep": [True, False]},
        {"keep": [0, 1], "max_features": 1},
        {"feature_groups": [0, 0, 1]},
        {"feature_groups": [[0, 1], [1, 2]]},
        {"feature_groups": [range(5), range(5, 9)], "max_features": 3},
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
