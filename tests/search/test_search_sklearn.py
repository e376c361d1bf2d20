"""The search as a scikit-learn estimator."""

import pickle
import warnings

import joblib
import numpy as np
import pytest
import sklearn
from scipy import sparse
from scipy.stats import loguniform, randint
from sklearn.base import clone
from sklearn.datasets import load_iris
from sklearn.decomposition import PCA
from sklearn.linear_model import Ridge
from sklearn.metrics import make_scorer, mean_squared_error
from sklearn.model_selection import (
    GridSearchCV,
    GroupKFold,
    KFold,
    RandomizedSearchCV,
    ShuffleSplit,
    cross_validate,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.estimator_checks import check_estimator

from skswarm import SwarmSearchCV

X, y = load_iris(return_X_y=True)
ALPHAS = {"alpha": loguniform(1e-2, 1e3)}
SHUFFLED = KFold(2, shuffle=True, random_state=0)


def ridge_search(**options):
    options = {"n_iter": 14, "cv": SHUFFLED, "random_state": 0} | options
    return SwarmSearchCV(options.pop("estimator", Ridge()), ALPHAS, **options)


def assert_same_as_a_grid_of_its_candidates(search, X, y, **metadata):
    grid = [{k: [v] for k, v in params.items()} for params in search.cv_results_["params"]]
    shared = ("scoring", "refit", "cv", "return_train_score")
    reference = GridSearchCV(search.estimator, grid, **{k: getattr(search, k) for k in shared})
    reference.fit(X, y, **metadata)
    assert search.cv_results_.keys() == reference.cv_results_.keys() | {"iter"}
    for column, values in reference.cv_results_.items():
        if not column.endswith("_time"):
            np.testing.assert_array_equal(search.cv_results_[column], values)
    assert search.best_index_ == reference.best_index_
    np.testing.assert_array_equal(search.predict(X), reference.predict(X))


@pytest.mark.parametrize(
    ("estimator", "space"),
    [(Ridge(), ALPHAS), (GaussianNB(), {"var_smoothing": loguniform(1e-9, 1e-6)})],
)
def test_it_passes_the_checks_that_random_search_passes(estimator, space):
    def failed(kind):
        search = kind(estimator, space, n_iter=2, cv=2, error_score="raise", random_state=0)
        with warnings.catch_warnings(action="ignore"):
            outcomes = check_estimator(search, on_fail=None)
        assert len(outcomes) > 40
        return {outcome["check_name"] for outcome in outcomes if outcome["status"] == "failed"}

    ours = failed(SwarmSearchCV)
    assert not ours or ours <= failed(RandomizedSearchCV)


def test_a_pipeline_on_a_data_frame_with_two_metrics():
    frame, labels = load_iris(return_X_y=True, as_frame=True)
    space = {"pca": [PCA(2), "passthrough"], "svc__C": loguniform(1e-2, 1e2)}
    options = {"scoring": ["accuracy", "f1_macro"], "refit": "f1_macro", "return_train_score": True}
    # A pipeline has feature names only if its first step is not "passthrough".
    pipeline = make_pipeline(StandardScaler(), PCA(), SVC())
    search = SwarmSearchCV(pipeline, space, n_iter=12, cv=2, **options)
    search.set_params(random_state=0).fit(frame, labels)
    assert_same_as_a_grid_of_its_candidates(search, frame, labels)
    assert list(search.feature_names_in_) == list(frame)
    assert search.decision_function(frame).shape == (150, 3)
    assert not hasattr(space["pca"][0], "components_")


def test_sparse_input():
    matrix = sparse.csr_array(X)
    assert_same_as_a_grid_of_its_candidates(ridge_search().fit(matrix, y), matrix, y)


@pytest.mark.parametrize("routing", [False, True])
def test_metadata_gets_through(routing):
    metadata = {"groups": np.arange(150) % 6, "sample_weight": 1.0 + np.arange(150) % 7}
    with sklearn.config_context(enable_metadata_routing=routing):
        ridge, scorer = Ridge(), make_scorer(mean_squared_error, greater_is_better=False)
        if routing:
            ridge.set_fit_request(sample_weight=True)
            scorer.set_score_request(sample_weight=True)
        search = ridge_search(estimator=ridge, cv=GroupKFold(2), scoring=scorer)
        assert_same_as_a_grid_of_its_candidates(search.fit(X, y, **metadata), X, y, **metadata)


def test_routing_needs_no_metadata():
    with sklearn.config_context(enable_metadata_routing=True):
        assert_same_as_a_grid_of_its_candidates(ridge_search(n_iter=2).fit(X, y), X, y)


@pytest.mark.filterwarnings("ignore:The argument 'eval_set' is deprecated")
def test_lightgbm_stops_early_in_a_pruned_search_that_resumes(tmp_path):
    lightgbm = pytest.importorskip("lightgbm")
    model = lightgbm.LGBMRegressor(n_estimators=500, min_child_samples=5, n_jobs=1, verbose=-1)
    space = {"learning_rate": loguniform(0.2, 1), "num_leaves": randint(2, 9)}
    options = {"prune": True, "checkpoint": tmp_path / "search.db"}
    search = SwarmSearchCV(model, space, n_iter=10, random_state=0, **options)
    rows = np.random.default_rng(0).permutation(150)
    seen, unseen = ((X[part, 1:], X[part, 0]) for part in (rows[:120], rows[120:]))

    def fitted():
        stopping = lightgbm.early_stopping(3, verbose=False)
        return clone(search).fit(*seen, eval_set=[unseen], callbacks=[stopping])

    first, again = fitted(), fitted()
    assert 0 < first.best_estimator_.best_iteration_ < 500
    assert first.cv_results_["pruned"].any()
    assert (again.best_params_, again.best_score_) == (first.best_params_, first.best_score_)
    # Only a fit that came from the file takes the very same time.
    assert (again.cv_results_["mean_fit_time"] == first.cv_results_["mean_fit_time"]).all()


@pytest.mark.parametrize(
    "make_cv",
    [
        lambda: KFold(3, shuffle=True),
        lambda: KFold(3, shuffle=True, random_state=np.random.RandomState(0)),
        lambda: KFold(3, shuffle=True).split(np.zeros(12)),
        lambda: ShuffleSplit(1, test_size=6),
        lambda: 3,
    ],
)
def test_every_candidate_sees_the_same_folds(tune, make_cv):
    def fingerprint(estimator, X):
        return np.sum(2**X)

    search = tune({"a": randint(0, 99)}, scoring=fingerprint, cv=make_cv(), n_iter=20)
    assert search.cv_results_["iter"][-1] > 0
    for fold in range(search.n_splits_):
        assert len(set(search.cv_results_[f"split{fold}_test_score"])) == 1


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.FitFailedWarning", "ignore:One or more")
def test_too_many_components_are_ranked_last():
    pipeline = make_pipeline(PCA(), Ridge())
    invalid = [{"pca__n_components": n} for n in range(20, 34)]
    space = {"pca__n_components": randint(1, 41)}
    search = SwarmSearchCV(pipeline, space, n_iter=38, initial_params=invalid, cv=SHUFFLED)
    results = search.set_params(random_state=0).fit(X, y).cv_results_
    valid = results["param_pca__n_components"] <= 4
    assert np.array_equal(np.isfinite(results["mean_test_score"]), valid)
    assert set(results["rank_test_score"][~valid]) == {valid.sum() + 1}
    assert search.best_params_["pca__n_components"] <= 4


def test_each_fit_starts_fresh():
    reused = ridge_search(scoring=["r2", "neg_max_error"], refit="r2").fit(X[::2], -y[::2])
    reused.set_params(scoring=None, refit=True).fit(X, y)
    fresh = ridge_search().fit(X, y)
    assert reused.cv_results_["params"] == fresh.cv_results_["params"]
    assert reused.best_score_ == fresh.best_score_


def test_nested_cross_validation():
    outcome = cross_validate(ridge_search(), X, y, cv=SHUFFLED, return_estimator=True)
    for search, (train, _) in zip(outcome["estimator"], SHUFFLED.split(X), strict=True):
        assert search.best_score_ == ridge_search().fit(X[train], y[train]).best_score_


def test_pickling_and_cloning():
    search = ridge_search(optimizer="pso", initial_params={"alpha": 1.0}).fit(X, y)
    assert np.array_equal(pickle.loads(pickle.dumps(search)).predict(X), search.predict(X))
    assert clone(search).fit(X, y).cv_results_["params"] == search.cv_results_["params"]


def test_workers_do_not_change_the_result():
    distributed = pytest.importorskip("distributed")
    serial = ridge_search().fit(X, y).cv_results_

    def check(backend):
        with joblib.parallel_config(backend):
            results = ridge_search(n_jobs=2).fit(X, y).cv_results_
        assert results["params"] == serial["params"]
        assert np.array_equal(results["mean_test_score"], serial["mean_test_score"])

    check("threading")
    options = {"processes": False, "n_workers": 2, "host": "127.0.0.1", "protocol": "tcp"}
    options["dashboard_address"] = "127.0.0.1:0"
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        with distributed.get_task_stream(client) as stream:
            check("dask")
        assert stream.data


try:
    from sklearn.callback import FitCallback
except ImportError:
    FitCallback = object


class Recorder(FitCallback):
    def __init__(self, stop=False):
        self.begun, self.ended, self.stop = [], [], stop

    def setup(self, estimator, context):
        pass

    def teardown(self, estimator, context):
        pass

    def on_fit_task_begin(self, estimator, context):
        self.begun.append(context.task_name)

    def on_fit_task_end(self, estimator, context):
        self.ended.append(context.task_name)
        return self.stop


@pytest.mark.skipif(not hasattr(RandomizedSearchCV, "set_callbacks"), reason="new in 1.9")
@pytest.mark.parametrize("stop", [False, True])
def test_callbacks_see_every_fit_and_can_stop_the_search(stop):
    recorder = Recorder(stop)
    search = ridge_search().set_callbacks(recorder).fit(X, y)
    rounds = search.cv_results_["iter"]
    assert (rounds[-1] == 0) == stop
    assert sorted(recorder.begun) == sorted(recorder.ended)
    assert recorder.ended.count("candidate-split-evaluation") == 2 * len(rounds)
    assert recorder.ended.count("swarm-iteration") == rounds[-1] + 1
    assert recorder.ended[-3:] == ["search", "refit-with-best-params", "fit"]
